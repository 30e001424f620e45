"""Steps 5, 7 and 8: when claims close, with what outcome, and at what cost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import DataError, IncompatibleError
from ...core.warnings import warning
from ...distributions import Distribution, Mixture
from .arrivals import Arrivals, after
from .assumption_checks import lifted_by_payments, unheeded_reserves
from .closing import ClosingLagModel
from .evidence import CaseEvidence, Trial, pace, shown_adequacy
from .known import KnownClaims
from .model import COSTS, ClaimModel, ClaimModelResult
from .uncertainty import ParameterUncertainty, multiplier

if TYPE_CHECKING:
    import pandas as pd

PaidToDate = Literal["truncate", "censor", "ignore", "gradual"]
CaseReserves = Literal["ignore", "truncate", "reweight", "calibrate"]
#: A trial of the open claims has about so many draws.
_TRIAL = 300_000


@dataclass(frozen=True)
class Lives:
    """Simulated claims, from accident to closing."""

    iteration: Ints
    accident: Floats
    report: Floats
    closing: Floats
    #: Ultimate indemnity, then expense if it is modelled.
    costs: list[Floats]
    #: Each one's row among the known claims: its own, or for a new claim the one whose covariates it borrows.
    rows: Ints | None


@dataclass(frozen=True)
class World:
    """The parameters of each iteration."""

    #: (outcomes, iterations), or one column for all.
    chances: Floats
    severities: list[Distribution]
    level: Floats | None
    #: (costs, iterations): the error in the power by which cost grows with the lag.
    lag_errors: Floats | None


class Settling:
    """Draws the rest of the life of open claims, and the whole life of new ones."""

    def __init__(
        self,
        model: ClaimModelResult,
        known: KnownClaims,
        uncertainty: ParameterUncertainty,
        paid_to_date: PaidToDate,
        case_reserves: CaseReserves,
        case_spread: float,
    ) -> None:
        if paid_to_date == "gradual" and case_reserves in ("truncate", "reweight"):
            raise IncompatibleError("paid_to_date='gradual' goes with case_reserves='calibrate' or 'ignore'.")
        assert isinstance(model.method, ClaimModel)
        self._settings, self._uncertainty, self._valuation = model.method, uncertainty, known.valuation
        self._severities = [one for one in (model.indemnity, model.expense) if one is not None]
        self._fits = [model._fit_behind(name) for name in COSTS]
        self._chances = model.outcomes.chances()
        self._reviewed = model._reviewed()
        self._lag, self._known, self._effect = model.closing_lag, len(known.run), model.lag_effect
        self._covariates: pd.DataFrame | None = None
        if isinstance(self._lag, ClosingLagModel):
            columns = {name: known.run.column(name) for name in self._lag.covariates}
            self._covariates = known.run.to_frame()[[]].assign(**columns)
        self.rows = rows = np.flatnonzero(known.is_open)
        self._accident, self._report = known.accident[rows], known.report[rows]
        paid, case = (amounts[: len(self._severities), rows] for amounts in (known.paid, known.case))
        self._paid, self._paces, self._evidence = paid, list[float](), cast(CaseEvidence | None, None)
        self._weights: list[Floats | None] = [None] * len(paid)
        self._exceeds = self._least = np.zeros(paid.shape)
        trial = None
        if len(rows) and (self._effect or paid_to_date == "gradual" or case_reserves == "calibrate"):
            trial = self._trial()
        #: What each open claim is known to exceed, and what it cannot settle below.
        self._exceeds = np.round(paid, 2) * (paid_to_date == "truncate")
        self._least = paid * (paid_to_date in ("truncate", "censor"))
        if case_reserves == "truncate":
            # Half a cent less, so that a claim reserved at a limit can settle on that point mass.
            self._exceeds = np.where(case > 0, np.maximum(paid + case - 0.005, 0), self._exceeds)
            self._least = np.where(case > 0, np.maximum(paid + case, 0), self._least)
        # A claim's closing date is not yet known, so the valuation date stands in for it.
        since = {"accident": self._accident, "report": self._report}.get(self._settings.trend_by, known.valuation)
        levels = np.array([np.ones(len(rows)) * self._growth(cost, since) for cost in range(len(paid))])
        if trial and self._effect:
            levels *= [self._effect._factor(cost, trial.lags).mean(axis=0) for cost in range(len(paid))]
        self._weights = self._reweighted((paid + case) / levels, paid + case, case > 0, case_reserves == "reweight")
        if trial and paid_to_date == "gradual":
            self._paces = [pace(own, trial.done, due.sum()) for own, due in zip(trial.costs, paid, strict=True)]
        if trial and case_reserves == "calibrate":
            if not (case.sum(axis=0) > 0).any():
                raise IncompatibleError("case_reserves='calibrate' needs open claims with case reserves; none has one.")
            is_split = len(paid) == 1 or "case_reserve_expense" in known.run.fields
            self._evidence = CaseEvidence(trial, paid, case, is_split, case_spread, shown_adequacy(model.inputs["run"]))
            self._exceeds = self._exceeds * ~self._evidence.claims
        self.notes = self._notes(levels)
        if self._evidence:
            self.notes.append(self._evidence.note)
        elif case_reserves == "ignore":
            self.notes += unheeded_reserves(self._severities, self._exceeds, levels, paid + case, case)
            weights = self._outcome_weights(self._chances[:, None], np.arange(len(rows)))
            self.notes += lifted_by_payments(self._severities, self._exceeds, levels, self._chances, weights)
        elif len(paid) > 1 and case.any() and "case_reserve_expense" not in known.run.fields:
            self.notes.append("Case reserves are not split, so they were taken as being for indemnity alone.")

    @property
    def indemnity_timing(self) -> float:
        """How far towards closing indemnity is paid on average."""
        return self._paces[0] / (self._paces[0] + 1) if self._paces else 1.0

    def _trial(self) -> Trial:
        """The open claims with their amounts unheeded. It is part of the fit, so it does not depend on the seed."""
        generator, iterations = np.random.default_rng(0), int(np.clip(_TRIAL // len(self.rows), 30, 2000))
        with np.errstate(all="ignore"):
            lives = self.open_claims(generator, self.world(generator, iterations), iterations)
        lags = (lives.closing - lives.report).reshape(iterations, -1)
        return Trial(np.reshape(lives.costs, (-1, *lags.shape)), lags, (self._valuation + 0.5 - self._report) / lags)

    def _growth(self, cost: int, day: Any) -> Any:
        return self._settings._growth(cost, day - self._valuation)

    def _reweighted(self, values: Floats, nominal: Floats, reserved: Mask, wanted: bool) -> list[Floats | None]:
        """For each mixture, (components, claims): the chance of each type of claim, given its incurred amount."""
        if wanted and not any(isinstance(severity, Mixture) for severity in self._severities):
            raise IncompatibleError("case_reserves='reweight' shifts the weights of a Mixture, and no severity is one.")
        found: list[Floats | None] = []
        for cost, severity in enumerate(self._severities):
            if not (wanted and isinstance(severity, Mixture)):
                found.append(None)
                continue
            prior = np.array(severity.weights)[:, None]
            mass = np.array([part.probability(nominal[cost]) for part in severity.components])
            density = np.array([part.density(np.maximum(values[cost], 0.01)) for part in severity.components])
            weights = prior * np.where(mass.any(axis=0), mass, density)
            weights = np.where(reserved[cost] & weights.any(axis=0), weights, prior)
            found.append(weights / weights.sum(axis=0))
        return found

    def _notes(self, levels: Floats) -> list[str]:
        notes = []
        for cost, severity in enumerate(self._severities):
            if count := np.count_nonzero(severity.survival(self._exceeds[cost] / levels[cost]) == 0):
                text = f"{count:,} open claims already exceed any {COSTS[cost]} in the model, and grow no more."
                notes.append(warning(text))
        if isinstance(self._lag, Distribution):
            chance = self._lag.survival(self._valuation + 0.5 - self._report)
            if count := np.count_nonzero(chance < 1e-6):
                text = f"{count:,} claims have been open longer than the closing lag allows, and close at once."
                notes.append(warning(text))
        else:
            notes.append("Each new claim takes its covariates from a known claim chosen at random.")
        for name, power in zip(COSTS, self._paces, strict=False):
            notes.append(f"{name}: halfway to closing, a claim is taken to have been paid {0.5**power:.0%} of it.")
        return notes

    def world(self, generator: np.random.Generator, iterations: int) -> World:
        chances, risk = self._chances[:, None], self._uncertainty
        if risk.frequency and self._reviewed:
            weights = generator.standard_gamma(chances * self._reviewed, (len(chances), iterations))
            chances = weights / weights.sum(axis=0)
        pairs = zip(self._severities, self._fits, strict=False)
        severities = [risk._vary(generator, severity, fit, iterations) for severity, fit in pairs]
        level = multiplier(generator, risk.mixing, iterations) if risk.mixing else None
        errors = self._effect._errors(generator, iterations) if self._effect and risk.severity else None
        return World(chances, severities, level, errors)

    def new_claims(
        self, generator: np.random.Generator, world: World, arrivals: Arrivals, counts: Ints, borrow: bool
    ) -> Lives:
        """In order of cell, then of iteration. ``borrow`` asks for ``rows`` although the closing lag needs none."""
        iteration = np.tile(np.arange(counts.shape[1]), len(counts)).repeat(counts.ravel())
        accident, report = arrivals.dates(generator, counts.sum(axis=1))
        size, rows = len(iteration), None
        if borrow or self._covariates is not None:
            # From a stream of its own, so that the claims are the same whichever covers ask for it.
            rows = generator.spawn(1)[0].integers(self._known, size=size)
        if isinstance(self._lag, Distribution):
            closing = after(report, self._lag._draw(generator, size))
        else:
            closing = after(report, self._modelled_lags(generator, rows, np.zeros(size)))
        lives = Lives(iteration, accident, report, closing, [], rows)
        if self._effect:
            edges = self._chances_of(world, lives).cumsum(axis=0)
        else:
            edges = _each(world.chances.cumsum(axis=0)[:3], iteration)
        pays = self._pays(generator.random(size), edges)
        for cost, paying in enumerate(pays):
            amounts = np.zeros(size)
            drawn = world.severities[cost]._take(iteration.take(paying))._draw(generator, len(paying))
            drawn *= self._level(world, lives, cost, paying)
            amounts[paying] = drawn
            lives.costs.append(amounts)
        return lives

    def open_claims(self, generator: np.random.Generator, world: World, iterations: int) -> Lives:
        """In order of iteration, then of the run."""
        iteration, claim = np.divmod(np.arange(iterations * len(self.rows)), max(len(self.rows), 1))
        report, rows = self._report[claim], self.rows[claim]
        if not len(rows):
            return Lives(iteration, report, report, report, [report] * len(self._severities), rows)
        waited = self._valuation + 0.5 - report
        if isinstance(self._lag, Distribution):
            lags = _beyond(generator, self._lag, waited)
        else:
            lags = self._modelled_lags(generator, rows, waited)
        closing = np.maximum(after(report, lags), self._valuation + 1)
        lives = Lives(iteration, self._accident[claim], report, closing, [], rows)
        edges = self._outcome_weights(self._chances_of(world, lives), claim).cumsum(axis=0)
        for cost, paying in enumerate(self._pays(generator.random(len(claim)) * edges[3], edges)):
            severity = world.severities[cost]._take(iteration[paying])
            if (shifted := self._weights[cost]) is not None:
                severity = severity.model_copy(update={"weights": tuple(shifted[:, claim[paying]])})
            amounts, level = np.zeros(len(claim)), self._level(world, lives, cost, paying)
            amounts[paying] = level * _beyond(generator, severity, self._exceeds[cost, claim[paying]] / level)
            lives.costs.append(np.maximum(amounts, self._least[cost, claim]))
        for cost, power in enumerate(self._paces):
            lives.costs[cost] = self._paid[cost, claim] + lives.costs[cost] * (
                1 - (waited / (closing - report)) ** power
            )
        if self._evidence:
            own = np.flatnonzero(self._evidence.claims[claim])
            unpaid = self._evidence.unpaid(generator, iterations, iteration[own], claim[own])
            unpaid *= 1.0 if world.level is None else world.level[iteration[own]]
            for cost, amounts in enumerate(lives.costs):
                amounts[own] = self._paid[cost, claim[own]] + unpaid[cost]
        return lives

    def _chances_of(self, world: World, lives: Lives) -> Floats:
        chances = _each(world.chances, lives.iteration)
        return self._effect._chances(chances, lives.closing - lives.report) if self._effect else chances

    def _outcome_weights(self, chances: Floats, claim: Ints) -> Floats:
        """An outcome must include whatever the claim is known to have. Its size tells nothing more of the outcome."""
        has = self._exceeds > 0
        allowed = np.ones((4, len(self.rows)), dtype=bool)
        allowed[0] = ~has.any(axis=0)
        if len(has) > 1:
            allowed[1:3] = ~has
        weights: Floats = chances * allowed.take(claim, axis=1)
        weights[3] += ~weights.any(axis=0)
        return weights

    def _pays(self, uniform: Floats, edges: Floats) -> list[Ints]:
        """The claims that have each cost, from the running sums of the outcomes' chances."""
        some = uniform >= edges[0]
        if len(self._severities) == 1:
            return [np.flatnonzero(some)]
        indemnity = uniform >= edges[1]
        return [np.flatnonzero(indemnity), np.flatnonzero((some & ~indemnity) | (uniform >= edges[2]))]

    def _level(self, world: World, lives: Lives, cost: int, paying: Ints) -> Any:
        level = 1.0 if world.level is None else world.level[lives.iteration[paying]]
        if self._effect:
            error = 0.0 if world.lag_errors is None else world.lag_errors[cost, lives.iteration[paying]]
            level = level * self._effect._factor(cost, (lives.closing - lives.report)[paying], error)
        if self._settings._growth(cost, 1) == 1:
            return level
        return level * self._growth(cost, getattr(lives, self._settings.trend_by)[paying])

    def _modelled_lags(self, generator: np.random.Generator, rows: Any, waited: Floats) -> Floats:
        assert isinstance(self._lag, ClosingLagModel) and self._covariates is not None
        lags = np.asarray(self._lag.draw_lags(generator, self._covariates, rows, waited)) if len(rows) else waited
        if lags.shape != waited.shape or not (lags >= waited * (1 - 1e-9)).all():
            raise DataError(f"{type(self._lag).__name__} must draw a lag for each claim, no shorter than its open_for.")
        return lags.astype(np.float64)


def _each(columns: Floats, iteration: Ints) -> Floats:
    """Each claim's column, unless one serves for all."""
    return columns if columns.shape[1] == 1 else columns.take(iteration, axis=1)


def _beyond(generator: np.random.Generator, distribution: Distribution, bounds: Floats) -> Floats:
    """Values above their bounds; the bound itself where the distribution has nothing above it."""
    values = distribution._draw(generator, len(bounds))
    # A plain draw that clears its bound already has the conditional distribution, and costs far less.
    short = np.flatnonzero((values <= bounds) & (bounds > 0))
    values[short] = bounds[short]
    short = short[distribution._take(short)._survival(bounds[short]) > 1e-250]
    values[short] = distribution._take(short)._draw_between(generator, bounds[short], np.full(len(short), np.inf))
    return values
