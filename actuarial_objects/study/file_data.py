"""A study's data from the files that its description names."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..core.errors import DataError, listing
from ..core.mistakes import in_plain_words
from ..core.storable import mark_read, trail_of
from ..core.warnings import Concern, warning
from ..model.losses import LossHistory, LossRun
from ..model.triangle import Triangle
from ..reserving import UltimateSelection
from ..sources.databases import named_table
from ..sources.losses import read_loss_history
from ..sources.request import DataRequest, stated
from ..sources.reserve_data import form_of, read_reserve_data
from .exposure_bases import ExposureBase
from .line_files import joined_lines
from .stated_ages import last_full_diagonal, states_ages, with_reason
from .study import Study

FilePath = str | os.PathLike[str]
#: One source's keywords, with its ``file``.
Source = Mapping[str, Any]

#: The keys of an exposure's table that say what is done to the amounts, and not how they are read.
_BASE = ("per", "trend", "to")


def read_runs(how: Source, folder: Path, valued_at: Any) -> LossHistory:
    """The runs up to the valuation date."""
    keywords = dict(how)
    if "database" in keywords:
        history = runs_of_table(how, folder, valued_at)
    else:
        files = keywords.pop("file")
        history = read_loss_history(
            [folder / file for file in ([files] if isinstance(files, str) else files)], **keywords
        )
    return history if valued_at is None else history.as_of(history.run(valued_at).valued_at)


def runs_of_table(how: Source, folder: Path, valued_at: Any, last: LossRun | None = None) -> LossHistory:
    """A table with no column of valuation dates is the run at ``valued_at``. Runs before ``last`` may be absent."""
    table, keywords = _located(how, folder)
    if last is not None and isinstance(heading := last.mapping.columns.get("valued_at"), str):
        table.since = heading, last.valued_at.replace(day=1)
    try:
        return read_loss_history(table, **keywords)
    except DataError as error:
        if valued_at is None or "valued_at" in keywords or "valued_at=" not in str(error):
            raise
    return read_loss_history(table, valued_at=valued_at, **keywords)


def without_passwords(how: Source) -> dict[str, Any]:
    """A source's keywords as a study may keep them."""
    if not is_one_source(how):
        return {key: without_passwords(inner) for key, inner in how.items()}
    if "database" not in how:
        return dict(how)
    from ..sources.addresses import Address

    return {**how, "database": str(Address(how["database"]))}


def read_losses(
    name: str, how: Source, folder: Path, selection: UltimateSelection | None = None, before: Triangle | None = None
) -> Triangle:
    """From a table of cells, transactions or snapshots, or from one for each line.

    If the ``selection`` is stated at other ages than the triangle would have, it is given those where the data allow.
    ``before`` is the triangle that this one follows in a study.
    """
    if not is_one_source(how):
        return _of_lines(how, lambda own: read_losses(name, own, folder, selection, before))
    file, keywords = _located(how, folder)

    def read(**changes: Any) -> Triangle:
        unit = "count" if name.endswith("count") else "money"
        return read_reserve_data(file, **{"unit": unit, **keywords, **changes}).triangle

    if selection is None:
        return read()
    may_keep_grain = before is not None and keywords.get("development_grain") is None
    grain = {"development_grain": before.development_grain} if before and may_keep_grain else {}
    try:
        triangle = read()
    except DataError as error:
        if not grain or "development_grain=" not in str(error):
            raise
        triangle = read(**grain)
    # Interim valuations that have gathered in a file make it look quarterly.
    if before and grain and triangle.layout.step < before.layout.step and states_ages(selection, triangle):
        triangle = read(**grain)
    return _on_stated_ages(triangle, last_full_diagonal(selection, triangle, before), read)


def _of_lines(how: Source, read: Callable[[Source], Triangle]) -> Triangle:
    """Transactions do not show their valuation date, so a line whose own end early takes that of the other lines."""

    def one(line: str, **changes: Any) -> Triangle:
        try:
            return read({**how[line], **changes})
        except DataError as error:
            raise DataError(f"{line}: {error}") from None

    lines = {line: one(line) for line in how}
    date = max(lines.values(), key=lambda each: each.layout.valuation).valuations[-1]
    for line, own in lines.items():
        if "date" in how[line] and how[line].get("valued_at") is None and own.valuations[-1] != date:
            text = f"There is no transaction after {own.valuations[-1]}; check that the file runs to {date}."
            later = one(line, valued_at=date)
            noted = later._like(later.block, notes=(*later.notes, warning(text, Concern.DATA)))
            lines[line] = mark_read(noted, *trail_of(later).read_from)
    return joined_lines(lines)


