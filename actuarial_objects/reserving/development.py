"""``Development``: age-to-age factors from averages of link ratios, with the actuary's exclusions and selections."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, InstanceOf, StringConstraints, field_validator, model_validator

from ..core.arrays import Floats, Mask, divide, seal
from ..core.averages import Average, rounded
from ..core.errors import DataError, listing
from ..core.method import require
from ..core.notes import Notes
from ..core.record import FrozenDict, Record
from ..core.segments import Segments
from ..core.warnings import Concern
from ..model.pairs import Pairs, Rule, Use
from ..model.pattern import Interpolation, Pattern
from ..model.triangle import Triangle
from .patterns import PatternMethod, PatternResult

if TYPE_CHECKING:
    import pandas as pd


class Strike(Record):
    """A link ratio to leave out, named by its origin and the age at which it starts."""

    origin: int | str | dt.date
    age: int
    #: The segments that it applies to, such as ``{"LOB": "wkcomp"}``; all of them by default.
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)
    reason: str = ""


class SelectedFactor(Record):
    """The actuary's own factor for the step that starts at ``age``."""

    model_config = ConfigDict(allow_inf_nan=False)

    age: int
    factor: float = Field(gt=0)
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)


class AgeChoice(Record):
    """How to average at one age. What is not given follows the method; ``last="all"`` lifts its window."""

    average: Average | None = None
    last: Annotated[int, Field(ge=1)] | Annotated[str, StringConstraints(pattern="^all$")] | None = None
    exclude_high: int | None = Field(default=None, ge=0)
    exclude_low: int | None = Field(default=None, ge=0)
    exclude_above: float | None = Field(default=None, allow_inf_nan=False)
    exclude_below: float | None = Field(default=None, allow_inf_nan=False)


