"""`closedtesting run` on a large CSV, against a script of pandas and SciPy, as whole processes.

Run it as `python tests/benchmarks/command.py [--small]`, on Linux or macOS. It prints ratios
measured in this run, and fails only if an answer is wrong.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from measure import duration, heading, row, times

# The work is all in child processes: a child's peak memory is at least its parent's.
WRITE = """
import json, sys
import numpy as np
import closedtesting as ct

path, size = sys.argv[1], int(sys.argv[2])
rng = np.random.default_rng(0)
pvalues = rng.random(size)
signal = rng.random(size) < 0.01
pvalues[signal] = 10 ** -rng.uniform(2, 12, signal.sum())
with open(path, "w") as file:
    file.write("id,effect,pvalue\\n")
    for start in range(0, size, 100_000):
        part = pvalues[start : start + 100_000].tolist()
        rows = zip(range(start, size), rng.normal(size=len(part)).tolist(), part)
        file.writelines(f"rs{row},{effect:.4f},{p!r}\\n" for row, effect, p in rows)
print(json.dumps([f"rs{row}" for row in ct.closed_by(pvalues).indices]))
"""
BASELINE = """
import sys
import pandas as pd
from scipy.stats import false_discovery_control

table = pd.read_csv(sys.argv[1])
print(int((false_discovery_control(table["pvalue"], method="by") <= 0.05).sum()))
"""
COMMAND = """
import sys
optional = ["pandas", "scipy", "pyarrow", "tqdm", "matplotlib", "openpyxl"]
sys.modules.update(dict.fromkeys(optional))
from closedtesting.cli import main
sys.exit(main())
"""


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    answer: object


def measure(code, *arguments):
    start = time.perf_counter()
    command = [sys.executable, "-c", code, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"a process failed on {arguments}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Measure(seconds, usage.ru_maxrss * unit / 1e6, json.loads(output))


def quickest(repeats, code, *arguments):
    return min((measure(code, *arguments) for _ in range(repeats)), key=lambda run: run.seconds)


def measure_command(path, size, repeats):
    expected = measure(WRITE, path, size).answer
    run = quickest(repeats, COMMAND, "run", path, "--json")
    if (run.answer["hypotheses"], run.answer["rejected"]) != (size, expected):
        sys.exit(f"at {size:,} rows the command and closed_by disagree")
    return run


def show(title, size, run, baseline):
    ratios = times(run.seconds / baseline.seconds), times(run.megabytes / baseline.megabytes)
    row(title, f"{size:,}", duration(run.seconds), f"{run.megabytes:.0f} MB", *ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="finish in a few seconds")
    size, repeats = (5_000, 1) if parser.parse_args().small else (1_000_000, 3)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pvalues.csv")
        ours = measure_command(path, size, repeats)
        theirs = quickest(repeats, BASELINE, path)
        if ours.answer["classical"]["count"] != theirs.answer:
            sys.exit("the command and SciPy disagree on BY")
        columns = "Program", "Rows", "Time", "Peak memory", "time / pandas", "memory / pandas"
        heading("The command", *columns)
        show("pandas and SciPy", size, theirs, theirs)
        show("`closedtesting run`", size, ours, theirs)
        show("`closedtesting run`", 10 * size, measure_command(path, 10 * size, 1), theirs)


if __name__ == "__main__":
    main()
