"""Each structure that a collection declares, against the e-values that are known."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from closedtesting.ecollections.base import family_of
from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.structures import (
    AdjustedBy,
    DiscoveryBound,
    Notes,
    PossibleSets,
    Proposals,
    Ratio,
    Singles,
    SizeSearch,
    Structure,
)
from closedtesting.errors import InputError
from closedtesting.inputs.caution import silenced
from closedtesting.inputs.family import Family
from closedtesting.inputs.subsets import read_subset
from closedtesting.metrics import FDP, ErrorMetric
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask
from closedtesting.numerics.sums import masked_means, safe_scale
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.testing.failure import ConformanceError, Question, agree, check_batch, show
from closedtesting.testing.report import Report
from closedtesting.testing.sample import Sample, evalue_of
from closedtesting.testing.size_search import check_size_search

_THRESHOLDS = 3
_PROPOSED = 20


def check_structures(sample: Sample, rng: "np.random.Generator", report: Report) -> list[str]:
    """Check every structure that the collection declares, and name them."""
    checked = []

    def check(kind: type[Structure]) -> None:
        name = f"the declaration of {kind.__name__}"
        structure = Question(name, lambda: declared(sample.collection, kind)).answer
        if structure is not None:
            checked.append(kind.__name__)
            _CHECKS[kind](structure, sample, rng)

    for kind in _CHECKS:
        if not (kind is SizeSearch and "ranking" in report):
            report.passes(kind.__name__, check, kind)
    return checked


def _check_ratio(terms: Ratio, sample: Sample, _: object) -> None:
    def field(name: str, size: int) -> FloatArray:
        return Question(f"Ratio.{name}", lambda: getattr(terms, name)).numbers(size)

    base = field("base", 2)
    above = np.append(field("numerators", sample.size), base[0])
    below = np.append(field("denominators", sample.size), base[1])
    if np.isinf([*below, base[0]]).any():
        raise ConformanceError("Ratio holds ∞ in its denominators or base: only a numerator may")
    masks = np.column_stack([sample.masks, np.ones(len(sample.masks), dtype=bool)])
    scale = min(safe_scale(above), safe_scale(below))
    found = ratio(masked_means(above * scale, masks, 1), masked_means(below * scale, masks, 1))
    for row in np.flatnonzero(~agree(found, sample.evalues))[:1]:
        known = sample.weakest(np.arange(found.size) == row)
        raise ConformanceError(f"{known}, but by the declared Ratio it is {show(found[row])}")


def _check_possible(possible: PossibleSets, sample: Sample, _: object) -> None:
    masks = np.asarray(possible.masks)
    if masks.dtype != bool or masks.shape[1:] != (sample.size,):
        raise ConformanceError(
            f"PossibleSets must hold a boolean matrix with {sample.size} columns, "
            f"not {masks.dtype} of shape {masks.shape}"
        )
    listed = set(map(bytes, np.packbits(masks, axis=1)))
    known = map(bytes, np.packbits(sample.masks, axis=1))
    unlisted = np.array([row not in listed for row in known], dtype=bool)
    if sample.least(unlisted) < np.inf:
        raise ConformanceError(
            f"{sample.weakest(unlisted)}, but PossibleSets leaves that set out, so it must be ∞"
        )


def _check_singles(singles: Singles, sample: Sample, _: object) -> None:
    members = np.array([subset[0] for subset in sample.subsets if subset.size == 1], dtype=np.int64)
    claims = np.empty(members.size)
    for place, member in enumerate(members.tolist()):
        question = Question("Singles.least", singles.least, np.array([member]))
        claims[place] = claim = question.numbers(1)[0]
        if claim > relaxed(sample.least(holding := sample.masks[:, member])):
            raise question.wrong(f"is {show(claim)}, but {sample.weakest(holding)}")
        question = Question("Singles.witness", singles.witness, member)
        witness = question.positions(sample.size)
        if member not in witness or not agree(evalue_of(sample.collection, witness), claim):
            raise question.wrong(
                f"is {show(witness)}, with e-value {show(evalue_of(sample.collection, witness))}, "
                f"but it must hold {member} and attain Singles.least, which is {show(claim)}"
            )
    if members.size:
        check_batch(
            lambda part: Question("Singles.least", singles.least, members[part]),
            claims,
            "asked one at a time",
        )
    if singles.consonant or singles.scores is not None:
        least = Question("Singles.least", singles.least, np.arange(sample.size)).numbers(
            sample.size
        )
        if singles.consonant:
            _check_consonant(singles, least, members)
        if singles.scores is not None:
            _check_scores(singles.scores, least)


def _check_consonant(singles: Singles, least: FloatArray, members: IntArray) -> None:
    for member in members.tolist():
        question = Question("Singles.witness", singles.witness, member)
        held = as_mask(question.positions(least.size), least.size)
        for other in np.flatnonzero(~held & (least <= least[member]))[:1]:
            raise question.wrong(
                f"is {show(np.flatnonzero(held))}, but with consonant=True it must hold {other}, "
                f"whose least e-value {show(least[other])} is no more than {show(least[member])}"
            )


def _check_scores(given: Any, least: FloatArray) -> None:
    scores = np.asarray(given)
    if scores.shape != least.shape or scores.dtype.kind not in "fiu" or np.isnan(scores).any():
        raise ConformanceError(
            f"Singles.scores is {show(given)}, but must be one number for each hypothesis"
        )
    order = np.lexsort((least, scores))
    for place in np.flatnonzero(least[order[:-1]] > least[order[1:]] * relaxed(1.0))[:1]:
        below, above = order[place : place + 2]
        raise ConformanceError(
            f"Singles.scores puts {above} above {below}, but their least e-values are "
            f"{show(least[above])} and {show(least[below])}"
        )


def _check_bound(quick: DiscoveryBound, sample: Sample, rng: "np.random.Generator") -> None:
    usual = min(sample.collection.built_for or 0.05, 1.0)
    for members in sample.subsets:
        overlaps = sample.overlaps(members)
        # The bound changes where 1/α passes the least e-value at some count.
        edges = np.unique([sample.least(overlaps >= false) for false in np.unique(overlaps)])
        edges = rng.permutation(edges[(edges > 1.001) & (edges < 1e300)])[:_THRESHOLDS]
        for alpha in (usual, 1.0, *(1 / edges), *((1 - 1e-6) / edges)):
            question = Question("DiscoveryBound.bound", quick.bound, members, float(alpha))
            surely, maybe = (
                sample.evalues * relaxed(alpha) * by < 1 for by in (1.0 + 1e-10, 1 - 1e-10)
            )
            false = overlaps.max(initial=0, where=surely)
            fewest = members.size - overlaps.max(initial=0, where=maybe) if sample.complete else 0
            bound = question.numbers()
            if false and bound > members.size - false:
                raise question.wrong(
                    f"is {show(question.answer)}, but {sample.weakest(overlaps == false)}, which "
                    f"is below 1/α, and that intersection has {false} of the set"
                )
            if not fewest <= bound <= members.size or bound % 1:
                raise question.wrong(
                    f"is {show(question.answer)}, but must be a whole number from {fewest} to "
                    f"{members.size - false}"
                )


def _check_notes(notes: Notes, *_: object) -> None:
    sentences: Any = notes.sentences
    if not isinstance(sentences, tuple | list) or not all(isinstance(s, str) for s in sentences):
        raise ConformanceError(f"Notes must hold a tuple of sentences, not {sentences!r}")


def _check_proposals(proposals: Proposals, sample: Sample, _: object) -> None:
    """They must be sets. They need not be candidates, since the solver tests each."""

    def propose(metric: ErrorMetric, alpha: float) -> None:
        for proposal in itertools.islice(proposals.propose(metric, alpha), _PROPOSED):
            try:
                read_subset(proposal, Family.of_size(sample.size))
            except InputError:
                read_subset(proposal, family_of(sample.collection), skip_missing=True)

    with silenced():
        Question("Proposals.propose", propose, FDP(), min(sample.collection.built_for or 0.05, 1.0))


def _check_adjusted_by(adjusted: AdjustedBy, *_: object) -> None:
    call: Any = adjusted.call
    if not (isinstance(call, str) and isinstance(adjusted.metric, ErrorMetric)):
        raise ConformanceError(f"AdjustedBy must hold a text and a metric, not {adjusted!r}")


_CHECKS: dict[type[Structure], Callable[[Any, Sample, "np.random.Generator"], None]] = {
    Ratio: _check_ratio,
    PossibleSets: _check_possible,
    Singles: _check_singles,
    DiscoveryBound: _check_bound,
    SizeSearch: check_size_search,
    Proposals: _check_proposals,
    Notes: _check_notes,
    AdjustedBy: _check_adjusted_by,
}
