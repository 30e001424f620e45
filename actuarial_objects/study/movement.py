"""The arithmetic of a close: actual against expected, and the bridge from the old ultimate to the new."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.arithmetic import aligned, common_segments
from ..model.arrays import Floats, divide, take
from ..model.notes import Notes
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import (
    Benktander,
    BornhuetterFerguson,
    CapeCod,
    ChainLadder,
    Development,
    ExpectedLoss,
    Mack,
    UltimateSelectionResult,
)
from .merging import cumulative
from .study import Study


class Movement:
    """Arrays here are (segments, origins), over all that either valuation has.

    ``restated`` is the old selection fitted to the new data as they stood at the old valuation.
    """

    def __init__(
        self,
        prior: UltimateSelectionResult,
        restated: UltimateSelectionResult,
        study: Study,
        current: UltimateSelectionResult,
    ) -> None:
        self.prior, self.restated, self.study, self.current = prior, restated, study, current
        self.segments = common_segments([current.ultimate, prior.ultimate])
        self.axis = current.ultimate.axis.with_keys(sorted({*prior.ultimate.axis.keys, *current.ultimate.axis.keys}))
        self.is_new = self.axis.array >= prior.inputs["triangle"].layout.valuation
        self.notes = Notes(self.segments)
        self._methods = restated.method.to_state()["methods"]

    def spread(self, vector: Vector) -> Floats:
        return aligned(vector, self.axis, self.segments)

    def describe(self, segment: int, origin: int) -> str:
        return f"origin {self.axis.labels[origin]}"

    def bridge(self, refitted: UltimateSelectionResult) -> dict[str, Floats]:
        """``refitted`` is the old selection fitted again to the old data, which differs only if the library does."""
        prior, final = self.spread(self.prior.ultimate), self.spread(self.current.ultimate)
        self.notes.flag(
            "An ultimate that is unknown at only one valuation counts as nil there",
            (np.isnan(prior) != np.isnan(final)) & ~self.is_new,
            self.describe,
        )
        prior, final, again, restated, frozen = (
            np.nan_to_num(amounts)
            for amounts in (
                prior,
                final,
                self.spread(refitted.ultimate),
                self.spread(self.restated.ultimate),
                self._frozen(),
            )
        )
        self.notes.flag(
            "This version of the library does not give the prior ultimate, which counts as an assumption",
            again != prior,
            self.describe,
        )
        parts = {
            "restatement": restated - again,
            "experience": np.where(self.is_new, 0, frozen - restated),
            "assumptions": np.where(self.is_new, 0, (final - frozen) + (again - prior)),
            "new_periods": np.where(self.is_new, final, 0),
        }
        return {"prior_ultimate": prior, **parts, "ultimate": final}

    def _frozen(self) -> Floats:
        """The ultimates from the new amounts, with the old patterns, loss ratios, weights and overrides held."""
        weighted = np.zeros((len(self.segments), len(self.axis)))
        for name, weight in self.restated.weights.items():
            weights = np.nan_to_num(self.spread(weight))
            if weights.any():
                weighted += weights * np.nan_to_num(self._frozen_method(name))
        override = self.spread(self.restated.override)
        # With no old assumptions to hold, all that an origin or segment brings is experience.
        weighted = np.where(np.isnan(self.spread(self.restated.ultimate)), self.spread(self.current.ultimate), weighted)
        return np.where(np.isnan(override), weighted, override)

    def _frozen_method(self, name: str) -> Floats:
        indication = self._methods[name]
        method, result = indication.method, self.restated.results[name].to_state()
        steps = _credibility_steps(method)
        if steps is None or indication.adjustments or getattr(method, "covers", "whole") != "whole":
            self.notes.add(
                f"{name} has no assumptions that can be held still, so all of its change counts as experience."
            )
            return self.spread(self.current.results.get(name, self.restated.results[name]).ultimate)
        latest, to_ultimate = self._position(getattr(self.study, indication.on), result["pattern"])
        if steps < 0:
            return latest * to_ultimate
        ultimate, remaining = (
            self.spread(result["loss_ratio"]) * self.spread(result["exposure"]),
            1 - divide(1, to_ultimate),
        )
        for _ in range(steps):
            ultimate = latest + np.where(remaining == 0, 0, remaining * ultimate)
        return ultimate

    def _position(self, triangle: Triangle, pattern: Pattern) -> tuple[Floats, Floats]:
        """Each origin's latest amount, and its factor to ultimate on an old pattern."""
        triangle = cumulative(triangle)
        (latest, cell), layout = triangle.last_known(), triangle.layout
        by_age = take(pattern.factors_to_ultimate(layout.ages.array), pattern.segments.locate(triangle.segments), 0)
        factors = np.take_along_axis(by_age, layout.cell_column[cell], axis=1)
        return self.spread(triangle.origin_vector(latest)), self.spread(triangle.origin_vector(factors))

    def actual_and_expected(self, measure: str, before: Triangle, after: Triangle) -> tuple[Floats, Floats]:
        """What emerged between the valuations, and the part of the old reserve that the old pattern gave to that time.

        Where the pattern does not rise toward ultimate, the expectation is the old amount times its factor instead.
        """
        pattern = self._pattern(measure, before)
        (was, old_factor), (now, new_factor) = self._position(before, pattern), self._position(after, pattern)
        old_share, new_share = divide(1, old_factor), divide(1, new_factor)
        of_reserve = (self.spread(self.restated.ultimate) - was) * divide(new_share - old_share, 1 - old_share)
        rising = (old_share > 0) & (old_share < new_share) & (new_share <= 1)
        expected = np.where(rising, of_reserve, was * (divide(old_factor, new_factor) - 1))
        return now - was, expected

    def _pattern(self, measure: str, triangle: Triangle) -> Pattern:
        """That of the most heavily weighted method on these losses; or else the volume average."""
        fitted = {
            name: pattern
            for name, result in self.restated.results.items()
            if self._methods[name].on == measure and isinstance(pattern := getattr(result, "pattern", None), Pattern)
        }
        if not fitted:
            self.notes.add(f"Expected {measure} follows the volume averages, since no method has a pattern for it.")
            return Development().fit(triangle).pattern
        name = max(fitted, key=lambda name: float(np.nansum(self.restated.weights[name].block)))
        self.notes.add(f"Expected {measure} follows the prior pattern of {name}.")
        return fitted[name]


def _credibility_steps(method: Any) -> int | None:
    """How often U -> latest + unreported share x U is applied to the expected loss; -1 for the chain ladder."""
    if type(method) in (ChainLadder, Mack):
        return -1
    if type(method) in (Benktander, CapeCod):
        return int(method.iterations)
    return {ExpectedLoss: 0, BornhuetterFerguson: 1}.get(type(method))
