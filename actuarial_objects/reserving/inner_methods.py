"""What a method needs when its ultimate is a product: of a ratio and losses, or of a severity and counts."""

from __future__ import annotations

import inspect
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, divide
from ..core.classification import Unit
from ..core.errors import DataError
from ..core.method import Method
from ..core.notes import Notes
from ..core.warnings import Concern
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import Development
from .earning import Covers
from .other_inputs import exposure_for, ratio_class
from .patterns import PatternMethod
from .projection import earned_part, earning_months, months_passed, tailed
from .results import ReserveResult
from .tails import Tail


def fit_inner(method: Method, setting: str, what: str, triangle: Triangle, **offered: Any) -> ReserveResult:
    """Fit the method that a setting holds, with those of the offered inputs that it names."""
    if getattr(method, "covers", "whole") != "whole":
        raise DataError(f"{setting} must cover whole origin periods; put covers= on the method that holds it.")
    signature = inspect.signature(method.fit)
    given = {name: value for name, value in offered.items() if value is not None and name in signature.parameters}
    try:
        signature.bind(triangle, **given)
    except TypeError:
        raise DataError(
            f"{setting}: {type(method).__name__} needs more than {what}; use a method such as ChainLadder."
        ) from None
    result = method.fit(triangle, **given)
    if not isinstance(result, ReserveResult):
        raise DataError(f"{setting}: {type(method).__name__} gives no ultimates; use a method such as ChainLadder.")
    return result


def quotient(amounts: Triangle, base: Triangle, per: Unit | None = None) -> Triangle:
    """One cumulative triangle over another of the same cells. A ratio to zero is unknown."""
    meaning = ratio_class(amounts, per)._changed(cumulative=True, basis=amounts.classification.basis)
    return Triangle(divide(amounts.block, base.block), amounts.layout, meaning, amounts.segments)


class DevelopedRatio(NamedTuple):
    """A ratio's pattern, and (segments, origins) its ultimate value."""

    pattern: Pattern
    ultimate: Floats


def develop_ratio(
    ratios: Triangle, development: PatternMethod | Pattern, tail: Tail | None, notes: Notes
) -> DevelopedRatio:
    """Unlike an amount, a ratio does not grow with the exposure, so before the first age it takes that age's factor."""
    fitted = development.fit(ratios) if isinstance(development, PatternMethod) else development
    pattern, (latest, cell) = tailed(ratios, fitted, tail, notes), ratios._last_known()
    layout, segment = ratios.layout, pattern.segments._covering(ratios.segments, "The pattern")
    if pattern.origin_months != layout.origins.months:
        raise DataError(f"The pattern is not for origins by {layout.origins.grain}, as the triangle's are.")
    by_age = pattern._factors_to_ultimate(layout.ages.array.clip(min=pattern.ages[0]))[segment]
    notes.warn(
        "Before the pattern's first age, that age's factor is used, which is rough",
        (cell >= 0) & (layout.cell_age[cell] < pattern.ages[0]),
        lambda segment, origin: f"origin {ratios.origins[origin]}",
    )
    return DevelopedRatio(pattern, latest * np.take_along_axis(by_age, layout.cell_column[cell], axis=1))


class Product:
    """The amounts whose ultimate is a product, and the part of each origin period that it is to cover."""

    def __init__(self, method: Method, triangle: Triangle, covers: Covers) -> None:
        self.method, self.triangle = method, triangle.cumulative()
        self.notes, self.latest = Notes(triangle.segments, triangle.notes), self.triangle._last_known()[0]
        self.earned = earned_part(self.triangle, self.notes) if covers == "earned" else np.ones(self.latest.shape)
        if covers == "whole":
            running = ~np.isnan(self.latest) & (months_passed(triangle) < earning_months(triangle))
            text = "The ultimate of an origin period that has not ended covers the whole period"
            self.notes.flag(text, running, self.describe)

    def describe(self, segment: int, origin: int) -> str:
        return f"origin {self.triangle.origins[origin]}"

    def whole_exposure(self, exposure: Vector | None) -> Vector | None:
        """The exposure of whole periods, which is what an inner method works on."""
        if exposure is None:
            return None
        matched = exposure_for(self.method, self.triangle, exposure, Notes(self.triangle.segments))
        return exposure if (self.earned == 1).all() else matched._like(divide(matched.block, self.earned))

    def fields(self, whole: Floats, why_unknown: str) -> dict[str, Any]:
        """The ``latest``, ``ultimate``, ``reserve`` and ``pattern`` of a result, from whole periods' ultimates."""
        ultimate, vector = np.where(np.isnan(self.latest), np.nan, whole * self.earned), self.triangle._origin_vector
        text = f"The ultimate is unknown, and is left out of the totals, where {why_unknown}"
        self.notes.warn(text, np.isnan(ultimate), self.describe, Concern.DATA)
        # The pattern says only when the reserve will emerge. Its tail is what the oldest origin has still to come.
        growth = divide(ultimate, self.latest)
        oldest = np.take_along_axis(growth, (~np.isnan(growth)).argmax(axis=1)[:, None], axis=1)[:, 0]
        return {
            "latest": vector(self.latest),
            "ultimate": vector(ultimate, "ultimate"),
            "reserve": vector(ultimate - self.latest, "reserve"),
            "pattern": Development().fit(self.triangle).pattern.with_tail(np.fmax(oldest, 1)),
            **self.notes.fields(),
        }
