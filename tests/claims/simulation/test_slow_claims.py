"""Cost that grows with the time to close, payments made along the way, and runs with no close dates."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, ClaimSimulation, LagEffect, SettlementOutcomes
from actuarial_objects.distributions import PointMass
from actuarial_objects.repository import Repository
from tests.claims.simulation.books import EXPOSURE, NO_NEW_CLAIMS, STATED, VALUED_AT, claims, has_mean, simulated
from tests.support import noted

MODEL = ClaimModel(indemnity="lognormal", cost_by_lag=True)
FULL = ClaimSimulation(model=MODEL, paid_to_date="gradual", case_reserves="calibrate", simulations=200, seed=1)


@cache
def lives(inflation=0.0):
    """In days from the valuation date. Cost is in proportion to the lag and a month; quick claims are often nil."""
    random, count = np.random.default_rng(3), 6000
    accident = random.uniform(-1826, 0, count)
    report, lag = accident + random.exponential(60, count), 500 * random.weibull(1.4, count)
    cost = 10 * (lag + 30) * random.lognormal(0, 0.5, count) * (1 + inflation) ** ((report + lag) / 365.25)
    cost *= random.random(count) < (lag + 30) / (lag + 130)
    return accident, report, lag, cost.round(2), random.lognormal(-0.125, 0.5, count)


def run_at(day=0, dated=True, inflation=0.0):
    """Claims are paid evenly, and their case reserves are on average two thirds of what is unpaid."""
    accident, report, lag, cost, error = lives(inflation)
    done = ((day - report) / lag).clip(0, 1)
    days = {"accident_date": accident, "report_date": report, "close_date": np.where(done == 1, report + lag, np.nan)}
    frame = pd.DataFrame({name: VALUED_AT + pd.to_timedelta(np.ceil(own), "D") for name, own in days.items()})
    frame = frame.assign(claim_id=frame.index, status=np.where(done == 1, "closed", "open"), paid=cost * done)
    frame["case_reserve"] = np.where(done < 1, cost * (1 - done) * error / 1.5 + 1, 0)
    frame = frame[report <= day].drop(columns=[] if dated else "close_date")
    return ao.LossRun.from_frame(frame, valued_at=VALUED_AT + pd.Timedelta(days=day))


def undated_history():
    return ao.LossHistory(run_at(day, dated=False) for day in (-1461, -1095, -730, -365, 0))


def unpaid():
    return lives()[3].sum() - run_at().column("paid").sum()


def test_the_curve_and_the_outcomes_are_those_that_made_the_book():
    model = MODEL.fit(run_at(), EXPOSURE)
    effect = model.lag_effect
    assert abs(effect.slow_power[0] - 1) < 3 * effect.std_error[0] < 0.3
    assert effect.quick_power[0] == pytest.approx(1, abs=0.1)
    assert effect.scale[0] * model.indemnity.mean() == pytest.approx(10 * effect.knot[0] * np.exp(0.125), rel=0.05)
    assert effect.outcomes[2][1] - effect.outcomes[0][1] == pytest.approx(1, abs=0.15)  # the odds of a payment
    assert "slow_power" in model.summary()["parameter"].tolist()


def test_the_warnings_name_the_settings_and_stop_once_they_are_passed():
    paper = ClaimSimulation(model=MODEL.replace(cost_by_lag=False), simulations=1).fit(run_at(), EXPOSURE)
    for setting in ("cost_by_lag=True", "paid_to_date='gradual'", "case_reserves='calibrate'"):
        assert any(setting in text for text in paper.warnings), setting
    assert FULL.fit(run_at(), EXPOSURE).warnings == ()
    undated = paper.method.model.fit(run_at(dated=False), EXPOSURE)
    assert any("cost_by_lag=True" in text for text in undated.warnings)


@pytest.mark.parametrize("case_reserves", ["ignore", "calibrate"])
@pytest.mark.parametrize("losses", [run_at, undated_history, lambda: run_at(dated=False)])
def test_the_reserve_is_what_went_on_to_be_paid(losses, case_reserves):
    total = FULL.replace(case_reserves=case_reserves).fit(losses(), EXPOSURE).total()
    assert total.mean()[0] == pytest.approx(unpaid(), rel=0.15)
    assert total.quantile(0.01) < unpaid() < total.quantile(0.99)


@pytest.mark.parametrize("losses", [undated_history, lambda: run_at(dated=False)])
def test_the_closing_lag_from_statuses_alone(losses):
    model = ClaimModel(indemnity="lognormal").fit(losses(), EXPOSURE)
    assert model.closing_lag.quantile([0.5, 0.9]) == pytest.approx(
        stats.weibull_min(1.4, scale=500).ppf([0.5, 0.9]), rel=0.05
    )
    assert noted(model, "no claim has a close date")


def test_closed_claims_are_brought_to_todays_level_unless_a_trend_is_stated():
    model = MODEL.fit(run_at(inflation=0.1), EXPOSURE)
    effect = model.lag_effect
    assert effect.scale[0] * model.indemnity.mean() == pytest.approx(10 * effect.knot[0] * np.exp(0.125), rel=0.05)
    assert any("today's level" in text for text in model.warnings)
    for trend, warned in ((0.1, False), (0.02, True)):
        stated = MODEL.replace(trend=trend, trend_by="closing").fit(run_at(inflation=0.1), EXPOSURE)
        assert (noted(stated, "beyond the trend given"), noted(stated, "today's level")) == (warned, False)


def test_an_open_claim_costs_by_the_lag_that_it_is_drawn():
    """The lag is exponential, so a claim open for 365 days has the mean, 730.5, still to go."""
    run = claims({"accident_date": "2022-12-31", "report_date": "2022-12-31"})
    effect = {"knot": [100], "quick_power": [1], "slow_power": [1], "std_error": [0], "scale": [2], "longest": 1e6}
    model = (
        STATED.replace(**NO_NEW_CLAIMS)
        .fit(run, EXPOSURE)
        .replace(lag_effect=LagEffect(**effect, outcomes=[(1, 0)] * 4))
    )
    result = ClaimSimulation(model=model, simulations=20_000, seed=1).fit(run, EXPOSURE)
    has_mean(result.total("open"), 0.5 * 1000 * 2 * (365.5 + 730.5 + 30) / 100)


def test_gradual_payment_leaves_the_rest_of_the_cost_and_is_discounted_halfway():
    """Each claim costs 1,000, and has been paid more than its even share, so the pace is even."""
    run = claims({"accident_date": "2022-12-31", "report_date": "2022-12-31", "paid_indemnity": 900})
    model = NO_NEW_CLAIMS | {"indemnity": PointMass(value=1000), "outcomes": SettlementOutcomes(indemnity_only=1)}
    result = simulated(run, model=model, paid_to_date="gradual", discount=0.1)
    for rate in (0, 0.1):

        def due(more, rate=rate):
            return (
                1000 * more / (365.5 + more) * (1 + rate) ** (-more / 2 / 365.25) * stats.expon.pdf(more, scale=730.5)
            )

        has_mean(result.total("open", discounted=bool(rate)), integrate.quad(due, 0, 20_000)[0])


def test_calibrated_case_reserves_share_the_models_total_and_keep_their_spread():
    """The model expects 200 claims to cost 100,000, and so do their payments and case reserves."""
    run = claims(*[{"case_reserve": 200, "paid_indemnity": 100}] * 199, {"case_reserve": 40_200, "paid_indemnity": 100})
    result = simulated(run, model=NO_NEW_CLAIMS, case_reserves="calibrate", case_spread=0, simulations=4000)
    assert result.total("open").quantile(0.5)[0] == pytest.approx(80_000, rel=0.05)
    one = result.iteration(7)
    left = (one.column("paid") - 100).to_numpy()
    assert left[-1] / left[0] == pytest.approx(201)
    assert left.sum() == pytest.approx(result.total("open").values[0, 7])


def test_a_simulation_of_a_history_is_stored_and_replayed():
    result = FULL.replace(simulations=5).fit(undated_history(), EXPOSURE)
    assert noted(result, "and the history 1.")
    assert FULL.replace(model=result.model, simulations=5).fit(undated_history(), EXPOSURE).draws == result.draws
    with Repository(":memory:") as repo:
        repo.save("simulation", result)
        assert repo.replay("simulation").matches


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: simulated(model={"cost_by_lag": True}), "has none"),
        (
            lambda: simulated(claims({"status": "closed", "paid_indemnity": 5}), model={"cost_by_lag": True}),
            "at least 30",
        ),
        (lambda: simulated(case_reserves="calibrate"), "none has one"),
        (lambda: simulated(paid_to_date="gradual", case_reserves="truncate"), "goes with"),
        (lambda: ClaimModel(closing_fit="truncated").fit(run_at(dated=False), EXPOSURE), "No claim has a close date"),
    ],
)
def test_refusals(mistake, message):
    with pytest.raises(ao.ActuarialError, match=message):
        mistake()
