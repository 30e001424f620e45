"""A study described in a TOML file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..core.errors import DataError, listing
from ..core.lookup import find_method
from ..core.mistakes import in_plain_words
from ..core.segments import member_text
from ..finance import Allocation, CashFlows, Discount, Funding
from ..model.losses.options import TriangleOptions
from ..quality import Repair
from ..reserving import CalibratedRange, Indication, SelectedPattern, UltimateSelection, UnallocatedExpense
from ..sources.reserve_data import _with_same_origins
from .file_data import (
    FilePath,
    each_source,
    is_one_source,
    read_losses,
    read_runs,
    read_study_exposure,
    sources_in,
    without_passwords,
)
from .settings import SettingsReader, read_toml
from .statement import Statement
from .study import TRIANGLES, Study

_TOP_LEVEL = (
    *("title", "valued_at", "interpolation", "database", "data", "grouping", "repairs"),
    *("benchmarks", "patterns", "methods", "selection", "statement"),
)
_STEPS = {
    "unallocated": UnallocatedExpense,
    "discount": Discount,
    "payments": CashFlows,
    "range": CalibratedRange,
    "funding": Funding,
    "allocation": Allocation,
}
#: Keywords that a reader would fail on, or misread, if they held another kind of thing.
_KINDS: dict[str, tuple[Any, str]] = {
    "by": (str, 'the heading of a column, or a list of them, such as ["Line"]'),
    "where": (dict, 'a table of columns and their members, such as { Line = "WC" }'),
    "columns": (dict, 'a table of fields and their headings, such as { paid = "Total paid" }'),
    **dict.fromkeys(("origin", "value", "date"), (str | int, "the heading of one column")),
    **dict.fromkeys(("encoding", "separator", "measure"), (str, "text in quotation marks")),
    **dict.fromkeys(("add", "cumulative", "net"), (bool, "true or false, with no quotation marks")),
}


def read_study(path: FilePath, *, valued_at: Any = None) -> Study:
    """Read a study's description, and the files that it names, which are found from the description's own folder.

    ``valued_at`` takes the place of the description's own valuation date. Later data are left out.
    """
    return _Description(read_toml(path), path).study(valued_at)


def study_of(content: dict[str, Any], path: FilePath) -> Study:
    """The study that a description would give if it stood at this path."""
    return _Description(content, path).study(None)


def read_judgements(path: FilePath, study: Study | None = None) -> dict[str, Any]:
    """What a description holds besides data, as the keywords of ``Study.roll_forward``.

    One that names no data may leave out the repairs and the statement, and the study then keeps its own. It is
    refused if it would make the ``study``'s data in another way, since that part of it would have no effect.
    """
    return judgements_of(read_toml(path), path, study)


def judgements_of(content: dict[str, Any], path: FilePath, study: Study | None = None) -> dict[str, Any]:
    description = _Description(content, path)
    if study is not None and (changed := description.differences_from(study)):
        raise DataError(
            f"{path} differs from the stored study in {listing(changed)}, and new data are read as the stored study's "
            "were. To make that change, name the new data in the study file, and close with it alone."
        )
    parts = {"repairs": description.repairs, "statement": description.statement}
    stated = {name: read() for name, read in parts.items() if {name, "data"} & set(description.content)}
    return {"selection": description.selection(), **stated}


def with_files_named(content: Mapping[str, Any]) -> dict[str, Any]:
    """A description in which every file that would be read stands under a key ``file``, and none as a bare name."""
    return (
        {**content, "data": _Description({"data": content["data"]}, "The study file")._sources()}
        if "data" in content
        else {**content}
    )


def _by_member(how: Mapping[str, Any], above: str = "") -> dict[str, Any]:
    if is_one_source(how):
        return {above: how}
    return {name: each for key, inner in how.items() for name, each in _by_member(inner, f"{above}.{key}").items()}


def _comparable(value: Any) -> Any:
    """A setting without regard to how it was written: one name or a list of one, 100 or 100.0."""
    if isinstance(value, Mapping):
        return {key: _comparable(item) for key, item in value.items()} or []
    items = value if isinstance(value, list | tuple) else [value]
    return [member_text(item) for item in items if item is not None and item is not False]


def as_keys(message: str) -> str:
    """A reader's advice, spelt as a study file has it: ``cumulative=True`` is ``cumulative = true``."""
    message = re.sub(r"(?<==\{)('[^']*'): ", r"\1 = ", message)
    message = re.sub(r"\b[Pp]ass (?=[a-z_]+=)", lambda found: "Write " if found[0][0] == "P" else "write ", message)
    message = re.sub(r"(?<![\w'\"])([a-z_]+)=(True|False)\b", lambda found: f"{found[1]} = {found[2].lower()}", message)
    message = re.sub(r"(?<![\w'\"])([a-z_]+)=(?=['\d{\[(.])", r"\1 = ", message).replace(" = . ", " = ... ")
    return re.sub(r"(?<![\w'\"])([a-z_]+)=(?=[ ,;]|$)", r"\1 = ...", re.sub(r" = \.$", " = ...", message))


