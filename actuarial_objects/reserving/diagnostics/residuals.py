"""``Residuals``: how far each cell lies from the chain ladder's expectation, in standard deviations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field, InstanceOf

from ...core.arrays import Floats, Mask, divide, seal
from ...core.errors import check_choice
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...model.pairs import Pairs, Use
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ..development import Development
from ..patterns import PatternMethod
from ..ranges.odp import OverdispersedFit, describe_cell, factors_on_grid, pairs_in_use

if TYPE_CHECKING:
    import pandas as pd

Along = Literal["origin", "age", "valuation"]


class ResidualsResult(Result):
    """Each array is (segments, cells), in the triangle's Cantor order, with NaN where a cell has no residual."""

    #: The increment that ends at each cell, and the model's expectation of it.
    actual: InstanceOf[np.ndarray[Any, Any]]
    fitted: InstanceOf[np.ndarray[Any, Any]]
    residuals: InstanceOf[np.ndarray[Any, Any]]
    is_outlier: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each residual: origin, age and valuation of the cell at which its increment ends, and amounts."""
        frame: pd.DataFrame = self.inputs["triangle"].to_frame().drop(columns="value")
        columns = {"actual": self.actual, "fitted": self.fitted, "residual": self.residuals, "outlier": self.is_outlier}
        frame = frame.assign(**{name: values.ravel() for name, values in columns.items()})
        return frame[frame["residual"].notna()].reset_index(drop=True)

    def by(self, along: Along) -> pd.DataFrame:
        """The residuals' count, mean and standard deviation for each segment and origin, age or valuation.

        ``score`` is the mean times the root of the count: beyond 2 or so, the model is biased there.
        """
        check_choice("along", along, ("origin", "age", "valuation"))
        keys = [*self.inputs["triangle"].dimensions, along]
        frame = self.summary().groupby(keys)["residual"].agg(["count", "mean", "std"]).reset_index()
        return frame.assign(score=frame["mean"] * np.sqrt(frame["count"]))

    def outliers(self) -> pd.DataFrame:
        """The rows of ``summary()`` that are outliers, largest first."""
        frame = self.summary()
        return frame[frame["outlier"]].sort_values("residual", key=abs, ascending=False).reset_index(drop=True)


class Residuals(Method):
    """Standardised residuals, which have mean 0 and variance 1, and no drift along any direction, if the model holds.

    Under ``"mack"``, with x and y one origin's values at two ages, the residual is (y - f x) / (sigma sqrt(x (1 - h))),
    where h is x's share of its age. Under ``"odp"``, the bootstrap's model, it is (increment - m) / sqrt(dispersion
    m (1 - h)), where h is the cell's leverage.

    >>> from actuarial_objects.samples import taylor_ashe
    >>> Residuals(model="odp").fit(taylor_ashe()).outliers()[["origin", "age"]].values.tolist()
    [[4, 48]]
    """

    development: PatternMethod | Pattern = Field(default_factory=Development)
    model: Literal["mack", "odp"] = "mack"
    #: An outlier has a two-sided chance below this, judged by the variance of the other residuals.
    outlier_probability: float = Field(default=0.005, gt=0, lt=1)

    def fit(self, triangle: Triangle) -> ResidualsResult:
        require(self, "input", triangle, Triangle)
        notes, pattern, development = Notes(triangle.segments, triangle.notes), self.development, None
        if not isinstance(pattern, Pattern):
            development = pattern.fit(triangle)
            notes.include(development)
            pattern = development.pattern
        pairs, factors = pairs_in_use(triangle, development), factors_on_grid(pattern, triangle)
        actual, fitted, residuals, freedom = (_mack if self.model == "mack" else _overdispersed)(pairs, factors, notes)
        missing, outlier = np.isnan(residuals), _outliers(residuals, freedom, self.outlier_probability)
        notes.flag("There are no residuals where the data are too few, or fit exactly", missing.all(axis=1))
        notes.flag("Some increments are outliers", outlier, lambda segment, cell: describe_cell(triangle, cell))
        return ResidualsResult(
            method=self,
            inputs={"triangle": triangle},
            actual=seal(np.where(missing, np.nan, actual)),
            fitted=seal(np.where(missing, np.nan, fitted)),
            residuals=seal(residuals),
            is_outlier=seal(outlier),
            **notes.fields(),
        )


def _mack(pairs: Pairs, factors: Floats, notes: Notes) -> Floats:
    """Actual, fitted, residual and the variance's degrees of freedom, each (segments, cells)."""
    column, current = pairs.steps.column, pairs.current
    tested = np.isin(pairs.use, (Use.USED, Use.HIGH, Use.LOW, Use.UNDEFINED))
    notes.flag("Growth from zero has no residual", tested & (current == 0) & (pairs.following != 0), pairs.describe)
    tested &= current != 0
    size, expected = np.where(tested, np.abs(current), 0), current * factors[:, column]
    misfit = np.where(tested, pairs.following - expected, 0)
    misfit[np.abs(misfit) <= 1e-12 * size] = 0
    freedom = np.maximum(pairs.steps.sum(tested) - 1, 0)
    variance = divide(pairs.steps.sum(np.nan_to_num(divide(misfit**2, size))), freedom)
    free = 1 - divide(size, pairs.steps.sum(size)[:, column])
    residuals = divide(misfit, np.sqrt(variance[:, column] * size * free))
    out = np.full((4, *pairs.triangle.block.shape), np.nan)
    out[:, :, pairs.links.following] = pairs.following - current, expected - current, residuals, freedom[:, column]
    return out


def _overdispersed(pairs: Pairs, factors: Floats, notes: Notes) -> Floats:
    fit = OverdispersedFit(pairs, factors, notes)
    residuals = np.array([fit.standardised(segment) for segment in range(len(factors))])
    freedom = np.broadcast_to((fit.measured.sum(axis=1) / fit.shrinkage)[:, None], residuals.shape)
    return np.array([fit.actual, fit.fitted, divide(residuals, np.sqrt(fit.dispersion)[:, None]), freedom])


def _outliers(residuals: Floats, freedom: Floats, probability: float) -> Mask:
    """A residual helps to set its own scale, so cannot pass sqrt(freedom). Without it, the scale gives Student's t."""
    from scipy.special import stdtrit

    distinct, position = np.unique(freedom, return_inverse=True)
    limit = stdtrit(distinct - 1, 1 - probability / 2) ** 2
    return np.asarray(residuals**2 > (distinct * limit / (distinct - 1 + limit))[position.reshape(freedom.shape)])
