"""``AnalysisOfVariance``: whether the average claim differs between groups by more than chance would make it.

Source: R. M. Lamb, "Uses of Closed Claim Data for Pricing".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.arrays import Floats, Ints, divide
from ...core.errors import DataError
from ...core.method import Method, Result
from ...core.table import Table
from .covariates import check_roles
from .study import Groups, Names, closed_amounts, logarithms, read_claims, within_cells

if TYPE_CHECKING:
    import pandas as pd

Term = tuple[str, ...]

#: The size, in cells times coefficients, beyond which a fit would take minutes.
_MAX_DESIGN = 30_000_000


class AnalysisOfVarianceResult(Result):
    """The table of sums of squares, and the cells behind it."""

    table: Table
    cell_table: Table

    def summary(self) -> pd.DataFrame:
        """A row for each factor and interaction, then the residual and the total."""
        return self.table.to_frame()

    def cells(self) -> pd.DataFrame:
        """The count and mean of each combination of the factors, after any transform."""
        return self.cell_table.to_frame()


class AnalysisOfVariance(Method):
    """F = a factor's sum of squares per degree of freedom, over the residual's.

    >>> import pandas as pd
    >>> claims = pd.DataFrame({"type": list("aaabbb"), "paid": [1, 2, 3, 5, 6, 7]})
    >>> AnalysisOfVariance(factors="type").fit(claims).summary()["f_ratio"].round(6).tolist()
    [24.0, nan, nan]
    """

    factors: Names = Field(min_length=1)
    value: str = "paid"
    #: The column of claim counts, if rows are cells and ``value`` is their total.
    count: str | None = None
    interactions: bool = True
    #: "adjusted": each term after all those that do not contain it (Type II). "unadjusted": Lamb's, each factor as if
    #: it were alone and interactions by subtraction. They agree where the cells' counts are in proportion.
    sums_of_squares: Literal["adjusted", "unadjusted"] = "adjusted"
    #: Study the amounts' logarithms or ranks, which a few large claims do not dominate.
    transform: Literal["log", "rank"] | None = None
    paid_only: bool = False

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        check_roles((), self.factors, response=self.value)
        if self.count is not None and self.transform is not None:
            raise ValueError("a transform needs single claims, not cell totals")
        return self

    def fit(self, claims: Any, sum_of_squares: float | None = None) -> AnalysisOfVarianceResult:
        """``claims`` is a loss run or a frame. Cell totals need ``sum_of_squares``, of every claim's amount."""
        import pandas as pd
        from scipy.stats import rankdata

        amounts = closed_amounts(read_claims(claims), self.value, self.count, self.paid_only)
        columns, counts, sizes = amounts.columns, amounts.counts, amounts.sizes
        within = within_cells(amounts, sum_of_squares, self.count)
        if self.transform is not None:
            sizes = logarithms(columns, sizes, self.value) if self.transform == "log" else rankdata(sizes)
        codes = {name: columns.members(name)[1] for name in self.factors}
        for name, code in codes.items():
            if not code.any():
                columns.fail("every claim has the same member, so there is nothing to compare", column=name)
        table = variance_table(codes, counts, sizes, within, self.interactions, self.sums_of_squares == "adjusted")
        if not table["df"][-2] > 0:
            columns.fail("each cell has one claim, which leaves no residual; drop a factor or set interactions=False")
        if not table["sum_of_squares"][-2] > 1e-20 * (counts @ sizes**2):
            columns.fail("the amounts do not vary within their cells, so there is no F ratio", column=self.value)

        groups = Groups(columns, self.factors)
        cells = [
            {"count": counts[rows].sum(), "mean": np.average(sizes[rows], weights=counts[rows])} for rows in groups
        ]
        if np.isnan(table["f_ratio"][:-2]).any():
            columns.notes.append("A term has no F ratio: uneven or empty cells confound it with the others.")
        if self.sums_of_squares == "unadjusted" and len(self.factors) > 1:
            columns.notes.append("The factors are not adjusted for each other, so with uneven cells they overlap.")
        return AnalysisOfVarianceResult(
            method=self,
            inputs={"claims": columns.given, "sum_of_squares": sum_of_squares},
            table=Table(pd.DataFrame(table)),
            cell_table=Table(groups.stack(cells)),
            notes=groups.notes(),
        )


