"""Aggregate reserving: patterns from triangles, ultimates from patterns, and their errors."""

import typing as _typing

from ..core.lazy import on_first_use as _on_first_use

if _typing.TYPE_CHECKING:
    from .additive import IncrementalAdditive, IncrementalAdditiveResult
    from .barnett_zehnwirth import BarnettZehnwirth, BarnettZehnwirthResult
    from .berquist_sherman import CaseAdequacy, RestatedResult, SettlementRate
    from .blending import BlendedDevelopment, BlendedDevelopmentResult
    from .calibrated.calibration import RangeCalibration, RangeCalibrationResult
    from .calibrated.law import ErrorLaw
    from .calibrated.peers import PeerBenchmark, PeerBenchmarkResult, PeerPatterns
    from .calibrated.reserve import CalibratedReserve, CalibratedReserveResult
    from .calibrated.selected import CalibratedRange, CalibratedRangeResult
    from .case_factors import UnpaidFromCase, UnpaidFromCaseResult
    from .case_outstanding import CaseOutstanding, CaseOutstandingResult
    from .chain_ladder import ChainLadder, ChainLadderResult
    from .clark import ClarkCapeCod, ClarkDevelopment, ClarkDevelopmentResult, ClarkLDF, ClarkResult
    from .development import AgeChoice, Development, DevelopmentResult, SelectedFactor, Strike
    from .diagnostics.assumptions import AssumptionTestResult, CalendarYearTest, FactorCorrelationTest
    from .diagnostics.backtest import Backtest, BacktestResult
    from .diagnostics.residuals import Residuals, ResidualsResult
    from .diagnostics.trends import TrendByAge, TrendByAgeResult
    from .expected import (
        AdjustedPaidBF,
        AdjustedPaidBFResult,
        Benktander,
        BornhuetterFerguson,
        CapeCod,
        CapeCodResult,
        ExpectedLoss,
        ExposureResult,
    )
    from .fitted_tails import BondyTail, CurveTail, FittedTailResult
    from .formulas import UltimateFormula
    from .frequency_severity import FisherLange, FisherLangeResult, FrequencySeverity, FrequencySeverityResult
    from .indications import GivenUltimates, Indication, SelectedPattern
    from .levels import DatedTrend, LevelChange, LevelResult, OnLevel
    from .loss_ratios import Trended
    from .mack import Mack, MackResult
    from .munich import MunichChainLadder, MunichChainLadderResult
    from .patterns import PatternMethod, PatternResult
    from .ranges.bootstrap import Bootstrap, BootstrapResult
    from .ranges.glm import ReserveGLM, ReserveGLMResult
    from .ranges.one_year import MerzWuthrich, MerzWuthrichResult
    from .ranges.results import RangeResult
    from .ratio_to_losses import RatioToLosses, RatioToLossesResult
    from .results import ReserveResult
    from .rounding import RoundedToUltimate
    from .selected import SelectedLossRatio
    from .selection import UltimateSelection, UltimateSelectionResult
    from .selection_weights import OriginWeights, UltimateOverride
    from .squares import CompletedResult
    from .tails import BenchmarkTail, ConstantTail, Tail
    from .unallocated import UnallocatedExpense, UnallocatedExpenseResult

