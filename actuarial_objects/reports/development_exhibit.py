"""A pattern's exhibit: its triangle and link ratios, with the averages, benchmark, prior and selected rows."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..core.arrays import Floats, divide
from ..core.errors import ActuarialError
from ..core.notes import Notes
from ..model.pairs import Pairs, Rule, Use
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..reserving import ReserveResult, UltimateSelection, UltimateSelectionResult
from .pattern_settings import SegmentSettings, SettingsBySegment, factors_between

#: The averages that are shown under the link ratios. Struck ratios are left out of them all.
AVERAGES = {
    "Volume, all": Rule("volume", None, 0, 0),
    "Volume, last 5": Rule("volume", 5, 0, 0),
    "Volume, last 3": Rule("volume", 3, 0, 0),
    "Simple, all": Rule("simple", None, 0, 0),
    "Middle 3 of last 5": Rule("simple", 5, 1, 1),
}


@dataclass
class SegmentDevelopment:
    """One segment's figures. A row of factors has one for each step between the ``ages``, and then the tail."""

    origins: tuple[Any, ...]
    ages: tuple[int, ...]
    #: (origins, the triangle's ages): the amounts on full diagonals.
    amounts: Floats
    amount_ages: tuple[int, ...]
    #: (origins,): the amounts on a short last diagonal; None if there is none.
    interim: Floats | None
    interim_ages: list[int]
    #: (origins, steps): the link ratios, and for each the ``Use`` that was made of it.
    ratios: Floats
    use: Any
    #: By label: the averages, and any "Benchmark" and "Prior". Unknown where a row has no figure.
    guides: dict[str, Floats]
    selected: Floats
    to_ultimate: Floats
    #: The reason for each factor that the actuary typed, by its position in the row.
    reasons: dict[int, str]
    #: Whether the pattern is an average of these ratios, so that striking one counts.
    is_averaged: bool
    #: The origin, starting age and reason of each ratio that the actuary struck out.
    strikes: list[tuple[Any, int, str]] = field(default_factory=list)

    @property
    def steps(self) -> list[str]:
        """The headings of a row of factors."""
        return [*(f"{age}-{after}" for age, after in zip(self.ages, self.ages[1:], strict=False)), "Tail"]

    @cached_property
    def shades(self) -> Any:
        """(origins, steps): from 0 for the lowest ratio of its age to 6 for the highest. Ratios that look equal tie."""
        shown = self.ratios.round(3)
        lead = np.nansum(np.sign(shown[:, None] - shown), axis=1)
        return np.rint(3 * lead / np.maximum((~np.isnan(shown)).sum(axis=0) - 1, 1)).astype(int) + 3


