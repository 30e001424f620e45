"""``Rebalancing``: new relativities, and the base rate at which they give a stated change in total."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ...core.arrays import Floats, Ints, Mask, divide
from ...core.days import day_number
from ...core.errors import DataError, check_type, listing
from ...core.method import Method, Result
from ...core.record import FrozenDict
from ...core.segments import Member, Segments, member_text, wanted_members
from ...core.table import Table
from ...core.warnings import labelled, warning
from ...model.experience import Experience
from ...model.experience.observations import look_up
from ...policies import PolicyBook
from ..relativities.results import RelativitiesResult
from .plans import RatingPlan
from .timeline import Date

if TYPE_CHECKING:
    import pandas as pd

_MOST_SWEEPS, _CLOSE = 2000, 1e-11


class RebalancingResult(Result):
    """The new plan, and what it does to each level and class."""

    plan: RatingPlan
    #: The change in the base rate.
    base_change: float
    #: One over the average change in the relativities.
    off_balance: float
    levels: Table
    classes: Table

    def summary(self) -> pd.DataFrame:
        """A row for each level: its relativities, its premium before and after, and what held it, if anything."""
        return self.levels.to_frame()

    def cells(self) -> pd.DataFrame:
        """A row for each class, with its premium before and after."""
        return self.classes.to_frame()

    def _shown(self) -> str:
        rate = "" if self.plan.base_rate is None else f", to {self.plan.base_rate:,.6g}"
        formats: Any = {"premium": "{:,.0f}".format, "new_premium": "{:,.0f}".format, "change": "{:+z.1%}".format}
        table = self.summary().to_string(index=False, max_rows=60, formatters=formats, float_format="{:,.4f}".format)
        return f"The base rate changes by {self.base_change:+.2%}{rate}.\n{table}"


class Rebalancing(Method):
    """Moves a plan to new relativities, at the base rate that gives the wanted total (Werner and Modlin, chapter 14).

    A level that would pass the cap or the floor is held there, and the others make up the difference in proportion.

    >>> import pandas as pd
    >>> book = Experience.from_frame(pd.DataFrame({"zone": ["A", "B"], "cars": [1, 1]}), by="zone", exposure="cars")
    >>> current = RatingPlan(base_rate=100, relativities={"zone": {"A": 1, "B": 1}})
    >>> new = Rebalancing(current=current, indicated={"zone": {"A": 1, "B": 1.2}}, change=0.1).fit(book)
    >>> round(new.plan.base_rate, 6)
    100.0
    """

    #: The plan in force. In an indication, it is by default the indication's own.
    current: RatingPlan | None = None
    #: By dimension and level, or as a method of relativities found them. A dimension left out keeps its relativities.
    indicated: RelativitiesResult | Mapping[str, Mapping[Member, PositiveFloat]] = Field(default_factory=FrozenDict)
    #: The change in total premium. In an indication, it is by default the one indicated.
    change: float | None = Field(default=None, gt=-1, lt=5)
    #: By dimension, the levels that keep their relativity to the base level.
    fixed: Mapping[str, Any] = Field(default_factory=FrozenDict)
    #: The greatest and least change in the premium of any level, such as 0.25 and -0.1.
    cap: float | None = Field(default=None, gt=-1, lt=5)
    floor: float | None = Field(default=None, gt=-1, lt=5)
    #: By dimension, the base level. By default, one whose relativity is 1 now and as indicated, or else the largest.
    base: Mapping[str, Member] = Field(default_factory=FrozenDict)
    #: The new fee for a unit of exposure; by default the current one.
    fee: NonNegativeFloat | None = None
    #: For a book of policies, the day whose policies in force are weighed; by default the last on which any began.
    in_force_on: Date | None = None

    @model_validator(mode="after")
    def _floor_is_below_cap(self) -> Self:
        if self.cap is not None and self.floor is not None and self.floor > self.cap:
            raise ValueError("the floor is above the cap")
        return self

    def fit(self, classes: Experience | PolicyBook) -> RebalancingResult:
        """``classes`` has exposure by class; or, for a plan with no base rate, premium at current rates."""
        import pandas as pd

        check_type("classes", classes, Experience | PolicyBook, "an Experience or a PolicyBook")
        if self.current is None or self.change is None:
            raise DataError("Rebalancing needs the current plan as current=, and the change in total as change=.")
        plan, notes = self.current, list[str]()
        low, high = 0 if self.floor is None else 1 + self.floor, np.inf if self.cap is None else 1 + self.cap
        if not low <= 1 + self.change <= high:
            side = "cap" if 1 + self.change > high else "floor"
            raise DataError(f"No rates give {self.change:+.1%} in total within a {side} of {getattr(self, side):+.1%}.")
        fee = plan.fee if self.fee is None else self.fee
        segments, exposure, premium = self._weights(plan, classes, bool(fee or plan.fee), notes)
        rated, fees = premium - plan.fee * exposure, fee * exposure
        if (rated < 0).any():
            raise DataError(f"The premium of {segments.describe(int(rated.argmin()))} is negative, or below its fees.")
        if not (wanted := premium.sum() * (1 + self.change) - fees.sum()) > 0 or not rated.any():
            raise DataError("There is no premium to spread over the classes, once any fees are taken off.")
        indicated = self._indicated(plan, notes)
        dimensions = [self._dimension(name, plan, indicated, segments, premium) for name in plan.relativities]
        notes.append(f"The base levels are {', '.join(f'{d.name} {d.levels[d.base]}' for d in dimensions)}.")
        _balance(dimensions, rated, fees, premium, wanted, low, high)

        moved = rated * np.prod([each.moves[each.codes] for each in dimensions], axis=0)
        new = moved * wanted / moved.sum() + fees
        changes = divide(new, premium) - 1
        if (beyond := (changes > high - 1 + 1e-9) | (changes < low - 1 - 1e-9)).any():
            notes.append(
                warning(
                    f"The limits hold for each level as a whole, but {np.count_nonzero(beyond):,} classes pass them: "
                    f"changes by class run from {np.nanmin(changes):+.1%} to {np.nanmax(changes):+.1%}."
                )
            )
        factor = float(wanted / moved.sum())
        relativities = {d.name: dict(zip(d.levels, (d.current * d.moves).tolist(), strict=True)) for d in dimensions}
        return RebalancingResult(
            method=self,
            inputs={"classes": classes},
            notes=tuple(notes),
            plan=RatingPlan(base_rate=plan.base_rate and plan.base_rate * factor, relativities=relativities, fee=fee),
            base_change=factor - 1,
            off_balance=float(rated.sum() / moved.sum()),
            levels=Table(pd.concat([each.frame(premium, new) for each in dimensions], ignore_index=True)),
            classes=Table(
                segments.to_frame().assign(exposure=exposure, premium=premium, new_premium=new, change=changes)
            ),
        )

    def _weights(
        self, plan: RatingPlan, data: Experience | PolicyBook, has_fees: bool, notes: list[str]
    ) -> tuple[Segments, Floats, Floats]:
        """The classes that the plan tells apart, with their exposure and their premium at current rates."""
        names = list(plan.relativities)
        if taken := {"exposure", "premium", "new_premium", "change"}.intersection(names):
            raise DataError(f"The dimension {min(taken)!r} has the name of one of the result's columns; rename it.")
        if not names:
            raise DataError("The current plan has no relativities to rebalance.")
        counted: Any = 1.0
        if isinstance(data, PolicyBook):
            day = int(data.start.max()) if self.in_force_on is None else day_number(self.in_force_on)
            counted = data._to_full_term() * ((data.start <= day) & (day < data.end))
            notes.append(f"The classes are weighed by the policies in force on {np.datetime64(day, 'D')}.")
        segments, position = Segments._group(names, plan._classes(data.segments)._project(names))

        def total(measure: str) -> Floats:
            if (amounts := getattr(data, measure)) is None or np.isnan(amounts).any():
                raise DataError(f"Rebalancing this plan needs the {measure} of every row; name it with {measure}=.")
            return np.asarray(np.bincount(position[data.segment_index], amounts * counted, len(segments)), np.float64)

        rerated = plan.base_rate is not None
        exposure = total("exposure") if rerated or has_fees else np.zeros(len(segments))
        premium = exposure * plan._rates(segments) if rerated else total("premium")
        if not rerated:
            notes.append("The plan has no base rate, so the premium is taken to be at current rates.")
        elif data.premium is not None and abs((given := np.nansum(data.premium * counted)) - premium.sum()) > given / 2:
            text = f"The plan gives a premium of {premium.sum():,.0f} and the data have {given:,.0f}."
            notes.append(warning(f"{text} Is the exposure in the unit of the base rate?"))
        # A cancelled policy's rows add up to rounding error.
        return segments, exposure, np.where(np.abs(premium) < 1e-12 * np.abs(premium).sum(), 0, premium)

    def _indicated(self, plan: RatingPlan, notes: list[str]) -> Mapping[str, Mapping[Any, float]]:
        found = self.indicated
        for setting in ("indicated", "fixed", "base"):
            named = getattr(self, setting)
            if stray := [name for name in getattr(named, "levels", named) if name not in plan.relativities]:
                raise DataError(
                    f"{setting} names {listing(stray)}, and the plan has only {listing(plan.relativities)}."
                )
        if not isinstance(found, RelativitiesResult):
            return found
        if found.form != "multiplicative":
            raise DataError(f"A rating plan multiplies its relativities, and these are {found.form}.")
        notes += [labelled("Relativities", note) for note in found.notes]
        indicated = {name: found.of(name) for name in found.levels}
        for name, levels in indicated.items():
            # Relativities of loss ratios are changes to those in the premium, unless the fit was given those.
            if found.response == "loss_ratio" and name not in (found.method.current or {}):
                current = look_up(plan.relativities[name], tuple(levels), f"The plan's {name}")
                indicated[name] = {level: levels[level] * each for level, each in zip(levels, current, strict=True)}
        return indicated

    def _dimension(
        self, name: str, plan: RatingPlan, indicated: Mapping[str, Any], segments: Segments, premium: Floats
    ) -> _Dimension:
        levels, current = tuple(plan.relativities[name]), np.array(list(plan.relativities[name].values()))
        places = {member_text(level): place for place, level in enumerate(levels)}

        def positions(members: Any) -> Ints:
            return look_up(places, tuple(members), f"The plan's {name}").astype(np.intp)

        codes = positions(segments.members(name))
        size = np.bincount(codes, premium, len(levels))
        ones = np.isin(np.arange(len(levels)), positions(k for k, v in indicated.get(name, {}).items() if v == 1))
        base = positions([self.base[name]])[0] if name in self.base else np.lexsort((-size, ~ones, current != 1))[0]
        fixed = np.isin(np.arange(len(levels)), positions(wanted_members(self.fixed.get(name, ()))))
        wanted = current.copy()
        if name in indicated:
            positions(indicated[name])
            needed = np.flatnonzero(~fixed | (np.arange(len(levels)) == base))
            try:
                wanted[needed] = look_up(indicated[name], tuple(levels[k] for k in needed), f"The indicated {name}")
            except DataError as error:
                raise DataError(f"{error} Give a relativity, or keep the current one with fixed=.") from None
            if (unusable := ~(wanted > 0)).any():
                raise DataError(f"{name} {levels[unusable.argmax()]} has no indicated relativity above 0; use fixed=.")
            wanted[needed] *= current[base] / wanted[base]
        return _Dimension(name, levels, codes, int(base), fixed, current, wanted, wanted / current, fixed & False)


@dataclass
class _Dimension:
    name: str
    levels: tuple[Any, ...]
    #: Each class's level.
    codes: Ints
    base: int
    fixed: Mask
    current: Floats
    indicated: Floats
    #: The new relativities over the current ones, and whether a limit holds them.
    moves: Floats
    limited: Mask

    def total(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.codes, amounts, len(self.levels)), dtype=np.float64)

    def settle(self, rated: Floats, least: Floats, most: Floats, wanted: float) -> None:
        """With the other dimensions as they stand in ``rated``, find the one factor that meets the total.

        Each level takes that factor unless it would leave its bounds. The fixed levels move with the base level.
        """
        asked = self.indicated / self.current
        amounts = self.total(rated) * asked
        low, high = (np.where(amounts > 0, divide(end, amounts), no) for end, no in ((least, 0), (most, np.inf)))
        tied = self.fixed | (np.arange(len(amounts)) == self.base)
        low[tied], high[tied] = low[tied].max(), high[tied].min()
        # The total is straight between the factors at which some level reaches a bound.
        turns = np.unique(np.concatenate([[0], low, high[high < np.inf]]).clip(min=0))
        turns = np.append(turns, turns[-1] + wanted / amounts[amounts > 0].min())
        factor = np.interp(wanted, np.clip(turns[:, None], low, high) @ amounts, turns)
        factors = np.clip(factor, low, high)
        self.moves, self.limited = asked * factors / factors[self.base], np.abs(factors - factor) > 1e-9

    def frame(self, premium: Floats, new: Floats) -> pd.DataFrame:
        import pandas as pd

        before, after = self.total(premium), self.total(new)
        return pd.DataFrame(
            {
                "dimension": self.name,
                "level": list(map(member_text, self.levels)),
                "current": self.current,
                "indicated": self.indicated,
                "proposed": self.current * self.moves,
                "premium": before,
                "new_premium": after,
                "change": divide(after, before) - 1,
                "held": np.where(self.fixed, "fixed", np.where(self.limited, "at a limit", "")),
            }
        )


def _balance(
    dimensions: list[_Dimension], rated: Floats, fees: Floats, premium: Floats, wanted: float, low: float, high: float
) -> None:
    """Settle each dimension in turn, until none moves."""
    with np.errstate(invalid="ignore"):
        bounds = [[each.total(premium) * end - each.total(fees) for end in (low, high)] for each in dimensions]
    for _ in range(_MOST_SWEEPS):
        before = np.concatenate([each.moves for each in dimensions])
        for each, (least, most) in zip(dimensions, bounds, strict=True):
            others = [other.moves[other.codes] for other in dimensions if other is not each]
            each.settle(rated * np.prod(others, axis=0), least, most, wanted)
        if np.allclose(before, np.concatenate([each.moves for each in dimensions]), rtol=_CLOSE, atol=0):
            break
    moved = rated * np.prod([each.moves[each.codes] for each in dimensions], axis=0)
    for each, (least, most) in zip(dimensions, bounds, strict=True):
        found, slack = each.total(moved) * wanted / moved.sum(), 1e-7 * each.total(premium)
        if (outside := ~(each.moves > 0) | (found < least - slack) | (found > most + slack)).any():
            raise DataError(
                f"No rates were found that keep {each.name} {each.levels[outside.argmax()]} within the cap and the "
                "floor. Widen them, or fix fewer levels."
            )
