"""Discounting and projections."""

from .allocation import Allocation, AllocationResult
from .cash_flows.curves import YieldCurve
from .cash_flows.discounting import Discount, DiscountResult
from .cash_flows.margins import CostOfCapitalMargin, CostOfCapitalMarginResult, QuantileMargin, RiskMarginResult
from .cash_flows.payments import CashFlows, CashFlowsResult
from .company.appraisal import Appraisal, AppraisalResult
from .company.company import AssetClass, BusinessLine, Company
from .company.projection import CompanyProjection, CompanyProjectionResult
from .company.simulation import AppraisalSimulation, AppraisalSimulationResult
from .company.taxes import FlatTax, StatedTax, TaxRule
from .funding import Funding, FundingResult

__all__ = [
    "Allocation",
    "AllocationResult",
    "Appraisal",
    "AppraisalResult",
    "AppraisalSimulation",
    "AppraisalSimulationResult",
    "AssetClass",
    "BusinessLine",
    "CashFlows",
    "CashFlowsResult",
    "Company",
    "CompanyProjection",
    "CompanyProjectionResult",
    "CostOfCapitalMargin",
    "CostOfCapitalMarginResult",
    "Discount",
    "DiscountResult",
    "FlatTax",
    "Funding",
    "FundingResult",
    "QuantileMargin",
    "RiskMarginResult",
    "StatedTax",
    "TaxRule",
    "YieldCurve",
]
