"""``ReserveGLM``: increments as an origin effect times an age effect, with Poisson, gamma or Tweedie variance.

The prediction error is England and Verrall's. The model is solved here, and not by a general GLM library, because a
triangle's negative increments have no likelihood, and because all segments are solved at once.
"""

from __future__ import annotations

from typing import Any, Literal, Self, cast

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ...core.arrays import Floats, Mask, divide, take
from ...core.layout import Layout
from ...core.method import Method, require
from ...core.notes import Notes
from ...core.warnings import derived
from ...model.pairs import Pairs
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..earning import Covers
from ..results import total_of_known
from ..squares import Square
from .moments import Family
from .results import RangeResult, Spread, by_moments, track_record, untested_record

_ITERATIONS = 100


class ReserveGLMResult(RangeResult):
    """Ultimates with prediction errors. Process and parameter error add in squares to the whole."""

    std_error: Vector
    process_error: Vector
    parameter_error: Vector
    #: (segments,): an increment's variance over its mean to the power, by Pearson's statistic.
    dispersion: InstanceOf[np.ndarray[Any, Any]]
    #: (segments, origins, ages of ``layout.grid``): the expected increments, past and future.
    fitted: InstanceOf[np.ndarray[Any, Any]]

    def future_cells(self) -> Triangle:
        triangle = self.inputs["triangle"].cumulative()
        layout, (latest, cell) = triangle.layout, triangle._last_known()
        grid, origins = np.array(layout.grid), layout.origins
        ahead = ((grid - layout.cell_age[cell][:, :, None]) / layout.step).clip(0, 1)
        square = latest[:, :, None] + np.cumsum(self.fitted * ahead, axis=2)
        valuations = range(origins.keys[0] + grid[0], origins.keys[-1] + grid[-1] + 1, layout.step)
        whole = Layout.covering(origins, valuations, layout.step, int(grid[-1]))
        column = np.searchsorted(grid, whole.cell_age)
        known = take(triangle.block, layout.locate(whole.cell_start, whole.cell_valuation), 1)
        future = (ahead[:, whole.cell_origin, column] > 0) & (whole.cell_age >= grid[0])
        cells = np.where(future, square[:, whole.cell_origin, column], known)
        return Triangle(cells, whole, triangle.classification, triangle.segments)

    @derived
    def track_record(self) -> str | None:
        tested = cast(ReserveGLM, self.method).family == "poisson"
        return track_record("the Poisson GLM's", 66) if tested else untested_record("this model's")

    def _spread(self, by_origin: bool = False) -> Spread:
        return by_moments(self, cast(ReserveGLM, self.method).distribution, by_origin)


