"""Lines that come in separate files or tables: one triangle from theirs, and each file's successor at a close."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import DataError, listing
from ..core.segments import Segments
from ..core.storable import mark_read, trail_of
from ..core.warnings import labelled
from ..model.arithmetic import aligned, nil_in_all
from ..model.triangle import Triangle
from .labels import undated_words

#: The dimension whose members are the names under which a study file gives its sources.
LINE = "line"


def joined_lines(lines: Mapping[str, Triangle]) -> Triangle:
    """Each line has the cells that its own triangle has, as it would in one table with a column for the line."""
    (first_name, first), layouts = next(iter(lines.items())), [each.layout for each in lines.values()]
    for name, other in lines.items():
        first.layout.origins.check_matches(other.layout.origins)
        if LINE in other.dimensions or other.dimensions != first.dimensions:
            raise DataError(f"Each line's source must have the same by=, without {LINE!r}; that of {name} does not.")
        if other.layout.valuation != first.layout.valuation:
            raise DataError(
                f"{first_name} is valued at {first.valuations[-1]} and {name} at {other.valuations[-1]}. If both are "
                "complete at one date, pass valued_at= for the whole study."
            )
        gap = other.layout.diagonals[0].valuation - first.layout.diagonals[0].valuation
        if other.layout.step != first.layout.step or (gap % first.layout.step and len(other.valuations) > 1):
            raise DataError(
                f"{first_name} has the ages {listing(first.layout.grid, 3)} and {name} has "
                f"{listing(other.layout.grid, 3)}. Give each a study of its own."
            )
    if len({each.is_cumulative for each in lines.values()}) > 1:
        lines = {name: each.cumulative() for name, each in lines.items()}
    meaning = lines[first_name].classification
    for other in lines.values():
        meaning = meaning._plus(other.classification, "join")
    layout = layouts[0].union(layouts[1:])
    rows = [(name, *row) for name, each in lines.items() for row in each.segments.rows]
    segments, position = Segments._group((LINE, *first.dimensions), rows)
    cells = np.empty((len(segments), layout.size))
    cells[position] = np.vstack([aligned(each, layout, each.segments) for each in lines.values()])
    notes = dict.fromkeys(
        note if all(note in other.notes for other in lines.values()) else labelled(name, note)
        for name, each in lines.items()
        for note in each.notes
    )
    nil: Any = nil_in_all(list(lines.values()))
    joined = Triangle(cells, layout, meaning, segments, notes, absent_is_zero=nil)
    return mark_read(joined, *(source for each in lines.values() for source in trail_of(each).read_from))


def lines_overlap(losses: Triangle) -> bool:
    """Whether some of these lines seem to hold the same claims: two share many amounts, or one is the others' sum."""
    members = np.array(losses.segments.members(LINE))
    cells = np.array([np.nansum(losses.cumulative().block[members == line], axis=0) for line in np.unique(members)])
    for row, own in enumerate(cells):
        others = np.delete(cells, row, axis=0)
        alike = np.isclose(own, np.vstack([others, others.sum(axis=0)]), rtol=1e-4) & (own != 0)
        if 3 * alike.sum(axis=1).max() > np.count_nonzero(own):
            return True
    return False


def successors(old: Collection[str], new: Sequence[str | os.PathLike[str]]) -> dict[str, Any]:
    """For each of a study's files, the new one that has its name but for the date."""

    def parts(path: Any) -> list[list[str]]:
        """From the file's name outwards, since files of one name may lie in a folder for each line."""
        names = (Path(path).stem, *reversed(Path(path).parent.parts))
        return [said for name in names if (said := undated_words(name))]

    found: dict[str, Any] = {}
    for path in new:
        fitting = [each for each in old if parts(each)[:1] == parts(path)[:1]]
        if len(fitting) > 1:
            fitting = [each for each in fitting if parts(each)[:2] == parts(os.path.abspath(path))[:2]]
        if len(fitting) != 1 or fitting[0] in found:
            raise DataError(
                f"The study reads {listing(old)}, and it is not clear which of them {path} follows. Give each new "
                "file the name of the old but for its date; or name them in the study file, and close with it alone."
            )
        found[fitting[0]] = path
    return found
