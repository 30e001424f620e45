"""The inputs that a method takes beside its triangle, from the flags of ``actuarial reserve``."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ..core.errors import DataError, listing
from .options import pairs, toml_value

if TYPE_CHECKING:
    from ..core.method import Method
    from ..sources.reserve_data import ReserveData

_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".gz")
#: The keywords that are not text. A column or a sheet may be called 2023, and stays a name.
_TYPED = ("cumulative", "add", "year_end", "first_lag", "limit", "attachment", "net")


def stated_inputs(flags: Mapping[str, str | None], more: list[str] | None) -> dict[str, dict[str, Any]]:
    """By input, its keywords for ``read_reserve_data``. ``flags`` are short for ``--input NAME=...``."""
    inputs: dict[str, dict[str, Any]] = {}
    given = [(name, text) for name, text in flags.items() if text is not None]
    for target, text in [*given, *pairs(more, "--input", "reported_count=Claims")]:
        name, _, key = target.replace("-", "_").partition(".")
        how = inputs.setdefault(name, {})
        if not key:
            key = "file" if os.path.isfile(text) else "value"
            if key == "value" and Path(text).suffix.lower() in _FILES:
                raise DataError(f"{flag_of(name)}{text}: there is no such file.")
        if key in how:
            raise DataError(f"The {name}'s {'column' if key == 'value' else key} is given twice; keep one.")
        how[key] = toml_value(text) if key in _TYPED or text.startswith(("[", "{")) else text
    return inputs


def sources_of(
    files: list[Path] | None, database: str | None, table: str | None, query: str | None, inputs: dict[str, Any]
) -> list[Any]:
    """The files of losses, or their table. Each of the ``inputs`` that names a table or query gets it as its file."""
    from ..sources.databases import named_table

    in_tables = [how for how in inputs.values() if how.keys() & {"database", "table", "query"}]
    for how in in_tables:
        if "file" in how:
            raise DataError("An input comes from a file or from a database, and not from both.")
        how["file"] = named_table(how.pop("database", database), how.pop("table", None), how.pop("query", None))
    if not files and database is None and table is None and query is None:
        raise typer.BadParameter("name a file, or pass --database with --table or --query.", param_hint="FILE...")
    if files and (table or query or (database and not in_tables)):
        raise DataError("The losses come from FILE, or from --database with --table or --query, and not from both.")
    return list(files) if files else [named_table(database, table, query)]


def flag_of(name: str) -> str:
    """The flag that gives an input, up to its value."""
    return f"--{name} " if name in ("exposure", "incurred") else f"--input {name}="


class MethodInputs:
    """What a method's ``fit`` names, and so what the command reads for it."""

    def __init__(self, method: Method, name: str, stated: Mapping[str, dict[str, Any]]) -> None:
        self.method, self.name, self.stated = method, name, stated
        self.parameters = inspect.signature(method.fit).parameters
        first, *rest = self.parameters.values()
        #: The further triangles and the exposure, each with whether the method needs it.
        self.named = {
            each.name: each.default is each.empty
            for each in rest
            if each.name not in ("history", "grouping", "others", "executor")
            and each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        }
        self.on_claims = first.name in ("history", "run")
        if "exposure" in self.named and getattr(method, "centre", method) is None:
            del self.named["exposure"]
            if "exposure" in stated:
                raise DataError(
                    f"{name} uses no exposure unless it has a centre; leave out --exposure, or add one, such as "
                    "--set centre.method=cape-cod."
                )
        for each in stated:
            if each not in self.named and (each == "exposure" or "others" not in self.parameters):
                other = ", or choose a method such as cape-cod" if each == "exposure" else ""
                takes = f" It takes {listing(self.named)}." if self.named else ""
                raise DataError(f"{name} uses no {each}; leave out {flag_of(each).rstrip(' =')}{other}.{takes}")

    def to_read(self, are_runs: bool) -> dict[str, Any]:
        """The ``others`` and ``exposure`` of ``read_reserve_data``. Loss runs give a triangle by its name alone."""
        if self.on_claims and not are_runs:
            raise DataError(f"{self.name} works claim by claim: give it loss runs, or one file with --loss-runs.")
        others = dict(self.stated)
        for each in (each for each, needed in self.named.items() if needed and each not in others):
            if each == "exposure" or not are_runs:
                flag = flag_of(each).rstrip()
                raise DataError(f"{self.name} needs {flag}: a column of the file, or a file of its own.")
            others[each] = {}
        return {"exposure": others.pop("exposure", None), "others": others}

    def fit(self, data: ReserveData) -> Any:
        given: dict[str, Any] = {name: each for name, each in data.others.items() if name in self.named}
        rest = {name: each for name, each in data.others.items() if name not in self.named}
        offered: dict[str, Any] = {"exposure": data.exposure, "others": rest or None}
        if data.history is not None:
            offered |= {"history": None if self.on_claims else data.history, "grouping": data.grouping}
        given |= {name: each for name, each in offered.items() if each is not None and name in self.parameters}
        if not self.on_claims:
            return self.method.fit(data.triangle, **given)
        assert data.history is not None
        if "grouping" not in given and data.grouping:
            raise DataError(f"{self.name} takes the claims as they are, so {min(data.grouping)}= does not apply.")
        return self.method.fit(data.history if "history" in self.parameters else data.history.latest(), **given)

    def unused(self) -> list[str]:
        """The flags of the inputs that the method could also take."""
        return [
            flag_of(each).rstrip(" =") for each, needed in self.named.items() if not needed and each not in self.stated
        ]
