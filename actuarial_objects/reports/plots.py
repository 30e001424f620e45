"""Chooses the figure for an object."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from ..model.diagonal import Diagonal
from ..model.distributions import Distribution
from ..model.draws import Draws
from ..model.errors import DataError
from ..model.method import Result
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import PatternResult, ReserveResult, ResidualsResult, UltimateSelectionResult
from ..study import CloseResult, Study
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
        case Draws():
            return statistical_plots.draws_figure(thing, where)
        case Distribution():
            return statistical_plots.distribution_figure(thing)
        case Result():
            return _result_figure(thing, where)
    return None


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
    after = next((name for name in ("estimate", "relativity", "modification") if name in frame.columns), None)
    if after is None or frame.empty:
        return None
    labels = [name for name in frame.columns[: _first_figure(frame)]]
    before = next((name for name in frame.columns if name in _OWN_EXPERIENCE), None)
    return statistical_plots.credibility_figure(
        frame, labels, before, after, f"{type(result.method).__name__}: {after} by class"
    )


_OWN_EXPERIENCE = ("observed",)


def _first_figure(frame: Any) -> int:
    return next((position for position, dtype in enumerate(frame.dtypes) if dtype.kind == "f"), 0)
