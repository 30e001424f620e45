"""A study described in a TOML file, and its next data read in the same way as its first."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..core.errors import DataError
from ..model.losses.options import TriangleOptions
from ..reserving import Indication, UltimateSelection
from ..sources.losses import read_loss_history
from ..sources.triangles import read_triangle
from ..sources.vectors import read_vector
from .settings import SettingsReader, read_toml
from .study import TRIANGLES, Study

FilePath = str | os.PathLike[str]


def read_study(path: FilePath) -> Study:
    """Read a study's description, and the files that it names, which are found from the description's own folder."""
    return _Description(path).study()


def read_selection(path: FilePath) -> UltimateSelection:
    """Only the methods and selections of a description."""
    return _Description(path).selection()


def read_next(
    study: Study, files: Sequence[FilePath], others: Mapping[str, FilePath | None], valued_at: Any = None
) -> dict[str, Any]:
    """The arguments of ``roll_forward``, from new files of the same form as the study's own."""
    given = {name: path for name, path in others.items() if path is not None}
    new: dict[str, Any] = {}
    if study.history is not None:
        options = (
            {"mapping": study.history.latest().mapping}
            if "loss_runs" not in study.reading
            else _keywords(study, "loss_runs")
        )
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
    for name, path in given.items():
        if name == "exposure":
            new[name] = read_vector(path, **_keywords(study, name, by=study.paid.dimensions))
        else:
            old = getattr(study, name) or study.paid
            meaning = {
                "unit": old.classification.unit,
                "basis": old.classification.basis,
                "cumulative": old.is_cumulative,
            }
            keywords = _keywords(study, name, by=old.dimensions, origin_grain=old.origin_grain, **meaning)
            keywords["valued_at"] = valued_at
            new["losses" if name == "paid" else name] = read_triangle(path, **keywords)
    return new


def _keywords(study: Study, name: str, **defaults: Any) -> dict[str, Any]:
    stated = study.reading.get(name, {})
    return defaults | {key: value for key, value in stated.items() if key not in ("file", "valued_at")}


class _Description:
    def __init__(self, path: FilePath) -> None:
        self.content, self.path = read_toml(path), Path(path)
        self.reader = SettingsReader(self.path.parent)
        self._table(self.content, "the top level", ("title", "data", "grouping", "methods", "selection"))

    def _table(self, value: Any, place: str, keys: Sequence[str] | None = None) -> dict[str, Any]:
        return self.reader.table(value, f"{self.path}: {place}", keys)

    def study(self) -> Study:
        data = self._table(self.content.get("data", {}), "[data]", (*TRIANGLES, "exposure", "loss_runs"))
        reading = {
            name: self._table(how if isinstance(how, dict) else {"file": how}, f"[data.{name}]")
            for name, how in data.items()
        }
        if ("paid" in reading) == ("loss_runs" in reading) or (
            "loss_runs" in reading and set(reading) & set(TRIANGLES)
        ):
            raise DataError(f"{self.path}: [data] needs either paid, with any other triangles, or loss_runs.")
        selection, title = self.selection(), str(self.content.get("title", self.path.stem))
        grouping = self._table(self.content.get("grouping", {}), "[grouping]", list(TriangleOptions.__annotations__))
        read = {name: self._read(name, how) for name, how in reading.items()}
        if "loss_runs" in read:
            study = Study.from_loss_runs(
                read["loss_runs"], selection, exposure=read.get("exposure"), title=title, **grouping
            )
            return study.replace(reading=reading)
        if grouping:
            raise DataError(f"{self.path}: [grouping] is for loss runs; give a triangle's by= with its file.")
        return Study(title=title, selection=selection, reading=reading, **read)

    def _read(self, name: str, how: Mapping[str, Any]) -> Any:
        keywords = dict(how)
        files = keywords.pop("file", None)
        several = name == "loss_runs" and isinstance(files, list)
        if not all(isinstance(file, str) for file in (files if several else [files])):
            raise DataError(f'{self.path}: [data.{name}] needs file = "...".')
        if name == "loss_runs":
            return read_loss_history([self.path.parent / file for file in (files if several else [files])], **keywords)
        if name == "exposure":
            return read_vector(self.path.parent / files, **keywords)
        keywords.setdefault("unit", "count" if name.endswith("count") else "money")
        return read_triangle(self.path.parent / files, **keywords)

    def selection(self) -> UltimateSelection:
        methods = {}
        for name, settings in self._table(self.content.get("methods", {}), "[methods]").items():
            settings, place = self._table(settings, f"[methods.{name!r}]"), f"{self.path}: [methods.{name!r}]"
            use: dict[str, Any] = {
                key: self.reader.setting(key, settings.pop(key), place)
                for key in ("on", "adjustments")
                if key in settings
            }
            methods[name] = self.reader.made(Indication, {"method": self.reader.method(settings, place), **use}, place)
        if not methods:
            raise DataError(f'{self.path}: name at least one method, as in [methods.paid] with method = "ChainLadder".')
        weights = self._table(self.content.get("selection", {}), "[selection]", ("weights", "by_origin", "overrides"))
        selection: UltimateSelection = self.reader.made(
            UltimateSelection, {"methods": methods, **weights}, f"{self.path}: [selection]"
        )
        return selection
