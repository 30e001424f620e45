"""Loss runs made from known parameters, without the code under test."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, ClaimSimulation, SettlementOutcomes, UnreportedCounts
from actuarial_objects.distributions import Exponential

VALUED_AT = pd.Timestamp("2023-12-31")
EXPOSURE = ao.Vector.from_values([100] * 6, first_origin=2019)


@cache
def whole_lives(a_year=600, seed=1):
    """Every accident of 2019 to 2023. Costs rise 8% a year by closing date, and are stated at the valuation date."""
    random = np.random.default_rng(seed)
    count = random.poisson(5 * a_year)
    accident = random.uniform(-1826, 0, count)
    report = accident + 600 * random.weibull(1.3, count)
    close = report + 700 * random.weibull(1.6, count)
    outcome, level = random.choice(4, count, p=[0.3, 0.3, 0.1, 0.3]), 1.08 ** (close / 365.25)
    size = np.where(random.random(count) < 0.7, random.lognormal(8, 0.5, count), random.lognormal(11, 0.7, count))
    dates = {"accident_date": accident, "report_date": report, "close_date": close}
    frame = pd.DataFrame({name: VALUED_AT + pd.to_timedelta(np.ceil(days), "D") for name, days in dates.items()})
    return frame.assign(
        claim_id=np.arange(count),
        paid_indemnity=np.round(size * level * (outcome > 1), 2),
        paid_expense=np.round(random.lognormal(7, 0.8, count) * level * (outcome % 2), 2),
    )


def as_seen(lives):
    seen = lives[lives["report_date"] <= VALUED_AT]
    closed = seen["close_date"] <= VALUED_AT
    paid = {name: seen[name] * closed for name in ("paid_indemnity", "paid_expense")}
    frame = seen.assign(close_date=seen["close_date"].where(closed), case_reserve=5000.0 * ~closed, **paid)
    return ao.LossRun.from_frame(frame, valued_at=VALUED_AT)


def claims(*changes):
    """A run with a claim for each dictionary. Unchanged, it is open since the last day, with nothing paid."""
    usual = {"accident_date": "2023-12-30", "report_date": "2023-12-31", "close_date": None, "status": "open"}
    usual |= {"paid_indemnity": 0.0, "paid_expense": 0.0, "case_reserve": 0.0}
    rows = [usual | {"claim_id": f"C{number}"} | change for number, change in enumerate(changes)]
    return ao.LossRun.from_frame(pd.DataFrame(rows), valued_at=VALUED_AT)


#: Every stage stated, and exponential, so that the answers have closed forms. It expects 10 claims a year.
STATED = ClaimModel(
    report_lag=Exponential(scale=365.25),
    closing_lag=Exponential(scale=2 * 365.25),
    counts=UnreportedCounts(frequency=0.1),
    outcomes=SettlementOutcomes(no_payment=0.5, indemnity_only=0.5),
    indemnity=Exponential(scale=1000),
    expense=None,
)

ONE_OPEN_CLAIM = claims({})
NO_NEW_CLAIMS = {"counts": UnreportedCounts(frequency=1e-9)}


def simulated(run=None, exposure=EXPOSURE, model=None, **settings):
    settings = {"simulations": 20_000, "seed": 1} | settings
    return ClaimSimulation(model=STATED.replace(**model or {}), **settings).fit(run or ONE_OPEN_CLAIM, exposure)


def has_mean(draws, expected):
    assert draws.mean()[0] == pytest.approx(expected, abs=3.5 * draws.simulation_error()[0] + 1e-9)
