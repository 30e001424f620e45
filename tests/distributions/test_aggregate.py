"""Aggregate distributions, against textbooks, an exact series, R's actuar and simulated claims."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects import distributions as d
from actuarial_objects import policies as p
from actuarial_objects.claims import ClaimModel, ClaimSimulation
from tests.support import close


def total(count, severity, **grid):
    count = count if isinstance(count, d.Distribution) else d.Poisson(expected=count)
    return d.Aggregate(count=count, severity=severity, **grid)


def test_bahnemanns_discrete_sizes():
    """Distributions for Actuaries, Table 4.5. The stop-loss costs are derived, by Panjer's recursion."""
    law = total(1.75, d.Empirical(values=[1000, 2000, 3000, 4000, 5000], weights=[0.2, 0.4, 0.2, 0.15, 0.05]))
    printed = [0.1738, 0.0608, 0.1323, 0.1046, 0.1170, 0.0932, 0.0786, 0.0641, 0.0499, 0.0377, 0.0274]
    close(law.probability(np.arange(11) * 1000), printed, absolute=5e-5)
    close(law.cdf([5000, 10_000, 14_000]), [0.6818, 0.9395, 0.9886], absolute=5e-5)
    close(law.layer_cost(attachment=[0, 5000, 10_000]), [4287.5, 1122.8208, 176.1491], absolute=5e-5)
    assert law.quantile([0.1, 0.68, 0.69]).tolist() == [0, 5000, 6000]


@pytest.mark.parametrize(
    ("step", "printed"),
    [
        (None, [0.1096, 0.1867, 0.3755, 0.5613, 0.8273, 0.9934]),
        (100, [0.1158, 0.1956, 0.3852, 0.5699, 0.8318, 0.9937]),
        (20, [0.1108, 0.1885, 0.3775, 0.5630, 0.8282, 0.9935]),
    ],
)
def test_bahnemanns_gamma_sizes(step, printed):
    """Tables 4.1 and 4.6."""
    law = total(2.5, d.Gamma(shape=3, scale=400), step=step)
    close(law.cdf([500, 1000, 2000, 3000, 5000, 10_000]), printed, absolute=5.1e-5)


def test_stop_loss_costs_of_gamma_sizes():
    costs = total(2.5, d.Gamma(shape=3, scale=400)).layer_cost(attachment=[1500, 3000, 6000])
    close(costs, [1734.2414, 867.9762, 151.3535], absolute=1e-4)


@pytest.mark.parametrize(
    ("count", "shape"),
    [
        (d.Poisson(expected=0.01), 2),
        (d.Poisson(expected=40), 0.5),
        (d.Poisson(expected=20_000), 1.5),
        (d.NegativeBinomial(expected=30, shape=1.2), 3),
        (d.Empirical(values=[0, 2, 7], weights=[1, 2, 1]), 2),
    ],
)
def test_the_exact_series_of_gamma_sizes(count, shape):
    """A sum of n gammas is a gamma."""
    law, n = total(count, d.Gamma(shape=shape, scale=10)), np.arange(1, 22_000)
    chances = count.probability(n)
    n, chances = n[chances > 1e-18], chances[chances > 1e-18]
    x = np.maximum(law.mean() + law.std() * np.array([-1, 0, 1, 4]), 5)[:, None]
    above = stats.gamma.sf(x, n * shape, scale=10)
    excess = (10 * n * shape * stats.gamma.sf(x, n * shape + 1, scale=10) - x * above) @ chances
    close(law.survival(x[:, 0]), above @ chances, absolute=2e-5)
    close(law.layer_cost(attachment=x[:, 0]), excess, rel=0, absolute=2e-5 * law.std())


