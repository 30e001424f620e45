"""Tails: the development beyond a pattern's last age."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, field_validator, model_validator

from ..core.arrays import Floats, Ints, Mask
from ..core.errors import DataError, IncompatibleError, listing
from ..core.method import Method, require
from ..core.notes import Notes
from ..core.periods import GRAINS
from ..core.warnings import warning
from ..model.pattern import Pattern
from .by_segment import Places, converted, values_in
from .patterns import PatternResult, include_part, joined, patterns_in


class Tail(Method):
    """A method that gives a pattern its tail, and so can serve as any reserving method's ``tail``.

    There, a bare number means a ``ConstantTail``, and a mapping such as ``{"WC": 1.05, "AL": CurveTail()}`` gives each
    segment its own.
    """

    @model_validator(mode="wrap")
    @classmethod
    def _a_number_is_constant(cls, value: Any, validate: Callable[[Any], Any]) -> Any:
        if cls is Tail and isinstance(value, Mapping):
            return TailBySegment(tails=value)
        is_factor = cls is Tail and isinstance(value, int | float) and not isinstance(value, bool)
        return ConstantTail(factor=value) if is_factor else validate(value)

    @abstractmethod
    def fit(self, pattern: Pattern) -> PatternResult: ...

    @property
    def _is_by_segment(self) -> bool:
        return False


def warn_of_shrinking(factor: float) -> list[str]:
    text = f"The tail takes away {1 - factor:.0%} of the losses; a tail that adds 5% is written 1.05."
    return [warning(text)] if factor <= 0.5 else []


class ConstantTail(Tail):
    """A selected factor from the last age to ultimate.

    >>> ConstantTail(factor=1.05).fit(Pattern.from_factors([2.0])).pattern.to_ultimate().values.tolist()
    [2.1, 1.05]
    """

    factor: float = Field(gt=0)
    reason: str = ""
    #: The factor runs from this age to ultimate, and replaces the pattern's own factors from there on.
    attach_age: int | None = None
    #: The part of the tail that is left after each further year, such as 0.5. Without it the tail has no timing.
    decay: float | None = Field(default=None, ge=0, lt=1)

    def fit(self, pattern: Pattern) -> PatternResult:
        require(self, "input", pattern, Pattern)
        note = f"A tail of {self.factor:g} was selected from age {self.attach_age or pattern.ages[-1]}"
        notes = [f"{note}: {self.reason.rstrip('.')}." if self.reason else f"{note}."]
        notes += warn_of_shrinking(self.factor)
        if (pattern.block[:, -1] != 1).any():
            notes.append("The selected tail replaces the pattern's own.")
        return PatternResult(method=self, inputs={"pattern": pattern}, notes=tuple(notes), pattern=self._on(pattern))

    def _on(self, pattern: Pattern) -> Pattern:
        if self.attach_age is None and self.decay is None:
            return pattern.with_tail(self.factor)
        replaced, ends = attached(pattern, self.attach_age), pattern._ends()[:, None]
        start = np.minimum(self.attach_age or ends, ends)

        def remaining(ages: Any) -> Floats:
            years = np.maximum(ages - start, 0) / 12
            return np.asarray(self.factor ** ((1 if self.decay is None else self.decay) ** years))

        at_ages = remaining(np.minimum(pattern.ages, ends))
        block = np.where(replaced, at_ages / np.roll(at_ages, -1, axis=1), pattern.block)
        block[:, -1] = at_ages[:, -1]
        months = np.arange(12, 1201, 12)
        return pattern._with_timed_tail(block, months, remaining(ends + months))


class TailBySegment(Tail):
    """What a mapping stands for as a ``tail``: one for each segment."""

    tails: Mapping[Any, Any]

    @field_validator("tails")
    @classmethod
    def _are_tails(cls, tails: Any) -> Any:
        return converted(tails, TypeAdapter(Tail).validate_python)

    @property
    def _is_by_segment(self) -> bool:
        return True

    def fit(self, pattern: Pattern) -> PatternResult:
        require(self, "input", pattern, Pattern)
        return _by_segment(self, pattern, "The tail", self.tails)


def _by_segment(method: Tail, pattern: Pattern, what: str, tails: Mapping[Any, Any]) -> PatternResult:
    segments, notes, parts = pattern.segments, Notes(pattern.segments), []
    for tail, rows in Places(what, segments, notes=notes).groups(tails):
        result = tail.fit(pattern._rows(rows, segments._subset(rows)))
        include_part(notes, result, rows, segments)
        parts.append((result.pattern, rows))
    return PatternResult(method=method, inputs={"pattern": pattern}, pattern=joined(parts, segments), **notes.fields())


def differs_by_segment(tail: Tail) -> bool:
    """Whether a tail needs the pattern to have the data's own segments."""
    return tail._is_by_segment or isinstance(getattr(tail, "benchmark", None), Mapping)


