"""The report's tables, as text that the template only has to escape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..model.arrays import divide
from ..model.pairs import Pairs, Use
from ..reserving import DevelopmentResult
from .subject import Subject, heading_of, triangle_of

_MOST_ROWS = 2000
_SHARES = ("change_of_reserve", "credibility", "developed")


@dataclass
class Grid:
    headings: list[str]
    rows: list[list[str]]
    #: For each column, whether it holds text rather than numbers.
    is_text: list[bool]
    total: list[str] = field(default_factory=list)
    #: A class for each cell, in a heat map.
    shades: list[list[str]] = field(default_factory=list)
    left_out: int = 0


def number(value: float, places: int) -> str:
    return "?" if value != value else f"{value:z,.{places}f}"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None or value is pd.NA or value != value else str(value).removesuffix(" 00:00:00")


def grid_of(
    frame: pd.DataFrame, without: Sequence[str] = (), *, add: bool = False, total: pd.DataFrame | None = None
) -> Grid:
    """``add`` puts the columns' sums beneath them, but for standard errors; ``total`` gives that row instead."""
    frame = frame.drop(columns=list(without))
    amounts = [values for name, values in frame.items() if values.dtype.kind == "f" and name not in _SHARES]
    largest = max(
        (np.nanmax([0, *np.abs(values.to_numpy(dtype=float, na_value=np.nan))]) for values in amounts), default=0
    )
    columns, is_text = [], []
    last: list[str] = []
    for name, values in frame.items():
        is_text.append(values.dtype.kind != "f")
        if is_text[-1]:
            columns.append(list(map(_text, values.head(_MOST_ROWS).tolist())))
            last.append("" if last else "Total")
            continue
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        size = np.nanmax([0, *np.abs(numbers)])
        places = (
            0
            if size >= 1000 or (largest >= 10_000 and (size >= 20 or not size))
            else 2
            if size >= 20 or not size
            else 4
        )
        shown = numbers[:_MOST_ROWS].tolist()
        columns.append(
            [f"{number(100 * v, 1)}%".replace("?%", "") if name in _SHARES else number(v, places) for v in shown]
        )
        summed = (
            total[str(name)].iloc[0]
            if total is not None and name in total
            else np.nansum(numbers)
            if add and "error" not in str(name)
            else None
        )
        last.append("" if summed is None else number(summed, places))
    rows = list(map(list, zip(*columns, strict=True)))
    return Grid(
        list(map(heading_of, frame.columns)),
        rows,
        is_text,
        last if add or total is not None else [],
        left_out=len(frame) - len(rows),
    )


class HeatMaps:
    """Each triangle's link ratios, shaded by rank at each age, as the first method on that triangle used them."""

    def __init__(self, subject: Subject) -> None:
        self._maps: list[tuple[str, Pairs, Any]] = []
        for name, result in subject.methods.items():
            triangle = triangle_of(result)
            if (
                triangle is not None
                and len(triangle.layout.links.current)
                and all(triangle != pairs.triangle for _, pairs, _ in self._maps)
            ):
                self._maps.append((name, Pairs(triangle), result))
        self.size = sum(len(pairs.layout.origins) * pairs.steps.count for _, pairs, _ in self._maps)

    def blocks(self, segment: int) -> list[Any]:
        blocks: list[Any] = []
        for name, pairs, result in self._maps:
            blocks += [
                f"Link ratios under {name}. Red is high for its age and blue is low; unused ones are struck through.",
                _heat_map(pairs, result, segment),
            ]
        return blocks


def _heat_map(pairs: Pairs, result: Any, segment: int) -> Grid:
    layout, steps, development = pairs.layout, pairs.steps, getattr(result, "development", None)
    ratios = divide(pairs.following[segment], pairs.current[segment])
    unused = (
        development.use[segment] != Use.USED
        if isinstance(development, DevelopmentResult)
        else np.zeros(len(ratios), dtype=bool)
    )
    # Among the other ratios at its age, the share below it less the share above it.
    lead = np.concatenate(
        [
            np.nansum(np.sign(peers[:, None] - peers), axis=1) / max(np.count_nonzero(~np.isnan(peers)) - 1, 1)
            for peers in np.split(ratios, steps.starts[1:])
        ]
    )
    rows = [[str(origin), *[""] * steps.count] for origin in layout.origins.labels]
    shades = [[""] * (steps.count + 1) for _ in rows]
    for pair, (origin, step) in enumerate(
        zip(layout.cell_origin[pairs.links.current].tolist(), steps.column.tolist(), strict=True)
    ):
        rows[origin][step + 1] = number(ratios[pair], 3)
        shades[origin][step + 1] = f"h{round(3 * lead[pair]) + 3}{' struck' * bool(unused[pair])}"
    selected, pattern = [], getattr(result, "pattern", None)
    if pattern is not None and pattern.ages[: len(layout.grid)] == layout.grid:
        own = (
            pattern.segments.covering(pairs.triangle.segments.subset([segment]), "The pattern")[0]
            if pattern.segments is not pairs.triangle.segments
            else segment
        )
        selected = ["Selected", *(number(factor, 3) for factor in pattern.block[own, : steps.count])]
    headings = ["Origin", *(f"{age}-{following}" for age, following in zip(layout.grid, layout.grid[1:], strict=False))]
    kept = [origin for origin, row in enumerate(rows) if any(row[1:])]
    return Grid(headings, [rows[o] for o in kept], [True] + [False] * steps.count, selected, [shades[o] for o in kept])
