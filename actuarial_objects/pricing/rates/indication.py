"""``RateIndication``: the change in rates, or the average rate, at which premium meets its costs and profit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from ...core.errors import DataError, check_type
from ...core.method import Method
from ...core.record import FrozenDict, Record
from ...core.segments import Segments, member_text
from ...core.table import Table
from ...credibility import LimitedFluctuation
from ...model.experience import Experience
from ...model.vector import Vector
from ...policies import PolicyBook
from ...reserving import ReserveResult
from ...reserving.levels import LevelChange, _as_changes
from .assumptions import Amount, Load, Number, Rate, Share
from .periods import Periods
from .plans import RatingPlan
from .provisions import KINDS, Provision, as_provisions
from .rebalancing import Rebalancing, RebalancingResult
from .results import RateIndicationResult
from .timeline import Date
from .trends import Trend, as_trends
from .working import PresentRates, Working

if TYPE_CHECKING:
    import pandas as pd


class RateIndication(Method):
    """The indication of Werner and Modlin's *Basic Ratemaking*, chapter 8.

        change = (loss ratio + fixed costs) / (1 - variable expense - profit) - 1
        rate = (pure premium + fixed costs) / (1 - variable expense - profit)

    Any number among the settings may be a mapping by segment, as in ``profit={"auto": 0.05, "*": 0.07}``.

    >>> losses, premium = (Vector.from_values([amount] * 2, first_origin=2022) for amount in (770, 1000))
    >>> method = RateIndication(effective="2025-01-01", rate_changes=[], loss_trend=0, expenses=0.25, profit=0.05)
    >>> round(method.fit(losses, premium).change, 6)
    0.1
    """

    #: The day from which policies are written at the new rates.
    effective: Date
    response: Literal["loss_ratio", "pure_premium"] = "loss_ratio"
    #: The months that a policy runs.
    term: int = Field(default=12, ge=1, le=120)
    #: The months for which the new rates will be in use.
    rate_period: int = Field(default=12, ge=1, le=120)
    #: Use only this many of the latest whole periods.
    last: int | None = Field(default=None, ge=1)
    #: By origin, the weight of its ratio; by default its projected premium, or its exposure.
    weights: Amount | None = None
    #: Past changes of rate, for the parallelogram method: ``LevelChange`` objects, or a mapping of dates to changes.
    rate_changes: tuple[LevelChange, ...] | None = None
    #: The plan in force. Without ``rate_changes``, a book of policies is put on level by rating it again.
    current: RatingPlan | None = None
    #: A rate, a ``Trend``, or several that multiply.
    premium_trend: tuple[Trend, ...] | None = None
    loss_trend: tuple[Trend, ...] | None = None
    #: As a share of the other losses. By default, the ratio that any ``excess`` has had over all the periods.
    large_loss_load: Load | None = None
    #: Unallocated loss adjustment expense, as a share of losses.
    ulae: Load = 0.0
    #: A ``Provision``, or several by name. A bare number is a share of losses. It is added after credibility.
    catastrophes: Mapping[str, Provision] = Field(default_factory=FrozenDict)
    #: The net cost, in the same forms. A bare number is a share of premium at current rates.
    reinsurance: Mapping[str, Provision] = Field(default_factory=FrozenDict)
    #: In the same forms. A bare number is a share of premium that varies with it.
    expenses: Mapping[str, Provision] = Field(default_factory=FrozenDict)
    #: As a share of premium.
    profit: Rate = 0.0
    #: The annual growth of the book, by which a provision stated as one amount is spread.
    growth: Rate = 0.0
    #: A stated weight, or the square root rule on the ``count`` of claims.
    credibility: LimitedFluctuation | Share = 1.0
    #: A change in rates, by loss ratio; or a pure premium before catastrophes, by pure premium.
    complement: PresentRates | Number | None = None
    #: Spreads the change over the classes.
    rebalancing: Rebalancing | None = None

    _changes = field_validator("rate_changes", mode="before")(_as_changes)
    _trends = field_validator("premium_trend", "loss_trend", mode="before")(as_trends)

    @field_validator(*KINDS, mode="before")
    @classmethod
    def _named(cls, given: Any, info: ValidationInfo) -> Any:
        return as_provisions(given, str(info.field_name))

    @model_validator(mode="after")
    def _one_complement(self) -> Self:
        if isinstance(self.credibility, LimitedFluctuation) and self.credibility.complement is not None:
            raise ValueError("give the complement to the indication itself, and not to its credibility")
        return self

    def fit(
        self,
        losses: Vector | ReserveResult | Record,
        premium: Vector | PolicyBook | None = None,
        *,
        exposure: Vector | None = None,
        count: Vector | float | None = None,
        excess: Vector | None = None,
        catastrophes: Vector | None = None,
        classes: Experience | PolicyBook | None = None,
    ) -> RateIndicationResult:
        """``losses`` are ultimates: a vector, a reserving result or a study. A book gives both premium and exposure.

        ``excess`` and ``catastrophes`` are the parts of the losses that are taken out and replaced by loads.
        ``classes`` weigh the rebalancing, and are by default the book.
        """
        import pandas as pd

        given = {"losses": losses, "premium": premium, "exposure": exposure, "count": count, "excess": excess}
        given |= {"catastrophes": catastrophes, "classes": classes}
        inputs = {name: value for name, value in given.items() if value is not None}
        work = Working(self, Periods(self, inputs))
        rebalanced = self._rebalanced(work, classes if classes is not None else premium)
        if classes is not None and rebalanced is None:
            raise DataError("classes= weigh a rebalancing, and the method has none.")
        segments, labels = work.data.segments, work.data.axis.labels
        periods = {"origin": list(labels) * len(segments)} | {name: v.ravel() for name, v in work.columns.items()}
        return RateIndicationResult(
            method=self,
            inputs=inputs,
            **work.notes.fields(),
            segments=segments,
            periods=_table(segments, pd.DataFrame(periods)),
            figures=_table(segments, pd.DataFrame(work.figures)),
            provisions=_table(segments, work.provision_frame()),
            trends=_table(segments, work.trend_frame()),
            rebalanced=rebalanced,
        )

    def _rebalanced(self, work: Working, classes: Any) -> RebalancingResult | None:
        if (method := self.rebalancing) is None:
            return None
        if len(work.data.segments) > 1:
            raise DataError("A rating plan has one base rate, so rebalancing needs one segment; select it, or sum.")
        if method.change is None and np.isnan(change := work.figures.get("change", [np.nan])[0]):
            raise DataError("Rebalancing needs an indicated change, and so premium; or give it change= of its own.")
        check_type("classes", classes, Experience | PolicyBook, "an Experience or a PolicyBook, to weigh the classes")
        where = dict(zip(work.data.segments.dimensions, work.data.segments.rows[0], strict=True))
        for name, member in where.items():
            if name in classes.segments.dimensions and {*map(member_text, classes.segments.members(name))} != {
                member_text(member)
            }:
                raise DataError(f"The indication is for {name}={member}, and the classes hold others; leave those out.")
        stated = {
            "current": method.current or self.current,
            "change": change if method.change is None else method.change,
        }
        result = method.replace(**stated).fit(classes)
        work.notes.include(result, "Rebalancing")
        return result


def _table(segments: Segments, frame: pd.DataFrame) -> Table:
    """A frame that has the same number of rows for each segment, with their members in front."""
    import pandas as pd

    if taken := [name for name in segments.dimensions if name in frame]:
        raise DataError(f"The dimension {taken[0]!r} has the name of one of the indication's columns; rename it.")
    members = pd.DataFrame(segments._columns(len(frame) // len(segments)), index=frame.index)
    return Table(pd.concat([members, frame], axis=1) if segments.dimensions else frame)
