"""Sets aside the rows of a table that are not data: totals, footnotes, repeated headings and padding.

Every reader knows a total by the same words. A row with no date or period of its own goes by its label. A row that
is like the others, except for a member called "Total", goes only if its amounts are the sum of other rows.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..core.arrays import Floats, Mask
from ..core.errors import listing
from ..core.segments import member_text
from .arrow import arrow_text, text_bytes
from .columns import Columns
from .date_columns import is_period
from .days import are_days, looks_like_day
from .table import is_blank, simplified

_WORD = r"(?:(?:grand|sub|sous|report)[ -]*)?tot(?:als?|aux|ales?|ais)|(?:ins)?gesamt(?:summe)?|(?:zwischen)?summe"
_EVERY = r"(?:\w+ )?(?:years|ays|periods|quarters|origins|claims|policies|classes|lines|states|companies|combined)"
_BARE_TOTAL = re.compile(rf"\W*(?:{_WORD})\W*", re.IGNORECASE)
_TOTAL = re.compile(rf"\b(?:{_WORD})\b|^\W*(?:sum|somme|suma|soma|ensemble|overall|all(?: {_EVERY})?)\W*$", re.I)
_KIND_OF_CLAIM = re.compile(r"(permanent|temporary) total|total (loss\b|disab)", re.IGNORECASE)
_STATISTIC = re.compile(r"(average|avg|mean|median|max(imum)?|min(imum)?|largest|count)\b\D*", re.IGNORECASE)

#: A row's cells that are not blank, by their headings.
Cells = Mapping[Any, Any]


def says_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.search(cell.strip()))


def set_aside_undated(
    table: Columns, dates: Sequence[Any], amounts: Sequence[Any], ids: Any = None
) -> list[tuple[int, str, str, Cells]]:
    """For a list of claims, payments or policies. Returns the number, kind, words and cells of each row left out.

    A row that may be a claim stays, however little it holds.
    """
    doubtful = ~are_days(table, dates[0]) if dates else np.ones(len(table), dtype=bool)
    if ids is not None and (series := table.frame[ids]).dtype.kind == "O":
        texts = arrow_text(series if isinstance(series.dtype, pd.StringDtype) else series.astype(str))
        if b" " in (letters := text_bytes(texts)) or b"otal" in letters or b"OTAL" in letters:
            doubtful |= np.asarray(pc.fill_null(pc.match_substring_regex(texts, "(?i)total|^all "), False))
        doubtful[-20:] |= [*map(says_total, series.iloc[-20:].tolist())]
    doubtful[-20:] |= [all(map(is_blank, row)) for row in table.frame[list(amounts)].iloc[-20:].to_numpy(object)]
    if ids is not None:
        doubtful[-20:] |= [*map(is_blank, table.frame[ids].iloc[-20:].tolist())]

    def kind(row: int, cells: Cells) -> str | None:
        texts = [cell for cell in cells.values() if isinstance(cell, str) and not _KIND_OF_CLAIM.search(cell)]
        has_date = any(looks_like_day(cells[heading]) for heading in dates if heading in cells)
        figures = (str(cells[heading]) for heading in amounts if heading in cells)
        has_amount = any(re.search(r"\d", text) and not re.search(r"[^\W\d]{4}", text) for text in figures)
        # An identifier has a digit, and is no sentence.
        name = str(cells.get(ids, "")).strip()
        has_id = bool(re.search(r"\d", name)) and not re.search(r"\s\w*[a-z]{2}|:|[a-z]{2} ", name)
        labelled = says_total(name) and not _KIND_OF_CLAIM.search(name) and (" " in name or not has_id)
        labelled = labelled or (ids is not None and not name and any(map(_BARE_TOTAL.fullmatch, texts)))
        if labelled or (not has_date and any(map(_BARE_TOTAL.fullmatch if has_id else says_total, texts))):
            return "total" if has_amount else "note"
        if has_id or (has_date and (has_amount or len(cells) > 2 or ids is None)):
            return None
        if not has_amount or _STATISTIC.fullmatch(name):
            return "note"
        return "total" if cells.keys() <= set(amounts) and ids is not None else None

    return _set_aside(table, doubtful, amounts, kind)


def set_aside_extra_rows(table: Columns, origin: Any, data: Sequence[Any], wide: bool, date: Any = None) -> None:
    """For a table of periods. Any row whose origin cannot be read, and that is no total or footnote, stays an error.

    A row with a transaction's ``date`` is a transaction, whatever its description says.
    """
    doubtful = ~table.rows_where(origin, is_period)
    last_origin = np.flatnonzero(~doubtful).max(initial=len(table) if doubtful.all() else 0)

    def kind(row: int, cells: Cells) -> str | None:
        label, filled = str(cells.get(origin, "")), any(column in cells for column in data)
        if date is not None and is_period(cells.get(date)):
            return None
        if not label and not any(re.search(r"\d", str(cells.get(column))) for column in data):
            return "note"  # such as a row of units under the headings
        if any(map(says_total, [label] if label else cells.values())):
            return "total"
        if wide and filled and not label and row == len(table) - 1 and np.count_nonzero(~doubtful) > 1:
            values = _numbers(table, data)
            return "total" if _agrees(values[:, -1:], values[:, ~doubtful].sum(axis=1, keepdims=True)) else None
        # "2023 (est)" and "2O23" are origins spelled badly; "5-yr avg" and "f_k" are not origins.
        is_words = len(re.findall(r"[^\W\d_]", label)) > 1 and not re.search(r"\d{3}", label)
        beneath = row > last_origin and (not filled or (wide and is_words))
        return "note" if beneath or label.strip() == str(origin) else None

    _set_aside(table, doubtful, data, kind)


def set_aside_unlabelled(table: Columns, labels: list[Any], amounts: list[Any], ratios: Sequence[Any] = ()) -> None:
    """For a table of classes. ``labels`` are the columns of dimensions and periods; ``ratios`` do not add up."""
    numeric = [*amounts, *ratios]
    heading = _texts(table, numeric[0], lambda text: text[:1].isalpha() and simplified(text) == simplified(numeric[0]))
    _set_aside(table, heading, numeric, lambda row, cells: None)
    set_aside_totals(table, labels, amounts)
    missing = np.asarray(_by_column(table, labels, _missing).any(axis=0))
    if table.source or missing.any():
        values = _numbers(table, numeric, blank=np.nan)
        empty: Mask = missing & ~np.nan_to_num(values).any(axis=0)
        if table.source:
            # A footnote has its first cell alone, and no row of data comes after it.
            distinct = table.frame.columns[~table.frame.columns.duplicated(keep=False)]
            lone = np.count_nonzero([~table.blanks(column) for column in distinct], axis=0) == 1
            empty |= np.logical_and.accumulate((lone | empty)[::-1])[::-1] & np.isnan(values).all(axis=0)
        _set_aside(table, empty, numeric, lambda row, cells: "note")


def _set_aside(
    table: Columns, doubtful: Mask, amounts: Sequence[Any], judge: Callable[[int, Cells], str | None]
) -> list[tuple[int, str, str, Cells]]:
    """Drop, with a note, the doubtful rows that are blank, repeat the headings, or are judged to be no data."""
    rows, headings = np.flatnonzero(doubtful).tolist(), list(table.frame.columns)
    aside, names = {}, set(map(simplified, headings))
    for row, values in zip(rows, table.frame.iloc[rows].to_numpy(object).tolist() if rows else [], strict=True):
        cells = {h: cell for h, cell in zip(headings, values, strict=True) if np.ndim(cell) or not is_blank(cell)}
        named = {
            heading: cell for heading, cell in cells.items() if isinstance(cell, str) and simplified(cell) in names
        }
        moved = [heading for heading, cell in named.items() if simplified(cell) != simplified(heading)]
        if moved and len(named) > max(2, len(names) / 2):
            table.fail(f"a second table begins, with {named[moved[0]]!r} here; give both one order", row, moved[0])
        repeated = len(named) - len(moved) > max(len(headings) > 1, len(cells) / 2)
        if kind := "blank" if not cells else "headings" if repeated else judge(row, cells):
            words = " ".join(member_text(cell).strip() for heading, cell in cells.items() if heading not in amounts)
            aside[row] = table.frame.index[row], kind, words[:200], cells
    if aside:
        shown = (f"{table.row_name(row)} ({words[:30] or kind})" for row, (_, kind, words, _) in aside.items())
        table.notes.append(f"Totals and other rows that are not data were left out: {listing(shown, 4)}.")
        table.keep(~np.isin(np.arange(len(table)), list(aside)))
    return list(aside.values())


def set_aside_totals(
    table: Columns, labels: list[Any], amounts: list[Any], kept: Sequence[Any] = (), added: bool = True
) -> None:
    """Leave out the rows that are called totals, in any column but those ``kept``, and whose amounts bear that out.

    A class may well be called "All" or "Permanent total", so every row with that name must be a sum of others.
    Unless the rows are to be ``added``, only the ``labels`` are searched.
    """
    said, missing = _by_column(table, labels, partial(_texts, holds=says_total)), _by_column(table, labels, _missing)
    called = np.asarray(said.any(axis=0))
    for heading, cells in table.frame.items() if added else ():
        # Other columns may hold prose, such as "vehicle a total loss", so only the bare word counts there.
        if cells.dtype.kind not in "fiubM" and heading not in (*labels, *amounts, *kept):
            called |= cells.astype("string").str.fullmatch(_BARE_TOTAL.pattern, case=False, na=False).to_numpy(bool)
    suspect = called | (missing.all(axis=0) & bool(labels) & added)
    if suspect.all() or not suspect.any():
        return
    rows, values = np.flatnonzero(suspect), _numbers(table, amounts)
    specific = np.vstack([~(said | missing), np.ones((len(kept), len(table)), dtype=bool)])
    codes = np.array([table.distinct(column)[1] for column in (*labels, *kept)]).reshape(-1, len(table))
    matched = _agrees(values[:, rows], _sums_by_label(values, suspect, codes, specific))
    names = [next(filter(says_total, cells), "") for cells in table.frame[labels].iloc[rows].to_numpy(dtype=object)]
    running = np.cumsum(values * ~suspect, axis=1)
    # A run starts or ends at the edge of the table or at another total.
    marks = np.c_[np.zeros(len(values)), running[:, suspect], running[:, -1]]
    classes = set()
    for row, name, is_sum in zip(rows, names, matched, strict=True):
        if not (is_sum or name in classes):
            runs = np.abs(np.c_[marks - running[:, [row]], running[:, -1]])
            if not _agrees(np.abs(values[:, [row]]), runs).any():
                classes.add(name)
    # A row of zeros is dropped as a total only if another row with its label is one.
    proven = {
        name for name, shown in zip(names, np.count_nonzero(values[:, rows], axis=0), strict=True) if shown
    } - classes
    totals = np.zeros(len(table), dtype=bool)
    totals[rows] = [name in proven for name in names]
    totals &= called | values.any(axis=0)
    if (doubtful := called & ~totals).any():
        first = int(doubtful.argmax())
        text = f"The label of {table.row_name(first)} suggests a total, but no sum of rows matches it, so it was kept."
        name = names[int(np.searchsorted(rows, first))]
        is_class = name.strip().lower() == "all" or _KIND_OF_CLAIM.search(name)
        (table.notes.append if is_class else table.warn)(text)
    _set_aside(table, totals, amounts, lambda row, cells: "total")


def _sums_by_label(values: Floats, suspect: Mask, codes: Any, specific: Mask) -> Floats:
    """For each suspect row, the sums of the ordinary rows that share its specific labels: its year, say."""
    rows = np.flatnonzero(suspect)
    sums = np.zeros((len(values), len(rows)))
    for pattern in set(map(tuple, specific[:, rows].T.tolist())):
        key = np.zeros(len(suspect), dtype=np.intp)
        for column in codes[list(pattern)]:
            key = pd.factorize(key * (column.max() + 1) + column)[0]
        alike = np.equal(specific[:, rows].T, pattern).all(axis=1)
        for total, amounts in zip(sums, values, strict=True):
            total[alike] = np.bincount(key, amounts * ~suspect)[key[rows[alike]]]
    return sums


def _agrees(shown: Floats, sums: Floats) -> Mask:
    """A total may be given for only some of the columns, and may be rounded."""
    return np.asarray(((shown == 0) | np.isclose(sums, shown, rtol=1e-3, atol=0)).all(axis=0))


def _numbers(table: Columns, columns: Sequence[Any], blank: float = 0) -> Floats:
    notes = list(table.notes)
    values = np.array([table.numbers(column) for column in columns]).reshape(-1, len(table))
    table.notes[:] = notes  # they are made again, for the rows that stay
    return np.nan_to_num(values, nan=blank)


def _by_column(table: Columns, columns: list[Any], holds: Callable[[Columns, Any], Mask]) -> Mask:
    return np.array([holds(table, column) for column in columns], dtype=bool).reshape(-1, len(table))


def _texts(table: Columns, column: Any, holds: Callable[[str], bool]) -> Mask:
    """The rows with a text of which this holds."""
    if table.frame[column].dtype.kind in "fiubM":
        return np.zeros(len(table), dtype=bool)
    return table.rows_where(column, lambda cell: isinstance(cell, str) and holds(cell.strip()))


def _missing(table: Columns, column: Any) -> Mask:
    return np.asarray(table.frame[column].isna().to_numpy() | _texts(table, column, lambda text: not text))
