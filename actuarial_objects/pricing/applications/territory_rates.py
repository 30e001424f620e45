"""Relativities for territories: from loss ratios, or from a place together with its neighbours."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from ...core.arrays import divide
from ...core.errors import DataError, listing
from ...core.method import Method, Result, require
from ...core.segments import member_text
from ...core.table import Table
from ...core.warnings import warning
from ...model.experience import Experience
from .restatement import Code

if TYPE_CHECKING:
    import pandas as pd


class TerritoryRatesResult(Result):
    """A relativity or rate for each territory."""

    rates: Table

    def summary(self) -> pd.DataFrame:
        """A row for each member of the dimension."""
        return self.rates.to_frame()


def _totals(experience: Experience, dimension: str, *needed: Any) -> tuple[Experience, list[str]]:
    """A row for each member, and their texts."""
    totals = experience.sum(dimension)
    for name in needed:
        if (unknown := np.isnan(totals._amount(name))).any():
            raise DataError(f"The {name} of {totals._describe(int(unknown.argmax()))} is unknown in some row.")
    return totals, [member_text(member) for member in totals._levels(dimension)[0]]


class TerritoryRelativities(Method):
    """Proposed relativity = current x loss ratio / target loss ratio, with premium at current rates.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"territory": [1, 2], "premium": [100, 100], "loss": [66, 54]})
    >>> experience = Experience.from_frame(frame, by="territory", premium="premium", loss="loss")
    >>> TerritoryRelativities(current={1: 1.0, 2: 0.8}).fit(experience).summary()["proposed"].round(6).tolist()
    [1.1, 0.72]
    """

    #: Territory, zip code or any other dimension.
    dimension: str = "territory"
    current: Mapping[Code, Annotated[float, Field(gt=0)]]
    #: By default the whole book's loss ratio, which leaves total premium unchanged.
    target_loss_ratio: float | None = Field(default=None, gt=0, le=2)
    #: The member whose proposed relativity is to be 1. By default they are not rebased.
    base: Code | None = None

    def fit(self, experience: Experience) -> TerritoryRatesResult:
        require(self, "input", experience, Experience)
        totals, members = _totals(experience, self.dimension, "loss", "premium")
        if missing := [member for member in members if member not in self.current]:
            raise DataError(f"current has no relativity for {self.dimension} {listing(missing)}.")
        loss, premium = totals._amount("loss"), totals._amount("premium")
        if self.target_loss_ratio is None and not (loss.sum() > 0 and premium.sum() > 0):
            raise DataError("The whole book has no loss ratio above zero to compare with; give target_loss_ratio.")
        current, loss_ratio = np.array([self.current[member] for member in members]), divide(loss, premium.clip(0))
        proposed = current * loss_ratio / (self.target_loss_ratio or loss.sum() / premium.sum())
        change = proposed / current - 1
        if self.base is not None:
            if self.base not in members or not proposed[members.index(self.base)] > 0:
                raise DataError(f"The base must be a {self.dimension} with premium and losses, unlike {self.base!r}.")
            proposed = proposed / proposed[members.index(self.base)]
            change = proposed / (current / self.current[self.base]) - 1
        notes = list(experience.notes)
        if (unpriced := premium <= 0).any():
            notes.append(f"With no premium there is no relativity: {listing(np.array(members)[unpriced])}.")
        if (lossless := (premium > 0) & (loss <= 0)).any():
            notes.append(
                warning(f"With no losses the relativity is no rate to charge: {listing(np.array(members)[lossless])}.")
            )
        rates = totals.to_frame().assign(loss_ratio=loss_ratio, current=current, proposed=proposed, change=change)
        return TerritoryRatesResult(
            method=self, inputs={"experience": experience}, rates=Table(rates), notes=tuple(notes)
        )


class NeighbourSmoothing(Method):
    """Smoothed pure premium = (own losses + weight x the neighbours') / (own exposure + weight x the neighbours')."""

    dimension: str
    #: Pairs of places that adjoin, each given once in either order.
    neighbours: tuple[tuple[Code, Code], ...] = Field(min_length=1)
    weight: float = Field(ge=0, le=1)
    #: Whether to scale the smoothed figures so that they give the actual total of losses.
    balance: bool = True

    def fit(self, experience: Experience) -> TerritoryRatesResult:
        require(self, "input", experience, Experience)
        totals, members = _totals(experience, self.dimension, "loss", "exposure")
        place = {member: position for position, member in enumerate(members)}
        known = {(place[a], place[b]) for a, b in self.neighbours if a != b and a in place and b in place}
        if not known:
            raise DataError(
                f"No pair of neighbours is in the experience, whose {self.dimension} has {listing(members)}."
            )
        own, other = np.array(sorted(known | {(b, a) for a, b in known})).T
        loss, exposure = totals._amount("loss"), totals.exposure
        smoothed = divide(*(x + self.weight * np.bincount(own, x[other], len(x)) for x in (loss, exposure)))
        notes = list(experience.notes)
        if absent := sorted({code for pair in self.neighbours for code in pair}.difference(place)):
            notes.append(f"These neighbours have no experience, and are left out: {listing(absent)}.")
        if self.balance and (implied := np.nansum(smoothed * exposure)):
            smoothed = smoothed * loss.sum() / implied
            notes.append(f"The smoothed figures were multiplied by {loss.sum() / implied:.4f}, to keep total losses.")
        rates = totals.to_frame().assign(
            neighbours=np.bincount(own, minlength=len(loss)),
            pure_premium=divide(loss, exposure),
            smoothed=smoothed,
            relativity=divide(smoothed * exposure.sum(), loss.sum()),
        )
        return TerritoryRatesResult(
            method=self, inputs={"experience": experience}, rates=Table(rates), notes=tuple(notes)
        )
