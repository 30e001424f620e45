"""``Draws``: simulated outcomes, and the statistics that are quoted from them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import InstanceOf, model_validator

from .arrays import Floats
from .errors import DataError
from .record import Record
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99)


def check_level(level: float) -> None:
    if isinstance(level, list | tuple | np.ndarray):
        raise DataError(f"A level is one number, such as 0.95, not {level!r}; percentiles() takes a list of them.")
    if not isinstance(level, float | np.floating) or not 0 < level < 1:
        raise DataError(f"A probability level lies between 0 and 1, such as 0.95, unlike {level}.")


def as_levels(levels: float | Iterable[float]) -> list[float]:
    """One probability level or several, as a checked list."""
    several: list[Any] = list(levels) if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
    for level in several:
        check_level(level)
    return several


class Draws(Record):
    """Several series, simulated together: column i of ``values`` is one possible world, so series may be added.

    >>> import pandas as pd
    >>> draws = Draws(labels=pd.DataFrame({"year": [2024]}), values=np.arange(1.0, 101.0)[None])
    >>> draws.quantile(0.9).tolist(), draws.tail_value_at_risk(0.9).tolist()
    ([90.0], [95.5])
    """

    #: A row for each series.
    labels: Table
    #: (series, iterations)
    values: InstanceOf[np.ndarray[Any, Any]]

    @model_validator(mode="after")
    def _a_label_for_each_series(self) -> Self:
        if self.values.ndim != 2 or len(self.values) != len(self.labels) or not self.values.shape[1]:
            raise ValueError("values needs a row for each row of labels, and at least one iteration")
        return self

    @property
    def simulations(self) -> int:
        return int(self.values.shape[1])

    def mean(self) -> Floats:
        return self._each(np.mean)

    def std(self) -> Floats:
        """The sample standard deviation."""
        return self._each(lambda series: series.std(ddof=1) if len(series) > 1 else np.nan)

    def simulation_error(self) -> Floats:
        """The standard error of ``mean``, which more iterations would reduce."""
        return np.asarray(self.std() / np.sqrt(self.simulations))

    def quantile(self, level: float) -> Floats:
        """The smallest outcome that at least this share of the iterations do not exceed."""
        check_level(level)
        rank = max(int(np.ceil(round(level * self.simulations, 9))) - 1, 0)
        return self._each(lambda series: np.nan if np.isnan(series).any() else np.partition(series, rank)[rank])

    def tail_value_at_risk(self, level: float) -> Floats:
        """The mean of the worst 1 - level of the outcomes, which is right also where outcomes tie."""
        floors = self.quantile(level)
        excess = [np.maximum(series - floor, 0).mean() for series, floor in zip(self.values, floors, strict=True)]
        return np.asarray(floors + np.array(excess) / (1 - level))

    def summary(self, levels: float | Iterable[float] = LEVELS, tail_level: float = 0.99) -> pd.DataFrame:
        """A row for each series: its labels, mean, spread, percentiles such as ``p95``, and tail value at risk."""
        columns = {"mean": self.mean(), "std": self.std(), "simulation_error": self.simulation_error()}
        columns |= {f"p{level * 100:g}": self.quantile(level) for level in as_levels(levels)}
        columns[f"tvar{tail_level * 100:g}"] = self.tail_value_at_risk(tail_level)
        return self.labels.to_frame().reset_index(drop=True).assign(**columns)

    def _each(self, statistic: Any) -> Floats:
        # Series by series, so that no temporary is as large as all the draws.
        return np.array([statistic(series) for series in self.values], dtype=np.float64)

    def __repr__(self) -> str:
        return f"Draws: {self.simulations:,} iterations\n{self.summary().to_string(index=False, max_rows=30)}"

    def __str__(self) -> str:
        return repr(self)
