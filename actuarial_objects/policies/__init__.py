"""Policies, treaties and programmes."""

from .book import PolicyBook
from .book_cover import BookCover
from .cession import Cession, CessionResult
from .claim_arrays import ClaimArrays
from .cover import Cover, Split
from .insurance import ClaimsMadePolicy, OccurrencePolicy
from .policy import Policy
from .programmes import Programme, Tower
from .treaties import ExcessOfLoss, FiniteQuotaShare, QuotaShare

__all__ = [
    "BookCover",
    "Cession",
    "CessionResult",
    "ClaimArrays",
    "ClaimsMadePolicy",
    "Cover",
    "ExcessOfLoss",
    "FiniteQuotaShare",
    "OccurrencePolicy",
    "Policy",
    "PolicyBook",
    "Programme",
    "QuotaShare",
    "Split",
    "Tower",
]
