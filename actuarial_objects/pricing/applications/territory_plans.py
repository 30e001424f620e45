"""Territory plans that are valid for a period, and experience classed by them."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.arrays import Ints
from ...core.days import day_number, end_of_term, first_day
from ...core.errors import DataError, listing
from ...core.method import Method, Result, require
from ...core.periods import read_label
from ...core.record import Record
from ...core.segments import Member, member_text
from ...core.storable import mark_derived
from ...core.warnings import Concern, warning
from ...model.experience import Experience
from ...model.hierarchy import Hierarchy
from ...policies.policy import Day

if TYPE_CHECKING:
    import pandas as pd

_FOREVER = 10**9


class TerritoryPlan(Record):
    """A hierarchy, such as zip code to territory, and the dates for which it holds."""

    hierarchy: Hierarchy
    effective: Day = None
    #: As a policy's. Without one, the plan holds until the next plan takes effect.
    expiry: Day = None
    #: The territory of codes that the plan does not list. Without one they are refused.
    catch_all: int | str | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.effective and self.expiry and self.expiry <= self.effective:
            raise ValueError(f"the expiry, {self.expiry}, must be after the effective date, {self.effective}")
        levels = self.hierarchy.levels
        if len(levels) > 2 and self.catch_all is not None and member_text(self.catch_all) not in self._above():
            raise ValueError(f"the catch-all needs a row in the hierarchy, to give it a {levels[2]}")
        return self

    def _term(self) -> tuple[int, int]:
        """The first day and the day after the last, in days since 1970."""
        start = day_number(self.effective) if self.effective else None
        end = int(end_of_term(start or 0, day_number(self.expiry))) if self.expiry else _FOREVER
        return -_FOREVER if start is None else start, end

    def _above(self) -> dict[str, tuple[Member, ...]]:
        return {member_text(row[1]): row[1:] for row in self.hierarchy.rows}

    def _place(self, codes: list[str]) -> tuple[list[tuple[Member, ...]], list[str]]:
        """Each code's territory and wider generations, and the codes that went to the catch-all."""
        listed = {member_text(row[0]): row[1:] for row in self.hierarchy.rows}
        unknown = [code for code in codes if code not in listed]
        if self.catch_all is None:
            if unknown:
                unit, territory = self.hierarchy.levels[:2]
                plan = f"The plan of {self.effective}" if self.effective else "The plan"
                raise DataError(
                    f"{plan} has no {territory} for {unit} {listing(unknown)}; add them, restate the experience "
                    "through a crosswalk, or give the plan a catch_all."
                )
            return [listed[code] for code in codes], []
        rest = self._above().get(member_text(self.catch_all), (self.catch_all,))
        return [listed.get(code, rest) for code in codes], unknown


class ReclassedExperienceResult(Result):
    """Experience under other codes or territories. Its totals are those of the input."""

    experience: Experience

    def summary(self) -> pd.DataFrame:
        """A row for each class, over all periods."""
        return self.experience.sum(self.experience.dimensions).to_frame()


class TerritoryAssignment(Method):
    """Gives each row its territory: under the plan in force when its period began, or all under the plan ``as_of``.

    Only the second compares like with like over time, and only if the codes are of that plan's vintage.
    """

    plans: tuple[TerritoryPlan, ...] = Field(min_length=1)
    as_of: Day = None
    #: The last month of a year that the periods name by number alone.
    year_end: int | None = Field(default=None, ge=1, le=12)

    @model_validator(mode="after")
    def _one_plan_at_a_time(self) -> Self:
        if len({plan.hierarchy.levels for plan in self.plans}) > 1:
            raise ValueError("every plan needs the same levels")
        for (start, end), (following, _) in pairwise(sorted(plan._term() for plan in self.plans)):
            if start == following or following < end < _FOREVER:
                raise ValueError("two plans are in force at once; mend their dates")
        return self

    def fit(self, experience: Experience) -> ReclassedExperienceResult:
        require(self, "input", experience, Experience)
        plans = sorted(self.plans, key=TerritoryPlan._term)
        unit, *wider = plans[0].hierarchy.levels
        codes, code = experience._levels(unit)
        notes: list[str] = []
        keys, position = np.unique(
            self._plan_of_rows(plans, experience, notes) * len(codes) + code, return_inverse=True
        )
        placed: list[tuple[Member, ...]] = []
        caught: list[str] = []
        for number, plan in enumerate(plans):
            found, unknown = plan._place(
                [member_text(codes[key]) for key in keys[keys // len(codes) == number] % len(codes)]
            )
            placed, caught = placed + found, caught + unknown
        if caught:
            notes.append(
                warning(
                    f"These are in no {wider[0]} of their own, and went to the catch-all: "
                    f"{listing(sorted({*caught}))}.",
                    Concern.DATA,
                )
            )
        if replaced := [name for name in wider if name in experience.dimensions]:
            notes.append(f"The recorded {listing(replaced)} was replaced by the plan's.")
        frame = experience.to_frame().assign(
            **dict(zip(wider, np.array(placed, dtype=object)[position].T, strict=True))
        )
        made = rebuilt(experience, frame, list(dict.fromkeys([*experience.dimensions, *wider])))
        return ReclassedExperienceResult(
            method=self, inputs={"experience": experience}, experience=made, notes=tuple(notes)
        )

    def _plan_of_rows(self, plans: list[TerritoryPlan], experience: Experience, notes: list[str]) -> Ints:
        starts, ends = np.array([plan._term() for plan in plans]).T
        one_for_all = np.zeros(len(experience), dtype=np.intp)
        if self.as_of is None and (starts[0], ends[0], len(plans)) == (-_FOREVER, _FOREVER, 1):
            return one_for_all
        labels: tuple[Any, ...] = (self.as_of,) if self.as_of else experience.periods
        first, end = period_days(labels, self.year_end)
        plan = np.searchsorted(starts, first, side="right") - 1
        if (none := (plan < 0) | (first >= ends[plan])).any():
            hint = "" if self.as_of else "; pass as_of= to put all periods under one plan"
            raise DataError(f"No plan is in force at the start of {labels[int(none.argmax())]}{hint}.")
        if (changing := end > np.minimum(ends, np.append(starts[1:], _FOREVER))[plan]).any():
            during = listing(label for label, changes in zip(labels, changing, strict=True) if changes)
            notes.append(
                warning(
                    f"The plan changes during {during}; the one in force at the start was used.", Concern.ASSUMPTION
                )
            )
        return plan[one_for_all if self.as_of else experience.period_index]


def period_days(periods: tuple[Any, ...], year_end: int | None) -> tuple[Ints, Ints]:
    """Each period's first day and the day after its last, in days since 1970. A date is a period of one day."""
    if not periods:
        raise DataError(
            "Dated geography needs the experience's periods; name their column with period= when making it."
        )
    days = []
    for period in periods:
        span = read_label(period, year_end, "period")
        if span.precision == "number":
            raise DataError(f"Dated geography needs periods on the calendar, such as 2021, not {period}.")
        start = int(first_day(span.start)) + max(span.day - 1, 0)
        days.append((start, start + 1 if span.day else int(first_day(span.start + span.months))))
    return np.array(days)[:, 0], np.array(days)[:, 1]


def rebuilt(source: Experience, frame: pd.DataFrame, dimensions: list[str]) -> Experience:
    """Experience from a changed copy of the source's frame."""
    columns: dict[str, Any] = {name: name for name in frame.columns if name not in dimensions}
    made = Experience.from_frame(frame.reset_index(drop=True), by=dimensions, **columns).replace(notes=source.notes)
    mark_derived(made, (source,))
    return made
