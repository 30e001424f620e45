"""Reads the files of a loss history, several at a time."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ..core.errors import DataError, listing
from ..core.storable import mark_read
from ..intake.columns import Columns, simplified
from ..intake.date_columns import DateOrderError
from ..intake.headings import means
from ..intake.loss_runs.column_roles import expected_heading
from ..intake.loss_runs.reading import RunFields, only_run, read_runs
from ..model.losses import ColumnMapping, LossHistory, LossRun
from .databases import in_database
from .tables import read_columns
from .valuation_dates import implied_date


def read_run(path: Any, mapping: ColumnMapping, valued_at: Any) -> LossRun:
    columns, runs = _read(path, mapping, valued_at)
    return mark_read(LossRun(**only_run(columns, runs)._asdict()), columns.read_from)


def read_history(files: list[Any], mapping: ColumnMapping, valued_at: Any) -> LossHistory:
    dates = _dates_for(files, valued_at)
    if in_database(files[0]):  # whose connection may belong to this thread
        return LossHistory(_runs(files[0], mapping, dates[0]))
    runs: list[LossRun] = []
    unsettled = []
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:  # Arrow lets go of the interpreter as it parses
        readings = [pool.submit(_runs, file, mapping, date) for file, date in zip(files, dates, strict=True)]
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
        runs += _runs(file, mapping.replace(date_order=next(iter(orders))), date, note)
    return LossHistory(runs)


def _runs(path: Any, mapping: ColumnMapping, valued_at: Any, *notes: str) -> list[LossRun]:
    columns, runs = _read(path, mapping, valued_at, *notes)
    return [mark_read(LossRun(**run._asdict()), columns.read_from) for run in runs]


def _dates_for(files: list[Any], valued_at: Any) -> list[Any]:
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


def _read(path: Any, mapping: ColumnMapping, valued_at: Any, *notes: str) -> tuple[Columns, list[RunFields]]:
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
    if in_database(path):
        return columns, read_runs(columns, mapping, valued_at, str(path))
    file = Path(path)
    return columns, read_runs(columns, mapping, valued_at, file.name, lambda: implied_date(columns, file.stem))
