"""``BarnettZehnwirth``: a regression of log increments on levels by origin, and trends by age and calendar period.

Source: G. Barnett and B. Zehnwirth, "Best Estimates for Reserves", PCAS LXXXVII (2000).
"""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, InstanceOf

from ..core.arrays import Floats, Ints, Mask, divide
from ..core.errors import DataError, listing
from ..core.method import Method, require
from ..model.triangle import Triangle
from ..model.vector import Vector
from .earning import Covers
from .levels import suspect_rates
from .other_inputs import exposure_for, with_claim_free_origins
from .projection import note_running_exposure
from .results import total_of_known
from .squares import CompletedResult, Square

if TYPE_CHECKING:
    import pandas as pd

Period = int | str | dt.date

#: How many numbers the working arrays of one batch of segments may hold.
_BATCH = 4_000_000


class BarnettZehnwirthResult(CompletedResult):
    """Ultimates, and the regression behind them."""

    terms: tuple[str, ...]
    #: Each (segments, terms), on the log scale; trends are for one step. Unknown where the data do not fix a term.
    estimates: InstanceOf[np.ndarray[Any, Any]]
    estimate_std_errors: InstanceOf[np.ndarray[Any, Any]]
    #: (segments,): the standard deviation of a log increment.
    sigma: InstanceOf[np.ndarray[Any, Any]]

    def parameters(self) -> pd.DataFrame:
        """A row for each segment and term."""
        import pandas as pd

        segments = self.ultimate.segments
        columns = {"estimate": self.estimates.flatten(), "std_error": self.estimate_std_errors.flatten()}
        return pd.DataFrame({**segments._columns(len(self.terms)), "term": self.terms * len(segments), **columns})


