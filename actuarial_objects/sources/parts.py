"""A triangle that was too wide for its page, and so has its later ages below the earlier ones."""

from __future__ import annotations

from dataclasses import replace

from ..core.errors import listing
from .blocks import Block
from .labels import Label, label


def with_parts_joined(blocks: list[Block]) -> list[Block]:
    whole: list[Block] = []
    for block in blocks:
        for earlier in whole[:-9:-1]:
            if part := _as_part(earlier, block):
                earlier.parts = [*earlier.parts, part]
                earlier.area = earlier.area._replace(
                    bottom=part.area.bottom, right=max(earlier.area.right, part.area.right)
                )
                break
        else:
            whole.append(block)
    return whole


def _as_part(earlier: Block, later: Block) -> Block | None:
    """A table, if it goes on with the next ages of another, for the same origins and under no other title."""
    if not earlier.times or earlier.edge != later.edge or later.area.top <= earlier.area.bottom:
        return None
    if later.head == [earlier, *earlier.parts][-1].head:  # One age alone was not known for a heading.
        later = replace(later, head=[later.area.top - 1], times=later.times[:1], title="")
    before, after = _ages([earlier, *earlier.parts][-1]), _ages(later)
    if len(before) < 2 or not after or after[0] - before[-1] != before[-1] - before[-2]:
        return None
    is_same = later.title.startswith(earlier.title) or not later.title or "continued" in later.title.lower()
    return later if is_same and _rows(later) and _rows(later).keys() <= _rows(earlier).keys() else None


def in_one_piece(block: Block, notes: list[str]) -> Block:
    """The table on a grid of its own, with the later parts set to the right of the first."""
    if not block.parts:
        return block
    grid, end = block.grid, block.times[-1] + 1
    rows = [grid.across(row, range(end)) for row in range(block.body[-1] + 1)]
    for part in block.parts:
        origins = _rows(part)
        sources = {block.head[0]: part.head[0]} | {row: origins.get(own, -1) for own, row in _rows(block).items()}
        for row, cells in enumerate(rows):
            cells += grid.across(sources.get(row, -1), part.times)
    notes.append(f"The later ages were taken from {listing(part.area for part in block.parts)}.")
    times = [*block.times, *range(end, len(rows[0]))]
    area = block.area._replace(bottom=block.body[-1], right=times[-1])
    return replace(block, grid=replace(grid, rows=rows), area=area, head=block.head[:1], times=times, parts=[])


def _ages(block: Block) -> list[float]:
    labels = filter(None, map(label, block.grid.across(block.head[0], block.times))) if block.times else ()
    return [own.at for own in labels if own.kind in ("age", "date")]


def _rows(block: Block) -> dict[Label, int]:
    """The row of each origin; nothing if one has several."""
    labels = [] if block.edge is None else map(label, block.grid.down(block.body, block.edge))
    found = [(own, row) for own, row in zip(labels, block.body, strict=False) if own]
    return dict(found) if len(dict(found)) == len(found) else {}
