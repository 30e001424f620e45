"""Aggregate reserving: patterns from triangles, ultimates from patterns, and their errors."""

from .chain_ladder import ChainLadder, ChainLadderResult
from .development import Choice, Development, DevelopmentResult, Selection, Strike
from .diagnostics import *  # noqa: F403
from .mack import Mack, MackResult
from .patterns import PatternMethod, PatternResult
from .ranges import *  # noqa: F403
from .results import ReserveResult
from .tails import ConstantTail, Tail

__all__ = [
    "ChainLadder",
    "ChainLadderResult",
    "Choice",
    "ConstantTail",
    "Development",
    "DevelopmentResult",
    "Mack",
    "MackResult",
    "PatternMethod",
    "PatternResult",
    "ReserveResult",
    "Selection",
    "Strike",
    "Tail",
]
