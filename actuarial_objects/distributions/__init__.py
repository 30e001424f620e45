"""Distributions of amounts, lags and counts."""

from .aggregate import Aggregate
from .bounded import Empirical, PointMass, Uniform
from .composites import Mixture, Truncated
from .counts import CountDistribution, NegativeBinomial, Poisson
from .covered import Covered
from .distribution import Distribution
from .families import Exponential, Gamma, Lognormal, Rayleigh, Weibull
from .fits import DistributionFitResult
from .fitting import BestFit, ConvergenceError, MaximumLikelihood
from .heavy_tails import Pareto, SingleParameterPareto, TransformedBeta
from .mbbefd import MBBEFD

__all__ = [
    "MBBEFD",
    "Aggregate",
    "BestFit",
    "ConvergenceError",
    "CountDistribution",
    "Covered",
    "Distribution",
    "DistributionFitResult",
    "Empirical",
    "Exponential",
    "Gamma",
    "Lognormal",
    "MaximumLikelihood",
    "Mixture",
    "NegativeBinomial",
    "Pareto",
    "PointMass",
    "Poisson",
    "Rayleigh",
    "SingleParameterPareto",
    "TransformedBeta",
    "Truncated",
    "Uniform",
    "Weibull",
]
