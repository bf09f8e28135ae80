"""Collections whose e-value is one sum over another: the weighted mean, and the general form."""

import abc
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import EValueCollection
from closedtesting.ecollections.mean import MeanShortcuts
from closedtesting.ecollections.structures import Ratio, Structure
from closedtesting.errors import InputError
from closedtesting.inputs.family import Family
from closedtesting.inputs.options import check_number
from closedtesting.inputs.values import Kind, NanPolicy, Values, read_complete
from closedtesting.inputs.weights import read_weights, relative
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.group_surpluses import GroupSurpluses
from closedtesting.numerics.ratios import Terms
from closedtesting.numerics.surpluses import Surpluses
from closedtesting.ranking import Ranking, ranking_of

NUMERATOR = Kind("numerator", 0, np.inf, 0, "numerators are at least 0")

_MEAN_HOOKS = ("profile", "witness", "top_evidence", "top_rates")

# Once no sum can overflow, a denominator below this has too few digits left to divide by.
_LEAST_DENOMINATOR = 1e-250


@attrs.frozen(eq=False)
class BySurpluses(Structure):
    """E_A < t exactly when the surpluses of A sum to less than a deficit, as under a `Ratio`."""

    surpluses: Surpluses


def _read_base(base: object) -> tuple[float, float]:
    pair = list(base) if isinstance(base, tuple | list | np.ndarray) and np.ndim(base) == 1 else []
    terms = [check_number(term, "each term of base") + 0.0 for term in pair]
    if len(terms) != 2 or not all(0 <= term < np.inf for term in terms):
        raise InputError(
            f"base must be two finite numbers of at least 0, such as (0, 1), not {base!r}"
        )
    return terms[0], terms[1]


@quiet
def _scaled(a: FloatArray, b: FloatArray, base: tuple[float, float]) -> Terms:
    terms = Terms.scaled(a, b, base)
    least = terms.b.min(initial=terms.base[1] if base[1] else np.inf, where=b > 0)
    if least < _LEAST_DENOMINATOR:
        raise InputError(
            f"the denominator {b.min(initial=base[1] or np.inf, where=b > 0):g} is too small "
            "beside the other terms to compute with: raise it, which only lowers the e-values"
        )
    return terms


def checked_terms(declaration: Ratio, size: int, owner: str) -> Terms:
    """The terms that the class named `owner` declares for its `size` members."""
    try:
        a = read_complete(np.asarray(declaration.numerators), NUMERATOR)[0]
        if a.size != size:
            raise InputError(f"there are {a.size:,} numerators for {size:,} hypotheses")
        denominators = np.asarray(declaration.denominators)
        b = read_weights(denominators, Family.of_size(size), allow_zero=True, name="denominator")
        return _scaled(a, b, _read_base(declaration.base))
    except InputError as error:
        raise InputError(f"in the Ratio that {owner} declares, {error}") from None


class _OfTerms(SizedCollection):
    """A collection whose e-values are those of its `_terms`."""

    @property
    @abc.abstractmethod
    def _terms(self) -> Terms:
        """The terms, scaled."""

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        return self._terms.evalue(subset)

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._terms.evalue_of_masks(masks)

    @declares(Ratio)
    def __ratio(self) -> Ratio:
        return Ratio(self._terms.a, self._terms.b, self._terms.base)


class OfGroups(SizedCollection):
    """Groups of a ratio collection's members, for the solver's own use."""

    def __init__(self, surpluses: GroupSurpluses) -> None:
        super().__init__(surpluses.size, None)
        self._surpluses = surpluses

    @override
    def evalue(self, subset: IntArray) -> float:
        return self._surpluses.evalue(subset)

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._surpluses.evalue_of_masks(masks)

    @declares(BySurpluses)
    def __surpluses(self) -> BySurpluses:
        return BySurpluses(self._surpluses)


