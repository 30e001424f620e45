"""Turns a cross table, however it is laid out, into the plain table that a triangle is read from."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NoReturn

import pandas as pd

from ..core.dates import read_span
from ..core.errors import DataError, listing
from ..core.warnings import Concern, warning
from ..intake.amount_names import FACTOR, RATIO, says_cumulative
from ..intake.columns import simplified
from ..intake.headings import means
from .cross_tables import CrossTable
from .grid import address, filled, is_filled, letters
from .headers import frame_under
from .labels import Label, amount, content, is_code, is_crossed_out, label, without_leaders
from .triangle_checks import check_shape

#: Headings of what is set beside a triangle, and labels of what is set under it.
_BESIDE = re.compile(rf"total|ultim|latest|current|reserve|ibnr|premium|\bsum\b|tail|{FACTOR}|ldf|{RATIO}", re.I)
_AVERAGE = re.compile(rf"av(era)?g|mean|median|weighted|select|{FACTOR}|ldf|cdf|total|{RATIO}|[\u03a3\u2211]", re.I)
_ORIGIN, _TIME, _VALUE = "Origin", "(development)", "(amount)"


class TriangleLayout:
    """``frame`` is the table, and ``implied`` the keywords of the reader that its layout settles."""

    def __init__(self, table: CrossTable, stated: Mapping[str, Any]) -> None:
        self.table, self.block, self.grid, self.stated = table, table.block, table.grid, stated
        self.notes: list[str] = []
        self.implied: dict[str, Any] = {}
        #: For a table that was turned, the column that says under which heading each amount stood.
        self.melted: dict[Any, Any] = {}
        self.frame = self._turned() if table.is_turned else self._upright()
        self._read_title()
        if not table.is_by_period_number:
            check_shape(table, is_dated=stated.get("valued_at") is not None)

    def _fail(self, problem: str, row: int | None = None) -> NoReturn:
        raise DataError(f"{self.grid.source}{'' if row is None else f', row {row + 1}'}: {problem}.")

    def _upright(self) -> pd.DataFrame:
        table, block = self.table, self.block
        rows = self._without_prior(self._origin_rows())
        times = self._times(table.across, [self.grid.across(row, table.across) for row in rows])
        labels = {row: table.down[row] for row in rows if row in table.down}
        origins = self._origins(labels)
        others = self._other_columns(rows, [*times])
        members = {column: self._members(rows, column) for column in others}
        name = _ORIGIN if block.edge is None else table.corner or f"(column {letters(block.edge)})"
        self.implied["origin"] = name
        if table.down_kind == table.across_kind == "age" and means(name, "development", "age") and not block.caption:
            text = (
                f"The rows were read as origins and the columns as ages, though the corner says {name!r}. "
                'If the origins run across, write "Origin" above them.'
            )
            self.notes.append(warning(text, Concern.DATA))
        columns = sorted({*others, *times})
        cells_of = {row: dict(zip(times, self.grid.across(row, times), strict=True)) for row in rows}
        if table.is_by_period_number:
            self.notes.append("Each origin begins under its own number, so the columns were read as calendar periods.")
            for place, row in enumerate(labels):
                cells_of[row] = dict(zip(times, [*self.grid.across(row, times)[place:], *[""] * place], strict=True))
        headings = [name, *(times[column] if column in times else others[column] for column in columns)]
        body = [
            [
                origins[row] if row in origins else self.grid.at(row, block.edge or 0),
                *(members[c][place] if c in others else _figure(cells_of[row][c]) for c in columns),
            ]
            for place, row in enumerate(rows)
        ]
        # The other columns keep their sides of the origins, since those before the ages may be members.
        place = sum(column < min(block.edge or 0, *times) for column in others)
        for cells in (headings, *body):
            cells.insert(place, cells.pop(0))
        return frame_under(headings, body, [row + 1 for row in rows], self.grid.source, as_text=False)

    def _origin_rows(self) -> list[int]:
        """The rows, without names of sections, and without the averages and factors that are set under the origins."""
        block, first, last = self.block, min(self.table.down), max(self.table.down)
        rows, left_out = list[int](), list[int]()
        for row in block.body:
            text = "" if block.edge is None else str(self.grid.at(row, block.edge))
            has_figures = any(content(cell) == "amount" for cell in self.grid.across(row, self.table.across))
            is_apart = row > last and (row > rows[-1] + 1 or self.table.is_regulatory) and not re.search(r"\d{4}", text)
            is_result = row not in self.table.down and (
                (not first < row < last and _AVERAGE.search(text)) or self._holds_ratios(row, text)
            )
            if row in self.table.down or (has_figures and not is_apart and not is_result):
                rows.append(row)
            elif has_figures or re.search(r"\d{4}", text[:6]):
                (left_out if has_figures else rows).append(row)
        self._note_rows(left_out, "origin")
        if self.grid.sheet is None and self.table.heading_row is not None and block.edge not in block.times:
            width = len(self.grid.rows[self.table.heading_row])
            for row in (row for row in rows if filled(self.grid.rows[row][width : block.area.right + 1])):
                fields = f"there are {len(self.grid.rows[row])} fields under {width} headings"
                self._fail(f"{fields}; does a number or a name hold the separator without quotation marks?", row)
        return rows

    def _holds_ratios(self, row: int, text: str) -> bool:
        """Whether a row with no origin has only factors, which are small fractions beside any origin's amounts."""
        figures = [abs(found) for cell in self.grid.across(row, self.table.across) if (found := amount(cell))]
        if not figures or re.search(r"\d\d", text) or not any(figure % 1 for figure in figures):
            return False
        return max(figures) < 20 and all(max(map(abs, line)) > 5 * max(figures) for line in self.table.figures if line)

    def _note_rows(self, rows: list[int], what: str) -> None:
        if rows:
            names = [" ".join(" ".join(map(str, self.grid.across(row, self.block.stub))).split())[:30] for row in rows]
            shown = (f"row {row + 1} ({name or f'no {what}'})" for row, name in zip(rows, names, strict=True))
            self.notes.append(f"Rows that hold no {what} were left out: {listing(shown, 4)}.")

    def _without_prior(self, rows: list[int]) -> list[int]:
        prior = [row for row in rows if row in self.table.down and self.table.down[row].kind == "prior"]
        for row in prior:
            cells = self.grid.across(row, self.table.across)
            self._note_prior(f"Row {row + 1} ({self.table.down[row].plain})", cells)
        return [row for row in rows if row not in prior]

    def _note_prior(self, place: str, cells: list[Any]) -> None:
        text = f"{place} adds several origins together, and was left out"
        if any(map(amount, cells)):
            self.notes.append(warning(f"{text}: a reserve from this triangle has nothing for them.", Concern.DATA))
        else:
            self.notes.append(f"{text}.")

    def _other_columns(self, rows: list[int], times: list[int]) -> dict[int, Any]:
        """The headings of the columns that may be members or misspelled ages. The rest are left out."""
        table, kept, left_out = self.table, {}, []
        read = {self.block.edge, *table.across, *(column for own in table.measures.values() for column in own)}
        for column in (column for column in self.block.columns if column not in read):
            cells = [cell for cell in self.grid.down(rows, column) if content(cell) != "blank"]
            words = filled(self.grid.down(self.block.head, column))
            heading = words[-1] if len(words) == 1 else " ".join(w for w in words if content(w) == "word")
            if not cells or all(map(is_code, cells)):
                continue
            is_words = any(content(cell) == "word" for cell in cells)
            is_near = times[0] - 1 <= column <= times[-1] + 1 and not table.is_regulatory
            if self._is_named(heading) or (is_words and heading) or (is_near and not _BESIDE.search(str(heading))):
                kept[column] = heading if heading != "" else f"(column {letters(column)})"
            elif (is_words and len(cells) > 1) or self._is_named(f"(column {letters(column)})"):
                kept[column] = f"(column {letters(column)})"
            elif column < times[0] and heading != "" and not table.is_regulatory:
                kept[column] = heading
            else:
                left_out.append(" ".join(str(heading).split()) or f"(column {letters(column)})")
        if left_out:
            self.notes.append(f"Columns that are not ages were left out: {listing(left_out)}.")
        return kept

    def _is_named(self, heading: Any) -> bool:
        by = self.stated.get("by") or ()
        names = (*([by] if isinstance(by, str) else by), *(self.stated.get("where") or ()), self.stated.get("origin"))
        return simplified(heading) in {simplified(name) for name in names if name is not None}

    def _members(self, rows: list[int], column: int) -> list[Any]:
        """A column's cells. A name that is written only where the origins begin again holds until the next."""
        cells = self.grid.down(rows, column)
        places = [self.table.down[row].at if row in self.table.down else None for row in rows]
        starts = [n for n, cell in enumerate(cells) if is_filled(cell)]
        groups = [places[a:b] for a, b in zip(starts, [*starts[1:], len(cells)], strict=False)]
        is_grouped = all(len(group) == len(set(group)) > 1 for group in groups) and len(set(places)) < len(places)
        if column > (self.block.edge or 0) or starts[:1] != [0] or not is_grouped:
            return cells
        self.notes.append(f"The names in column {letters(column)} were taken to hold for the rows below them.")
        return [cells[start] for start, group in zip(starts, groups, strict=True) for _ in group]

    def _times(self, labels: Mapping[int, Label], lines: list[Any]) -> dict[int, Any]:
        """The ages or valuations as a triangle's reader takes them. ``lines`` are the origins' cells."""
        kind = next(iter(labels.values())).kind
        if self.table.heading_row is None or (self.table.is_turned and self.block.edge is None):
            self.notes.append("The table has no ages, so they were taken as successive lags from the first.")
        if kind == "link":
            self._fail(f"the cells {self.block.area} are headed as ratios from one age to the next, not as amounts")
        if kind == "later":
            self.implied |= {"age_unit": "month"}
            self.notes.append('The end of the origin year was read as age 12, and "One year later" as age 24.')
            return {place: 12 * int(own.at + 1) for place, own in labels.items()}
        if kind == "relative":
            if self.stated.get("valued_at") is None:
                self._fail("the valuations are counted back from year N; pass valued_at= to say when that ends")
            return {place: self._year_n() + int(own.at) for place, own in labels.items()}
        times = {}
        for (place, own), cells in zip(labels.items(), zip(*lines, strict=True), strict=False):
            count = sum(bool(amount(cell)) for cell in cells)
            if own.is_open and count > 1:
                text = f"The last age, {own.plain} and later, was read as {own.plain} alone."
                self.notes.append(warning(text, Concern.DATA))
            if count or not own.is_open:
                times[place] = own.plain
        return times or self._fail("there are no amounts")

    def _origins(self, labels: Mapping[int, Label]) -> dict[int, Any]:
        if not labels:
            self._fail("there are no origins but the one for all prior years")
        if self.block.edge is None and not self.table.is_turned:
            self.notes.append("The table has no origins, so its rows were numbered from 1.")
        if next(iter(labels.values())).kind != "relative":
            return {place: own.plain for place, own in labels.items()}
        if self.stated.get("valued_at") is None:
            last = 1 - int(min(own.at for own in labels.values()))
            self.notes.append(f"The origins were numbered from 1, with year N as {last}; valued_at= dates them.")
        else:
            last = self._year_n()
            self.notes.append(f"Year N was taken as {last}, from valued_at.")
        self.implied["age_unit"] = "year"
        return {place: last + int(own.at) for place, own in labels.items()}

    def _year_n(self) -> int:
        """The year that ends at the valuation."""
        try:
            span = read_span(self.stated["valued_at"], self.stated.get("date_order"))
        except DataError as error:
            raise DataError(f"valued_at: {error}.") from None
        if span.precision == "number":
            return span.start
        year, month = divmod(span.start + span.months - 1, 12)
        if month != 11:
            self.implied["year_end"] = month + 1
        return year

    def _turned(self) -> pd.DataFrame:
        """A long table, so that each amount keeps the number of its row."""
        table, block = self.table, self.block
        rows = {row: own for row, own in table.down.items() if own.kind != "prior"}
        self._check_turned([*rows])
        origins = self._origins(table.across)
        # Payments that begin one year later have none yet for the newest origin.
        newest = max(origins, key=lambda column: table.across[column].at)
        begins_later = table.down_kind == "later" and min(own.at for own in rows.values()) > 0
        if begins_later and len(origins) > 1 and not any(map(amount, self.grid.down(rows, newest))):
            text = f"The amounts begin one year later, so origin {origins.pop(newest)} has none, and no reserve."
            self.notes.append(warning(text, Concern.DATA))
        times = self._times(rows, [self.grid.down(rows, column) for column in origins])
        members = {}
        read = {block.edge, *table.across, *(column for own in table.measures.values() for column in own)}
        for column in (column for column in block.columns if column not in read):
            heading = " ".join(map(str, filled(self.grid.down(block.head, column))))
            cells = self.grid.down(times, column)
            if (found := label(heading)) and found.kind == "prior":
                self._note_prior(f"Column {letters(column)} ({heading})", cells)
            elif heading and (self._is_named(heading) or all(content(cell) == "word" for cell in cells)):
                members[heading] = self._members([*times], column)
            elif any(map(amount, cells)):
                if min(origins) < column < max(origins) or sum(map(str.isdigit, heading)) > 2:
                    self._fail(f"the heading in {address(block.head[-1], column)} is not an origin like the others")
                self.notes.append(
                    f"Column {letters(column)} ({heading or 'no heading'}) is no origin, and was left out."
                )
        name = next((text for text in (block.caption, table.corner) if means(text, "origin")), _ORIGIN)
        name = name if self.stated.get("origin") is None else self.stated["origin"]
        body = [
            [origin, time, _figure(self.grid.at(row, column)), *(cells[place] for cells in members.values())]
            for place, (row, time) in enumerate(times.items())
            for column, origin in origins.items()
        ]
        is_dated = table.down_kind in ("date", "relative")
        self.implied |= {"origin": name, "valuation" if is_dated else "age": _TIME, "value": _VALUE}
        self.melted = {_VALUE: name, _TIME: name}
        self.notes.append(f"The origins were read across, and the {'valuations' if is_dated else 'ages'} down.")
        is_run_off = re.search("run-? ?off", " ".join(block.lines), re.IGNORECASE)
        if table.down_kind == "later" and (is_run_off or all(own.months == 1 for own in table.across.values())):
            text = (
                "The columns look like balance sheet dates. If so, each holds the claims of all earlier years too, "
                "and a total over them counts those claims several times."
            )
            self.notes.append(warning(text, Concern.DATA))
        index = pd.Index([row + 1 for row in times for _ in origins])
        return pd.DataFrame(body, index, [name, _TIME, _VALUE, *members], dtype=object)

    def _check_turned(self, rows: list[int]) -> None:
        """Rows with no age are left out, unless they look like one of the triangle's."""

        def count(row: int) -> int:
            return sum(content(cell) == "amount" for cell in self.grid.across(row, self.table.across))

        others = [row for row in self.block.body if row not in rows and count(row)]
        for row in others:
            text = str(self.grid.at(row, self.block.edge or 0))
            is_next = row == rows[-1] + 1 and count(row) == count(rows[-1]) - 1
            if (rows[0] < row < rows[-1] or is_next) and not _AVERAGE.search(text):
                self._fail(f"{text!r} is not an age or a date like the others; mend it, or pass cells=", row)
        self._note_rows(others, "age")

    def _read_title(self) -> None:
        """A title such as "Gross claims paid (non-cumulative)" says how the amounts add up."""
        if (state := says_cumulative(self.block.title)) is not None and self.stated.get("cumulative") is None:
            self.implied["cumulative"] = state
            self.notes.append(
                f"The values were read as {'cumulative' if state else 'incremental'}, as the title says; "
                "cumulative= states this."
            )


def _figure(cell: Any) -> Any:
    """A cell without the dots that pad it. One that is crossed out is blank."""
    cell = without_leaders(cell)
    return "" if is_crossed_out(cell) or (isinstance(cell, str) and re.fullmatch(r"\s*\.+\s*", cell)) else cell