class BenchmarkTail(Tail):
    """The development that another pattern, such as the industry's, has left at the last age.

    >>> industry = Pattern.from_factors([1.8, 1.2], tail=1.05)
    >>> round(BenchmarkTail(benchmark=industry).fit(Pattern.from_factors([2.0])).pattern.tail, 6)
    1.26
    """

    #: A pattern, or one for each segment, as in ``{"WC": pattern, "AL": other}``.
    benchmark: Annotated[Pattern | Mapping[Any, Any], BeforeValidator(patterns_in)]
    #: From this age on, the benchmark's factors also replace the pattern's own.
    attach_age: int | None = None
    reason: str = ""

    @model_validator(mode="after")
    def _holds_patterns(self) -> Self:
        if not all(isinstance(each, Pattern) for each in values_in(self.benchmark)):
            raise ValueError("the benchmark must be a Pattern, or a mapping of members to Patterns")
        return self

    def fit(self, pattern: Pattern) -> PatternResult:
        require(self, "input", pattern, Pattern)
        if isinstance(self.benchmark, Mapping):
            tails = converted(self.benchmark, lambda each: self.replace(benchmark=each))
            return _by_segment(self, pattern, "The benchmark", tails)
        notes = Notes(pattern.segments)
        benchmark, ends = benchmark_for(pattern, self.benchmark, notes), own_ends(pattern)
        block = np.where(attached(pattern, self.attach_age), benchmark.block, pattern.block)
        block[:, -1] = benchmark._factors_to_ultimate(pattern.ages)[np.arange(len(block)), ends]
        note = (
            f"A benchmark gives the development from {f'age {self.attach_age}' if self.attach_age else 'the last age'}"
        )
        notes.add(f"{note}: {self.reason.rstrip('.')}." if self.reason else f"{note}.")
        notes.flag("The benchmark's tail replaces the pattern's own", pattern.block[:, -1] != 1)
        timed = _timed_as(pattern, block, self.benchmark)
        return PatternResult(method=self, inputs={"pattern": pattern}, pattern=timed, **notes.fields())


def _timed_as(pattern: Pattern, block: Floats, benchmark: Pattern) -> Pattern:
    """The pattern with these factors, and a tail that emerges as the benchmark's later development does."""
    ends, rows = pattern._ends(), benchmark.segments._covering(pattern.segments, "The benchmark")
    known = np.concatenate([benchmark.ages, np.add.outer(np.unique(benchmark._ends()), benchmark.tail_months).ravel()])
    months = np.unique(known[:, None] - np.unique(ends)).astype(np.intp)
    if not len(months := months[months > 0]):
        return pattern.replace(block=block, tail_months=(), tail_left=None)
    ages, position = np.unique(ends[:, None] + months, return_inverse=True)
    remaining = benchmark._timed_factors(ages)[rows[:, None], position.reshape(len(ends), -1)]
    return pattern._with_timed_tail(block, months, remaining)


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
    return pattern.replace(block=benchmark.at_ages(pattern.ages).block[segment], tail_months=(), tail_left=None)


def own_ends(pattern: Pattern) -> Ints:
    """(segments,): the position of the age at which each segment's tail begins."""
    return np.searchsorted(pattern.ages, pattern._ends())


def position_of(pattern: Pattern, age: int, setting: str) -> int:
    if age not in pattern.ages:
        raise DataError(f"{setting}: the pattern has no age {age}; its ages are {listing(pattern.ages, 12)} months.")
    return pattern.ages.index(age)


def attached(pattern: Pattern, attach_age: int | None) -> Mask:
    """(segments, ages): the age-to-age factors that a tail takes over."""
    if attach_age is None:
        return np.zeros(pattern.block.shape, dtype=bool)
    position, first = np.arange(len(pattern.ages)), position_of(pattern, attach_age, "attach_age")
    return np.asarray((position >= first) & (position < own_ends(pattern)[:, None]))
