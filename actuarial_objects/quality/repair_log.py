"""A working copy of a loss run, which logs whatever a repair does to it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints, Mask
from ..core.errors import DataError, listing
from ..core.segments import member_text
from ..core.storable import mark_derived
from ..core.table import Table
from ..intake.loss_runs.fields import AMOUNTS, DATES, FIELDS, PARTS, TOTALS, cents, own_name
from ..intake.loss_runs.texts import as_statuses
from ..model.losses import LossRun
from .across_runs import differ
from .findings import typed_frame

_LOG = {
    "repair": "text",
    "valued_at": "date",
    "claim_id": "text",
    "source_row": "row",
    "action": "text",
    "field": "text",
    "before": "text",
    "after": "text",
    "amount": "money",
    "reason": "text",
}


def _texts(values: pd.Series[Any], money: bool) -> list[str | None]:
    return [None if pd.isna(value) else f"{value:.2f}" if money else member_text(value) for value in values]


class Draft:
    """Read ``claims`` freely, but change it only by ``set``, ``remove`` and ``add``."""

    def __init__(self, run: LossRun, repair: str, reason: str) -> None:
        self.original, self.valued_at, self.repair, self.reason = run, run.valued_at, repair, reason
        self.claims: pd.DataFrame = run.table.to_frame()
        self.source_rows: Ints = run.source_rows
        #: What the repair assumed or left out.
        self.notes: list[str] = []
        self.log: dict[str, list[Any]] = {name: [] for name in _LOG}

    def __len__(self) -> int:
        return len(self.claims)

    def current(self) -> LossRun:
        """The run as it now stands."""
        order = [
            *(name for name in FIELDS if name in self.claims),
            *(n for n in self.claims.columns if n not in FIELDS),
        ]
        return self.original.replace(table=Table(self.claims[order]), source_rows=self.source_rows)

    def name_of(self, column: str) -> str:
        """A column's own name, from any spelling of it. It is an error if the run lacks it."""
        return column if column in self.claims else str(self.original.column(column).name)

    def amounts(self, field: str) -> Floats:
        return self.claims[self.name_of(field)].to_numpy(dtype=np.float64)

    def rows_of(self, claims: Iterable[str]) -> Mask:
        return self.claims["claim_id"].isin(list(claims)).to_numpy()

    def _record(self, rows: Mask, action: str, field: str | None = None, **details: list[Any]) -> None:
        count = int(rows.sum())
        same = {
            "repair": self.repair,
            "valued_at": self.valued_at,
            "action": action,
            "field": field,
            "reason": self.reason,
        }
        details |= {"claim_id": self.claims["claim_id"][rows].tolist(), "source_row": self.source_rows[rows].tolist()}
        for name, column in self.log.items():
            column += details.get(name, [same.get(name)] * count)

    def set(self, rows: Mask, field: str, values: Any) -> None:
        """Give some rows a value: one for them all, or one for each row of the run."""
        new = pd.Series(values, index=self.claims.index)
        old = self.claims[field] if field in self.claims else new.where(np.zeros(len(new), dtype=bool))
        money = field in AMOUNTS
        if money:
            new = new.astype(np.float64)
            rows = rows & (cents(new - old) != 0) & (new.notna() | old.notna()).to_numpy()
        else:
            rows = rows & differ(new.array, old.array)
        if rows.any():
            change = (new.fillna(0) - old.fillna(0))[rows].tolist() if money else [np.nan] * int(rows.sum())
            before, after = _texts(old[rows], money), _texts(new[rows], money)
            self._record(rows, "changed", field, before=before, after=after, amount=change)
            joined = _joined([old[~rows], new[rows]]).sort_index()
            self.claims[field] = as_statuses(joined.astype(object)) if field == "status" else joined

    def _size(self, rows: Mask) -> Floats:
        name = next((name for name in ("incurred", "paid") if name in self.claims), None)
        return self.amounts(name)[rows] if name else np.full(int(rows.sum()), np.nan)

    def remove(self, rows: Mask) -> None:
        self._record(rows, "removed", amount=(0.0 - self._size(rows)).tolist())
        self.claims, self.source_rows = self.claims[~rows].reset_index(drop=True), self.source_rows[~rows]

    def add(self, claims: pd.DataFrame) -> None:
        """Append rows, with those of their columns that this run has."""
        if not len(claims):
            return
        names = [own_name(name, claims.columns) or name for name in self.claims.columns]
        count, more = len(self), claims.reindex(columns=names).set_axis(self.claims.columns, axis=1)
        self.claims = pd.DataFrame({n: _joined([self.claims[n], more[n]]).array for n in self.claims.columns})
        if "status" in self.claims:
            self.claims["status"] = as_statuses(self.claims["status"].astype(object))
        self.source_rows = np.append(self.source_rows, np.full(len(more), -1))
        rows = np.arange(len(self)) >= count
        self._record(rows, "added", amount=self._size(rows).tolist())

    def adopt(self, claims: Any) -> None:
        """Become this frame, whose index holds the positions of the rows that it keeps."""
        if not isinstance(claims, pd.DataFrame):
            raise DataError(f"{self.repair}.mend must return the frame of claims, not {type(claims).__name__}.")
        claims = claims.drop(columns="valued_at", errors="ignore")
        if gone := [name for name in self.claims.columns if name not in claims]:
            raise DataError(f"{self.repair} dropped the column {gone[0]!r}; a repair may change values and rows.")
        claims = claims.assign(**{name: self._typed(name, claims[name]) for name in FIELDS if name in claims})
        old = np.asarray(claims.index.isin(range(len(self))) & ~claims.index.duplicated())
        if claims.index.equals(pd.RangeIndex(len(claims))) and _renumbered(self.claims["claim_id"], claims["claim_id"]):
            # The rows may have been numbered afresh, so the claim numbers say which is which.
            places = _places(self.claims["claim_id"], claims["claim_id"])
            claims, old = claims.set_axis(pd.Index(places)), places >= 0
        kept = claims[old].sort_index()
        self.remove(~np.isin(np.arange(len(self)), kept.index))
        everyone = np.ones(len(self), dtype=bool)
        for name in kept.columns:
            self.set(everyone, name, kept[name].reset_index(drop=True))
        self.add(claims[~old].reset_index(drop=True))

    def adopt_run(self, run: LossRun) -> None:
        claims = run.table.to_frame()
        places = _places(self.claims["claim_id"], claims["claim_id"])
        self.adopt(claims.set_axis(pd.Index(places)))
        self.notes += run.notes

    def _typed(self, name: str, values: pd.Series[Any]) -> pd.Series[Any]:
        """A field as a run holds it, whatever a user's repair put there."""
        try:
            if name in AMOUNTS:
                return values.astype(np.float64)
            if name in DATES:
                return pd.to_datetime(values, format="ISO8601").astype("M8[s]")
        except (TypeError, ValueError):
            raise DataError(f"{self.repair} put something that is no amount or date in {name}.") from None
        return (
            values.map(member_text, na_action="ignore") if values.dtype.kind in "fiuO" and name != "status" else values
        )

    def add_up(self, rows: Mask) -> None:
        """Make incurred, and each part of it, the sum of paid and case reserve again."""
        for suffix in ("", *(f"_{part}" for part in PARTS)):
            paid, reserve, incurred = (total + suffix for total in TOTALS)
            if all(name in self.claims for name in (paid, reserve, incurred)):
                added = np.round(self.amounts(paid) + self.amounts(reserve), 8)
                self.set(rows & ~np.isnan(added), incurred, added)

    def finished(self) -> LossRun:
        """The repaired run, with a note for each kind of change."""
        done = dict.fromkeys(
            zip(self.log["repair"], self.log["action"], self.log["field"], self.log["reason"], strict=True)
        )
        notes = (
            f"{repair} {action} {field or 'rows'}{f' ({reason})' if reason else ''}."
            for repair, action, field, reason in done
        )
        run = self.current().replace(notes=tuple(dict.fromkeys((*self.original.notes, *self.notes, *notes))))
        mark_derived(run, (self.original,))
        return run


