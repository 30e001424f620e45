"""``DiscriminantAnalysis``: which claims will be paid, or sued on, or reopened, judged from the closed ones.

Source: R. M. Lamb, "Uses of Closed Claim Data for Pricing".
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ...core.arrays import Floats, Ints
from ...core.errors import ActuarialError, DataError, listing, missing_extra
from ...core.method import Method, Result
from ...core.table import Table
from .covariates import CovariateCoding, check_roles, unstandardised
from .study import Names, read_claims

if TYPE_CHECKING:
    import pandas as pd

    from .columns import ClaimColumns

_MAX_OUTCOMES = 20


class DiscriminantAnalysisResult(Result):
    """For each outcome, a linear function of the covariates: its log odds against the first outcome."""

    coding: CovariateCoding
    outcomes: tuple[str, ...]
    #: (1 + terms, outcomes), the intercepts first. The first outcome's are zero.
    weights: InstanceOf[np.ndarray[Any, Any]]
    classification_table: Table
    #: The share of the outcomes' spread that the covariates leave unexplained, and Bartlett's test that it is 1.
    wilks_lambda: float
    p_value: float

    def summary(self) -> pd.DataFrame:
        """A row for each term, and a column of coefficients for each outcome but the first."""
        import pandas as pd

        functions = dict(zip(self.outcomes[1:], self.weights.T[1:].copy(), strict=True))
        return pd.DataFrame({"term": ["intercept", *self.coding.terms], **functions})

    def classification(self) -> pd.DataFrame:
        """For each outcome among the fitted claims: how many had it, were expected to, and were rightly picked.

        ``auc`` is the chance that a claim with the outcome scores above one without. New claims will do less well.
        """
        return self.classification_table.to_frame()

    def score(self, claims: Any) -> pd.DataFrame:
        """Each outcome's probability for each claim in a loss run or a frame, open or closed, in its order."""
        import pandas as pd

        columns = read_claims(claims)
        chances = _probabilities(self.coding.matrix(columns), self.weights)
        return pd.DataFrame(chances, columns=list(self.outcomes), index=columns.index)


