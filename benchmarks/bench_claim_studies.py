"""Studies of a large table of claims, against the general-purpose routines that give the same figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

from actuarial_objects.claims import AnalysisOfVariance, LinearDuration

from .measuring import Row, race

CLAIMS = 100_000


def run() -> Iterator[Row]:
    random = np.random.default_rng(1)
    lasts, age = random.lognormal(6, 1, CLAIMS), random.uniform(1, 2000, CLAIMS)
    frame = pd.DataFrame({"practice": random.integers(0, 5, CLAIMS), "year": random.integers(2014, 2024, CLAIMS)})
    frame = frame.assign(paid=random.lognormal(9, 1.5, CLAIMS), days=np.minimum(lasts, age), done=lasts <= age)

    def variance() -> Any:
        return AnalysisOfVariance(factors=["practice", "year"]).fit(frame).summary()["f_ratio"][:3]

    def peer_variance() -> Any:
        return anova_lm(smf.ols("paid ~ C(practice) * C(year)", frame).fit(), typ=2)["F"][:3]

    def duration() -> Any:
        return LinearDuration(duration="days", closed="done").fit(frame).summary()["estimate"]

    def peer_duration() -> Any:
        return stats.norm.fit(stats.CensoredData.right_censored(np.log(frame["days"]), ~frame["done"]))

    for job, ours, against, theirs in (
        ("Two-way analysis of variance", variance, "statsmodels", peer_variance),
        ("Censored lognormal duration", duration, "scipy.stats", peer_duration),
    ):
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-4)
        mine, peers = race(ours, theirs, rounds=3)
        yield Row(f"{job}, {CLAIMS:,} claims", mine, against, peers)
