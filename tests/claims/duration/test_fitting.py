import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

import actuarial_objects as ao
from actuarial_objects.claims import LinearDuration, NetworkDuration
from actuarial_objects.claims.duration.likelihood import LogDurations, claim_costs
from actuarial_objects.claims.duration.training import Sample, network_cost
from tests.claims.duration.books import VALUED_AT, book, run
from tests.support import close, noted

LINEAR = LinearDuration(covariates=["injury", "wage"])
NETWORK = NetworkDuration(covariates=["injury", "wage"], nodes=2, starts=1, seed=1)
TRUTH = np.array([np.log(300), 1, 0.3, 0.8])
BOOK = book()


def misses(result, truth=TRUTH):
    """How many standard errors the worst estimate is from the truth."""
    table = result.summary()
    return np.abs((table["estimate"] - truth) / table["std_error"]).max()


def test_without_covariates_it_is_scipys_censored_normal_fit():
    days = (BOOK["close_date"].fillna(VALUED_AT) - BOOK["report_date"]).dt.days[:300]
    data = stats.CensoredData.right_censored(np.log(days), BOOK["close_date"][:300].isna())
    close(LinearDuration().fit(run(BOOK[:300])).summary()["estimate"], stats.norm.fit(data), rel=1e-4)


def test_estimates_and_covariance_are_those_of_the_likelihood_written_out():
    frame = BOOK[:300]
    logs = np.log((frame["close_date"].fillna(VALUED_AT) - frame["report_date"]).dt.days.to_numpy())
    design = np.c_[np.ones(300), frame["injury"] == "back", frame["wage"]]

    def cost(point):
        law = logs, design @ point[:3], point[3]
        return -np.where(frame["close_date"].notna(), stats.norm.logpdf(*law), stats.norm.logsf(*law)).sum()

    result, best = LINEAR.fit(run(frame)), optimize.minimize(cost, TRUTH).x
    close(result.summary()["estimate"], best, rel=1e-5)
    close(result.covariance, np.linalg.inv(approx_hess(best, cost)), rel=1e-3, absolute=1e-7)
    close(result.cost(run(frame)), cost(best) / 300, rel=1e-9)


def test_open_claims_remove_the_bias_of_closed_ones_alone():
    assert misses(LINEAR.fit(run(BOOK))) < 3
    naive = LINEAR.fit(run(BOOK.dropna()))
    assert misses(naive) > 10
    assert noted(naive, "No claim is open", "closed_only=True")


def test_a_file_of_closed_claims_is_corrected_for_those_that_it_lacks():
    closed = book(20_000).dropna()
    assert misses(LINEAR.replace(closed_only=True).fit(run(closed))) < 3
    window = run(closed[closed["close_date"] >= "2021-07-01"])
    assert misses(LINEAR.replace(closed_only=True).fit(window)) > 10
    assert misses(LINEAR.replace(closed_only=True, closed_since="2021-07-01").fit(window)) < 3


@pytest.mark.parametrize("day", [pd.offsets.MonthBegin(-1), pd.offsets.Day(-1)], ids=["first", "last"])
def test_dates_that_give_only_months(day):
    frame = book(20_000, median=500).dropna().query("close_date >= '2021-07-01'")
    dates = {name: frame[name] + pd.offsets.MonthBegin(1) + day for name in frame.columns if name.endswith("date")}
    method = LINEAR.replace(closed_only=True, closed_since="2021-07-01")
    result = method.fit(run(frame.assign(**dates)))
    close(result.summary()["estimate"], method.fit(run(frame)).summary()["estimate"], rel=0, absolute=0.015)
    assert noted(result, "only months") and not noted(result, "not lognormal")


def test_claims_that_close_on_their_first_day_are_neither_dropped_nor_rounded_up():
    result = LINEAR.fit(run(book(median=6, sigma=1.6)))
    assert misses(result, [np.log(6), 1, 0.3, 1.6]) < 3
    assert noted(result, "closed at once") and not noted(result, "not lognormal")


def test_durations_that_are_not_lognormal_are_noted():
    days = 300 * np.random.default_rng(1).weibull(1.2, 2000)
    gap = stats.kstest(np.log(days), stats.norm(np.log(days).mean(), np.log(days).std()).cdf).statistic
    assert noted(LinearDuration(duration="days").fit(pd.DataFrame({"days": days})), "not lognormal", f"{gap:.1%}")
    assert not noted(LINEAR.fit(run(BOOK)), "not lognormal")


def test_a_young_file_of_closed_claims_is_called_unreliable_and_counts_the_open_claims_it_implies():
    frame = book(30_000, median=1000)
    (note,) = (note for note in LINEAR.replace(closed_only=True).fit(run(frame.dropna())).notes if "unreliable" in note)
    implied = int(re.search(r"about ([\d,]+) open", note)[1].replace(",", ""))
    assert implied == pytest.approx(frame["close_date"].isna().sum(), rel=0.3)


def test_a_frame_gives_what_its_loss_run_gives_and_incidents_are_not_open_claims():
    frame = BOOK[:300].assign(valued_at="2023-12-31")
    expected = LINEAR.fit(run(frame)).estimates
    assert LINEAR.fit(frame).estimates == expected
    frame["status"] = np.where(frame["close_date"].isna(), "O", "C")
    result = LINEAR.fit(run(pd.concat([frame, frame[:9].assign(status="I", close_date=pd.NaT)])))
    assert result.estimates == expected
    assert noted(result, "9 incidents")


