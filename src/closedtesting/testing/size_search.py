"""A declared `SizeSearch`, against the e-values that are known."""

import functools
import itertools

import numpy as np

from closedtesting.ecollections.structures import SizeSearch
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import Ranking, split
from closedtesting.testing.failure import ConformanceError, Question, agree, show
from closedtesting.testing.sample import Sample, evalue_of, read_ranking

_SUBSETS = 8
_SIZES = 6


def check_size_search(search: SizeSearch, sample: Sample, rng: "np.random.Generator") -> None:
    """Check its three methods, on some sets and at the sizes of some known intersections."""
    ranking = read_ranking(sample.collection, sample.size)
    if ranking is None:
        raise ConformanceError("SizeSearch speaks of the weakest members, but there is no ranking")
    known = np.unique(sample.masks.sum(axis=1))
    for index in np.sort(rng.permutation(len(sample.subsets))[:_SUBSETS]):
        members = sample.subsets[index]
        sizes = np.sort(rng.permutation(known)[:_SIZES]).tolist()
        for size in sizes:
            _check_at_size(search, sample, ranking, members, size, rng)
        for first, last in [*itertools.pairwise(sizes), (1, sample.size)]:
            if first < last:
                _check_range(search, sample, ranking, members, (first, last))
    if sample.complete and sample.size:
        _check_carriers(search, sample, ranking)


def _check_at_size(
    search: SizeSearch,
    sample: Sample,
    ranking: Ranking,
    members: IntArray,
    size: int,
    rng: "np.random.Generator",
) -> None:
    inside, outside = split(ranking, members)
    counts = np.arange(max(size - outside.size, 0), min(size, inside.size) + 1)
    scores = ranking.scores[inside], ranking.scores[outside]
    question = Question("SizeSearch.at_size", search.at_size, *scores, size, counts)
    found = question.numbers(counts.size)
    for place in np.sort(rng.permutation(counts.size)[:3]):
        weakest = np.sort(np.append(inside[: counts[place]], outside[: size - counts[place]]))
        if not agree(found[place], evalue := evalue_of(sample.collection, weakest)):
            raise question.wrong(
                f"gives {show(found[place])} for {counts[place]} false, but "
                f"evalue({show(weakest)}) is {show(evalue)}"
            )


def _check_range(
    search: SizeSearch, sample: Sample, ranking: Ranking, members: IntArray, ends: tuple[int, int]
) -> None:
    sizes, overlaps = sample.masks.sum(axis=1), sample.overlaps(members)
    between = (ends[0] <= sizes) & (sizes <= ends[1])
    counts = np.unique(overlaps[between])
    least = np.array([sample.least(between & (overlaps == false)) for false in counts])
    scores = [ranking.scores[side] for side in split(ranking, members)]
    # Every demand is above the least e-value, so none may be cleared.
    for need in (least * (1 + 1e-6) + 1e-300, least * 2 + 1, np.full(least.size, np.inf)):
        question = Question("SizeSearch.bound", search.bound, *scores, ends, counts, need)
        if not isinstance(question.answer, tuple | list) or len(question.answer) != 2:
            raise question.wrong("must return two arrays: the bounds, and the worst sizes")
        bounds, worst = (question.part(index).numbers(counts.size) for index in (0, 1))
        for place in np.flatnonzero((bounds >= need) & (least < need))[:1]:
            raise question.wrong(
                f"gives {show(bounds[place])} for {counts[place]} false, which meets the demand, "
                f"but {sample.weakest(between & (overlaps == counts[place]))}"
            )
        if not np.isin(worst[bounds < need], np.arange(ends[0], ends[1] + 1)).all():
            raise question.wrong(f"names the sizes {show(worst)}, which are not all in the range")


def _check_carriers(search: SizeSearch, sample: Sample, ranking: Ranking) -> None:
    tops, false = (index + 1 for index in np.tril_indices(sample.size))
    overlaps = [sample.overlaps(ranking.order[:top]) for top in range(sample.size + 1)]
    least = np.array([sample.least(overlaps[k] >= r) for k, r in zip(tops, false, strict=True)])

    def carry(size: int, *arguments: IntArray | FloatArray) -> FloatArray:
        return search.carrier(size)(*arguments)  # type: ignore[arg-type]

    for size in range(1, sample.size + 1):
        for need in (least / 2, least * 2 + 1):
            name = f"SizeSearch.carrier({size})"
            question = Question(name, functools.partial(carry, size), tops, false, need)
            found = question.numbers(least.size)
            for place in np.flatnonzero(found * relaxed(1.0) < least)[:1]:
                raise question.wrong(
                    f"gives {show(found[place])} at index {place}, but the least e-value with "
                    f"{false[place]} or more of the top {tops[place]} is {show(least[place])}"
                )
