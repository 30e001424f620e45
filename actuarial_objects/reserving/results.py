"""What every reserving method returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import InstanceOf

from ..core.arrays import Floats, Mask
from ..core.method import Result
from ..core.notes import Notes
from ..core.record import FrozenDict
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import DevelopmentResult
from .projection import earning_months, months_passed

if TYPE_CHECKING:
    import pandas as pd


def total_of_known(values: Floats, unknown: Mask) -> Floats:
    """Each segment's sum over its origins, leaving out the unknown ones; unknown if all are."""
    if not unknown.any():
        return np.asarray(values.sum(axis=1))
    return np.where(unknown.all(axis=1), np.nan, np.where(unknown, 0, values).sum(axis=1))


class ReserveResult(Result):
    """Ultimates by segment and origin. The reserve is ultimate less latest, and may be negative."""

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
        """A row for each segment. An origin whose ultimate is unknown is left out, and the notes say so."""
        unknown = np.isnan(self.ultimate.block)
        amounts = {"latest": self.latest, "ultimate": self.ultimate, "reserve": self.reserve}
        columns = {name: total_of_known(vector.block, unknown) for name, vector in amounts.items()}
        if self.total_std_error is not None:
            columns["std_error"] = self.total_std_error.copy()
        return self._by_segment(columns)

    def segment_notes(self) -> pd.DataFrame:
        """A row for each segment and each kind of note that concerns it."""
        touched = np.array(list(self.flags.values()), dtype=bool).reshape(len(self.flags), len(self.ultimate.segments))
        segment, note = np.nonzero(touched.T)
        frame = self.ultimate.segments.to_frame().iloc[segment].reset_index(drop=True)
        frame["note"] = np.array(list(self.flags), dtype=object)[note]
        return frame

    def _part_earned(self) -> Mask:
        """(segments, origins): the ultimates that cover only the part earned of a period that is still running."""
        triangle = self.inputs.get("triangle")
        if getattr(self.method, "covers", None) != "earned" or not isinstance(triangle, Triangle):
            return np.zeros(self.ultimate.block.shape, dtype=bool)
        passed = months_passed(triangle)
        return (passed > 0) & (passed < earning_months(triangle))

    def _by_origin(self, vectors: dict[str, Vector]) -> pd.DataFrame:
        from ..model.frames import build_frame, cell_labels

        segments, axis = self.ultimate.segments, self.ultimate.axis
        values = {name: vector.block.flatten() for name, vector in vectors.items()}
        return build_frame({**segments._columns(len(axis)), **cell_labels(axis, len(segments)), **values})

    def _by_segment(self, columns: dict[str, Floats]) -> pd.DataFrame:
        from ..model.frames import build_frame

        return build_frame({**self.ultimate.segments._columns(), **columns})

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
        frame = self.summary() if len(self.ultimate.segments) == 1 else self.totals()
        return frame.to_string(index=False, max_rows=30, na_rep="?", float_format="{:,.2f}".format)
