"""Cutting some columns out of regular text, without making a string of every other cell."""

import re
from collections.abc import Sequence

import numpy as np

_LINE_END, _QUOTE, _SPACE, _FENCE = b'\n" `'
_BLANK = re.compile(r'^"?\s', re.MULTILINE)


def cut_columns(
    text: str, delimiter: str, width: int, columns: Sequence[int], marker: str
) -> list[list[str]] | None:
    """The cells of `columns`, which ascend, as `csv.reader` gives them.

    None unless the text is regular: every line has `width` cells and begins as no comment or
    empty row does, no cell is `marker` or begins with a space, and quotes stand only around whole
    cells, within one line.
    """
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if "\r" in text or not delimiter.isascii() or (delimiter == " " and "\t" in text):
        return None
    data = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8).copy()
    ends = np.flatnonzero((data == _LINE_END) | (data == ord(delimiter)))
    closes_line = data[ends] == _LINE_END
    quotes = np.flatnonzero(data == _QUOTE) if '"' in text else ends[:0]
    if quotes.size:
        is_quoted = np.searchsorted(quotes, ends) % 2 == 1
        if closes_line[is_quoted].any():
            return None
        ends, closes_line = ends[~is_quoted], closes_line[~is_quoted]
    count = int(np.count_nonzero(closes_line))
    if ends.size != count * width or not closes_line[width - 1 :: width].all():
        return None
    lengths = np.diff(ends, prepend=-1)
    data[ends] = _LINE_END
    # Before the first byte, the index wraps round to the last line end.
    if (data[quotes[::2] - 1] != _LINE_END).any() or (data[quotes[1::2] + 1] != _LINE_END).any():
        return None
    if (data[ends - lengths + 1] == _SPACE).any() or (delimiter == " " and (lengths == 1).any()):
        return None
    starts = (ends - lengths + 1)[::width]
    firsts = data[starts + (data[starts] == _QUOTE)]
    # Empty cells, white space and comments sort before "$".
    if firsts.min() < ord("$") or _FENCE in firsts or (firsts.max() > 127 and _BLANK.search(text)):
        return None
    if marker in text and f"\n{marker}\n".encode() in b"\n" + data.tobytes().replace(b'"', b""):
        return None
    wanted = np.zeros(width, np.bool_)
    wanted[columns] = True
    kept = np.repeat(np.tile(wanted, count), lengths)
    kept[quotes] = False
    cells = data[kept].tobytes().decode(errors="surrogatepass").split("\n")
    return [cells[place : -1 : len(columns)] for place in range(len(columns))]
