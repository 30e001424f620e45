"""Finds a loss run's valuation date in its title or in the name of its file."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress

from ..core.errors import DataError, listing
from ..intake.columns import Columns
from ..intake.days import read_day

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]{0,2}|[a-z]*(?:ry|ber|ust))"
_YEAR = r"(?:19|20)\d\d"
#: Ways to write a date within other text, the most exact first.
_WRITTEN = (
    rf"{_YEAR}[-./ ]\d\d?[-./ ]\d\d?|\d\d?[-./ ]\d\d?[-./ ]{_YEAR}|\d\d?[-./]\d\d?[-./]\d\d|\d{{8}}"
    rf"|\d\d?(?:st|nd|rd|th)?[- ]?{_MONTH}[-, ]*(?:{_YEAR}|\d\d)"
    rf"|(?<![a-z]){_MONTH}[-. ]*\d\d?(?:st|nd|rd|th)?[-, ]+{_YEAR}",
    rf"{_YEAR}[-. ]?[qh]\d|(?<![a-z])(?:[qh]\d|\d[qh])[- ]?(?:{_YEAR}|\d\d)"
    rf"|{_YEAR}[-. ]?(?:0\d|1[012])|(?:0\d|1[012])[-./ ]{_YEAR}"
    rf"|(?<![a-z]){_MONTH}[- ]*{_YEAR}|{_YEAR}[- ]*{_MONTH}(?![a-z])",
    _YEAR,
)
#: A year alone stands for its end, unless it names the claims' year or the text hints at some other part of it.
_NOT_THE_YEAR_END = re.compile(
    rf"(?<![a-z])([fpaur]y|uwy|policy|program|accident|fiscal|quarter|qtr|half|mid|interim|{_MONTH}(?![a-z]))"
    r"(?:(?![a-z])|me|year)|(?<![\dv])\d{1,3}(?!\d)"
)
_VALUED = re.compile(r"\b(?:valued|valuation|evaluation|evaluated|as of|as at)\b(.{0,40})", re.IGNORECASE)


def implied_date(columns: Columns, name: str) -> dt.date | None:
    """The valuation that the title gives, or else the file's name."""
    titles = [(match[1], "title") for title in columns.titles for match in _VALUED.finditer(title)]
    for text, place in (*titles, (name, "name")):
        for pattern in _WRITTEN:
            found = re.findall(rf"(?<!\d)(?:{pattern})(?!\d)", text := text.lower().replace("_", "-"))
            if not found or (pattern == _YEAR and _NOT_THE_YEAR_END.search(text)):
                continue
            dates = {
                date for written in found[: 1 if place == "title" else None] for date in _readings(written, columns)
            }
            if len(dates) > 1:
                columns.fail(f"the file's {place} could mean {listing(sorted(dates))}; pass valued_at= to say which")
            if dates:
                columns.notes.append(f"The valuation date was taken from the file's {place}; valued_at= states this.")
                return dates.pop()
            break
    return None


def _readings(text: str, columns: Columns) -> set[dt.date]:
    """The dates that this could be."""
    text = text if re.search("[a-z]", text) else re.sub("[ .]", "-", text)
    dates = {}
    for order in ("dmy", "mdy"):
        with suppress(DataError):
            dates[order] = read_day(text, order, closing=True)
    return {dates[columns.date_order]} if columns.date_order in dates else set(dates.values())
