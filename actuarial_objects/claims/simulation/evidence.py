"""What the open claims' payments and case reserves say of what is still to be paid.

One run does not show how either develops. Both are therefore measured against a *trial*: the open claims as the model
draws them when it knows only how long each has been open.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import DataError
from ...core.warnings import warning
from ...model.losses import LossHistory
from ..reserves.method import ClaimReserves

#: The standard deviations, in logarithms, of case reserves' adequacy before the model is heard, with one run and with
#: a history; and of the model's total beyond its own parameter and process risk.
_CASE_DOUBT, _SHOWN_DOUBT, _MODEL_DOUBT = 0.7, 0.3, 0.15
#: At this pace, nearly all is paid at closing.
_SLOWEST = 1000.0


class Trial(NamedTuple):
    #: (costs, iterations, claims)
    costs: Floats
    #: (iterations, claims): each claim's lag, and the share of it that has passed.
    lags: Floats
    done: Floats


def pace(costs: Floats, done: Floats, paid: float) -> float:
    """The p for which paying the share ``done ** p`` of each cost gives what the open claims have been paid.

    It is at least 1, which is even payment. Otherwise a few large payments would lower the reserve on every claim.
    """
    from scipy.optimize import brentq

    def excess(log: float) -> float:
        return float((costs * done ** np.exp(log)).sum() / len(costs) - paid)

    if not paid or excess(np.log(_SLOWEST)) >= 0:
        return _SLOWEST
    return 1.0 if excess(0) <= 0 else float(np.exp(brentq(excess, 0, np.log(_SLOWEST), xtol=1e-3)))


def shown_adequacy(losses: object) -> float | None:
    """What a unit of case reserve costs by ``ClaimReserves``; None for one run, or a history that it refuses."""
    if not isinstance(losses, LossHistory):
        return None
    try:
        (fit,) = ClaimReserves()._estimate(losses, None, None)[1]
    except DataError:
        return None
    case = fit.known.tracks.case[-1]
    return float(fit.known.reserve[case > 0].sum() / (case[case > 0].sum() or 1)) or None


class CaseEvidence:
    """A claim with a case reserve is still to be paid that reserve, times the book's adequacy, times its own error.

    The adequacy has a lognormal prior, whose median is what a history has shown, or else 1. Paid plus adequacy times
    case reserves is one outcome of the model's total for these claims, and that gives the likelihood. It is Student's
    t, so that a model far at odds with the run is heeded less.
    """

    def __init__(
        self, trial: Trial, paid: Floats, case: Floats, is_split: bool, spread: float, shown: float | None
    ) -> None:
        """``paid`` and ``case`` are (costs, claims). ``is_split`` says whether the case reserves are given by cost."""
        self.claims: Mask = case.sum(axis=0) > 0
        self._sigma, self._case = float(np.sqrt(np.log1p(spread**2))), case
        modelled, so_far = trial.costs[:, :, self.claims].sum(axis=2), paid[:, self.claims].sum(axis=1)
        if not is_split and (due := np.maximum(modelled.mean(axis=1) - so_far, 0)).any():
            self._case = np.outer(due / due.sum(), case.sum(axis=0))
        totals, reserved = modelled.sum(axis=0), case[:, self.claims].sum()
        scores = np.linspace(-4, 4, 801)
        self._adequacy = shown * np.exp(_SHOWN_DOUBT * scores) if shown else np.exp(_CASE_DOUBT * scores)
        weights = np.exp(-(scores**2) / 2)
        if totals.any():
            seen = np.log(np.maximum(totals, 0.01 * totals.mean()))
            gap = np.log(so_far.sum() + self._adequacy * reserved) - seen.mean()
            weights *= (1 + gap**2 / (seen.var() + _MODEL_DOUBT**2) / 4) ** -2.5
        self._weights = weights / weights.sum()
        alone, mean = (totals.mean() - so_far.sum()) / reserved, self._weights @ self._adequacy
        low, high = self._adequacy[np.searchsorted(self._weights.cumsum(), [0.05, 0.95])]
        text = (
            f"{self.claims.sum():,} open claims are still to be paid {mean:.2f} times their case reserves (90% range "
            f"{low:.2f} to {high:.2f}). The model alone gives {alone:.2f}"
        )
        text += f", and the history {shown:.2f}" if shown else ""
        self.note = f"{text}."
        if not 0.5 <= alone / (shown or 1) <= (2 if shown else 3):
            self.note = warning(f"{text}, so they disagree. Check cost_by_lag and trend, or use ClaimReserves.")

    def unpaid(self, generator: np.random.Generator, iterations: int, iteration: Ints, claim: Ints) -> Floats:
        """(costs, draws)"""
        adequacy = generator.choice(self._adequacy, iterations, p=self._weights)
        error = generator.lognormal(-(self._sigma**2) / 2, self._sigma, len(claim))
        return np.asarray(self._case[:, claim] * (adequacy[iteration] * error))
