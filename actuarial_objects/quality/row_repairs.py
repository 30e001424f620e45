"""Repairs that remove, merge or restore whole claims."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import model_validator

from ..core.arrays import Mask
from ..core.errors import DataError
from ..intake.loss_runs.fields import AMOUNTS, DATES, OPEN, TOTALS
from .inspection import Inspection, positions_in
from .repair import ClaimNumber, Repair
from .shield import QualityShield

if TYPE_CHECKING:
    from .repair_log import Draft


class DropDuplicates(Repair):
    """Drop repeated claim numbers: by default only exact copies, since rows that differ may both be real."""

    #: "first" or "last" keeps that row of each claim number, whatever the others hold.
    keep: Literal["distinct", "first", "last"] = "distinct"

    def _mend(self, drafts: list[Draft]) -> None:
        from .identity import comparable, first_alike

        for draft in drafts:
            ids = draft.claims["claim_id"]
            if self.keep == "distinct":
                seen = Inspection(draft.current())
                first = first_alike((comparable(seen, name) for name in draft.claims.columns), ids.notna().to_numpy())
                draft.remove(first != np.arange(len(draft)))
            else:
                draft.remove((ids.duplicated(keep=self.keep) & ids.notna()).to_numpy())


class MergeClaims(Repair):
    """Make one claim of two numbers, at every valuation. In a run that has only the extra number, it is renamed."""

    #: Each extra number, and the number to keep.
    into: Mapping[ClaimNumber, ClaimNumber]
    #: "add" if the money was split between the two files; "drop" if the extra file repeats it.
    amounts: Literal["add", "drop"]

    @model_validator(mode="after")
    def _no_chains(self) -> Self:
        if both := set(self.into).intersection(self.into.values()):
            raise ValueError(f"claim {min(both)!r} is both merged away and kept")
        return self

    def _mend(self, drafts: list[Draft]) -> None:
        from .repair_log import check_claims

        check_claims(drafts, (*self.into, *self.into.values()))
        for draft in drafts:
            for extra, kept in self.into.items():
                source, target = draft.rows_of([extra]), draft.rows_of([kept])
                if max(source.sum(), target.sum()) > 1:
                    raise DataError(
                        f"At {draft.valued_at}, {extra} or {kept} is on several rows; drop duplicates first."
                    )
                if not target.any():
                    draft.set(source, "claim_id", kept)
                elif source.any():
                    for field in (name for name in AMOUNTS if name in draft.claims and self.amounts == "add"):
                        draft.set(target, field, draft.amounts(field)[source | target].sum())
                    if self.amounts == "add" and "status" in draft.claims:
                        is_open = draft.claims["status"].isin(OPEN).to_numpy()
                        draft.set(target & ~is_open & is_open[source].any(), "status", "open")
                    draft.remove(source)


class JoinRecords(Repair):
    """Make one row of each claim's several records: amounts are added, and the rest is the first value given."""

    #: The column of record types, which is then dropped. By default, the one that the Shield finds.
    record_type: str | None = None

    def _mend(self, drafts: list[Draft]) -> None:
        from ..intake.loss_runs.implied_amounts import status_by_dates
        from .records import record_column

        for draft in drafts:
            if (column := record_column(run := draft.current(), self.record_type)) is None:
                raise DataError(f"{run._describe()} shows no column of record types; pass record_type=.")
            named = draft.claims["claim_id"].notna().to_numpy()
            if (again := draft.claims.duplicated(["claim_id", column]).to_numpy() & named).any():
                raise DataError(
                    f"{run._describe(int(again.argmax()))}: the claim has this {column} twice; drop duplicates first."
                )
            records = draft.claims.drop(columns=column)
            claims, first = records.groupby("claim_id"), named & ~run._repeated
            for name in records.columns.drop("claim_id"):
                joined = (
                    claims[name].transform("sum", min_count=1).round(8)
                    if name in AMOUNTS
                    else claims[name].transform("first")
                )
                draft.set(first, name, joined)
            if "status" in records and "status" not in run.mapping.columns:  # each record's came from its own dates
                dates = {name: draft.claims[name].to_numpy() for name in DATES if name in records}
                draft.set(first, "status", status_by_dates(dates, np.datetime64(draft.valued_at)))
            if all(name in records for name in TOTALS):
                self._complete(draft, first)
            draft.remove(run._repeated)
            draft.claims = draft.claims.drop(columns=column)

    def _complete(self, draft: Draft, first: Mask) -> None:
        """Work out the one total that no record states, since reading could do so only for single records."""
        stated = [name for name in TOTALS if name in draft.original.mapping.columns]
        for name in TOTALS:
            one, other = (draft.amounts(total) for total in TOTALS if total != name)
            implied = np.round(one + other if name == "incurred" else other - one, 8)
            derived = (len(stated) == 2 and name not in stated) or (not stated and name == "incurred")
            draft.set(first & ~np.isnan(implied) & (derived | np.isnan(draft.amounts(name))), name, implied)


