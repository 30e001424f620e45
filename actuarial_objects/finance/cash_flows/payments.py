"""``CashFlows``: when the reserves will be paid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from pydantic import Field, InstanceOf

from ...core.arrays import Floats, Ints, Mask, divide, seal
from ...core.errors import DataError
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...core.periods import Axis
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ...reserving import (
    Development,
    PatternMethod,
    ReserveResult,
    Tail,
    UltimateSelection,
    UltimateSelectionResult,
)
from ...reserving.other_inputs import check_companion
from ...reserving.projection import Projection, share_occurred
from ...reserving.ranges.paths import projected

if TYPE_CHECKING:
    import pandas as pd

_TIMED_TAIL = "The tail is paid along its own curve or benchmark."


def payment_pattern(reserves: ReserveResult, notes: Notes) -> Pattern:
    """The pattern of the reserves, or of a selection's most heavily weighted method on paid losses."""
    results = [reserves]
    if isinstance(reserves, UltimateSelectionResult):
        methods = cast(UltimateSelection, reserves.method).methods
        names = sorted(methods, key=lambda name: -np.nansum(reserves.weights[name].block))
        results = [reserves.results[name] for name in names if methods[name].on == "paid"]
    for result in results:
        if isinstance(pattern := getattr(result, "pattern", None), Pattern):
            return pattern
    notes.add("Payments follow the paid triangle's volume averages.")
    return Development().fit(cast(Triangle, reserves._triangle())).pattern


def holds_incurred(triangle: Triangle) -> bool:
    """Whether the name of its measure says that it includes case reserves."""
    return any(word in (triangle.classification.measure or "").lower() for word in ("incur", "report"))


def over_origins(values: Floats, unknown: Mask) -> Floats:
    """The sum over the second axis, leaving out the unknown origins; unknown if all are."""
    mask = unknown.reshape(*unknown.shape, *[1] * (values.ndim - 2))
    return np.where(mask.all(axis=1), np.nan, np.add.accumulate(np.where(mask, 0, values), axis=1)[:, -1])


