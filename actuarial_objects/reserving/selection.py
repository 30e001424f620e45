"""``UltimateSelection``: the actuary's weighting of several methods, and overrides of the outcome."""

from __future__ import annotations

import datetime as dt
import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, StringConstraints, field_validator, model_validator

from ..core.arrays import Floats, Mask, divide
from ..core.errors import DataError, IncompatibleError, listing
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.record import FrozenDict, Record
from ..core.segments import RESERVED
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import scope
from .other_inputs import check_companion, ratios_by_origin
from .projection import months_passed
from .results import ReserveResult, total_of_known

if TYPE_CHECKING:
    import pandas as pd

Origin = int | str | dt.date


def _some_weight(weights: Mapping[str, float]) -> Mapping[str, float]:
    if not any(weights.values()):
        raise ValueError("at least one weight must be above zero")
    return weights


#: By the name of a method. Only their proportions matter, and a method that is not named gets none.
Weights = Annotated[Mapping[str, Annotated[float, Field(ge=0)]], AfterValidator(_some_weight)]


class Indication(Record):
    """A reserving method, and the losses that it develops."""

    method: Method
    on: Literal["paid", "incurred"] = "paid"
    #: Berquist-Sherman adjustments, which restate the data in turn before the method sees them.
    adjustments: tuple[Method, ...] = ()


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


class UltimateSelectionResult(ReserveResult):
    """Selected ultimates. ``latest`` is paid and ``reserve`` is unpaid, which is ``case`` plus ``ibnr``."""

    #: Each method's own result, by name.
    results: Mapping[str, ReserveResult]
    #: The weights as applied, which add to one for each segment and origin.
    weights: Mapping[str, Vector]
    #: The weighted ultimate, before any override.
    weighted: Vector
    #: Unknown where there is no override.
    override: Vector
    #: These three are None without an incurred triangle.
    incurred: Vector | None = None
    case: Vector | None = None
    ibnr: Vector | None = None

    def _split(self) -> dict[str, Vector]:
        parts = {"incurred": self.incurred, "case": self.case, "ibnr": self.ibnr}
        return {name: vector for name, vector in parts.items() if vector is not None}

    def _part_earned(self) -> Mask:
        return np.asarray(np.any([result._part_earned() for result in self.results.values()], axis=0))

    def summary(self) -> pd.DataFrame:
        """A row for each segment and origin; given incurred losses, with the reserve split into case and IBNR."""
        return super().summary().assign(**{name: vector.block.flatten() for name, vector in self._split().items()})

    def totals(self) -> pd.DataFrame:
        unknown = np.isnan(self.ultimate.block)
        return super().totals().assign(**{name: total_of_known(v.block, unknown) for name, v in self._split().items()})

    def comparison(self) -> pd.DataFrame:
        """A row for each segment and origin, with each method's ultimate beside the selected one."""
        methods = {name: result.ultimate for name, result in self.results.items()}
        return self._by_origin({**methods, "weighted": self.weighted, "ultimate": self.ultimate})


