"""``NetworkDuration`` and ``LinearDuration``: how long claims stay open, from what is known of them at the start.

Source: D. B. Speights, J. B. Brodsky and D. Chudova, "Using Neural Networks to Predict Claim Duration in the Presence
of Right Censoring and Covariates".
"""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.arrays import Floats, Mask
from ...core.errors import DataError, listing
from ...core.method import Method, RandomMethod
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...intake.loss_runs.fields import AMOUNTS
from ..closed.covariates import CovariateCoding, check_roles, unstandardised
from ..closed.study import Names, read_claims
from .fit_checks import fit_cautions
from .fitted import FittedDuration
from .likelihood import LogDurations
from .observations import from_dates, from_durations
from .results import LinearDurationResult, NetworkDurationResult
from .training import Network, Sample, Training, fit_linear, linear_cost, train_network

if TYPE_CHECKING:
    from ..closed.columns import ClaimColumns

#: Each changes as a claim ages or closes, and so would give its duration away.
_KNOWN_LATER = ("close_date", "close_year", "close_lag", "reopen_date", "status", *AMOUNTS)
_TOO_LATE = "is known only at closing or at the valuation, so it cannot predict the duration"
_LEAST_CLOSED = 20


class _Prepared(NamedTuple):
    columns: ClaimColumns
    coding: CovariateCoding
    sample: Sample
    #: Turns weights on the sample's standardised covariates into weights on the covariates themselves.
    back: Floats


class DurationMethod(Method):
    """ln(duration) = h(covariates) + sigma e, with e standard normal. An open claim shows only a least duration."""

    covariates: Names = ()
    #: Those of the covariates whose numbers are codes. Text is always a category.
    categorical: Names = ()
    #: Durations run from this date, in days.
    start: str = "report_date"
    #: A column of durations, to closing or to date, in place of dates; and one that is true for closed claims.
    duration: str | None = None
    closed: str | None = None
    #: The data lacks the claims still open at its valuation, so that long durations are missing.
    closed_only: bool = False
    #: The data lacks the claims closed before this date, so that short durations are missing.
    closed_since: dt.date | None = None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        check_roles(self.categorical, self.covariates, response=self.duration)
        if late := [name for name in self.covariates if name in (*_KNOWN_LATER, self.closed)]:
            raise ValueError(f"{listing(late)} {_TOO_LATE}")
        if self.duration is None and self.closed is not None:
            raise ValueError("closed goes with a duration column; with dates, the status says which claims are closed")
        if self.duration is not None and (self.closed_only or self.closed_since is not None):
            raise ValueError("closed_only and closed_since need dates, not a duration column")
        return self

    def _observe(self, columns: ClaimColumns) -> LogDurations:
        """What these claims show of their durations, less those too new to show anything."""
        if self.closed is None:
            columns.drop_incidents()
        if self.duration is None:
            durations = from_dates(columns, self.start, self.closed_only, self.closed_since)
        else:
            durations = from_durations(columns, self.duration, self.closed)
        telling = np.isfinite(durations.seen)
        if not telling.all():
            columns.notes.append(f"Left out {(~telling).sum():,} open claims that have lasted no time yet.")
            columns.keep(telling)
        return durations.take(telling)

    def _prepare(self, claims: Any) -> _Prepared:
        from ...intake.columns import simplified

        columns = read_claims(claims)
        for name in self.covariates:  # a loss run's fields also answer to their headings in its source
            if simplified(columns.find(name)) in map(simplified, _KNOWN_LATER):
                columns.fail(f"it {_TOO_LATE}", column=name)
        durations = self._observe(columns)
        closed = durations.closed
        if closed.sum() < 2:
            columns.fail("fewer than two claims have closed, which sets no bound on durations")
        if closed.sum() < _LEAST_CLOSED:
            text = f"Only {closed.sum()} claims have closed, so the estimates are rough."
            columns.notes.append(warning(text))
        if closed.all() and not self.closed_only:
            remedy = "closed_only=True allows for that" if self.duration is None else "closed= marks them"
            text = f"No claim is open. If open claims were left out, durations are too short; {remedy}."
            columns.notes.append(warning(text, Concern.DATA))
        if self.duration is None and self.start == "accident_date":
            text = "Claims not yet reported are missing, so durations from the accident are too short."
            columns.notes.append(warning(text))
        coding = CovariateCoding.learn(columns, self.covariates, self.categorical)
        for name in coding.members:
            members, position = columns.members(name)
            for code in np.setdiff1d(position, position[durations.low == durations.high]):
                problem = f"no claim with {members[code]!r} has closed after any time, so its duration has no estimate"
                columns.fail(f"{problem}; merge it with another member", column=name)
        matrix, centre, scale = coding.standardised(columns)
        sample = Sample(np.column_stack([np.ones(len(matrix)), matrix]), durations)
        return _Prepared(columns, coding, sample, unstandardised(centre, scale))

    def _fields(self, data: _Prepared, hidden: Floats | None, output: Floats, log_sigma: float) -> dict[str, Any]:
        """What both kinds of result hold."""
        columns = data.columns
        model = FittedDuration(
            coding=data.coding,
            sources={name: columns.sources(name) for name in self.covariates},
            hidden=hidden,
            output=output,
            sigma=np.exp(log_sigma),
            start=self.start if self.duration is None else None,
        )
        cautions = fit_cautions(data.sample.durations, model._centres(columns), model.sigma)
        notes = tuple(dict.fromkeys((*columns.notes, *cautions)))
        return {
            "method": self,
            "inputs": {"claims": columns.given},
            "model": model.replace(notes=notes),
            "notes": notes,
        }


