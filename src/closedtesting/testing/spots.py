"""Spot checks of a collection that is too large to tabulate.

A hook claims least e-values. A search through `evalue` alone finds weak intersections, and no claim
may exceed theirs. With a ranking or a witness, each claim must be attained as well.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask, suffix_minimum
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import Ranking, ranking_of, split
from closedtesting.testing.failure import ConformanceError, Question, agree, check_batch, show
from closedtesting.testing.hooks import check_needs, false_ranking, is_due
from closedtesting.testing.report import Report
from closedtesting.testing.sample import Sample, evalue_of, read_ranking

_Answer = TypeVar("_Answer")

_GRID = 6
_MOVES = 12


class Spots:
    """The questions for one large collection, and the e-values that they have turned up."""

    def __init__(self, collection: ECollection, rng: "np.random.Generator", report: Report) -> None:
        self._collection, self._rng, self._report = collection, rng, report
        self._size = size = family_of(collection).size
        self._known: dict[bytes, float] = {}
        ranking: Ranking | None = report.attempt("ranking", read_ranking, collection, size)
        sound = ranking is not None and report.passes("ranking", self._check_swaps, ranking.scores)
        self._ranking = ranking if sound else None
        # With no ranking, the e-values of single members are the best guide to a weak set.
        self._guide = self._ranking or ranking_of(
            np.array([evalue_of(collection, one) for one in np.arange(size)[:, None]])
        )
        counts = rng.integers(1, size // 4), rng.integers(size // 2, size + 1)
        self._tops = [np.sort(self._guide.order[:count]) for count in counts]
        others = [np.sort(rng.permutation(size)[:count]) for count in (1, counts[1])]
        self._subsets = sorted([*self._tops, *others], key=len)

    def check(self) -> Sample:
        """Check the hooks, and return what is known, for the structures to be checked against."""
        collection, report = self._collection, self._report
        for members in self._subsets:
            self._check_set(members)
        for members in self._tops if self._ranking is not None else ():
            if (profile := self._profile(members)) is None:
                continue
            for hook, check in (("top_evidence", _check_top_evidence), ("top_rates", _check_rates)):
                if collection.offers(hook):
                    report.passes(hook, check, collection, profile.numbers(members.size + 1))
        sample = self._sample()
        if collection.offers("evalue_of_masks"):
            report.passes("evalue_of_masks", _check_masks, sample)
        return sample

    def _evalue(self, members: IntArray) -> float:
        key = as_mask(members, self._size).tobytes()
        if key not in self._known:
            self._known[key] = evalue_of(self._collection, members)
        return self._known[key]

    def _sample(self) -> Sample:
        masks = np.frombuffer(b"".join(self._known), dtype=bool).reshape(-1, self._size)
        sizes = masks.sum(axis=1)
        rows = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
        evalues = np.array(list(self._known.values()))[rows]
        return Sample(self._collection, masks[rows], evalues, self._subsets, False)

    def _check_swaps(self, scores: FloatArray) -> None:
        for count in np.geomspace(1, self._size - 1, _MOVES).astype(np.int64):
            weaker, stronger, *others = self._rng.permutation(self._size)[: count + 1].tolist()
            if scores[weaker] > scores[stronger]:
                weaker, stronger = stronger, weaker
            sets = [np.sort([*others, member]) for member in (weaker, stronger)]
            evalues = [self._evalue(members) for members in sets]
            if evalues[0] > relaxed(evalues[1]):
                raise false_ranking(scores, weaker, stronger, sets, evalues)

    def _weakest(self, members: IntArray, false: int, *, thorough: bool = False) -> IntArray:
        """A weak A with `false` of the `members`. `thorough` tries every count of the others."""
        inside, outside = split(self._guide, members)

        def joined(extra: int) -> IntArray:
            return np.append(inside[:false], outside[:extra])

        def evalue(extra: int) -> float:
            return self._evalue(joined(extra))

        if thorough:
            return joined(min(range(outside.size + 1), key=evalue))
        low, high, best = 0, outside.size, min(outside.size, 1)
        while True:
            step = max((high - low) // _GRID, 1)
            best = min([best, *range(low, high, step), high], key=evalue)
            if step == 1:
                return joined(best)
            low, high = max(best - step, 0), min(best + step, outside.size)

    def _moved(self, nulls: IntArray, members: IntArray) -> IntArray:
        """`nulls` after random steps that lower its e-value and keep its count in `members`."""
        within = as_mask(members, self._size)
        for member in self._rng.integers(self._size, size=2 * _MOVES):
            mask = as_mask(nulls, self._size)
            partners = np.flatnonzero(within & (mask != mask[member]))
            if not within[member]:
                mask[member] ^= True
            elif partners.size:
                mask[[member, self._rng.choice(partners)]] ^= True
            nulls = min(nulls, np.flatnonzero(mask), key=self._evalue)
        return nulls

    def _ask(self, hook: str, question: Callable[..., _Answer], *arguments: Any) -> _Answer | None:
        """The answer of a hook that is offered and has not failed, if it is well formed."""
        usable = is_due(self._collection, hook, self._report) and hook not in self._report
        return self._report.attempt(hook, question, *arguments) if usable else None

    def _profile(self, members: IntArray) -> Question | None:
        def ask() -> Question:
            question = Question("profile", self._collection.profile, members)
            question.numbers(members.size + 1)
            return question

        return self._ask("profile", ask)

    def _check_set(self, members: IntArray) -> None:
        profile, some = self._profile(members), self._rng.integers(members.size, size=2).tolist()
        for false in sorted({0, 1, members.size, *some}):
            found, exact = self._weakest(members, false), self._ranking is not None
            if (witness := self._ask("witness", self._witness, members, false)) is not None:
                found = min(witness, found, key=self._evalue)
            if self._ranking is None:
                found = self._moved(found, members)
            if witness is not None:
                arguments = members, false, witness, found
                exact |= self._report.passes("witness", self._check_witness, *arguments)
            if profile is not None:
                self._report.passes(
                    "profile", self._check_entry, profile, members, false, found, exact
                )

    def _check_witness(
        self, members: IntArray, false: int, witness: IntArray, found: IntArray
    ) -> None:
        if self._evalue(witness) > relaxed(self._evalue(found)):
            raise ConformanceError(
                f"witness({show(members)}, {false}) has e-value "
                f"{show(self._evalue(witness))}, but {self._tell(found, false)}"
            )

    def _check_entry(
        self, profile: Question, members: IntArray, false: int, found: IntArray, exact: bool
    ) -> None:
        claim = profile.numbers(members.size + 1)[false]
        if self._ranking is not None and relaxed(claim) < self._evalue(found):
            found = self._weakest(members, false, thorough=True)
        least = self._evalue(found)
        if claim > relaxed(least) or (exact and not agree(claim, least)):
            raise profile.wrong(
                f"gives {show(claim)} at {false} false, but the search finds "
                f"that {self._tell(found, false)}"
            )

    def _witness(self, members: IntArray, false: int) -> IntArray:
        question = Question("witness", self._collection.witness, members, false)
        witness = question.positions(self._size)
        if (count := np.intersect1d(witness, members).size) != false:
            raise question.wrong(f"is {show(witness)}, which has {count} of the set")
        return witness

    def _tell(self, nulls: IntArray, false: int) -> str:
        return (
            f"A = {show(np.sort(nulls))}, of size {nulls.size}, has {false} of the set and e-value "
            f"{show(self._evalue(nulls))}"
        )


def _check_masks(sample: Sample) -> None:
    hook = sample.collection.evalue_of_masks
    check_batch(
        lambda part: Question("evalue_of_masks", hook, sample.masks[part]),
        sample.evalues,
        "by evalue",
    )


def _check_top_evidence(collection: ECollection, profile: FloatArray) -> None:
    """The hooks on top sets are held to the profile of one, which has been checked."""
    false, least = np.arange(1, profile.size), suffix_minimum(profile)[1:]
    sizes = np.full(false.size, false.size)
    check_batch(
        lambda part: Question("top_evidence", collection.top_evidence, sizes[part], false[part]),
        least,
        "by the profile",
    )
    check_needs(collection, sizes, false, least, lambda at: f"the least is {show(least[at])}")


def _check_rates(collection: ECollection, profile: FloatArray) -> None:
    count = profile.size - 1
    question = Question("top_rates", collection.top_rates, count)
    rate, expected = question.numbers(count)[-1], (profile[1:] / np.arange(1, count + 1)).min()
    if not agree(rate, expected):
        raise question.wrong(f"ends in {show(rate)}, but by the profile that is {show(expected)}")
