"""The cells of an xlsx file, as text.

Only here is the XML read, since the libraries for it hide which results of formulas were ever
calculated, or change text, or pay for every empty cell.
"""

import datetime
import functools
import itertools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from closedtesting.errors import InputError, LimitError
from closedtesting.extras import require
from closedtesting.tables import limits
from closedtesting.tables.formats.source import Source, member_chunks
from closedtesting.tables.formats.table import Row

# How a character that XML cannot hold is spelled.
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384

_MAIN = "xl/workbook.xml"
# Opening a part takes as long as reading this many bytes.
_PART_BYTES = 2**14
# An entity is copied wherever it is used, and a namespace into each of its names.
_GROWING = (
    re.compile(b"<!DOCTYPE"),
    re.compile(rb"""xmlns[^=<]{0,300}=\s*("[^"]{300}|'[^']{300})"""),
)
_KEPT_ROWS = 5000
_TRUE = ("1", "true")


class Sheet(NamedTuple):
    """A worksheet, and the member of the archive that holds it."""

    title: str
    member: str
    visible: bool


class Workbook:
    """An xlsx file, in the usual namespaces or in those of Strict Open XML."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._dates = require("openpyxl.utils.datetime", "excel")
        self._styles = require("openpyxl.styles.numbers", "excel")
        self._file = source.file
        self._archive = zipfile.ZipFile(self._file)
        #: For all that is read before the table's own rows.
        self.opening = source.budget()
        main = dict(self._links("").values()).get("officeDocument", _MAIN)
        if not main.endswith(".xml") or not (book := self._tree(main)).tag.endswith("workbook"):
            raise InputError("the file is an Office document, but not xlsx: save it as xlsx or CSV")
        links = self._links(main)
        self.sheets = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, member = links[next(v for key, v in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                visible = sheet.get("state", "visible") == "visible"
                self.sheets.append(Sheet(_unescaped(sheet.attrib["name"]), member, visible))
        settings = {key: value for element in book for key, value in element.items()}
        self._epoch = self._dates.CALENDAR_WINDOWS_1900
        if settings.get("date1904") in _TRUE:
            self._epoch = self._dates.CALENDAR_MAC_1904
        self._awaits_calculation = settings.get("fullCalcOnLoad") in _TRUE
        # A few rows may stand before a million empty ones, which are then read only once.
        self._short: dict[Sheet, list[tuple[int, Row]]] = {}
        self._calculated: dict[Sheet, bool] = {}
        members = dict(links.values())
        shared = self._elements(members.get("sharedStrings"), "si", self.opening)
        self._strings = list(map(_string, shared))
        self._formats = self._number_formats(members.get("styles"))

    def rows(self, sheet: Sheet, budget: limits.Budget) -> Iterator[tuple[int, Row]]:
        """Each row that is not empty, with its number, up to its last filled cell."""
        if sheet in self._short:
            yield from self._short[sheet]
            return
        number, kept = 0, list[tuple[int, Row]]()
        for element in self._elements(sheet.member, "row", budget):
            number = int(float(element.get("r", number + 1)))
            limits.check_rows(number - 1)
            limits.check_columns(len(element), number)
            row: Row = []
            column = -1
            for cell in element:
                place = cell.get("r")
                column = _column(place.rstrip("0123456789")) if place else column + 1
                if len(cell) and (text := self._text(cell, sheet)).strip():
                    row += [""] * (column + 1 - len(row))
                    row[column] = text
            if row:
                budget.spend(sum(map(len, row)) + limits.VALUE_BYTES * len(row))
                if len(kept) < _KEPT_ROWS:
                    kept.append((number, row))
                yield number, row
        if len(kept) < _KEPT_ROWS:
            self._short[sheet] = kept

    def _text(self, cell: ElementTree.Element, sheet: Sheet) -> str:
        space, kind = cell.tag[:-1], cell.get("t", "n")
        saved, formula = cell.findtext(space + "v"), cell.find(space + "f")
        if kind == "inlineStr":
            return "".join(map(_string, cell.iterfind(space + "is")))
        # A formula that was never calculated is neither a missing value nor 0.
        if formula is not None and (
            (not saved and kind != "str") or (_is_zero(saved) and not self._is_calculated(sheet))
        ):
            return "=" + (formula.text or "...")
        if not saved:
            return ""
        if kind == "s":
            return self._strings[int(saved)]
        if kind == "b":
            return "TRUE" if saved in _TRUE else "FALSE"
        if kind != "n":
            return _unescaped(saved)
        return self._number(saved, self._formats.get(cell.get("s", "0"), ""))

    def _number(self, saved: str, style: str) -> str:
        value = int(saved) if saved.lstrip("-").isdecimal() else float(saved)
        if not style:
            return str(value)
        if style.startswith("0"):
            return str(value).zfill(len(style) * isinstance(value, int))  # an id shown as 007
        try:
            moment = self._dates.from_excel(value, self._epoch, style == "duration")
        except (OverflowError, ValueError):
            return "#VALUE!"
        is_day = isinstance(moment, datetime.datetime) and moment.time() == datetime.time()
        return str(moment.date() if is_day else moment)

    def _is_calculated(self, sheet: Sheet) -> bool:
        """Programs that write formulas save 0 for each, and most ask for a calculation."""
        if sheet not in self._calculated:
            self._calculated[sheet] = not self._awaits_calculation and any(
                cell.find("{*}f") is not None and not _is_zero(cell.findtext("{*}v") or "0")
                for row in self._elements(sheet.member, "row", self._source.budget())
                for cell in row
            )
        return self._calculated[sheet]

    def _number_formats(self, member: str | None) -> dict[str, str]:
        """By style: "date", "duration", or a run of zeros. The other formats change no value."""
        if member is None:
            return {}
        tree, formats = self._tree(member), {}
        codes = {str(number): code for number, code in self._styles.BUILTIN_FORMATS.items()}
        for custom in tree.iterfind("{*}numFmts/{*}numFmt"):
            codes[custom.attrib["numFmtId"]] = custom.attrib["formatCode"]
        for place, style in enumerate(tree.iterfind("{*}cellXfs/{*}xf")):
            code = codes.get(style.get("numFmtId", "0"), "")
            if self._styles.is_date_format(code):
                formats[str(place)] = (
                    "duration" if self._styles.is_timedelta_format(code) else "date"
                )
            elif set(code) == {"0"}:
                formats[str(place)] = code[:100]
        return formats

    def _links(self, member: str) -> dict[str | None, tuple[str, str]]:
        """By id, the type and the name of each part that `member` links to."""
        folder, name = posixpath.split(member)
        listed = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link.get("Id"): (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in (self._tree(listed) if member or listed in self._archive.NameToInfo else ())
        }

    def _tree(self, member: str) -> ElementTree.Element:
        return ElementTree.fromstringlist(list(self._xml(member, self.opening)))

    def _elements(
        self, member: str | None, name: str, budget: limits.Budget
    ) -> Iterator[ElementTree.Element]:
        """The elements called `name`, each of which is emptied when the next is asked for."""
        # Some programs link to a list of shared strings that they do not write.
        if member is None or (name == "si" and member not in self._archive.NameToInfo):
            return
        ending = "}" + name
        parser: Any = ElementTree.XMLPullParser()
        for chunk in itertools.chain(self._xml(member, budget), [b""]):
            parser.feed(chunk) if chunk else parser.close()
            for _, element in parser.read_events():
                if element.tag.endswith(ending):
                    yield element
                    element.clear()

    def _xml(self, member: str, budget: limits.Budget) -> Iterator[bytes]:
        """A part's bytes, paid for before they are parsed."""
        if self._file.closed:
            self._file = self._source.file
            self._archive = zipfile.ZipFile(self._file)
        budget.spend(_PART_BYTES)
        tail, unbroken = b"", 0
        for chunk in member_chunks(self._archive, member):
            tags = chunk.count(b"<")
            budget.spend(
                len(chunk) + limits.OBJECT_BYTES * tags + limits.VALUE_BYTES * chunk.count(b"=")
            )
            unbroken = 0 if tags else unbroken + len(chunk)
            text = tail + chunk.replace(b"\0", b"")  # as in UTF-8, for what is looked for
            if unbroken > limits.LINE_LENGTH or any(sign.search(text) for sign in _GROWING):
                raise LimitError(
                    "the workbook has a DTD, a name or a text that could unpack past any limit, "
                    "and that no spreadsheet writes: save it again as xlsx or CSV"
                )
            tail = text[-1000:]
            yield chunk


@functools.lru_cache(maxsize=SHEET_COLUMNS)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"there is no column {letters}")
    return functools.reduce(lambda total, letter: 26 * total + ord(letter) - 64, letters, 0) - 1


def _is_zero(saved: str | None) -> bool:
    return saved in ("0", "0.0")


def _string(element: ElementTree.Element) -> str:
    """Plain text, or runs of formatted text; without the phonetic guides between them."""
    name = element.tag.rpartition("}")[0] + "}t"
    runs = (
        part if part.tag == name else part.find(name)
        for part in element
        if not part.tag.endswith("}rPh")
    )
    return "".join(_unescaped(run.text or "") for run in runs if run is not None)


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