def _renumbered(before: pd.Series[Any], after: pd.Series[Any]) -> bool:
    """Whether some claim stands at another position than it did, as after sorting or a new index."""
    places = _places(before, after)
    return bool(((places >= 0) & (places != np.arange(len(places)))).any())


def _places(before: pd.Series[Any], after: pd.Series[Any]) -> Ints:
    """For each row after, the position before of the same claim number, taking repeats in order; or -1."""
    ids = [each.astype(object).fillna("") for each in (before, after)]
    old, new = (pd.MultiIndex.from_arrays([each, each.groupby(each.to_numpy()).cumcount()]) for each in ids)
    return np.asarray(old.get_indexer(new), dtype=np.intp)


def _joined(parts: list[pd.Series[Any]]) -> pd.Series[Any]:
    """One column of one type: that of the first part if the other holds nothing, and text if they are unlike."""
    first, second = parts
    if second.isna().all() and first.dtype.kind not in "iub":
        second = first.iloc[:0].reindex(second.index)
    elif first.isna().all() and second.dtype.kind not in "iub" and first.dtype.kind != "M":
        first = second.iloc[:0].reindex(first.index)
    elif first.dtype.kind == "M" == second.dtype.kind:
        second = second.astype(first.dtype)
    joined: pd.Series[Any] = pd.concat([first, second])
    if joined.dtype == object:
        return typed_frame({"text": _texts(joined, False)}, {"text": "text"})["text"].set_axis(joined.index)
    return joined


def log_of(drafts: Sequence[Draft]) -> pd.DataFrame:
    return typed_frame({name: [value for draft in drafts for value in draft.log[name]] for name in _LOG}, _LOG)


def check_claims(drafts: Sequence[Draft], claims: Iterable[str]) -> None:
    """Refuse a claim number that no run has, and numbers that do not follow a claim from run to run."""
    check_identified(drafts)
    wanted = set(claims)
    held = {claim for draft in drafts for claim in draft.claims["claim_id"][draft.rows_of(wanted)]}
    if missing := sorted(wanted - held):
        raise DataError(f"No run has a claim numbered {listing(map(repr, missing))}.")


def check_identified(drafts: Sequence[Draft]) -> None:
    if len(drafts) > 1 and not all(draft.original._is_identified for draft in drafts):
        raise DataError("The source gave these claims no numbers, so they cannot be followed from run to run.")