class CashFlowsResult(Result):
    """Expected payments, which add up to the unpaid amount of each segment and origin."""

    unpaid: Vector
    #: Along the future calendar periods.
    payments: Vector
    #: (segments, origins, periods)
    block: InstanceOf[np.ndarray[Any, Any]]
    #: (periods + 1,): the years from the valuation date to each period's start, and to the last one's end.
    bounds: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each segment and future period: its payments, and what is still unpaid at its end."""
        amounts = self.payments.block
        left = np.pad(np.cumsum(amounts[:, :0:-1], axis=1)[:, ::-1], ((0, 0), (0, 1))) + 0 * amounts
        return self.payments.to_frame().rename(columns={"value": "payment"}).assign(unpaid=left.ravel())

    def by_origin(self) -> pd.DataFrame:
        """A row for each segment and origin, and a column for each future period."""
        import pandas as pd

        amounts = pd.DataFrame(self.block.reshape(-1, self.block.shape[2]), columns=list(self.payments.labels))
        return pd.concat([self.unpaid.to_frame().drop(columns="value"), amounts], axis=1)


class CashFlows(Method):
    """Spread each origin's unpaid amount over the future periods, as the payment pattern has it from its age on.

    >>> from actuarial_objects.reserving import ChainLadder
    >>> paid = Triangle.from_rows([[100, 150, 180], [110, 165], [120]], first_origin=2021)
    >>> payments = CashFlows().fit(ChainLadder().fit(paid)).payments
    >>> payments.labels, payments.values.round(6).tolist()
    ((2024, 2025), [93.0, 36.0])
    """

    #: The payment pattern. By default the reserve's own, a selection's paid methods', or else
    #: the volume averages of the paid triangle.
    development: PatternMethod | Pattern | None = None
    tail: Tail | None = None
    #: A tail with no timing of its own is paid evenly over so many years after the pattern's last age. A curve's or a
    #: benchmark's follows that instead, unless a number other than 1 is stated here.
    tail_years: int = Field(default=1, ge=1, le=200)
    #: What is paid: the whole reserve, or what is unpaid on the accidents to date. They differ at interim dates.
    of: Literal["reserve", "liability"] = "reserve"

    def fit(self, reserves: ReserveResult, paid: Triangle | None = None) -> CashFlowsResult:
        """Give ``paid`` if the reserves were fitted to incurred losses: unpaid is then their ultimate less paid."""
        require(self, "input", reserves, ReserveResult)
        projection = self._projection(reserves, paid)
        triangle, layout, notes = projection.triangle, projection.triangle.layout, projection.notes
        notes.include(reserves)
        if holds_incurred(triangle):
            measure = triangle.classification.measure
            notes.add(f"The triangle holds {measure}, so these flows leave out case reserves; paid= gives payments.")
        ultimate = reserves.ultimate.block
        part_earned = reserves._part_earned()
        if self.of == "liability":
            ultimate, part_earned = ultimate - reserves._unearned(), share_occurred(triangle) < 1
        unpaid = ultimate - projection.latest

        months, due = self._shares(projection, reserves if self._follows(reserves, paid) else None)
        implied = ultimate[:, :, None] * due
        if parts := self._parts(reserves, paid):
            mixed = self._mixed(parts, notes, len(months))
            months, later = months[0] + layout.step * np.arange(mixed.shape[2]), mixed.shape[2] - len(months)
            # Where those methods expect nothing, the volume averages still say when a reserve would be paid.
            implied, due = (
                np.where(mixed.any(axis=2, keepdims=True), mixed, np.pad(plain, ((0, 0), (0, 0), (0, later))))
                for plain in (implied, due)
            )
        # What the pattern implies, and then the difference from it by the size of each period's share. That is pro
        # rata where the pattern only rises, and stays in bounds where its rises and falls nearly cancel.
        size = np.add.accumulate(np.abs(due), axis=2)[:, :, -1:]
        rest = unpaid - np.add.accumulate(implied, axis=2)[:, :, -1]
        block = implied + rest[:, :, None] * np.where(size > 0, divide(np.abs(due), size), np.arange(len(months)) == 0)
        periods = int(np.nonzero(np.nan_to_num(block))[2].max(initial=0)) + 1

        unknown = np.isnan(unpaid)
        notes.flag("An origin whose unpaid amount is unknown is left out of the payments", unknown, projection.describe)
        notes.flag(
            "An unpaid amount for which the pattern has no time is put in the first period",
            (size[:, :, 0] == 0) & (np.nan_to_num(unpaid) != 0),
            projection.describe,
        )
        passed = layout.valuation - layout.origins.array
        notes.flag(
            "Payments expected between an origin's last known value and the valuation date are put in the first period",
            ~unknown & (unpaid != 0) & (projection.ages < np.minimum(passed, projection.pattern.ages[-1])),
            projection.describe,
        )
        notes.flag(
            "The part earned is paid at the pace of the whole period, which is a little late",
            part_earned & ~unknown & ~self._runs_ahead(triangle),
            projection.describe,
        )
        timed = self._timed(projection.pattern)
        if timed.tail_months:
            notes.add(_TIMED_TAIL)
        if (np.abs(timed._timed_factors([10_000]) - 1) > 1e-9).any():
            notes.add(self._tail_note(timed))
        axis = Axis.periods(
            "calendar", layout.valuation + int(months[0]) - layout.step, periods, layout.step, layout.origins.dated
        )
        unpaid_vector, block = triangle._origin_vector(unpaid, "unpaid"), block[:, :, :periods].copy()
        classification = unpaid_vector.classification._changed(measure="payment")
        return CashFlowsResult(
            method=self,
            inputs={"reserves": reserves, **({} if paid is None else {"paid": paid})},
            unpaid=unpaid_vector,
            payments=Vector(over_origins(block, unknown), axis, classification, triangle.segments),
            block=seal(block),
            bounds=np.r_[0, months[:periods]] / 12,
            **notes.fields(),
        )

    def _follows(self, reserves: ReserveResult, paid: Triangle | None) -> bool:
        """Whether the payments follow the reserving method's own projection."""
        return self.development is None and (paid is None or paid == reserves._triangle())

    def _timed(self, pattern: Pattern) -> Pattern:
        return pattern if self.tail_years == 1 else pattern.replace(tail_months=(), tail_left=None)

    def _runs_ahead(self, triangle: Triangle) -> Mask:
        """(segments, origins): the running accident periods whose part earned is paid as its own average age says."""
        by_accident = self.of == "liability" and triangle.classification.basis != "policy"
        return np.asarray(by_accident & (share_occurred(triangle) < 1) & (share_occurred(triangle) > 0))

    def _tail_note(self, pattern: Pattern) -> str:
        span = f"{self.tail_years} years" if self.tail_years > 1 else "the year"
        if pattern.tail_months:
            return f"What the tail has left when its timing ends is paid over {span} after that."
        return f"The tail is paid evenly over {span} after the last age; tail_years= states this."

    def _parts(self, reserves: ReserveResult, paid: Triangle | None) -> list[tuple[ReserveResult, Floats]]:
        """The results and weights of a selection's methods that develop the paid losses, if payments follow them."""
        if not (isinstance(reserves, UltimateSelectionResult) and self._follows(reserves, paid)):
            return []
        methods = cast(UltimateSelection, reserves.method).methods
        return [
            (result, reserves.weights[name].block)
            for name, result in reserves.results.items()
            if methods[name].on == "paid" and result._triangle() is not None
        ]

    def _mixed(self, parts: list[tuple[ReserveResult, Floats]], notes: Notes, periods: int) -> Floats:
        """(segments, origins, at least these periods): their weighted payments; alike where none has weight."""
        flows = [self.fit(result) for result, _ in parts]
        known = np.array([~np.isnan(each.unpaid.block) for each in flows])
        weights = np.nan_to_num([weight for _, weight in parts]) * known
        weights = np.where(weights.any(axis=0), weights, known)
        due = np.zeros((*known.shape[1:], max(periods, *(each.block.shape[2] for each in flows))))
        for each, weight in zip(flows, divide(weights, np.add.accumulate(weights)[-1]), strict=True):
            due[:, :, : each.block.shape[2]] += np.nan_to_num(weight[:, :, None] * each.block)
        notes.add("Payments follow the selection's methods on paid losses; development= gives a pattern.")
        for note in (note for each in flows for note in each.notes):
            if note == _TIMED_TAIL or note.startswith(("The tail is paid evenly", "What the tail has left")):
                notes.add(note)
        return due

    def _projection(self, reserves: ReserveResult, paid: Triangle | None) -> Projection:
        fitted, own = reserves._triangle(), getattr(reserves, "pattern", None)
        if not isinstance(fitted, Triangle):
            raise DataError(f"The reserves of {type(reserves.method).__name__} were not fitted to a triangle.")
        if paid is not None:
            check_companion(self, fitted, paid, "paid")
        if fitted.classification.unit == "ratio":
            raise DataError("Ratios cannot be added into payments; fit the reserves to amounts.")
        development = self.development
        if isinstance(own, Pattern) and self._follows(reserves, paid):
            development = own
        projection = Projection(fitted if paid is None else paid, development or Development(), self.tail)
        own_cells = self._follows(reserves, paid) and reserves.future_cells() is not None
        if development is None and (own_cells or self._parts(reserves, paid)):
            # The volume averages are then only a last resort, and what they assume is not true of the payments.
            projection.notes = Notes(fitted.segments, fitted.notes)
        elif development is None:
            projection.notes.add("Payments follow the paid triangle's volume averages; development= gives a pattern.")
        return projection

    def _shares(self, projection: Projection, own: ReserveResult | None) -> tuple[Ints, Floats]:
        """The months to each future period's end, and by (segment, origin, period) the share of ultimate due in it."""
        layout, pattern = projection.triangle.layout, self._timed(projection.pattern)
        rows = pattern.segments._covering(projection.triangle.segments, "The pattern")
        passed, tail_months = layout.valuation - layout.origins.array, 12 * self.tail_years
        first = int(layout.calendar.keys[-1] + layout.step - layout.valuation) or layout.step
        timed = max(pattern.tail_months, default=0)
        longest = max(pattern.ages[-1] + timed - int(passed.min()), 0) + tail_months
        months = np.arange(first, longest + layout.step, layout.step)
        developed = _developed(pattern, rows, passed[:, None] + months)
        # An origin beyond the last age still has whatever its factor says, and pays it as the rest of the tail runs.
        now = divide(1, projection.to_ultimate)[:, :, None]
        reached = _developed(pattern, rows, passed[:, None].clip(min=1))
        late = (passed > pattern._ends()[rows, None])[:, :, None] & (reached != now)
        developed = np.where(late, 1 - (1 - developed) * np.nan_to_num(divide(1 - now, 1 - reached)), developed)
        if (ahead := self._runs_ahead(projection.triangle)[:, :, None]).any():
            # The part earned has its accidents earlier than the whole period has, by half of what is left of it.
            older = (passed + (layout.origins.months - passed) / 2)[:, None] + months
            developed = np.where(ahead, _developed(pattern, rows, older.clip(min=layout.origins.months)), developed)
            now = np.where(ahead, divide(now, share_occurred(projection.triangle)[:, :, None]), now)
        due = np.diff(developed, axis=2, prepend=now)
        timing = np.zeros(len(pattern.segments), dtype=np.intp)
        if pattern.tail_left is not None:
            moving = np.diff(pattern.tail_left, axis=1, prepend=1) != 0
            timing = np.where(moving, pattern.tail_months, 0).max(axis=1)
        begins = ((pattern._ends() + timing)[rows, None] - passed).clip(min=0)[:, :, None]
        beyond = 1 - developed[:, :, -1]
        if own is not None and (path := projected(own, (passed[:, None] + months)[None])) is not None:
            # Each origin has its own tail, but the part earned shows only the pattern's.
            final = path[:, :, -1] * pattern.block[rows, -1:]
            whole = np.where(own._part_earned(), final, own.ultimate.block)
            steps = divide(np.diff(np.dstack([projection.latest, path, whole])), whole[:, :, None])
            steps[np.abs(steps) < 1e-13] = 0
            followed = np.asarray(~np.isnan(steps).any(axis=2) & ~ahead[:, :, 0])
            # The tail's own timing, as shares of the tail, goes on from where the origin's cells end.
            emerged = pattern._tail_emerged((passed[:, None] + months).ravel())[rows].reshape(due.shape)
            part = np.nan_to_num(divide(emerged - 1, pattern.block[rows, -1, None, None] - 1))
            size = steps[:, :, -1] if self.tail is None else (1 - divide(1, pattern.block[rows, -1]))[:, None]
            own_way = steps[:, :, :-1] + size[:, :, None] * np.diff(part, axis=2, prepend=0)
            due = np.where(followed[:, :, None], own_way, due)
            beyond = np.where(followed, size * (1 - part[:, :, -1]), beyond)
        tail = np.diff(((months - begins) / tail_months).clip(0, 1), axis=2, prepend=0)
        due += beyond[:, :, None] * tail
        # Before a factor of zero there are no shares of ultimate.
        return months, np.where(np.isnan(due).any(axis=2, keepdims=True), 0, due)


def _developed(pattern: Pattern, rows: Ints, ages: Any) -> Floats:
    """(segments, origins, periods): the share developed at each of (origins, periods) ages."""
    distinct, position = np.unique(ages, return_inverse=True)
    return np.asarray(divide(1, pattern._timed_factors(distinct))[rows][:, position.reshape(ages.shape)])