def test_geometric_counts():
    """Loss Data Analytics, the aggregate chapter's examples 3.6, 3.7 and 4.1."""
    law = total(d.NegativeBinomial(expected=2, shape=1), d.Empirical(values=[5, 10, 20], weights=[2, 3, 5]))
    close(law.layer_cost(attachment=[0, 5, 10, 15]), [28, 24.6667, 21.5556, 18.8074], absolute=5e-5)
    law = total(d.NegativeBinomial(expected=4, shape=1), d.Empirical(values=[1, 2, 3, 4]))
    close(law.probability([0, 1, 2, 3]), [0.2, 0.04, 0.048, 0.0576])


# The figures of the next three tests were printed by actuar 3.3-2, from aggregateDist("recursive", ...).


def test_actuar_on_a_rounded_lognormal():
    """discretize(plnorm(x, 7, 1.2), 0, 4e6, step = 100, method = "rounding"), with lambda = 12."""
    law = total(12, d.Lognormal(mu=7, sigma=1.2), step=100)
    recorded = [0.075510337751, 0.537842335913, 0.924207479649, 0.996191264946, 0.999939597614]
    close(law.cdf([10_000, 25_000, 50_000, 100_000, 250_000]), recorded)
    assert law.quantile([0.5, 0.9, 0.99, 0.999]).tolist() == [23_800, 46_300, 81_200, 133_700]


def test_actuar_on_a_capped_pareto():
    """ppareto(x, 1.5, 50) rounded to 5 and capped at 1,000, with size = 4 and prob = 4 / 24."""
    gross = total(d.NegativeBinomial(expected=20, shape=4), capped(d.Pareto(shape=1.5, scale=50), 1000), step=5)
    recorded = [0.00098329718493, 0.14526732460330, 0.55848543328075, 0.89731747179284, 0.99745411836631]
    close(gross.cdf([0, 500, 1500, 3000, 6000]), recorded)
    assert gross.quantile([0.5, 0.9, 0.99]).tolist() == [1345, 3025, 4955]
    close(gross.layer_cost(attachment=[0, 2000, 5000]), [1562.9411135, 268.9142471058, 7.1617837366], absolute=1e-6)


def test_actuar_on_a_grid_of_our_own_choosing():
    """pweibull(x, 0.7, 100) by method = "unbiased" at steps of 1, with lambda = 30. Its k stands for up to k + 1/2."""
    law = total(30, d.Weibull(shape=0.7, scale=100))
    recorded = [0.049237261092, 0.603536947444, 0.949803222775, 0.999413106017]
    close(law.cdf(np.array([2000, 4000, 6000, 9000]) + 0.5), recorded, absolute=1e-6)
    close(law.layer_cost(attachment=[4000, 7000]), [399.4441907383, 8.6631258869], rel=2e-5)


def capped(severity, limit):
    return d.Covered(distribution=severity, cover=p.OccurrencePolicy(limit=limit))


LAYER = p.ExcessOfLoss(attachment=100, limit=200)
STOP_LOSS = p.ExcessOfLoss(attachment=0, aggregate_deductible=300, aggregate_limit=200, share=0.9)


@pytest.mark.parametrize(
    ("cover", "part"),
    [
        (LAYER, "ceded"),
        (LAYER, "net"),
        (LAYER.replace(aggregate_deductible=50, reinstatements=1, premium=9, share=0.6), "ceded"),
        (p.OccurrencePolicy(deductible=20, limit=150, aggregate_limit=400), "ceded"),
        (p.FiniteQuotaShare(share=0.4, aggregate_limit=250), "net"),
        (p.Programme(covers=[p.QuotaShare(share=0.2), LAYER, STOP_LOSS]), "net"),
        (p.Tower(covers=[LAYER, p.ExcessOfLoss(attachment=300, share=0.5)]), "ceded"),
    ],
)
def test_a_cover_agrees_with_settling_simulated_claims(cover, part):
    count, severity, years = d.NegativeBinomial(expected=6, shape=5), d.Lognormal(mu=3.8, sigma=1.1), 60_000
    random = np.random.default_rng(5)
    year = np.repeat(np.arange(years), count.sample(random, years).astype(int))
    split = cover.split(p.ClaimArrays(severity.sample(random, len(year)), iteration=year))
    totals, law = np.bincount(year, getattr(split, part), years), total(count, severity).under(cover, part)
    assert abs(law.mean() - totals.mean()) < 4 * totals.std() / years**0.5
    x = np.quantile(totals, [0.1, 0.5, 0.9, 0.99]) + 1e-6
    close(law.cdf(x), (totals[:, None] <= x).mean(axis=0), absolute=2 / years**0.5)


