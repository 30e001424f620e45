"""A rate indication described in a TOML file: its settings at the top level, and its files under ``[data]``."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..core.errors import DataError
from ..core.segments import as_names
from ..credibility import LimitedFluctuation
from ..model.vector import Vector
from ..policies import PolicyBook
from ..pricing import PresentRates, Provision, RateIndication, RatingPlan, Rebalancing, Trend
from ..pricing.rates.provisions import KINDS, as_provisions
from ..sources.experience import read_experience
from ..sources.request import HABITS, PLACE
from ..sources.vectors import read_vector
from .file_data import FilePath, _located
from .settings import SettingsReader, read_toml
from .study_file import read_study

_VECTORS = ("losses", "premium", "exposure", "count", "excess", "catastrophes")
_RECORDS: dict[str, Any] = {
    "current": RatingPlan,
    "rebalancing": Rebalancing,
    "credibility": LimitedFluctuation,
    "complement": PresentRates,
}


class IndicationFile:
    """The files that it names are found from its own folder."""

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)
        self.reader = SettingsReader(self.path.parent)
        keys = ("title", "data", *RateIndication.model_fields)
        self.settings = self.reader.table(read_toml(path), f"{self.path}: the top level", keys)
        self.title = str(self.settings.pop("title", "Rate indication"))
        sources = (*_VECTORS, "study", "policies", "classes")
        self.data = self.reader.table(self.settings.pop("data", {}), f"{self.path}: [data]", sources)

    def files(self) -> list[Path]:
        """Those that the description itself names."""

        def named(value: Any) -> Iterator[str]:
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(item, dict | list):
                    yield from named(item)
                elif isinstance(item, str) and (key in ("file", "values") or value is self.data):
                    yield item

        return [self.path, *(self.path.parent / name for part in (self.data, self.settings) for name in named(part))]

    def method(self) -> RateIndication:
        settings = {key: self._setting(key, value, f"{self.path}: {key}") for key, value in self.settings.items()}
        method: RateIndication = self.reader.made(RateIndication, settings, f"{self.path}:")
        return method

    def inputs(self, losses: Any = None) -> dict[str, Any]:
        """The arguments of ``fit``. ``losses`` that are given take the place of the description's own."""
        data = {name: how for name, how in self.data.items() if losses is None or name not in ("study", "losses")}
        if losses is None and ("study" in data) == ("losses" in data):
            raise DataError(f"{self.path}: [data] needs either losses, a file of ultimates, or a study's description.")
        if "policies" in data and "premium" in data:
            raise DataError(f"{self.path}: [data] takes premium or policies, not both.")
        inputs = {} if losses is None else {"losses": losses}
        for name, how in data.items():
            place = f"{self.path}: [data.{name}]"
            if name == "study":
                inputs["losses"] = self._read(read_study, how, place)
            elif name in ("policies", "classes"):
                reader: Any = _read_policies if name == "policies" else read_experience
                inputs["premium" if name == "policies" else name] = self._read(reader, how, place)
            elif name == "count" and isinstance(how, int | float):
                inputs[name] = how
            else:
                inputs[name] = self._vector(how, place, name if name in ("count", "exposure") else "money")
        return inputs

    def _setting(self, key: str, value: Any, place: str) -> Any:
        if key.endswith("_trend") and isinstance(value, list):
            return [self._setting(key, each, place) for each in value]
        if not isinstance(value, dict):
            return value
        if key.endswith("_trend") and set(value) & set(Trend.model_fields):
            values = {"values": self._vector(value["values"], f"{place} values", "ratio")} if "values" in value else {}
            return self.reader.made(Trend, value | values, place)
        if key in KINDS:
            named = as_provisions(value, key).items()
            return {name: self.reader.made(Provision, each, f"{place} {name!r}") for name, each in named}
        # A table of credibilities or complements may instead be by segment.
        if (cls := _RECORDS.get(key)) and (
            key in ("current", "rebalancing") or not value or set(value) & set(cls.model_fields)
        ):
            return self.reader.made(cls, value, place)
        return value

    def _vector(self, how: Any, place: str, unit: str) -> Any:
        if isinstance(how, dict) and "values" in how:
            return self.reader.made(Vector.from_values, {"unit": unit, **how}, place)
        return self._read(read_vector, how, place, unit=unit)

    def _read(self, read: Callable[..., Any], how: Any, place: str, **defaults: Any) -> Any:
        source = how if isinstance(how, dict) else {"file": how}
        if not isinstance(source.get("file"), str):
            raise DataError(f'{place} needs file = "...".')
        file, keywords = _located(source, self.path.parent)
        return self.reader.made(read, {"path": file, **defaults, **keywords}, place)


def _read_policies(
    path: Path,
    by: Any = None,
    where: Any = None,
    currency: str | None = None,
    expiry_covered: bool | None = None,
    **keywords: Any,
) -> PolicyBook:
    """With the keywords of ``PolicyBook.from_frame``, and those of any reader for the file itself."""
    from ..intake.headings import means, plain
    from ..intake.policy_book import book_fields
    from ..sources.tables import read_columns

    habits = {key: keywords.pop(key) for key in (*HABITS, *PLACE) if key in keywords}
    named = [*as_names(by), *(where or ()), *keywords.values()]
    headings = set(map(plain, named))
    usual = ("policy_id", "effective", "expiry", "premium", "exposure")
    table = read_columns(
        path, expected=lambda cell: plain(cell) in headings or means(cell, *usual), named=named, **habits
    )
    if where:
        table.filter(where)
    return PolicyBook(**book_fields(table, keywords, by, expiry_covered, currency), currency=currency)
