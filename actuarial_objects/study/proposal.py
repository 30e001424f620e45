"""Looks at a client's files, and proposes which of their tables and columns a study should read."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.errors import ActuarialError, DataError, listing
from ..sources.losses import find_files
from . import labels
from .file_data import read_losses
from .line_files import lines_overlap

if TYPE_CHECKING:
    from ..intake.columns import Columns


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


@dataclass
class _Table:
    #: Its file, and where in the file it is.
    place: dict[str, Any]
    #: Its title, its sheet's name and its file's name.
    names: tuple[str, ...]
    columns: Columns
    is_triangle: bool

    def __str__(self) -> str:
        return ", ".join(map(str, self.place.values()))

    @property
    def places(self) -> tuple[str, ...]:
        """The names of its file, its sheet, itself and its folder."""
        title, sheet = (*self.names[:-1], "", "")[:2]
        return self.names[-1], sheet or "", title or "", Path(self.place["file"]).parent.name

    def column(self, *roles: str) -> Any:
        from ..intake.headings import surest

        return next(iter(surest(self.columns.frame.columns, *roles)[1]), None)

    def are_numbers(self, heading: Any) -> bool:
        try:
            return not np.isnan(self.columns.numbers(heading)).all()
        except DataError:
            return False

    def members(self, heading: Any) -> list[Any]:
        return [each for each in self.columns.distinct(heading)[0] if each == each and each not in (None, "")]


class _Offer(NamedTuple):
    """Figures that a study could read."""

    #: A name under ``[data]``; or "unnamed" if nothing says what they are, or "other" if no study reads them.
    name: str
    source: dict[str, Any]
    table: _Table
    #: The heading, member or title that says what they are.
    label: str

    def __str__(self) -> str:
        within = [self.source.get("value"), *self.source.get("where", {}).values()]
        return ", ".join(map(str, [self.table, *filter(None, within)]))


def propose(files: Sequence[str | os.PathLike[str]], folder: Path, whole: bool = True) -> Proposal:
    """Files are named as they are found from ``folder``. Unless it must be ``whole``, it may lack the losses."""
    proposal, offers = Proposal(), list[_Offer]()
    runs, exposures, unknown = list[_Table](), list[_Table](), list[_Table]()
    for table in (table for file in find_files(files) for table in _tables(file, folder)):
        headings = [] if table.is_triangle and not _times(table, None) else list(map(str, table.columns.frame.columns))
        proposal.tables.append({"place": table.place, "title": table.names[0], "headings": headings})
        origin = table.column("origin", "period", "accident_date") or _year_column(table)
        if origin is not None and _holds_transactions(table):
            keywords = {"origin": table.column("accident_date") or origin, "date": _date_paid(table)}
            offers += _offers_of_columns(table, keywords | _lines(table))
        elif table.column("claim_id", "occurrence_id") is not None:
            runs.append(table)
        elif origin is not None and (times := _times(table, origin)):
            offers += _offers_of_columns(table, {"by": _telling_apart(table, [origin, *times])})
        elif table.is_triangle:
            offers += _offers_of_triangle(table, origin)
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


def _tables(file: Path, folder: Path) -> Iterator[_Table]:
    from ..sources.finding import find_tables
    from ..sources.tables import read_columns

    name = _relative(file, folder)
    found = [] if file.suffix.lower() in (".parquet", ".pq") else find_tables(file)
    if len(found) < 2:
        names = (*(text for each in found for text in (each.title, each.sheet or "")), file.stem)
        yield _Table({"file": name}, names, read_columns(file), any(each.kind == "triangle" for each in found))
        return
    for each in (each for each in found if each.kind in ("triangle", "table")):
        place: dict[str, Any] = {"file": name, **({} if each.sheet is None else {"sheet": each.sheet})}
        if len(beside := [other.title for other in found if other.sheet == each.sheet]) > 1:
            # A title still finds the table when it has grown by a diagonal.
            place |= {"table": each.title} if each.title and beside.count(each.title) == 1 else {"cells": each.cells}
        try:
            columns = read_columns(file, sheet=each.sheet, cells=each.cells)
        except DataError:  # a block of remarks, say, which is no table at all
            continue
        yield _Table(place, (each.title, each.sheet or "", file.stem), columns, each.kind == "triangle")


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return file.resolve().as_posix()


def _year_column(table: _Table) -> Any:
    return next((each for each in table.columns.frame.columns if re.search(r"\byear\b", labels.words(each))), None)


def _times(table: _Table, origin: Any) -> list[Any]:
    """The columns that give a long table's age or valuation."""
    found = (table.column(role) for role in ("valuation", "development", "age"))
    return [each for each in dict.fromkeys(found) if each not in (None, origin)]


