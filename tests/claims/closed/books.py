"""Made-up books of claims."""

import numpy as np
import pandas as pd

import actuarial_objects as ao
from tests.support import shared


def claims(count=600, seed=0):
    """Closed claims whose size depends on two uneven factors and a quantity, and a third of which are unpaid."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "practice": random.choice(["clinic", "group", "solo"], count, p=[0.2, 0.3, 0.5]),
            "age": random.uniform(20, 80, count),
            "year": random.integers(2019, 2023, count),
        }
    )
    frame["sued"] = np.where(random.random(count) < 0.3 + 0.3 * (frame["practice"] == "solo"), "yes", "no")
    centre = 8 + 0.4 * (frame["sued"] == "yes") + 0.01 * frame["age"] + 0.05 * (frame["year"] - 2019)
    frame["size"] = random.lognormal(centre, 0.8)
    odds = np.exp(-1.5 + 0.04 * frame["age"] + 0.8 * (frame["sued"] == "yes"))
    return frame.assign(paid=frame["size"] * (random.random(count) < odds / (1 + odds)))


def growing_book(frequency=0.1, size=0.05, first=4000, years=range(2010, 2021), seed=0):
    """Claims at the end of the last year. They close in 1 to 4 years, 40/30/20/10, and cost 1,000 for each year."""
    random = np.random.default_rng(seed)
    year = np.repeat(years, [round(first * (1 + frequency) ** n) for n in range(len(years))])
    maturity = random.choice([1, 2, 3, 4], len(year), p=[0.4, 0.3, 0.2, 0.1])
    closed = year + maturity - 1 <= years[-1]
    frame = pd.DataFrame({"claim_id": np.arange(len(year)), "status": np.where(closed, "closed", "open")})
    frame["accident_date"] = (year - 1970).astype("M8[Y]") + random.integers(0, 180, len(year)).astype("m8[D]")
    frame["report_date"] = frame["accident_date"]
    ends = (year + maturity - 1971).astype("M8[Y]") + random.integers(180, 365, len(year)).astype("m8[D]")
    frame["close_date"] = pd.Series(ends).where(closed)
    frame["paid"] = closed * random.gamma(4, 250 * maturity * (1 + size) ** (year - years[0])).round(2)
    return ao.LossRun.from_frame(frame, valued_at=f"{years[-1]}-12-31")


def australian():
    """The file as pandas reads it, and its loss run."""
    path = shared("loss_runs/australian_closed_claims.csv")
    names = {"accident_date": "AccDate", "report_date": "ReportDate", "close_date": "FinDate", "paid": "AggClaim"}
    return pd.read_csv(path), ao.read_loss_run(path, columns=names, valued_at="1999-03-31")


def snapshot():
    path = shared("loss_runs/simulated_snapshot.csv")
    return pd.read_csv(path), ao.read_loss_run(path, valued_at="2016-12-31")
