"""``RangeCalibration``: fit the error law to what happened after earlier valuations."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, field_validator

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import DataError
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...core.segments import Segments
from ...core.warnings import Concern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..diagnostics.windows import Window, cut_points
from ..other_inputs import check_companion
from ..ranges.odp import row_sums
from .blend import Blend
from .constants import default_law
from .law import Constants, ErrorLaw, JohnsonSU, Signals
from .reserve import CalibratedReserve

if TYPE_CHECKING:
    import pandas as pd

#: With fewer outcomes than this, the default constants stand; with fewer than ``_ENOUGH``, the fit is rough.
_FEWEST, _ENOUGH = 10, 100
#: log a, log b, log c, log d and g are drawn toward these round values, as by a normal prior with these deviations.
_PRIOR = np.array([0, np.log(0.15), 0, np.log(1.25), 0.5]), np.array([0.5, 0.7, 0.5, 0.3, 0.4])


class RangeCalibrationResult(Result):
    """The fitted law. Pass this result, or its ``law``, as a calibrated method's ``calibration``."""

    law: ErrorLaw
    #: How many outcomes each row of ``summary()`` had.
    cases: tuple[int, ...]

    def summary(self) -> pd.DataFrame:
        """A row of constants for totals and for origins, of clean and of messy triangles."""
        return self.law.summary().assign(cases=self.cases)


class RangeCalibration(Method):
    """Cut the triangles back, estimate, and find the ``ErrorLaw`` under which what followed was most likely.

    An outcome is what was paid up to the oldest age seen at the time, by the origins that have since reached that age.
    A weak prior keeps the constants sensible where outcomes are few.
    """

    #: The method whose errors are measured. Only its benchmark matters, which should not have seen the outcomes.
    method: CalibratedReserve = Field(default_factory=CalibratedReserve)
    #: As in ``Backtest``: by default a full square is cut to its triangle, and a triangle to five earlier diagonals.
    valuations: tuple[int | float | str | dt.date, ...] = ()
    #: The dimension that tells one company's lines apart, to measure their correlation. Otherwise the default stands.
    lines: str | None = None

    @field_validator("valuations", mode="before")
    @classmethod
    def _one_or_many(cls, valuations: Any) -> Any:
        return [valuations] if isinstance(valuations, int | float | str | dt.date) else valuations

    def fit(
        self, triangle: Triangle, incurred: Triangle | None = None, exposure: Vector | None = None
    ) -> RangeCalibrationResult:
        """``triangle`` holds paid losses, with the later diagonals that show the outcomes."""
        require(self, "input", triangle, Triangle)
        if incurred is not None:
            check_companion(self, triangle, incurred, "incurred")
        notes, whole = Notes(triangle.segments, triangle.notes), triangle.cumulative()
        companies = self._companies(triangle.segments)
        totals, origins, groups = [], [], []
        for at in cut_points(triangle, self.valuations, notes):
            date = triangle.valuations[at]
            cut = None if incurred is None else incurred.as_of(date)
            blend = Blend(self, whole.as_of(date), cut, exposure, self.method.benchmark)
            window = Window.of(whole, blend.triangle)
            complete = window.open & (window.later_age >= window.oldest) & _active(blend)[:, None]
            total, by_origin = blend.signals(complete)
            some = complete.any(axis=1)
            totals.append(_cases(total, row_sums(np.where(complete, window.actual, 0)), some))
            origins.append(_cases(by_origin, window.actual, complete))
            groups.append((companies + at * len(companies))[some])

        default, fitted, cases = default_law(blend.uses), {}, []
        for suffix, found in (("", totals), ("_origin", origins)):
            signals, actual = _joined(found)
            for name, chosen in (("clean", ~signals.messy), ("messy", signals.messy)):
                chosen = chosen & (signals.scale(1, 1, 1) > 0)
                cases.append(int(chosen.sum()))
                if cases[-1] >= _FEWEST:
                    fitted[name + suffix] = _most_likely(Signals(*(part[chosen] for part in signals)), actual[chosen])
                else:
                    notes.add(f"The default constants stand for {name} {suffix[1:] or 'total'}s, for lack of outcomes.")
        if not fitted:
            raise DataError(
                f"Only {sum(cases[2:])} origins have run off to the oldest age seen at these valuations, which is too "
                "few to calibrate on. Pass more triangles or earlier valuations=, or keep the default calibration."
            )
        if (count := sum(cases[:2])) < _ENOUGH:
            notes.warn(f"Only {count} totals have outcomes, so the calibration is rough.", concern=Concern.ASSUMPTION)
        source = f"{count:,} outcomes to {triangle.valuations[-1]}"
        law = default.replace(**fitted, source=source if "clean" in fitted else f"{source}, and {default.source}")
        signals, actual = _joined(totals)
        correlation = _correlation(law._around(signals).score(actual), np.concatenate(groups))
        if correlation is None:
            notes.add("The correlation between lines is the default; lines= measures it, given 30 pairs of outcomes.")
        given = {"triangle": triangle, "incurred": incurred, "exposure": exposure}
        return RangeCalibrationResult(
            method=self,
            inputs={name: value for name, value in given.items() if value is not None},
            law=law if correlation is None else law.replace(correlation=correlation),
            cases=tuple(cases),
            **notes.fields(),
        )

    def _companies(self, segments: Segments) -> Ints:
        """(segments,): a number that the lines of one company share."""
        if self.lines is None:
            return np.arange(len(segments))
        segments.members(self.lines)
        others = [name for name in segments.dimensions if name != self.lines]
        return Segments._group(others, segments._project(others))[1]


