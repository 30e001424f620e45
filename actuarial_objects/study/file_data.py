"""A study's data from the files that its description names, and its next data read in the same way."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..core.errors import DataError, listing
from ..core.mistakes import in_plain_words
from ..model.losses import LossHistory
from ..model.triangle import Triangle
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


def read_runs(how: Source, folder: Path, valued_at: Any) -> LossHistory:
    """The runs up to the valuation date."""
    keywords = dict(how)
    files = keywords.pop("file")
    history = read_loss_history([folder / file for file in ([files] if isinstance(files, str) else files)], **keywords)
    return history if valued_at is None else history.as_of(history.run(valued_at).valued_at)


def read_losses(name: str, how: Source, folder: Path) -> Triangle:
    """From a table of cells, transactions or snapshots."""
    file, keywords = _located(how, folder)
    return read_reserve_data(file, **{"unit": "count" if name.endswith("count") else "money", **keywords}).triangle


def _located(how: Source, folder: Path) -> tuple[Path, dict[str, Any]]:
    """The file and its reader's keywords, with a table that is named by its title found in it."""
    keywords = dict(how)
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
    given, here = {name: path for name, path in others.items() if path is not None}, Path()
    new: dict[str, Any] = {}
    if study.history is not None:
        first = study.reading.get("loss_runs", {"mapping": study.history.latest().mapping})
        options = {key: value for key, value in first.items() if key not in ("file", "valued_at")}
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
    for name, how in sources.items():
        triangle = read_losses(name, how, here)
        if name in TRIANGLES:
            new["losses" if name == "paid" else name] = triangle
        else:
            new.setdefault("others", {})[name] = triangle
    if "exposure" in given:
        # Amounts that were restated are read as they stood at the new valuation.
        later = study.roll_forward(new["losses"], **{name: each for name, each in new.items() if name != "losses"})
        new["exposure"] = _next_exposure(later, given["exposure"], sources.get("paid", {}))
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
    return {key: value for key, value in how.items() if key != "valued_at"} | {"file": path}


def _next_exposure(study: Study, path: FilePath, paid: Source) -> Any:
    how = study.reading.get("exposure", {})
    if not how and isinstance(study.exposure_bases, Mapping):
        raise DataError(
            "This study has an exposure for each segment and no description, so give the new ones in Python."
        )
    new = read_study_exposure(study, _each(how, lambda own: _for_new_file(own, path)), paid, Path())
    # A study made in Python keeps its own unit and trend.
    return new.amounts if not how and isinstance(new, ExposureBase) else new
