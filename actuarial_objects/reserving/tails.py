"""Tails: the development beyond a pattern's last age."""

from __future__ import annotations

from abc import abstractmethod

from pydantic import Field

from ..model.method import Method, require
from ..model.pattern import Pattern
from .patterns import PatternResult


class Tail(Method):
    """A method that gives a pattern its tail, and so can serve as any reserving method's ``tail``."""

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
        if (pattern.block[:, -1] != 1).any():
            notes.append("The selected tail replaces the pattern's own.")
        return PatternResult(
            method=self, inputs={"pattern": pattern}, notes=tuple(notes), pattern=pattern.with_tail(self.factor)
        )
