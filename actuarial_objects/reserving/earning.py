"""How an origin period's exposure is earned over time, when business is written evenly."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ..core.arrays import Floats

#: What the ultimate of an origin period that is still running stands for: the whole period, or the part earned.
Covers = Literal["whole", "earned"]


def earned_share(elapsed: Any, period: float, term: float = 0) -> Floats:
    """The share earned, ``elapsed`` months after a period of writing began, of policies that run for ``term`` months.

    With no term this is the share of the period that has passed, as for an accident period.

    >>> earned_share([6, 12, 18, 24], 12, term=12).tolist()
    [0.125, 0.5, 0.875, 1.0]
    """
    return _integrated(np.minimum(elapsed, period + term), period, term, 0)


def earned_months(elapsed: Any, period: float, term: float = 0) -> Floats:
    """The integral of ``earned_share``: the share earned times its average age."""
    return _integrated(np.asarray(elapsed), period, term, 1)


def policy_term(basis: str | None) -> int:
    """The months over which an origin goes on earning after it ends. Policies are taken to be annual."""
    return 12 if basis == "policy" else 0


def _integrated(elapsed: Any, period: float, term: float, times: int) -> Floats:
    def ramp(start: float, power: int) -> Floats:
        out: Floats = np.maximum(elapsed - start, 0.0) ** power / (1, 1, 2, 6)[power]
        return out

    if not term:
        return (ramp(0, times + 1) - ramp(period, times + 1)) / period
    power = times + 2
    return (ramp(0, power) - ramp(period, power) - ramp(term, power) + ramp(period + term, power)) / (period * term)
