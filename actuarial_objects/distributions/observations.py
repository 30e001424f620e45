"""Truncated and censored observations: their checks, their likelihood, and how well a distribution matches them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.errors import DataError
from .distribution import Distribution, numbers

_ABSENT = {"up_to": np.nan, "truncated_below": -np.inf, "truncated_above": np.inf, "weights": 1.0}


def as_inputs(values: Any, **others: Any) -> dict[str, Any]:
    """A fit's arguments as arrays that can be stored, without those not given."""
    inputs: dict[str, Any] = {"values": np.array(numbers(values, "values"))}
    if inputs["values"].ndim != 1 or not len(inputs["values"]):
        raise DataError("values must be one flat list with at least one number.")
    for name, given in others.items():
        if given is None:
            continue
        try:
            array = np.array(given if name == "censored" else numbers(given, name))
        except DataError:
            raise
        except ValueError:
            raise DataError(f"{name} must be one flat list.") from None
        if array.shape not in ((), inputs["values"].shape):
            raise DataError(f"There are {len(inputs['values']):,} values, so {name} needs as many entries, or one.")
        if name == "censored" and array.dtype != bool:
            raise DataError("censored must be True or False for each value, such as values >= limit.")
        inputs[name] = array if array.ndim else array.item()
    return inputs


def _refuse(wrong: Mask, values: Floats, problem: str) -> None:
    if wrong.any():
        more = f" So it is with {wrong.sum() - 1:,} more." if wrong.sum() > 1 else ""
        raise DataError(f"The value at position {wrong.argmax()}, {values[wrong.argmax()]:,g}, {problem}.{more}")


def ks_p_value(distance: float, count: float) -> float:
    """The chance of so great a Kolmogorov-Smirnov distance, in Stephens' form for small samples."""
    from scipy.special import kolmogorov

    root = np.sqrt(count)
    return float(kolmogorov(distance * (root + 0.12 + 0.11 / root)))


@dataclass(frozen=True)
class Observations:
    """Distinct rows. A value is ``low`` where ``exact``; otherwise it is above ``low`` and at most ``high``.

    It could be seen only because it was above ``floor`` and at most ``ceiling``.
    """

    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats
    weights: Floats
    exact: Mask

    @classmethod
    def read(cls, inputs: Mapping[str, Any]) -> Observations:
        values = inputs["values"]
        up_to, floor, ceiling, weights = (np.broadcast_to(inputs.get(k, v), values.shape) for k, v in _ABSENT.items())
        floor, ceiling = np.where(np.isnan(floor), -np.inf, floor), np.where(np.isnan(ceiling), np.inf, ceiling)
        censored = np.broadcast_to(inputs.get("censored", False), values.shape)
        _refuse(~np.isfinite(values), values, "is unknown or infinite")
        _refuse(values < 0, values, "is negative")
        _refuse(~np.isfinite(weights) | (weights < 0), values, "has a weight that is negative or unknown")
        _refuse(up_to < values, values, "is above its up_to")
        _refuse(values > ceiling, values, "is above its truncated_above, so it could not have been observed")
        up_to = np.where(censored, np.inf, up_to)
        exact = ~(up_to > values)
        unseen = np.where(exact, values < floor, up_to <= floor)
        _refuse(unseen, values, "is below its truncated_below; give amounts from the ground up, deductible included")
        _refuse(ceiling <= floor, values, "has a truncated_above that is not above its truncated_below")
        if not weights.any():
            raise DataError("Every weight is zero.")
        # A range includes its start and not its end, which matters for counts and for a point mass at a limit.
        low = np.where(exact, values, np.maximum(np.nextafter(values, -np.inf), floor))
        high = np.where(exact, values, np.minimum(np.where(up_to < np.inf, np.nextafter(up_to, 0), np.inf), ceiling))
        rows = np.array([low, high, floor, ceiling])[:, weights > 0]
        order = np.lexsort(rows)
        rows = rows[:, order]
        first = np.flatnonzero(np.append(True, (rows[:, 1:] != rows[:, :-1]).any(axis=0)))
        low, high, floor, ceiling = rows[:, first]
        return cls(low, high, floor, ceiling, np.add.reduceat(weights[weights > 0][order], first), low == high)

    @property
    def count(self) -> float:
        return float(self.weights.sum())

    @property
    def truncated(self) -> Mask:
        return (self.floor > -np.inf) | (self.ceiling < np.inf)

    def typical(self) -> Floats:
        """Sorted positive values like the data, from which to start a search."""
        middle = np.maximum(np.where(self.high < np.inf, (self.low + self.high) / 2, self.low), 0)
        if not (middle > 1e-300).any():
            raise DataError("Every value is zero, so there is nothing to fit.")
        values, weights = middle[middle > 1e-300], self.weights[middle > 1e-300]
        return np.quantile(values, (np.arange(1000) + 0.5) / 1000, weights=weights, method="inverted_cdf")

    def log_chances(self, like: Distribution) -> Callable[[Distribution], Floats]:
        """Each row's log-likelihood, as a function of any distribution with the same point masses as ``like``."""
        atom = self.exact & (like._log_mass(self.low) > -np.inf)
        smooth, atoms, ranges, cut = map(np.flatnonzero, (self.exact & ~atom, atom, ~self.exact, self.truncated))
        # Claims share their truncation points far more often than their values.
        ends, shared = np.unique([self.floor[cut], self.ceiling[cut]], axis=1, return_inverse=True)
        hidden = np.flatnonzero(atom & (self.low == self.floor))

        def of(distribution: Distribution) -> Floats:
            out = np.empty(len(self.low))
            if len(smooth):
                out[smooth] = distribution._log_density(self.low[smooth])
            if len(atoms):
                out[atoms] = distribution._log_mass(self.low[atoms])
            if len(ranges):
                out[ranges] = np.log(distribution._between(self.low[ranges], self.high[ranges]))
            if len(cut):
                out[cut] -= np.log(distribution._between(ends[0], ends[1]))[shared.ravel()]
            out[hidden] = -np.inf
            return out

        return of

    def calibration(self, distribution: Distribution) -> tuple[Floats, Floats]:
        """Probability levels, and the share of the data at or below each; they are equal where the model is right.

        Each value is placed by its own conditional distribution, so truncation may differ from row to row. A censored
        value or a point mass is spread evenly over the levels that it could have.
        """
        seen = distribution._between(self.floor, self.ceiling)
        top = np.clip(distribution._between(self.floor, self.high) / seen, 0, 1)
        mass = np.where(self.exact, np.exp(distribution._log_mass(self.low)), 0)
        bottom = np.clip((distribution._between(self.floor, self.low) - mass) / seen, 0, top)
        wide, share = top - bottom > 1e-8, self.weights / self.count
        slope = np.where(wide, share / np.where(wide, top - bottom, 1), 0)
        levels = np.concatenate([bottom, top])
        order = np.argsort(levels, kind="stable")
        levels, slopes = levels[order], np.concatenate([slope, -slope])[order].cumsum()
        jumps = np.concatenate([np.zeros(len(top)), share * ~wide])[order]
        return levels, np.clip((jumps + np.append(0, slopes[:-1] * np.diff(levels))).cumsum(), 0, 1)

    def distance(self, distribution: Distribution) -> float:
        """The greatest gap in ``calibration``: Kolmogorov and Smirnov's statistic."""
        levels, reached = self.calibration(distribution)
        # Just before an exact value, the share reached is the previous one's.
        before = np.where(np.append(False, np.diff(levels) == 0), np.append(0, reached[:-1]), reached)
        return float(max(np.abs(reached - levels).max(), np.abs(before - levels).max()))
