"""``CaseOutstanding``: payments projected from the case reserves that stand behind them."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ..core.averages import rounded
from ..core.method import Method, require
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import Development
from .earning import Covers
from .number_settings import NotNegative, per_segment
from .other_inputs import companion
from .squares import CompletedResult, RatioAverage, Square


class CaseOutstandingResult(CompletedResult):
    """Ultimates from paid and case together. ``latest`` and ``completed`` are paid."""

    completed_incurred: Triangle
    #: By the age at which a step starts: its payments, and the case reserves at its end, over those at its start.
    paid_ratios: Vector
    case_ratios: Vector


class CaseOutstanding(Method):
    """In each step, a share of the opening case reserve is paid, and another share remains as the closing one.

    >>> paid = Triangle.from_rows([[100, 160], [50]], first_origin=2021)
    >>> incurred = Triangle.from_rows([[200, 210], [250]], first_origin=2021)
    >>> CaseOutstanding().fit(paid, incurred).ultimate.values.tolist()
    [210.0, 270.0]
    """

    #: How the ratios at each age are averaged. Medial is simple, without the highest and the lowest.
    average: RatioAverage = "volume"
    #: At each age, use the last so many origins.
    last: int | None = Field(default=None, ge=1)
    #: What is paid in the end for each unit of case reserve left at the last age.
    final_ratio: NotNegative = 1
    #: Round the averages to so many decimals, as an exhibit does before using them.
    decimals: int | None = Field(default=None, ge=1, le=12)
    #: Whether the ultimate of an origin period that is still running is for the whole period or the part earned.
    covers: Covers = "whole"

    def fit(self, triangle: Triangle, incurred: Triangle) -> CaseOutstandingResult:
        """``triangle`` holds the paid losses."""
        require(self, "input", triangle, Triangle)
        reported = companion(self, triangle, incurred, "incurred")
        square = Square(triangle, reported, covers=self.covers)
        paid, notes = square.matrix(square.triangle), square.notes
        case = square.matrix(reported) - paid
        case[np.abs(case) < 1e-12 * np.abs(paid)] = 0
        opening = np.where(np.isnan(case[:, :, 1:]), np.nan, case[:, :, :-1])
        paid_ratio, case_ratio = (
            rounded(square.average(top, opening, self.average, self.last), self.decimals)
            for top in (np.diff(paid), case[:, :, 1:])
        )
        silent = np.isnan(paid_ratio)
        notes.flag(
            "Case reserves are carried unchanged where an age has no information",
            silent & square.reached[:, 1:],
            square.describe_age,
        )
        notes.warn("Some case reserves are negative, which makes their ratios unreliable", case < 0)
        paid_ratio[silent], case_ratio[silent] = 0, 1

        development = Development(average=self.average, last=self.last)
        amount, total = (square.stepped(each, development.fit(each).pattern) for each in (square.triangle, reported))
        left = total - amount
        notes.flag(
            "An origin with no case reserve has no reserve",
            (left == 0) & (square.age < square.ages[-1]),
            square.describe,
        )
        amounts, lefts = [amount], [left]
        for step in range(len(square.ages) - 1):
            moving = square.to_come(step)
            amount = np.where(moving, amount + left * paid_ratio[:, step, None], amount)
            left = np.where(moving, left * case_ratio[:, step, None], left)
            amounts.append(amount)
            lefts.append(left)
        future, final = (
            np.stack(amounts, axis=2),
            per_segment(self.final_ratio, "The final ratio", triangle.segments, notes),
        )
        return CaseOutstandingResult(
            method=self,
            inputs={"triangle": triangle, "incurred": incurred},
            completed_incurred=square.completed(reported, future + np.stack(lefts, axis=2)),
            paid_ratios=square.by_age(np.hstack([paid_ratio, final])),
            case_ratios=square.by_age(np.pad(case_ratio, ((0, 0), (0, 1)))),
            **square.fields(future, amount + left * final),
        )
