"""Triangles to and from chainladder-python, which need be installed only by those who call this."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from ..core.classification import Classification, Meaning
from ..core.errors import ActuarialError, DataError, listing
from ..core.layout import Layout
from ..core.periods import Axis
from ..core.segments import UNSEGMENTED, Segments
from ..model.triangle import Triangle

_MONTHS = {"Y": 12, "S": 6, "Q": 3, "M": 1}


def from_chainladder(
    triangle: Any, column: str | None = None, *, missing: str = "zero", **meaning: Unpack[Meaning]
) -> Triangle:
    """One column of a ``chainladder.Triangle``, with its index as the segments.

    That library stores a zero as missing, so its missing cells are read as zero unless ``missing="unknown"``.
    """
    if not type(triangle).__module__.startswith("chainladder"):
        raise DataError(f"Expected a chainladder.Triangle, not a {type(triangle).__name__}.")
    if missing not in ("zero", "unknown"):
        raise DataError(f"missing={missing!r} is not one of 'zero', 'unknown'.")
    if triangle.is_pattern or triangle.is_ultimate or triangle.is_cumulative is None:
        raise DataError(
            "Only a triangle of losses that says whether it is cumulative converts; not a pattern or an ultimate."
        )
    names = list(triangle.columns)
    if (column is None and len(names) > 1) or (column is not None and column not in names):
        raise DataError(f"Pass column=, one of {listing(names, 20)}.")
    theirs = (triangle[column] if column else triangle).val_to_dev().set_backend("numpy")
    starts = np.asarray(theirs.origin.to_timestamp(how="start"), dtype="datetime64[M]").astype(int) + 1970 * 12
    months, step, ages = _MONTHS[theirs.origin_grain], _MONTHS[theirs.development_grain], np.asarray(theirs.development)
    latest = theirs.valuation_date.year * 12 + theirs.valuation_date.month
    origins = Axis.periods("origin", int(starts[0]), len(starts), months)
    layout = Layout.covering(origins, range(latest, int(starts[0] + ages[0]) - 1, -step)[::-1], step, int(ages[-1]))
    place = layout.locate(np.repeat(starts, len(ages)), (starts[:, None] + ages).ravel())
    values = theirs.values[:, 0].reshape(len(theirs.index), -1)
    if np.nan_to_num(values[:, place < 0]).any():
        raise DataError("The triangle has amounts off its own diagonals; pass its to_frame() to Triangle.from_frame.")

    segments, row = UNSEGMENTED, np.zeros(1, dtype=np.intp)
    if list(theirs.index.columns) != ["Total"]:
        segments, row = Segments._group(list(theirs.index.columns), theirs.index.itertuples(index=False))
    cells = np.full((len(segments), layout.size), np.nan)
    cells[np.ix_(row, place[place >= 0])] = values[:, place >= 0]
    notes = []
    if missing == "zero" and (count := np.count_nonzero(np.isnan(cells))):
        cells = np.nan_to_num(cells)
        notes.append(
            f"{count:,} cells that chainladder-python holds as missing were read as zero; missing= states this."
        )
    return Triangle(
        cells, layout, Classification._stated(cumulative=bool(theirs.is_cumulative), **meaning), segments, notes
    )


def to_chainladder(triangle: Triangle) -> Any:
    """A ``chainladder.Triangle``, in which zeros and unknown cells are both missing."""
    try:
        import chainladder
    except ImportError:
        raise ActuarialError("This needs chainladder-python: pip install chainladder.") from None
    if not isinstance(triangle, Triangle):
        raise DataError(f"Expected a Triangle, not a {type(triangle).__name__}.")
    layout = triangle.layout
    if not layout.origins.dated or layout.is_short:
        raise DataError("chainladder-python has no form for origins without a calendar, or for a short last diagonal.")
    name = triangle.classification.measure or "value"
    frame = triangle.to_frame().rename(columns={"value": name})
    frame["origin"] = np.tile((layout.cell_start - 1970 * 12).astype("datetime64[M]"), len(triangle.segments))
    made = chainladder.Triangle(
        frame,
        origin="origin",
        development="valuation",
        columns=name,
        index=list(triangle.dimensions) or None,
        cumulative=triangle.is_cumulative,
        trailing=layout.origins.year_end != 12,
    )
    # It infers grains and year ends for itself, so make sure that it saw what we meant.
    if made.is_cumulative is not None and not _same_cells(from_chainladder(made), triangle):
        raise DataError("chainladder-python reads these periods differently, so the triangle cannot be converted.")
    return made


def _same_cells(back: Triangle, ours: Triangle) -> bool:
    place = back.layout.locate(ours.layout.cell_start, ours.layout.cell_valuation)
    if back.layout.origins.months != ours.layout.origins.months or (place < 0).any():
        return False
    return bool(np.allclose(back.block[back.segments._locate(ours.segments)][:, place], np.nan_to_num(ours.block)))
