"""Reading a family of hypotheses from a table, and writing results beside it.

`read` is the command's reader. Its steps, each in the module of that name:

- `parts` opens every file, and `formats` makes a `Table` of each;
- `roles` works out what each column is, from one table of `names` and from its leading cells;
- `selection` reads the roles to choose the `value_column` and the `id_columns`;
- `scan` passes over the rows, and reads their `numbers`;
- `filtered`, `repeats` and `odd_values` ask whether these rows are the family.
"""

from closedtesting.tables.conditions import Condition
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.reading import opened, read
from closedtesting.tables.set_files import read_sets
from closedtesting.tables.sets import Members, match_sets, read_ids
from closedtesting.tables.writing.files import write
from closedtesting.tables.writing.output import Output, annotated

__all__ = [
    "Condition",
    "Evidence",
    "Members",
    "Output",
    "annotated",
    "match_sets",
    "opened",
    "read",
    "read_ids",
    "read_sets",
    "write",
]
