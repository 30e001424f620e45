"""``RelativitiesResult``: the one result of every method of class relativities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...core.arrays import Floats, divide
from ...core.errors import DataError, check_choice
from ...core.method import Result
from ...core.table import Table
from ...model.experience import Experience
from ...model.experience.experience import Array
from ...model.experience.observations import Response, class_frame, level_frame, look_up
from .cells import RelativityMethod

if TYPE_CHECKING:
    import pandas as pd


class RelativitiesResult(Result):
    """A base rate, and a relativity for each level of each dimension.

    Multiplicative: rate = base rate x the product of the relativities. Odds: the same for rate / (1 - rate).
    Additive: rate = base rate + unit x the sum of the relativities, which are 0 at the base levels.
    """

    method: RelativityMethod
    response: Response
    form: Literal["multiplicative", "additive", "odds"] = "multiplicative"
    #: The fitted rate of the base class, or its odds. It need not be the rate observed there.
    base_rate: float
    #: Minimum bias: the rate that a raw factor of 1 stands for, which is that observed in the base class if it has one.
    unit: float | None = None
    #: Each dimension's levels, and its base level.
    levels: dict[str, tuple[Any, ...]]
    base: dict[str, Any]
    #: For each dimension, the columns of the summary.
    columns: dict[str, dict[str, Array]]
    converged: bool = True
    #: Minimum bias: (iterations, levels), the raw factors after each pass, in the order of the summary's rows.
    history: Array | None = None
    #: GLM: deviance, pearson, degrees_of_freedom, dispersion, intercept and intercept_std_error.
    statistics: dict[str, float] | None = None
    #: GLM: the test of dropping each dimension.
    tests: Table | None = None

    def summary(self) -> pd.DataFrame:
        """A row for each level. ``observed`` is the level's own ratio, with no allowance for the other dimensions."""
        return level_frame(self.levels, self.columns)

    def of(self, dimension: str) -> dict[Any, float]:
        """One dimension's relativities by level."""
        check_choice("dimension", dimension, self.levels)
        return dict(zip(self.levels[dimension], self.columns[dimension]["relativity"].tolist(), strict=True))

    def predict(self, experience: Experience) -> Floats:
        """The fitted rate of each row of any experience with these dimensions."""
        if not isinstance(experience, Experience):
            raise DataError(f"Expected an Experience, not a {type(experience).__name__}.")
        return self._rates(experience, np.ones(len(experience), dtype=bool))

    def cells(self) -> pd.DataFrame:
        """A row for each class, with its observed and fitted rates."""
        seen = self.method._observe(self.inputs["experience"])
        weight, fitted = seen.by_class(seen.weight), np.full(seen.classes, np.nan)
        fitted[seen.index] = self._rates(seen.experience, seen.rows)
        observed = divide(seen.by_class(seen.amount), weight)
        return class_frame(seen.experience, {"weight": weight, "observed": observed, "fitted": fitted})

    def actual_versus_fitted(self, holdout: Experience | None = None, *, rescale: bool = False) -> pd.DataFrame:
        """Totals by level, of the fitted experience or of another, whose dimensions may include some not in the model.

        ``rescale`` first scales the fitted amounts to the actual total, so that a change of level hides no bias.
        The frame's ``attrs["notes"]`` names any rows left out.
        """
        method = self.method.replace(response=self.response)
        seen = method._observe(self.inputs["experience"] if holdout is None else holdout)
        fitted = seen.weight * self._rates(seen.experience, seen.rows)
        if rescale:
            fitted = fitted * divide(seen.amount.sum(), fitted.sum())
        levels, columns = {}, {}
        for name in seen.experience.dimensions:
            levels[name], codes = seen.experience._levels(name)
            weight, actual, expected = (
                np.bincount(codes[seen.rows], values, len(levels[name]))
                for values in (seen.weight, seen.amount, fitted)
            )
            columns[name] = {"weight": weight, "actual": actual, "fitted": expected, "ratio": divide(actual, expected)}
        frame = level_frame(levels, columns)
        frame.attrs["notes"] = seen.notes
        return frame

    def nested_tests(self) -> pd.DataFrame:
        """For each dimension, the deviance without it, and the test of whether it is needed."""
        if self.tests is None:
            raise DataError("Nested tests need a likelihood; fit RelativityGLM with nested_tests=True.")
        return self.tests.to_frame()

    def _rates(self, experience: Experience, rows: Any) -> Floats:
        parts = []
        for name in self.levels:
            members, codes = experience._levels(name)
            used, position = np.unique(codes[rows], return_inverse=True)
            wanted = tuple(members[level] for level in used)
            parts.append(look_up(self.of(name), wanted, f"The model's {name}")[position])
        if self.form == "additive":
            return np.asarray(self.base_rate + np.sum(parts, axis=0) * self.unit)
        product = self.base_rate * np.prod(parts, axis=0)
        return np.asarray(product / (1 + product) if self.form == "odds" else product)

    def _shown(self) -> str:
        return f"Base {'odds' if self.form == 'odds' else 'rate'} {self.base_rate:,.6g}\n{super()._shown()}"
