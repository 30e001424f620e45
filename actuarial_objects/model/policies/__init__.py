"""Policies, treaties and programmes."""

from .claim_arrays import ClaimArrays
from .cover import Cover, Split
from .insurance import ClaimsMadePolicy, OccurrencePolicy
from .policy import Policy
from .programmes import Programme, Tower
from .treaties import ExcessOfLoss, FiniteQuotaShare, QuotaShare

__all__ = [
    "ClaimArrays",
    "ClaimsMadePolicy",
    "Cover",
    "ExcessOfLoss",
    "FiniteQuotaShare",
    "OccurrencePolicy",
    "Policy",
    "Programme",
    "QuotaShare",
    "Split",
    "Tower",
]
