"""``RelativityGLM``: relativities from a generalised linear model, fitted by statsmodels."""

from __future__ import annotations

import warnings
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ...core.arrays import Floats
from ...core.errors import ActuarialError, DataError, missing_extra
from ...core.warnings import Concern, warning
from ...model.experience import Experience
from .cells import Cells, RelativityMethod
from .results import RelativitiesResult

#: Entries of the design matrix: 800 MB, of which the engine makes several copies.
_LARGEST_DESIGN = 100_000_000


def _statsmodels() -> Any:
    try:
        from statsmodels.genmod import generalized_linear_model
    except ImportError:
        raise ActuarialError(missing_extra("RelativityGLM", "glm")) from None
    return generalized_linear_model


class RelativityGLM(RelativityMethod):
    """Each row's ratio, weighted by its exposure, with a log link; or a logit link for the binomial.

    For Poisson counts, that is the same model as an offset of log exposure. Rows are summed into cells for the fit,
    which gives the same coefficients; the deviance, Pearson statistic and dispersion are those of the rows.
    """

    family: Literal["poisson", "gamma", "normal", "tweedie", "binomial"] = "poisson"
    #: The Tweedie variance is the mean to this power.
    power: float = Field(default=1.5, gt=1, lt=2)
    #: By default, 1 for Poisson frequencies and the binomial, and otherwise Pearson's statistic over its freedom.
    dispersion: float | Literal["pearson"] | None = None
    #: Of the two-sided Wald intervals.
    confidence: float = Field(default=0.95, gt=0, lt=1)
    #: Refit without each dimension in turn.
    nested_tests: bool = True

    def fit(self, experience: Experience) -> RelativitiesResult:
        import pandas as pd
        from scipy import stats

        model = _Model(self, Cells(self, experience))
        cells = model.cells
        fit = model.fit(cells.names)
        deviance, pearson = model.statistics(fit)
        freedom = len(model.ratio) - len(fit.params)
        dispersion, estimated = self._dispersion(cells, pearson, freedom)
        errors = np.sqrt(np.diag(fit.normalized_cov_params) * dispersion)
        quantile = (stats.t(freedom) if estimated else stats.norm()).ppf((1 + self.confidence) / 2)
        converged = bool(fit.converged and np.ptp(np.log(fit.fittedvalues / fit.fittedvalues.max())) < 20)
        if self.family == "binomial":
            converged &= bool(fit.fittedvalues.max() < 1 - 1e-9)
        if not converged:
            cells.notes.append(
                warning("The fit has not converged: some relativity runs off to 0 or infinity; regroup levels.")
            )

        columns, tests, first = {}, [], 1
        for name in cells.names:
            free = cells.free_levels(name)
            coefficient, error = np.full((2, len(cells.members[name])), [[-np.inf], [np.nan]])
            coefficient[cells.base[name]] = error[cells.base[name]] = 0
            coefficient[free], error[free] = (values[first : first + len(free)] for values in (fit.params, errors))
            first += len(free)
            with np.errstate(over="ignore"):
                lower, middle, upper = np.exp(
                    [coefficient - quantile * error, coefficient, coefficient + quantile * error]
                )
            columns[name] = {
                "coefficient": coefficient,
                "std_error": error,
                "relativity": middle,
                "lower": lower,
                "upper": upper,
            }
            if self.nested_tests and len(free):
                without = model.statistics(model.fit([other for other in cells.names if other != name]))[0]
                scaled = max(without - deviance, 0) / dispersion if dispersion else np.inf
                p = (
                    stats.f.sf(scaled / len(free), len(free), freedom)
                    if estimated
                    else stats.chi2.sf(scaled, len(free))
                )
                tests.append((name, without, without - deviance, len(free), float(p)))
        headings = ["dimension", "deviance", "increase", "degrees_of_freedom", "p_value"]
        return RelativitiesResult(
            method=self,
            form="odds" if self.family == "binomial" else "multiplicative",
            base_rate=float(np.exp(fit.params[0]) * model.scale),
            converged=converged,
            statistics={
                "deviance": deviance,
                "pearson": pearson,
                "degrees_of_freedom": freedom,
                "dispersion": dispersion,
                "intercept": float(fit.params[0] + np.log(model.scale)),
                "intercept_std_error": float(errors[0]),
            },
            tests=pd.DataFrame(tests, columns=headings) if self.nested_tests else None,
            **cells.fields(columns),
        )

    def _dispersion(self, cells: Cells, pearson: float, freedom: int) -> tuple[float, bool]:
        """The dispersion, and whether it was estimated."""
        counts = self.family == "binomial" or (self.family == "poisson" and cells.seen.response == "frequency")
        if isinstance(self.dispersion, float):
            if self.dispersion <= 0:
                raise DataError(f"dispersion={self.dispersion} must be above zero.")
            return self.dispersion, False
        if self.dispersion is None and counts:
            from scipy.stats import chi2

            if freedom and pearson > 1.25 * freedom and chi2.sf(pearson, freedom) < 0.01:
                cells.notes.append(
                    warning(
                        f"Pearson's statistic is {pearson / freedom:.3g} times its degrees of freedom, so "
                        "the intervals "
                        "are too narrow; dispersion='pearson' widens them.",
                        Concern.ASSUMPTION,
                    )
                )
            return 1.0, False
        if not freedom:
            cells.notes.append("There are as many parameters as rows, so the dispersion and intervals are unknown.")
        return pearson / freedom if freedom else np.nan, True


