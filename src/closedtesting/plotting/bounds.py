"""The lower bound on true discoveries, along the ranking."""

from typing import TYPE_CHECKING

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of, listed_part, origin_of
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha, check_count
from closedtesting.inputs.values import PVALUE
from closedtesting.numerics.arrays import BoolArray, IntArray, as_mask, first_true, quiet
from closedtesting.numerics.tolerance import relaxed
from closedtesting.plotting import canvas
from closedtesting.plotting.points import own_evalues
from closedtesting.ranking import Ranking, top_order
from closedtesting.solver.closure import Closure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def true_discoveries(
    closure: Closure,
    alpha: float = DEFAULT_ALPHA,
    *,
    top: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw `Closure.true_discoveries` of the k strongest hypotheses against k.

    With chance 1 − α the whole curve holds at once. If the collection has no ranking, the
    hypotheses are in the order of their p-values if it was built from those, and else of their own
    e-values.

    Parameters
    ----------
    closure : Closure
    alpha : float
    top : int, optional
        The largest k to draw; by default all.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import closedtesting as ct
    >>> from matplotlib.figure import Figure
    >>> closure = ct.Closure(ct.MeanCollection([60, 39, 11]))
    >>> true_discoveries(closure, ax=Figure().subplots()).lines[0].get_ydata().tolist()
    [1, 2, 2]
    """
    canvas.check_closure(closure)
    alpha, collection = check_alpha(alpha), listed_part(closure.collection)
    slots = _strongest(collection)[: None if top is None else check_count(top, "top", 1)]
    at_once = collection.offers("top_evidence") and collection.ranking() is not None
    if at_once and slots.size > canvas.FEW:
        sizes = canvas.spread(slots.size)
        bounds = _bounds_at_once(collection, sizes, alpha)
    else:
        sizes = canvas.spread(slots.size, canvas.FEW)
        masks = (as_mask(slots[:size], family_of(collection).slots) for size in sizes)
        bounds = np.array([closure.true_discoveries(mask, alpha) for mask in masks])

    ax = canvas.axes(ax)
    look = canvas.style(0) | ({"markersize": 4} if slots.size <= canvas.FEW else {"marker": ""})
    # A larger set holds at least as many true discoveries, so each bound stands until the next.
    label = f"lower bound, for all k at once (α = {alpha:g})"
    ax.plot(sizes, bounds, drawstyle="steps-post", label=label, **look)
    every = canvas.spread(slots.size)
    ax.plot(every, every, color=canvas.GREY, linestyle=":", label="if all k were true", zorder=1)
    canvas.count_axis(ax, 1, slots.size, "k, the number of strongest hypotheses")
    canvas.whole_ticks(ax.yaxis)
    most = bounds.max(initial=1)
    ax.set(ylabel="true discoveries among them", ylim=(-0.03 * most, 1.25 * most))
    canvas.legend(ax)
    return ax


def _strongest(collection: ECollection) -> IntArray:
    """The positions in the user's input that can be rejected, strongest first."""
    family, ranking = family_of(collection), collection.ranking()
    if ranking is None:
        # A test at one level gives only 0 and 1/α, which would leave the order to the input.
        name, given = origin_of(collection).given or ("", np.empty(0))
        ranking = Ranking(-given if name == PVALUE.name else own_evalues(collection))
    return family.slots_of(top_order(ranking, family.absent))


@quiet
def _bounds_at_once(collection: ECollection, sizes: IntArray, alpha: float) -> IntArray:
    """k − max {r : an A with r or more among the top k has E_A < 1/α}, by bisection on r."""
    need = np.full(sizes.size, 1 / relaxed(alpha))

    def ruled_out(false: IntArray) -> BoolArray:
        found = check_answers(
            collection.top_evidence(sizes, np.minimum(false, sizes), need),
            sizes.shape,
            f"{type(collection).__name__}.top_evidence",
            lambda place: f"the subset of the top {sizes[place]}",
        )
        return found >= need

    return sizes + 1 - first_true(np.ones_like(sizes), sizes + 1, ruled_out)
