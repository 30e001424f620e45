"""Figures of simulations, distributions and credibility."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..core.arrays import Floats
from ..core.draws import Draws
from ..core.errors import DataError, listing
from ..core.segments import member_text, wanted_members
from ..distributions import CountDistribution, Distribution
from ..reserving import BacktestResult
from .drawing import BLUE, COLOURS, GREY, NAVY, ORANGE, canvas, in_amounts, in_percent, label_places, legend, plain

Where = Mapping[str, Any]
_MOST_SERIES, _MOST_CLASSES, _FEW_CASES = 14, 30, 10


def rows_where(frame: pd.DataFrame, where: Where) -> Any:
    keep = np.ones(len(frame), dtype=bool)
    for name, wanted in where.items():
        if name not in frame.columns:
            raise DataError(f"There is no {name!r} to choose by; there are {listing(frame.columns, 12) or 'none'}.")
        keep &= frame[name].map(member_text, na_action="ignore").isin(wanted_members(wanted)).to_numpy()
    if not keep.any():
        raise DataError(f"Nothing has {dict(where)}.")
    return keep


def _names(frame: pd.DataFrame) -> list[str]:
    """Each row's labels as one name. A flag shows as its column's name, where it is set."""

    def text(name: object, value: Any) -> str:
        return "" if pd.isna(value) or value is False else str(name) if value is True else str(value)

    return [", ".join(filter(None, map(text, frame.columns, row))) for row in frame.astype(object).to_numpy()]


def draws_figure(draws: Draws, where: Where) -> Figure:
    """One series as a histogram; several side by side, since they may overlap and so cannot be added."""
    labels = draws.labels.to_frame()
    positions = np.flatnonzero(rows_where(labels, where) & ~np.isnan(draws.mean()))
    if not len(positions):
        raise DataError("The simulated outcomes are unknown, so there is nothing to plot; see the result's notes.")
    if len(positions) == 1:
        return _histogram(draws.values[positions[0]], _names(labels)[positions[0]])
    largest = np.sort(positions[np.argsort(-np.abs(draws.mean()[positions]))[:_MOST_SERIES]])
    shown = f", the largest {len(largest)} of {len(positions):,}" * (len(largest) < len(positions))
    figure, (axes,) = canvas(f"Simulated outcomes, {draws.simulations:,} iterations{shown}")
    low, lower, upper, high = np.array([np.quantile(draws.values[p], [0.01, 0.25, 0.75, 0.99]) for p in largest]).T
    places = np.arange(len(largest))
    axes.hlines(places, low, high, color=GREY, label="1st to 99th percentile")
    axes.barh(places, upper - lower, 0.5, lower, color=BLUE, label="25th to 75th", zorder=2)
    axes.plot(draws.mean()[largest], places, "o", color=NAVY, markersize=4, label="mean")
    axes.set_yticks(places, [plain(name)[:36] for name in _names(labels.iloc[largest])])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x", color="#e4e7eb")
    axes.locator_params(axis="x", nbins=6)
    in_amounts(axes.xaxis)
    legend(axes)
    return figure


def _histogram(values: Floats, name: str) -> Figure:
    figure, (axes,) = canvas(f"Simulated outcomes, {len(values):,} iterations{': ' * bool(name)}{name}")
    low, high = np.quantile(values, [0.0005, 0.9995])
    form = "z,.0f" if max(abs(low), abs(high)) >= 1000 else "z,.4g"
    axes.hist(values, bins=60, range=(low, high), weights=np.full(len(values), 1 / len(values)), color=BLUE)
    axes.axvline(values.mean(), color=NAVY, label=f"mean {values.mean():{form}}")
    for level, dashes in ((0.75, ":"), (0.95, "--"), (0.99, "-")):
        quantile = np.quantile(values, level, method="inverted_cdf")
        axes.axvline(quantile, color=ORANGE, linestyle=dashes, label=f"{level:.0%}: {quantile:{form}}")
    axes.locator_params(axis="x", nbins=6)
    in_amounts(axes.xaxis)
    in_percent(axes.yaxis)
    legend(axes)
    return figure


def distribution_figure(distribution: Distribution, calibration: pd.DataFrame | None = None) -> Figure:
    """The body and the tail; and for a fit, its P-P plot, which allows for truncation and censoring."""
    named = ", ".join(f"{name} {value:,.4g}" for name, value in distribution.parameters().items())
    title = f"{'Fitted ' * (calibration is not None)}{type(distribution).__name__}{': ' * bool(named)}{named}"
    figure, (body, tail, *check) = canvas(title, 2 if calibration is None else 3)
    if isinstance(distribution, CountDistribution):
        x = np.unique(np.linspace(distribution.quantile(0.0005), distribution.quantile(0.9995), 200).round())
        body.vlines(x, 0, distribution.probability(x), color=NAVY, linewidth=2)
        body.set_ylabel("Probability")
    else:
        x = np.linspace(0, float(distribution.quantile(0.97)), 300)
        body.plot(x, distribution.cdf(x), color=NAVY)
        body.set_ylabel("Probability of at most")
        x = np.unique(distribution.quantile(1 - np.geomspace(0.9, 1e-4, 300)))
        x = np.union1d(x, np.linspace(x[0], x[-1], 300))  # or a few point masses would draw no line
    tail.plot(x, np.where(distribution.survival(x) > 0, distribution.survival(x), np.nan), color=NAVY)
    tail.set_yscale("log")
    tail.set_ylabel("Probability of more")
    if x[-1] > 100 * x[0] > 0:
        tail.set_xscale("log")
    else:
        tail.locator_params(axis="x", nbins=4)
        in_amounts(tail.xaxis)
    body.locator_params(axis="x", nbins=4)
    in_amounts(body.xaxis)
    in_percent(body.yaxis)
    if calibration is not None:
        (axes,) = check
        axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
        axes.plot(calibration["fitted"], calibration["observed"], color=ORANGE)
        axes.set(xlabel="Fitted probability", ylabel="Observed")
    return figure


def calibration_figure(backtest: BacktestResult, where: Where) -> Figure | None:
    """How often the outcome fell below each percentile. Honest ranges follow the diagonal; narrow ones lie flatter.

    It shows the totals, or the origins where too few totals could be scored to make a line.
    """

    def scored(by_origin: bool) -> pd.DataFrame:
        frame = backtest.outcomes(by_origin=by_origin)
        chosen: pd.DataFrame = frame[rows_where(frame, where)]
        return chosen.dropna(subset="percentile")

    frame = scored(by_origin := "origin" in where)
    if len(frame) < _FEW_CASES * max(frame["method"].nunique(), 1) and len(scored(True)) > len(frame):
        frame = scored(by_origin := True)
    if frame.empty:
        return None
    figure, (axes,) = canvas(f"Calibration of the ranges of {'origins' if by_origin else 'totals'}")
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8, linestyle="--", label="honest ranges")
    for number, (name, cases) in enumerate(frame.groupby("method", sort=False)):
        found, label = np.sort(cases["percentile"]), f"{plain(name)[:36]} ({len(cases):,})"
        shares = np.append(np.arange(len(found) + 1) / len(found), 1)
        axes.step([0, *found, 1], shares, where="post", color=COLOURS[number % len(COLOURS)], label=label)
    axes.set(xlabel="Percentile of the method's range", ylabel="Outcomes at or below it")
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)
    legend(axes)
    return figure


def credibility_figure(frame: pd.DataFrame, labels: list[str], before: str | None, after: str, title: str) -> Figure:
    """Each class's own experience and its estimate, in order of credibility."""
    frame = frame.sort_values("credibility") if "credibility" in frame else frame
    figure, (axes,) = canvas(title)
    few = len(frame) <= _MOST_CLASSES or "credibility" not in frame
    places, size = (
        np.arange(len(frame)) if few else frame["credibility"].to_numpy(),
        5 if len(frame) <= _MOST_CLASSES else 2.5,
    )
    if before:
        axes.vlines(places, frame[before], frame[after], color="#c4cad1", linewidth=1)
        axes.plot(
            places,
            frame[before],
            "o",
            color=ORANGE,
            markerfacecolor="white",
            markersize=size,
            label=before.replace("_", " "),
        )
    axes.plot(places, frame[after], "o", color=NAVY, markersize=size, label=after)
    if few:
        names = _names(frame[labels])
        if "credibility" in frame:
            names = [f"{name[:14]} ({z:.0%})" for name, z in zip(names, frame["credibility"], strict=True)]
        label_places(axes, names, most=_MOST_CLASSES if len(frame) > 8 else 12)
        axes.set_xlabel(plain(", ".join(labels)) + " (credibility)" * ("credibility" in frame))
    else:
        axes.set_xlabel("Credibility")
        in_percent(axes.xaxis)
    in_amounts(axes.yaxis)
    legend(axes)
    return figure
