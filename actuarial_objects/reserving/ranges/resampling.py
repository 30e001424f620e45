"""The bootstrap's kernel: one chunk of one segment's draws, on arrays that are (cells or origins, draws)."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, divide
from ...core.jobs import chunk_generator

Process = Literal["gamma", "poisson", "none"]


class Column(NamedTuple):
    """The cells of one age."""

    cells: slice
    #: Each cell's position among the segment's known origins. The first ``linked`` cells end a link ratio.
    origins: Ints
    linked: int
    #: The step that those ratios measure.
    step: int
    #: How near zero the sum that they start from may be drawn; 0 if there is no such sum, and the factor is fixed. A
    #: divisor that could be zero would leave the factor with no mean, and one draw could swamp all the others.
    least: float


class Shared(NamedTuple):
    """How a segment reads the picks that all segments share."""

    #: For each cell that has a residual in any segment, its position in this segment's pool, or -1.
    positions: Ints
    #: The triangle's cells and origins, and which of them are this segment's.
    size: int
    rows: Ints


class Prior(NamedTuple):
    """The expected losses that the draws are made around, in place of the chain ladder. Arrays are (origins,)."""

    #: The stated expected losses, and their coefficient of variation.
    expected: Floats
    error: float
    #: For Cape Cod, (origins, origins): the expected losses are scale x (losses @ latest) / (exposure @ developed).
    losses: Floats | None
    exposure: Floats
    scale: Floats
    #: 1 for Bornhuetter-Ferguson and Cape Cod, and 2 for Benktander.
    iterations: int
    #: The share of each origin period that the ultimate covers.
    earned: Floats


class Year(NamedTuple):
    """What is needed to set the reserves again after a year."""

    #: How many steps make a year.
    steps: int
    #: (origins,): the actual latest values.
    latest: Floats
    #: (ages,): the sum of the amounts behind each factor; nil for a factor that new link ratios do not move.
    volume: Floats


class Model(NamedTuple):
    """All that is needed to draw one segment's reserves."""

    #: (cells, 1)
    fitted: Floats
    columns: tuple[Column, ...]
    #: The residuals to draw from, in ascending order.
    pool: Floats
    dispersion: float
    #: (ages,), with the tail last.
    factors: Floats
    #: Each (origins,): the first age of the grid that an origin has not passed, its factor up to there, and how much
    #: of the error of that step's factor it bears.
    next_age: Ints
    lead: Floats
    share: Floats
    stream: tuple[int, ...]
    shared: Shared | None
    prior: Prior | None = None
    year: Year | None = None


class Chunk(NamedTuple):
    model: Model
    number: int
    draws: int


def draw_reserves(seed: int, process: Process, chunk: Chunk) -> Floats:
    """(origins, draws)"""
    model, count = chunk.model, chunk.draws
    random, cells = chunk_generator(seed, chunk.number, model.stream), len(model.fitted)
    rows = cells + (len(model.lead) if model.shared else 0)
    picks = random.integers(len(model.pool), size=(rows, count), dtype=np.uint32)
    ranks = None
    if model.shared:
        # Where the shared pick is a cell for which this segment has no residual, its own pick stands. Each of its
        # residuals is then still as likely as any other.
        common = chunk_generator(seed, chunk.number)
        sources = common.integers(len(model.shared.positions), size=(model.shared.size, count), dtype=np.uint32)
        found = model.shared.positions.take(sources[model.shared.rows])
        picks = np.where(found < 0, picks, found)
        within = common.random((model.shared.size, count))[model.shared.rows[cells:]]
        ranks = ((picks[cells:] + within) / len(model.pool)).clip(1e-12, 1 - 1e-12)

    latest, factors = _refit(model, picks)
    net, gross = _to_come(model, factors)
    base = latest
    if prior := model.prior:
        # One error for all origins, since a wrong expected loss ratio is usually wrong for them all.
        sigma = np.sqrt(np.log1p(prior.error**2))
        level = random.lognormal(-(sigma**2) / 2, sigma, count) if sigma else 1.0
        # The factor to ultimate is a divisor here, so it is kept from zero as the sums behind the factors are.
        least = (1 + _to_come(model, model.factors[:, None])[0]) / 4
        to_ultimate = np.maximum(1 + net, least) * prior.earned[:, None]
        base = _credited_base(prior, latest, to_ultimate, level)
        net, gross = to_ultimate - 1, np.abs(to_ultimate - 1) + (gross - np.abs(net)) * prior.earned[:, None]
    if model.year:
        return _after_a_year(model, model.year, random, process, base, factors, ranks)
    return _with_process(model, random, process, net * base, gross * np.abs(base), ranks)


