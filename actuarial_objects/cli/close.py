"""``actuarial close``"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import DataError, listing, printable
from .options import Reports, check_reports, option
from .output import (
    Format,
    FormatOption,
    NotesOption,
    print_frame,
    say,
    say_notes,
    say_warnings,
    write_reports,
)
from .store import Store

if TYPE_CHECKING:
    from ..repository import Repository

_DATA = "New data"
_THRESHOLD = 0.05
_MOST_ROWS = 10
_MOST_SEGMENTS = 40


def close(
    store: Store,
    name: Annotated[str, typer.Argument(help="The study's name in the store.", show_default=False)],
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="The next paid diagonal or triangle, or the next loss runs.", metavar="[FILE]..."),
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(help="A TOML description. With FILE, its data are not read.", show_default=False),
    ] = None,
    selections: Annotated[
        Path | None,
        typer.Option(help="The study's workbook, with changes typed in it, to save.", show_default=False),
    ] = None,
    incurred: Annotated[Path | None, option(_DATA, "The next incurred diagonal or triangle.")] = None,
    exposure: Annotated[Path | None, option(_DATA, "The new periods' exposure, or all of it.")] = None,
    closed_count: Annotated[Path | None, option(_DATA, "The next closed counts.")] = None,
    reported_count: Annotated[Path | None, option(_DATA, "The next reported counts.")] = None,
    database: Annotated[
        str | None, option(_DATA, "Read the study's own tables or queries again from this URL or SQLite file.")
    ] = None,
    valued_at: Annotated[
        str | None, option(_DATA, "The valuation date, if the files do not give it, or to read --study at.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Save nothing if a finding is an error.")] = False,
    threshold: Annotated[float, typer.Option(help="The share by which a move deserves a look.")] = _THRESHOLD,
    note: Annotated[str, typer.Option(help="A note to save with the close.", show_default=False)] = "",
    reports: Reports = None,
    form: FormatOption = Format.table,
    notes: NotesOption = False,
) -> None:
    """Open a reserve study, or roll it forward to the next valuation and explain the change."""
    from .. import study as studies
    from ..repository.catalog import check_name
    from ..study.changes import selections_in
    from ..study.next_files import read_next, read_next_from_database
    from ..study.stored_close import close_study
    from ..study.study_file import read_judgements

    others = {
        "incurred": incurred,
        "exposure": exposure,
        "closed_count": closed_count,
        "reported_count": reported_count,
    }
    check_reports(reports, [store, study, database, selections, *(files or ()), *others.values()])
    check_name(name)
    if selections is not None:
        if any([files, database, study, valued_at, strict, threshold != _THRESHOLD, *others.values()]):
            raise DataError("--selections changes the stored study alone. Save it first, and then close with new data.")
        _save_selections(store, name, selections, note, reports, form, notes)
        return
    if files and database:
        raise DataError("Give the next data as FILE or as --database, and not both.")
    rolls = bool(files or database)
    if not rolls and (study is None or any(others.values())):
        raise DataError("Give the next data as FILE or --database, or a whole study as --study with no other data.")
    new: Any = None if rolls or study is None else studies.read_study(study, valued_at=valued_at)
    with _opened(store, new) as repo:
        changes: dict[str, Any] = {}
        stored = repo.load(name) if rolls or name in repo else None
        if stored is not None and not isinstance(stored, studies.Study):
            raise DataError(f"{name!r} is a {type(stored).__name__}, not a study.")
        if rolls and stored is not None:
            changes = read_judgements(study, stored) if study else {}
            if database:
                changes |= read_next_from_database(stored, database, others, valued_at, changes.get("selection"))
            else:
                changes |= read_next(stored, files or (), others, valued_at, changes.get("selection"))
            new = changes.pop("losses")
        before = repo.describe(name) if name in repo else None
        outcome, saved = close_study(repo, name, new, changes, note, strict, threshold)
        is_close, after = isinstance(outcome, studies.CloseResult), repo.describe(name)
        lineage = repo.lineage(f"{name}/{'close' if is_close else 'reserves'}") if reports else []
        location = repo.location
    if study and stored is not None:
        kept = selections_in(saved.selection)
        if lost := [f"{place}: {what}" for place, what in selections_in(stored.selection).items() if place not in kept]:
            say(f"Warning: {len(lost):,} of the selections in {before} are not in {study}: {listing(lost, 5)}.")
    if is_close:
        print_close(outcome, form, notes)
    else:
        print_opening(saved._stated, form, notes)
    say(
        f"{after} already holds this, so nothing was changed."
        if after == before
        else f"Saved as {after} in {location}."
    )
    write_reports(outcome if is_close else saved, reports, lineage)


def _opened(store: str, study: Any) -> Repository:
    """A store is made only for a whole study, and only once that has been fitted, so that none is left empty."""
    from ..repository import NotFoundError, Repository

    try:
        return Repository(store, create=False)
    except NotFoundError:
        if study is None:
            raise
    study._stated  # noqa: B018
    return Repository(store)


def _save_selections(
    store: str, name: str, path: Path, note: str, reports: list[Path] | None, form: Format, notes: bool
) -> None:
    from ..reports import save_selections
    from ..repository import Repository

    with Repository(store, create=False) as repo:
        saved = save_selections(repo, name, path, note=note)
        version, location = repo.describe(name), repo.location
        study = repo.load(version)
        last = repo.load(f"{name}/close") if reports and f"{name}/close" in repo else None
        is_close = last is not None and last.study == study
        lineage = repo.lineage(f"{name}/{'close' if is_close else 'reserves'}") if reports else []
    for text in saved.warnings:
        say(f"Warning: {text}")
    changes = saved.changes
    if len(changes):
        stated = study._stated
        say_warnings(stated.notes, _as_keys)
    if form is not Format.table:
        print_frame(changes, form)
    elif len(changes):
        places = _places(stated.reserves)
        print("Changes, each with its effect on the liability after those above it")
        for each in changes.to_dict("records"):
            reason = f" ({each['reason']})" * bool(each["reason"])
            line = f"{each['effect']:>+z14,.{places}f}  {each['cell']}, {each['change']}: "
            print(printable(f"{line}{each['before']} -> {each['after']}{reason}"))
        print(f"{changes['effect'].sum():>+z14,.{places}f}  in all\n")
        _print_statement(stated)
    if len(changes):
        say_notes(stated.notes, notes, _as_keys)
    say(f"Saved as {version} in {location}." if len(changes) else f"{path} has no changes, so {version} stands.")
    write_reports(last if is_close else study, reports, lineage)


def _as_keys(text: str) -> str:
    """A study's data are read by the keys of its file, and not by this command's flags."""
    from ..study.study_file import as_keys

    return as_keys(text)


def print_opening(stated: Any, form: Format, notes: bool = False) -> None:
    say_warnings(stated.notes, _as_keys)
    if form is not Format.table:
        print_frame(stated.reserves.summary(), form)
    else:
        _print_statement(stated)
        if len(stated.reserves.ultimate.segments) == 1:
            print("By origin")
            print_frame(stated.reserves.summary(), form, _places(stated.reserves))
    say_notes(stated.notes, notes, _as_keys)


def _places(result: Any) -> int:
    return 0 if result.totals()["ultimate"].abs().max() >= 10_000 else 2


def _print_statement(stated: Any) -> None:
    frame, method = stated.summary(), stated.method
    shown = frame if len(frame) <= _MOST_SEGMENTS else frame.tail(1)
    heading = [f"Liability at {stated.reserves.inputs['triangle'].valuations[-1]}"]
    if method.discount is not None:
        rate = method.discount.curve
        heading.append(f"discounted at {rate * 100:g}%" if isinstance(rate, float) else "discounted on a yield curve")
    if method.confidence is not None:
        heading.append(f"with a margin for {method.confidence * 100:g}% confidence")
    print(", ".join(heading) + " (--report has each segment)" * (shown is not frame))
    print_frame(shown, Format.table, _places(stated.reserves))
    print()
    if stated.funding is not None and shown is frame:
        funding = stated.funding.summary()
        print("Funding")
        print_frame(funding.loc[:, (funding != 0).any()], Format.table)
        print()


def print_close(result: Any, form: Format, notes: bool = False) -> None:
    from ..study import Statement

    stated = result.statement or Statement().fit(result.reserves)
    say_warnings((*result.notes, *stated.notes), _as_keys)
    if form is not Format.table:
        print_frame(result.summary(), form)
    else:
        _print_statement(stated)
        ranking, carried, found = (table.to_frame() for table in (result.ranking, result.carried, result.findings))
        places = _places(result)
        tables = {
            f"Change in ultimate, {result.inputs['previous'].valuation} to {result.study.valuation}": result.totals(),
            "Actual against expected": result.actual_versus_expected(),
            "Restated history": result.restatements.to_frame().astype({"valuation": str}),
            "Findings": found.loc[:, (found != "").any()],
            "Needs a look": ranking[ranking["needs_a_look"]].drop(columns=["needs_a_look", "change_of_reserve"]),
            "Selections to revisit": carried.loc[carried["revisit"], ["method", "selection", "why"]],
        }
        for title, frame in tables.items():
            if len(frame):
                print(
                    title + f" (the first {_MOST_ROWS} of {len(frame):,}; --report has all)" * (len(frame) > _MOST_ROWS)
                )
                print_frame(frame.head(_MOST_ROWS), form, places)
                print()
    say_notes((*result.notes, *stated.notes), notes, _as_keys)
