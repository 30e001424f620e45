"""The simulation against closed forms. STATED expects 10 claims a year, half of which cost an exponential 1,000."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

import actuarial_objects as ao
from actuarial_objects import distributions as d
from actuarial_objects.claims import (
    ClaimModel,
    ClaimSimulation,
    ClosingLagModel,
    LinearDuration,
    ParameterUncertainty,
    SettlementOutcomes,
    SettlementReview,
    UnreportedCounts,
)
from actuarial_objects.credibility import BayesianNegativeBinomial
from actuarial_objects.policies import (
    ClaimArrays,
    ClaimsMadePolicy,
    ExcessOfLoss,
    OccurrencePolicy,
    Programme,
    QuotaShare,
)
from tests.claims.simulation.books import NO_NEW_CLAIMS, VALUED_AT, as_seen, claims, has_mean, simulated, whole_lives
from tests.support import close, noted

ALL_PAY = SettlementOutcomes(indemnity_only=1)
#: Each claim costs 1, so amounts are counts.
COUNTING = {"outcomes": ALL_PAY, "indemnity": d.PointMass(value=1)}
#: 10 a year for five years, with a mean lag of one.
IBNR = 10 * (1 - np.exp(-5))


def has_variance(draws, expected):
    squares = (draws.values[0] - draws.mean()[0]) ** 2
    assert squares.mean() == pytest.approx(expected, abs=3.5 * stats.sem(squares))


def test_each_part_has_its_compound_poisson_moments():
    result = simulated(claims({"case_reserve": 200}))
    for part, mean in {"ibnr": 500 * IBNR, "forecast": 5000, "open": 500, "bulk": 300}.items():
        has_mean(result.total(part), mean)
    has_variance(result.total("forecast"), 5 * 2 * 1000**2)
    close(result.total().values, result.total("open").values + result.total("ibnr").values)
    by_year = result.summary().query("part == 'ibnr'")
    assert by_year["origin"].tolist() == [2019, 2020, 2021, 2022, 2023]
    expected = 5000 * np.diff(np.exp(np.arange(-5.0, 1)))
    assert ((by_year["mean"] - expected).abs() < 3.5 * by_year["simulation_error"]).all()
    close(by_year["mean"].sum(), result.totals().set_index("part").loc["ibnr", "mean"])


@pytest.mark.parametrize(
    ("settings", "mean"),
    [
        ({"paid_to_date": "truncate"}, 1000),
        ({"paid_to_date": "censor"}, 500 * np.exp(-0.8)),
        ({"paid_to_date": "ignore"}, 500 - 800),
        ({"case_reserves": "truncate"}, 300 + 1000),
    ],
)
def test_the_choices_for_paid_to_date_and_case_reserves(settings, mean):
    run = claims({"paid_indemnity": 800, "case_reserve": 300})
    has_mean(simulated(run, model=NO_NEW_CLAIMS, **settings).total("open"), mean)


def test_a_case_reserve_shifts_the_weights_of_a_mixture():
    parts = [d.Exponential(scale=100), d.Exponential(scale=1000), d.PointMass(value=5000)]
    model = {"outcomes": ALL_PAY, "indemnity": d.Mixture(components=parts, weights=[0.8, 0.1, 0.1])} | NO_NEW_CLAIMS
    odds = np.array([0.8 * stats.expon.pdf(400, scale=100), 0.1 * stats.expon.pdf(400, scale=1000)])
    for reserve, mean in {400: odds @ [100, 1000] / odds.sum(), 5000: 5000, 0: 680}.items():
        has_mean(
            simulated(claims({"case_reserve": reserve}), model=model, case_reserves="reweight").total("open"), mean
        )


def test_expense_already_paid_rules_out_the_outcomes_without_it():
    outcomes = SettlementOutcomes(no_payment=0.2, expense_only=0.3, indemnity_only=0.4, indemnity_and_expense=0.1)
    result = simulated(claims({"paid_expense": 70}), model={"outcomes": outcomes, "expense": d.Exponential(scale=200)})
    has_mean(result.total("open"), 0.25 * 1000 + 200)
    has_mean(result.total("forecast"), 10 * (0.5 * 1000 + 0.4 * 200))


def test_a_claim_beyond_the_model_is_noted_and_grows_no_more():
    model = {"indemnity": d.Uniform(minimum=0, maximum=10), "closing_lag": d.Uniform(minimum=0, maximum=10)}
    run = claims({"accident_date": "2020-01-02", "report_date": "2020-01-03", "paid_indemnity": 50})
    result = simulated(run, model=model, simulations=10)
    assert not result.total("open").values.any()
    assert noted(result, "already exceed") and noted(result, "close at once")


@pytest.mark.parametrize(("trend_by", "lags"), [("accident", []), ("report", [1]), ("closing", [1, 2])])
def test_trend_runs_to_the_chosen_date(trend_by, lags):
    force = np.log(1.1)
    later = np.prod([1 / (1 - force * years) for years in lags])
    result = simulated(model=COUNTING | {"trend": 0.1, "trend_by": trend_by})
    has_mean(result.total("forecast"), 10 * 0.1 / force * later)
    # An unreported accident is an exponential year old, and has as long again to wait from the valuation date.
    has_mean(result.total("ibnr"), IBNR * later if lags else 10 * (1 - np.exp(-5 * (1 + force))) / (1 + force))


def test_present_values_of_indemnity_at_closing_and_expense_on_the_way():
    model = {
        "closing_lag": d.PointMass(value=1461),
        "indemnity": d.PointMass(value=100),
        "expense": d.PointMass(value=10),
    }
    model["outcomes"] = SettlementOutcomes(indemnity_and_expense=1)
    for discount, value in {
        0.05: 100 / 1.05**4 + 10 / 1.05**2,
        (0.01, 0.02, 0.03): 100 / 1.03**4 + 10 / 1.02**2,
    }.items():
        close(
            simulated(model=model, discount=discount, simulations=2).total("open", discounted=True).values,
            [[value] * 2],
        )


def test_an_open_claim_closes_given_that_it_is_still_open():
    run = claims({"accident_date": "2020-12-31", "report_date": "2020-12-31"})
    result = simulated(
        run, model=COUNTING | {"closing_lag": d.Uniform(minimum=0, maximum=1095.5 + 730.5)}, discount=0.2
    )
    assert result.total("open", discounted=True).mean()[0] == pytest.approx((1 - 1.2**-2) / np.log(1.2**2), rel=0.003)


def test_covers_see_the_same_claims_and_claims_made_follows_the_report_date():
    covers = {
        "occurrence": OccurrencePolicy(retention=700),
        "made": ClaimsMadePolicy(effective="2024-01-01", expiry="2025-01-01", retention=700),
        "half": QuotaShare(share=0.5),
    }
    result, ceded = simulated(covers=covers, discount=0.03), 500 * np.exp(-0.7)
    close(result.total().values, simulated().total().values)
    close(result.total(cover="half", discounted=True).values, result.total(discounted=True).values / 2)
    has_mean(result.total("ibnr", cover="occurrence"), IBNR * (500 - ceded))
    has_mean(result.total("ibnr", cover="made"), IBNR * (500 - ceded * (1 - np.exp(-366 / 365.25))))
    has_mean(result.total("open", cover="made"), 500)


def test_claims_share_a_retention_when_the_source_numbers_only_its_occurrences():
    table = claims({"status": "closed", "paid_indemnity": 900}, {"case_reserve": 500}).to_frame()
    table = table.drop(columns="claim_id").assign(**{"Occurrence No": "A"})
    run = ao.LossRun.from_frame(table, valued_at=VALUED_AT)
    model = {"outcomes": ALL_PAY, "indemnity": d.PointMass(value=600), "report_lag": d.PointMass(value=0)}
    result = simulated(run, model=model, covers={"net": OccurrencePolicy(retention=1000)}, simulations=2)
    close(result.total("open", cover="net").values, [[1000 - 900] * 2])
    assert any("repeat an occurrence number" in text for text in result.warnings)
    with pytest.raises(ao.DataError, match="row 2: claim A repeats"):
        simulated(ao.LossRun.from_frame(table.iloc[[0, 1, 1]], valued_at=VALUED_AT), model=model, simulations=2)


def test_closed_claims_erode_an_aggregate_and_share_a_retention():
    closed = {"accident_date": "2019-02-03", "status": "closed", "paid_indemnity": 900, "occurrence_id": "A"}
    run = claims(closed, {"accident_date": "2019-02-03", "case_reserve": 500, "occurrence_id": "A"})
    model = {"outcomes": ALL_PAY, "indemnity": d.PointMass(value=600), "report_lag": d.PointMass(value=0)}
    for cover, unpaid, case in (
        (OccurrencePolicy(retention=1000), 100, 100),
        (OccurrencePolicy(effective="2019-01-01", aggregate_limit=1200), 300, 200),
    ):
        result = simulated(run, model=model, covers={"net": cover}, simulations=2)
        close(result.total("open", cover="net").values, [[unpaid] * 2])
        close(result.total("bulk", cover="net").values, [[unpaid - case] * 2])


def test_new_claims_borrow_a_coverage_and_a_policy_date():
    run = claims({"coverage": "GL", "policy_date": "2023-12-30"}, {"coverage": "PL", "policy_date": "2023-12-30"})
    cover = QuotaShare(share=1, coverages=["PL"], basis="risks_attaching", effective="2024-01-01")
    result = simulated(run, covers={"net": cover})
    has_mean(result.total("forecast", cover="net"), 2500)
    close(result.total("ibnr", cover="net").values, simulated(run).total("ibnr").values)


def test_a_negative_binomial_serves_as_the_count():
    counts = d.NegativeBinomial.from_moments(mean=30, std=9)
    result = simulated(model=COUNTING | {"ibnr_count": counts, "forecast_count": counts.scaled(2)})
    has_mean(result.total("ibnr"), 30)
    has_variance(result.total("ibnr"), 81)
    has_mean(result.total("forecast"), 60)


def test_duvalls_distribution_serves_as_the_forecast_count():
    frame = pd.DataFrame({"year": [2020, 2021, 2022, 2023], "claims": [20, 41, 25, 34], "beds": 100})
    experience = ao.Experience.from_frame(frame, count="claims", exposure="beds", period="year")
    counts = BayesianNegativeBinomial().fit(experience, 100).distribution
    forecast = simulated(model=COUNTING | {"forecast_count": counts}).total("forecast")
    has_mean(forecast, 30)
    has_variance(forecast, 30 / (0.5 * 0.5 + 0.5 * 30 / frame["claims"].var()))


def test_contagion_and_mixing_have_heckman_and_meyers_variance():
    result = simulated(uncertainty=ParameterUncertainty(contagion=0.1, mixing=0.05))
    has_mean(result.total("forecast"), 5000)
    has_variance(result.total("forecast"), 5 * 2e6 * 1.05 + 5000**2 * (0.1 + 0.05 + 0.005))


def test_an_estimated_frequency_and_outcome_chance_widen_the_range():
    run = claims(*({"status": "closed", "paid_indemnity": number % 2} for number in range(20)))
    exposure = ao.Vector.from_values([1, 1], first_origin=2023)
    model = COUNTING | {"counts": UnreportedCounts(), "report_lag": d.PointMass(value=0)}
    has_variance(simulated(run, exposure, model).total("forecast"), 20 + 20)
    has_variance(simulated(run, exposure, model, uncertainty=None).total("forecast"), 20)
    model |= {"counts": UnreportedCounts(frequency=20), "outcomes": SettlementReview()}
    has_variance(simulated(run, exposure, model).total("forecast"), 10 + 400 * stats.beta(10, 10).var())


def test_an_estimated_report_lag_widens_the_ibnr_count():
    """100 lags seen in full give the logarithm of an exponential's mean a standard error of 0.1."""
    fit = d.MaximumLikelihood(family="exponential").fit([36.525], weights=100)
    result = simulated(model=COUNTING | {"report_lag": fit, "counts": UnreportedCounts(frequency=1)})
    mean = stats.lognorm(0.1, scale=10)
    has_mean(result.total("ibnr"), mean.mean())
    has_variance(result.total("ibnr"), mean.mean() + mean.var())


