"""Simulate expression.csv and pathways.gmt. No gene, pathway or measurement in them is real.

Each gene is measured in 12 treated and 12 control samples, on a log2 scale, and compared by a
t-test. Genes are independent. Run this script to write both files beside it.
"""

from pathlib import Path

import numpy as np
from scipy import stats

GENES, SAMPLES = 3000, 12
# Name, number of genes, the share of them that the treatment changes, and in which direction.
PATHWAYS = [
    ("SIM_INFLAMMATION", 80, 0.9, 1),
    ("SIM_CELL_CYCLE", 120, 0.7, -1),
    ("SIM_INTERFERON", 40, 0.8, 1),
    ("SIM_LIPID_METABOLISM", 100, 0.4, -1),
    ("SIM_APOPTOSIS", 60, 0.25, 1),
    ("SIM_RIBOSOME", 90, 0, 1),
]
CHANGED_ELSEWHERE = 0.1

rng = np.random.default_rng(1)
names = np.array([f"SIM{number:04}" for number in range(1, GENES + 1)])
share, direction = np.full(GENES, CHANGED_ELSEWHERE), rng.choice([-1, 1], GENES)
unused, sets = rng.permutation(GENES), []
for pathway, size, changed, sign in PATHWAYS:
    members, unused = np.sort(unused[:size]), unused[size:]
    share[members], direction[members] = changed, sign
    sets.append("\t".join([pathway, "simulated", *names[members]]))

true_change = (rng.random(GENES) < share) * direction * (0.4 + rng.gamma(3, 0.3, GENES))
spread = 0.65 * rng.lognormal(0, 0.4, GENES)
control, treated = rng.normal(0, spread, (2, SAMPLES, GENES))
treated += true_change
change, test = treated.mean(axis=0) - control.mean(axis=0), stats.ttest_ind(treated, control)

rows = [
    f"{name},{difference:.3f},{t:.3f},{p:.4g}"
    for name, difference, t, p in zip(names, change, test.statistic, test.pvalue, strict=True)
]
label = "# Simulated by make_expression.py: 12 treated and 12 control samples. No gene is real."
for file, lines in {
    "expression.csv": [label, "gene,logFC,t,P.Value", *rows],
    "pathways.gmt": sets,
}.items():
    Path(__file__).with_name(file).write_text("\n".join([*lines, ""]), "utf-8", newline="\n")
