"""From loss runs and a book of policies to a stored rate indication, with new rates by class and a live workbook."""

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects import reports
from actuarial_objects.credibility import LimitedFluctuation
from actuarial_objects.policies import PolicyBook
from actuarial_objects.pricing import PresentRates, Provision, RateIndication, RatingPlan, Rebalancing, Trend
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import ChainLadder, Indication, UltimateSelection
from actuarial_objects.study import Study

CURRENT = RatingPlan(base_rate=520, relativities={"zone": {"town": 1.0, "city": 1.3, "country": 0.85}})
random = np.random.default_rng(11)


def invented_policies() -> pd.DataFrame:
    """Stands in for the policy system's extract. Rates have risen 3% a year, to those of the current plan."""
    count = 24_000
    start = pd.Timestamp("2019-01-01") + pd.to_timedelta(random.integers(0, 2191, count), "D")
    frame = pd.DataFrame({"effective": start, "expiry": start + pd.DateOffset(years=1), "exposure": 1})
    frame["zone"] = random.choice(["town", "city", "country"], count, p=[0.5, 0.3, 0.2])
    rate = CURRENT.base_rate * frame["zone"].map(dict(CURRENT.relativities["zone"]))
    return frame.assign(premium=(rate * 1.03 ** (start.year - 2024)).round(2))


def invented_runs(policies: pd.DataFrame) -> ao.LossHistory:
    """Stands in for the claims system's year-end runs, which ``ao.read_loss_history`` would read."""
    frequency = policies["zone"].map({"town": 0.04, "city": 0.06, "country": 0.032})
    struck = policies[random.random(len(policies)) < frequency]
    accident = struck["effective"] + pd.to_timedelta(random.integers(0, 365, len(struck)), "D")
    cost = random.lognormal(8.6, 0.7, len(struck)) * 1.04 ** (accident.dt.year - 2024)
    runs = []
    for year in range(2020, 2025):
        age = year - accident.dt.year + 1
        amounts = {"paid": cost * (1 - 0.45**age), "incurred": cost * (1 - 0.15**age)}
        frame = pd.DataFrame({"claim_id": struck.index, "accident_date": accident, **amounts})
        runs.append(ao.LossRun.from_frame(frame[accident.dt.year.between(2020, year)], valued_at=f"{year}-12-31"))
    return ao.LossHistory(runs)


policies = invented_policies()
book, history = PolicyBook.from_frame(policies, by="zone"), invented_runs(policies)
selection = UltimateSelection(methods={"incurred": Indication(method=ChainLadder(), on="incurred")})
study = Study.from_loss_runs(history, selection)

method = RateIndication(
    effective="2025-07-01",
    current=CURRENT,  # each policy is rated again at these rates
    premium_trend=Trend(last=5),  # fitted to the average premium at current rates
    loss_trend=Trend(rate=0.04, future_rate=0.05),
    ulae=0.08,
    catastrophes=Provision(per_exposure=9),
    reinsurance=Provision(amount=25_000),
    expenses={"commission and tax": 0.15, "general": Provision(of_premium=0.1, fixed=0.75)},
    profit=0.05,
    credibility=LimitedFluctuation(severity_cv=0.8),
    complement=PresentRates(effective="2024-01-01", indicated=0.05, taken=0.03),
    rebalancing=Rebalancing(indicated={"zone": {"town": 1.0, "city": 1.5, "country": 0.8}}, cap=0.15),
)
result = method.fit(study, book, count=history.triangle("reported_count").latest().to_vector())

with Repository("rates.db") as repo:
    repo.save("auto/study", study)
    version = repo.save("auto/indication", result, note="For rates from July 2025")
    stored, lineage = repo.load(version), repo.lineage(version)

print(stored, stored.rebalanced, sep="\n\n")
reports.write_html(stored, "indication.html", lineage=lineage)
reports.write_excel(stored, "indication.xlsx", lineage=lineage)
