"""``Bootstrap``: the over-dispersed Poisson bootstrap of the chain ladder, and of the methods that use exposure.

The method is that of P. England and R. Verrall, with process error added as in England (2002).
"""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal, Self, cast

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ...core.arrays import MAX_CELLS, Mask, seal
from ...core.draws import Draws
from ...core.errors import DataError
from ...core.jobs import run_jobs
from ...core.method import RandomMethod, require
from ...core.notes import Notes
from ...core.segments import Segments
from ...core.table import Table
from ...core.warnings import Concern, derived
from ...model.claim_free import outside_business
from ...model.pairs import Pairs, Use
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..chain_ladder import ChainLadder, ChainLadderResult
from ..development import Development
from ..earning import Covers
from ..expected import Benktander, BornhuetterFerguson, CapeCod, ExposureResult
from ..other_inputs import with_claim_free_origins
from ..patterns import PatternMethod
from ..projection import earned_part
from ..results import total_of_known
from ..tails import Tail
from .bootstrap_models import models_of, priors_of, settled_origins, years_of
from .odp import OverdispersedFit, factors_on_grid, pairs_in_use
from .one_year import refuse_short_diagonal
from .resampling import Chunk, Model, Process, draw_reserves
from .results import RangeResult, Simulated, Spread, track_record, untested_record

#: The cells that one chunk draws, which keeps its arrays in the processor's cache.
_CHUNK_CELLS = 2**17
#: The settings that a centre shares with the bootstrap.
_SHARED = ("development", "tail", "covers")


class BootstrapResult(RangeResult):
    """Reserves are the means of the draws, and standard errors their standard deviations."""

    #: Each segment's total reserve.
    draws: Draws
    #: The reserve of each segment and origin, in the order of ``summary()``; None with ``keep="totals"``.
    origin_draws: Draws | None
    #: The estimate that the draws are made around, unless there is a ``centre``.
    chain_ladder: ChainLadderResult
    #: (segments,): an increment's variance over its mean.
    dispersion: InstanceOf[np.ndarray[Any, Any]]
    #: The estimate from exposure that the draws are made around, if the method has one.
    centre: ExposureResult | None = None

    @derived
    def track_record(self) -> str | None:
        tested = self.centre is None and not self._is_one_year()
        return track_record("the bootstrap's", 72) if tested else untested_record("this bootstrap's")

    def _is_one_year(self) -> bool:
        return cast(Bootstrap, self.method).horizon == "one-year"

    @property
    def pattern(self) -> Pattern:
        return self.chain_ladder.pattern

    def reapply(self, triangle: Triangle, exposure: Vector | None = None) -> Vector | None:
        return (self.centre or self.chain_ladder).reapply(triangle, exposure)

    def _spread(self, by_origin: bool = False) -> Spread:
        draws = self.origin_draws if by_origin else self.draws
        if draws is None:
            raise DataError('Only the totals\' draws were kept; fit again with keep="origins".')
        return Simulated(draws)

    def combined(self, by: str | tuple[str, ...] | list[str] = ()) -> Draws:
        """The draws added across segments, keeping the dimensions in ``by``. Independent unless ``joint`` was set."""
        names, own = (by,) if isinstance(by, str) else tuple(by), self.reserve.segments
        segments, group = Segments._group(names, own._project(names))
        values = np.zeros((len(segments), self.draws.simulations))
        for target, series in zip(group, self.draws.values, strict=True):
            values[target] += series
        return Draws(labels=draw_labels(segments), values=seal(values))


