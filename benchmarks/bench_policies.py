"""Covers applied to ten million simulated claims, against drawing those claims' amounts and dates."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from actuarial_objects.policies import (
    ClaimArrays,
    ClaimsMadePolicy,
    Cover,
    ExcessOfLoss,
    FiniteQuotaShare,
    OccurrencePolicy,
    Programme,
)

from .measuring import Row, race

CLAIMS, IN_AN_ITERATION = 10_000_000, 600
COVERS = {
    "retention and limit": OccurrencePolicy(retention=250_000, limit=2e6, expense="pro_rata"),
    "claims-made, yearly aggregate": ClaimsMadePolicy(
        effective="2020-01-01", retroactive_date="2019-06-01", retention=250_000, limit=2e6, aggregate_limit=4e6
    ),
    "reinstatements, then finite quota share": Programme(
        covers=(
            ExcessOfLoss(attachment=500_000, limit=1e6, reinstatements=2, premium=1e6),
            FiniteQuotaShare(share=0.3, aggregate_limit=5e6),
        )
    ),
}


def draw() -> tuple[np.ndarray, ...]:
    random = np.random.default_rng(1)
    accident = random.uniform(17_900, 19_000, CLAIMS)
    amounts = random.lognormal(10.5, 1.6, CLAIMS), random.lognormal(9, 1, CLAIMS)
    return *amounts, accident, accident + random.rayleigh(400, CLAIMS)


def settle(cover: Cover, drawn: tuple[np.ndarray, ...], iteration: np.ndarray) -> object:
    indemnity, expense, accident, report = drawn
    return cover.split(ClaimArrays(indemnity, expense, accident_date=accident, report_date=report, iteration=iteration))


def run() -> Iterator[Row]:
    drawn, iteration = draw(), np.arange(CLAIMS) // IN_AN_ITERATION
    drawing, *times = race(draw, *(partial(settle, cover, drawn, iteration) for cover in COVERS.values()), rounds=3)
    for name, seconds in zip(COVERS, times, strict=True):
        yield Row(f"Cover on 10 million claims: {name}", seconds, "numpy drawing them", drawing)
