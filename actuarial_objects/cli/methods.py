"""The methods that ``actuarial reserve`` can drive, made from its flags."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, cast, get_args

from .. import reserving
from ..core.errors import DataError, listing
from ..core.lookup import find_method
from ..core.method import Method
from .options import pairs, toml_value


def make_method(name: str, flags: Mapping[str, Any], others: list[str] | None) -> Method:
    """``flags`` holds only those that were given. One that the method has no use for is an error."""
    cls = find_method(name)
    settings = _joined(flags, (_nested(key, toml_value(text)) for key, text in pairs(others, "--set", "decay=0.8")))
    if "development" in cls.model_fields:
        own = [key for key in settings if key in reserving.Development.model_fields and key not in cls.model_fields]
        if not isinstance(table := settings.get("development", {}), dict):
            raise DataError("--set development takes a table, such as 'development={last=5}'.")
        if merged := _joined(table, ((key, settings.pop(key)) for key in own)):
            settings["development"] = merged
    if unused := [key for key in settings if key not in cls.model_fields]:
        raise DataError(f"{name} has no setting {unused[0].replace('_', '-')}; it has {listing(cls.model_fields, 20)}.")
    if "tail" in settings and not isinstance(settings["tail"], dict):
        settings["tail"] = _tail(str(settings["tail"]))
    if not any(isinstance(value, dict | list) for value in settings.values()) and not others:
        return cls(**settings)  # The reader of nested settings would import the whole study package.

    from ..study.settings import SettingsReader

    method: Method = SettingsReader(Path()).record(cls, settings, f"--method {name}")
    return method


def _nested(key: str, value: Any) -> tuple[str, Any]:
    """``tail.from-age=24`` is ``tail={from_age=24}``."""
    first, _, rest = key.partition(".")
    return first.replace("-", "_") if first.islower() else first, dict([_nested(rest, value)]) if rest else value


def _joined(settings: Mapping[str, Any], more: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    joined = dict(settings)
    for key, value in more:
        if key == "tail" and isinstance(value, dict) and isinstance(joined.get(key), str):
            stated = _tail(joined[key])  # --tail exponential --set tail.from_age=24
            joined[key] = {"method": stated.stored_as, **dict(stated.__repr_args__())}
        if isinstance(value, dict) and isinstance(joined.get(key), dict):
            value = _joined(joined[key], value.items())
        elif key in joined:
            raise DataError(f"The setting {key} is given twice; keep one.")
        joined[key] = value
    return joined


def _tail(text: str) -> reserving.Tail:
    curves = get_args(reserving.CurveTail.model_fields["curve"].annotation)
    if text in curves:
        return reserving.CurveTail(curve=cast(Any, text))
    if text == "bondy":
        return reserving.BondyTail()
    try:
        return reserving.ConstantTail(factor=float(text))
    except ValueError:
        raise DataError(
            f"--tail must be a factor above zero, such as 1.05, or one of {', '.join(curves)}, bondy; not {text}."
        ) from None
