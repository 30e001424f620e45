"""The error law: how far outcomes have fallen from the blend, as Johnson's SU distribution."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import ConfigDict, Field

from ...core.arrays import Floats, Mask
from ...core.draws import check_level
from ...core.record import Record

if TYPE_CHECKING:
    import pandas as pd

_Weight = Annotated[float, Field(ge=0)]
#: a, b, c, d and g of ``ErrorLaw``.
Constants = tuple[_Weight, _Weight, _Weight, Annotated[float, Field(ge=0.3)], float]
CONSTANT_NAMES = ("mack", "size", "disagreement", "tail_lightness", "skew")


class Signals(NamedTuple):
    """What a reserve's error is judged from. The arrays have one shape."""

    median: Floats
    #: Mack's standard error, and the standard deviation of the different methods' estimates.
    error: Floats
    disagreement: Floats
    #: Half the unit to which the data were rounded.
    rounding: Floats
    messy: Mask

    def scale(self, a: Any, b: Any, c: Any) -> Floats:
        squares = (a * self.error) ** 2 + (b * self.median) ** 2 + (c * self.disagreement) ** 2 + self.rounding**2
        return np.asarray(np.sqrt(squares))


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
    """The constants (a, b, c, d, g) of the errors around a median m, as ``RangeCalibration`` fits them.

    The scale s has s^2 = (a e)^2 + (b m)^2 + (c v)^2, where e is Mack's error and v is the methods' disagreement.
    A smaller d gives heavier tails, and g is the skew. A triangle is messy if an amount or exposure is not above zero.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: For a segment's total.
    clean: Constants
    messy: Constants
    #: For one origin.
    clean_origin: Constants
    messy_origin: Constants
    #: Between the normal scores of the outcomes of one company's lines.
    correlation: float = Field(ge=0, le=1)
    #: Which of "incurred", "exposure" and "benchmark" the estimates had.
    uses: tuple[str, ...] = ()
    #: The outcomes behind the constants, for the notes.
    source: str = ""

    def _around(self, signals: Signals, by_origin: bool = False) -> JohnsonSU:
        clean, messy = (self.clean_origin, self.messy_origin) if by_origin else (self.clean, self.messy)
        a, b, c, d, g = (np.where(signals.messy, rough, smooth) for smooth, rough in zip(clean, messy, strict=True))
        return JohnsonSU(signals.median, signals.scale(a, b, c), d, g)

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