class RatioCollection(_OfTerms):
    """E_A = (base[0] + Σ_A numerators) / (base[1] + Σ_A denominators), with 0/0 = 0 and x/0 = ∞.

    Count metrics and linear metrics are exact for one set at any K. There is a ranking, and so a
    proved largest set, if a larger numerator never comes with a larger denominator.

    Parameters
    ----------
    numerators, denominators : array_like, Series or dict
        One number of at least 0 for each hypothesis. Only a numerator may be ∞.
    base : (float, float)
        What every intersection adds to the two sums.
    labels : sequence, optional
        One name per hypothesis, if `numerators` has none.
    assumption : str, optional
        The condition under which the ratio is an e-value, for results to show. Nothing checks it.

    Examples
    --------
    >>> RatioCollection([30, 10, 0], [0, 0, 1], base=(0, 1)).evalue(np.array([0, 1, 2]))
    20.0
    """

    assumption = "the ratio is a valid e-value for every intersection"

    def __init__(
        self,
        numerators: Values,
        denominators: Values,
        *,
        base: tuple[float, float] = (0, 0),
        labels: Iterable[Hashable] | None = None,
        assumption: str | None = None,
    ) -> None:
        a, family = read_complete(numerators, NUMERATOR)
        if labels is not None:
            if family.labels is not None:
                raise InputError("the numerators have labels already: leave labels= out")
            family = Family.of_size(a.size, labels)
        b = read_weights(denominators, family, allow_zero=True, name="denominator")
        self._adopt(family, (NUMERATOR.name, a))
        self.__unscaled = a, b, _read_base(base)
        self.__terms = _scaled(*self.__unscaled)
        self.assumption = assumption or self.assumption

    @override
    def __built_from__(self) -> dict[str, Any]:
        terms = zip(("numerators", "denominators", "base"), self.__unscaled, strict=True)
        return super().__built_from__() | dict(terms)

    @property
    @override
    def _terms(self) -> Terms:
        return self.__terms

    @cached_property
    def _ranking(self) -> Ranking | None:
        a, b = self._terms.a, self._terms.b
        if (b == b[:1]).all():
            return ranking_of(a)
        b = np.where(a < np.inf, b, 0.0)  # beside an infinite numerator it makes no difference
        order = np.lexsort((-b, a))
        a, b = a[order], b[order]
        if (b[1:] > b[:-1]).any():
            return None
        scores = np.zeros(self.size)
        scores[order[1:]] = np.cumsum((a[1:] != a[:-1]) | (b[1:] != b[:-1]))
        return ranking_of(scores)

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking


class WeightedMeanCollection(_OfTerms, EValueCollection, MeanShortcuts):
    """E_A is the weighted mean of the e-values in A. Valid under any dependence.

    The weights must be fixed before seeing the data. Unless they are equal there is no ranking,
    so the discoveries need not be the largest e-values.

    Parameters
    ----------
    evalues : array_like, Series or dict
    weights : array_like, Series or dict
        One positive number for each e-value, larger where a discovery is more likely. Only their
        proportions matter. A Series or a dict is aligned with `evalues` by label.
    log, nan_policy, n
        As for `MeanCollection`. A missing value that counts keeps its weight. With `n`, give all
        `n` weights: by label, or with those of the e-values first.

    Examples
    --------
    >>> WeightedMeanCollection([60, 40, 8], [1, 3, 1]).evalue(np.array([1, 2]))
    32.0
    """

    assumption = (
        "each e-value is valid, under any dependence between them, and the weights were fixed "
        "before seeing the data"
    )

    def __init__(
        self,
        evalues: Values,
        weights: Values,
        *,
        log: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        super().__init__(evalues, log=log, nan_policy=nan_policy, n=n)
        #: The weight of each member, as a share of the largest.
        self.weights = relative(read_weights(weights, self._family))

    @override
    def __built_from__(self) -> dict[str, Any]:
        return super().__built_from__() | {"weights": self._family.widen(self.weights, np.nan)}

    @cached_property
    def _equal(self) -> bool:
        return bool((self.weights == self.weights[:1]).all())

    @cached_property
    @quiet
    def _terms(self) -> Terms:
        return Terms.scaled(self.weights * self.evalues, self.weights, (0.0, 0.0))

    @override
    def offers(self, hook: str) -> bool:
        return (self._equal or hook not in _MEAN_HOOKS) and super().offers(hook)

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking if self._equal else None
