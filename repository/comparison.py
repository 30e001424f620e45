"""Which cells or settings differ between two objects."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Mask
from ..core.classification import RATIO
from ..core.periods import Axis
from ..core.record import is_frame, same
from ..core.segments import Segments, member_text
from ..core.storable import Storable
from ..model.matrix import Matrix
from ..model.pattern import Pattern
from ..model.vector import Vector
from .catalog import Version
from .unavailable import Unavailable

if TYPE_CHECKING:
    import pandas as pd

#: part, segment, cell, before, after
_Row = tuple[str, str, str, Any, Any]
ABSENT = "(absent)"


@dataclass(frozen=True)
class Replay:
    """A stored result computed again from its stored method and inputs."""

    version: Version
    stored: Any
    #: What the method gives today.
    result: Any
    #: As ``differences`` gives them, with the stored values as ``before``.
    differences: pd.DataFrame

    @property
    def matches(self) -> bool:
        return self.differences.empty

    def __bool__(self) -> bool:
        return self.matches

    def __repr__(self) -> str:
        if self.matches:
            return f"{self.version} replays to the stored result."
        return (
            f"{self.version}, saved by actuarial-objects {self.version.library_version}, replays with "
            f"{len(self.differences):,} differences:\n{self.differences.to_string(index=False, max_rows=20)}"
        )


def differences(before: Any, after: Any, tolerance: float = 0.0) -> pd.DataFrame:
    """A row for each cell or setting that differs: its part, segment and cell, and its value before and after.

    Cells are matched by label. Numbers within the relative ``tolerance`` count as equal.
    """
    import pandas as pd

    rows = list(_compare(before, after, "", tolerance))
    return pd.DataFrame(rows, columns=["part", "segment", "cell", "before", "after"], dtype=object)


def _kind(value: Any) -> str | None:
    return value.kind if isinstance(value, Unavailable) else value.stored_as if isinstance(value, Storable) else None


def _brief(value: Any) -> Any:
    if isinstance(value, Matrix):
        return repr(value).partition("\n")[0]
    if isinstance(value, np.ndarray) or is_frame(value):
        return f"{' by '.join(map(str, value.shape))} values"
    return " ".join(repr(value).split())[:200] if _kind(value) else value


def _compare(before: Any, after: Any, part: str, tolerance: float) -> Iterator[_Row]:
    if before is after:
        return
    if isinstance(before, Matrix) and isinstance(after, Matrix):
        yield from _compare_matrices(before, after, part, tolerance)
    elif isinstance(before, Pattern) and isinstance(after, Pattern):
        factors = (Vector(each.block, Axis.of_ages(each.ages), RATIO, each.segments) for each in (before, after))
        yield from _compare_matrices(next(factors), next(factors), part, tolerance)
        rest = (
            {k: v for k, v in each.to_state().items() if k not in ("block", "ages", "segments")}
            for each in (before, after)
        )
        yield from _compare(next(rest), next(rest), part, tolerance)
    elif all(_kind(value) and not isinstance(value, Segments | Matrix) for value in (before, after)):
        states = (
            {"kind": _kind(v), **(v.fields if isinstance(v, Unavailable) else v.to_state())} for v in (before, after)
        )
        yield from _compare(next(states), next(states), part, tolerance)
    elif isinstance(before, Mapping) and isinstance(after, Mapping):
        for key in {**before, **after}:
            yield from _compare(before.get(key, ABSENT), after.get(key, ABSENT), f"{part}.{key}".lstrip("."), tolerance)
    elif isinstance(before, tuple | list) and isinstance(after, tuple | list):
        yield from _compare_sequences(list(before), list(after), part, tolerance)
    elif is_frame(before) and is_frame(after) and len(before) == len(after):
        columns = [
            {"index": frame.index.to_numpy(), **{name: frame[name].to_numpy() for name in frame}}
            for frame in (before, after)
        ]
        yield from _compare(columns[0], columns[1], part, tolerance)
    elif isinstance(before, np.ndarray) and isinstance(after, np.ndarray) and before.shape == after.shape:
        for index in map(tuple, np.argwhere(_differ(before, after, tolerance)).tolist()):
            yield part, "", str(list(index)), before.item(index), after.item(index)
    elif isinstance(before, float) and isinstance(after, float) and math.isclose(before, after, rel_tol=tolerance):
        return
    elif not same(before, after):
        yield part, "", "", _brief(before), _brief(after)


def _compare_sequences(before: list[Any], after: list[Any], part: str, tolerance: float) -> Iterator[_Row]:
    if len(before) == len(after):
        for position, pair in enumerate(zip(before, after, strict=True)):
            yield from _compare(pair[0], pair[1], f"{part}.{position}", tolerance)
        return
    rows: list[_Row] = [
        (part, "", "", _brief(item), ABSENT) for item in before if not any(same(item, other) for other in after)
    ]
    rows += [(part, "", "", ABSENT, _brief(item)) for item in after if not any(same(item, other) for other in before)]
    yield from rows or [(part, "", "", f"{len(before)} items", f"{len(after)} items")]


def _differ(before: Any, after: Any, tolerance: float) -> Mask:
    import pandas as pd

    if before.dtype.kind == after.dtype.kind == "f":
        return np.asarray(~np.isclose(before, after, rtol=tolerance, atol=0, equal_nan=True))
    left, right = pd.isna(before), pd.isna(after)
    unequal = np.where(left, None, before.astype(object)) != np.where(right, None, after.astype(object))
    return np.asarray(unequal, dtype=bool)


def _compare_matrices(before: Matrix, after: Matrix, part: str, tolerance: float) -> Iterator[_Row]:
    described = [
        {
            "kind": matrix.stored_as,
            **dict(matrix.classification),
            "dimensions": matrix.dimensions,
            "attributes": matrix.to_state()["attributes"],
        }
        for matrix in (before, after)
    ]
    yield from _compare(described[0], described[1], part, tolerance)
    segments, row = _union(*([_segment_name(m.segments, p) for p in range(len(m.segments))] for m in (before, after)))
    cells, column = _union(_cell_names(before), _cell_names(after))
    values = np.full((2, len(segments), len(cells)), np.nan)
    present = np.zeros(values.shape, dtype=bool)
    for side, matrix in enumerate((before, after)):
        values[side][np.ix_(row[side], column[side])] = matrix.block
        present[side][np.ix_(row[side], column[side])] = True
    for i, j in np.argwhere(_differ(values[0], values[1], tolerance) | (present[0] != present[1])).tolist():
        pair = [values.item(side, i, j) if present[side, i, j] else ABSENT for side in (0, 1)]
        yield part, segments[i], cells[j], pair[0], pair[1]


def _segment_name(segments: Segments, position: int) -> str:
    pairs = sorted(zip(segments.dimensions, map(member_text, segments.rows[position]), strict=True))
    return ", ".join(map("=".join, pairs))


def _cell_names(matrix: Matrix) -> list[str]:
    from ..model.frames import cell_labels

    labels = {name: column for name, column in cell_labels(matrix._shape).items() if name != "valuation"}
    return [
        ", ".join(f"{name} {label}" for name, label in zip(labels, row, strict=True))
        for row in zip(*labels.values(), strict=True)
    ]


def _union(before: list[str], after: list[str]) -> tuple[list[str], list[list[int]]]:
    """All the names, and where each side's are among them."""
    position = {name: index for index, name in enumerate(dict.fromkeys(before + after))}
    return list(position), [[position[name] for name in side] for side in (before, after)]