def _date_paid(table: _Table) -> Any:
    """The column that dates each transaction. In a list of claims that may be the number of a period."""
    periods = (
        each
        for each in table.columns.frame.columns
        if re.match(r"(payment|transaction) (period|year|quarter|month) \|", labels.words(each))
    )
    return table.column("transaction_date") or (next(periods, None) if table.column("claim_id") else None)


def _holds_transactions(table: _Table) -> bool:
    """A run may have a date of payment too, but it has one row for each claim, with its status or its reserve."""
    if _date_paid(table) is None:
        return False
    if (claim := table.column("claim_id")) is None:
        return table.column("accident_date") is not None or not _times(table, None)
    if table.column("status", "case_reserve", "incurred") is None:
        return True
    return bool(table.columns.frame.duplicated([claim, *filter(None, [table.column("valued_at")])]).any())


def _telling_apart(table: _Table, keys: list[Any], among: Sequence[Any] | None = None) -> list[str]:
    """The fewest columns of members that leave one row for each cell. Names are preferred to numbers, but for codes."""
    frame = table.columns.frame
    others = [each for each in (frame.columns if among is None else among) if each not in keys]
    numbers = [each for each in others if table.are_numbers(each)]
    unnamed = [each for each in numbers if not (labels.measure(each) or labels.is_exposure(each) or _is_value(each))]
    codes = [each for each in unnamed if re.search(r"(code|\bid|\bno|number) \|", labels.words(each))]
    # Members repeat from row to row, and amounts hardly do.
    by = [*codes, *(each for each in others if each not in numbers)]
    by += [each for each in unnamed if each not in codes and frame[each].nunique() <= len(frame) / 2]
    repeats = frame.duplicated([*keys, *by]).sum()
    for each in reversed(by.copy()):
        if frame.duplicated([*keys, *(other for other in by if other != each)]).sum() == repeats:
            by.remove(each)
    return list(map(str, by))


def _is_value(heading: Any) -> bool:
    from ..intake.headings import means

    return means(heading, "value")


def _lines(table: _Table) -> dict[str, Any]:
    """Claims are reserved by line, if a column gives it."""
    for heading in table.columns.frame.columns:
        if labels.is_line(heading) and 1 < len(table.members(heading)) <= 20:
            return {"by": [str(heading)]}
    return {}


def _offers_of_triangle(table: _Table, origin: Any) -> Iterator[_Offer]:
    """From a table with a column for each age, and perhaps columns of members and of premium beside them."""
    worded = [each for each in table.columns.frame.columns if not re.search(r"\d", str(each)) and each != origin]
    by = [] if origin is None else _telling_apart(table, [origin], worded)
    yield from _by_kind(table, {**table.place, "by": by}, table.names)
    for heading in filter(labels.is_exposure, worded):
        yield _Offer("exposure", {**table.place, "value": str(heading)}, table, str(heading))


def _offers_of_columns(table: _Table, keywords: dict[str, Any]) -> Iterator[_Offer]:
    """From a long table, each column of amounts."""
    from ..intake.headings import means

    times = ("origin", "period", "valuation", "development", "age", "claim_id", "occurrence_id", "policy_id")
    amounts = [
        each
        for each in table.columns.frame.columns
        if each not in (*keywords.values(), *keywords.get("by", ()))
        and not means(each, *times)
        and table.are_numbers(each)
    ]
    losses = [each for each in amounts if not labels.is_exposure(each)]
    for heading in amounts:
        source = {**table.place, "value": str(heading)}
        if heading in losses:
            is_only = len(losses) == 1 or _is_value(heading)
            yield from _by_kind(table, source | keywords, (str(heading), *table.names * is_only), is_only)
        else:
            yield _Offer("other" if "date" in keywords else "exposure", source, table, str(heading))