def _active(blend: Blend) -> Mask:
    """(segments,): those with payments, and with exposure in their last three years. The rest teach nothing."""
    active = row_sums(np.nan_to_num(blend.paid)) > 0
    if blend.exposure is None:
        return active
    exposure = np.where(blend.known, np.nan_to_num(blend.exposure), 0)
    return np.asarray(active & (row_sums(exposure) > 0) & ((exposure > 0) & (blend.ages <= 36)).any(axis=1))


def _cases(signals: Signals, actual: Floats, chosen: Mask) -> tuple[Signals, Floats]:
    return Signals(*(part[chosen] for part in signals)), actual[chosen]


def _joined(found: list[tuple[Signals, Floats]]) -> tuple[Signals, Floats]:
    parts: Any = (np.concatenate(part) for part in zip(*(signals for signals, _ in found), strict=True))
    return Signals(*parts), np.concatenate([actual for _, actual in found])


def _most_likely(signals: Signals, actual: Floats) -> Constants:
    from scipy.optimize import minimize

    def cost(x: Floats) -> float:
        a, b, c, d = np.exp(x[:4])
        scale = signals.scale(a, b, c)
        z = JohnsonSU(signals.median, scale, d, x[4]).score(actual)
        minus_log_density = z * z / 2 + np.log(scale / reference * np.cosh(z / d + x[4]) / np.cosh(x[4]))
        return float(minus_log_density.sum() + (((x - _PRIOR[0]) / _PRIOR[1]) ** 2).sum() / 2) / len(actual)

    reference = signals.scale(1, 1, 1)
    bounds = [(-6, 3)] * 3 + [(np.log(0.7), 2), (-1.2, 1.2)]
    x = minimize(cost, _PRIOR[0], method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13, "gtol": 1e-7}).x
    # Rounded, so that the optimiser's last digits do not keep a stored calibration from replaying.
    a, b, c, d, g = np.round([*np.exp(x[:4]), x[4]], 3).tolist()
    return a, b, c, d, g


def _correlation(scores: Floats, groups: Ints) -> float | None:
    """That of the normal scores within groups, over all pairs; None if they are too few."""
    finite = np.isfinite(scores)
    scores, groups = scores[finite] - scores[finite].mean(), groups[finite]
    sizes = np.bincount(groups)
    if (pairs := (sizes * (sizes - 1)).sum()) < 60:
        return None
    products = (np.bincount(groups, scores) ** 2).sum() - (scores**2).sum()
    return round(float(np.clip(products / pairs / scores.var(), 0, 1)), 3)
