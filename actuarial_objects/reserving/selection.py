"""``UltimateSelection``: the actuary's weighting of several methods, and overrides of the outcome."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from pydantic import Field, field_validator, model_validator

from ..core.arrays import Floats, Mask, divide
from ..core.errors import listing
from ..core.html import readable
from ..core.method import Method, require
from ..core.notes import Notes
from ..core.record import FrozenDict, same
from ..core.segments import RESERVED
from ..core.warnings import Concern
from ..model.losses import LossHistory
from ..model.pattern import Interpolation
from ..model.triangle import Triangle
from ..model.vector import Vector
from .chain_ladder import ChainLadder, ChainLadderResult
from .indications import GivenUltimates, Indication, SelectedPattern, indicate, interpolating, takes_claims
from .other_inputs import check_companion, one_exposure, ratios_by_origin, with_claim_free_origins
from .results import ReserveResult, total_of_known
from .selection_notes import gather
from .selection_unearned import check_covers, unearned_of
from .selection_weights import (
    OriginWeights,
    UltimateOverride,
    Weights,
    each_set_checked,
    overridden,
    sets_in,
    weights_as_stated,
)

if TYPE_CHECKING:
    import pandas as pd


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
    #: Each named pattern, with its link ratios, as the chain ladder on it.
    patterns: Mapping[str, ChainLadderResult] = Field(default_factory=FrozenDict)
    #: The part of each ultimate that is for accidents after the valuation date; None if there is no such part.
    unearned: Vector | None = None

    def _split(self) -> dict[str, Vector]:
        parts = {"incurred": self.incurred, "case": self.case, "ibnr": self.ibnr}
        return {name: vector for name, vector in parts.items() if vector is not None}

    def _unearned(self) -> Floats:
        if self.unearned is not None:
            return self.unearned.block
        weights = {name: vector.block for name, vector in self.weights.items()}
        return unearned_of(self.inputs["triangle"], self.results, weights, self.weighted.block, self.override.block)

    def _liability_parts(self, unearned: Floats) -> dict[str, Floats]:
        split = (
            {}
            if self.case is None or self.ibnr is None
            else {"case": self.case.block, "ibnr": self.ibnr.block - unearned}
        )
        return split | super()._liability_parts(unearned)

    def _part_earned(self) -> Mask:
        return np.asarray(np.any([result._part_earned() for result in self.results.values()], axis=0))

    def summary(self) -> pd.DataFrame:
        """A row for each segment and origin; given incurred losses, with the reserve split into case and IBNR."""
        return readable(super().summary().assign(**{name: v.block.flatten() for name, v in self._split().items()}))

    def totals(self) -> pd.DataFrame:
        unknown = self._left_out()
        split = {name: total_of_known(vector.block, unknown) for name, vector in self._split().items()}
        return readable(super().totals().assign(**split))

    def stated_weights(self) -> dict[str, Vector]:
        """The weights as they were given, before they were scaled to add to one."""
        paid = _cumulative(self.inputs["triangle"])
        stated = cast(UltimateSelection, self.method)._stated_weights(paid, Notes(paid.segments))
        return {name: ratios_by_origin(paid, each, "weight") for name, each in zip(self.results, stated, strict=True)}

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

    #: By name. A bare method develops the paid losses, and a bare vector holds ultimates found elsewhere.
    methods: Mapping[str, Indication] = Field(min_length=1)
    #: For every origin that ``by_origin`` leaves; equal by default. A mapping of members or origins to such weights
    #: lets them differ.
    weights: Weights | Mapping[Any, Mapping[Any, Any]] | None = None
    #: Where several apply to an origin, the last holds.
    by_origin: tuple[OriginWeights, ...] = ()
    #: The actuary's own ultimates, in place of the weighted ones.
    overrides: tuple[UltimateOverride, ...] = ()
    #: By name: patterns that are selected once, for the methods whose ``Indication`` names them.
    patterns: Mapping[str, SelectedPattern] = Field(default_factory=FrozenDict)
    #: How every pattern is read between its ages, as at an interim valuation; by default as each one says.
    interpolation: Interpolation | None = None

    @field_validator("methods", mode="before")
    @classmethod
    def _as_indications(cls, methods: Any) -> Any:
        if not isinstance(methods, Mapping):
            raise ValueError('give each method a name, as in {"paid chain ladder": ChainLadder()}')
        methods = {name: GivenUltimates(ultimates=m) if isinstance(m, Vector) else m for name, m in methods.items()}
        return {name: Indication(method=m) if isinstance(m, Method) else m for name, m in methods.items()}

    @field_validator("weights", mode="before")
    @classmethod
    def _each_set_of_weights(cls, weights: Any) -> Any:
        return each_set_checked(weights)

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if taken := {*RESERVED, "weighted"}.intersection(self.methods):
            raise ValueError(f"a method cannot be called {min(taken)!r}, which results use as a column")
        for weights in (*sets_in(self.weights), *(entry.weights for entry in self.by_origin)):
            if unknown := [name for name in weights if name not in self.methods]:
                raise ValueError(f"there is a weight for {unknown[0]!r}, but the methods are {listing(self.methods)}")
        methods = {name: self._on_its_pattern(name, indication) for name, indication in self.methods.items()}
        vars(self)["methods"] = FrozenDict(methods)
        return self

    def _on_its_pattern(self, name: str, indication: Indication) -> Indication:
        """A method that names a pattern develops the losses that the pattern is selected from."""
        if indication.pattern is None:
            return indication
        if (pattern := self.patterns.get(indication.pattern)) is None:
            known = f"the patterns are {listing(self.patterns)}" if self.patterns else "the selection has no patterns"
            raise ValueError(f"{name} uses the pattern {indication.pattern!r}, but {known}")
        method, stated = indication.method, dict(indication.method.__repr_args__())
        if not {"development", "tail"} <= set(type(method).model_fields):
            raise ValueError(f"{name} cannot use a named pattern, since {type(method).__name__} takes none")
        if own := [setting for setting in ("development", "tail") if setting in stated]:
            raise ValueError(f"{name} has both the pattern {indication.pattern!r} and a {own[0]} of its own; keep one")
        if indication.adjustments:
            raise ValueError(f"{name} restates the losses, so it needs its own development and not a named pattern")
        if indication.on == "incurred" != pattern.on:
            raise ValueError(f"{name} develops incurred losses, and the pattern {indication.pattern!r} is on paid")
        return indication if indication.on == pattern.on else indication.replace(on=pattern.on)

    def _in_full(self, part: Any) -> Any:
        """A method or a pattern as it is fitted: with any named pattern's settings, and with the interpolation."""
        if isinstance(part, Indication) and part.pattern is not None:
            pattern = self.patterns[part.pattern]
            part = part.replace(method=part.method.replace(development=pattern.development, tail=pattern.tail))
        return part if self.interpolation is None else interpolating(part, self.interpolation)

    @with_claim_free_origins
    def fit(
        self,
        triangle: Triangle,
        incurred: Triangle | None = None,
        exposure: Vector | None = None,
        closed_count: Triangle | None = None,
        reported_count: Triangle | None = None,
        *,
        others: Mapping[str, Triangle] | None = None,
        history: LossHistory | None = None,
        grouping: Mapping[str, Any] | None = None,
    ) -> UltimateSelectionResult:
        """``triangle`` holds the paid losses. Each method is given the other inputs that its own ``fit`` names.

        ``others`` holds any further triangles by those names. A method that works claim by claim needs the
        ``history`` of runs, and as ``grouping`` the keywords that made the triangle from it.
        """
        require(self, "input", triangle, Triangle)
        usual = {"incurred": incurred, "closed_count": closed_count, "reported_count": reported_count}
        inputs: dict[str, Any] = {name: other for name, other in usual.items() if other is not None}
        for name, other in inputs.items():
            check_companion(self, triangle, other, name)
        inputs = {"triangle": triangle, **inputs}
        inputs |= {} if exposure is None else {"exposure": one_exposure(exposure, triangle)}
        if history is not None and any(takes_claims(each.method) for each in self.methods.values()):
            require(self, "history", history, LossHistory)
            inputs |= {"history": history, "grouping": {"by": triangle.dimensions} if grouping is None else grouping}
        if others is not None:
            require(self, "others", others, Mapping)
            inputs |= {"others": others} if others else {}
        data = {**(others or {}), **inputs}
        paid, notes = _cumulative(triangle), Notes(triangle.segments, triangle.notes)
        patterns = {name: self._fit_pattern(name, data) for name in self.patterns}
        results = {name: indicate(name, self._in_full(each), data) for name, each in self.methods.items()}
        check_covers(paid, results)

        def describe(segment: int, origin: int) -> str:
            return f"origin {triangle.origins[origin]}"

        ultimates = np.array([result.ultimate.block for result in results.values()])
        stated, override = self._stated_weights(paid, notes), overridden(self.overrides, paid, notes)
        usable = np.where(np.isnan(ultimates), 0, stated)
        weights = divide(usable, np.add.accumulate(usable)[-1])
        weighted = np.add.accumulate(weights * np.nan_to_num(ultimates))[-1]
        ultimate, latest = np.where(np.isnan(override), weighted, override), paid._last_known()[0]
        moved = (usable != stated).any(axis=0) & ~np.isnan(weighted)
        users = {name: [n for n, each in self.methods.items() if each.pattern == name] for name in self.patterns}
        known = {note for each in inputs.values() if isinstance(each, Triangle | Vector) for note in each.notes}
        gather(notes, results, dict(zip(results, stated * np.isnan(override), strict=True)), users, known)
        notes.warn("The weight of a method with no ultimate goes to the other weighted methods", moved, describe)
        notes.warn(
            "No weighted method has an ultimate, so it is left out of the totals",
            np.isnan(ultimate),
            describe,
            Concern.DATA,
        )
        notes.warn(
            "The reserve is unknown where paid is", np.isnan(latest) & ~np.isnan(ultimate), describe, Concern.DATA
        )
        unearned = unearned_of(paid, results, dict(zip(results, weights, strict=True)), weighted, override)
        occurred = ultimate - unearned
        notes.warn(
            "The ultimate is below the paid losses",
            (occurred < latest - 1e-9 * abs(latest)) & (incurred is None),
            describe,
        )
        vector = paid._origin_vector
        split = {} if incurred is None else _case_and_ibnr(paid, incurred, ultimate, occurred, notes)
        # A random method has drawn its seed by now, and the selection must hold that to replay.
        fitted = {name: _with_seed(self.methods[name], result, self._in_full) for name, result in results.items()}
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
            patterns=patterns,
            unearned=vector(unearned, "unearned") if unearned.any() else None,
            **split,
            **notes.fields(),
        )

    def _fit_pattern(self, name: str, data: Mapping[str, Any]) -> ChainLadderResult:
        pattern = self._in_full(self.patterns[name])
        method = ChainLadder(development=pattern.development, tail=pattern.tail)
        return cast(ChainLadderResult, indicate(f"The {name} pattern", Indication(method=method, on=pattern.on), data))

    def _stated_weights(self, paid: Triangle, notes: Notes) -> Floats:
        return weights_as_stated(self.methods, self.weights, self.by_origin, paid, notes)


