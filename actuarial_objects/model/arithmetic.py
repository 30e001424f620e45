"""Arithmetic and equality between matrices, aligned by label and never by position."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, divide, take
from ..core.classification import Classification
from ..core.errors import DataError, IncompatibleError, listing
from ..core.layout import Layout
from ..core.periods import GRAINS, Axis, period_start
from ..core.record import same
from ..core.segments import Segments
from ..core.warnings import Concern, warning
from .cells import C, Cells

_OPERATIONS: dict[str, Callable[[Any, Any], Floats]] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": divide}


def combine(operator: str, left: C, right: C) -> C:
    """``left operator right``. A triangle and a vector give a triangle, whichever comes first."""
    adding = operator in "+-"
    classification = _classification(operator, left.classification, right.classification)
    segments = common_segments([left, right], spread=not adding or classification.unit == "ratio")
    lead = right if isinstance(right._shape, Layout) and not isinstance(left._shape, Layout) else left
    shape = _common_shape(left, right, lead)
    cells = _OPERATIONS[operator](aligned(left, shape, segments), aligned(right, shape, segments))
    notes = dict.fromkeys(left.notes + right.notes)
    if _lacks_labels(left, shape, segments) or _lacks_labels(right, shape, segments):
        text = "The two objects cover different cells or segments; where one has none, the result is unknown."
        notes[warning(text, Concern.DATA)] = None
    return lead._like(
        cells,
        (left, right),
        shape=shape,
        segments=segments,
        classification=classification,
        notes=tuple(notes),
        absent_is_zero=nil_in_all([left, right]) if adding else operator == "*" and lead._absent_is_zero,
    )


def nil_in_all(matrices: Sequence[Cells]) -> bool | str:
    """What is nil when absent from a sum of these."""
    states = {matrix._absent_is_zero for matrix in matrices}
    return False if False in states else "origins" if "origins" in states else True


def with_number(operator: str, matrix: C, number: Any, reflected: bool) -> C:
    """``matrix operator number``, or if ``reflected`` the other way round."""
    if not isinstance(number, numbers.Real) or not math.isfinite(number):
        raise DataError(
            f"A {type(matrix).__name__} combines with a finite number or a labelled object such as a Vector, "
            f"not with {number if isinstance(number, float) else type(number).__name__}."
        )
    classification = matrix.classification
    if operator == "/" and reflected:
        if classification.unit != "ratio":
            raise IncompatibleError(f"Cannot divide a plain number by {classification.unit}.")
        classification = classification._changed(ratio_of=classification.ratio_of and classification.ratio_of[::-1])
    operands = (float(number), matrix.block) if reflected else (matrix.block, float(number))
    return matrix._like(
        _OPERATIONS[operator](*operands),
        classification=classification,
        absent_is_zero=(operator == "*" or (operator == "/" and not reflected) or not number)
        and matrix._absent_is_zero,
    )


def _classification(operator: str, left: Classification, right: Classification) -> Classification:
    if operator == "/":
        return left._over(right)
    return left._times(right) if operator == "*" else left._plus(right)


def common_segments(matrices: Sequence[Cells], spread: bool = False) -> Segments:
    """All the segments of objects with the same dimensions. With ``spread``, one may have fewer dimensions."""
    finest = max((matrix.segments for matrix in matrices), key=lambda segments: len(segments.dimensions))
    rows = []
    for segments in (matrix.segments for matrix in matrices):
        if segments is finest or segments == finest:
            continue
        if set(segments.dimensions) == set(finest.dimensions):
            rows += segments._project(finest.dimensions)
        elif spread:
            segments._covering(finest, "One object")
        else:
            raise IncompatibleError(
                f"One object is split by {listing(finest.dimensions)} and the other by "
                f"{listing(segments.dimensions) or 'nothing'}; sum them to the same dimensions first."
            )
    return Segments._group(finest.dimensions, [*finest.rows, *rows])[0] if rows else finest


def _common_shape(left: Cells, right: Cells, lead: Cells) -> Layout | Axis:
    a, b = left._shape, right._shape
    if isinstance(a, Axis) and isinstance(b, Axis):
        a.check_matches(b)
        return a if set(b.keys) <= set(a.keys) else a.with_keys(sorted({*a.keys, *b.keys}))
    if isinstance(a, Axis) or isinstance(b, Axis):
        shape: Layout = lead._shape
        return shape
    if left._is_diagonal != right._is_diagonal or left._view != right._view:
        raise IncompatibleError(
            f"Cannot combine a {type(left).__name__} with a {type(right).__name__} laid out another way; "
            "use latest(), to_vector() or rows_to_diagonals() to bring them to one shape."
        )
    return common_layout([a, b])


def common_layout(layouts: Sequence[Layout]) -> Layout:
    """The layout that holds all of these, which must be valued at the same dates."""
    first = max(layouts, key=lambda layout: len(layout.diagonals))
    for other in layouts:
        first.origins.check_matches(other.origins)
        if first.valuation != other.valuation:
            dates = [first.origins.valuation_label(layout.valuation) for layout in (first, other)]
            raise IncompatibleError(
                f"The valuation dates differ: {dates[0]} and {dates[1]}. Use as_of() to bring them to one date."
            )
        if first.step != other.step and len(first.diagonals) > 1:
            raise IncompatibleError(
                f"One triangle develops by {GRAINS[first.step]} and the other by {GRAINS[other.step]}; "
                "use with_grain() to bring them to one grain."
            )
    return first if all(other is first for other in layouts) else first.union(layouts)


def _lacks_labels(matrix: Cells, shape: Layout | Axis, segments: Segments) -> bool:
    """Whether aligning the matrix leaves some cell unknown."""
    own = matrix._shape
    fewer = len(matrix.segments.dimensions) == len(segments.dimensions) and len(matrix.segments) < len(segments)
    if fewer or matrix._absent_is_zero:
        return fewer and matrix._absent_is_zero is not True
    if isinstance(shape, Layout):
        return isinstance(own, Layout) and own.size < shape.size
    return len(own) < len(shape)


def aligned(matrix: Cells, shape: Layout | Axis, segments: Segments) -> Floats:
    """The matrix's cells under other labels. What it lacks is unknown, or zero if it came from transactions."""
    cells, own = matrix.block, matrix._shape
    fill = 0.0 if matrix._absent_is_zero else np.nan
    if own is not shape and own != shape:
        if isinstance(shape, Axis):
            cells = take(cells, own.locate(shape.array), 1, fill)
        elif isinstance(own, Axis):
            cells = cells[:, positions_in(own, shape)]
        else:
            source = own.locate(shape.cell_start, shape.cell_valuation)
            cells = take(cells, source, 1, fill)
            if matrix._absent_is_zero:
                # An origin that it never had is nil, but a cell cut from an origin that it has is unknown.
                cells[:, (source < 0) & (own.origins.locate(shape.cell_start) >= 0)] = np.nan
    if matrix.segments is not segments and matrix.segments != segments:
        cells = take(cells, matrix.segments._locate(segments), 0, 0 if matrix._absent_is_zero is True else np.nan)
    return cells


