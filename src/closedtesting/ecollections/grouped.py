"""Groups of hypotheses as the hypotheses."""

from typing import Literal

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import (
    ECollection,
    SizedCollection,
    family_of,
    listed_part,
    origin_of,
)
from closedtesting.ecollections.declarations import declared, declares
from closedtesting.ecollections.evidence import input_remarks
from closedtesting.ecollections.group_nulls import Nulls, ShareNulls, TableNulls, nulls_of
from closedtesting.ecollections.ratio import BySurpluses
from closedtesting.ecollections.structures import Notes
from closedtesting.inputs.family import Family
from closedtesting.inputs.group_claims import claim, read_claims
from closedtesting.inputs.groupings import Groups
from closedtesting.inputs.options import check_choice, check_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, quiet
from closedtesting.phrases import counted

_SHARED = (
    "The groups overlap, and each member's evidence was shared equally among its groups. That is "
    "valid, but the exact test may allow more."
)


class GroupedCollection(SizedCollection):
    """The groups become the hypotheses: one is null if fewer than `at_least` members are non-null.

    For a set B of groups, E_B is the least E_A of `collection` over the A that make every group in
    B null. So the groups may be chosen after seeing the data, and claims about them hold together
    with those about the members, at no further cost in α.

    A collection that declares a `Ratio`, such as the mean, works at any K. Any other is enumerated,
    up to K = 24.

    Parameters
    ----------
    collection : ECollection
    groups : mapping or array_like
        From each group's name to its members, or one label for each hypothesis, with None or NaN
        for no group. The groups are labelled by name, in order of first appearance. A member whose
        value is missing is left out of its groups, and none may then be smaller than `at_least`.
    at_least : int
        How many non-null members a discovery claims.
    overlap : {"exact", "share"}
        For groups with members in common. "exact" enumerates: up to K = 24, or on a ratio
        collection with ``at_least=1``, up to 12 groups. "share" divides each member's evidence
        equally among its groups, which is valid and may find fewer. It needs a ratio collection.

    Examples
    --------
    >>> import closedtesting as ct
    >>> genes = ct.MeanCollection([300, 40, 45, 35, 0.2, 1])
    >>> pathways = GroupedCollection(genes, ["x", "x", "y", "y", "z", "z"])
    >>> ct.Closure(pathways).reject(ct.FWER()).labels
    ('x', 'y')
    """

    def __init__(
        self,
        collection: ECollection,
        groups: Groups,
        *,
        at_least: int = 1,
        overlap: Literal["exact", "share"] = "exact",
    ) -> None:
        self.at_least = check_count(at_least, "at_least", 1)
        check_choice(overlap, "overlap", ("exact", "share"))
        listed = listed_part(collection)
        family = family_of(listed)
        self.collection, self.overlap, self.built_for = collection, overlap, collection.built_for
        self._groups = read_claims(groups, family, self.at_least)
        self._adopt(Family.of_size(len(self._groups), self._groups.names))
        self._nulls: Nulls = nulls_of(listed, self._groups, self.at_least, overlap == "share")
        if type(self).evalue is GroupedCollection.evalue:
            self.assumption = collection.assumption
            if family.kept is not None and family.missing:
                missing = counted(family.missing, "missing value")
                self.assumption += (
                    f", and that being missing says nothing about the evidence ({missing} left out)"
                )

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        return self._nulls.evalue(subset)

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._nulls.evalue_of_masks(masks)

    @override
    def offers(self, hook: str) -> bool:
        return (self._listed or hook not in ("profile", "witness")) and super().offers(hook)

    @property
    def _listed(self) -> bool:
        """Whether there are too many groups to enumerate, though their members are enumerated."""
        return isinstance(self._nulls, TableNulls) and not self._nulls.tabulated

    @override
    def profile(self, subset: IntArray) -> FloatArray:
        assert isinstance(self._nulls, TableNulls)
        return self._nulls.profile(as_mask(subset, self.size))

    @override
    def witness(self, subset: IntArray, false: int) -> IntArray:
        assert isinstance(self._nulls, TableNulls)
        return self._nulls.witness(as_mask(subset, self.size), false)

    @declares(BySurpluses)
    def __surpluses(self) -> BySurpluses | None:
        return BySurpluses(self._nulls.surpluses) if isinstance(self._nulls, ShareNulls) else None

    @declares(Notes)
    def __notes(self) -> Notes:
        groups, inherited = self._groups, declared(self.collection, Notes)
        sentences = [f"Each discovery is a group, and claims {claim(self.at_least)}."]
        if self.overlap == "share" and groups.overlaps:
            sentences.append(_SHARED)
        if short := int(np.count_nonzero(groups.missing)):
            sentences.append(
                f"Members with no value were left out of {counted(short, 'group')}; a claim is "
                "about the members that have one."
            )
        sentences += input_remarks(origin_of(listed_part(self.collection)))
        return Notes((*sentences, *(inherited.sentences if inherited else ())))
