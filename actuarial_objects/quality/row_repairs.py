"""Repairs that remove, merge or restore whole claims."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import model_validator

from ..model.errors import DataError
from ..model.losses.fields import AMOUNTS, OPEN
from .inspection import Inspection, positions_in
from .repair import ClaimNumber, Repair
from .shield import QualityShield

if TYPE_CHECKING:
    from .drafts import Draft


class DropDuplicates(Repair):
    """Drop repeated claim numbers: by default only exact copies, since rows that differ may both be real."""

    #: "first" or "last" keeps that row of each claim number, whatever the others hold.
    keep: Literal["distinct", "first", "last"] = "distinct"

    def mend(self, drafts: list[Draft]) -> None:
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

    def mend(self, drafts: list[Draft]) -> None:
        from .drafts import check_claims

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


class RemoveClaims(Repair):
    """Remove claims from every valuation: those named, and those that some of the Shield's rules find.

    ``found_by=["disappearing_claim"]`` takes voided claims out of the earlier runs too. It spares those that return.
    """

    claims: tuple[ClaimNumber, ...] = ()
    found_by: tuple[Literal["test_claim", "subtotal_row", "disappearing_claim"], ...] = ()
    #: Rows with no claim number, which only their place can name: ``{"2023-12-31": [14]}``.
    source_rows: Mapping[str, tuple[int, ...]] | None = None

    def mend(self, drafts: list[Draft]) -> None:
        from .catalogue import RULES
        from .drafts import check_claims, check_identified

        doomed = set(self.claims)
        if self.claims:
            check_claims(drafts, self.claims)
        self._remove_rows(drafts)
        for name in ("subtotal_row", "test_claim"):
            for draft in drafts if name in self.found_by else ():
                seen, rows = Inspection(draft.current()), np.zeros(len(draft), dtype=bool)
                RULES[name].check(seen, QualityShield())
                for found in seen.flagged:
                    rows[found.positions[found.positions >= 0]] = True
                if name == "test_claim" and draft.original.is_identified:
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
        from ..model.losses.days import valuation_date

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

    def mend(self, drafts: list[Draft]) -> None:
        from .drafts import check_claims

        check_claims(drafts, self.claims or ())
        for earlier, later in pairwise(drafts):
            ids = earlier.claims["claim_id"]
            gone = (positions_in(ids, later.claims["claim_id"]) < 0) & ids.notna().to_numpy()
            later.add(earlier.claims[gone if self.claims is None else gone & earlier.rows_of(self.claims)])
