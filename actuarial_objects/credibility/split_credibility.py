"""Primary and excess credibility by size of risk: as curves, and as a table of B and W (Brooks)."""

from __future__ import annotations

from abc import abstractmethod
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..core.arrays import Floats, as_floats, divide
from ..core.errors import DataError
from ..core.record import Record

if TYPE_CHECKING:
    import pandas as pd


def _sizes(expected: Any) -> Floats:
    sizes = as_floats(expected, "The expected losses")
    if not (sizes >= 0).all():
        raise DataError("The expected losses must be known, and not negative.")
    return sizes


def b_and_w(expected: Any, primary: Any, excess: Any) -> tuple[Any, Any]:
    """B = E (1 - Zp) / Zp and W = Ze / Zp. Both are unknown where Zp is zero.

    >>> [float(value) for value in b_and_w(30_000, 0.75, 0.375)]
    [10000.0, 0.5]
    """
    zp, ze = as_floats(primary, "Zp"), as_floats(excess, "Ze")
    if not (((zp >= 0) & (zp <= 1)).all() and ((ze >= 0) & (ze <= 1)).all()):
        raise DataError("Zp and Ze must lie between 0 and 1.")
    return divide(_sizes(expected) * (1 - zp), zp)[()], divide(ze, zp)[()]


class CredibilityCurve(Record):
    """Z = 1 / (1 + exp((alpha - ln E) / beta)) - shift, kept between 0 and 1."""

    model_config = ConfigDict(allow_inf_nan=False)

    alpha: float
    beta: float = Field(gt=0)
    shift: float = 0

    @classmethod
    def through(cls, expected: Any, credibility: Any, *, shifted: bool = False) -> Self:
        """The curve nearest to these points, by unweighted least squares."""
        from scipy.optimize import least_squares

        sizes, z = _sizes(expected), as_floats(credibility, "The credibilities")
        if sizes.ndim != 1 or sizes.shape != z.shape or not (sizes.all() and np.isfinite(z).all()):
            raise DataError("A curve needs one known credibility for each size, and sizes above zero.")
        if len(np.unique(sizes)) < 2 + shifted:
            raise DataError(f"A curve of {2 + shifted} parameters needs credibilities at as many different sizes.")
        x, inside = np.log(sizes), z.clip(0.01, 0.99)
        centre = x.mean()
        slope, level = np.polyfit(x - centre, np.log(inside / (1 - inside)), 1)

        def misses(p: Floats) -> Floats:
            return np.asarray(_logistic(p[0] + p[1] * (x - centre)) - p[2:].sum() - z)

        count = 2 + shifted
        bounds = [-np.inf, -np.inf, -1][:count], [np.inf, np.inf, 1][:count]
        fit = least_squares(
            misses, [level, slope, 0][:count], bounds=bounds, xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=5000
        )
        if not fit.success or fit.x[1] < 1e-6:
            raise DataError("The credibilities do not rise with size as a logistic curve does, so none fits them.")
        return cls(alpha=centre - fit.x[0] / fit.x[1], beta=1 / fit.x[1], shift=fit.x[2:].sum())

    def at(self, expected: Any) -> Any:
        """The credibility of one size of risk, or of an array of them."""
        sizes = _sizes(expected)
        with np.errstate(divide="ignore"):
            curve = _logistic((np.log(sizes) - self.alpha) / self.beta) - self.shift
        return np.where(sizes > 0, curve.clip(0, 1), 0)[()]


def _logistic(x: Any) -> Any:
    return np.exp(-np.logaddexp(0, -x))


class SplitCredibility(Record):
    """Zp and Ze for a risk of any size."""

    model_config = ConfigDict(allow_inf_nan=False)

    @abstractmethod
    def credibilities(self, expected: Any) -> tuple[Any, Any]:
        """Zp and Ze at these expected losses."""

    def overall(self, expected: Any, d_ratio: Any) -> Any:
        """D Zp + (1 - D) Ze, where D is the primary share of expected losses."""
        primary, excess = self.credibilities(expected)
        return excess + as_floats(d_ratio, "The D-ratio") * (primary - excess)


