"""``MunichChainLadder``: paid and incurred projected together, so that they do not drift apart.

Source: G. Quarg and T. Mack, "Munich Chain Ladder", Blätter der DGVFM 26 (2004).
"""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ..core.arrays import Floats, divide
from ..core.method import Method, require
from ..core.notes import Notes
from ..model.pairs import Use
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import Development, averages_in
from .earning import Covers
from .other_inputs import companion
from .projection import tailed
from .sigmas import LastSigma, estimate_variances
from .squares import CompletedResult, Square
from .tails import Tail


class MunichChainLadderResult(CompletedResult):
    """Both projections. ``latest`` and ``completed`` are paid, and ``ultimate`` is the one that was asked for."""

    paid_ultimate: Vector
    incurred_ultimate: Vector
    completed_incurred: Triangle
    #: Each (segments,): how strongly development follows the ratio between paid and incurred.
    paid_slope: InstanceOf[np.ndarray[Any, Any]]
    incurred_slope: InstanceOf[np.ndarray[Any, Any]]


class MunichChainLadder(Method):
    """Each step takes paid P to f P + lambda (sigma / rho) (I - r P), and incurred I likewise with the roles swapped.

    f and sigma are Mack's. r is the age's ratio of incurred to paid, and rho its spread. Lambda is the slope through
    the origin of the residuals of the link ratios on those of that ratio.
    """

    #: For the paid losses. Its exclusions apply to f, sigma and lambda.
    development: Development = Field(default_factory=Development)
    tail: Tail | None = None
    #: By default the same choice of ratios as for the paid losses, but without their selected factors.
    incurred_development: Development | None = None
    incurred_tail: Tail | None = None
    #: For an age with one ratio: a rule as in ``Mack``, or the sigma itself.
    last_sigma: LastSigma | Annotated[float, Field(ge=0)] = "mack"
    #: Which projection is the result's ``ultimate``.
    ultimate_from: Literal["paid", "incurred"] = "paid"
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _has_macks_variances(self) -> Self:
        for development in filter(None, (self.development, self.incurred_development)):
            if averages_in(development) != {"volume"} or development.pool_by is not None:
                raise ValueError("the Munich chain ladder needs each segment's own volume-weighted factors")
        return self

    def fit(self, triangle: Triangle, incurred: Triangle) -> MunichChainLadderResult:
        """``triangle`` holds the paid losses."""
        require(self, "input", triangle, Triangle)
        reported = companion(self, triangle, incurred, "incurred")
        paid = triangle
        if incurred.layout.grid == triangle.layout.grid and incurred.layout.size > triangle.layout.size:
            # Its earlier diagonals still count in its own factors.
            paid, reported = companion(self, incurred, triangle, "triangle"), incurred.cumulative()
        square = Square(paid, reported, covers=self.covers)
        amount, total = square.standing(square.triangle), square.standing(reported)
        square.notes.warn("Paid is above incurred", amount > total + 1e-9 * np.abs(total), square.describe)
        reporting = self.incurred_development or self.development.replace(selected=())
        sides = [
            _Side("Paid", square, square.triangle, reported, self.development, self.tail, self.last_sigma),
            _Side("Incurred", square, reported, square.triangle, reporting, self.incurred_tail, self.last_sigma),
        ]
        factors, pull, ratio = (
            np.array([getattr(side, name) for side in sides]) for name in ("factors", "pull", "ratio")
        )
        amounts = plain = np.array([side.start for side in sides])
        path = [amounts]
        for step in range(len(square.ages) - 1):
            at, moving = np.s_[:, :, step, None], square.to_come(step)
            corrected = factors[at] * amounts + pull[at] * (amounts[::-1] - ratio[at] * amounts)
            amounts, plain = np.where(moving, corrected, amounts), np.where(moving, factors[at] * plain, plain)
            path.append(amounts)
        future, ultimates = np.stack(path, axis=3), amounts * factors[:, :, -1:]
        margin = np.abs(plain).max(axis=0) / 2
        square.notes.warn(
            "The correction is unstable, and takes an ultimate far outside both chain ladders",
            ((amounts < plain.min(axis=0) - margin) | (amounts > plain.max(axis=0) + margin)).any(axis=0),
            square.describe,
        )
        vector = square.triangle._origin_vector
        return MunichChainLadderResult(
            method=self,
            inputs={"triangle": triangle, "incurred": incurred},
            paid_ultimate=vector(ultimates[0] * square.earned, "ultimate"),
            incurred_ultimate=vector(ultimates[1] * square.earned, "ultimate"),
            completed_incurred=square.completed(reported, future[1]),
            paid_slope=sides[0].slope,
            incurred_slope=sides[1].slope,
            **square.fields(future[0], ultimates[int(self.ultimate_from == "incurred")]),
        )