class DiscriminantAnalysis(Method):
    """Fisher's linear discriminant: outcome g scores x' S^-1 m_g - m_g' S^-1 m_g / 2 + ln p_g.

    m_g is the mean of the covariates among its claims, p_g its share, and S the pooled covariance, on n - outcomes.

    >>> import pandas as pd
    >>> closed = pd.DataFrame({"injury": [1.0, 2, 3, 3, 4, 5], "paid": [0, 0, 0, 10, 40, 90]})
    >>> DiscriminantAnalysis(covariates="injury").fit(closed).score(pd.DataFrame({"injury": [3, 4]})).round(3)
       unpaid   paid
    0   0.500  0.500
    1   0.119  0.881
    """

    covariates: Names = Field(min_length=1)
    #: Those of the covariates whose numbers are codes. Text is always a category.
    categorical: Names = ()
    #: A column with two or more outcomes. Without it they are "unpaid" and "paid": whether ``value`` is above zero.
    outcome: str | None = None
    value: str = "paid"
    #: "logistic" fits the same functions by maximum likelihood, and so does not assume normal covariates. It needs the
    #: ``glm`` extra.
    model: Literal["linear", "logistic"] = "linear"

    @model_validator(mode="after")
    def _each_column_has_one_role(self) -> Self:
        check_roles(self.categorical, self.covariates, response=self.outcome or self.value)
        return self

    def fit(self, claims: Any) -> DiscriminantAnalysisResult:
        """``claims`` is a loss run or a frame. Only its closed claims are used."""
        import pandas as pd
        from scipy import linalg, stats

        columns = read_claims(claims)
        columns.keep_closed()
        outcomes, group = self._outcomes(columns)
        coding = CovariateCoding.learn(columns, self.covariates, self.categorical)
        matrix, centre, scale = coding.standardised(columns)
        (count, terms), sizes = matrix.shape, np.bincount(group)
        means = np.array([matrix[group == code].mean(axis=0) for code in range(len(sizes))])
        deviations = matrix - means[group]
        within = deviations.T @ deviations
        unexplained = linalg.eigvalsh(within, matrix.T @ matrix)
        if unexplained[0] < 1e-10:
            columns.fail("the covariates give the outcome away exactly; leave out whatever is known only at closing")

        if self.model == "linear":
            slopes = linalg.solve(within / (count - len(sizes)), means.T, assume_a="pos")
            weights = np.vstack([np.log(sizes / count) - (means.T * slopes).sum(axis=0) / 2, slopes])
            weights = weights - weights[:, :1]
            if coding.members:
                columns.notes.append(
                    "Categories are not normally distributed, so the probabilities are rough; "
                    "model='logistic' does not assume that they are."
                )
        else:
            _check_overlap(columns, coding, outcomes, group)
            weights = _logistic(matrix, group)

        chances, had = _probabilities(matrix, weights), group[:, None] == np.arange(len(sizes))
        picked, ranks = chances.argmax(axis=1), stats.rankdata(chances.round(12), axis=0)
        classification = {
            "outcome": list(outcomes),
            "count": sizes,
            "expected": chances.sum(axis=0),
            "picked": np.bincount(picked, minlength=len(sizes)),
            "picked_rightly": np.bincount(picked[picked == group], minlength=len(sizes)),
            "auc": ((ranks * had).sum(axis=0) / sizes - (sizes + 1) / 2) / (count - sizes),
        }
        bartlett = -(count - 1 - (terms + len(sizes)) / 2) * np.log(unexplained).sum()
        return DiscriminantAnalysisResult(
            method=self,
            inputs={"claims": columns.given},
            coding=coding,
            outcomes=outcomes,
            weights=unstandardised(centre, scale) @ weights,
            classification_table=Table(pd.DataFrame(classification)),
            wilks_lambda=unexplained.prod(),
            p_value=stats.chi2.sf(bartlett, terms * (len(sizes) - 1)),
            notes=tuple(dict.fromkeys(columns.notes)),
        )

    def _outcomes(self, columns: ClaimColumns) -> tuple[tuple[str, ...], Ints]:
        if self.outcome is None:
            names, group = ["unpaid", "paid"], (columns.quantities(self.value) > 0).astype(np.intp)
        else:
            names, group = columns.members(self.outcome)
        column = self.outcome or self.value
        if not np.ptp(group):
            columns.fail(f"every closed claim is {names[group[0]]!r}, so there is nothing to tell apart", column=column)
        if len(names) > _MAX_OUTCOMES:
            columns.fail(f"{len(names):,} outcomes ({listing(names, 3)}) are too many; group them", column=column)
        return tuple(names), group


def _probabilities(matrix: Floats, weights: Floats) -> Floats:
    from scipy.special import softmax

    return np.asarray(softmax(weights[0] + matrix @ weights[1:], axis=1))


def _check_overlap(columns: ClaimColumns, coding: CovariateCoding, outcomes: tuple[str, ...], group: Ints) -> None:
    """A member that lacks an outcome has infinite log odds, which an optimiser would report as some large number."""
    for name in coding.members:
        members, position = columns.members(name)
        seen = np.zeros((len(members), len(outcomes)), dtype=bool)
        seen[position, group] = True
        for member, outcome in np.argwhere(~seen):
            problem = f"no claim with {members[member]!r} is {outcomes[outcome]!r}, so its odds have no estimate"
            columns.fail(f"{problem}; merge it with another member, or use model='linear'", column=name)


def _logistic(matrix: Floats, group: Ints) -> Floats:
    try:
        from statsmodels.discrete.discrete_model import MNLogit
    except ImportError:
        raise ActuarialError(missing_extra("model='logistic'", "glm")) from None

    failure = DataError(
        "The logistic model did not converge, as happens when the covariates separate the outcomes completely; "
        "drop a covariate, or use model='linear'."
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fitted = MNLogit(group, np.column_stack([np.ones(len(matrix)), matrix])).fit(disp=False, maxiter=50)
        except np.linalg.LinAlgError:
            raise failure from None
    if not (fitted.mle_retvals["converged"] and np.isfinite(fitted.params).all()):
        raise failure
    return np.column_stack([np.zeros(len(fitted.params)), fitted.params])
