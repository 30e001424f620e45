"""Sets aside the rows of a table that are not experience: totals, footnotes, repeated headings and padding."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats, Mask
from ..errors import listing
from ..intake.columns import Columns, is_blank, simplified

_TOTAL = re.compile(r"((grand|sub) ?-?)?totals?:?|.* total|total .*|sum|summe|gesamt|all", re.IGNORECASE)


def set_aside_other_rows(table: Columns, labels: list[Any], amounts: dict[str, Any]) -> None:
    """Each kind of row gets a note. ``labels`` are the columns of dimensions and periods; ``amounts`` are by role."""
    if any(table.frame[column].dtype.kind not in "fiu" for column in amounts.values()):
        headings = np.all([_is_heading(table, column) for column in amounts.values()], axis=0)
        _drop(table, headings, "Rows that repeat the headings")
    if not labels:
        return
    missing = np.array([_missing(table, column) for column in labels])
    called_total = np.any(
        [_texts(table, column, lambda text: bool(_TOTAL.fullmatch(text))) for column in labels], axis=0
    )
    if not (table.source or missing.any() or called_total.any()):
        return
    notes = list(table.notes)
    values = {role: table.numbers(column) for role, column in amounts.items()}
    table.notes[:] = notes  # they are made again, for the rows that stay
    adding = np.array([column for role, column in values.items() if role != "ratio"]).reshape(-1, len(table))
    totals = suspect = called_total | missing.all(axis=0)
    if suspect.any():
        names = list(map(_total_name, table.frame.loc[suspect, labels].itertuples(index=False, name=None)))
        totals = _totals(adding, suspect, names)
    if (doubtful := called_total & ~totals).any():
        row = table.row_name(int(doubtful.argmax()))
        table.notes.append(f"The label of {row} suggests a total, but it is not the sum of other rows, so it was kept.")
    empty = missing.any(axis=0) & ~np.nan_to_num(list(values.values())).any(axis=0)
    if table.source:
        # A footnote has its first cell alone, and no row of data comes after it.
        lone = np.count_nonzero([~table.blanks(column) for column in _distinct_columns(table)], axis=0) == 1
        empty |= np.logical_and.accumulate((lone | totals | empty)[::-1])[::-1] & np.isnan(list(values.values())).all(
            axis=0
        )
    first_label = table.frame[labels[0]]
    for rows, what in ((totals, "Totals of other rows"), (empty & ~totals, "Rows with no amounts and no whole label")):
        _note(table, rows, what, first_label)
    if (totals | empty).any():
        table.keep(~(totals | empty))


def _distinct_columns(table: Columns) -> Any:
    return table.frame.columns[~table.frame.columns.duplicated(keep=False)]


def _texts(table: Columns, column: Any, holds: Callable[[str], bool]) -> Mask:
    """The rows with a text of which this holds."""
    if table.frame[column].dtype.kind in "fiubM":
        return np.zeros(len(table), dtype=bool)
    values, codes = table.distinct(column)
    return np.array([isinstance(value, str) and holds(value.strip()) for value in values], dtype=bool)[codes]


def _is_heading(table: Columns, column: Any) -> Mask:
    heading = simplified(column)
    return _texts(table, column, lambda text: text[:1].isalpha() and simplified(text) == heading)


def _missing(table: Columns, column: Any) -> Mask:
    return np.asarray(table.frame[column].isna().to_numpy() | _texts(table, column, lambda text: not text))


def _totals(amounts: Floats, suspect: Mask, names: list[Any]) -> Mask:
    """The suspect rows that add up all the others, or a run of those just above or below them.

    A class may well be called "All" or "Permanent total", so the amounts of every row with that name must bear it out.
    """
    amounts, rows = np.nan_to_num(amounts), np.flatnonzero(suspect)
    running = np.cumsum(amounts * ~suspect, axis=1)
    # A run starts or ends at the edge of the table or at another total.
    marks = np.c_[np.zeros(len(amounts)), running[:, suspect], running[:, -1]]
    classes = set()
    for row, name in zip(rows, names, strict=True):
        if name not in classes and (shown := amounts[:, row] != 0).any():
            sums = np.abs(np.c_[marks - running[:, [row]], running[:, -1]][shown])
            if not np.isclose(sums, np.abs(amounts[shown, row])[:, None], rtol=1e-3, atol=0).all(axis=0).any():
                classes.add(name)
    found = suspect & amounts.any(axis=0)
    found[rows[[name in classes for name in names]]] = False
    return found


def _total_name(cells: tuple[Any, ...]) -> str:
    return next((cell for cell in cells if isinstance(cell, str) and _TOTAL.fullmatch(cell.strip())), "")


def _note(table: Columns, rows: Mask, what: str, labels: Any = None) -> None:
    def shown(row: int) -> str:
        label = "" if labels is None or is_blank(labels.iloc[row]) else f" ({str(labels.iloc[row])[:30]})"
        return table.row_name(row) + label

    if rows.any():
        table.notes.append(f"{what} were left out: {listing(map(shown, np.flatnonzero(rows).tolist()), 4)}.")


def _drop(table: Columns, rows: Mask, what: str) -> None:
    if rows.any():
        _note(table, rows, what)
        table.keep(~rows)
