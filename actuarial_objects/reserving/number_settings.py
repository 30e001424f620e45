"""Settings that are one number, or a mapping of numbers by segment such as ``{"WC": 0.04, "AL": 0.06}``."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from ..core.arrays import Floats
from ..core.notes import Notes
from ..core.segments import Segments
from .by_segment import Places, converted


def _checked(is_allowed: Callable[[float], bool], rule: str) -> BeforeValidator:
    def number(value: Any) -> float:
        try:
            read = float(value) if isinstance(value, numbers.Real | str) else math.nan
        except ValueError:
            read = math.nan
        if not (math.isfinite(read) and is_allowed(read)):
            raise ValueError(f"{rule}, not {value if isinstance(value, numbers.Real | str) else type(value).__name__}")
        return read

    return BeforeValidator(lambda setting: converted(setting, number))


Number = Annotated[float | Mapping[Any, Any], _checked(lambda _: True, "this must be a number")]
NotNegative = Annotated[float | Mapping[Any, Any], _checked(lambda x: x >= 0, "this must be a number from nil up")]
AnnualRate = Annotated[
    float | Mapping[Any, Any], _checked(lambda x: x > -1, "a trend is an annual rate above -1, such as 0.05 for 5%")
]
Share = Annotated[
    float | Mapping[Any, Any], _checked(lambda x: 0 <= x < 1, "this is a share below 1, such as 0.08 for 8%")
]


def per_segment(setting: float | Mapping[Any, Any], what: str, segments: Segments, notes: Notes) -> Floats:
    """(segments, 1): each segment's number. ``what`` names the setting in an error."""
    return Places(what, segments, notes=notes).numbers(setting)
