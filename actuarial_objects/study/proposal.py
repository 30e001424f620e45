"""Looks at a client's files, and proposes which of their tables and columns a study should read."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import DataError, listing
from ..sources.losses import find_files

if TYPE_CHECKING:
    from ..intake.columns import Columns

#: What a title or a heading says that a table holds, the most particular first. None is something that no study reads.
_MEASURES = {
    None: r"\b(ratio|factor|average|severity|frequency|ibnr|ultimate|bulk|open|case reserves?|outstanding)",
    "closed_count": r"(closed|settled).*(count|number|claims$)|(count|number).*(closed|settled)",
    "reported_count": r"count|number",
    "paid": r"paid|payment",
    "incurred": r"incur|report",
}
_EXPOSURE = r"prem|exposure|payroll|wages|miles|vehicles|units|sales|revenue|policies|car years|insured value"
_LINE = r"coverage|cover|line|lob|class|product|peril|segment"
_CODE = r"(code|id|no|number|company|group|class|line|segment)$"
#: The exposure that a coverage is usually measured by.
_USUAL_BASES = {r"wc|.*work.*comp.*": r"payroll|wages", r"al|apd|.*(auto|motor).*": r"miles|vehicles|units"}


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


def propose(files: Sequence[str | os.PathLike[str]], folder: Path, whole: bool = True) -> Proposal:
    """Files are named as they are found from ``folder``. Unless it must be ``whole``, it may lack the losses."""
    proposal, runs, exposures = Proposal(), list[_Table](), list[_Table]()
    for table in (table for file in find_files(files) for table in _tables(file, folder)):
        headings = [] if table.is_triangle and not _times(table, None) else list(map(str, table.columns.frame.columns))
        proposal.tables.append({"place": table.place, "title": table.names[0], "headings": headings})
        origin = table.column("origin", "period", "accident_date") or _year_column(table)
        if table.column("transaction_date") is not None and table.column("accident_date") is not None:
            keywords = {"origin": table.column("accident_date"), "date": table.column("transaction_date")}
            _take_columns(proposal, table, keywords | _lines(table))
        elif table.column("claim_id", "occurrence_id") is not None:
            runs.append(table)
        elif origin is not None and (times := _times(table, origin)):
            _take_columns(proposal, table, {"by": by} if (by := _telling_apart(table, [origin, *times])) else {})
        elif table.is_triangle:
            _take(proposal, next(filter(None, map(_measure, table.names)), "unnamed"), table.place, table)
        elif origin is not None:
            exposures.append(table)
        else:
            proposal.remarks.append(f"{table} was not recognised, and is not used.")
    if runs:
        _take_runs(proposal, runs, files, folder)
    elif "paid" not in proposal.data and not _find_paid(proposal) and whole:
        raise DataError(" ".join(["No loss run or triangle of losses was found.", *proposal.remarks[:5]]))
    for table in exposures:
        _take_exposure(proposal, table, runs[-1] if runs else None)
    for name in {"unnamed", "other"} & set(proposal.data):
        proposal.remarks.append(f"{', '.join(map(str, proposal.data.pop(name).values()))} is not used.")
    return proposal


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


def _words(text: Any) -> str:
    from ..intake.headings import in_english

    return f"{re.sub('[^a-z]+', ' ', re.sub('(?<=[a-z])(?=[A-Z])', ' ', str(text)).lower())} {in_english(text)}"


def _measure(text: Any) -> str | None:
    """The study's name for what a text describes; "other" if no study reads it, and None if the text does not say."""
    words = _words(text)
    return next((name or "other" for name, pattern in _MEASURES.items() if re.search(pattern, words)), None)


def _year_column(table: _Table) -> Any:
    return next((each for each in table.columns.frame.columns if re.search(r"\byear\b", _words(each))), None)


def _times(table: _Table, origin: Any) -> list[Any]:
    """The columns that give a long table's age or valuation."""
    found = (table.column(role) for role in ("valuation", "development", "age"))
    return [each for each in dict.fromkeys(found) if each not in (None, origin)]


def _telling_apart(table: _Table, keys: list[Any]) -> list[str]:
    """The fewest columns of members that leave one row for each cell."""
    frame = table.columns.frame
    others = [each for each in frame.columns if each not in keys]
    by = [each for each in others if re.search(_CODE, str(each).lower()) or not table.are_numbers(each)]
    repeats = frame.duplicated([*keys, *by]).sum()
    for each in reversed(by.copy()):
        if frame.duplicated([*keys, *(other for other in by if other != each)]).sum() == repeats:
            by.remove(each)
    return list(map(str, by))


