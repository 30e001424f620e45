"""Adding a random number of claims by the fast Fourier transform: choosing the grid, and checking what comes out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..core.arrays import Floats
from ..core.errors import DataError
from .counts import CountDistribution
from .distribution import Distribution

USUAL_POINTS, MOST_POINTS = 2**16, 2**22
#: In order of preference: the chance that may lie beyond the grid, the least number of steps in a typical claim, and
#: the most points to spend on that.
_PLANS = ((1e-12, 64, 2**18), (1e-9, 64, 2**18), (1e-6, 64, MOST_POINTS), (1e-6, 16, MOST_POINTS))
#: The chances are damped by up to e^-6 along the grid before adding, and so is whatever would wrap round its end.
_TILT = 6.0
#: Rounding can be too rough in a claim's first few cells, where its density is steep, and in any with a point mass.
_STEEP_CELLS = (256, 2048)


@dataclass(frozen=True)
class Lattice:
    """The chances of the totals ``start``, ``start + step`` and so on, and of the few totals beyond the last."""

    start: float
    step: float
    chances: Floats
    #: The part of each chance that belongs to exactly that total; the rest is spread round it. It is one number, for
    #: the first total, where no other has such a part.
    atoms: Floats
    #: A total beyond the grid is one claim above ``threshold`` plus ``others``, the mean of the rest. Its chance is
    #: ``claims`` times that of such a claim.
    claims: float
    threshold: float
    others: float
    #: The chance of any total beyond the grid.
    beyond: float = 0

    @property
    def totals(self) -> Floats:
        return self.start + self.step * np.arange(len(self.chances), dtype=np.float64)


class _Window(NamedTuple):
    start: float
    width: float


def _one(kernel: Any, value: float, *more: Any) -> float:
    return float(kernel(np.array([value]), *more)[0])


class Convolution:
    """Finds the lattice of one count and one severity."""

    def __init__(self, count: Distribution, severity: Distribution, step: float | None, points: int | None) -> None:
        self.count, self.severity, self.step, self.points = count, severity, step, points
        self.claims, self.count_variance = count.mean(), count.variance()
        self.paid = _one(severity._survival, 0.0)
        jumps = severity._jumps()
        masses = np.exp(severity._log_mass(jumps)) if len(jumps) else jumps
        real = (jumps > 0) & (masses > 1e-12 * self.paid)
        self.jumps, self.masses = jumps[real], masses[real]
        self.discrete = self.masses.sum() > self.paid * (1 - 1e-9)

    def lattice(self) -> Lattice:
        if not self.claims * self.paid:
            return Lattice(0, 1, np.ones(1), np.ones(1), 0, 1, 0)
        beyond, window, fineness = self._plan()
        for _ in range(6):
            step, points = self._grid(window.width, fineness)
            lattice = self._add(math.floor(window.start / step), step, points)
            outside, expected = 1 - lattice.chances.sum(), lattice.beyond
            noise = 1e-11 + 1e-14 * self.claims * self.paid
            if outside <= 10 * beyond + noise and abs(outside - expected) <= 0.02 * expected + noise:
                self._check_moments(lattice)
                return lattice
            window = _Window(window.start, 2 * max(window.width, step * points))
            if (self.step and self.points) or self._grid(window.width, fineness)[0] > max(4 * fineness, step):
                break
        return self._refuse(f"a chance of {outside:.2g} lies beyond the {points:,} points at steps of {step:,.4g}")

    def _plan(self) -> tuple[float, _Window, float]:
        """The first plan that can be afforded: the chance beyond the grid, its window, and the longest step."""
        claims = max(self.claims * self.paid, 1)
        tails = np.array([0.5 / claims] + [plan[0] / claims for plan in _PLANS]) * self.paid
        largest = self.severity._inverse_survival(tails)
        first, second = (self.severity._limited_moment(largest, order) for order in (1, 2))
        # The root mean square of the claims that are paid, each capped at about the largest of a typical period.
        typical = math.sqrt(second[0] / self.paid)
        unit = _common_unit(self.jumps) if self.discrete else 0
        for (beyond, steps, most), *sizes in zip(_PLANS, largest[1:], first[1:], second[1:], strict=True):
            window, fineness = self._window(*sizes), self.step or max(typical / steps, unit)
            if window.width <= fineness * (self.points or most):
                return beyond, window, fineness
        if self.step and self.points:
            return beyond, window, fineness
        most = self.points or MOST_POINTS
        return self._refuse(
            f"it reaches {window.start + window.width:,.4g} with a chance of about {beyond:g}, which {most:,} points "
            f"cannot span at steps of {fineness:,.4g}"
        )

    def _window(self, largest: float, mean: float, square: float) -> _Window:
        """A first guess at where the total lies, from the largest claim that matters and the moments capped there."""
        spread = math.sqrt(self.claims * (square - mean**2) + self.count_variance * mean**2)
        # The left tail of a compound Poisson, mixed or not, is no heavier than a normal one.
        start = max(self.claims * mean - 9 * spread, 0) if isinstance(self.count, CountDistribution) else 0
        contagion = max(self.count_variance / self.claims - 1, 0)
        rare = largest if self.claims * self.paid > 1e-3 else 0
        several = min(largest, 8 * square / mean)
        top = self.claims * mean + 8 * spread + 28 * contagion * mean + largest + min(rare, several)
        return _Window(start, 1.01 * (top - start))

    def _grid(self, width: float, fineness: float) -> tuple[float, int]:
        """The step and the number of points. If possible, every point mass of a claim is a whole number of steps."""

        def enough(step: float, least: int) -> int:
            return self.points or min(max(2 ** math.ceil(math.log2(width / step + 2)), least), MOST_POINTS)

        unit = _common_unit(self.jumps)
        if self.step:
            return self.step, enough(self.step, 64)
        if self.discrete and unit and width <= unit * (self.points or MOST_POINTS):
            return unit, enough(unit, 64)
        step = width / enough(fineness, USUAL_POINTS)
        if unit >= step:
            step = unit / 2 ** math.floor(math.log2(unit / step))
            if step > fineness and not self.points:
                step /= 2
        return step, enough(step * (1 + 1e-4), USUAL_POINTS)

    def _add(self, first: int, step: float, points: int) -> Lattice:
        """The chances of ``points`` totals, from ``first`` steps on."""
        index = np.arange(points, dtype=np.float64)
        damping = np.exp(index * (-_TILT / points))

        def total_of(sizes: Floats) -> Floats:
            """``sizes`` are a claim's chances, less 1 at zero, which keeps the digits of a layer that is seldom hit."""
            spectrum = _generating(self.count, np.fft.rfft(sizes * damping), _TILT * first / points)
            damped = np.fft.irfft(spectrum, points)
            return np.asarray((np.roll(damped, -(first % points)) if first else damped) / damping)

        sizes = self._discretised(index, step)
        chances = total_of(sizes)
        at = self.jumps / step
        on_grid = (np.abs(at - np.rint(at)) < 1e-7) & (at < points - 0.5)
        if self.step or (self.discrete and (on_grid | (at >= points - 0.5)).all()):
            atoms = chances
        elif on_grid.any():
            sizes = np.bincount(np.rint(at[on_grid]).astype(np.intp), self.masses[on_grid], points).astype(np.float64)
            sizes[0] -= self.paid
            atoms = total_of(sizes)
        else:
            atoms = np.zeros(1) if first else _generating(self.count, np.array([-self.paid]), 0)
        top = (first + points - 0.5) * step
        rest = self.count_variance / self.claims + self.claims - 1
        others = min(rest * _one(self.severity._limited_moment, top, 1), top - step)
        beyond = self.claims * _one(self.severity._survival, top - others)
        return Lattice(first * step, step, chances, atoms, self.claims, top - others, others, beyond)

    def _discretised(self, index: Floats, step: float) -> Floats:
        """A claim's chances on the grid, less 1 at zero.

        The mean is kept if the chance of more than k steps is the average of the survival function from k to k + 1
        steps. Its value half-way, which is rounding to the nearest step, is quicker and nearly always as good.
        """
        above = self.severity._survival((index + 0.5) * step)
        if not self.step:
            mean = _one(self.severity._limited_moment, len(index) * step, 1)
            # The error in the mean adds up over the claims, and must stay a tiny part of the total's spread.
            allowed = mean * min(1e-6, 1e-5 / math.sqrt(self.claims * self.paid))
            broken = np.unique(self.jumps[self.jumps < len(index) * step] // step)
            for count in (*_STEEP_CELLS, len(index)):
                if abs(above.sum() * step - mean) <= allowed:
                    break
                cells = np.union1d(index[:count], broken[broken < len(index)])
                edges = np.union1d(cells, cells + 1)
                costs = np.diff(self.severity._limited_moment(edges * step, 1))
                above[cells.astype(np.intp)] = costs[edges.searchsorted(cells)] / step
        return np.asarray(-np.diff(above, prepend=0.0))

    def _check_moments(self, lattice: Lattice) -> None:
        mean, variance = exact_moments(self.count, self.severity)
        threshold, shift = np.array([lattice.threshold]), lattice.others - mean
        moments = (self.severity._moment_above(threshold, k)[0] if lattice.beyond else 0 for k in (1, 2))
        tail = [lattice.beyond / self.claims, *moments]
        apart = lattice.totals - mean
        weighted = apart * lattice.chances
        found_mean = mean + weighted.sum() + self.claims * (shift * tail[0] + tail[1])
        found = (weighted * apart).sum() + self.claims * (shift**2 * tail[0] + 2 * shift * tail[1] + tail[2])
        allowed = (0.01, 0.05) if self.step else (1e-5, 2e-3)
        if not abs(found_mean - mean) <= allowed[0] * mean:
            self._refuse(f"its mean is {found_mean:,.6g} at steps of {lattice.step:,.4g}, and should be {mean:,.6g}")
        if variance < np.inf and not abs(found - variance) <= allowed[1] * variance + (1e-6 * mean) ** 2:
            self._refuse(f"its variance is {found:,.6g} at steps of {lattice.step:,.4g}, and should be {variance:,.6g}")

    def _refuse(self, reason: str) -> NoReturn:
        advice = "Cap the claims at a limit, with Covered or Aggregate.under."
        if self.step or self.points:
            advice = "Change step and points, or leave them out to have the grid chosen."
        raise DataError(f"The total of these claims does not fit on a grid: {reason}. {advice}")


def exact_moments(count: Distribution, severity: Distribution) -> tuple[float, float]:
    """The mean is E[N] E[X], and the variance is E[N] Var[X] + Var[N] E[X]^2."""
    if not (claims := count.mean()):
        return 0.0, 0.0
    size = severity.mean()
    return claims * size, claims * severity.variance() + count.variance() * size**2


def _generating(count: Distribution, less_one: Any, log_factor: float) -> Any:
    """E[z^N] at z = 1 + ``less_one``, times e^log_factor."""
    if isinstance(count, CountDistribution):
        return np.exp(count._log_generating(less_one) + log_factor)
    numbers = count._jumps()
    chances, total = np.exp(count._log_mass(numbers)), 0.0
    for gap, chance in zip(np.diff(numbers, prepend=0)[::-1], chances[::-1], strict=True):
        total = (total + chance) * (1 + less_one) ** int(gap)
    return total


def _common_unit(amounts: Floats) -> float:
    """The greatest amount of which all are whole multiples, or zero if it is too small to be of use."""
    if not len(amounts):
        return 0.0
    unit, dust = float(amounts[0]), 1e-10 * float(amounts[-1])
    while unit > 100 * dust:
        left = np.abs(amounts - unit * np.rint(amounts / unit))
        if (left <= dust).all():
            return unit
        unit = float(left[left > dust].min())
        # Subtraction loses digits, which dividing one of the amounts restores.
        if abs((parts := amounts[0] / unit) - round(parts)) < 1e-6 * parts:
            unit = float(amounts[0] / round(parts))
    return 0.0
