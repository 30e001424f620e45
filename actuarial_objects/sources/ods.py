"""The size of an OpenDocument workbook's sheets, and their errors, merged cells and padded numbers."""

from __future__ import annotations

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
_SHEET = re.compile(rb"(<table:table(?: [^>]*)?(?<!/)>).*?(</table:table>)|<table:table(?: [^>]*)?/>", re.DOTALL)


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
    def __init__(self, archive: zipfile.ZipFile, data: bytes) -> None:
        self._sheets: dict[str | None, _Sheet] = {}
        self.data, self.from_1904 = data, False
        sheets, row = [_Sheet()], 0
        with archive.open("content.xml") as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag == f"{_TABLE}table":
                    self._sheets[element.get(f"{_TABLE}name")] = sheets[-1]
                    sheets, row = [*sheets, _Sheet()], 0
                elif element.tag == f"{_TABLE}null-date":
                    self.from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
                elif element.tag == f"{_TABLE}table-row":
                    top, row, column = row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
                    for cell in element:
                        left, column = column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                        if len(cell) or f"{_OFFICE}value-type" in cell.attrib or f"{_TABLE}formula" in cell.attrib:
                            sheets[-1].add(cell, Area(top, left, row - 1, column - 1))
                    element.clear()
        # Calamine reads every sheet on opening, so it is given a copy in which those that are too large are empty.
        fits = [limits.sheet_fits(sheet.rows, sheet.columns, sheet.count) for sheet in sheets[:-1]]
        if not all(fits):
            each = iter(fits)
            content, count = _SHEET.subn(
                lambda match: match[0] if next(each, True) else match.expand(rb"\1\2"), archive.read("content.xml")
            )
            if count != len(fits):
                raise ValueError("a sheet is too large")
            self.data = with_part(archive, "content.xml", content)

    def survey(self, sheet: str, source: str) -> Survey:
        found = self._sheets[sheet]
        limits.check_sheet(source, found.rows, found.columns, found.count)
        shown = [(row, column, text) for area, text in found.shown for row in area.rows for column in area.columns]
        return Survey([*shown], found.merged)


def _shown(cell: ElementTree.Element) -> str:
    """The text of an error or a padded number, and otherwise nothing."""
    text, kind = cell.findtext(f"{_TEXT}p", ""), cell.get(f"{_OFFICE}value-type")
    if any(name.endswith("}value-type") and value == "error" for name, value in cell.items()):
        return text or "#VALUE!"
    if kind is None and f"{_TABLE}formula" in cell.attrib and not len(cell):
        return UNCALCULATED
    padded = kind == "float" and re.fullmatch("0[0-9]+", text) and int(text) == float(cell.attrib[f"{_OFFICE}value"])
    return text if padded else ""
