"""``actuarial check``"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from ..core.errors import DataError
from ..intake.loss_runs.fields import AMOUNTS
from ..model.losses import LossHistory
from ..quality import QualityShield, QualityShieldResult
from ..reports.files import replacing, write_csv
from ..sources.losses import find_files, read_loss_history
from ..sources.vectors import read_vector
from ..study.settings import SettingsReader
from .inputs import sources_of, stated_inputs
from .loss_runs import Repairs, loss_options, repair_plan, repaired, settings_from
from .options import Database, Query, TableName, members, option, pairs
from .output import Format, NotesOption, in_flags, print_frame, say, say_notes, say_warnings

#: How many findings of each rule a table shows.
_EXAMPLES = 3
_READING, _CHECKING, _OUTPUT = "Reading (inferred and noted unless given)", "Checking", "Output"
_CELLS, _EXPOSURE = "Triangles", "Exposure"


def in_loss_flags(message: str) -> str:
    """Spell advice about loss runs as flags: ``columns={'paid': ...}`` becomes ``--column paid=...``."""
    message = re.sub(r"columns=\{'(\w+)': \[?([^{}]*?)\]?\}", r"--column \1=\2", message)
    message = message.replace("pass claims_made=True", "pass --set claims_made=true")
    message = message.replace("; policy_months=", "; --set policy_months=")
    return re.sub(r"\bstatuses=", "--status", re.sub(r"\bcolumns=(?=[ ,.;]|$)", "--column", message))


def _spelled(note: str) -> str:
    return in_flags(in_loss_flags(note))


def _control_totals(given: list[str] | None) -> dict[str, float]:
    from ..intake.amounts import read_amount

    totals = {}
    for name, text in pairs(given, "--control-total", "paid=1250000.10"):
        amount = read_amount(text, ".")
        if name not in ("count", *AMOUNTS) or amount is None or amount != amount:
            raise DataError(f"--control-total takes count or an amount, such as paid=1250000.10, not {name}={text}.")
        totals[name] = amount
    return totals


def _shield(
    require: list[str] | None, skip: list[str] | None, allow: list[str] | None, others: list[str] | None
) -> Any:
    settings = settings_from(QualityShield, pairs(others, "--set", "policy_months=6"), "The Shield")
    allowed = dict(settings.get("allowed", {})) if isinstance(settings.get("allowed", {}), dict) else {}
    for name, text in pairs(allow, "--allow", "coverage=WC,AL"):
        allowed[name] = [*allowed.get(name, ()), *(member.strip() for member in text.split(","))]
    settings["required"] = (*settings.get("required", QualityShield().required), *(require or ()))
    settings["skip"] = (*settings.get("skip", ()), *(skip or ()))
    return SettingsReader(Path()).made(
        QualityShield, settings | ({"allowed": allowed} if allowed else {}), "The Shield:"
    )


def _check_outputs(inputs: list[Any], findings: Path | None, log: Path | None, mapping: Path | None) -> None:
    targets = [target for target in (findings, log, mapping) if target]
    files = [path for path in inputs if isinstance(path, str | Path) and os.path.exists(path)]
    for target in targets:
        if target.exists() and any(map(target.samefile, files)):
            raise DataError(f"{target} is one of the files to check; write to another.")
    if len({target.resolve() for target in targets}) < len(targets):
        raise DataError("--findings, --repair-log and --save-mapping each need a file of their own.")
    for flag, table in (("--findings", findings), ("--repair-log", log)):
        if table and table.suffix.lower() in (".xlsx", ".xls", ".parquet", ".json"):
            raise DataError(f"{flag} writes CSV, so {table.name} would mislead; end its name in .csv.")


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None and value != [] and value != {}}


def _refuse(flags: dict[str, Any], kind: str) -> None:
    if flags:
        raise DataError(f"--{next(iter(flags)).replace('_', '-')} does not apply to {kind}.")


def _triangles(paths: list[Any], reading: dict[str, Any], companions: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """The Shield's arguments for a triangle, and for what comes with it."""
    from ..sources.reserve_data import read_reserve_data

    if len(paths) > 1:
        raise DataError("Give one file with a triangle; --incurred gives a second.")
    others = {name: how for name, how in companions.items() if name != "exposure"}
    if unknown := others.keys() - {"incurred", "closed_count", "reported_count"}:
        raise DataError(f"--input takes incurred, closed_count, reported_count or exposure, not {min(unknown)}.")
    if "incurred" not in others and "incur" in str(reading.get("value", Path(paths[0].name).stem)).lower():
        reading = {"measure": "incurred", **reading}
    data = read_reserve_data(paths, others=others, exposure=companions.get("exposure"), **reading)
    return {"losses": data.triangle, **data.others, "exposure": data.exposure}


