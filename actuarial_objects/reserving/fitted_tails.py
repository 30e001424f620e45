"""Tails that carry the decay of a pattern's own factors beyond its last age."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ..core.arrays import Floats, Ints, Mask, accumulated, divide, seal
from ..core.errors import DataError
from ..core.method import require
from ..core.notes import Notes
from ..model.pattern import Pattern, without_spent
from .patterns import PatternResult
from .sigmas import fit_line
from .tails import Tail, attached, own_ends, position_of

if TYPE_CHECKING:
    import pandas as pd

#: The logarithm of a smaller excess over 1 is mostly rounding, and would dominate the regression.
_LEAST_FACTOR = 1.00001


class FittedTailResult(PatternResult):
    """The pattern with its tail, and the curve behind it."""

    #: By name, each (segments,). Unknown where there is no fit.
    parameters: Mapping[str, InstanceOf[np.ndarray[Any, Any]]]
    #: (segments, ages), like ``pattern.block``: the curve's factors, of which the last is its tail.
    fitted: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each segment and age, with the curve's factor beside the one in use."""
        return self.pattern.to_frame().assign(fitted=self.fitted.flatten())


def _step(pattern: Pattern) -> int:
    return pattern.ages[1] - pattern.ages[0] if len(pattern.ages) > 1 else 12


class _FittedTail(Tail):
    #: The first age whose factor is fitted.
    from_age: int | None = None
    #: From this age on, the curve's factors also replace the pattern's own.
    attach_age: int | None = None

    def _window(self, pattern: Pattern) -> tuple[Mask, Ints]:
        """(segments, ages): the factors from ``from_age`` to each segment's own end; and the position of that end."""
        require(self, "input", pattern, Pattern)
        if pattern.ages != tuple(range(pattern.ages[0], pattern.ages[-1] + 1, _step(pattern))):
            raise DataError(f"{type(self).__name__} needs evenly spaced ages; use the pattern's at_ages().")
        first = 0 if self.from_age is None else position_of(pattern, self.from_age, "from_age")
        position, ends = np.arange(len(pattern.ages)), own_ends(pattern)
        return np.asarray((position >= first) & (position < ends[:, None])), ends

    def _result(
        self, pattern: Pattern, fitted: Floats, left: Floats, notes: Notes, **parameters: Floats
    ) -> FittedTailResult:
        """``left`` is (segments, steps): the power of the tail factor that is left after each step beyond the end."""
        failed = ~np.isfinite(fitted[:, -1])
        fitted[failed] = fitted[np.isinf(fitted)] = np.nan
        replaced = attached(pattern, self.attach_age)
        replaced[:, -1] = True
        block = seal(np.where(replaced & ~np.isnan(fitted), fitted, pattern.block))
        notes.warn("The tail is unknown, and none is added, where the factors are too few or do not decay", failed)
        notes.warn("The fitted tail more than doubles the losses; check it", fitted[:, -1] > 2)
        notes.flag("The fitted tail replaces the pattern's own", ~failed & (pattern.block[:, -1] != 1))
        if self.attach_age is not None:
            notes.add(f"The curve's factors replace the pattern's own from age {self.attach_age}.")
        months = _step(pattern) * np.arange(1, left.shape[1] + 1)
        left[np.flatnonzero(failed | (fitted[:, -1] == 1))] = 1
        return FittedTailResult(
            method=self,
            inputs={"pattern": pattern},
            pattern=pattern._with_tail_left(block, months, left),
            fitted=seal(fitted),
            parameters={name: np.where(failed, np.nan, values) for name, values in parameters.items()},
            **notes.fields(),
        )


