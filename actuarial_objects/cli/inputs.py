"""The data for ``actuarial reserve``: a table of cells, transactions, stacked snapshots, or loss runs."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..core.classification import Classification
from ..core.errors import DataError, listing
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..sources.engines import scan_parquet
from ..sources.losses import read_loss_history
from ..sources.triangles import read_triangle
from ..sources.vectors import read_vector, read_vector_columns
from .check import loss_options
from .output import say

_FILE = ("sheet", "separator", "encoding", "decimal")
_GROUPING = ("by", "origin_grain", "development_grain", "year_end")
_RUNS = ("column", "status", "mapping", "basis", "limit")
_CELLS = ("age", "cumulative", "age_unit", "first_lag", "absent")


def _only(flags: Mapping[str, Any], kind: str, *allowed: str) -> None:
    if unused := [name for name in flags if name not in allowed]:
        raise DataError(f"--{unused[0].replace('_', '-')} does not apply to {kind}.")


def _some(flags: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: flags[name] for name in names if name in flags}


def _is_parquet(path: Path) -> bool:
    return any(path.rglob("*.parquet")) if path.is_dir() else path.suffix.lower() == ".parquet"


def read_losses(files: list[Path], are_runs: bool, flags: Mapping[str, Any]) -> Triangle:
    """``flags`` holds only those that were given."""
    common = ("origin", "value", "date_order", *_GROUPING)
    if "date" in flags or "claim_id" in flags:
        if len(files) > 1 or are_runs:
            raise DataError("--date and --claim-id take one file, or one folder of Parquet files.")
        return _from_rows(files[0], flags, common)
    if are_runs or len(files) > 1 or files[0].is_dir():
        _only(flags, "loss runs", *common, *_FILE, *_RUNS, "where", "valued_at")
        reading = loss_options(flags.get("column"), flags.get("status"), flags.get("mapping")) | _some(
            flags, "date_order", *_FILE
        )
        history = read_loss_history(files, **reading)
        if "valued_at" in flags:
            history = history.as_of(history.run(flags["valued_at"]).valued_at)
        _warn_of_errors(history)
        return history.triangle(
            flags.get("value", "paid"), **_some(flags, "origin", "where", "basis", "limit", *_GROUPING)
        )
    _only(
        flags,
        "a table of cells; for a file of claims, add --loss-runs",
        *common,
        *_FILE,
        *_CELLS,
        "valuation",
        "where",
        "valued_at",
        "measure",
        "basis",
    )
    return read_triangle(files[0], **flags)


def _warn_of_errors(history: Any) -> None:
    from ..quality import QualityShield

    if errors := int(QualityShield().fit(history).scorecard()["errors"].sum()):
        say(f"Warning: the runs have {errors:,} errors, and are used as they are. actuarial check lists them.")


def _from_rows(path: Path, flags: Mapping[str, Any], common: tuple[str, ...]) -> Triangle:
    """A Parquet source is grouped by DuckDB where it lies, so that it may be larger than memory."""
    make: Callable[..., Triangle] = Triangle.from_snapshots
    kind, time, own = "snapshots", "valuation", ["claim_id", "limit"]
    if "date" in flags:
        make, kind, time, own = Triangle.from_transactions, "transactions", "date", ["valued_at"]
    keywords = (*common, time, *own, "measure", "basis")
    _only(flags, kind, *keywords, *(() if _is_parquet(path) else _FILE))
    if missing := [name for name in ("origin", time, "value") if name not in flags]:
        raise DataError(f"For {kind}, --{missing[0]} must name a column.")
    if _is_parquet(path) and (path.is_dir() or importlib.util.find_spec("duckdb")):
        with scan_parquet(path) as rows:
            return make(rows, **_some(flags, *keywords))
    from ..sources.tables import read_columns

    return make(read_columns(path, **_some(flags, "date_order", *_FILE)), **_some(flags, *keywords))


def read_exposure(
    source: str, column: str | None, losses: Path, triangle: Triangle, flags: Mapping[str, Any]
) -> Vector:
    """From a file of its own, whose rows are added; or from a column beside the losses, which repeats at every age."""
    if Path(source).is_file() and not Path(source).samefile(losses):
        return _exposure_file(source, column, triangle, flags)
    if Path(source).is_file():
        if column is None:
            raise DataError("The exposure is in the file of losses, so --exposure must name its column.")
        source = column
    elif column is not None and not Path(source).suffix:
        raise DataError("--exposure-value is for an exposure file; with a column, --exposure is enough.")
    if Path(source).suffix.lower() in (".csv", ".xlsx", ".xls", ".tsv", ".parquet") or not losses.is_file():
        raise DataError(f"--exposure {source}: there is no such file.")
    reading = _some(flags, "origin", "where", "year_end", "date_order", *_FILE)
    reading["basis"] = triangle.classification.basis
    return read_vector(losses, value=source, by=triangle.dimensions, grain=triangle.origin_grain, **reading)


def _exposure_file(source: str, column: str | None, triangle: Triangle, flags: Mapping[str, Any]) -> Vector:
    """``--where`` narrows it by those columns that it has."""
    from ..intake.columns import simplified
    from ..intake.vectors import vector_fields

    by, wanted = triangle.dimensions, flags.get("where", {})
    habits = _some(flags, "date_order", "decimal", "encoding", "separator")
    columns = read_vector_columns(source, [*by, *wanted], column, **habits)
    headings = set(map(simplified, columns.frame.columns))
    where = {name: kept for name, kept in wanted.items() if simplified(name) in headings}
    if others := [name for name in wanted if name not in where]:
        columns.notes.append(f"The file has no column {listing(others)}, so it is not narrowed by that.")
    meaning = Classification._stated(basis=triangle.classification.basis)
    return Vector(
        *vector_fields(columns, {}, column, by, where, triangle.origin_grain, flags.get("year_end"), meaning, add=True)
    )
