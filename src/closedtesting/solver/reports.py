"""From the solver's answers to the results that users see."""

import attrs
import numpy as np

from closedtesting.ecollections.base import ECollection, checked_evalue, family_of, origin_of
from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.evidence import input_remarks
from closedtesting.ecollections.structures import AdjustedBy, Notes
from closedtesting.errors import InputError
from closedtesting.inputs.caution import warn
from closedtesting.inputs.family import Family
from closedtesting.inputs.values import EVALUE, PADDING_LIMIT
from closedtesting.metrics import (
    FDP,
    ErrorMetric,
    aligned,
    is_count,
    is_weighted_fdp,
    losses_by_count,
)
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask, read_only
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.phrases import counted
from closedtesting.results import Bounds, BoundsRow, Discoveries, Source, Verdict, Violation
from closedtesting.results.verdict import standing
from closedtesting.solver.losses import losses
from closedtesting.solver.oracles.base import Tester
from closedtesting.solver.scope import Answer
from closedtesting.solver.titles import formula_of


def conditions(collection: ECollection, family: Family, alpha: float) -> str:
    """Everything that an answer at `alpha` rests on, to follow "provided that"."""
    terms = [collection.assumption]
    if family.kept is not None and family.missing:
        missing = counted(family.missing, "missing value")
        terms.append(f"being missing says nothing about the evidence ({missing} left out)")
    if collection.built_for not in (None, alpha):
        terms.append(
            f"the alpha of {collection.built_for:g} that the collection was built for was chosen "
            "before seeing the data"
        )
    return ", and that ".join(terms)


def with_remarks(answer: Answer, tester: Tester, metric: ErrorMetric) -> Answer:
    """The answer, with a note on the members that only their light weight lets in."""
    if not is_weighted_fdp(metric):
        return answer
    name, evalues = origin_of(tester.collection).given or ("", None)
    evalues = evalues if name == EVALUE.name and evalues is not None else tester.own_evalues
    if not (weak := int(np.count_nonzero(evalues[answer.mask] < 1))):
        return answer
    note = (
        f"{counted(weak, 'discovery has', 'discoveries have')} an e-value below 1, and so no "
        "evidence: the largest set takes in hypotheses of little weight, which add little to the "
        "loss. To leave them out, pass within=evalues >= 1."
    )
    return answer._replace(remarks=(*answer.remarks, note))


def warn_of_one_level(collection: ECollection, metric: ErrorMetric) -> None:
    """Point from the levels of a collection that is built for one α to true adjusted p-values."""
    better = declared(collection, AdjustedBy)
    if better is not None and formula_of(metric) is formula_of(better.metric):
        warn(
            f"{type(collection).__name__} was built for one α, and these levels tell only what "
            f"is rejected at that α: for adjusted p-values, call {better.call}"
        )


def discoveries(
    collection: ECollection,
    answer: Answer,
    scores: FloatArray,
    metric: ErrorMetric,
    alpha: float,
    title: str,
    hypotheses: int | None = None,
) -> Discoveries:
    """The result for an answer. `scores` say in which order its members are listed.

    `hypotheses` is K, if the family is larger than `collection` knows.
    """
    origin, notes = origin_of(collection), declared(collection, Notes)
    family = origin.family
    if hypotheses not in (None, family.hypotheses):
        family = attrs.evolve(family, unlisted=hypotheses - family.size)
    count = int(np.count_nonzero(answer.mask))
    # A discovery under the FDP shows that some e-value exceeds 1, which saves a pass over them.
    strong = count and alpha < 1 and type(metric) is FDP
    remarks = answer.remarks if strong else (*answer.remarks, *input_remarks(origin))
    return Discoveries(
        read_only(family.per_slot(answer.mask, False)),
        count,
        alpha,
        metric,
        answer.route,
        answer.splits_tie,
        title,
        conditions(collection, family, alpha),
        Source(family, scores, origin.given),
        upper_bound=count if answer.upper_bound is None else answer.upper_bound,
        remarks=remarks if notes is None else (*remarks, *notes.sentences),
    )


def bounds(collection: ECollection, alpha: float, rows: tuple[BoundsRow, ...]) -> Bounds:
    """The result for these rows."""
    origin = origin_of(collection)
    terms = conditions(collection, origin.family, alpha)
    return Bounds(alpha, rows, terms, remarks=input_remarks(origin))


def acceptance(
    collection: ECollection, size: int, metric: ErrorMetric, alpha: float, level: float
) -> Verdict:
    """The verdict on a candidate."""
    terms = conditions(collection, family_of(collection), alpha)
    words = f"{standing(size, True, metric, alpha, level)} That holds provided that {terms}."
    return Verdict(True, level, alpha, metric, None, words, terms, size=size)


def refusal(
    collection: ECollection,
    members: IntArray,
    metric: ErrorMetric,
    alpha: float,
    level: float,
    witness: IntArray | None,
) -> Verdict:
    """The verdict on a set that is no candidate. The witness is tested against the definition."""
    family, name, size = family_of(collection), type(collection).__name__, members.size
    words, terms = (
        standing(size, False, metric, alpha, level),
        conditions(collection, family, alpha),
    )
    if witness is None:
        words += f" To see the intersection that defeats it, give {name} a witness method."
        return Verdict(False, level, alpha, metric, None, words, terms, size=size)

    nulls, rejected = as_mask(witness, family.size), as_mask(members, family.size)
    false = int(np.count_nonzero(nulls & rejected))
    if is_count(metric):
        loss = float(losses_by_count(metric, size)[false])
    else:
        loss = float(losses(aligned(metric, family), family, nulls[None], rejected[None])[0])
    evalue = checked_evalue(collection, witness)
    slots = read_only(family.slots_of(witness))
    if relaxed(float(ratio(np.array(loss), np.array(evalue)))) <= alpha:
        raise InputError(
            f"{name} has a false shortcut: it names {family.show(slots)} as a violation, but that "
            f"has e-value {evalue:g} for a loss of {loss:g}; see closedtesting.testing"
        )
    why = Violation(slots.size + family.unlisted * bool(slots.size), false, loss, evalue)
    if slots.size < why.nulls and family.unlisted <= PADDING_LIMIT:
        slots = read_only(np.append(slots, np.arange(family.size, family.hypotheses)))
    words += f" {why.describe(alpha, family.show(slots), slots.size)}"
    return Verdict(False, level, alpha, metric, slots, words, terms, size=size, violation=why)
