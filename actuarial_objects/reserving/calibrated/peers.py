"""``PeerBenchmark``: development patterns pooled from other triangles, and their use beside a triangle's own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, field_validator

from ...core.arrays import Floats, divide, sum_rows
from ...core.errors import DataError
from ...core.method import require
from ...core.notes import Notes
from ...core.record import Record
from ...core.segments import Segments, as_names, member_text
from ...core.warnings import Concern
from ...model.pairs import Pairs
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ..by_segment import Places, converted
from ..other_inputs import companion
from ..patterns import PatternMethod, PatternResult, joined
from ..ranges.odp import row_sums

if TYPE_CHECKING:
    import pandas as pd

#: A diagonal counts this much for each year that it is older, since the speed of paying and of reserving drifts.
RECENCY = 0.75
#: No factor is taken below this, so that a share developed always exists.
LEAST_FACTOR = 0.2
#: A group with fewer peers than this is mostly their own noise.
_FEW_PEERS = 5
#: The fields of ``PeerPatterns`` that hold patterns.
PATTERNS = ("paid", "paid_movement", "incurred", "incurred_movement")


class Growth(NamedTuple):
    """Sums over the link ratios of each step, each (segments, steps)."""

    #: The amounts at the start of the step, the increments, and the increments' sizes.
    volume: Floats
    net: Floats
    gross: Floats

    @classmethod
    def of(cls, pairs: Pairs, recency: float) -> Growth:
        start, increment = starts_and_increments(pairs)
        if recency != 1:
            ends = pairs.layout.cell_valuation[pairs.links.following]
            last = np.where(pairs.used, ends, 0).max(axis=1, keepdims=True, initial=0)
            weight = (recency ** (np.arange(ends.max(initial=0) + 1) / 12))[(last - ends).clip(min=0)]
            start, increment = start * weight, increment * weight
        return cls(pairs.steps.sum(start), pairs.steps.sum(increment), pairs.steps.sum(np.abs(increment)))

    @property
    def rate(self) -> Floats:
        """The factors less one; nil where there is no volume."""
        return np.nan_to_num(divide(self.net, self.volume))

    def excess(self, rate: Floats) -> Floats:
        """(segments,): the log of the product of the own factors over that of others, at the ages with volume."""
        ours, theirs = (np.log(np.maximum(1 + each, LEAST_FACTOR)) for each in (self.rate, rate))
        return row_sums(np.where(self.volume > 0, ours - theirs, 0))


def starts_and_increments(pairs: Pairs) -> tuple[Floats, Floats]:
    """Each (segments, pairs), and nil for a pair that is unknown. An amount below zero is no volume."""
    used = pairs.used
    return np.where(used, np.maximum(pairs.current, 0), 0), np.where(used, pairs.following - pairs.current, 0)


class PeerPatterns(Record):
    """What a calibrated reserve needs from its peers, without their triangles."""

    paid: Pattern
    #: Factors as if every increment were positive. They say how noisy each age is, and so how credible own data are.
    paid_movement: Pattern
    #: Both are None if the peers came without incurred losses.
    incurred: Pattern | None = None
    incurred_movement: Pattern | None = None
    #: Where the patterns come from, for the notes.
    source: str = ""
    #: For each group, the multiple of the pattern's paid development within which 19 peers in 20 lie, either way.
    reach: tuple[float, ...] = ()
    #: What an ``ErrorLaw`` calls each group. By default that is its members.
    names: tuple[str, ...] = ()

    def _as_pattern(self) -> Pattern:
        return self.paid

    def _for(self, segments: Segments) -> PeerPatterns:
        """With a row, a reach and a name for each of these segments."""
        groups = self.paid.segments
        rows = groups._covering(segments, "The benchmark")
        names = np.array(self.names or [", ".join(map(member_text, row)) for row in groups.rows])[rows]
        reach = np.array(self.reach or [1.0] * len(groups))[rows]
        patterns: dict[str, Any] = {
            name: each._rows(rows, segments) for name in PATTERNS if (each := getattr(self, name)) is not None
        }
        return PeerPatterns(**patterns, source=self.source, reach=tuple(reach.tolist()), names=tuple(names.tolist()))

    def summary(self) -> pd.DataFrame:
        """A row for each group of peers and each age, with the share of ultimate that is paid and incurred."""
        frame = self.paid.to_frame()
        shares = {"paid": frame["developed"]}
        if self.incurred is not None:
            shares["incurred"] = self.incurred.to_frame()["developed"]
        return frame.drop(columns=["factor", "to_ultimate", "developed"]).assign(**shares)

    def __repr__(self) -> str:
        return f"PeerPatterns({self.source!r})"

    def __str__(self) -> str:
        return repr(self)


class PeerBenchmarkResult(PatternResult):
    """``pattern`` is the paid pattern of each group of peers, and ``patterns.incurred`` is the incurred one."""

    patterns: PeerPatterns


def _patterns_of(value: Any) -> Any:
    def one(each: Any) -> PeerPatterns:
        if isinstance(each, Pattern):
            raise ValueError("a bare pattern does not say how noisy each age is; pass PeerBenchmark().fit(peers)")
        if not isinstance(each, PeerBenchmarkResult | PeerPatterns):
            raise ValueError("give PeerBenchmark().fit(peers), or samples.schedule_p_benchmark(line)")
        return each.patterns if isinstance(each, PeerBenchmarkResult) else each

    return None if value is None else converted(value, one)


#: A setting that takes a fitted ``PeerBenchmark``, or a mapping of members to them, and keeps the patterns alone.
Peers = Annotated[PeerPatterns | Mapping[Any, Any] | None, BeforeValidator(_patterns_of)]


def peers_for(benchmark: Peers, segments: Segments, notes: Notes) -> PeerPatterns | None:
    """The benchmark, or a mapping's benchmarks as one, with a row for each segment."""
    if not isinstance(benchmark, Mapping):
        return None if benchmark is None else benchmark._for(segments)
    groups = Places("The benchmark", segments, notes=notes).groups(benchmark)
    parts = [(peers._for(segments._subset(rows)), rows) for peers, rows in groups]
    reach, names = np.ones(len(segments)), np.empty(len(segments), dtype=object)
    for peers, rows in parts:
        reach[rows], names[rows] = peers.reach, peers.names

    def together(name: str) -> Any:
        found = [(getattr(peers, name), rows) for peers, rows in parts]
        return None if any(pattern is None for pattern, _ in found) else joined(found, segments)

    source = "; ".join(dict.fromkeys(peers.source for peers, _ in groups))
    patterns = {name: together(name) for name in PATTERNS}
    return PeerPatterns(**patterns, source=source, reach=tuple(reach.tolist()), names=tuple(names))


