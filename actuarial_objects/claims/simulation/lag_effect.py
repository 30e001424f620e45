"""How a claim's outcome and cost change with its time to close.

Closed claims are the quicker ones, so their average says little of the open claims. Among claims with the same lag,
though, those that have closed are a fair sample. So cost is fitted given the lag, and the lag is simulated first.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import DataError
from ...core.record import Record
from ...distributions import Distribution
from .known import YEAR, KnownClaims

#: Days added to every lag, so that a claim closed on the day of its report has a cost.
_OFFSET = 30
#: A lag that is known only to lie in a range is represented by so many points.
_POINTS = 16
_POWERS, _FEWEST = (-1.0, 3.0), 30
#: The standard deviation of the difference between the two powers, before the run is heard.
_BEND = 0.7


class LagEffect(Record):
    """A cost is its severity times ``scale`` times a power of x, which is the lag and a month more, over the ``knot``.

    Each tuple of costs holds indemnity, and then expense if that is modelled apart.
    """

    #: The days, a month included, about which the closed claims' cost is centred.
    knot: tuple[float, ...]
    #: The power below the knot, and that above it, which decides what the open claims cost.
    quick_power: tuple[float, ...]
    slow_power: tuple[float, ...]
    #: Of the slow power.
    std_error: tuple[float, ...]
    scale: tuple[float, ...]
    #: Each outcome's chance is multiplied by the first number times the lag in years to the second, and then rescaled.
    outcomes: tuple[tuple[float, float], ...]
    #: The days beyond which the run shows nothing, and cost grows no more.
    longest: float

    def _factor(self, cost: int, lags: Floats, error: Any = 0.0) -> Floats:
        x = _log_years(lags, self.longest) - np.log(self.knot[cost] / YEAR)
        return np.asarray(self.scale[cost] * _curve(x, self.quick_power[cost], self.slow_power[cost] + error))

    def _errors(self, generator: np.random.Generator, iterations: int) -> Floats:
        """(costs, iterations): how far each slow power is out."""
        power, error = np.array([self.slow_power, self.std_error])[:, :, None]
        drawn = power + error * generator.standard_normal((len(power), iterations))
        return np.asarray(drawn.clip(*_POWERS) - power)

    def _chances(self, chances: Floats, lags: Floats) -> Floats:
        """(outcomes, claims)"""
        multiple, power = np.array(self.outcomes).T[:, :, None]
        weights = chances * multiple * np.exp(power * _log_years(lags, self.longest))
        return np.asarray(weights / weights.sum(axis=0))


def _log_years(lags: Floats, longest: float) -> Floats:
    return np.asarray(np.log((np.minimum(lags, longest) + _OFFSET) / YEAR))


def _curve(x: Floats, quick: float, slow: Any) -> Floats:
    return np.asarray(np.exp(np.where(x < 0, quick, slow) * x))


class Growth(NamedTuple):
    """One cost's fit."""

    knot: float
    quick_power: float
    slow_power: float
    std_error: float
    #: The curve at each of the claims that were fitted, times its cost level.
    factors: Floats
    #: The yearly change in the logarithm of cost at a given lag, if the run shows one.
    drift: float = 0.0


