"""The hospital of Sahasrabuddhe's exhibits (CAS Forum, Winter 2007), for the benchmark and the paper's tests."""

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, SettlementOutcomes, UnreportedCounts
from actuarial_objects.distributions import Lognormal, Mixture, PointMass, Rayleigh, Truncated, Uniform, Weibull

REPORT_LAG = Rayleigh(scale=437.290)
EXPOSURE = ao.Vector.from_values([2741, 2838, 2843, 2929, 3144, 3322], first_origin=1997, unit="exposure")
SEVERITY = Mixture(
    components=[
        Truncated(distribution=Lognormal(mu=10.204, sigma=0.932), at_most=1e6),
        Truncated(distribution=Lognormal(mu=11.542, sigma=1.187), at_most=1e6),
        PointMass(value=1e6),
        Uniform(minimum=1e6, maximum=6e6),
    ],
    weights=[0.566, 0.378, 0.047, 0.009],
)
MODEL = ClaimModel(
    report_lag=REPORT_LAG,
    closing_lag=Weibull(shape=1.5, scale=700),  # the paper gives none; with no trend or discount it changes no cost
    counts=UnreportedCounts(timing="midpoint", mature_from=0.4),
    outcomes=SettlementOutcomes(no_payment=0.36, expense_only=0.40, indemnity_and_expense=0.24),
    indemnity=SEVERITY,
    expense=None,
)


def loss_run() -> ao.LossRun:
    """Closed claims with Exhibit 2's reported counts, which are all that the paper's simulation needs of them."""
    dates = np.repeat([f"{year}-03-05" for year in range(1997, 2003)], [294, 324, 322, 278, 105, 8])
    frame = pd.DataFrame({"accident_date": dates, "report_date": dates, "close_date": dates, "paid": 0.0})
    return ao.LossRun.from_frame(frame, valued_at="2002-09-30")
