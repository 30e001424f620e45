"""100,000 iterations of Sahasrabuddhe's hospital: 60 million claims, each with its dates, outcome and cost."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

import numpy as np

from actuarial_objects.claims import ClaimSimulation, ClaimSimulationResult

from .hospital import EXPOSURE, MODEL, loss_run
from .measuring import Row, peak_memory, race

ITERATIONS = 100_000


def ours(executor: Executor | None = None) -> ClaimSimulationResult:
    return ClaimSimulation(model=MODEL, simulations=ITERATIONS, uncertainty=None, seed=1).fit(
        loss_run(), EXPOSURE, executor=executor
    )


def bare_draws() -> None:
    """The same random numbers, in pieces small enough to stay in the cache, and nothing done with them."""
    generator = np.random.default_rng(1)
    for _ in range(ITERATIONS // 100):
        claims = int(generator.poisson([0.02, 0.56, 7.65, 53.63, 194.83, 257.11, 89.15], (100, 7)).sum())
        paying = int(0.64 * claims)
        generator.integers(365, size=claims)  # accident day
        generator.standard_exponential(claims)  # report lag
        generator.standard_exponential(claims)  # closing lag
        generator.random(claims)  # outcome
        generator.random(paying)  # type of claim
        generator.standard_normal(int(0.944 * paying))
        generator.random(int(0.009 * paying))


def run() -> Iterator[Row]:
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        result = ours(pool)
    assert result == ours()
    total = result.total("ibnr").values + result.total("unoccurred").values
    np.testing.assert_allclose(
        [total.mean(), total.std()], [63_342_803, 8_798_113], atol=3 * 8_798_113 / ITERATIONS**0.5
    )
    job = "Claim simulation, 60 million claims"
    simulating, drawing = race(ours, bare_draws, rounds=3)
    yield Row(job, simulating, "numpy drawing the same random numbers", drawing, at_most=5)
    yield Row(f"{job}: peak memory", peak_memory(ours), "1 GB", 1e9, at_most=1, unit="bytes")
