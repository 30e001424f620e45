"""What each segment's pattern rests on, for the page, the workbook and the workbench alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, take
from ..core.averages import rounded
from ..core.errors import ActuarialError
from ..core.notes import Notes
from ..core.segments import Segments
from ..model.pairs import Pairs, Rule, Use
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..reserving import Development, DevelopmentResult, Strike
from ..reserving.by_segment import Places
from ..reserving.patterns import DevelopmentBySegment
from ..reserving.selected import EditedDevelopment, EditedTail
from ..reserving.tails import TailBySegment


@dataclass
class Averaging:
    """One segment's own average of its link ratios."""

    method: Development
    rules: list[Rule]
    #: For each step, the factor that it gives where none is selected.
    factors: list[float]
    #: For each pair, the ``Use`` that was made of it.
    use: list[int]


@dataclass
class SegmentSettings:
    #: The development and the tail, beneath whatever the actuary typed over them.
    development: Any = None
    tail: Any = None
    #: The average of link ratios that the development is, or that it blends with something else.
    average: Development | None = None
    #: That average's strikes in this segment.
    strikes: list[Strike] = field(default_factory=list)
    #: The development's benchmark, or else the tail's.
    benchmark: Pattern | None = None
    #: The reason for each typed factor by its starting age, and for a typed tail under None.
    reasons: dict[int | None, str] = field(default_factory=dict)


class SettingsBySegment:
    """Unwraps a development and a tail, which may be layered and may differ by segment."""

    def __init__(self, development: Any, tail: Any, segments: Segments) -> None:
        self.segments, self.of = segments, [SegmentSettings() for _ in range(len(segments))]
        #: Each average that gives some segments their factors outright, with their positions.
        self.averages: list[tuple[Development, Ints]] = []
        self._unwrap("development", development, np.arange(len(segments)))
        self._unwrap("tail", tail, np.arange(len(segments)))

    def part(self, rows: Ints) -> Segments:
        return self.segments if len(rows) == len(self.segments) else self.segments._subset(rows)

    def _each(self, entries: Any, rows: Ints) -> list[tuple[Any, SegmentSettings]]:
        segments = self.part(rows)
        return [(entry, self.of[row]) for entry in entries for row in rows[segments._matching(entry.where)].tolist()]

    def _unwrap(self, role: str, setting: Any, rows: Ints, is_outright: bool = True) -> None:
        """A setting is not outright if another, such as a blend, makes something else of its factors."""
        if isinstance(setting, DevelopmentBySegment | TailBySegment):
            for each, part in Places(f"The {role}", self.part(rows)).groups(getattr(setting, f"{role}s")):
                self._unwrap(role, each, rows[part], is_outright)
            return
        if isinstance(setting, EditedDevelopment | EditedTail):
            self._unwrap(role, getattr(setting, role), rows, is_outright)
        else:
            self._benchmark(getattr(setting, "benchmark", None), rows)
            for row in rows.tolist() if is_outright else ():
                setattr(self.of[row], role, setting)
            if (beneath := getattr(setting, "development", None)) is not None:
                self._unwrap("development", beneath, rows, is_outright=False)
        if isinstance(setting, Development):
            self.averages += [(setting, rows)] * (is_outright and type(setting) is Development)
            for row in rows.tolist():
                self.of[row].average = setting
            for strike, own in self._each(setting.exclude, rows):
                own.strikes.append(strike)
        if is_outright and isinstance(setting, Development | EditedDevelopment | EditedTail):
            for entry, own in self._each(setting.selected, rows):
                own.reasons[getattr(entry, "age", None)] = entry.reason

    def _benchmark(self, benchmark: Any, rows: Ints) -> None:
        if isinstance(benchmark, Mapping):
            for each, part in Places("The benchmark", self.part(rows)).groups(benchmark):
                self._benchmark(each, rows[part])
        elif isinstance(benchmark, Pattern):
            for own in (self.of[row] for row in rows.tolist()):
                own.benchmark = benchmark if own.benchmark is None else own.benchmark


class PatternSettings:
    """The settings, with the figures that a sheet needs of them, found for all the segments at once."""

    def __init__(self, result: Any, triangle: Triangle, pattern: Pattern) -> None:
        self.triangle, self.pattern, count = triangle, pattern, len(triangle.segments)
        fitted = getattr(result, "development", None)
        stated = getattr(result.method, "development", getattr(fitted, "method", None))
        settings = SettingsBySegment(stated, getattr(result.method, "tail", None), triangle.segments)
        self.of = settings.of
        #: For each segment; None if its factors are not simply an average of the link ratios.
        self.averaging: list[Averaging | None] = [None] * count
        #: (segments, pairs): struck ratios, even those outside the window of the average.
        self.struck = np.zeros((count, len(triangle.layout.links.current)), dtype=bool)
        for method, rows in settings.averages:
            self._average(method, rows, settings.part(rows), fitted if method is stated else None)
        #: (segments, the pattern's ages); unknown where there is no benchmark.
        self.benchmark = np.full((count, len(pattern.ages)), np.nan)
        for benchmark in {id(own.benchmark): own.benchmark for own in self.of if own.benchmark is not None}.values():
            rows = np.flatnonzero([own.benchmark is benchmark for own in self.of])
            self.benchmark[rows] = self.factors_of(benchmark, settings.part(rows))

    def factors_of(self, other: Pattern, segments: Segments) -> Floats:
        return factors_between(other, self.pattern.ages, segments)

    def _average(self, method: Development, rows: Ints, segments: Segments, fitted: Any) -> None:
        own = self.triangle._like(self.triangle.block[rows], segments=segments, notes=())
        fitted = fitted if isinstance(fitted, DevelopmentResult) else method.fit(own)
        pairs = Pairs(own)
        method._strike(pairs, Notes(own.segments))
        self.struck[rows], rules = pairs.use == Use.STRUCK, method._rules(pairs)
        factors = np.nan_to_num(np.maximum(rounded(fitted.averages, method.decimals), method.floor or -np.inf), nan=1)
        for row, averages, use in zip(rows.tolist(), factors.tolist(), fitted.use.tolist(), strict=True):
            self.averaging[row] = Averaging(method, rules, averages, use)


def factors_between(pattern: Pattern, ages: tuple[int, ...], segments: Segments) -> Floats:
    """(segments, ages): a pattern's factors between these ages and then to ultimate; unknown where it has none."""
    try:
        return take(pattern.at_ages(ages).block, pattern.segments._locate(segments), 0)
    except ActuarialError:
        return np.full((len(segments), len(ages)), np.nan)
