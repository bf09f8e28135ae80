"""The fallback: tabulate E_A once, and answer from the definition."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import ECollection, show_subset
from closedtesting.errors import LimitError
from closedtesting.inputs.answers import check_answers
from closedtesting.metrics import ErrorMetric, is_count, losses_by_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, read_only
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.solver.butterfly import masks_of, overlaps, passing
from closedtesting.solver.route import Route, Worst

ENUMERATION_LIMIT = 24
# Without counts there is no butterfly, and a search over all sets can take 4^K steps.
GENERAL_LIMIT = 16

_CHUNK = 1 << 14


def refuse_beyond(limit: int, size: int, cause: str, ways_out: str) -> None:
    """Refuse an enumeration that is too large."""
    if size > limit:
        raise LimitError(
            f"{cause}, so this takes an enumeration of 2^K sets, whose limit is K = {limit}, "
            f"and K is {size:,}: {ways_out}, or test a smaller family"
        )


class Enumeration(Route):
    """Exact for any metric on any collection, at small K."""

    name = "enumerate"

    def __init__(self, collection: ECollection, progress: bool) -> None:
        super().__init__(collection, progress)
        self._codes = 1 << self.size

    def _chunks(self, start: int = 0) -> list[slice]:
        return [
            slice(at, min(at + _CHUNK, self._codes)) for at in range(start, self._codes, _CHUNK)
        ]

    @cached_property
    def table(self) -> FloatArray:
        """E_A by the code of A. An interrupted tabulation leaves nothing behind."""
        table = np.ones(self._codes)
        for part in track(self._chunks(1), "Tabulating e-values", show=self.progress):
            table[part] = self._evalues(masks_of(np.arange(part.start, part.stop), self.size))
        return table

    def _evalues(self, masks: BoolArray) -> FloatArray:
        return check_answers(
            self.collection.evalue_of_masks(masks),
            (len(masks),),
            f"{type(self.collection).__name__}.evalue_of_masks",
            lambda row: show_subset(self.collection, np.flatnonzero(masks[row])),
        )

    @cached_property
    def scores(self) -> FloatArray:
        """The ranking's scores, or else each hypothesis's own e-value."""
        if self.ranking is not None:
            return self.ranking.scores
        own: FloatArray = self.table[1 << np.arange(self.size)]
        return own

    def members(self, code: int) -> IntArray:
        """The set with this code."""
        return np.flatnonzero((code >> np.arange(self.size)) & 1)

    @override
    def profile(self, members: IntArray) -> FloatArray:
        profile = np.full(members.size + 1, np.inf)
        np.minimum.at(profile, overlaps(as_mask(members, self.size)), self.table)
        return profile

    @override
    def worst(self, members: IntArray, metric: ErrorMetric) -> Worst:
        mask = as_mask(members, self.size)
        if is_count(metric):
            levels = ratio(losses_by_count(metric, members.size)[overlaps(mask)], self.table)
        else:
            levels = self._levels(metric, mask)
        code = int(levels.argmax())
        return Worst(float(levels[code]), lambda: self.members(code))

    def _levels(self, metric: ErrorMetric, rejected: BoolArray) -> FloatArray:
        """F_A(R) / E_A for every A."""
        losses = [self.losses(metric, nulls, rejected) for nulls in self._all_masks()]
        return ratio(np.concatenate(losses), self.table)

    def _all_masks(self) -> Iterator[BoolArray]:
        for part in self._chunks():
            yield masks_of(np.arange(part.start, part.stop), self.size)

    def losses(self, metric: ErrorMetric, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
        """The checked loss, on masks over the user's own positions."""
        nulls, rejected = (read_only(self.family.widen(mask, False)) for mask in (nulls, rejected))
        shape = np.broadcast_shapes(nulls.shape, rejected.shape)

        def question(row: int) -> str:
            null, found = (
                np.broadcast_to(mask, shape)[row].nonzero()[0] for mask in (nulls, rejected)
            )
            return f"the subset {self.family.show(found)} with nulls {self.family.show(null)}"

        answers = metric.loss(nulls, rejected)
        # A loss that ignores one of its arguments need not broadcast over it.
        if np.ndim(answers) == 0 and nulls.ndim != rejected.ndim:
            answers = metric.loss(np.broadcast_to(nulls, shape), np.broadcast_to(rejected, shape))
        return check_answers(answers, shape[:-1], f"{type(metric).__name__}.loss", question)

    @override
    def largest_top(self, metric: ErrorMetric, alpha: float, together: bool) -> int:
        order = self.order()
        for size in self.allowed(np.arange(order.size, 0, -1), together):
            if self.worst(np.sort(order[:size]), metric).level <= relaxed(alpha):
                return int(size)
        return 0

    def largest(self, metric: ErrorMetric, alpha: float) -> IntArray:
        """Of the largest non-empty candidates, the one that favours the strongest; else empty."""
        sizes = range(self.family.rejectable, 0, -1)
        for size in track(sizes, "Searching sets", show=self.progress):
            for codes in self._candidates(metric, alpha, size):
                return self.members(int(codes[0]))
        return self.members(0)

    def candidates(self, metric: ErrorMetric, alpha: float) -> Iterator[IntArray]:
        """Every candidate, in matrices with one row of members each, smallest first."""
        for size in track(range(self.family.rejectable + 1), "Listing sets", show=self.progress):
            for codes in self._candidates(metric, alpha, size):
                yield masks_of(codes, self.size).nonzero()[1].reshape(codes.size, size)

    @cached_property
    def _sizes(self) -> IntArray:
        """The size of each set; −1 for one that holds a hypothesis with no value."""
        sizes = overlaps(np.ones(self.size, dtype=bool))
        if self.family.absent is not None:
            sizes[overlaps(self.family.absent) > 0] = -1
        return sizes  # type: ignore[return-value]

    def _by_strength(self, codes: IntArray) -> IntArray:
        """`codes`, ordered so that sets with the strongest hypotheses come first."""
        keys = np.zeros_like(codes)
        for member in np.argsort(-self.scores, kind="stable"):
            keys = 2 * keys + ((codes >> member) & 1)
        return codes[np.argsort(-keys)]

    def _candidates(self, metric: ErrorMetric, alpha: float, size: int) -> Iterator[IntArray]:
        """Non-empty batches of the codes of the candidates of one size, strongest first."""
        level, of_size = relaxed(alpha), self._sizes == size
        if is_count(metric):
            losses = losses_by_count(metric, size)
            if (losses[1:] >= losses[:-1]).all():
                codes = np.flatnonzero(passing(self.table, losses / level) & of_size)
                yield from [self._by_strength(codes)] if codes.size else []
                return
        refuse_beyond(
            GENERAL_LIMIT,
            self.size,
            f"{type(metric).__name__} is no count metric that rises with the false discoveries",
            "subclass CountMetric if you can, check chosen sets one by one",
        )
        alive = self._by_strength(np.flatnonzero(of_size))
        masks = masks_of(alive, self.size)
        while alive.size:
            levels = self._levels(metric, masks[0])
            worst, first, alive, masks = levels.argmax(), alive[:1], alive[1:], masks[1:]
            if levels[worst] <= level:
                yield first
            elif alive.size:
                nulls = masks_of(np.array([worst]), self.size)[0]
                keep = ratio(self.losses(metric, nulls, masks), self.table[worst]) <= level
                alive, masks = alive[keep], masks[keep]
