"""The bytes of a file or of standard input, unpacked, and readable more than once."""

import bz2
import contextlib
import copy
import gzip
import itertools
import lzma
import os
import re
import stat
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np

from closedtesting.errors import ClosedTestingError, InputError, LimitError
from closedtesting.phrases import harmless, listing, quoted, shortened
from closedtesting.tables import limits

CHUNK_BYTES = 2**18

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "parquet": rb"PAR1[\x00-\x08\x15]",
    "npy": rb"\x93NUMPY",
}
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook: save it as plain xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "packed with zstd: pipe it in, with zstd -dc FILE | closedtesting run -",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\x00 ]": "an archive: unpack the table first",
    rb"RD[XA][23]\n|X\n\x00\x00": "R data: save the table with write.csv",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded: save the table as CSV or Parquet",
    rb"%PDF-|\x89HDF|\x89PNG|ARROW1\x00|SQLite format": "binary: export the table as CSV",
}


def _only_member(file: IO[bytes]) -> Iterator[bytes]:
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_St", name)]
    if len(names) != 1:
        held = listing(map(quoted, names), 4) or "nothing"
        raise InputError(f"the zip archive holds {held}, not one table: unpack it, and name them")
    return member_chunks(archive, names[0])


def member_chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A member's content. Of bzip2 and LZMA, `zipfile` unpacks all that it reads, at once."""
    member: Any = copy.copy(archive.getinfo(name))
    if member.compress_type == zipfile.ZIP_BZIP2:
        member.compress_type, member.file_size = zipfile.ZIP_STORED, member.compress_size
        del member.CRC  # bzip2 has its own
        return _streams(archive.open(member), bz2.BZ2Decompressor)
    file: Any = archive.open(member)
    size = 4096 if member.compress_type == zipfile.ZIP_LZMA else CHUNK_BYTES
    return iter(lambda: file.read(size), b"")


def _streams(file: IO[bytes], start: Callable[[], Any]) -> Iterator[bytes]:
    """Every stream of an xz or bzip2 file. Python's own readers stop at padding or damage."""
    packed = file.read(CHUNK_BYTES)
    while packed:
        unpacker = start()
        while not unpacker.eof:
            if unpacker.needs_input and not (packed := packed or file.read(CHUNK_BYTES)):
                raise EOFError("it ends inside a stream")
            if chunk := unpacker.decompress(packed, CHUNK_BYTES):
                yield chunk
            packed = b""
        rest = itertools.chain([unpacker.unused_data], _chunks(file))
        packed = next(filter(None, (chunk.lstrip(b"\0") for chunk in rest)), b"")


_UNPACKERS: dict[str, Callable[[Any], Iterator[bytes]]] = {
    "gzip": lambda file: _chunks(gzip.open(file)),  # noqa: SIM115
    "bzip2": lambda file: _streams(file, bz2.BZ2Decompressor),
    "xz": lambda file: _streams(file, lambda: lzma.LZMADecompressor(memlimit=2**31)),
    "zip": _only_member,
}
# These take longer to unpack than to read, so they are unpacked once, into a temporary file.
_SLOW_PACKINGS = ("bzip2", "xz")


class Source:
    """A seekable file, and the packing to take off it."""

    def __init__(self, file: IO[bytes], path: str | None = None, size: int | None = None) -> None:
        self._file, self._path = file, path
        self._stamp = self._current_stamp()
        # Of a temporary copy, the size of the file that it was unpacked from.
        self._given_size = size or self.size
        self.packing: str | None = None

    @property
    def file(self) -> IO[bytes]:
        """The bytes as stored."""
        if self._file.closed:
            if self._path is None:
                raise InputError("the input is closed: write inside `with tables.opened(...)`")
            self._file = _open(self._path)
            self.check_unchanged()
        return self._file

    def release(self) -> None:
        """Close a named file until its next use: a family may span more than can be open."""
        if self._path is not None:
            self._file.close()

    @property
    def size(self) -> int:
        """The number of bytes as stored."""
        return self._stamp[0]

    def budget(self) -> limits.Budget:
        """What one pass over the content may produce."""
        return limits.Budget(self._given_size)

    def unpacked(self, stack: contextlib.ExitStack) -> "Source":
        """A temporary copy without the packing."""
        plain = Source(_spool(self.chunks(), stack), size=self._given_size)
        self.release()
        return plain

    def share_read(self) -> float:
        """How far the current pass has come."""
        return self.file.tell() / max(self.size, 1)

    def chunks(self) -> Iterator[bytes]:
        """The unpacked content, from its start. Only one pass may be under way at a time."""
        self.file.seek(0)
        if self.packing is None:
            yield from _chunks(self.file)
            return
        budget = self.budget()
        with foreign_reader(self.packing):
            for chunk in _UNPACKERS[self.packing](self.file):
                budget.packed = min(self.file.tell(), self._given_size)
                budget.spend(len(chunk))
                yield chunk

    def survey(self) -> None:
        """Meet every limit on text now, in a pass that is far quicker than reading the cells."""
        for _ in _within_text_limits(self.chunks(), self.budget()):
            pass

    def check_unchanged(self) -> None:
        """Refuse to go on if two passes may have seen different content."""
        if self._current_stamp() != self._stamp:
            raise InputError("the file changed while it was read: run again when it is complete")

    def _current_stamp(self) -> tuple[int, int]:
        status = os.fstat(self.file.fileno())
        return status.st_size, status.st_mtime_ns


