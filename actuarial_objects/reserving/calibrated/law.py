"""The error law: how far outcomes have fallen from the blend, as Johnson's SU distribution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import ConfigDict, Field

from ...core.arrays import Floats, Mask
from ...core.draws import check_level
from ...core.record import FrozenDict, Record

if TYPE_CHECKING:
    import pandas as pd

_Weight = Annotated[float, Field(ge=0)]
#: a, b, c, f, d and g of ``ErrorLaw``.
Constants = tuple[_Weight, _Weight, _Weight, _Weight, Annotated[float, Field(ge=0.3)], float]
CONSTANT_NAMES = ("mack", "waiting", "disagreement", "volatility", "tail_lightness", "skew")


class Signals(NamedTuple):
    """What a reserve's error is judged from. The arrays have one shape."""

    median: Floats
    #: Mack's standard error.
    error: Floats
    #: The median times the years until it is paid, in which conditions may change.
    waiting: Floats
    #: The standard deviation of the different methods' estimates.
    disagreement: Floats
    #: The median times the standard deviation of the origins' log loss ratios.
    volatility: Floats
    #: Half the unit to which the data were rounded.
    rounding: Floats
    messy: Mask

    def of(self, chosen: Mask) -> Signals:
        parts: Any = (part[chosen] for part in self)
        return Signals(*parts)

    def times(self, multiple: Floats) -> Signals:
        names = ("error", "waiting", "disagreement", "volatility")
        return self._replace(**{name: getattr(self, name) * multiple for name in names})

    def scale(self, *weights: Any) -> Floats:
        terms = (self.error, self.waiting, self.disagreement, self.volatility)
        squares = sum((weight * term) ** 2 for weight, term in zip(weights, terms, strict=True))
        return np.asarray(np.sqrt(squares + self.rounding**2))


class JohnsonSU(NamedTuple):
    """The distributions of median + scale x d (sinh(z / d + g) - sinh g) / cosh g, for a standard normal z.

    >>> one = JohnsonSU(*np.array([[100.0], [10.0], [1e6], [0.0]]))
    >>> one.quantile(0.975).round(1).tolist()
    [119.6]
    """

    median: Floats
    scale: Floats
    d: Floats
    g: Floats

    @property
    def _stretch(self) -> Floats:
        return np.asarray(self.scale * self.d / np.cosh(self.g))

    @property
    def mean(self) -> Floats:
        return np.asarray(self.median + self._stretch * np.sinh(self.g) * np.expm1(0.5 / self.d**2))

    @property
    def std(self) -> Floats:
        excess = np.expm1(1 / self.d**2)
        return np.asarray(self._stretch * np.sqrt(excess * ((excess + 1) * np.cosh(2 * self.g) + 1) / 2))

    def with_mean(self, mean: Floats) -> JohnsonSU:
        return self._replace(median=self.median + (mean - self.mean))

    def at(self, z: Any) -> Floats:
        """The outcomes at these normal scores."""
        return np.asarray(self.median + self._stretch * (np.sinh(z / self.d + self.g) - np.sinh(self.g)))

    def score(self, amounts: Floats) -> Floats:
        """The normal score of each outcome; nil for the only outcome of a nil range."""
        excess = amounts - self.median
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = self.d * (np.arcsinh(excess / self._stretch + np.sinh(self.g)) - self.g)
        return np.where((excess == 0) & (self.scale == 0), 0, scores)

    def quantile(self, level: float) -> Floats:
        from scipy.special import ndtri

        check_level(level)
        return self.at(ndtri(level))

    def tail_value_at_risk(self, level: float) -> Floats:
        from scipy.special import ndtr, ndtri

        check_level(level)
        z, k = ndtri(level), 1 / self.d
        beyond = np.exp(k * k / 2) * (np.exp(self.g) * ndtr(k - z) - np.exp(-self.g) * ndtr(-k - z)) / 2
        return np.asarray(self.median + self._stretch * (beyond / (1 - level) - np.sinh(self.g)))

    def probability(self, amounts: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr(self.score(amounts)))


class ErrorLaw(Record):
    """The constants (a, b, c, f, d, g) of the errors around a median m, as ``RangeCalibration`` fits them.

    The scale s has s^2 = (a e)^2 + (b m t)^2 + (c v)^2 + (f m u)^2, where e is Mack's error, t the years until
    payment, v the methods' disagreement and u the volatility of the origins' loss ratios.
    A smaller d gives heavier tails, and g is the skew. A triangle is messy if an amount or exposure is not above zero.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: For a segment's total.
    clean: Constants
    messy: Constants
    #: For one origin. They share the total's spread among its origins, and give the small ones their shape.
    clean_origin: Constants
    messy_origin: Constants
    #: Between the normal scores of the outcomes of one company's lines.
    correlation: float = Field(ge=0, le=1)
    #: By the name of a benchmark's group, such as a line: the multiple of the scale that its outcomes have needed.
    widening: Mapping[str, Annotated[float, Field(gt=0)]] = Field(default_factory=FrozenDict)
    #: Which of "incurred", "exposure" and "benchmark" the estimates had.
    uses: tuple[str, ...] = ()
    #: The outcomes behind the constants, for the notes.
    source: str = ""

    def _around(self, signals: Signals, by_origin: bool = False) -> JohnsonSU:
        clean, messy = (self.clean_origin, self.messy_origin) if by_origin else (self.clean, self.messy)
        *weights, d, g = (np.where(signals.messy, rough, smooth) for smooth, rough in zip(clean, messy, strict=True))
        return JohnsonSU(signals.median, signals.scale(*weights), d, g)

    def summary(self) -> pd.DataFrame:
        """A row of constants for totals and for origins, of clean and of messy triangles."""
        import pandas as pd

        labels = {"range": ["total"] * 2 + ["origin"] * 2, "triangles": ["clean", "messy"] * 2}
        values = np.array([self.clean, self.messy, self.clean_origin, self.messy_origin]).T
        return pd.DataFrame(labels | dict(zip(CONSTANT_NAMES, values, strict=True)))

    def __repr__(self) -> str:
        return f"ErrorLaw({self.source!r})"

    def __str__(self) -> str:
        return repr(self)
