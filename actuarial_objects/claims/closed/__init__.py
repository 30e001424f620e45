"""Studies of closed claims."""

from .anova import AnalysisOfVariance, AnalysisOfVarianceResult
from .closure_year import ClosureYear, ClosureYearResult
from .discriminant import DiscriminantAnalysis, DiscriminantResult
from .lorenz import LorenzCurve, LorenzCurveResult
from .regression import ControlledRegression, ControlledRegressionResult
from .sizes import SizeDiagnostics, SizeDiagnosticsResult
from .trend_table import ClosureTrend, ClosureTrendResult

__all__ = [
    "AnalysisOfVariance",
    "AnalysisOfVarianceResult",
    "ClosureTrend",
    "ClosureTrendResult",
    "ClosureYear",
    "ClosureYearResult",
    "ControlledRegression",
    "ControlledRegressionResult",
    "DiscriminantAnalysis",
    "DiscriminantResult",
    "LorenzCurve",
    "LorenzCurveResult",
    "SizeDiagnostics",
    "SizeDiagnosticsResult",
]
