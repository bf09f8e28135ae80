"""Reading a family of hypotheses from a table, and writing results beside it.

`read` is the command's reader. Its steps, each in the module of that name:

- `parts` opens every file, and `formats` makes a `Table` of each;
- `plan` chooses the columns, by `names` and the one table of `tools`;
- `scan` passes over the rows, and reads their `numbers`;
- `filtered` and `strays` ask whether these rows are the family.
"""

from closedtesting.tables.columns import KINDS, SCALES
from closedtesting.tables.conditions import Condition
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.formats.text import DELIMITERS
from closedtesting.tables.numbers import MARKS
from closedtesting.tables.reading import opened, read
from closedtesting.tables.sets import Members, find_rows, match_sets, read_ids, read_sets, split_ids
from closedtesting.tables.writing.atomic import atomic_write, check_target
from closedtesting.tables.writing.files import check_output, is_same_file, write
from closedtesting.tables.writing.output import Output, annotated

__all__ = [
    "DELIMITERS",
    "KINDS",
    "MARKS",
    "SCALES",
    "Condition",
    "Evidence",
    "Members",
    "Output",
    "annotated",
    "atomic_write",
    "check_output",
    "check_target",
    "find_rows",
    "is_same_file",
    "match_sets",
    "opened",
    "read",
    "read_ids",
    "read_sets",
    "split_ids",
    "write",
]