class UltimateSelection(Method):
    """Ultimate = the weighted average of several methods' ultimates, unless it is overridden.

    It holds methods and not results, so the same selection can be fitted again at the next valuation.

    >>> from actuarial_objects.reserving import ChainLadder, ExpectedLoss
    >>> paid = Triangle.from_rows([[100, 200], [130]], first_origin=2021)
    >>> selection = UltimateSelection(
    ...     methods={"chain ladder": ChainLadder(), "expected": ExpectedLoss(loss_ratio=0.5)},
    ...     weights={"chain ladder": 1},
    ...     by_origin=[OriginWeights(to_age=12, weights={"chain ladder": 1, "expected": 3})],
    ... )
    >>> selection.fit(paid, exposure=Vector.from_values([400, 400], first_origin=2021)).ultimate.values.tolist()
    [200.0, 215.0]
    """

    #: By name. A bare method develops the paid losses.
    methods: Mapping[str, Indication] = Field(min_length=1)
    #: For every origin that ``by_origin`` leaves; equal by default.
    weights: Weights | None = None
    #: Where several apply to an origin, the last holds.
    by_origin: tuple[OriginWeights, ...] = ()
    overrides: tuple[UltimateOverride, ...] = ()

    @field_validator("methods", mode="before")
    @classmethod
    def _as_indications(cls, methods: Any) -> Any:
        if not isinstance(methods, Mapping):
            raise ValueError('give each method a name, as in {"paid chain ladder": ChainLadder()}')
        return {name: Indication(method=m) if isinstance(m, Method) else m for name, m in methods.items()}

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if taken := {*RESERVED, "weighted"}.intersection(self.methods):
            raise ValueError(f"a method cannot be called {min(taken)!r}, which results use as a column")
        for weights in (self.weights or {}, *(entry.weights for entry in self.by_origin)):
            if unknown := [name for name in weights if name not in self.methods]:
                raise ValueError(f"there is a weight for {unknown[0]!r}, but the methods are {listing(self.methods)}")
        return self

    def fit(
        self,
        triangle: Triangle,
        incurred: Triangle | None = None,
        exposure: Vector | None = None,
        closed_count: Triangle | None = None,
        reported_count: Triangle | None = None,
    ) -> UltimateSelectionResult:
        """``triangle`` holds the paid losses. Each method is given the other inputs that its own ``fit`` names."""
        require(self, "input", triangle, Triangle)
        others = {"incurred": incurred, "closed_count": closed_count, "reported_count": reported_count}
        inputs: dict[str, Any] = {name: other for name, other in others.items() if other is not None}
        for name, other in inputs.items():
            check_companion(self, triangle, other, name)
        inputs = {"triangle": triangle, **inputs, **({} if exposure is None else {"exposure": exposure})}
        paid, notes = _cumulative(triangle), Notes(triangle.segments, triangle.notes)
        results = {name: _indicate(name, indication, inputs) for name, indication in self.methods.items()}
        _check_covers(paid, results)
        for name, result in results.items():
            notes.extend([note for note in result.notes if note not in triangle.notes], result.flags, name)

        def describe(segment: int, origin: int) -> str:
            return f"origin {triangle.origins[origin]}"

        ultimates = np.array([result.ultimate.block for result in results.values()])
        stated, override = self._stated_weights(paid, notes), self._overrides(paid, notes)
        usable = np.where(np.isnan(ultimates), 0, stated)
        weights = divide(usable, np.add.accumulate(usable)[-1])
        weighted = np.add.accumulate(weights * np.nan_to_num(ultimates))[-1]
        ultimate, latest = np.where(np.isnan(override), weighted, override), paid._last_known()[0]
        moved = (usable != stated).any(axis=0) & ~np.isnan(weighted)
        notes.flag("The weight of a method with no ultimate goes to the other weighted methods", moved, describe)
        notes.flag("No weighted method has an ultimate, so it is left out of the totals", np.isnan(ultimate), describe)
        notes.flag("The reserve is unknown where paid is", np.isnan(latest) & ~np.isnan(ultimate), describe)
        vector, split = paid._origin_vector, {}
        if incurred is not None:
            reported, cell = _cumulative(incurred)._last_known()
            valued = incurred.layout.cell_valuation[cell] == paid.layout.cell_valuation[paid._last_known()[1]]
            reported = np.where(valued | np.isnan(latest), reported, np.nan)
            notes.flag(
                "Case and IBNR are unknown where paid and incurred are not known at one date",
                np.isnan(reported) & ~np.isnan(latest),
                describe,
            )
            notes.flag(
                "The ultimate is below the incurred losses", ultimate < reported - 1e-9 * abs(reported), describe
            )
            notes.flag("Paid is above incurred", latest > reported + 1e-9 * abs(reported), describe)
            amounts = {"incurred": reported, "case": reported - latest, "ibnr": ultimate - reported}
            split = {name: vector(values, name) for name, values in amounts.items()}
        # A random method has drawn its seed by now, and the selection must hold that to replay.
        fitted = {name: self.methods[name].replace(method=result.method) for name, result in results.items()}
        return UltimateSelectionResult(
            method=self if fitted == self.methods else self.replace(methods=fitted),
            inputs=inputs,
            latest=vector(latest),
            ultimate=vector(ultimate, "ultimate"),
            reserve=vector(ultimate - latest, "reserve"),
            results=results,
            weights={name: ratios_by_origin(paid, w, "weight") for name, w in zip(results, weights, strict=True)},
            weighted=vector(weighted, "ultimate"),
            override=vector(override, "ultimate"),
            **split,
            **notes.fields(),
        )

    def _stated_weights(self, paid: Triangle, notes: Notes) -> Floats:
        """(methods, segments, origins), before they are scaled."""

        def column(weights: Mapping[str, float] | None) -> Floats:
            return np.array([[1.0 if weights is None else weights.get(name, 0.0)] for name in self.methods])

        ages = months_passed(paid)
        stated = np.tile(column(self.weights)[:, :, None], (1, *ages.shape))
        for entry in self.by_origin:
            chosen = np.zeros(ages.shape, dtype=bool)
            chosen[paid.segments._matching(entry.where)] = True
            chosen &= (ages >= (entry.from_age or -np.inf)) & (ages <= (entry.to_age or np.inf))
            if entry.origins is not None:
                chosen &= np.isin(range(ages.shape[1]), [_position(paid, o, "by_origin") for o in entry.origins])
            stated[:, chosen] = column(entry.weights)
            text = listing((f"{name} {weight:g}" for name, weight in entry.weights.items()), len(self.methods))
            if not chosen.any():
                notes.add(f"The weights ({text}) apply to no origin at this valuation.")
            elif entry.reason:
                origins = listing(paid.origins[origin] for origin in np.flatnonzero(chosen.any(axis=0)))
                notes.add(f"The weights for {origins}{scope(entry.where)} are {text}: {entry.reason.rstrip('.')}.")
        return stated

    def _overrides(self, paid: Triangle, notes: Notes) -> Floats:
        values = np.full((len(paid.segments), len(paid.origins)), np.nan)
        for override in self.overrides:
            segments, origin = paid.segments._matching(override.where), _position(paid, override.origin, "overrides")
            place = f"origin {paid.origins[origin]}{scope(override.where)}"
            if len(segments) > 1:
                raise DataError(f"overrides: the one for {place} fits {len(segments):,} segments; name one by where=.")
            if not np.isnan(values[segments[0], origin]):
                raise DataError(f"overrides: there is more than one for {place}.")
            values[segments[0], origin] = override.ultimate
            notes.add(
                f"The ultimate {override.ultimate:,.12g} was selected for {place}: {override.reason.rstrip('.')}."
            )
        return values


