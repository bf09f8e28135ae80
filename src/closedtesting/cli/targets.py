"""The files that a command writes: checked before the work, and all written or none."""

import contextlib
from collections.abc import Iterable, Sequence

import attrs

from closedtesting import tables
from closedtesting.cli.figure import load_matplotlib, write_figure
from closedtesting.errors import InputError
from closedtesting.results import Discoveries

_FIGURES = (".png", ".pdf", ".svg")


@attrs.frozen
class Targets:
    """The paths given to `--output` and `--plot`."""

    table: str | None
    figure: str | None

    def check(self, inputs: Sequence[str]) -> None:
        """Refuse now what would fail after the work, or would replace one of `inputs`."""
        if self.table is not None:
            tables.check_output(self.table, inputs)
        if self.figure is not None:
            if any(tables.is_same_file(self.figure, other) for other in inputs):
                raise InputError(
                    f"cannot write {self.figure}: it is the input; choose another name"
                )
            _ending(self.figure, _FIGURES)
            tables.check_target(self.figure)
            load_matplotlib()

    def write(self, table: tables.Output, results: Sequence[Discoveries], verbatim: bool) -> None:
        """Write what was asked for. No file appears until every one is complete."""
        with contextlib.ExitStack() as stack:
            if self.table is not None:
                file = stack.enter_context(tables.atomic_write(self.table))
                tables.write(table, self.table, verbatim=verbatim, file=file)
                file.flush()
            if self.figure is not None:
                file = stack.enter_context(tables.atomic_write(self.figure))
                write_figure(table.evidence, results, file, _ending(self.figure, _FIGURES)[1:])


def _ending(path: str, endings: Iterable[str]) -> str:
    for ending in endings:
        if path.lower().endswith(ending):
            return ending
    raise InputError(f"cannot tell the format of {path}: end its name in {', '.join(endings)}")
