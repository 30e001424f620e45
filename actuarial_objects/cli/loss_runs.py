"""The flags for loss runs that ``check`` and ``reserve`` share: how the runs are read, and how they are repaired."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

from ..core.errors import DataError, listing
from ..core.lookup import find_method
from ..core.method import Method
from ..model.losses import ColumnMapping, LossHistory
from .options import option, pairs
from .output import say

if TYPE_CHECKING:
    from ..quality import Repair, RepairPlan, RepairResult
    from ..study.settings import SettingsReader

Repairs = Annotated[
    list[str] | None,
    option(
        "Repairs",
        "A repair and its settings, such as drop-duplicates or 'carry-back fields=paid'; or a TOML file of "
        "repairs. Repeatable, and made in order.",
        "--repair",
    ),
]
#: Quoted text, whole; a bracket; or the start of a setting.
_TOKEN = re.compile(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|[][{}]|(?:^|[\s,:]+)([A-Za-z_][\w-]*)\s*=""")


def loss_options(column: list[str] | None, status: list[str] | None, mapping: Path | None) -> dict[str, Any]:
    """The reader's ``columns``, ``statuses`` and ``mapping``, from the flags --column, --status and --mapping."""
    named: dict[str, list[str]] = {}
    for field, heading in pairs(column, "--column", "claim_id='File No'"):
        named.setdefault(field, []).append(heading)
    columns = {field: tuple(names) if len(names) > 1 else names[0] or None for field, names in named.items()}
    saved = None
    if mapping is not None:
        from ..sources.text import decode

        try:
            saved = ColumnMapping.from_json(decode(mapping.read_bytes(), "the mapping", None, []))
        except DataError as error:
            raise DataError(f"{mapping}: {error}") from None
    return {"columns": columns, "statuses": dict(pairs(status, "--status", "F=closed")), "mapping": saved}


def repair_plan(given: list[str] | None) -> RepairPlan | None:
    """The repairs that --repair names, in order."""
    from ..quality import RepairPlan

    steps = [step for text in given or () for step in (_from_file(text) if text.endswith(".toml") else [_repair(text)])]
    return RepairPlan(steps=tuple(steps)) if steps else None


def repaired(history: LossHistory, plan: RepairPlan) -> RepairResult:
    """Make the repairs, and say how much each did."""
    result = plan.fit(history)
    counts = result.summary()["repair"].value_counts()
    names = dict.fromkeys(type(step).__name__ for step in plan.steps)
    say(f"Changes made by repairs: {', '.join(f'{name} {counts.get(name, 0):,}' for name in names)}.")
    return result


def _from_file(path: str) -> list[Repair]:
    """The ``[[repairs]]`` of a file, which may be a study file."""
    from ..quality import Repair
    from ..study.settings import SettingsReader, read_toml

    tables, reader = read_toml(path).get("repairs"), SettingsReader(Path(path).parent)
    if not tables or not isinstance(tables, list):
        raise DataError(f'{path} has no repairs; write each as [[repairs]] with method = "drop-duplicates".')
    steps = []
    for number, table in enumerate(tables, 1):
        settings = reader.table(table, place := f"{path}, repair {number}")
        if "method" not in settings:
            raise DataError(f'{place} needs a method, such as method = "drop-duplicates".')
        steps.append(_made(find_method(settings.pop("method"), Repair), settings, reader, place))
    return steps


def _repair(text: str) -> Any:
    """From ``NAME SETTING=VALUE ...``."""
    from ..quality import Repair
    from ..study.settings import SettingsReader

    depth, starts = 0, []
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if token[1] and not depth:
            starts.append(token)
    ends = [*(token.start() for token in starts), len(text)]
    if not (name := text[: ends[0]].strip()):
        raise DataError(f"--repair starts with the repair's name, as in 'carry-back fields=paid', unlike {text!r}.")
    cls = find_method(name, Repair)
    written = [(token[1], text[token.end() : end]) for token, end in zip(starts, ends[1:], strict=True)]
    return _made(cls, settings_from(cls, written, f"--repair {name}"), SettingsReader(Path()), f"--repair {name}")


def _made(cls: type[Method], settings: dict[str, Any], reader: SettingsReader, place: str) -> Any:
    from ..quality import JoinRecoveries

    if issubclass(cls, JoinRecoveries) and isinstance(settings.get("recoveries"), str):
        from ..sources.tables import read_columns

        settings["recoveries"] = read_columns(reader.folder / settings["recoveries"]).frame.reset_index(drop=True)
    return reader.made(cls, settings, place)


def settings_from(cls: type[Method], written: list[tuple[str, str]], place: str) -> dict[str, Any]:
    """Each value is TOML, or bare text. A list may be written ``a,b``, and a claim's number stays as it is typed."""
    settings: dict[str, Any] = {}
    for key, text in ((key.replace("-", "_"), text.strip()) for key, text in written):
        if key not in cls.model_fields:
            raise DataError(f"{place} has no setting {key}; it has {listing(cls.model_fields, 20)}.")
        if key in settings:
            raise DataError(f"{place}: the setting {key} is given twice; keep one.")
        kind = cls.model_fields[key].annotation
        is_list = tuple in map(get_origin, (kind, *get_args(kind)))
        if text[:1] in ("[", "{", '"', "'") and text:
            try:
                value = tomllib.loads(f"value = {text}")["value"]
            except tomllib.TOMLDecodeError as error:
                raise DataError(f'{place}: {key}={text} cannot be read ({error}); put text in "quotes".') from None
            settings[key] = [value] if is_list and isinstance(value, str) else value
        else:
            settings[key] = [part.strip() for part in text.split(",")] if is_list else text
    return settings
