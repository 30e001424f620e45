"""``UnpaidFromCase``: unpaid claims from the case reserves and two benchmark patterns.

Source: J. Friedland, *Estimating Unpaid Claims Using Basic Techniques* (CAS, 2010), chapter 12, second approach.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from ..core.arrays import divide
from ..core.errors import DataError
from ..core.method import Method, require
from ..core.warnings import Concern
from ..model.diagonal import Diagonal
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import Development
from .earning import Covers
from .other_inputs import companion, ratios_by_origin
from .patterns import PatternMethod
from .projection import Projection
from .results import ReserveResult
from .tails import Tail

if TYPE_CHECKING:
    import pandas as pd


class UnpaidFromCaseResult(ReserveResult):
    """``reserve`` is all that is unpaid: ``case`` times ``case_factor``."""

    case: Vector
    case_factor: Vector
    #: The payment pattern and the reporting pattern, with their tails.
    pattern: Pattern
    incurred_pattern: Pattern

    def workings(self) -> pd.DataFrame:
        """A row for each segment and origin, with the columns of the usual exhibit."""
        return self._by_origin({name: getattr(self, name) for name in ("case", "case_factor", "reserve", "ultimate")})


class UnpaidFromCase(Method):
    """Unpaid = case reserves x (1 + (r - 1) p / (p - r)), with r and p the incurred and paid factors to ultimate.

    The factor is the share of the ultimate that is unpaid over the share that is in case reserves. The amounts paid do
    not enter it, so the method serves where their history is lost.

    >>> case = Diagonal.from_values([30], first_origin=2023, valued_at="2023-12-31", measure="case_reserve")
    >>> paid, incurred = Pattern.from_developed([0.5]), Pattern.from_developed([0.8])
    >>> UnpaidFromCase(development=paid, incurred_development=incurred).fit(case).reserve.values.round(6).tolist()
    [50.0]
    """

    #: The payment pattern, or a method that estimates it from the paid triangle.
    development: PatternMethod | Pattern = Field(default_factory=Development)
    #: The payment pattern's tail.
    tail: Tail | None = None
    #: The reporting pattern, or a method that estimates it from the incurred triangle.
    incurred_development: PatternMethod | Pattern = Field(default_factory=Development)
    #: The reporting pattern's tail.
    incurred_tail: Tail | None = None
    #: Whether the ultimate of an origin period that is still running is for the whole period or the part earned.
    covers: Covers = "whole"

    def fit(self, triangle: Triangle | Diagonal, incurred: Triangle | None = None) -> UnpaidFromCaseResult:
        """Give the paid and the incurred losses; or the case reserves alone, with ``measure="case_reserve"``."""
        if incurred is None:
            given = self._case_alone(triangle)
            paid, reported = given * 0, given
        else:
            require(self, "input", triangle, Triangle)
            assert isinstance(triangle, Triangle)
            given, paid, reported = triangle, triangle.cumulative(), companion(self, triangle, incurred, "incurred")
        # Case reserves are known only where both are, so both are projected from those cells.
        both = reported.block + paid.block
        paid, reported = (each._like(np.where(np.isnan(both), np.nan, each.block)) for each in (paid, reported))
        paying = Projection(paid, self.development, self.tail, self.covers)
        reporting = Projection(reported, self.incurred_development, self.incurred_tail, self.covers)
        notes, case, p, r = paying.notes, reporting.latest - paying.latest, paying.to_ultimate, reporting.to_ultimate
        notes.extend(**reporting.notes.fields(), label="Incurred")
        if incurred is None:
            notes.add("No payments were given, so each ultimate is only what is unpaid.")
        finished = np.isclose(p, 1, rtol=0, atol=1e-12) & np.isclose(r, 1, rtol=0, atol=1e-12)
        factor = np.where(finished, 1, np.where((p > r + 1e-12) & (r > 0), 1 + divide((r - 1) * p, p - r), np.nan))
        notes.warn(
            "The ultimate is unknown, and is left out of the totals, where the patterns leave no room for case "
            "reserves: the paid factor to ultimate must be above the incurred",
            np.isnan(factor) & ~np.isnan(case),
            paying.describe,
            Concern.DATA,
        )
        notes.flag("Where both patterns have ended, the case reserves stand", finished & (case != 0), paying.describe)
        notes.warn("An origin with no case reserve gets no IBNR", (case == 0) & (r > 1.01), paying.describe)
        notes.warn("The case reserves are negative", case < 0, paying.describe, Concern.DATA)
        return UnpaidFromCaseResult(
            method=self,
            inputs={"triangle": given, **({} if incurred is None else {"incurred": incurred})},
            case=paid._origin_vector(case, "case"),
            case_factor=ratios_by_origin(paid, factor, "case_factor"),
            pattern=paying.pattern,
            incurred_pattern=reporting.pattern,
            **paying.fields(paying.latest + case * factor),
        )

    def _case_alone(self, case: Triangle | Diagonal) -> Triangle:
        if not isinstance(case, Triangle | Diagonal) or case.classification.measure != "case_reserve":
            raise DataError(
                "UnpaidFromCase needs the paid and the incurred losses; or the case reserves alone, as a Diagonal or "
                "a Triangle with measure='case_reserve'."
            )
        if not (isinstance(self.development, Pattern) and isinstance(self.incurred_development, Pattern)):
            raise DataError("Case reserves alone give no pattern; state development= and incurred_development=.")
        return case._make(Triangle, case.block, classification=case.classification._changed(cumulative=True))
