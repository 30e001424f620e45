"""Policies, treaties and programmes."""

from .model.policies import (
    BookCover,
    Cession,
    CessionResult,
    ClaimArrays,
    ClaimsMadePolicy,
    Cover,
    ExcessOfLoss,
    FiniteQuotaShare,
    OccurrencePolicy,
    Policy,
    PolicyBook,
    Programme,
    QuotaShare,
    Split,
    Tower,
)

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
