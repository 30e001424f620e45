"""A thin layer over XlsxWriter: named styles, text that stays text, and formulas saved with their values."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ..core.errors import DataError
from .quick_worksheet import QuickWorksheet, formula_element, style_number, text_element
from .subject import SHARES, heading_of

LAST_ROW = 1_048_575
#: In characters; longer text wraps.
_WIDEST = 100
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#1F3A5F"},
    "segment": {"bold": True, "font_size": 12, "font_color": "#1F3A5F"},
    "section": {"bold": True},
    "remark": {"italic": True, "font_color": "#666666"},
    "heading": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "text_wrap": True, "valign": "bottom"},
    "left": {"align": "left"},
    "apart": {"indent": 1},
    "right": {"align": "right"},
    "wrap": {"text_wrap": True, "valign": "top"},
    "amount": {"num_format": "#,##0;-#,##0;0"},
    "cents": {"num_format": "#,##0.00"},
    "factor": {"num_format": "0.0000"},
    "share": {"num_format": "0.0%"},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "total": {"bold": True, "top": 1},
    "struck": {"font_strikeout": True, "font_color": "#B03030"},
    "faint": {"font_color": "#777777"},
    "reason": {"italic": True, "font_size": 9, "text_wrap": True, "indent": 1, "bg_color": "#F3F5F8"},
    "warning": {"font_color": "#B03030"},
}


class Formula(NamedTuple):
    text: str
    #: The library's own figure, which is what a reader sees until the workbook is recalculated.
    value: float | str
    is_array: bool = False


class Input(NamedTuple):
    """What it means to type in a cell of a study's workbook."""

    #: The fields of the ``Edit``, but for its value and reason.
    place: Mapping[str, Any]
    #: The row and column of the cell that is kept for the reason.
    reason_at: tuple[int, int]
    #: For a weight, the method.
    of: str = ""
    #: The address of the library's own figure. Pointing the cell at that takes a selection back.
    default: str = ""


class _StyleNumbers(dict[str, int]):
    def __init__(self, book: Book) -> None:
        self.book = book

    def __missing__(self, names: str) -> int:
        return self.setdefault(names, style_number(self.book.style(names)))


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.sheets: dict[str, Sheet] = {}
        #: In words, the figures that feed the ultimates and do not follow the inputs.
        self.fixed: dict[str, None] = {}
        self.style_numbers = _StyleNumbers(self)
        self._formats: dict[str, Any] = {}

    def style(self, names: str) -> Any:
        if names not in self._formats:
            self._formats[names] = self.workbook.add_format(
                {k: v for name in names.split() for k, v in _STYLES[name].items()}
            )
        return self._formats[names]

    def sheet(self, wanted: str, title: str, remark: str = "") -> Sheet:
        """Excel's names have at most 31 characters, none of []:*?/\\, and differ in more than case."""
        base = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", wanted).strip()[:28].strip() or "Sheet"
        taken = {name.lower() for name in self.sheets} | {"history"}
        name = next(name for name in (base, *(f"{base} {n}" for n in range(2, 99))) if name.lower() not in taken)
        sheet = self.sheets[name] = self._add(name)
        sheet.line([title], "title")
        sheet.line([remark], "remark")
        sheet.row += 1
        return sheet

    def _add(self, name: str) -> Sheet:
        return Sheet(self, name, self.workbook.add_worksheet(name, worksheet_class=QuickWorksheet))


class Sheet:
    """Written from the top down. ``row`` is the next free one."""

    def __init__(self, book: Book, name: str, worksheet: Any) -> None:
        self.book, self.name, self.worksheet, self.row = book, name, worksheet, 0
        #: Whether this is one plain table, which a reader may sort.
        self.is_table = False
        self._prefix = f"{quote_sheetname(name)}!"
        worksheet.hide_gridlines(2)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        worksheet.set_column(0, 0, 27)
        worksheet.set_column(1, 400, 13)

    def put(self, row: int, column: int, value: Any, style: str = "") -> str:
        """Write one cell and give its address. An unknown number is "?", which sums pass over."""
        if row > LAST_ROW:
            raise DataError("The result needs more rows than a sheet has; select fewer segments, and fit again.")
        cell, kind = f"{letters(column)}{row + 1}", type(value)
        if kind is Formula and (isinstance(value.value, str) or math.isfinite(value.value)):
            rest = formula_element(value.text, value.value, cell if value.is_array else "")
        elif kind is int or (kind is float and math.isfinite(value)):
            rest = f"><v>{value:.16g}</v></c>"
        elif (held := as_held(value)) is None:
            rest = "/>"
        elif isinstance(held, str):
            style = f"{style} right" if held == "?" and kind is not str else style
            rest = f' t="inlineStr">{text_element(held)}</c>'
        else:
            style = f"{style} date" if isinstance(value, dt.date) else style
            rest = f"><v>{held:.16g}</v></c>"
        self.worksheet.elements[row][column] = f'<c r="{cell}" s="{self.book.style_numbers[style]}"{rest}'
        return cell

    def line(self, values: Iterable[Any], style: str = "") -> None:
        for column, value in enumerate(values):
            self.put(self.row, column, value, style)
        self.row += 1

    def headings(self, names: Iterable[Any], left: int = 1) -> None:
        """The first ``left`` are aligned with text, and the rest with numbers."""
        for column, name in enumerate(names):
            self.put(self.row, column, name, f"heading {'left' if column < left else 'right'}")
        self.row += 1

    def from_afar(self, cell: str) -> str:
        return self._prefix + cell

    def offer(self, row: int, column: int, meaning: Input) -> None:
        """Say that a cell is an input. Only the layout against which a workbook is read back keeps this."""

    def paragraph(self, row: int, lines: list[str], columns: int, width: int, style: str) -> None:
        """Lines of text across some columns, which together are about ``width`` characters wide."""
        if lines:
            self.worksheet.merge_range(row, 0, row, columns - 1, "", self.book.style(f"{style} wrap"))
            self.worksheet.set_row(row, min(15 * sum(math.ceil(len(line) / width) for line in lines) + 9, 409))
            self.put(row, 0, "\n".join(lines), f"{style} wrap")


