"""Groups dated rows where they live, so that only the cells come back.

An engine reduces each date to the period or diagonal that it falls in, and sets invalid rows apart in groups of their
own. Each group comes back with its first and last dates, and goes through the same checks as rows that were here all
along. A column that holds years, or dates as text, is grouped by its own values and read here.
"""

from __future__ import annotations

import glob
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ..core.errors import ActuarialError, DataError, listing, missing_extra
from ..intake.requests import Request
from .databases import in_database, located

if TYPE_CHECKING:
    import pandas as pd

    from ..intake.columns import Columns
    from ..intake.dated_rows import DatedRows


class Engine(Protocol):
    """The few operations that grouping needs. Expressions are the engine's own, and support arithmetic."""

    names: list[str]

    def column(self, name: str) -> Any: ...

    def date_parts(self, name: str) -> tuple[Any, Any, Any] | None:
        """The year, month and day as whole numbers; None if the column does not hold dates."""

    def chooses_zone(self, name: str) -> bool:
        """Whether the column's times fall on days by the engine's own time zone, and not by theirs."""

    def amount(self, name: str, limit: float | None) -> tuple[Any, Any]:
        """The amount as a float, and 1 where it is missing, 2 where it is text, else 0."""

    def flag(self, condition: Any) -> Any:
        """1 where the condition holds, else 0."""

    def undated(self, name: str) -> Any | None:
        """In an engine whose date columns can hold anything, the values that it cannot read as dates."""

    def group(self, keys: dict[str, Any], totals: dict[str, tuple[str, Any]]) -> pd.DataFrame:
        """A row for each combination of keys, with ``rows`` and each total: a sum, min, max or distinct."""


def group(source: Any, connection: Any, request: Request) -> DatedRows | None:
    """Lets ``Triangle.from_transactions`` and ``from_snapshots`` take engines' frames and SQL."""
    engine: Engine | None
    if in_database(table := located(source, connection)):
        from .sql import SqlEngine

        engine = SqlEngine(table)
    else:
        from .frames import frame_engine

        engine = frame_engine(source)
    if engine is None:
        return None
    rows = _grouped_rows(engine, _with_own_names(engine, request))
    rows.columns.read_from = table.read_from if in_database(table) else ""
    return rows


def fetch_rows(source: Any, connection: Any, date_order: Any, decimal: Any) -> Columns | None:
    """Lets each ``from_frame`` take SQL."""
    if not in_database(table := located(source, connection)):
        return None
    from .database_rows import fetch

    return fetch(table, date_order=date_order, decimal=decimal)


def _with_own_names(engine: Engine, request: Request) -> Request:
    import pandas as pd

    from ..intake.columns import Columns

    find = Columns(pd.DataFrame([engine.names], columns=engine.names)).find
    names = {role: getattr(request, role) for role in ("origin", "date", "value", "claim_id")}
    for name in request.by:  # the dimensions keep the caller's spelling
        find(name)
    return replace(request, **{role: name and find(name) for role, name in names.items()})


def _grouped_rows(engine: Engine, request: Request) -> DatedRows:
    from ..intake.columns import simplified
    from ..intake.headings import surest

    by = {
        name: name if name in engine.names else next(n for n in engine.names if simplified(n) == simplified(name))
        for name in request.by
    }
    # A column of currencies is grouped by too, so that it comes back to be checked.
    by |= {name: name for name in surest(engine.names, "currency")[1] if name not in by.values()}
    keys = {f"by{number}": engine.column(name) for number, name in enumerate(by.values())}
    totals: dict[str, tuple[str, Any]] = {}
    days = {}
    for role, name in (("origin", request.origin), ("date", request.date)):
        parts = engine.date_parts(name)
        if (raw := engine.column(name) if parts is None else engine.undated(name)) is not None:
            keys[f"{role}_raw"] = raw
        if parts is not None:
            year, month, day = parts
            days[role] = year * 10_000 + month * 100 + day
            totals |= {f"{role}_{end}": (end, days[role]) for end in ("min", "max")}
            if role == "date" and request.snapshots:
                keys[role] = days[role]
            else:
                length, phase = _buckets(engine, request, role, days[role])
                keys[role] = (year * 12 + month + (11 - phase)) // length
    if len(days) == 2:
        keys["early"] = engine.flag(days["date"] < days["origin"])
    if request.value is not None:
        amount, keys["bad"] = engine.amount(request.value, request.limit)
        totals["amount"] = ("sum", amount)
    groups = engine.group(keys, totals)
    if request.claim_id is not None:
        _refuse_repeats(engine, request, {name: key for name, key in keys.items() if name.startswith("date")})
    notes = [
        f"{name} holds times with a zone, whose days were taken in the engine's time zone; cast it to dates to choose."
        for name in (request.origin, request.date)
        if engine.chooses_zone(name)
    ]
    return _as_rows(groups, request, list(by), notes)