def _exposure_of_runs(companions: dict[str, dict[str, Any]], grouping: dict[str, Any]) -> Any:
    """Read by itself, since runs with errors may make no triangle."""
    if others := companions.keys() - {"exposure"}:
        raise DataError(f"Loss runs hold their own amounts and counts, so they take no {min(others)}.")
    if not companions:
        _refuse(grouping, "loss runs without --exposure")
        return None
    how = {"add": True, **grouping, **companions["exposure"]}
    if "file" not in how:
        raise DataError("Beside loss runs, --exposure takes a file.")
    return SettingsReader(Path()).made(read_vector, {"path": how.pop("file"), **how}, "Exposure")


def check(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Loss runs of one book, or their folder; or a triangle.", metavar="FILE..."),
    ] = None,
    column: Annotated[
        list[str] | None, option(_READING, "FIELD=HEADING, such as claim_id='File No'. Repeatable.")
    ] = None,
    status: Annotated[list[str] | None, option(_READING, "CODE=STATUS, such as F=closed. Repeatable.")] = None,
    mapping: Annotated[Path | None, option(_READING, "A mapping saved by --save-mapping.")] = None,
    valued_at: Annotated[list[str] | None, option(_READING, "The valuation date; once for each file.")] = None,
    date_order: Annotated[str | None, option(_READING, "dmy or mdy.")] = None,
    decimal: Annotated[str | None, option(_READING, "The decimal mark: . or ,")] = None,
    sheet: Annotated[str | None, option(_READING, "The workbook's sheet.")] = None,
    cells: Annotated[str | None, option(_READING, "The table's range, such as A8:H; see `actuarial tables`.")] = None,
    separator: Annotated[str | None, option(_READING, "A text file's separator.")] = None,
    encoding: Annotated[str | None, option(_READING, "A text file's encoding.")] = None,
    triangle: Annotated[
        bool | None,
        option(_CELLS, "What the file holds; found if not given.", "--triangle/--loss-runs"),
    ] = None,
    origin: Annotated[str | None, option(_CELLS, "The column of origin periods.")] = None,
    valuation: Annotated[str | None, option(_CELLS, "The column of valuation dates or years.")] = None,
    age: Annotated[str | None, option(_CELLS, "The column of ages or lags, instead.")] = None,
    value: Annotated[str | None, option(_CELLS, "The column of amounts.")] = None,
    measure: Annotated[str | None, option(_CELLS, "What the amounts are, such as paid or incurred.")] = None,
    where: Annotated[list[str] | None, option(_CELLS, "NAME=MEMBER: read only these rows. Repeatable.")] = None,
    cumulative: Annotated[bool | None, option(_CELLS, "What the amounts are.", "--cumulative/--incremental")] = None,
    age_unit: Annotated[str | None, option(_CELLS, "What ages count: month, quarter, half or year.")] = None,
    first_lag: Annotated[int | None, option(_CELLS, "0 or 1: the number of the first period.")] = None,
    year_end: Annotated[int | None, option(_CELLS, "The last month of a fiscal year, for the exposure too.")] = None,
    incurred: Annotated[str | None, option(_CELLS, "The incurred triangle: a file, or a column of the file.")] = None,
    by: Annotated[
        list[str] | None, option(_CELLS, "A column that makes segments, in the exposure too. Repeatable.")
    ] = None,
    exposure: Annotated[str | None, option(_EXPOSURE, "A file by origin, or a column of a triangle's file.")] = None,
    exposure_value: Annotated[str | None, option(_EXPOSURE, "The column of amounts in the exposure's file.")] = None,
    inputs: Annotated[
        list[str] | None,
        option(_EXPOSURE, "NAME=FILE or NAME.KEY=VALUE, as for reserve: exposure.origin=Year. Repeatable.", "--input"),
    ] = None,
    repair: Repairs = None,
    repair_log: Annotated[Path | None, option("Repairs", "Write every change to this CSV file.")] = None,
    allow: Annotated[
        list[str] | None, option(_CHECKING, "COLUMN=A,B: the only members that it may hold. Repeatable.")
    ] = None,
    settings: Annotated[
        list[str] | None, option(_CHECKING, "NAME=VALUE: any other setting of the Shield. Repeatable.", "--set")
    ] = None,
    require: Annotated[
        list[str] | None, option(_CHECKING, "A further field or column that every claim needs. Repeatable.")
    ] = None,
    control_total: Annotated[
        list[str] | None, option(_CHECKING, "The sender's total for the latest run: count=812, paid=... Repeatable.")
    ] = None,
    skip: Annotated[list[str] | None, option(_CHECKING, "A rule not to run. Repeatable.")] = None,
    database: Database = None,
    table: TableName = None,
    query: Query = None,
    findings: Annotated[Path | None, option(_OUTPUT, "Write every finding to this CSV file.")] = None,
    save_mapping: Annotated[Path | None, option(_OUTPUT, "Write how the latest file was read, as JSON.")] = None,
    form: Annotated[Format, option(_OUTPUT, "csv and json print the findings alone.", "--format")] = Format.table,
    notes: NotesOption = False,
) -> None:
    """Check loss runs or triangles, and exposure. The exit status is 1 if there are errors."""
    shield, plan = _shield(require, skip, allow, settings), repair_plan(repair)
    totals = _control_totals(control_total)
    companions = stated_inputs({"exposure": exposure, "exposure.value": exposure_value, "incurred": incurred}, inputs)
    paths = sources_of(files and find_files(files), database, table, query, companions)
    _check_outputs(
        [*paths, database, *(how.get("file") for how in companions.values())],
        findings,
        repair_log,
        save_mapping,
    )
    if repair_log and not plan:
        raise DataError("--repair-log lists what --repair changes; pass that too.")
    habits: dict[str, Any] = {
        "date_order": date_order,
        "decimal": decimal,
        "sheet": sheet,
        "cells": cells,
        "separator": separator,
        "encoding": encoding,
    }
    for_cells = _given(
        origin=origin, valuation=valuation, age=age, value=value, measure=measure, where=members(where),
        cumulative=cumulative, age_unit=age_unit, first_lag=first_lag,
    )  # fmt: skip
    for_runs = _given(
        column=column, status=status, mapping=mapping, require=require, control_total=control_total, repair=repair,
        save_mapping=save_mapping,
    )  # fmt: skip
    reading = _given(**habits, **for_cells, by=by, year_end=year_end, valued_at=valued_at[-1] if valued_at else None)
    history, data = None, {}
    if triangle or (triangle is None and (for_cells or incurred)):
        _refuse(for_runs, "a triangle")
        data = _triangles(paths, reading, companions)
    else:
        _refuse(for_cells | _given(incurred=incurred), "loss runs")
        try:
            options = habits | loss_options(column, status, mapping)
            history = read_loss_history(paths, valued_at=valued_at or None, **options)
        except DataError as error:
            if triangle is not None or for_runs or "cannot tell which column holds" not in str(error):
                raise
            try:
                _triangles(paths, reading, {})
            except DataError:
                raise DataError(f"{error} If the file holds a triangle, pass --triangle.") from None
            data = _triangles(paths, reading, companions)
    if history is None:
        sizes = [each.block.size for name, each in data.items() if name != "exposure"]
        size = f"Triangles: {len(sizes)}; cells: {sum(sizes):,}"
    else:
        data["exposure"] = _exposure_of_runs(companions, _given(by=by, year_end=year_end))
        if totals:
            shield = shield.replace(control_totals={**shield.control_totals, history.valued_at: totals})
        if plan:
            mended = repaired(history, plan)
            history = cast(LossHistory, mended.losses)
            if repair_log:
                write_csv(mended.summary(), repair_log)
        data["losses"], size = history, f"Runs: {len(history)}; claim rows: {sum(map(len, history.runs)):,}"
    report = shield.fit(**data)
    if findings:
        write_csv(report.summary(), findings)
    if save_mapping and history is not None:
        with replacing(save_mapping) as scratch:
            scratch.write_text(history.latest().mapping.to_json(), encoding="utf-8")
    say_warnings(report.notes, _spelled)
    if form is Format.table:
        _print_scorecard(report)
    else:
        print_frame(report.summary().assign(valued_at=lambda found: found["valued_at"].dt.date), form)
    say_notes(report.notes, notes, _spelled)
    errors, warnings = report.scorecard()[["errors", "warnings"]].sum()
    listed = (
        f" They are in {findings}." if findings else " --findings FILE writes them all." if errors + warnings else ""
    )
    say(f"{size}; errors: {errors:,}; warnings: {warnings:,}.{listed}")
    if errors:
        raise typer.Exit(1)


def _print_scorecard(report: QualityShieldResult) -> None:
    scores = report.scorecard()
    # Rounded down, so that only a spotless characteristic shows 100%.
    shown = ["not checked" if s != s else f"{int(s * 10_000 + 1e-9) / 100:.2f}%".rjust(7) for s in scores["score"]]
    print_frame(scores.assign(score=shown), Format.table, places=2)
    if len(found := report.summary()):
        print()
        print_frame(report.by_rule(), Format.table, places=2)
        print("\nThe largest of each:")
        largest = (
            found.sort_values("amount", ascending=False, kind="stable").groupby(["rule", "severity"]).head(_EXAMPLES)
        )
        for row in largest.astype(object).where(largest.notna(), "").sort_index().to_dict("records"):
            place = [
                row["source"],
                row["source_row"] and f"row {row['source_row']}",
                row["claim_id"] and f"claim {row['claim_id']}",
                row.get("segment"),
                row.get("origin") and f"origin {row['origin']}",
                row.get("age") and f"age {row['age']}",
            ]
            line = f"  {row['rule']}: {', '.join(filter(None, place))}: {in_loss_flags(row['message'])}"
            print("".join(character if character.isprintable() else " " for character in line))
