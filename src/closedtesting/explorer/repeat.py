"""The command, or the line of Python, that repeats a result without the page."""

import hashlib
import io
import re
import shlex
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from closedtesting.explorer.selection import Part, composed
from closedtesting.metrics import FDP, FDX, FWER, KFWER, PFER, ErrorMetric
from closedtesting.numerics.arrays import BoolArray, IntArray

USUAL_KINDS = (FDP, FWER, KFWER, PFER, FDX)


def _stem(mask: BoolArray) -> str:
    """A name that goes with the content, so that an earlier download is never taken for it."""
    return f"selection-{hashlib.sha256(np.packbits(mask).tobytes()).hexdigest()[:8]}"


@attrs.frozen(slots=False, eq=False)
class Command:
    """A `closedtesting run` with the options that were fixed in advance."""

    words: Sequence[str]
    ids: Sequence[str]
    numbered_words: Sequence[str]  # the same with --id none
    numbers: IntArray  # the ids that the rows then have
    encoding: str | None = None
    piped: Sequence[str] = ()  # the inputs among `words` that cannot be opened again
    has_ids: bool = True  # or else `ids` are row numbers

    heading = "The command that repeats it"

    @cached_property
    def _ids_serve(self) -> bool:
        """Whether each id names one row, and reads back from a line as it is."""
        are_distinct = self.has_ids and len(set(map(composed, self.ids))) == len(self.ids)
        return are_distinct and all(
            name[:1] not in '#"' and name.isprintable() and name == name.strip()
            for name in self.ids
        )

    def file_name(self, parts: Sequence[Part], mask: BoolArray) -> str | None:
        """The file that `text` reads, if conditions alone do not say what is selected."""
        return f"{_stem(mask)}.txt" if any(part.conditions is None for part in parts) else None

    def file(self, mask: BoolArray) -> bytes:
        """The selection, for --within-file."""
        rows = np.flatnonzero(mask).tolist()
        names = [self.ids[row] if self._ids_serve else str(self.numbers[row]) for row in rows]
        title = f"# The selected {'ids' if self._ids_serve else 'row numbers'}, for --within-file"
        return "\n".join([title, *names, ""]).encode(self.encoding or "utf-8")

    def text(
        self, metric: ErrorMetric, alpha: float, parts: Sequence[Part], mask: BoolArray
    ) -> str:
        """The command line, below a comment on each thing that would surprise who runs it."""
        words, name = self.words, self.file_name(parts, mask)
        # Some shells take no comments at the prompt, so these hold nothing that they would expand.
        remarks = [
            "A table was piped in. Pipe the same table into this command, or name its file in "
            f"place of {path if re.fullmatch('[a-z0-9/-]+', path) else 'the pipe'}"
            for path in self.piped
        ]
        if name is None:
            conditions = [condition for part in parts for condition in part.conditions or ()]
            within = [word for condition in conditions for word in _option("--within", condition)]
        else:
            within = ["--within-file", name]
            if not self._ids_serve:
                words = self.numbered_words
                cause = (
                    "some ids repeat or do not fit on a line" if self.has_ids else "it has no ids"
                )
                remarks.append(
                    "The selection file and the output list row numbers. Keep the rows of the "
                    f"table in their order, since {cause}."
                )
        line = shlex.join([*words, "--metric", _flag(metric), "--alpha", repr(alpha), *within])
        return "\n".join([*(f"# {remark}" for remark in remarks), line])


def _option(name: str, value: str) -> list[str]:
    return [f"{name}={value}"] if value.startswith("-") else [name, value]


def _flag(metric: ErrorMetric) -> str:
    match metric:
        case KFWER(k=k):
            return f"kfwer:{k}"
        case FDX(gamma=gamma):
            return f"fdx:{gamma!r}"
    return metric.name.lower()


class Script:
    """A call on the user's own `closure`."""

    heading = "The call that repeats it"

    def file_name(self, parts: Sequence[Part], mask: BoolArray) -> str | None:
        """The file that `text` reads, if anything is selected."""
        return f"{_stem(mask)}.npy" if parts else None

    def file(self, mask: BoolArray) -> bytes:
        """The selection as a mask, which no kind of label can confuse."""
        buffer = io.BytesIO()
        np.save(buffer, mask)
        return buffer.getvalue()

    def text(
        self, metric: ErrorMetric, alpha: float, parts: Sequence[Part], mask: BoolArray
    ) -> str:
        """The line of Python. A metric of the user's own is called `metric`."""
        name = self.file_name(parts, mask)
        within = "" if name is None else f', within=np.load("{name}")'
        spelled = f"ct.{metric!r}" if type(metric) in USUAL_KINDS else "metric"
        return f"closure.reject({spelled}, {alpha!r}{within})"
