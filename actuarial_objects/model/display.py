"""The text that a matrix prints as."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .arrays import Floats
from .layout import Layout
from .matrix import Matrix
from .periods import GRAINS

_MOST_ROWS, _MOST_COLUMNS, _MOST_SEGMENTS = 24, 12, 2


def show(matrix: Matrix) -> str:
    """A heading and the numbers. ``?`` is an unknown cell, and a cell that does not exist is blank."""
    lines, segments = [heading(matrix)], matrix.segments
    if isinstance(matrix._shape, Layout) and matrix._shape.diagonals[1:]:
        for position in range(min(len(segments), _MOST_SEGMENTS)):
            lines += [segments.describe(position)] * bool(matrix.dimensions) + _grid(matrix, position)
        if len(segments) > _MOST_SEGMENTS:
            lines.append(f"... and {len(segments) - _MOST_SEGMENTS:,} more segments")
    else:
        axis = matrix._shape.origins if isinstance(matrix._shape, Layout) else matrix._shape
        shown = matrix.block[_visible(len(segments), _MOST_ROWS)]
        rows = [[axis.along, *axis.labels]]
        rows += [
            [segments.describe(position) or "value", *_numbers(values, shown)]
            for position, values in zip(_visible(len(segments), _MOST_ROWS), shown, strict=True)
        ]
        lines += _table(rows) + [f"({len(shown)} of {len(segments):,} segments shown)"] * (len(shown) < len(segments))
    return "\n".join(lines)


def heading(matrix: Matrix) -> str:
    """One line that says what the object is."""
    meaning, shape = matrix.classification, matrix._shape
    state = {True: "cumulative", False: "incremental", None: None}[meaning.cumulative]
    parts = [
        " ".join(
            filter(None, [state, meaning.measure, meaning.unit_name, meaning.currency and f"in {meaning.currency}"])
        )
    ]
    if isinstance(shape, Layout):
        parts.append(
            f"{meaning.basis or 'origin'} {shape.origins.grain}s".replace("halfs", "half-years")
            + f" by {GRAINS[shape.step]}" * bool(shape.diagonals[1:])
        )
        date = shape.origins.valuation_label(shape.valuation)
        parts.append(f"valued at {date}" if shape.origins.dated else f"valued at the end of period {date}")
        if shape.is_short:
            parts.append("short last diagonal")
    if matrix.dimensions:
        count = len(matrix.segments)
        parts.append(f"{count:,} segment{'s' * (count > 1)} by {', '.join(matrix.dimensions)}")
    return f"{type(matrix).__name__}: {'; '.join(parts)}"


def _grid(matrix: Matrix, segment: int) -> list[str]:
    (_, row), (_, column) = map(matrix._axis, matrix._view)
    row_labels, column_labels = map(matrix._headings, matrix._view)
    rows: list[list[Any]] = [[label, *[""] * len(column_labels)] for label in row_labels]
    for i, j, text in zip(row, column, _numbers(matrix.block[segment], matrix.block[segment]), strict=True):
        rows[i][j + 1] = text
    kept: list[list[Any]] = [rows[position] for position in _visible(len(rows), _MOST_ROWS)]
    if len(kept) < len(rows):
        kept.insert(_MOST_ROWS // 2, ["...", *[""] * len(column_labels)])
    return _table([["", *column_labels], *kept])


def _numbers(values: Floats, among: Floats) -> list[str]:
    known = among[~np.isnan(among)]
    largest = np.abs(known).max(initial=0)
    places = 0 if largest >= 10_000 or (known == known.round()).all() else 2 if largest >= 100 else 4
    return ["?" if np.isnan(value) else f"{value:,.{places}f}" for value in values]


def _visible(count: int, most: int) -> list[int]:
    return list(range(count)) if count <= most else [*range(most // 2), *range(count - most // 2, count)]


def _table(rows: Sequence[Sequence[Any]]) -> list[str]:
    width = len(rows[0]) - 1
    texts = [[str(row[0]), *(str(row[1 + column]) for column in _visible(width, _MOST_COLUMNS))] for row in rows]
    if width > _MOST_COLUMNS:
        for row in texts:
            row.insert(1 + _MOST_COLUMNS // 2, "...")
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in texts]
