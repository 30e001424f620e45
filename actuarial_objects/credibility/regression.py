"""``RegressionCredibility``: Hachemeister's model, which weighs each class's trend line against the collective's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from ..core.arrays import Floats
from ..core.errors import DataError, listing
from ..core.method import Method, Result, require
from ..core.warnings import warning
from ..model.experience import Experience
from ..model.experience.experience import Array
from ..model.experience.observations import Response, class_frame, class_note, observe
from .variances import ALL_ZERO

if TYPE_CHECKING:
    import pandas as pd


class RegressionCredibilityResult(Result):
    """Lines as (intercept, slope), where time counts periods and the first period is 1."""

    collective: Array
    within_variance: float
    #: (2, 2): the covariance of the classes' true lines.
    between_variance: Array
    weight: Array
    #: (classes, 2): each class's own weighted least squares line; unknown if it has only one period.
    observed: Array
    #: (classes, 2, 2): line = collective + credibility @ (observed - collective).
    credibility: Array
    #: (classes, 2)
    lines: Array
    #: The time at which ``estimate`` is read off the lines.
    time: float
    converged: bool

    @property
    def estimate(self) -> Floats:
        return np.asarray(self.lines[:, 0] + self.time * self.lines[:, 1])

    def summary(self) -> pd.DataFrame:
        """A row for each class: its own line, its line after credibility, and the estimate from that."""
        columns = {
            "weight": self.weight,
            "observed_intercept": self.observed[:, 0],
            "observed_slope": self.observed[:, 1],
            "intercept": self.lines[:, 0],
            "slope": self.lines[:, 1],
            "estimate": self.estimate,
        }
        return class_frame(self.inputs["experience"], columns)


class RegressionCredibility(Method):
    """A straight line in time for each class, with the credibility matrix Z = A (A + s2 (X'WX)^-1)^-1.

    A, the covariance of the true lines, is found by iteration (Hachemeister, 1975).
    """

    response: Response | None = None
    #: How many periods after the last one the estimate is for.
    ahead: float = 1
    tolerance: float = Field(default=1e-9, gt=0)
    max_iterations: int = Field(default=1000, ge=1)

    def fit(self, experience: Experience) -> RegressionCredibilityResult:
        require(self, "input", experience, Experience)
        seen, times = observe(experience, self.response), _times(experience)
        period = np.asarray(experience.period_index)[seen.rows]
        # Time is centred and scaled while solving, which changes nothing but the rounding.
        centre, scale = times.mean(), times.std()
        x, w = ((times - centre) / scale)[period], seen.weight
        moments = np.array([seen.by_class(w * x**power) for power in (0, 1, 1, 2)]).T.reshape(-1, 2, 2)
        products = np.array([seen.by_class(seen.amount), seen.by_class(seen.amount * x)]).T
        full = np.bincount(np.unique(seen.index * len(times) + period) // len(times), minlength=seen.classes) > 1
        freedom = int(np.count_nonzero(full[seen.index]) - 2 * np.count_nonzero(full))
        if np.count_nonzero(full) < 3 or not freedom:
            raise DataError("Regression credibility needs three classes with two periods each, and a third period.")
        own = np.full((seen.classes, 2), np.nan)
        own[full] = _solve(moments[full], products[full])
        residual = seen.amount / w - own[seen.index, 0] - own[seen.index, 1] * x
        within = float(np.nansum(w * residual**2)) / freedom

        notes = [*seen.notes]
        if not np.allclose(np.diff(times), 1):
            notes.append(f"The periods are not evenly spaced: their times are {listing(f'{t:.4g}' for t in times)}.")
        notes += class_note(experience, "A class with fewer than two periods has no line of its own", ~full)
        if within <= 1e-24 * float(np.mean(seen.amount**2 / w)):
            notes.append("Every class lies on its own line, so that line is kept." if seen.amount.any() else ALL_ZERO)
            within, converged, collective, between = 0.0, True, own[full].mean(axis=0), np.cov(own[full].T)
            credibility = np.eye(2) * (full & seen.amount.any())[:, None, None]
            lines = np.where(full[:, None], own, collective)
        else:
            collective, between, converged = self._structure(own[full], within * np.linalg.inv(moments[full]), notes)
            # Written without the inverse of X'WX, so that it also serves a class with one period or none.
            gain = between @ np.linalg.inv(moments @ between + within * np.eye(2))
            credibility = gain @ moments
            lines = collective + _times_vector(gain, products - moments @ collective)

        back = np.array([[1, -centre / scale], [0, 1 / scale]])
        return RegressionCredibilityResult(
            method=self,
            inputs={"experience": experience},
            notes=tuple(notes),
            collective=back @ collective,
            within_variance=within,
            between_variance=back @ between @ back.T,
            weight=moments[:, 0, 0],
            observed=own @ back.T,
            credibility=back @ credibility @ np.linalg.inv(back),
            lines=lines @ back.T,
            time=float(times[-1] + self.ahead),
            converged=converged,
        )

    def _structure(self, own: Floats, noise: Floats, notes: list[str]) -> tuple[Floats, Floats, bool]:
        """The collective line and the covariance about it, from lines whose own errors have the covariances noise."""
        between, least_noise = np.cov(own.T), float(np.trace(noise, axis1=1, axis2=2).min())
        for _ in range(self.max_iterations):
            precision = np.linalg.inv(between + noise)
            collective = _solve(precision.sum(axis=0), _times_vector(precision, own).sum(axis=0))
            apart = own - collective
            new = _times_vector(between @ precision, apart).T @ apart / (len(own) - 1)
            values, vectors = np.linalg.eigh((new + new.T) / 2)
            between, old = (vectors * np.maximum(values, 0)) @ vectors.T, between
            if converged := bool(np.abs(between - old).max() <= self.tolerance * (np.trace(between) + least_noise)):
                break
        else:
            notes.append(warning(f"The between-variance has not converged in {self.max_iterations:,} iterations."))
        if np.trace(between) < 1e-6 * least_noise:
            notes.append("The classes' lines differ by no more than chance, so each takes the collective line.")
        elif values[0] < 1e-6 * values[1]:
            notes.append(
                warning(
                    "The between-variance is singular: intercepts and slopes are taken to move together exactly, "
                    "so a class's line need not lie between its own and the collective's."
                )
            )
        return collective, between, converged


def _solve(matrices: Any, vectors: Any) -> Floats:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0])


def _times_vector(matrices: Any, vectors: Any) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _times(experience: Experience) -> Floats:
    """Each period's time, in steps of the shortest gap between periods, from 1."""
    if len(experience.periods) < 2:
        raise DataError("A trend needs several periods; name their column with period= when making the experience.")
    if experience.period_times is None:
        raise DataError(f"The periods {listing(experience.periods)} do not show their order; use numbers or dates.")
    times = np.array(experience.period_times)
    step = np.diff(times).min()
    if step <= 0:
        raise DataError(f"Two of the periods {listing(experience.periods, 12)} start at the same time.")
    return np.asarray(np.round(1 + (times - times[0]) / step, 9))
