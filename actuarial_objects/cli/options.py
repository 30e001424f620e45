"""What the commands' options have in common."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.errors import DataError


def option(panel: str, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False)


def pairs(given: list[str] | None, flag: str, example: str) -> list[tuple[str, str]]:
    """A repeated NAME=VALUE option."""
    if wrong := [pair for pair in given or () if "=" not in pair]:
        raise DataError(f"{flag} takes a pair such as {example}, not {wrong[0]!r}.")
    return [(name.strip(), value.strip()) for name, _, value in (pair.partition("=") for pair in given or ())]


def toml_value(text: str) -> Any:
    """A number, a list, a table, true or false; and otherwise the text itself."""
    import tomllib

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def members(given: list[str] | None) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for name, member in pairs(given, "--where", "LOB=wkcomp"):
        where.setdefault(name, []).append(member)
    return where


Reports = Annotated[
    list[Path] | None, option("Output", "Write a report: .html, .xlsx or .csv. Repeatable.", "--report")
]


def check_reports(reports: list[Path] | None, inputs: Iterable[Any]) -> None:
    """Before any work is done, or anything saved."""
    sources = [Path(source) for source in inputs if isinstance(source, str | Path) and os.path.exists(source)]
    for path in reports or ():
        if path.suffix.lower() not in (".html", ".xlsx", ".csv"):
            raise DataError(f"--report {path}: the name must end in .html, .xlsx or .csv.")
        if not path.parent.is_dir():
            raise DataError(f"--report {path}: the folder {path.parent} does not exist.")
        if path.exists() and any(path.samefile(source) for source in sources):
            raise DataError(f"--report {path}: that is one of the inputs; write to another file.")


_DATABASE = "Database, in the place of FILE"
Database = Annotated[str | None, option(_DATABASE, "A SQLAlchemy URL, or a SQLite file, to read from.", "--database")]
TableName = Annotated[str | None, option(_DATABASE, "A table or view, as NAME or SCHEMA.NAME.", "--table")]
Query = Annotated[str | None, option(_DATABASE, "A SELECT statement, instead.", "--query")]