class RemoveClaims(Repair):
    """Remove claims from every valuation: those named, and those that some of the Shield's rules find.

    ``found_by=["disappearing_claim"]`` takes voided claims out of the earlier runs too. It spares those that return.
    """

    claims: tuple[ClaimNumber, ...] = ()
    found_by: tuple[Literal["test_claim", "expense_claim", "subtotal_row", "disappearing_claim"], ...] = ()
    #: Rows with no claim number, which only their place can name: ``{"2023-12-31": [14]}``.
    source_rows: Mapping[str, tuple[int, ...]] | None = None

    def _mend(self, drafts: list[Draft]) -> None:
        from .catalogue import RULES
        from .repair_log import check_claims, check_identified

        doomed = set(self.claims)
        if self.claims:
            check_claims(drafts, self.claims)
        self._remove_rows(drafts)
        for name in ("subtotal_row", "test_claim", "expense_claim"):
            for draft in drafts if name in self.found_by else ():
                seen, rows = Inspection(draft.current()), np.zeros(len(draft), dtype=bool)
                RULES[name].check(seen, QualityShield())
                for found in seen._flagged:
                    rows[found.positions[found.positions >= 0]] = True
                if name != "subtotal_row" and draft.original._is_identified:
                    doomed.update(draft.claims["claim_id"][rows].dropna())
                draft.remove(rows)
        if "disappearing_claim" in self.found_by:
            check_identified(drafts)
            for draft in drafts[:-1]:
                ids = draft.claims["claim_id"]
                doomed.update(ids[positions_in(ids, drafts[-1].claims["claim_id"]) < 0].dropna())
        for draft in drafts:
            draft.remove(draft.rows_of(doomed))

    def _remove_rows(self, drafts: list[Draft]) -> None:
        from ..intake.days import valuation_date

        for valuation, numbers in (self.source_rows or {}).items():
            date = valuation_date(valuation, argument="source_rows")
            draft = next((draft for draft in drafts if draft.valued_at == date), None)
            if draft is None or not np.isin(numbers, draft.source_rows).all():
                raise DataError(f"source_rows: there is no run at {date} with claims in rows {list(numbers)}.")
            draft.remove(np.isin(draft.source_rows, numbers))


class RestoreClaims(Repair):
    """Carry claims that have disappeared forward, as they last stood. For a sender that drops old closed claims."""

    #: All that have disappeared, by default.
    claims: tuple[ClaimNumber, ...] | None = None

    def _mend(self, drafts: list[Draft]) -> None:
        from .repair_log import check_claims

        check_claims(drafts, self.claims or ())
        for earlier, later in pairwise(drafts):
            ids = earlier.claims["claim_id"]
            gone = (positions_in(ids, later.claims["claim_id"]) < 0) & ids.notna().to_numpy()
            later.add(earlier.claims[gone if self.claims is None else gone & earlier.rows_of(self.claims)])
