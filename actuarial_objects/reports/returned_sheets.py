"""A workbook that has come back, set against the one that was written: where its rows are, and what differs."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ..core.errors import DataError
from .returned_cells import Found, Reference, ReturnedBook, Rows, tokens
from .sheets import Formula, address
from .written_cells import Written, WrittenBook, WrittenSheet


def plain(value: Any) -> Any:
    """Text without the differences of spacing that saving it may bring."""
    return re.sub(r"[\s\x00-\x1f]+", " ", value).strip() if isinstance(value, str) else value


def agree(found: Any, written: Any) -> bool:
    """Spreadsheets keep fifteen digits."""
    if isinstance(found, float) and isinstance(written, float | int):
        return math.isclose(found, written, rel_tol=1e-11, abs_tol=1e-11)
    return bool(plain(found) == plain(written))


class ReturnedSheet:
    """Rows are found by their labels, since any number may have been inserted."""

    def __init__(self, written: WrittenSheet, rows: Rows, source: str, others: dict[str, ReturnedSheet]) -> None:
        self.written, self.rows, self.source, self._others = written, rows, source, others
        #: For each row as it was written, where it is now.
        self.now = {row: row for row in written.cells} if written.is_table else self._aligned()
        self.then = {now: then for then, now in self.now.items()}
        #: A spreadsheet moves references when a row is inserted, and openpyxl leaves them as they were.
        self.references_moved = self._references_moved()

    def name(self, row: int, column: int) -> str:
        """A cell of the returned sheet, as a spreadsheet names it."""
        return self.written.from_afar(address(row, column))

    def refusal(self, row: int, column: int, text: str) -> DataError:
        return DataError(f"{self.source}, cell {self.name(row, column)}: {text}")

    def found(self, row: int, column: int) -> Found | None:
        """What is now in a cell, named by its place as written."""
        return self.rows[self.now[row]].get(column)

    def is_as_written(self, row: int, column: int) -> bool:
        found, written = self.found(row, column), self.written.cells[row].get(column)
        if found is None:
            return plain(written.value if isinstance(written, Formula) else written) in (None, "")
        if isinstance(written, Formula):
            is_kept = found.formula is not None and self.is_formula(found, written.text)
            return is_kept or (found.value is not None and agree(found.value, written.value))
        return written is not None and agree(found.value, written)

    def is_formula(self, found: Found, text: str) -> bool:
        """Whether a cell holds this formula, allowing for inserted rows."""
        if found.formula == text and found.moved == (0, 0) and not self.references_moved:
            return True
        theirs, ours = tokens(found.formula or "", found.moved), tokens(text)
        return len(theirs) == len(ours) and all(map(self._is_token, theirs, ours))

    def _is_token(self, theirs: Any, ours: Any) -> bool:
        if not (isinstance(theirs, Reference) and isinstance(ours, Reference)):
            return agree(theirs, ours)
        sheet = self._others.get(ours.sheet or "", self)
        if (theirs.sheet or self.written.name.lower(), theirs.column) != (sheet.written.name.lower(), ours.column):
            return False
        is_left = theirs.row == ours.row and not sheet.references_moved
        return is_left or theirs.row == sheet.now.get(ours.row, theirs.row)

    def _references_moved(self) -> bool:
        """Judged by the first formula that is no input, and refers to a row of this sheet that has moved."""
        for row, cells in self.written.cells.items() if any(a != b for a, b in self.now.items()) else ():
            for column, written in cells.items():
                found = self.found(row, column)
                if (
                    isinstance(written, Formula)
                    and (row, column) not in self.written.inputs
                    and found
                    and found.formula
                ):
                    for theirs, ours in zip(tokens(found.formula, found.moved), tokens(written.text), strict=False):
                        if (
                            isinstance(ours, Reference)
                            and not ours.sheet
                            and self.now.get(ours.row, ours.row) != ours.row
                        ):
                            return isinstance(theirs, Reference) and theirs.row == self.now[ours.row]
        return False

    def new_text(self, row: int, column: int) -> str:
        """What has been typed in a cell of the returned sheet, if it is text."""
        found = self.rows.get(row, {}).get(column)
        written = self.written.cells[self.then[row]].get(column) if row in self.then else None
        if found is None or found.formula or not isinstance(found.value, str) or agree(found.value, written):
            return ""
        return str(plain(found.value))

    def mistakes(self) -> Iterator[DataError]:
        """Each cell that is no input and has been typed over. Text in an empty cell is a remark, and does no harm."""
        if self.written.is_table:
            yield from self._mistakes_in_table()
            return
        inputs, width = self.written.inputs, 0
        reasons = {each.reason_at for each in inputs.values()}
        for row, cells in sorted(self.written.cells.items()):
            if row in self.written.heading_rows:
                width = max(column for column, heading in cells.items() if heading != "Reason") + 1
            for column in sorted({*cells, *self.rows[self.now[row]]}):
                if (row, column) in inputs or (row, column) in reasons or self.is_as_written(row, column):
                    continue
                if column in cells or (column < width and not self.new_text(self.now[row], column)):
                    yield self._typed_over(self.now[row], column, cells.get(column))

    def _mistakes_in_table(self) -> Iterator[DataError]:
        """A table may have been sorted, so its numbers need only be somewhere in their columns."""
        for column in sorted({column for cells in self.written.cells.values() for column in cells}):
            ours = {row: v for row, cells in self.written.cells.items() if isinstance(v := cells.get(column), float)}
            theirs = {row: cells[column].value for row, cells in self.rows.items() if column in cells}
            numbers = sorted(value for value in theirs.values() if isinstance(value, float))
            spare = list(numbers)
            for row, value in ours.items():
                at = bisect_left(spare, value - 1e-11 * max(abs(value), 1))
                if at < len(spare) and agree(spare[at], value):
                    del spare[at]
                else:
                    strange = (
                        r
                        for r, v in theirs.items()
                        if isinstance(v, float) and not any(agree(v, o) for o in ours.values())
                    )
                    yield self._typed_over(next(strange, row), column, value)
                    break

    def _typed_over(self, row: int, column: int, written: Written | None) -> DataError:
        was = "a formula" if isinstance(written, Formula) else "nothing" if written is None else _shown(written)
        advice = "Undo that change; only the cells with a blue font can be read back."
        return self.refusal(row, column, f"this cell is not an input, and it held {was}. {advice}")

    def _aligned(self) -> dict[int, int]:
        labels = {row: plain(cells.get(0, "")) for row, cells in sorted(self.written.cells.items())}
        places: dict[Any, list[int]] = {}
        for row, cells in self.rows.items():
            places.setdefault(plain(cells[0].value) if 0 in cells else "", []).append(row)
        now, last = dict[int, int](), -1
        for row, label in labels.items():
            rows = places.get(label, [])
            if (at := bisect_left(rows, last + 1)) == len(rows):
                raise self._lost_row(labels, now, row, places)
            now[row] = last = rows[at]
        holding = {row for row, _ in self.written.inputs}
        for row, after in pairwise(labels):
            rows = places[labels[row]]
            twin = rows[at] if (at := bisect_left(rows, now[row] + 1)) < len(rows) else None
            if row in holding and twin is not None and twin < now[after]:
                text = f"this row and row {now[row] + 1} are both labelled {_shown(labels[row])}."
                raise self.refusal(twin, 0, f"{text} Give the copy another label.")
        return now

    def _lost_row(
        self, labels: dict[int, Any], now: dict[int, int], row: int, places: dict[Any, list[int]]
    ) -> DataError:
        """A lost label recurs in later tables, so the row at fault is the first that passed over its successor."""
        then, last = -1, -1
        for each, after in pairwise(labels):
            if each not in now or any(last < place < now[each] for place in places.get(labels[after], ())):
                row = each
                break
            then, last = each, now[each]
        else:
            then, last = max(now.items(), default=(-1, -1))
        text = f"the row labelled {_shown(labels[row])} should be here, and has been deleted, moved or typed over."
        return self.refusal(last + row - then, 0, text)


def _shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else repr(value)


def returned_sheets(written: WrittenBook, returned: ReturnedBook) -> list[ReturnedSheet]:
    """A sheet that has no inputs may have been deleted. Any cell that was typed over is refused."""
    sheets: dict[str, ReturnedSheet] = {}
    for name, sheet in written.sheets.items():
        if (rows := returned.rows(name)) is not None:
            sheets[name.lower()] = ReturnedSheet(sheet, rows, returned.source, sheets)
        elif sheet.inputs:
            raise DataError(
                f"{returned.source} has lost its sheet {name!r}. If that was renamed, give it its name back."
            )
    for each in sheets.values():
        for mistake in each.mistakes():
            raise mistake
    return list(sheets.values())
