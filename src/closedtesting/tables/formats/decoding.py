"""From bytes to lines of text."""

import codecs
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from closedtesting.errors import InputError
from closedtesting.tables import limits
from closedtesting.tables.formats.source import Source

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}

# A byte that is not UTF-8 is decoded to the surrogate U+DC00 + byte, and then read as Western.
_STRAY = re.compile("[\udc80-\udcff]")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") for byte in range(128, 256)}
# Western text has no long runs of such bytes, and none of those that begin Japanese kana.
_NOT_WESTERN = re.compile(
    "[\udc81\udc82\udc83\udc8d\udc8f\udc90\udc9d]|(?=[^\0-\x7f]{0,3}[\udc80-\udcff])[^\0-\x7f]{4}"
)
_CONTROLS = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_LINE_END = re.compile("\r\n?|\n")


def count_line_ends(text: str) -> int:
    """How many lines end in `text`, in any of the three conventions."""
    feeds = text.count("\n")
    return feeds + text.count("\r") - text.count("\r\n") if "\r" in text else feeds


def lines_of(pieces: Iterable[str]) -> Iterator[str]:
    """Every line with its line end. `str.splitlines` would also split at form feeds."""
    return itertools.chain.from_iterable(io.StringIO(text, newline="") for text in pieces)


class Decoder:
    """The lines of a source, in the encoding that it marks or that the user names."""

    def __init__(self, source: Source, encoding: str | None, notices: dict[str, str]) -> None:
        self._source = source
        self._notices = notices
        head = next(source.chunks(), b"")
        marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
        stated = marked or encoding or _unmarked_utf16(head)
        self._guessing = stated is None
        self._encoding = stated or "utf-8"
        #: Whether the file is saved the Windows way, so that its readers need a byte-order mark.
        self.wants_mark = marked is not None or self._encoding != "utf-8"
        #: The number of the last line if it has no line end. Known after a whole pass.
        self.unended_line: int | None = None

    def lines(self) -> Iterator[str]:
        """Every line with its line end."""
        return lines_of(self.pieces())

    def pieces(self) -> Iterator[str]:
        """The text, some whole lines at a time."""
        errors = "surrogateescape" if self._guessing else "strict"
        decoder = codecs.getincrementaldecoder(self._encoding)(errors)
        line, rest = 1, ""
        for chunk in itertools.chain(self._source.chunks(), [b""]):
            try:
                text = rest + decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                raise InputError(
                    f"the text is cut off, or is not {self._encoding} throughout: save it again "
                    "as UTF-8, or name its encoding with --encoding"
                ) from error
            if line == 1:
                _check_not_binary(text)
            end = _LINE_END.search(text)
            limits.check_line(end.start() if end else len(text), line)
            # A final CR waits, since its LF may open the next chunk.
            cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 if chunk else len(text)
            text, rest = self._repaired(text[:cut], line), text[cut:]
            if not chunk:
                text = text.rstrip("\x1a")  # the end-of-file mark of DOS
            line += count_line_ends(text)
            limits.check_rows(line - 2)
            if not chunk and text and text[-1] not in "\r\n":
                self.unended_line = line
                text += "\n"
            yield text

    def _repaired(self, text: str, line: int) -> str:
        if "\0" in text:
            line += count_line_ends(text[: text.index("\0")])
            raise InputError(
                f"line {line:,} holds a NUL byte, so the file is binary or damaged: export it again"
            )
        if text.isascii():
            return text
        text = text.replace("\ufeff", "")
        if not (self._guessing and _STRAY.search(text)):
            return text
        if foreign := _NOT_WESTERN.search(text):
            raise InputError(
                f"line {line + count_line_ends(text[: foreign.start()]):,} is neither UTF-8 nor "
                "Western text: name the code page, such as --encoding cp1251, gbk, cp932 or cp949"
            )
        self.wants_mark = True
        self._notices["encoding"] = (
            "the text is not UTF-8 and was read as Windows-1252; if ids look wrong, use --encoding"
        )
        return text.translate(_WESTERN)


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and separators leave every other byte of UTF-16 zero."""
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) <= min(len(head), 4096) / 4 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _check_not_binary(text: str) -> None:
    head = text[:4096]
    if len(_CONTROLS.findall(head)) > 2 + len(head) / 20:
        raise InputError("the file is binary, not a table: give CSV, TSV, xlsx, Parquet or .npy")
