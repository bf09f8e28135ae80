"""The named methods, as functions."""

import numpy as np

from closedtesting.ecollections.base import family_of
from closedtesting.ecollections.by import BYCollection, Calibration
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.inputs.options import DEFAULT_ALPHA, Seed, check_alpha
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.methods import rules
from closedtesting.methods.table import METHODS
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import FloatArray, quiet
from closedtesting.numerics.tolerance import relaxed
from closedtesting.results import Discoveries, RandomizedDiscoveries
from closedtesting.solver.closure import Closure


def ebh(
    evalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    weights: Values | None = None,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """eBH: reject the largest top k whose e-values are all at least K/(αk).

    It controls the FDR under any dependence.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1].
    weights : array_like, Series or dict, optional
        One positive number per e-value, fixed before seeing the data. Each e-value is first
        multiplied by its weight over the family's mean weight.
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> ebh([60, 39, 11]).count
    2
    """
    return METHODS["ebh"].run(evalues, alpha, weights=weights, log=log, nan_policy=nan_policy, n=n)


def adaptive_ebh(
    evalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Minimally adaptive eBH: nothing unless the mean reaches 1/α, then eBH with K − 1 for K.

    It controls the FDR under any dependence.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1].
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> adaptive_ebh([45, 25, 0]).count
    2
    """
    return METHODS["adaptive-ebh"].run(evalues, alpha, log=log, nan_policy=nan_policy, n=n)


def closed_ebh(
    evalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    weights: Values | None = None,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Closed eBH: FDR control under any dependence, with never fewer discoveries than eBH.

    It is a largest FDR candidate of `MeanCollection`.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1].
    weights : array_like, Series or dict, optional
        One positive number per e-value, fixed before seeing the data: the closure is then that of
        `WeightedMeanCollection`. Never multiply the e-values by weights yourself: the products are
        not e-values, and the error rate is not controlled.
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> closed_ebh([60, 39, 11]).count
    3
    """
    if weights is None:
        title = METHODS["closed-ebh"].title
        return rules.closed_ebh(evalues, alpha, title, log=log, nan_policy=nan_policy, n=n)
    return METHODS["closed-ebh"].run(
        evalues, alpha, weights=weights, log=log, nan_policy=nan_policy, n=n
    )


def e_holm(
    evalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    weights: Values | None = None,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """e-Holm: FWER control under any dependence, from the same closure as closed eBH.

    It is the largest FWER candidate of `MeanCollection`.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1].
    weights : array_like, Series or dict, optional
        One positive number per e-value, fixed before seeing the data: the closure is then that of
        `WeightedMeanCollection`. Never multiply the e-values by weights yourself: the products are
        not e-values, and the error rate is not controlled.
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> e_holm([60, 39, 11]).count
    2
    """
    return METHODS["e-holm"].run(
        evalues, alpha, weights=weights, log=log, nan_policy=nan_policy, n=n
    )


def closed_compound_ebh(
    evalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Closed eBH for compound e-values. Its discoveries are eBH's.

    It is a largest FDR candidate of `CompoundCollection`.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1].
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> closed_compound_ebh([60, 39, 11]).count
    2
    """
    return METHODS["closed-compound-ebh"].run(evalues, alpha, log=log, nan_policy=nan_policy, n=n)


def closed_product_ebh(
    evalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Closed eBH with the product, for independent e-values. It can find fewer than eBH.

    It is a largest FDR candidate of `ProductCollection`.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1].
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> closed_product_ebh([60, 10, 10]).count
    3
    """
    return METHODS["closed-product-ebh"].run(evalues, alpha, log=log, nan_policy=nan_policy, n=n)


def randomized_closed_ebh(
    evalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    rng: Seed = None,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> RandomizedDiscoveries:
    """Closed eBH with every E_A rounded by one uniform draw, which can add one discovery.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1].
    rng : int or numpy.random.Generator, optional
        Fix it before seeing the data and draw once: the guarantee averages over the draw, and
        holds for the FDR at this α alone.
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    RandomizedDiscoveries

    Examples
    --------
    >>> randomized_closed_ebh([20, 0], rng=2).chance
    0.5
    """
    found = METHODS["randomized-closed-ebh"].run(
        evalues, alpha, rng=rng, log=log, nan_policy=nan_policy, n=n
    )
    assert isinstance(found, RandomizedDiscoveries)
    return found


def by(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Benjamini–Yekutieli: reject the largest k with p_(k) ≤ αk/(K·(1 + … + 1/K)).

    It controls the FDR under any dependence.

    Parameters
    ----------
    pvalues : array_like, Series or dict
        One p-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1]. Choose it before seeing the data.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> by([0.002, 0.01, 0.02, 0.02, 0.025, 0.5]).count
    1
    """
    return METHODS["by"].run(pvalues, alpha, nan_policy=nan_policy, n=n)


def adaptive_by(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Minimally adaptive eBH on the p-values calibrated for BY.

    It is `adaptive_ebh` on the e-values of `calibrate_by`.

    Parameters
    ----------
    pvalues : array_like, Series or dict
        One p-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1]. Choose it before seeing the data.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> adaptive_by([0.002, 0.01, 0.02, 0.02, 0.025, 0.5]).count
    1
    """
    return METHODS["adaptive-by"].run(pvalues, alpha, nan_policy=nan_policy, n=n)


def closed_by(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    calibration: Calibration = "fixed",
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Closed BY: FDR control under any dependence, with never fewer discoveries than BY.

    It is a largest FDR candidate of `BYCollection`.

    Parameters
    ----------
    pvalues : array_like, Series or dict
        One p-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1]. Choose it before seeing the data.
    calibration : {"fixed", "per-size"}
        As for `BYCollection`. Choose it before seeing the data.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> p = [0.002, 0.01, 0.02, 0.02, 0.025, 0.5]
    >>> closed_by(p).count, closed_by(p, calibration="per-size").count
    (4, 3)
    """
    collection = BYCollection(pvalues, alpha, calibration=calibration, nan_policy=nan_policy, n=n)
    return Closure(collection).reject(FDP(), alpha)


def su(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Su's procedure: Benjamini–Hochberg at α/ℓ, where ℓ > 1 solves ℓ = 1 + ln(ℓ/α).

    It controls the FDR under PRDN: positive dependence among the nulls alone.

    Parameters
    ----------
    pvalues : array_like, Series or dict
        One p-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1]. Choose it before seeing the data.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> su([0.001, 0.007, 0.008, 0.5]).count
    1
    """
    return METHODS["su"].run(pvalues, alpha, nan_policy=nan_policy, n=n)


def closed_su(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Closed Su: FDR control under PRDN, with never fewer discoveries than `su`.

    It is a largest FDR candidate of `SuCollection`.

    Parameters
    ----------
    pvalues : array_like, Series or dict
        One p-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1]. Choose it before seeing the data.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> closed_su([0.001, 0.007, 0.008, 0.5]).count
    3
    """
    return METHODS["closed-su"].run(pvalues, alpha, nan_policy=nan_policy, n=n)


def calibrate_by(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> FloatArray:
    """The e-values on which eBH at `alpha` is BY.

    If p first meets BY's threshold at rank c ≤ K, its e-value is K/(αc). If it meets none, it is 0.

    Parameters
    ----------
    pvalues : array_like, Series or dict
        One p-value per hypothesis. An index or keys become the labels.
    alpha : float
        The level, in (0, 1]. Choose it before seeing the data.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    ndarray
        In input order. A missing p-value gives NaN if it is omitted, and 0 if it counts.

    Examples
    --------
    >>> calibrate_by([0.01, 0.03, 0.5]).tolist()
    [30.0, 0.0, 0.0]
    """
    collection = BYCollection(pvalues, alpha, nan_policy=nan_policy, n=n)
    family = family_of(collection)
    return family.widen(collection.evalues, np.nan)[: family.slots].copy()


@quiet
def is_self_consistent(
    evalues: Values,
    subset: Subset,
    alpha: float = DEFAULT_ALPHA,
    *,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> bool:
    """Whether every e-value in a set of size k is at least K/(αk).

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis. An index or keys become the labels.
    subset : mask, positions, labels or Discoveries
    alpha : float
        The level, in (0, 1].
    log : bool
        Whether the e-values are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_self_consistent([60, 39, 11], [0, 1])
    True
    """
    level = relaxed(check_alpha(alpha))
    collection = MeanCollection(evalues, log=log, nan_policy=nan_policy, n=n)
    members = read_subset(subset, family_of(collection))
    return bool((collection.evalues[members] * members.size >= collection.size / level).all())
