"""What grouping, measuring and adding up need of a loss run, so that the run can call them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

from ...core.arrays import Ints, Mask
from ...core.errors import listing
from ...core.warnings import labelled

if TYPE_CHECKING:
    import pandas as pd


class ClaimRows(Protocol):
    """Claims at one valuation. ``LossRun`` describes each member."""

    @property
    def valued_at(self) -> dt.date: ...
    @property
    def source_rows(self) -> Ints: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def fields(self) -> tuple[str, ...]: ...
    @property
    def dimensions(self) -> tuple[str, ...]: ...
    @property
    def currency(self) -> str | None: ...
    @property
    def _repeated(self) -> Mask: ...
    @property
    def _occurrence_field(self) -> str | None: ...
    def __len__(self) -> int: ...
    def column(self, name: str) -> pd.Series[Any]: ...
    def _members(self, name: str) -> tuple[tuple[Any, ...], Ints]: ...
    def _matching(self, where: Mapping[str, Any]) -> Mask: ...
    def _describe(self, position: int | None = None) -> str: ...


def gathered_notes(runs: tuple[ClaimRows, ...]) -> tuple[str, ...]:
    return notes_by_date({run.valued_at: run.notes for run in runs})


def notes_by_date(notes: Mapping[dt.date, Iterable[str]]) -> tuple[str, ...]:
    """Each note once, with the valuations that it concerns unless that is all of them."""
    dates: dict[str, list[dt.date]] = {}
    for date, own in notes.items():
        for note in dict.fromkeys(own):
            dates.setdefault(note, []).append(date)
    return tuple(
        note if len(at) >= len(notes) else labelled(f"At {listing(at, 3)}", note) for note, at in dates.items()
    )