class CurveTail(_FittedTail):
    """A curve fitted to the factors f by least squares, and multiplied out beyond the last age.

    With t the age at which a factor starts, in steps, the straight lines are: exponential, log(f - 1) on t; inverse
    power, log(f - 1) on log t; and Weibull, log(-log(1 - 1 / f)) on log t.

    >>> round(CurveTail().fit(Pattern.from_factors([1.4, 1.04, 1.004])).pattern.tail, 6)
    1.000444
    """

    curve: Literal["exponential", "inverse-power", "weibull"] = "exponential"
    #: The age at which the last fitted factor ends.
    to_age: int | None = None
    #: The starting ages of factors to leave out of the fit.
    exclude: tuple[int, ...] = ()
    #: How long development goes on beyond the last age.
    years: int = Field(default=100, ge=1, le=200)

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if self.to_age is not None and (self.from_age or 0) >= self.to_age:
            raise ValueError("from_age must be before to_age")
        return self

    def fit(self, pattern: Pattern) -> FittedTailResult:
        (window, ends), notes = self._window(pattern), Notes(pattern.segments)
        if self.to_age is not None:
            window[:, position_of(pattern, self.to_age, "to_age") :] = False
        for age in self.exclude:
            window[:, position_of(pattern, age, "exclude")] = False
        used = window & (pattern.block > _LEAST_FACTOR)
        notes.add(f"The tail is a fitted curve ({self.curve}), carried on for {self.years} years.")
        notes.flag(
            "Factors that are not above 1 are left out of the tail's curve, which overstates it",
            window & ~used,
            lambda segment, step: f"age {pattern.ages[step]}",
        )
        step = _step(pattern)
        time, excess = np.array(pattern.ages) / step, np.where(used, pattern.block - 1, 1)
        y = np.log(np.log1p(1 / excess) if self.curve == "weibull" else excess)
        intercept, slope = fit_line(self._scale(time), y, used)
        slope = np.where(slope > 1e-12 if self.curve == "weibull" else slope < -1e-12, slope, np.nan)
        if self.curve == "inverse-power":
            notes.warn("The curve decays too slowly to have a limit, so the tail depends on years=", slope >= -1)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            fitted = 1 + self._excess(intercept + slope * self._scale(time))
            # The logarithms of the factors beyond each fitted segment's end. They are many, so are worked in place.
            rows = np.flatnonzero(~np.isnan(slope))
            logs = self._scale(time[:, None] + np.arange(max(self.years * 12 // step, 1)))[ends[rows]]
            logs *= slope[rows]
            logs += intercept[rows]
            np.log1p(self._excess(logs), out=logs)
            total, left = logs.sum(axis=1, keepdims=True), np.zeros((len(slope), logs.shape[1]))
            fitted[rows, -1:] = np.exp(total)
            # Most tails are spent within a few dozen steps, and only the others are followed to the end.
            left[rows, :32] = early = _share_left(logs[:, :32], total)
            slow = early[:, -1] > 0
            left[rows[slow]] = _share_left(logs[slow], total[slow])
        return self._result(pattern, fitted, left, notes, intercept=intercept[:, 0], slope=slope[:, 0])

    def _scale(self, time: Floats) -> Floats:
        return time if self.curve == "exponential" else np.log(time)

    def _excess(self, line: Floats) -> Floats:
        """f - 1 from the line, which it overwrites."""
        np.exp(line, out=line)
        return 1 / np.expm1(line) if self.curve == "weibull" else line


def _share_left(logs: Floats, total: Floats) -> Floats:
    """The share of each row's total that is still to come after each of its steps."""
    left = accumulated(np.add, logs)
    np.subtract(total, left, out=left)
    left /= total
    return without_spent(left)


class BondyTail(_FittedTail):
    """Each later factor is the one before to the power B, so that the tail is the last factor ^ (B / (1 - B)).

    Bondy's own B is a half, which repeats the last factor once. With ``from_age``, log f = a B^k is fitted by least
    squares to the factors from that age on, and the tail continues the fitted curve.

    >>> round(BondyTail().fit(Pattern.from_factors([2.0, 1.02])).pattern.tail, 6)
    1.02
    """

    #: B. By default it is fitted if ``from_age`` leaves two factors or more, and is otherwise a half.
    exponent: float | None = Field(default=None, ge=0, lt=1)

    @model_validator(mode="after")
    def _attaches_to_the_fit(self) -> Self:
        if self.attach_age is not None and (self.from_age is None or self.attach_age < self.from_age):
            raise ValueError("attach_age needs a from_age that is not after it")
        return self

    def fit(self, pattern: Pattern) -> FittedTailResult:
        (window, ends), notes = self._window(pattern), Notes(pattern.segments)
        position = np.arange(len(pattern.ages))
        if self.from_age is None:
            window = position == ends[:, None] - 1
        first = window.argmax(axis=1)
        used, k = window & (pattern.block > 0), (position - first[:, None]).clip(min=0)
        logs = np.log(np.where(used, pattern.block, 1))
        notes.flag("Factors that are not above zero are left out of the tail's curve", window & ~used)
        exponent = np.full(len(logs), 0.5 if self.exponent is None else self.exponent)
        if self.exponent is None and self.from_age is not None:
            enough = (used.sum(axis=1) > 1) & logs.any(axis=1)
            exponent[enough] = _best_exponent(logs[enough], k[enough], used[enough])
            notes.flag("Bondy's exponent is taken as a half where the factors cannot give it", ~enough)
        notes.add("The tail follows Bondy's rule.")
        powers = exponent[:, None] ** k
        level = divide((logs * powers).sum(axis=1), (used * powers**2).sum(axis=1))
        with np.errstate(over="ignore"):
            fitted = np.where(position >= first[:, None], np.exp(level[:, None] * powers), np.nan)
            fitted[:, -1] = np.exp(level * exponent ** (ends - first) / (1 - exponent))
        left = without_spent(exponent[:, None] ** np.arange(1, 1200 // _step(pattern) + 1))
        return self._result(pattern, fitted, left, notes, exponent=exponent, first_factor=np.exp(level))


def _best_exponent(logs: Floats, k: Any, used: Mask) -> Floats:
    """B by ever finer grids, since a is linear given B. Unknown where the best is 1, which has no limit."""
    best, width = np.full(len(logs), 0.5), 0.5
    for _ in range(9):
        trials = (best[:, None] + np.linspace(-width, width, 21)).clip(0, 1)
        powers = used[:, None] * trials[:, :, None] ** k[:, None]
        level = np.nan_to_num(divide((logs[:, None] * powers).sum(axis=2), (powers**2).sum(axis=2)))
        misfit = ((logs[:, None] - level[:, :, None] * powers) ** 2).sum(axis=2)
        best, width = trials[np.arange(len(logs)), misfit.argmin(axis=1)], width / 10
    return np.where(best < 1 - 1e-6, best, np.nan)
