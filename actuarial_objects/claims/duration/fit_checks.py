"""Notes on where the claims contradict a fitted duration model, or say too little to support it."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...core.warnings import Concern, warning
from ...distributions import Lognormal
from ...distributions.observations import Observations, as_inputs, ks_p_value
from .likelihood import LogDurations


def fit_cautions(durations: LogDurations, centres: Floats, sigma: float) -> list[str]:
    """``centres`` are the claims' fitted mean log durations."""
    notes, medians, law = [], np.exp(centres), Lognormal(mu=0, sigma=sigma)
    gap = _distance(durations, medians, law)
    if ks_p_value(gap, len(centres)) < 0.01:
        text = (
            f"The durations are not lognormal about the model: its cdf is up to {gap:.1%} from the claims'. "
            "Means and high percentiles are the most affected."
        )
        notes.append(warning(text, Concern.ASSUMPTION))
    longest = np.exp(durations.seen.max())
    beyond = law.survival(longest / medians).mean()
    share = f"has {beyond:.0%} of claims lasting beyond {longest:,.4g}, the longest seen"
    if beyond > 0.2 and np.isfinite(durations.latest).any():
        # With no open claims to count, the share that is missing is itself inferred, and it sets the whole scale.
        earliest, latest = np.exp([durations.earliest, durations.latest]) / medians
        seen = np.maximum(law.cdf(latest) - law.cdf(earliest), 1e-16)
        text = (
            f"Every estimate, the median too, is unreliable: the model {share}, and that rests on the lognormal's "
            f"shape alone. It implies about {(law.survival(latest) / seen).sum():,.0f} open claims beside the "
            f"{len(centres):,} closed. Compare that with the number really open, or fit a run that holds them."
        )
        notes.append(warning(text))
    elif beyond > 0.05:
        notes.append(f"The model {share}; that part rests on the lognormal's shape alone.")
    return notes


def _distance(durations: LogDurations, medians: Floats, law: Lognormal) -> float:
    """Kolmogorov and Smirnov's statistic, for each duration over its own median."""
    low, high, earliest, latest = np.exp(durations)
    # Durations come in whole days or months, and that rounding must not count as a misfit.
    half = np.where(low == high, low[low > 0].min(initial=np.inf) / 2, 0)
    bounds = {"up_to": high + half, "truncated_below": earliest, "truncated_above": latest}
    inputs = as_inputs((low - half) / medians, **{name: bound / medians for name, bound in bounds.items()})
    with np.errstate(all="ignore"):
        return Observations.read(inputs).distance(law)