class _Model:
    """The cells as the engine needs them."""

    def __init__(self, method: RelativityGLM, cells: Cells) -> None:
        self.cells, self.engine = cells, _statsmodels()
        families, seen = self.engine.families, cells.seen
        log = families.links.Log()
        self.family = {
            "poisson": families.Poisson(log),
            "gamma": families.Gamma(log),
            "normal": families.Gaussian(log),
            "tweedie": families.Tweedie(log, var_power=method.power),
            "binomial": families.Binomial(),
        }[method.family]
        ratio = seen.amount / seen.weight
        wrong, needs = {
            "gamma": (ratio <= 0, "above zero; for pure premiums with zeros, use 'tweedie'"),
            "binomial": ((ratio < 0) | (ratio > 1), "from 0 to 1"),
            "normal": (np.isnan(ratio), "known"),
        }.get(method.family, (ratio < 0, "of zero or more; sum the rows first"))
        if wrong.any():
            raise DataError(
                f"{seen.experience._describe(seen.index[wrong.argmax()])} has a row whose {seen.response} is "
                f"{ratio[wrong.argmax()]:g}, and the {method.family} family needs ratios {needs}."
            )
        cells.check_separable()
        position = np.full(seen.classes, -1)
        position[cells.classes[cells.active]] = np.arange(np.count_nonzero(cells.active))
        rows = position[seen.index] >= 0
        self.cell, self.ratio, self.weight = position[seen.index][rows], ratio[rows], seen.weight[rows]
        if not rows.all():
            cells.notes.append("The rows of levels with no claims are left out of the statistics and tests.")
        # The engine's tolerances are absolute, so it is given ratios near 1, whatever their unit.
        self.scale = 1.0 if method.family == "binomial" else float(cells.amount.sum() / cells.weight.sum())
        parameters = 1 + sum(len(cells.free_levels(name)) for name in cells.names)
        if parameters * len(cells.weight) > _LARGEST_DESIGN:
            raise DataError(
                f"{len(cells.weight):,} cells by {parameters:,} parameters is too large for the GLM's dense matrix. "
                "Group some levels, or use MinimumBias, whose balance model gives the Poisson relativities."
            )

    def fit(self, names: Any) -> Any:
        cells, active = self.cells, self.cells.active
        indicators = [cells.codes[name][active, None] == cells.free_levels(name) for name in names]
        design: Floats = np.column_stack([np.ones(np.count_nonzero(active)), *indicators])
        ratio, weight = cells.ratio[active] / self.scale, cells.weight[active]
        model = self.engine.GLM(ratio, design, self.family, var_weights=weight * self.scale ** (2 - self._power))
        # Exact fits and levels that run off to zero raise warnings; fit() finds those cases itself and notes them.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return model.fit(scale=1.0, tol=1e-11, tol_criterion="params", maxiter=200)
            except (ValueError, np.linalg.LinAlgError) as error:
                raise DataError(f"The GLM could not be fitted ({error}); regroup its thin levels.") from None

    @property
    def _power(self) -> float:
        """Of the mean in the variance, which says how weights must change with the unit of the ratios."""
        return float(getattr(self.family.variance, "power", 0))

    def statistics(self, fit: Any) -> tuple[float, float]:
        """The deviance and Pearson's statistic of the rows."""
        mean = np.asarray(fit.fittedvalues)[self.cell] * self.scale
        pearson = self.weight * (self.ratio - mean) ** 2 / self.family.variance(mean)
        return float(self.family.deviance(self.ratio, mean, var_weights=self.weight)), float(pearson.sum())