class _Description:
    def __init__(self, content: dict[str, Any], path: FilePath) -> None:
        self.content, self.path = content, Path(path)
        self.reader = SettingsReader(self.path.parent)
        self._table(self.content, "the top level", _TOP_LEVEL)
        for name, table in self._section("benchmarks").items():
            self.reader.benchmarks[name] = self.reader.setting("benchmark", table, f"{self.path}: [benchmarks.{name}]")

    def _table(self, value: Any, place: str, keys: Sequence[str] | None = None) -> dict[str, Any]:
        return self.reader.table(value, f"{self.path}: {place}", keys)

    def _section(self, name: str, keys: Sequence[str] | None = None) -> dict[str, Any]:
        return self._table(self.content.get(name, {}), f"[{name}]", keys)

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except ValidationError as error:
            raise DataError(f"{self.path}: [data.{name}]: {in_plain_words(error)[0]}") from None
        except DataError as error:
            raise DataError(f"{self.path}: [data.{name}]: {as_keys(str(error))}") from None

    def study(self, valued_at: Any) -> Study:
        valued_at, folder = valued_at or self.content.get("valued_at"), self.path.parent
        reading, grouping = self._sources(), self._grouping()
        fields: dict[str, Any] = {"title": str(self.content.get("title", self.path.stem))}
        fields |= {"selection": self.selection(), "repairs": self.repairs(), "statement": self.statement()}
        exposure, date = reading.get("exposure"), {} if valued_at is None else {"valued_at": valued_at}

        def dated(how: Mapping[str, Any]) -> Any:
            return each_source(how, lambda own: {**own, **date})

        if "loss_runs" in reading:
            with self._reading("loss_runs"):
                history = read_runs(reading["loss_runs"], folder, valued_at)
            study = Study.from_loss_runs(history, **fields, **grouping)
        else:
            triangles = {}
            for name in (name for name in reading if name != "exposure"):
                reading[name] = each_source(reading[name], lambda own: {**grouping, **own})
                with self._reading(name):
                    triangles[name] = read_losses(name, dated(reading[name]), folder, fields["selection"])
            triangles = dict(zip(triangles, _with_same_origins(list(triangles.values())), strict=True))
            fields |= {name: triangles.pop(name) for name in TRIANGLES if name in triangles}
            study = self.reader.made(Study, {**fields, "others": triangles}, f"{self.path}:")
        kept = {name: without_passwords(how) for name, how in reading.items()}
        if exposure is None:
            return study.replace(reading=kept)
        with self._reading("exposure"):
            amounts = read_study_exposure(study, exposure, dated(reading.get("paid", {})), folder)
            return study.replace(reading=kept, exposure=amounts)

    def differences_from(self, study: Study) -> list[str]:
        """The keys that shape the triangles or scale the exposure, and that the study has otherwise."""
        grouping = self._grouping()
        sources = self._sources() if "data" in self.content else {}
        pairs: list[tuple[str, Mapping[str, Any], Mapping[str, Any], Iterable[str]]] = []
        if study.history is not None and (grouping or sources):
            pairs.append(("[grouping]", grouping, study.grouping, {*grouping, *study.grouping}))
        elif "paid" in study.reading:
            keys = TriangleOptions.__annotations__ if sources else grouping
            new, own = (sources_in(each.get("paid", {}))[0] for each in (sources, study.reading))
            pairs.append(("[grouping]", {**grouping, **new}, own, keys))
            if sources and set(_by_member(sources.get("paid", {}))) != set(_by_member(study.reading["paid"])):
                return ["the lines of [data.paid]"]
        if "exposure" in sources and "exposure" in study.reading:
            old = _by_member(study.reading["exposure"])
            for member, how in _by_member(sources["exposure"]).items():
                pairs.append((f"[data.exposure{member}]", how, old.get(member, {}), ("per", "trend", "to")))
        return [
            f"{place} {key}"
            for place, new, own, names in pairs
            for key in sorted(names)
            if _comparable(new.get(key)) != _comparable(own.get(key))
        ]

    def _grouping(self) -> dict[str, Any]:
        return self._of_right_kinds(self._section("grouping", list(TriangleOptions.__annotations__)), "[grouping]")

    def _of_right_kinds(self, keywords: dict[str, Any], place: str) -> dict[str, Any]:
        for key, (kind, words) in _KINDS.items():
            value = keywords.get(key)
            items = value if key == "by" and isinstance(value, list) else [value]
            if value is not None and not all(isinstance(item, kind) for item in items):
                raise DataError(f"{self.path}: {place} {key} must be {words}, not {value!r}.")
        return keywords

    def _sources(self) -> dict[str, dict[str, Any]]:
        """Each source's file and keywords, by name."""
        data = self._section("data", (*TRIANGLES, "exposure", "loss_runs", "others"))
        others = self._table(data.pop("others", {}), "[data.others]")
        if taken := [name for name in others if name in (*TRIANGLES, "exposure", "loss_runs")]:
            raise DataError(f"{self.path}: {taken[0]} belongs under [data], not under [data.others].")
        if ("paid" in data) == ("loss_runs" in data) or (
            "loss_runs" in data and (others or set(data) & set(TRIANGLES))
        ):
            raise DataError(f"{self.path}: [data] needs either paid, with any other triangles, or loss_runs.")
        return {name: self._source(name, how) for name, how in (data | others).items()}

    def _source(self, name: str, how: Any) -> dict[str, Any]:
        if not is_one_source(how) and (name.startswith("exposure") or ("." not in name and name != "loss_runs")):
            return {member: self._source(f"{name}.{member}", inner) for member, inner in how.items()}
        source = self._of_right_kinds(dict(how), f"[data.{name}]") if isinstance(how, dict) else {"file": how}
        if "file" not in source and source.keys() & {"database", "table", "query"}:
            if not isinstance(source.setdefault("database", self.content.get("database")), str):
                raise DataError(f'{self.path}: [data.{name}] needs database = "...", there or at the top of the file.')
            return source
        if clash := source.keys() & {"database", "query"}:
            raise DataError(f"{self.path}: [data.{name}] has both file and {min(clash)}; keep one.")
        files = source.get("file")
        several = name == "loss_runs" and isinstance(files, list) and files
        if not all(isinstance(file, str) for file in several or [files]):
            raise DataError(f'{self.path}: [data.{name}] needs file = "...", or a table or query of a database.')
        return source

    def repairs(self) -> tuple[Repair, ...]:
        if not isinstance(tables := self.content.get("repairs", []), list):
            raise DataError(f"{self.path}: each repair is a table of its own, headed [[repairs]].")
        repairs = []
        for number, table in enumerate(tables, 1):
            settings, place = self._table(table, "[[repairs]]"), f"{self.path}: repair {number}"
            if "method" not in settings:
                raise DataError(f'{place} needs a method, such as method = "drop-duplicates".')
            cls = self.reader.made(find_method, {"name": settings.pop("method"), "kind": Repair}, place)
            repairs.append(self.reader.made(cls, settings, place))
        return tuple(repairs)

    def selection(self) -> UltimateSelection:
        methods = {}
        for name, settings in self._section("methods").items():
            settings, place = self._table(settings, f"[methods.{name!r}]"), f"{self.path}: [methods.{name!r}]"
            use: dict[str, Any] = {
                key: self.reader.setting(key, settings.pop(key), place)
                for key in ("on", "adjustments", "pattern")
                if key in settings
            }
            methods[name] = self.reader.made(Indication, {"method": self.reader.method(settings, place), **use}, place)
        if not methods:
            raise DataError(f'{self.path}: name at least one method, as in [methods.paid] with method = "ChainLadder".')
        patterns = {
            name: self.reader.record(SelectedPattern, table, f"{self.path}: [patterns.{name}]")
            for name, table in self._section("patterns").items()
        }
        fields = {"methods": methods, "patterns": patterns, "interpolation": self.content.get("interpolation")}
        fields |= self._section("selection", ("weights", "by_origin", "overrides"))
        selection: UltimateSelection = self.reader.made(UltimateSelection, fields, f"{self.path}: [selection]")
        return selection

    def statement(self) -> Statement:
        steps = self._section("statement", list(Statement.model_fields))
        for name, cls in _STEPS.items():
            if isinstance(steps.get(name), dict):
                steps[name] = self.reader.record(cls, steps[name], f"{self.path}: [statement.{name}]")
        statement: Statement = self.reader.made(Statement, steps, f"{self.path}: [statement]")
        return statement
