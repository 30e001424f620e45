"""Duvall (1999), "A Bayesian Approach to Negative Binomial Parameter Estimation"."""

import numpy as np

from actuarial_objects.claims import SettlementOutcomes
from actuarial_objects.credibility import BayesianNegativeBinomial
from actuarial_objects.distributions import PointMass
from tests.claims.simulation.books import simulated
from tests.credibility.support import experience, printed, within

COUNTS, HEADS = [204, 226, 219, 226, 214, 240], [1282, 1455, 1455, 1623, 1622, 1942]
YEARS = experience(None, period=range(1992, 1998), count=COUNTS, exposure=HEADS)


def test_from_the_printed_mean_and_variance():
    counts = BayesianNegativeBinomial().from_moments(mean=298, variance=881, periods=6)
    printed([counts.p, counts.shape, counts.variance(), counts.mean()], "0.402951 201.12 739.54 298.000000")
    within(counts.variance(), 739, 1)
    printed(BayesianNegativeBinomial(prior_periods=0).from_moments(mean=298, variance=881, periods=6).p, "0.338252")


def test_from_the_table_of_counts():
    row = BayesianNegativeBinomial().fit(YEARS, exposure=2100).summary().iloc[0]
    derived = row[["mean", "sample_variance", "sample_p", "p", "k", "variance"]]
    printed(derived, "297.569 879.02 0.338524 0.403114 200.97 738.18")
    within(row[["sample_p", "p"]], [0.338, 0.403], 0.001)
    within(row[["k", "variance"]], [201, 739], 1)
    within(row["sample_variance"], 881, 2)


def test_the_weights_of_the_prior():
    samples = [experience(None, count=np.arange(periods) * 10) for periods in (2, 4, 6, 8, 10)]
    printed([BayesianNegativeBinomial().fit(s, 1).prior_weight for s in samples], "0.667 0.500 0.400 0.333 0.286")


def test_the_blend_is_the_mean_of_the_beta_posterior():
    prior, k = 298 * 4 / (1 - 298 / 881), 298**2 / (881 - 298)
    printed(prior, "1801.29")
    equation_9 = (k * 6 + prior / 2) / (k * 6 + prior + 6 * 298)
    within(BayesianNegativeBinomial().from_moments(mean=298, variance=881, periods=6).p, equation_9, 1e-14)


def test_the_claim_simulation_forecasts_with_this_distribution():
    counts = BayesianNegativeBinomial().fit(YEARS, exposure=2100).distribution
    each_costs_one = {"outcomes": SettlementOutcomes(indemnity_only=1), "indemnity": PointMass(value=1)}
    draws = simulated(model=each_costs_one | {"forecast_count": counts}, simulations=4000).total("forecast").values
    # Three standard errors of the mean and of the variance.
    within(draws.mean(), 297.569, 3 * (738.18 / 4000) ** 0.5)
    within(draws.var(), 738.18, 3 * 738.18 * (2 / 4000) ** 0.5)
