"""The text that a matrix prints as."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..core import html
from ..core.arrays import Floats
from ..core.layout import Layout
from ..core.periods import GRAINS
from ..core.warnings import warnings_in, with_warnings
from .cells import Cells
from .pairs import LINK_RATIO

_MOST_ROWS, _MOST_COLUMNS, _MOST_SEGMENTS = 24, 12, 2


def show(matrix: Cells) -> str:
    """A heading and the numbers. ``?`` is an unknown cell, and a cell that does not exist is blank."""
    blocks = ([block] if isinstance(block, str) else _aligned(block) for block in _blocks(matrix))
    figures = "\n".join(text for block in blocks for text in block)
    return with_warnings(heading(matrix), figures, warnings_in(matrix.notes))


def show_html(matrix: Cells) -> str:
    parts = (html.line(block) if isinstance(block, str) else html.grid(block) for block in _blocks(matrix))
    return html.card(heading(matrix), *parts, notes=matrix.notes)


def _blocks(matrix: Cells) -> Iterator[str | list[list[str]]]:
    """Lines of text, and tables."""
    segments = matrix.segments
    if isinstance(matrix._shape, Layout) and matrix._shape.diagonals[1:]:
        for position in range(min(len(segments), _MOST_SEGMENTS)):
            if matrix.segments.dimensions:
                yield segments.describe(position)
            yield _grid(matrix, position)
        if len(segments) > _MOST_SEGMENTS:
            yield f"... and {len(segments) - _MOST_SEGMENTS:,} more segments"
        return
    axis = matrix._shape.origins if isinstance(matrix._shape, Layout) else matrix._shape
    visible = _visible(len(segments), _MOST_ROWS)
    shown = matrix.block[visible]
    rows = [
        [segments.describe(p) or "value", *_numbers(values, shown)] for p, values in zip(visible, shown, strict=True)
    ]
    yield _narrowed([[axis.along, *axis.labels], *rows])
    if len(shown) < len(segments):
        yield f"({len(shown)} of {len(segments):,} segments shown)"


def heading(matrix: Cells) -> str:
    """One line that says what the object is."""
    meaning, shape = matrix.classification, matrix._shape
    state = {True: "cumulative", False: "incremental", None: None}[meaning.cumulative]
    parts = [
        " ".join(
            filter(
                None,
                [
                    state,
                    meaning.measure,
                    None if meaning.measure == LINK_RATIO else meaning._unit_name,
                    meaning.currency and f"in {meaning.currency}",
                ],
            )
        )
    ]
    if isinstance(shape, Layout):
        parts.append(
            f"{meaning.basis or 'origin'} {shape.origins.grain}s".replace("halfs", "half-years")
            + f" by {GRAINS[shape.step]}" * bool(shape.diagonals[1:])
        )
        date = shape.origins.valuation_label(shape.valuation)
        verb = "the last starting" if meaning.measure == LINK_RATIO else "valued"
        parts.append(f"{verb} at {date}" if shape.origins.dated else f"{verb} at the end of period {date}")
        if shape.is_short:
            parts.append("short last diagonal")
    if matrix.segments.dimensions:
        count = len(matrix.segments)
        parts.append(f"{count:,} segment{'s' * (count > 1)} by {', '.join(matrix.segments.dimensions)}")
    return f"{type(matrix).__name__}: {'; '.join(parts)}"


def _grid(matrix: Cells, segment: int) -> list[list[str]]:
    (_, row), (_, column) = map(matrix._axis, matrix._view)
    row_labels, column_labels = map(matrix._headings, matrix._view)
    rows: list[list[Any]] = [[label, *[""] * len(column_labels)] for label in row_labels]
    for i, j, text in zip(row, column, _numbers(matrix.block[segment], matrix.block[segment]), strict=True):
        rows[i][j + 1] = text
    kept: list[list[Any]] = [rows[position] for position in _visible(len(rows), _MOST_ROWS)]
    if len(kept) < len(rows):
        kept.insert(_MOST_ROWS // 2, ["...", *[""] * len(column_labels)])
    return _narrowed([["", *column_labels], *kept])


def _numbers(values: Floats, among: Floats) -> list[str]:
    known = among[~np.isnan(among)]
    largest = np.abs(known).max(initial=0)
    places = 0 if largest >= 10_000 or (known == known.round()).all() else 2 if largest >= 100 else 4
    return ["?" if np.isnan(value) else f"{value:,.{places}f}" for value in values]


def _visible(count: int, most: int) -> list[int]:
    return list(range(count)) if count <= most else [*range(most // 2), *range(count - most // 2, count)]


def _narrowed(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    width = len(rows[0]) - 1
    texts = [[str(row[0]), *(str(row[1 + column]) for column in _visible(width, _MOST_COLUMNS))] for row in rows]
    if width > _MOST_COLUMNS:
        for row in texts:
            row.insert(1 + _MOST_COLUMNS // 2, "...")
    return texts


def _aligned(texts: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in texts]
