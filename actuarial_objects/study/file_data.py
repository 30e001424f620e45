"""A study's data from the files that its description names, and its next data read in the same way."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..core.errors import DataError, listing
from ..core.mistakes import in_plain_words
from ..model.losses import LossHistory, LossRun
from ..model.triangle import Triangle
from ..sources.databases import named_table
from ..sources.losses import read_loss_history
from ..sources.request import DataRequest, stated
from ..sources.reserve_data import form_of, read_reserve_data
from .exposure_bases import ExposureBase
from .study import TRIANGLES, Study

FilePath = str | os.PathLike[str]
#: One source's keywords, with its ``file``.
Source = Mapping[str, Any]

#: The keys of an exposure's table that say what is done to the amounts, and not how they are read.
_BASE = ("per", "trend", "to")
_IN_DATABASE = ("database", "table", "query")


def read_runs(how: Source, folder: Path, valued_at: Any) -> LossHistory:
    """The runs up to the valuation date."""
    keywords = dict(how)
    if "database" in keywords:
        history = _runs_of_table(how, folder, valued_at)
    else:
        files = keywords.pop("file")
        history = read_loss_history(
            [folder / file for file in ([files] if isinstance(files, str) else files)], **keywords
        )
    return history if valued_at is None else history.as_of(history.run(valued_at).valued_at)


def _runs_of_table(how: Source, folder: Path, valued_at: Any, last: LossRun | None = None) -> LossHistory:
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


def read_losses(name: str, how: Source, folder: Path) -> Triangle:
    """From a table of cells, transactions or snapshots."""
    file, keywords = _located(how, folder)
    return read_reserve_data(file, **{"unit": "count" if name.endswith("count") else "money", **keywords}).triangle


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
    """Whether this says where one exposure is, and is not a mapping of members to such."""
    return not (isinstance(how, Mapping) and how and "file" not in how) or not all(
        isinstance(each, Mapping) for each in how.values()
    )


def read_study_exposure(study: Study, how: Source, paid: Source, folder: Path) -> Any:
    """A vector, an ``ExposureBase``, or a mapping of members to those, read under the same request as the losses.

    ``paid`` is the source of the study's losses, if they do not come from runs. For an allocation, the amounts are
    also kept apart by member.
    """
    from ..sources.exposure import read_exposure

    losses, keywords = (study.history, dict(study.grouping)) if study.history is not None else _located(paid, folder)
    request = DataRequest(form_of([losses], False, stated(keywords)), stated(keywords))
    member = study.statement.allocation.by if study.statement.allocation else None

    def one(own: Source, as_base: bool) -> Any:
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

    return one(how, False) if is_one_source(how) else _each(how, lambda own: one(own, True))


def _each(how: Source, convert: Callable[[Source], Any]) -> Any:
    return convert(how) if is_one_source(how) else {key: _each(inner, convert) for key, inner in how.items()}


def read_next(
    study: Study, files: Sequence[FilePath], others: Mapping[str, FilePath | None], valued_at: Any = None
) -> dict[str, Any]:
    """The arguments of ``roll_forward``, from new files of the same form as the study's own."""
    given = {name: path for name, path in others.items() if path is not None}
    new: dict[str, Any] = {}
    if study.history is not None:
        first = study.reading.get("loss_runs", {"mapping": study.history.latest().mapping})
        options = {key: value for key, value in first.items() if key not in ("file", "valued_at", *_IN_DATABASE)}
        new["losses"] = read_loss_history(files, valued_at=valued_at and [valued_at] * len(files), **options)
    elif len(files) != 1:
        raise DataError(f"This study is built from triangles, so it takes one file of paid losses, not {len(files)}.")
    else:
        given["paid"] = files[0]
    # Sources that came from one file before come from the new paid file now.
    paid_file = study.reading.get("paid", {}).get("file")
    given |= {
        name: files[0]
        for name, how in study.reading.items()
        if name not in given and paid_file and how.get("file") == paid_file
    }
    sources = {name: _next_source(study, name, path, valued_at) for name, path in given.items() if name != "exposure"}
    new |= _next_triangles(sources)
    if "exposure" in given:
        # Amounts that were restated are read as they stood at the new valuation.
        later = study.roll_forward(new["losses"], **{name: each for name, each in new.items() if name != "losses"})
        new["exposure"] = _next_exposure(later, given["exposure"], sources.get("paid", {}))
    return new


