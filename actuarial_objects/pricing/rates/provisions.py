"""``Provision``: a cost that the rates must meet, beside the projected losses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ConfigDict, model_validator

from ...core.record import Record
from .assumptions import Amount, Load, Rate, Share

KINDS = ("catastrophes", "reinsurance", "expenses")
BASES = ("of_losses", "of_premium", "per_exposure", "amount")


class Provision(Record):
    """An expense, a catastrophe load or the net cost of reinsurance, stated in one of four ways.

    >>> general = Provision(of_premium=0.063, fixed=0.75)
    >>> modelled = Provision(per_exposure=74.57)
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: A share of the projected losses, with their large-loss load and unallocated expense.
    of_losses: Load | None = None
    #: A share of premium.
    of_premium: Share | None = None
    #: An amount for each unit of exposure.
    per_exposure: Amount | None = None
    #: An amount for the whole book, for a year of the new rates.
    amount: Amount | None = None
    #: The part of ``of_premium`` that does not move with the rates: by default none of an expense, and otherwise all.
    fixed: Share | None = None
    #: The annual trend of the fixed part, from the middle of the latest period to the middle of the new rates' period.
    trend: Rate = 0.0

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        if sum(getattr(self, name) is not None for name in BASES) != 1:
            raise ValueError(f"give one of {', '.join(BASES)}")
        if self.fixed is not None and self.of_premium is None:
            raise ValueError("fixed is a part of of_premium; an amount is all fixed")
        if self.trend and self.of_losses is not None:
            raise ValueError("a share of losses has the losses' own trend")
        return self

    def __repr_args__(self) -> Any:
        return [(name, value) for name, value in self.to_state().items() if value or (value == 0 and name != "trend")]

    @property
    def _basis(self) -> str:
        return next(name for name in BASES if getattr(self, name) is not None)


def as_provisions(given: Any, kind: str) -> Any:
    """A number, a provision, its settings, or a mapping of these by name."""
    if not isinstance(given, Mapping) or set(given) & set(BASES):
        given = {kind: given}
    basis = "of_losses" if kind == "catastrophes" else "of_premium"
    return {name: each if isinstance(each, Provision | Mapping) else {basis: each} for name, each in given.items()}
