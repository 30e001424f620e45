"""``read_assumption``: tails, trends, loss ratios or benchmark patterns by segment, from a file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from ..core.errors import DataError, check_choice
from ..core.periods import Grain
from ..core.segments import Segments, as_names
from ..model.pattern import Pattern
from .vectors import read_vector, read_vector_columns


def read_assumption(
    path: str | os.PathLike[str],
    *,
    value: str,
    by: str | Sequence[str] | None = None,
    origin: str | None = None,
    age: str | None = None,
    holds: Literal["developed", "factors", "to_ultimate"] | None = None,
    origin_grain: Grain = "year",
    where: Mapping[str, Any] | None = None,
    sheet: str | int | None = None,
    cells: str | None = None,
    **reading: Any,
) -> Any:
    """Read a table of one assumption as the plain mapping that methods take, such as ``{"line": {"WC": 1.05}}``.

    ``value`` names the column of figures, ``by`` those of members, and ``origin`` any of origins. With ``age``, a
    column of ages in months, each segment's figures make a pattern, and ``holds`` says what they are: shares
    "developed", age-to-age "factors" whose last is the tail, or factors "to_ultimate". Other keywords are those of
    ``read_vector``.
    """
    names, reading = as_names(by), {**reading, "cells": cells}
    if origin is None and age is None:
        return _by_member(path, value, names, where or {}, sheet=sheet, **reading)
    vector = read_vector(path, value=value, by=names, origin=origin, age=age, where=where, sheet=sheet, **reading)
    known = [
        {label: figure for label, figure in zip(vector.labels, row, strict=True) if figure == figure}
        for row in vector.block.tolist()
    ]
    if age is None:
        return nested(vector.segments, [{"origin": row} for row in known])
    if holds is None:
        raise DataError(f"{path}: say what column {value!r} holds, with holds='developed', 'factors' or 'to_ultimate'.")
    check_choice("holds", holds, ("developed", "factors", "to_ultimate"))
    return nested(vector.segments, [_pattern(dict(sorted(row.items())), holds, origin_grain) for row in known])


def _pattern(figures: Mapping[Any, float], holds: str, origin_grain: Grain) -> Pattern:
    values = list(figures.values())
    if holds == "factors" and values:
        return Pattern.from_factors(values[:-1], tail=values[-1], ages=figures, origin_grain=origin_grain)
    make = Pattern.from_developed if holds == "developed" else Pattern.from_ultimate_factors
    return make(values, ages=figures, origin_grain=origin_grain)


def _by_member(path: Any, value: str, names: Sequence[str], where: Mapping[str, Any], **reading: Any) -> Any:
    from ..intake.total_rows import set_aside_totals

    if not names:
        raise DataError(f"{path}: name the columns that the assumption differs by, with by=, origin= or age=.")
    table = read_vector_columns(path, [*names, *where], value, **reading)
    table.filter(where)
    column = table.find(value)
    set_aside_totals(table, [table.find(name) for name in names], [column])
    figures, (segments, rows) = table.numbers(column), table.segments(names)[:2]
    by_segment = np.full(len(segments), np.nan)
    for row, (segment, figure) in enumerate(zip(rows.tolist(), figures.tolist(), strict=True)):
        if figure != figure:
            table.fail("the figure is missing", row, column)
        if by_segment[segment] == by_segment[segment] != figure:
            table.fail(f"{segments.describe(segment)} has two figures; pass origin= if they are by origin", row, column)
        by_segment[segment] = figure
    return nested(segments, by_segment.tolist())


def nested(segments: Segments, values: Sequence[Any]) -> Any:
    """A value for each segment, as a mapping that names each dimension above its members."""
    if not segments.dimensions:
        return values[0]
    whole: dict[Any, Any] = {}
    for members, value in zip(segments.rows, values, strict=True):
        keys, level = [key for pair in zip(segments.dimensions, members, strict=True) for key in pair], whole
        for key in keys[:-1]:
            level = level.setdefault(key, {})
        level[keys[-1]] = value
    return whole