def _check_covers(paid: Triangle, results: Mapping[str, ReserveResult]) -> None:
    earned = [name for name, result in results.items() if result._part_earned().any()]
    if 0 < len(earned) < len(results):
        raise IncompatibleError(
            f"For origin {paid.origins[-1]}, {listing(earned)} would cover the part earned and the other methods "
            "the whole period. Give them all the same covers=."
        )


def _cumulative(triangle: Triangle) -> Triangle:
    return triangle.cumulative() if triangle.is_cumulative is False else triangle


def _position(triangle: Triangle, origin: Origin, setting: str) -> int:
    origins = triangle.layout.origins
    if (key := origins.key(origin)) not in origins.keys:
        raise DataError(
            f"{setting}: there is no origin {origin}; they run from {origins.labels[0]} to {origins.labels[-1]}."
        )
    return origins.keys.index(key)


def _indicate(name: str, indication: Indication, inputs: Mapping[str, Any]) -> ReserveResult:
    data, unread = dict(inputs), list[tuple[Method, set[str]]]()
    for adjustment in indication.adjustments:
        unread = [(each, changed) for each, changed in unread if not changed & {"triangle", *_others(adjustment)}]
        restated = getattr(_fit(name, adjustment, data), "restated", None)
        if restated is None:
            raise DataError(f"{name}: {type(adjustment).__name__} is not an adjustment that restates triangles.")
        data.update(restated)
        unread.append((adjustment, set(restated)))
    if indication.on == "incurred":
        if "incurred" not in data:
            raise DataError(f"{name} develops the incurred losses; pass incurred= to fit.")
        if "incurred" in _others(indication.method):
            raise DataError(f'{name} uses paid and incurred losses together; leave out on="incurred".')
        data["triangle"] = data["incurred"]
    read = {"incurred" if indication.on == "incurred" else "triangle", *_others(indication.method)}
    if idle := [each for each, changed in unread if not changed & read]:
        raise DataError(
            f"{name} develops the {indication.on} losses, which {type(idle[0]).__name__} does not restate. "
            'SettlementRate goes with on="paid"; CaseAdequacy, alone or after it, with on="incurred".'
        )
    result = _fit(name, indication.method, data)
    if not isinstance(result, ReserveResult):
        raise DataError(f"{name}: {type(indication.method).__name__} gives no ultimates to select from.")
    return result


def _others(method: Method) -> dict[str, inspect.Parameter]:
    """What a method's ``fit`` takes after the triangle, which comes first whatever it calls that."""
    return dict(list(inspect.signature(method.fit).parameters.items())[1:])


def _fit(name: str, method: Method, data: Mapping[str, Any]) -> Result:
    """Fit a method to the inputs that it names."""
    wanted = _others(method).values()
    for each in wanted:
        if each.default is each.empty and each.name not in data and each.kind is each.POSITIONAL_OR_KEYWORD:
            raise DataError(f"{name} needs {each.name}; pass {each.name}= to fit.")
    try:
        return method.fit(data["triangle"], **{each.name: data[each.name] for each in wanted if each.name in data})
    except (DataError, IncompatibleError) as error:
        raise type(error)(f"{name}: {error}") from error
