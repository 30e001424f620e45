"""The exhibits of each segment, in the order in which a reviewer follows them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.jobs import with_progress
from ..reserving import Residuals
from ..reserving.results import total_of_known
from . import reserve_plots
from .amounts import Amounts
from .page_close import bridge_table, emergence_table
from .page_development import Developments
from .page_diagnostics import Diagnostics
from .page_liability import origin_table
from .page_methods import Methods
from .page_parts import Detail, Heading, Section, picture
from .page_tables import number
from .subject import Subject, segment_name

#: To keep a large book's page light: so many of its largest segments have full exhibits, and so many their origins.
IN_FULL, _BY_ORIGIN = 20, 1000
#: So many segments are unfolded. They are charted too, but not in a book that is too large to show in full.
_UNFOLDED = 3


def _by_size(amounts: Amounts) -> list[int]:
    sizes = np.abs(np.nansum(amounts.rest[amounts.rest_name], axis=1))
    return list(np.argsort(-sizes, kind="stable").tolist())


def largest_segments(amounts: Amounts) -> list[int]:
    """The segments that have full exhibits, largest first."""
    return _by_size(amounts)[:IN_FULL]


def segment_sections(subject: Subject, amounts: Amounts) -> list[Section]:
    segments, exhibits = amounts.result.ultimate.segments, _Exhibits(subject, amounts)
    if len(segments) == 1:
        return [Section("Exhibits", exhibits.of(0, "", charted=True))]
    order, details = _by_size(amounts)[:_BY_ORIGIN], []
    charted = _UNFOLDED * (len(segments) <= IN_FULL)
    unpaid = total_of_known(amounts.rest[amounts.rest_name], amounts.left_out)
    flags = [(f"{text}.", np.ravel(mask)) for text, mask in amounts.result.flags.items() if not np.all(mask)]
    for rank, segment in enumerate(with_progress(order, len(order), "Writing the report")):
        name, blocks = segment_name(segments, segment), list[Any]([origin_table(subject, amounts, segment)])
        if rank < IN_FULL:
            blocks = [Heading(f"{name}: Amounts by origin"), *blocks, *exhibits.of(segment, name, rank < charted)]
        if notes := [text for text, mask in flags if mask[segment]]:
            blocks += [Heading(f"{name}: Its own notes"), notes]
        figures = (
            "" if amounts.result._holds_ratios() else f"{amounts.rest_name} {number(unpaid[segment], subject.places)}"
        )
        details.append(Detail(name, figures, rank < _UNFOLDED, blocks, starts_page=0 < rank <= IN_FULL))
    text = "The largest comes first."
    if len(segments) > IN_FULL:
        text += f" The {IN_FULL} largest have their full exhibits, and the others their amounts by origin."
    if len(segments) > len(order):
        text += f" The {len(segments) - len(order):,} smallest are left to the workbook."
    return [Section("Exhibits by segment", [text, *details], starts_page=True)]


class _Exhibits:
    def __init__(self, subject: Subject, amounts: Amounts) -> None:
        self.subject, self.amounts = subject, amounts
        self.parts = (Developments(subject), Methods(subject, amounts), Diagnostics(subject, amounts))

    def of(self, segment: int, name: str, charted: bool) -> list[Any]:
        """``name`` goes before each heading, so that any printed page says whose it is."""
        subject, blocks = self.subject, list[Any]()
        if subject.close and name:
            close, segments = subject.close, self.amounts.result.ultimate.segments
            row = int(close.bridge["ultimate"].segments._locate(segments._subset([segment]))[0])
            blocks += [Heading("Change in ultimates"), bridge_table(close, row, subject.places)]
            blocks += [Heading("Actual against expected"), emergence_table(close, row, subject.places)]
        blocks += [block for part in self.parts for block in part.blocks(segment, charted)]
        blocks += self._residuals(segment, name) if charted else []
        if name:
            blocks = [Heading(f"{name}: {b.text}") if isinstance(b, Heading) else b for b in blocks]
        return blocks

    def _residuals(self, segment: int, name: str) -> list[Any]:
        whole = self.subject.triangle
        if whole is None or whole.segments != self.amounts.result.ultimate.segments:
            return []
        if not len(whole.layout.links.current) or not self.parts[0].exhibits:
            return []
        own = whole._like(whole.block[[segment]], segments=whole.segments._subset([segment]), notes=())
        if not len(residuals := Residuals().fit(own).summary()):
            return []
        title = (
            f"Standardised residuals of the volume-weighted chain ladder on {self.amounts.latest_name.lower()} amounts"
        )
        title = title.replace("latest", "the") + f": {name}" * bool(name)
        return [picture(reserve_plots.residual_figure(residuals, title))]