def _buckets(engine: Engine, request: Request, role: str, day: Any) -> tuple[int, int]:
    """How many months make one group of a date column, and the month of the year after which a group begins."""
    if role == "origin":
        return request.origin_months, request.year_end % 12
    valuation = request.stated_valuation
    if valuation is None:  # diagonals count back from the last transaction
        last = engine.group({}, {"last": ("max", day)})["last"].fillna(0).iloc[0]
        valuation = int(last) // 100 % 100
    return request.step or request.origin_months, valuation % 12


def _refuse_repeats(engine: Engine, request: Request, valuation: dict[str, Any]) -> None:
    from ..intake.snapshots import REPEATED_CLAIM

    runs = engine.group(valuation, {"claims": ("distinct", engine.column(str(request.claim_id)))})
    if extra := int((runs["rows"] - runs["claims"]).sum()):
        raise DataError(f"Column {request.claim_id!r}: {REPEATED_CLAIM} ({extra:,} row{'s' * (extra != 1)} in all).")


def _as_rows(groups: pd.DataFrame, request: Request, dimensions: list[str], notes: list[str]) -> DatedRows:
    """Two rows for each group: one with its amount and its most suspect dates, and a nil one with its last date."""
    import numpy as np
    import pandas as pd

    from ..intake.dated_rows import DatedRows, GroupedColumns

    def dates(role: str, end: str) -> pd.Series[Any]:
        raw = groups[f"{role}_raw"].astype(object) if f"{role}_raw" in groups else None
        if f"{role}_{end}" not in groups:
            return pd.Series(raw)
        codes, days = pd.factorize(groups[f"{role}_{end}"])
        texts = [f"{day // 10_000:04d}-{day // 100 % 100:02d}-{day % 100:02d}" for day in map(int, days)]
        parsed = pd.Series(np.array([*texts, None], dtype=object)[codes], index=groups.index, dtype=object)
        return parsed if raw is None else parsed.where(codes >= 0, raw)

    in_order = groups["early"] == 0 if "early" in groups else np.zeros(len(groups), dtype=bool)
    if "date_raw" in groups and "date_min" in groups:  # the engine could not compare what it could not read
        in_order = in_order & groups["date_raw"].isna() & groups.get("origin_raw", groups["date_raw"]).isna()
    first = {
        request.origin: dates("origin", "min").where(in_order, dates("origin", "max")),
        request.date: dates("date", "min"),
    }
    last = {request.origin: dates("origin", "min"), request.date: dates("date", "max")}
    counts = groups["rows"].to_numpy(dtype=np.intp)
    if request.value is not None:
        if text := int(counts[groups["bad"] == 2].sum()):
            raise DataError(f"Column {request.value!r}: it holds text that is not a number ({text:,} rows in all).")
        first[request.value] = groups["amount"].astype(np.float64).where(groups["bad"] == 0)
        last[request.value] = pd.Series(0.0, index=groups.index)
    members = {name: groups[f"by{number}"] for number, name in enumerate(dimensions)}
    frame = pd.concat([pd.DataFrame({**members, **half}) for half in (first, last)], ignore_index=True)
    return DatedRows(
        GroupedColumns(frame, date_order=request.date_order, notes=notes), request, np.concatenate([counts, 0 * counts])
    )


def parquet_files(place: Path) -> list[Path]:
    """A file, or those of a folder. As in Spark and Arrow, names that begin with _ or . are work in progress."""
    if not place.is_dir():
        return [place]

    def is_hidden(name: str) -> bool:
        return name.startswith(".") or (name.startswith("_") and "=" not in name)  # _year=2024 is a partition

    found = (file for file in place.rglob("*.parquet") if not file.is_dir())
    return sorted(file for file in found if not any(map(is_hidden, file.relative_to(place).parts)))


@contextmanager
def scan_parquet(path: str | os.PathLike[str]) -> Iterator[Any]:
    """A Parquet file of any size, or a folder of them, as a DuckDB relation that is read only as it is grouped."""
    try:
        import duckdb
    except ImportError:
        raise ActuarialError(missing_extra("Scanning Parquet", "duckdb")) from None
    place = Path(path).expanduser()
    files = parquet_files(place)
    if not files or not files[0].is_file():
        raise DataError(f"{path}: there is no such Parquet file.")
    try:
        with duckdb.connect() as connection:
            connection.execute(f"SET enable_progress_bar = {sys.stdout.isatty()}")
            if zone := _time_zone(files[0]):  # and not this machine's
                connection.execute("SET TimeZone = ?", [zone])
            # DuckDB takes a path as a pattern, and ours are not.
            yield connection.read_parquet([glob.escape(str(file.absolute())) for file in files], union_by_name=True)
    except duckdb.Error as error:
        raise DataError(f"{path}: cannot be read as Parquet: {str(error).splitlines()[0]}") from None
    except DataError as error:
        raise DataError(f"{path}: {error}") from None


def _time_zone(file: Path) -> str | None:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        zones = {getattr(field.type, "tz", None) for field in parquet.read_schema(file)} - {None}
    except (pa.ArrowException, OSError):  # DuckDB will say what is wrong with it
        return None
    if len(zones) > 1 or any(str(zone)[0] in "+-" for zone in zones):
        raise DataError(
            f"its times need one named time zone, and have {listing(sorted(map(str, zones)))}; save them as dates."
        )
    return zones.pop() if zones else None
