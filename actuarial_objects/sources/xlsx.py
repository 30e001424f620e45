"""The size of an xlsx workbook's sheets, and their errors, uncalculated formulas and padded numbers."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from itertools import pairwise
from xml.etree import ElementTree

from ..core.errors import listing
from ..core.warnings import Concern, warning
from ..intake.amounts import UNCALCULATED
from . import limits
from .grid import Survey, address, column_number

#: A cell with a formula or a value, and its attributes and content. Some writers give each tag a prefix.
_CELL = re.compile(rb"<(?:\w+:)?c( [^<>]*)(?<!/)>((?:[^<]++|<(?!/?(?:\w+:)?c[ >]))*+)</(?:\w+:)?c>")
_PLACE = re.compile(rb""" r=["']([A-Z]{1,8})(\d{1,12})""")
#: The column of a cell that holds something beyond column Z, and the row of any cell that holds something.
_FAR_COLUMN = re.compile(rb""" r=["']([A-Z]{2,})\d+["'][^>]*(?<!/)>""")
_FAR_ROW = re.compile(rb""" r=["'][A-Z]+(\d{7,})["'][^>]*(?<!/)>""")
_ROW = re.compile(rb""" r=["'][A-Z]+(\d+)["'][^>]*(?<!/)>""")
_UNCOMPUTED = re.compile(rb"f>(<(\w+:)?v ?/>|<(\w+:)?v></(\w+:)?v>)?</(\w+:)?c>")
#: The saved value of a formula, unless it is zero.
_COMPUTED = re.compile(rb"(?:f>|<f [^<>]*/>)\s*<(?:\w+:)?v>(?!0?<)")
#: A few cells beyond so many empty rows, or columns, are strays.
_STRAY_ROWS, _STRAY_COLUMNS, _MOST_STRAYS = 5000, 200, 100


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile, data: bytes) -> None:
        self._archive, self.data = archive, data
        self._book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self.from_1904 = self._setting("workbookPr", "date1904") in ("1", "true")

    def _setting(self, tag: str, name: str) -> str | None:
        return next((element.get(name) for element in self._book.iterfind(f"{{*}}{tag}")), None)

    def survey(self, sheet: str, source: str) -> Survey:
        sheets = self._book.iterfind(".//{*}sheet")
        ids = [v for each in sheets if each.get("name") == sheet for key, v in each.items() if key.endswith("}id")]
        part = linked_part(self._archive, "xl/_rels/workbook.xml.rels", ids[0])
        check_parts(self._archive, [part], source)
        xml, survey = self._archive.read(part), Survey()
        rows, columns = _span(xml)
        # A full sheet takes twenty bytes or more for each cell.
        if rows * columns > max(len(xml), 500_000):
            xml, strays = _without_strays(xml, source)
            if strays:
                survey.mended = with_part(self._archive, part, xml)
                survey.notes.append(f"Stray cells far from the rest of {sheet!r} were left out: {listing(strays, 4)}.")
        else:
            limits.check_cells(source, rows, columns, limits.MAX_SHEET_CELLS)
        has_formulas = b"</f>" in xml or b":f>" in xml
        is_manual = self._setting("calcPr", "calcMode") == "manual"
        if has_formulas and is_manual and self._setting("calcPr", "calcOnSave") in ("0", "false"):
            text = "The workbook was saved without calculating, so its formulas may show old values."
            survey.notes.append(warning(text, Concern.DATA))
        # A program that writes formulas saves a zero for each, and asks the spreadsheet to calculate on opening.
        is_fresh = has_formulas and self._setting("calcPr", "fullCalcOnLoad") in ("1", "true")
        survey.shown = list(self._shown(xml, is_fresh and not _COMPUTED.search(xml)))
        return survey

    def _shown(self, xml: bytes, has_placeholders: bool) -> Iterator[tuple[int, int, str | int]]:
        widths = self._widths()
        if not (widths or has_placeholders or b't="e"' in xml or _UNCOMPUTED.search(xml)):
            return
        for attributes, content in map(re.Match.groups, _CELL.finditer(xml)):
            value, style = re.search(rb"[<:]v>([^<]+)</", content), re.search(rb' s="(\d+)"', attributes)
            shown: str | int = widths.get(style[1], 0) if style else 0
            if value and b't="e"' in attributes:
                shown = value[1].decode(errors="replace")
            elif (has_placeholders or not value) and re.match(rb"\s*<(\w+:)?f\b", content):
                shown = shown if b't="str"' in attributes else UNCALCULATED
            if shown and (place := _place(attributes)):
                yield *place, shown

    def _widths(self) -> dict[bytes, int]:
        """For each style whose format is all zeros, how many there are."""
        styles = self._archive.read("xl/styles.xml") if "xl/styles.xml" in self._archive.namelist() else b""
        if not re.search(rb'formatCode="00+"', styles):
            return {}
        root = ElementTree.fromstring(styles)
        codes = {form.get("numFmtId"): form.get("formatCode", "") for form in root.iterfind("{*}numFmts/{*}numFmt")}
        used = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
        return {b"%d" % number: len(code) for number, code in enumerate(used) if re.fullmatch("00+", code)}


