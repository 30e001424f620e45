"""``actuarial indicate``"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from .. import reports as writers
from ..core.errors import DataError
from .options import Reports, check_reports, option
from .output import Format, FormatOption, NotesOption, print_frame, say, say_notes, say_warnings

_STORE = "Store"


def indicate(
    file: Annotated[Path, typer.Argument(help="A TOML description of the indication.", show_default=False)],
    store: Annotated[str | None, option(_STORE, "A SQLite path or a PostgreSQL URL.")] = None,
    name: Annotated[str | None, option(_STORE, "Save the indication under this name.")] = None,
    losses: Annotated[str | None, option(_STORE, "Take the ultimates from this stored study or reserve.")] = None,
    note: Annotated[str, option(_STORE, "A note to save with the indication.")] = "",
    reports: Reports = None,
    form: FormatOption = Format.table,
    notes: NotesOption = False,
) -> None:
    """Work out the change in rates that the experience calls for."""
    from ..study.indication_file import IndicationFile

    if (store is None) != (name is None and losses is None) or (note and name is None):
        raise DataError("--name and --losses need --store, which needs one of them; and --note needs --name.")
    description = IndicationFile(file)
    check_reports(reports, [store, *description.files()])
    method, stored, saved, lineage = description.method(), None, None, []
    if store is not None:
        from ..repository import Repository
        from ..repository.catalog import check_name

        if name is not None:
            check_name(name)  # before a new store is made for it
        if losses is not None:
            with Repository(store, create=False) as repo:
                stored = repo.load(losses)
    result = method.fit(**description.inputs(stored))
    if store is not None and name is not None:
        with Repository(store) as repo:
            version = repo.save(name, result, note=note, source=file.name)
            saved, lineage = f"Saved as {version} in {repo.location}.", repo.lineage(version) if reports else []
    print_indication(result, form, notes)
    if saved:
        say(saved)
    for path in reports or ():
        if path.suffix.lower() == ".csv":
            writers.write_csv(result.totals(), path)
        else:
            write = writers.write_html if path.suffix.lower() == ".html" else writers.write_excel
            write(result, path, title=description.title, lineage=lineage)
        say(f"Wrote {path}.")


def print_indication(result: Any, form: Format, notes: bool) -> None:
    """A table shows the whole working of one segment, and the figures of many. CSV and JSON have the figures."""
    say_warnings(result.notes, str)
    if form is not Format.table:
        print_frame(result.totals(), form)
    else:
        if len(result.segments) == 1:
            print_frame(result.summary(), form)
            print()
        print(result._conclusion())
    say_notes(result.notes, notes, str)
