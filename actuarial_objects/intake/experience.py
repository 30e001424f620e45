"""Experience from a user's table, long or with a column for each period."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints, seal
from ..core.dates import Span, from_1904, read_span
from ..core.errors import DataError, check_keywords, listing
from ..core.rating_classes import AMOUNTS, classes
from ..core.segments import Member, as_names
from .columns import Columns, simplified
from .currencies import check_currencies
from .options import ExperienceColumns
from .total_rows import set_aside_unlabelled


def experience_fields(table: Columns, options: ExperienceColumns) -> dict[str, Any]:
    """The fields of an ``Experience``."""
    given: dict[str, Any] = dict(options)
    check_keywords(given, ExperienceColumns)
    named = {role: given[role] for role in (*AMOUNTS, "ratio") if given.get(role) is not None}
    if not named:
        table.fail(f"pass exposure=, loss= or count= to name a column; they are {listing(table.frame.columns, 20)}")
    if "loss" in named and "ratio" in named:
        raise DataError("Pass loss= or ratio=, not both: the loss is the ratio times the exposure.")
    if "ratio" in named and "exposure" not in named and len(named) > 1:
        raise DataError(
            "ratio= is loss per unit of exposure=, so name that column too: the claim count for an average claim, "
            "or the premium for a loss ratio."
        )
    table.grain_keyword = "a month's name"
    by, period = as_names(given.get("by")), given.get("period")
    labels = [table.find(name) for name in (*by, *([] if period is None else [period]))]
    if period is not None and labels[-1] in labels[:-1]:
        raise DataError(f"{period!r} is named as both a dimension and the period; leave it out of by=.")
    wide = _columns_by_period(table, named) if period is None else {}
    columns = {role: list(wide[name].values()) if wide else [table.find(name)] for role, name in named.items()}
    table.settle_decimal(column for own in columns.values() for column in own)
    ratios = columns.pop("ratio", [])
    set_aside_unlabelled(table, labels, [column for own in columns.values() for column in own], ratios)
    check_currencies(table, by, None, refuse=False)
    if wide:
        _stack_periods(table, labels, wide)
        period = "period"

    amounts = {role: _amount(table, role, table.find(name)) for role, name in named.items()}
    if "exposure" not in amounts:
        amounts["exposure"] = np.ones(len(table))
        table.notes.append("No exposure was named, so each row is one unit.")
    if "ratio" in amounts:
        amounts["loss"] = np.where(amounts["exposure"] == 0, 0, amounts.pop("ratio") * amounts["exposure"])
    rows, index = _class_rows(table, by)
    table.note_like_names(by, rows)
    return {
        "segments": classes([str(name) for name in by], rows),
        "segment_index": index,
        **({} if period is None else _period_fields(table, period)),
        **amounts,
        "notes": tuple(dict.fromkeys(table.notes)),
    }


def _amount(table: Columns, role: str, column: Any) -> Floats:
    values = table.numbers(column)
    if role in ("exposure", "count") and (negative := values < 0).any():
        row = int(negative.argmax())
        table.fail(f"the {role} is {values[row]:,g}, and cannot be negative", row, column)
    if unknown := np.count_nonzero(np.isnan(values)):
        first = table.row_name(int(np.isnan(values).argmax()))
        table.warn(f"A blank {role} is unknown, not zero: {unknown:,} of the rows, the first being {first}.")
    return values


def _class_rows(table: Columns, by: tuple[str, ...]) -> tuple[tuple[tuple[Member, ...], ...], Ints]:
    """The distinct rows of members, sorted, and each row's position among them."""
    series = [table.frame[table.find(name)] for name in by]
    if series and table.source is None and all(s.dtype.kind in "iu" or s.dtype == "str" for s in series):
        coded = [pd.factorize(s, sort=True) for s in series]
        if all(codes.min() >= 0 and _are_plain(values) for codes, values in coded):
            # Whole numbers and tidy text need no look at each member, which matters with 100,000 classes.
            key = coded[0][0]
            for codes, values in coded[1:]:
                key = pd.factorize(key * len(values) + codes, sort=True)[0]
            example = np.empty(key.max() + 1, dtype=np.intp)
            example[key] = np.arange(len(key))
            return tuple(zip(*(values[codes[example]].tolist() for codes, values in coded), strict=True)), key
    segments, index = table.segments(by, as_dimensions=False)
    return segments.rows, seal(index)