def _place(attributes: bytes) -> tuple[int, int] | None:
    match = _PLACE.search(attributes)
    return (int(match[2]) - 1, column_number(match[1].decode())) if match else None


def _span(xml: bytes) -> tuple[int, int]:
    """How many rows a sheet's values span, and at most how many columns."""
    first, last = _ROW.search(xml), _ROW.findall(xml[-65_536:]) or _ROW.findall(xml)
    if first and int(last[-1][:12]) < int(first[1][:12]):
        raise ValueError("its rows are out of order")
    rows = max((int(number[:12]) for number in (*last, *_FAR_ROW.findall(xml))), default=0)
    return rows, max((column_number(name[:8].decode()) + 1 for name in set(_FAR_COLUMN.findall(xml))), default=26)


def _without_strays(xml: bytes, source: str) -> tuple[bytes, list[str]]:
    """A sheet without the few cells that lie far from its rest, and their addresses."""
    places = [place for match in _CELL.finditer(xml) if (place := _place(match[1]))]
    bottom = _last_near([row for row, _ in places], _STRAY_ROWS)
    right = _last_near([column for _, column in places], _STRAY_COLUMNS)
    strays = {(row, column) for row, column in places if row > bottom or column > right}
    if len(strays) > min(_MOST_STRAYS, len(places) / 2):
        strays = set()
    kept = [place for place in places if place not in strays] or [(0, 0)]
    limits.check_sheet(source, max(row for row, _ in kept) + 1, max(column for _, column in kept) + 1, len(kept))
    if strays:
        xml = _CELL.sub(lambda match: b"" if _place(match[1]) in strays else match[0], xml)
    return xml, [address(*place) for place in sorted(strays)]


def _last_near(places: list[int], gap: int) -> int:
    ordered = sorted(set(places)) or [0]
    return next((before for before, after in pairwise(ordered) if after - before > gap), ordered[-1])


def check_parts(archive: zipfile.ZipFile, parts: Iterable[str], source: str) -> None:
    """Reading a part to its end tests its checksum, which also finds one that is larger than it says."""
    entries = [entry for entry in archive.infolist() if entry.filename in set(parts)]
    unpacked = sum(entry.file_size for entry in entries)
    limits.check_bytes(source, "the workbook unpacks to", unpacked, limits.MAX_UNPACKED_BYTES)
    for entry in entries:
        with archive.open(entry) as stream:
            while stream.read(1 << 22):
                pass


def linked_part(archive: zipfile.ZipFile, links: str, link: str) -> str:
    """The name of the part that one of a workbook's links points to."""
    target = {each.get("Id"): each.attrib["Target"] for each in ElementTree.fromstring(archive.read(links))}[link]
    path = target[1:] if target.startswith("/") else target if target.startswith("xl/") else f"xl/{target}"
    return {name.lower(): name for name in archive.namelist()}[path.lower()]


def with_part(archive: zipfile.ZipFile, part: str, content: bytes) -> bytes:
    """A copy of a workbook with one part replaced, and with any other parts that are sheets left empty."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, content if name == part else b"" if "worksheets/" in name else archive.read(name))
    return data.getvalue()
