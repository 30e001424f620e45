"""Each distribution against scipy.stats, quadrature and arithmetic by hand."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, special, stats

import actuarial_objects as ao
from actuarial_objects import distributions as d
from tests.support import close

PAIRS = [
    (d.Lognormal(mu=1, sigma=0.8), stats.lognorm(0.8, scale=np.e)),
    (d.Gamma(shape=0.8, scale=4), stats.gamma(0.8, scale=4)),
    (d.Weibull(shape=0.7, scale=3), stats.weibull_min(0.7, scale=3)),
    (d.Rayleigh(scale=3), stats.rayleigh(scale=3)),
    (d.Exponential(scale=3), stats.expon(scale=3)),
    (d.Pareto(shape=2.5, scale=6), stats.lomax(2.5, scale=6)),
    (d.Pareto(shape=1, scale=6), stats.lomax(1, scale=6)),
    (d.Pareto(shape=0.6, scale=6), stats.lomax(0.6, scale=6)),
    (d.SingleParameterPareto(shape=3, minimum=1.5), stats.pareto(3, scale=1.5)),
    (d.SingleParameterPareto(shape=1, minimum=1.5), stats.pareto(1, scale=1.5)),
    (d.TransformedBeta(alpha=1.5, gamma=2, tau=1, scale=4), stats.burr12(2, 1.5, scale=4)),
    (d.TransformedBeta(alpha=3, gamma=1, tau=2.5, scale=4), stats.betaprime(2.5, 3, scale=4)),
    (d.Uniform(minimum=1, maximum=9), stats.uniform(1, 8)),
    (d.Truncated(distribution=d.Exponential(scale=3), above=1, at_most=10), stats.truncexpon(3, loc=1, scale=3)),
    (d.Truncated(distribution=d.Exponential(scale=3), above=1), stats.expon(loc=1, scale=3)),
    (d.Mixture(components=[d.Gamma(shape=1, scale=3), d.Exponential(scale=3)], weights=[0.3, 0.7]), stats.expon(0, 3)),
]
each = pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=[repr(ours)[:40] for ours, _ in PAIRS])
POINTS = np.array([-1, 0.3, 2, 5, 8.5, 40])


@each
def test_functions_agree_with_scipy(ours, theirs):
    close(ours.cdf(POINTS), theirs.cdf(POINTS))
    close(ours.survival(POINTS), theirs.sf(POINTS), rel=1e-10, absolute=0)
    close(ours.density(POINTS), theirs.pdf(POINTS))
    levels = [0, 0.01, 0.5, 0.999, 1]
    close(ours.quantile(levels), theirs.ppf(levels), rel=1e-9)
    assert (ours.cdf(np.inf), ours.survival(np.inf), ours.density(np.inf), ours.probability(2)) == (1, 0, 0, 0)
    close(ours.mean(), theirs.mean())
    close(ours.variance(), theirs.var() if np.isfinite(theirs.var()) else np.inf, rel=1e-10)


@each
def test_limited_moments_and_layers_are_integrals_of_the_survival_function(ours, theirs):
    def area(start, stop, order=1):
        return integrate.quad(lambda x: order * x ** (order - 1) * theirs.sf(x), start, stop, points=[1, 1.5])[0]

    close(ours.limited_mean([0, 7]), [0, area(0, 7)], rel=1e-8)
    close(ours.limited_moment(7, 2), area(0, 7, 2), rel=1e-8)
    close(ours.layer_cost(attachment=5, limit=3), area(5, 8), rel=1e-8)
    if np.isfinite(theirs.mean()):
        close(ours.excess_ratio([0, 7, np.inf]), [1, 1 - area(0, 7) / theirs.mean(), 0], rel=1e-7)
    else:
        assert ours.layer_cost(attachment=5) == np.inf
        with pytest.raises(ao.DataError, match="no excess ratios"):
            ours.excess_ratio(7)


@each
def test_trend_scales_every_quantile(ours, theirs):
    close(ours.trended(0.1, 2).quantile([0.2, 0.9]), 1.21 * theirs.ppf([0.2, 0.9]), rel=1e-9)


@each
@pytest.mark.parametrize(("above", "at_most"), [(None, None), (2, None), (6, 8), (None, 4)])
def test_samples_follow_the_conditional_distribution(ours, theirs, above, at_most):
    values = ours.sample(np.random.default_rng(1), 4000, above=above, at_most=at_most)
    low, high = theirs.cdf(above or 0), theirs.cdf(at_most or np.inf)
    assert stats.kstest((theirs.cdf(values) - low) / (high - low), "uniform").pvalue > 0.001


def test_the_far_tail_keeps_its_digits():
    assert d.Exponential(scale=1).excess_ratio(100) == pytest.approx(np.exp(-100), rel=1e-9, abs=0)
    beyond = d.Gamma(shape=1, scale=1).sample(np.random.default_rng(1), 4000, above=200) - 200
    assert stats.kstest(beyond, "expon").pvalue > 0.001
    assert d.Rayleigh(scale=1).sample(np.random.default_rng(1), 10, above=1000).min() > 1000


def test_the_transformed_beta_follows_its_definition():
    severity, y = d.TransformedBeta(alpha=0.3, gamma=7, tau=1.28, scale=0.513), (0.9 / 0.513) ** 7
    close(severity.cdf(0.9), special.betainc(1.28, 0.3, y / (1 + y)))
    close(severity.quantile(severity.cdf(500)), 500, rel=1e-8)


def test_a_point_mass_in_a_mixture():
    mixed = d.Mixture(components=[d.Uniform(minimum=0, maximum=10), d.PointMass(value=4)], weights=[0.5, 0.5])
    close(mixed.quantile([0.1, 0.21, 0.69, 0.9]), [2, 4, 4, 8])
    close([mixed.cdf(4), mixed.probability(4), mixed.density(4), mixed.limited_mean(4)], [0.7, 0.5, 0.05, 3.6])
    values = mixed.sample(np.random.default_rng(1), 20_000, above=2)
    assert (values == 4).mean() == pytest.approx(5 / 9, abs=0.01)
    assert (mixed.sample(np.random.default_rng(1), 100, above=4) > 4).all()


def test_a_level_is_reached_although_the_weights_add_to_a_hair_less():
    points, weights = [1, 2, 3], [0.1, 0.7, 0.2]
    mixture = d.Mixture(components=[d.PointMass(value=point) for point in points], weights=weights)
    for one in (d.Empirical(values=points, weights=weights), mixture, d.Truncated(distribution=mixture, above=0)):
        assert one.quantile([0.1, 0.8, 0.800001, 1]).tolist() == [1, 2, 3, 3]


def test_empirical_values():
    observed = d.Empirical(values=[500, 100, 300, 100])
    assert observed == d.Empirical(values=[100, 300, 500, 7], weights=[2, 1, 1, 0])
    assert observed.quantile([0, 0.5, 0.51, 1]).tolist() == [100, 100, 300, 500]
    assert (observed.mean(), observed.excess_ratio(300), observed.cdf(300), observed.std() ** 2) == pytest.approx(
        (250, 0.2, 0.75, 27_500)
    )
    assert set(observed.sample(np.random.default_rng(1), 50, above=100)) == {300, 500}


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [(d.Poisson(expected=4), stats.poisson(4)), (d.NegativeBinomial(expected=4, shape=2), stats.nbinom(2, 1 / 3))],
)
def test_counts(ours, theirs):
    counts = np.arange(400)
    close([ours.mean(), ours.variance(), ours.moment(2)], [4, theirs.var(), theirs.moment(2)])
    close(ours.probability([0, 2.5, 3]), theirs.pmf([0, 2.5, 3]))
    close(ours.limited_mean(3), np.minimum(counts, 3) @ theirs.pmf(counts))
    values = ours.sample(np.random.default_rng(1), 50_000)
    assert (values.mean(), values.var()) == pytest.approx((4, theirs.var()), rel=0.03)
    assert ours.scaled(2) == ours.replace(expected=8)
    close(d.Truncated(distribution=ours, above=0).mean(), 4 / theirs.sf(0))


@pytest.mark.parametrize("family", [d.Lognormal, d.Gamma, d.NegativeBinomial])
def test_from_moments(family):
    made = family.from_moments(mean=50, std=20)
    close([made.mean(), made.std()], [50, 20])


def test_shapes_and_unknowns_pass_through():
    close(d.Exponential(scale=1).limited_mean([[np.inf, np.nan]]), [[1, np.nan]])
    assert type(d.Exponential(scale=1).cdf(1)) is float


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: d.Lognormal(mu=1, sigma=0), "greater than 0"),
        (lambda: d.Lognormal(mu=np.nan, sigma=1), "finite"),
        (lambda: d.Uniform(minimum=2, maximum=2), "PointMass"),
        (lambda: d.Empirical(values=[1, np.nan]), "known"),
        (lambda: d.Mixture(components=[d.PointMass(value=1)] * 2, weights=[0.5, 0.4]), "add to 0.9"),
        (lambda: d.Truncated(distribution=d.Uniform(minimum=0, maximum=1), above=2), "no values"),
        (lambda: d.NegativeBinomial.from_moments(mean=9, std=3), "use Poisson"),
        (lambda: d.Exponential(scale=1).limited_mean(-1), "negative"),
        (lambda: d.Exponential(scale=1).quantile(95), "between 0 and 1"),
        (lambda: d.Exponential(scale=1).cdf("a"), "number"),
        (lambda: d.Exponential(scale=1).trended(5, years=2), "0.05 for 5%"),
        (lambda: d.Exponential(scale=1).trended(0.05, years=[1, 2]), "years must be one number"),
        (lambda: d.Exponential(scale=1).trended(0.05, years=1e6), "not by inf"),
        (lambda: d.Exponential(scale=1).scaled("a"), "factor must be a number"),
        (lambda: d.Exponential(scale=1).moment(np.nan), "whole number"),
        (lambda: d.Exponential(scale=1).layer_cost(attachment=[1, 2], limit=[1, 2, 3]), "match in shape"),
        (lambda: d.Exponential(scale=1).sample(np.random.default_rng(1), -1), "whole number"),
        (lambda: d.Gamma.from_moments(mean="a", std=1), "mean must be a number"),
        (lambda: d.Uniform(minimum=0, maximum=1).sample(np.random.default_rng(1), 2, above=3), "no chance"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((ao.DataError, ValidationError), match=message):
        mistake()