def test_a_fitted_severity_varies_with_its_covariance():
    fit = d.MaximumLikelihood(family="exponential").fit([1000], weights=16)
    result, scale = simulated(model={"indemnity": fit}), stats.lognorm(0.25, scale=1000)
    has_mean(result.total("forecast"), 5 * scale.mean())
    has_variance(result.total("forecast"), 10 * scale.moment(2) + 25 * scale.var())
    replaced = result.model.replace(indemnity=d.PointMass(value=2))
    has_mean(result.method.replace(model=replaced).fit(**result.inputs).total("forecast"), 10)


def test_kreps_gives_the_log_of_a_cost_a_t_distribution():
    model = {"outcomes": ALL_PAY, "indemnity": d.Lognormal(mu=3, sigma=0.5)} | NO_NEW_CLAIMS
    result = simulated(
        model=model, simulations=200_000, uncertainty=ParameterUncertainty(severity="kreps", observations=10)
    )
    predictive = stats.t(8, loc=3, scale=0.5 * np.sqrt(11 / 8))
    assert stats.kstest(np.log(result.total("open").values[0]), predictive.cdf).pvalue > 0.01


class ByWard(ClosingLagModel):
    @property
    def covariates(self):
        return ("ward",)

    def draw_lags(self, generator, claims, rows, open_for):
        return np.where(claims["ward"] == "surgery", 1461.0, 10.0)[rows]


