"""The bootstrap of Taylor-Ashe, from a built triangle to the draws of the total reserve."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from actuarial_objects.reserving import Bootstrap
from actuarial_objects.samples import taylor_ashe

from .measuring import Row, peak_memory, race


def ours(draws: int) -> Any:
    return Bootstrap(simulations=draws, seed=1).fit(taylor_ashe()).draws.values[0]


def floor(draws: int) -> None:
    """The random numbers alone: a residual for each of 55 cells, and a gamma for each of 9 open origins."""
    random = np.random.default_rng(1)
    random.integers(55, size=(55, draws), dtype=np.uint32)
    random.standard_gamma(40, size=(9, draws))


def run() -> Iterator[Row]:
    import chainladder as cl  # here, so that it takes no memory in the processes that are measured

    triangle = cl.load_sample("genins")

    def peer() -> Any:
        sample = cl.BootstrapODPSample(n_sims=10_000, random_state=1).fit_transform(triangle)
        return np.nansum(cl.Chainladder().fit(sample).ibnr_.values, axis=(1, 2, 3))

    mine, theirs = ours(10_000), peer()
    np.testing.assert_allclose(mine.mean(), theirs.mean(), rtol=0.007)  # three sampling errors
    np.testing.assert_allclose(mine.std(), theirs.std(), rtol=0.04)
    fast, slow, least = race(partial(ours, 10_000), peer, partial(floor, 10_000), rounds=5)
    yield Row("Bootstrap, 10,000 draws", fast, "chainladder-python", slow, faster=25)
    yield Row("Bootstrap, 10,000 draws", fast, "the random draws alone", least)

    many, few = race(partial(ours, 1_000_000), partial(ours, 100_000), rounds=3)
    yield Row("Bootstrap, 1 million draws", many, "100,000 draws", few, at_most=12)
    many, few = (peak_memory(ours, draws) for draws in (1_000_000, 100_000))
    yield Row("Bootstrap, 1 million draws, peak memory", many, "1 GB", 1e9, at_most=1, unit="bytes")
    yield Row("Bootstrap, 1 million draws, peak memory", many, "100,000 draws", few, at_most=12, unit="bytes")
