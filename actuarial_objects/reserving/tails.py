"""Tails: the development beyond a pattern's last age."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from ..core.arrays import Ints, Mask
from ..core.errors import DataError, IncompatibleError, listing
from ..core.method import Method, require
from ..core.notes import Notes
from ..core.periods import GRAINS
from ..model.pattern import Pattern
from .patterns import PatternResult


class Tail(Method):
    """A method that gives a pattern its tail, and so can serve as any reserving method's ``tail``.

    There, a bare number means a ``ConstantTail``.
    """

    @model_validator(mode="wrap")
    @classmethod
    def _a_number_is_constant(cls, value: Any, validate: Callable[[Any], Any]) -> Any:
        is_factor = cls is Tail and isinstance(value, int | float) and not isinstance(value, bool)
        return ConstantTail(factor=value) if is_factor else validate(value)

    @abstractmethod
    def fit(self, pattern: Pattern) -> PatternResult: ...


class ConstantTail(Tail):
    """A selected factor from the last age to ultimate.

    >>> ConstantTail(factor=1.05).fit(Pattern.from_factors([2.0])).pattern.to_ultimate().values.tolist()
    [2.1, 1.05]
    """

    factor: float = Field(gt=0)
    reason: str = ""

    def fit(self, pattern: Pattern) -> PatternResult:
        require(self, "input", pattern, Pattern)
        note = f"A tail of {self.factor:g} was selected from age {pattern.ages[-1]}"
        notes = [f"{note}: {self.reason.rstrip('.')}." if self.reason else f"{note}."]
        if self.factor <= 0.5:
            notes.append(f"That takes away {1 - self.factor:.0%} of the losses; a tail that adds 5% is written 1.05.")
        if (pattern.block[:, -1] != 1).any():
            notes.append("The selected tail replaces the pattern's own.")
        return PatternResult(
            method=self, inputs={"pattern": pattern}, notes=tuple(notes), pattern=pattern.with_tail(self.factor)
        )


class BenchmarkTail(Tail):
    """The development that another pattern, such as the industry's, has left at the last age.

    >>> industry = Pattern.from_factors([1.8, 1.2], tail=1.05)
    >>> round(BenchmarkTail(benchmark=industry).fit(Pattern.from_factors([2.0])).pattern.tail, 6)
    1.26
    """

    benchmark: Pattern
    #: From this age on, the benchmark's factors also replace the pattern's own.
    attach_age: int | None = None
    reason: str = ""

    def fit(self, pattern: Pattern) -> PatternResult:
        require(self, "input", pattern, Pattern)
        notes = Notes(pattern.segments)
        benchmark, ends = benchmark_for(pattern, self.benchmark, notes), own_ends(pattern)
        block = np.where(attached(pattern, self.attach_age), benchmark.block, pattern.block)
        block[:, -1] = benchmark._factors_to_ultimate(pattern.ages)[np.arange(len(block)), ends]
        note = (
            f"A benchmark gives the development from {f'age {self.attach_age}' if self.attach_age else 'the last age'}"
        )
        notes.add(f"{note}: {self.reason.rstrip('.')}." if self.reason else f"{note}.")
        notes.flag("The benchmark's tail replaces the pattern's own", pattern.block[:, -1] != 1)
        return PatternResult(
            method=self, inputs={"pattern": pattern}, pattern=pattern.replace(block=block), **notes.fields()
        )


def benchmark_for(pattern: Pattern, benchmark: Pattern, notes: Notes) -> Pattern:
    """A benchmark with a pattern's own ages and segments."""
    if benchmark.origin_months != pattern.origin_months:
        raise IncompatibleError(
            f"The benchmark is for origins by {GRAINS[benchmark.origin_months]}, "
            f"and the data's are by {GRAINS[pattern.origin_months]}."
        )
    first, last = benchmark.ages[0], benchmark.ages[-1]
    if between := [age for age in pattern.ages if first < age < last and age not in benchmark.ages]:
        notes.add(f"The benchmark is interpolated at age {listing(between)}.")
    if pattern.ages[0] < first:
        notes.add(f"The benchmark is extrapolated before its first age, {first}, which is rough.")
    if pattern.ages[-1] > last:
        notes.add(f"The benchmark ends at age {last}; its whole tail is taken to remain at every later age.")
    segment = benchmark.segments._covering(pattern.segments, "The benchmark")
    return pattern.replace(block=benchmark.at_ages(pattern.ages).block[segment])


def own_ends(pattern: Pattern) -> Ints:
    """(segments,): the position of the age at which each segment's tail begins."""
    return np.searchsorted(pattern.ages, pattern.last_ages or [pattern.ages[-1]] * len(pattern.segments))


def position_of(pattern: Pattern, age: int, setting: str) -> int:
    if age not in pattern.ages:
        raise DataError(f"{setting}: the pattern has no age {age}; its ages are {listing(pattern.ages, 12)} months.")
    return pattern.ages.index(age)


def attached(pattern: Pattern, attach_age: int | None) -> Mask:
    """(segments, ages): the age-to-age factors that a tail takes over."""
    position = np.arange(len(pattern.ages))
    first = len(position) if attach_age is None else position_of(pattern, attach_age, "attach_age")
    return np.asarray((position >= first) & (position < own_ends(pattern)[:, None]))
