"""``Funding``: what the next period's accidents are expected to cost."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, field_validator

from ..core.arrays import Floats, Mask, divide, take
from ..core.errors import DataError, listing
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.periods import Axis
from ..core.table import Table
from ..core.warnings import Concern
from ..model.arithmetic import aligned
from ..model.claim_free import exposure_by_origin
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import ReserveResult
from ..reserving.by_segment import Places, numbers_between
from ..reserving.loss_ratios import trend_factors
from ..reserving.other_inputs import shared_exposure
from ..reserving.projection import share_occurred
from .cash_flows.discounting import Discount
from .cash_flows.payments import payment_pattern

if TYPE_CHECKING:
    import pandas as pd

#: A number, or a mapping that gives each segment its own.
BySegment = float | Mapping[Any, Any]
_BOUNDS = {"trend": (-0.5, 0.99), "growth": (-1, 5), "expense_ratio": (0, 0.99), "margin": (0, 5)}


class FundingResult(Result):
    """The funding of one future origin period, by segment."""

    #: From the exposure to the funding, in the order in which they are worked out.
    parts: Mapping[str, Vector]
    #: A row for each segment and past origin, with its loss cost at the future period's level.
    loss_costs: Table

    @property
    def funding(self) -> Vector:
        return self.parts["funding"]

    def summary(self) -> pd.DataFrame:
        """A row for each segment. Losses, expenses, the negative discount and the margin add to the funding."""
        frame = self.funding.to_frame().drop(columns="value")
        return frame.assign(**{name: vector.block.flatten() for name, vector in self.parts.items()})

    def _shown(self) -> str:
        return self.summary().to_string(index=False, max_rows=30, float_format="{:z,.2f}".format)


class Funding(Method):
    """Funding = next period's exposure x its loss cost, with expenses, any discount and a margin.

    The loss cost is the last few complete origins' selected ultimates, each trended to the next period, over their
    exposure. Each number below may be a mapping by segment.

    >>> from actuarial_objects.reserving import ChainLadder
    >>> reserves = ChainLadder().fit(Triangle.from_rows([[100, 200], [110]], first_origin=2022))
    >>> exposure = Vector.from_values([100, 100, 150], first_origin=2022)
    >>> Funding(trend=0.1).fit(reserves, exposure).funding.values.round(6).tolist()
    [363.0]
    """

    #: The annual trend of losses against exposure, such as 0.04.
    trend: BySegment
    #: How many complete origins the loss cost is taken from.
    last: int = Field(default=5, ge=1)
    #: The selected loss cost of the future period, in place of that average.
    loss_cost: BySegment | None = None
    #: The period to fund; by default the one after the latest origin.
    origin: int | str | dt.date | None = None
    #: The annual growth from the latest exposure, which is used only where the future period's is not given.
    growth: BySegment = 0.0
    #: Expenses that vary with the losses, such as claim handling, as a share of them.
    expense_ratio: BySegment = 0.0
    #: Other costs of the period, such as excess insurance, as an amount for each segment.
    fixed_expense: BySegment = 0.0
    #: A rate, or a ``Discount``, at which losses and their expenses are brought back to the start of the period.
    discount: Discount | float | None = None
    #: A load for adverse experience, as a share of those losses and expenses.
    margin: BySegment = 0.0

    @field_validator("trend", "loss_cost", "growth", "expense_ratio", "fixed_expense", "margin")
    @classmethod
    def _are_sensible(cls, given: Any, info: Any) -> Any:
        return None if given is None else numbers_between(given, *_BOUNDS.get(info.field_name, (0, np.inf)))

    @field_validator("discount", mode="before")
    @classmethod
    def _not_a_percentage(cls, given: Any) -> Any:
        if isinstance(given, str) and "%" in given:
            raise ValueError(f"a rate is a bare decimal, such as 0.03 for 3%, unlike {given!r}")
        return given

    @field_validator("discount")
    @classmethod
    def _a_rate(cls, given: Discount | float | None) -> Discount | None:
        return Discount(curve=given) if isinstance(given, float) else given

    def fit(self, reserves: ReserveResult, exposure: Vector | None = None) -> FundingResult:
        """``exposure`` is by default that of the reserves, and may run on into the future period."""
        require(self, "reserves", reserves, ReserveResult)
        given, triangle = exposure or reserves.inputs.get("exposure"), reserves._triangle()
        if given is None or triangle is None:
            raise DataError("Funding needs the exposure, and reserves that were fitted to a triangle.")
        require(self, "exposure", given, Vector)
        if shared_exposure(triangle, given).any() and self.loss_cost is not None:
            raise DataError(f"A stated loss cost needs the exposure by {listing(triangle.dimensions)}.")
        segments, past, notes = triangle.segments, triangle.layout.origins, Notes(triangle.segments)
        future = self._period(triangle)
        if future.keys[0] + past.months <= triangle.layout.valuation:
            raise DataError(
                f"Funding is for a period still to come, and origin {future.labels[0]} has ended. Give the funding a "
                "later origin, or none for the next period."
            )

        def setting(name: str) -> Floats:
            return Places(f"The funding's {name.replace('_', ' ')}", segments, notes=notes).numbers(getattr(self, name))

        exposed, ultimate = exposure_by_origin(given, triangle), reserves.ultimate.block
        trend = trend_factors(self.trend, future.labels[0], past, segments, triangle.classification.basis, notes)
        used = self._used(triangle, exposed, ultimate)
        if self.loss_cost is None:
            cost = divide(*(np.where(used, each, 0).sum(axis=1, keepdims=True) for each in (ultimate * trend, exposed)))
            notes.warn(
                "No complete origin has exposure and an ultimate, so the funding is unknown",
                np.isnan(cost),
                concern=Concern.DATA,
            )
        else:
            cost = setting("loss_cost")
        if reserves._part_earned().any():
            given = _of_whole_periods(given, triangle, notes)
        amount = _future_exposure(given, triangle, future, setting("growth"), notes)
        losses = amount * cost
        expenses = losses * setting("expense_ratio")
        discount = (losses + expenses) * (self._discount_factor(reserves, triangle, notes) - 1)
        parts = {"losses": losses, "expenses": expenses + setting("fixed_expense"), "discount": discount}
        parts["margin"] = (losses + expenses + discount) * setting("margin")
        parts = {"exposure": amount, "loss_cost": cost, **parts, "funding": np.sum(list(parts.values()), axis=0)}
        money = reserves.ultimate.classification
        meanings = {"exposure": given.classification, "loss_cost": money._over(given.classification)}
        workings: dict[str, Any] = {"exposure": exposed, "ultimate": ultimate, "loss_cost": divide(ultimate, exposed)}
        workings |= {"trend_factor": trend, "trended_loss_cost": divide(ultimate * trend, exposed), "used": used}
        labels = reserves.ultimate.to_frame().drop(columns="value")
        return FundingResult(
            method=self,
            inputs={"reserves": reserves, **({} if exposure is None else {"exposure": exposure})},
            parts={
                name: Vector(values, future, meanings.get(name, money)._changed(measure=name), segments)
                for name, values in parts.items()
            },
            loss_costs=Table(labels.assign(**{name: values.flatten() for name, values in workings.items()})),
            **notes.fields(),
        )

    def _period(self, triangle: Triangle) -> Axis:
        past = triangle.layout.origins
        return past.with_keys([past.keys[-1] + past.months if self.origin is None else past.key(self.origin)])

    def _used(self, triangle: Triangle, exposure: Floats, ultimate: Floats) -> Mask:
        usable = (share_occurred(triangle) == 1) & (exposure > 0) & ~np.isnan(ultimate)
        return np.asarray(usable & (np.cumsum(usable[:, ::-1], axis=1)[:, ::-1] <= self.last))

    def _discount_factor(self, reserves: ReserveResult, triangle: Triangle, notes: Notes) -> Floats:
        """(segments, 1): the present value at a period's start of one paid along the payment pattern."""
        if not isinstance(self.discount, Discount):
            return np.ones((len(triangle.segments), 1))
        pattern: Pattern = payment_pattern(reserves, notes)
        step, last = triangle.layout.step, pattern.ages[-1] + max(pattern.tail_months, default=0)
        ages = np.arange(step, last + step, step)
        paid = divide(1, pattern._timed_factors(ages))[pattern.segments._covering(triangle.segments, "The pattern")]
        years = (np.append(ages, ages[-1] + step) - step * (1 - self.discount.timing)) / 12
        shares = np.diff(paid, axis=1, prepend=0, append=1)
        return np.asarray((shares * self.discount._yield_curve.discount_factors(years)).sum(axis=1, keepdims=True))


