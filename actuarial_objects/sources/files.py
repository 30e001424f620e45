"""Opens a file, and gives its text or its sheets as grids. The format is told from the content, not the name."""

from __future__ import annotations

import gzip
import hashlib
import io
import os
import stat
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ..core.errors import DataError
from . import limits
from .grid import Grid
from .text import decode, split_rows
from .workbooks import SIGNATURES, Workbook

#: To digest more bytes than this would take longer than the scan itself.
_MOST_HASHED = 2**28


class File:
    """Notes are stored with the object that is read, so they leave out the path, which says nothing of the content."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        sheet: str | int | None = None,
        encoding: str | None = None,
        separator: str | None = None,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise DataError(f"Expected the path of a file, not a {type(path).__name__}; for a frame, use from_frame.")
        self.source, self.sheet, self.encoding, self.separator = os.fspath(path), sheet, encoding, separator
        self.data = _read_bytes(Path(path).expanduser(), self.source)
        self._name, self._digest = Path(path).name, _digesting(self.data)
        if self.data.startswith(b"\x1f\x8b"):
            self.data = _unzipped(self.data, self.source)
        self.notes: list[str] = []
        #: The errors of the sheets that were passed over because they cannot be read.
        self.unread: list[DataError] = []
        self.is_workbook, self.is_parquet = self.data.startswith(SIGNATURES), self.data.startswith(b"PAR1")
        if sheet is not None and not self.is_workbook:
            raise DataError(f"{self.source}: this is not a workbook, so it has no sheet {sheet!r}.")

    @cached_property
    def read_from(self) -> str:
        return f"{self._name} (SHA-256 {self._digest().hexdigest()})"

    def grids(self) -> list[Grid]:
        """The text, the sheet that was named, or every sheet that has two rows and two columns."""
        if self.is_parquet:
            raise DataError(f"{self.source}: a Parquet file is one table, so it has no cells to choose from.")
        if not self.is_workbook:
            text = decode(self.data, self.source, self.encoding, self.notes)
            rows, separator, first = split_rows(text, self.source, self.separator)
            grid = Grid([[] for _ in range(first - 1)] + rows, self.source, None, separator)
            limits.check_cells(self.source, 1, grid.width, limits.MAX_TABLE_CELLS)
            return [grid]
        book = Workbook(self.data, self.source)
        if self.sheet is not None:
            return [book.grid(book.name(self.sheet))]
        grids = []
        for name in book.names:
            try:
                grid = book.grid(name)
            except DataError as error:
                self.unread.append(error)
            else:
                grids += [grid] * grid.has_room_for_table()
        if not grids:
            empty = DataError(f"{self.source}: the workbook is empty, or holds no table with rows of data.")
            raise self.unread[0] if self.unread else empty
        return grids


def described(place: Path, files: list[Path]) -> str:
    """What is recorded of a file or a folder that is scanned where it lies. One digest covers the files in turn."""
    size, digest = sum(file.stat().st_size for file in files), hashlib.sha256()
    if size > _MOST_HASHED:
        return f"{place.name} ({size:,} bytes)"
    for file in files:
        digest.update(file.read_bytes())
    return f"{place.name} (SHA-256 {digest.hexdigest()})"


def _digesting(data: bytes) -> Callable[[], Any]:
    """A function that gives the digest. That of a large file is worked out on a thread, while the file is split."""
    if len(data) < 2**22:
        return partial(hashlib.sha256, data)
    pool = ThreadPoolExecutor(1)
    digest = pool.submit(hashlib.sha256, data)
    pool.shutdown(wait=False)
    return digest.result


def _unzipped(data: bytes, source: str) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while unpacked.write(stream.read(2**24)):
                limits.check_bytes(source, "the file unpacks to over", unpacked.tell(), limits.MAX_UNPACKED_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"{source}: the compressed file is damaged or cut short ({error}).") from None
    return unpacked.getvalue()


def _read_bytes(path: Path, source: str) -> bytes:
    try:
        about = path.stat()
        if stat.S_ISCHR(about.st_mode) or stat.S_ISBLK(about.st_mode):
            raise DataError(f"{source}: cannot be read: it is a device, not a file.")
        limits.check_bytes(source, "the file is", about.st_size, limits.MAX_FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"{source}: cannot be read: {error.strerror}.") from None
