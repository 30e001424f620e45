"""What every reserve with a distribution offers: quantiles and tail value at risk."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ...core.arrays import Floats
from ...core.draws import LEVELS, Draws, as_levels
from ...core.warnings import derived
from ..results import ReserveResult, total_of_known
from .moments import Family, Moments

if TYPE_CHECKING:
    import pandas as pd


class Spread(Protocol):
    """One distribution for each row of ``totals()``, or of ``summary()``."""

    def quantile(self, level: float) -> Floats: ...

    def tail_value_at_risk(self, level: float) -> Floats: ...

    def probability(self, amounts: Floats) -> Floats: ...


class Simulated:
    """The distributions that some draws trace out."""

    def __init__(self, draws: Draws) -> None:
        self.quantile, self.tail_value_at_risk, self.values = draws.quantile, draws.tail_value_at_risk, draws.values

    def probability(self, amounts: Floats) -> Floats:
        signs = [np.sign(amount - series).mean() for amount, series in zip(amounts, self.values, strict=True)]
        return np.asarray((1 + np.array(signs)) / 2)


def by_moments(result: ReserveResult, family: Family, by_origin: bool) -> Moments:
    """The distributions with a result's reserves and standard errors; unknown where it has no errors."""
    amounts = result.reserve.block, result.latest.block
    if by_origin:
        mean, latest = (values.ravel() for values in amounts)
        error = None if result.std_error is None else result.std_error.block.ravel()
    else:
        mean, latest = (total_of_known(values, np.isnan(amounts[0])) for values in amounts)
        error = result.total_std_error
    return Moments(mean, np.full_like(mean, np.nan) if error is None else error, family, latest)


def track_record(whose: str, held: int) -> str:
    """The backtests in ``benchmarks`` measure these shares, on the clean paid triangles valued in 2007."""
    return (
        f"On US insurers' paid losses, {whose} 90% ranges held the outcome only {held}% of the time; "
        "CalibratedReserve's held about 90%."
    )


def untested_record(whose: str) -> str:
    return (
        f"No outcomes have tested {whose} ranges. On US insurers' paid losses, the 90% ranges of Mack and the "
        "bootstrap held only about 70% of the time."
    )


def _lognormal(self: RangeResult, by_origin: bool = False) -> Spread:
    """The range of a user's own result, which gives only its standard errors."""
    return by_moments(self, "lognormal", by_origin)


class RangeResult(ReserveResult):
    """A reserve with a distribution. Quantiles do not add: a total's is not the sum of its origins'."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if getattr(cls._spread, "__isabstractmethod__", False):
            cls._spread = _lognormal  # type: ignore[method-assign]

    @abstractmethod
    def _spread(self, by_origin: bool = False) -> Spread:
        """The distribution of each segment's total reserve, or of each segment's and origin's."""

    @derived
    def track_record(self) -> str | None:
        """One line on how often ranges like this have held, to be shown with its percentiles; None if not known."""
        return None

    def _is_one_year(self) -> bool:
        """Whether the range is that of next year's result, and not of the whole run-off."""
        return False

    def quantile(self, level: float) -> Floats:
        """(segments,): the total reserve that suffices with this probability."""
        return self._spread().quantile(level)

    def tail_value_at_risk(self, level: float) -> Floats:
        """(segments,): the mean total reserve in the worst 1 - level of outcomes."""
        return self._spread().tail_value_at_risk(level)

    def percentiles(
        self, levels: float | Iterable[float] = LEVELS, tail_level: float = 0.99, *, by_origin: bool = False
    ) -> pd.DataFrame:
        """The rows of ``totals()``, or of ``summary()``, with percentiles such as ``p95`` and tail value at risk."""
        spread, wanted = self._spread(by_origin), as_levels(levels)
        columns: dict[str, Any] = {f"p{level * 100:g}": spread.quantile(level) for level in wanted}
        columns[f"tvar{tail_level * 100:g}"] = spread.tail_value_at_risk(tail_level)
        if isinstance(spread, Moments):
            columns["distribution"] = spread.families()
        frame = (self.summary() if by_origin else self.totals()).drop(columns=["latest", "ultimate"]).assign(**columns)
        if self.track_record is None:
            return frame
        from .captioned import captioned

        return captioned(frame, self.track_record)
