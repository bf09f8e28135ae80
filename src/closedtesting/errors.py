"""The package's exceptions and its warning."""


class ClosedTestingError(ValueError):
    """The base of every error that the package raises about its input.

    Examples
    --------
    >>> import closedtesting as ct
    >>> try:
    ...     ct.closed_ebh([-1])
    ... except ClosedTestingError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(ClosedTestingError):
    """A value, a subset, an option or a plug-in's answer is not what it must be.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.closed_ebh([60, 39], alpha=5)
    Traceback (most recent call last):
    closedtesting.errors.InputError: alpha must be at most 1, not 5; for 5%, write 0.05
    """


class LimitError(ClosedTestingError):
    """No exact route can answer this query at this size, or a search stopped with no set.

    Its message names the ways out.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([60] * 100)).candidates(ct.FDP())
    Traceback (most recent call last):
    closedtesting.errors.LimitError: ...
    """


class NoCandidateError(ClosedTestingError):
    """No allowed set is a candidate, as can happen with `keep` or `TrueDiscoveries`.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([60, 0.1])).reject(ct.FWER(), keep=[1])
    Traceback (most recent call last):
    closedtesting.errors.NoCandidateError: ...
    """


class MissingExtraError(ClosedTestingError, ImportError):
    """An optional dependency is not installed. The message names the packages to install.

    Examples
    --------
    >>> import closedtesting as ct
    >>> found = ct.closed_ebh([60, 39, 11])
    >>> try:
    ...     table = found.to_frame()
    ... except MissingExtraError:
    ...     table = {"rejected": found.mask}
    >>> int(table["rejected"].sum())
    3
    """


class ClosedTestingWarning(UserWarning):
    """The answer is valid, but probably not the one that was meant.

    Examples
    --------
    >>> import warnings
    >>> import closedtesting as ct
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ClosedTestingWarning)
    ...     ct.closed_product_ebh([60, 39], n=10)
    Traceback (most recent call last):
    closedtesting.errors.ClosedTestingWarning: ...
    """