def test_a_model_with_covariates_serves_as_the_closing_lag():
    result = simulated(
        claims({"ward": "surgery"}, {"ward": "other"}), model=COUNTING | {"closing_lag": ByWard()}, discount=0.1
    )
    value = 1.1**-4 + 1.1 ** (-10 / 365.25)
    has_mean(result.total("open", discounted=True), value)
    has_mean(result.total("ibnr", discounted=True), IBNR * value / 2 / (1 + np.log(1.1)))


def test_a_fitted_duration_model_serves_as_the_closing_lag():
    duration = LinearDuration().fit(as_seen(whole_lives(150)))
    result = simulated(model=COUNTING | {"closing_lag": duration}, discount=0.2)
    lag = stats.lognorm(duration.model.sigma, scale=np.exp(duration.model.output[0]))
    has_mean(result.total("open", discounted=True), lag.expect(lambda days: 1.2 ** (-days / 365.25), ub=1e5))


@cache
def whole():
    covers = [ClaimsMadePolicy(retention=20_000, aggregate_limit=3e5, expense="pro_rata"), ExcessOfLoss(attachment=9e4)]
    model = ClaimModel(trend=0.08, expense="lognormal", indemnity=("lognormal", "lognormal"))
    simulation = ClaimSimulation(model=model, simulations=400, seed=1, covers={"net": Programme(covers=covers)})
    exposure = ao.Vector.from_values([1] * 7, first_origin="2018-07-01", grain="year")
    return simulation.fit(as_seen(whole_lives(150)), exposure)