class LinearDuration(DurationMethod):
    """The lognormal accelerated failure time model: h is linear, and is fitted by maximum likelihood.

    >>> import pandas as pd
    >>> claims = pd.DataFrame({"days": [10, 1000, 30], "done": [True, True, False]})
    >>> LinearDuration(duration="days", closed="done").fit(claims).predict(claims)["median"].round().tolist()
    [153.0, 153.0, 153.0]
    """

    def fit(self, claims: Any) -> LinearDurationResult:
        """``claims`` is a loss run or a frame, with the open claims in it."""
        import pandas as pd
        from scipy.linalg import block_diag

        data = self._prepare(claims)
        parameters, covariance = fit_linear(data.sample)
        sigma = np.exp(parameters[-1])
        estimates, back = np.append(data.back @ parameters[:-1], sigma), block_diag(data.back, sigma)
        covariance = back @ covariance @ back.T
        table = {"term": ["intercept", *data.coding.terms, "sigma"], "estimate": estimates}
        return LinearDurationResult(
            estimates=Table(pd.DataFrame(table).assign(std_error=np.sqrt(covariance.diagonal()))),
            covariance=covariance,
            **self._fields(data, None, estimates[:-1], parameters[-1]),
        )


class NetworkDuration(DurationMethod, RandomMethod):
    """h(x) = a_0 + the sum over hidden nodes j of a_j logistic(b_j' x), trained until held-out claims stop gaining.

    >>> import pandas as pd
    >>> x = np.linspace(-2, 2, 200)
    >>> claims = pd.DataFrame({"x": x, "days": np.exp(x**2 + np.random.default_rng(1).normal(0, 0.2, 200))})
    >>> round(NetworkDuration(covariates="x", duration="days", seed=1).fit(claims).model.sigma, 1)
    0.2
    """

    covariates: Names = Field(min_length=1)
    nodes: int = Field(default=5, ge=1, le=1000)
    #: The share of the open claims, and of the closed, that is kept out of training to say when to stop.
    holdout: float = Field(default=0.25, gt=0, lt=1)
    #: Stop when the held-out cost has not fallen for this many iterations, and go back to its least.
    patience: int = Field(default=40, ge=1)
    max_iterations: int = Field(default=2000, ge=1)
    #: Train from this many random starts, and keep the one with the least held-out cost.
    starts: int = Field(default=3, ge=1)

    def fit(self, claims: Any) -> NetworkDurationResult:
        """``claims`` is a loss run or a frame, with the open claims in it."""
        import pandas as pd

        method, data = self.seeded(), self._prepare(claims)
        random = np.random.default_rng(method.seed)
        held = self._hold_out(data, random)
        training, held_out = data.sample.take(~held), data.sample.take(held)
        runs = [
            train_network(training, held_out, self.nodes, self.patience, self.max_iterations, random)
            for _ in range(self.starts)
        ]
        run = min(runs, key=lambda each: each.history[each.best, 1])
        hidden, output, log_sigma = Network.unpack(run.parameters, training.design.shape[1])
        linear = self._judge(run, training, held_out, data.columns.notes)
        comparison = {
            "model": ["network", "linear"],
            "parameters": [len(run.parameters), training.design.shape[1] + 1],
            "sigma": [np.exp(log_sigma), linear[0]],
            "training_cost": [run.history[run.best, 0], linear[1]],
            "held_out_cost": [run.history[run.best, 1], linear[2]],
        }
        return NetworkDurationResult(
            comparison=Table(pd.DataFrame(comparison)),
            costs=run.history,
            **method._fields(data, data.back @ hidden, output, log_sigma),
        )

    def _hold_out(self, data: _Prepared, random: np.random.Generator) -> Mask:
        closed = data.sample.durations.closed
        held = np.zeros(len(closed), dtype=bool)
        for rows in (np.flatnonzero(closed), np.flatnonzero(~closed)):
            held[random.permutation(rows)[: round(self.holdout * len(rows))]] = True
        # A member that training never saw close would keep the random weights that it started with.
        for name in data.coding.members:
            position = data.columns.members(name)[1]
            held &= np.isin(position, position[closed & ~held])
        if min((closed & held).sum(), (closed & ~held).sum()) < 5:
            data.columns.fail(
                f"{closed.sum():,} closed claims are too few to train on some and hold out others; use LinearDuration"
            )
        return held

    def _judge(self, run: Training, training: Sample, held_out: Sample, notes: list[str]) -> list[float]:
        """Note a doubtful run, and give the linear model's sigma and costs on the same claims."""
        if run.ran_out:
            text = f"Training had not converged after {self.max_iterations:,} iterations; raise max_iterations."
            notes.append(warning(text))
        if run.best == 0:
            raise DataError("Training did not converge: it never improved on its random start. Use LinearDuration.")
        try:
            linear = fit_linear(training)[0]
        except DataError:
            text = "The linear model did not converge on the training claims, so the network too is doubtful."
            notes.append(warning(text))
            return [np.nan] * 3
        costs = [linear_cost(linear, sample)[0] for sample in (training, held_out)]
        if costs[1] <= run.history[run.best, 1]:
            text = "The network does no better than the linear model on the held-out claims; use LinearDuration."
            notes.append(warning(text))
        return [np.exp(linear[-1]), *costs]
