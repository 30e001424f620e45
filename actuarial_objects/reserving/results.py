"""What every reserving method returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from pydantic import InstanceOf

from ..core.arrays import Floats, Mask
from ..core.errors import DataError
from ..core.html import readable
from ..core.method import Result
from ..core.notes import Notes
from ..core.record import FrozenDict
from ..core.warnings import derived
from ..model.arithmetic import aligned
from ..model.claim_free import exposure_by_origin
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import DevelopmentResult
from .formulas import UltimateFormula
from .projection import earning_months, months_passed, position_on, share_occurred

if TYPE_CHECKING:
    import pandas as pd


def total_of_known(values: Floats, unknown: Mask) -> Floats:
    """Each segment's sum over its origins, leaving out the unknown ones; unknown if all are."""
    if not unknown.any():
        return np.asarray(values.sum(axis=1))
    return np.where(unknown.all(axis=1), np.nan, np.where(unknown, 0, values).sum(axis=1))


def on_running_origins(excess: Floats, triangle: Triangle, ultimate: Floats) -> Floats:
    """Cape Cod trends the part earned from its own middle, which moves the loss ratios of the other origins a little.

    The newest running origin takes that up, so that an origin that has ended has nothing unearned.
    """
    running = (share_occurred(triangle) < 1) & ~np.isnan(ultimate)
    newest = running & (np.cumsum(running[:, ::-1], axis=1)[:, ::-1] == 1)
    return np.where(running, excess + newest * np.where(running, 0, excess).sum(axis=1, keepdims=True), 0)