@pytest.mark.parametrize("number", [0, 399])
def test_an_iteration_is_a_loss_run_that_adds_up_to_its_draws(number):
    result = whole()
    run = result.iteration(number)
    frame = run.to_frame().assign(unpaid=lambda f: f["paid"] - f["paid_at_valuation"])
    parts = ["open", "ibnr", "unoccurred", "forecast"]
    close(frame.groupby("part")["unpaid"].sum()[parts], [result.total(part).values[0, number] for part in parts])
    assert ((frame["accident_date"] > VALUED_AT) == frame["part"].isin(parts[2:])).all()
    assert ((frame["report_date"] > VALUED_AT) == frame["part"].isin(parts[1:])).all()
    assert ((frame["close_date"] > VALUED_AT) == frame["part"].isin(parts)).all()
    assert (frame[["accident_date", "report_date", "close_date"]].diff(axis=1).iloc[:, 1:] >= pd.Timedelta(0)).all(
        axis=None
    )

    def net(claims):
        dates = {name: claims[name] for name in ("accident_date", "report_date")}
        arrays = ClaimArrays(claims["paid_indemnity"], claims["paid_expense"], **dates)
        return result.method.covers["net"].split(arrays).net.sum()

    unpaid = sum(result.total(part, cover="net").values[0, number] for part in parts)
    close(unpaid, net(frame) - net(result.inputs["run"].to_frame()), rel=1e-9)
    assert run.triangle("paid").latest().values.sum() == pytest.approx(frame["paid"].sum())


def test_the_seed_gives_the_same_result_with_one_worker_or_several():
    result = whole()
    again = result.method.replace(model=result.model)
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        for executor in (threads, process):
            assert again.fit(**result.inputs, executor=executor).draws == result.draws
    assert again.replace(seed=result.method.seed + 1).fit(**result.inputs).draws != result.draws


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: simulated(covers=QuotaShare(share=1)), "give each cover a name"),
        (lambda: simulated(covers={"net": QuotaShare(share=1, policy_ids=["P"])}), "no policy number"),
        (lambda: simulated(discount=3), "less than 1"),
        (lambda: simulated(case_reserves="reweight"), "Mixture"),
        (lambda: simulated(uncertainty=ParameterUncertainty(severity="kreps")), "observations"),
        (lambda: simulated(model={"counts": UnreportedCounts(frequency=1e9)}), "too many"),
        (lambda: simulated(simulations=2).total("IBNER"), "not one of"),
        (lambda: simulated(simulations=2).total(discounted=True), "discount="),
        (lambda: simulated(simulations=2).iteration(2), "from 0 to 1"),
        (
            lambda: simulated(
                exposure=ao.Vector.from_values([1], first_origin=2023), model={"forecast_count": d.Poisson(expected=1)}
            ),
            "a period after",
        ),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((ao.ActuarialError, ValidationError), match=message):
        mistake()
