"""Which cells or settings differ between two objects."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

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
from .stored_forms import state_of
from .unavailable import Unavailable

if TYPE_CHECKING:
    import pandas as pd

#: part, segment, cell, before, after
_Row = tuple[str, str, str, Any, Any]
ABSENT = "(absent)"


#: The fields of the library's objects, and the columns of its tables, that hold wording and no figure.
_WORDING = frozenset({"notes", "flags", "message", "why"})


class _Rules(NamedTuple):
    tolerance: float
    #: Whether to pass over wording, and whatever ``after`` has that ``before`` never had.
    figures_only: bool = False


def differences(before: Any, after: Any, tolerance: float = 0.0) -> pd.DataFrame:
    """A row for each cell or setting that differs: its part, segment and cell, and its value before and after.

    Cells are matched by label. Numbers within the relative ``tolerance`` count as equal.
    """
    return _as_frame(before, after, _Rules(tolerance))


def differences_in_figures(before: Any, after: Any, tolerance: float) -> pd.DataFrame:
    """The same, for objects made by two releases, of which the later may say more and say it in other words."""
    return _as_frame(before, after, _Rules(tolerance, figures_only=True))


def _as_frame(before: Any, after: Any, rules: _Rules) -> pd.DataFrame:
    import pandas as pd

    rows = list(_compare(before, after, "", rules))
    return pd.DataFrame(rows, columns=["part", "segment", "cell", "before", "after"], dtype=object)


def _kind(value: Any) -> str | None:
    return value.kind if isinstance(value, Unavailable) else value.stored_as if isinstance(value, Storable) else None


def _brief(value: Any) -> Any:
    if isinstance(value, Matrix):
        return repr(value).partition("\n")[0]
    if isinstance(value, np.ndarray) or is_frame(value):
        return f"{' by '.join(map(str, value.shape))} values"
    return " ".join(repr(value).split())[:200] if _kind(value) else value


def _kept(named: Any, rules: _Rules) -> list[Any]:
    return [name for name in named if not (rules.figures_only and name in _WORDING)]


def _states(before: Any, after: Any, rules: _Rules) -> tuple[dict[str, Any], dict[str, Any]]:
    states = [{"kind": _kind(v), **(v.fields if isinstance(v, Unavailable) else v.to_state())} for v in (before, after)]
    if rules.figures_only and isinstance(before, Storable):
        states[0] = {name: states[0][name] for name in ("kind", *_kept(state_of(before), rules))}
    return states[0], states[1]


def _beside_factors(pattern: dict[str, Any], rules: _Rules) -> dict[str, Any]:
    """Between releases, a tail's timing is judged by the factors that it leaves, since a tiny power has few digits."""
    rest = {name: value for name, value in pattern.items() if name not in ("block", "ages", "segments")}
    if rules.figures_only and rest.get("tail_left") is not None:
        rest["tail_left"] = np.abs(pattern["block"][:, -1:]) ** rest["tail_left"]
    return rest


def _compare(before: Any, after: Any, part: str, rules: _Rules) -> Iterator[_Row]:
    if before is after:
        return
    if isinstance(before, Matrix) and isinstance(after, Matrix):
        yield from _compare_matrices(before, after, part, rules)
    elif isinstance(before, Pattern) and isinstance(after, Pattern):
        factors = (Vector(each.block, Axis.of_ages(each.ages), RATIO, each.segments) for each in (before, after))
        yield from _compare_matrices(next(factors), next(factors), part, rules)
        rest = (_beside_factors(state, rules) for state in _states(before, after, rules))
        yield from _compare(next(rest), next(rest), part, rules)
    elif all(_kind(value) and not isinstance(value, Segments | Matrix) for value in (before, after)):
        yield from _compare(*_states(before, after, rules), part, rules)
    elif isinstance(before, Mapping) and isinstance(after, Mapping):
        for key in before if rules.figures_only else {**before, **after}:
            yield from _compare(before.get(key, ABSENT), after.get(key, ABSENT), f"{part}.{key}".lstrip("."), rules)
    elif isinstance(before, tuple | list) and isinstance(after, tuple | list):
        yield from _compare_sequences(list(before), list(after), part, rules)
    elif is_frame(before) and is_frame(after) and len(before) == len(after):
        columns = [
            {"index": frame.index.to_numpy(), **{name: frame[name].to_numpy() for name in _kept(frame, rules)}}
            for frame in (before, after)
        ]
        yield from _compare(columns[0], columns[1], part, rules)
    elif isinstance(before, np.ndarray) and isinstance(after, np.ndarray) and before.shape == after.shape:
        for index in map(tuple, np.argwhere(_differ(before, after, rules.tolerance)).tolist()):
            yield part, "", str(list(index)), before.item(index), after.item(index)
    elif (
        isinstance(before, float) and isinstance(after, float) and math.isclose(before, after, rel_tol=rules.tolerance)
    ):
        return
    elif not same(before, after):
        yield part, "", "", _brief(before), _brief(after)


def _compare_sequences(before: list[Any], after: list[Any], part: str, rules: _Rules) -> Iterator[_Row]:
    if len(before) == len(after):
        for position, pair in enumerate(zip(before, after, strict=True)):
            yield from _compare(pair[0], pair[1], f"{part}.{position}", rules)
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


def _compare_matrices(before: Matrix, after: Matrix, part: str, rules: _Rules) -> Iterator[_Row]:
    described = [
        {
            "kind": matrix.stored_as,
            **dict(matrix.classification),
            "dimensions": matrix.dimensions,
            "attributes": matrix.to_state()["attributes"],
        }
        for matrix in (before, after)
    ]
    yield from _compare(described[0], described[1], part, rules)
    segments, row = _union(*([_segment_name(m.segments, p) for p in range(len(m.segments))] for m in (before, after)))
    cells, column = _union(_cell_names(before), _cell_names(after))
    values = np.full((2, len(segments), len(cells)), np.nan)
    present = np.zeros(values.shape, dtype=bool)
    for side, matrix in enumerate((before, after)):
        values[side][np.ix_(row[side], column[side])] = matrix.block
        present[side][np.ix_(row[side], column[side])] = True
    for i, j in np.argwhere(_differ(values[0], values[1], rules.tolerance) | (present[0] != present[1])).tolist():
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
