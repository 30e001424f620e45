"""A stored study's next data, read as its first were."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import DataError, listing
from ..model.losses import LossHistory
from ..reserving import UltimateSelection
from ..sources.losses import read_loss_history
from .exposure_bases import ExposureBase
from .file_data import (
    FilePath,
    Source,
    each_source,
    is_one_source,
    read_losses,
    read_study_exposure,
    runs_of_table,
    sources_in,
)
from .line_files import LINE, successors
from .study import TRIANGLES, Study

_IN_DATABASE = ("database", "table", "query")


def read_next(
    study: Study,
    files: Sequence[FilePath],
    others: Mapping[str, FilePath | None],
    valued_at: Any = None,
    selection: UltimateSelection | None = None,
) -> dict[str, Any]:
    """The arguments of ``roll_forward``, from new files of the same form as the study's own.

    ``selection`` is the one that will replace the study's, if any will.
    """
    given = {name: path for name, path in others.items() if path is not None}
    new: dict[str, Any] = {}
    moved: dict[str, FilePath] = {}
    paid = study.reading.get("paid", {})
    if study.history is not None:
        first = study.reading.get("loss_runs", {"mapping": study.history.latest().mapping})
        options = {key: value for key, value in first.items() if key not in ("file", "valued_at", *_IN_DATABASE)}
        new["losses"] = read_loss_history(files, valued_at=valued_at and [valued_at] * len(files), **options)
    elif len(_files_in(paid)) > 1:
        moved = successors(_files_in(study.reading), files)
    elif len(files) != 1:
        raise DataError(f"This study is built from triangles, so it takes one file of paid losses, not {len(files)}.")
    else:
        # Sources that came from one file before come from the new paid file now.
        given["paid"], moved = files[0], dict.fromkeys(_files_in(paid), files[0])
    names = [name for name in {**given, **study.reading} if name != "loss_runs"]
    sources = {name: _in_new_files(study, name, given.get(name), moved) for name in names}
    return new | _read({name: how for name, how in sources.items() if how}, study, valued_at, selection)


def read_next_from_database(
    study: Study,
    database: str,
    others: Mapping[str, FilePath | None],
    valued_at: Any = None,
    selection: UltimateSelection | None = None,
) -> dict[str, Any]:
    """The arguments of ``roll_forward``, from the study's own tables and queries. ``others`` are any new files.

    The caller names the database, since a study keeps no password and nothing stored decides where a program connects.
    """
    kept = {name: sources_in(how) for name, how in study.reading.items()}
    if not any("database" in how for how in kept.get("loss_runs", kept.get("paid", []))):
        raise DataError("This study's losses were not read from a database, so give the next data as files.")
    if len({how["database"] for sources in kept.values() for how in sources if "database" in how}) > 1:
        raise DataError("This study reads from several databases, so close it with its description and valued_at=.")

    def again(how: Source) -> dict[str, Any]:
        return {key: value for key, value in how.items() if key != "valued_at"} | {"database": database}

    tables = [name for name in kept if all("database" in how for how in kept[name])]
    sources = {name: each_source(study.reading[name], again) for name in tables}
    sources |= {name: _in_new_files(study, name, path, {}) for name, path in others.items() if path is not None}
    new = {} if study.history is None else {"losses": _later_runs(study.history, sources.pop("loss_runs"), valued_at)}
    return new | _read(sources, study, valued_at, selection)


def _later_runs(history: LossHistory, how: Source, valued_at: Any) -> LossHistory:
    """The runs after the study's last; or if there is none, that run as the database now has it."""
    last = history.latest()
    found = runs_of_table(how, Path(), valued_at, last)
    newest = found.latest() if valued_at is None else found.run(valued_at)
    if newest.valued_at < last.valued_at:
        raise DataError(f"The run at {newest.valued_at} is before the study's valuation, {last.valued_at}.")
    return LossHistory([run for run in found if last.valued_at < run.valued_at <= newest.valued_at] or [newest])


def _read(
    sources: Mapping[str, Source], study: Study, valued_at: Any, selection: UltimateSelection | None
) -> dict[str, Any]:
    new: dict[str, Any] = {}
    dated = {
        name: each_source(how, lambda own: {**own, "valued_at": valued_at})
        for name, how in sources.items()
        if name != "exposure"
    }
    for name, how in dated.items():
        triangle = read_losses(name, how, Path(), selection or study.selection, study.paid)
        if name in TRIANGLES:
            new["losses" if name == "paid" else name] = triangle
        else:
            new.setdefault("others", {})[name] = triangle
    if "exposure" in sources:
        if "exposure" not in study.reading and isinstance(study.exposure_bases, Mapping):
            raise DataError(
                "This study has an exposure for each segment and no description, so give the new ones in Python."
            )
        # Amounts that were restated are read as they stood at the new valuation, which only the new losses show.
        new["exposure"] = partial(_next_exposure, sources["exposure"], dated.get("paid", {}))
    return new


def _next_exposure(how: Source, paid: Source, later: Study) -> Any:
    new = read_study_exposure(later, how, paid, Path())
    # A study made in Python keeps its own unit and trend.
    return new.amounts if "exposure" not in later.reading and isinstance(new, ExposureBase) else new


def _files_in(how: Source) -> list[str]:
    return list(dict.fromkeys(each["file"] for each in sources_in(how) if "file" in each))


def _in_new_files(study: Study, name: str, given: FilePath | None, moved: Mapping[str, FilePath]) -> Source:
    """One input's keywords with its new files; empty if it has none. ``moved`` has old files' successors."""
    how, defaults = study.reading.get(name, {}), dict[str, Any]()
    if given is not None and len(own := _files_in(how)) > 1:
        moved = {**moved, **successors(own, [given])}
        given = None
    if name != "exposure":
        old = {**study.others, **study.triangles()}.get(name, study.paid)
        defaults = {"by": old.dimensions, "origin_grain": old.origin_grain, "cumulative": old.is_cumulative}
        defaults |= {"unit": old.classification.unit, "basis": old.classification.basis}
        if not is_one_source(how):  # Each line's own table says whether it is cumulative.
            defaults |= {"by": [each for each in old.dimensions if each != LINE], "cumulative": None}

    def renewed(source: Source) -> Source:
        if not is_one_source(source):
            return {key: found for key, inner in source.items() if (found := renewed(inner))}
        path = given or moved.get(source.get("file", ""))
        return {} if path is None else defaults | _for_new_file(source, path)

    new = renewed(how)
    if name != "exposure" and not is_one_source(how) and (lacking := [line for line in how if line not in new]):
        raise DataError(f"No new file follows {listing(_files_in({line: how[line] for line in lacking}))}.")
    return new


def _for_new_file(how: Source, path: FilePath) -> dict[str, Any]:
    if "cells" in how:
        raise DataError(
            f"The study read the cells {how['cells']} of {how['file']}, and a table grows at each valuation. Name the "
            'table by its title in the description, as in table = "Paid", or give its new cells; then close with '
            "that description alone."
        )
    stale = ("valued_at", *_IN_DATABASE) if "database" in how else ("valued_at",)
    return {key: value for key, value in how.items() if key not in stale} | {"file": path}
