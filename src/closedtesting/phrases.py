"""Names, cells and counts as messages show them."""

import re
import unicodedata
from collections.abc import Iterable

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
# A number, a missing value or a sign alone, none of which can call anything.
_SIGNED_VALUE = re.compile(
    r" *[-+＋－](?:[.,]?\d[\d.,'’\s]*(?:e[-+−]?\d+)?|inf|infinity|∞|nan|-)?\s*", re.IGNORECASE
)


def harmless(text: str) -> str:
    """`text` on one line, with control and direction characters spelled as escapes."""
    if text.isprintable():
        return text
    return "".join(
        character
        if character.isprintable() or unicodedata.category(character) == "Zs"
        else ascii(character)[1:-1]
        for character in text
    )


def shortened(text: str, longest: int = 60) -> str:
    """`harmless`, and cut to about `longest` characters."""
    return harmless(text if len(text) <= longest else text[: longest - 3] + "...")


def quoted(text: str) -> str:
    """A cell or a name as a message shows it."""
    return f"'{shortened(text)}'"


def listing(names: Iterable[str], most: int = 12) -> str:
    """The first few of `names`, and how many more there are."""
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 row" and "2,000 rows"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def defused(cell: str) -> str:
    """`cell`, behind an apostrophe if a spreadsheet would run it as a formula."""
    return "'" + cell if _FORMULA.match(cell) and not _SIGNED_VALUE.fullmatch(cell) else cell
