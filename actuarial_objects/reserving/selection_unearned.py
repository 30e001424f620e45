"""The part of a selected ultimate that is for accidents after the valuation date."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..core.arrays import Floats, divide
from ..core.errors import IncompatibleError, listing
from ..model.triangle import Triangle
from .projection import share_occurred
from .results import ReserveResult, on_running_origins


def unearned_of(
    paid: Triangle,
    results: Mapping[str, ReserveResult],
    weights: Mapping[str, Floats],
    weighted: Floats,
    override: Floats,
) -> Floats:
    """The methods' unearned parts, weighted as their ultimates are. An override has the same share unearned."""
    unearned, share = np.zeros(weighted.shape), share_occurred(paid)
    if (share == 1).all() or any(result._part_earned().any() for result in results.values()):
        return unearned
    for name, result in results.items():
        if np.nan_to_num(weights[name]).any():
            own = type(result)._unearned is not ReserveResult._unearned
            unearned += np.nan_to_num(weights[name] * (result._unearned() if own else result._beyond_earned()))
    part = np.where(weighted > 0, divide(unearned, weighted), 1 - share) * (share < 1)
    unearned = np.where(np.isnan(override), unearned, override * part)
    return on_running_origins(unearned, paid, np.where(np.isnan(override), weighted, override))


def check_covers(paid: Triangle, results: Mapping[str, ReserveResult]) -> None:
    earned = [name for name, result in results.items() if result._part_earned().any()]
    if 0 < len(earned) < len(results):
        raise IncompatibleError(
            f"For origin {paid.origins[-1]}, {listing(earned)} would cover the part earned and the other methods "
            "the whole period. Give them all the same covers=."
        )
