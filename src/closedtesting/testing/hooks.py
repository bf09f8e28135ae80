"""Each hook of a collection, against the definition."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from closedtesting.ecollections.base import ECollection
from closedtesting.ecollections.symmetric import SymmetricCollection
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import Ranking
from closedtesting.testing.definition import Definition, code_of
from closedtesting.testing.failure import ConformanceError, Question, agree, check_batch, show
from closedtesting.testing.report import Report

_NEEDS = 24


def tabulated(collection: ECollection) -> Definition:
    """The definition of a collection whose `evalue` gives the same number when asked again."""
    truth = Definition(collection)
    for code in truth.codes[::-1]:
        truth.evalue(code).expect(truth.table[code], "in an earlier call")
    return truth


def check_ranking(truth: Definition) -> None:
    """Check that `evalue` rises along the ranking, if there is one."""
    if truth.ranking is not None:
        if isinstance(truth.collection, SymmetricCollection):
            _check_merge(truth.collection)
        _check_swaps(truth, truth.ranking)


def check_hooks(truth: Definition, report: Report) -> list[str]:
    """Check each hook that the collection offers, and name them."""
    ranked = report.passes("ranking", check_ranking, truth)
    checked = ["ranking"] if ranked and truth.ranking is not None else []
    for hook, check in _ANY_SET.items():
        if is_due(truth.collection, hook, report):
            report.passes(hook, check, truth)
            checked.append(hook)
    for hook in _TOP_SETS if ranked else ():
        if truth.collection.offers(hook):
            report.passes(hook, _check_top, truth, hook)
            checked.append(hook)
    return checked


def is_due(collection: ECollection, hook: str, report: Report) -> bool:
    """Whether `hook` is offered, and is not ours and made from a merge that has been refuted."""
    ours = getattr(type(collection), hook) is vars(SymmetricCollection).get(hook)
    return collection.offers(hook) and not (ours and "ranking" in report)


def _check_top(truth: Definition, hook: str) -> None:
    if truth.ranking is None:
        raise ConformanceError(f"{hook} speaks of the top k, but there is no ranking")
    _TOP_SETS[hook](truth, np.cumsum(1 << truth.ranking.order))


def _check_merge(collection: SymmetricCollection) -> None:
    """Raise one score of up to three, over the collection's own scores and those halfway."""
    scores = np.unique(collection.scores)
    halfway = scores[:-1] / 2 + scores[1:] / 2
    grid = np.union1d(scores, halfway[~np.isnan(halfway)])
    for size in range(1, min(collection.size, 3) + 1):
        asked = {
            places: Question("merge", lambda s: collection.merge(s.copy()), grid[list(places)])
            for places in itertools.combinations_with_replacement(range(grid.size), size)
        }
        merged = {places: float(question.numbers()) for places, question in asked.items()}
        for places, moved in itertools.product(merged, range(size)):
            higher = tuple(sorted(p + (i == moved) for i, p in enumerate(places)))
            if higher in merged and merged[places] > relaxed(merged[higher]):
                raise asked[places].wrong(
                    f"is {show(merged[places])}, but merge({show(grid[list(higher)])}) is "
                    f"{show(merged[higher])}: a merge must not fall when a score rises"
                )


def _check_swaps(truth: Definition, ranking: Ranking) -> None:
    scores, faults = ranking.scores, []
    for out, into in itertools.permutations(range(truth.size), 2):
        if scores[into] >= scores[out]:
            before = truth.codes[truth.masks[truth.codes, out] & ~truth.masks[truth.codes, into]]
            after = before - (1 << out) + (1 << into)
            falls = np.flatnonzero(truth.table[before] > truth.table[after] * relaxed(1.0))
            faults += [(truth.sizes[before[i]], before[i], after[i], out, into) for i in falls[:1]]
    if faults:
        _, first, second, out, into = min(faults)
        sets = [truth.members(first), truth.members(second)]
        raise false_ranking(scores, out, into, sets, [truth.table[first], truth.table[second]])


def false_ranking(
    scores: FloatArray, out: int, into: int, sets: Sequence[IntArray], evalues: Sequence[float]
) -> ConformanceError:
    """The failure in which a swap of `out` for `into` turns one set into a weaker one."""
    claim = "level with" if scores[into] == scores[out] else "above"
    return ConformanceError(
        f"ranking() puts {into} {claim} {out}, but swapping it in lowers the e-value: "
        f"evalue({show(sets[0])}) is {show(evalues[0])} and "
        f"evalue({show(sets[1])}) is {show(evalues[1])}"
    )