def _on_stated_ages(triangle: Triangle, month: int | None, read: Callable[..., Triangle]) -> Triangle:
    """The triangle as it stood at the end of that month, and then its latest diagonal."""
    if month is None or len(triangle.valuations) == 1:  # A lone diagonal would take any date that it was given.
        return triangle
    date = triangle.layout.origins.valuation_label(month)
    try:
        earlier = read(valued_at=date, development_grain=triangle.development_grain)
    except DataError:  # The source has no such valuation, and the selection will say what it lacks.
        return triangle
    if earlier.layout.valuation != month or earlier.layout.is_short or np.isnan(earlier.latest().block).all():
        return triangle
    held = earlier.cumulative().append(triangle.cumulative().latest())
    held = held if triangle.is_cumulative else held.incremental()
    nil: Any = held._absent_is_zero
    # Made anew, because it was read from the source and does not derive from a triangle that anybody holds.
    read_anew = Triangle(
        held.block, held.layout, held.classification, held.segments, triangle.notes, absent_is_zero=nil
    )
    return mark_read(with_reason(read_anew), *trail_of(triangle).read_from)


def _located(how: Source, folder: Path) -> tuple[Any, dict[str, Any]]:
    """The file or database's table, and its reader's keywords. A file's table that is named by its title is found."""
    keywords = dict(how)
    if (database := keywords.pop("database", None)) is not None:
        database = folder / database if os.path.isfile(folder / database) else database
        return named_table(database, keywords.pop("table", None), keywords.pop("query", None)), keywords
    file = folder / keywords.pop("file")
    if (title := keywords.pop("table", None)) is not None:
        from ..sources.finding import find_tables

        tables = [each for each in find_tables(file) if keywords.get("sheet") in (None, each.sheet)]
        named = [each for each in tables if (each.title or "").casefold().strip() == str(title).casefold().strip()]
        if len(named) != 1:
            titles = listing(repr(each.title) for each in tables if each.title) or "none"
            problem = "several tables are" if named else "no table is"
            raise DataError(f"{file}: {problem} titled {title!r}. Its titles are {titles}; or give sheet and cells.")
        keywords |= {"sheet": named[0].sheet, "cells": named[0].cells}
    return file, keywords


def is_one_source(how: Any) -> bool:
    """Whether this says where one exposure or triangle is, and is not a mapping of members to such."""
    return not (isinstance(how, Mapping) and how and "file" not in how) or not all(
        isinstance(each, Mapping) for each in how.values()
    )


def read_study_exposure(study: Study, how: Source, paid: Source, folder: Path) -> Any:
    """A vector, an ``ExposureBase``, or a mapping of members to those, read under the same request as the losses.

    ``paid`` is the source of the study's losses, if they do not come from runs. For an allocation, the amounts are
    also kept apart by member.
    """
    from ..sources.exposure import read_exposure

    member = study.statement.allocation.by if study.statement.allocation else None

    def one(own: Source, as_base: bool, line: str | None = None) -> Any:
        beside = paid if is_one_source(paid) else paid.get(line or "", sources_in(paid)[0])
        losses, keywords = (
            (study.history, dict(study.grouping)) if study.history is not None else _located(beside, folder)
        )
        request = DataRequest(form_of([losses], False, stated(keywords)), stated(keywords))
        file, given = _located(own, folder)
        base = {key: given.pop(key) for key in _BASE if key in given}
        if member is not None:
            by = given.get("by", study.paid.dimensions if is_one_source(how) else ())
            given["by"] = list(dict.fromkeys([*([by] if isinstance(by, str) else by), member]))
        vector = read_exposure({"file": file, "add": False, **given}, [losses], request, study.paid)
        try:
            return ExposureBase(amounts=vector, **base) if base or as_base or member else vector
        except ValidationError as error:
            raise DataError(f"The exposure: {in_plain_words(error, ExposureBase)[0]}") from None

    if is_one_source(how):
        return one(how, False)
    return {line: each_source(inner, partial(one, as_base=True, line=line)) for line, inner in how.items()}


def each_source(how: Source, convert: Callable[[Source], Any]) -> Any:
    return convert(how) if is_one_source(how) else {key: each_source(inner, convert) for key, inner in how.items()}


def sources_in(how: Source) -> list[Source]:
    return [how] if is_one_source(how) else [source for inner in how.values() for source in sources_in(inner)]
