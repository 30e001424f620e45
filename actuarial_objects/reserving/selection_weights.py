"""A selection's weights and overrides, and the segments and origins to which each applies."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, StringConstraints, TypeAdapter, model_validator

from ..core.arrays import Floats
from ..core.errors import DataError, listing
from ..core.notes import Notes
from ..core.record import FrozenDict, Record
from ..model.triangle import Triangle
from .by_segment import Places, converted
from .development import scope
from .projection import months_passed

Origin = int | str | dt.date


def _some_weight(weights: Mapping[str, float]) -> Mapping[str, float]:
    if not any(weights.values()):
        raise ValueError("at least one weight must be above zero")
    return weights


#: By the name of a method. Only their proportions matter, and a method that is not named gets none.
Weights = Annotated[Mapping[str, Annotated[float, Field(ge=0)]], AfterValidator(_some_weight)]


_WEIGHTS: TypeAdapter[Any] = TypeAdapter(Weights, config=ConfigDict(allow_inf_nan=False, defer_build=True))


def _holds_weights(weights: Any) -> bool:
    """Whether this is a mapping of members or origins to weights, and not itself a set of weights."""
    return isinstance(weights, Mapping) and any(isinstance(each, Mapping) for each in weights.values())


def sets_in(weights: Any) -> list[Mapping[str, float]]:
    return (
        [each for inner in weights.values() for each in sets_in(inner)] if _holds_weights(weights) else [weights or {}]
    )


def each_set_checked(weights: Any) -> Any:
    return converted(weights, _WEIGHTS.validate_python, _holds_weights) if _holds_weights(weights) else weights


class OriginWeights(Record):
    """Other weights for some origins: those named, those of some ages, or both. Weights by age roll forward."""

    model_config = ConfigDict(allow_inf_nan=False)

    weights: Weights
    origins: tuple[Origin, ...] | None = None
    #: The origins' ages in months at the valuation date, both ends included.
    from_age: int | None = Field(default=None, ge=0)
    to_age: int | None = Field(default=None, ge=1)
    #: The segments that it applies to, such as ``{"LOB": "wkcomp"}``; all of them by default.
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)
    reason: str = ""

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if self.to_age is not None and (self.from_age or 0) > self.to_age:
            raise ValueError("from_age is after to_age")
        return self


class UltimateOverride(Record):
    """The actuary's own ultimate for one origin of one segment."""

    model_config = ConfigDict(allow_inf_nan=False)

    origin: Origin
    ultimate: float
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)


def weights_as_stated(
    methods: Collection[str], usual: Any, by_origin: Sequence[OriginWeights], paid: Triangle, notes: Notes
) -> Floats:
    """(methods, segments, origins), before they are scaled."""

    def column(weights: Mapping[str, float] | None) -> Floats:
        return np.array([[1.0 if weights is None else weights.get(name, 0.0)] for name in methods])

    ages = months_passed(paid)
    stated = np.empty((len(methods), *ages.shape))
    for weights, mask in Places("The weights", paid.segments, paid.layout.origins, notes).of(usual, _holds_weights):
        stated[:, mask] = column(weights)
    for entry in by_origin:
        chosen = np.zeros(ages.shape, dtype=bool)
        chosen[paid.segments._matching(entry.where)] = True
        chosen &= (ages >= (entry.from_age or -np.inf)) & (ages <= (entry.to_age or np.inf))
        if entry.origins is not None:
            chosen &= np.isin(range(ages.shape[1]), [_position(paid, o, "by_origin") for o in entry.origins])
        stated[:, chosen] = column(entry.weights)
        text = listing((f"{name} {weight:g}" for name, weight in entry.weights.items()), len(methods))
        if not chosen.any():
            notes.add(f"The weights ({text}) apply to no origin at this valuation.")
        elif entry.reason:
            origins = listing(paid.origins[origin] for origin in np.flatnonzero(chosen.any(axis=0)))
            notes.add(f"The weights for {origins}{scope(entry.where)} are {text}: {entry.reason.rstrip('.')}.")
    return stated


def overridden(overrides: Sequence[UltimateOverride], paid: Triangle, notes: Notes) -> Floats:
    """(segments, origins): the ultimates that were selected outright; unknown elsewhere."""
    values = np.full((len(paid.segments), len(paid.origins)), np.nan)
    for override in overrides:
        segments, origin = paid.segments._matching(override.where), _position(paid, override.origin, "overrides")
        place = f"origin {paid.origins[origin]}{scope(override.where)}"
        if len(segments) > 1:
            raise DataError(f"overrides: the one for {place} fits {len(segments):,} segments; name one by where=.")
        if not np.isnan(values[segments[0], origin]):
            raise DataError(f"overrides: there is more than one for {place}.")
        values[segments[0], origin] = override.ultimate
        notes.add(f"The ultimate {override.ultimate:,.12g} was selected for {place}: {override.reason.rstrip('.')}.")
    return values


def _position(triangle: Triangle, origin: Origin, setting: str) -> int:
    origins = triangle.layout.origins
    if (key := origins.key(origin)) not in origins.keys:
        raise DataError(
            f"{setting}: there is no origin {origin}; they run from {origins.labels[0]} to {origins.labels[-1]}."
        )
    return origins.keys.index(key)
