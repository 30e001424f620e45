"""``read_loss_run`` and ``read_loss_history``: loss runs from files."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ..model.errors import DataError, listing
from ..model.losses import ColumnMapping, LossHistory, LossRun
from ..model.losses.mapping import RunOptions

if TYPE_CHECKING:
    from ..model.intake.columns import Columns

FilePath = str | os.PathLike[str]

#: The files of a folder that are read.
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq")

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]{0,2}|[a-z]*(?:ry|ber|ust))"
_YEAR = r"(?:19|20)\d\d"
#: Ways to write a date within other text, the most exact first.
_WRITTEN = (
    rf"{_YEAR}[-./ ]\d\d?[-./ ]\d\d?|\d\d?[-./ ]\d\d?[-./ ]{_YEAR}|\d\d?[-./]\d\d?[-./]\d\d|\d{{8}}"
    rf"|\d\d?(?:st|nd|rd|th)?[- ]?{_MONTH}[-, ]*(?:{_YEAR}|\d\d)"
    rf"|(?<![a-z]){_MONTH}[-. ]*\d\d?(?:st|nd|rd|th)?[-, ]+{_YEAR}",
    rf"{_YEAR}[-. ]?[qh]\d|[qh]\d[- ]?{_YEAR}|{_YEAR}[-. ]?(?:0\d|1[012])|(?:0\d|1[012])[-./ ]{_YEAR}"
    rf"|(?<![a-z]){_MONTH}[- ]*{_YEAR}|{_YEAR}[- ]*{_MONTH}(?![a-z])",
    rf"(?<!fy)(?<!fy ){_YEAR}",
)
_VALUED = re.compile(r"\b(?:valued|valuation|evaluation|evaluated|as of|as at)\b(.{0,40})", re.IGNORECASE)


class FileOptions(RunOptions, total=False):
    """``RunOptions``, and the keywords that only a file needs."""

    sheet: str | int | None
    encoding: str | None
    separator: str | None


def read_loss_run(path: FilePath, *, valued_at: Any = None, **options: Unpack[FileOptions]) -> LossRun:
    """Read the claims at one valuation from a text file, a workbook or Parquet, with ``LossRun.from_frame``'s keywords.

    The valuation comes from a column, ``valued_at``, a title such as "Valued as of 12/31/2023", or the file's name.
    Whatever is inferred or left out is in the run's ``notes``.
    """
    from ..model.losses.reading import only_run

    return only_run(*_read(path, ColumnMapping.stated(options), valued_at))


def read_loss_history(
    paths: FilePath | Iterable[FilePath], *, valued_at: Any = None, **options: Unpack[FileOptions]
) -> LossHistory:
    """Read successive runs from a folder, a file, or a list of either. A file may hold several valuations.

    Each file is read as by ``read_loss_run``. ``valued_at`` is a list with a date for each file, or a mapping from
    file names to dates. A file whose dates could be in either order takes the order that the other files show.
    """
    from ..model.losses.days import DateOrderError

    mapping, files = ColumnMapping.stated(options), find_files(paths)
    runs: list[LossRun] = []
    unsettled = []
    for file, date in zip(files, _dates_for(files, valued_at), strict=True):
        try:
            runs += _read(file, mapping, date)[1]
        except DateOrderError as error:
            unsettled.append((file, date, error))
    orders = {run.mapping.date_order for run in runs} - {None}
    for file, date, problem in unsettled:
        if len(orders) != 1:
            raise problem
        note = f"Dates were read with the {'day' if 'dmy' in orders else 'month'} first, as in the other files."
        runs += _read(file, mapping.replace(date_order=next(iter(orders))), date, note)[1]
    return LossHistory(runs)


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


def _dates_for(files: list[Path], valued_at: Any) -> list[Any]:
    if isinstance(valued_at, Mapping):
        dates = {Path(name).name: date for name, date in valued_at.items()}
        if unknown := set(dates).difference(file.name for file in files):
            raise DataError(f"valued_at names {listing(sorted(unknown))}, which is not among the files.")
        return [dates.get(file.name) for file in files]
    if valued_at is None:
        return [None] * len(files)
    listed = list(valued_at) if isinstance(valued_at, Iterable) and not isinstance(valued_at, str) else [valued_at]
    if len(listed) != len(files):
        raise DataError(f"There are {len(files)} files, so valued_at= needs {len(files)} dates, not {len(listed)}.")
    return listed


def _read(path: FilePath, mapping: ColumnMapping, valued_at: Any, *notes: str) -> tuple[Columns, list[LossRun]]:
    from ..model.losses.reading import read_runs
    from .tables import read_columns

    columns = read_columns(
        path,
        sheet=mapping.sheet,
        encoding=mapping.encoding,
        separator=mapping.separator,
        date_order=mapping.date_order,
        decimal=mapping.decimal,
    )
    columns.notes += notes
    file = Path(path)
    return columns, read_runs(columns, mapping, valued_at, file.name, lambda: _implied_date(columns, file.stem))


def _implied_date(columns: Columns, name: str) -> dt.date | None:
    """The valuation that the title gives, or else the file's name."""
    titles = [(match[1], "title") for title in columns.titles for match in _VALUED.finditer(title)]
    for text, place in (*titles, (name, "name")):
        for pattern in _WRITTEN:
            found = re.findall(rf"(?<!\d)(?:{pattern})(?!\d)", text.lower().replace("_", "-"))
            if not found:
                continue
            dates = {
                date for written in found[: 1 if place == "title" else None] for date in _readings(written, columns)
            }
            if len(dates) > 1:
                columns.fail(f"the file's {place} could mean {listing(sorted(dates))}; pass valued_at= to say which")
            if dates:
                columns.notes.append(f"The valuation date was taken from the file's {place}; valued_at= states this.")
                return dates.pop()
            break
    return None


def _readings(text: str, columns: Columns) -> set[dt.date]:
    """The dates that this could be."""
    from ..model.losses.days import read_day

    text = text if re.search("[a-z]", text) else re.sub("[ .]", "-", text)
    spellings = [text, f"{text[:2]}-{text[2:4]}-{text[4:]}"] if re.fullmatch(r"\d{8}", text) else [text]
    dates = {}
    for spelling in spellings:
        for order in ("dmy", "mdy"):
            try:
                dates[order] = read_day(spelling, order, closing=True)
            except DataError:
                continue
        if dates:
            break
    return {dates[columns.date_order]} if columns.date_order in dates else set(dates.values())
