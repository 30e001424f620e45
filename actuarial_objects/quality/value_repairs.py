"""Repairs that change values: one claim's, those that contradict each other, and those corrected since."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..core.arrays import Mask
from ..core.errors import DataError, check_choice
from ..core.segments import member_text
from ..intake.loss_runs.fields import AMOUNTS, DATES, IDENTIFIERS, PARTS, STATUSES, TOTALS, cents, own_name
from .inspection import Inspection, positions_in
from .repair import ClaimNumber, Repair

if TYPE_CHECKING:
    from .repair_log import Draft

#: What moves in a claim's ordinary life, so that today's value was not always the right one.
_MOVING = (*AMOUNTS, "status", "close_date", "reopen_date")


def _all(draft: Draft) -> Mask:
    return np.ones(len(draft), dtype=bool)


class CorrectClaim(Repair):
    """Set some of one claim's values: at ``valued_at``, or at every valuation if that is not given.

    If paid or case reserve is corrected and incurred is not, incurred follows; if incurred alone is, the reserve does.
    A total follows its parts.
    """

    claim_id: ClaimNumber
    values: Mapping[str, str | int | float | dt.date | None] = Field(min_length=1)
    valued_at: dt.date | None = None
    #: Whether the earlier valuations take the values too.
    carry_back: bool = False

    def _mend(self, drafts: list[Draft]) -> None:
        from .repair_log import check_claims

        if self.valued_at and self.valued_at not in (draft.valued_at for draft in drafts):
            raise DataError(f"No run is valued at {self.valued_at}.")
        last = self.valued_at or drafts[-1].valued_at
        first = self.valued_at if self.valued_at and not self.carry_back else dt.date.min
        chosen = [draft for draft in drafts if first <= draft.valued_at <= last]
        check_claims(chosen, [self.claim_id])
        chosen = [draft for draft in chosen if draft.rows_of([self.claim_id]).any()]
        for draft in chosen:
            rows = draft.rows_of([self.claim_id])
            values = {draft.name_of(name): value for name, value in self.values.items()}
            if (moving := [name for name in values if name in _MOVING]) and (len(chosen) > 1 or rows.sum() > 1):
                raise DataError(
                    f"{moving[0]} can be corrected in only one row of one run: pass valued_at= without carry_back, "
                    "and drop any duplicates. CarryBack takes a voided payment out of the earlier runs."
                )
            values = {name: _typed(name, value, draft.claims[name].dtype.kind) for name, value in values.items()}
            for name, value in (values := _with_totals(draft, rows, values)).items():
                draft.set(rows, name, value)
            if values.keys() & {"paid", "case_reserve"} and "incurred" not in values:
                draft.add_up(rows)
            elif "incurred" in values and "case_reserve" not in values and "case_reserve" in draft.claims:
                draft.set(rows, "case_reserve", np.round(draft.amounts("incurred") - draft.amounts("paid"), 8))


def _with_totals(draft: Draft, rows: Mask, values: dict[str, Any]) -> dict[str, Any]:
    """The corrections, and each total moved by as much as its corrected parts."""
    totals = {}
    for total in (total for total in TOTALS if total in draft.claims and total not in values):
        if names := [name for part in PARTS if (name := f"{total}_{part}") in values]:
            change = sum((values[name] or 0) - np.nansum(draft.amounts(name)[rows]) for name in names)
            totals[total] = round(float(draft.amounts(total)[rows][0] + change), 8)
    return values | totals


def _typed(name: str, value: Any, kind: str) -> Any:
    from ..intake.days import read_day

    if name in DATES or kind == "M":
        return np.datetime64("NaT" if value is None else read_day(value, None), "s")
    if name in AMOUNTS and not isinstance(value, int | float | None):
        raise DataError(f"{name} must be a number, not {value!r}.")
    if name == "status":
        check_choice("status", value, STATUSES)
    return member_text(value) if name in IDENTIFIERS and value is not None else value


class Recode(Repair):
    """Rename members of one column at every valuation: ``Recode(column="line", members={"wc": "WC"})``."""

    column: str
    members: Mapping[str | int, str | int] = Field(min_length=1)

    def _mend(self, drafts: list[Draft]) -> None:
        from ..model.losses.grouping import check_members

        runs = [draft.current() for draft in drafts]
        check_members(runs, {self.column: list(self.members)})
        for draft, run in zip(drafts, runs, strict=True):
            if (name := draft.name_of(self.column)) in (*AMOUNTS, *DATES):
                raise DataError(f"{name} holds no members; use CorrectClaim to change an amount or a date.")
            for old, new in self.members.items():
                draft.set(run._matching({name: old}), name, _typed(name, new, "O"))


class CarryBack(Repair):
    """Propagate corrections to the earlier valuations, so that a claim's history lies in one origin and one segment.

    Each claim takes its latest known dates and coding throughout. For "paid" and "recoveries", an amount above a later
    one is lowered to it, as for a voided payment; the case reserve stays, and incurred follows.
    """

    #: By default the accident, report and policy dates, and whatever the Shield takes as coding.
    fields: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _can_be_carried(self) -> Self:
        for name in self.fields or ():
            if name in (*_MOVING, "claim_id") and name not in ("paid", "recoveries"):
                raise ValueError(f"{name} cannot be carried back; dates of origin, coding, paid and recoveries can")
        return self

    def _mend(self, drafts: list[Draft]) -> None:
        from .across_runs import coding_of
        from .repair_log import check_identified

        check_identified(drafts)
        usual = [*(name for name in DATES[:3] if name in drafts[-1].claims), *coding_of(drafts[-1].current())]
        fields = usual if self.fields is None else [drafts[-1].name_of(name) for name in self.fields]
        if wrong := [name for name in fields if name in _MOVING and name not in ("paid", "recoveries")]:
            raise DataError(f"{wrong[0]} cannot be carried back; dates of origin, coding, paid and recoveries can.")
        for place in range(len(drafts) - 2, -1, -1):
            draft = drafts[place]
            waiting = ~draft.claims["claim_id"].duplicated(keep=False).to_numpy()
            for later in drafts[place + 1 :]:  # the next run, unless the claim is missing from it for a time
                rows = positions_in(draft.claims["claim_id"], later.claims["claim_id"])
                if (here := waiting & (rows >= 0)).any():
                    single = ~later.claims["claim_id"].duplicated(keep=False).to_numpy()[rows]
                    self._carry(draft, later.claims.iloc[rows].reset_index(drop=True), here & single, fields)
                if not (waiting := waiting & ~here).any():
                    break

    def _carry(self, draft: Draft, later: Any, rows: Any, fields: list[str]) -> None:
        for name in filter(None, (own_name(name, later.columns) for name in fields)):
            if name not in AMOUNTS:
                draft.set(
                    rows & later[name].notna().to_numpy(), own_name(name, draft.claims.columns) or name, later[name]
                )
            elif name in draft.claims:
                fell = rows & (cents(draft.amounts(name) - later[name].to_numpy()) > 0)
                for field in (name, *(f"{name}_{part}" for part in PARTS)):
                    if field in later and field in draft.claims:
                        draft.set(fell, field, later[field])
                if name == "paid":
                    draft.add_up(fell)


class RecomputeAmount(Repair):
    """Where paid, case reserve and incurred disagree, work out the one that you do not trust."""

    field: Literal["paid", "case_reserve", "incurred"] = "incurred"
    #: Add up the field's own parts instead; incurred then follows.
    from_parts: bool = False

    def _mend(self, drafts: list[Draft]) -> None:
        for draft in drafts:
            if self.from_parts:
                names = [name for part in PARTS if (name := f"{self.field}_{part}") in draft.claims]
                values = np.sum([draft.amounts(name) for name in names or [f"{self.field}_indemnity"]], axis=0)
            else:
                first, second = (draft.amounts(name) for name in TOTALS if name != self.field)
                values = first + second if self.field == "incurred" else second - first
            rows = ~np.isnan(values) & (cents(values - draft.amounts(self.field)) != 0)
            draft.set(rows, self.field, np.round(values, 8))
            if self.from_parts and self.field != "incurred":
                draft.add_up(rows)


class ReleaseReserves(Repair):
    """Set the case reserves of closed claims to zero, and their incurred to their paid."""

    def _mend(self, drafts: list[Draft]) -> None:
        for draft in drafts:
            rows = (draft.claims[draft.name_of("status")] == "closed").to_numpy() & (
                cents(draft.amounts("case_reserve")) != 0
            )
            for name in AMOUNTS:
                if name.startswith("case_reserve") and name in draft.claims:
                    draft.set(rows, name, 0.0)
            draft.add_up(rows)


class FillBlanks(Repair):
    """Take a missing paid or case reserve as nil, and work out the rest."""

    def _mend(self, drafts: list[Draft]) -> None:
        for draft in drafts:
            held = [name for name in TOTALS if name in draft.claims]
            blank = np.any([np.isnan(draft.amounts(name)) for name in held], axis=0) & _all(draft)
            if len(held) == len(TOTALS):  # an incurred with nothing paid is all reserve
                unpaid = np.isnan(draft.amounts("paid")) & np.isnan(draft.amounts("case_reserve"))
                draft.set(unpaid, "case_reserve", draft.amounts("incurred"))
            for name in held[:2]:
                draft.set(np.isnan(draft.amounts(name)), name, 0.0)
            draft.add_up(blank)


class SplitSuffixes(Repair):
    """Make an occurrence_id of each claim number without its suffix, so that limits can apply to occurrences."""

    #: How many characters to cut. By default, what the Shield's rule hidden_occurrence finds in the latest run.
    length: int | None = Field(default=None, ge=1)

    def _mend(self, drafts: list[Draft]) -> None:
        from .identity import stems, suffix_length

        length = self.length or suffix_length(Inspection(drafts[-1].current()))
        if length is False:
            raise DataError("The claim numbers show no suffix shared by claims of one accident date; pass length=.")
        for draft in drafts:
            blank = draft.claims["occurrence_id"].isna().to_numpy() if "occurrence_id" in draft.claims else _all(draft)
            draft.set(blank, "occurrence_id", stems(draft.claims["claim_id"], length))
