"""The abstract e-collection, and the hooks through which it can offer shortcuts."""

import abc
from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.declarations import declared, declares, outdated_bases
from closedtesting.ecollections.structures import Abridged, Origin
from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answer, check_answers
from closedtesting.inputs.family import Family
from closedtesting.inputs.options import check_count
from closedtesting.inputs.pickling import Stored
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, read_only
from closedtesting.phrases import counted
from closedtesting.ranking import Ranking

_Array = TypeVar("_Array", IntArray, BoolArray)

# Everything that is true only of one formula for `evalue`.
_TIED_TO_EVALUE = (
    "assumption",
    "evalue_of_masks",
    "ranking",
    "profile",
    "witness",
    "top_evidence",
    "top_rates",
)


class ECollection(Stored, abc.ABC):
    """An e-value E_A for each non-empty set A of hypotheses: its mean is at most 1 if A is null.

    A subclass gives `size` and `evalue`, and every query then works by enumeration. The other
    methods are optional shortcuts, each an exact statement about `evalue`, as are the structures
    that it `declares`. A subclass that changes `evalue` inherits none of them.
    `closedtesting.testing` checks them.

    Attributes
    ----------
    size : int
        The number K of hypotheses: an attribute or a property.
    assumption : str
        The condition under which the e-values are valid. Results show it.
    labels : sequence, optional
        One name per hypothesis.
    built_for : float, optional
        The level that the e-values depend on, if any.

    Examples
    --------
    >>> import closedtesting as ct
    >>> class Weakest(ECollection):
    ...     values = np.array([50.0, 30.0, 25.0])
    ...     size = 3
    ...     def evalue(self, subset):
    ...         return self.values[subset].min()
    >>> ct.Closure(Weakest()).reject(ct.FWER()).count
    3
    """

    size: int
    assumption: str = "the collection gives every intersection a valid e-value"
    labels: Iterable[Hashable] | None = None
    built_for: float | None = None

    __replaceable__ = ("assumption", "built_for", "labels", "evalues", "pvalues")

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        outdated = outdated_bases(cls)
        for hook in _TIED_TO_EVALUE:
            if next(base for base in cls.__mro__ if hook in vars(base)) in outdated:
                setattr(cls, hook, vars(ECollection)[hook])

    @abc.abstractmethod
    def evalue(self, subset: IntArray) -> float:
        """E_A, for A given as a sorted, non-empty, read-only array of positions."""

    def offers(self, hook: str) -> bool:
        """Whether the method named `hook` is available. Override it if that depends on the data."""
        return getattr(type(self), hook) is not getattr(ECollection, hook)

    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        """E_A for each row of a boolean matrix with K columns. No row is empty.

        The enumeration calls this, so a vectorized version speeds it up.
        """
        return np.array([checked_evalue(self, mask.nonzero()[0]) for mask in masks])

    def ranking(self) -> Ranking | None:
        """A ranking in which the k strongest are the best set of size k, or None.

        It is right if swapping a member of A for one that ranks no lower never lowers E_A. This
        hook alone lifts the enumeration's limit.
        """
        return None

    def profile(self, subset: IntArray) -> FloatArray:
        """w(r), the least E_A with exactly r members in the non-empty `subset`, for r = 0 … k.

        The empty A has e-value 1, so w(0) ≤ 1. This hook makes every query about one set fast;
        with `ranking` or `witness` it serves `reject` too.
        """
        raise NotImplementedError

    def witness(self, subset: IntArray, false: int) -> IntArray:
        """The sorted positions of an A that attains ``profile(subset)[false]``."""
        raise NotImplementedError

    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        """Elementwise, the least E_A with at least `false` ≥ 1 members among the top `sizes`.

        When `need` is given, the e-value of any such A will do, provided that it is below `need`
        whenever the least is. This hook lets `reject` refute many sizes at once.
        """
        raise NotImplementedError

    def top_rates(self, count: int) -> FloatArray:
        """For k = 1 … `count`, the least w(r) / r of the top k over r ≥ 1.

        This hook makes `adjusted` fast for FDP and PFER.
        """
        raise NotImplementedError

    def __repr__(self) -> str:
        level = "" if self.built_for is None else f", built for alpha={self.built_for:g}"
        return f"<{type(self).__name__} of {counted(self.size, 'hypothesis', 'hypotheses')}{level}>"


class SizedCollection(ECollection):
    """The base of the built-in collections: it keeps their `Origin`."""

    _family: Family
    __adopted: Origin | None = None

    def __init__(self, size: int, labels: Iterable[Hashable] | None) -> None:
        self._adopt(Family.of_size(check_count(size, "size"), labels))

    def _adopt(self, family: Family, given: tuple[str, FloatArray] | None = None) -> None:
        self._family, self.size, self.labels = family, family.size, family.labels
        self._given, self.__adopted = given, Origin(family, given)

    @override
    def __built_from__(self) -> dict[str, Any]:
        return {"labels": self._family.labels}

    @declares(Origin)
    def __origin(self) -> Origin:
        return self.__adopted or Origin(self._family, self._given)


def origin_of(collection: ECollection) -> Origin:
    """What `collection` declares of its input, or else what its `size` and `labels` say."""
    if (origin := declared(collection, Origin)) is not None:
        return origin
    if not isinstance(collection, ECollection):
        raise InputError(
            f"a closure needs an ECollection, not a {type(collection).__name__}: "
            "for e-values, pass MeanCollection(evalues)"
        )
    size = check_count(getattr(collection, "size", None), f"{type(collection).__name__}.size")
    return Origin(Family.of_size(size, collection.labels))


def listed_part(collection: ECollection) -> ECollection:
    """`collection`, abridged if very many of its members have no value."""
    abridged = declared(collection, Abridged)
    return collection if abridged is None else abridged.collection


def family_of(collection: ECollection) -> Family:
    """How the members of `collection` map to the user's input."""
    return origin_of(collection).family


def show_subset(collection: ECollection, members: IntArray) -> str:
    """`members` in words, for an error."""
    family = family_of(collection)
    return f"the subset {family.show(family.slots_of(members))}"


def locked_view(array: _Array) -> _Array:
    """`array` as a user's function may see it: writing to it would corrupt the search."""
    return read_only(array.view()) if array.flags.writeable else array


def checked_evalue(collection: ECollection, members: IntArray) -> float:
    """E_A with the answer checked, and 1 for the empty set."""
    if members.size == 0:
        return 1.0
    return check_answer(
        collection.evalue(locked_view(members)),
        f"{type(collection).__name__}.evalue",
        lambda _: show_subset(collection, members),
    )


def checked_evalues(collection: ECollection, masks: BoolArray) -> FloatArray:
    """E_A for each row of `masks`, none of them empty, with the answers checked."""
    return check_answers(
        collection.evalue_of_masks(locked_view(masks)),
        (len(masks),),
        f"{type(collection).__name__}.evalue_of_masks",
        lambda row: show_subset(collection, np.flatnonzero(masks[row])),
    )


def checked_ranking(collection: ECollection, size: int) -> Ranking | None:
    """The collection's ranking, refused if it is none."""
    ranking = collection.ranking()
    if ranking is not None and not (isinstance(ranking, Ranking) and ranking.scores.size == size):
        raise InputError(
            f"{type(collection).__name__}.ranking must return None, or Ranking(scores) with "
            f"one score for each of the {size:,} hypotheses"
        )
    return ranking
