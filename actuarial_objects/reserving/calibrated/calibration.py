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
from ..other_inputs import check_companion, one_exposure
from ..ranges.odp import row_sums
from .blend import Blend
from .constants import default_law
from .law import Constants, ErrorLaw, JohnsonSU, Signals
from .reserve import CalibratedReserve

if TYPE_CHECKING:
    import pandas as pd

#: With fewer outcomes than this, the default constants stand; with fewer than ``_ENOUGH``, the fit is rough.
_FEWEST, _ENOUGH = 10, 100
#: The logs of a, b, c, f and d, and g itself, have a normal prior with these round means and deviations.
_PRIOR = np.array([*np.log([0.8, 0.05, 0.7, 0.4, 1.4]), 0.5]), np.array([0.5, 0.7, 0.5, 0.7, 0.2, 0.4])
#: The prior deviation of the log of a group's widening.
_GROUP_DEVIATION = 0.25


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
        exposure = one_exposure(exposure, triangle)
        notes, whole = Notes(triangle.segments, triangle.notes), triangle.cumulative()
        companies = self._companies(triangle.segments)
        totals, origins, groups, names = [], [], [], []
        for at in cut_points(triangle, self.valuations, notes):
            date = triangle.valuations[at]
            cut = None if incurred is None else incurred.as_of(date)
            blend = Blend(self, whole.as_of(date), cut, exposure, self.method.benchmark)
            window = Window.of(whole, blend.triangle)
            complete = window.open & (window.later_age >= window.oldest) & _active(blend)[:, None]
            total, by_origin = blend.signals(complete)
            some = np.asarray(complete.any(axis=1))
            totals.append(_cases(total, row_sums(np.where(complete, window.actual, 0)), some))
            origins.append(_cases(by_origin, window.actual, complete))
            groups.append((companies + at * len(companies))[some])
            names.append(np.array(blend.groups)[some])

        default, fitted, cases = default_law(blend.uses), {}, []
        for suffix, found in (("", totals), ("_origin", origins)):
            signals, actual = _joined(found)
            for name, chosen in (("clean", ~signals.messy), ("messy", signals.messy)):
                chosen = chosen & (signals.scale(1, 1, 1, 1) > 0)
                cases.append(int(chosen.sum()))
                if cases[-1] >= _FEWEST:
                    fitted[name + suffix] = _most_likely(signals.of(chosen), actual[chosen])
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
        if "clean" in fitted:
            law = law.replace(widening=_widening(law, signals, actual, np.concatenate(names)))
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
    return signals.of(chosen), actual[chosen]


def _joined(found: list[tuple[Signals, Floats]]) -> tuple[Signals, Floats]:
    parts: Any = (np.concatenate(part) for part in zip(*(signals for signals, _ in found), strict=True))
    return Signals(*parts), np.concatenate([actual for _, actual in found])


def _surprise(spread: JohnsonSU, actual: Floats, reference: Floats) -> float:
    """Minus the log likelihood, but for a constant. Amounts are measured in units of ``reference``."""
    z, g = spread.score(actual), spread.g
    return float((z * z / 2 + np.log(spread.scale / reference * np.cosh(z / spread.d + g) / np.cosh(g))).sum())


def _most_likely(signals: Signals, actual: Floats) -> Constants:
    from scipy.optimize import minimize

    def cost(x: Floats) -> float:
        spread = JohnsonSU(signals.median, signals.scale(*np.exp(x[:4])), np.exp(x[4]), x[5])
        prior = float((((x - _PRIOR[0]) / _PRIOR[1]) ** 2).sum() / 2)
        return (_surprise(spread, actual, reference) + prior) / len(actual)

    reference = signals.scale(1, 1, 1, 1)
    # Heavier or more skewed tails than these would fit the many outcomes of nil, but leave no usable mean.
    bounds = [(-6, 3)] * 4 + [(np.log(0.8), 2), (-1, 1)]
    x = minimize(cost, _PRIOR[0], method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13, "gtol": 1e-7}).x
    # Rounded, so that the optimiser's last digits do not keep a stored calibration from replaying.
    a, b, c, f, d, g = np.round([*np.exp(x[:5]), x[5]], 3).tolist()
    return a, b, c, f, d, g


def _widening(law: ErrorLaw, signals: Signals, actual: Floats, groups: Any) -> dict[str, float]:
    """The multiple of the scale that each group's clean totals have needed.

    None is below 1, because a line's outcomes share their years, and calm years are no promise of more.
    """
    multiples, found = np.arange(100, 251) / 100, {}
    usable = ~signals.messy & (law._around(signals).scale > 0)
    for name in sorted(set(groups[usable].tolist())):
        chosen = usable & (groups == name)
        spread = law._around(signals.of(chosen))
        costs = [_surprise(spread._replace(scale=spread.scale * k), actual[chosen], spread.scale) for k in multiples]
        found[name] = float(multiples[np.argmin(costs + (np.log(multiples) / _GROUP_DEVIATION) ** 2 / 2)])
    return {name: multiple for name, multiple in found.items() if multiple > 1}


def _correlation(scores: Floats, groups: Ints) -> float | None:
    """That of the normal scores within groups, over all pairs; None if they are too few."""
    finite = np.isfinite(scores)
    scores, groups = scores[finite] - scores[finite].mean(), groups[finite]
    sizes = np.bincount(groups)
    if (pairs := (sizes * (sizes - 1)).sum()) < 60:
        return None
    products = (np.bincount(groups, scores) ** 2).sum() - (scores**2).sum()
    return round(float(np.clip(products / pairs / scores.var(), 0, 1)), 3)
