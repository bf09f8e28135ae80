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


def _as_property(kind):
    return type("Own", (kind,), {"evalues": property(lambda self: OTHER)})


def _assigning(kind, name, values):
    class Own(kind):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            setattr(self, name, values)

    return Own


OTHER = np.array([0.25, 300, 0.5, 20, 14, 70, 1])


@pytest.mark.parametrize(
    "build",
    [
        lambda: _as_property(ct.MeanCollection)(E),
        lambda: _as_property(ct.MeanCollection)(np.log(E), log=True),
        lambda: _as_property(ct.CompoundCollection)(E),
        lambda: _as_property(ct.BYCollection)(P, 0.05),
        lambda: _as_property(ct.BoostedCollection)(E, 0.05, np.full(7, 1.5)),
        lambda: _assigning(ct.MeanCollection, "evalues", OTHER)(E),
        lambda: _assigning(ct.BYCollection, "pvalues", np.array(P[::-1]))(P, 0.05),
        lambda: _assigning(ct.SuCollection, "pvalues", np.array(P[::-1]))(P, 0.05),
        lambda: _assigning(ct.SymmetricCollection, "scores", OTHER)(E, np.mean),
        lambda: _assigning(ct.ProcedureCollection, "rejected", OTHER > 10)(7, [0], ct.FDP()),
    ],
)
def test_shortcuts_follow_the_values_that_a_subclass_puts_in(build):
    collection = build()
    fast, plain = ct.Closure(collection), ct.Closure(ct.CustomCollection(7, collection.evalue))
    for metric in (ct.FDP(), ct.FWER()):
        found = fast.reject(metric)
        assert plain.check(found, metric)
        assert found.count == plain.reject(metric).count
    assert fast.profile([1, 3, 5]) == pytest.approx(plain.profile([1, 3, 5]))
    assert fast.true_discoveries([1, 3, 5]) == plain.true_discoveries([1, 3, 5])


@pytest.mark.parametrize("base", [ct.ECollection, ct.MeanCollection])
def test_no_attribute_of_a_subclass_is_mistaken_for_a_structure(base):
    names = "family given origin terms ratio weights scores singles possible structure _scores"

    class Own(base):
        size = 3

        def __init__(self):
            if base is ct.MeanCollection:
                super().__init__([60, 39, 11])
            vars(self).update(dict.fromkeys(names.split(), "mine"))

        def _read(self):
            self._log = []
            return self

        if base is ct.ECollection:
            _family = _given = _procedures = _size_search = "mine"

            def evalue(self, subset):
                return np.array([60, 39, 11])[subset].mean()

    assert ct.Closure(Own()._read()).reject(ct.FDP()).count == 3


def test_hooks_are_checked_whatever_module_they_claim():
    class Broken(ct.MeanCollection):
        __module__ = "closedtesting.mine"

        def top_evidence(self, sizes, false, need=None):
            return np.full(false.shape, np.nan)

    with pytest.raises(ct.InputError, match="top_evidence returned nan"):
        ct.Closure(Broken(E)).reject(ct.FDP())


@pytest.mark.parametrize("size", [3, 10_500])
def test_adjusting_refuses_a_metric_that_falls_at_any_one_size(size):
    class Dips(ct.CountMetric):
        def of_counts(self, false, count):
            return np.where((count == size) & (false == count), 0, false > 0) * 1.0

    with pytest.raises(ct.InputError, match=f"among {size} go"):
        ct.Closure(ct.MeanCollection(np.full(size + 9, 50.0))).adjusted(Dips())


def test_a_declaration_of_the_wrong_kind_is_refused():
    class Wrong(ct.MeanCollection):
        @ct.declares(ct.Singles)
        def weakest(self):
            return [1, 2]

    with pytest.raises(ct.InputError, match="weakest declares a Singles, and returned a list"):
        ct.Closure(Wrong(E))
    with pytest.raises(ct.InputError, match=r"@declares\(Ratio\)"):
        ct.declares(len)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("scores", [None, [3, 2, 1]])
def test_evalue_gets_only_read_only_arrays(vectorized, scores):
    writeable = set()

    def function(sets):
        writeable.add(sets.flags.writeable)
        return np.full(sets.shape[:-1], 10.0)

    closure = ct.Closure(ct.CustomCollection(3, function, vectorized=vectorized, scores=scores))
    assert closure.reject(ct.FDP()).count == 0
    assert not closure.check([0], ct.FWER())
    assert writeable == {False}
