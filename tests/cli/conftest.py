import json
from typing import NamedTuple

import pytest

from closedtesting.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Command:
    """Runs `closedtesting` in a scratch folder, on a file with the given content."""

    def __init__(self, folder, capsys):
        self.folder, self._capsys = folder, capsys

    def __call__(self, *arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *self._capsys.readouterr())

    def on(self, content, *options, command="run"):
        data = content.encode() if isinstance(content, str) else content
        (self.folder / "input").write_bytes(data)
        return self(command, "input", *options)

    def json(self, content, *options, command="run", status=0):
        """The printed object, with standard error under "notices"."""
        outcome = self.on(content, *options, "--json", command=command)
        assert outcome.status == status, outcome.err
        return json.loads(outcome.out, parse_constant=pytest.fail) | {"notices": outcome.err}

    def refusal(self, content, *options, command="run"):
        """The one line of a run that must fail."""
        outcome = self.on(content, *options, command=command)
        assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1), outcome
        assert "error: unexpected" not in outcome.err
        return outcome.err


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(tmp_path, capsys)
