"""Fits against closed forms, scipy's own, and the parameters that made the data."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

import actuarial_objects as ao
from actuarial_objects import distributions as d
from tests.support import close, noted


def fit(family, values, **options):
    return d.MaximumLikelihood(family=family).fit(values, **options)


def recovers(result, **truth):
    table = result.summary().set_index("parameter").loc[list(truth)]
    return bool(((table["estimate"] - list(truth.values())).abs() < 3.5 * table["std_error"]).all())


def test_a_complete_lognormal_sample_has_closed_forms():
    values = np.random.default_rng(1).lognormal(9, 1.5, 400)
    result, mu, sigma = fit(d.Lognormal, values), np.log(values).mean(), np.log(values).std()
    close(result.summary()["estimate"], [mu, sigma], rel=1e-7)
    close(result.covariance(), np.diag([sigma**2 / 400, sigma**2 / 800]), rel=1e-4, absolute=1e-7)
    law = stats.lognorm(sigma, scale=np.exp(mu))
    height, test = law.logpdf(values).sum(), stats.kstest(values, law.cdf)
    close([result.log_likelihood, result.aic, result.bic], [height, 4 - 2 * height, 2 * np.log(400) - 2 * height])
    close(result.ks_statistic, test.statistic, rel=1e-5)
    close(result.goodness()[["observations", "log_likelihood"]], [[400, height]])
    close(result.ks_p_value, test.pvalue, absolute=0.01)
    assert result.notes == ()


def test_an_exponential_with_deductibles_and_a_limit_is_exposure_over_events():
    result = fit("exponential", [150, 300, 500, 500], truncated_below=[100, 0, 100, np.nan], censored=np.arange(4) > 1)
    close(result.distribution.scale, (50 + 300 + 400 + 500) / 2, rel=1e-6)
    close(result.summary()["std_error"], [625 / np.sqrt(2)], rel=1e-4)


def test_censored_and_grouped_values_agree_with_scipy():
    values = np.random.default_rng(2).weibull(1.4, 300) * 10
    exact, grouped, beyond = values[values < 5], np.floor(values[(values >= 5) & (values < 15)]), (values >= 15).sum()
    data = stats.CensoredData(exact, right=[15] * beyond, interval=np.c_[grouped, grouped + 1])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    result = fit(
        "weibull",
        np.r_[exact, grouped, 15],
        up_to=np.r_[exact, grouped + 1, np.inf],
        weights=np.r_[np.ones(300 - beyond), beyond],
    )
    close(result.summary()["estimate"], [shape, scale], rel=1e-4)
    assert result.ks_p_value > 0.05


@pytest.mark.parametrize(
    ("family", "law", "truth"),
    [
        ("lognormal", stats.lognorm(1.2, scale=np.exp(8)), {"mu": 8, "sigma": 1.2}),
        ("gamma", stats.gamma(1.5, scale=3000), {"shape": 1.5, "scale": 3000}),
        ("weibull", stats.weibull_min(0.8, scale=4000), {"shape": 0.8, "scale": 4000}),
        ("pareto", stats.lomax(2, scale=6000), {"shape": 2, "scale": 6000}),
    ],
)
def test_deductibles_and_limits_bias_a_plain_fit_and_not_a_corrected_one(family, law, truth):
    random = np.random.default_rng(3)
    values, deductibles = law.rvs(6000, random_state=random), random.choice([500, 2000], 6000)
    seen, deductibles = np.minimum(values, 15_000)[values > deductibles], deductibles[values > deductibles]
    result = fit(family, seen, truncated_below=deductibles, censored=seen == 15_000)
    assert recovers(result, **truth)
    assert result.ks_p_value > 0.05
    plain = fit("lognormal", seen).distribution
    assert plain.quantile(0.25) > 1.3 * law.ppf(0.25)


def test_a_transformed_beta():
    values = stats.burr12(3, 0.8, scale=50).rvs(5000, random_state=4)
    assert recovers(fit("transformed beta", values), alpha=0.8, gamma=3, tau=1, scale=50)


def test_a_single_parameter_pareto_keeps_its_minimum():
    values = np.array([120, 150, 400, 1000])
    result = fit(d.SingleParameterPareto(shape=1, minimum=100), values)
    close([result.distribution.shape, result.distribution.minimum], [4 / np.log(values / 100).sum(), 100], rel=1e-6)
    assert noted(result, "no finite mean")


def test_a_mixture_under_truncation_and_censoring():
    random = np.random.default_rng(5)
    values = np.where(random.random(4000) < 0.7, random.lognormal(6, 0.6, 4000), random.lognormal(9, 0.9, 4000))
    seen = np.minimum(values[values > 250], 20_000)
    best = d.BestFit(candidates=["lognormal", ["lognormal", "lognormal"]])
    result = best.fit(seen, truncated_below=250, censored=seen == 20_000)
    assert recovers(result, weight_1=0.7, mu_1=6, sigma_1=0.6, mu_2=9, sigma_2=0.9)
    assert noted(result, "lowest BIC")
    assert noted(fit("exponential", seen), "fits poorly")


def test_a_start_keeps_its_point_mass_and_truncation():
    random = np.random.default_rng(6)
    values = np.minimum(random.lognormal(5, 1, 2000), 400)
    body = d.Truncated(distribution=d.Lognormal(mu=4, sigma=2), at_most=400)
    result = fit(d.Mixture(components=[body, d.PointMass(value=400)], weights=[0.5, 0.5]), values)
    share = (values == 400).mean()
    row = result.summary().set_index("parameter").loc["weight_2"]
    close(row, [share, np.sqrt(share * (1 - share) / 2000)], rel=1e-4)
    assert recovers(result, mu_1=5, sigma_1=1)
    assert result.ks_p_value > 0.05


def test_counts():
    counts = np.random.default_rng(7).negative_binomial(3, 0.4, 3000)
    close(fit("poisson", counts).distribution.expected, counts.mean(), rel=1e-7)
    assert recovers(fit("negative_binomial", counts[counts > 0], truncated_below=0), expected=4.5, shape=3)


@pytest.mark.parametrize(
    ("family", "values", "options"),
    [
        ("lognormal", [5, 5, 5], {}),
        ("gamma", [5], {}),
        ("pareto", np.linspace(1, 2, 5000), {}),
        ("exponential", [5, 6], {"censored": True}),
        ("exponential", [6, 8, 9], {"truncated_above": 10}),
        ("negative_binomial", [2, 3, 3, 4], {}),
    ],
)
def test_a_likelihood_with_no_maximum_is_an_error(family, values, options):
    with pytest.raises(d.ConvergenceError, match="did not converge"):
        fit(family, values, **options)


@pytest.mark.parametrize(
    ("family", "values", "options", "message"),
    [
        ("lognormal", [1, np.nan], {}, "position 1, nan, is unknown"),
        ("lognormal", [1, -2], {}, "negative"),
        ("lognormal", [], {}, "at least one"),
        ("weibull", [0, 1, 2], {}, "leave zeros out"),
        ("poisson", [1.5, 2], {}, "cannot account for the value 1.5"),
        ("lognormal", [1, 2], {"truncated_below": 1.5}, "from the ground up"),
        ("lognormal", [1, 2], {"censored": [5, 5]}, "True or False"),
        ("lognormal", [1, 2], {"weights": [1, 2, 3]}, "as many entries"),
        ("normal", [1, 2], {}, "not one of lognormal"),
        (d.PointMass(value=1), [1, 2], {}, "no parameters"),
    ],
)
def test_mistakes_are_named(family, values, options, message):
    with pytest.raises((ao.DataError, ValidationError), match=message):
        fit(family, values, **options)


def test_a_component_that_shrinks_around_a_few_values_is_no_maximum():
    """The likelihood is unbounded there, so any information criterion would prefer it to the lognormal that is true."""
    values = np.random.default_rng(1).lognormal(9, 1, 6)
    with pytest.raises(d.ConvergenceError):
        d.MaximumLikelihood(family=["lognormal"] * 2).fit(values)
    best = d.BestFit(candidates=["lognormal", ["lognormal"] * 2]).fit(values).distribution
    close([best.mu, best.sigma], [np.log(values).mean(), np.log(values).std()], rel=1e-6)


def test_a_candidate_may_be_a_distribution_to_start_from():
    values = np.random.default_rng(1).lognormal(9, 1.5, 300)
    best = d.BestFit(candidates=["gamma", d.Lognormal(mu=5, sigma=1)]).fit(values)
    close(best.distribution.mu, np.log(values).mean(), rel=1e-6)