def test_it_agrees_with_the_claim_simulations_forecast():
    random, end, years = np.random.default_rng(1), pd.Timestamp("2024-12-31"), 20_000
    days = np.cumsum([random.uniform(-2191, 0, 120), random.rayleigh(100, 120), random.rayleigh(150, 120)], axis=0)
    accident, report, closed = (end + pd.to_timedelta(np.ceil(row), "D") for row in days)
    claims = pd.DataFrame({"accident_date": accident, "report_date": report, "close_date": closed.where(closed <= end)})
    claims = claims.assign(paid=random.lognormal(4, 1, 120) * (closed <= end), case_reserve=50 * (closed > end))
    run, severity = ao.LossRun.from_frame(claims[report <= end], valued_at=end), d.Lognormal(mu=4, sigma=1)
    method = ClaimSimulation(model=ClaimModel(indemnity=severity), uncertainty=None, simulations=years, seed=2)
    result = method.fit(run, ao.Vector.from_values([1] * 7, first_origin=2019, unit="exposure"))
    totals, law = result.total("forecast").values[0], total(result.model.counts.frequency, severity)
    assert abs(law.mean() - totals.mean()) < 4 * totals.std() / years**0.5
    x = np.quantile(totals, [0.1, 0.5, 0.9, 0.99])
    close(law.cdf(x), (totals[:, None] <= x).mean(axis=0), absolute=2 / years**0.5)


def test_a_total_that_two_totals_decide_is_refused():
    with pytest.raises(ao.DataError, match="two totals"):
        total(3, d.Exponential(scale=100)).under(LAYER.replace(aggregate_limit=300), "net")


def test_a_heavy_tail_is_not_wrapped_round():
    """Far out, a total is one large claim and the mean of the rest."""
    severity = d.Pareto(shape=2.2, scale=100)
    law = total(5, severity)
    close(law.layer_cost(attachment=0), 5 * 100 / 1.2, rel=1e-5)
    close(law.survival(1e5), 5 * severity.survival(1e5 - law.mean()), rel=2e-3)
    close(law.probability(0), np.exp(-5))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: total(5, d.Pareto(shape=0.9, scale=1)), "infinite mean"),
        (lambda: total(5000, d.Pareto(shape=1.05, scale=1)).cdf(10), "does not fit on a grid"),
        (lambda: total(50, d.Exponential(scale=10), step=1, points=256).cdf(10), "does not fit on a grid"),
        (lambda: total(50, d.Exponential(scale=10), step=100).cdf(10), "does not fit on a grid"),
        (lambda: total(d.Exponential(scale=3), d.Exponential(scale=10)), "whole numbers"),
        (lambda: total(2, d.Covered(distribution=d.Exponential(scale=9), cover=STOP_LOSS)), "aggregate terms"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ao.DataError, match=message):
        make()


def test_no_claims():
    law = total(0, d.Exponential(scale=10))
    assert (law.mean(), law.cdf(0), law.quantile(0.99), law.layer_cost(attachment=1)) == (0, 1, 0, 0)


def test_a_corridor_as_a_tower_of_aggregate_layers():
    """Clark: the cedant takes back 75% of the loss ratio between 80% and 90%."""
    layers = [(0, 0.8, 1), (0.8, 0.1, 0.25), (0.9, None, 1)]
    covers = [p.ExcessOfLoss(attachment=0, aggregate_deductible=a, aggregate_limit=b, share=c) for a, b, c in layers]
    close(d.Covered(distribution=d.PointMass(value=1), cover=p.Tower(covers=covers)).mean(), 0.925)
