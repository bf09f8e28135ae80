"""The procedures that are a threshold on the sorted values. Each controls the FDR alone.

A rule takes the values, α, the title for its result, and the input options.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from closedtesting.ecollections.base import ECollection, family_of, origin_of
from closedtesting.ecollections.bh import BHCollection, check_products
from closedtesting.ecollections.by import BYCollection, shares
from closedtesting.ecollections.evidence import from_logs
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.ecollections.simes import SimesCollection
from closedtesting.ecollections.su import SuCollection, su_factor
from closedtesting.inputs.options import Seed, check_alpha, check_rng
from closedtesting.inputs.values import Values, check_n
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import BoolArray, FloatArray, quiet
from closedtesting.numerics.closed_bh import bh_count, closed_count
from closedtesting.numerics.few_means import FEW, closed_ebh_count
from closedtesting.numerics.sums import safe_mean
from closedtesting.numerics.tolerance import relaxed
from closedtesting.results import Discoveries, RandomizedDiscoveries
from closedtesting.solver import reports
from closedtesting.solver.closure import Closure
from closedtesting.solver.scope import Answer, Chain, Scope

_FDP = FDP()


class _Listed:
    """A collection on the values that were given, in a family of `size`.

    A rule needs nothing of the members that `n` adds but their number.
    """

    def __init__(
        self,
        kind: Callable[..., ECollection],
        *arguments: Any,
        n: int | None = None,
        **options: Any,
    ) -> None:
        if n is not None and options.get("nan_policy") == "omit":
            options["nan_policy"] = "count"
        self.collection = kind(*arguments, **options)
        family, ranking = family_of(self.collection), self.collection.ranking()
        assert ranking is not None
        self.size = family.size if n is None else check_n(n, family.slots)
        #: The scores of the members that have a value, strongest first.
        self.falling = ranking.ascending[::-1][: family.rejectable]

    def strongest(self, count: int, alpha: float, title: str) -> Discoveries:
        """The result that holds the `count` strongest."""
        return _strongest(self.collection, count, check_alpha(alpha), title, "threshold", self.size)


def _strongest(
    collection: ECollection, count: int, alpha: float, title: str, route: str, size: int
) -> Discoveries:
    ranking = collection.ranking()
    assert ranking is not None
    chain = Chain(ranking, Scope(family_of(collection)))
    answer = Answer(chain.mask(count), route, chain.splits_tie(count))
    return reports.discoveries(collection, answer, ranking.scores, FDP(), alpha, title, size)


def closed_ebh(evalues: Values, alpha: float, title: str, **options: Any) -> Discoveries:
    """The largest FDP candidate of `MeanCollection`. A few plain values need no solver."""
    collection = MeanCollection(evalues, **options)
    if collection.size <= FEW and not options.get("log"):
        alpha, origin = check_alpha(alpha), origin_of(collection)
        assert origin.given is not None
        scores, ascending = origin.given[1], origin.given[1].copy()
        ascending.sort()
        count = closed_ebh_count(ascending, relaxed(alpha))
        # A tie that the set splits is left to the solver.
        if count is not None and (
            count in (0, scores.size) or ascending.item(-count - 1) < ascending.item(-count)
        ):
            mask = scores >= (ascending.item(-count) if count else np.inf)
            return reports.discoveries(collection, Answer(mask, "fast"), scores, _FDP, alpha, title)
    return Closure(collection).reject(_FDP, alpha)


def last_passing(passes: BoolArray) -> int:
    """The largest rank, from 1, that passes; or 0."""
    return int(passes.nonzero()[0].max(initial=-1)) + 1


def _ebh_count(falling: FloatArray, size: int, alpha: float, adaptive: bool) -> int:
    """The largest k with k·e_(k) ≥ K/α."""
    if adaptive and size and safe_mean(falling, size) < 1 / relaxed(alpha):
        return 0
    ranks = np.arange(1, falling.size + 1)
    return last_passing(falling * ranks >= (size - adaptive) / relaxed(alpha))


@quiet
def ebh(
    evalues: Values, alpha: float, title: str, *, adaptive: bool = False, **options: Any
) -> Discoveries:
    """eBH, or its minimally adaptive version."""
    listed, alpha = _Listed(MeanCollection, evalues, **options), check_alpha(alpha)
    falling = from_logs(listed.falling) if options.get("log") else listed.falling
    return listed.strongest(_ebh_count(falling, listed.size, alpha, adaptive), alpha, title)


@quiet
def by(
    pvalues: Values, alpha: float, title: str, *, adaptive: bool = False, **options: Any
) -> Discoveries:
    """eBH on the p-values as they are calibrated for BY."""
    listed, alpha = _Listed(BYCollection, pvalues, alpha, **options), check_alpha(alpha)
    falling = shares(-listed.falling, listed.size, alpha) * listed.size
    return listed.strongest(_ebh_count(falling, listed.size, alpha, adaptive), alpha, title)


@quiet
def su(pvalues: Values, alpha: float, title: str, **options: Any) -> Discoveries:
    """Benjamini–Hochberg at α/ℓ."""
    listed, alpha = _Listed(SuCollection, pvalues, alpha, **options), check_alpha(alpha)
    steps = np.arange(1, listed.falling.size + 1) * (relaxed(alpha) / su_factor(alpha))
    return listed.strongest(last_passing(-listed.falling * listed.size <= steps), alpha, title)


@quiet
def bh(pvalues: Values, alpha: float, title: str, **options: Any) -> Discoveries:
    """Benjamini–Hochberg, whose thresholds and assumption are those of Simes's test."""
    listed, alpha = _Listed(SimesCollection, pvalues, alpha, **options), check_alpha(alpha)
    return listed.strongest(bh_count(-listed.falling, listed.size, relaxed(alpha)), alpha, title)


@quiet
def closed_bh(pvalues: Values, alpha: float, title: str, **options: Any) -> Discoveries:
    """The largest FDP candidate of `BHCollection`, without a search."""
    listed, alpha = _Listed(BHCollection, pvalues, alpha, **options), check_alpha(alpha)
    check_products(listed.size, listed.falling.size)
    count = closed_count(-listed.falling, listed.size, relaxed(alpha))
    return listed.strongest(count, alpha, title)


@quiet
def randomized(
    evalues: Values, alpha: float, title: str, *, rng: Seed = None, **options: Any
) -> RandomizedDiscoveries:
    """Closed eBH's set, and by chance the next strongest."""
    alpha, generator = check_alpha(alpha), check_rng(rng)
    collection = MeanCollection(evalues, **options)
    count, chance = Closure(collection).reject(FDP(), alpha).count, 0.0
    if count < family_of(collection).rejectable:
        # Each A that holds the next hypothesis has an e-value between these two demands.
        false = np.arange(max(count, 1))
        low, high = false / (alpha * max(count, 1)), (false + 1) / (alpha * (count + 1))
        weakest = collection.top_evidence(np.full_like(false, count + 1), false + 1)
        chance = float(np.clip(((weakest - low) / (high - low)).min(), 0, 1))
    draw = float(generator.random())
    found = _strongest(
        collection, count + (chance > 0 and draw <= chance), alpha, title, "fast", collection.size
    )
    fields = {str(field.alias): getattr(found, field.name) for field in attrs.fields(Discoveries)}
    return RandomizedDiscoveries(**fields, draw=draw, chance=chance)
