"""``actuarial tables``: lists the tables in a file."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import DataError
from ..sources.finding import find_tables
from .output import Format, FormatOption, print_rows, say


def tables(
    file: Annotated[Path, typer.Argument(help="A workbook or a text file.", metavar="FILE")],
    sheet: Annotated[str | None, typer.Option(help="Look at this sheet only.")] = None,
    separator: Annotated[str | None, typer.Option(help="A text file's separator.")] = None,
    encoding: Annotated[str | None, typer.Option(help="A text file's encoding.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """List the tables in a file, with the --sheet and --cells that pick each one."""
    found = find_tables(file, sheet=sheet, encoding=encoding, separator=separator)
    if not found:
        raise DataError(f"{file}: no table of figures was found; if there is one, name its range with cells=.")
    print_rows(map(asdict, found), ("sheet", "cells", "kind", "title"), form)
    if form is Format.table and len(found) > 1:
        say(f"To read one, pass {'--sheet and ' if found[0].sheet else ''}--cells.")
