"""``actuarial reserve``"""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.errors import DataError
from ..model.method import Method
from ..reserving import ChainLadder, ConstantTail, Development, Mack
from ..sources.triangles import read_triangle
from .output import Format, FormatOption, print_result, say


class MethodName(StrEnum):
    mack = "mack"
    chain_ladder = "chain-ladder"


def _option(panel: str, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False)


_COLUMNS, _READING, _METHOD, _STORE = "Columns", "Reading (inferred and noted unless given)", "Method", "Store"


def members(pairs: list[str] | None) -> dict[str, list[str]]:
    """Repeated NAME=MEMBER options as a mapping."""
    where: dict[str, list[str]] = {}
    for pair in pairs or ():
        name, equals, member = pair.partition("=")
        if not equals:
            raise DataError(f"--where takes NAME=MEMBER, such as LOB=wkcomp, not {pair!r}.")
        where.setdefault(name, []).append(member)
    return where


def reserve(
    file: Annotated[Path, typer.Argument(help="A CSV or Excel file, wide or long.")],
    origin: Annotated[str | None, _option(_COLUMNS, "The column of origin periods.")] = None,
    valuation: Annotated[str | None, _option(_COLUMNS, "The column of valuation dates or years.")] = None,
    age: Annotated[str | None, _option(_COLUMNS, "The column of ages or lags, instead.")] = None,
    value: Annotated[str | None, _option(_COLUMNS, "The column of amounts.")] = None,
    by: Annotated[
        list[str] | None, _option(_COLUMNS, "A column that splits the data into segments. Repeatable.")
    ] = None,
    where: Annotated[list[str] | None, _option(_COLUMNS, "NAME=MEMBER: read only these rows. Repeatable.")] = None,
    sheet: Annotated[str | None, _option(_COLUMNS, "The workbook's sheet.")] = None,
    cumulative: Annotated[bool | None, _option(_READING, "What the amounts are.", "--cumulative/--incremental")] = None,
    origin_grain: Annotated[str | None, _option(_READING, "year, half, quarter or month.")] = None,
    development_grain: Annotated[str | None, _option(_READING, "year, half, quarter or month.")] = None,
    year_end: Annotated[int | None, _option(_READING, "The last month of a fiscal year.")] = None,
    valued_at: Annotated[str | None, _option(_READING, "The valuation date; later cells are left out.")] = None,
    age_unit: Annotated[str | None, _option(_READING, "What ages count: month, quarter, half or year.")] = None,
    first_lag: Annotated[int | None, _option(_READING, "0 or 1: the number of the first period.")] = None,
    absent: Annotated[str | None, _option(_READING, "zero or unknown: what a cell with no row is.")] = None,
    date_order: Annotated[str | None, _option(_READING, "dmy or mdy.")] = None,
    decimal: Annotated[str | None, _option(_READING, "The decimal mark: . or ,")] = None,
    separator: Annotated[str | None, _option(_READING, "A text file's separator.")] = None,
    encoding: Annotated[str | None, _option(_READING, "A text file's encoding.")] = None,
    method: Annotated[MethodName, _option(_METHOD, "mack by default.")] = MethodName.mack,
    average: Annotated[
        str, _option(_METHOD, "volume (the default), simple, regression, geometric or medial.")
    ] = "volume",
    last: Annotated[int | None, _option(_METHOD, "Use the last N diagonals.")] = None,
    exclude_high: Annotated[int, _option(_METHOD, "Drop the N highest ratios at each age.")] = 0,
    exclude_low: Annotated[int, _option(_METHOD, "Drop the N lowest ratios at each age.")] = 0,
    tail: Annotated[float | None, _option(_METHOD, "A tail factor, such as 1.05.")] = None,
    last_sigma: Annotated[str, _option(_METHOD, "mack (the default) or log-linear.")] = "mack",
    store: Annotated[str | None, _option(_STORE, "A SQLite path or a PostgreSQL URL to save to.")] = None,
    name: Annotated[str | None, _option(_STORE, "The name to save the result under.")] = None,
    note: Annotated[str, _option(_STORE, "A note to save with it.")] = "",
    measure: Annotated[str | None, _option(_STORE, "What the amounts are called, such as paid.")] = None,
    totals: Annotated[bool, typer.Option("--totals", help="Print a row for each segment, not each origin.")] = False,
    form: FormatOption = Format.table,
) -> None:
    """Read a triangle, and print its reserves."""
    if (store is None) != (name is None):
        raise DataError("--store and --name go together: give both to save the result.")
    if tail is not None and not tail > 0:
        raise DataError(f"--tail must be a factor above zero, such as 1.05, not {tail}.")
    averaging: dict[str, Any] = {
        "average": average,
        "last": last,
        "exclude_high": exclude_high,
        "exclude_low": exclude_low,
    }
    settings: dict[str, Any] = {"development": Development(**averaging), "tail": tail and ConstantTail(factor=tail)}
    if method is MethodName.mack:
        settings["last_sigma"] = last_sigma
    chosen: Method = Mack(**settings) if method is MethodName.mack else ChainLadder(**settings)
    reading: dict[str, Any] = {
        "origin": origin, "valuation": valuation, "age": age, "value": value, "by": by, "where": members(where),
        "sheet": sheet, "cumulative": cumulative, "origin_grain": origin_grain, "development_grain": development_grain,
        "year_end": year_end, "valued_at": valued_at, "age_unit": age_unit, "first_lag": first_lag, "absent": absent,
        "date_order": date_order, "decimal": decimal, "separator": separator, "encoding": encoding, "measure": measure,
    }  # fmt: skip
    result = chosen.fit(read_triangle(file, **reading))
    saved = None
    if store is not None and name is not None:
        from ..repository import Repository
        from ..repository.catalog import check_name

        check_name(name)  # before a new store is made for it
        with Repository(store) as repo:
            saved = f"Saved as {repo.save(name, result, note=note, source=file.name)} in {repo.location}."
    print_result(result, form, totals)
    if saved:
        say(saved)
