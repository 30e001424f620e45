"""``python -m benchmarks.backtest_claim_simulation`` prints the claim simulation's table in docs/validation.md.

Each book is simulated to its end with numpy alone, cut at the valuation date, and reserved with the defaults.
"""

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, ClaimSimulation

VALUED_AT, TREND = pd.Timestamp("2023-09-30"), 0.05
EXPOSURE = np.linspace(1, 1.3, 9)  # 2016 to 2024
BOOKS = {"as the model assumes": 60, "lognormal lags": 20, "expense accrues": 20, "unpaid claims close first": 20}


def book(kind: str, seed: int) -> tuple[ao.LossRun, dict[str, float]]:
    """The loss run, and what went on to emerge."""
    random = np.random.default_rng(seed)
    year = np.repeat(np.arange(2016, 2025), random.poisson(150 * EXPOSURE))
    count = len(year)
    accident = pd.to_datetime(year.astype(str)) + pd.to_timedelta(random.uniform(0, 365, count), "D")
    report_lag = random.weibull(1.4, count) * 420
    outcome = random.choice(3, count, p=[0.35, 0.35, 0.3])  # no payment, expense only, indemnity too
    closing_lag = random.weibull(1.6, count) * 650
    level = (1 + TREND) ** ((accident - VALUED_AT).days.to_numpy() / 365.25)
    indemnity = random.lognormal(10.8, 1.2, count) * (outcome == 2) * level
    expense = random.lognormal(9, 1, count) * (outcome > 0) * level
    if kind == "unpaid claims close first":
        closing_lag *= np.array([0.4, 1, 1.6])[outcome]
    if kind == "lognormal lags":
        report_lag, closing_lag = random.lognormal(5.2, 1.1, count), random.lognormal(6, 0.9, count)
    report = accident + pd.to_timedelta(report_lag, "D")
    closing = report + pd.to_timedelta(np.minimum(closing_lag, 20_000), "D")
    accident, report, closing = (dates.floor("D") for dates in (accident, report, closing))

    reported, closed = report <= VALUED_AT, closing <= VALUED_AT
    accrued = ((VALUED_AT - report).days.to_numpy() / closing_lag).clip(0, 1) * (kind == "expense accrues")
    paid_expense, cost = expense * np.where(closed, 1, accrued), indemnity + expense
    claims = pd.DataFrame(
        {
            "accident_date": accident,
            "report_date": report,
            "close_date": closing.where(closed),
            "paid_indemnity": (indemnity * closed).round(2),
            "paid_expense": paid_expense.round(2),
            "case_reserve": 20_000.0 * ~closed,
        }
    )
    return ao.LossRun.from_frame(claims[reported], valued_at=VALUED_AT), {
        "open": (cost - paid_expense)[reported & ~closed].sum(),
        "ibnr": cost[~reported & (accident <= VALUED_AT)].sum(),
        "forecast": cost[year == 2024].sum(),
    }


def main() -> None:
    exposure = ao.Vector.from_values(EXPOSURE, first_origin=2016)
    for kind, books in BOOKS.items():
        rows = []
        for seed in range(books):
            run, emerged = book(kind, seed)
            result = ClaimSimulation(model=ClaimModel(trend=TREND), simulations=300, seed=seed).fit(run, exposure)
            for part, actual in emerged.items():
                draws = result.total(part).values[0]
                rows.append((part, draws.mean(), actual, 0.05 <= (draws < actual).mean() <= 0.95))
        means = pd.DataFrame(rows, columns=["part", "estimate", "actual", "held"]).groupby("part", sort=False).mean()
        cells = (f"{row.estimate / row.actual:.2f}; {row.held:.0%}" for row in means.itertuples())
        print(f"| {kind} | {books} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
