"""``FittedDuration``: a lognormal duration for each claim, whose centre depends on its covariates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import InstanceOf, PositiveFloat

from ...core.arrays import Floats, Ints
from ...core.errors import IncompatibleError
from ...core.warnings import NoteTexts, derived, warnings_in
from ..closed.covariates import CovariateCoding
from ..closed.study import read_claims
from ..simulation.closing import ClosingLagModel
from .training import activations

if TYPE_CHECKING:
    import pandas as pd

    from ..closed.columns import ClaimColumns


class FittedDuration(ClosingLagModel):
    """The model that a duration method fits. It holds no claims, and can be a simulation's closing lag."""

    coding: CovariateCoding
    #: The columns of the data behind each covariate: "report_lag" comes from two dates.
    sources: Mapping[str, tuple[str, ...]]
    #: (1 + terms, nodes), each node's intercept first. None for the linear model.
    hidden: InstanceOf[np.ndarray[Any, Any]] | None = None
    #: The intercept, then a weight for each node, or for each term of the linear model.
    output: InstanceOf[np.ndarray[Any, Any]]
    sigma: PositiveFloat
    #: Durations are days from this date. None where they came from a column, whose unit and start are unknown.
    start: str | None
    #: Those of the fit, which a simulation repeats.
    notes: NoteTexts = ()

    @derived
    def warnings(self) -> tuple[str, ...]:
        """The few notes which say that a figure may mislead, most important first."""
        return warnings_in(self.notes)

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for columns in self.sources.values() for column in columns))

    def _centres(self, columns: ClaimColumns) -> Floats:
        """Each claim's mean log duration."""
        inputs = self.coding.matrix(columns)
        if self.hidden is not None:
            inputs = activations(np.column_stack([np.ones(len(inputs)), inputs]), self.hidden)
        return np.asarray(self.output[0] + inputs @ self.output[1:])

    def draw_lags(self, generator: np.random.Generator, claims: pd.DataFrame, rows: Ints, open_for: Floats) -> Floats:
        if self.start != "report_date":
            raise IncompatibleError(
                "A closing lag is in days from the report date, and this model's durations are not known to be; "
                "fit it to dates with start='report_date', or if they are, pass model.replace(start='report_date')."
            )
        if self.sources:
            columns = read_claims(claims)
            columns.headings = {name: sources[0] for name, sources in self.sources.items()}
            centres = self._centres(columns)[rows]
        else:
            centres = np.full(len(rows), self.output[0])
        lags: Floats = np.exp(centres + self.sigma * generator.standard_normal(len(rows)))
        # Drawing again only those that fell short leaves each with its conditional distribution, and is quicker.
        short = np.flatnonzero(lags <= open_for)
        lags[short] = self._outlasted(centres[short], open_for[short], -generator.standard_exponential(len(short)))
        return lags

    def _log_survival(self, centres: Floats, durations: Floats | float) -> Floats:
        """The log of the chance that each claim lasts longer than this."""
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore"):
            return np.asarray(log_ndtr((centres - np.log(durations)) / self.sigma))

    def _outlasted(self, centres: Floats, elapsed: Floats, log_chance: Floats | float) -> Floats:
        """The duration that a claim still open at ``elapsed`` exceeds with this log chance."""
        from scipy.special import ndtri_exp

        score = ndtri_exp(self._log_survival(centres, elapsed) + log_chance)
        return np.asarray(np.maximum(np.exp(centres - self.sigma * score), elapsed))

    def _mean(self, centres: Floats, elapsed: Floats) -> Floats:
        """The mean duration of a claim still open at ``elapsed``."""
        gain = self._log_survival(centres + self.sigma**2, elapsed) - self._log_survival(centres, elapsed)
        return np.asarray(np.exp(centres + self.sigma**2 / 2 + gain))
