"""The tables in a client's files, and the figures that each of them offers to a study."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.errors import DataError
from . import labels

if TYPE_CHECKING:
    from ..intake.columns import Columns


@dataclass
class FoundTable:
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


class Offer(NamedTuple):
    """Figures that a study could read."""

    #: A name under ``[data]``; or "unnamed" if nothing says what they are, or "other" if no study reads them.
    name: str
    source: dict[str, Any]
    table: FoundTable
    #: The heading, member or title that says what they are.
    label: str

    def __str__(self) -> str:
        within = [self.source.get("value"), *self.source.get("where", {}).values()]
        return ", ".join(map(str, [self.table, *filter(None, within)]))


def tables_in(file: Path, folder: Path) -> Iterator[FoundTable]:
    from ..sources.finding import find_tables
    from ..sources.tables import read_columns

    name = relative(file, folder)
    found = [] if file.suffix.lower() in (".parquet", ".pq") else find_tables(file)
    if len(found) < 2:
        names = (*(text for each in found for text in (each.title, each.sheet or "")), file.stem)
        yield FoundTable({"file": name}, names, read_columns(file), any(each.kind == "triangle" for each in found))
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
        yield FoundTable(place, (each.title, each.sheet or "", file.stem), columns, each.kind == "triangle")


def relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return file.resolve().as_posix()


def year_column(table: FoundTable) -> Any:
    return next((each for each in table.columns.frame.columns if re.search(r"\byear\b", labels.words(each))), None)


def time_columns(table: FoundTable, origin: Any) -> list[Any]:
    """The columns that give a long table's age or valuation."""
    found = (table.column(role) for role in ("valuation", "development", "age"))
    return [each for each in dict.fromkeys(found) if each not in (None, origin)]


def date_paid(table: FoundTable) -> Any:
    """The column that dates each transaction. In a list of claims that may be the number of a period."""
    periods = (
        each
        for each in table.columns.frame.columns
        if re.match(r"(payment|transaction) (period|year|quarter|month) \|", labels.words(each))
    )
    return table.column("transaction_date") or (next(periods, None) if table.column("claim_id") else None)


def holds_transactions(table: FoundTable) -> bool:
    """A run may have a date of payment too, but it has one row for each claim, with its status or its reserve."""
    from ..intake.headings import plain

    if date_paid(table) is None:
        return False
    if (claim := table.column("claim_id")) is None:
        # A year of payment beside the date of payment repeats it, and is no sign of a triangle.
        times = [each for each in time_columns(table, None) if not re.match("pa(id|yment)", plain(each, True))]
        return table.column("accident_date") is not None or not times
    if table.column("status", "case_reserve", "incurred") is None:
        return True
    return bool(table.columns.frame.duplicated([claim, *filter(None, [table.column("valued_at")])]).any())


def telling_apart(table: FoundTable, keys: list[Any], among: Sequence[Any] | None = None) -> list[str]:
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


def by_line(table: FoundTable) -> dict[str, Any]:
    """Claims are reserved by line, if a column gives it."""
    for heading in table.columns.frame.columns:
        if labels.is_line(heading) and 1 < len(table.members(heading)) <= 20:
            return {"by": [str(heading)]}
    return {}


def offers_of_triangle(table: FoundTable, origin: Any) -> Iterator[Offer]:
    """From a table with a column for each age, and perhaps columns of members and of premium beside them."""
    worded = [each for each in table.columns.frame.columns if not re.search(r"\d", str(each)) and each != origin]
    by = [] if origin is None else telling_apart(table, [origin], worded)
    yield from _by_kind(table, {**table.place, "by": by}, table.names)
    for heading in filter(labels.is_exposure, worded):
        yield Offer("exposure", {**table.place, "value": str(heading)}, table, str(heading))


def offers_of_columns(table: FoundTable, keywords: dict[str, Any]) -> Iterator[Offer]:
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
            yield Offer("other" if "date" in keywords else "exposure", source, table, str(heading))


def _by_kind(table: FoundTable, source: dict[str, Any], names: Sequence[str], is_only: bool = True) -> Iterator[Offer]:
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
        yield Offer(kind, own, table, " ".join(map(str, [label, *said])))
