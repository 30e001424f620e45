"""The arithmetic of a close: actual against expected, and the bridge from the old ultimate to the new."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from ..core.arrays import Floats, divide
from ..core.errors import ActuarialError
from ..core.notes import Notes
from ..model.arithmetic import aligned, common_segments
from ..model.claim_free import exposure_by_origin
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import (
    Development,
    UltimateSelection,
    UltimateSelectionResult,
)
from ..reserving.projection import earned_part, position_on
from .roll_forward import carried_forward
from .study import Study


class Movement:
    """Arrays here are (segments, origins), over all that either valuation has.

    ``before`` is the old study with the new data as they stood at the old valuation, and ``restated`` its reserves.
    """

    def __init__(
        self,
        prior: UltimateSelectionResult,
        before: Study,
        restated: UltimateSelectionResult,
        after: Study,
        current: UltimateSelectionResult,
    ) -> None:
        self.prior, self.before, self.restated, self.after, self.current = prior, before, restated, after, current
        self.segments = common_segments([current.ultimate, prior.ultimate])
        self.axis = current.ultimate.axis.with_keys(sorted({*prior.ultimate.axis.keys, *current.ultimate.axis.keys}))
        self.is_new = self.axis.array >= before.paid.layout.valuation
        self.has_left = self.axis.array < after.paid.layout.origins.keys[0]
        self.notes = Notes(self.segments)
        self._was_earned, self._is_earned = self._earned(before.paid), self._earned(after.paid)

    def spread(self, vector: Vector) -> Floats:
        return aligned(vector, self.axis, self.segments)

    def describe(self, segment: int, origin: int) -> str:
        return f"origin {self.axis.labels[origin]}"

    def _earned(self, triangle: Triangle) -> Floats:
        """The share of each origin that the old selection's ultimates cover."""
        if not covers_part_earned(self.before.selection):
            return np.ones((len(self.segments), len(self.axis)))
        return self.spread(triangle._origin_vector(earned_part(triangle, Notes(triangle.segments))))

    def bridge(self, refitted: UltimateSelectionResult) -> dict[str, Floats]:
        """``refitted`` is the old selection fitted again to the old data, which differs only if the library does."""
        prior, final = self.spread(self.prior.ultimate), self.spread(self.current.ultimate)
        self.notes.warn(
            "An ultimate that is unknown at only one valuation counts as nil there",
            (np.isnan(prior) != np.isnan(final)) & ~self.is_new & ~self.has_left,
            self.describe,
        )
        prior, final, again, restated, held, earned = map(
            np.nan_to_num,
            (prior, final, self.spread(refitted.ultimate), self.spread(self.restated.ultimate), *self._held()),
        )
        self.notes.warn(
            "This version of the library does not give the prior ultimate, which counts as an assumption",
            np.abs(again - prior) >= 0.005,
            self.describe,
        )
        self.notes.flag("The part earned since the last close counts as a new period", earned != 0, self.describe)
        self.notes.flag(
            "An origin that has left the data is taken off the new periods", self.has_left & (prior != 0), self.describe
        )
        self.notes.warn(
            "An override that was selected for the part then earned is unchanged, though more has been earned since",
            (self._is_earned > self._was_earned)
            & (self.spread(self.prior.override) == self.spread(self.current.override)),
            self.describe,
        )
        comes_or_goes = self.is_new | self.has_left
        parts = {
            "restatement": restated - again,
            "experience": np.where(comes_or_goes, 0, held - restated - earned),
            "assumptions": np.where(comes_or_goes, 0, final - held) + (again - prior),
            "new_periods": np.where(comes_or_goes, final - restated, earned),
        }
        return {"prior_ultimate": prior, **parts, "ultimate": final}

    def _held(self) -> tuple[Floats, Floats]:
        """The ultimates from the new amounts on the old assumptions, and their part that is newly earned exposure."""
        moves = np.zeros((2, len(self.segments), len(self.axis)))
        for name, weight in self.restated.weights.items():
            weights = np.nan_to_num(self.spread(weight))
            if weights.any():
                moves += weights * np.nan_to_num(self._move_of(name))
        change, earned = np.where(np.isnan(self.spread(self.restated.override)), moves, 0)
        restated = self.spread(self.restated.ultimate)
        # With no old assumptions to hold, all that an origin or segment brings is experience.
        return np.where(np.isnan(restated), self.spread(self.current.ultimate), restated + change), earned

    def _move_of(self, name: str) -> tuple[Floats, Floats]:
        """How far the new amounts move one method's ultimate, and how much of that is newly earned exposure."""
        on, result = self.before.selection.methods[name].on, self.restated.results[name]
        ultimate = self.spread(result.ultimate)
        growth = ultimate * (divide(self._is_earned, self._was_earned) - 1)
        both = "incurred" in inspect.signature(result.reapply).parameters
        was, now = (
            result.reapply(getattr(study, on), study.exposure, **({"incurred": study.incurred} if both else {}))
            for study in (self.before, self.after)
        )
        if was is None or now is None:
            return self._fitted_again(name) - ultimate, growth
        if (formula := result.formula()) is not None and formula.loss_ratio is not None:
            growth = self.spread(formula.loss_ratio) * (self._exposure(self.after) - self._exposure(self.before))
        return self.spread(now) - self.spread(was) + 0 * ultimate, growth

    def _exposure(self, study: Study) -> Floats:
        assert study.exposure is not None
        return self.spread(study.paid._origin_vector(exposure_by_origin(study.exposure, study.paid)))

    def _fitted_again(self, name: str) -> Floats:
        """The old method's ultimates from the new data."""
        alone = carried_forward(UltimateSelection(methods={name: self.before.selection.methods[name]}), self.after.paid)
        if self.after.selection.methods.get(name) == alone.methods[name]:
            result = self.current.results[name]
        else:
            try:
                result = self.after.replace(selection=alone).reserve()
            except ActuarialError:
                self.notes.add(f"The prior {name} does not fit the new data, so its change counts as assumptions.")
                return self.spread(self.restated.results[name].ultimate)
        self.notes.add(f"What {name} estimates cannot be held still, so estimating it anew counts as experience.")
        return self.spread(result.ultimate)

    def _position(self, triangle: Triangle, pattern: Pattern) -> tuple[Floats, Floats]:
        """Each origin's latest amount, and its factor to ultimate on an old pattern, whose tail runs off."""
        latest, factors = position_on(pattern, triangle, timed=True)
        return self.spread(triangle._origin_vector(latest)), self.spread(triangle._origin_vector(factors))

    def actual_and_expected(self, measure: str) -> tuple[Floats, Floats]:
        """What emerged between the valuations, and the part of the old reserve that the old pattern gave to that time.

        Where the pattern does not rise toward ultimate, the expectation is the old amount times its factor instead.
        """
        before, after = getattr(self.before, measure), getattr(self.after, measure)
        # A pattern is that of the whole period, so the ultimate must be too.
        whole = divide(self.spread(self.restated.ultimate), self._was_earned)
        expected, in_tail = np.full(whole.shape, np.nan), np.zeros(whole.shape, dtype=bool)
        for pattern, chosen in self._patterns(measure, before):
            (was, old_factor), (now, new_factor) = self._position(before, pattern), self._position(after, pattern)
            old_share, new_share = divide(1, old_factor), divide(1, new_factor)
            of_reserve = (whole - was) * divide(new_share - old_share, 1 - old_share)
            rising = (old_share > 0) & (old_share < new_share) & (new_share <= 1)
            expected[chosen] = np.where(rising, of_reserve, was * (divide(old_factor, new_factor) - 1))[chosen]
            beyond = after.layout.valuation - self.axis.array > pattern.ages[-1] + max(pattern.tail_months, default=0)
            in_tail[chosen] = (beyond & (np.abs(new_factor - 1) > 0))[chosen]
        self.notes.flag(
            f"A tail does not say when it emerges, so no {measure} is expected past the prior pattern's last age",
            in_tail & ~self.has_left,
            self.describe,
        )
        return now - was, expected

    def _patterns(self, measure: str, triangle: Triangle) -> list[tuple[Pattern, Any]]:
        """With their segments: each takes that of its most heavily weighted method on these losses."""
        fitted = {
            name: pattern
            for name, result in self.restated.results.items()
            if self.before.selection.methods[name].on == measure
            and isinstance(pattern := getattr(result, "pattern", None), Pattern)
        }
        if not fitted:
            self.notes.add(f"Expected {measure} follows the volume averages, since no method has a pattern for it.")
            return [(Development().fit(triangle).pattern, slice(None))]
        heaviest = np.argmax([np.nansum(self.spread(self.restated.weights[name]), axis=1) for name in fitted], axis=0)
        patterns = []
        for position, (name, pattern) in enumerate(fitted.items()):
            text = f"Expected {measure} follows the prior pattern of {name}"
            if (chosen := heaviest == position).all():
                self.notes.add(f"{text}.")
            else:
                self.notes.flag(text, chosen)
            patterns += [(pattern, chosen)] * bool(chosen.any())
        return patterns


def covers_part_earned(selection: UltimateSelection) -> bool:
    """Whether a running period's exposure and ultimate are those of its part earned. The methods must all agree."""
    return any(getattr(each.method, "covers", None) == "earned" for each in selection.methods.values())
