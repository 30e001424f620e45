"""The size of an OpenDocument workbook's sheets, and their errors and padded numbers."""

from __future__ import annotations

import re
import zipfile
from xml.etree import ElementTree

from . import limits

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)


class Ods:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        #: For each sheet: the rows and columns that a cell is repeated over, and what it shows.
        self._sheets: dict[str | None, list[tuple[range, range, str]]] = {}
        found: list[tuple[range, range, str]] = []
        row = width = 0
        with archive.open("content.xml") as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag == f"{_TABLE}table":
                    self._sheets[element.get(f"{_TABLE}name")] = found
                    found, row, width = [], 0, 0
                elif element.tag == f"{_TABLE}table-row":
                    rows, column = range(row, row := row + int(element.get(f"{_TABLE}number-rows-repeated", 1))), 0
                    for cell in element:
                        columns = range(column, column := column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                        if len(cell) or f"{_OFFICE}value-type" in cell.attrib or f"{_TABLE}formula" in cell.attrib:
                            width = max(width, column)
                            limits.check_cells(source, row, width, limits.MAX_SHEET_CELLS)
                            if text := _shown(cell):
                                found.append((rows, columns, text))
                    element.clear()

    def shown(self, sheet: str) -> list[tuple[int, int, str | int]]:
        return [
            (row, column, text) for rows, columns, text in self._sheets[sheet] for row in rows for column in columns
        ]


def _shown(cell: ElementTree.Element) -> str:
    """The text of an error or a padded number, and otherwise nothing."""
    text, kind = cell.findtext(f"{_TEXT}p", ""), cell.get(f"{_OFFICE}value-type")
    if any(name.endswith("}value-type") and value == "error" for name, value in cell.items()):
        return text or "#VALUE!"
    if kind is None and f"{_TABLE}formula" in cell.attrib and not len(cell):
        return "(a formula with no saved value)"
    padded = kind == "float" and re.fullmatch("0[0-9]+", text) and int(text) == float(cell.attrib[f"{_OFFICE}value"])
    return text if padded else ""
