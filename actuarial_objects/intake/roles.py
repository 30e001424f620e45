"""Decides which column of a table is the origin, which the time and which the value, and sets aside total rows."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from ..core.dates import read_span
from ..core.errors import DataError, listing
from ..core.segments import as_names
from .ages import read_age
from .amounts import read_amount
from .columns import Columns, is_blank, simplified
from .options import TableOptions
from .wide import HEADING, VALUE, melt, time_headings

_PERIODS = ("", "year", "yr", "period", "quarter", "qtr", "month", "date", "half")
ORIGINS = {
    *(kind + period for kind in ("origin", "accident", "acc", "underwriting", "uw") for period in _PERIODS),
    *(kind + period for kind in ("policy", "report", "loss") for period in _PERIODS[1:]),
    *("ay", "py", "ry", "uy", "uwy", "aq"),
}
VALUATIONS = {
    kind + period for kind in ("valuation", "evaluation", "eval", "calendar", "asof", "valuedat") for period in _PERIODS
} | {"cy"}
AGES = {
    "age",
    "agemonths",
    "lag",
    "maturity",
    "months",
    "delay",
    "developmentlag",
    "devlag",
    "developmentage",
    "devage",
}
#: These hold lags in some files and dates in others.
DEVELOPMENTS = {kind + period for kind in ("development", "dev") for period in (*_PERIODS, "months")} | {"dy"}

_TOTAL = re.compile(r"\b(grand ?|sub-?)?totals?\b|^(sum|summe|gesamt|all( years)?)$", re.IGNORECASE)


class Roles(NamedTuple):
    origin: Any
    value: Any
    valuation: Any = None
    age: Any = None
    #: A column of ages beside a valuation column that was only guessed. The two must agree.
    other_age: Any = None


def assign_roles(columns: Columns, options: TableOptions) -> Roles:
    """Find the columns. A wide table is melted, so that what follows sees a long one."""
    origin, valuation, age, value = (
        None if name is None else columns.find(name)
        for name in (options.get("origin"), options.get("valuation"), options.get("age"), options.get("value"))
    )
    if valuation is not None and age is not None:
        raise DataError("Pass valuation= or age=, not both.")
    by = [columns.find(name) for name in as_names(options.get("by"))]
    taken = [column for column in (origin, valuation, age, value, *by) if column is not None]
    if len(set(taken)) < len(taken):
        columns.fail(f"one column is given two roles among {listing(taken)}")
    taken += [columns.find(name) for name in options.get("where") or ()]
    origin = origin if origin is not None else columns.guess(ORIGINS, "origin", taken)
    free = [heading for heading in columns.frame.columns if heading not in taken and heading != origin]
    headings, dated = time_headings(free)

    if value is None and valuation is None and age is None and headings:
        if origin is None:
            before = free[: free.index(headings[0])]
            if len(before) != 1:
                columns.fail(
                    f"cannot tell which column holds the origins; pass origin=, one of {listing(columns.frame.columns)}"
                )
            origin = before[0]
        set_aside_extra_rows(columns, origin, headings, wide=True)
        melt(columns, headings, [origin, *by])
        return Roles(origin, VALUE, valuation=HEADING) if dated else Roles(origin, VALUE, age=HEADING)

    if origin is None:
        columns.fail(f"cannot tell which column holds the origins; pass origin=, one of {listing(free, 20)}")
    taken.append(origin)
    ages, other_age = [heading for heading in free if simplified(heading) in AGES], None
    if valuation is None and age is None:
        valuation, age = _time_column(columns, taken)
        other_age = ages[0] if ages and valuation is not None else None
        if valuation is None and age is None and options.get("valued_at") is None:
            columns.fail(
                f"cannot tell which column holds the ages; pass valuation= or age=, one of {listing(free, 20)}"
            )
    if value is None:
        rest = [h for h in free if h not in (valuation, age, *ages) and simplified(h) not in VALUATIONS]
        numeric = rest if len(rest) == 1 else [h for h in rest if simplified(h) == "value"] or _numeric(columns, rest)
        value = numeric[0] if len(numeric) == 1 else None
        if value is None:
            columns.fail(f"cannot tell which column holds the amounts; pass value=, one of {listing(rest, 20)}")
        if len(rest) > 1:
            columns.notes.append(f"The amounts were taken from the column {str(value)!r}; value= states this.")
    set_aside_extra_rows(columns, origin, [c for c in (valuation, age, value) if c is not None], wide=False)
    return Roles(origin, value, valuation, age, other_age)


def _numeric(columns: Columns, headings: list[Any]) -> list[Any]:
    """The columns whose first cells are mostly amounts."""

    def share(heading: Any) -> float:
        cells = [str(cell) for cell in columns.frame[columns.find(heading)].head(50) if not is_blank(cell)]
        return sum(read_amount(cell, ".") is not None or read_amount(cell, ",") is not None for cell in cells) / max(
            len(cells), 1
        )

    return [heading for heading in headings if share(heading) > 0.5]


def _time_column(columns: Columns, taken: list[Any]) -> tuple[Any, Any]:
    if (valuation := columns.guess(VALUATIONS, "valuation", taken)) is not None:
        return valuation, None
    if (column := columns.guess(DEVELOPMENTS, "valuation", taken)) is None:
        return None, columns.guess(AGES, "age", taken)
    ages = [read_age(value) for value in columns.distinct(column)[0]]
    return (None, column) if np.mean([age is not None and age[0] < 1000 for age in ages]) >= 0.5 else (column, None)


def _is_period(label: Any) -> bool:
    try:
        read_span(label, "dmy")
    except DataError:
        return False
    return True


def set_aside_extra_rows(columns: Columns, origin: Any, data: list[Any], wide: bool) -> None:
    """Leave out, with a note, totals, repeated headings, and the checks and footnotes under a table.

    Any other row whose origin cannot be read stays, to become an error.
    """
    labels, codes = columns.distinct(origin)
    doubtful = np.array([not _is_period(label) for label in labels], dtype=bool)[codes]
    if not doubtful.any():
        return
    frame, extra = columns.frame, np.zeros(len(codes), dtype=bool)
    last_origin = np.flatnonzero(~doubtful).max(initial=len(codes) if doubtful.all() else 0)
    filled = ~np.column_stack([columns.blanks(column) for column in data])
    for row in np.flatnonzero(doubtful).tolist():
        label = "" if is_blank(labels[codes[row]]) else str(labels[codes[row]])
        is_total = any(
            isinstance(cell, str) and _TOTAL.search(cell.strip())
            for cell in (frame.iloc[row] if not label else [label])
        )
        # "2023 (est)" and "2O23" are origins spelled badly; "5-yr avg" and "f_k" are not origins.
        is_words = len(re.findall(r"[^\W\d_]", label)) > 1 and not re.search(r"\d{3}", label)
        beneath = row > last_origin and (not filled[row].any() or (wide and is_words))
        extra[row] = is_total or beneath or label.strip() == str(origin) or not (label or filled[row].any())
    if wide and doubtful[-1] and not extra[-1] and is_blank(labels[codes[-1]]):
        extra[-1] = _is_sum_of_columns(columns, data, ~doubtful)
    if extra.any():
        shown = (
            f"{columns.row_name(row)} ({str(labels[codes[row]] or 'no origin')[:30]})"
            for row in np.flatnonzero(extra).tolist()
        )
        columns.notes.append(f"Rows that hold no origin were left out: {listing(shown, 4)}.")
        columns.keep(~extra)


def _is_sum_of_columns(columns: Columns, data: list[Any], body: Any) -> bool:
    """Whether the last row adds up the rows above it."""
    values = np.nan_to_num(np.column_stack([columns.numbers(column) for column in data]))
    return bool(body.sum() > 1 and np.allclose(values[body].sum(axis=0), values[-1], rtol=1e-4))
