"""Figures of triangles, patterns, reserves and closes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..core.arrays import Floats, Ints, divide
from ..core.errors import IncompatibleError
from ..core.segments import Segments
from ..finance import CashFlowsResult
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import ReserveResult, UltimateSelectionResult
from ..study.closing import CAUSES, CloseResult
from .amounts import Amounts
from .drawing import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    NAVY,
    ORANGE,
    PALE,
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
    named = set(range(count)[:: -int(np.ceil(count / 11))])
    for origin, (label, colour) in enumerate(zip(triangle.origins, by_age(count), strict=True)):
        own = layout.cell_origin == origin
        axes.plot(layout.cell_age[own], cells[own], ".-", color=colour, label=str(label) if origin in named else None)
    axes.set_xlabel("Age in months")
    axes.set_xticks(layout.grid[:: int(np.ceil(len(layout.grid) / 10))])
    in_amounts(axes.yaxis)
    legend(axes)
    return figure


def vector_figure(vector: Vector, where: Where) -> Figure:
    is_ratio = vector.classification.unit == "ratio"
    name = (vector.classification.measure or vector.classification._unit_name).replace("_", " ").capitalize()
    is_exposure = vector.classification.unit == "exposure"
    positions, title = _chosen(vector.segments, where, f"{name} by {vector.along}", added=not (is_ratio or is_exposure))
    if is_exposure and len(positions) > 1:
        return _exposure_figure(vector, positions, title)
    figure, (axes,) = canvas(title)
    if is_ratio:
        _lines(axes, range(len(vector.labels)), vector.block, vector.segments, positions)
    else:
        axes.bar(range(len(vector.labels)), _total(vector, positions), color=BLUE)
    label_places(axes, vector.labels)
    in_amounts(axes.yaxis)
    return figure


def _exposure_figure(vector: Vector, positions: Ints, title: str) -> Figure:
    """Segments may count exposure in different units, so each has its own panel; or if many, its own scale."""
    places = range(len(vector.labels))
    if len(positions) > 4:
        figure, (axes,) = canvas(f"{title}, each against its own average")
        average = divide(np.nansum(vector.block, axis=1), (~np.isnan(vector.block)).sum(axis=1))
        _lines(axes, places, divide(vector.block, average[:, None]), vector.segments, positions)
        label_places(axes, vector.labels)
        in_percent(axes.yaxis)
        return figure
    figure, panels = canvas(title, len(positions))
    for axes, position in zip(panels, positions.tolist(), strict=True):
        axes.bar(places, vector.block[position], color=BLUE)
        axes.set_title(plain(segment_name(vector.segments, position)), fontsize=9)
        label_places(axes, vector.labels, most=6)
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


def curves_figure(title: str, curves: Mapping[str, tuple[Any, Floats]]) -> Figure:
    """Several patterns of one segment, each as its ages and its shares developed."""
    figure, (axes,) = canvas(title)
    for (name, (ages, shares)), colour in zip(curves.items(), (NAVY, *COLOURS[1:]), strict=False):
        axes.plot(ages, shares, ".-", color=colour, label=plain(name.removeprefix("The pattern of "))[:40])
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    axes.set_xlabel("Age in months")
    ages = max((ages for ages, _ in curves.values()), key=len)
    axes.set_xticks(ages[:: int(np.ceil(len(ages) / 8))])
    in_percent(axes.yaxis)
    if len(curves) > 1:
        axes.legend(frameon=False, fontsize=8, loc="lower right")
    return figure


def reserve_figure(result: ReserveResult, where: Where) -> Figure:
    positions, title = _chosen(result.ultimate.segments, where, "Ultimates by origin")
    figure, (axes,) = canvas(title)
    parts = dict(Amounts(result).columns)
    for whole in ("Ultimate", *["Unpaid"] * ("Case" in parts)):
        del parts[whole]
    places, top = range(len(result.ultimate.labels)), np.zeros(len(result.ultimate.labels))
    for number, (name, block) in enumerate(parts.items()):
        amounts = _total(result.ultimate._like(block), positions)
        colour = {"Case": GREEN, "Unearned": PALE}.get(name, BLUE if number else NAVY)
        axes.bar(places, amounts, bottom=top, color=colour, label=name)
        top = top + np.nan_to_num(amounts)
    if result.std_error is not None and len(positions) == 1:
        errors = result.std_error.block[positions[0]]
        axes.errorbar(places, top, errors, fmt="none", color=ORANGE, capsize=3, label="Standard error")
    axes.use_sticky_edges = False
    axes.set_ylim(bottom=0 if top.min() >= 0 and axes.dataLim.y0 >= 0 else None)
    label_places(axes, result.ultimate.labels)
    in_amounts(axes.yaxis)
    legend(axes)
    return figure


def payments_figure(flows: CashFlowsResult, where: Where) -> Figure:
    payments = flows.payments
    positions, title = _chosen(payments.segments, where, "Expected payments")
    figure, (axes,) = canvas(title)
    places, top = range(len(payments.labels)), np.zeros(len(payments.labels))
    if 1 < len(positions) <= 5:
        for position, colour in zip(positions.tolist(), (BLUE, NAVY, *COLOURS[1:]), strict=False):
            amounts = np.nan_to_num(payments.block[position])
            axes.bar(places, amounts, bottom=top, color=colour, label=plain(segment_name(payments.segments, position)))
            top = top + amounts
        legend(axes)
    else:
        axes.bar(places, _total(payments, positions), color=NAVY)
    label_places(axes, payments.labels)
    in_amounts(axes.yaxis)
    return figure


def comparison_figure(result: UltimateSelectionResult, where: Where) -> Figure:
    positions, title = _chosen(result.ultimate.segments, where, "Ultimates by method")
    figure, (axes,) = canvas(title)
    places = np.arange(len(result.ultimate.labels))
    axes.bar(places, _total(result.latest, positions), color=PALE, label="Paid")
    offsets = np.linspace(-0.25, 0.25, len(result.results)) if len(result.results) > 1 else [0]
    for number, ((name, each), offset) in enumerate(zip(result.results.items(), offsets, strict=True)):
        colour, marker = COLOURS[number % len(COLOURS)], "os^Dv"[number % 5]
        axes.plot(
            places + offset, _total(each.ultimate, positions), marker, color=colour, markersize=4.5, label=plain(name)
        )
    axes.hlines(
        _total(result.ultimate, positions), places - 0.4, places + 0.4, color=NAVY, linewidth=2, label="Selected"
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
        label_places(axes, [f"{each:%Y-%m}" if hasattr(each, "month") else each for each in labels], most=6)
    return figure


def bridge_figure(result: CloseResult, where: Where) -> Figure:
    """New periods would dwarf the other causes, so they are stated and not drawn."""
    positions, title = _chosen(result.bridge["ultimate"].segments, where, "Change in the ultimates of earlier origins")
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
