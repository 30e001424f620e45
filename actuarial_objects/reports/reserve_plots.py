"""Figures of triangles, patterns, reserves and closes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..core.arrays import Ints, divide
from ..core.errors import IncompatibleError
from ..core.segments import Segments
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import ReserveResult, UltimateSelectionResult
from ..study.closing import CAUSES, CloseResult
from .drawing import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    NAVY,
    ORANGE,
    RED,
    by_age,
    canvas,
    in_amounts,
    in_percent,
    label_places,
    legend,
    plain,
)
from .subject import segment_name

Where = Mapping[str, Any]


def _chosen(segments: Segments, where: Where, title: str, added: bool = True) -> tuple[Ints, str]:
    positions = segments._matching(where)
    if len(positions) == 1:
        return positions, f"{title}: {segment_name(segments, int(positions[0]))}".removesuffix(": ")
    return positions, f"{title}: {'total of ' * added}{len(positions):,} segments"


def _total(vector: Vector, positions: Ints) -> Any:
    block = vector.block[positions]
    return np.where(np.isnan(block).all(axis=0), np.nan, np.nansum(block, axis=0))


def triangle_figure(triangle: Triangle, where: Where) -> Figure:
    meaning = triangle.classification
    state = {True: "cumulative ", False: "incremental ", None: ""}[meaning.cumulative]
    positions, title = _chosen(
        triangle.segments, where, f"{state}{meaning.measure or 'amounts'} by origin".capitalize()
    )
    if len(positions) > 1 and meaning.unit == "ratio":
        raise IncompatibleError("Ratios cannot be added across segments; pass where= to choose one.")
    figure, (axes,) = canvas(title)
    layout, cells, count = triangle.layout, triangle.block[positions].sum(axis=0), len(triangle.origins)
    named = set(range(count)[:: -int(np.ceil(count / 14))])
    for origin, (label, colour) in enumerate(zip(triangle.origins, by_age(count), strict=True)):
        own = layout.cell_origin == origin
        axes.plot(layout.cell_age[own], cells[own], ".-", color=colour, label=str(label) if origin in named else None)
    axes.set_xlabel("Age in months")
    axes.set_xticks(triangle.ages[:: int(np.ceil(len(triangle.ages) / 14))])
    in_amounts(axes.yaxis)
    legend(axes)
    return figure


def vector_figure(vector: Vector, where: Where) -> Figure:
    is_ratio = vector.classification.unit == "ratio"
    name = (vector.classification.measure or vector.classification._unit_name).replace("_", " ").capitalize()
    positions, title = _chosen(vector.segments, where, f"{name} by {vector.along}", added=not is_ratio)
    figure, (axes,) = canvas(title)
    if is_ratio:
        _lines(axes, range(len(vector.labels)), vector.block, vector.segments, positions)
    else:
        axes.bar(range(len(vector.labels)), _total(vector, positions), color=BLUE)
    label_places(axes, vector.labels)
    in_amounts(axes.yaxis)
    return figure


def _lines(axes: Any, places: Any, values: Any, segments: Segments, positions: Ints) -> None:
    """A line for each segment; or of many, their median and spread."""
    if len(positions) <= len(COLOURS):
        for position, colour in zip(positions.tolist(), (NAVY, *COLOURS[1:]), strict=False):
            axes.plot(places, values[position], ".-", color=colour, label=plain(segment_name(segments, position)))
    else:
        low, middle, high = pd.DataFrame(values[positions]).quantile([0.1, 0.5, 0.9]).to_numpy()
        axes.fill_between(places, low, high, color=BLUE, alpha=0.3, linewidth=0, label="10th to 90th percentile")
        axes.plot(places, middle, ".-", color=NAVY, label="median")
    if len(positions) > 1:
        legend(axes)


def pattern_figure(pattern: Pattern, where: Where) -> Figure:
    positions, title = _chosen(pattern.segments, where, "Share of ultimate developed", added=False)
    figure, (axes,) = canvas(title)
    _lines(axes, pattern.ages, divide(1, pattern._factors_to_ultimate(pattern.ages)), pattern.segments, positions)
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    axes.set_xlabel("Age in months")
    axes.set_xticks(pattern.ages[:: int(np.ceil(len(pattern.ages) / 14))])
    in_percent(axes.yaxis)
    return figure


def reserve_figure(result: ReserveResult, where: Where) -> Figure:
    so_far = "paid" if isinstance(result, UltimateSelectionResult) else "latest"
    positions, title = _chosen(result.ultimate.segments, where, f"{so_far.capitalize()} amounts and reserves by origin")
    figure, (axes,) = canvas(title)
    places, latest, reserve = (
        range(len(result.ultimate.labels)),
        _total(result.latest, positions),
        _total(result.reserve, positions),
    )
    axes.bar(places, latest, color=NAVY, label=so_far)
    axes.bar(places, reserve, bottom=latest, color=BLUE, label="reserve")
    if result.std_error is not None and len(positions) == 1:
        errors = result.std_error.block[positions[0]]
        axes.errorbar(places, latest + reserve, errors, fmt="none", color=ORANGE, capsize=3, label="standard error")
    label_places(axes, result.ultimate.labels)
    in_amounts(axes.yaxis)
    legend(axes)
    return figure


def comparison_figure(result: UltimateSelectionResult, where: Where) -> Figure:
    positions, title = _chosen(result.ultimate.segments, where, "Ultimates by method")
    figure, (axes,) = canvas(title)
    places = np.arange(len(result.ultimate.labels))
    axes.bar(places, _total(result.latest, positions), color="#d5dbe2", label="paid to date")
    offsets = np.linspace(-0.25, 0.25, len(result.results)) if len(result.results) > 1 else [0]
    for number, ((name, each), offset) in enumerate(zip(result.results.items(), offsets, strict=True)):
        colour, marker = COLOURS[number % len(COLOURS)], "os^Dv"[number % 5]
        axes.plot(
            places + offset, _total(each.ultimate, positions), marker, color=colour, markersize=4.5, label=plain(name)
        )
    axes.hlines(
        _total(result.ultimate, positions), places - 0.4, places + 0.4, color=NAVY, linewidth=2, label="selected"
    )
    label_places(axes, result.ultimate.labels)
    in_amounts(axes.yaxis)
    legend(axes)
    return figure


def residual_figure(residuals: pd.DataFrame, title: str) -> Figure:
    figure, panels = canvas(title, 3, sharey=True)
    for axes, along in zip(panels, ("origin", "age", "valuation"), strict=True):
        place, labels = pd.factorize(residuals[along], sort=True)
        for outlier, colour in ((False, BLUE), (True, RED)):
            own = residuals["outlier"].to_numpy() == outlier
            dots = {"markersize": 3.5, "alpha": 0.7, "markeredgewidth": 0, "rasterized": own.sum() > 2000}
            axes.plot(place[own], residuals["residual"][own], "o", color=colour, **dots)
        axes.plot(residuals["residual"].groupby(place).mean(), color=NAVY)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_xlabel(f"By {along}; the line is the mean", fontsize=9)
        label_places(axes, [str(label).removesuffix(" 00:00:00") for label in labels], most=6)
    return figure


def bridge_figure(result: CloseResult, where: Where) -> Figure:
    """New periods would dwarf the other causes, so they are stated and not drawn."""
    positions, title = _chosen(result.bridge["ultimate"].segments, where, "Change in the ultimate of earlier periods")
    figure, (axes,) = canvas(title)
    *causes, new = (result.bridge[cause].block[positions].sum() for cause in CAUSES)
    amounts = np.array(causes)
    places = 0 if np.abs([*amounts, new]).max() >= 1000 else 2
    amounts = amounts.round(2)  # or rounding error would fill the chart when nothing has moved
    starts = np.cumsum(amounts) - amounts
    bars = axes.bar(
        range(4), [*amounts, amounts.sum()], 0.6, bottom=[*starts, 0], color=[*np.where(amounts > 0, RED, GREEN), NAVY]
    )
    axes.bar_label(bars, [f"{value:+z,.{places}f}" for value in (*causes, sum(causes))], fontsize=9, padding=2)
    axes.hlines(starts + amounts, np.arange(3) + 0.3, np.arange(3) + 0.7, color=GREY, linewidth=0.8)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(y=0.14)
    axes.set_xticks(range(4), [*(cause.capitalize() for cause in CAUSES[:-1]), "Total"])
    axes.set_xlabel(f"New periods bring a further {new:+z,.{places}f}", fontsize=9)
    in_amounts(axes.yaxis)
    return figure