def _check_masks(truth: Definition) -> None:
    masks, hook = truth.masks[truth.codes], truth.collection.evalue_of_masks
    if len(masks):
        expected = truth.table[truth.codes]
        check_batch(
            lambda part: Question("evalue_of_masks", hook, masks[part]), expected, "by evalue"
        )


def _check_profile(truth: Definition) -> None:
    for code in truth.codes:
        question = Question("profile", truth.collection.profile, truth.members(code))
        expected = truth.profile(code)
        found = question.numbers(expected.size)
        for false in np.flatnonzero(~agree(found, expected))[:1]:
            raise question.wrong(
                f"is {show(found)}, but by the definition it is {show(expected)}: "
                + truth.weakest(code, truth.overlaps(code) == false)
            )


def _check_witness(truth: Definition) -> None:
    for code in truth.codes:
        members = truth.members(code)
        for false, least in enumerate(truth.profile(code)):
            question = Question("witness", truth.collection.witness, members, false)
            found = question.positions(truth.size)
            named = code_of(found)
            if truth.sizes[named & code] != false or not agree(truth.table[named], least):
                raise question.wrong(
                    f"is {show(found)}, which has {truth.sizes[named & code]} of the set and "
                    f"e-value {show(truth.table[named])}, but "
                    + truth.weakest(code, truth.overlaps(code) == false)
                )


def _check_top_evidence(truth: Definition, tops: IntArray) -> None:
    hook = truth.collection.top_evidence
    sizes, false = (index + 1 for index in np.tril_indices(truth.size))
    if not sizes.size:
        return
    least = np.array(
        [truth.profile(tops[k - 1])[r:].min() for k, r in zip(sizes, false, strict=True)]
    )
    check_batch(lambda part: Question("top_evidence", hook, sizes[part], false[part]), least)

    values = np.unique(truth.table[np.isfinite(truth.table)])
    spaced = values[np.unique(np.linspace(0, values.size - 1, _NEEDS).astype(np.int64))]

    def weakest(place: int) -> str:
        top = tops[sizes[place] - 1]
        return truth.weakest(top, truth.overlaps(top) >= false[place])

    check_needs(truth.collection, sizes, false, least, weakest, spaced.tolist())


def check_needs(
    collection: ECollection,
    sizes: IntArray,
    false: IntArray,
    least: FloatArray,
    weakest: Callable[[int], str],
    demands: Sequence[float] = (),
) -> None:
    """Check `top_evidence` with demands around `least`, and with these further `demands`."""
    hook, needs = collection.top_evidence, [least * factor for factor in (0.5, 1, 1 + 1e-6, 2)]
    for need in [*needs, *(np.full(least.size, value) for value in (0.0, *demands))]:
        question = Question("top_evidence", hook, sizes, false, need)
        for place in _unfit(question.numbers(least.size), least, need)[:1]:
            one = slice(place, place + 1)
            alone = Question("top_evidence", hook, sizes[one], false[one], need[one])
            if _unfit(alone.numbers(1), least[one], need[one]).size:
                question, at = alone, 0
            else:
                at = place
            raise question.wrong(
                f"gives {show(question.answer[at])} at index {at}, but it must be no less than the "
                f"least e-value, and below `need` if that is: {weakest(place)}"
            )


def _unfit(found: FloatArray, least: FloatArray, need: FloatArray) -> IntArray:
    slack = relaxed(1.0)
    return np.flatnonzero((found * slack < least) | ((least * slack < need) & (found >= need)))


def _check_top_rates(truth: Definition, tops: IntArray) -> None:
    rates = [(truth.profile(top)[1:] / np.arange(1, k + 2)).min() for k, top in enumerate(tops)]
    for count in range(1, truth.size + 1):
        Question("top_rates", truth.collection.top_rates, count).expect(np.array(rates[:count]))


_ANY_SET = {"evalue_of_masks": _check_masks, "profile": _check_profile, "witness": _check_witness}
_TOP_SETS = {"top_evidence": _check_top_evidence, "top_rates": _check_top_rates}
