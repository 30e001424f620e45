"""Methods and their settings from plain data, as a TOML file or the command's ``--set`` gives them."""

from __future__ import annotations

import difflib
import inspect
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..core.errors import DataError, check_path, listing
from ..core.lookup import find_method
from ..core.method import Method
from ..core.mistakes import in_plain_words
from ..model.pattern import Pattern
from ..model.vector import Vector
from ..reserving import BenchmarkTail, ConstantTail, CurveTail, DatedTrend, Development, Trended
from ..sources.assumptions import read_assumption

M = TypeVar("M", bound=Method)

_PATTERNS = {
    "factors": Pattern.from_factors,
    "developed": Pattern.from_developed,
    "to_ultimate": Pattern.from_ultimate_factors,
}


def read_text(path: str | os.PathLike[str]) -> str:
    """A description, in whichever encoding its editor saved it."""
    from charset_normalizer import from_bytes

    check_path(path)
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}.") from None
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        guess = from_bytes(data).best()
        found = f", perhaps {guess.encoding}" if guess else ""
        raise DataError(f"{path}: the text is not UTF-8{found}. Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise DataError(f"{path}: its lists or tables are nested too deeply to be read.") from None
    except ValueError as error:
        hint = " Write a Windows path with / or in 'single quotes'." if "\\" in text else ""
        hint += " Use straight quotation marks." if {"\u201c", "\u201d"} & set(text) else ""
        hint += " Type an ordinary space for each non-breaking one." if "\u00a0" in text else ""
        raise DataError(f"{path}: this is not TOML: {error}.{hint}") from None


class SettingsReader:
    """``folder`` is where the files that settings name are found. ``place`` says in an error where a setting stands."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        #: Patterns that settings may refer to by name.
        self.benchmarks: dict[str, Any] = {}

    def table(self, value: Any, place: str, keys: Sequence[str] | None = None) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise DataError(f"{place} must be a table.")
        if keys is not None and (unknown := [key for key in value if key not in keys]):
            close = difflib.get_close_matches(unknown[0], keys, n=1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            raise DataError(f"{place} has no key {unknown[0]!r}{hint}; its keys are {listing(keys, 30)}.")
        return dict(value)

    def method(self, settings: Any, place: str, default: type[M] | None = None) -> Any:
        """The method that the key ``method`` names, or else the default, with the other keys as its settings."""
        settings = self.table(settings, place)
        cls: type[Method] | None = default
        if cls is None or ("method" in settings and "method" not in cls.model_fields):
            if "method" not in settings:
                raise DataError(f'{place} needs a method, such as method = "chain-ladder".')
            cls = self.made(find_method, {"name": settings.pop("method")}, place)
        return self.record(cls, settings, place)

    def record(self, cls: Any, settings: Any, place: str) -> Any:
        given = self.table(settings, place)
        return self.made(cls, {key: self.setting(key, value, place) for key, value in given.items()}, place)

    def setting(self, key: str, value: Any, place: str) -> Any:
        """One setting's value. Its name says what a table stands for."""
        inner, is_pattern = f"{place} {key}".strip(), key.endswith(("development", "benchmark"))
        if is_pattern and isinstance(value, str):
            if key.endswith("benchmark") and value.startswith("schedule-p:") and value not in self.benchmarks:
                from ..samples import schedule_p_benchmark

                return self.made(schedule_p_benchmark, {"line": value.partition(":")[2]}, inner)
            if value not in self.benchmarks:
                known = f"there are {listing(self.benchmarks)}" if self.benchmarks else "give it under [benchmarks]"
                raise DataError(f"{inner}: there is no benchmark {value!r}; {known}.")
            return self.benchmarks[value]
        if isinstance(value, list):
            if key.endswith("benchmark"):
                raise DataError(f"{inner}: say what the numbers are, as in {{ developed = [0.4, 0.8] }}.")
            return [self.setting("", item, inner) for item in value]
        if not isinstance(value, dict):
            return value
        if key == "methods":
            return {name: self.method(item, f"{inner} {name}") for name, item in value.items()}
        if "method" in value:
            return self.method(value, inner)
        if "file" in value:
            return self._from_file(value, inner)
        if is_pattern and (kind := next((each for each in _PATTERNS if each in value), None)):
            rest = {name: item for name, item in value.items() if name != kind}
            first = next(iter(inspect.signature(_PATTERNS[kind]).parameters))  # type: ignore[arg-type]
            return self.made(_PATTERNS[kind], {first: value[kind], **rest}, inner)
        if key in ("loss_ratio", "ultimates") and "values" in value:
            return self.made(Vector.from_values, {**({"unit": "ratio"} if key == "loss_ratio" else {}), **value}, inner)
        if (cls := _default_class(key, value)) is not None:
            return self.record(cls, value, inner)
        if is_pattern or key.endswith("tail") or key in ("loss_ratio", "trend"):  # these may differ by segment
            return {member: self.setting(key, item, place) for member, item in value.items()}
        return value

    def _from_file(self, value: Mapping[str, Any], place: str) -> Any:
        keywords = dict(value)
        if not isinstance(file := keywords.pop("file"), str):
            raise DataError(f'{place} needs file = "...".')
        return self.made(read_assumption, {**keywords, "path": self.folder / file}, place)

    def made(self, make: Any, settings: Mapping[str, Any], place: str) -> Any:
        """``make(**settings)``, with any mistake put in plain words."""
        if not (isinstance(make, type) and issubclass(make, BaseModel)):
            parameters = inspect.signature(make).parameters
            if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
                self.table(dict(settings), place, list(parameters))
        try:
            return make(**settings)
        except ValidationError as error:
            raise DataError(f"{place} {in_plain_words(error, make)[0]}") from None
        except (TypeError, DataError) as error:
            raise DataError(f"{place}: {error}") from None


def _default_class(key: str, table: Mapping[str, Any]) -> type[BaseModel] | None:
    """What a table stands for if it names no method; None if its keys are members or origins."""
    candidates: Sequence[type[BaseModel]] = ()
    if key.endswith("development"):
        candidates = (Development,)
    elif key.endswith("tail"):
        candidates = (
            (ConstantTail,) if "factor" in table else (BenchmarkTail,) if "benchmark" in table else (CurveTail,)
        )
    elif key in ("loss_ratio", "loss_cost"):
        candidates = (Trended,) if "value" in table else ()
    elif key == "trend":
        candidates = (DatedTrend,)
    for cls in candidates:
        # A development's values by segment are tables or names, so any other key is a setting, if only a misspelt one.
        plain = cls is Development and not all(isinstance(item, dict | str) for item in table.values())
        if plain or not table or set(table) & set(cls.model_fields):
            return cls
    return None