def _with_process(
    model: Model, random: np.random.Generator, process: Process, net: Floats, gross: Floats, ranks: Floats | None
) -> Floats:
    """Outcomes of increments whose means add up to ``net``, and whose means' sizes add up to ``gross``."""
    if process == "none" or model.dispersion == 0:
        return net
    # Increments of one scale add up to one variate, so an origin needs one for its payments and one for recoveries.
    # Only the larger of the two follows the shared rank, since they must stay independent of each other.
    larger, smaller = ((gross + sign * np.abs(net)) / (2 * model.dispersion) for sign in (1, -1))
    reserves = _variates(random, process, larger, None if ranks is None else np.where(net < 0, 1 - ranks, ranks))
    both = smaller > 0
    reserves[both] -= _variates(random, process, smaller[both], None)
    reserves *= np.copysign(model.dispersion, net)
    return reserves + 0.0  # no minus zero


def _credited_base(prior: Prior, latest: Floats, to_ultimate: Floats, level: Floats | float) -> Floats:
    """What stands in for each latest value: the expected loss times the share developed."""
    developed, ultimate = 1 / to_ultimate, prior.expected[:, None] * level
    if prior.losses is not None:
        ultimate = prior.scale[:, None] * np.nan_to_num(divide(prior.losses @ latest, prior.exposure @ developed))
    for _ in range(prior.iterations - 1):
        ultimate = latest + (1 - developed) * ultimate
    return ultimate * developed


def _after_a_year(
    model: Model,
    year: Year,
    random: np.random.Generator,
    process: Process,
    base: Floats,
    factors: Floats,
    ranks: Floats | None,
) -> Floats:
    """Next year's drawn payments, plus the reserves that the same method would then set."""
    count, ages = base.shape[1], len(model.factors)
    amounts = np.repeat(year.latest[:, None], count, axis=1)
    starts, ends = np.zeros((2, ages + 1, count))
    growth = np.vstack([factors - 1, np.zeros(count)])
    for step in range(year.steps):
        age = np.minimum(model.next_age + step, ages)
        mean = base * growth[age]
        np.add.at(starts, age, amounts)
        amounts += _with_process(model, random, process, mean, np.abs(mean), None if step else ranks)
        np.add.at(ends, age, amounts)
        base = base + mean
    volume, held = year.volume[:, None], model.factors[:, None]
    moved = (volume > 0) & (volume + starts[:-1] > 0)
    updated = np.where(moved, divide(held * volume + ends[:-1], volume + starts[:-1]), held)
    later = model._replace(next_age=np.minimum(model.next_age + year.steps, ages))
    to_come, base = _to_come(later, updated)[0], amounts
    if model.prior:
        to_come = np.maximum(1 + to_come, (1 + _to_come(later, held)[0]) / 4) - 1
        base = _credited_base(model.prior, amounts, 1 + to_come, 1.0)
    return np.asarray(amounts - year.latest[:, None] + to_come * base)


def _refit(model: Model, picks: Any) -> tuple[Floats, Floats]:
    """The latest values and the volume-weighted factors of triangles made of fitted values and drawn residuals."""
    latest, spread = np.empty((len(model.lead), picks.shape[1])), np.sqrt(np.abs(model.fitted))
    factors = np.repeat(model.factors[:, None], picks.shape[1], axis=1)
    for cells, origins, linked, step, least in model.columns:
        values = model.pool.take(picks[cells].astype(np.intp), mode="clip")
        values *= spread[cells]
        values += model.fitted[cells]
        if linked:
            before = latest[origins[:linked]]
            if least:
                base = before.sum(axis=0)
                factors[step] = 1 + values[:linked].sum(axis=0) / np.copysign(np.maximum(np.abs(base), least), base)
            values[:linked] += before
        latest[origins] = values
    return latest, factors


def _to_come(model: Model, factors: Floats) -> tuple[Floats, Floats]:
    """For a latest value of 1, the sum of each origin's expected future increments, and the sum of their sizes."""
    net, gross = np.zeros((2, len(factors) + 1, factors.shape[1]))
    for age in reversed(range(len(factors))):
        growth = factors[age] - 1
        net[age] = growth + factors[age] * net[age + 1]
        gross[age] = np.abs(growth) + np.abs(factors[age]) * gross[age + 1]
    net, gross = net[model.next_age], gross[model.next_age]
    if (model.lead != 1).any():
        step = (model.next_age - 1).clip(min=0)
        lead = model.lead[:, None] + model.share[:, None] * (factors[step] - model.factors[step, None])
        net, gross = lead - 1 + lead * net, np.abs(lead - 1) + np.abs(lead) * gross
    return net, gross


def _variates(random: np.random.Generator, process: Process, means: Floats, ranks: Floats | None) -> Floats:
    """Variates whose variances equal their means; at given ranks in their distributions, if there are any."""
    # Beyond this the two are the same normal curve, and a Poisson's count would overflow.
    if process == "poisson" and means.max(initial=0) < 1e9:
        if ranks is None:
            return random.poisson(means).astype(np.float64)
        from scipy.stats import poisson

        return np.asarray(poisson.ppf(ranks, means))
    if ranks is None:
        return random.standard_gamma(means)
    from scipy.special import gammaincinv

    return np.where(means > 0, gammaincinv(means, ranks), 0)
