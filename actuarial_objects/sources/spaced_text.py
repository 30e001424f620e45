"""Splits text whose columns are parted by spaces, where a heading may be several words and a cell may be empty."""

from __future__ import annotations

import re
from itertools import pairwise

from ..intake.headings import means

_Cells = list[re.Match[str]]
_TOKEN, _PHRASE = re.compile(r"\S+"), re.compile(r"\S+(?: \S+)*")


def spaced_rows(text: str) -> list[list[str]]:
    lines = [[*_TOKEN.finditer(line)] for line in re.split(r"\r\n?|\n", text)]
    width = max((len(cells) for cells in lines if sum(map(_is_word, cells)) < 2), default=0)
    lines = [_phrases(cells, width) if len(cells) > width > 1 else cells for cells in lines]
    full = zip(*(cells for cells in lines if len(cells) == width), strict=True)
    spans = [(min(cell.start() for cell in column), max(cell.end() for cell in column)) for column in full]
    is_lined_up = all(left[1] < right[0] for left, right in pairwise(spans))
    return [_placed(cells, spans if is_lined_up and len(cells) < width else []) for cells in lines]


def _is_word(cell: re.Match[str]) -> bool:
    return not re.search(r"\d", cell[0])


def _phrases(cells: _Cells, width: int) -> _Cells:
    """A line with more words than there are columns, such as "Accident year 12 24", with its phrases made whole."""
    line = cells[0].string
    if len(phrases := [*_PHRASE.finditer(line)]) == width:
        return phrases
    count = next((place for place, cell in enumerate(cells) if not _is_word(cell)), 0)
    first = _PHRASE.fullmatch(line, cells[0].start(), cells[count - 1].end()) if count > 1 else None
    fits = len(cells) - count + 1 == width and not means(cells[count - 1][0], "premium", "exposure")
    return [first, *cells[count:]] if first and (fits or means(first[0], "origin")) else cells


def _placed(cells: _Cells, spans: list[tuple[int, int]]) -> list[str]:
    """A short row's cells, each in the column that it stands in, if all of them stand in one of their own."""
    places = [[n for n, (start, end) in enumerate(spans) if start < c.end() and c.start() < end] for c in cells]
    placed = {own[0]: cell[0] for own, cell in zip(places, cells, strict=True) if len(own) == 1}
    if not cells or len(placed) < len(cells) or "  " not in cells[0].string:
        return [cell[0] for cell in cells]
    return [placed.get(place, "") for place in range(max(placed) + 1)]
