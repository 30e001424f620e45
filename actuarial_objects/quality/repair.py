"""The base of repairs: each returns new loss runs, with a log of every row and value that it changed."""

from __future__ import annotations

import datetime as dt
from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from ..core.errors import DataError
from ..core.method import Method, Result
from ..core.segments import member_text
from ..core.table import Table
from ..model.losses import LossHistory, LossRun
from .inspection import runs_of

if TYPE_CHECKING:
    import pandas as pd

    from .repair_log import Draft

#: Claim numbers are text, but a caller may write 1042.
ClaimNumber = Annotated[str, BeforeValidator(member_text)]
#: A type checker cannot see that ``Repair.__init_subclass__`` supplies ``mend`` to the library's own repairs.
_required: Any = abstractmethod


class RepairResult(Result):
    """Repaired runs, and the log of the changes."""

    #: A run or a history, as was given. Its notes say what was repaired, and pass on to its triangles.
    losses: LossRun | LossHistory
    log: Table

    def summary(self) -> pd.DataFrame:
        """A row for each change: repair, valued_at, claim_id, source_row, action, field, before, after, amount, reason.

        The action is "changed", "removed" or "added". ``amount`` is the change in the field if that is money; for a
        whole row, the change in incurred, or in paid where the run has no incurred.
        """
        return self.log.to_frame()


class Repair(Method):
    """A stated change to loss runs. ``fit(losses).losses`` is the repaired copy, and ``summary()`` the log.

    For a repair of your own, write ``mend``. What it changes is logged for you.

    >>> class DropNilClaims(Repair):
    ...     def mend(self, claims, valued_at):
    ...         return claims[claims["paid"] != 0]
    """

    #: Why, for the log.
    reason: str = ""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if {"_mend", "fit"} & vars(cls).keys() and getattr(cls.mend, "__isabstractmethod__", False):
            cls.mend = _mend_one_run  # type: ignore[method-assign]

    @_required  # type: ignore[untyped-decorator]
    def mend(self, claims: pd.DataFrame, valued_at: dt.date) -> pd.DataFrame:
        """One run's claims as they should be. The frame is a copy, with the columns of ``LossRun.to_frame``.

        Rows are known by their index: leave one out to remove it, and give a new one a new label.
        """
        raise NotImplementedError

    def _mend(self, drafts: list[Draft]) -> None:
        """Change the working copies of the runs, oldest first."""
        for draft in drafts:
            draft.adopt(self.mend(draft.current().to_frame().copy(), draft.valued_at))

    def _apply(self, drafts: list[Draft]) -> None:
        """Run the most derived way of mending, so that a subclass of one of the library's repairs is heeded."""
        nearest = next(cls for cls in type(self).__mro__ if {"mend", "_mend"} & vars(cls).keys())
        if "_mend" in vars(nearest):
            self._mend(drafts)
        else:
            Repair._mend(self, drafts)

    def fit(self, losses: LossRun | LossHistory) -> RepairResult:
        from ..core.storable import mark_derived
        from ..model.losses.claim_rows import notes_by_date
        from .repair_log import Draft, log_of

        drafts = [Draft(run, type(self).__name__, self.reason) for run in runs_of(losses, type(self).__name__)]
        self._apply(drafts)
        runs, log = [draft.finished() for draft in drafts], log_of(drafts)
        mended: LossRun | LossHistory = runs[0] if isinstance(losses, LossRun) else LossHistory(runs)
        mark_derived(mended, (losses,))
        notes = notes_by_date({draft.valued_at: draft.notes for draft in drafts})
        said = notes if len(log) else (*notes, "There was nothing to repair.")
        return RepairResult(method=self, inputs={"losses": losses}, losses=mended, log=Table(log), notes=said)


def _mend_one_run(self: Repair, claims: pd.DataFrame, valued_at: dt.date) -> pd.DataFrame:
    """One run's claims as this repair leaves them."""
    from .repair_log import Draft

    draft = Draft(LossRun.from_frame(claims, valued_at=valued_at), type(self).__name__, self.reason)
    if type(self)._mend is Repair._mend:
        draft.adopt_run(runs_of(self.fit(draft.original).losses, "mend")[0])
    else:
        self._mend([draft])
    return draft.current().to_frame().set_axis(draft.source_rows)


class RepairPlan(Repair):
    """Repairs in order, with one log: a source's standing corrections, to be stored and used at each close."""

    steps: tuple[Repair, ...]

    def _mend(self, drafts: list[Draft]) -> None:
        for step in self.steps:
            for draft in drafts:
                draft.repair, draft.reason = type(step).__name__, step.reason or self.reason
            if type(step).fit is Repair.fit:
                step._apply(drafts)
                continue
            mended = step.fit(LossHistory([draft.current() for draft in drafts])).losses
            if [run.valued_at for run in runs_of(mended, "RepairPlan")] != [draft.valued_at for draft in drafts]:
                raise DataError(f"{type(step).__name__} must give back a run for each valuation that it was given.")
            for draft, run in zip(drafts, runs_of(mended, "RepairPlan"), strict=True):
                draft.adopt_run(run)