class BarnettZehnwirth(Method):
    """log increment = the origin's level + the development trends so far + the calendar trends so far + normal error.

    A future increment is lognormal, with the variance of the error plus that of its estimate. A calendar trend over
    the whole triangle can be told from the other two only if there are fewer levels than origins.

    >>> paid = Triangle.from_rows([[100, 55, 30.25], [110, 60.5], [121]], first_origin=2021, cumulative=False)
    >>> model = BarnettZehnwirth(levels=[], development_trends=[12], calendar_trends=[2022]).fit(paid)
    >>> np.exp(model.estimates).round(6).tolist()
    [[100.0, 0.5, 1.1]]
    """

    #: The origins at which a new level starts, beside the first.
    levels: Literal["each"] | tuple[Period, ...] = "each"
    #: The ages at which a new development trend starts. There is none before the first of them.
    development_trends: Literal["each"] | tuple[int, ...] = "each"
    #: The calendar periods that are the first to show a new trend. There is none before the first of them.
    calendar_trends: tuple[Period, ...] = ()
    #: The annual calendar trend after the valuation date. By default the last one goes on. It replaces
    #: only the model's calendar trend, and not inflation that the other terms have absorbed.
    future_trend: float | None = Field(default=None, gt=-1)
    #: The sum of the medians is lower than the mean, and has no standard error.
    estimate: Literal["mean", "median"] = "mean"
    covers: Covers = "whole"

    @with_claim_free_origins
    def fit(self, triangle: Triangle, exposure: Vector | None = None) -> BarnettZehnwirthResult:
        """With an exposure, the levels are per unit of it."""
        require(self, "input", triangle, Triangle)
        square, inputs = Square(triangle, covers=self.covers), dict[str, Any](triangle=triangle)
        notes, volume = square.notes, np.ones(square.latest.shape)
        for note in suspect_rates(self.future_trend):
            notes.add(note)
        if exposure is not None:
            inputs["exposure"] = exposure
            volume = divide(exposure_for(self, triangle, exposure, notes).block, square.earned)
            note_running_exposure(square.triangle, self.covers, notes)
            notes.warn(
                "An origin whose exposure is not above zero is left out", square.known & ~(volume > 0), square.describe
            )
        increments, scale = square.increments(triangle), np.where(volume > 0, volume, np.nan)[:, :, None]
        used = increments / scale > 0
        notes.warn("Increments that are not above zero are left out, which overstates the reserve", increments <= 0)
        logs = np.log(np.where(used, increments / scale, 1))
        # What each cell counts for in the reserve. An origin that has not ended gives up the part not yet earned.
        remaining = square.remaining() * square.known[:, :, None]
        share = remaining - (1 - square.earned[:, :, None]) * square.reached[:, None] * square.known[:, :, None]
        never_rose = (increments <= 0).any(axis=2, keepdims=True) & ~used.any(axis=2, keepdims=True)
        nil = np.asarray(~used.any(axis=1, keepdims=True) | never_rose)
        batches, ends = [], _last_full_valuations(square)
        for end in np.unique(ends).tolist():  # one round, unless the segments end at different dates
            terms, design, drift = self._design(square, end)
            size, rows = max(1, _BATCH // (design[..., 0].size * max(design.shape[1:]))), np.flatnonzero(ends == end)
            batches += [
                _regress(design, logs[some], used[some], scale[some] * drift, share[some], nil[some], self.estimate)
                for some in np.split(rows, range(size, len(rows), size))
            ]
        order = np.argsort(np.argsort(ends, kind="stable"))
        fit = _Regression(*(np.concatenate(parts)[order] for parts in zip(*batches, strict=True)))
        notes.warn(
            "Nothing more is expected of an age or origin with no increment above zero", (fit.cells == 0) & (share != 0)
        )
        notes.flag("Some terms are unknown, as the data do not determine them", np.isnan(fit.estimates))
        notes.flag("Sigma is unknown, as there are no more increments than terms", np.isnan(fit.sigma))
        notes.warn("Sigma is above 1, so the lognormal mean rests on rare large increments", fit.sigma > 1)
        future = square.latest[:, :, None] + np.where(remaining > 0, remaining * fit.cells, 0).cumsum(axis=2)
        fields = square.fields(future, future[:, :, -1], np.where(square.reached[:, None], fit.cells, 0).sum(axis=2))
        if self.estimate == "mean":
            unknown = np.isnan(fields["ultimate"].block)
            notes.flag("The standard error is unknown, as it is too large to hold", ~unknown & np.isnan(fit.variance))
            fields["std_error"] = square.triangle._origin_vector(
                np.where(unknown, np.nan, np.sqrt(fit.variance)), "std_error"
            )
            fields["total_std_error"] = np.sqrt(total_of_known(fit.covariance, unknown).clip(min=0))
        return BarnettZehnwirthResult(
            method=self,
            inputs=inputs,
            terms=terms,
            estimates=fit.estimates,
            estimate_std_errors=fit.errors,
            sigma=fit.sigma,
            **fields | notes.fields(),
        )

    def _design(self, square: Square, last: int) -> tuple[tuple[str, ...], Floats, Floats]:
        """The terms, each cell's (origins, ages, terms) values of them, and its factor for a stated future trend."""
        layout, calendar = square.layout, square.layout.calendar
        origins, step = layout.origins, layout.step
        start, age = np.meshgrid(origins.array, square.ages, indexing="ij")
        levels = origins.keys if self.levels == "each" else [origins.keys[0], *map(origins.key, self.levels)]
        trends = layout.grid[:-1] if self.development_trends == "each" else self.development_trends
        periods = [calendar.key(period) for period in self.calendar_trends]
        for setting, given, allowed, label in (
            ("levels", levels, origins.keys, origins.label),
            ("development_trends", trends, layout.grid[:-1], int),
            ("calendar_trends", periods, calendar.keys, calendar.label),
        ):
            if stray := set(given).difference(allowed):
                raise DataError(f"{setting}: {label(min(stray))} is not one of {listing(map(label, allowed), 12)}.")
        valuation = start + age if self.future_trend is None else np.minimum(start + age, last)
        columns: dict[str, Any] = {}
        for low, high in _pieces(levels):
            columns[f"level from {origins.label(low)}"] = (start >= low) & (start < high)
        for low, high in _pieces(trends):
            columns[f"development from age {low}"] = (age.clip(low, high) - low) / step
        for low, high in _pieces(periods):
            # The first period has no earlier one to differ from.
            begin = max(low, calendar.keys[0] + step)
            columns[f"calendar from {calendar.label(low)}"] = (valuation.clip(begin, max(high, begin)) - begin) / step
        design = np.stack(list(columns.values()), axis=2).astype(np.float64)
        from_start = periods and min(periods) <= calendar.keys[0] + step
        if from_start and len(set(levels)) == len(origins) > 1 and layout.grid[0] in trends:
            raise DataError(
                "With a level for each origin, a calendar trend from the first period cannot be told from the "
                "development trends. Name fewer levels, such as levels=[], or start the calendar trend later."
            )
        if self.future_trend is not None and not from_start:
            square.notes.add(
                "future_trend comes on top of any past inflation, which stays in the levels and development trends "
                "unless a calendar trend runs from the first period."
            )
        return tuple(columns), design, (1 + (self.future_trend or 0)) ** ((start + age - valuation) / 12)


def _last_full_valuations(square: Square) -> Ints:
    """(segments,): where each one's past ends, a short diagonal apart."""
    valuations = square.layout.origins.array[:, None] + square.ages
    return np.asarray(np.where(np.isnan(square.matrix(square.triangle)), 0, valuations).max(axis=(1, 2)))


def _pieces(starts: Any) -> list[tuple[int, int]]:
    ordered = sorted(set(starts))
    return list(zip(ordered, [*ordered[1:], 10**9], strict=False))


class _Regression(NamedTuple):
    estimates: Floats
    errors: Floats
    sigma: Floats
    #: (segments, origins, ages): every cell's forecast.
    cells: Floats
    #: (segments, origins): each reserve's variance, and its covariance with the total.
    variance: Floats
    covariance: Floats


def _regress(
    design: Floats, logs: Floats, used: Mask, scale: Floats, share: Floats, nil: Mask, estimate: str
) -> _Regression:
    """Least squares for a batch of segments, through the eigenvectors, which also show what cannot be estimated."""
    x, count = design.reshape(-1, design.shape[2]), len(logs)
    y, weighted = logs.reshape(count, -1, 1), x.T * used.reshape(count, 1, -1)
    values, vectors = np.linalg.eigh(weighted @ x)
    kept = values > 1e-11 * values[:, -1:].clip(min=1)
    root = vectors * (kept / np.sqrt(np.where(kept, values, 1)))[:, None]
    beta = root @ (root.swapaxes(1, 2) @ (weighted @ y))
    fitted = x @ beta
    misfit = (used.reshape(count, -1) * (y - fitted)[:, :, 0] ** 2).sum(axis=1)
    sigma = np.sqrt(divide(misfit, used.sum(axis=(1, 2)) - kept.sum(axis=1)))
    null = vectors * ~kept[:, None]
    free_term, free_cell = (null**2).sum(axis=2) > 1e-9, ((x @ null) ** 2).sum(axis=2).reshape(logs.shape) > 1e-9
    loadings = x @ root * sigma[:, None, None]  # the covariance of two cells' estimates is the product of their rows
    noise = sigma[:, None, None] ** 2
    spread = (loadings**2).sum(axis=2).reshape(logs.shape) + noise
    variance, covariance = np.zeros((2, *logs.shape[:2]))
    with np.errstate(over="ignore", invalid="ignore"):
        cells = scale * np.exp(fitted.reshape(logs.shape) + (spread / 2 if estimate == "mean" else 0))
        cells = np.where(free_cell & nil, 0, np.where(free_cell | np.isinf(cells), np.nan, cells))
        amounts = np.where(share == 0, 0, share * cells)
        amounts[np.isnan(amounts).any(axis=2)] = 0
        ages, flat = logs.shape[2], amounts.reshape(count, 1, -1)
        for origin in range(logs.shape[1] if estimate == "mean" else 0):
            own = slice(origin * ages, (origin + 1) * ages)
            joint = loadings[:, own] @ loadings.swapaxes(1, 2)
            joint[:, :, own] += noise * np.eye(ages)
            both = amounts[:, origin, :, None] * flat
            products = np.where(both == 0, 0, both * np.expm1(joint)).sum(axis=1)
            variance[:, origin], covariance[:, origin] = products[:, own].sum(axis=1), products.sum(axis=1)
    return _Regression(
        np.where(free_term, np.nan, beta[:, :, 0]),
        np.where(free_term, np.nan, np.sqrt((root**2).sum(axis=2)) * sigma[:, None]),
        sigma,
        cells,
        *(np.where(np.isinf(each), np.nan, each) for each in (variance.clip(min=0), covariance)),
    )
