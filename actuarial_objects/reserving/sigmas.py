"""Mack's variance parameters: estimated where an age has two ratios or more, and extrapolated elsewhere."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats, Mask, divide, rows_with
from ..core.notes import Notes
from ..model.pairs import Pairs, Use

LastSigma = Literal["mack", "log-linear"]


class Variances(NamedTuple):
    """Each (segments, steps)."""

    #: sigma squared
    process: Floats
    #: The variance of the estimated factor.
    parameter: Floats


def estimate_variances(pairs: Pairs, averages: Floats, alpha: Floats, rule: LastSigma, notes: Notes) -> Variances:
    """Mack's (1999) estimators, over the n ratios y / x that are in use at each step. ``alpha`` may vary by step.

    sigma^2 = sum(x^alpha (y / x - f)^2) / (n - 1), and s.e.(f)^2 = sigma^2 / sum(x^alpha).
    """
    steps, used = pairs.steps, pairs.used
    from_zero, to_something = pairs.current == 0, pairs.following != 0
    defined = used & ~from_zero
    notes.flag(
        "Growth from zero counts in the factor, but is left out of the variance",
        used & from_zero & to_something,
        pairs.describe,
    )
    informed = ~np.isnan(averages)
    current, following = pairs.current, pairs.following
    if not used.all():
        current, following = np.where(used, current, 0), np.where(used, following, 0)
    # Worked in place, since on a large book each temporary is as large as the triangle.
    term = current + ~defined
    np.divide(following, term, out=term)
    expected = np.where(informed, averages, 0).take(steps.column, axis=1)
    term -= expected
    term *= term
    size = np.abs(current, out=expected)
    if (alpha != 1).any():
        size = size ** alpha[steps.column] * defined
    term *= size
    count, total_size = steps.sum(defined) * informed, steps.sum(size)
    process = np.where(count > 1, steps.sum(term) / np.maximum(count - 1, 1), np.nan)

    reached = _reached(pairs, ~from_zero | to_something)
    missing = np.isnan(process) & reached
    process = np.where(reached, _extrapolate(process, rule), 0)
    # A triangle's last age always has one ratio, so only the others are worth a note.
    inner = missing & ~np.isnan(process)
    inner[:, :-1] &= reached[:, 1:]
    inner[:, -1:] = False
    notes.flag("Sigma is extrapolated where an age has fewer than two ratios", inner, pairs.describe_step)
    notes.flag("A factor with no information has no parameter error", reached & ~informed, pairs.describe_step)

    # Var(f) = sigma^2 sum|x| / (sum x)^2 for a volume average, which is Mack's sigma^2 / sum x where no x is negative.
    weight, negative = total_size.copy(), current < 0
    if len(mixed := rows_with(negative)):
        notes.flag("A negative amount has the variance of its size", negative, pairs.describe)
        weight[mixed] = np.where(alpha == 1, steps.sum(current[mixed]), total_size[mixed])
    return Variances(process, np.where(informed, process * divide(total_size, weight**2), 0))


def _reached(pairs: Pairs, has_amount: Mask) -> Mask:
    """The steps within each segment's own ages. Later ones, unknown or nil, exist only because another is older."""
    live = pairs.steps.sum((pairs.use != Use.UNKNOWN.value) & has_amount) > 0
    if live.all():
        return np.asarray(live)
    reached = np.logical_or.accumulate(live.T[::-1])[::-1].T
    return np.asarray(reached | ~reached[:, :1])  # with nothing at all to go by, the error is unknown and not nil


def _extrapolate(variance: Floats, rule: LastSigma) -> Floats:
    if rule == "log-linear":
        fitted = _log_linear(variance, np.arange(variance.shape[1], dtype=np.float64))
        variance = np.where(np.isnan(variance), fitted, variance)
    # Mack's rule also serves where there is too little for a regression.
    by_step = variance.T.copy()
    missing = np.isnan(by_step)
    with np.errstate(divide="ignore", invalid="ignore"):  # fmin passes over 0 / 0
        for step in rows_with(missing[1:]).tolist():
            last, before = by_step[step], by_step[max(step - 1, 0)]
            np.putmask(by_step[step + 1], missing[step + 1], np.fmin(np.fmin(last, before), last * last / before))
    # Never borrowed from a later age, whose sigma is as a rule far smaller.
    return by_step.T.copy()


def fit_line(x: Floats, y: Floats, used: Mask) -> tuple[Floats, Floats]:
    """The intercept and slope, each (segments, 1), by least squares; unknown with fewer than two points."""

    def total(values: Floats) -> Floats:
        return np.asarray(values.sum(axis=1, keepdims=True))

    count = (used.astype(np.float64) @ np.ones(used.shape[1]))[:, None]
    count[count < 2] = np.nan
    x, y = x * used, np.where(used, y, 0)
    mean_x, mean_y = total(x) / count, total(y) / count
    spread = (x - mean_x) * used
    slope = divide(total(spread * (y - mean_y)), total(spread**2))
    return mean_y - slope * mean_x, slope


def _log_line(values: Floats) -> tuple[Floats, Floats]:
    """The line of log(values) on the step, over the values above zero."""
    usable = values > 0
    return fit_line(np.arange(values.shape[1], dtype=np.float64), np.log(np.where(usable, values, 1)), usable)


def _log_linear(values: Floats, at: Floats) -> Floats:
    """The fitted line's values at some steps; NaN for a segment with fewer than two values above zero."""
    intercept, slope = _log_line(values)
    with np.errstate(over="ignore"):
        fitted: Floats = np.exp(intercept + slope * at)
    return np.where(np.isinf(fitted), np.nan, fitted)


def tail_variances(factors: Floats, tail: Floats, variances: Variances) -> Variances:
    """Each (segments, 1). The tail gets the variances of the step at which the factors, decaying, would equal it.

    Mack (1999) suggests this placing, and R's ChainLadder does it by these three log-linear regressions.
    """
    intercept, slope = _log_line(factors - 1)
    size = np.abs(tail - 1)[:, None]
    place = np.where(slope < 0, divide(np.log(np.where(size > 0, size, 1)) - intercept, slope), np.nan)
    return Variances(*(np.where(size > 0, _log_linear(values, place), 0) for values in variances))
