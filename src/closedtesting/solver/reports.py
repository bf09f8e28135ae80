"""From the solver's answers to the results that users see."""

import numpy as np

from closedtesting.ecollections.base import ECollection, checked_evalue, family_of
from closedtesting.errors import InputError
from closedtesting.metrics import ErrorMetric, is_builtin, is_count, losses_by_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, read_only
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.ranking import Ranking, splits_tie, top_mask
from closedtesting.results import Discoveries, Source, Verdict


def discoveries(
    collection: ECollection,
    mask: BoolArray,
    scores: FloatArray,
    splits: bool,
    metric: ErrorMetric,
    alpha: float,
    route: str,
    method: str | None = None,
) -> Discoveries:
    """The result for a mask over the members."""
    family = family_of(collection)
    if method is None and is_builtin(metric):
        method = collection._procedures.get(metric.name)
    return Discoveries(
        read_only(family.per_slot(mask, False)),
        int(np.count_nonzero(mask)),
        alpha,
        metric,
        route,
        splits,
        method or f"closure of {type(collection).__name__}",
        collection.assumption,
        Source(family, scores, collection._given),
    )


def top_discoveries(
    collection: ECollection,
    ranking: Ranking,
    count: int,
    metric: ErrorMetric,
    alpha: float,
    route: str,
    method: str | None = None,
) -> Discoveries:
    """The result for the `count` strongest."""
    family = family_of(collection)
    mask = top_mask(ranking, count, family.absent)
    splits = count > 0 and bool(splits_tie(ranking, count, family.rejectable))
    return discoveries(collection, mask, ranking.scores, splits, metric, alpha, route, method)


def acceptance(
    collection: ECollection, size: int, metric: ErrorMetric, alpha: float, level: float
) -> Verdict:
    """The verdict on a candidate."""
    words = (
        f"This set of {size:,} is a candidate for {metric.name} at α = {alpha:g}: its level is "
        f"{level:.6g}. That holds provided that {collection.assumption}."
    )
    return Verdict(True, level, alpha, metric, None, words, collection.assumption)


def refusal(
    collection: ECollection,
    members: IntArray,
    metric: ErrorMetric,
    alpha: float,
    level: float,
    witness: IntArray | None,
) -> Verdict:
    """The verdict on a set that is no candidate. The witness is tested against the definition."""
    family, name = family_of(collection), type(collection).__name__
    words = (
        f"This set of {members.size:,} is not a candidate for {metric.name} at α = {alpha:g}: "
        f"its level is {level:.6g}."
    )
    if witness is None:
        words += f" To see the intersection that defeats it, give {name} a witness method."
        return Verdict(False, level, alpha, metric, None, words, collection.assumption)

    nulls, rejected = as_mask(witness, family.size), as_mask(members, family.size)
    false = int(np.count_nonzero(nulls & rejected))
    if is_count(metric):
        loss = losses_by_count(metric, members.size)[false]
    else:
        loss = np.ravel(metric.loss(*(family.widen(m, False)[None] for m in (nulls, rejected))))[0]
    evalue = checked_evalue(collection, witness)
    slots = read_only(family.slots_of(witness))
    if relaxed(float(ratio(loss, np.array(evalue)))) <= alpha:
        raise InputError(
            f"{name} has a false shortcut: it names {family.show(slots)} as a violation, but that "
            f"has e-value {evalue:g} for a loss of {loss:g}; see closedtesting.testing"
        )
    words += (
        f" The {slots.size:,} hypotheses {family.show(slots)} could all be null, and {false:,} of "
        f"them are in the set. That is a loss of {loss:.6g}, which needs an e-value of "
        f"{loss / alpha:.6g}, and their intersection has {evalue:.6g}."
    )
    return Verdict(False, level, alpha, metric, slots, words, collection.assumption)
