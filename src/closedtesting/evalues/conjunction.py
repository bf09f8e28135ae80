"""One e-value for replication, from the e-values of several studies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from closedtesting.ecollections.evidence import evalue_kind
from closedtesting.errors import InputError
from closedtesting.evalues.arguments import Argument, read, read_table
from closedtesting.inputs.family import printable
from closedtesting.inputs.options import check_choice, check_count
from closedtesting.inputs.values import Kind, NanPolicy, Values
from closedtesting.numerics.arrays import quiet
from closedtesting.numerics.sums import safe_scale
from closedtesting.phrases import counted


@quiet
def partial_conjunction(
    evalues: Values, at_least: int, *, log: bool = False, nan_policy: NanPolicy = "raise"
) -> Any:
    """E-values for replication: the mean of each row's n − `at_least` + 1 smallest, of n studies.

    Each is an e-value under the null that fewer than `at_least` of the studies have an effect,
    whatever the dependence between the studies. Fix `at_least` before seeing the data.

    Parameters
    ----------
    evalues : array_like, DataFrame or dict
        One row per hypothesis and one column per study. A dict maps each hypothesis to its row.
    at_least : int
        The number of studies in which a discovery claims an effect, from 1 to n.
    log : bool
        Whether the e-values, given and returned, are natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse a missing value, leave that study out of its row, or keep it with no evidence.
        Leaving it out is valid if being missing says nothing about the evidence. A row that is
        left with fewer than `at_least` studies gives NaN.

    Returns
    -------
    ndarray, Series or dict
        One e-value per hypothesis, with the labels of the rows.

    Examples
    --------
    >>> partial_conjunction({"replicated": [90, 70, 2], "once": [900, 1, 2]}, at_least=2)
    {'replicated': 36.0, 'once': 1.5}
    """
    kind, at_least = evalue_kind(log), check_count(at_least, "at_least", 1)
    check_choice(nan_policy, "nan_policy", ("raise", "omit", "count"))
    table = _read_rows(evalues, kind)
    values, studies = table.values, table.values.shape[1]
    if at_least > studies and len(values):
        raise InputError(
            f"at_least is {at_least:,}, but the table has {counted(studies, 'study', 'studies')}: "
            "lower it, or pass one row per hypothesis and one column per study"
        )
    missing = np.isnan(values)
    if nan_policy == "raise" and missing.any():
        row, study = np.argwhere(missing)[0]
        name = f" ({printable(table.axes[0][row])})" if table.axes else ""
        raise InputError(
            f"the {kind.name} in row {row}{name} and column {study} is missing: pass "
            'nan_policy="omit" to leave that study out of the row, or nan_policy="count" to keep '
            "it with no evidence"
        )
    if nan_policy == "count":
        values = np.where(missing, kind.no_evidence, values)

    used = np.count_nonzero(~np.isnan(values), axis=1) - at_least + 1.0
    used[used < 1] = np.nan
    # NaN sorts last.
    weakest = np.where(np.arange(studies) < used[:, None], np.sort(values), kind.no_evidence)
    if log:
        means = np.logaddexp.reduce(weakest, axis=1, initial=-np.inf) - np.log(used)
    else:
        scale = safe_scale(weakest.ravel())
        means = (weakest * scale).sum(axis=1) / used / scale
    # They are on the scale that is wanted already, so nothing is to be exponentiated.
    return Argument(table.name, means, table.axes[:1]).evalues(means, log=True)


def _read_rows(evalues: Values, kind: Kind) -> Argument:
    if isinstance(evalues, Mapping):
        columns = read_table(evalues, kind, "evalues")
        return Argument(columns.name, columns.values.T, columns.axes)
    table = read(evalues, kind, "evalues")
    if table.values.ndim != 2:
        raise InputError(
            f"evalues has shape {table.values.shape}: pass a table with one row per hypothesis "
            "and one column per study, such as [[90, 70, 2]] for one hypothesis"
        )
    return table
