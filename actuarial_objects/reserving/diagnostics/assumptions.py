"""Mack's two tests of the chain ladder's assumptions, and the notes that a method gives when they fail."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, InstanceOf

from ...core.arrays import Floats
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...core.table import Table
from ...core.warnings import Concern
from ...model.pairs import Pairs
from ...model.triangle import Triangle
from ..development import Development, DevelopmentResult
from ..ranges.odp import pairs_in_use
from . import ranks

if TYPE_CHECKING:
    import pandas as pd

#: A method notes a failed test at the first level, and warns at the second, which sound data seldom reach.
_SIGNIFICANCE, _STRONG = 0.05, 0.01
_CALENDAR = "Link ratios depend on the calendar period, which the chain ladder assumes they do not"
_CORRELATION = "Successive link ratios are correlated, which the chain ladder assumes they are not"


class AssumptionTestResult(Result):
    """A test of each segment. The arrays are (segments,)."""

    statistic: InstanceOf[np.ndarray[Any, Any]]
    #: The statistic's mean and variance if the assumption holds.
    mean: InstanceOf[np.ndarray[Any, Any]]
    variance: InstanceOf[np.ndarray[Any, Any]]
    p_value: InstanceOf[np.ndarray[Any, Any]]
    rejected: InstanceOf[np.ndarray[Any, Any]]
    parts: Table

    def summary(self) -> pd.DataFrame:
        """A row for each segment."""
        names = ("statistic", "mean", "variance", "p_value", "rejected")
        frame: pd.DataFrame = self.inputs["triangle"].segments.to_frame()
        return frame.assign(**{name: getattr(self, name).copy() for name in names})

    def details(self) -> pd.DataFrame:
        """The statistic's parts: a row for each segment and diagonal, or for each segment and age."""
        return self.parts.to_frame()


def _result(
    method: CalendarYearTest | FactorCorrelationTest,
    development: DevelopmentResult,
    statistic: ranks.Statistic,
    parts: dict[str, Any],
    finding: str,
) -> AssumptionTestResult:
    import pandas as pd

    triangle: Triangle = development.inputs["triangle"]
    notes, p_value, segments = Notes(triangle.segments, triangle.notes), statistic.p_value(), triangle.segments
    notes.flag("The test is unknown where too few link ratios differ", np.isnan(p_value))
    notes.flag(finding, p_value < method.significance)
    (name, labels), *columns = parts.items()
    frame = {**segments._columns(len(labels)), name: np.tile(labels, len(segments))}
    return AssumptionTestResult(
        method=method,
        inputs={"triangle": triangle},
        statistic=statistic.value,
        mean=statistic.mean,
        variance=statistic.variance,
        p_value=p_value,
        rejected=p_value < method.significance,
        parts=Table(pd.DataFrame(frame | {name: values.ravel() for name, values in columns})),
        **notes.fields(),
    )


class CalendarYearTest(Method):
    """Whether some diagonals hold mostly high link ratios, or mostly low ones.

    Each ratio is small or large beside its age's median. Z adds the lesser of the two counts over the diagonals.

    >>> from actuarial_objects.samples import raa
    >>> CalendarYearTest().fit(raa()).summary()[["statistic", "mean", "rejected"]].values.tolist()
    [[14.0, 12.875, False]]
    """

    #: Ratios outside its window, or struck out, are not tested.
    development: Development = Field(default_factory=Development)
    significance: float = Field(default=_SIGNIFICANCE, gt=0, lt=1)

    def fit(self, triangle: Triangle) -> AssumptionTestResult:
        from ...model.frames import cell_labels

        require(self, "input", triangle, Triangle)
        development, layout = self.development.fit(triangle), triangle.layout
        pairs = pairs_in_use(triangle, development)
        small, large = ranks.diagonal_counts(pairs, ranks.ratio_grid(pairs))
        each = ranks.by_diagonal(small, large)
        parts = {
            "valuation": cell_labels(layout)["valuation"][layout.offsets[:-1]],
            "small": small.astype(int),
            "large": large.astype(int),
            "statistic": each.value,
            "mean": each.mean,
            "variance": each.variance,
        }
        return _result(self, development, ranks.calendar_statistic(small, large), parts, _CALENDAR)


class FactorCorrelationTest(Method):
    """Whether a high link ratio tends to be followed by a high one, or by a low one.

    T is the mean of Spearman's correlations between successive ages, each weighted by its pairs less one.

    >>> from actuarial_objects.samples import raa
    >>> FactorCorrelationTest().fit(raa()).statistic.round(4).tolist()
    [0.0696]
    """

    development: Development = Field(default_factory=Development)
    #: Mack himself takes 0.5, which rejects half of all sound triangles.
    significance: float = Field(default=_SIGNIFICANCE, gt=0, lt=1)

    def fit(self, triangle: Triangle) -> AssumptionTestResult:
        require(self, "input", triangle, Triangle)
        development = self.development.fit(triangle)
        correlations, weights = ranks.step_correlations(ranks.ratio_grid(pairs_in_use(triangle, development)))
        parts = {"age": np.array(triangle.layout.grid[1:-1], dtype=int), "correlation": correlations, "weight": weights}
        return _result(self, development, ranks.correlation_statistic(correlations, weights), parts, _CORRELATION)


def note_broken_assumptions(pairs: Pairs, notes: Notes) -> None:
    """Run both tests, and note the segments that fail."""
    grid = ranks.ratio_grid(pairs)
    calendar = ranks.calendar_statistic(*ranks.diagonal_counts(pairs, grid))
    correlation = ranks.correlation_statistic(*ranks.step_correlations(grid))
    _flag(notes, _CALENDAR, calendar.p_value(), CalendarYearTest)
    _flag(notes, _CORRELATION, correlation.p_value(), FactorCorrelationTest)


def _flag(notes: Notes, finding: str, p_value: Floats, test: type) -> None:
    say = partial(notes.warn, concern=Concern.ASSUMPTION) if (p_value < _STRONG).any() else notes.flag
    say(finding, p_value < _SIGNIFICANCE, lambda segment, _: f"p = {p_value[segment]:.2g} by {test.__name__}")