class _Side:
    """The parameters of paid, or of incurred, by (segment, age)."""

    def __init__(
        self,
        name: str,
        square: Square,
        own: Triangle,
        other: Triangle,
        method: Development,
        tail: Tail | None,
        last_sigma: LastSigma | float,
    ) -> None:
        development, pairs = method._fit_pairs(own)
        notes = Notes(own.segments)
        pattern = tailed(own, development, tail, notes)
        self.factors: Floats = pattern.block
        #: (segments, origins): the amounts at the first ages from which whole steps remain.
        self.start = square.stepped(own, pattern)
        steps, stated = pairs.steps, not isinstance(last_sigma, str)
        rule = last_sigma if isinstance(last_sigma, str) else "mack"
        variances = estimate_variances(pairs, development.averages, np.ones(steps.count), rule, Notes(own.segments))
        defined = (pairs.use == Use.USED.value) & (pairs.current != 0)
        several = steps.sum(defined) > 1
        sigma = np.where(stated & ~several, last_sigma if stated else 0, np.sqrt(variances.process))

        mine, theirs = square.matrix(own), square.matrix(other)
        ratio = square.average(theirs, mine, "volume", None)[:, :-1]
        squares = divide((theirs[:, :, :-1] - ratio[:, None] * mine[:, :, :-1]) ** 2, np.abs(mine[:, :, :-1]))
        rho = np.sqrt(divide(np.nansum(squares, axis=1), ((~np.isnan(squares)).sum(axis=1) - 1).clip(min=0)))
        # Where every origin has the same ratio, its spread is rounding error.
        rho[rho < 1e-9 * np.sqrt(np.nansum(np.abs(mine[:, :, :-1]), axis=1))] = np.nan

        def residuals(following: Floats, mean: Floats, spread: Floats) -> Floats:
            mean, spread = (values.take(steps.column, axis=1) for values in (mean, spread))
            return divide(following - mean * pairs.current, spread * np.sqrt(np.abs(pairs.current)))

        varied = several & (sigma > 1e-9 * np.sqrt(steps.sum(np.abs(np.nan_to_num(pairs.current)))))
        y = residuals(pairs.following, development.averages, np.where(varied, sigma, np.nan))
        x = residuals(other.block.take(pairs.links.current, axis=1), ratio, rho)
        used = defined & ~np.isnan(x + y)
        self.slope: Floats = divide(np.where(used, x * y, 0).sum(axis=1), np.where(used, x * x, 0).sum(axis=1))
        pull = self.slope[:, None] * sigma / rho
        unknown = np.isnan(self.slope)
        notes.warn("The slope is unknown, as there are no residuals, so the chain ladder is not corrected", unknown)
        notes.warn("The slope is negative, which drives paid and incurred apart", self.slope < 0)
        notes.flag(
            "A step is not corrected where the ratio of paid to incurred has no spread",
            np.isnan(pull) & ~unknown[:, None] & square.reached[:, 1:],
            square.describe_age,
        )
        self.pull, self.ratio = np.nan_to_num(pull), np.nan_to_num(ratio)
        found = notes.fields()
        square.notes.extend([note for note in found["notes"] if note not in own.notes], found["flags"], name)
