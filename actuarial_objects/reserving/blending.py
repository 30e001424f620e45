"""``BlendedDevelopment``: the data's own factors, weighted with a benchmark's by credibility."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from ..core.arrays import Floats
from ..core.errors import DataError
from ..core.method import require
from ..core.notes import Notes
from ..core.warnings import labelled
from ..model.pairs import Pairs, Use
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from .development import Development, DevelopmentResult
from .patterns import PatternMethod, PatternResult, patterns_in
from .tails import benchmark_for

if TYPE_CHECKING:
    import pandas as pd

Share = Annotated[float, Field(ge=0, le=1)]


class BlendedDevelopmentResult(PatternResult):
    """The blend and its two parts, all with the same ages and segments."""

    own: Pattern
    benchmark: Pattern
    #: (segments, ages), like ``pattern.block``: the weight of the own factor.
    credibility: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each segment and age, with the two factors and the credibility."""
        parts = {"own": self.own.block, "benchmark": self.benchmark.block, "credibility": self.credibility}
        return self.pattern.to_frame().assign(**{name: values.flatten() for name, values in parts.items()})


class BlendedDevelopment(PatternMethod):
    """Each factor is Z x its own + (1 - Z) x the benchmark's.

    Z is stated, or is V / (V + K), where V is the sum of the amounts that the age's link ratios start from. Where the
    data say nothing, as beyond their last age, the benchmark has all the weight.

    >>> paid = Triangle.from_rows([[100, 200], [130]], first_origin=2021)
    >>> industry = Pattern.from_factors([1.6], tail=1.1)
    >>> BlendedDevelopment(benchmark=industry, half_volume=300).fit(paid).pattern.block.round(6).tolist()
    [[1.7, 1.1]]
    """

    #: A pattern, or a method such as ``Development(pool_by=["LOB"])`` that finds one in the same triangle.
    benchmark: Annotated[Pattern | PatternMethod, BeforeValidator(patterns_in)]
    development: PatternMethod | Pattern = Field(default_factory=Development)
    #: One Z, or one from each of some ages on: ``{12: 0.8, 60: 0.3}``.
    credibility: Share | Mapping[int, Share] | None = None
    #: K, the volume that earns half the weight.
    half_volume: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if (self.credibility is None) == (self.half_volume is None):
            raise ValueError("give either credibility or half_volume")
        if self.half_volume is not None and not isinstance(self.development, Development):
            raise ValueError("half_volume needs a Development, whose link ratios have volumes; state the credibility")
        return self

    def fit(self, triangle: Triangle) -> BlendedDevelopmentResult:
        require(self, "input", triangle, Triangle)
        notes = Notes(triangle.segments, triangle.notes)
        if isinstance(self.development, Pattern):
            segment = self.development.segments._covering(triangle.segments, "The pattern")
            own = self.development.replace(
                block=self.development.block[segment], segments=triangle.segments, last_ages=None
            )
            weight = self._stated(own)
        elif isinstance(self.development, Development):
            fitted, pairs = self.development._fit_pairs(triangle)
            own, weight = fitted.pattern, self._from_data(fitted, pairs, notes)
        else:
            other = self.development.fit(triangle)
            notes.include(other)
            own, weight = other.pattern, self._stated(other.pattern)
        benchmark = self.benchmark
        if isinstance(benchmark, PatternMethod):
            found = benchmark.fit(triangle)
            benchmark = found.pattern
            for note in found.notes:
                notes.add(note if note in triangle.notes else labelled("Benchmark", note))
        benchmark = benchmark_for(own, benchmark, notes)
        notes.add("The factors are blended with a benchmark's.")
        return BlendedDevelopmentResult(
            method=self,
            inputs={"triangle": triangle},
            pattern=own.replace(block=weight * own.block + (1 - weight) * benchmark.block),
            own=own,
            benchmark=benchmark,
            credibility=weight,
            **notes.fields(),
        )

    def _stated(self, own: Pattern) -> Floats:
        if not isinstance(self.credibility, Mapping):
            return np.full(own.block.shape, self.credibility)
        ages = sorted(self.credibility)
        if not ages or ages[0] > own.ages[0]:
            raise DataError(f"credibility: there is none for the first age, {own.ages[0]}.")
        by_age = np.array([self.credibility[age] for age in ages], dtype=np.float64)
        return np.tile(by_age[np.searchsorted(ages, own.ages, side="right") - 1], (len(own.block), 1))

    def _from_data(self, fitted: DevelopmentResult, pairs: Pairs, notes: Notes) -> Floats:
        notes.include(fitted)
        if self.half_volume is None:
            weight = self._stated(fitted.pattern)[:, :-1]
        else:
            volume = pairs.steps.sum(np.where(pairs.use == Use.USED.value, pairs.current, 0)).clip(min=0)
            weight = volume / (volume + self.half_volume)
        silent = np.isnan(fitted.averages) & (fitted.pattern.block[:, :-1] == 1)
        notes.flag("The benchmark's factor is used where an age has no information", silent, pairs.describe_step)
        return np.pad(np.where(silent, 0, weight), ((0, 0), (0, 1)))
