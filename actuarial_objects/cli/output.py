"""Tables go to standard output, and everything else to standard error."""

from __future__ import annotations

import datetime as dt
import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import printable
from ..core.warnings import record_in, warnings_in
from ..intake.options import TableOptions

if TYPE_CHECKING:
    import pandas as pd

    from ..repository import Ancestor


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="csv and json print the table alone, unrounded.")]
NotesOption = Annotated[bool, typer.Option("--notes", help="Also print what was inferred, assumed or chosen.")]

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
_KEYWORDS = "|".join({*TableOptions.__annotations__, "sheet", "encoding", "separator", "as_of"})
_KEYWORDS += "|database|table|query|cells|date|claim_id|limit"
#: The label of a message about another input than the losses, whose keywords have no flags of their own.
_OTHER_INPUT = re.compile(r"(Exposure|Incurred|Losses|\w+ count): ")


def in_flags(message: str) -> str:
    """Spell the library's advice as the command's flags: ``date_order=`` becomes ``--date-order``."""
    if other := _OTHER_INPUT.match(message):
        name = other[1].lower().replace(" ", "_")
        message = re.sub(rf"(?<![\w'])({_KEYWORDS}|add|grain)=", rf"--input {name}.\1=", message)
        message = message.replace("=True", "=true").replace("=False", "=false")
        return re.sub(r"--input exposure\.value=", "--exposure-value", message)
    message = message.replace("loss_runs=True", "--loss-runs")
    message = message.replace("cumulative=True or cumulative=False", "--cumulative or --incremental")
    message = message.replace("cumulative=False", "--incremental").replace("cumulative=True", "--cumulative")
    message = message.replace("cumulative=", "--cumulative or --incremental").replace("overwrite=True", "--overwrite")

    message = re.sub(r"(; |, or pass )add=True (to sum|sums) them", "", message)
    message = re.sub(r"\b(tail_std_error|tail_sigma|covers)=", r"--set \1=", message)

    def flag(match: re.Match[str]) -> str:
        return f"--{match[1].replace('_', '-')}{' ' if match[2] else ''}"

    return re.sub(rf"(?<![\w'])({_KEYWORDS})=(?=(['\d{{])|[ ,.;]|$)", flag, message)


def say(message: str) -> None:
    sys.stdout.flush()
    print(printable(message), file=sys.stderr)


def say_warnings(notes: Iterable[str], spelled: Callable[[str], str] = in_flags) -> None:
    """These come before any figure."""
    for text in warnings_in(notes):
        say(f"Warning: {spelled(text)}")


def say_notes(notes: Iterable[str], shown: bool, spelled: Callable[[str], str] = in_flags) -> None:
    """The notes that are not warnings, or their count."""
    record = record_in(notes)
    if record and not shown:
        say(f"{len(record):,} note{'s' * (len(record) > 1)} on what was inferred or assumed; --notes shows them.")
    for note in record if shown else ():
        say(f"Note: {spelled(note)}")


def _plain(value: Any) -> Any:
    import pandas as pd

    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value.isoformat() if isinstance(value, dt.date) else value


def print_frame(frame: pd.DataFrame, form: Format, places: int | None = None) -> None:
    """``places`` fixes a table's decimals; by default they suit the size of each column's numbers."""
    if form is Format.csv:
        from ..reports.files import csv_text

        text = csv_text(frame)
        sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
    elif form is Format.json:
        rows = [{name: _plain(value) for name, value in row.items()} for row in frame.to_dict("records")]
        print(json.dumps(rows, indent=1, default=str, ensure_ascii=False))
    else:
        print("\n".join(_table(frame, places)))