@contextlib.contextmanager
def foreign_reader(form: str) -> Iterator[None]:
    """Report a failure of another package's reader, which may raise anything, as a damaged file."""
    try:
        yield
    except (ClosedTestingError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the {form} file is cut off or damaged ({shortened(str(error))}): copy or export it "
            "again"
        ) from error


@contextlib.contextmanager
def naming(path: str) -> Iterator[None]:
    """Put the file's name before what is wrong with it."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{shown_path(path)}: {error}") from error


def shown_path(path: str) -> str:
    """How messages speak of a file."""
    return "standard input" if path == "-" else harmless(path)


def open_source(path: str, stack: contextlib.ExitStack) -> tuple[Source, str]:
    """Open `path`, or standard input for "-". Also return text, xlsx, parquet or npy."""
    source = _open_seekable(path, stack)
    # Two rounds of unpacking cover a gzip file inside a zip archive.
    for _ in range(3):
        form = _form(next(source.chunks(), b""))
        if source.packing and (form != "text" or source.packing in _SLOW_PACKINGS):
            source = source.unpacked(stack)
        if form == "zip" and _is_workbook(source):
            return source, "xlsx"
        if form not in _UNPACKERS:
            return source, form
        source.packing = form
    raise LimitError("the file is packed more than twice over: unpack it first")


def _open_seekable(path: str, stack: contextlib.ExitStack) -> Source:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in: pipe a table in, or name a file")
        return Source(_spool(_piped(sys.stdin.buffer), stack))
    file = stack.enter_context(_open(path))
    if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        return Source(_spool(_piped(file), stack))
    source = Source(file, path)
    stack.callback(source.release)
    return source


def _open(path: str) -> IO[bytes]:
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"{error.strerror}: check the path and its permissions") from error


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_BYTES):
        yield chunk


def _piped(file: IO[bytes]) -> Iterator[bytes]:
    """Stop an endless pipe long before it fills the disk."""
    head, size = file.read(CHUNK_BYTES), 0
    chunks = itertools.chain([head], _chunks(file))
    for chunk in _within_text_limits(chunks) if _form(head) == "text" else chunks:
        size += len(chunk)
        if size > limits.PIPED_BYTES:
            raise LimitError(
                f"the pipe passes the limit of {limits.PIPED_BYTES >> 30} GiB: name a file"
            )
        yield chunk


def _within_text_limits(
    chunks: Iterable[bytes], budget: limits.Budget | None = None
) -> Iterator[bytes]:
    lines = unbroken = characters = 0
    for chunk in chunks:
        data = np.frombuffer(chunk, np.uint8)
        ends = int(np.count_nonzero(data == ord("\n"))) or chunk.count(b"\r")
        lines += ends
        characters += int(np.count_nonzero(data > ord(",")))  # not spaces, quotes, commas or #
        unbroken = 0 if ends else unbroken + len(chunk)
        limits.check_rows(lines - 1)
        limits.check_empty(lines, characters)
        limits.check_line(unbroken // 4, lines + 1)  # a character takes at most 4 bytes
        if budget is not None:
            budget.spend(len(chunk) + limits.VALUE_BYTES * ends)
        yield chunk


def _spool(chunks: Iterable[bytes], stack: contextlib.ExitStack) -> IO[bytes]:
    try:
        file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        file.writelines(chunks)
        file.flush()
    except OSError as error:
        raise InputError(
            f"cannot keep a temporary copy: {error.strerror}; set TMPDIR to a folder with room"
        ) from error
    return file


def _form(head: bytes) -> str:
    for form, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return form
    for signature, advice in _UNSUPPORTED.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"the file is {advice}")
    return "text"


def _is_workbook(source: Source) -> bool:
    with foreign_reader("zip or xlsx"):
        members = zipfile.ZipFile(source.file).infolist()
    source.budget().spend(sum(member.file_size for member in members))
    return any(member.filename in ("xl/workbook.xml", "_rels/.rels") for member in members)
