"""``Study``: the data and the judgements of one reserve review, as one object."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, Unpack, cast

from pydantic import Field, model_validator

from ..core.errors import ActuarialError, DataError, check_choice
from ..core.record import FrozenDict, Record
from ..model.claim_free import with_exposed_origins
from ..model.diagonal import Diagonal
from ..model.losses import LossHistory, LossRun
from ..model.losses.options import TriangleOptions
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..quality import Repair, RepairPlan
from ..reserving import UltimateSelection, UltimateSelectionResult
from ..reserving.indications import takes_claims
from ..reserving.other_inputs import refuse_shared_exposure
from .edits import Edit, edited
from .exposure_bases import Bases, ExposureBase, as_bases, exposure_of, merged_bases
from .members import member_data, with_prior
from .movements import movements
from .new_data import merged_exposure, merged_triangle
from .roll_forward import carried_forward
from .stated_ages import last_full_diagonal, refuse_other_steps, runs_in_step, with_reason
from .statement import Statement, StatementResult

if TYPE_CHECKING:
    import pandas as pd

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
    #: A vector; or an ``ExposureBase``, or a mapping of them by segment, which is kept as ``exposure_bases``.
    exposure: Vector | None = None
    closed_count: Triangle | None = None
    reported_count: Triangle | None = None
    #: The runs behind the triangles, if they came from runs, and the keywords that made them.
    history: LossHistory | None = None
    grouping: Mapping[str, Any] = Field(default_factory=FrozenDict)
    #: For a study described in a file, the keywords by which each source is read, so that its next file needs none.
    reading: Mapping[str, Mapping[str, Any]] = Field(default_factory=FrozenDict)
    #: Corrections that are made to the runs, in order, at this and every later close. ``history`` stays as received.
    repairs: tuple[Repair, ...] = ()
    exposure_bases: ExposureBase | Mapping[Any, Any] | None = None
    #: Further triangles, by the names under which the selection's methods take them.
    others: Mapping[str, Triangle] = Field(default_factory=FrozenDict)
    #: What is stated beside the reserves: expense, discount, confidence level, funding and its allocation.
    statement: Statement = Field(default_factory=Statement)

    @model_validator(mode="before")
    @classmethod
    def _exposure_from_its_bases(cls, fields: Any) -> Any:
        given, paid = fields.get("exposure"), fields.get("paid")
        if isinstance(given, ExposureBase | Mapping) and isinstance(paid, Triangle):
            bases = as_bases(given)
            fields = {**fields, "exposure": exposure_of(bases, paid.segments), "exposure_bases": bases}
        # A period with exposure and no claims still has a reserve. A method refuses exposure that does not fit.
        with suppress(ActuarialError):
            wider = {
                name: with_exposed_origins(fields[name], fields.get("exposure")) for name in TRIANGLES if name in fields
            }
            if isinstance(others := fields.get("others"), Mapping):
                wider["others"] = {
                    name: with_exposed_origins(each, fields.get("exposure")) for name, each in others.items()
                }
            return {**fields, **wider}
        return fields

    @model_validator(mode="after")
    def _triangles_have_a_state(self) -> Self:
        for name, triangle in self.triangles().items():
            if triangle.is_cumulative is None:
                raise ValueError(f"{name} must be cumulative or incremental")
        if self.repairs and self.history is None:
            raise ValueError("repairs are made to loss runs, and this study has none")
        return self

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. New ``repairs`` make the triangles anew."""
        if "exposure" in changes:
            changes.setdefault("exposure_bases", None)
        elif changes.get("exposure_bases") is not None:
            changes["exposure"] = changes["exposure_bases"]
        kept = {} if {"history", "repairs"} & set(changes) else self._known("_mended")
        if "repairs" in changes and "paid" not in changes and self.history is not None:
            now = {**self.to_state(), **changes}
            made, kept = _from_runs(now["history"], now["repairs"], now["grouping"], now["selection"], self.paid)
            changes |= made
        return super().replace(**changes)._knowing(kept)

    def _known(self, *names: str) -> dict[str, Any]:
        """Those of these cached properties that have been worked out."""
        return {name: vars(self)[name] for name in names if name in vars(self)}

    def _knowing(self, known: Mapping[str, Any]) -> Self:
        vars(self).update(known)
        return self

    @classmethod
    def from_loss_runs(
        cls,
        history: LossHistory,
        selection: UltimateSelection,
        *,
        exposure: Vector | Bases | None = None,
        title: str = "Reserve study",
        repairs: Sequence[Repair] = (),
        statement: Statement | None = None,
        **grouping: Unpack[TriangleOptions],
    ) -> Self:
        """With every triangle that the repaired runs can give, made by ``LossHistory.triangle``'s keywords."""
        if not isinstance(history, LossHistory):
            raise DataError(f"A study is made from a LossHistory, not a {type(history).__name__}.")
        triangles, known = _from_runs(history, repairs, grouping, selection, None)
        fields: dict[str, Any] = {"exposure": exposure, "repairs": repairs, "statement": statement or Statement()}
        study = cls(title=title, selection=selection, history=history, grouping=grouping, **fields, **triangles)
        return study._knowing(known)

    @property
    def valuation(self) -> Any:
        """The valuation date; or without a calendar, the number of the period that it closes."""
        return self.paid.valuations[-1]

    def triangles(self) -> dict[str, Triangle]:
        return {name: triangle for name in TRIANGLES if (triangle := getattr(self, name)) is not None}

    def reserve(self) -> UltimateSelectionResult:
        """Fit the selection to the data."""
        reserves = self.selection.fit(**self._inputs())
        refuse_shared_exposure(reserves)
        return reserves

    def edit(self, edits: Iterable[Edit]) -> Self:
        """The study with these changes to its selections, made in order."""
        return self.replace(selection=edited(self.selection, edits, self.paid))

    def state(self, reserves: UltimateSelectionResult | None = None) -> StatementResult:
        """Fit the statement to the reserves, which are found anew unless they are given."""
        members = {}
        if (allocation := self.statement.allocation) is not None:
            members = member_data(allocation, self.runs, self.grouping, self.exposure_bases, self.paid)
        return self.statement.fit(reserves or self.reserve(), **members)

    def liability(self) -> pd.DataFrame:
        """The statement's figures: a row for each segment, and one for their total."""
        return self.state().summary()

    def repair_log(self) -> pd.DataFrame:
        """A row for each change that the repairs make to the runs."""
        if self.history is None:
            raise DataError("This study is built from triangles, so it has no runs to repair.")
        log: pd.DataFrame = self._mended.summary()
        return log

    def movements(self, measure: str, origin: Any, age: int, where: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The claims that moved one cell of the paid or the incurred triangle from the cell before it."""
        check_choice("measure", measure, tuple(name for name in ("paid", "incurred") if name in self.triangles()))
        if (runs := self._runs_on_diagonals()) is None:
            raise DataError("This study is built from triangles, so it has no claims.")
        return movements(runs, self.triangles()[measure], self.grouping, origin, age, where or {})

    @cached_property
    def runs(self) -> LossHistory | None:
        """The history of runs after the repairs."""
        return self._mended.losses if self.history and self.repairs else self.history

    @cached_property
    def _mended(self) -> Any:
        return RepairPlan(steps=self.repairs).fit(cast(LossHistory, self.history))

    def _runs_on_diagonals(self) -> LossHistory | None:
        """The repaired runs that give a triangle the diagonals that the study's own have."""
        layout = self.paid.layout
        return self.runs and runs_in_step(self.runs, layout.diagonals[0].valuation, layout.step)

    @cached_property
    def _reserves(self) -> UltimateSelectionResult:
        """The one fit that a study's opening, its printed figures and its reports share."""
        return self.reserve()

    @cached_property
    def _stated(self) -> StatementResult:
        return self.state(self._reserves)

    def _with_seeds_drawn(self) -> Self:
        """A random method draws its seed when it is fitted, and the study must hold that to replay."""
        if (fitted := self._reserves.method) == self.selection:
            return self
        return self.replace(selection=fitted)._knowing(self._known("_reserves", "_stated"))

    def _inputs(self) -> dict[str, Any]:
        """What the selection is fitted to, as its result's ``inputs`` will hold it."""
        inputs: dict[str, Any] = self.triangles()
        inputs = {"triangle": inputs.pop("paid"), **inputs, "exposure": self.exposure, "others": self.others or None}
        if self.history is not None and any(takes_claims(each.method) for each in self.selection.methods.values()):
            inputs |= {"history": self.runs, "grouping": self.grouping}
        return {name: value for name, value in inputs.items() if value is not None}

    def roll_forward(
        self,
        losses: NewLosses,
        *,
        incurred: Triangle | Diagonal | None = None,
        exposure: Vector | Bases | Callable[[Study], Vector | Bases] | None = None,
        closed_count: Triangle | Diagonal | None = None,
        reported_count: Triangle | Diagonal | None = None,
        selection: UltimateSelection | None = None,
        others: Mapping[str, Triangle | Diagonal] | None = None,
        repairs: Sequence[Repair] | None = None,
        statement: Statement | None = None,
    ) -> Self:
        """The study at the next valuation. Its selections, repairs and statement stay unless new ones are given.

        ``losses`` is the next paid diagonal, the whole paid triangle, or the next loss run. Exposure that is not given
        again stays as it was. If it depends on the new losses, it may be a function of the study that has them.
        """
        given = {"incurred": incurred, "closed_count": closed_count, "reported_count": reported_count}
        changes: dict[str, Any]
        known: dict[str, Any] = {}
        if self.history is not None:
            if not isinstance(losses, LossRun | LossHistory) or any(other is not None for other in given.values()):
                raise DataError("This study is built from loss runs, so it takes the next run and no triangles.")
            runs = losses.runs if isinstance(losses, LossHistory) else (losses,)
            again = {run.valued_at for run in runs}
            history = LossHistory([*(run for run in self.history.runs if run.valued_at not in again), *runs])
            plan = self.repairs if repairs is None else repairs
            triangles, known = _from_runs(history, plan, self.grouping, selection or self.selection, self.paid)
            changes = {"history": history, "repairs": plan, **triangles}
        else:
            changes = {"repairs": repairs} if repairs else {}
            for name, new in {"paid": losses, **given}.items():
                if (old := getattr(self, name)) is not None or new is not None:
                    changes[name] = merged_triangle(name, old, new)
        further = {**dict.fromkeys(self.others), **(others or {})}
        changes["others"] = {name: merged_triangle(name, self.others.get(name), new) for name, new in further.items()}
        refuse_other_steps(self.selection, self.paid, selection or self.selection, changes["paid"])
        if callable(exposure):
            exposure = exposure(self.replace(**changes))
        if self.exposure_bases is not None:
            changes["exposure"] = (
                self.exposure_bases
                if exposure is None
                else merged_bases(self.exposure_bases, exposure, self.paid.dimensions)
            )
        else:
            changes["exposure"] = (
                exposure if isinstance(exposure, ExposureBase | Mapping) else merged_exposure(self.exposure, exposure)
            )
        changes["statement"] = with_prior(
            statement or self.statement, self.statement, self.paid, changes["paid"], self.state
        )
        changes["selection"] = selection or carried_forward(self.selection, changes["paid"])
        return self.replace(**changes)._knowing(known)

    def _gave(self, stated: StatementResult) -> bool:
        """Whether a statement is of this study's own data, selection and settings."""
        is_ours = stated.method == self.statement and stated.reserves.method == self.selection
        return is_ours and dict(stated.reserves.inputs) == self._inputs()

    def _following(self, last: Study) -> Self:
        """This whole study as the successor of another, whose allocation is its prior."""
        statement = with_prior(self.statement, last.statement, last.paid, self.paid, last.state)
        return self if statement == self.statement else self.replace(statement=statement)

    def __repr__(self) -> str:
        parts = ", ".join([*self.triangles(), *["exposure"] * (self.exposure is not None)])
        count = len(self.paid.segments)
        size = f"{count:,} segment{'s' * (count > 1)}"
        return f"Study({self.title!r} at {self.valuation}: {parts}; {size}; {', '.join(self.selection.methods)})"

    def __str__(self) -> str:
        return repr(self)


def _from_runs(
    history: LossHistory, repairs: Sequence[Repair], grouping: Any, selection: Any, before: Triangle | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Paid, and whichever other triangles the runs have the fields for; and the repairs' result, for the study to keep.

    ``before`` is the paid triangle that the selection was made on, if there was one.
    """
    known: dict[str, Any] = {"_mended": RepairPlan(steps=tuple(repairs)).fit(history)} if repairs else {}
    runs = known["_mended"].losses if known else history
    paid = runs.triangle("paid", **grouping)
    month = last_full_diagonal(selection, paid, before)
    fewer = runs if month is None else runs_in_step(runs, month, paid.layout.step)
    is_held = fewer is not runs and len((held := fewer.triangle("paid", **grouping)).valuations) > 1
    has = {"incurred": ("incurred",), "reported_count": (), "closed_count": ("status",)}
    others = {
        name: (fewer if is_held else runs).triangle(name, **grouping)
        for name, fields in has.items()
        if all(field in run.fields for run in runs.runs for field in fields)
    }
    return {"paid": with_reason(held) if is_held else paid, **others}, known
