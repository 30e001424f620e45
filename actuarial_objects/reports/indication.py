"""What the page and the workbook of a rate indication have in common."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .subject import heading_of, is_a

_HEADINGS = {
    "on_level": "On-level factor",
    "excess": "Less large losses",
    "catastrophes": "Less catastrophes",
    "projected_losses": "Projected losses and ULAE",
    "large_loss_load": "Large-loss load",
    "ulae": "ULAE load",
    "loss_load": "Provisions on losses",
    "average_premium": "Average projected premium",
    "indicated_change": "Change before credibility",
    "complement_change": "Complement, as a change",
    "weighted_losses": "Losses after credibility",
    "rate": "Indicated average rate",
    "change": "Indicated change",
}
BASES = {
    "of_losses": "share of losses",
    "of_premium": "share of premium",
    "per_exposure": "for each exposure",
    "amount": "amount for a year",
}


def is_indication(thing: Any) -> bool:
    return is_a(getattr(thing, "method", None), "pricing.rates.indication", "RateIndication")


def label_of(name: str) -> str:
    return _HEADINGS.get(name) or heading_of(name)


def basis_of(result: Any) -> str:
    method = result.method
    return (
        f"By {method.response.replace('_', ' ')}, for policies of {method.term} months written in the "
        f"{method.rate_period} months from {method.effective}"
    )


def rows_of(result: Any, table: str, segment: int) -> pd.DataFrame:
    """One segment's rows of one of the result's tables."""
    frame: pd.DataFrame = getattr(result, table).to_frame()
    count = len(frame) // len(result.segments)
    own = frame.iloc[segment * count : (segment + 1) * count, len(result.segments.dimensions) :]
    return own.reset_index(drop=True)