class ReserveGLM(Method):
    """An increment has mean m = exp(a_origin + b_age) and variance dispersion x m^power.

    The power is 1 for the over-dispersed Poisson, whose reserves are the chain ladder's; 2 for the gamma; and between
    for a Tweedie. A reserve's variance is the sum of its increments', plus that of its estimate by the delta method.

    >>> from actuarial_objects.samples import taylor_ashe
    >>> ReserveGLM().fit(taylor_ashe() / 1000).totals()[["reserve", "std_error"]].round().values.tolist()
    [[18681.0, 2946.0]]
    """

    family: Literal["poisson", "gamma", "tweedie"] = "poisson"
    #: The Tweedie's.
    power: float | None = Field(default=None, ge=1, le=2)
    #: The distribution, with the reserve's mean and standard error, from which quantiles come.
    distribution: Family = "lognormal"
    #: For an origin period that is still running. The part earned has that share of the whole's ultimate and errors.
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _power_is_for_tweedie(self) -> Self:
        if (self.family == "tweedie") != (self.power is not None):
            raise ValueError('family="tweedie" and power go together, as in family="tweedie", power=1.5')
        return self

    def fit(self, triangle: Triangle) -> ReserveGLMResult:
        from ..diagnostics.assumptions import note_broken_assumptions

        require(self, "input", triangle, Triangle)
        power = self.power or (1 if self.family == "poisson" else 2)
        pairs, square = Pairs(triangle), Square(triangle, covers=self.covers)
        layout, latest, notes, earned = square.layout, square.latest, square.notes, square.earned[:, :, None]
        increments = square.increments(triangle)
        notes.flag(
            "A value that follows an unknown one has no increment, so is left out of the fit",
            np.isnan(increments) & ~np.isnan(square.matrix(triangle)),
        )
        used, failed = _cells_to_fit(increments, triangle, notes)
        amounts = np.where(used, increments, 0)
        fitted, covariance = _solve(amounts, used, power)
        unsolved = np.isnan(covariance).any(axis=(1, 2))
        notes.warn(
            "The reserve is unknown where the increments do not settle the model's parameters, as when all of an "
            "age's growth is from zero, or a power above 1 meets zero or negative increments",
            unsolved & ~failed,
        )

        squares = np.where(used, divide((amounts - fitted) ** 2, fitted**power), 0).sum(axis=(1, 2))
        parameters = np.maximum(used.any(axis=2).sum(axis=1) + used.any(axis=1).sum(axis=1) - 1, 0)
        dispersion = divide(squares, np.maximum(used.sum(axis=(1, 2)) - parameters, 0))
        dispersion[failed | unsolved] = np.nan

        # The share of each age's step that an origin has yet to run: on a short diagonal, in proportion to time.
        ahead = ((square.ages - square.age[:, :, None]) / layout.step).clip(0, 1)
        developing = (ahead * used.sum(axis=1, keepdims=True) > 0).any(axis=2) | (used.sum(axis=(1, 2)) == 0)[:, None]
        blank = np.isnan(increments).all(axis=2) & developing & (ahead > 0).any(axis=2)
        notes.warn(
            "An origin with no known increment has an unknown ultimate, and is left out of the totals",
            blank & square.known,
            square.describe,
        )
        unknown = blank | np.isnan(latest) | (failed | unsolved)[:, None]
        future = np.where(unknown[:, :, None], 0, fitted * ahead * earned)
        reserve = np.where(unknown, np.nan, future.sum(axis=2) - (1 - square.earned) * latest)
        process = np.where(unknown[:, :, None], 0, fitted**power * ahead * earned**2).sum(axis=2)
        # Each row is the gradient of one origin's reserve in the parameters, and the last row is the total's.
        gradient = np.concatenate([future.sum(axis=2)[:, :, None] * np.eye(len(layout.origins)), future], axis=2)
        gradient = np.concatenate([gradient, gradient.sum(axis=1, keepdims=True)], axis=1)
        estimation = ((gradient @ covariance) * gradient).sum(axis=2).clip(min=0)
        process, parameter = (
            np.where(unknown, np.nan, np.where(part == 0, 0, part * dispersion[:, None]))
            for part in (process, estimation[:, :-1])
        )
        total = total_of_known(process, unknown) + np.where(estimation[:, -1] == 0, 0, estimation[:, -1] * dispersion)
        notes.warn(
            "The standard error is unknown where there are no more increments than parameters",
            np.isnan(process) & ~unknown,
            square.describe,
        )
        if layout.is_short:
            notes.add("The short diagonal is left out of the fit.")
        note_broken_assumptions(pairs, notes)
        vector = pairs.triangle._origin_vector
        return ReserveGLMResult(
            method=self,
            inputs={"triangle": triangle},
            latest=vector(latest),
            ultimate=vector(latest + reserve, "ultimate"),
            reserve=vector(reserve, "reserve"),
            std_error=vector(np.sqrt(process + parameter), "std_error"),
            process_error=vector(np.sqrt(process), "process_error"),
            parameter_error=vector(np.sqrt(parameter), "parameter_error"),
            total_std_error=np.sqrt(total),
            dispersion=dispersion,
            fitted=np.where(unknown[:, :, None], np.nan, fitted),
            **notes.fields(),
        )