def as_held(value: Any) -> Formula | float | str | None:
    """A value as a cell holds it. A date is a number of days."""
    shown = value.value if isinstance(value, Formula) else value
    if isinstance(shown, float) and not math.isfinite(shown):
        return "?"
    if value is None or isinstance(value, Formula):
        return value
    if isinstance(value, str):
        return value[:32_000] or None
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else "?"
    if isinstance(value, dt.date) and value.year >= 1900:
        days = value.toordinal() - dt.date(1899, 12, 31).toordinal()
        return float(days + (days > 59))  # Excel's 1900 is a leap year.
    return str(value)[:32_000]


@cache
def letters(column: int) -> str:
    return str(xl_col_to_name(column))


def address(row: int, column: int) -> str:
    return f"{letters(column)}{row + 1}"


def column_range(first_row: int, count: int, column: int) -> str:
    name = letters(column)
    return f"{name}{first_row + 1}:{name}{first_row + count}" if count > 1 else f"{name}{first_row + 1}"


def row_range(row: int, first_column: int, count: int) -> str:
    return address(row, first_column) + f":{address(row, first_column + count - 1)}" * (count > 1)


def over_rows(function: str, top: int, rows: Iterable[int], column: int) -> str:
    """The SUM or COUNT of some rows of a column. Excel takes no more than 255 arguments to a function."""
    runs = ([row for _, row in run] for _, run in groupby(enumerate(rows), lambda each: each[1] - each[0]))
    ranges = [column_range(top + run[0], len(run), column) for run in runs]
    calls = [f"{function}({','.join(ranges[start : start + 255])})" for start in range(0, len(ranges), 255)]
    return calls[0] if len(calls) == 1 else f"SUM({','.join(calls)})"


def number_style(values: Any) -> str:
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return "amount" if largest >= 1000 else "cents" if largest >= 20 else "factor"


def write_table(book: Book, name: str, frame: pd.DataFrame, amounts: str | None = None, remark: str = "") -> None:
    """``amounts`` is the style of all amounts; by default it suits each column."""
    sheet = book.sheet(name, name, "None." if frame.empty else remark)
    top, lines, sheet.is_table = sheet.row, np.ones(len(frame)), True
    for column, (heading, values) in enumerate(frame.items()):
        is_amount = isinstance(values.dtype, np.dtype) and values.dtype.kind == "f"
        lengths = [0] if is_amount else [len(str(value).removesuffix(" 00:00:00")) for value in values.tolist()]
        longest, side = max(lengths, default=0), "right" if is_amount else "left apart" if column else "left"
        style = ("share" if heading in SHARES else amounts or number_style(values.to_numpy())) if is_amount else side
        if longest > _WIDEST:
            # Not every reader fits a row to its wrapped text.
            style, lines = f"{style} wrap", np.maximum(lines, np.ceil(np.array(lengths) / (_WIDEST - 10)))
        sheet.worksheet.set_column(column, column, min(max(longest + 4, len(str(heading)) + 5, 14), _WIDEST))
        sheet.put(top, column, heading_of(heading), f"heading {side}")
        for row, (value, missing) in enumerate(zip(values.tolist(), values.isna(), strict=True), top + 1):
            sheet.put(row, column, None if missing and not is_amount else value, style)
    for row in np.flatnonzero(lines > 1).tolist():
        sheet.worksheet.set_row(top + 1 + row, min(15 * lines[row], 409))
    sheet.worksheet.freeze_panes(top + 1, 0)
    sheet.worksheet.repeat_rows(top)
    if len(frame) > 1:
        sheet.worksheet.autofilter(top, 0, top + len(frame), frame.shape[1] - 1)
