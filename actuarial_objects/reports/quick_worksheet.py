"""An XlsxWriter worksheet that turns each cell into XML as it is given.

XlsxWriter searches every formula for newer functions and makes a dozen calls for each cell, which for the 300,000
cells of 779 triangles doubles the time that a workbook takes. It still writes everything but the cells.
"""

from __future__ import annotations

import re
from collections import defaultdict
from functools import lru_cache
from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter.worksheet import Worksheet

#: What XML cannot hold, and text that looks like the way in which a workbook spells those.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


class QuickWorksheet(Worksheet):  # type: ignore[misc]
    """The methods that begin with an underscore are XlsxWriter's, and are called as the workbook is closed."""

    def __init__(self) -> None:
        super().__init__()
        #: By row and column, each cell's element.
        self.elements: dict[int, dict[int, str]] = defaultdict(dict)
        self.heights: dict[int, float] = {}

    def set_row(self, row: int, height: float) -> None:
        self.heights[row] = height

    def _write_dimension(self) -> None:
        self.dim_rowmin, self.dim_rowmax = 0, max(self.elements)
        self.dim_colmin, self.dim_colmax = 0, max(map(max, self.elements.values()))
        super()._write_dimension()

    def _write_sheet_data(self) -> None:
        lines = ["<sheetData>"]
        for row, cells in sorted(self.elements.items()):
            height = f' ht="{self.heights[row]:g}" customHeight="1"' if row in self.heights else ""
            lines += (f'<row r="{row + 1}"{height}>', *map(cells.get, sorted(cells)), "</row>")  # type: ignore[arg-type]
        self.fh.write("".join([*lines, "</sheetData>"]))


def style_number(form: Any) -> int:
    """The number by which a cell names one of XlsxWriter's formats."""
    return int(form._get_xf_index())


@lru_cache(maxsize=256)
def text_element(text: str) -> str:
    text = _UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", _SURROGATE.sub("\ufffd", text))
    return f'<is><t xml:space="preserve">{escape(text)}</t></is>'


def formula_element(text: str, value: float | str, array_at: str) -> str:
    """The rest of a cell's element, from its type on. ``array_at`` is the cell's address if it is an array formula."""
    if "<" in text or "&" in text or ">" in text:
        text = escape(text)
    opening = f'<f t="array" ref="{array_at}">' if array_at else "<f>"
    if isinstance(value, str):
        return f' t="str">{opening}{text}</f><v>{escape(value)}</v></c>'
    return f">{opening}{text}</f><v>{value:.16g}</v></c>"
