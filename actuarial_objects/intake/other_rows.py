"""Sets aside the rows of a table of classes that are not data: totals, footnotes, repeated headings and padding."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask
from ..core.errors import listing
from .columns import Columns, is_blank, simplified

_BARE_TOTAL = r"(?:(?:grand|sub) ?-?)?totals?:?"
_TOTAL = re.compile(_BARE_TOTAL + r"|.* total|total .*|sum|summe|gesamt|all", re.IGNORECASE)


def set_aside_other_rows(table: Columns, labels: list[Any], amounts: list[Any], ratios: Sequence[Any] = ()) -> None:
    """Each kind of row gets a note. ``labels`` are the columns of dimensions and periods; ``ratios`` do not add up."""
    numeric = [*amounts, *ratios]
    if any(table.frame[column].dtype.kind not in "fiu" for column in numeric):
        headings = np.asarray(_by_column(table, numeric, _is_heading).all(axis=0))
        _drop(table, headings, "Rows that repeat the headings")
    set_aside_totals(table, labels, amounts)
    missing = np.asarray(_by_column(table, labels, _missing).any(axis=0))
    if not (table.source or missing.any()):
        return
    values = _numbers(table, numeric)
    empty: Mask = missing & ~np.nan_to_num(values).any(axis=0)
    if table.source:
        # A footnote has its first cell alone, and no row of data comes after it.
        distinct = table.frame.columns[~table.frame.columns.duplicated(keep=False)]
        lone = np.count_nonzero([~table.blanks(column) for column in distinct], axis=0) == 1
        empty |= np.logical_and.accumulate((lone | empty)[::-1])[::-1] & np.isnan(values).all(axis=0)
    _drop(table, empty, "Rows with no amounts and no whole label", labels)


def set_aside_totals(table: Columns, labels: list[Any], amounts: list[Any], kept: Sequence[Any] = ()) -> None:
    """Leave out the rows that are called totals, in any column but those ``kept``, and whose amounts bear that out.

    A class may well be called "All" or "Permanent total", so every row with that name must be a sum of others.
    """
    said, missing = _by_column(table, labels, _says_total), _by_column(table, labels, _missing)
    called = np.asarray(said.any(axis=0))
    for heading, cells in table.frame.items():
        # Other columns may hold prose, such as "vehicle a total loss", so only the bare word counts there.
        if cells.dtype.kind not in "fiubM" and heading not in (*labels, *amounts, *kept):
            called |= cells.astype("string").str.fullmatch(rf"\s*{_BARE_TOTAL}\s*", case=False, na=False).to_numpy(bool)
    suspect = called | (missing.all(axis=0) & bool(labels))
    if not suspect.any():
        return
    rows, values = np.flatnonzero(suspect), np.nan_to_num(_numbers(table, amounts))
    specific = np.vstack([~(said | missing), np.ones((len(kept), len(table)), dtype=bool)])
    codes = np.array([table.distinct(column)[1] for column in (*labels, *kept)]).reshape(-1, len(table))
    matched = _agrees(values[:, rows], _sums_by_label(values, suspect, codes, specific))
    names = [_total_name(cells) for cells in table.frame[labels].iloc[rows].to_numpy(dtype=object)]
    running = np.cumsum(values * ~suspect, axis=1)
    # A run starts or ends at the edge of the table or at another total.
    marks = np.c_[np.zeros(len(values)), running[:, suspect], running[:, -1]]
    classes = set()
    for row, name, is_sum in zip(rows, names, matched, strict=True):
        if not (is_sum or name in classes):
            runs = np.abs(np.c_[marks - running[:, [row]], running[:, -1]])
            if not _agrees(np.abs(values[:, [row]]), runs).any():
                classes.add(name)
    # Zeros bear nothing out, so a row of them goes only with other totals of its name.
    proven = {
        name for name, shown in zip(names, np.count_nonzero(values[:, rows], axis=0), strict=True) if shown
    } - classes
    totals = np.zeros(len(table), dtype=bool)
    totals[rows] = [name in proven for name in names]
    totals &= called | values.any(axis=0)
    if (doubtful := called & ~totals).any():
        row_name = table.row_name(int(doubtful.argmax()))
        table.notes.append(f"The label of {row_name} suggests a total, but no sum of rows matches it, so it was kept.")
    _drop(table, totals, "Totals of other rows", labels)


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


def _numbers(table: Columns, columns: list[Any]) -> Floats:
    notes = list(table.notes)
    values = np.array([table.numbers(column) for column in columns]).reshape(-1, len(table))
    table.notes[:] = notes  # they are made again, for the rows that stay
    return values


def _by_column(table: Columns, columns: list[Any], holds: Callable[[Columns, Any], Mask]) -> Mask:
    return np.array([holds(table, column) for column in columns], dtype=bool).reshape(-1, len(table))


def _texts(table: Columns, column: Any, holds: Callable[[str], bool]) -> Mask:
    """The rows with a text of which this holds."""
    if table.frame[column].dtype.kind in "fiubM":
        return np.zeros(len(table), dtype=bool)
    values, codes = table.distinct(column)
    return np.array([isinstance(value, str) and holds(value.strip()) for value in values], dtype=bool)[codes]


def _is_heading(table: Columns, column: Any) -> Mask:
    heading = simplified(column)
    return _texts(table, column, lambda text: text[:1].isalpha() and simplified(text) == heading)


def _says_total(table: Columns, column: Any) -> Mask:
    return _texts(table, column, lambda text: bool(_TOTAL.fullmatch(text)))


def _missing(table: Columns, column: Any) -> Mask:
    return np.asarray(table.frame[column].isna().to_numpy() | _texts(table, column, lambda text: not text))


def _total_name(cells: Any) -> str:
    return next((cell for cell in cells if isinstance(cell, str) and _TOTAL.fullmatch(cell.strip())), "")


def _drop(table: Columns, rows: Mask, what: str, labels: Sequence[Any] = ()) -> None:
    def shown(row: int) -> str:
        label = table.frame[labels[0]].iloc[row] if labels else None
        return table.row_name(row) + ("" if is_blank(label) else f" ({str(label)[:30]})")

    if rows.any():
        table.notes.append(f"{what} were left out: {listing(map(shown, np.flatnonzero(rows).tolist()), 4)}.")
        table.keep(~rows)
