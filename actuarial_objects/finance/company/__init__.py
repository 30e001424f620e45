"""A company's projection, its appraisal, and the simulation around them."""

from .appraisal import Appraisal, AppraisalResult
from .company import AssetClass, BusinessLine, Company
from .projection import CompanyProjection, CompanyProjectionResult
from .simulation import AppraisalSimulation, AppraisalSimulationResult
from .taxes import FlatTax, StatedTax, TaxRule

__all__ = [
    "Appraisal",
    "AppraisalResult",
    "AppraisalSimulation",
    "AppraisalSimulationResult",
    "AssetClass",
    "BusinessLine",
    "Company",
    "CompanyProjection",
    "CompanyProjectionResult",
    "FlatTax",
    "StatedTax",
    "TaxRule",
]
