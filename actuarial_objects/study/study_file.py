"""A study described in a TOML file, and its next data read in the same way as its first."""

from __future__ import annotations

import inspect
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..core.errors import DataError, check_path, listing
from ..core.method import Method
from ..core.storable import storable_classes
from ..model.losses.options import TriangleOptions
from ..model.pattern import Pattern
from ..model.vector import Vector
from ..reserving import ConstantTail, Development, Indication, UltimateSelection
from ..sources.losses import read_loss_history
from ..sources.triangles import read_triangle
from ..sources.vectors import read_vector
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
        check_path(path)
        self.path = Path(path)
        try:
            self.content = tomllib.loads(self.path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise DataError(f"{path}: cannot be read: {error.strerror}.") from None
        except ValueError as error:
            raise DataError(f"{path}: this is not TOML in UTF-8: {error}.") from None
        self._table(self.content, "the top level", ("title", "data", "grouping", "methods", "selection"))

    def _table(self, value: Any, place: str, keys: Sequence[str] | None = None) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise DataError(f"{self.path}: {place} must be a table.")
        if keys is not None and (unknown := [key for key in value if key not in keys]):
            raise DataError(f"{self.path}: {place} has no key {unknown[0]!r}; its keys are {listing(keys, 30)}.")
        return dict(value)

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
            place = f"[methods.{name!r}]"
            settings = self._table(settings, place)
            use: dict[str, Any] = {
                key: self._setting(key, settings.pop(key), place) for key in ("on", "adjustments") if key in settings
            }
            methods[name] = self._made(Indication, {"method": self._method(settings, place), **use}, place)
        if not methods:
            raise DataError(f'{self.path}: name at least one method, as in [methods.paid] with method = "ChainLadder".')
        weights = self._table(self.content.get("selection", {}), "[selection]", ("weights", "by_origin", "overrides"))
        selection: UltimateSelection = self._made(UltimateSelection, {"methods": methods, **weights}, "[selection]")
        return selection

    def _method(self, settings: dict[str, Any], place: str, default: type[Method] | None = None) -> Any:
        """A method by its class's name. As with the store, a file cannot cause anything to be imported."""
        known = {
            kind: cls
            for kind, cls in storable_classes().items()
            if issubclass(cls, Method) and not inspect.isabstract(cls)
        }
        kind = settings.pop("method", default and default.stored_as)
        if not isinstance(kind, str) or kind not in known:
            ours = sorted(name for name, cls in known.items() if ".reserving." in cls.__module__)
            raise DataError(f"{self.path}: {place} needs method = one of {listing(ours, 60)}; not {kind!r}.")
        return self._made(
            known[kind], {key: self._setting(key, value, place) for key, value in settings.items()}, place
        )

    def _setting(self, key: str, value: Any, place: str) -> Any:
        if isinstance(value, list):
            return [self._setting("", item, place) for item in value]
        if not isinstance(value, dict):
            return value
        if key.endswith("development") and "factors" in value:
            return self._made(Pattern.from_factors, value, place)
        if key == "loss_ratio":
            return self._made(Vector.from_values, {"unit": "ratio", **value}, place)
        default = Development if key.endswith("development") else ConstantTail if key.endswith("tail") else None
        return self._method(dict(value), f"{place} {key}".strip(), default) if default or "method" in value else value

    def _made(self, make: Any, settings: Mapping[str, Any], place: str) -> Any:
        try:
            return make(**settings)
        except ValidationError as error:
            first = error.errors()[0]
            setting = ".".join(map(str, first["loc"]))
            problem = (
                "there is no such setting"
                if first["type"] == "extra_forbidden"
                else first["msg"].removeprefix("Value error, ")
            )
            raise DataError(f"{self.path}: {place} {setting}: {problem}.") from None
        except (TypeError, DataError) as error:
            raise DataError(f"{self.path}: {place}: {error}") from None