def _lines(table: _Table) -> dict[str, Any]:
    """Claims are reserved by line, if a column gives it."""
    for heading in table.columns.frame.columns:
        if re.search(rf"\b({_LINE})\b", _words(heading)) and 1 < len(table.members(heading)) <= 20:
            return {"by": [str(heading)]}
    return {}


def _take(proposal: Proposal, name: str, source: dict[str, Any], table: _Table) -> None:
    if name in proposal.data:
        column = f", column {source['value']}" if "value" in source else ""
        proposal.remarks.append(f"{table}{column} is not used.")
    else:
        proposal.data[name] = source


def _take_columns(proposal: Proposal, table: _Table, keywords: dict[str, Any]) -> None:
    """From a long table, each column of amounts that a study reads."""
    from ..intake.headings import means

    times = ("origin", "period", "valuation", "development", "age", "claim_id")
    amounts = [
        each
        for each in table.columns.frame.columns
        if each not in (*keywords.values(), *keywords.get("by", ()))
        and not means(each, *times)
        and table.are_numbers(each)
    ]
    for heading in amounts:
        if re.search(_EXPOSURE, _words(heading)) and "date" not in keywords:
            _take(proposal, "exposure", {**table.place, "value": str(heading)}, table)
        else:
            names = (heading, *table.names) if len(amounts) == 1 else (heading,)
            name = next(filter(None, map(_measure, names)), "unnamed" if len(amounts) == 1 else "other")
            _take(proposal, name, {**table.place, "value": str(heading), **keywords}, table)


def _find_paid(proposal: Proposal) -> bool:
    if "unnamed" in proposal.data:
        proposal.data = {"paid": proposal.data.pop("unnamed"), **proposal.data}
        proposal.remarks.append("Nothing says what the triangle holds, so it is taken as paid losses. Check that.")
    elif "incurred" in proposal.data:
        proposal.data = {"paid": proposal.data.pop("incurred"), **proposal.data}
        proposal.remarks.append("There are no paid losses, so incurred losses stand in for them: unpaid is then IBNR.")
    return "paid" in proposal.data


def _take_runs(proposal: Proposal, runs: list[_Table], given: Sequence[Any], folder: Path) -> None:
    for name in [name for name in proposal.data if name != "exposure"]:
        proposal.remarks.append(f"{proposal.data.pop(name)['file']} is not used, since the runs give the triangles.")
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


def _take_exposure(proposal: Proposal, table: _Table, run: _Table | None) -> None:
    origin = table.column("origin", "period") or _year_column(table)
    amounts = [each for each in table.columns.frame.columns if each != origin and table.are_numbers(each)]
    named = [each for each in amounts if re.search(_EXPOSURE, _words(each))]
    if not named and len(amounts) == 1 and any(re.search(_EXPOSURE, _words(name)) for name in table.names):
        named = amounts
    if not named or "exposure" in proposal.data:
        proposal.remarks.append(f"{table} is not used.")
        return

    def source(value: Any) -> dict[str, Any]:
        return {**table.place, "origin": str(origin), "value": str(value), "add": True}

    if run is not None and proposal.grouping and len(named) > 1:
        bases = {line: _usual_base(line, named) for line in run.members(proposal.grouping["by"][0])}
        if all(bases.values()):
            units = {line: 100 if re.search("payroll|wages", _words(each)) else 1000 for line, each in bases.items()}
            proposal.data["exposure"] = {
                str(line): source(bases[line]) | {"per": units[line]} for line in sorted(bases)
            }
            return
    chosen = next((each for each in named if "earn" in _words(each)), named[0])
    if others := [each for each in named if each != chosen]:
        proposal.remarks.append(f"The exposure is {chosen}; {table} also has {listing(others)}.")
    proposal.data["exposure"] = source(chosen)


def _usual_base(line: Any, headings: Sequence[Any]) -> Any:
    patterns = (base for name, base in _USUAL_BASES.items() if re.fullmatch(name, str(line).lower()))
    return next((each for pattern in patterns for each in headings if re.search(pattern, _words(each))), None)
