"""What is already paid, reserved or insured on known claims."""

import subprocess
import sys

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects import distributions as d
from actuarial_objects.claims import SettlementOutcomes, UnreportedCounts
from actuarial_objects.policies import ClaimsMadePolicy, OccurrencePolicy
from tests.claims.simulation.books import EXPOSURE, NO_NEW_CLAIMS, claims, has_mean, simulated
from tests.support import close, noted

ALWAYS_600 = {"outcomes": SettlementOutcomes(indemnity_only=1), "indemnity": d.PointMass(value=600)}


@pytest.mark.parametrize(
    ("paid", "unpaid"),
    [
        (400, 1000 * (1 - np.exp(-0.3) + np.exp(-1.3))),  # 300 more of the retention, then all above the limit
        (900, 1000 * np.exp(-0.8)),
        (2000, 1000),
    ],
)
def test_what_is_paid_uses_up_the_retention_and_the_limit_once(paid, unpaid):
    covers = {"net": OccurrencePolicy(retention=700, limit=1000)}
    result = simulated(claims({"paid_indemnity": paid}), model=NO_NEW_CLAIMS, covers=covers)
    has_mean(result.total("open", cover="net"), unpaid)


def test_a_negative_amount_paid_is_not_paid_back():
    result = simulated(claims({"paid_indemnity": -500}), model=ALWAYS_600, simulations=2)
    close(result.total("open").values, [[600, 600]])
    assert noted(result, "counts as no payment")


@pytest.mark.parametrize(
    ("claim", "settings", "warned"),
    [
        ({"case_reserve": 4700}, {}, True),  # exp(-4.7) is under 1%
        ({"case_reserve": 4500}, {}, False),
        ({"case_reserve": 100, "paid_indemnity": 9000}, {}, False),
        ({"case_reserve": 4700}, {"case_reserves": "truncate"}, False),
    ],
)
def test_a_large_case_reserve_that_is_ignored_is_noted(claim, settings, warned):
    assert noted(simulated(claims(claim), simulations=1, **settings), "under a 1% chance") == warned


def test_case_reserves_that_are_not_split_are_noted():
    model = {"outcomes": SettlementOutcomes(indemnity_and_expense=1), "expense": d.Exponential(scale=200)}
    result = simulated(claims({"case_reserve": 300}), model=model, case_reserves="truncate")
    has_mean(result.total("open"), 300 + 1000 + 200)
    assert noted(result, "for indemnity alone")


def test_open_claims_outside_a_cover_and_an_aggregate_with_no_forecast_are_noted():
    run = claims({"accident_date": "2021-03-04", "report_date": "2021-05-06"}, {})
    covers = {"net": ClaimsMadePolicy(effective="2023-01-01", retention=100, aggregate_limit=1e9)}
    result = simulated(run, ao.Vector.from_values([1] * 3, first_origin=2021), ALWAYS_600, covers=covers, simulations=1)
    close(result.total("open", cover="net").values, [[600 + 100]])
    assert noted(result, "net: 1 of 2 open claims are outside") and noted(result, "erodes an aggregate")


def test_counts_replaced_in_a_fitted_model_are_the_ones_simulated():
    first = simulated(model=ALWAYS_600, simulations=2000)
    counts = UnreportedCounts(frequency=0.3).fit(claims({}), EXPOSURE, first.model.report_lag)
    result = first.method.replace(model=first.model.replace(counts=counts)).fit(**first.inputs)
    has_mean(result.total("forecast"), 30 * 600)


def test_importing_the_family_loads_no_heavy_library():
    script = "import sys, actuarial_objects.claims; print(sorted({'pandas', 'scipy', 'pyarrow'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_what_truncation_at_the_paid_adds_to_open_claims_is_noted():
    """An average claim costs 600. One with 300 of expense paid costs 1,000 + 300 + 200."""
    outcomes = SettlementOutcomes(no_payment=0.5, indemnity_and_expense=0.5)
    run, model = claims({"paid_expense": 300}, {}), {"outcomes": outcomes, "expense": d.Exponential(scale=200)}
    result = simulated(run, model=model | NO_NEW_CLAIMS)
    has_mean(result.total("open"), 1200 + 600)
    assert noted(result, "cost 75% more than as many average claims")
    assert not noted(simulated(run, model=model, paid_to_date="censor", simulations=1), "average claims")
    assert not noted(simulated(claims({"paid_expense": 300}, *[{}] * 20), model=model, simulations=1), "average claims")