def positions_in(axis: Axis, layout: Layout) -> Ints:
    """For each cell, the position of its origin, age or calendar period on a vector's axis."""
    if axis.along == "origin":
        axis.check_matches(layout.origins)
        keys = layout.cell_start
    elif axis.along == "age":
        keys = layout.cell_age
    elif axis.dated != layout.origins.dated:
        raise IncompatibleError("One object is on the calendar and the other is numbered without one.")
    else:
        keys = period_start(layout.cell_valuation - 1, axis.months, axis.keys[0])
    positions = axis.locate(keys)
    if (positions < 0).any():
        missing = map(axis.label, np.unique(keys[positions < 0]).tolist())
        raise IncompatibleError(f"The vector has no value for {axis.along} {listing(missing)}.")
    return positions


def equal(left: Cells, right: Cells) -> bool:
    """Equality by content. A cell that one object lacks equals an unknown cell in the other."""
    if (left.classification, left.segments, left._view) != (right.classification, right.segments, right._view):
        return False
    if not same(left._attributes(), right._attributes()):
        return False
    a, b = left._shape, right._shape
    if a == b:
        return same(left.block, right.block)
    if isinstance(a, Axis) or (a.origins, a.valuation) != (b.origins, b.valuation):
        return False
    if a.step != b.step and max(len(a.diagonals), len(b.diagonals)) > 1:
        return False
    return all(
        same(one.block, take(other.block, other._shape.locate(one._shape.cell_start, one._shape.cell_valuation), 1))
        for one, other in ((left, right), (right, left))
    )


def stack(matrices: Sequence[C], segments: Segments, places: Sequence[Ints]) -> C:
    """Objects of one shape and meaning, added into ``segments``; ``places`` says where each one's segments go."""
    first = matrices[0]
    classification, shape = first.classification, first._shape
    for other in matrices[1:]:
        if isinstance(other._shape, Axis) != isinstance(shape, Axis):
            raise IncompatibleError(f"Cannot add a {type(first).__name__} and a {type(other).__name__}.")
        classification = classification._plus(other.classification)
        common = _common_shape(first, other, first)
        shape = (
            shape.union([common])
            if isinstance(common, Layout)
            else shape.with_keys(sorted({*shape.keys, *common.keys}))
        )
    cells = np.zeros((len(segments), shape.size if isinstance(shape, Layout) else len(shape)))
    notes = dict.fromkeys(note for matrix in matrices for note in matrix.notes)
    for matrix, place in zip(matrices, places, strict=True):
        np.add.at(cells, place, aligned(matrix, shape, matrix.segments))
        if _lacks_labels(matrix, shape, matrix.segments):
            text = "The objects cover different cells; where one has none, the sum is unknown."
            notes[warning(text, Concern.DATA)] = None
    return first._like(
        cells,
        matrices,
        shape=shape,
        segments=segments,
        classification=classification,
        notes=tuple(notes),
        absent_is_zero=nil_in_all(matrices),
    )
