"""The rows of an experience that a method can use, as amounts over weights."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import DataError, listing
from ...core.segments import Member, member_text
from ...core.warnings import Concern, WarningNote, warning
from .experience import Amount, Experience

if TYPE_CHECKING:
    import pandas as pd

Response = Literal["pure_premium", "frequency", "severity", "loss_ratio"]

#: What each response divides, and by what.
RATIOS: dict[Response, tuple[Amount, Amount]] = {
    "pure_premium": ("loss", "exposure"),
    "frequency": ("count", "exposure"),
    "severity": ("loss", "count"),
    "loss_ratio": ("loss", "premium"),
}


@dataclass(frozen=True)
class Observations:
    """The rows whose ratio is known, with the experience's own notes and those on the other rows."""

    experience: Experience
    response: Response
    #: Which of the experience's rows these are.
    rows: Mask | slice
    amount: Floats
    weight: Floats
    #: Each row's class.
    index: Ints
    notes: tuple[str, ...]

    @property
    def classes(self) -> int:
        return len(self.experience.segments)

    def by_class(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.index, values, self.classes), dtype=np.float64)


def observe(experience: Experience, response: Response | None) -> Observations:
    """Without a response, it is pure premium, or frequency where there are counts and no losses."""
    if response is None:
        response = "frequency" if experience.loss is None and experience.count is not None else "pure_premium"
    top, bottom = RATIOS[response]
    amount, weight, index = experience._amount(top), experience._amount(bottom), experience.segment_index
    usable = (weight > 0) & ~np.isnan(amount)
    if usable.all():
        return Observations(experience, response, slice(None), amount, weight, index, experience.notes)
    if (negative := weight < 0).any():
        raise DataError(f"The {bottom} is negative for {experience._describe(index[negative.argmax()])}; sum it first.")
    if not usable.any():
        raise DataError(f"No row has both a known {top} and some {bottom}, so there is nothing to estimate from.")
    unknown = np.isnan(amount) | np.isnan(weight)
    stranded = (weight == 0) & (amount != 0) & ~unknown
    reasons = {
        warning(f"Rows with an unknown {top} or {bottom} were left out", Concern.DATA): unknown,
        f"Rows with zero {bottom} were left out": (weight == 0) & (amount == 0),
        warning(
            f"A {top} of {amount[stranded].sum():,.10g} in all has zero {bottom}, and was left out", Concern.DATA
        ): stranded,
    }
    notes = [
        _continued(
            reason,
            f": {np.count_nonzero(mask):,} of {len(mask):,} rows, in {_some(experience, np.unique(index[mask]))}.",
        )
        for reason, mask in reasons.items()
        if mask.any()
    ]
    kept = amount[usable], weight[usable], index[usable]
    return Observations(experience, response, usable, *kept, (*experience.notes, *notes))


def _some(experience: Experience, classes: Ints) -> str:
    more = f" and {len(classes) - 3:,} more" if len(classes) > 3 else ""
    return "; ".join(experience._describe(position) for position in classes[:3]) + more


def class_note(experience: Experience, text: str, classes: Mask) -> list[str]:
    """A note that names the first few of these classes; no note if there are none. A warning stays a warning."""
    return [_continued(text, f": {_some(experience, np.flatnonzero(classes))}.")] if classes.any() else []


def _continued(text: str, more: str) -> str:
    return warning(text + more, text.concern) if isinstance(text, WarningNote) else text + more


def class_frame(experience: Experience, columns: Mapping[str, Any], repeat: int = 1) -> pd.DataFrame:
    """The dimensions and then these columns, with ``repeat`` rows for each class."""
    import pandas as pd

    if taken := [name for name in experience.dimensions if name in columns]:
        raise DataError(f"The dimension {taken[0]!r} has the name of one of this table's columns; rename it.")
    labels = {name: column.repeat(repeat) for name, column in experience._class_columns().items()}
    return pd.DataFrame(labels | {name: np.array(values) for name, values in columns.items()}, copy=False)


def look_up(values: Mapping[Any, float], members: tuple[Member, ...], what: str) -> Floats:
    """A caller's number for each of these members, matched by text so that 8810 is "8810"."""
    known = {member_text(member): value for member, value in values.items()}
    if missing := [member for member in members if member_text(member) not in known]:
        raise DataError(f"{what} has nothing for {listing(missing)}.")
    return np.array([known[member_text(member)] for member in members], dtype=np.float64)


def row_values(values: float | Mapping[Any, float], classes: Experience, what: str) -> Floats:
    """A caller's number for each row: one for all, or one for each class, keyed by its member or tuple of members."""
    if not isinstance(values, Mapping):
        return np.full(len(classes), values, dtype=np.float64)
    if not classes.dimensions:
        raise DataError(f"{what} is given by class, and the experience has no dimension of classes.")

    def key(members: Any) -> str:
        return " / ".join(map(member_text, members if isinstance(members, tuple) else (members,)))

    known = {key(members): value for members, value in values.items()}
    what = f"{what}, which is by {' / '.join(classes.dimensions)},"
    return look_up(known, tuple(map(key, classes.segments.rows)), what)[classes.segment_index]


def level_frame(levels: Mapping[str, Any], columns: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each level of each dimension, with that dimension's columns."""
    import pandas as pd

    frames = [
        pd.DataFrame({"dimension": name, "level": pd.Series(members, dtype=object), **columns[name]})
        for name, members in levels.items()
    ]
    return pd.concat(frames, ignore_index=True)
