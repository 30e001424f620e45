"""``Study``: the data and the judgements of one reserve review, as one object."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self, Unpack

from pydantic import Field, model_validator

from ..core.errors import DataError
from ..core.record import FrozenDict, Record
from ..model.diagonal import Diagonal
from ..model.losses import LossHistory, LossRun
from ..model.losses.options import TriangleOptions
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import UltimateSelection, UltimateSelectionResult
from ..reserving.other_inputs import refuse_shared_exposure
from .new_data import merged_exposure, merged_triangle
from .roll_forward import carried_forward

#: A study's triangles, by the names under which the selection takes them, but for the first.
TRIANGLES = ("paid", "incurred", "closed_count", "reported_count")

NewLosses = Triangle | Diagonal | LossRun | LossHistory


class Study(Record):
    """Triangles, exposure, and a selection with its methods and reasons.

    >>> from actuarial_objects.reserving import ChainLadder
    >>> paid = Triangle.from_rows([[100, 150], [110]], first_origin=2021)
    >>> study = Study(paid=paid, selection=UltimateSelection(methods={"chain ladder": ChainLadder()}))
    >>> study.reserve().ultimate.values.tolist()
    [150.0, 165.0]
    """

    title: str = "Reserve study"
    selection: UltimateSelection
    paid: Triangle
    incurred: Triangle | None = None
    exposure: Vector | None = None
    closed_count: Triangle | None = None
    reported_count: Triangle | None = None
    #: The runs behind the triangles, if they came from runs, and the keywords that made them.
    history: LossHistory | None = None
    grouping: Mapping[str, Any] = Field(default_factory=FrozenDict)
    #: For a study described in a file, the keywords by which each source is read, so that its next file needs none.
    reading: Mapping[str, Mapping[str, Any]] = Field(default_factory=FrozenDict)

    @model_validator(mode="after")
    def _triangles_have_a_state(self) -> Self:
        for name, triangle in self.triangles().items():
            if triangle.is_cumulative is None:
                raise ValueError(f"{name} must be cumulative or incremental")
        return self

    @classmethod
    def from_loss_runs(
        cls,
        history: LossHistory,
        selection: UltimateSelection,
        *,
        exposure: Vector | None = None,
        title: str = "Reserve study",
        **grouping: Unpack[TriangleOptions],
    ) -> Self:
        """With every triangle that the runs can give, made by ``LossHistory.triangle``'s keywords."""
        if not isinstance(history, LossHistory):
            raise DataError(f"A study is made from a LossHistory, not a {type(history).__name__}.")
        triangles = _triangles_of(history, grouping)
        return cls(title=title, selection=selection, exposure=exposure, history=history, grouping=grouping, **triangles)

    @property
    def valuation(self) -> Any:
        """The valuation date; or without a calendar, the number of the period that it closes."""
        return self.paid.valuations[-1]

    def triangles(self) -> dict[str, Triangle]:
        return {name: triangle for name in TRIANGLES if (triangle := getattr(self, name)) is not None}

    def reserve(self) -> UltimateSelectionResult:
        """Fit the selection to the data."""
        others: dict[str, Any] = {name: triangle for name, triangle in self.triangles().items() if name != "paid"}
        runs: dict[str, Any] = {} if self.history is None else {"history": self.history, "grouping": self.grouping}
        reserves = self.selection.fit(self.paid, exposure=self.exposure, **others, **runs)
        refuse_shared_exposure(reserves)
        return reserves

    def roll_forward(
        self,
        losses: NewLosses,
        *,
        incurred: Triangle | Diagonal | None = None,
        exposure: Vector | None = None,
        closed_count: Triangle | Diagonal | None = None,
        reported_count: Triangle | Diagonal | None = None,
        selection: UltimateSelection | None = None,
    ) -> Self:
        """The study at the next valuation, with its selections carried over unless new ones are given.

        ``losses`` is the next paid diagonal, the whole paid triangle, or the next loss run. Exposure that is not given
        again stays as it was.
        """
        given = {"incurred": incurred, "closed_count": closed_count, "reported_count": reported_count}
        changes: dict[str, Any]
        if self.history is not None:
            if not isinstance(losses, LossRun | LossHistory) or any(other is not None for other in given.values()):
                raise DataError("This study is built from loss runs, so it takes the next run and no triangles.")
            runs = losses.runs if isinstance(losses, LossHistory) else (losses,)
            again = {run.valued_at for run in runs}
            history = LossHistory([*(run for run in self.history.runs if run.valued_at not in again), *runs])
            changes = {"history": history, **_triangles_of(history, self.grouping)}
        else:
            changes = {}
            for name, new in {"paid": losses, **given}.items():
                if (old := getattr(self, name)) is not None or new is not None:
                    changes[name] = merged_triangle(name, old, new)
        changes["exposure"] = merged_exposure(self.exposure, exposure)
        return self.replace(**changes, selection=selection or carried_forward(self.selection, changes["paid"]))

    def __repr__(self) -> str:
        parts = ", ".join([*self.triangles(), *["exposure"] * (self.exposure is not None)])
        count = len(self.paid.segments)
        size = f"{count:,} segment{'s' * (count > 1)}"
        return f"Study({self.title!r} at {self.valuation}: {parts}; {size}; {', '.join(self.selection.methods)})"

    def __str__(self) -> str:
        return repr(self)


def _triangles_of(history: LossHistory, grouping: Any) -> dict[str, Any]:
    """Paid, and whichever of the others the runs have the fields for."""
    has = {"paid": (), "incurred": ("incurred",), "reported_count": (), "closed_count": ("status",)}
    return {
        name: history.triangle(name, **grouping)
        for name, fields in has.items()
        if all(field in run.fields for run in history.runs for field in fields)
    }
