"""Invented books of claims whose whole lives are known, for choosing and testing claim-level methods.

Each seed also draws the book's own reserving habits, inflation and growth, so that no one habit is favoured.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import actuarial_objects as ao

FIRST = pd.Timestamp("2011-01-01")
#: Claims a year; the mean and spread of log cost; mean years to report; years to close a median claim, and the power
#: of cost by which that grows; the share paid at closing; and the share of claims that reopen.
KINDS = {
    "liability": (350, 11.0, 1.4, 0.5, 1.9, 0.3, 0.7, 0.0),
    "compensation": (450, 7.2, 1.9, 0.03, 0.35, 0.38, 0.2, 0.03),
    "thin": (150, 7.6, 1.7, 0.06, 0.3, 0.35, 0.8, 0.02),
}


@dataclass(frozen=True)
class Book:
    history: ao.LossHistory
    exposure: ao.Vector
    #: The true cost of every claim that has occurred, reported or not, by claim_id.
    ultimate: pd.Series

    @property
    def unpaid(self) -> float:
        return float(self.ultimate.sum() - self.history.latest().column("paid").sum())


def invented(kind: str, seed: int, years: int = 8) -> Book:
    """Year-end runs of a book in which large claims close late, and case reserves find the cost step by step."""
    a_year, mu, sigma, to_report, to_close, power, lump, reopens = KINDS[kind]
    random = np.random.default_rng([seed, list(KINDS).index(kind)])
    growth, inflation, drift = random.uniform(-0.03, 0.1), random.uniform(0, 0.06), random.normal(0, 0.02)
    anchoring, optimism, noise = random.uniform(0.1, 0.5), random.uniform(-0.2, 0.3), random.uniform(0.4, 0.9)
    exposure = (1 + growth) ** np.arange(years)
    accident = np.repeat(np.arange(years), random.poisson(a_year * exposure))
    count = len(accident)
    accident = accident + random.uniform(0.003, 0.997, count)
    size = sigma * random.standard_normal(count).clip(max=3.3)
    report = accident + to_report * random.exponential(size=count) * np.where(random.random(count) < 0.03, 5, 1)
    lag = to_close * np.exp(power * size) * random.weibull(1.6, count) + 0.01
    cost = np.exp(mu + size) * (1 + inflation) ** (accident + lag / 2)
    again = report + lag + random.exponential(1, count)
    extra = (random.random(count) < reopens) * cost * random.lognormal(-0.7, 1, count)
    error = noise * random.standard_normal(count) - anchoring * size - optimism
    found, nil = random.uniform(0.1, 1.2, count), random.random(count) < 0.15
    cost, extra = np.where(nil, 0.05 * cost, cost), extra * ~nil

    def dates(times: np.ndarray) -> pd.DatetimeIndex:
        whole = np.minimum(times, 150).astype(int)
        return pd.to_datetime((FIRST.year - 1970 + whole).astype("M8[Y]")) + pd.to_timedelta(times % 1 * 365 // 1, "D")

    claims = pd.DataFrame({"claim_id": np.arange(count).astype(str), "accident_date": dates(accident)})
    claims["report_date"], closed_on, runs = dates(report), dates(report + lag), []
    for now in range(1, years + 1):
        done = ((now - report) / lag).clip(0, 1)
        paid = cost * np.where(done < 1, (1 - lump) * done, 1)
        guess = np.where(nil, 20, 1) * (cost - paid) * np.exp(error * np.where(done < found, 1, 0.3) + drift * now)
        reopened = (extra > 0) & (again <= now) & (now < again + 0.7)
        is_open = (done < 1) | reopened
        run = claims.assign(
            close_date=closed_on.where(~is_open),
            status=np.where(is_open, "open", "closed"),
            paid=(paid + extra * (now >= again + 0.7)).round(2),
            case_reserve=(np.where(reopened, 0.8 * extra, guess * random.lognormal(0, 0.2, count)) * is_open).round(2),
        )
        runs.append(ao.LossRun.from_frame(run[report <= now], valued_at=f"{FIRST.year + now - 1}-12-31"))
    vector = ao.Vector.from_values(exposure, first_origin=FIRST.year, unit="exposure")
    return Book(ao.LossHistory(runs), vector, pd.Series(cost + extra, claims["claim_id"]))