class DevelopmentResult(PatternResult):
    """The pattern, and what became of every link ratio."""

    #: (segments, steps): the averages, before any selected factor replaced them. NaN where there is no information.
    averages: InstanceOf[np.ndarray[Any, Any]]
    #: (segments, pairs): a code for each pair of ``triangle.layout.links``. ``ratios()`` spells them out.
    use: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each segment and age: the factor, the average behind it, and how many ratios that used."""
        used = self.inputs["triangle"].layout.links.steps.sum(self.use == Use.USED)
        frame = self.pattern.to_frame()
        frame["average"] = np.pad(self.averages, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        frame["ratios_used"] = np.pad(used, ((0, 0), (0, 1))).ravel().astype(int)
        return frame

    def ratios(self) -> pd.DataFrame:
        """A row for each link ratio, with whether it was ``used`` and its ``status``: struck, high, low and so on."""
        import pandas as pd

        from ..model.frames import cell_labels

        pairs = Pairs(self.inputs["triangle"])
        count, labels = len(self.use), cell_labels(pairs.layout)
        ends = {"origin": pairs.links.current, "age": pairs.links.current, "valuation": pairs.links.following}
        return pd.DataFrame(
            {
                **self.pattern.segments._columns(self.use.shape[1]),
                **{name: np.tile(labels[name][cells], count) for name, cells in ends.items()},
                "current": pairs.current.ravel(),
                "following": pairs.following.ravel(),
                "ratio": divide(pairs.following, pairs.current).ravel(),
                "used": self.use.ravel() == Use.USED,
                "status": np.array([use.name.lower().replace("_", " ") for use in Use])[self.use.ravel()],
            }
        )


class Development(PatternMethod):
    """Average the link ratios at each age.

    With x the current values and y the following ones, the averages are: volume, sum(y) / sum(x); simple, the mean of
    y / x; regression, sum(xy) / sum(xx); geometric; median; and medial, the simple one without its highest and lowest.

    >>> paid = Triangle.from_rows([[0, 50, 60], [100, 150], [80]], first_origin=2021)
    >>> Development().fit(paid).factors.tolist()
    [2.0, 1.2]
    """

    #: The kind of average.
    average: Average = "volume"
    #: At each age, use the last so many diagonals on which that age occurs.
    last: int | None = Field(default=None, ge=1)
    #: How many of the highest ratios to drop at each age.
    exclude_high: int = Field(default=0, ge=0)
    #: How many of the lowest ratios to drop at each age.
    exclude_low: int = Field(default=0, ge=0)
    #: Drop every ratio above this one. ``by_age`` can give each age its own threshold.
    exclude_above: float | None = None
    #: Drop every ratio below this one.
    exclude_below: float | None = None
    #: How much a ratio counts beside the one a year newer, such as 0.8. At 1, old and new count alike.
    decay: float = Field(default=1, gt=0, le=1)
    #: The least that an average may be, such as 1. A selected factor is used as it stands.
    floor: float | None = Field(default=None, gt=0)
    #: Round each average to so many decimals, as an exhibit does before using it.
    decimals: int | None = Field(default=None, ge=1, le=12)
    #: Ratios to strike out. A bare (origin, age) will do.
    exclude: tuple[Strike, ...] = ()
    #: Valuations whose development is struck out: the ratios that end on those diagonals.
    exclude_diagonals: tuple[int | float | str | dt.date, ...] = ()
    #: Other choices for the steps that start at some ages.
    by_age: Mapping[int, AgeChoice] = Field(default_factory=FrozenDict)
    #: The actuary's own factors, which replace the averages.
    selected: tuple[SelectedFactor, ...] = ()
    #: Segments with the same members of these dimensions share the factors of their total; ``()`` pools them all.
    pool_by: tuple[str, ...] | None = None
    #: How the pattern is read between its ages, as at an interim valuation: "linear", or "curved" to follow its bend.
    interpolation: Interpolation = "linear"

    @field_validator("exclude", mode="before")
    @classmethod
    def _bare_pairs(cls, strikes: Any) -> Any:
        if not isinstance(strikes, tuple | list | set):
            return strikes
        return [{"origin": s[0], "age": s[1]} if isinstance(s, tuple | list) and len(s) == 2 else s for s in strikes]

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if self.decay < 1 and "median" in averages_in(self):
            raise ValueError("a median gives no weights to its ratios, so it cannot decay; use last= instead")
        for choice in (AgeChoice(), *self.by_age.values()):
            above = self.exclude_above if choice.exclude_above is None else choice.exclude_above
            below = self.exclude_below if choice.exclude_below is None else choice.exclude_below
            if above is not None and below is not None and above < below:
                raise ValueError(f"every ratio is above {above:g} or below {below:g}; the thresholds may be swapped")
        return self

    def fit(self, triangle: Triangle) -> DevelopmentResult:
        return self._fit_pairs(triangle)[0]

    def _fit_pairs(self, triangle: Triangle) -> tuple[DevelopmentResult, Pairs]:
        """The result and the pairs behind it, for methods that go on to estimate variances."""
        require(self, "input", triangle, Triangle)
        pairs, notes = Pairs(triangle), Notes(triangle.segments, triangle.notes)
        rules, selected = self._rules(pairs), self._selected_factors(pairs, notes)
        if triangle.is_cumulative is False:
            lost = np.isnan(pairs.triangle.block) & ~np.isnan(triangle.block)
            notes.warn(
                "Increments after an unknown one cannot be accumulated, and are left out", lost, None, Concern.DATA
            )
        if triangle.is_cumulative is None:
            notes.add("These values are neither cumulative nor incremental, and are developed as they stand.")
        pairs.keep_last(rules)
        offered = pairs.used
        self._strike(pairs, notes)
        own = None if self.pool_by is None else pairs.use.copy()
        if self.pool_by is not None:
            pairs.pool(Segments._group(self.pool_by, triangle.segments._project(self.pool_by))[1])
            notes.add(f"Factors are pooled across segments{' by ' + listing(self.pool_by) if self.pool_by else ''}.")
        if self.exclude or self.exclude_diagonals:
            _refuse_emptied(pairs, offered, np.isnan(selected))

        averages = pairs.average(rules, notes, self.decay)
        factors = np.where(np.isnan(selected), rounded(averages, self.decimals), selected)
        if self.floor is not None:
            raised = np.isnan(selected) & (factors < self.floor)
            factors[raised] = self.floor
            notes.flag(f"An average below {self.floor:g} is raised to it", raised, pairs.describe_step)
        pairs.fill_uninformed(factors, notes)
        pattern = Pattern(
            ages=pairs.layout.grid,
            block=seal(np.concatenate([factors, np.ones((len(factors), 1))], axis=1)),
            segments=triangle.segments,
            origin_months=pairs.layout.origins.months,
            interpolation=self.interpolation,
        )
        # A ratio that its own segment left out stays so, though the pool has it in use.
        use = pairs.use.copy() if own is None else np.where(own == Use.USED.value, pairs.use, own)
        result = DevelopmentResult(
            method=self,
            inputs={"triangle": triangle},
            pattern=pattern,
            averages=averages,
            use=seal(use),
            **notes.fields(),
        )
        return result, pairs

    def _rules(self, pairs: Pairs) -> list[Rule]:
        """How each step is averaged."""
        rules = [Rule(*(getattr(self, name) for name in Rule._fields))] * pairs.steps.count
        for age, choice in self.by_age.items():
            changes = {name: None if value == "all" else value for name, value in choice if value is not None}
            step = _step_at(pairs, age, "by_age")
            rules[step] = rules[step]._replace(**changes)  # type: ignore[arg-type]
        return rules

    def _selected_factors(self, pairs: Pairs, notes: Notes) -> Floats:
        segments = pairs.triangle.segments
        factors = np.full((len(segments), pairs.steps.count), np.nan)
        for selection in self.selected:
            step, chosen = _step_at(pairs, selection.age, "selected"), segments._matching(selection.where)
            if not np.isnan(factors[chosen, step]).all():
                raise DataError(f"selected: there is more than one factor for age {selection.age}.")
            factors[chosen, step] = selection.factor
            notes.add(
                f"The factor {selection.factor:g} was selected at {pairs.describe_step(0, step)}"
                f"{scope(selection.where)}: {selection.reason.rstrip('.')}."
            )
        return factors

    def _strike(self, pairs: Pairs, notes: Notes) -> None:
        if not (self.exclude or self.exclude_diagonals):
            return
        layout, struck = pairs.layout, np.zeros(pairs.use.shape, dtype=bool)
        start, ends_on = layout.cell_start[pairs.links.current], layout.cell_diagonal[pairs.links.following]
        for strike in self.exclude:
            ratio = (start == layout.origins.key(strike.origin)) & (
                pairs.steps.column == _step_at(pairs, strike.age, "exclude")
            )
            if not ratio.any():
                raise DataError(f"exclude: origin {strike.origin} has no link ratio that starts at age {strike.age}.")
            struck[pairs.triangle.segments._matching(strike.where)] |= ratio
        for valuation in self.exclude_diagonals:
            ratios = ends_on == layout.diagonal_at(valuation, "exclude_diagonals")
            if not ratios.any():
                raise DataError(f"exclude_diagonals: no link ratio ends at {valuation}.")
            struck |= ratios
        pairs.leave_out(struck, Use.STRUCK)
        named = [
            f"origin {s.origin} at age {s.age}{scope(s.where)}" + f" ({s.reason})" * bool(s.reason)
            for s in self.exclude
        ]
        notes.add(f"Struck out: {listing([*named, *(f'the diagonal {v}' for v in self.exclude_diagonals)], 12)}.")


def averages_in(development: Development) -> set[str]:
    """The kinds of average that it takes at any age. One that favours recent ratios is also of the kind "decayed"."""
    kinds = {development.average, *(choice.average for choice in development.by_age.values() if choice.average)}
    return {*kinds, *["decayed"] * (development.decay < 1)}


def scope(where: Mapping[str, Any]) -> str:
    """The segments that a setting applies to, for a note."""
    return "".join(f" for {dimension}={members}" for dimension, members in where.items())


def _step_at(pairs: Pairs, age: int, setting: str) -> int:
    starts = pairs.layout.grid[:-1]
    if age not in starts:
        raise DataError(f"{setting}: no step starts at age {age}; they start at {listing(starts) or 'no age'} months.")
    return starts.index(age)


def _refuse_emptied(pairs: Pairs, offered: Mask, unselected: Mask) -> None:
    emptied = (pairs.steps.sum(offered) > 0) & (pairs.steps.sum(pairs.used) == 0) & unselected
    if emptied.any():
        segment, step = np.argwhere(emptied)[0].tolist()
        place = " of ".join(
            filter(None, [pairs.describe_step(segment, step), pairs.triangle.segments.describe(segment)])
        )
        raise DataError(f"The exclusions leave no link ratio at {place}. Keep one, or select a factor for that age.")
