"""The HTML report: its sections, as plain data for the template."""

from __future__ import annotations

import base64
import io
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import rc_context
from matplotlib.figure import Figure

from ..model.errors import DataError
from ..model.jobs import with_progress
from ..model.method import Result
from ..model.pattern import Pattern
from ..model.segments import Segments
from ..reserving import RangeResult, ReserveResult, Residuals
from . import reserve_plots
from .page_tables import HeatMaps, grid_of, number
from .plots import figure_if_any, figure_of
from .subject import Subject, triangle_of

#: Only the largest segments get charts, and only so many cells go into the tables by segment, to keep the page light.
_CHARTED, _MOST_CELLS = 6, 250_000


@dataclass
class Section:
    title: str
    #: Text, tables, and charts.
    blocks: list[Any] = field(default_factory=list)


@dataclass
class Picture:
    address: str
    description: str
    wide: bool


def _picture(figure: Figure) -> Picture:
    """As an image, in which nothing can run."""
    out = io.BytesIO()
    # Text is left to the browser's fonts, so a glyph that matplotlib's lacks does no harm.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(out, format="svg", metadata={"Date": None, "Creator": None})
    address = f"data:image/svg+xml;base64,{base64.b64encode(out.getvalue()).decode()}"
    return Picture(address, figure.get_suptitle(), len(figure.axes) > 1)


def render(subject: Subject) -> str:
    sections = _reserve_sections(subject, subject.reserves) if subject.reserves else _other_sections(subject)
    notes = subject.notes()
    sections += [
        Section("Notes", [notes or "Nothing was assumed or left out."]),
        Section("Lineage", [grid_of(subject.lineage())]),
    ]
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["a"] = lambda block, name: type(block).__name__ == name
    return environment.get_template("report.html").render(
        subject=subject, sections=sections, headlines=_headlines(subject)
    )


def _headlines(subject: Subject) -> dict[str, str]:
    if subject.reserves is None:
        return {}
    totals = subject.reserves.totals()
    names = {
        "latest": "Paid" if subject.selection else "Latest",
        "case": "Case reserves",
        "ibnr": "IBNR",
        "reserve": "Total reserve",
        "ultimate": "Ultimate",
    }
    names |= {"std_error": "Standard error"} if len(totals) == 1 else {}
    places = 0 if totals["ultimate"].abs().sum() >= 1000 else 2
    lines = {label: number(totals[name].sum(min_count=1), places) for name, label in names.items() if name in totals}
    if subject.close:
        lines["Change on earlier periods"] = f"{subject.close.ranking.to_frame()['change'].sum():+z,.{places}f}"
    return lines


def _other_sections(subject: Subject) -> list[Section]:
    try:
        figure = figure_if_any(subject.result, {}) if isinstance(subject.result, Result) else None
    except DataError:  # nothing in it is known, as its notes say
        figure = None
    sections = [Section(name, [grid_of(frame)]) for name, frame in subject.tables().items()]
    sections[0].blocks[:0] = [_picture(figure)] if figure else []
    return sections


def _named(frame: pd.DataFrame, subject: Subject) -> pd.DataFrame:
    """A selection's latest amounts are always paid."""
    return frame.rename(columns={"latest": "paid "}) if subject.selection else frame


def _reserve_sections(subject: Subject, reserves: ReserveResult) -> list[Section]:
    segments = reserves.ultimate.segments
    summary, totals = (_named(frame, subject) for frame in (reserves.summary(), reserves.totals()))
    table = grid_of(summary, segments.dimensions, total=totals) if len(segments) == 1 else grid_of(totals, add=True)
    sections = [Section("Summary", [table, _picture(reserve_plots.reserve_figure(reserves, {}))])]
    if subject.close:
        sections += _close_sections(subject)
    if subject.selection:
        frame = segments.to_frame().assign(
            **{name: result.totals()["ultimate"] for name, result in subject.methods.items()}
        )
        frame[" selected"] = reserves.totals()["ultimate"]
        picture = _picture(reserve_plots.comparison_figure(subject.selection, {}))
        sections.append(
            Section("Methods compared", ["Each method's ultimate.", grid_of(frame, add=len(frame) > 1), picture])
        )
    if ranged := {name: result for name, result in subject.methods.items() if isinstance(result, RangeResult)}:
        blocks = [
            block
            for name, result in ranged.items()
            for block in (
                f"{name}: its ultimate less the amount that it develops. Percentiles do not add across segments.",
                grid_of(result.percentiles()),
            )
        ]
        sections.append(Section("Ranges", blocks))
    sections += _development_sections(subject)
    sections.append(_segment_section(subject, reserves))
    return sections


