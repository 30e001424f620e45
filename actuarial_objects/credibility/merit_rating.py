"""``MeritRating``: a modification for each insured or group, from its own claims (Finger)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, divide
from ..core.errors import DataError
from ..core.method import Method, Result, require
from ..core.warnings import warning
from ..model.experience import Experience
from ..model.experience.experience import Array
from ..model.experience.observations import Observations, class_frame, class_note, look_up, observe, row_values
from .insureds import Measure, rating_classes
from .merit_formula import MeritFormula

if TYPE_CHECKING:
    import pandas as pd

Positive = Annotated[float, Field(gt=0)]


class MeritRatingResult(Result):
    """A modification for each insured."""

    method: MeritRating
    exposure: Array
    expected_count: Array
    #: Counts or losses, as the plan's measure is.
    expected: Array
    actual: Array
    credibility: Array
    modification: Array
    #: The average modification before any rebalancing, weighted by expected claims. Manual rates are divided by it.
    average_modification: float

    def summary(self) -> pd.DataFrame:
        """A row for each insured."""
        names = ("exposure", "expected_count", "expected", "actual", "credibility", "modification")
        insureds = self.inputs["experience"].by(self.method.insured)
        return class_frame(insureds, {name: getattr(self, name) for name in names})


class MeritRating(Method):
    """Modification = 1 + Z (actual / expected - 1), with Z from the insured's expected number of claims.

    Every dimension but ``insured`` makes the classes that set the expected claims. A group is an insured whose exposure
    lies in several classes. To rate from a loss run, make the experience with ``Experience.from_loss_run``.
    """

    formula: MeritFormula
    #: The dimension that identifies what is rated: a doctor, or a group practice.
    insured: str
    measure: Measure = "count"
    #: Claims for a unit of exposure, for all or by class. By default, each class's own average.
    frequency: Positive | Mapping[Any, Positive] | None = None
    #: The average claim, in the same way.
    severity: Positive | Mapping[Any, Positive] | None = None
    #: For each period, the share of its claims that is known so far.
    reported: Mapping[Any, Annotated[float, Field(gt=0, le=1)]] | None = None
    #: Only the claim-free are modified, and the rest pay the manual rate.
    discount_only: bool = False
    #: Divide by the average modification, which removes the off-balance.
    rebalance: bool = False

    def fit(self, experience: Experience) -> MeritRatingResult:
        require(self, "input", experience, Experience)
        classes, insureds = rating_classes(experience, self.insured), experience.by(self.insured)
        seen = observe(classes, "frequency" if self.measure == "count" else "pure_premium")
        notes = list(seen.notes)
        if self.measure == "count" and (self.formula.severity_variance or self.severity is not None):
            raise DataError("Severity plays no part in rating counts; pass measure='loss', or leave it out.")
        if self.measure == "loss" and not self.formula.severity_variance:
            notes.append(
                warning("The formula has no severity_variance, so losses get the credibility of counts: too much.")
            )
        expected_count, expected = self._expected(seen)
        if self.frequency is None:
            present = np.unique(experience.segment_index[seen.rows], return_index=True)[1]
            alone = np.bincount(seen.index[present], minlength=seen.classes) == 1
            text = warning(
                "A class with one insured expects just the claims that it had, so pass frequency= to rate it"
            )
            notes += class_note(classes, text, alone)

        def total(values: Floats) -> Floats:
            return np.asarray(np.bincount(insureds.segment_index[seen.rows], values, len(insureds.segments)), float)

        exposure, actual, expected_count, expected = map(total, (seen.weight, seen.amount, expected_count, expected))
        credibility = np.where(expected > 0, self.formula.credibility(expected_count), 0)
        modification = 1 + credibility * (np.nan_to_num(divide(actual, expected)) - 1)
        if self.discount_only:
            modification[actual > 0] = 1
        notes += class_note(insureds, "An insured with no expected claims is not modified", expected <= 0)
        average = float(np.average(modification, weights=expected)) if expected.any() else 1.0
        return MeritRatingResult(
            method=self,
            inputs={"experience": experience},
            notes=tuple(notes),
            exposure=exposure,
            expected_count=expected_count,
            expected=expected,
            actual=actual,
            credibility=credibility,
            modification=modification / average if self.rebalance else modification,
            average_modification=average,
        )

    def _expected(self, seen: Observations) -> tuple[Floats, Floats]:
        """Each row's expected claims so far, and the same in the plan's measure."""
        classes, exposure = seen.experience, seen.weight
        if self.reported is not None:
            if classes.period_index is None:
                raise DataError("reported= is by period, and the experience has no periods.")
            exposure = exposure * look_up(self.reported, classes.periods, "reported")[classes.period_index[seen.rows]]

        def class_rate(top: Floats, bottom: Floats) -> Floats:
            return np.nan_to_num(divide(seen.by_class(top), seen.by_class(bottom)))[seen.index]

        def counts() -> Floats:
            known = classes._amount("count")[seen.rows]
            if np.isnan(known).any():
                raise DataError("A row with losses has an unknown count; fill it in, or pass frequency= and severity=.")
            return known

        def stated(setting: Any, name: str) -> Floats:
            return row_values(setting, classes, name)[seen.rows]

        frequency = class_rate(counts(), exposure) if self.frequency is None else stated(self.frequency, "frequency")
        if self.measure == "count":
            return exposure * frequency, exposure * frequency
        severity = class_rate(seen.amount, counts()) if self.severity is None else stated(self.severity, "severity")
        if (severity < 0).any():
            raise DataError(
                f"The losses of {classes._describe(seen.index[severity.argmin()])} add up to less than zero."
            )
        return exposure * frequency, exposure * frequency * severity
