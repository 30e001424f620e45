"""The cells of a workbook that has come back. Calamine gives no formulas, and those tell what was typed over."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ..core.errors import DataError
from ..sources.grid import column_number
from ..sources.xlsx import check_parts, linked_part

_TOKEN = re.compile(
    r"""(?P<text>"(?:[^"]|"")*")
    |(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?(?P<c>\$?[A-Z]{1,3})(?P<r>\$?\d+)(?![\w(])
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?)
    |(?P<other>[\w.]+|\S)""",
    re.VERBOSE,
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, LookupError, ValueError, RuntimeError)


class Reference(NamedTuple):
    #: None for the formula's own sheet.
    sheet: str | None
    row: int
    column: int


class Found(NamedTuple):
    #: A number or text; None for a formula that was saved without its value.
    value: float | str | None
    formula: str | None = None
    #: Excel keeps one text for a run of like formulas. These are the rows and columns from the cell that has it.
    moved: tuple[int, int] = (0, 0)


Rows = dict[int, dict[int, Found]]


def tokens(formula: str, moved: tuple[int, int] = (0, 0)) -> list[Reference | float | str]:
    """A formula without what spreadsheets spell differently: spaces, dollar signs, quotes and the forms of numbers."""
    found: list[Reference | float | str] = []
    for token in _TOKEN.finditer(formula):
        if token["c"]:
            sheet = token["sheet"] and token["sheet"].strip("'").lower()
            if found[-1:] == [":"] and isinstance(found[-2], Reference):
                sheet = found[-2].sheet
            row = int(token["r"].lstrip("$")) - 1 + moved[0] * ("$" not in token["r"])
            found.append(
                Reference(sheet, row, column_number(token["c"].lstrip("$")) + moved[1] * ("$" not in token["c"]))
            )
        else:
            found.append(float(token["number"]) if token["number"] else token[0].upper())
    return found


class ReturnedBook:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self.archive, self.source = archive, source

    def rows(self, name: str) -> Rows | None:
        """A sheet's cells that hold anything, by row and column; None if there is no such sheet."""
        try:
            if (link := self._links.get(name.lower())) is None:
                return None
            rows: Rows = {}
            for row, column, cell in self._cells(linked_part(self.archive, "xl/_rels/workbook.xml.rels", link)):
                rows.setdefault(row, {})[column] = cell
        except DataError:
            raise
        except _DAMAGE:
            raise DataError(f"{self.source} is damaged, or is not an xlsx workbook.") from None
        return dict(sorted(rows.items()))

    @cached_property
    def _links(self) -> dict[str, str]:
        sheets = (each for each in self._elements("xl/workbook.xml", "sheet"))
        return {each.attrib["name"].lower(): v for each in sheets for key, v in each.items() if key.endswith("}id")}

    @cached_property
    def _strings(self) -> list[str]:
        parts = [name for name in self.archive.namelist() if name.lower() == "xl/sharedstrings.xml"]
        return [_text(item) for part in parts for item in self._elements(part, "si")]

    def _elements(self, part: str, tag: str) -> Iterator[ElementTree.Element]:
        check_parts(self.archive, [part], self.source)
        with self.archive.open(part) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag.endswith(f"}}{tag}"):
                    yield element
                    element.clear()

    def _cells(self, part: str) -> Iterator[tuple[int, int, Found]]:
        shared: dict[Any, tuple[str, int, int]] = {}
        row = -1
        for line in self._elements(part, "row"):
            row, column, space = int(line.get("r", row + 2)) - 1, -1, line.tag.removesuffix("row")
            for cell in line:
                place = cell.get("r")
                column = column_number(place.rstrip("0123456789")) if place else column + 1
                value, formula = self._value(cell, cell.findtext(f"{space}v")), cell.find(f"{space}f")
                if formula is None:
                    if value is not None and str(value).strip():
                        yield row, column, Found(value)
                elif formula.text:
                    shared[formula.get("si")] = formula.text, row, column
                    yield row, column, Found(value, formula.text)
                else:
                    text, top, left = shared[formula.get("si")]
                    yield row, column, Found(value, text, (row - top, column - left))

    def _value(self, cell: ElementTree.Element, saved: str | None) -> float | str | None:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind("{*}is")))
        if not saved:
            return "" if kind == "str" and saved is not None else None
        if kind == "s":
            return self._strings[int(saved)]
        return float(saved) if kind == "n" else ("FALSE", "TRUE")[int(saved)] if kind == "b" else saved


def _text(item: ElementTree.Element) -> str:
    text = "".join(each.text or "" for path in ("{*}t", "{*}r/{*}t") for each in item.iterfind(path))
    return re.sub(r"_x([0-9A-Ca-c][0-9A-Fa-f]{3})_", lambda code: chr(int(code[1], 16)), text)
