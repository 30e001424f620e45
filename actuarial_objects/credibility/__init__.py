"""Credibility and experience rating."""

from .buhlmann_straub import Buhlmann, BuhlmannStraub, BuhlmannStraubResult
from .discount_only import DiscountOnly, DiscountOnlyResult, manual_rate_factor
from .hierarchical import HierarchicalCredibility, HierarchicalCredibilityResult
from .limited_fluctuation import LimitedFluctuation, LimitedFluctuationResult
from .merit_formula import MeritFormula
from .merit_rating import MeritRating, MeritRatingResult
from .negative_binomial import BayesianNegativeBinomial, BayesianNegativeBinomialResult
from .performance import PlanTest, PlanTestResult
from .rank_z import RankZ, RankZResult
from .rank_z_model import MultiplicativeRankZ, MultiplicativeRankZResult
from .regression import RegressionCredibility, RegressionCredibilityResult
from .results import CredibilityResult
from .split_credibility import BWTable, CredibilityCurve, SplitCredibility, SplitCurves, b_and_w
from .split_rating import LossSplit, SplitRating, SplitRatingResult
from .split_ridge import SplitRidge, SplitRidgeResult
from .structure_variance import StructureVariance, StructureVarianceResult

__all__ = [
    "BWTable",
    "BayesianNegativeBinomial",
    "BayesianNegativeBinomialResult",
    "Buhlmann",
    "BuhlmannStraub",
    "BuhlmannStraubResult",
    "CredibilityCurve",
    "CredibilityResult",
    "DiscountOnly",
    "DiscountOnlyResult",
    "HierarchicalCredibility",
    "HierarchicalCredibilityResult",
    "LimitedFluctuation",
    "LimitedFluctuationResult",
    "LossSplit",
    "MeritFormula",
    "MeritRating",
    "MeritRatingResult",
    "MultiplicativeRankZ",
    "MultiplicativeRankZResult",
    "PlanTest",
    "PlanTestResult",
    "RankZ",
    "RankZResult",
    "RegressionCredibility",
    "RegressionCredibilityResult",
    "SplitCredibility",
    "SplitCurves",
    "SplitRating",
    "SplitRatingResult",
    "SplitRidge",
    "SplitRidgeResult",
    "StructureVariance",
    "StructureVarianceResult",
    "b_and_w",
    "manual_rate_factor",
]
