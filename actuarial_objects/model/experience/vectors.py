"""Experience from developed ultimates and an exposure vector."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import DataError, IncompatibleError, listing
from ...core.rating_classes import classes
from ..vector import Vector


def fields_from_vectors(
    ultimate: Vector, exposure: Vector, count: Vector | None, premium: Vector | None
) -> dict[str, Any]:
    """The fields of an ``Experience`` with a row for each of the ultimate's segments and labels."""
    others = {"count": count, "premium": premium}
    given = {"exposure": exposure} | {name: vector for name, vector in others.items() if vector is not None}
    for name, vector in {"ultimate": ultimate, **given}.items():
        if not isinstance(vector, Vector):
            hint = "; pass its .ultimate" if hasattr(vector, "ultimate") else ""
            raise DataError(f"The {name} must be a Vector, not a {type(vector).__name__}{hint}.")
    unit = ultimate.classification.unit
    if ultimate.along == "age" or unit not in ("money", "count"):
        raise IncompatibleError(f"Ultimates are money or counts by period, not {unit} along {ultimate.along}.")
    if unit == "count" and count is not None:
        raise IncompatibleError("The ultimates are counts already; pass losses as the ultimate, or leave out count=.")
    amounts = {name: _matched(vector, ultimate, name) for name, vector in given.items()}
    amounts["loss" if unit == "money" else "count"] = ultimate.block
    return _fields(ultimate, amounts)


def exposure_fields(exposure: Vector, premium: Vector | None = None) -> dict[str, Any]:
    """The fields of an ``Experience`` that has no claims yet. The premium must have the exposure's shape."""
    if exposure.along == "age":
        raise IncompatibleError("Exposure runs along origins or calendar periods, not along ages.")
    _check_not_ratio("exposure", exposure)
    return _fields(exposure, {"exposure": exposure.block} | ({} if premium is None else {"premium": premium.block}))


def _fields(vector: Vector, amounts: dict[str, Floats]) -> dict[str, Any]:
    axis, segments = vector.axis, vector.segments
    order = np.argsort(axis.array)
    for name in ("exposure", "count"):
        if name in amounts and (negative := np.argwhere(amounts[name] < 0)).size:
            place = [segments.describe(negative[0, 0]), f"{axis.along} {axis.labels[negative[0, 1]]}"]
            raise DataError(f"The {name} is negative for {', '.join(filter(None, place))}.")
    return {
        "segments": classes(segments.dimensions, segments.rows),
        "segment_index": np.arange(len(segments)).repeat(len(axis)),
        "periods": tuple(axis.labels[position] for position in order),
        "period_index": np.tile(np.arange(len(axis)), len(segments)),
        "period_times": tuple((axis.array[order] / (12 if axis.dated else axis.months)).tolist()),
        "notes": vector.notes,
        **{name: values[:, order].ravel() for name, values in amounts.items()},
    }


def _matched(vector: Vector, ultimate: Vector, name: str) -> Floats:
    """The vector's values at the ultimate's segments and labels."""
    _check_not_ratio(name, vector)
    vector.axis.check_matches(ultimate.axis)
    vector.classification._agree(ultimate.classification)
    if extra := [d for d in ultimate.dimensions if d not in vector.dimensions and _varies(ultimate, d)]:
        raise IncompatibleError(f"The ultimates are split by {listing(extra)} and the {name} is not; sum them first.")
    positions = vector.axis.locate(ultimate.axis.array)
    if missing := [label for label, position in zip(ultimate.labels, positions, strict=True) if position < 0]:
        raise IncompatibleError(f"The {name} has no value for {ultimate.along} {listing(missing)}.")
    return vector.block[vector.segments._covering(ultimate.segments, f"The {name}")][:, positions]


def _check_not_ratio(name: str, vector: Vector) -> None:
    if vector.classification.unit == "ratio":
        raise IncompatibleError(f"The {name} must be an amount that adds up, and this vector holds ratios.")


def _varies(vector: Vector, dimension: str) -> bool:
    return len(set(vector.segments.members(dimension))) > 1
