"""The Shield's settings as its rules see them, so that the rules can lie below it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Protocol


class RuleSettings(Protocol):
    """``QualityShield`` documents each of these."""

    @property
    def required(self) -> tuple[str, ...]: ...
    @property
    def control_totals(self) -> Mapping[dt.date, Mapping[str, float]]: ...
    @property
    def record_type(self) -> str | None: ...
    @property
    def record_types(self) -> tuple[str, ...]: ...
    @property
    def coding(self) -> tuple[str, ...] | None: ...
    @property
    def occurrence_by(self) -> tuple[str, ...]: ...
    @property
    def outlier_fence(self) -> float: ...
    @property
    def outlier_by(self) -> tuple[str, ...]: ...
    @property
    def skip(self) -> tuple[str, ...]: ...