def _with_seed(indication: Indication, result: ReserveResult, in_full: Callable[[Any], Any]) -> Indication:
    """The indication with whatever its method settled in being fitted."""
    given, settled = in_full(indication).method.to_state(), result.method.to_state()
    if type(result.method) is not type(indication.method):
        return indication.replace(method=result.method)
    changes = {name: value for name, value in settled.items() if not same(value, given[name])}
    return indication.replace(method=indication.method.replace(**changes)) if changes else indication


def _case_and_ibnr(
    paid: Triangle, incurred: Triangle, ultimate: Floats, occurred: Floats, notes: Notes
) -> dict[str, Vector]:
    """``occurred`` is the ultimate without its unearned part."""

    def describe(segment: int, origin: int) -> str:
        return f"origin {paid.origins[origin]}"

    latest, paid_cell = paid._last_known()
    reported, cell = _cumulative(incurred)._last_known()
    valued = incurred.layout.cell_valuation[cell] == paid.layout.cell_valuation[paid_cell]
    reported = np.where(valued | np.isnan(latest), reported, np.nan)
    notes.warn(
        "Case and IBNR are unknown where paid and incurred are not known at one date",
        np.isnan(reported) & ~np.isnan(latest),
        describe,
    )
    notes.warn(
        "The ultimate is below the incurred losses, so IBNR is negative",
        occurred < reported - 1e-9 * abs(reported),
        lambda row, origin: f"{describe(row, origin)} by {reported[row, origin] - occurred[row, origin]:,.0f}",
    )
    notes.warn("Paid is above incurred", latest > reported + 1e-9 * abs(reported), describe)
    amounts = {"incurred": reported, "case": reported - latest, "ibnr": ultimate - reported}
    return {name: paid._origin_vector(values, name) for name, values in amounts.items()}


def _cumulative(triangle: Triangle) -> Triangle:
    return triangle.cumulative() if triangle.is_cumulative is False else triangle
