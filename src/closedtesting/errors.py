"""The package's exceptions and its warning."""


class ClosedTestingError(ValueError):
    """The base of every error that the package raises about its input."""


class InputError(ClosedTestingError):
    """A value, a subset, an option or a plug-in's answer is not what it must be."""


class LimitError(ClosedTestingError):
    """No exact route can answer this query at this size."""


class NoCandidateError(ClosedTestingError):
    """No set, not even the empty one, is a candidate."""


class MissingExtraError(ClosedTestingError, ImportError):
    """An optional dependency is not installed."""


class ClosedTestingWarning(UserWarning):
    """The answer is valid, but probably not the one that was meant."""
