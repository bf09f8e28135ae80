import re
import sys
from pathlib import Path

import pytest

import closedtesting as ct
from closedtesting.extras import PACKAGES

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # pytest brings it

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
DECLARED = PROJECT["project"]["optional-dependencies"]


def installed_by(extra):
    for requirement in DECLARED[extra]:
        if others := re.fullmatch(r"closedtesting\[(.*)\]", requirement):
            for other in others[1].split(","):
                yield from installed_by(other.strip())
        else:
            yield requirement


def test_the_packages_that_an_error_names_are_those_of_the_extra():
    for_users = DECLARED.keys() - {"all", "test", "lint", "peers", "docs"}
    named = {extra: set(packages) for extra, packages in PACKAGES.items()}
    assert named == {extra: set(installed_by(extra)) for extra in for_users}


def test_a_missing_extra_gives_a_command_that_needs_no_checkout(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ct.MissingExtraError) as error:
        ct.ebh([1]).to_frame()
    assert str(error.value).endswith(f'extra: run pip install "{DECLARED["pandas"][0]}"')