#: The same names by module. Each is imported when first used, so that a script pays only for the methods that it uses.
_NAMES = {
    "additive": "IncrementalAdditive IncrementalAdditiveResult",
    "barnett_zehnwirth": "BarnettZehnwirth BarnettZehnwirthResult",
    "berquist_sherman": "CaseAdequacy RestatedResult SettlementRate",
    "blending": "BlendedDevelopment BlendedDevelopmentResult",
    "calibrated.calibration": "RangeCalibration RangeCalibrationResult",
    "calibrated.law": "ErrorLaw",
    "calibrated.peers": "PeerBenchmark PeerBenchmarkResult PeerPatterns",
    "calibrated.reserve": "CalibratedReserve CalibratedReserveResult",
    "calibrated.selected": "CalibratedRange CalibratedRangeResult",
    "case_factors": "UnpaidFromCase UnpaidFromCaseResult",
    "case_outstanding": "CaseOutstanding CaseOutstandingResult",
    "chain_ladder": "ChainLadder ChainLadderResult",
    "clark": "ClarkCapeCod ClarkDevelopment ClarkDevelopmentResult ClarkLDF ClarkResult",
    "development": "AgeChoice Development DevelopmentResult SelectedFactor Strike",
    "diagnostics.assumptions": "AssumptionTestResult CalendarYearTest FactorCorrelationTest",
    "diagnostics.backtest": "Backtest BacktestResult",
    "diagnostics.residuals": "Residuals ResidualsResult",
    "diagnostics.trends": "TrendByAge TrendByAgeResult",
    "expected": "AdjustedPaidBF AdjustedPaidBFResult Benktander BornhuetterFerguson "
    "CapeCod CapeCodResult ExpectedLoss ExposureResult",
    "fitted_tails": "BondyTail CurveTail FittedTailResult",
    "formulas": "UltimateFormula",
    "frequency_severity": "FisherLange FisherLangeResult FrequencySeverity FrequencySeverityResult",
    "indications": "GivenUltimates Indication SelectedPattern",
    "levels": "DatedTrend LevelChange LevelResult OnLevel",
    "loss_ratios": "Trended",
    "mack": "Mack MackResult",
    "munich": "MunichChainLadder MunichChainLadderResult",
    "patterns": "PatternMethod PatternResult",
    "ranges.bootstrap": "Bootstrap BootstrapResult",
    "ranges.glm": "ReserveGLM ReserveGLMResult",
    "ranges.one_year": "MerzWuthrich MerzWuthrichResult",
    "ranges.results": "RangeResult",
    "ratio_to_losses": "RatioToLosses RatioToLossesResult",
    "results": "ReserveResult",
    "rounding": "RoundedToUltimate",
    "selected": "SelectedLossRatio",
    "selection": "UltimateSelection UltimateSelectionResult",
    "selection_weights": "OriginWeights UltimateOverride",
    "squares": "CompletedResult",
    "tails": "BenchmarkTail ConstantTail Tail",
    "unallocated": "UnallocatedExpense UnallocatedExpenseResult",
}

if not _typing.TYPE_CHECKING:  # A type checker should still catch a misspelt name.
    __getattr__, __dir__ = _on_first_use(__name__, _NAMES)

__all__ = [
    "AdjustedPaidBF",
    "AdjustedPaidBFResult",
    "AgeChoice",
    "AssumptionTestResult",
    "Backtest",
    "BacktestResult",
    "BarnettZehnwirth",
    "BarnettZehnwirthResult",
    "BenchmarkTail",
    "Benktander",
    "BlendedDevelopment",
    "BlendedDevelopmentResult",
    "BondyTail",
    "Bootstrap",
    "BootstrapResult",
    "BornhuetterFerguson",
    "CalendarYearTest",
    "CalibratedRange",
    "CalibratedRangeResult",
    "CalibratedReserve",
    "CalibratedReserveResult",
    "CapeCod",
    "CapeCodResult",
    "CaseAdequacy",
    "CaseOutstanding",
    "CaseOutstandingResult",
    "ChainLadder",
    "ChainLadderResult",
    "ClarkCapeCod",
    "ClarkDevelopment",
    "ClarkDevelopmentResult",
    "ClarkLDF",
    "ClarkResult",
    "CompletedResult",
    "ConstantTail",
    "CurveTail",
    "DatedTrend",
    "Development",
    "DevelopmentResult",
    "ErrorLaw",
    "ExpectedLoss",
    "ExposureResult",
    "FactorCorrelationTest",
    "FisherLange",
    "FisherLangeResult",
    "FittedTailResult",
    "FrequencySeverity",
    "FrequencySeverityResult",
    "GivenUltimates",
    "IncrementalAdditive",
    "IncrementalAdditiveResult",
    "Indication",
    "LevelChange",
    "LevelResult",
    "Mack",
    "MackResult",
    "MerzWuthrich",
    "MerzWuthrichResult",
    "MunichChainLadder",
    "MunichChainLadderResult",
    "OnLevel",
    "OriginWeights",
    "PatternMethod",
    "PatternResult",
    "PeerBenchmark",
    "PeerBenchmarkResult",
    "PeerPatterns",
    "RangeCalibration",
    "RangeCalibrationResult",
    "RangeResult",
    "RatioToLosses",
    "RatioToLossesResult",
    "ReserveGLM",
    "ReserveGLMResult",
    "ReserveResult",
    "Residuals",
    "ResidualsResult",
    "RestatedResult",
    "RoundedToUltimate",
    "SelectedFactor",
    "SelectedLossRatio",
    "SelectedPattern",
    "SettlementRate",
    "Strike",
    "Tail",
    "TrendByAge",
    "TrendByAgeResult",
    "Trended",
    "UltimateFormula",
    "UltimateOverride",
    "UltimateSelection",
    "UltimateSelectionResult",
    "UnallocatedExpense",
    "UnallocatedExpenseResult",
    "UnpaidFromCase",
    "UnpaidFromCaseResult",
]