class BWTable(SplitCredibility):
    """Zp = E / (E + B) and Ze = W Zp, with B and W by band of expected losses. The last band has no end.

    >>> [float(z) for z in BWTable(b=[10_000], w=[0.5]).credibilities(30_000)]
    [0.75, 0.375]
    """

    #: Where each band starts. A smaller risk than the first takes the first's values.
    lower: tuple[Annotated[float, Field(ge=0)], ...] = (0,)
    b: tuple[Annotated[float, Field(ge=0)], ...] = Field(min_length=1)
    w: tuple[Annotated[float, Field(ge=0, le=1)], ...]

    @model_validator(mode="after")
    def _bands(self) -> Self:
        if not len(self.lower) == len(self.b) == len(self.w) or any(a >= b for a, b in pairwise(self.lower)):
            raise ValueError("lower, b and w need one value for each band, and lower must rise")
        return self

    def credibilities(self, expected: Any) -> tuple[Any, Any]:
        sizes = _sizes(expected)
        band = np.maximum(np.searchsorted(self.lower, sizes, side="right") - 1, 0)
        primary = np.nan_to_num(divide(sizes, sizes + np.array(self.b)[band]))[()]
        return primary, primary * np.array(self.w)[band]

    def to_frame(self) -> pd.DataFrame:
        """A row for each band, which runs up to but not including ``upper``."""
        import pandas as pd

        return pd.DataFrame({"lower": self.lower, "upper": [*self.lower[1:], np.inf], "w": self.w, "b": self.b})


class SplitCurves(SplitCredibility):
    """A curve for each of Zp and Ze."""

    primary: CredibilityCurve
    excess: CredibilityCurve

    def credibilities(self, expected: Any) -> tuple[Any, Any]:
        return self.primary.at(expected), self.excess.at(expected)

    def table(self, smallest: float, largest: float = 1e10, step: float = 0.01) -> BWTable:
        """The bands that cover these sizes. W's band runs while Ze / Zp rounds to it, and B is that of its midpoint."""
        if not (0 < smallest < largest < np.inf and 0 < step <= 0.5):
            raise DataError("A table needs 0 < smallest < largest, and a step in W such as 0.01.")
        ratios = self._w(np.geomspace(smallest, largest, 2000))
        if not (np.diff(ratios) >= -1e-12).all() or ratios[-1] > 1 + step / 2:
            raise DataError(
                f"Between {smallest:,.0f} and {largest:,.0f}, Ze / Zp falls somewhere or passes 1, so it makes no "
                "bands. Narrow the range, or rate with the curves themselves."
            )
        steps = np.arange(round(ratios[0] / step), round(ratios[-1] / step) + 1)
        inner = [self._size_at((count + 0.5) * step, smallest, largest) for count in steps[:-1]]
        # The end bands are whole where the curves allow, so that B does not depend on where the table was cut.
        first = self._size_at((steps[0] - 0.5) * step, smallest / 2, smallest) or smallest
        last = self._size_at((steps[-1] + 0.5) * step, largest, largest * 10) or largest
        edges = np.array([first, *inner, last])
        middle = (edges[:-1] + edges[1:]) / 2
        b = b_and_w(middle, *self.credibilities(middle))[0]
        return BWTable(lower=edges[:-1].tolist(), b=b.tolist(), w=np.round(steps * step, 10).clip(max=1).tolist())

    def _w(self, expected: Any) -> Any:
        return divide(self.excess.at(expected), self.primary.at(expected))

    def _size_at(self, w: float, low: float, high: float) -> float:
        """The size at which Ze / Zp rises through ``w``; 0 if it does not between these."""
        from scipy.optimize import brentq

        if not self._w(low) <= w <= self._w(high):
            return 0.0
        return float(brentq(lambda size: float(self._w(size)) - w, low, high, maxiter=500))
