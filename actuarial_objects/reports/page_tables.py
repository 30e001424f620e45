"""The report's tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import divide
from ..model.pairs import Pairs, Use
from ..study.roll_forward import development_of
from .subject import SHARES, Subject, heading_of, pattern_of, triangle_of

_MOST_ROWS = 2000
#: A column of text wraps only if a cell is longer than this.
_SHORT = 40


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

    def html_rows(self) -> str:
        """The body's rows, escaped. A template is slow at this many cells."""
        styles = [
            "" if not is_text else "text" if max(map(len, cells), default=0) <= _SHORT else "text prose"
            for is_text, *cells in zip(self.is_text, *self.rows, strict=True)
        ]
        lines = []
        for row, shades in zip(self.rows, self.shades or [[""] * len(styles)] * len(self.rows), strict=True):
            cells = (
                f'<td class="{style or shade}">{escape(cell)}</td>' if style or shade else f"<td>{escape(cell)}</td>"
                for cell, style, shade in zip(row, styles, shades, strict=True)
            )
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return "\n".join(lines)


def number(value: float, places: int) -> str:
    return "?" if value != value else f"{value:z,.{places}f}"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None or value is pd.NA or value != value else str(value).removesuffix(" 00:00:00")


def columns_of(frame: pd.DataFrame) -> list[tuple[Any, Any]]:
    """Each column's name and array: floats for amounts, and objects for the rest."""
    return [
        (name, values.to_numpy(float, na_value=np.nan) if values.dtype.kind == "f" else values.to_numpy(object))
        for name, values in frame.items()
    ]


def grid_of(
    table: pd.DataFrame | list[tuple[Any, Any]],
    *,
    places: int | None = None,
    add: bool = False,
    total: Mapping[Any, Any] | None = None,
) -> Grid:
    """``places`` is for all amounts; by default it suits each column.

    ``add`` puts the columns' sums beneath them, but for standard errors; ``total`` gives that row instead.
    """
    named = columns_of(table) if isinstance(table, pd.DataFrame) else table
    columns, is_text = [], []
    last: list[str] = []
    for name, values in named:
        is_text.append(values.dtype.kind != "f")
        if is_text[-1]:
            columns.append(list(map(_text, values.tolist()[:_MOST_ROWS])))
            last.append("" if last else "Total")
            continue
        size = np.fmax.reduce(np.abs(values), initial=0)
        digits = places if places is not None else 0 if size >= 1000 else 2 if size >= 20 or not size else 4
        shown = values[:_MOST_ROWS].tolist()
        columns.append(
            [f"{number(100 * v, 1)}%".replace("?%", "") if name in SHARES else number(v, digits) for v in shown]
        )
        summed = total.get(name) if total else np.nansum(values) if add and name != "std_error" else None
        last.append("" if summed is None else number(summed, digits))
    rows = list(map(list, zip(*columns, strict=True)))
    headings, left_out = [heading_of(name) for name, _ in named], len(named[0][1]) - len(rows) if named else 0
    return Grid(headings, rows, is_text, last if add or total else [], left_out=left_out)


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
    layout, steps, development = pairs.layout, pairs.steps, development_of(result)
    ratios = divide(pairs.following[segment], pairs.current[segment])
    unused = np.zeros(len(ratios), dtype=bool)
    if development is not None and development.use.shape == pairs.use.shape:
        unused = development.use[segment] != Use.USED
    # Among the other ratios at its age, the share below it less the share above it; as shown, so that equals tie.
    lead = np.concatenate(
        [
            np.nansum(np.sign(peers[:, None] - peers), axis=1) / max(np.count_nonzero(~np.isnan(peers)) - 1, 1)
            for peers in np.split(ratios.round(3), steps.starts[1:])
        ]
    )
    rows = [[str(origin), *[""] * steps.count] for origin in layout.origins.labels]
    shades = [[""] * (steps.count + 1) for _ in rows]
    for pair, (origin, step) in enumerate(
        zip(layout.cell_origin[pairs.links.current].tolist(), steps.column.tolist(), strict=True)
    ):
        rows[origin][step + 1] = number(ratios[pair], 3)
        shades[origin][step + 1] = f"h{round(3 * lead[pair]) + 3}{' struck' * bool(unused[pair])}"
    headings = ["Origin", *(f"{age}-{following}" for age, following in zip(layout.grid, layout.grid[1:], strict=False))]
    selected, pattern = [], pattern_of(result)
    if pattern is not None and pattern.ages[: len(layout.grid)] == layout.grid:
        own = segment
        if pattern.segments is not pairs.triangle.segments:
            own = pattern.segments._covering(pairs.triangle.segments._subset([segment]), "The pattern")[0]
        selected = ["Selected", *(number(factor, 3) for factor in pattern.block[own, : steps.count])]
        if (tail := pattern.block[own, steps.count :].prod()) != 1:
            for line, cell in (
                (headings, "Tail"),
                (selected, number(tail, 3)),
                *((line, "") for line in rows + shades),
            ):
                line.append(cell)
    kept = [origin for origin, row in enumerate(rows) if any(row[1:])]
    return Grid(
        headings, [rows[o] for o in kept], [True] + [False] * (len(headings) - 1), selected, [shades[o] for o in kept]
    )