def test_predictions_are_the_lognormals_given_that_a_claim_is_still_open():
    claims = run(BOOK[:300])
    result = LINEAR.fit(claims)
    *slopes, sigma = result.summary()["estimate"]
    left, fresh = result.remaining(claims, levels=[0.9]), result.predict(claims, levels=[0.9])
    assert len(left) == BOOK["close_date"][:300].isna().sum()
    for claim_id, row in left[:3].iterrows():
        claim = claims.claim(claim_id)
        law = stats.lognorm(
            sigma, scale=np.exp(np.dot(slopes, [1, claim.extra["injury"] == "back", claim.extra["wage"]]))
        )
        age = (claims.valued_at - claim.report_date).days
        close(fresh.loc[claim_id], [law.median(), law.mean(), law.ppf(0.9)], rel=1e-9)
        ends = [law.isf(law.sf(age) / 2), law.expect(lb=age, conditional=True), law.isf(law.sf(age) / 10)]
        close(row, [age, *(np.array(ends) - age)], rel=1e-6)


def test_back_propagation_gives_the_slope_of_every_kind_of_claim():
    inf, random = np.inf, np.random.default_rng(0)
    durations = LogDurations(
        low=np.array([1, 2, -inf, 0.5, 1, 9]),
        high=np.array([1, inf, -0.7, 0.5, inf, inf]),
        earliest=np.array([-inf, -inf, -inf, 0, 0.2, -inf]),
        latest=np.array([inf, inf, 2, 1, inf, inf]),
    )
    sample, point = Sample(np.c_[np.ones(6), random.normal(size=(6, 2))], durations), random.normal(size=14) / 2
    numerical = optimize.approx_fprime(point, lambda at: network_cost(at, sample)[0], 1e-7)
    close(network_cost(point, sample)[1], numerical, rel=1e-5, absolute=1e-5)
    far = claim_costs(durations.take([5]), np.array([-91.0]), 0.0)
    close(far[:2, 0], [-stats.norm.logsf(100), -100.01], rel=1e-6)


def test_the_network_finds_an_interaction_whatever_the_units():
    frame = book(2000, median=100, sigma=0.4)
    frame["true"] *= np.exp(np.where(frame["injury"] == "back", -1, 1) * frame["wage"])
    method = NETWORK.replace(duration="true", nodes=3)
    result = method.fit(frame[["injury", "wage", "true"]].assign(wage=5e4 + 1e4 * frame["wage"]))
    probes = pd.DataFrame({"injury": ["back", "back", "hand", "hand"], "wage": [4.5e4, 5.5e4] * 2})
    close(np.log(result.predict(probes)["median"] / 100), [1.35, 0.65, -0.65, 0.65], rel=0, absolute=0.08)


def test_a_drawn_seed_is_recorded_and_repeats_the_fit():
    result = NETWORK.replace(seed=None).fit(run(BOOK[:200]))
    assert result.method.fit(**result.inputs) == result
    assert NETWORK.fit(run(BOOK[:200])).model != NETWORK.replace(seed=2).fit(run(BOOK[:200])).model


def test_training_that_is_cut_short_or_gains_nothing_is_noted():
    result = NETWORK.replace(max_iterations=2).fit(run(BOOK))
    assert noted(result, "had not converged after 2")
    assert noted(result, "no better than the linear model")


SMALL = BOOK[:100].assign(valued_at="2023-12-31")


@pytest.mark.parametrize(
    ("settings", "frame", "message"),
    [
        ({}, SMALL.assign(close_date="2010-01-01"), "Row 0, column 'close_date'.*before the report_date"),
        ({}, SMALL.assign(close_date="2024-01-01"), "'close_date'.*after the valuation"),
        ({}, SMALL.assign(report_date="2024-02-01", close_date=None), "'report_date'.*after the valuation"),
        ({}, SMALL.assign(status="closed"), "'close_date'.*missing"),
        ({}, SMALL.drop(columns="valued_at"), "no valuation date"),
        ({}, SMALL.assign(close_date=None), "fewer than two claims have closed"),
        ({}, SMALL.assign(injury=SMALL["injury"].where(SMALL["close_date"].notna(), "head")), "no claim with 'head'"),
        ({}, SMALL.assign(wage=1.0 * SMALL["close_date"].isna()), "did not converge"),
        ({"closed_only": True}, SMALL, "open, although closed_only"),
        ({"closed_since": "2023-01-01"}, SMALL, "before closed_since"),
        ({"duration": "true"}, SMALL.assign(true=-1), "cannot be negative"),
        ({"duration": "true"}, SMALL.assign(true=7), "no spread|did not converge"),
        ({"duration": "true", "closed": "paid"}, SMALL, "neither true nor false"),
    ],
)
def test_impossible_data_is_named(settings, frame, message):
    with pytest.raises(ao.DataError, match=message):
        LINEAR.replace(**settings).fit(frame)


def test_closed_claims_that_crowd_the_valuation_set_no_bound_on_duration():
    frame = SMALL.assign(close_date=VALUED_AT - np.random.default_rng(1).integers(0, 2, 100) * 300)
    with pytest.raises(ao.DataError, match="did not converge"):
        LinearDuration(closed_only=True).fit(frame[frame["close_date"] > frame["report_date"]])


def test_what_is_known_only_at_closing_is_no_covariate():
    with pytest.raises(ValueError, match="known only at closing"):
        LinearDuration(covariates="close_year")
    with pytest.raises(ValueError, match="known only at closing"):
        LinearDuration(covariates="paid")
    with pytest.raises(ao.DataError, match="'Total Paid': it is known only at closing"):
        LinearDuration(covariates="Total Paid").fit(run(BOOK.rename(columns={"paid": "Total Paid"})))


def test_too_few_claims_for_a_network():
    with pytest.raises(ao.DataError, match="too few to train"):
        NETWORK.fit(SMALL[:16])