def variance_table(
    codes: Mapping[str, Ints], counts: Floats, means: Floats, within: float, interactions: bool, adjusted: bool = True
) -> dict[str, Any]:
    """The analysis of rows of ``counts`` claims with these ``means``, and ``within`` squares inside them."""
    from scipy.stats import f

    cells = _Cells(codes, counts, means)
    orders = range(1, len(codes) + 1 if interactions else 2)
    terms = [term for order in orders for term in combinations(codes, order)]
    # Each pair below is a sum of squares and its degrees of freedom.
    found: dict[Term, Floats] = {}
    for term in terms:
        if adjusted:
            others = [other for other in terms if not set(term) <= set(other)]
            found[term] = np.maximum(cells.explained([*others, term]) - cells.explained(others), 0)
        else:
            found[term] = cells.explained([term]) - sum(found[part] for part in found if set(part) < set(term))
    between, total = cells.explained([tuple(codes)]), np.array([0.0, counts.sum() - 1])
    within += cells.within
    total[0] = between[0] + within
    model = cells.explained(terms) if adjusted else np.sum(list(found.values()), axis=0)
    residual = np.array([within + (between[0] - model[0]), total[1] - model[1]])

    squares, df = np.array([*found.values(), residual, total]).T
    mean_square = np.where((df > 0) & (squares >= 0), divide(squares, df), np.nan)
    ratio = np.append(divide(mean_square[:-2], mean_square[-2]), [np.nan, np.nan])
    return {
        "source": [*(" x ".join(term) for term in terms), "residual", "total"],
        "sum_of_squares": np.where(df == 0, 0, squares),
        "df": df,
        "mean_square": mean_square,
        "f_ratio": ratio,
        "p_value": f.sf(ratio, df, df[-2]),
    }


def _combined(codes: Sequence[Ints]) -> Ints:
    """A number from 0 for each combination that occurs."""
    key = np.zeros(len(codes[0]), dtype=np.intp)
    for code in codes:
        key = np.unique(key * (code.max() + 1) + code, return_inverse=True)[1]
    return key


class _Cells:
    """Rows gathered into the combinations of all the factors, which is all that the sums of squares need."""

    def __init__(self, codes: Mapping[str, Ints], counts: Floats, means: Floats) -> None:
        cell = _combined(list(codes.values()))
        first = np.unique(cell, return_index=True)[1]
        means = means - np.average(means, weights=counts)
        self.codes = {name: code[first] for name, code in codes.items()}
        self.counts = np.bincount(cell, counts)
        self.means = np.bincount(cell, counts * means) / self.counts
        self.within = float(counts @ (means - self.means[cell]) ** 2)

    def explained(self, terms: Sequence[Term]) -> Floats:
        """The sum of squares that these terms explain together, and its degrees of freedom."""
        from scipy.linalg import lstsq

        widest = [term for term in terms if not any(set(term) < set(other) for other in terms)]
        groups = [_combined([self.codes[name] for name in term]) for term in widest]
        if not groups:
            return np.zeros(2)
        if len(groups) == 1:
            totals, counts = np.bincount(groups[0], self.counts * self.means), np.bincount(groups[0], self.counts)
            return np.array([(totals**2 / counts).sum(), len(counts) - 1])
        if len(self.counts) * sum(int(group.max()) + 1 for group in groups) > _MAX_DESIGN:
            raise DataError(
                f"The factors make {len(self.counts):,} cells, too many to adjust for each other; "
                "group their members, or use ControlledRegression for a quantity."
            )
        root = np.sqrt(self.counts)
        design = np.hstack([group[:, None] == np.arange(group.max() + 1) for group in groups]) * root[:, None]
        solution, _, rank, _ = lstsq(design, self.means * root, cond=1e-10)
        return np.array([((design @ solution) ** 2).sum(), rank - 1])
