"""The size of an xlsx workbook's sheets, and their errors and padded numbers."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from . import limits

#: A cell with a formula or a value, and its attributes and content. Some writers give each tag a prefix.
_CELL = re.compile(rb"<(?:\w+:)?c( [^<>]*)(?<!/)>((?:[^<]++|<(?!/?(?:\w+:)?c[ >]))*+)</")
_PLACE = re.compile(rb""" r=["']([A-Z]+)(\d+)["']""")
#: The place of a cell that holds something, beyond column Z or row 999,999. Only such cells can make a sheet too large.
_FAR_CELL = re.compile(rb""" r=["']([A-Z]{2,}|[A-Z](?=\d{7}))(\d+)["'][^>]*(?<!/)>""")
_ROW = re.compile(rb""" r=["'][A-Z]+(\d+)["'][^>]*(?<!/)>""")
_UNCOMPUTED = re.compile(rb"f>(<(\w+:)?v ?/>|<(\w+:)?v></(\w+:)?v>)?</(\w+:)?c>")


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self._archive = archive
        for part in (name for name in archive.namelist() if "worksheets/" in name):
            rows, columns, ends = 2**20, 26, []
            for text in self._pieces(part):
                ends += [*_ROW.findall(text[:65_536])[:1], *_ROW.findall(text[-65_536:])[-1:]]
                if far := _FAR_CELL.findall(text):
                    rows = max(rows, *(int(number[:12]) for _, number in far))
                    columns = max(columns, *map(_column_number, {letters[:8] for letters, _ in far}))
            if ends and int(ends[-1][:12]) < int(ends[0][:12]):
                raise ValueError("its rows are out of order")
            if rows * columns > limits.MAX_SHEET_CELLS:
                rows = max((int(n[:12]) for text in self._pieces(part) for n in _ROW.findall(text)), default=0)
                limits.check_cells(source, rows, columns, limits.MAX_SHEET_CELLS)

    def _pieces(self, part: str) -> Iterator[bytes]:
        """A part in pieces that overlap, so that each tag is whole in one of them."""
        with self._archive.open(part) as stream:
            tail = b""
            while piece := stream.read(1 << 22):
                yield tail + piece
                tail = piece[-1000:]

    def shown(self, sheet: str) -> Iterator[tuple[int, int, str | int]]:
        xml, widths = self._xml(sheet), self._widths()
        if not widths and b't="e"' not in xml and not _UNCOMPUTED.search(xml):
            return
        for attributes, content in map(re.Match.groups, _CELL.finditer(xml)):
            value, style = re.search(rb"[<:]v>([^<]+)</", content), re.search(rb' s="(\d+)"', attributes)
            shown: str | int = widths.get(style[1], 0) if style else 0
            if value and b't="e"' in attributes:
                shown = value[1].decode(errors="replace")
            elif not value and re.match(rb"\s*<(\w+:)?f\b", content) and b't="str"' not in attributes:
                shown = "(a formula with no saved value)"
            if shown and (place := _PLACE.search(attributes)):
                yield int(place[2]) - 1, _column_number(place[1]) - 1, shown

    def _xml(self, name: str) -> bytes:
        sheets = ElementTree.fromstring(self._archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        ids = [v for sheet in sheets if sheet.get("name") == name for key, v in sheet.items() if key.endswith("}id")]
        return linked_part(self._archive, "xl/_rels/workbook.xml.rels", ids[0])

    def _widths(self) -> dict[bytes, int]:
        """For each style whose format is all zeros, how many there are."""
        styles = self._archive.read("xl/styles.xml") if "xl/styles.xml" in self._archive.namelist() else b""
        if not re.search(rb'formatCode="00+"', styles):
            return {}
        root = ElementTree.fromstring(styles)
        codes = {form.get("numFmtId"): form.get("formatCode", "") for form in root.iterfind("{*}numFmts/{*}numFmt")}
        used = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
        return {b"%d" % number: len(code) for number, code in enumerate(used) if re.fullmatch("00+", code)}


def linked_part(archive: zipfile.ZipFile, links: str, link: str) -> bytes:
    """The part that one of a workbook's links points to."""
    target = {each.get("Id"): each.attrib["Target"] for each in ElementTree.fromstring(archive.read(links))}[link]
    path = target[1:] if target.startswith("/") else target if target.startswith("xl/") else f"xl/{target}"
    return archive.read({name.lower(): name for name in archive.namelist()}[path.lower()])


def _column_number(letters: bytes) -> int:
    """Counted from 1."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