class Bootstrap(RandomMethod):
    """Resample the residuals into new triangles, project each, and draw its future increments.

    With m a fitted increment, the residual is r = (actual - m) / sqrt|m|, and a new increment is m + r* sqrt|m|. The
    fitted increments follow the selected factors exactly, so the factors of the new triangles scatter around those.

    >>> from actuarial_objects.samples import taylor_ashe
    >>> result = Bootstrap(simulations=10_000, seed=1).fit(taylor_ashe())
    >>> (result.totals()[["reserve", "std_error"]] / 1e6).round().values.tolist()
    [[19.0, 3.0]]
    """

    #: How many draws to make.
    simulations: int = Field(default=10_000, ge=2)
    #: A pattern, or a method that estimates one.
    development: PatternMethod | Pattern = Field(default_factory=Development)
    #: A factor, or a method that gives one.
    tail: Tail | None = None
    #: The distribution of a future increment. With "none" the draws show parameter error alone.
    process: Process = "gamma"
    #: Fitting shrinks residuals. They are restored all alike by sqrt(n / (n - p)), or each by its own leverage.
    residuals: Literal["scaled", "hat"] = "scaled"
    #: Draw the same cells' residuals in every segment, so that the segments' correlation survives.
    joint: bool = False
    #: Shift each origin's draws so that their mean is the reserve of the chain ladder, or of the ``centre``.
    match_estimate: bool = False
    #: Whether to keep each origin's draws, or to save memory and keep only each segment's total.
    keep: Literal["origins", "totals"] = "origins"
    #: For an origin period that is still running. The part earned is that share of each draw's ultimate.
    covers: Covers = "whole"
    #: A method to draw around in place of the chain ladder, which needs exposure. Its development, tail and covers
    #: become the bootstrap's own. "cape-cod" stands for ``CapeCod()``.
    centre: BornhuetterFerguson | Benktander | CapeCod | None = None
    #: The coefficient of variation of the centre's stated loss ratio. Cape Cod's is estimated anew in each draw.
    loss_ratio_error: float = Field(default=0.0, ge=0)
    #: With "one-year", a draw is next year's payments plus the reserve that the same method would then set.
    horizon: Literal["ultimate", "one-year"] = "ultimate"

    @model_validator(mode="before")
    @classmethod
    def _one_pattern(cls, settings: Any) -> Any:
        if not isinstance(settings, dict):
            return settings
        centre = CapeCod() if settings.get("centre") == "cape-cod" else settings.get("centre")
        if not isinstance(centre, BornhuetterFerguson | Benktander | CapeCod):
            return settings
        defaults = {name: getattr(CapeCod(), name) for name in _SHARED}
        stated = {name: getattr(centre, name) for name, plain in defaults.items() if getattr(centre, name) != plain}
        for name, value in stated.items():
            if settings.get(name, value) not in (value, defaults[name]):
                raise ValueError(f"{name} is given to both the bootstrap and its centre; keep one")
        return {**settings, **stated, "centre": centre.replace(**defaults)}

    @model_validator(mode="after")
    def _centre_can_be_drawn(self) -> Self:
        if self.loss_ratio_error and not isinstance(self.centre, BornhuetterFerguson | Benktander):
            raise ValueError("loss_ratio_error needs a centre with a stated loss ratio, such as BornhuetterFerguson")
        if self.centre is None:
            return self
        if any(getattr(self.centre, name) != getattr(CapeCod(), name) for name in _SHARED):
            raise ValueError("give development, tail and covers to the bootstrap itself, not to its centre")
        if getattr(self.centre, "pool_by", None) is not None:
            raise ValueError("each segment is drawn on its own, so the centre cannot pool its loss ratio")
        if self.horizon == "one-year" and self.covers == "earned":
            raise ValueError('the one-year result around a centre needs covers="whole"')
        return self

    @with_claim_free_origins
    def fit(
        self, triangle: Triangle, *, exposure: Vector | None = None, executor: Executor | None = None
    ) -> BootstrapResult:
        """``exposure`` is used only with a ``centre``."""
        require(self, "input", triangle, Triangle)
        if self.horizon == "one-year":
            refuse_short_diagonal(triangle)
        method, segments, origins = self.seeded(), triangle.segments, triangle.layout.origins
        self._check_size(len(segments), len(origins))
        estimate = ChainLadder(development=self.development, tail=self.tail, covers=self.covers).fit(triangle)
        notes, centre = Notes(segments), self._fitted_centre(triangle, exposure)
        notes.include(centre or estimate)
        pairs = pairs_in_use(triangle, estimate.development)
        fit = OverdispersedFit(pairs, factors_on_grid(estimate.pattern, triangle), notes)
        central, latest = (centre or estimate).reserve.block, estimate.latest.block
        earned = earned_part(pairs.triangle, notes) if self.covers == "earned" else np.ones(latest.shape)
        drawn = ~np.isnan(latest) & ~outside_business([triangle], centre.exposure.block if centre else None)
        models = models_of(fit, estimate, drawn, self.residuals == "hat", self.joint)
        if centre is not None:
            priors = priors_of(centre, drawn, self.loss_ratio_error, earned)
            models = [model and model._replace(prior=prior) for model, prior in zip(models, priors, strict=True)]
        if self.horizon == "one-year":
            years = years_of(pairs, estimate, drawn)
            models = [model and model._replace(year=year) for model, year in zip(models, years, strict=True)]

        mean, error = central.copy(), np.where(np.isnan(central), np.nan, 0)
        totals = np.empty((len(segments), self.simulations))
        kept = np.empty((len(segments) if self.keep == "origins" else 1, len(origins), self.simulations))
        chunks = [self._chunks(model) for model in models]
        work = partial(draw_reserves, method.seed or 0, self.process)
        outcomes = run_jobs(work, [chunk for own in chunks for chunk in own], executor, "Simulating")
        settled = settled_origins(fit, estimate) & (central == 0)
        for segment, own in enumerate(chunks):
            draws, known, done = kept[segment % len(kept)], ~np.isnan(central[segment]), 0
            draws[:] = np.where(settled[segment] & known, 0, np.nan)[:, None]
            for chunk in own:
                draws[known & drawn[segment], done : done + chunk.draws] = next(outcomes)[known[drawn[segment]]]
                done += chunk.draws
            totals[segment] = 0 if known.any() else np.nan
            for origin in np.flatnonzero(known):
                series, share = draws[origin], earned[segment, origin]
                if share < 1 and centre is None:
                    series[:] = share * series - (1 - share) * latest[segment, origin]
                if own and self.match_estimate:
                    series += central[segment, origin] - series.mean()
                elif own:
                    mean[segment, origin] = series.mean()
                error[segment, origin] = series.std(ddof=1)
                totals[segment] += series
        next(outcomes, None)  # lets the progress bar close

        self._note(notes, fit, pairs, estimate, np.isnan(error) & ~np.isnan(central))
        ours, theirs = (total_of_known(reserves, np.isnan(central)) for reserves in (mean, central))
        whose = "the chain ladder's" if centre is None else "the centre's"
        notes.warn(
            f"The mean of the draws is more than a tenth from {whose} reserve; match_estimate=True shifts it",
            np.abs(ours - theirs) > np.abs(theirs) / 10,
            lambda segment, _: f"{ours[segment]:,.0f} against {theirs[segment]:,.0f}",
        )
        draws_of_totals, vector = (
            Draws(labels=draw_labels(segments), values=seal(totals)),
            pairs.triangle._origin_vector,
        )
        by_origin = None
        if self.keep == "origins":
            by_origin = Draws(labels=draw_labels(segments, triangle), values=seal(kept.reshape(-1, self.simulations)))
        return BootstrapResult(
            method=method,
            inputs=(centre or estimate).inputs,
            latest=estimate.latest,
            ultimate=vector(latest + mean, "ultimate"),
            reserve=vector(mean, "reserve"),
            std_error=vector(error, "std_error"),
            total_std_error=draws_of_totals.std(),
            draws=draws_of_totals,
            origin_draws=by_origin,
            chain_ladder=estimate,
            dispersion=fit.dispersion,
            centre=centre,
            **notes.fields(),
        )

    def _fitted_centre(self, triangle: Triangle, exposure: Vector | None) -> ExposureResult | None:
        if self.centre is None:
            return None
        if exposure is None:
            raise DataError(f"A bootstrap around {type(self.centre).__name__} needs exposure; pass exposure=.")
        return self.centre.replace(**{name: getattr(self, name) for name in _SHARED}).fit(triangle, exposure)

    def _check_size(self, segments: int, origins: int) -> None:
        held = self.simulations * (segments + origins * (segments if self.keep == "origins" else 1))
        if held > MAX_CELLS:
            other = ', or keep="totals"' if self.keep == "origins" and segments > 1 else ""
            raise DataError(
                f"{self.simulations:,} simulations of {segments:,} segments would hold {held * 8 / 1e9:,.0f} GB of "
                f"draws. Use fewer simulations or segments{other}."
            )

    def _chunks(self, model: Model | None) -> list[Chunk]:
        if model is None:
            return []
        size = max(_CHUNK_CELLS // (model.shared.size if model.shared else len(model.fitted)), 256)
        starts = range(0, self.simulations, size)
        return [Chunk(model, number, min(size, self.simulations - start)) for number, start in enumerate(starts)]

    def _note(
        self, notes: Notes, fit: OverdispersedFit, pairs: Pairs, estimate: ChainLadderResult, unknown: Mask
    ) -> None:
        from ..diagnostics.assumptions import note_broken_assumptions

        whose = "the chain ladder's" if self.centre is None else "the centre's"
        notes.warn(
            f"Too few increments to measure their variance, so the reserve is {whose} and its range unknown",
            unknown,
            lambda segment, origin: f"origin {fit.triangle.origins[origin]}",
        )
        linked = np.where(fit.continues[:, pairs.links.following], fit.cumulative[:, pairs.links.current], 0)
        base, size = pairs.steps.sum(linked), pairs.steps.sum(np.abs(linked))
        notes.warn(
            "The amounts behind a factor are small beside their noise, so the range is rough",
            base**2 < 9 * fit.dispersion[:, None] * size,
            pairs.describe_step,
            Concern.ASSUMPTION,
        )
        notes.flag(
            "A factor with no link ratios behind it, such as a tail, adds process error but no parameter error",
            (fit.factors != 1) & np.pad(size == 0, ((0, 0), (0, 1)), constant_values=True),
        )
        if np.isin(pairs.use, (Use.HIGH, Use.LOW, Use.STRUCK)).any():
            notes.add("The ratios that were struck out or dropped have no residuals, which narrows the range.")
        given = self.development
        if not isinstance(given, Development) or given.selected or given.pool_by is not None:
            notes.add(
                "Residuals are measured around the chosen factors, and each factor is as uncertain as the volume "
                "average of the segment's own ratios."
            )
        if len(fit.triangle.segments) > 1 and not self.joint:
            notes.add("The segments are drawn independently; for the range of their sum, set joint=True.")
        if isinstance(self.centre, BornhuetterFerguson | Benktander) and not self.loss_ratio_error:
            notes.warn(
                "The loss ratio is taken as certain, which narrows the range; loss_ratio_error= states its error.",
                concern=Concern.ASSUMPTION,
            )
        if self.horizon == "one-year":
            notes.add("The draws are for one year: its payments, plus the reserve that would be set at its end.")
            notes.add("Each new link ratio joins those now in use, and a tail comes to light in one step.")
        note_broken_assumptions(pairs, notes)


def draw_labels(segments: Segments, triangle: Triangle | None = None) -> Table:
    from ...model.frames import build_frame, cell_labels

    if triangle is None:
        return Table(segments.to_frame() if segments.dimensions else build_frame({"origin": np.array(["total"])}))
    axis = triangle.layout.origins
    return Table(build_frame({**segments._columns(len(axis)), **cell_labels(axis, len(segments))}))
