"""``StructureVariance``: how much the true means of a class's insureds differ, by Finger's estimators."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, Ints, divide
from ..core.errors import DataError
from ..core.method import Method, Result, require
from ..core.warnings import Concern, warning
from ..model.experience import Experience
from ..model.experience.experience import Array
from ..model.experience.observations import class_frame, class_note
from .insureds import Insureds, Measure, rating_classes
from .merit_formula import MeritFormula

if TYPE_CHECKING:
    import pandas as pd

#: The pooled fit looks no higher. Published estimates for doctors run from 0.2 to 23.
_LARGEST = 1000.0


class StructureVarianceResult(Result):
    """Estimates by class, and one for all classes if they were pooled. Variances are relative to squared means."""

    method: StructureVariance
    insureds: Array
    #: The average insured's prior claims or losses.
    mean: Array
    total_variance: Array
    #: The part of the total that Poisson claims would give alone.
    process_variance: Array
    #: The estimator's own figure, which may be negative or unknown.
    indicated: Array
    #: That, but at least zero; or the pooled estimate.
    structure_variance: Array
    #: Of the average insured's prior experience.
    credibility: Array
    pooled: float | None = None

    def summary(self) -> pd.DataFrame:
        """A row for each class."""
        names = ("insureds", "mean", "total_variance", "process_variance", "indicated", "structure_variance")
        columns = {name: getattr(self, name) for name in (*names, "credibility")}
        return class_frame(rating_classes(self.inputs["prior"], self.method.insured), columns)

    def formula(self) -> MeritFormula:
        """The basic formula with this estimate."""
        if self.pooled is None and len(self.structure_variance) > 1:
            raise DataError("There is an estimate for each class; pass pooled=True for one, or select a class.")
        if np.isnan(self.structure_variance[0]):
            raise DataError("The structure variance could not be estimated; the notes say why.")
        beta, alpha = float(self.structure_variance[0]), self.method.severity_variance or 0
        return MeritFormula(structure_variance=beta, severity_variance=alpha)


class StructureVariance(Method):
    """With x an insured's prior experience relative to its class, y its subsequent one, and V the variance of x:

    - excess_variance: V less what Poisson claims would give. It needs one period, and includes any risk shifting.
    - regression: the covariance of x and y.
    - claim_free: V (1 - y0), where y0 is the subsequent experience of the claim-free.
    - woll: (y1 - y0) / y0, where y1 is that of insureds with one claim. It takes the true means to be gamma.

    Insureds are weighted by exposure. Every dimension but ``insured`` makes the classes.
    """

    #: The dimension that identifies an insured.
    insured: str
    estimator: Literal["excess_variance", "regression", "claim_free", "woll"] = "excess_variance"
    measure: Measure = "count"
    #: What the prior experience is to predict; by default, the same measure.
    subsequent_measure: Measure | None = None
    #: Alpha: the squared coefficient of variation of claim size, for the process variance of losses.
    severity_variance: float | None = Field(default=None, ge=0)
    #: One estimate for all classes. For regression and claim_free, it is the beta with which the basic formula
    #: predicts best. Excess variances are averaged by claims, and Woll's ratio is pooled as Mantel and Haenszel do.
    pooled: bool = False

    def fit(self, prior: Experience, subsequent: Experience | None = None) -> StructureVarianceResult:
        require(self, "prior experience", prior, Experience)
        classes = rating_classes(prior, self.insured)
        index = np.empty(len(prior.segments), dtype=np.intp)
        index[prior.segment_index] = classes.segment_index
        study = _Study(self, prior, subsequent, index)
        indicated = study.indicated()
        notes = study.notes + class_note(
            classes, "A class with too few insureds or claims has no estimate", np.isnan(indicated)
        )
        below = (
            "The variance is below the Poisson's" if self.estimator == "excess_variance" else "The estimate is negative"
        )
        notes += class_note(classes, f"{below}, so the class alone shows no structure variance", indicated < 0)
        beta, pooled = np.maximum(indicated, 0), None
        if self.pooled:
            pooled = study.pooled(indicated)
            if not 0 < pooled < _LARGEST:
                notes.append(f"The pooled estimate is at its bound, {max(pooled, 0):g}.")
            beta = np.full(len(beta), pooled := max(pooled, 0.0))
        formula = self.pooled or self.estimator == "woll"
        credibility = divide(beta, beta + study.process if formula else study.total)
        credibility = np.where(beta == 0, 0, credibility)
        notes += class_note(
            classes, warning("The credibility indicated is above 1, and was taken as 1"), credibility > 1
        )
        return StructureVarianceResult(
            method=self,
            inputs={"prior": prior, "subsequent": subsequent},
            notes=tuple(dict.fromkeys(notes)),
            insureds=study.size,
            mean=divide(study.add(study.prior.claims), study.size),
            total_variance=study.total,
            process_variance=study.process,
            indicated=indicated,
            structure_variance=beta,
            credibility=np.minimum(credibility, 1),
            pooled=pooled,
        )


class _Study:
    """The insureds that an estimator can use, with their experience relative to their classes'."""

    def __init__(self, method: StructureVariance, prior: Experience, subsequent: Experience | None, index: Ints):
        self.estimator, self.index = method.estimator, index
        before = Insureds.of(prior, method.measure)
        self.notes, keep = before.notes, before.exposure > 0
        if self.estimator != "excess_variance":
            if subsequent is None:
                raise DataError(f"The {self.estimator} estimator needs the same insureds' subsequent experience too.")
            require(method, "subsequent experience", subsequent, Experience)
            after = Insureds.following(prior, subsequent, method.subsequent_measure or method.measure)
            keep &= after.exposure > 0
            self.later = Insureds(after.exposure * keep, after.claims * keep, [])
            self.y = self._relative(self.later)
            self.notes += after.notes
        elif subsequent is not None:
            self.notes.append("The excess variance uses the prior experience alone.")
        self.prior = Insureds(before.exposure * keep, before.claims * keep, [])
        self.size = self.add(keep).astype(np.intp)
        self.x = self._relative(self.prior)
        self.share = np.nan_to_num(divide(self.prior.exposure, self.add(self.prior.exposure)[index]))
        self.total = np.where(self.add(self.prior.claims) > 0, self.add(self.share * (self.x - 1) ** 2), np.nan)

        self.alpha = method.severity_variance or 0.0
        if method.measure == "count" and self.alpha:
            raise DataError("severity_variance is for measure='loss'; counts have none.")
        needs_counts = method.measure == "loss" and (method.pooled or self.estimator in ("excess_variance", "woll"))
        if needs_counts and (method.severity_variance is None or prior.count is None):
            raise DataError("For losses, this estimate needs severity_variance= and the claim counts too.")
        self.count = np.full(len(keep), np.nan)
        if prior.count is not None and (method.measure == "count" or method.severity_variance is not None):
            self.count = Insureds.of(prior, "count").claims * keep
        self.process = divide((1 + self.alpha) * self.size, self.add(self.count))
        if method.measure == "loss" and self.estimator == "claim_free":
            self.notes.append(
                warning(
                    "For losses, the claim-free discount overstates the credibility of those with claims.",
                    Concern.ASSUMPTION,
                )
            )
        uneven = np.abs(self.share * self.size[index] - 1)[keep].max(initial=0) > 0.1
        if uneven and (self.estimator == "woll" or (self.estimator == "claim_free" and not method.pooled)):
            self.notes.append(
                warning(
                    f"The {self.estimator} estimator assumes equal exposures within a class, and they differ.",
                    Concern.ASSUMPTION,
                )
            )

    def add(self, values: Any) -> Floats:
        return np.asarray(np.bincount(self.index, values), dtype=np.float64)

    def _relative(self, period: Insureds) -> Floats:
        """1 where it is unknown, so that such an insured adds nothing to any sum."""
        rate = divide(self.add(period.claims), self.add(period.exposure))
        return np.nan_to_num(divide(period.claims, period.exposure * rate[self.index]), nan=1)

    def _later_mean(self, among: Any) -> Floats:
        return divide(self.add(self.later.exposure * self.y * among), self.add(self.later.exposure * among))

    def indicated(self) -> Floats:
        if self.estimator == "excess_variance":
            beta = self.total - self.process
        elif self.estimator == "regression":
            beta = self.add(self.share * (self.x - 1) * (self.y - 1))
        elif self.estimator == "claim_free":
            beta = (1 - self._later_mean(self.prior.claims == 0)) * self.total
        else:
            beta = divide(self._later_mean(self.count == 1), self._later_mean(self.count == 0)) - 1
        return np.where(self._informative(), beta, np.nan)

    def _informative(self) -> Any:
        known = (self.size > 1) & ~np.isnan(self.total)
        return known if self.estimator == "excess_variance" else known & (self.add(self.later.claims) > 0)

    def pooled(self, indicated: Floats) -> float:
        if self.estimator == "woll":
            (none, free), (one, single) = (
                (self.add(self.later.exposure * among), self.add(self.later.claims * among))
                for among in (self.count == 0, self.count == 1)
            )
            top, bottom = (np.nansum(divide(part, none + one)) for part in (single * none, free * one))
            beta = float(divide(top, bottom) - 1)
        elif np.isnan(indicated).all():
            beta = np.nan
        elif self.estimator == "excess_variance":
            claims = self.add(self.count) * ~np.isnan(indicated)
            beta = float(np.average(np.nan_to_num(indicated), weights=claims))
        else:
            beta = self._least_squares()
        if np.isnan(beta):
            raise DataError("No class has enough insureds and claims to estimate the structure variance.")
        return beta

    def _least_squares(self) -> float:
        from scipy.optimize import minimize_scalar

        used = self._informative()[self.index] & ((self.estimator == "regression") | (self.prior.claims == 0))
        expected = (self.share * self.add(self.count)[self.index])[used]
        weight, x, y = self.later.exposure[used], self.x[used] - 1, self.y[used] - 1

        def error(beta: float) -> float:
            return float((weight * (beta * expected / (1 + self.alpha + beta * expected) * x - y) ** 2).sum())

        grid = np.append(0, np.geomspace(1e-3, _LARGEST, 31))
        best = int(np.argmin([error(beta) for beta in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(error, bounds=bounds, method="bounded", options={"xatol": 1e-10})
        return float(found.x if found.fun < error(grid[best]) else grid[best])
