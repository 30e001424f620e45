"""The simulations of a company and of catastrophes: memory against the limit of 1 GB, and time against a loop."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from actuarial_objects.finance import (
    Appraisal,
    AppraisalSimulation,
    AssetClass,
    BusinessLine,
    Company,
    CompanyProjection,
    FlatTax,
)
from actuarial_objects.policies import ExcessOfLoss
from actuarial_objects.pricing import CatastropheSimulation, EventLossTable

from .measuring import Row, peak_memory, race

LINE = BusinessLine(
    name="liability",
    written_premium=1e7,
    unearned_premium=2e6,
    loss_ratio=0.75,
    loss_ratio_std=0.05,
    expense_ratio=0.28,
    payout=(0.4, 0.7, 0.85, 0.9, 0.97),
)
COMPANY = Company(
    first_year=2025,
    surplus=4e6,
    lines=(LINE, LINE.replace(name="property", catastrophe_probability=0.01, catastrophe_loss_ratio=0.5)),
    assets=(AssetClass(expected_return=0.06, std=0.03),),
)
APPRAISAL = Appraisal(projection=CompanyProjection(leverage=2, tax=FlatTax(rate=0.21)), cost_of_capital=(0.1, 0.15))


def companies() -> object:
    return AppraisalSimulation(appraisal=APPRAISAL, simulations=100_000, seed=1).fit(COMPANY).summary()


def catastrophes() -> object:
    losses = np.random.default_rng(1).lognormal(14, 2, 50_000)
    table = EventLossTable.from_frame(pd.DataFrame({"rate": 1e-4, "loss": losses}))
    layer = ExcessOfLoss(attachment=2e7, limit=8e7, reinstatements=1, premium=1e7)
    return CatastropheSimulation(cover=layer, simulations=1_000_000, seed=1).fit(table).return_periods()


def run() -> Iterator[Row]:
    for name, job in (("100,000 ten-year projections", companies), ("A million years of 5 catastrophes", catastrophes)):
        yield Row(f"{name}, peak memory", peak_memory(job), "the limit", 1e9, at_most=1, unit="bytes")
    together, single = race(companies, lambda: APPRAISAL.fit(COMPANY), rounds=3)
    yield Row("100,000 ten-year projections", together, "100,000 times one appraisal", 100_000 * single, faster=50)
