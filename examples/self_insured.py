"""A self-insured hospital: from one loss run to stored ranges at two retentions."""

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, ClaimSimulation
from actuarial_objects.policies import ClaimsMadePolicy
from actuarial_objects.repository import Repository

VALUED_AT = pd.Timestamp("2024-09-30")
BEDS = [400, 405, 410, 420, 430, 440, 450, 460, 465, 470]  # 2016 to 2025, next year included


def invented_claims() -> pd.DataFrame:
    """Stands in for the administrator's file, which ``ao.read_loss_run`` would read."""
    random = np.random.default_rng(7)
    year = np.repeat(np.arange(2016, 2026), random.poisson(0.3 * np.array(BEDS)))
    count = len(year)
    accident = pd.to_datetime(year.astype(str)) + pd.to_timedelta(random.integers(0, 365, count), "D")
    report = accident + pd.to_timedelta(np.round(random.weibull(1.5, count) * 450), "D")
    close = report + pd.to_timedelta(np.round(random.weibull(1.6, count) * 600), "D")
    outcome, level, closed = random.random(count), 1.04 ** (year - 2024), close <= VALUED_AT
    size = np.where(random.random(count) < 0.7, random.lognormal(10, 0.7, count), random.lognormal(12.6, 0.8, count))
    indemnity, expense = level * size * (outcome > 0.65), level * random.lognormal(9.3, 1, count) * (outcome > 0.3)
    claims = pd.DataFrame(
        {
            "Claim No": np.arange(count) + 1,
            "Date of Loss": accident,
            "Report Date": report,
            "Close Date": close.where(closed),
            "Paid Indemnity": (indemnity * closed).round(2),
            "Paid Expense": (expense * np.where(closed, 1, 0.1)).round(2),
            "Reserve Indemnity": (0.7 * indemnity * ~closed).round(-3),
            "Reserve Expense": (0.7 * expense * ~closed).round(-2),
        }
    )
    return claims[report <= VALUED_AT]


run = ao.LossRun.from_frame(invented_claims(), valued_at=VALUED_AT)
beds = ao.Vector.from_values(BEDS, first_origin=2016, unit="exposure")

# Claims-made excess cover, assumed to be renewed on the same terms. Both retentions see the same simulated claims.
covers = {
    f"net of {retention:,}": ClaimsMadePolicy(effective="2016-01-01", retention=retention, limit=10_000_000)
    for retention in (250_000, 1_000_000)
}
simulation = ClaimSimulation(model=ClaimModel(trend=0.04), covers=covers, discount=0.03, simulations=2_000, seed=1)

with Repository("hospital.db") as repo:
    repo.save("hospital/ranges", simulation.fit(run, beds), note="September valuation")
    result = repo.load("hospital/ranges")

print(run, result.model.summary().to_string(index=False, float_format="{:,.3f}".format), result, sep="\n\n")

low, high = (result.total("forecast", cover=name).values[0] for name in covers)
extra = high - low
print(f"\nThe higher retention adds {extra.mean():,.0f} to next year's losses on average,")
print(f"and more than {np.quantile(extra, 0.95):,.0f} in one year out of twenty.")
