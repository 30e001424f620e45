"""``AppraisalSimulation``: a company's value when loss ratios, catastrophes and returns vary."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from ...core.arrays import Floats, Ints, seal
from ...core.draws import Draws, check_level
from ...core.jobs import simulate
from ...core.method import RandomMethod, Result, require
from ...core.table import Table
from .appraisal import Appraisal, internal_rate, owners_flows, rate_notes
from .company import Company, correlation_root

if TYPE_CHECKING:
    import pandas as pd

_YEARLY = ("net_income", "dividend", "surplus")
#: Loss ratios drawn in one chunk.
_CELLS = 100_000


class AppraisalSimulationResult(Result):
    """Value and value to surplus by cost of capital; the rate of return; and income, dividend and surplus by year."""

    draws: Draws

    def summary(self) -> pd.DataFrame:
        """A row for each series. The risk is in low values, so the low percentiles are here too."""
        frame = self.draws.summary(levels=(0.01, 0.1, 0.5, 0.9, 0.99))
        return frame.drop(columns=frame.columns[-1])

    def interval(self, confidence: float = 0.8) -> pd.DataFrame:
        """For each cost of capital, the mean of value and of value to surplus, and their central interval."""
        check_level(confidence)
        frame = self.draws.labels.to_frame()
        low, high = self.draws.quantile((1 - confidence) / 2), self.draws.quantile((1 + confidence) / 2)
        frame = frame.assign(mean=self.draws.mean(), low=low, high=high).drop(columns="year")
        return frame[frame["cost_of_capital"].notna()].reset_index(drop=True)


class AppraisalSimulation(RandomMethod):
    """Repeats an appraisal with normal loss ratios and returns, independent from year to year, and catastrophes.

    An accident year's loss ratio is known by its end, and the opening reserve runs off as planned.
    """

    appraisal: Appraisal
    simulations: int = Field(default=10_000, ge=1, le=10_000_000)

    def fit(self, company: Company, *, executor: Executor | None = None) -> AppraisalSimulationResult:
        import pandas as pd

        require(self, "input", company, Company)
        method, rates = self.seeded(), self.appraisal.cost_of_capital
        years = range(company.first_year, company.first_year + self.appraisal.projection.years)
        labels = pd.DataFrame(
            [(item, rate, None) for item in ("value", "value_to_surplus") for rate in rates]
            + [("internal_rate_of_return", None, None)]
            + [(item, None, year) for item in _YEARLY for year in years],
            columns=["item", "cost_of_capital", "year"],
        ).astype({"cost_of_capital": float, "year": "Int64"})
        values, roots = np.empty((len(labels), self.simulations)), np.empty(self.simulations, dtype=np.intp)
        chunk, floored = max(_CELLS // (len(years) * len(company.lines)), 100), 0
        kernel = partial(_appraise, self.appraisal, company)
        for span, outcome in simulate(kernel, self.simulations, chunk, method.seed or 0, executor):
            values[:, span], roots[span] = outcome[:2]
            floored += outcome[2]
        notes = company._cautions() + rate_notes(roots)
        if floored:
            notes.append(f"{floored:,} loss ratios were drawn below zero and taken as zero, which raises their mean.")
        if ruined := np.count_nonzero((values[-len(years) :] < 0).any(axis=0)):
            notes.append(f"Surplus falls below zero in {ruined:,} iterations; the projection carries on.")
        if not (company._portfolio()[1] or any(x.loss_ratio_std or x.catastrophe_probability for x in company.lines)):
            notes.append("Nothing varies: give a line a loss_ratio_std or a catastrophe, or an asset class a std.")
        draws = Draws(labels=Table(labels), values=seal(values))
        return AppraisalSimulationResult(method=method, inputs={"company": company}, draws=draws, notes=tuple(notes))


def _appraise(
    appraisal: Appraisal, company: Company, random: np.random.Generator, count: int
) -> tuple[Floats, Ints, int]:
    lines, years = company.lines, appraisal.projection.years
    # All three are always drawn, so that changing one assumption leaves the others' draws as they were.
    normals = random.standard_normal((len(lines), years, count))
    market, weather = random.standard_normal((years, count)), random.random((years, count))
    if company.line_correlations is not None:
        root = correlation_root(company.line_correlations, len(lines), "line_correlations")
        normals = np.einsum("ij,jyn->iyn", root, normals)
    loss_ratios = np.array(
        [x._loss_ratios(years)[:, None] + x.loss_ratio_std * z for x, z in zip(lines, normals, strict=True)]
    )
    floored = int(np.count_nonzero(loss_ratios < 0))
    # One draw serves every line, so a rare catastrophe also strikes the lines that are struck more often.
    catastrophes = np.array([x.catastrophe_loss_ratio * (weather < x.catastrophe_probability) for x in lines])
    mean, std = company._portfolio()
    items = appraisal.projection._roll(company, np.maximum(loss_ratios, 0) + catastrophes, mean + std * market)
    flows = owners_flows(items["dividend"], items["surplus"])
    value, (rate, roots) = appraisal._values(flows), internal_rate(flows)
    return np.vstack([value, value / company.surplus, rate, *(items[name][1:] for name in _YEARLY)]), roots, floored
