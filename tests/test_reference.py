"""Every public name has the docstring that its page in the site is made from."""

import importlib
import inspect
import re

import pytest

import closedtesting as ct

PUBLIC = (
    "batch",
    "evalues",
    "explorer",
    "plotting",
    "resampling",
    "simulation",
    "tables",
    "testing",
)
MODULES = [ct, *(importlib.import_module(f"closedtesting.{m}") for m in PUBLIC)]
NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
# Their methods are entry points, as functions are.
ASKED = [ct.Closure, ct.Monitor]
QUERIES = {
    f"closedtesting.{owner.__name__}.{name}": method
    for owner in ASKED
    for name, method in inspect.getmembers(owner, inspect.isfunction)
    if not name.startswith("_")
}


def sections(thing):
    """The text under each NumPy-style heading of its own docstring."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(text):
    """The names that head the entries of a section, such as `x, y : array_like`."""
    heads = re.findall(r"(?m)^([*\w][*\w, ]*?)(?: :.*)?$", text)
    return {name.strip("* ") for head in heads for name in head.split(",")}


def gaps(thing):
    found = sections(thing)
    if ">>>" not in found.get("Examples", ""):
        yield "an example"
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, BaseException)):
        return
    if not inspect.isfunction(thing) and "Attributes" in found and "Parameters" not in found:
        return  # a result or a record, which users read
    signature = inspect.signature(thing)
    returns = inspect.isfunction(thing) and signature.return_annotation not in (None, "None")
    if returns and "Returns" not in found:
        yield "Returns"
    kinds = {name: parameter.kind for name, parameter in signature.parameters.items()}
    open_ended = {name for name, kind in kinds.items() if kind is inspect.Parameter.VAR_KEYWORD}
    given = described(found.get("Parameters", ""))
    if lacking := set(kinds) - given - open_ended - {"self", "args"}:
        yield f"Parameters for {', '.join(sorted(lacking))}"
    if (unknown := given - set(kinds)) and not open_ended:
        yield f"parameters named {', '.join(sorted(unknown))}"


@pytest.mark.parametrize("name", [*NAMES, *QUERIES])
def test_a_public_name_has_its_parameters_and_an_example(name):
    assert list(gaps((NAMES | QUERIES)[name])) == []


def test_a_bare_docstring_is_found_wanting():
    def bare(values, alpha) -> int:
        """Nothing.

        Parameters
        ----------
        values, level : float
        """

    wanting = ["an example", "Returns", "Parameters for alpha", "parameters named level"]
    assert list(gaps(bare)) == wanting
