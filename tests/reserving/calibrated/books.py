"""Simulated insurers whose later payments are known."""

import numpy as np

import actuarial_objects as ao
from actuarial_objects.core.layout import Layout
from actuarial_objects.core.periods import Axis
from actuarial_objects.reserving import PeerBenchmark

PAID = np.array([0.3, 0.55, 0.72, 0.84, 0.92, 0.96])
INCURRED = np.array([0.6, 0.82, 0.92, 0.97, 0.99, 1.0])


def squares(companies, seed=1, shared=0.0):
    """Two lines for each company, six years by six from 2011. Payments after 2016 bear a shock, partly ``shared``."""
    random = np.random.default_rng(seed)
    origins = Axis.periods("origin", 2011 * 12, 6, 12)
    layout = Layout.covering(origins, range(2012 * 12, 2023 * 12, 12), 12, 72)
    segments = ao.Segments(("company", "line"), tuple((n, line) for n in range(companies) for line in ("auto", "wc")))
    premium = random.uniform(800, 1200, (2 * companies, 6))
    ultimate = (0.7 * premium * random.lognormal(0, 0.1, premium.shape))[:, :, None]
    shock = np.sqrt(shared) * random.normal(size=companies).repeat(2)
    shock += np.sqrt(1 - shared) * random.normal(size=2 * companies)
    later = np.add.outer(range(6), range(6)) > 5
    steps = ultimate * np.diff(PAID, prepend=0) * random.lognormal(0, 0.1, (2 * companies, 6, 6))
    paid = np.cumsum(steps * np.exp(0.25 * shock[:, None, None] * later), axis=2)
    incurred = paid + ultimate * (INCURRED - PAID) * random.lognormal(0, 0.1, paid.shape)
    paid, incurred = (
        ao.Triangle(
            cells[:, layout.cell_origin, layout.cell_column],
            layout,
            ao.Classification(measure=measure, cumulative=True),
            segments,
        )
        for measure, cells in (("paid", paid), ("incurred", incurred))
    )
    return {
        "triangle": paid,
        "incurred": incurred,
        "exposure": ao.Vector(premium, origins, ao.Classification(), segments),
    }


def as_of(data, valuation=2016):
    return {name: each if name == "exposure" else each.as_of(valuation) for name, each in data.items()}


def peers_of(data, **settings):
    return PeerBenchmark(**settings).fit(data["triangle"], incurred=data["incurred"])
