"""The HTML report of a rate indication."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core.warnings import record_in, warnings_in
from .drawing import BLUE, NAVY, ORANGE, canvas, in_amounts, in_percent, label_places, legend
from .indication import BASES, basis_of, label_of, rows_of
from .page import _template
from .page_parts import Detail, Section, picture
from .page_tables import Grid, grid_of
from .subject import Subject, heading_of, segment_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Only the first few segments are unfolded and charted.
_CHARTED = 3
_SHARE, _CHANGE = "{:z.1%}".format, "{:+z.1%}".format


def indication_page(subject: Subject) -> str:
    result, notes = subject.result, subject.notes()
    figures, count = result._as_text(), len(result.segments)
    sections = [Section("Warnings", [list(warnings_in(notes))])] if warnings_in(notes) else []
    headlines = {}
    if count == 1:
        sections += [Section(title, blocks) for title, blocks in _exhibits(result, figures, 0).items()]
        names = [name for name in ("change", "rate", result.method.response, "credibility") if name in figures]
        headlines = {label_of(name): figures[name][0] for name in names}
    else:
        dimensions = list(result.segments.dimensions)
        shown = [name for name in (result.method.response, "credibility", "rate", "change") if name in figures]
        summary = grid_of(figures[dimensions + shown].rename(columns=label_of))
        summary.is_text[len(dimensions) :] = [False] * len(shown)
        details = [
            Detail(
                segment_name(result.segments, segment),
                figures[shown[-1]][segment],
                segment < _CHARTED,
                [block for blocks in _exhibits(result, figures, segment).values() for block in blocks],
            )
            for segment in range(count)
        ]
        sections += [Section("Summary", [summary]), Section("Segments", details)]
    if result.rebalanced is not None:
        sections.append(Section("Rates by class", _classes(result.rebalanced)))
    sections += [Section("Notes", [list(record_in(notes))]), Section("Lineage", [grid_of(subject.lineage())])]
    heading = SimpleNamespace(
        title=subject.title.replace("RateIndication", "Rate indication"), subtitle=basis_of(result)
    )
    return _template().render(subject=heading, sections=sections, headlines=headlines)


def _grid(frame: pd.DataFrame, formats: Mapping[str, Callable[[float], str]], label: Callable[[str], str]) -> Grid:
    grid = grid_of(frame)
    grid.headings = list(map(label, frame.columns))
    for column, name in enumerate(frame.columns):
        for row, value in zip(grid.rows, frame[name], strict=False) if name in formats else ():
            row[column] = "" if np.isnan(value) else formats[name](value)
    return grid


def _exhibits(result: Any, figures: pd.DataFrame, segment: int) -> dict[str, list[Any]]:
    from ..pricing.rates.timeline import as_day

    lines = figures.iloc[segment, len(result.segments.dimensions) :]
    periods, trends, provisions = (rows_of(result, name, segment) for name in ("periods", "trends", "provisions"))
    exhibits: dict[str, list[Any]] = {
        "Indication": [Grid(["Step", "Figure"], [[label_of(str(k)), v] for k, v in lines.items()], [True, False])],
        "Experience": [_grid(periods, {"loss_ratio": _SHARE, "weight": _SHARE}, label_of)],
    }
    if segment < _CHARTED and periods["weight"].any():
        exhibits["Experience"].append(picture(_figure(periods, rows_of(result, "figures", segment).iloc[0])))
    if len(trends):
        for name in ("starts", "step_ends", "ends"):
            trends[name] = [str(as_day(round(12 * year, 6))) for year in trends[name]]
        idle = [
            "of",
            *["latest"] * bool(trends["latest"].isna().all()),
            *["shift"] * bool((trends["shift"] == 1).all()),
        ]
        idle += ["step_ends", "future_rate"] * bool((trends["step_ends"] == trends["ends"]).all())
        formats = {"rate": "{:+z.2%}".format, "future_rate": "{:+z.2%}".format, "latest": "{:,.2f}".format}
        exhibits["Trend"] = [
            "Premium is trended between average dates of writing, and losses between average dates of accident.",
            _grid(trends.drop(columns=idle), formats, heading_of),
        ]
    if len(provisions):
        stated = zip(provisions["stated"], provisions["basis"], strict=True)
        provisions["stated"] = [f"{v:.2%}" if basis.startswith("of_") else f"{v:,.2f}" for v, basis in stated]
        provisions["basis"] = provisions["basis"].map(BASES)
        shares = ["fixed", "trend", "loss_load", "variable_expense", *["fixed_costs"] * result._is_share("fixed_costs")]
        exhibits["Provisions"] = [_grid(provisions, dict.fromkeys(shares, "{:z.2%}".format), label_of)]
    return exhibits


def _figure(periods: pd.DataFrame, figures: Any) -> Figure:
    response = "loss_ratio" if "loss_ratio" in periods else "pure_premium"
    figure, (axes,) = canvas(f"{heading_of(response)} at the future level")
    axes.bar(np.arange(len(periods)), periods[response].where(periods["weight"] > 0), color=BLUE, width=0.6)
    axes.axhline(figures[response], color=NAVY, label="Average")
    if "permissible_loss_ratio" in figures:
        axes.axhline(figures["permissible_loss_ratio"], color=ORANGE, linestyle="--", label="Permissible")
    (in_percent if response == "loss_ratio" else in_amounts)(axes.yaxis)
    label_places(axes, periods["origin"].tolist())
    legend(axes)
    return figure


def _classes(rebalanced: Any) -> list[Any]:
    rate = rebalanced.plan.base_rate
    text = f"The base rate changes by {rebalanced.base_change:+.2%}{f', to {rate:,.2f}' if rate else ''}."
    text += f" That includes an off-balance factor of {rebalanced.off_balance:.4f}."
    return [text, _grid(rebalanced.summary(), {"change": _CHANGE}, heading_of)]