def _table(frame: pd.DataFrame, places: int | None) -> list[str]:
    columns = []
    for heading, values in frame.items():
        name = printable(str(heading))
        if values.dtype.kind == "f":
            digits = (0 if values.abs().max() >= 1000 else 4) if places is None else places
            texts = ["?" if value != value else f"{value:z,.{digits}f}" for value in values]
        else:
            texts = ["" if _plain(value) is None else printable(" ".join(str(value).splitlines())) for value in values]
        width = max(map(len, [name, *texts]))
        justify = str.rjust if values.dtype.kind in "fiu" else str.ljust
        columns.append([justify(text, width) for text in (name, *texts)])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def print_rows(rows: Iterable[Mapping[str, Any]], columns: Iterable[str], form: Format) -> None:
    import pandas as pd

    print_frame(pd.DataFrame(list(rows), columns=list(columns), dtype=object), form)


def print_result(result: Any, form: Format, totals_only: bool = False, notes: bool = False) -> None:
    """A table shows one segment by origin, and many by segment. Warnings and notes go to standard error."""
    import pandas as pd

    say_warnings(getattr(result, "notes", ()))
    totals = result.totals() if callable(getattr(result, "totals", None)) else None
    frame = totals if totals_only and totals is not None else result.summary()
    places = None
    if form is Format.table and totals is not None and "ultimate" in totals and "origin" in result.summary():
        places = 0 if totals["ultimate"].abs().max() >= 10_000 else 2
        frame, totals = _with_liability(result, frame, totals, totals_only, places)
        if len(totals) > 1 and not totals_only:
            frame = totals
            say("A row for each segment; --format csv gives every origin.")
        elif not totals_only:
            frame = pd.concat([frame.astype({"origin": object}), totals.assign(origin="Total")], ignore_index=True)
    print_frame(frame, form, places)
    if form is Format.table and totals is not None and hasattr(result, "total_percentiles"):
        _print_range(result, places)
    if form is Format.table and hasattr(result, "_conclusion"):
        print(f"\n{result._conclusion()}")
    say_notes(getattr(result, "notes", ()), notes)
    if isinstance(seed := getattr(result.method, "seed", None), int):
        say(f"Note: The seed was {seed}.")


def _with_liability(
    result: Any, frame: pd.DataFrame, totals: pd.DataFrame, totals_only: bool, places: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Say the liability first. While a period is running, the tables also split the reserve into its two parts."""
    if not hasattr(result, "_liability_parts") or totals["ultimate"].isna().all():  # A close has its own form.
        return frame, totals
    parts = result.liability()[["unpaid", "unearned"]]
    unpaid, unearned = (f"{amount:z,.{places}f}" for amount in parts.sum())
    running = bool((parts["unearned"].abs() > 0).any())
    if _segments_add_up(result):
        whole = f", in all {len(parts):,} segments" if len(parts) > 1 else ""
        say(f"Liability for what has occurred, beyond the latest amounts{whole}: {unpaid}")
        if running:
            say(f"Unearned, for the rest of a period that is still running: {unearned}")
    if not running:
        return frame, totals
    rows = parts if totals_only else result.liability(by_origin=True)
    return frame.assign(**{name: rows[name] for name in parts}), totals.assign(**{name: parts[name] for name in parts})


def _segments_add_up(result: Any) -> bool:
    return not any(re.search("currency|ccy", name, re.IGNORECASE) for name in result.ultimate.dimensions)


def _print_range(result: Any, places: int | None) -> None:
    """The percentiles of a range that also gives those of the total over its segments."""
    import pandas as pd

    total, levels = result.total_percentiles(_LEVELS), result.percentiles(_LEVELS)
    dimensions = list(result.reserve.dimensions)
    frame = levels[[*dimensions, *total]].astype(dict.fromkeys(dimensions, object))
    if len(frame) > 1 and _segments_add_up(result):
        frame = pd.concat([frame, total.assign(**{dimensions[0]: "Total"})], ignore_index=True)
    print()
    print_frame(frame, Format.table, places)


def write_reports(thing: Any, paths: Iterable[Path] | None, lineage: Sequence[Ancestor] = ()) -> None:
    for path in paths or ():
        from .. import reports

        if path.suffix.lower() == ".csv":
            reports.write_csv(thing, path)
        else:
            write = reports.write_html if path.suffix.lower() == ".html" else reports.write_excel
            write(thing, path, lineage=lineage)
        say(f"Wrote {path}.")