class ClosedLags:
    """The closed claims' lags. Claims with the same lag, or the same range of lags, share a row of points."""

    def __init__(self, known: KnownClaims, closing_lag: Any) -> None:
        self._closed, self.longest = ~known.is_open, float(known.valuation - known.report.min())
        #: One run with no close dates cannot tell a claim's lag from its age, nor so the lag's effect from inflation.
        self.are_timed = bool(known.earlier) or not np.isnan(known.closing).all()
        bounds, group = np.unique(known.lag_bounds[:, self._closed].round(), axis=1, return_inverse=True)
        self._group: Ints = np.full(len(self._closed), -1)
        self._group[self._closed] = group.ravel()
        low, high = bounds[:, :, None]
        count = _POINTS if (high > low).any() else 1
        shares = (np.arange(count) + 0.5) / count
        lags = low + shares * (high - low)
        if count > 1 and isinstance(closing_lag, Distribution):
            before, after = (1 - closing_lag.survival(edge) for edge in (low, high))
            likely = closing_lag.quantile(np.clip(before + shares * (after - before), 1e-12, 1 - 1e-12))
            lags = np.clip(likely, low, high)
        #: When each claim closed, in years from the valuation date.
        self._closed_at = (known.report + lags.mean(axis=1)[self._group] - known.valuation) / YEAR
        #: (rows, points)
        self._x = _log_years(lags, self.longest)

    def growth(self, rows: Mask, costs: Floats, restate: bool) -> Growth:
        """With ``restate``, costs that drift with the date of closing are brought to the valuation date's level."""
        years = self._closed_at[rows]
        growth = self._fitted(rows, costs, np.ones(len(costs)))
        if not (self.are_timed and (drift := _drift(np.log(growth.factors), costs, years))):
            return growth
        return (self._fitted(rows, costs, np.exp(drift * years)) if restate else growth)._replace(drift=drift)

    def _fitted(self, rows: Mask, costs: Floats, levels: Floats) -> Growth:
        """By Poisson quasi-likelihood, which heeds the lags where the money is, and needs no shape for the costs."""
        from scipy.optimize import minimize, minimize_scalar

        group = self._group[rows]
        if len(costs) < _FEWEST or not np.ptp(self._x.mean(axis=1)[group]):
            raise DataError(
                f"cost_by_lag needs at least {_FEWEST} closed claims with such a payment, whose lags differ. The run "
                f"has {len(costs):,}."
            )
        counts, totals = (np.bincount(group, weights, len(self._x)) for weights in (levels, costs / costs.sum()))

        def misfit(x: Floats, quick: float, slow: float) -> float:
            means = _curve(x, quick, slow).mean(axis=1)
            return float(np.log(counts @ means) - totals @ np.log(means))

        def slow_power(x: Floats, bend: float) -> float:
            return float(minimize_scalar(lambda slow: misfit(x, slow - bend, slow), bounds=_POWERS).x)

        single = slow_power(self._x, 0)
        knot = np.average(self._x, weights=counts[:, None] * np.exp(single * self._x))
        x = self._x - knot

        def both(powers: Floats) -> float:
            return misfit(x, *powers)

        quick, slow = minimize(both, np.full(2, single), bounds=[_POWERS] * 2, tol=1e-12).x
        # The two powers differ only as far as the run bears that out.
        pulls = _pulls(x, group, costs, levels, quick, slow)
        credibility = _BEND**2 / (_BEND**2 + ((pulls[1] - pulls[0]) ** 2).sum())
        bend = float(credibility * (slow - quick))
        power = slow_power(x, bend)
        error = np.linalg.norm(credibility * pulls[1] + (1 - credibility) * pulls[2])
        factors = _curve(x, power - bend, power).mean(axis=1)[group] * levels
        return Growth(float(YEAR * np.exp(knot)), power - bend, power, float(error), factors)

    def outcomes(self, outcome: Ints) -> tuple[tuple[float, float], ...]:
        """A multinomial logit on the logarithm of the lag, which starts from the chances of all closed claims."""
        from scipy.optimize import minimize

        chances = np.bincount(outcome[self._closed], minlength=4) / self._closed.sum()
        found, arises = np.array([[1.0, 0.0]] * 4), np.flatnonzero(chances)
        slots = (outcome * len(self._x) + self._group)[self._closed]
        counts = np.bincount(slots, minlength=4 * len(self._x)).reshape(4, -1)[arises]

        def misfit(free: Floats) -> float:
            shift, power = free.reshape(2, -1, 1, 1)
            weights = chances[arises, None, None] * np.exp(shift + power * self._x)
            likelihood = (counts * np.log((weights / weights.sum(axis=0)).mean(axis=2))).sum()
            # A standard normal prior keeps an outcome of few claims from taking an extreme slope.
            return float((free @ free / 2 - likelihood) / counts.sum())

        if len(arises) > 1:
            start = np.zeros(2 * len(arises))
            shift, power = minimize(misfit, start, method="L-BFGS-B", bounds=[(-10, 10)] * len(start)).x.reshape(2, -1)
            found[arises] = np.column_stack([np.exp(shift), power])
        return tuple((multiple, power) for multiple, power in found.tolist())


def _influence(slopes: Floats, fitted: Floats, costs: Floats) -> Floats:
    """(coefficients, claims): each claim's pull on a fit. The sums are a Newton step, and the norms standard errors."""
    fitted = fitted * (costs.sum() / fitted.sum())
    slopes = slopes - np.average(slopes, axis=1, weights=fitted)[:, None]
    return np.asarray(np.linalg.pinv((slopes * fitted) @ slopes.T) @ (slopes * (costs - fitted)))


def _pulls(x: Floats, group: Ints, costs: Floats, levels: Floats, quick: float, slow: float) -> Floats:
    """Each claim's pull on the quick power, on the slow one, and on one power for both."""
    points = _curve(x, quick, slow)
    slopes = np.array([np.average(side, axis=1, weights=points)[group] for side in (x.clip(max=0), x.clip(min=0))])
    fitted = points.mean(axis=1)[group] * levels
    return np.vstack([_influence(slopes, fitted, costs), _influence(slopes.sum(axis=0)[None], fitted, costs)])


def _drift(curve: Floats, costs: Floats, years: Floats) -> float:
    """The slope on time, fitted beside that on the curve; or 0 if it is under 0.02 or three standard errors."""
    slopes, coefficients = np.array([curve, years]), np.array([1.0, 0.0])
    for _ in range(12):
        pulls = _influence(slopes, np.exp(coefficients @ slopes), costs)
        coefficients += pulls.sum(axis=1).clip(-0.25, 0.25)
    return float(coefficients[1]) if abs(coefficients[1]) > max(0.02, 3 * np.linalg.norm(pulls[1])) else 0.0
