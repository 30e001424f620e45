"""``UltimateFormula``: how an ultimate follows from the latest amount, in numbers and as a spreadsheet's formula."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, divide
from ..model.pattern import Pattern
from ..model.vector import Vector


def credited(latest: Floats, developed: Floats, expected: Floats, iterations: int) -> Floats:
    """Steps of U -> latest + (1 - developed) U from the expected loss. A mature origin needs no expected loss.

    No step is the expected loss, one is Bornhuetter-Ferguson, two are Benktander, and the limit is the chain ladder.
    """
    ultimate, remaining = expected, 1 - developed
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(iterations):
            ultimate = latest + np.where(remaining == 0, 0, remaining * ultimate)
    return np.where(np.isnan(latest) | np.isinf(ultimate), np.nan, ultimate)


@dataclass(frozen=True)
class UltimateFormula:
    """A result's assumptions, and the rule that turns them into ultimates. The close and the live workbook use it.

    With no loss ratio the rule is the chain ladder. For another rule, override ``ultimate`` and ``spreadsheet``.
    """

    pattern: Pattern
    #: The expected loss for each unit of exposure, by origin.
    loss_ratio: Vector | None = None
    #: How often the expected loss is credited with the experience: 1 is Bornhuetter-Ferguson.
    iterations: int = 1

    def ultimate(self, latest: Floats, to_ultimate: Floats, expected: Floats) -> Floats:
        """Each argument has a value for each segment and origin. ``expected`` is unknown if there is no loss ratio."""
        if self.loss_ratio is None:
            return latest * to_ultimate
        return credited(latest, np.where(to_ultimate > 0, divide(1, to_ultimate), np.nan), expected, self.iterations)

    def spreadsheet(self) -> str:
        """The same rule, with ``{latest}``, ``{to_ultimate}``, ``{developed}`` and ``{expected}`` for a row's cells."""
        if self.loss_ratio is None:
            return "{latest}*{to_ultimate}"
        if self.iterations < 2:
            return "{latest}+IF({developed}=1,0,(1-{developed})*{expected})" if self.iterations else "{expected}"
        left = f"(1-{{developed}})^{self.iterations}"  # the steps add up as a geometric series
        return f"{{latest}}*(1-{left})/{{developed}}+IF({{developed}}=1,0,{left}*{{expected}})"
