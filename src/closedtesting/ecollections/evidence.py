"""What the collections that start from one e-value or p-value per hypothesis have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection, family_of
from closedtesting.ecollections.structures import Origin
from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.family import Family
from closedtesting.inputs.options import check_alpha
from closedtesting.inputs.values import (
    EVALUE,
    LOG_EVALUE,
    PVALUE,
    Kind,
    NanPolicy,
    Values,
    as_given,
    padded,
    read_listed,
)
from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, quiet, read_only
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.sums import RangeSums
from closedtesting.ranking import Ranking, ranking_of

# From this many members with no value on, they are not worth an entry each.
_MANY = 1 << 16

_LIKE_PVALUES = (
    "No e-value exceeds 1, so none is evidence against its null. If these are p-values, use a "
    "method for those, such as closed_by, or convert them with evalues.from_pvalues."
)


@quiet
def from_logs(logs: FloatArray) -> FloatArray:
    """E-values from their logarithms. A finite one stays finite, which errs on the safe side."""
    values = np.exp(logs)
    np.minimum(values, LARGEST_FLOAT, out=values, where=logs < np.inf)
    return values


def evalue_kind(log: bool) -> Kind:
    """What the numbers stand for under the option `log`."""
    if not isinstance(log, bool | np.bool_):
        raise InputError(f"log must be True or False, for natural logarithms, not {log!r}")
    return LOG_EVALUE if log else EVALUE


def given_arguments(name: str, values: FloatArray, family: Family) -> dict[str, Any]:
    """The arguments from which a constructor reads these `values`, whose kind has this `name`."""
    given, options = as_given(values, family)
    if name == PVALUE.name:
        return {"pvalues": given, **options}
    return {"evalues": given, "log": name == LOG_EVALUE.name, **options}


def input_remarks(origin: Origin) -> tuple[str, ...]:
    """That the e-values look like p-values, if they do."""
    if origin.given is None or origin.given[0] != EVALUE.name:
        return ()
    return (_LIKE_PVALUES,) if 0 < origin.given[1].max(initial=0) <= 1 else ()


def is_replaced(collection: Any, owner: Any, own: Callable[[], FloatArray]) -> bool:
    """Whether a subclass has put other `evalues` in the place of those that `owner` computes."""
    untouched = type(collection).evalues is owner.evalues and "evalues" not in vars(collection)
    return not untouched and collection.evalues is not own()


def ranking_by_evalues(collection: Any) -> Ranking:
    """The ranking of a subclass's own `evalues`, from which every shortcut then follows."""
    name, family = f"{type(collection).__name__}.evalues", family_of(collection)
    values = check_answers(collection.evalues, (family.size,), name, "member {}".format)
    if family.absent is not None and values[family.absent].max() > values.min():
        raise InputError(f"{name} gives evidence to a hypothesis with no value: leave those at 0")
    return ranking_of(values)


class ValueCollection(SizedCollection):
    """A collection on one number per hypothesis. What `n` adds takes memory only on demand."""

    def __init__(self, values: Values, kind: Kind, nan_policy: NanPolicy, n: int | None) -> None:
        numbers, family = read_listed(values, kind, nan_policy, n)
        self.__listed = numbers, family, kind
        self.size, self.labels = family.hypotheses, family.labels
        if not family.unlisted:
            self._adopt(family, (kind.name, numbers))

    @override
    def __built_from__(self) -> dict[str, Any]:
        numbers, family, kind = self.__listed
        return given_arguments(kind.name, numbers, family)

    @cached_property
    def __padded(self) -> tuple[FloatArray, Family]:
        return padded(*self.__listed)

    @cached_property
    def _family(self) -> Family:  # type: ignore[override]
        return self.__padded[1]

    @cached_property
    def _given(self) -> tuple[str, FloatArray]:  # type: ignore[override]
        return self.__listed[2].name, self.__padded[0]

    def _abridged(self) -> Origin | None:
        """The input with only one of the members that `n` adds, if they are many."""
        if self.__listed[1].unlisted < _MANY:
            return None
        numbers, family = padded(*self.__listed, 1)
        return Origin(family, (self.__listed[2].name, numbers))


class EValueCollection(ValueCollection):
    """A collection that is symmetric and non-decreasing in the hypotheses' e-values.

    What the shortcuts need is prepared on first use, from the attributes that `evalue` reads. So a
    subclass that replaces one of them gets shortcuts for its own values.
    """

    def __init__(
        self,
        evalues: Values,
        *,
        log: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        super().__init__(evalues, evalue_kind(log), nan_policy, n)
        self.__log = log

    @cached_property
    def evalues(self) -> FloatArray:
        """The e-value of each member of the family, on the linear scale."""
        return self.__as_given

    @cached_property
    def __as_given(self) -> FloatArray:
        return read_only(from_logs(self._given[1])) if self.__log else self._given[1]

    @cached_property
    def _ranking(self) -> Ranking:
        replaced = is_replaced(self, EValueCollection, lambda: self.__as_given)
        return ranking_by_evalues(self) if replaced else ranking_of(self._given[1])

    @cached_property
    def _log(self) -> bool:
        """Whether the ranking's scores are logarithms."""
        return self.__log and self._ranking.scores is self._given[1]

    def _linear(self, scores: FloatArray) -> FloatArray:
        return from_logs(scores) if self._log else scores

    @cached_property
    def _ascending(self) -> FloatArray:
        return self._linear(self._ranking.ascending)

    @cached_property
    def _sums(self) -> RangeSums:
        return RangeSums(self._ascending)

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking


class PValueCollection(ValueCollection):
    """A collection built for one α that is symmetric and non-increasing in the p-values."""

    def __init__(self, pvalues: Values, alpha: float, nan_policy: NanPolicy, n: int | None) -> None:
        self.alpha = self.built_for = check_alpha(alpha)
        super().__init__(pvalues, PVALUE, nan_policy, n)

    @cached_property
    def pvalues(self) -> FloatArray:
        """The p-value of each member of the family."""
        return self._given[1]

    @cached_property
    def _ranking(self) -> Ranking:
        return ranking_of(np.negative(self.pvalues, dtype=np.float64))

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking
