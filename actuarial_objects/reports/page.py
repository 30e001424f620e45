"""The HTML report: its sections, as plain data for the template."""

from __future__ import annotations

import base64
import io
import warnings
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib import rc_context
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from ..core.draws import Draws
from ..core.errors import DataError
from ..core.jobs import with_progress
from ..core.method import Result
from ..core.segments import Segments
from ..reserving import RangeResult, ReserveResult, Residuals
from . import reserve_plots
from .page_tables import HeatMaps, columns_of, grid_of, number
from .plots import figure_if_any, figure_of
from .subject import SELECTION_COLUMNS, Subject, pattern_of, segment_name, triangle_of

#: To keep the page light, only the largest segments are unfolded and charted, and the rest have only so many cells.
_CHARTED, _MOST_CELLS = 3, 400_000
_RESERVES = "Reserves by origin."


@dataclass
class Section:
    title: str
    #: Text, tables, and charts.
    blocks: list[Any] = field(default_factory=list)


@dataclass
class Picture:
    address: str
    description: str


def _picture(figure: Figure, wide: bool = True) -> Picture:
    """As an image, in which nothing can run; as wide as the page, or half of it."""
    out = io.BytesIO()
    figure.set_size_inches((11, 3.1) if wide else (6.4, 3.4))
    if wide and len(figure.axes) == 1:
        labels = figure.axes[0].get_xticklabels()
        for label in labels if sum(len(label.get_text()) for label in labels) <= 100 else ():
            label.set(rotation=0, ha="center")
    # Text is left to the browser's fonts, so a glyph that matplotlib's lacks does no harm.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        # savefig would draw everything twice.
        canvas: Any = FigureCanvasSVG(figure)
        canvas.print_svg(out, metadata={"Date": None, "Creator": None})
    address = f"data:image/svg+xml;base64,{base64.b64encode(out.getvalue()).decode()}"
    return Picture(address, figure.get_suptitle())


def render(subject: Subject) -> str:
    sections = _reserve_sections(subject, subject.reserves) if subject.reserves else _other_sections(subject)
    notes = subject.notes()
    sections += [
        Section("Notes", [notes or "Nothing was assumed or left out."]),
        Section("Lineage", [grid_of(subject.lineage())]),
    ]
    return _template().render(subject=subject, sections=sections, headlines=_headlines(subject))


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["a"] = lambda block, name: type(block).__name__ == name
    return environment.get_template("report.html")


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
    places = subject.places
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


def _amounts(frame: pd.DataFrame, subject: Subject) -> pd.DataFrame:
    """A selection's latest amounts are always paid. The space keeps that apart from a method or dimension so named."""
    if not subject.selection:
        return frame
    order = [name for name in ("latest", *SELECTION_COLUMNS[1:]) if name in frame]
    return frame[[*(name for name in frame if name not in order), *order]].rename(columns={"latest": "paid "})


def _reserve_sections(subject: Subject, reserves: ReserveResult) -> list[Section]:
    segments, places = reserves.ultimate.segments, subject.places
    totals = _amounts(reserves.totals(), subject)
    if len(segments) == 1:
        summary = _amounts(reserves.summary(), subject).drop(columns=list(segments.dimensions))
        table = grid_of(summary, places=places, total=totals.iloc[0].to_dict())
    else:
        table = grid_of(totals, places=places, add=True)
    sections = [Section("Summary", [table, _picture(reserve_plots.reserve_figure(reserves, {}))])]
    if subject.close:
        sections += _close_sections(subject)
    if subject.selection and subject.stated:
        ultimates = {f"{name} ": result.totals()["ultimate"] for name, result in subject.methods.items()}
        frame = segments.to_frame().assign(**ultimates, selected=totals["ultimate"])
        blocks = [
            "Each method's ultimate.",
            grid_of(frame, places=places, add=len(frame) > 1),
            _picture(reserve_plots.comparison_figure(subject.selection, {})),
            "The weights. Where several apply to an origin, the last holds; any override is in the notes.",
            grid_of(subject.weights()),
        ]
        sections.append(Section("Methods compared", blocks))
    sections += [Section(name, [grid_of(frame, places=places)]) for name, frame in subject.exhibits().items()]
    return [*sections, *_range_sections(subject), *_development_sections(subject), _segment_section(subject, reserves)]


def _range_sections(subject: Subject) -> list[Section]:
    blocks: list[Any] = []
    for name, result in subject.methods.items():
        if isinstance(result, RangeResult):
            frame, what = result.percentiles(), "reserve"
            if subject.stated and subject.stated.methods[name].on == "incurred":
                frame, what = frame.rename(columns={"reserve": "ibnr"}), "IBNR"
            remark = " Percentiles do not add across segments." * (len(frame) > 1)
            blocks += [f"The {what} under {name}.{remark}", grid_of(frame, places=subject.places)]
            blocks += [result.track_record] if result.track_record else []
            if isinstance(draws := getattr(result, "draws", None), Draws) and not np.isnan(draws.mean()).all():
                blocks.append(_picture(figure_of(draws, {})))
    return [Section("Ranges", blocks)] if blocks else []


