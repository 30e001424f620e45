"""Sets aside the rows of a loss run that are not claims: totals, footnotes and repeated headings."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import listing
from ...core.segments import member_text
from ..amounts import read_amount
from ..arrow import arrow_text, text_bytes
from ..columns import Columns, is_blank, simplified
from ..days import are_days, looks_like_day
from .fields import AMOUNTS, DATES, TOTALS, cents

#: "Total loss" and "permanent total" describe claims.
_TOTAL = re.compile(
    r"(?<!permanent )(?<!temporary )\b(grand ?|sub-? ?)?totals?\b(?! (loss\b|disab))"
    r"|^(sum|summe|gesamt|all( claims)?)\W*$",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"(average|avg|mean|median|max(imum)?|min(imum)?|largest|count)\b\D*", re.IGNORECASE)
_TOTAL_ALONE = re.compile(r"\W*(grand ?|sub-? ?|report )?totals?\W*", re.IGNORECASE)


def set_aside(columns: Columns, found: Mapping[str, Any]) -> pd.DataFrame:
    """Drop these rows, with a note, and return them: source_row, kind, text, and a total's amounts.

    A row that may be a claim stays, however little it holds, for the Shield to report.
    """
    dates = [found[field] for field in (*DATES, "transaction_date") if field in found]
    amounts = [heading for field in AMOUNTS for heading in found.get(field, ())]
    doubtful = _doubtful(columns, found.get("accident_date", next(iter(dates), None)), amounts, found.get("claim_id"))
    headings = list(columns.frame.columns)
    rows: list[tuple[Any, ...]] = []
    aside = np.zeros(len(columns), dtype=bool)
    lines = columns.frame.iloc[doubtful].to_numpy(object).tolist() if len(doubtful) else []
    for row, values in zip(doubtful.tolist(), lines, strict=True):
        cells: dict[Any, Any] = {
            heading: cell for heading, cell in zip(headings, values, strict=True) if not is_blank(cell)
        }
        _refuse_other_headings(columns, cells, row)
        kind = _kind(cells, cells.get(found.get("claim_id")), dates, amounts, "claim_id" in found)
        if kind:
            words = " ".join(member_text(cell).strip() for heading, cell in cells.items() if heading not in amounts)
            stated = [sum(_amount(cells.get(h), columns) for h in found.get(total, [None])) for total in TOTALS]
            rows.append((int(columns.frame.index[row]), kind, words[:200], *stated))
            aside[row] = True
    if rows:
        shown = (f"row {number} ({text[:30] or kind})" for number, kind, text, *_ in rows)
        columns.notes.append(f"Rows that are not claims were left out: {listing(shown, 4)}.")
        columns.keep(~aside)
    return pd.DataFrame(rows, columns=["source_row", "kind", "text", *TOTALS])


def _refuse_other_headings(columns: Columns, cells: Mapping[Any, Any], row: int) -> None:
    """Tables pasted one under another may have their columns in different orders."""
    names = {simplified(heading) for heading in columns.frame.columns}
    named = {heading: cell for heading, cell in cells.items() if simplified(cell) in names}
    moved = [heading for heading, cell in named.items() if simplified(cell) != simplified(heading)]
    if moved and len(named) > max(2, len(names) / 2):
        columns.fail(f"a second table begins, with {named[moved[0]]!r} here; give both one order", row, moved[0])


def _doubtful(columns: Columns, date: Any, amounts: list[Any], ids: Any) -> Ints:
    """The rows with no date, those with "total" for a claim number, and those at the foot with no amount or number."""
    doubtful = np.ones(len(columns), dtype=bool) if date is None else ~are_days(columns, date)
    if ids is not None and (series := columns.frame[ids]).dtype.kind == "O":
        texts = arrow_text(series if isinstance(series.dtype, pd.StringDtype) else series.astype(str))
        if any(word in text_bytes(texts) for word in (b"otal", b"OTAL")):
            doubtful |= np.asarray(pc.fill_null(pc.match_substring(texts, "total", ignore_case=True), False))
    foot = columns.frame[amounts].iloc[-20:]
    doubtful[len(columns) - len(foot) :] |= [all(map(is_blank, cells)) for cells in foot.to_numpy(object).tolist()]
    if ids is not None:
        doubtful[len(columns) - len(foot) :] |= [*map(is_blank, columns.frame[ids].iloc[-20:].tolist())]
    return np.flatnonzero(doubtful)


def _amount(cell: Any, columns: Columns) -> float:
    if isinstance(cell, str):
        for mark in (columns.decimal,) if columns.decimal else (",", ".") if columns.continental else (".", ","):
            if (amount := read_amount(cell, mark)) is not None:
                return amount
    return float(cell) if isinstance(cell, int | float | np.number) else np.nan


def _kind(cells: Mapping[Any, Any], claim: Any, dates: list[Any], amounts: list[Any], has_ids: bool) -> str | None:
    if not cells:
        return "blank"
    if sum(simplified(cell) == simplified(heading) for heading, cell in cells.items()) > max(1, len(cells) / 2):
        return "headings"
    texts = [cell.strip() for cell in cells.values() if isinstance(cell, str)]
    has_date = any(looks_like_day(cells[heading]) for heading in dates if heading in cells)
    figures = (str(cells[heading]) for heading in amounts if heading in cells)
    has_amount = any(re.search(r"\d", text) and not re.search(r"[^\W\d]{4}", text) for text in figures)
    # An identifier has a digit, and is no sentence.
    name = "" if claim is None else str(claim).strip()
    has_id = bool(re.search(r"\d", name)) and not re.search(r"\s\w*[a-z]{2}|:|[a-z]{2} ", name)
    labelled = _TOTAL.search(name) and (" " in name or not has_id)
    labelled = labelled or (has_ids and not name and any(map(_TOTAL_ALONE.fullmatch, texts)))
    if labelled or (not has_date and any(map((_TOTAL_ALONE.fullmatch if has_id else _TOTAL.search), texts))):
        return "total" if has_amount else "note"
    if has_id or (has_date and (has_amount or len(cells) > 2 or not has_ids)):
        return None
    if not has_amount or _STATISTIC.fullmatch(name):
        return "note"
    return "total" if cells.keys() <= set(amounts) and has_ids else None


def unexplained(totals: pd.DataFrame, claims: pd.DataFrame, source_rows: Ints) -> dict[str, Floats]:
    """For each amount, by how much each total row exceeds the claims that it comes nearest to adding up.

    A total may cover the whole run, the rows since any earlier total, the rows down to the next, or the claims
    that share a member of some column.
    """
    order = np.argsort(source_rows, kind="stable")
    cuts = np.concatenate([[0], np.searchsorted(source_rows[order], totals["source_row"].to_numpy()), [len(order)]])
    gaps = {}
    for field in TOTALS:
        if field not in claims:
            continue
        amounts, stated = np.nan_to_num(claims[field].to_numpy()), cents(totals[field])
        gap = np.zeros(len(stated))
        running = [
            np.append(0, np.cumsum(values[order], dtype=np.longdouble))[cuts]
            for values in (amounts, cents(amounts) / 100)
        ]
        for place in np.flatnonzero(~np.isnan(stated)).tolist():
            sums = [[r[-1], *(r[place + 1] - r[: place + 1]), r[place + 2] - r[place + 1]] for r in running]
            differences = stated[place] - cents(sums).ravel()
            gap[place] = differences[np.abs(differences).argmin()]
        if gap.any() and len(totals) > 1:
            gap[_is_group_sum(stated, amounts, claims)] = 0
        gaps[field] = gap / 100
    return gaps


def _is_group_sum(stated: Floats, amounts: Floats, claims: pd.DataFrame) -> Mask:
    found = np.zeros(len(stated), dtype=bool)
    for name in claims.columns.difference([*AMOUNTS, "claim_id"]):
        codes, members = pd.factorize(claims[name].dt.year if name in DATES else claims[name], use_na_sentinel=False)
        if len(members) <= 2 * len(stated):
            found |= np.isin(stated, cents(np.bincount(codes, amounts)))
    return found
