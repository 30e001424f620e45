"""Chooses the figure for an object."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..claims import ClaimSimulationResult
from ..core.draws import Draws
from ..core.errors import DataError
from ..core.method import Result
from ..core.table import Table
from ..distributions import Distribution, DistributionFitResult
from ..finance import CashFlowsResult, DiscountResult
from ..model.diagonal import Diagonal
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import BacktestResult, PatternResult, ReserveResult, ResidualsResult, UltimateSelectionResult
from ..study import CloseResult, StatementResult, Study
from . import reserve_plots, statistical_plots
from .reserve_plots import Where


def figure_of(thing: Any, where: Where) -> Figure:
    figure = figure_if_any(thing, where)
    if figure is None:
        raise DataError(f"There is no plot for a {type(thing).__name__}; plot a part of it, or its summary().")
    return figure


def figure_if_any(thing: Any, where: Where) -> Figure | None:
    match thing:
        case Triangle():
            return reserve_plots.triangle_figure(thing, where)
        case Vector() | Diagonal():
            return reserve_plots.vector_figure(thing if isinstance(thing, Vector) else thing.to_vector(), where)
        case Pattern() | PatternResult():
            return reserve_plots.pattern_figure(thing if isinstance(thing, Pattern) else thing.pattern, where)
        case Study() | UltimateSelectionResult():
            return reserve_plots.comparison_figure(thing.reserve() if isinstance(thing, Study) else thing, where)
        case CloseResult():
            return reserve_plots.bridge_figure(thing, where)
        case StatementResult():
            return reserve_plots.reserve_figure(thing.reserves, where)
        case CashFlowsResult():
            return reserve_plots.payments_figure(thing, where)
        case DiscountResult():
            return reserve_plots.payments_figure(thing.inputs["cash_flows"], where)
        case ClaimSimulationResult() if "origin" not in where:
            return statistical_plots.draws_figure(_totals(thing), where)
        case BacktestResult():
            return statistical_plots.calibration_figure(thing, where)
        case Draws():
            return statistical_plots.draws_figure(thing, where)
        case DistributionFitResult():
            return statistical_plots.distribution_figure(thing.distribution, thing.calibration())
        case Distribution():
            return statistical_plots.distribution_figure(thing)
        case Result():
            return _result_figure(thing, where)
    return None


def _totals(result: ClaimSimulationResult) -> Draws:
    labels = result.totals(levels=()).filter(["cover", "discounted", "part"])
    rows: list[Any] = labels.to_dict("records")
    totals = [result.total(**row).values[0] for row in rows]
    return Draws(labels=Table(labels), values=np.array(totals))


def _result_figure(result: Result, where: Where) -> Figure | None:
    """By what the result holds, so that an application's own results plot too."""
    if isinstance(draws := getattr(result, "draws", None), Draws):
        return statistical_plots.draws_figure(draws, where)
    if isinstance(result, ReserveResult):
        return reserve_plots.reserve_figure(result, where)
    if isinstance(distribution := getattr(result, "distribution", None), Distribution):
        return statistical_plots.distribution_figure(distribution)
    frame = result.summary()
    frame = frame[statistical_plots.rows_where(frame, where)] if len(frame) else frame
    if isinstance(result, ResidualsResult):
        return reserve_plots.residual_figure(frame, "Standardised residuals") if len(frame) else None
    # What is shown after credibility must be on the scale of what was observed, so the estimate comes first.
    after = next((name for name in ("estimate", "relativity", "modification") if name in frame.columns), None)
    first_figure = next((place for place, dtype in enumerate(frame.dtypes) if dtype.kind == "f"), 0)
    labels = [name for name in frame.columns[:first_figure] if name != "rows"]
    if after is None or frame.empty or not {"credibility", "weight", "modification"} & set(frame.columns):
        return None
    before = "observed" if {"observed", "credibility"} <= set(frame.columns) else None
    title = f"{type(result.method).__name__}: {after} by class"
    return statistical_plots.credibility_figure(frame, labels, before, after, title)
