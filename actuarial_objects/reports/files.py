"""Output files, written whole or not at all, in which a user's text stays text."""

from __future__ import annotations

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import ActuarialError, DataError, check_path
from ..core.record import is_frame

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch path beside ``path``, which takes its place only if the block succeeds."""
    check_path(path)
    target = Path(path).expanduser()
    scratch = target.parent / f".{uuid.uuid4().hex[:12]}.part"
    try:
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise ActuarialError(
            f"Cannot write {target}: {error.strerror or error}.{hint} It was left as it was."
        ) from None
    finally:
        if scratch.exists():
            scratch.unlink()


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe. Numbers, negative or not, are untouched."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def csv_text(frame: pd.DataFrame) -> str:
    """A frame as CSV that is safe to open in a spreadsheet."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    safe = frame.rename(columns=inert)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(inert).to_numpy())
    # Python quotes a cell for the characters that end its lines, and a spreadsheet ends a row at either of the two.
    parts = safe.to_csv(index=False, lineterminator="\r\n").split('"')
    parts[::2] = (outside.replace("\r\n", "\n") for outside in parts[::2])
    return '"'.join(parts)


def write_csv(thing: Any, path: FilePath) -> None:
    """Write a frame, a result's ``summary()`` or an object's ``to_frame()``.

    The file is for spreadsheets: UTF-8 with the mark by which Excel knows it, and with formulas made inert.
    """
    table = None if is_frame(thing) else getattr(thing, "summary", getattr(thing, "to_frame", None))
    frame = table() if table else thing
    if not is_frame(frame):
        raise DataError(f"A {type(thing).__name__} is not a table, so it cannot be written as CSV.")
    with replacing(path) as scratch:
        scratch.write_text(csv_text(frame), encoding="utf-8-sig", newline="")
