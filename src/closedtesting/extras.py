"""Optional dependencies, imported on first use."""

import importlib
from types import ModuleType

from closedtesting.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise one line that names the extra which brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the closedtesting checkout'
        ) from error
