import pickle

import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.claims import LinearDuration, NetworkDuration
from tests.duration.books import book, run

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