def _of_whole_periods(earned: Vector, triangle: Triangle, notes: Notes) -> Vector:
    """Under ``covers="earned"`` a running period's exposure is that to date, and the funding is for a whole period."""
    share = take(share_occurred(triangle), triangle.layout.origins.locate(earned.axis.array), 1, 1.0)
    notes.add("A running period's exposure is that earned to date, so it is scaled up to the whole period.")
    values = aligned(earned._like(earned.block, absent_is_zero=False), earned.axis, triangle.segments)
    return Vector(values / np.where(share > 0, share, 1), earned.axis, earned.classification, triangle.segments)


def _future_exposure(exposure: Vector, triangle: Triangle, future: Axis, growth: Floats, notes: Notes) -> Floats:
    """(segments, 1): as given for the future period, or else grown from the latest complete period's."""
    own = exposure.axis.with_keys(sorted(key for key in exposure.axis.keys if key <= future.keys[0]))
    values = aligned(exposure._like(exposure.block, absent_is_zero=False), own, triangle.segments)
    latest = len(own) - 1 - (~np.isnan(values))[:, ::-1].argmax(axis=1)
    years = (future.keys[0] - own.array[latest])[:, None] / 12
    notes.flag(
        f"The exposure of {future.labels[0]} is not given, so it is projected",
        years > 0,
        lambda segment, _: f"from {own.labels[latest[segment]]} with growth of {growth[segment, 0]:.1%} a year",
    )
    return np.asarray(np.take_along_axis(values, latest[:, None], axis=1) * (1 + growth) ** years)
