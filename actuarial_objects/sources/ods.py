"""The size of an OpenDocument workbook's sheets, and their errors, merged cells and padded numbers."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from ..intake.amounts import UNCALCULATED
from . import limits
from .grid import Area, Survey
from .xlsx import with_part

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_SHEET = re.compile(
    rb"<table:table(?:\s[^>]*)?(?<!/)>(.*?)(?:</table:table>|(?=<table:table\s|</office:spreadsheet>))", re.DOTALL
)


@dataclass
class _Sheet:
    """How far the values reach and how many are written; and what a cell shows, with the area it is repeated over."""

    rows: int = 0
    columns: int = 0
    count: int = 0
    shown: list[tuple[Area, str]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)

    def add(self, cell: ElementTree.Element, area: Area) -> None:
        self.rows, self.columns, self.count = area.bottom + 1, max(self.columns, area.right + 1), self.count + 1
        if text := _shown(cell):
            self.shown.append((area, text))
        down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            self.merged.append(Area(area.top, area.left, area.top + down - 1, area.left + across - 1))


class Ods:
    """Calamine reads every sheet on opening, so it is given copies in which all sheets but one are empty."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._content = archive, archive.read("content.xml")
        self._sheets = [(*match.span(1), match.end()) for match in _SHEET.finditer(self._content)]
        empty = self._only(None)
        root = ElementTree.fromstring(empty)
        self._names = [table.get(f"{_TABLE}name") for table in root.iter(f"{_TABLE}table") if table.text == " "]
        if len(self._names) != len(self._sheets) or root.find(f".//{_TABLE}table-row") is not None:
            raise ValueError("its sheets cannot be told apart")
        self.data = with_part(archive, "content.xml", empty)
        dates = (element.get(f"{_TABLE}date-value", "") for element in root.iter(f"{_TABLE}null-date"))
        self.from_1904 = next(dates, "").startswith("1904")

    def _only(self, kept: int | None) -> bytes:
        """The content, with a space in place of every other sheet's rows."""
        parts, done = [], 0
        for number, (start, stop, end) in enumerate(self._sheets):
            parts += [self._content[done : stop if number == kept else start], b" </table:table>"]
            done = end
        return b"".join([*parts, self._content[done:]])

    def survey(self, sheet: str, source: str) -> Survey:
        if sheet not in self._names:
            return Survey()
        content, found, row = self._only(self._names.index(sheet)), _Sheet(), 0
        for _, element in ElementTree.iterparse(io.BytesIO(content)):
            if element.tag == f"{_TABLE}table-row":
                top, row, column = row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
                for cell in element:
                    left, column = column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if len(cell) or f"{_OFFICE}value-type" in cell.attrib or f"{_TABLE}formula" in cell.attrib:
                        found.add(cell, Area(top, left, row - 1, column - 1))
                element.clear()
        limits.check_sheet(source, found.rows, found.columns, found.count)
        shown = [(row, column, text) for area, text in found.shown for row in area.rows for column in area.columns]
        return Survey([*shown], found.merged, mended=with_part(self._archive, "content.xml", content))


def _shown(cell: ElementTree.Element) -> str:
    """The text of an error or a padded number, and otherwise nothing."""
    text, kind = cell.findtext(f"{_TEXT}p", ""), cell.get(f"{_OFFICE}value-type")
    if any(name.endswith("}value-type") and value == "error" for name, value in cell.items()):
        return text or "#VALUE!"
    if kind is None and f"{_TABLE}formula" in cell.attrib and not len(cell):
        return UNCALCULATED
    padded = kind == "float" and re.fullmatch("0[0-9]+", text) and int(text) == float(cell.attrib[f"{_OFFICE}value"])
    return text if padded else ""
