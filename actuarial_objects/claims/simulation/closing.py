"""The base of closing-lag models that depend on what is known of each claim."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.record import Record

if TYPE_CHECKING:
    import pandas as pd


class ClosingLagModel(Record):
    """Draws the days from a claim's report to its closing. If it has ``notes``, the simulation repeats them."""

    @property
    @abstractmethod
    def covariates(self) -> tuple[str, ...]:
        """The columns of a loss run that the lag depends on."""

    @abstractmethod
    def draw_lags(self, generator: np.random.Generator, claims: pd.DataFrame, rows: Ints, open_for: Floats) -> Floats:
        """A lag in days from the report date for each of ``rows``, given that it exceeds ``open_for``.

        ``claims`` holds the ``covariates`` of the loss run's claims. ``rows`` are positions in it and repeat often,
        so predict once for each claim and then index. ``open_for`` has the days already open for each of ``rows``,
        which is zero for a claim not yet reported. All randomness must come from ``generator``.
        """
