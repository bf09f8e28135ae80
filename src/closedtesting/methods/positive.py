"""The named methods for p-values that are independent or positively dependent."""

from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.methods.table import METHODS
from closedtesting.results import Discoveries


def bh(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Benjamini–Hochberg: reject the largest k with p_(k) ≤ αk/K.

    It controls the FDR if the p-values are independent or positively dependent (PRDS).

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        Fix it before seeing the data.
    nan_policy, n
        As for `MeanCollection`.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> bh([0.001, 0.002, 0.003, 0.045, 0.5]).count
    3
    """
    return METHODS["bh"].run(pvalues, alpha, nan_policy=nan_policy, n=n)


def closed_bh(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Closed BH: FDR control under BH's assumption, with never fewer discoveries than `bh`.

    It needs independent or positively dependent p-values (PRDS). Report the set whole: its closure,
    that of `BHCollection`, leaves almost no choice of set.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        Fix it before seeing the data.
    nan_policy, n
        As for `MeanCollection`.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> closed_bh([0.001, 0.002, 0.003, 0.045, 0.5]).count
    4
    """
    return METHODS["closed-bh"].run(pvalues, alpha, nan_policy=nan_policy, n=n)


def hommel(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Hommel's procedure: FWER control for independent or positively dependent p-values.

    It is the closure of `SimesCollection` under `FWER`, and rejects all that `holm` does.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        Fix it before seeing the data.
    nan_policy, n
        As for `MeanCollection`.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> hommel([0.011, 0.02, 0.03, 0.035, 0.3]).count
    1
    """
    return METHODS["simes"].run(pvalues, alpha, nan_policy=nan_policy, n=n)