def read_next_from_database(
    study: Study, database: str, others: Mapping[str, FilePath | None], valued_at: Any = None
) -> dict[str, Any]:
    """The arguments of ``roll_forward``, from the study's own tables and queries. ``others`` are any new files.

    The caller names the database, since a study keeps no password and nothing stored decides where a program connects.
    """
    kept = {name: _sources_in(how) for name, how in study.reading.items()}
    if not any("database" in how for how in kept.get("loss_runs", kept.get("paid", []))):
        raise DataError("This study's losses were not read from a database, so give the next data as files.")
    if len({how["database"] for sources in kept.values() for how in sources if "database" in how}) > 1:
        raise DataError("This study reads from several databases, so close it with its description and valued_at=.")

    def again(how: Source) -> dict[str, Any]:
        return {key: value for key, value in how.items() if key != "valued_at"} | {"database": database}

    given, here = {name: path for name, path in others.items() if path is not None}, Path()
    tables = [name for name in kept if name not in given and all("database" in how for how in kept[name])]
    sources = {name: again(study.reading[name]) | {"valued_at": valued_at} for name in tables if name != "exposure"}
    sources |= {name: _next_source(study, name, path, valued_at) for name, path in given.items() if name != "exposure"}
    new: dict[str, Any] = {}
    if study.history is not None:
        del sources["loss_runs"]
        new["losses"] = _later_runs(study.history, again(study.reading["loss_runs"]), valued_at)
    new |= _next_triangles(sources)
    if "exposure" in (*given, *tables):
        later = study.roll_forward(new["losses"], **{name: each for name, each in new.items() if name != "losses"})
        if "exposure" in given:
            new["exposure"] = _next_exposure(later, given["exposure"], sources.get("paid", {}))
        else:
            how = _each(study.reading["exposure"], again)
            new["exposure"] = read_study_exposure(later, how, sources.get("paid", {}), here)
    return new


def _sources_in(how: Source) -> list[Source]:
    return [how] if is_one_source(how) else [source for inner in how.values() for source in _sources_in(inner)]


def _later_runs(history: LossHistory, how: Source, valued_at: Any) -> LossHistory:
    """The runs after the study's last; or if there is none, that run as the database now has it."""
    last = history.latest()
    found = _runs_of_table(how, Path(), valued_at, last)
    newest = found.latest() if valued_at is None else found.run(valued_at)
    if newest.valued_at < last.valued_at:
        raise DataError(f"The run at {newest.valued_at} is before the study's valuation, {last.valued_at}.")
    return LossHistory([run for run in found if last.valued_at < run.valued_at <= newest.valued_at] or [newest])


def _next_triangles(sources: Mapping[str, Source]) -> dict[str, Any]:
    new: dict[str, Any] = {}
    for name, how in sources.items():
        triangle = read_losses(name, how, Path())
        if name in TRIANGLES:
            new["losses" if name == "paid" else name] = triangle
        else:
            new.setdefault("others", {})[name] = triangle
    return new


def _next_source(study: Study, name: str, path: FilePath, valued_at: Any) -> dict[str, Any]:
    old = {**study.others, **study.triangles()}.get(name, study.paid)
    defaults: dict[str, Any] = {"by": old.dimensions, "origin_grain": old.origin_grain, "cumulative": old.is_cumulative}
    defaults |= {"unit": old.classification.unit, "basis": old.classification.basis}
    return defaults | _for_new_file(study.reading.get(name, {}), path) | {"valued_at": valued_at}


def _for_new_file(how: Source, path: FilePath) -> dict[str, Any]:
    if "cells" in how:
        raise DataError(
            f"The study read the cells {how['cells']} of {how['file']}, and a table grows at each valuation. Name the "
            'table by its title in the description, as in table = "Paid", or give its new cells; then close with '
            "that description alone."
        )
    stale = ("valued_at", *_IN_DATABASE) if "database" in how else ("valued_at",)
    return {key: value for key, value in how.items() if key not in stale} | {"file": path}


def _next_exposure(study: Study, path: FilePath, paid: Source) -> Any:
    how = study.reading.get("exposure", {})
    if not how and isinstance(study.exposure_bases, Mapping):
        raise DataError(
            "This study has an exposure for each segment and no description, so give the new ones in Python."
        )
    new = read_study_exposure(study, _each(how, lambda own: _for_new_file(own, path)), paid, Path())
    # A study made in Python keeps its own unit and trend.
    return new.amounts if not how and isinstance(new, ExposureBase) else new
