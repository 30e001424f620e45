"""``RatioToLosses``: allocated expense or recoveries, as a ratio to losses that is itself developed.

Source: J. Friedland, *Estimating Unpaid Claims Using Basic Techniques* (CAS, 2010), chapters 14 and 16.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ..core.arrays import Floats
from ..core.method import Method, require
from ..core.notes import Notes
from ..core.warnings import Concern
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .by_segment import OTHERS, Places
from .chain_ladder import ChainLadder
from .development import Development
from .earning import Covers
from .inner_methods import Product, develop_ratio, fit_inner, quotient
from .number_settings import Number
from .other_inputs import companion, ratios_by_origin, with_claim_free_origins
from .patterns import PatternMethod
from .results import ReserveResult
from .squares import Square
from .tails import Tail

if TYPE_CHECKING:
    import pandas as pd


class RatioToLossesResult(ReserveResult):
    """Ultimate expense or recoveries, and the ratios and losses behind them."""

    #: The cumulative amounts over the cumulative losses.
    ratios: Triangle
    #: By origin: the ratio developed to ultimate, before any selected ratio replaced it.
    developed_ratio: Vector
    ultimate_ratio: Vector
    #: For whole origin periods.
    ultimate_losses: Vector
    #: How the ratio develops; None if it is developed by adding.
    ratio_pattern: Pattern | None = None
    #: The amounts' own volume-weighted pattern, which says when the reserve will emerge.
    pattern: Pattern

    def workings(self) -> pd.DataFrame:
        """A row for each segment and origin, with the columns of the usual exhibit."""
        names = ("developed_ratio", "ultimate_ratio", "ultimate_losses", "latest", "ultimate", "reserve")
        return self._by_origin({name: getattr(self, name) for name in names})


class RatioToLosses(Method):
    """Ultimate = the ratio of the amounts to the losses, developed to ultimate, x the ultimate losses.

    The ratio is steadier than the amounts, so this suits allocated expense, salvage and subrogation.

    >>> expense, paid = (Triangle.from_rows(r, first_origin=2021) for r in ([[5, 20], [9]], [[100, 200], [150]]))
    >>> RatioToLosses().fit(expense, losses=paid).ultimate.values.round(6).tolist()
    [20.0, 36.0]
    """

    #: How the losses are developed to ultimate. ``GivenUltimates`` brings in those selected elsewhere.
    losses: Method = Field(default_factory=ChainLadder)
    #: How the ratio develops.
    ratio_development: PatternMethod | Pattern = Field(default_factory=lambda: Development(average="simple"))
    #: The ratio's development after the last age.
    ratio_tail: Tail | None = None
    #: Add each age's average rise in the ratio, instead of multiplying by its factor. That is steadier for small
    #: ratios. ``ratio_development`` then gives only the ``average``, simple or medial, and ``last``.
    additive: bool = False
    #: The actuary's own ultimate ratios, which replace the developed ones: ``{2023: 0.08}``, or by segment too.
    selected: Number | None = None
    #: For an origin period that is still running: whether any exposure, and the ultimate, are those of the whole
    #: period or of the part earned.
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _can_add(self) -> Self:
        if self.additive:
            last = getattr(self.ratio_development, "last", None)
            if self.ratio_tail or self.ratio_development not in [
                Development(average=a, last=last) for a in ("simple", "medial")
            ]:
                raise ValueError(
                    "an additive ratio takes no tail, and of the development only last= and a simple or medial average"
                )
        return self

    @with_claim_free_origins
    def fit(self, triangle: Triangle, losses: Triangle, exposure: Vector | None = None) -> RatioToLossesResult:
        """``triangle`` holds the expense or the recoveries. ``exposure`` is for the method that develops the losses."""
        require(self, "input", triangle, Triangle)
        base, work = companion(self, triangle, losses, "losses"), Product(self, triangle, self.covers)
        inner = fit_inner(self.losses, "losses", "the losses", losses, exposure=work.whole_exposure(exposure))
        work.notes.include(inner, "Losses")
        ratios, pattern = quotient(work.triangle, base), None
        if self.additive:
            developed = self._added(ratios, work.notes)
        else:
            pattern, developed = develop_ratio(ratios, self.ratio_development, self.ratio_tail, work.notes)
        selected = self._selected_ratios(triangle, work.notes)
        ratio, total = np.where(np.isnan(selected), developed, selected), inner.ultimate.block
        work.notes.warn(
            "The ratio is still nil, so nothing is projected; select a ratio, or use additive=True",
            (ratio == 0) & np.isnan(selected) & (total > np.nan_to_num(base._last_known()[0])),
            work.describe,
        )
        # With no losses there is no ratio, and no need of one.
        ultimate = np.where((total == 0) & np.isnan(ratio), work.latest, ratio * total)
        return RatioToLossesResult(
            method=self,
            inputs={"triangle": triangle, "losses": losses, **({} if exposure is None else {"exposure": exposure})},
            ratios=ratios,
            developed_ratio=ratios_by_origin(triangle, developed, "ratio"),
            ultimate_ratio=ratios_by_origin(triangle, ratio, "ratio"),
            ultimate_losses=inner.ultimate,
            ratio_pattern=pattern,
            **work.fields(ultimate, "the ratio or the ultimate losses are"),
        )

    def _added(self, ratios: Triangle, notes: Notes) -> Floats:
        """(segments, origins): the latest ratio, plus the average rise in each step to come."""
        assert isinstance(self.ratio_development, Development)
        square = Square(ratios)
        rises = np.diff(square.matrix(ratios))
        medial = self.ratio_development.average == "medial"
        average = square.average(
            rises, np.ones(rises.shape), "medial" if medial else "simple", self.ratio_development.last
        )
        remaining = square.remaining()[:, :, 1:]
        notes.warn(
            "The ratio is held level where an age has no information",
            np.isnan(average) & ((remaining > 0) & square.known[:, :, None]).any(axis=1),
            lambda segment, step: f"age {square.ages[step]}-{square.ages[step + 1]}",
        )
        notes.warn(
            "Before the first age, the ratio is taken to stay as it is, which is rough",
            square.known & (square.age < square.ages[0]),
            square.describe,
        )
        steps = np.dstack([square.latest, remaining * np.nan_to_num(average)[:, None]])
        return np.add.accumulate(steps, axis=2)[:, :, -1]

    def _selected_ratios(self, triangle: Triangle, notes: Notes) -> Floats:
        """(segments, origins): unknown where the actuary selected none."""
        places = Places("The selected ratios", triangle.segments, triangle.layout.origins, notes)
        values = np.full(places.shape, np.nan)
        if self.selected is not None:
            values = places.numbers(_with_gaps(self.selected))
            if np.isnan(values).all():
                notes.warn("The selected ratios are for no origin of these data.", concern=Concern.DATA)
            notes.flag(
                "The ultimate ratio was selected",
                ~np.isnan(values),
                lambda segment, origin: f"{values[segment, origin]:g} for origin {triangle.origins[origin]}",
            )
        return values


def _with_gaps(selected: Any) -> Any:
    """The same mapping, in which whatever is not named has no ratio."""
    if not isinstance(selected, Mapping):
        return selected
    return {OTHERS: np.nan, **{key: _with_gaps(value) for key, value in selected.items()}}