def _cells_to_fit(increments: Floats, triangle: Triangle, notes: Notes) -> tuple[Mask, Mask]:
    """The increments whose means are above zero, and the segments that a log link cannot describe."""
    known, amounts, grid = ~np.isnan(increments), np.nan_to_num(increments), triangle.layout.grid
    by_age, by_origin = (
        np.sign(total) * (np.abs(total) > 1e-12 * np.abs(amounts).sum(axis=axis))
        for axis in (1, 2)
        for total in [amounts.sum(axis=axis)]
    )
    notes.warn(
        "A log link cannot fit an age whose increments add to less than zero, so the reserve is unknown; "
        "Mack and Bootstrap allow recoveries",
        by_age < 0,
        lambda segment, age: f"age {grid[age]}, {amounts[segment, :, age].sum():,.10g}",
    )
    notes.warn(
        "A log link cannot fit an origin whose increments add to less than zero, so the reserve is unknown",
        by_origin < 0,
        lambda segment, origin: f"origin {triangle.origins[origin]}",
    )
    failed = (by_age < 0).any(axis=1) | (by_origin < 0).any(axis=1)
    live = known & (by_origin > 0)[:, :, None] & ~failed[:, None, None]
    used = live & (by_age > 0)[:, None, :]
    oldest = np.where(np.isnan(triangle.block), 0, triangle.layout.cell_age).max(axis=1, keepdims=True)
    reached = (grid[0] < np.array(grid)) & (np.array(grid) <= oldest)
    notes.flag(
        "No development is expected at an age with no information",
        ~live.any(axis=1) & reached & ~failed[:, None],
        lambda segment, age: f"age {grid[age]}",
    )
    notes.warn(
        "An origin or age whose increments cancel out is left out of the fit, so the variance is understated",
        ((amounts != 0) & ~used).any(axis=(1, 2)) & ~failed,
    )
    notes.flag("Negative increments are fitted by quasi-likelihood", (used & (amounts < 0)).any(axis=(1, 2)))
    return used, failed


def _solve(amounts: Floats, used: Mask, power: float) -> tuple[Floats, Floats]:
    """The means, and the parameters' covariance for a dispersion of 1; NaN where there is no solution.

    Newton's method. A segment stops when it has itself converged, so it gets the same bits alone as with others.
    """
    origins, present = used.shape[1], np.concatenate([used.any(axis=2), used.any(axis=1)], axis=1)
    size = np.concatenate([np.abs(amounts).sum(axis=2), np.abs(amounts).sum(axis=1)], axis=1)
    effects = np.log(np.where(size > 0, size, 1))
    effects[:, origins:] -= np.log(np.where(present.any(axis=1), size.sum(axis=1) / 2, 1))[:, None]
    free = present.copy()  # the largest age is the base, which is fixed
    free[np.arange(len(free)), origins + size[:, origins:].argmax(axis=1)] = False

    def means(rows: Any) -> Floats:
        return np.asarray(np.exp(effects[rows, :origins, None] + effects[rows, None, origins:]))

    active = np.flatnonzero(free.any(axis=1))
    for _ in range(_ITERATIONS):
        if not len(active):
            break
        mean, amount = means(active), amounts[active]
        slope = used[active] * mean ** (1 - power)
        score = slope * (amount - mean)
        matrix, scale = _information(slope * ((2 - power) * mean + (power - 1) * amount.clip(min=0)), free[active])
        score = np.concatenate([score.sum(axis=2), score.sum(axis=1)], axis=1) * scale
        step = np.linalg.solve(matrix + 1e-13 * np.eye(matrix.shape[1]), score[:, :, None])[:, :, 0] * scale
        longest = np.abs(step).max(axis=1)
        effects[active] += step / np.maximum(longest, 1)[:, None]
        active = active[longest > 1e-10]

    fitted = means(slice(None))
    matrix, scale = _information(used * fitted ** (2 - power), free)
    # A parameter that runs off to infinity, or that nothing ties down, leaves a direction with no information.
    solved = np.linalg.eigvalsh(matrix)[:, 0] > 1e-10
    solved[active] = False
    covariance = np.full(matrix.shape, np.nan)
    covariance[solved] = np.linalg.inv(matrix[solved]) * scale[solved, :, None] * scale[solved, None, :]
    return fitted * present[:, :origins, None] * present[:, None, origins:], covariance


def _information(weights: Floats, free: Mask) -> tuple[Floats, Floats]:
    """X'WX scaled to a unit diagonal, and the scale, which is zero for a parameter that is not free."""
    origins, diagonal = weights.shape[1], np.concatenate([weights.sum(axis=2), weights.sum(axis=1)], axis=1)
    scale = free / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    matrix = np.tile(np.eye(free.shape[1]), (len(free), 1, 1))
    matrix[:, :origins, origins:] = weights * scale[:, :origins, None] * scale[:, None, origins:]
    matrix[:, origins:, :origins] = matrix[:, :origins, origins:].swapaxes(1, 2)
    return matrix, scale
