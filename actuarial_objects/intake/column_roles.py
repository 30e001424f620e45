"""Decides which column of a table is the origin, which the time and which the value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.dates import read_span, written_order
from ..core.errors import DataError, listing
from ..core.segments import as_names
from .ages import read_age
from .amounts import rough_amount
from .columns import Columns
from .date_columns import is_period
from .headings import means, plain, surest, usual_column
from .options import TableOptions
from .table import is_blank
from .total_rows import set_aside_extra_rows, set_aside_totals
from .wide_tables import HEADING, VALUE, melt, time_headings

#: The roles of the columns that say when an amount was valued.
TIMES = ("valuation", "development", "age")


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
    origin = origin if origin is not None else usual_column(columns, "origin", taken)
    free = [heading for heading in columns.frame.columns if heading not in taken and heading != origin]
    headings, dated = time_headings(free)

    if value is None and valuation is None and age is None and headings:
        if origin is None:
            before = free[: free.index(headings[0])]
            origin = before[0] if len(before) == 1 else origin_column(columns, taken)
        set_aside_extra_rows(columns, origin, headings, wide=True)
        set_aside_totals(columns, by, headings, kept=[origin], added=False)
        melt(columns, headings, [origin, *by])
        return Roles(origin, VALUE, valuation=HEADING) if dated else Roles(origin, VALUE, age=HEADING)

    origin = origin if origin is not None else origin_column(columns, taken)
    free = [heading for heading in free if heading != origin]
    ages, other_age = surest(free, "age")[1], None
    if valuation is None and age is None:
        valuation, age = time_column(columns, [*taken, origin])
        other_age = ages[0] if ages and valuation is not None else None
        if valuation is None and age is None and options.get("valued_at") is None:
            columns.fail(
                f"cannot tell which column holds the ages; pass valuation= or age=, one of {listing(free, 20)}; "
                "or if each row is a payment, read them as transactions, with date="
            )
    times = [column for column in (valuation, age) if column is not None]
    if value is None:
        value = value_column(columns, [*taken, origin, *times, *(h for h in free if means(h, "valuation", "age"))])
    set_aside_extra_rows(columns, origin, [*times, value], wide=False)
    set_aside_totals(columns, by, [value], kept=[origin, *times], added=False)
    return Roles(origin, value, valuation, age, other_age)


def origin_column(columns: Columns, taken: Sequence[Any] = ()) -> Any:
    """The column with a usual heading for origins, or failing that one called just "Year" or the like."""
    if (column := usual_column(columns, "origin", taken)) is not None:
        return column
    if (column := usual_column(columns, "period", taken, "origin")) is None:
        free = [heading for heading in columns.frame.columns if heading not in taken]
        columns.fail(f"cannot tell which column holds the origins; pass origin=, one of {listing(free, 20)}")
    columns.notes.append(f"The column {str(column)!r} was taken for the origins; origin= states this.")
    return column


def value_column(columns: Columns, taken: Sequence[Any]) -> Any:
    """The one column of amounts that has no other role. A column whose first cells are mostly text is remarks."""
    used = [columns.find(name) for name in taken]
    rest = [heading for heading in columns.frame.columns if heading not in used]
    if not rest:
        columns.fail(f"there is no column of amounts beside {listing(dict.fromkeys(used))}")
    if len(rest) == 1:
        return rest[0]
    cells = {h: [cell for cell in columns.frame[columns.find(h)].head(50) if not is_blank(cell)] for h in rest}
    numeric = [h for h in rest if sum(not np.isnan(rough_amount(cell)) for cell in cells[h]) * 2 > len(cells[h])]
    chosen = numeric if len(numeric) == 1 else surest(rest, "value")[1]
    if len(chosen) != 1:
        columns.fail(f"cannot tell which column holds the amounts; pass value=, one of {listing(rest, 20)}")
    columns.notes.append(f"The amounts were taken from the column {str(chosen[0])!r}; value= states this.")
    if unused := [str(heading) for heading in numeric if heading != chosen[0]]:
        columns.warn(
            f"The amounts are those of {str(chosen[0])!r}, not of {listing(map(repr, unused))}; value= chooses."
        )
    return chosen[0]


def time_column(columns: Columns, taken: Sequence[Any]) -> tuple[Any, Any]:
    """The column of valuations and the column of ages, of which at least one is None."""
    role = surest((heading for heading in columns.frame.columns if heading not in taken), *TIMES)[0]
    column = role and usual_column(columns, role, taken, "age" if role == "age" else "valuation")
    if role == "development":
        ages = [read_age(value) for value in columns.distinct(column)[0]]
        role = "age" if np.mean([age is not None and age[0] < 1000 for age in ages]) >= 0.5 else "valuation"
    return (None, column) if role == "age" else (column, None)


def refuse_claim_rows(columns: Columns, options: TableOptions) -> None:
    """If a table that gave no triangle lists payments or claims, say so. Any other advice would mislead."""
    named = [columns.find(name) for name in as_names(options.get("by"))]
    headings = [heading for heading in columns.frame.columns if heading not in named]
    claims, dates = surest(headings, "claim_id")[1], surest(headings, "transaction_date")[1]
    origins = surest(headings, "origin", "accident_date")[1]
    if dates and origins:
        days = [cell for cell in columns.frame[columns.find(dates[0])].head(200) if is_period(cell, "day")]
        if any(1 < read_span(day, "mdy" if written_order(day) != "dmy" else "dmy").day < 25 for day in days) or (
            claims and plain(dates[0], True) != "date"
        ):
            columns.fail(
                f"this is a list of payments, not a triangle; read it as transactions, with origin={origins[0]!r}, "
                f"date={dates[0]!r}, and value= for the amounts"
            )
    # A column called just "Claim" may hold amounts.
    if claims and plain(claims[0], True) != "claim" and origins and not surest(headings, "development", "age")[1]:
        columns.fail(
            "this is a list of claims, not a triangle; read it as loss runs (read_loss_history, or --loss-runs)"
        )
