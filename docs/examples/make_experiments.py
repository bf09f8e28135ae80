"""Simulate experiments.csv, a log of 60 experiments that end at a rate of about one a day.

None is real. Each has a z statistic, with mean 3.5 for the 30% that have an effect, and its e-value
is the likelihood ratio for a mean of 3. Run this script to write the file beside it.
"""

from pathlib import Path

import numpy as np

EXPERIMENTS = 60

rng = np.random.default_rng(1)
days = np.datetime64("2025-03-03") + rng.poisson(1, EXPERIMENTS).cumsum()
z = rng.normal(3.5 * (rng.random(EXPERIMENTS) < 0.3))
rows = [
    f"{day},EXP{number:02},{evalue:.4g}"
    for number, (day, evalue) in enumerate(zip(days, np.exp(3 * z - 4.5), strict=True), start=1)
]
lines = ["# Simulated by make_experiments.py. No experiment is real.", "day,id,evalue", *rows, ""]
Path(__file__).with_name("experiments.csv").write_text("\n".join(lines), "utf-8", newline="\n")