class ReserveResult(Result):
    """Ultimates by segment and origin. The reserve is ultimate less latest, and may be negative.

    The close, cash flows and reports ask a result what it can do, through ``formula``, ``reapply`` and
    ``future_cells``. A result with a ``pattern`` field, and perhaps a ``loss_ratio``, needs to override none of them.
    """

    #: Each origin's last known cumulative value.
    latest: Vector
    ultimate: Vector
    reserve: Vector
    std_error: Vector | None = None
    #: (segments,): the standard error of each segment's total, which is not the sum of its origins'.
    total_std_error: InstanceOf[np.ndarray[Any, Any]] | None = None

    def summary(self) -> pd.DataFrame:
        """A row for each segment and origin."""
        columns = {
            "latest": self.latest,
            "ultimate": self.ultimate,
            "reserve": self.reserve,
            "std_error": self.std_error,
        }
        return self._by_origin({name: vector for name, vector in columns.items() if vector is not None})

    def totals(self) -> pd.DataFrame:
        """A row for each segment. An origin whose ultimate is unknown is left out, and the notes say so.

        Severities and other ratios do not add up, so their totals are unknown.
        """
        unknown = self._left_out()
        amounts = {"latest": self.latest, "ultimate": self.ultimate, "reserve": self.reserve}
        columns = {name: total_of_known(vector.block, unknown) for name, vector in amounts.items()}
        if self.total_std_error is not None:
            columns["std_error"] = np.where(self._holds_ratios(), np.nan, self.total_std_error)
        return self._by_segment(columns)

    def _holds_ratios(self) -> bool:
        return self.ultimate.classification.unit == "ratio"

    def _left_out(self) -> Mask:
        """(segments, origins): what a total leaves out."""
        return np.asarray(np.isnan(self.ultimate.block) | self._holds_ratios())

    def segment_notes(self) -> pd.DataFrame:
        """A row for each segment and each kind of note that concerns it."""
        touched = np.array(list(self.flags.values()), dtype=bool).reshape(len(self.flags), len(self.ultimate.segments))
        segment, note = np.nonzero(touched.T)
        frame = self.ultimate.segments.to_frame().iloc[segment].reset_index(drop=True)
        frame["note"] = np.array(list(self.flags), dtype=object)[note]
        return frame

    @derived
    def unpaid(self) -> Vector:
        """By origin, the reserve for the accidents that have occurred by the valuation date."""
        return self.reserve._like(self.reserve.block - self._unearned()).classify(measure="unpaid")

    def liability(self, *, by_origin: bool = False) -> pd.DataFrame:
        """A row for each segment: ``unpaid`` on what has occurred, and ``unearned``, the rest of a running period.

        The two add up to the reserve. The exposure needs no cutting: give that of the whole period. A method that
        develops incurred losses alone knows nothing of payments, so its ``unpaid`` is IBNR; a selection gives both.
        """
        amounts = self._liability_parts(self._unearned())
        if by_origin:
            return self._by_origin({name: self.reserve._like(values) for name, values in amounts.items()})
        unknown = np.isnan(self.ultimate.block)
        return self._by_segment({name: total_of_known(values, unknown) for name, values in amounts.items()})

    def formula(self) -> UltimateFormula | None:
        """The rule and the assumptions that give these ultimates; None if they follow no such rule.

        By default this is the chain ladder on the result's ``pattern``, or with a ``loss_ratio`` one of the
        Bornhuetter-Ferguson family, provided that it does give the ultimates.
        """
        pattern, ratio, triangle = getattr(self, "pattern", None), getattr(self, "loss_ratio", None), self._triangle()
        if not isinstance(pattern, Pattern) or triangle is None or triangle.segments != self.ultimate.segments:
            return None
        exposure = getattr(self, "exposure", None) or self.inputs.get("exposure")
        ratio = ratio if isinstance(ratio, Vector) and isinstance(exposure, Vector) else None
        steps = getattr(self.method, "_steps", None)
        formula = UltimateFormula(pattern, ratio, steps() if steps else getattr(self.method, "iterations", 1))
        found, known = self._applied(formula, triangle, exposure), ~np.isnan(self.ultimate.block)
        same = found.shape == known.shape and np.allclose(found[known], self.ultimate.block[known], rtol=1e-8, atol=0)
        return formula if same else None

    def reapply(self, triangle: Triangle, exposure: Vector | None = None) -> Vector | None:
        """The ultimates of other amounts, with this result's assumptions held; None if they cannot be held.

        A segment or origin for which this result has no assumption is unknown.
        """
        if (formula := self.formula()) is None:
            return None
        return triangle._origin_vector(self._applied(formula, triangle, exposure), "ultimate")

    def future_cells(self) -> Triangle | None:
        """The cumulative triangle completed to its last age; None if every origin simply follows ``pattern``."""
        return None

    def _applied(self, formula: UltimateFormula, triangle: Triangle, exposure: Vector | None) -> Floats:
        latest, to_ultimate = position_on(formula.pattern, triangle)
        if getattr(self.method, "covers", None) == "earned":
            to_ultimate = to_ultimate * share_occurred(triangle)
        expected = np.full(latest.shape, np.nan)
        if formula.loss_ratio is not None:
            if exposure is None:
                raise DataError(f"The assumptions of {type(self.method).__name__} apply to exposure; pass exposure=.")
            ratios = aligned(formula.loss_ratio, triangle.layout.origins, triangle.segments)
            expected = ratios * exposure_by_origin(exposure, triangle)
        return formula.ultimate(latest, to_ultimate, expected)

    def _triangle(self) -> Triangle | None:
        """The triangle that was developed: the first input, or for a method on claims the result's own ``paid``."""
        found = (self.inputs.get("triangle"), next(iter(self.inputs.values()), None), getattr(self, "paid", None))
        return next((each for each in found if isinstance(each, Triangle)), None)

    def _liability_parts(self, unearned: Floats) -> dict[str, Floats]:
        return {"unpaid": self.reserve.block - unearned, "unearned": unearned + 0 * self.reserve.block}

    def _unearned(self) -> Floats:
        """(segments, origins): the part of each ultimate that is for accidents after the valuation date."""
        triangle, excess = self._triangle(), self._beyond_earned()
        return (
            excess
            if triangle is None or not excess.any()
            else on_running_origins(excess, triangle, self.ultimate.block)
        )

    def _beyond_earned(self) -> Floats:
        """(segments, origins): each ultimate less what the method gives when it is fitted to the part earned alone."""
        triangle, ultimate = self._triangle(), self.ultimate.block
        if triangle is None or (share := share_occurred(triangle)).shape != ultimate.shape:
            return np.zeros(ultimate.shape)
        running = (share < 1) & ~self._part_earned() & ~np.isnan(ultimate)
        if not running.any():
            return np.zeros(ultimate.shape)
        formula = self.formula()
        by_factor = formula is not None and type(formula) is UltimateFormula and formula.loss_ratio is None
        if by_factor or "covers" not in type(self.method).model_fields:
            return np.where(running, ultimate * (1 - share), 0)
        inputs = dict(self.inputs)
        if isinstance(exposure := inputs.get("exposure"), Vector):
            amounts = exposure_by_origin(exposure, triangle) * share
            inputs["exposure"] = Vector(amounts, self.ultimate.axis, exposure.classification, triangle.segments)
        earned = cast(ReserveResult, self.method.replace(covers="earned").fit(**inputs)).ultimate.block
        return np.nan_to_num(np.where(np.isnan(earned), ultimate * (1 - share), ultimate - earned))

    def _part_earned(self) -> Mask:
        """(segments, origins): the ultimates that cover only the part earned of a period that is still running."""
        triangle = self._triangle()
        if getattr(self.method, "covers", None) != "earned" or triangle is None:
            return np.zeros(self.ultimate.block.shape, dtype=bool)
        passed = months_passed(triangle)
        return (passed > 0) & (passed < earning_months(triangle))

    def _by_origin(self, vectors: dict[str, Vector]) -> pd.DataFrame:
        from ..model.frames import build_frame, cell_labels

        segments, axis = self.ultimate.segments, self.ultimate.axis
        values = {name: vector.block.flatten() for name, vector in vectors.items()}
        return readable(build_frame({**segments._columns(len(axis)), **cell_labels(axis, len(segments)), **values}))

    def _by_segment(self, columns: dict[str, Floats]) -> pd.DataFrame:
        from ..model.frames import build_frame

        return readable(build_frame({**self.ultimate.segments._columns(), **columns}))

    if not TYPE_CHECKING:
        # Mack's tests cost more than a chain ladder, so they run when the notes are first read. A result that was
        # loaded is not made by __init__, and keeps the notes that it was saved with.
        def __init__(self, **fields):
            super().__init__(**fields)
            if isinstance(fields.get("development"), DevelopmentResult):
                vars(self)["_untested"] = True

        def __getattribute__(self, name):
            if name in ("notes", "flags", "model_dump") and "_untested" in vars(self):
                self._note_broken_assumptions()
            return super().__getattribute__(name)

    def _note_broken_assumptions(self) -> None:
        from .diagnostics.assumptions import note_broken_assumptions
        from .ranges.odp import pairs_in_use

        state = vars(self)
        triangle = state["development"].inputs["triangle"]
        notes = Notes(triangle.segments, state["notes"])
        note_broken_assumptions(pairs_in_use(triangle, state["development"]), notes)
        found = notes.fields()
        state.update(notes=found["notes"], flags=FrozenDict(state["flags"] | found["flags"]))
        state.pop("_untested", None)

    def _shown(self) -> str:
        frame = self.summary() if len(self.ultimate.segments) == 1 or self._holds_ratios() else self.totals()
        return frame.to_string(index=False, max_rows=30, na_rep="?", float_format="{:,.2f}".format)
