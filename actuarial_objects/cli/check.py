"""``actuarial check``"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.errors import DataError
from ..intake.loss_runs.fields import AMOUNTS
from ..model.losses import ColumnMapping
from ..quality import QualityShield, QualityShieldResult
from ..reports.files import replacing, write_csv
from ..sources.losses import find_files, read_loss_history
from .options import option, pairs
from .output import Format, NotesOption, in_flags, print_frame, say, say_notes, say_warnings

#: How many findings of each rule a table shows.
_EXAMPLES = 3
_READING, _CHECKING, _OUTPUT = "Reading (inferred and noted unless given)", "Checking", "Output"


def in_loss_flags(message: str) -> str:
    """Spell advice about loss runs as flags: ``columns={'paid': ...}`` becomes ``--column paid=...``."""
    message = re.sub(r"columns=\{'(\w+)': \[?([^{}]*?)\]?\}", r"--column \1=\2", message)
    return re.sub(r"\bstatuses=", "--status", re.sub(r"\bcolumns=(?=[ ,.;]|$)", "--column", message))


def _spelled(note: str) -> str:
    return in_flags(in_loss_flags(note))


def loss_options(column: list[str] | None, status: list[str] | None, mapping: Path | None) -> dict[str, Any]:
    """The reader's ``columns``, ``statuses`` and ``mapping``, from the flags --column, --status and --mapping."""
    named: dict[str, list[str]] = {}
    for field, heading in pairs(column, "--column", "claim_id='File No'"):
        named.setdefault(field, []).append(heading)
    columns = {field: tuple(names) if len(names) > 1 else names[0] or None for field, names in named.items()}
    saved = None
    if mapping is not None:
        try:
            saved = ColumnMapping.from_json(mapping.read_bytes().decode("utf-8-sig", errors="replace"))
        except DataError as error:
            raise DataError(f"{mapping}: {error}") from None
    return {"columns": columns, "statuses": dict(pairs(status, "--status", "F=closed")), "mapping": saved}


def _control_totals(given: list[str] | None) -> dict[str, float]:
    from ..intake.amounts import read_amount

    totals = {}
    for name, text in pairs(given, "--control-total", "paid=1250000.10"):
        amount = read_amount(text, ".")
        if name not in ("count", *AMOUNTS) or amount is None or amount != amount:
            raise DataError(f"--control-total takes count or an amount, such as paid=1250000.10, not {name}={text}.")
        totals[name] = amount
    return totals


def check(
    files: Annotated[list[Path], typer.Argument(help="Loss runs of one book, or a folder of them.", metavar="FILE...")],
    column: Annotated[
        list[str] | None, option(_READING, "FIELD=HEADING, such as claim_id='File No'. Repeatable.")
    ] = None,
    status: Annotated[list[str] | None, option(_READING, "CODE=STATUS, such as F=closed. Repeatable.")] = None,
    mapping: Annotated[Path | None, option(_READING, "A mapping saved by --save-mapping.")] = None,
    valued_at: Annotated[list[str] | None, option(_READING, "The valuation date; once for each file.")] = None,
    date_order: Annotated[str | None, option(_READING, "dmy or mdy.")] = None,
    decimal: Annotated[str | None, option(_READING, "The decimal mark: . or ,")] = None,
    sheet: Annotated[str | None, option(_READING, "The workbook's sheet.")] = None,
    separator: Annotated[str | None, option(_READING, "A text file's separator.")] = None,
    encoding: Annotated[str | None, option(_READING, "A text file's encoding.")] = None,
    require: Annotated[
        list[str] | None, option(_CHECKING, "A further field or column that every claim needs. Repeatable.")
    ] = None,
    control_total: Annotated[
        list[str] | None, option(_CHECKING, "The sender's total for the latest run: count=812, paid=... Repeatable.")
    ] = None,
    skip: Annotated[list[str] | None, option(_CHECKING, "A rule not to run. Repeatable.")] = None,
    findings: Annotated[Path | None, option(_OUTPUT, "Write every finding to this CSV file.")] = None,
    save_mapping: Annotated[Path | None, option(_OUTPUT, "Write how the latest file was read, as JSON.")] = None,
    form: Annotated[Format, option(_OUTPUT, "csv and json print the findings alone.", "--format")] = Format.table,
    notes: NotesOption = False,
) -> None:
    """Check loss runs, and print the scorecard. The exit status is 1 if there are errors."""
    shield = QualityShield(required=(*QualityShield().required, *(require or ())), skip=tuple(skip or ()))
    totals, paths = _control_totals(control_total), find_files(files)
    for target in filter(None, (findings, save_mapping)):
        if target.exists() and any(path.exists() and target.samefile(path) for path in paths):
            raise DataError(f"{target} is one of the files to check; write to another.")
    if findings and findings.suffix.lower() in (".xlsx", ".xls", ".parquet", ".json"):
        raise DataError(f"--findings writes CSV, so {findings.name} would mislead; end its name in .csv.")
    habits: dict[str, Any] = {
        "date_order": date_order,
        "decimal": decimal,
        "sheet": sheet,
        "separator": separator,
        "encoding": encoding,
    }
    history = read_loss_history(paths, valued_at=valued_at or None, **(habits | loss_options(column, status, mapping)))
    report = shield.replace(control_totals={history.valued_at: totals} if totals else {}).fit(history)
    if findings:
        write_csv(report.summary(), findings)
    if save_mapping:
        with replacing(save_mapping) as scratch:
            scratch.write_text(history.latest().mapping.to_json(), encoding="utf-8")
    say_warnings(report.notes, _spelled)
    if form is Format.table:
        _print_scorecard(report)
    else:
        print_frame(report.summary().assign(valued_at=lambda found: found["valued_at"].dt.date), form)
    say_notes(report.notes, notes, _spelled)
    errors, warnings = report.scorecard()[["errors", "warnings"]].sum()
    rows = sum(map(len, history.runs))
    listed = (
        f" They are in {findings}." if findings else " --findings FILE writes them all." if errors + warnings else ""
    )
    say(f"Runs: {len(history)}; claim rows: {rows:,}; errors: {errors:,}; warnings: {warnings:,}.{listed}")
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
            ]
            line = f"  {row['rule']}: {', '.join(filter(None, place))}: {in_loss_flags(row['message'])}"
            print("".join(character if character.isprintable() else " " for character in line))
