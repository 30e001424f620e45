"""Aggregate reserving: patterns from triangles, ultimates from patterns, and their errors."""

from .chain_ladder import ChainLadder, ChainLadderResult
from .development import Choice, Development, DevelopmentResult, Selection, Strike
from .diagnostics import *  # noqa: F403
from .expected import (
    AdjustedPaidBF,
    AdjustedPaidResult,
    Benktander,
    BornhuetterFerguson,
    CapeCod,
    CapeCodResult,
    ExpectedLoss,
    ExposureResult,
)
from .levels import DatedTrend, LevelChange, LevelResult, OnLevel
from .mack import Mack, MackResult
from .patterns import PatternMethod, PatternResult
from .ranges import *  # noqa: F403
from .results import ReserveResult
from .selection import Indication, OriginWeights, UltimateOverride, UltimateSelection, UltimateSelectionResult
from .tails import ConstantTail, Tail

__all__ = [
    "AdjustedPaidBF",
    "AdjustedPaidResult",
    "Benktander",
    "BornhuetterFerguson",
    "CapeCod",
    "CapeCodResult",
    "ChainLadder",
    "ChainLadderResult",
    "Choice",
    "ConstantTail",
    "DatedTrend",
    "Development",
    "DevelopmentResult",
    "ExpectedLoss",
    "ExposureResult",
    "Indication",
    "LevelChange",
    "LevelResult",
    "Mack",
    "MackResult",
    "OnLevel",
    "OriginWeights",
    "PatternMethod",
    "PatternResult",
    "ReserveResult",
    "Selection",
    "Strike",
    "Tail",
    "UltimateOverride",
    "UltimateSelection",
    "UltimateSelectionResult",
]
