"""Reads the columns of a loss run, or of a plain frame of claims or cells, with errors that name the claim."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints, Mask
from ...core.dates import read_span
from ...core.errors import DataError
from ...core.periods import GRAINS, period_start
from ...core.record import FrozenDict
from ...core.segments import member_text
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...intake.columns import Columns, simplified
from ...intake.days import Days, read_days, settle_order
from ...intake.loss_runs.fields import STATUSES
from ...intake.loss_runs.texts import read_statuses
from ...model.losses import LossRun

#: Columns that are worked out from the dates when the data has none of that name: calendar years, and lags in days.
YEARS = {"accident_year": "accident_date", "report_year": "report_date", "close_year": "close_date"}
LAGS = {"report_lag": ("accident_date", "report_date"), "close_lag": ("report_date", "close_date")}


class ClaimColumns(Columns):
    """The claims in hand, and the input that they came from."""

    #: What a result records as its input.
    given: LossRun | Table
    #: The input's own row labels; a loss run's are its claim numbers.
    index: pd.Index[Any]
    valued_at: dt.date | None = None
    #: Whether ``keep_closed`` took out any open claims.
    left_open = False
    #: Other names for columns: a loss run's fields answer to their headings in its source.
    headings: Mapping[str, str] = FrozenDict()
    _derived: Mapping[str, tuple[str, ...]] = FrozenDict()

    @classmethod
    def of(cls, claims: Any) -> ClaimColumns:
        if isinstance(claims, LossRun):
            frame = claims.to_frame()
            columns = cls(frame.set_axis(pd.Index(frame["claim_id"])))
            columns.headings = {old: own for own, old in claims.mapping.columns.items() if isinstance(old, str)}
            columns._note_repeats(int(claims._repeated.sum()))
            columns.given, columns.index, columns.valued_at = claims, columns.frame.index, claims.valued_at
            return columns
        if not isinstance(claims, Table | pd.DataFrame):
            kind = type(claims).__name__ + " of another library; call its to_pandas()" * hasattr(claims, "to_pandas")
            raise DataError(f"The claims must be a LossRun or a pandas DataFrame, not a {kind}.")
        table = claims if isinstance(claims, Table) else Table(claims)
        columns = cls(frame := table.to_frame())
        columns.given, columns.index = table, frame.index
        dated = [name for name in (*YEARS.values(), "valued_at") if columns.has(name)]
        settle_order(columns, [columns.find(name) for name in dated])
        if "valued_at" in dated:
            found = np.unique(columns.days("valued_at", closing=True))
            if len(found) > 1:
                columns.fail("the rows are of several valuations, and so repeat claims; keep one", column="valued_at")
            columns.valued_at = found[0].item()
        if columns.has("claim_id"):
            columns._note_repeats(int(columns.frame[columns.find("claim_id")].dropna().duplicated().sum()))
        return columns

    def _note_repeats(self, count: int) -> None:
        if count:
            text = f"{count:,} rows repeat a claim number, and each counts as a claim."
            self.notes.append(warning(text, Concern.DATA))

    def row_name(self, row: int | np.integer[Any]) -> str:
        return f"claim {self.frame.index[int(row)]}" if isinstance(self.given, LossRun) else super().row_name(row)

    def refuse(self, wrong: Mask, problem: str, column: str | None = None) -> None:
        """Fail at the first wrong row, if there is one."""
        if count := int(wrong.sum()):
            self.fail(
                problem + (f" (the first of {count:,} such rows)" if count > 1 else ""), int(wrong.argmax()), column
            )

    def has(self, name: str) -> bool:
        return simplified(name) in map(simplified, self.frame.columns)

    def date_column(self, name: str) -> str:
        """The column of these dates; or of their years, where the data has only those."""
        year = next(year for year, date in YEARS.items() if date == name)
        return year if self.has(year) and not self.has(name) else name

    def is_derived(self, name: str) -> bool:
        return name in self._derived

    def find(self, name: Any) -> Any:
        if name in YEARS and not self.has(name) and self.has(YEARS[name]):
            self.frame = self.frame.assign(**{name: self._extent(YEARS[name], None)[0] // 32 // 12})
            self._derived = {**self._derived, name: (str(self.find(YEARS[name])),)}
        elif name in LAGS and not self.has(name) and all(map(self.has, LAGS[name])):
            self.frame = self.frame.assign(**{name: self.days_between(*LAGS[name])})
            self._derived = {**self._derived, name: tuple(str(self.find(date)) for date in LAGS[name])}
        elif not self.has(name):
            name = next((own for other, own in self.headings.items() if simplified(other) == simplified(name)), name)
        return super().find(name)

    def sources(self, name: str) -> tuple[str, ...]:
        """The input's columns that give this one."""
        return self._derived.get(name) or (str(self.find(name)),)

    def kind(self, name: str) -> str:
        """numpy's letter for a column's type, with "C" for a pandas category."""
        column = self.find(name)
        dtype = self.frame[column].dtype
        return "C" if isinstance(dtype, pd.CategoricalDtype) else str(dtype.kind)

    def quantities(self, name: str) -> Floats:
        """A column of numbers, none of them missing. Dates become years."""
        if self.kind(name) == "M":
            return 1970 + self.days(name).astype(np.float64) / 365.25
        values = self.numbers(self.find(name))
        if np.isnan(values).any():
            self.fail("the number is missing; fill it in or leave the row out", int(np.isnan(values).argmax()), name)
        return values

    def members(self, name: str) -> tuple[list[str], Ints]:
        """A category's members in order, and each row's position among them."""
        segments, position = self.segments([name], blank="(blank)", as_dimensions=False)
        return [member_text(member) for (member,) in segments.rows], position

    def days(self, name: str, needed: Mask | None = None, closing: bool = False) -> Days:
        """A column of dates. Only rows that are not ``needed`` may be blank."""
        days = read_days(self, self.find(name), closing).days.astype("M8[D]")
        self.refuse(np.isnat(days) & (True if needed is None else needed), "the date is missing", name)
        return days

    def days_between(self, first: str, second: str) -> Floats:
        lag = (self.days(second) - self.days(first)).astype(np.float64)
        self.refuse(lag < 0, f"the date is before the {first}", second)
        return lag

    def with_status(self, *wanted: str) -> Mask:
        """Without a status, a row is closed if it has a closing date, or if there is no column for that either."""
        if self.has("status"):
            statuses = read_statuses(self, self.find("status"), {})
            if (odd := ~statuses.isin(STATUSES)).any():
                shown = "a blank" if pd.isna(first := statuses[odd][0]) else repr(first)
                self.fail(f"{shown} is none of {', '.join(STATUSES)}", int(odd.argmax()), "status")
            return np.asarray(statuses.isin(wanted))
        closing = self.date_column("close_date")
        is_open = self.blanks(self.find(closing)) if self.has(closing) else np.zeros(len(self), dtype=bool)
        return np.where(is_open, "open" in wanted, "closed" in wanted)

    def drop_incidents(self) -> None:
        if (incidents := self.with_status("incident")).any():
            self.notes.append(f"Left out {incidents.sum():,} incidents on which no claim has been made.")
            self.keep(~incidents)

    def keep_closed(self) -> None:
        self.drop_incidents()
        closed = self.with_status("closed")
        if not closed.any():
            self.fail("no claim is closed")
        if not closed.all():
            self.left_open = True
            self.notes.append(f"Left out {(~closed).sum():,} open claims.")
            self.keep(closed)

    def _extent(self, name: str, year_end: int | None) -> tuple[Ints, Ints]:
        """The first and last day of each row's date or period, as 32 times its month's number plus the day."""
        coded = self.spans(self.find(name), year_end)
        for code, span in enumerate(coded.spans):
            if span.precision == "number":
                self.fail(f"{span.start} is not a date or a period on the calendar", coded.first_row(code), name)
        return (
            coded.rows(span.start * 32 + (span.day or 1) for span in coded.spans),
            coded.rows((span.start + span.months - 1) * 32 + (span.day or 31) for span in coded.spans),
        )

    def closure_span(self, year_end: int) -> tuple[int, int]:
        """The first month with a closing, and the month after the last that the data covers whole."""
        first, last = self._extent(closing := self.date_column("close_date"), year_end)
        if self.valued_at is None:
            return int(first.min()) // 32, int(last.max()) // 32 + 1
        valuation = read_span(self.valued_at)
        late = first > valuation.start * 32 + valuation.day
        self.refuse(late, f"the date is after the valuation, {self.valued_at}", closing)
        return int(first.min()) // 32, valuation.start + valuation.is_month_end

    def closure_periods(self, months: int, year_end: int) -> Ints:
        """(2, rows): the first month of each row's accident period, and of its closure period."""
        names = self.date_column("accident_date"), self.date_column("close_date")
        extents = np.array([self._extent(name, year_end) for name in names])
        self.refuse(extents[1, 1] < extents[0, 0], f"the date is before the {names[0]}", names[1])
        periods: Ints = period_start(extents // 32, months, year_end)
        for name, (first, last) in zip(names, periods, strict=True):
            self.refuse(first != last, f"the period does not lie within one {GRAINS[months]}", name)
        return periods[:, 0]
