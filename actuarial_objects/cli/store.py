"""``actuarial store ...``"""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import DataError, printable
from ..model.matrix import Matrix
from .options import Reports, check_reports, members
from .output import (
    Format,
    FormatOption,
    NotesOption,
    print_frame,
    print_result,
    print_rows,
    say,
    say_notes,
    say_warnings,
    write_reports,
)

if TYPE_CHECKING:
    from ..repository import Repository, Version

app = typer.Typer(no_args_is_help=True, help="Look into a store, check it, and move its contents.")

Store = Annotated[str, typer.Argument(help="A SQLite path or a PostgreSQL URL.", show_default=False)]
Name = Annotated[str, typer.Argument(help="An object's name or identifier.", show_default=False)]
Number = Annotated[int | None, typer.Option("--version", help="The newest by default.", show_default=False)]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]


def _open(store: str, create: bool = False) -> Repository:
    from ..repository import Repository

    return Repository(store, create=create)


def _time(moment: dt.datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC"


def _print_versions(versions: list[Any], form: Format, *columns: str) -> None:
    rows = [
        {
            **vars(version),
            "saved_at": _time(version.saved_at) if form is Format.table else version.saved_at,
            "signed_off": ", ".join(event.author for event in version.sign_offs),
        }
        for version in versions
    ]
    print_rows(rows, (*columns, "oid") if form is not Format.table else columns, form)


def _count(versions: list[Version]) -> str:
    return f"{len(versions):,} version{'s' * (len(versions) != 1)} of {len({v.oid for v in versions}):,} object(s)"


@app.command("list")
def list_objects(
    store: Store,
    kind: Annotated[str | None, typer.Option(help="A class, such as Triangle or Result.")] = None,
    measure: Annotated[str | None, typer.Option(help="A measure, such as paid.")] = None,
    where: Annotated[list[str] | None, typer.Option(help="NAME=MEMBER of a dimension or generation.")] = None,
    retired: Annotated[bool, typer.Option("--retired", help="Include retired objects.")] = False,
    form: FormatOption = Format.table,
) -> None:
    """List the objects, each at its newest version."""
    with _open(store) as repo:
        found = repo.find(members(where), kind=kind, measure=measure, retired=retired)
    _print_versions(found, form, "name", "version", "kind", "saved_at", "author", "note", *["retired"] * retired)


@app.command()
def show(
    store: Store,
    name: Name,
    version: Number = None,
    as_of: Annotated[str | None, typer.Option(help="As the store stood on this date.")] = None,
    part: Annotated[str | None, typer.Option(help="A part, such as inputs.triangle.")] = None,
    totals: Annotated[bool, typer.Option("--totals", help="A row for each segment, not each origin.")] = False,
    reports: Reports = None,
    form: FormatOption = Format.table,
    notes: NotesOption = False,
) -> None:
    """Print a stored object or result, or write a report of it."""
    check_reports(reports, [store])
    with _open(store) as repo:
        saved = repo.describe(name, version, as_of=as_of)
        thing = repo.load(saved, part=part)
        write_reports(thing, reports, repo.lineage(saved) if reports and not part else ())
    say(f"{saved}: {saved.kind}, saved by {saved.author} at {_time(saved.saved_at)}. {saved.note}".strip())
    if hasattr(thing, "inputs") and hasattr(thing, "method"):
        say(f"Method: {thing.method!r}")
        print_result(thing, form, totals, notes)
    elif form is not Format.table and hasattr(thing, "to_frame"):
        say_warnings(getattr(thing, "notes", ()))
        print_frame(thing.to_frame(), form)
    elif form is not Format.table:
        raise DataError(f"A {type(thing).__name__} is not a table, so it cannot be printed as {form}.")
    else:
        print(printable(str(thing)))
    if isinstance(thing, Matrix):
        say_notes(thing.notes, notes)


@app.command()
def history(store: Store, name: Name, form: FormatOption = Format.table) -> None:
    """List an object's versions, with who saved and who signed each."""
    with _open(store) as repo:
        versions, events = repo.history(name), repo.events(name)
    _print_versions(
        versions, form, "version", "kind", "saved_at", "author", "note", "source", "confidentiality", "signed_off"
    )
    for event in events:
        if event.version is None:
            say(f"{_time(event.happened_at)}: {event.action} as {event.name} by {event.author}. {event.note}".strip())


@app.command()
def lineage(
    store: Store,
    name: Name,
    version: Number = None,
    dependents: Annotated[
        bool, typer.Option("--dependents", help="Walk down instead, and show what is stale.")
    ] = False,
    form: FormatOption = Format.table,
) -> None:
    """Show what an object rests on."""
    with _open(store) as repo:
        if dependents:
            _print_versions(repo.dependents(name), form, "name", "version", "kind", "rests_on", "stale")
            return
        saved = repo.describe(name, version)
        ancestors = repo.lineage(saved)
    if form is not Format.table:
        rows = ({**vars(step), "read_from": "; ".join(step.read_from)} for step in ancestors)
        print_rows(
            rows, ("depth", "role", "kind", "name", "version", "superseded", "settings", "oid", "read_from"), form
        )
        return
    heading = f"{saved}: {saved.kind}, saved with actuarial-objects {saved.library_version}"
    lines = [heading + f", from {saved.source}" * bool(saved.source)]
    shown = f"{saved.source} {' '.join(text for step in ancestors for text in step.read_from)}"
    lines += (f"  read from: {text}" for text in saved.read_from if text not in shown)
    for step in ancestors:
        named = f"{step.name} version {step.version}{' (superseded)' * step.superseded}" if step.name else ""
        lines.append(f"{'  ' * step.depth}{step.role}: {step.settings or step.kind} {named}".rstrip())
        lines += (f"{'  ' * step.depth}  read from: {text}" for text in step.read_from)
    print(printable("\n".join(lines)))


@app.command()
def diff(
    store: Store,
    name: Name,
    before: Annotated[int | None, typer.Argument(help="By default, the version before AFTER.")] = None,
    after: Annotated[int | None, typer.Argument(help="By default, the newest version.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """Show which cells or settings changed between two versions."""
    with _open(store) as repo:
        changes = repo.diff(name, before, after)
    if changes.empty and form is Format.table:
        print("No cell or setting differs.")
    else:
        print_frame(changes, form)


@app.command()
def replay(
    store: Store,
    name: Name,
    version: Number = None,
    tolerance: Annotated[float, typer.Option(min=0, help="The relative difference to overlook.")] = 0.0,
) -> None:
    """Compute a result again. Exits with 1 if it differs from the stored one."""
    with _open(store) as repo:
        report = repo.replay(name, version, tolerance=tolerance)
    print(printable(str(report)))
    raise typer.Exit(0 if report.matches else 1)


@app.command()
def verify(store: Store) -> None:
    """Check every byte against what was saved. Exits with 1 if there is a problem."""
    with _open(store) as repo:
        problems = repo.verify()
    print(printable("\n".join(problems)) or "The store is sound.")
    raise typer.Exit(1 if problems else 0)


@app.command()
def export(
    store: Store,
    names: Annotated[list[str], typer.Argument(help="The objects to export.", show_default=False)],
    to: Annotated[Path, typer.Option(help="The bundle to write.", show_default=False)],
    overwrite: Overwrite = False,
) -> None:
    """Write a bundle of some objects and all that they rest on."""
    with _open(store) as repo:
        exported = repo.export(names, to, overwrite=overwrite)
    _print_versions(exported, Format.table, "name", "version", "kind", "confidentiality")
    say(f"Wrote {_count(exported)} to {to}.")


@app.command("import")
def import_bundle(
    store: Store,
    bundle: Annotated[str, typer.Argument(help="A bundle, a backup or another store.", show_default=False)],
    prefix: Annotated[str, typer.Option(help="Put this before each new object's name.")] = "",
) -> None:
    """Add a bundle to a store, which is created if need be."""
    from ..repository.catalog import check_name

    # A mistake must not leave a new, empty store behind.
    _open(bundle).close()
    check_name(f"{prefix}name")
    with _open(store, create=True) as repo:
        say(f"Imported {_count(repo.import_bundle(bundle, prefix=prefix))} into {repo.location}.")


@app.command()
def backup(
    store: Store,
    file: Annotated[Path, typer.Argument(help="The SQLite file to write.", show_default=False)],
    overwrite: Overwrite = False,
) -> None:
    """Copy the whole store to a file while others go on using it."""
    with _open(store) as repo:
        repo.backup(file, overwrite=overwrite)
    say(f"Backed up {repo.location} to {file}.")


@app.command()
def restore(
    store: Store,
    file: Annotated[Path, typer.Argument(help="The backup.", show_default=False)],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the store's file, keeping a copy.")] = False,
) -> None:
    """Check a backup, and put it in the store's place."""
    from ..repository import restore_backup
    from ..repository.locations import Location

    kept = restore_backup(store, file, overwrite=overwrite)
    say(f"Restored {Location(store)} from {file}." + f" What it replaced is kept as {kept}." * bool(kept))


@app.command()
def publish(
    store: Store,
    to: Annotated[str, typer.Option(help="A database's URL, or a SQLite file.", show_default=False)],
    names: Annotated[
        list[str] | None, typer.Argument(help="By default, every triangle, vector and result.", show_default=False)
    ] = None,
    prefix: Annotated[str, typer.Option(help="Put this before each table's name.")] = "actuarial_",
    claims: Annotated[bool, typer.Option("--claims", help="With no names, publish every loss run too.")] = False,
) -> None:
    """Write cells, results and loss runs as plain tables, for SQL and reporting tools."""
    from ..repository.locations import Location

    with _open(store) as repo:
        published = repo.publish(to, names or None, prefix=prefix, claims=claims)
    _print_versions(published, Format.table, "name", "version", "kind", "confidentiality")
    say(f"Published {_count(published)} to {Location(to)}.")
