"""Spot checks of a collection that is too large to tabulate.

A hook claims least e-values. A search through `evalue` alone finds weak intersections, and no claim
may exceed theirs. With a ranking or a witness, each claim must be attained as well.
"""

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask, suffix_minimum
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import ranking_of, split
from closedtesting.testing.failure import ConformanceError, Question, agree, check_batch, show
from closedtesting.testing.hooks import check_needs, false_ranking
from closedtesting.testing.sample import Sample, evalue_of, read_ranking

_GRID = 6
_MOVES = 12


class Spots:
    """The questions for one large collection, and the e-values that they have turned up."""

    def __init__(self, collection: ECollection, rng: "np.random.Generator") -> None:
        self._collection, self._rng = collection, rng
        self._size = size = family_of(collection).size
        self._known: dict[bytes, float] = {}
        self._ranking = read_ranking(collection, size)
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
        collection = self._collection
        if self._ranking is not None:
            self._check_swaps()
        for members in self._subsets:
            self._check_set(members)
        if self._ranking is not None and collection.offers("profile"):
            for members in self._tops:
                self._check_top(members.size, self._profile(members).numbers(members.size + 1))
        sample = self._sample()
        if collection.offers("evalue_of_masks"):
            check_batch(
                lambda part: Question(
                    "evalue_of_masks", collection.evalue_of_masks, sample.masks[part]
                ),
                sample.evalues,
                "by evalue",
            )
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
        return Sample(self._collection, self._ranking, masks[rows], evalues, self._subsets, False)

    def _check_swaps(self) -> None:
        scores = self._guide.scores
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

    def _profile(self, members: IntArray) -> Question:
        return Question("profile", self._collection.profile, members)

    def _check_set(self, members: IntArray) -> None:
        collection = self._collection
        question = self._profile(members) if collection.offers("profile") else None
        profile = None if question is None else question.numbers(members.size + 1)
        for false in sorted(
            {0, 1, members.size, *self._rng.integers(members.size, size=2).tolist()}
        ):
            found, exact = self._weakest(members, false), self._ranking is not None
            witness = self._witness(members, false) if collection.offers("witness") else None
            if witness is not None:
                found, exact = min(witness, found, key=self._evalue), True
            if self._ranking is None:
                found = self._moved(found, members)
            if witness is not None and self._evalue(witness) > relaxed(self._evalue(found)):
                raise ConformanceError(
                    f"witness({show(members)}, {false}) has e-value "
                    f"{show(self._evalue(witness))}, but {self._tell(found, false)}"
                )
            if question is None or profile is None:
                continue
            if self._ranking is not None and relaxed(profile[false]) < self._evalue(found):
                found = self._weakest(members, false, thorough=True)
            least = self._evalue(found)
            if profile[false] > relaxed(least) or (exact and not agree(profile[false], least)):
                raise question.wrong(
                    f"gives {show(profile[false])} at {false} false, but the search finds "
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

    def _check_top(self, count: int, profile: FloatArray) -> None:
        """Hold the hooks on top sets to the profile, which has been checked."""
        collection, false = self._collection, np.arange(1, count + 1)
        if collection.offers("top_evidence"):
            sizes, least = np.full(count, count), suffix_minimum(profile)[1:]
            check_batch(
                lambda part: Question(
                    "top_evidence", collection.top_evidence, sizes[part], false[part]
                ),
                least,
                "by the profile",
            )
            check_needs(
                collection, sizes, false, least, lambda at: f"the least is {show(least[at])}"
            )
        if collection.offers("top_rates"):
            question = Question("top_rates", collection.top_rates, count)
            rate, expected = question.numbers(count)[-1], (profile[1:] / false).min()
            if not agree(rate, expected):
                raise question.wrong(
                    f"ends in {show(rate)}, but by the profile that is {show(expected)}"
                )
