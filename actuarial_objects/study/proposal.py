"""Chooses among the figures that a client's files offer, and proposes which a study should read."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import ActuarialError, DataError, listing
from ..sources.losses import find_files
from . import labels
from .file_data import read_losses
from .line_files import lines_overlap
from .offers import (
    FoundTable,
    Offer,
    by_line,
    date_paid,
    holds_transactions,
    offers_of_columns,
    offers_of_triangle,
    relative,
    tables_in,
    telling_apart,
    time_columns,
    year_column,
)

if TYPE_CHECKING:
    pass


@dataclass
class Proposal:
    """The ``[data]`` and ``[grouping]`` of a description, and what the reader of it should know."""

    data: dict[str, dict[str, Any]] = field(default_factory=dict)
    grouping: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    #: Every table that was found, for a person to choose among: its ``place``, ``title`` and ``headings``.
    tables: list[dict[str, Any]] = field(default_factory=list)
    #: For loss runs, the heading that each field was found under.
    fields: dict[str, Any] = field(default_factory=dict)


def propose(files: Sequence[str | os.PathLike[str]], folder: Path, whole: bool = True) -> Proposal:
    """Files are named as they are found from ``folder``. Unless it must be ``whole``, it may lack the losses."""
    proposal, offers = Proposal(), list[Offer]()
    runs, exposures, unknown = list[FoundTable](), list[FoundTable](), list[FoundTable]()
    for table in (table for file in find_files(files) for table in tables_in(file, folder)):
        headings = (
            [] if table.is_triangle and not time_columns(table, None) else list(map(str, table.columns.frame.columns))
        )
        proposal.tables.append({"place": table.place, "title": table.names[0], "headings": headings})
        origin = table.column("origin", "period", "accident_date") or year_column(table)
        if origin is not None and holds_transactions(table):
            keywords = {"origin": table.column("accident_date") or origin, "date": date_paid(table)}
            offers += offers_of_columns(table, keywords | by_line(table))
        elif table.column("claim_id", "occurrence_id") is not None:
            runs.append(table)
        elif origin is not None and (times := time_columns(table, origin)):
            offers += offers_of_columns(table, {"by": telling_apart(table, [origin, *times])})
        elif table.is_triangle:
            offers += offers_of_triangle(table, origin)
        else:
            (unknown if origin is None else exposures).append(table)
    # A person who chooses among the tables starts from one line.
    if whole and not runs and (lines := _separate_lines(proposal, offers, folder)):
        left = _choose_by_line(proposal, lines, offers, exposures)
    else:
        left = _choose(proposal, offers, has_runs=bool(runs))
    if runs:
        _take_runs(proposal, runs, files, folder)
    unused = [table for table in exposures if not _take_exposure(proposal, table, runs[-1] if runs else None)]
    if left:
        reason = ", since the runs give the triangles" * bool(runs)
        proposal.remarks.append(f"These figures are not used{reason}: {_some(left)}.")
    if others := unknown + unused:
        proposal.remarks.append(f"{_some(others)} {'were' if others[1:] else 'was'} not recognised, and not used.")
    if whole and not {"paid", "loss_runs"} & set(proposal.data):
        raise DataError(" ".join(["No loss run or triangle of paid or incurred losses was found.", *proposal.remarks]))
    return proposal


def _some(things: Sequence[Any], most: int = 8) -> str:
    return "; ".join([*map(str, things[:most]), *[f"and {len(things) - most:,} more"] * (len(things) > most)])


def _main_measure(offers: list[Offer]) -> str:
    return next((name for name in ("paid", "unnamed") if any(each.name == name for each in offers)), "incurred")


def _separate_lines(proposal: Proposal, offers: list[Offer], folder: Path) -> list[str]:
    """The names of the lines, if the best losses come in several tables that are named for one each."""
    name = _main_measure(offers)
    ranks = [(labels.rank(each.label), each) for each in offers if each.name == name]
    rivals = [each for rank, each in ranks if rank == min(other for other, _ in ranks)]
    if len(rivals) < 2 or len({id(each.table) for each in rivals}) < len(rivals):
        return []
    namings = [labels.line_names(texts) for texts in zip(*(each.table.places for each in rivals), strict=True)]
    # Tables that do not say what they hold may be anything, unless each has a file of its own.
    usable = namings[:1] if name == "unnamed" else namings
    lines = next((each for each in usable if each and all(each) and len(set(map(str.lower, each))) == len(each)), None)
    if lines is None or None in namings:
        return []
    try:
        losses = read_losses("paid", {line: each.source for line, each in zip(lines, rivals, strict=True)}, folder)
    except ActuarialError as error:
        proposal.remarks.append(f"{listing(lines)} cannot be read as the lines of one study. {error}")
        return []
    return [] if lines_overlap(losses) else lines


def _choose_by_line(
    proposal: Proposal, lines: list[str], offers: list[Offer], exposures: list[FoundTable]
) -> list[Offer]:
    """Take the figures that every line has, and give the rest. Tables that are taken leave ``exposures``."""

    def line_of(table: FoundTable) -> str | None:
        for text in table.places:
            said = {word.lower() for word in labels.undated_words(text)}
            if named := [line for line in lines if set(line.lower().split()) <= said]:
                return max(named, key=len)
        return None

    drafts, taken = {line: Proposal() for line in lines}, list[FoundTable]()
    for line, draft in drafts.items():
        _choose(draft, [each for each in offers if line_of(each.table) == line], has_runs=False)
        for table in exposures:
            where = {} if line_of(table) else _rows_of_line(table, line)
            if (where or line_of(table) == line) and _take_exposure(draft, table, None):
                draft.data["exposure"] |= {"where": where} if where else {}
                taken.append(table)
        proposal.remarks += (remark for remark in draft.remarks if remark not in proposal.remarks)
    for name in drafts[lines[0]].data:
        if all(name in draft.data for draft in drafts.values()):
            proposal.data[name] = {line: draft.data[name] for line, draft in drafts.items()}
    if "exposure" in proposal.data:
        exposures[:] = [table for table in exposures if not any(table is each for each in taken)]
    proposal.remarks.insert(0, f"{listing(lines)} are taken to be separate lines, and are added together. Check that.")
    used = [source for sources in proposal.data.values() for source in sources.values()]
    return [each for each in offers if not any(each.source is source for source in used)]


def _rows_of_line(table: FoundTable, line: str) -> dict[str, Any]:
    """The filter that keeps one line's rows of a table that has several lines'."""
    for heading in table.columns.frame.columns:
        if named := [each for each in table.members(heading) if labels.words(each) == labels.words(line)]:
            return {str(heading): named[0]}
    return {}


def _choose(proposal: Proposal, offers: list[Offer], has_runs: bool) -> list[Offer]:
    """Take the best figures of each kind, and give the rest."""

    def best(name: str, beside: Offer | None = None) -> Offer | None:
        named = (each for each in offers if each.name == name)
        return min(named, key=lambda each: (-_likeness(each, beside), labels.rank(each.label)), default=None)

    losses = None if has_runs else best(_main_measure(offers))
    chosen = {"paid": losses, "exposure": best("exposure", losses)}
    if losses is not None:
        others = (name for name in ("incurred", "closed_count", "reported_count") if name != losses.name)
        chosen |= {name: best(name, losses) for name in others}
        rivals = [each for each in offers if each.name == losses.name and each is not losses]
        # Figures that go better with other paid losses are another line's.
        for name, offer in chosen.items():
            if name != "paid" and offer and any(_likeness(offer, each) > _likeness(offer, losses) for each in rivals):
                chosen[name] = None
        if losses.name == "unnamed":
            proposal.remarks.append(f"Nothing says what {losses} holds, so it is taken as paid losses. Check that.")
        elif losses.name == "incurred":
            losses.source["measure"] = "incurred"
            proposal.remarks.append("There are no paid losses, so incurred losses stand in for them.")
        if (incurred := chosen.get("incurred")) is not None:
            for each in (each for each in offers if each.table is incurred.table and labels.is_ibnr(each.label)):
                proposal.remarks.append(f"If {incurred.label} includes {each.label}, so will the case reserves.")
        if rivals:
            proposal.remarks.append(f"Of the {len(rivals) + 1:,} sets of such losses, the study reads only {losses}.")
    proposal.data = {name: offer.source for name, offer in chosen.items() if offer is not None}
    return [each for each in offers if not any(each is taken for taken in chosen.values())]


def _likeness(offer: Offer, other: Offer | None) -> int:
    """How many words the names of two sources share, apart from those for what they hold."""
    if other is None:
        return 0
    one, two = (set(labels.words(" ".join(each.table.names)).partition("|")[0].split()) for each in (offer, other))
    return sum(labels.measure(word) is None for word in one & two)


def _take_runs(proposal: Proposal, runs: list[FoundTable], given: Sequence[Any], folder: Path) -> None:
    files: Any = list(dict.fromkeys(run.place["file"] for run in runs))
    for each in (Path(each) for each in given if os.path.isdir(each)):
        if files == [relative(file, folder) for file in find_files(each)]:
            files = relative(each, folder)
    sheets = {run.place.get("sheet") for run in runs}
    if len(runs) > len({run.place["file"] for run in runs}):
        raise DataError(f"{runs[-1].place['file']} holds several loss runs ({listing(sheets)}); give each a file.")
    source = {"file": files, **({"sheet": sheet} if len(sheets) == 1 and (sheet := sheets.pop()) else {})}
    if runs[-1].column("claim_id") is None:
        source["columns"] = {"claim_id": str(runs[-1].column("occurrence_id"))}
    usual = ("claim_id", "accident_date", "report_date", "status", "paid", "case_reserve", "incurred")
    proposal.fields = {name: runs[-1].column(name) for name in usual} | source.get("columns", {})
    proposal.data, proposal.grouping = {"loss_runs": source, **proposal.data}, by_line(runs[-1])


def _take_exposure(proposal: Proposal, table: FoundTable, run: FoundTable | None) -> bool:
    """Whether the table gave the exposure."""
    origin = table.column("origin", "period") or year_column(table)
    amounts = [each for each in table.columns.frame.columns if each != origin and table.are_numbers(each)]
    named = list(filter(labels.is_exposure, amounts))
    if not named and len(amounts) == 1 and any(map(labels.is_exposure, table.names)):
        named = amounts
    if origin is None or not named or "exposure" in proposal.data:
        return False

    def source(value: Any) -> dict[str, Any]:
        return {**table.place, "origin": str(origin), "value": str(value), "add": True}

    if run is not None and proposal.grouping and len(named) > 1:
        bases = {str(line): labels.usual_base(line, named) for line in run.members(proposal.grouping["by"][0])}
        if all(bases.values()):
            proposal.data["exposure"] = {
                line: source(base) | {"per": 100 if labels.is_payroll(base) else 1000}
                for line, base in sorted(bases.items())
            }
            return True
    chosen = min(named, key=labels.rank)
    if others := [each for each in named if each != chosen]:
        proposal.remarks.append(f"The exposure is {chosen}; {table} also has {listing(others)}.")
    proposal.data["exposure"] = source(chosen)
    return True
