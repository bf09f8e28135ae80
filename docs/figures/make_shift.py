"""Draw shift.png: the power of closed eBH against the shift. It needs the "simulate" extra."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import closedtesting as ct
from closedtesting import evalues
from closedtesting.simulation import Batched, Study, simulate

SIZE, NULL_SHARE, ALPHA, TRIALS = 1000, 0.8, 0.05, 200
SHIFTS = np.arange(1, 8.1, 0.5)
# The degrees of freedom of t (∞ for z), and its noncentrality for a real effect.
PANELS = {
    "z, with real effects at 3": (np.inf, 3),
    "z, with real effects at 4": (np.inf, 4),
    "t on 4 df, with real effects at 12": (4, 12),
}


def pvalues(t, df):
    return 2 * stats.t.sf(abs(t), df)


WAYS = {
    "from_z or from_t": (evalues.from_t, "#0072B2", "o"),
    'the same, with prior="normal"': (partial(evalues.from_t, prior="normal"), "#009E73", "^"),
    "from_pvalues": (
        lambda t, df, shift: evalues.from_pvalues(pvalues(t, df), shift=shift),
        "#D55E00",
        "s",
    ),
}


def statistics(df, effect, rng, nulls):
    scale = 1 if df == np.inf else np.sqrt(rng.chisquare(df, nulls.size) / df)
    return (rng.standard_normal(nulls.size) + effect * ~nulls) / scale


def closed_ebh(way, df, shift, t, alpha):
    return ct.batch.closed_ebh(way(t, df, shift=shift), alpha)


def study(df, effect):
    procedures = {
        f"{name} {shift}": Batched(partial(closed_ebh, way, df, shift))
        for name, (way, *_) in WAYS.items()
        for shift in SHIFTS
    }
    procedures["closed BY"] = lambda t, alpha: ct.closed_by(pvalues(t, df), alpha)
    generator = partial(statistics, df, effect)
    return Study(generator, procedures, size=SIZE, alpha=ALPHA, null_shares=[NULL_SHARE])


figure = Figure(figsize=(10, 3.7), layout="constrained")
for panel, title in zip(figure.subplots(1, 3, sharey=True), PANELS, strict=True):
    rows = [row for row in simulate(study(*PANELS[title]), TRIALS).rows if row.metric == "power"]
    power = {row.procedure: row.mean for row in rows}
    for name, (_, colour, marker) in WAYS.items():
        curve = [power[f"{name} {shift}"] for shift in SHIFTS]
        panel.plot(SHIFTS, curve, color=colour, marker=marker, markersize=4, label=name)
    panel.axhline(
        power["closed BY"], color="0.3", linestyle="--", label="closed BY, for comparison"
    )
    panel.set(title=title, xlabel="shift", xticks=range(1, 9), ylim=(-0.03, 1.03))
    panel.grid(color="0.92")
    panel.spines[["top", "right"]].set_visible(False)
    print(f"{title}: standard errors up to {max(row.standard_error for row in rows):.3f}")
figure.axes[0].set_ylabel("power of closed eBH")
figure.legend(
    *panel.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
)
figure.savefig(Path(__file__).with_name("shift.png"), dpi=110)