def _by_kind(table: _Table, source: dict[str, Any], names: Sequence[str], is_only: bool = True) -> Iterator[_Offer]:
    """Rows of different kinds, such as paid and incurred or gross and net, are no segments: they cannot be added."""
    label = next(filter(labels.measure, names), "")
    name, by = labels.measure(label) or ("unnamed" if is_only else "other"), source.get("by", [])
    columns = by if "date" not in source else [each for each in table.columns.frame.columns if each not in by]
    splits: list[list[tuple[str, list[Any]]]] = []
    for heading in map(str, columns):
        if not 1 < len(members := table.members(heading)) <= 20:
            continue
        kinds = set(map(labels.measure, members)) - {None}
        if sum(map(labels.is_share, members)) > 1 or (len(kinds) > 1 and kinds & {"paid", "incurred"}):
            # Payments of several types add up, where the triangles of a long table are alternatives.
            paid = [each for each in members if "date" in source and labels.measure(each) == "paid"]
            groups = [*[paid] * bool(paid), *([each] for each in members if each not in paid)]
            splits.append([(heading, group) for group in groups])
    for chosen in map(dict, itertools.product(*splits)):
        where = {heading: group if group[1:] else group[0] for heading, group in chosen.items()}
        rest, said = [each for each in by if each not in where], [group[0] for group in chosen.values()]
        own = {key: value for key, value in (source | {"by": rest, "where": where}).items() if value not in ([], {})}
        measures = [labels.measure(each) for each in said if not labels.is_share(each)]
        kind = next(filter(None, measures), "other") if measures else name
        yield _Offer(kind, own, table, " ".join(map(str, [label, *said])))


def _main_measure(offers: list[_Offer]) -> str:
    return next((name for name in ("paid", "unnamed") if any(each.name == name for each in offers)), "incurred")


def _separate_lines(proposal: Proposal, offers: list[_Offer], folder: Path) -> list[str]:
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
    proposal: Proposal, lines: list[str], offers: list[_Offer], exposures: list[_Table]
) -> list[_Offer]:
    """Take the figures that every line has, and give the rest. Tables that are taken leave ``exposures``."""

    def line_of(table: _Table) -> str | None:
        for text in table.places:
            said = {word.lower() for word in labels.undated_words(text)}
            if named := [line for line in lines if set(line.lower().split()) <= said]:
                return max(named, key=len)
        return None

    drafts, taken = {line: Proposal() for line in lines}, list[_Table]()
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


def _rows_of_line(table: _Table, line: str) -> dict[str, Any]:
    """The filter that keeps one line's rows of a table that has several lines'."""
    for heading in table.columns.frame.columns:
        if named := [each for each in table.members(heading) if labels.words(each) == labels.words(line)]:
            return {str(heading): named[0]}
    return {}


def _choose(proposal: Proposal, offers: list[_Offer], has_runs: bool) -> list[_Offer]:
    """Take the best figures of each kind, and give the rest."""

    def best(name: str, beside: _Offer | None = None) -> _Offer | None:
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


def _likeness(offer: _Offer, other: _Offer | None) -> int:
    """How many words the names of two sources share, apart from those for what they hold."""
    if other is None:
        return 0
    one, two = (set(labels.words(" ".join(each.table.names)).partition("|")[0].split()) for each in (offer, other))
    return sum(labels.measure(word) is None for word in one & two)


def _take_runs(proposal: Proposal, runs: list[_Table], given: Sequence[Any], folder: Path) -> None:
    files: Any = list(dict.fromkeys(run.place["file"] for run in runs))
    for each in (Path(each) for each in given if os.path.isdir(each)):
        if files == [_relative(file, folder) for file in find_files(each)]:
            files = _relative(each, folder)
    sheets = {run.place.get("sheet") for run in runs}
    if len(runs) > len({run.place["file"] for run in runs}):
        raise DataError(f"{runs[-1].place['file']} holds several loss runs ({listing(sheets)}); give each a file.")
    source = {"file": files, **({"sheet": sheet} if len(sheets) == 1 and (sheet := sheets.pop()) else {})}
    if runs[-1].column("claim_id") is None:
        source["columns"] = {"claim_id": str(runs[-1].column("occurrence_id"))}
    usual = ("claim_id", "accident_date", "report_date", "status", "paid", "case_reserve", "incurred")
    proposal.fields = {name: runs[-1].column(name) for name in usual} | source.get("columns", {})
    proposal.data, proposal.grouping = {"loss_runs": source, **proposal.data}, _lines(runs[-1])


def _take_exposure(proposal: Proposal, table: _Table, run: _Table | None) -> bool:
    """Whether the table gave the exposure."""
    origin = table.column("origin", "period") or _year_column(table)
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
