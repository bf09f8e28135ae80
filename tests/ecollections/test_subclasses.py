"""A subclass that changes a formula inherits nothing that was true only of the old one."""

import attrs
import numpy as np
import pytest

import closedtesting as ct

E = [400, 130, 45.5, 30, 14, 2.5, 0.25]
P = [0.0001, 0.002, 0.004, 0.01, 0.02, 0.3, 0.9]
ARGUMENTS = {
    ct.MeanCollection: (E,),
    ct.ProductCollection: (E,),
    ct.CompoundCollection: (E,),
    ct.BYCollection: (P, 0.05),
    ct.SuCollection: (P, 0.05),
    ct.BoostedCollection: (E, 0.05, np.ones(7)),
    ct.ProcedureCollection: (7, [0, 1, 2], ct.FDP(), 0.05),
    ct.PostHocCollection: (7, {0.01: [0], 0.05: [0, 1, 2]}),
    ct.SymmetricCollection: (E, np.mean),
    ct.CustomCollection: (7, lambda a: 30.0),
    ct.LocalTestCollection: (7, lambda a: True, 0.05),
}


class Distrust:
    def evalue(self, subset):
        return super().evalue(subset) * (0.01 if subset[0] == 0 else 1)


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_a_new_evalue_gets_its_own_answers(kind):
    class Direct(kind):
        def evalue(self, subset):
            return super().evalue(subset) * (0.01 if subset[0] == 0 else 1)

    class Mixed(Distrust, kind):
        pass

    class Grandchild(Direct):
        pass

    parent = kind(*ARGUMENTS[kind])
    for child in (Direct, Mixed, Grandchild):
        collection = child(*ARGUMENTS[kind])
        closure, plain = (
            ct.Closure(collection),
            ct.Closure(ct.CustomCollection(7, collection.evalue)),
        )
        found = closure.reject(ct.FDP())
        assert found.count == plain.reject(ct.FDP()).count
        assert closure.level([0], ct.FDP()) == plain.level([0], ct.FDP())
        assert closure.level([0], ct.FDP()) > ct.Closure(parent).level([0], ct.FDP())
        assert (found.route, found.assumption) == ("enumerate", ct.ECollection.assumption)
        assert found.method == f"closure of {child.__name__}"


def test_a_subclass_that_keeps_the_formula_keeps_the_shortcuts():
    class Named(ct.MeanCollection):
        pass

    assert ct.Closure(Named(E)).reject(ct.FDP()).route == "fast"


def test_a_subclass_keeps_the_shortcuts_that_it_writes_itself():
    class Halved(ct.MeanCollection):
        def evalue(self, subset):
            return super().evalue(subset) / 2

        def profile(self, subset):
            return super().profile(subset) / 2

        def ranking(self):
            return super().ranking()

    found = ct.Closure(Halved(E), method="fast").reject(ct.FDP(), 0.05)
    assert found.count == ct.closed_ebh(E, 0.025).count < ct.closed_ebh(E, 0.05).count


def test_a_frozen_attrs_class_is_a_collection():
    @attrs.frozen
    class Flat(ct.ECollection):
        size: int

        def evalue(self, subset):
            return 20

    assert ct.Closure(Flat(3)).reject(ct.FWER()).count == 3


def test_a_metric_with_a_new_formula_gets_its_own_answers():
    class Doubled(ct.FDP):
        def of_counts(self, false, size):
            return np.minimum(2 * super().of_counts(false, size), 1)

    class FirstIsFree(ct.FWER):
        def loss(self, nulls, rejected):
            return super().loss(nulls[..., 1:], rejected[..., 1:])

    closure = ct.Closure(ct.MeanCollection(E))
    slow = ct.Closure(ct.MeanCollection(E), method="enumerate")
    assert np.array_equal(closure.adjusted(Doubled()), slow.adjusted(Doubled()))
    assert closure.reject(Doubled()).metric.name == "Doubled"
    assert ct.Closure(ct.MeanCollection([0, 0])).reject(FirstIsFree()).indices.tolist() == [0]
