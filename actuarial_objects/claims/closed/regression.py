"""``ControlledRegression``: what some variables add to the explanation of claim size, after the control variables.

Source: R. M. Lamb, "Uses of Closed Claim Data for Pricing".
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.arrays import Floats, Ints, divide
from ...core.method import Method, Result
from ...core.table import Table
from .covariates import CovariateCoding, check_roles, unstandardised
from .study import Names, closed_amounts, logarithms, read_claims

if TYPE_CHECKING:
    import pandas as pd


class ControlledRegressionResult(Result):
    """Coefficients, and each variable's contribution to R squared."""

    method: ControlledRegression
    coding: CovariateCoding
    coefficients: Table
    contribution_table: Table
    r_squared: float
    #: 1 - (1 - R^2)(n - 1) / (n - k - 1), which a useless variable is not expected to raise.
    adjusted_r_squared: float
    #: With the controls alone.
    control_r_squared: float
    #: For logarithms, the factor that turns exp(fitted value) into a mean: the average of exp(residual).
    smearing: float

    def summary(self) -> pd.DataFrame:
        """A row for each coefficient. ``robust_std_error`` (HC1) does not assume that all claims vary alike."""
        return self.coefficients.to_frame()

    def contributions(self) -> pd.DataFrame:
        """The rise in R squared, and its F test: of the controls, then of the variables, then of each variable last."""
        return self.contribution_table.to_frame()

    def predict(self, claims: Any) -> Floats:
        """The expected amount of each claim in a loss run or a frame, open or closed, in its order."""
        coefficients = self.summary()["coefficient"].to_numpy()
        fitted: Floats = coefficients[0] + self.coding.matrix(read_claims(claims)) @ coefficients[1:]
        return np.exp(fitted) * self.smearing if self.method.log else fitted


class ControlledRegression(Method):
    """Least squares on closed claims. Adding q terms that raise R^2 by d has F = (d / q) (n - k - 1) / (1 - R^2).

    >>> import pandas as pd
    >>> claims = pd.DataFrame({"year": [1, 1, 2, 2], "sued": ["no", "yes"] * 2, "paid": [10, 31, 21, 40]})
    >>> ControlledRegression(variables="sued", controls="year").fit(claims).summary()["coefficient"].round(6).tolist()
    [0.5, 10.0, 20.0]
    """

    variables: Names = Field(min_length=1)
    #: Entered first, such as "accident_year".
    controls: Names = ()
    #: Those of the variables and controls whose numbers are codes. Text is always a category.
    categorical: Names = ()
    value: str = "paid"
    #: Explain the amount's logarithm, so that effects multiply.
    log: bool = False
    paid_only: bool = False

    @model_validator(mode="after")
    def _each_column_has_one_role(self) -> Self:
        check_roles(self.categorical, self.controls, self.variables, response=self.value)
        return self

    def fit(self, claims: Any) -> ControlledRegressionResult:
        """``claims`` is a loss run or a frame."""
        import pandas as pd
        from scipy import linalg, stats

        columns, _, amounts = closed_amounts(read_claims(claims), self.value, None, self.paid_only)
        response = logarithms(columns, amounts, self.value) if self.log else amounts
        coding = CovariateCoding.learn(columns, (*self.controls, *self.variables), self.categorical)
        matrix, centre, scale = coding.standardised(columns)
        if not np.ptp(response):
            columns.fail("every claim has the same amount, so there is nothing to explain", column=self.value)

        count, terms = matrix.shape
        df = count - terms - 1
        q, r = linalg.qr(np.column_stack([np.ones(count), matrix]), mode="economic")
        rotated = q.T @ response
        residuals = response - q @ rotated
        inverse = linalg.solve_triangular(r, np.eye(terms + 1))
        slopes, total = (inverse @ rotated)[1:], count * response.var()
        error = residuals @ residuals
        spread = unstandardised(centre, scale) @ inverse
        coefficient, std_error = spread @ rotated, np.sqrt((spread**2).sum(axis=1) * error / df)
        ratio = divide(coefficient, std_error)
        coefficients = {
            "term": ["intercept", *coding.terms],
            "coefficient": coefficient,
            "std_error": std_error,
            "robust_std_error": np.sqrt(residuals**2 @ (q @ spread.T) ** 2 * count / df),
            "t_ratio": ratio,
            "p_value": 2 * stats.t.sf(np.abs(ratio), df),
            "standardised": np.append(np.nan, slopes / response.std()),
        }

        def last(places: Ints) -> tuple[float, int, float, int]:
            rows = inverse[places + 1]
            return slopes[places] @ linalg.solve(rows @ rows.T, slopes[places]), len(places), error, df

        # The controls' columns come first, so that the first rotated values are what they explain alone.
        controls = len(coding.positions(self.controls))
        controlled = (rotated[1 : controls + 1] ** 2).sum()
        steps = [("controls", (controlled, controls, total - controlled, count - controls - 1))] if controls else []
        steps.append(("variables", last(coding.positions(self.variables))))
        steps += [(name, last(coding.positions([name]))) for name in self.variables]
        squares, added, left, left_df = np.array([step for _, step in steps]).T
        f_ratio = divide(squares / added, left / left_df)
        contributions = {"source": [name for name, _ in steps], "df": added, "r_squared_gain": squares / total}
        contributions |= {"f_ratio": f_ratio, "p_value": stats.f.sf(f_ratio, added, left_df)}
        return ControlledRegressionResult(
            method=self,
            inputs={"claims": columns.given},
            coding=coding,
            coefficients=Table(pd.DataFrame(coefficients)),
            contribution_table=Table(pd.DataFrame(contributions)),
            r_squared=1 - error / total,
            adjusted_r_squared=1 - error / total * (count - 1) / df,
            control_r_squared=controlled / total,
            smearing=np.exp(residuals).mean() if self.log else 1.0,
            notes=tuple(dict.fromkeys(columns.notes)),
        )
