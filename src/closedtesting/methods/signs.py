"""Discoveries with signs: closed eBH on both one-sided nulls of every effect."""

import attrs
import numpy as np

from closedtesting.ecollections.evidence import evalue_kind
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.errors import InputError
from closedtesting.evalues.arguments import Argument
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.inputs.values import Kind, NanPolicy, Values, read_listed
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import as_mask, read_only
from closedtesting.results.discoveries import Source, remarks_on
from closedtesting.results.signs import DirectionalDiscoveries
from closedtesting.solver.closure import Closure
from closedtesting.solver.reports import conditions

_ASSUMPTION = (
    "each e-value for a positive effect is valid for every effect up to 0, and each for a negative "
    "effect for every effect from 0, under any dependence between them"
)
_UNDECIDED = "Where both directions had equal evidence, the sign is given as 1."


def directional_ebh(
    greater: Values,
    less: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    within: Subset | None = None,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> DirectionalDiscoveries:
    """Closed eBH with signs: a wrong sign, or a sign for no effect, is a false discovery.

    It closes the mean over all 2K one-sided nulls, and takes the largest FDR candidate among the
    stronger sides. The signs of a two-sided analysis do not have this guarantee.

    Parameters
    ----------
    greater, less : array_like, Series or dict
        For each effect, an e-value against "it is at most 0" and one against "it is at least 0",
        as `evalues.from_z` gives with ``alternative="greater"`` and ``"less"``. They go by label
        if both have labels.
    alpha : float
    within : subset, optional
        Choose only among these effects. They may depend on the data.
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        For an effect that lacks either e-value: refuse it, leave it out of K, or keep it in K with
        no evidence.
    n : int, optional
        The number of effects in the whole family, if some were not given.

    Returns
    -------
    DirectionalDiscoveries
        Its `signs` are 1, −1 or 0 for each effect.

    Examples
    --------
    >>> from closedtesting.evalues import from_z
    >>> z = [4.1, -3.8, 0.3]
    >>> found = directional_ebh(from_z(z, alternative="greater"), from_z(z, alternative="less"))
    >>> found.signs.tolist()
    [1, -1, 0]
    """
    kind = evalue_kind(log)
    up, down = _side(greater, "greater", kind, nan_policy), _side(less, "less", kind, nan_policy)
    if up.values.size != down.values.size:
        raise InputError(
            f"greater has {up.values.size:,} {kind.name}s and less has {down.values.size:,}: "
            "give each effect one of each"
        )
    sides = np.stack([up.values, down.like(up)], axis=1)
    stronger, family = read_listed(sides.max(axis=1), kind, nan_policy, n)
    family = attrs.evolve(family, labels=next(iter(up.axes or down.axes), None))
    sides = sides if family.kept is None else sides[family.kept]

    allowed = ~np.isnan(sides).any(axis=1)
    sides[~allowed] = kind.no_evidence
    if within is not None:
        allowed &= as_mask(read_subset(within, family, skip_missing=True), family.size)
    rises = sides[:, 0] >= sides[:, 1]
    collection = MeanCollection(sides.ravel(), log=log, n=2 * family.hypotheses)
    collection.assumption = _ASSUMPTION
    offered = np.stack([allowed & rises, allowed & ~rises], axis=1)
    found = Closure(collection).reject(FDP(), alpha, within=offered.ravel())

    signs = found.mask.reshape(-1, 2) @ np.array([1, -1])
    undecided = bool(signs[sides[:, 0] == sides[:, 1]].any())
    return DirectionalDiscoveries(
        mask=read_only(family.widen(signs != 0, False)),
        count=found.count,
        alpha=found.alpha,
        metric=found.metric,
        route=found.route,
        splits_tie=found.splits_tie,
        method="directional closed eBH",
        assumption=conditions(collection, family, found.alpha),
        source=Source(family, stronger, (kind.name, stronger)),
        signs=read_only(family.widen(signs, 0)),
        remarks=(*remarks_on(found, "The set"), *[_UNDECIDED] * undecided),
    )


def _side(values: Values, name: str, kind: Kind, nan_policy: NanPolicy) -> Argument:
    """One side's e-values, with NaN where one is missing."""
    try:
        numbers, family = read_listed(
            values, kind, "raise" if nan_policy == "raise" else "omit", None
        )
    except InputError as error:
        raise InputError(f"in {name}, {error}") from error
    axes = () if family.labels is None else (family.labels,)
    return Argument(name, family.widen(numbers, np.nan), axes)
