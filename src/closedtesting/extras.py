"""Optional dependencies, imported on first use."""

import importlib
from types import ModuleType

from closedtesting.errors import MissingExtraError

# What each extra installs. The error names these, since pip can find them wherever closedtesting
# itself came from. A test holds the table to pyproject.toml.
PACKAGES = {
    "scipy": ("scipy>=1.11",),
    "pandas": ("pandas>=2",),
    "plot": ("matplotlib>=3.7",),
    "progress": ("tqdm>=4.60",),
    "excel": ("openpyxl>=3.1.3",),
    "parquet": ("pyarrow>=14",),
    "dask": ("dask[distributed]>=2024.1",),
    "explore": ("jinja2>=3", "matplotlib>=3.7"),
    "simulate": ("scipy>=1.11", "matplotlib>=3.7", "tqdm>=4.60"),
}


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise one line that says what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        packages = " ".join(f'"{package}"' for package in PACKAGES[extra])
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from the '{extra}' extra: "
            f"run pip install {packages}"
        ) from error
