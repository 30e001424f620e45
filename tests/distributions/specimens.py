"""One or more objects of every storable class of the distributions."""

from actuarial_objects import distributions as d
from actuarial_objects.policies import ExcessOfLoss


def specimens():
    small = d.Truncated(distribution=d.Lognormal(mu=1, sigma=0.5), above=1, at_most=9)
    return [
        d.Mixture(components=[small, d.PointMass(value=9), d.Uniform(minimum=9, maximum=20)], weights=[0.7, 0.2, 0.1]),
        d.Gamma(shape=2, scale=3),
        d.Weibull(shape=0.7, scale=3),
        d.Rayleigh(scale=3),
        d.Exponential(scale=3),
        d.Pareto(shape=2, scale=3),
        d.SingleParameterPareto(shape=2, minimum=3),
        d.TransformedBeta(alpha=2, gamma=3, tau=0.5, scale=3),
        d.Empirical(values=[3, 1, 1], weights=[1, 2, 0.5]),
        d.MaximumLikelihood(family="weibull").fit(
            [3, 4, 9, 9], censored=[False, False, True, False], truncated_below=1
        ),
        d.BestFit(candidates=["exponential", "gamma"]).fit([3, 4, 9, 20], weights=[1, 2, 3, 1]),
        d.Poisson(expected=3),
        d.Aggregate(count=d.Poisson(expected=3), severity=d.MBBEFD.swiss_re(3)).under(
            ExcessOfLoss(attachment=0.1, limit=0.5, aggregate_limit=1)
        ),
        d.NegativeBinomial(expected=3, shape=1.5),
    ]
