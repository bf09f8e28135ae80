"""Simulate matrix.csv and samples.csv. No gene, sample or measurement in them is real.

1,000 genes are measured on a log2 scale in 12 treated and 12 control samples, half of each group in
each of two batches. They are the genes of pathways.gmt and some others. The genes of a pathway are
correlated, and so are blocks of the others. Run this script to write both files beside it.
"""

from pathlib import Path

import numpy as np

GENES, SAMPLES, BLOCK, CORRELATION = 1000, 12, 30, 0.3
# For each pathway in turn, the share of its genes that the treatment changes, and the direction.
CHANGES = [(0.9, 1), (0.7, -1), (0.8, 1), (0.4, -1), (0.25, 1), (0, 1)]
CHANGED_ELSEWHERE = 0.1

folder, rng = Path(__file__).parent, np.random.default_rng(1)
lines = (folder / "pathways.gmt").read_text("utf-8").splitlines()
pathways = [line.split("\t")[2:] for line in lines]
names = [name for members in pathways for name in members]
others = sorted({f"SIM{number:04}" for number in range(1, GENES + 1)} - set(names))
names += others[: GENES - len(names)]

share, direction = np.full(GENES, CHANGED_ELSEWHERE), rng.choice([-1, 1], GENES)
block, start = len(pathways) + np.arange(GENES) // BLOCK, 0
for number, (members, (changed, sign)) in enumerate(zip(pathways, CHANGES, strict=True)):
    rows = slice(start, start := start + len(members))
    share[rows], direction[rows], block[rows] = changed, sign, number

is_treated, batch = np.arange(2 * SAMPLES) < SAMPLES, np.arange(2 * SAMPLES) % 2
change = (rng.random(GENES) < share) * direction * (0.4 + rng.gamma(3, 0.25, GENES))
shared = rng.normal(size=(block.max() + 1, 2 * SAMPLES))[block]
noise = CORRELATION**0.5 * shared + (1 - CORRELATION) ** 0.5 * rng.normal(size=shared.shape)
values = (
    rng.normal(8, 1.2, (GENES, 1))
    + np.outer(change, is_treated)
    + np.outer(rng.normal(0, 0.2, GENES), batch)
    + 0.65 * rng.lognormal(0, 0.3, (GENES, 1)) * noise
)

samples = [f"S{number:02}" for number in range(1, 2 * SAMPLES + 1)]
groups = np.where(is_treated, "treated", "control")
matrix = [",".join([names[row], *map("{:.2f}".format, values[row])]) for row in np.argsort(names)]
sheet = [f"{name},{group},b{b + 1}" for name, group, b in zip(samples, groups, batch, strict=True)]
for file, lines in {
    "matrix.csv": [",".join(["gene", *samples]), *matrix],
    "samples.csv": ["sample,group,batch", *sheet],
}.items():
    (folder / file).write_text("\n".join([*lines, ""]), "utf-8", newline="\n")
