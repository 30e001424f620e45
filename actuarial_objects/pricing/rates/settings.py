"""The judgements of a rate indication."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from ...core.method import Method
from ...core.record import FrozenDict, Record
from ...credibility import LimitedFluctuation
from ...reserving.levels import LevelChange, _as_changes
from .assumptions import Amount, Load, Number, Rate, Share
from .plans import RatingPlan
from .provisions import KINDS, Provision, as_provisions
from .rebalancing import Rebalancing
from .timeline import Date
from .trends import Trend, as_trends


class PresentRates(Record):
    """The complement of trended present rates: what the last review left untaken, with the net trend since then."""

    model_config = ConfigDict(allow_inf_nan=False)

    #: The date from which the last review priced its rates.
    effective: Date
    #: The change that it indicated, and the change that has been taken since.
    indicated: Number
    taken: Number


class IndicationSettings(Method):
    """The settings of ``RateIndication``, which its steps read."""

    #: The day from which policies are written at the new rates.
    effective: Date
    response: Literal["loss_ratio", "pure_premium"] = "loss_ratio"
    #: The months that a policy runs.
    term: int = Field(default=12, ge=1, le=120)
    #: The months for which the new rates will be in use.
    rate_period: int = Field(default=12, ge=1, le=120)
    #: Use only the segments with these members, such as ``{"line": "auto"}``.
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)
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