@dataclass
class DevelopmentExhibit:
    #: The name of a selection's named pattern, or of a method that has a pattern of its own.
    name: str
    is_named_pattern: bool
    #: "paid" or "incurred"; empty outside a selection.
    on: str
    #: The methods that use it.
    methods: tuple[str, ...]
    result: ReserveResult
    #: The same pattern at the last valuation.
    prior: Pattern | None = None

    @cached_property
    def triangle(self) -> Triangle:
        triangle = cast(Triangle, self.result._triangle())
        return triangle.cumulative() if triangle.is_cumulative is False else triangle

    @cached_property
    def _settings(self) -> list[SegmentSettings]:
        development, tail = (getattr(self.result.method, name, None) for name in ("development", "tail"))
        return SettingsBySegment(development, tail, self.triangle.segments).of

    def of(self, segment: int) -> SegmentDevelopment:
        whole, pattern = self.triangle, cast(Any, self.result).pattern
        own = whole._like(whole.block[[segment]], segments=whole.segments._subset([segment]), notes=())
        layout, grid = own.layout, own.layout.grid
        ages = pattern.ages if pattern.ages[: len(grid)] == grid else grid
        selected, settings = _row(pattern, own, ages), self._settings[segment]
        averaging, struck = settings.average, _struck(settings, own)

        def by_step(pairs: Pairs, values: Any, absent: Any) -> Any:
            cells = np.full((len(layout.origins), len(grid) - 1), absent)
            cells[layout.cell_origin[pairs.links.current], pairs.steps.column] = values
            return cells

        pairs, guides = Pairs(own), {}
        use = getattr(getattr(self.result, "development", None), "use", None)
        if use is not None and use.shape == (len(whole.segments), *pairs.use.shape[1:]):
            use = use[segment]
        else:
            if averaging is not None:
                pairs.keep_last(averaging._rules(pairs))
            use = pairs.use[0]
        for label, rule in AVERAGES.items() if len(pairs.links.current) else ():
            if rule.last is None or rule.last < len(layout.origins) - 1 or rule.exclude_high:
                guides[label] = np.pad(
                    _average(own, rule, struck), (0, len(ages) - len(grid) + 1), constant_values=np.nan
                )
        for label, other in (("Benchmark", settings.benchmark), ("Prior", self.prior)):
            if other is not None and not np.isnan(row := _row(other, own, ages)).all():
                guides[label] = row
        starts = [*ages[:-1], None]
        reasons = {starts.index(age): reason for age, reason in settings.reasons.items() if age in starts}
        full = (layout.cell_valuation != layout.valuation) | (not layout.is_short)
        amounts = np.full((len(layout.origins), len(grid)), np.nan)
        amounts[layout.cell_origin[full], np.searchsorted(grid, layout.cell_age[full])] = own.block[0, full]
        interim = np.full(len(layout.origins), np.nan)
        interim[layout.cell_origin[~full]] = own.block[0, ~full]
        return SegmentDevelopment(
            origins=own.origins,
            ages=ages,
            amounts=amounts,
            amount_ages=grid,
            interim=interim if layout.is_short else None,
            interim_ages=(layout.valuation - layout.origins.array).tolist() if layout.is_short else [],
            ratios=by_step(pairs, divide(pairs.following, pairs.current)[0], np.nan),
            use=by_step(pairs, np.where(struck, Use.STRUCK.value, use), Use.UNKNOWN.value),
            guides=guides,
            selected=selected,
            to_ultimate=np.asarray(np.cumprod(selected[::-1])[::-1], dtype=float),
            reasons=reasons,
            is_averaged=averaging is not None,
            strikes=[(each.origin, each.age, each.reason) for each in settings.strikes],
        )


def development_exhibits(reserves: ReserveResult, prior: ReserveResult | None = None) -> list[DevelopmentExhibit]:
    """One for each named pattern, and for each method that has a pattern of its own."""
    before = {(each.name, each.is_named_pattern): each.result for each in development_exhibits(prior)} if prior else {}
    found: list[DevelopmentExhibit]
    if isinstance(reserves, UltimateSelectionResult):
        selection = cast(UltimateSelection, reserves.method)
        found = [
            DevelopmentExhibit(
                name,
                True,
                selection.patterns[name].on,
                tuple(n for n, m in selection.methods.items() if m.pattern == name),
                result,
            )
            for name, result in reserves.patterns.items()
        ]
        found += [
            DevelopmentExhibit(name, False, each.on, (name,), reserves.results[name])
            for name, each in selection.methods.items()
            if each.pattern is None
        ]
    else:
        name = type(reserves.method).__name__
        found = [DevelopmentExhibit(name, False, "", (name,), reserves)]
    for each in found:
        each.prior = getattr(before.get((each.name, each.is_named_pattern)), "pattern", None)
    return [
        each for each in found if isinstance(getattr(each.result, "pattern", None), Pattern) and each.result._triangle()
    ]


def _row(pattern: Pattern, own: Triangle, ages: tuple[int, ...]) -> Floats:
    """One segment's factors. The pattern is narrowed first, since it may have hundreds."""
    with suppress(ActuarialError):
        pattern = pattern._rows(pattern.segments._covering(own.segments, "The pattern"), own.segments)
    return np.asarray(factors_between(pattern, ages, own.segments)[0])


def _struck(settings: SegmentSettings, own: Triangle) -> Any:
    """(pairs,)"""
    pairs = Pairs(own)
    if settings.average is not None:
        strikes = [each.replace(where={}) for each in settings.strikes]
        settings.average.replace(exclude=strikes, selected=())._strike(pairs, Notes(own.segments))
    return pairs.use[0] == Use.STRUCK


def _average(own: Triangle, rule: Rule, struck: Any) -> Floats:
    pairs = Pairs(own)
    rules = [rule] * pairs.steps.count
    pairs.keep_last(rules)
    pairs.leave_out(struck[None], Use.STRUCK)
    return np.asarray(pairs.average(rules, Notes(own.segments))[0])
