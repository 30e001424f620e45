"""``actuarial reserve``"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.errors import DataError
from .inputs import MethodInputs, sources_of, stated_inputs
from .loss_runs import Repairs, loss_options, repair_plan, repaired
from .options import Database, Query, Reports, TableName, check_reports, members, option
from .output import Format, FormatOption, NotesOption, print_result, say, write_reports

_COLUMNS, _READING, _RUNS = "Columns", "Reading (inferred and noted unless given)", "Loss runs"
_METHOD, _INPUTS, _STORE = "Method", "Other inputs of the method", "Store"


def reserve(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="A CSV, Excel or Parquet file; or loss runs, or their folder.", metavar="FILE..."),
    ] = None,
    origin: Annotated[str | None, option(_COLUMNS, "The column of origin periods or dates.")] = None,
    valuation: Annotated[str | None, option(_COLUMNS, "The column of valuation dates or years.")] = None,
    age: Annotated[str | None, option(_COLUMNS, "The column of ages or lags, instead.")] = None,
    date: Annotated[str | None, option(_COLUMNS, "For transactions, the column of their dates.")] = None,
    claim_id: Annotated[str | None, option(_COLUMNS, "For snapshots and transactions, the claim numbers.")] = None,
    value: Annotated[str | None, option(_COLUMNS, "The column of amounts; of loss runs, the measure (paid).")] = None,
    by: Annotated[list[str] | None, option(_COLUMNS, "A column that makes segments. Repeatable.")] = None,
    where: Annotated[list[str] | None, option(_COLUMNS, "NAME=MEMBER: read only these rows. Repeatable.")] = None,
    sheet: Annotated[str | None, option(_COLUMNS, "The workbook's sheet.")] = None,
    cells: Annotated[str | None, option(_COLUMNS, "The table's range, such as A8:D11; see `actuarial tables`.")] = None,
    cumulative: Annotated[bool | None, option(_READING, "What the amounts are.", "--cumulative/--incremental")] = None,
    basis: Annotated[str | None, option(_READING, "accident, report or policy.")] = None,
    origin_grain: Annotated[str | None, option(_READING, "year, half, quarter or month.")] = None,
    development_grain: Annotated[str | None, option(_READING, "year, half, quarter or month.")] = None,
    year_end: Annotated[int | None, option(_READING, "The last month of a fiscal year.")] = None,
    valued_at: Annotated[str | None, option(_READING, "The valuation date; later data is left out.")] = None,
    age_unit: Annotated[str | None, option(_READING, "What ages count: month, quarter, half or year.")] = None,
    first_lag: Annotated[int | None, option(_READING, "0 or 1: the number of the first period.")] = None,
    absent: Annotated[str | None, option(_READING, "zero or unknown: what a cell with no row is.")] = None,
    date_order: Annotated[str | None, option(_READING, "dmy or mdy.")] = None,
    decimal: Annotated[str | None, option(_READING, "The decimal mark: . or ,")] = None,
    separator: Annotated[str | None, option(_READING, "A text file's separator.")] = None,
    encoding: Annotated[str | None, option(_READING, "A text file's encoding.")] = None,
    loss_runs: Annotated[bool, option(_RUNS, "The one file holds loss runs.", "--loss-runs")] = False,
    column: Annotated[list[str] | None, option(_RUNS, "FIELD=HEADING, as for check. Repeatable.")] = None,
    status: Annotated[list[str] | None, option(_RUNS, "CODE=STATUS, as for check. Repeatable.")] = None,
    mapping: Annotated[Path | None, option(_RUNS, "A mapping saved by check.")] = None,
    limit: Annotated[float | None, option(_READING, "Cap each claim at this amount.")] = None,
    per: Annotated[str | None, option(_RUNS, "claim or occurrence: what the limit applies to.")] = None,
    repair: Repairs = None,
    method: Annotated[
        str, option(_METHOD, "mack by default; chain-ladder, bornhuetter-ferguson, cape-cod, calibrated, or any other.")
    ] = "mack",
    average: Annotated[str | None, option(_METHOD, "volume, simple, regression, geometric or medial.")] = None,
    last: Annotated[int | None, option(_METHOD, "Use the last N diagonals.")] = None,
    exclude_high: Annotated[int | None, option(_METHOD, "Drop the N highest ratios at each age.")] = None,
    exclude_low: Annotated[int | None, option(_METHOD, "Drop the N lowest ratios at each age.")] = None,
    tail: Annotated[str | None, option(_METHOD, "A factor; or exponential, inverse-power, weibull, bondy.")] = None,
    last_sigma: Annotated[str | None, option(_METHOD, "mack or log-linear.")] = None,
    exposure: Annotated[str | None, option(_INPUTS, "A column of the file, or a file by origin.")] = None,
    exposure_value: Annotated[str | None, option(_INPUTS, "The column of amounts in the exposure's file.")] = None,
    incurred: Annotated[str | None, option(_INPUTS, "A column or a file; of loss runs, the measure.")] = None,
    inputs: Annotated[
        list[str] | None,
        option(_INPUTS, "NAME=COLUMN or FILE for another input; NAME.KEYWORD=VALUE for how to read one.", "--input"),
    ] = None,
    loss_ratio: Annotated[float | None, option(_METHOD, "The expected loss per unit of exposure.")] = None,
    simulations: Annotated[int | None, option(_METHOD, "How many draws.")] = None,
    seed: Annotated[int | None, option(_METHOD, "Drawn and recorded if not given.")] = None,
    settings: Annotated[
        list[str] | None, option(_METHOD, "NAME=VALUE: any other setting. Repeatable.", "--set")
    ] = None,
    store: Annotated[str | None, option(_STORE, "A SQLite path or a PostgreSQL URL to save to.")] = None,
    name: Annotated[str | None, option(_STORE, "The name to save the result under.")] = None,
    note: Annotated[str, option(_STORE, "A note to save with it.")] = "",
    measure: Annotated[str | None, option(_STORE, "What the amounts are called, such as paid.")] = None,
    currency: Annotated[str | None, option(_COLUMNS, "The currency that all the amounts are in.")] = None,
    database: Database = None,
    table: TableName = None,
    query: Query = None,
    totals: Annotated[bool, option("Output", "Print a row for each segment, not each origin.", "--totals")] = False,
    reports: Reports = None,
    form: FormatOption = Format.table,
    notes: NotesOption = False,
) -> None:
    """Read a triangle, transactions or loss runs, and print the reserves."""
    from ..reserving.other_inputs import refuse_shared_exposure
    from ..reserving.results import ReserveResult
    from ..sources.reserve_data import form_of, read_reserve_data
    from .methods import make_method

    if (store is None) != (name is None):
        raise DataError("--store and --name go together: give both to save the result.")
    if exposure_value and not exposure:
        raise DataError("--exposure-value names a column of the file that --exposure gives; pass that too.")
    if note and store is None:
        raise DataError("--note is saved with the result, so it needs --store and --name.")
    stated = stated_inputs({"exposure": exposure, "exposure.value": exposure_value, "incurred": incurred}, inputs)
    sources = sources_of(files, database, table, query, stated)
    check_reports(reports, [*sources, database, *(how.get("file") for how in stated.values()), store])
    chosen = make_method(method, _given(
        average=average, last=last, exclude_high=exclude_high, exclude_low=exclude_low, tail=tail,
        last_sigma=last_sigma, loss_ratio=loss_ratio, simulations=simulations, seed=seed,
    ), settings)  # fmt: skip
    reading = _given(
        origin=origin, valuation=valuation, age=age, date=date, claim_id=claim_id, value=value, by=by or None,
        where=members(where) or None, sheet=sheet, cumulative=cumulative, basis=basis, origin_grain=origin_grain,
        development_grain=development_grain, year_end=year_end, valued_at=valued_at, age_unit=age_unit,
        first_lag=first_lag, absent=absent, date_order=date_order, decimal=decimal, separator=separator,
        encoding=encoding, cells=cells, limit=limit, per=per, measure=measure, currency=currency,
        **loss_options(column, status, mapping),
    )  # fmt: skip
    takes = MethodInputs(chosen, method, stated)
    further = takes.to_read(are_runs=form_of(sources, loss_runs, reading) == "loss runs")
    losses = _repaired(sources, loss_runs, reading, repair) if repair else sources
    data = read_reserve_data(losses, loss_runs=loss_runs, **further, **reading)
    if data.history is not None:
        _warn_of_errors(data.history)
    result = takes.fit(data)
    if isinstance(result, ReserveResult):
        refuse_shared_exposure(result)
    saved, lineage = None, []
    if store is not None and name is not None:
        from ..repository import Repository
        from ..repository.catalog import check_name

        check_name(name)  # before a new store is made for it
        with Repository(store) as repo:
            version = repo.save(name, result, note=note, source=", ".join(file.name for file in files or ()) or None)
            saved, lineage = f"Saved as {version} in {repo.location}.", repo.lineage(version) if reports else []
    print_result(result, form, totals, notes)
    if notes and (unused := takes.unused()):
        say(f"Note: {method} can also take {', '.join(unused)}.")
    if saved:
        say(saved)
    write_reports(result, reports, lineage)


def _repaired(files: list[Any], loss_runs: bool, reading: dict[str, Any], repair: list[str]) -> Any:
    from ..sources.loss_forms import read_history
    from ..sources.request import DataRequest, stated
    from ..sources.reserve_data import form_of

    plan = repair_plan(repair)
    if plan is None or (form := form_of(files, loss_runs, reading)) != "loss runs":
        raise DataError("--repair is for loss runs; for one file of claims, add --loss-runs.")
    return repaired(read_history(files, DataRequest(form, stated(reading))), plan).losses


def _warn_of_errors(history: Any) -> None:
    from ..quality import QualityShield

    if errors := int(QualityShield().fit(history).scorecard()["errors"].sum()):
        say(f"Warning: the runs have {errors:,} errors, and are used as they are. actuarial check lists them.")


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}
