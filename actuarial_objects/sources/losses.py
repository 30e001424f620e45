"""``read_loss_run`` and ``read_loss_history``: loss runs from files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

from ..core.errors import DataError
from ..intake.loss_runs.mapping import RunOptions
from ..model.losses import ColumnMapping, LossHistory, LossRun
from .databases import in_database, located

FilePath = str | os.PathLike[str]

#: The files of a folder that are read.
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq")


class FileOptions(RunOptions, total=False):
    """``RunOptions``, and the keywords that only a file needs."""

    sheet: str | int | None
    cells: str | None
    encoding: str | None
    separator: str | None


def read_loss_run(
    path: Any, *, valued_at: Any = None, connection: Any = None, **options: Unpack[FileOptions]
) -> LossRun:
    """Read the claims at one valuation from a text file, a workbook or Parquet, with ``LossRun.from_frame``'s keywords.

    The valuation comes from a column, ``valued_at``, a title such as "Valued as of 12/31/2023", or the file's name.
    Whatever is inferred or left out is in the run's ``notes``.
    With ``connection``, ``path`` is a database's table or query.
    """
    from .loss_files import read_run

    return read_run(located(path, connection), ColumnMapping._stated(options), valued_at)


def read_loss_history(
    paths: Any, *, valued_at: Any = None, connection: Any = None, **options: Unpack[FileOptions]
) -> LossHistory:
    """Read successive runs from a folder, a file, or a list of either. A file may hold several valuations.

    Each file is read as by ``read_loss_run``. ``valued_at`` is a list with a date for each file, or a mapping from
    file names to dates. A file whose dates could be in either order takes the order that the other files show.
    With ``connection``, ``paths`` is a database's table or query.
    """
    from .loss_files import read_history

    source = located(paths[0] if isinstance(paths, list) and len(paths) == 1 else paths, connection)
    return read_history(
        [source] if in_database(source) else find_files(paths), ColumnMapping._stated(options), valued_at
    )


def find_files(paths: FilePath | Iterable[FilePath]) -> list[Path]:
    """The files named, with each folder replaced by its tables. Hidden files, lock files and read-mes are not."""
    given = [paths] if isinstance(paths, str | os.PathLike) or not isinstance(paths, Iterable) else list(paths)
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise DataError("Expected a folder, a file or a list of files; for a frame, use LossHistory.from_frame.")
    files = []
    for path in (Path(path).expanduser() for path in given):
        if not path.is_dir():
            files.append(path)
            continue
        try:
            inside = sorted(file for file in path.iterdir() if file.is_file())
        except OSError as error:
            raise DataError(f"{path}: cannot be read: {error.strerror}.") from None
        tables = [
            file
            for file in inside
            if file.suffix.lower() in SUFFIXES and not re.match(r"\.|~\$|readme|licen[cs]e", file.name.lower())
        ]
        if not tables:
            raise DataError(f"{path}: the folder holds no file that ends in {', '.join(SUFFIXES)}.")
        files += tables
    return files