class PeerBenchmark(PatternMethod):
    """Pool the triangles of peers: each factor is 1 + sum(w x increments) / sum(w x starting amounts).

    A peer's weight w is one over the square root of its volume, so that the largest does not stand for them all.
    A diagonal counts 0.75 times as much for each year that it is older. Given incurred losses too, the paid
    pattern has a tail: the case reserves that are left at the last age.

    >>> small = Triangle.from_rows([[100, 200], [90]], first_origin=2021).with_members(company="A")
    >>> PeerBenchmark().fit(small).factors.tolist()
    [2.0]
    """

    #: The dimensions that tell unlike business apart, such as the line. By default all the segments are pooled.
    by: tuple[str, ...] = ()

    @field_validator("by", mode="before")
    @classmethod
    def _one_or_many(cls, names: Any) -> Any:
        return as_names(names) if names is None or isinstance(names, str) else names

    def fit(self, triangle: Triangle, incurred: Triangle | None = None) -> PeerBenchmarkResult:
        """``triangle`` holds the peers' paid losses, one segment for each peer."""
        require(self, "input", triangle, Triangle)
        groups, group = Segments._group(self.by, triangle.segments._project(self.by))
        pairs, notes = Pairs(triangle), Notes(groups, triangle.notes)
        if not pairs.steps.count:
            raise DataError("The peers' triangle has only one age, so it shows no development.")
        paid, paid_movement, weight = _pooled(pairs, groups, group, notes)
        counts = np.bincount(group[weight > 0], minlength=len(groups))
        notes.warn(
            f"A benchmark rests on fewer than {_FEW_PEERS} triangles",
            counts < _FEW_PEERS,
            lambda row, _: f"only {counts[row]}",
            Concern.ASSUMPTION,
        )
        growth = Growth.of(pairs, RECENCY)
        apart, full = np.abs(growth.excess(paid.block[group, :-1] - 1)), growth.volume[:, 0] > 0
        own = (apart[full & (group == row)] for row in range(len(groups)))
        reach = tuple(float(np.exp(np.quantile(each, 0.95))) if len(each) >= 20 else 1.0 for each in own)
        inputs, reporting = {"triangle": triangle}, {}
        if incurred is not None:
            inputs["incurred"], reported = incurred, Pairs(companion(self, triangle, incurred, "incurred"))
            pattern, movement, _ = _pooled(reported, groups, group, notes)
            reporting = {"incurred": pattern, "incurred_movement": movement}
            paid = paid.with_tail(_case_tail(pairs.triangle, reported.triangle, weight, group, len(groups)))
            notes.add("The paid tail is the case reserves at the last age; incurred losses are taken as final there.")
        source = f"{counts.sum():,} peers' triangles to {triangle.valuations[-1]}"
        patterns = PeerPatterns(paid=paid, paid_movement=paid_movement, source=source, reach=reach, **reporting)
        return PeerBenchmarkResult(method=self, inputs=inputs, pattern=paid, patterns=patterns, **notes.fields())


def _pooled(pairs: Pairs, groups: Segments, group: Any, notes: Notes) -> tuple[Pattern, Pattern, Floats]:
    """Each group's pattern and its pattern of movement, and each peer's weight."""
    growth = Growth.of(pairs, RECENCY)
    weight = np.nan_to_num(divide(1, np.sqrt(row_sums(growth.volume))))
    volume, net, gross = (sum_rows(weight[:, None] * part, group, len(groups)) for part in growth)
    notes.flag("The factor is taken as 1 where no peer has information on an age", volume == 0, pairs.describe_step)

    def pattern(increments: Floats) -> Pattern:
        factors = np.maximum(1 + np.nan_to_num(divide(increments, volume)), LEAST_FACTOR)
        block = np.pad(factors, ((0, 0), (0, 1)), constant_values=1)
        return Pattern(ages=pairs.layout.grid, block=block, segments=groups, origin_months=pairs.layout.origins.months)

    return pattern(net), pattern(gross), weight


def _case_tail(paid: Triangle, incurred: Triangle, weight: Floats, group: Any, groups: int) -> Floats:
    """(groups,): incurred over paid at the last age, and at least 1."""
    last = (paid.layout.cell_age == paid.layout.grid[-1]) & (paid.block > 0) & (incurred.block > 0)
    sums = (sum_rows(weight * row_sums(np.where(last, each.block, 0)), group, groups) for each in (incurred, paid))
    return np.fmax(divide(*sums), 1)
