"""Fitting the stages from one loss run."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, ClaimSimulation, SettlementReview, UnreportedCounts
from actuarial_objects.distributions import ConvergenceError, Exponential, MaximumLikelihood, PointMass, Poisson
from tests.claims.simulation.books import EXPOSURE, STATED, VALUED_AT, as_seen, claims, has_mean, simulated, whole_lives
from tests.support import close, noted, shared

TRUTH = {
    "report_lag": {"shape": 1.3, "scale": 600},
    "closing_lag": {"shape": 1.6, "scale": 700},
    "indemnity": {"weight_1": 0.7, "mu_1": 8, "sigma_1": 0.5, "mu_2": 11, "sigma_2": 0.7},
    "expense": {"mu": 7, "sigma": 0.8},
}


@cache
def fitted():
    return ClaimModel(trend=0.08, trend_by="closing", expense="lognormal").fit(as_seen(whole_lives(2000)), EXPOSURE)


def errors(model, stage):
    """How many standard errors each estimate is from the truth."""
    table = model.fits[stage].summary().set_index("parameter").loc[list(TRUTH[stage])]
    return ((table["estimate"] - list(TRUTH[stage].values())) / table["std_error"]).abs()


@pytest.mark.parametrize("stage", TRUTH)
def test_known_parameters_are_recovered(stage):
    assert errors(fitted(), stage).max() < 3


def test_frequency_and_outcomes_are_recovered():
    assert fitted().counts.frequency == pytest.approx(20, rel=0.04)
    close(fitted().outcomes.chances(), [0.3, 0.3, 0.1, 0.3], absolute=0.025)


@pytest.mark.parametrize(
    ("stage", "start", "end"),
    [("report_lag", "accident_date", "report_date"), ("closing_lag", "report_date", "close_date")],
)
def test_an_uncorrected_fit_of_the_same_lags_is_far_too_short(stage, start, end):
    frame = fitted().inputs["run"].to_frame()
    lags = (frame[end] - frame[start]).dt.days.dropna()
    assert MaximumLikelihood(family="weibull").fit(lags + 0.5).distribution.scale < 0.85 * TRUTH[stage]["scale"]


def test_open_claims_sharpen_the_closing_lag():
    censored = STATED.replace(closing_lag="weibull", closing_fit="censored").fit(**fitted().inputs)
    assert errors(censored, "closing_lag").max() < 3
    assert (
        censored.fits["closing_lag"].summary()["std_error"] < fitted().fits["closing_lag"].summary()["std_error"]
    ).all()


def test_a_small_book_falls_back_on_its_open_claims_for_the_closing_lag():
    run, model = as_seen(whole_lives(15, 5)), STATED.replace(closing_lag="weibull")
    with pytest.raises(ConvergenceError, match="closing_lag"):
        model.replace(closing_fit="truncated").fit(run, EXPOSURE)
    result, frame = model.fit(run, EXPOSURE), run.to_frame()
    days = (frame["close_date"].fillna(VALUED_AT) - frame["report_date"]).dt.days
    closed = frame["close_date"].notna()
    data = stats.CensoredData(uncensored=days[closed], right=days[~closed] + 0.5)
    shape, _, scale = stats.weibull_min.fit(data, 1.5, floc=0, scale=700)
    close([result.closing_lag.shape, result.closing_lag.scale], [shape, scale], rel=1e-3)
    assert noted(result, "open claims were fitted too") and not noted(fitted(), "open claims were fitted too")


def test_closed_claims_with_no_date_do_not_lengthen_a_censored_lag():
    frame = fitted().inputs["run"].to_frame()
    run = ao.LossRun.from_frame(frame.assign(close_date=frame["close_date"].where(frame.index % 2 == 0)))
    model = STATED.replace(closing_lag="weibull", closing_fit="censored").fit(run, EXPOSURE)
    assert errors(model, "closing_lag").max() < 3


def test_the_range_holds_what_the_simulated_book_went_on_to_pay():
    lives = whole_lives(2000)
    cost, unreported = lives["paid_indemnity"] + lives["paid_expense"], lives["report_date"] > VALUED_AT
    result = ClaimSimulation(model=fitted(), simulations=200, seed=1).fit(**fitted().inputs)
    for part, rows in {"ibnr": unreported, "open": ~unreported & (lives["close_date"] > VALUED_AT)}.items():
        draws = result.total(part)
        assert draws.quantile(0.01) < cost[rows].sum() < draws.quantile(0.99)
        assert draws.std() < 0.12 * draws.mean()


def test_dates_that_give_only_the_month():
    lives = whole_lives(2000)
    months = {
        name: lives[name].dt.to_period("M").dt.start_time for name in ("accident_date", "report_date", "close_date")
    }
    model = STATED.replace(report_lag="weibull", closing_lag="weibull").fit(as_seen(lives.assign(**months)), EXPOSURE)
    assert max(errors(model, "report_lag").max(), errors(model, "closing_lag").max()) < 3
    assert noted(model, "only the month")


def test_a_cap_on_the_amounts_is_censoring():
    run = claims(*({"status": "closed", "paid_indemnity": paid} for paid in (100, 300, 500, 500)))
    model = STATED.replace(indemnity="exponential", capped_at=500).fit(run, EXPOSURE)
    close(model.indemnity.scale, 1400 / 2, rel=1e-6)


def test_daily_counts_are_the_integral_of_the_lag_over_each_period():
    exposure = ao.Vector.from_values([100, 100, 200], first_origin="2022-07-01", grain="year")
    table = UnreportedCounts(frequency=0.1).fit(claims({}), exposure, Exponential(scale=300)).summary()
    unreported = 300 * -np.diff(np.exp(-np.array([0, 184, 184 + 365]) / 300))
    close(table["ibnr"], [10 * unreported[1] / 365, 10 * unreported[0] / 366, 0], rel=1e-5)
    close(table[["unoccurred", "forecast"]].T, [[0, 10 * 182 / 366, 0], [0, 0, 20]])


@pytest.mark.parametrize(("average", "frequency"), [("simple", (1 / 10 + 2 / 40) / 2), ("volume", 3 / 50)])
def test_the_a_priori_frequency(average, frequency):
    run, exposure = claims({"accident_date": "2022-05-05"}, {}, {}), ao.Vector.from_values([10, 40], first_origin=2022)
    close(UnreportedCounts(average=average).fit(run, exposure, PointMass(value=0)).frequency, frequency)


def test_outcomes_leave_out_immature_accident_years_or_keep_the_latest_closing_years():
    old = {"accident_date": "2021-02-03", "report_date": "2021-02-04", "close_date": "2022-01-05", "status": "closed"}
    run = claims(old | {"paid_indemnity": 5}, {"status": "closed", "close_date": "2023-12-31"}, {})
    by_accident = SettlementReview(by="accident").fit(run)
    assert (by_accident.outcomes.indemnity_only, noted(by_accident, "left out: 2023")) == (1, True)
    assert [SettlementReview(last=last).fit(run).outcomes.no_payment for last in (1, 2)] == [1, 0.5]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"report_date": "2023-12-29"}, "claim C1 is reported before its accident"),
        ({"report_date": "2024-01-02"}, "claim C1 is reported after the valuation date"),
        ({"report_date": None}, "claim C1 has no report date"),
        ({"status": "closed", "close_date": "2023-12-30"}, "claim C1 is closed before"),
        ({"status": "closed", "close_date": "2024-02-01"}, "claim C1 is closed after"),
        ({"accident_date": "2018-12-31"}, "claim C1 has an accident date outside"),
        ({"claim_id": "C0"}, "claim C0 repeats"),
        ({"status": "pending review?"}, "claim C1 has a status"),
    ],
)
def test_an_impossible_claim_is_named(change, message):
    with pytest.raises(ao.DataError, match=message):
        STATED.fit(claims({}, change), EXPOSURE)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: STATED.fit(claims({}).to_frame(), EXPOSURE), "needs a LossRun"),
        (lambda: STATED.fit(claims({}), [1, 2]), "needs a Vector"),
        (lambda: STATED.fit(claims({}), ao.Vector.from_values([1], first_origin=1)), "dated period"),
        (lambda: STATED.fit(claims({}), ao.Vector.from_values([1, None], first_origin=2023)), "2024 is unknown"),
        (lambda: STATED.fit(claims({}), ao.Vector.from_values([0], first_origin=2023)), "no exposure"),
        (lambda: STATED.replace(closing_lag="gamma").fit(claims({}), EXPOSURE), "closing_lag: No claim has a close"),
        (lambda: STATED.replace(indemnity="gamma").fit(claims({}), EXPOSURE), "indemnity: No closed claim"),
        (lambda: STATED.replace(expense=Exponential(scale=1)).fit(claims({}), EXPOSURE), "no outcome has expense"),
        (lambda: ClaimModel(indemnity=Poisson(expected=1)), "ibnr_count"),
        (lambda: ClaimModel(report_lag="weibul"), "not one of"),
        (lambda: ClaimModel(trend=5), "less than 1"),
        (lambda: ClaimSimulation(model=fitted()).fit(claims({}), EXPOSURE), "another run"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((ao.ActuarialError, ValidationError), match=message):
        mistake()


def test_a_fit_that_does_not_converge_names_its_stage():
    with pytest.raises(ConvergenceError, match="report_lag: The weibull fit to 2 values did not converge"):
        ClaimModel().fit(claims({}, {}), EXPOSURE)


def test_what_was_assumed_is_noted():
    exposure = ao.Vector.from_values([100], first_origin=2022)
    old = {"accident_date": "2022-03-04", "status": "closed", "case_reserve": 7}
    result = simulated(claims(old, {"status": "incident"}), exposure, simulations=1)
    for words in ("1 incidents", "1 closed claims have a case", "does not cover every day", "no forecast", "no open"):
        assert noted(result, words), words


def test_a_run_that_contradicts_the_model_is_noted():
    old = {"accident_date": "2019-02-03", "report_date": "2019-02-04", "paid_indemnity": 90, "case_reserve": 10}
    model = STATED.replace(report_lag=Exponential(scale=10_000)).fit(claims(*[old] * 30), EXPOSURE)
    for words in ("implies 3 open claims, and the run has 30", "partial payments", "16.1% of lags exceed 50 years"):
        assert noted(model, words), words


def test_unpaid_claims_that_close_first_are_noted():
    lives = whole_lives()
    unpaid, lag = lives["paid_indemnity"] + lives["paid_expense"] == 0, lives["close_date"] - lives["report_date"]
    run = as_seen(lives.assign(close_date=lives["report_date"] + lag.where(~unpaid, (lag / 3).dt.round("D"))))
    assert noted(STATED.fit(run, EXPOSURE), "longer to close cost more") and not noted(fitted(), "longer to close")


def test_one_call_gives_the_frequency_and_the_outcomes_their_standard_errors():
    run = claims(*({"status": "closed", "paid_indemnity": paid} for paid in [0] * 80 + [5] * 20))
    model = STATED.replace(report_lag=PointMass(value=0), counts=UnreportedCounts(), outcomes=SettlementReview())
    table = model.fit(run, ao.Vector.from_values([50], first_origin=2023)).summary().set_index("parameter")
    close(table["std_error"][["frequency", "no_payment"]], [100**0.5 / 50, (0.8 * 0.2 / 100) ** 0.5])
    assert STATED.fit(run, EXPOSURE).summary()["std_error"].isna().all()


def test_a_frequency_or_a_report_lag_replaced_in_a_fitted_model_is_used_and_shown():
    model = STATED.fit(claims({}), EXPOSURE)
    model = model.replace(counts=model.counts.replace(frequency=0.3))
    has_mean(ClaimSimulation(model=model, simulations=500, seed=1).fit(**model.inputs).total("forecast"), 30 * 500)
    result = ClaimSimulation(model=model.replace(report_lag=PointMass(value=0)), simulations=9).fit(**model.inputs)
    assert (result.model.counts.summary()["ibnr"].sum(), result.total("ibnr").mean()[0]) == (0, 0)
    assert result.model.counts.frequency == 0.3
    assert "p90" in result.totals(levels=0.9)


def test_expense_cannot_be_taken_out_of_a_fitted_model():
    """Every claim with expense alone would cost a whole indemnity."""
    with pytest.raises(ao.IncompatibleError, match="fit it again"):
        ClaimSimulation(model=fitted().replace(expense=None)).fit(**fitted().inputs)


def test_a_model_whose_expense_is_the_amounts_themselves_can_be_simulated_again():
    run = claims(*({"status": "closed", "paid_indemnity": 5, "paid_expense": paid} for paid in [1, 2, 9000, 9001] * 15))
    stages = {"indemnity": "exponential", "expense": ClaimModel().expense, "outcomes": SettlementReview()}
    model = STATED.replace(**stages).fit(run, EXPOSURE)
    assert "expense" not in model.fits
    has_mean(ClaimSimulation(model=model, simulations=500, seed=1).fit(run, EXPOSURE).total("forecast"), 10 * 4506)


def test_a_report_lag_stated_in_years_is_noted():
    model = STATED.replace(report_lag=Exponential(scale=1.5)).fit(**fitted().inputs)
    assert noted(model, "report_lag", "in days") and not noted(fitted(), "in days")


def test_amounts_and_dates_that_look_filled_in_are_noted():
    run = claims(*({"status": "closed", "paid_indemnity": min(100 * number, 2500)} for number in range(1, 31)))
    model = STATED.replace(indemnity="exponential")
    for words in ("6 claims closed at exactly 2,500", "30 of 30 accidents are dated 30 December", "No trend"):
        assert noted(model.fit(run, EXPOSURE), words) and not noted(fitted(), words), words
    assert noted(model.replace(capped_at=2000).fit(run, EXPOSURE), "10 claims closed above capped_at")


def test_the_australian_file_fits():
    columns = {"accident_date": "AccDate", "report_date": "ReportDate", "close_date": "FinDate", "paid": "AggClaim"}
    run = ao.read_loss_run(shared("loss_runs/australian_closed_claims.csv"), columns=columns, valued_at="1999-03-31")
    exposure = ao.Vector.from_values([1] * 11, first_origin=1989)
    model = ClaimModel(indemnity="lognormal").fit(run, exposure)
    logs = np.log(run.column("paid"))
    close([model.indemnity.mu, model.indemnity.sigma], [logs.mean(), logs.std(ddof=0)], rel=1e-6)
    frame = run.to_frame()
    assert model.closing_lag.mean() > 1.1 * (frame["close_date"] - frame["report_date"]).dt.days.mean()
    for words in ("only the month", "closed claims only", "longer to close cost more", "Reported counts are far"):
        assert noted(model, words), words


def snapshot():
    columns = {"accident_date": "occurrenceDate", "close_date": "settlementDate", "incurred": "incurredLoss"}
    path = shared("loss_runs/simulated_snapshot.csv")
    return ao.read_loss_run(path, columns=columns, valued_at="2016-12-31"), pd.read_csv(path)


def test_the_whole_simulated_file_fits_although_no_two_lognormals_describe_it():
    """It has six kinds of claim. One lognormal goes to the spike at 5, and the other then has a mean of 6,000."""
    run, frame = snapshot()
    result = ClaimSimulation(simulations=200, seed=1).fit(run, ao.Vector.from_values([1] * 6, first_origin=2012))
    closed = frame.query("status == 'Closed'")["Paid"]
    close(result.model.indemnity.mean(), closed[closed >= 0.005].mean(), rel=1e-6)
    has_mean(result.total("forecast"), result.model.counts.frequency * closed.mean())
    assert result.model.counts.frequency == pytest.approx(len(frame) / 5, rel=0.02)
    assert noted(result, "lognormals do not fit") and noted(result, "run.select")


def test_a_severity_that_was_named_is_kept_however_badly_it_fits():
    run = claims(*({"status": "closed", "paid_indemnity": paid} for paid in [1, 2, 9000, 9001] * 15))
    named, default = (STATED.replace(indemnity=one).fit(run, EXPOSURE) for one in ("lognormal", ClaimModel().indemnity))
    assert named.indemnity.mean() > 1e5 and noted(named, "far from the mean")
    close(default.indemnity.mean(), 4501)


def test_one_line_of_the_simulated_file_fits():
    run, frame = snapshot()
    run = run.select(LoB="Property")
    result = ClaimSimulation(simulations=200, seed=1).fit(run, ao.Vector.from_values([1] * 6, first_origin=2012))
    claims_there = frame.query("LoB == 'Property'")
    close(result.model.indemnity.weights[1], (claims_there.query("status == 'Closed'")["Type"] == "H").mean(), rel=1e-4)
    assert result.total("forecast").mean()[0] == pytest.approx(claims_there["incurredLoss"].sum() / 5, rel=0.04)
