"""``CompanyProjection``: balance sheet, income and dividends, year by year."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from ...core.arrays import Floats
from ...core.errors import DataError, check_choice
from ...core.method import Method, Result, require
from ...core.table import Table
from ...model.vector import Vector
from .company import Company
from .taxes import FlatTax, TaxRule

if TYPE_CHECKING:
    import pandas as pd

FLOWS = (
    "written_premium",
    "earned_premium",
    "incurred_loss",
    "paid_loss",
    "expense",
    "underwriting_income",
    "underwriting_cash",
    "investment_income",
    "income_before_tax",
    "tax",
    "net_income",
    "dividend",
)
BALANCES = ("invested_assets", "loss_reserve", "unearned_premium", "surplus")


class CompanyProjectionResult(Result):
    """The projected statements."""

    #: A row for each year: its flows and its closing balances. The first row holds the opening balances alone.
    statements: Table

    def summary(self) -> pd.DataFrame:
        return self.statements.to_frame()

    def item(self, name: str) -> Vector:
        """One line of the statements, by projected year."""
        check_choice("name", name, FLOWS + BALANCES)
        frame = self.summary().iloc[1:]
        return Vector.from_values(frame[name], first_period=int(frame["year"].iloc[0]), measure=name)

    def _shown(self) -> str:
        return self.summary().set_index("year").T.to_string(na_rep="", float_format="{:,.0f}".format)


class CompanyProjection(Method):
    """Rolls a company forward at its expected loss ratios and returns, after Lommele and Bingham.

    Investment income = return x (opening invested assets + ``cash_timing`` x underwriting cash).
    Dividend = opening surplus + net income - required surplus, and a negative one is a call for capital.

    >>> from actuarial_objects.finance import AssetClass, BusinessLine
    >>> line = BusinessLine(name="auto", written_premium=100, loss_ratio=0.6, expense_ratio=0.3, payout=[0.5, 1])
    >>> company = Company(first_year=2025, surplus=20, lines=[line], assets=[AssetClass(expected_return=0.05)])
    >>> CompanyProjection(years=1, leverage=2).fit(company).item("dividend").values.tolist()
    [17.0]
    """

    years: int = Field(default=10, ge=1, le=200)
    #: The target ratio to surplus. With None, all income is kept.
    leverage: float | None = Field(gt=0)
    leverage_on: Literal["loss_reserve", "written_premium"] = "loss_reserve"
    tax: TaxRule = Field(default_factory=lambda: FlatTax(rate=0))
    #: The part of the year for which its underwriting cash is invested.
    cash_timing: float = Field(default=0.5, ge=0, le=1)
    #: If given, each year's premium is scaled to this multiple of opening surplus, keeping the planned mix of lines.
    premium_to_surplus: float | None = Field(default=None, gt=0)

    def fit(self, company: Company) -> CompanyProjectionResult:
        import pandas as pd

        require(self, "input", company, Company)
        catastrophes = np.array(
            [[line.catastrophe_probability * line.catastrophe_loss_ratio] for line in company.lines]
        )
        loss_ratios = np.array([line._loss_ratios(self.years) for line in company.lines]) + catastrophes
        items = self._roll(company, loss_ratios[..., None], np.full((self.years, 1), company._portfolio()[0]))
        years = np.arange(company.first_year - 1, company.first_year + self.years)
        frame = pd.DataFrame({"year": years} | {name: values[:, 0] for name, values in items.items()})
        notes = company._cautions() + [
            f"The {name.replace('_', ' ')} falls below zero in {years[below.argmax()]}; the projection carries on."
            for name in ("surplus", "invested_assets")
            if (below := items[name][:, 0] < -0.005).any()
        ]
        if catastrophes.any():
            notes.append("The loss ratios include the expected cost of catastrophes.")
        if (calls := items["dividend"][1:, 0] < 0).any():
            notes.append(f"The leverage target calls for capital in {', '.join(map(str, years[1:][calls]))}.")
        return CompanyProjectionResult(
            method=self, inputs={"company": company}, statements=Table(frame), notes=tuple(notes)
        )

    def _roll(self, company: Company, loss_ratios: Floats, returns: Floats) -> dict[str, Floats]:
        """Each item as (1 + years, iterations), from (lines, years, iterations) and (years, iterations)."""
        lines, count = company.lines, returns.shape[1]
        growth = np.array([[line.renewal_retention] for line in lines]) ** np.arange(self.years + 1)
        plan = np.array([[line.written_premium] for line in lines]) * growth
        planned_unearned = np.array([[line.unearned_premium] for line in lines]) * growth
        expense_ratio = np.array([[line.expense_ratio] for line in lines])
        unpaid = np.array([line._unpaid(self.years) for line in lines])
        prior = company._prior_reserves(self.years)
        if self.premium_to_surplus and not plan[:, :-1].sum(axis=0).all():
            raise DataError("premium_to_surplus scales the planned premium, and some year has none.")

        items = {name: np.full((self.years + 1, count), np.nan) for name in FLOWS + BALANCES}
        assets, reserve, unearned_total, surplus = (items[name] for name in BALANCES)
        unearned = planned_unearned[:, :1]
        reserve[0], unearned_total[0], surplus[0] = prior[0], unearned.sum(), company.surplus
        assets[0] = surplus[0] + reserve[0] + unearned_total[0] + company.other_liabilities - company.other_assets
        if assets[0, 0] < 0:
            raise DataError("other_assets is more than the surplus and all the liabilities together.")
        future = np.zeros((self.years, count))  # the reserve that each year end needs for the accident years so far
        for year in range(self.years):
            now, scale = year + 1, np.ones(1)
            if self.premium_to_surplus:
                scale = self.premium_to_surplus * np.maximum(surplus[year], 0) / plan[:, year].sum()
            written, closing = plan[:, year, None] * scale, planned_unearned[:, now, None] * scale
            earned, unearned = written + unearned - closing, closing
            incurred = earned * loss_ratios[:, year]
            for line, amounts in enumerate(incurred):
                future[year:] += unpaid[line, : self.years - year, None] * amounts
            reserve[now], unearned_total[now] = future[year] + prior[now], unearned.sum(axis=0)
            paid = incurred.sum(axis=0) - (reserve[now] - reserve[year])
            expense = (expense_ratio * written).sum(axis=0)
            underwriting = earned.sum(axis=0) - incurred.sum(axis=0) - expense
            cash = written.sum(axis=0) - paid - expense
            investment = returns[year] * (assets[year] + self.cash_timing * cash)
            before_tax = items["income_before_tax"][now] = underwriting + investment
            tax = self.tax.due(items["income_before_tax"][1 : now + 1])
            surplus[now] = available = surplus[year] + before_tax - tax
            if self.leverage is not None:
                base = reserve[now] if self.leverage_on == "loss_reserve" else written.sum(axis=0)
                surplus[now] = np.maximum(base, 0) / self.leverage
            dividend = available - surplus[now]
            assets[now] = assets[year] + cash + investment - tax - dividend
            flows = (written.sum(axis=0), earned.sum(axis=0), incurred.sum(axis=0), paid, expense, underwriting, cash)
            for name, values in zip(
                FLOWS, (*flows, investment, before_tax, tax, before_tax - tax, dividend), strict=True
            ):
                items[name][now] = values
        return items
