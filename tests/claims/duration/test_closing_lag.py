import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, ClaimSimulation, LinearDuration, NetworkDuration
from actuarial_objects.distributions import PointMass
from actuarial_objects.repository import Repository
from tests.claims.duration.books import book, run
from tests.support import close, noted

CLAIMS = run(book(400))


def draw(model, rows, open_for, claims=CLAIMS):
    frame = claims.to_frame()[list(model.covariates)]
    return model.draw_lags(np.random.default_rng(1), frame, rows, open_for)


@pytest.mark.parametrize(
    "method",
    [
        LinearDuration(),
        LinearDuration(covariates=["Injury", "report_lag", "accident_year"]),
        NetworkDuration(covariates=["injury", "wage"], nodes=2, starts=1, seed=1),
    ],
)
def test_each_lag_follows_its_own_claims_lognormal_given_the_time_already_open(method):
    result, rows = method.fit(CLAIMS), np.arange(20_000) % 400
    open_for = np.resize([0.0, 200, 3000], len(rows))
    lags = draw(pickle.loads(pickle.dumps(result.model)), rows, open_for)
    law = stats.lognorm(result.model.sigma, scale=result.predict(CLAIMS)["median"].to_numpy()[rows])
    assert stats.kstest(law.sf(lags) / law.sf(open_for), "uniform").pvalue > 0.01


def test_a_claim_open_far_beyond_all_odds_still_gets_a_lag():
    model = LinearDuration().fit(CLAIMS).model.replace(sigma=0.01)
    lags = draw(model, np.zeros(100, int), np.full(100, 1e5))
    assert ((lags > 1e5) & (lags < 1.001e5)).all()


def test_a_covariate_named_by_its_heading_in_the_source():
    claims = run(book(400).rename(columns={"accident_date": "Date of Loss"}))
    models = [LinearDuration(covariates=name).fit(claims).model for name in ("Date of Loss", "accident_date")]
    assert models[0].covariates == ("accident_date",)
    assert np.array_equal(*(draw(model, np.arange(400), np.zeros(400), claims) for model in models))


@pytest.mark.parametrize("settings", [{"start": "accident_date"}, {"duration": "true"}])
def test_durations_that_may_not_be_days_from_report_are_refused(settings):
    with pytest.raises(ao.IncompatibleError, match="days from the report date"):
        draw(LinearDuration(**settings).fit(CLAIMS).model, np.arange(3), np.zeros(3))


EXPOSURE = ao.Vector.from_values([16, 100, 100, 100, 100, 100, 100], first_origin=2018)


def simulation(fit, iterations):
    """Every claim costs 1,000, and nothing is paid before it closes."""
    model = ClaimModel(closing_lag=fit.model, indemnity=PointMass(value=1000), expense=None)
    return ClaimSimulation(model=model, simulations=iterations, discount=0.1, uncertainty=None, seed=1)


def unpaid_while_open(count):
    frame = book(count)
    return run(frame.assign(paid=1000.0 * frame["close_date"].notna()))


def test_the_simulated_present_value_of_open_claims_is_the_one_that_the_durations_imply():
    claims = unpaid_while_open(400)
    fit = LinearDuration(covariates=["injury", "wage"]).fit(claims)
    found = simulation(fit, 2000).fit(claims, EXPOSURE).total("open", discounted=True)
    still_open = claims.select(status="open")
    law = stats.lognorm(fit.model.sigma, scale=fit.predict(still_open)["median"].to_numpy())
    waited = (np.datetime64("2023-12-31") - still_open.column("report_date")).dt.days.to_numpy()
    ends = law.isf(law.sf(waited) * (np.arange(0.5, 1000) / 1000)[:, None])
    close(found.mean(), [1000 * (1.1 ** ((waited - ends) / 365.25)).mean(axis=0).sum()], rel=0.002)


def test_the_simulation_repeats_the_doubts_about_its_duration_model():
    claims = unpaid_while_open(400)
    fit = LinearDuration().fit(claims.select(status="closed"))
    assert noted(simulation(fit, 1).fit(claims, EXPOSURE), "closing_lag: No claim is open")


def test_a_network_gives_the_simulation_its_closing_dates_and_is_stored_with_it():
    claims = unpaid_while_open(1500)
    fit = NetworkDuration(covariates=["injury", "wage"], nodes=2, starts=1, seed=1).fit(claims)
    result = simulation(fit, 200).fit(claims, EXPOSURE)
    new = result.iteration(3).select(part="forecast").to_frame()
    logs = np.log((new["close_date"] - new["report_date"]).dt.days)
    # Over all claims the log duration has mean ln(300) + 0.3 and variance 0.21 + 0.03 + 0.64; about 300 are drawn.
    close([logs.mean(), logs.std()], [np.log(300) + 0.3, 0.88**0.5], rel=0, absolute=0.16)
    with ThreadPoolExecutor(2) as pool:
        assert result.method.fit(claims, EXPOSURE, executor=pool) == result
    with Repository(":memory:") as repo:
        assert repo.replay(repo.save("reserves", result)).matches
