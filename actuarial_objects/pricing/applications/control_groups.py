"""``ControlGroupStudy``: a loss-management programme's effect, net of what happened to everyone else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ...core.arrays import divide
from ...core.errors import DataError, listing
from ...core.method import Method, Result, require
from ...core.segments import as_names, member_text, wanted_members
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...model.experience import Experience

if TYPE_CHECKING:
    import pandas as pd

Members = Annotated[tuple[str, ...], BeforeValidator(wanted_members), Field(min_length=1)]
Names = Annotated[tuple[str, ...], BeforeValidator(as_names)]

_CELLS = ("participants_before", "participants_after", "controls_before", "controls_after")
_AMOUNTS = [f"{cell}_{amount}" for cell in _CELLS for amount in ("loss", "base")]


class ControlGroupStudyResult(Result):
    """How the participants' loss ratio changed, against the controls'."""

    method: ControlGroupStudy
    #: A row for each segment that can be compared: the loss and the base of each group in each period.
    amounts: Table

    def summary(self) -> pd.DataFrame:
        """A row for each segment: the four loss ratios, each group's change, and the improvement."""
        return _comparison(self.amounts.to_frame())

    def totals(self, by: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The same with the segments' amounts added. Keep apart, with ``by``, whatever values the same claims twice."""
        frame, names = self.amounts.to_frame(), list(as_names(by))
        if unknown := [name for name in names if name not in self.method.by]:
            raise DataError(f"The study is not by {unknown[0]!r}, but by {listing(self.method.by) or 'nothing'}.")
        pooled = frame.groupby(names)[_AMOUNTS].sum().reset_index() if names else frame[_AMOUNTS].sum().to_frame().T
        return _comparison(pooled)


def _comparison(amounts: pd.DataFrame) -> pd.DataFrame:
    found = {cell: divide(amounts[f"{cell}_loss"].to_numpy(), amounts[f"{cell}_base"].to_numpy()) for cell in _CELLS}
    own, others = (divide(found[f"{g}_after"], found[f"{g}_before"]) for g in ("participants", "controls"))
    changes = {"participants_change": own - 1, "controls_change": others - 1, "improvement": 1 - divide(own, others)}
    return amounts.drop(columns=_AMOUNTS).assign(**found, **changes)


class ControlGroupStudy(Method):
    """Improvement = 1 - (participants' loss ratio after / before) / (the controls'), after Mahler and Blomstrom.

    Losses must be at equal maturity, and premium at one rate level.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"group": list("ppcc"), "year": [2020, 2021] * 2, "loss": [80, 54, 50, 45], "ep": 100})
    >>> experience = Experience.from_frame(frame, by="group", period="year", loss="loss", premium="ep")
    >>> study = ControlGroupStudy(participants="p", before=2020, after=2021).fit(experience)
    >>> study.summary()["improvement"].round(6).tolist()
    [0.25]
    """

    #: The dimension that tells participants from controls.
    group: str = "group"
    participants: Members
    #: By default, every other member.
    controls: Members | None = None
    #: One period or several. For cohorts that joined at different times, label periods as "prior", "year 1" and so on.
    before: Members
    after: Members
    #: The dimensions to compare within, such as cohort and size.
    by: Names = ()
    base: Literal["premium", "exposure"] = "premium"

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if both := (set(self.before) & set(self.after)) or (set(self.participants) & set(self.controls or ())):
            raise ValueError(f"{min(both)!r} is on both sides of the comparison")
        if self.group in self.by:
            raise ValueError(f"{self.group!r} is the group, so it cannot be in by too")
        return self

    def fit(self, experience: Experience) -> ControlGroupStudyResult:
        import pandas as pd

        require(self, "input", experience, Experience)
        everyone = [member_text(member) for member in experience._levels(self.group)[0]]
        controls = self.controls or [member for member in everyone if member not in self.participants]
        if not controls:
            raise DataError(f"Every {self.group} is a participant, so there is no control group.")
        rows = experience.select({self.group: [*self.participants, *controls], "period": [*self.before, *self.after]})
        members, member = rows._levels(self.group)
        is_control = np.array([member_text(each) in controls for each in members])[member]
        is_after = np.array([member_text(period) in self.after for period in rows.periods])[rows.period_index]
        classes = rows.by(self.by)
        key, size = classes.segment_index * 4 + is_control * 2 + is_after, len(classes.segments) * 4
        loss, base = (np.bincount(key, rows._amount(name), size).reshape(-1, 4) for name in ("loss", self.base))
        sound = ((base > 0) & ~np.isnan(loss)).all(axis=1)
        need = f"known losses, and {self.base} above zero, for both groups in both periods"
        if not sound.any():
            raise DataError(f"A comparison needs {need}, and {classes._describe(0)} lacks them.")
        notes = ["Participants chosen for poor losses tend to improve anyway, and that is not corrected for."]
        if not sound.all():
            notes.append(
                warning(
                    f"Left out for want of {need}: {listing(map(classes._describe, np.flatnonzero(~sound).tolist()))}.",
                    Concern.DATA,
                )
            )
        if (loss[sound][:, [0, 2, 3]] == 0).any():
            notes.append("The improvement is unknown where a loss ratio that it divides by is zero.")
        if added := [name for name in experience.dimensions if name not in (self.group, *self.by)]:
            notes.append(f"Amounts were added over {listing(added)}.")
        columns: dict[str, Any] = classes._class_columns()
        columns |= dict(zip(_AMOUNTS, np.stack([loss, base], axis=2).reshape(-1, 8).T, strict=True))
        return ControlGroupStudyResult(
            method=self,
            inputs={"experience": experience},
            amounts=Table(pd.DataFrame(columns).iloc[np.flatnonzero(sound)].reset_index(drop=True)),
            notes=(*experience.notes, *notes),
        )
