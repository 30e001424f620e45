"""The Data Quality Shield: rules that find errors in loss runs, triangles and exposure, and repairs for the runs."""

from .inspection import Inspection, QualityRule
from .recoveries import JoinRecoveries
from .repair import Repair, RepairPlan, RepairResult
from .row_repairs import DropDuplicates, JoinRecords, MergeClaims, RemoveClaims, RestoreClaims
from .shield import QualityShield, QualityShieldResult
from .value_repairs import CarryBack, CorrectClaim, FillBlanks, Recode, RecomputeAmount, ReleaseReserves, SplitSuffixes

__all__ = [
    "CarryBack",
    "CorrectClaim",
    "DropDuplicates",
    "FillBlanks",
    "Inspection",
    "JoinRecords",
    "JoinRecoveries",
    "MergeClaims",
    "QualityRule",
    "QualityShield",
    "QualityShieldResult",
    "Recode",
    "RecomputeAmount",
    "ReleaseReserves",
    "RemoveClaims",
    "Repair",
    "RepairPlan",
    "RepairResult",
    "RestoreClaims",
    "SplitSuffixes",
]
