"""``DistributionFitResult``: a fitted distribution, its parameters' covariance and its goodness of fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import InstanceOf

from ..core.arrays import Floats
from ..core.method import Result
from .distribution import Distribution
from .observations import Observations, ks_p_value

if TYPE_CHECKING:
    import pandas as pd


def settled(distribution: Distribution) -> Any:
    """A distribution from ``_with_free``, validated, and with plain numbers for its parameters."""

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(plain, value))
        return settled(value) if isinstance(value, Distribution) else value

    return type(distribution)(**{name: plain(value) for name, value in distribution.to_state().items()})


class DistributionFitResult(Result):
    """The ``distribution`` is that of all values, as if there were no truncation or censoring."""

    distribution: Distribution
    log_likelihood: float
    #: The number of values, or the sum of their weights.
    observations: float
    #: The inverse of the observed information, for the logarithms of positive parameters and the log odds of weights.
    free_covariance: InstanceOf[np.ndarray[Any, Any]]
    #: The greatest gap in ``calibration``: Kolmogorov and Smirnov's statistic.
    ks_statistic: float

    @property
    def aic(self) -> float:
        return 2 * len(self.free_covariance) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(len(self.free_covariance) * np.log(self.observations) - 2 * self.log_likelihood)

    @property
    def ks_p_value(self) -> float:
        """Too high rather than too low, because the parameters were fitted to the same data."""
        return ks_p_value(self.ks_statistic, self.observations)

    def covariance(self) -> pd.DataFrame:
        """The covariance of the parameters, by the delta method."""
        import pandas as pd

        centre, names = np.array(self.distribution._free()), list(self.distribution.parameters())

        def at(free: Floats) -> Floats:
            return np.array(list(self.distribution._with_free(free).parameters().values()))

        slopes = np.array([(at(centre + move) - at(centre - move)) / 2e-6 for move in 1e-6 * np.eye(len(centre))])
        return pd.DataFrame(slopes.T @ self.free_covariance @ slopes, index=names, columns=names)

    def summary(self) -> pd.DataFrame:
        """A row for each parameter: estimate, std_error."""
        import pandas as pd

        named, errors = self.distribution.parameters(), np.sqrt(np.diag(self.covariance()))
        return pd.DataFrame({"parameter": list(named), "estimate": list(named.values()), "std_error": errors})

    def goodness(self) -> pd.DataFrame:
        """One row: observations, log_likelihood, aic, bic, ks_statistic, ks_p_value."""
        import pandas as pd

        names = ("observations", "log_likelihood", "aic", "bic", "ks_statistic", "ks_p_value")
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def calibration(self) -> pd.DataFrame:
        """The points of a P-P plot that allows for truncation and censoring: fitted and observed probabilities."""
        import pandas as pd

        with np.errstate(all="ignore"):
            fitted, observed = Observations.read(self.inputs).calibration(self.distribution)
        return pd.DataFrame({"fitted": fitted, "observed": observed})

    def _moved(self, scores: Floats) -> Distribution:
        """The distribution at standard normal ``scores``, one for each free parameter; a batch, if each is a row."""
        moves = np.linalg.cholesky(self.free_covariance) @ scores
        return self.distribution._with_free((moves.T + self.distribution._free()).T)
