"""Small tables in each format, and the reader as a function of their content."""

import io
import re
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from closedtesting import tables

IDS = [f"g{number}" for number in range(1, 8)]
EVALUES = [14, 400, 0.25, 45.5, 130, 2.5, 30]
PVALUES = [0.6, 1e-05, 0.012, 0.002, 0.9, 0.0004]


def table(header, row, values=EVALUES):
    """A header, then `row` filled in with each id and value."""
    rows = [row.format(id=name, value=value) for name, value in zip(IDS, values, strict=False)]
    return "".join(line + "\n" for line in [header, *rows] if line)


E_TABLE = table("id,evalue", "{id},{value}")


def save(folder, *contents):
    """The paths of new files with these contents."""
    paths = [Path(folder, f"part{number}") for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return paths


def read(*contents, **options):
    with tempfile.TemporaryDirectory() as folder:
        return tables.read(save(folder, *contents), **options)


def pairs(*contents, **options):
    """Each row's id and value, with None for a missing one."""
    evidence = read(*contents, **options)
    values = [None if value != value else value for value in evidence.values.tolist()]
    return list(zip(evidence.ids, values, strict=True))


def values(*contents, **options):
    return [value for _, value in pairs(*contents, **options)]


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def zipped(members):
    def save(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(save)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def edited(book, pattern, replacement):
    archive = zipfile.ZipFile(io.BytesIO(book))
    members = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    members[name], count = re.subn(pattern, replacement, members[name])
    assert count == 1
    return zipped(members)


def parquet(**columns):
    return saved(lambda file: pq.write_table(pa.table(columns), file))


def npy(array):
    return saved(lambda file: np.save(file, array))