def _development_sections(subject: Subject) -> list[Section]:
    """Of the first method that has a pattern."""
    for name, result in subject.methods.items():
        pattern, triangle = getattr(result, "pattern", None), triangle_of(result)
        if isinstance(pattern, Pattern) and triangle is not None:
            blocks = [f"The pattern of {name}.", _picture(reserve_plots.pattern_figure(pattern, {}))]
            if len(triangle.layout.links.current) and len(residuals := Residuals().fit(triangle).summary()):
                title = "Standardised residuals of the volume-weighted chain ladder"
                blocks.append(_picture(reserve_plots.residual_figure(residuals, title)))
            return [Section("Development", blocks)]
    return []


def _close_sections(subject: Subject) -> list[Section]:
    assert subject.close is not None
    close, tables = subject.close, subject.close_tables()
    several = len(close.bridge["ultimate"].segments) > 1
    bridge = grid_of(close.totals(), add=True) if several else grid_of(close.summary(), total=close.totals())
    change = [
        bridge,
        _picture(reserve_plots.bridge_figure(close, {})),
        "Actual against expected, on earlier periods.",
        grid_of(close.actual_versus_expected(totals=several)),
    ]
    look: list[Any] = [grid_of(tables["Segments ranked"])]
    look += ["Selections carried over.", grid_of(tables["Selections carried over"])] if len(close.carried) else []
    data: list[Any] = (
        ["Restated history.", grid_of(tables["Restated history"])]
        if len(close.restatements)
        else ["No history is restated."]
    )
    data += (
        ["Findings in the new data.", grid_of(tables["Findings"].loc[:, lambda f: (f != "").any()])]
        if len(close.findings)
        else ["The checks found nothing in the new data."]
    )
    return [
        Section("Change since last time", change),
        Section("What needs a look", look),
        Section("Data quality", data),
    ]


@dataclass
class Detail:
    """One segment, folded away unless it is among the largest."""

    name: str
    figures: str
    is_open: bool
    blocks: list[Any]


def _where(segments: Segments, position: int) -> dict[str, Any]:
    return dict(zip(segments.dimensions, segments.rows[position], strict=True))


def _segment_section(subject: Subject, reserves: ReserveResult) -> Section:
    segments, count = reserves.ultimate.segments, len(reserves.ultimate.labels)
    sizes = np.nan_to_num(reserves.totals()["reserve"].to_numpy())
    heat = HeatMaps(subject)
    order = np.argsort(-np.abs(sizes), kind="stable")[: max(_CHARTED, _MOST_CELLS // (heat.size + 8 * count))].tolist()
    summary = _named(reserves.summary(), subject).drop(columns=list(segments.dimensions))
    if subject.selection:
        compared = subject.selection.comparison()[list(subject.methods)]
        summary = pd.concat([summary[["origin"]], compared, summary.drop(columns="origin")], axis=1)
    flagged = [(text, np.ravel(mask)) for text, mask in reserves.flags.items()]
    details = []
    for rank, position in enumerate(with_progress(order, len(order), "Writing the report")):
        blocks: list[Any] = (
            [grid_of(summary.iloc[position * count : (position + 1) * count])]
            if len(segments) > 1 or subject.selection
            else []
        )
        blocks += heat.blocks(position)
        if rank < _CHARTED and subject.triangle is not None:
            where = _where(segments, position)
            blocks.append(_picture(reserve_plots.triangle_figure(subject.triangle, where)))
            if len(segments) > 1 and sizes[position]:
                blocks.append(_picture(figure_of(reserves, where)))
        if len(segments) > 1 and (notes := [f"{text}." for text, mask in flagged if mask[position]]):
            blocks.append(notes)
        details.append(
            Detail(
                segments.describe(position) or "Link ratios and development",
                f"reserve {number(sizes[position], 0)}",
                rank < 3,
                blocks,
            )
        )
    if len(segments) == 1:
        return Section("Detail", details[0].blocks)
    remark = "Largest reserve first." + f" The {len(segments) - len(order):,} smallest are left to the workbook." * (
        len(order) < len(segments)
    )
    return Section("Segments", [remark, *details])
