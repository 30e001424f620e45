"""One trial of a backtest: what a method expected at an earlier valuation, beside what then happened."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, divide
from ...core.errors import ActuarialError, DataError
from ...core.method import Method
from ...model.pattern import Pattern
from ..development import Development
from ..indications import check_same_losses, takes_claims
from ..ranges.bootstrap import BootstrapResult
from ..ranges.odp import row_sums
from ..ranges.paths import projected
from ..ranges.results import RangeResult, Spread, by_moments
from ..results import ReserveResult
from .scores import crps
from .windows import Window


class Trial(NamedTuple):
    method: Method
    inputs: Mapping[str, Any]
    window: Window


class Verdict(NamedTuple):
    """Each array is (segments, origins + 1), with the total last."""

    expected: Floats
    #: Where the outcome fell in the method's distribution; unknown where that cannot be told.
    percentile: Floats
    #: The continuous ranked probability score, wherever there is a percentile.
    crps: Floats
    has_pattern: bool
    #: Whether the method gave a range to ultimate; None if it gave one for a single year.
    has_range: bool | None


def judge(trial: Trial) -> Verdict | str:
    """The verdict, or else the method's reason for refusing the data."""
    on_claims = takes_claims(trial.method)
    inputs = {key: data for key, data in trial.inputs.items() if key != "triangle" or not on_claims}
    # No outcome shows what follows the oldest age, so a method that can stop there does.
    method = trial.method._testable() if hasattr(trial.method, "_testable") else trial.method
    try:
        result = method.fit(**inputs)
    except ActuarialError as error:
        return str(error)
    if not isinstance(result, ReserveResult):
        raise DataError(f"A backtest needs methods that give reserves, which {type(trial.method).__name__} does not.")
    if on_claims:
        check_same_losses(type(trial.method).__name__, result, trial.inputs["triangle"])
    if result._part_earned().any():
        return 'Its ultimate covers the part earned, while what emerges is for the whole period; use covers="whole".'
    window, triangle, own = trial.window, trial.inputs["triangle"], getattr(result, "pattern", None)
    pattern = own if isinstance(own, Pattern) else Development().fit(triangle).pattern
    ages, position = np.unique([window.age, window.later_age], return_inverse=True)
    rows = pattern.segments._covering(triangle.segments, "The pattern")[:, None]
    start, end = pattern._factors_to_ultimate(ages)[rows, position.reshape(2, *window.age.shape)]
    reserve, known = result.ultimate.block - window.latest, ~np.isnan(window.latest)
    # The part of the reserve that the pattern puts in the window. Where it nets to nothing, the pattern's own amount.
    growth = np.nan_to_num(divide(start, end), nan=1) - 1
    part = np.where(np.abs(start - 1) > 1e-9, reserve * divide(growth, start - 1), window.latest * growth + 0 * reserve)
    if (path := projected(result, window.later_age[:, :, None])) is not None:
        part = np.where(np.isnan(path[:, :, 0]), part, path[:, :, 0] - window.latest + 0 * reserve)
    finished = (window.later_age >= window.oldest) & (end == 1)
    expected = np.where(window.open, np.where(finished, reserve, part), 0)
    expected = np.column_stack([expected, row_sums(expected)])

    percentile, score = np.full((2, *expected.shape), np.nan)
    one_year = isinstance(result, RangeResult) and result._is_one_year()
    has_range = None if one_year else result.total_std_error is not None
    if has_range and result.std_error is not None and result.total_std_error is not None:
        outcome = np.where(known, window.later - result.latest.block, 0)
        total = row_sums(outcome)
        complete = np.column_stack([finished, (finished | ~known).all(axis=1)])
        if not (isinstance(result, BootstrapResult) and result.origin_draws is None):
            percentile[:, :-1], score[:, :-1] = _scored(_spread(result, True), outcome)
        if complete[:, -1].any():
            percentile[:, -1], score[:, -1] = _scored(_spread(result, False), total)
        # A nil range around a nil outcome is no success for the method.
        errors = np.column_stack([result.std_error.block, result.total_std_error])
        nil = (errors == 0) & (expected == 0) & (np.column_stack([outcome, total]) == 0)
        percentile[~complete | nil | np.isnan(expected)] = np.nan
        score[np.isnan(percentile)] = np.nan
    return Verdict(expected, percentile, score, pattern is own or path is not None, has_range)


def _spread(result: ReserveResult, by_origin: bool) -> Spread:
    return result._spread(by_origin) if isinstance(result, RangeResult) else by_moments(result, "lognormal", by_origin)


def _scored(spread: Spread, amounts: Floats) -> tuple[Floats, Floats]:
    """Each outcome's percentile and its CRPS."""
    flat = amounts.ravel()
    return spread.probability(flat).reshape(amounts.shape), crps(spread, flat).reshape(amounts.shape)