def _development_sections(subject: Subject) -> list[Section]:
    """Of the first method that has a pattern."""
    for name, result in subject.methods.items():
        pattern, triangle = pattern_of(result), triangle_of(result)
        if pattern is not None and triangle is not None:
            blocks = [f"The pattern of {name}.", _picture(reserve_plots.pattern_figure(pattern, {}))]
            if len(triangle.layout.links.current) and len(residuals := Residuals().fit(triangle).summary()):
                title = "Standardised residuals of the volume-weighted chain ladder"
                blocks.append(_picture(reserve_plots.residual_figure(residuals, title)))
            return [Section("Development", blocks)]
    return []


def _close_sections(subject: Subject) -> list[Section]:
    assert subject.close is not None
    close, tables, grid = subject.close, subject.close_tables(), partial(grid_of, places=subject.places)
    several = len(close.bridge["ultimate"].segments) > 1
    change = [
        grid(tables["Bridge" if several else "Bridge by origin"], add=True),
        _picture(reserve_plots.bridge_figure(close, {})),
        "Actual against expected, on earlier periods.",
        grid(close.actual_versus_expected(by_origin=not several)),
    ]
    look: list[Any] = [grid(tables["Segments ranked"])]
    look += ["Selections carried over.", grid(tables["Selections carried over"])] if len(close.carried) else []
    data: list[Any] = (
        ["Findings in the new data.", grid(tables["Findings"])]
        if len(close.findings)
        else ["The checks found nothing in the new data."]
    )
    data += (
        ["Restated history.", grid_of(tables["Restated history"])]
        if len(close.restatements)
        else ["No history is restated."]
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


def _tables_by_origin(subject: Subject, reserves: ReserveResult) -> dict[str, pd.DataFrame]:
    """By caption, what the earlier sections show only in total. Each has a row for every segment and origin."""
    segments, tables = reserves.ultimate.segments, {}
    if len(segments) > 1:
        tables[_RESERVES] = _amounts(reserves.summary(), subject)
    if subject.selection:
        tables["Each method's ultimate."] = subject.selection.comparison().rename(columns={"ultimate": "selected "})
    if subject.close and len(segments) > 1:
        differences = {
            f"{measure} against expected": (actual.block - subject.close.expected[measure].block).ravel()
            for measure, actual in subject.close.actual.items()
        }
        # An origin that is new has nothing to compare.
        tables["The change since last time."] = subject.close.summary().assign(
            **{name: np.nan_to_num(values) for name, values in differences.items()}
        )
    return {caption: frame.drop(columns=list(segments.dimensions)) for caption, frame in tables.items()}


def _segment_section(subject: Subject, reserves: ReserveResult) -> Section:
    segments, heat, tables = reserves.ultimate.segments, HeatMaps(subject), _tables_by_origin(subject, reserves)
    totals = _amounts(reserves.totals(), subject).to_dict("records")
    sizes = np.nan_to_num([total["reserve"] for total in totals])
    cells = heat.size + sum(frame.size for frame in tables.values()) // len(segments)
    order = np.argsort(-np.abs(sizes), kind="stable")[: max(_CHARTED, _MOST_CELLS // max(cells, 1))].tolist()
    flagged = [(text, np.ravel(mask)) for text, mask in reserves.flags.items()]
    columns = {caption: columns_of(frame) for caption, frame in tables.items()}
    details = []
    for rank, position in enumerate(with_progress(order, len(order), "Writing the report")):
        blocks: list[Any] = []
        for caption, frame in tables.items():
            count = len(frame) // len(segments)
            rows = slice(position * count, (position + 1) * count)
            own = [(name, values[rows]) for name, values in columns[caption]]
            total = totals[position] if caption == _RESERVES else None
            blocks += [caption, grid_of(own, places=subject.places, add=True, total=total)]
        blocks += heat.blocks(position)
        if rank < _CHARTED and subject.triangle is not None:
            where = _where(segments, position)
            blocks.append(_picture(reserve_plots.triangle_figure(subject.triangle, where), len(segments) == 1))
            if len(segments) > 1 and sizes[position]:
                blocks.append(_picture(figure_of(reserves, where), wide=False))
        if len(segments) > 1 and (notes := [f"{text}." for text, mask in flagged if mask[position]]):
            blocks.append(notes)
        details.append(
            Detail(
                segment_name(segments, position),
                f"reserve {number(sizes[position], subject.places)}",
                rank < _CHARTED,
                blocks,
            )
        )
    if len(segments) == 1:
        return Section("Detail", details[0].blocks)
    remark = "Largest reserve first." + f" The {len(segments) - len(order):,} smallest are left to the workbook." * (
        len(order) < len(segments)
    )
    return Section("Segments", [remark, *details])
