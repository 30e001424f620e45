"""``ExposureBase``: what a segment's losses are measured against, such as payroll in hundreds at one year's wages."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..core.arrays import Floats, sum_rows, take
from ..core.classification import Classification
from ..core.errors import DataError, listing
from ..core.record import Record
from ..core.segments import Segments
from ..core.storable import mark_derived
from ..model.vector import Vector
from ..reserving.by_segment import Places, converted, values_in
from ..reserving.loss_ratios import trend_factors
from .new_data import merged_exposure


class ExposureBase(Record):
    """Exposure = ``amounts`` / ``per``, trended to the level of one origin.

    A study's ``exposure`` may be one of these, or a mapping such as ``{"WC": payroll, "AL": miles}``. The amounts may
    be split more finely than the losses, by member say. They are then added up, and kept for the allocation.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    amounts: Vector
    #: The size of one unit, such as 100 for payroll.
    per: float = Field(default=1, gt=0)
    #: The annual rate at which the amounts inflate, and the origin at whose level they are put.
    trend: float = Field(default=0, gt=-1, lt=1)
    to: int | str | dt.date | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.amounts.along != "origin":
            raise ValueError("the exposure must run along origins")
        if self.trend and self.to is None:
            raise ValueError("a trended exposure needs to=, the origin at whose level it is put")
        return self

    def __repr__(self) -> str:
        name = (self.amounts.classification.measure or "exposure").replace("_", " ").capitalize()
        trend = f", trended {self.trend * 100:g}% a year to {self.to}" if self.trend else ""
        return f"{name}{f' / {self.per:,.10g}' if self.per != 1 else ''}{trend}"

    def __str__(self) -> str:
        return repr(self)

    def _for(self, segments: Segments) -> tuple[Floats, Any]:
        """The exposure of these segments, and the position of each among the sums; -1 for one that is absent."""
        own = self.amounts
        kept = [name for name in own.dimensions if name in segments.dimensions]
        sums, group = Segments._group(kept, own.segments._project(kept))
        # A member with no row in a year had no exposure then; a year with no row at all is unknown.
        totals, known = (
            sum_rows(each, group, len(sums)) for each in (np.nan_to_num(own.block), 1.0 * ~np.isnan(own.block))
        )
        rows = sums._locate(segments)
        values = take(np.where(known > 0, totals, np.nan), rows, 0) / self.per
        if self.trend:
            values = values * trend_factors(self.trend, self.to, own.axis, Segments(), own.classification.basis)
        return values, rows


#: One base, or a mapping of members to bases.
Bases = ExposureBase | Mapping[Any, Any]


def as_bases(given: Any) -> Bases:
    def base(each: Any) -> ExposureBase:
        if not isinstance(each, ExposureBase | Vector):
            raise ValueError(
                f"each segment's exposure must be a Vector or an ExposureBase, not a {type(each).__name__}"
            )
        return each if isinstance(each, ExposureBase) else ExposureBase(amounts=each)

    bases: Bases = converted(given, base)
    return bases


def exposure_of(bases: Bases, segments: Segments) -> Vector:
    """One vector for these segments, over every origin that any base has."""
    groups = Places("The exposure", segments).groups(bases)
    first = groups[0][0].amounts
    for base, _ in groups:
        first.axis.check_matches(base.amounts.axis)
    axis = first.axis.with_keys(sorted({key for base, _ in groups for key in base.amounts.axis.keys}))
    values = np.empty((len(segments), len(axis)))
    for base, rows in groups:
        own, found = base._for(segments._subset(rows))
        if len(set(found[found >= 0].tolist())) < len(found[found >= 0]):
            sharing = listing(map(segments.describe, rows.tolist()), 3)
            raise DataError(
                f"One exposure ({base}) would be given whole to each of {sharing}. "
                f"Split it by {listing(name for name in segments.dimensions if name not in base.amounts.dimensions)}, "
                "or give each its own."
            )
        values[rows] = take(own, base.amounts.axis.locate(axis.array), 1)
    meanings = {base.amounts.classification if base.per == 1 else None for base, _ in groups}
    meaning = (meanings.pop() if len(meanings) == 1 else None) or Classification(
        measure="exposure", unit="exposure", basis=first.classification.basis
    )
    made = Vector(values, axis, meaning, segments, dict.fromkeys(n for base, _ in groups for n in base.amounts.notes))
    mark_derived(made, values_in(bases))
    return made


def merged_bases(old: Bases, new: Any, dimensions: Sequence[str]) -> Bases:
    """With new amounts joined to the old. A new ``ExposureBase`` brings its own unit and trend.

    ``dimensions`` are those of the losses.
    """
    if isinstance(old, ExposureBase):
        if not isinstance(new, ExposureBase | Vector):
            raise DataError(f"The new exposure for {old} must be a Vector, not a {type(new).__name__}.")
        given = new.amounts if isinstance(new, ExposureBase) else new
        amounts = merged_exposure(_not_given_again(old.amounts, given, dimensions), given)
        return (new if isinstance(new, ExposureBase) else old).replace(amounts=amounts)
    if not isinstance(new, Mapping):
        raise DataError(f"The study has an exposure for each of {listing(old)}, so give the new ones as a mapping too.")
    return {
        **old,
        **{
            key: merged_bases(old[key], each, dimensions) if key in old else as_bases(each) for key, each in new.items()
        },
    }


def _not_given_again(old: Vector, new: Vector, dimensions: Sequence[str]) -> Vector:
    """A segment's period that is given again is replaced whole, so a member that it no longer lists has left it."""
    kept = [name for name in old.dimensions if name in dimensions]
    if len(kept) == len(old.dimensions):
        return old
    if set(new.dimensions) != set(old.dimensions):
        raise DataError(
            f"The study's exposure is split by {listing(old.dimensions)}, and the new exposure by "
            f"{listing(new.dimensions) or 'nothing'}. Give it as before, or close with a whole study."
        )
    old.axis.check_matches(new.axis)
    pools, group = Segments._group(kept, new.segments._project(kept))
    given = sum_rows(1.0 * (np.nan_to_num(new.block) != 0), group, len(pools))
    again = take(take(given, pools._locate(old.segments), 0, 0.0), new.axis.locate(old.axis.array), 1, 0.0) > 0
    return old._like(np.where(again, 0, old.block)) if again.any() else old
