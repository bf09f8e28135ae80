"""What the reader refuses to go past."""

from closedtesting.errors import LimitError

ROWS = 100_000_000
COLUMNS = 100_000
LINE_LENGTH = 1_000_000
LINES_ABOVE_HEADER = 100_000
# Counted as the lines beyond one for each character, which never overstates them.
EMPTY_LINES = 3_000_000
PIPED_BYTES = 32 * 2**30

# A packed file may unpack to the larger of a fixed size and a multiple of its own. Real tables
# pack 3 to 30 times.
UNPACKED_BYTES = 64 * 2**20
UNPACKED_RATIO = 200
# What is counted, in bytes, for a row or a value, and for what becomes an object of its own: a
# tag of XML, a nested list. They take time and memory however short they are.
VALUE_BYTES, OBJECT_BYTES = 8, 32


def check_rows(count: int) -> None:
    """Refuse a table of `count` rows if that is too many."""
    if count > ROWS:
        raise LimitError(
            f"the table passes the limit of {ROWS:,} rows: keep the strongest, and give the size "
            "of the whole family with --n"
        )


def check_columns(count: int, line: int) -> None:
    """Refuse a row of `count` cells if that is too many."""
    if count > COLUMNS:
        raise LimitError(
            f"row {line:,} passes the limit of {COLUMNS:,} columns: give a table with one "
            "hypothesis in each row"
        )


def check_empty(lines: int, characters: int) -> None:
    """Refuse `lines` that hold too few `characters` to be a table."""
    if lines - characters > EMPTY_LINES:
        raise LimitError(f"the file passes the limit of {EMPTY_LINES:,} empty lines: delete them")


def check_line(length: int, line: int) -> None:
    """Refuse a line of `length` characters if that is too many."""
    if length > LINE_LENGTH:
        raise LimitError(
            f"line {line:,} passes the limit of {LINE_LENGTH:,} characters: give a table with "
            "one hypothesis on each line"
        )


class Budget:
    """What one pass may produce from a file of `packed` bytes. Every format spends from one."""

    def __init__(self, packed: int) -> None:
        self.packed, self._spent = packed, 0

    def spend(self, size: int) -> None:
        """Count `size` more bytes, before or as they are produced."""
        self._spent += size
        if self._spent > max(UNPACKED_BYTES, UNPACKED_RATIO * self.packed):
            raise LimitError(
                f"the file unpacks to more than the limit of {UNPACKED_RATIO} times its size: if "
                "it really is a table, give it as uncompressed text"
            )
