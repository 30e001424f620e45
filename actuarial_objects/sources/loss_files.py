"""Reads the files of a loss history, several at a time."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ..core.errors import DataError, listing
from ..intake.columns import Columns, DateOrderError, simplified
from ..intake.headings import means
from ..intake.loss_runs.column_roles import expected_heading
from ..intake.loss_runs.reading import RunFields, only_run, read_runs
from ..model.losses import ColumnMapping, LossHistory, LossRun
from .tables import read_columns
from .valuation_dates import implied_date


def read_run(path: str | os.PathLike[str], mapping: ColumnMapping, valued_at: Any) -> LossRun:
    return LossRun(**only_run(*_read(path, mapping, valued_at))._asdict())


def read_history(files: list[Path], mapping: ColumnMapping, valued_at: Any) -> LossHistory:
    dates = _dates_for(files, valued_at)
    runs: list[RunFields] = []
    unsettled = []
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:  # Arrow lets go of the interpreter as it parses
        readings = [pool.submit(lambda f, d: _read(f, mapping, d)[1], *pair) for pair in zip(files, dates, strict=True)]
        try:
            for file, date, reading in zip(files, dates, readings, strict=True):
                try:
                    runs += reading.result()
                except DateOrderError as error:
                    unsettled.append((file, date, error))
        finally:
            pool.shutdown(cancel_futures=True)
    orders = {run.mapping.date_order for run in runs} - {None}
    for file, date, problem in unsettled:
        if len(orders) != 1:
            raise problem
        note = f"Dates were read with the {'day' if 'dmy' in orders else 'month'} first, as in the other files."
        runs += _read(file, mapping.replace(date_order=next(iter(orders))), date, note)[1]
    return LossHistory(LossRun(**run._asdict()) for run in runs)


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


def _read(
    path: str | os.PathLike[str], mapping: ColumnMapping, valued_at: Any, *notes: str
) -> tuple[Columns, list[RunFields]]:
    dates = {simplified(name) for field, name in mapping.columns.items() if name and field.endswith("_date")}
    columns = read_columns(
        path,
        sheet=mapping.sheet,
        cells=mapping.cells,
        encoding=mapping.encoding,
        separator=mapping.separator,
        date_order=mapping.date_order,
        decimal=mapping.decimal,
        expected=expected_heading(mapping.columns),
        telling=lambda cell: means(cell, "accident_date", "report_date") or simplified(cell) in dates,
    )
    columns.notes += notes
    file = Path(path)
    return columns, read_runs(columns, mapping, valued_at, file.name, lambda: implied_date(columns, file.stem))
