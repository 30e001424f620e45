"""What each segment's pattern rests on, found for all the segments at once, as a sheet needs it."""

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
from ..reserving import Development, DevelopmentResult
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
    #: None if the factors are not simply an average of the link ratios.
    averaging: Averaging | None = None
    #: The development and the tail, beneath whatever the actuary typed over them.
    development: Any = None
    tail: Any = None
    #: The reason for each typed factor by its starting age, and for a typed tail under None.
    reasons: dict[int | None, str] = field(default_factory=dict)
    #: The reasons for the strikes, by the key of the origin.
    strikes: dict[int, list[str]] = field(default_factory=dict)


class PatternSettings:
    def __init__(self, result: Any, triangle: Triangle, pattern: Pattern) -> None:
        self.triangle, self.pattern, count = triangle, pattern, len(triangle.segments)
        self.of = [SegmentSettings() for _ in range(count)]
        #: (segments, pairs): struck ratios, even those outside the window of the average.
        self.struck = np.zeros((count, len(triangle.layout.links.current)), dtype=bool)
        #: (segments, the pattern's ages); unknown where there is no benchmark.
        self.benchmark = np.full((count, len(pattern.ages)), np.nan)
        fitted = getattr(result, "development", None)
        stated = getattr(result.method, "development", getattr(fitted, "method", None))
        self._development(stated, np.arange(count), fitted)
        self._tail(getattr(result.method, "tail", None), np.arange(count))

    def factors_of(self, other: Pattern, segments: Segments) -> Floats:
        """Another pattern's factors between this one's ages; unknown for a segment that it lacks."""
        try:
            return take(other.at_ages(self.pattern.ages).block, other.segments._locate(segments), 0)
        except ActuarialError:
            return np.full((len(segments), len(self.pattern.ages)), np.nan)

    def _segments(self, rows: Ints) -> Segments:
        whole = self.triangle.segments
        return whole if len(rows) == len(whole) else whole._subset(rows)

    def _each(self, entries: Any, rows: Ints) -> list[tuple[Any, SegmentSettings]]:
        segments = self._segments(rows)
        return [(entry, self.of[row]) for entry in entries for row in rows[segments._matching(entry.where)].tolist()]

    def _development(self, setting: Any, rows: Ints, fitted: Any = None) -> None:
        if isinstance(setting, DevelopmentBySegment):
            for each, part in Places("The development", self._segments(rows)).groups(setting.developments):
                self._development(each, rows[part])
            return
        if isinstance(setting, EditedDevelopment):
            self._development(setting.development, rows)
        else:
            self._benchmark(getattr(setting, "benchmark", None), rows)
            for row in rows.tolist():
                self.of[row].development = setting
        if isinstance(setting, Development | EditedDevelopment):
            for entry, own in self._each(setting.selected, rows):
                own.reasons[entry.age] = entry.reason
        if type(setting) is Development:
            self._averaging(setting, rows, fitted)

    def _averaging(self, method: Development, rows: Ints, fitted: Any) -> None:
        own = self.triangle._like(self.triangle.block[rows], segments=self._segments(rows), notes=())
        fitted = fitted if isinstance(fitted, DevelopmentResult) else method.fit(own)
        pairs = Pairs(own)
        method._strike(pairs, Notes(own.segments))
        self.struck[rows], rules = pairs.use == Use.STRUCK, method._rules(pairs)
        factors = np.nan_to_num(np.maximum(rounded(fitted.averages, method.decimals), method.floor or -np.inf), nan=1)
        for row, averages, use in zip(rows.tolist(), factors.tolist(), fitted.use.tolist(), strict=True):
            self.of[row].averaging = Averaging(method, rules, averages, use)
        for strike, each in self._each([strike for strike in method.exclude if strike.reason], rows):
            each.strikes.setdefault(own.layout.origins.key(strike.origin), []).append(strike.reason)

    def _tail(self, setting: Any, rows: Ints) -> None:
        if isinstance(setting, TailBySegment):
            for each, part in Places("The tail", self._segments(rows)).groups(setting.tails):
                self._tail(each, rows[part])
        elif isinstance(setting, EditedTail):
            self._tail(setting.tail, rows)
            for entry, own in self._each(setting.selected, rows):
                own.reasons[None] = entry.reason
        else:
            self._benchmark(getattr(setting, "benchmark", None), rows)
            for row in rows.tolist():
                self.of[row].tail = setting

    def _benchmark(self, benchmark: Any, rows: Ints) -> None:
        if isinstance(benchmark, Mapping):
            for each, part in Places("The benchmark", self._segments(rows)).groups(benchmark):
                self._benchmark(each, rows[part])
        elif isinstance(benchmark, Pattern):
            found = self.benchmark[rows]
            self.benchmark[rows] = np.where(np.isnan(found), self.factors_of(benchmark, self._segments(rows)), found)
