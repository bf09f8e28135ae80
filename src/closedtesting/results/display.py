"""How results compare and show themselves."""

import html
import sys
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

SAME_ARRAY = attrs.cmp_using(eq=np.array_equal, require_same_type=False)

_IN_ASCII = {"α": "alpha", "∞": "inf", "…": "...", "≥": ">=", "≤": "<=", "−": "-"}


def in_ascii(text: str) -> str:
    """`text` with the field's symbols spelled out, and escapes for other characters."""
    return "".join(c if c.isascii() else _IN_ASCII.get(c) or ascii(c)[1:-1] for c in text)


def for_stdout(text: str) -> str:
    """`text`, with whatever standard output cannot encode spelled in ASCII."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "".join(c if c.encode(encoding, "ignore") else in_ascii(c) for c in text)


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """The lines of a table, with its names set to the left and its numbers to the right."""
    cells = [header, *rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, row, widths)]) for name, *row in cells]


def html_table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[object]], foot: str
) -> str:
    """A table for a notebook, with every cell escaped."""

    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(c))}</{tag}>" for c in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f"<table><caption>{html.escape(caption)}</caption><thead>{line('th', header)}</thead>"
        f"<tbody>{body}</tbody></table><p>{html.escape(foot)}</p>"
    )