def _are_plain(values: Any) -> bool:
    return values.dtype.kind in "iu" or bool(((values.str.strip() == values) & (values != "")).all())


def _period_fields(table: Columns, name: str) -> dict[str, Any]:
    """The periods of one column, in order of time where their labels show it."""
    column = table.find(name)
    rows, index = _class_rows(table, (name,))
    labels: list[Any] = [row[0] for row in rows]
    if all(isinstance(label, int | float) for label in labels):
        spans = [_span(label, table) for label in table.labels(column, labels)]
        # 202312 is a month before 202401, and 44196 is a spreadsheet's 31 December 2020.
        if not all(span and span.precision in ("period", "month", "day") for span in spans):
            return {"periods": tuple(labels), "period_index": index, "period_times": tuple(map(float, labels))}
    table.settle_date_order([column])
    spans = [_span(label, table) for label in table.labels(column, labels)]
    read = [span for span in spans if span is not None]
    if len(read) < len(spans) or len({span.precision == "number" for span in read}) > 1:
        return {"periods": tuple(labels), "period_index": index}
    # One period may be spelled in several ways.
    spelled = dict(zip(read, labels, strict=True))
    order = sorted(spelled, key=lambda span: (span.start, span.day))
    position = {span: place for place, span in enumerate(order)}
    return {
        "periods": tuple(_period_label(span, spelled[span]) for span in order),
        "period_index": np.array([position[span] for span in read], dtype=np.intp)[index],
        "period_times": _times(order),
    }


def _span(label: Any, table: Columns) -> Span | None:
    try:
        return read_span(from_1904(label) if table.from_1904 else label, table.date_order)
    except DataError:
        return None


def _period_label(span: Span, written: Any) -> Any:
    if span.precision == "day":
        return span.first_day
    return {"number": span.start, "year": span.start // 12}.get(span.precision, written)


def _times(spans: list[Span]) -> tuple[float, ...]:
    """In years, or the periods' own numbers. Months are evenly spaced whatever their lengths, and so are weeks."""
    dates = [span for span in spans if span.precision == "day"]
    if len(dates) == len(spans) and len({span.day for span in dates if not span.is_month_end}) > 1:
        return tuple(1 + span.first_day.toordinal() / 365.2425 for span in dates)

    def time(span: Span) -> float:
        days = 0 if span.precision != "day" else 1 if span.is_month_end else (span.day - 1) / 31
        return float(span.start) if span.precision == "number" else (span.start + days) / 12

    return tuple(map(time, spans))


def _columns_by_period(table: Columns, named: dict[str, Any]) -> dict[Any, dict[str, Any]]:
    """If the names are stems of columns such as loss.1, loss.2, each one's columns by period; or else nothing."""
    headings = list(table.frame.columns)
    if any(simplified(name) == simplified(heading) for name in named.values() for heading in headings):
        return {}
    found: dict[Any, dict[str, Any]] = {}
    for name in named.values():
        stem = re.compile(re.escape(str(name)) + r"[ ._-]*(\d.*)", re.IGNORECASE)
        matches = [(match[1], heading) for heading in headings if (match := stem.fullmatch(str(heading)))]
        if not matches:
            return {}
        found[name] = dict(matches)
        if len(found[name]) < len(matches):
            table.fail(f"two columns of {name!r} are for the same period")
    return found


def _stack_periods(table: Columns, labels: list[Any], found: dict[Any, dict[str, Any]]) -> None:
    """Turn the table long, with a column "period"."""
    periods = list(dict.fromkeys(period for columns in found.values() for period in columns))
    for name, columns in found.items():
        if missing := [period for period in periods if period not in columns]:
            table.fail(f"there is no column of {name!r} for period {listing(missing)}")
    frame = table.frame
    stacked = frame[labels].iloc[np.arange(len(frame)).repeat(len(periods))].copy()
    stacked["period"] = [int(period) if period.isdecimal() else period for period in periods] * len(frame)
    for name, columns in found.items():
        own = [columns[period] for period in periods]
        stacked[name] = frame[own].to_numpy(dtype=object).ravel()
        stacked[f"{name} heading"] = own * len(frame)
        table.melted[name] = f"{name} heading"
    table.frame = stacked
    table.notes.append(f"The columns of {listing(found)} were read as periods {listing(periods)}.")
