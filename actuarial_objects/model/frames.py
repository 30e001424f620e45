"""Matrices as pandas frames, long and wide."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..core.layout import Layout
from ..core.periods import Axis
from .cells import Cells


def build_frame(columns: dict[str, Any]) -> pd.DataFrame:
    """A frame around arrays that nobody else holds, at a tenth of the cost of pandas' own constructor."""
    try:
        from pandas.api.internals import create_dataframe_from_blocks  # type: ignore[import-not-found, unused-ignore]
    except ImportError:  # before pandas 3
        return pd.DataFrame(columns, copy=False)
    arrays = [pd.array(a, dtype="str") if a.dtype.kind == "U" else a for a in columns.values()]
    blocks = [(a[None] if isinstance(a, np.ndarray) else a, np.array([n])) for n, a in enumerate(arrays)]
    frame: pd.DataFrame = create_dataframe_from_blocks(
        blocks, pd.RangeIndex(len(arrays[0])), _headings(tuple(columns)).view()
    )
    return frame


@lru_cache(maxsize=64)
def _headings(names: tuple[str, ...]) -> Any:
    return pd.Index(names)


def label_column(axis: Axis, positions: Any, repeats: int = 1) -> Any:
    """A frame's column of labels: those at ``positions``, and then the same again for each further segment."""
    labels = np.array(axis.labels)
    return np.tile(labels[positions], repeats)


def cell_labels(shape: Layout | Axis, repeats: int = 1) -> dict[str, Any]:
    """The columns that name each cell."""
    if isinstance(shape, Axis):
        return {shape.along: label_column(shape, slice(None), repeats)}
    dates = [shape.origins.valuation_label(run.valuation) for run in shape.diagonals]
    valuations = np.array(dates, dtype="datetime64[s]" if shape.origins.dated else None)
    return {
        "origin": label_column(shape.origins, shape.cell_origin, repeats),
        "age": np.tile(shape.cell_age, repeats),
        "valuation": np.tile(valuations[shape.cell_diagonal], repeats),
    }


def long_frame(matrix: Cells) -> pd.DataFrame:
    """A row for each segment and cell, in the order of ``cells``."""
    count, size = matrix.block.shape
    return pd.DataFrame(
        {**matrix.segments._columns(size), **cell_labels(matrix._shape, count), "value": matrix.block.ravel()}
    )


def wide_frame(matrix: Cells) -> pd.DataFrame:
    """The dimensions and the row labels, then a column for each column label."""
    if isinstance(matrix._shape, Axis):
        labels, headings, values = matrix.segments._columns(), matrix._shape.labels, matrix.block
    else:
        rows, headings = (tuple(matrix._headings(along)) for along in matrix._view)
        name = "valuation" if matrix._view[0] == "calendar" else matrix._view[0]
        labels = {**matrix.segments._columns(len(rows)), name: list(rows) * len(matrix.segments)}
        values = matrix.to_matrix().reshape(-1, len(headings))
    columns: dict[Any, Any] = dict(labels)
    return pd.DataFrame(columns | dict(zip(headings, values.T, strict=True)))
