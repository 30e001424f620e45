"""The methods that complete a triangle age by age."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import (
    BarnettZehnwirth,
    CaseOutstanding,
    ChainLadder,
    ConstantTail,
    Development,
    FisherLange,
    IncrementalAdditive,
    MunichChainLadder,
    SelectedFactor,
)
from actuarial_objects.samples import taylor_ashe
from tests.reserving.inputs import by_origin, flat, interim, ours, sample
from tests.support import NAN, close, noted, peer, rows, shared

PAID = rows([[100, 160, 180], [150, 240], [0]])
PREMIUM = by_origin(200, 300, 500)


def test_additive():
    result = IncrementalAdditive(tail_rate=0.01).fit(PAID, PREMIUM)
    close(result.rates.values, [0.25, 0.3, 0.1])
    close(result.completed.to_matrix(), [[100, 160, 180], [150, 240, 270], [0, 150, 200]])
    close(result.ultimate.values, [182, 273, 205])
    close(result.pattern.block, [[550 / 250, 650 / 550, 660 / 650]])
    close(IncrementalAdditive(last=1).fit(PAID, PREMIUM).rates.values, [0, 0.3, 0.1])
    close(IncrementalAdditive(average="simple").fit(PAID, PREMIUM).rates.values, [1 / 3, 0.3, 0.1])
    trended = IncrementalAdditive(trend=0.1, future_trend=0.2).fit(PAID, PREMIUM)
    close(trended.reserve.values, [0, 36, 156 * 1.2 + 50 * 1.44])


def test_additive_on_a_short_diagonal_adds_the_rest_of_the_step():
    paid = interim(PAID, [180, 250, 80, 10], "2024-06-30")
    # At half a year, a quarter of the first year's increment is taken to have emerged.
    close(IncrementalAdditive().fit(paid, by_origin(200, 300, 500, 400)).reserve.values, [0, 15, 125, 75 + 160])
    earned = IncrementalAdditive(covers="earned").fit(paid, by_origin(200, 300, 500, 200))
    close(earned.reserve[2024], 200 * 0.65 - 25)


def test_additive_agrees_with_chainladder_python():
    cl = peer()
    theirs = cl.load_sample("ia_sample")
    model = cl.IncrementalAdditive(n_periods=4).fit(theirs["loss"], sample_weight=theirs["exposure"].latest_diagonal)
    exposure = ao.Vector.from_frame(sample("ia_sample"), origin="origin", value="exposure")
    result = IncrementalAdditive(last=4).fit(ours("ia_sample", "loss"), exposure)
    close(result.completed.incremental().to_matrix().ravel(), flat(model.incremental_))


def test_case_outstanding():
    paid, incurred = rows([[10, 70, 100], [20, 60], [5]]), rows([[110, 120, 110], [120, 90], [55]])
    result = CaseOutstanding(final_ratio=1.5).fit(paid, incurred)
    close([result.paid_ratios.values, result.case_ratios.values], [[0.5, 0.6, 1.5], [0.4, 0.2, 0]])
    close(result.ultimate.values, [115, 60 + 18 + 9, 5 + 25 + 12 + 6])
    close(result.completed_incurred.to_matrix()[2], [55, 50, 46])


def test_case_reserves_that_have_run_off_count_as_zero():
    paid, incurred = rows([[0, 10], [0, 5], [0]]), rows([[10, 10], [10, 10], [20]])
    close(CaseOutstanding(average="simple").fit(paid, incurred).case_ratios.values[0], 0.25)


def test_case_outstanding_agrees_with_chainladder_python():
    cl = peer()
    model = cl.CaseOutstanding(("paid", "incurred"), paid_n_periods=3, case_n_periods=3)
    theirs = cl.Chainladder().fit(model.fit_transform(cl.load_sample("usauto")))
    result = CaseOutstanding(average="simple", last=3).fit(ours("usauto", "paid"), ours("usauto", "incurred"))
    close(result.ultimate.values, flat(theirs.ultimate_["incurred"]))
    close(result.completed.latest_known().values, flat(theirs.ultimate_["paid"]))


def test_munich_as_published():
    paid, incurred = (ao.read_triangle(shared(f"triangles/munich_{name}.csv")) for name in ("paid", "incurred"))
    result = MunichChainLadder(last_sigma=0.1).fit(paid, incurred)
    close(result.paid_slope, [0.636], absolute=5e-4)
    close(result.incurred_slope, [0.4362], absolute=5e-5)
    close(result.ultimate.values, [2131, 2382.512, 4597.066, 6119.269, 4937.412, 4655.543, 7548.518], absolute=5e-4)
    published = [2174, 2443.520, 4628.803, 6175.985, 4950.330, 4665.171, 7649.759]
    close(result.incurred_ultimate.values, published, absolute=5e-4)
    other = MunichChainLadder(last_sigma=0.1, ultimate_from="incurred", incurred_tail=ConstantTail(factor=2))
    close(other.fit(paid, incurred).reserve.values, 2 * np.array(published) - paid.latest().values, absolute=1e-3)


def test_munich_agrees_with_chainladder_python():
    cl = peer()
    theirs = cl.Chainladder().fit(cl.MunichAdjustment(("paid", "incurred")).fit_transform(cl.load_sample("mcl")))
    result = MunichChainLadder(last_sigma="log-linear").fit(ours("mcl", "paid"), ours("mcl", "incurred"))
    close(result.paid_ultimate.values, flat(theirs.ultimate_["paid"]))
    close(result.incurred_ultimate.values, flat(theirs.ultimate_["incurred"]))


def test_munich_is_the_chain_ladder_where_the_ratio_says_nothing():
    paid = interim(rows([[10, 17, 20], [12, 19], [9]]), [20, 21, 12, 2], "2024-03-31")
    result = MunichChainLadder().fit(paid, paid * 1.1)
    close(result.ultimate.values, ChainLadder().fit(paid).ultimate.values)
    assert noted(result, "Paid: The slope is unknown")


def counts(values):
    return rows(values, unit="count")


def test_fisher_lange():
    closed, reported = counts([[40, 80, 90], [80, 160], [10]]), counts([[50, 100, 100], [100, 200], [35]])
    # A claim closed in 2023 costs 10, 20 or 50 by its age, and 10% less for each year before.
    paid = rows([[400 / 1.21, 800 / 1.1, 500], [800 / 1.1, 1600], [100]], cumulative=False)
    result = FisherLange(trend=0.1, tail_severity=100).fit(paid, closed, reported)
    close(result.ultimate_count.values, [100, 200, 70])
    close(result.severities.values, [10, 20, 50])
    close(result.disposal_rates.values, [130 / 370, 0.8, 0.9])
    closing = 60 * np.array([0.8 - 13 / 37, 0.1, 0.1]) / (24 / 37)
    close(result.reserve.values, [1000 * 1.1, 1000 * 1.1 + 2000 * 1.21, closing @ [22, 60.5, 133.1]])
    pooled = FisherLange(trend=0.1, pool_from_age=24).fit(paid, closed, reported)
    close(pooled.severities.values, [10, 2900 / 130, 2900 / 130])
    assert noted(pooled, "tail_severity=")


def test_fisher_lange_prices_an_age_with_no_closures_at_the_one_before():
    paid, closed = rows([[10, 50, 55], [10, 50], [10]]), counts([[1, 3, 3], [1, 3], [1]])
    result = FisherLange().fit(paid, closed, counts([[4, 4, 4], [4, 4], [4]]))
    close(result.reserve.values, [20, 20, 60])
    assert noted(result, "no claims closed", "age 36")
    nothing = FisherLange().fit(paid, closed * 0, counts([[4, 4, 4], [4, 4], [4]]))
    close(nothing.ultimate.values, [NAN] * 3)
    assert noted(nothing, "cannot be estimated")


def test_disposal_rates_agree_with_chainladder_python():
    cl = peer()
    theirs = cl.load_sample("berqsherm").loc["Auto"]
    ultimate = cl.Chainladder().fit(theirs["Reported"]).ultimate_
    closed = cl.DisposalRate().fit_transform(theirs["Closed"], sample_weight=ultimate)
    data = (
        ours("berqsherm", name, "AccidentYear", "DevelopmentYear", by="LOB") for name in ("Paid", "Closed", "Reported")
    )
    result = FisherLange().fit(*(triangle.select(LOB="Auto") for triangle in data))
    close(result.disposal_rates.values[0], flat(closed.disposal_rate_)[:8])
    close(result.completed_closed_count.to_matrix()[0], closed.full_triangle_.values[0, 0, :, :8])


def test_barnett_zehnwirth_is_least_squares_with_lognormal_moments():
    increments = taylor_ashe().incremental().to_matrix()
    origin, age = (index.ravel() for index in np.indices((10, 10)))
    x = np.c_[origin < 3, origin >= 3, age.clip(0, 1), (age - 1).clip(0), (origin + age - 4).clip(0)].astype(float)
    past = origin + age < 10
    beta, (misfit,), *_ = np.linalg.lstsq(x[past], np.log(increments.ravel()[past]))
    noise = misfit / 50
    of_beta = noise * np.linalg.inv(x[past].T @ x[past])
    of_logs = x[~past] @ of_beta @ x[~past].T + noise * np.eye(45)
    means = np.exp(x[~past] @ beta + np.diag(of_logs) / 2)
    covariance, rows_of = np.outer(means, means) * np.expm1(of_logs), np.arange(10)[:, None] == origin[~past]

    result = BarnettZehnwirth(levels=[4], development_trends=[12, 24], calendar_trends=[6]).fit(taylor_ashe())
    close(result.parameters()[["estimate", "std_error"]].to_numpy().T, [beta, np.sqrt(np.diag(of_beta))], rel=1e-9)
    close(result.reserve.values, rows_of @ means, rel=1e-9)
    close(result.std_error.values, np.sqrt(np.diag(rows_of @ covariance @ rows_of.T)), rel=1e-9)
    close(result.total_std_error, [np.sqrt(covariance.sum())], rel=1e-9)


def test_barnett_zehnwirth_with_exposure_and_a_stated_future_trend():
    paid = rows([[100, 55, 30.25], [220, 121], [363]], cumulative=False)
    method = BarnettZehnwirth(levels=[], development_trends=[12], calendar_trends=[2022])
    close(method.fit(paid, by_origin(1, 2, 3)).reserve.values, [0, 66.55, 363 * (0.55 + 0.3025)], rel=1e-9)
    close(method.replace(future_trend=0).fit(paid, by_origin(1, 2, 3)).reserve.values, [0, 60.5, 272.25], rel=1e-9)


def test_barnett_zehnwirth_on_increments_with_no_logarithm():
    paid = rows([[100, 50, 20, -5], [200, 100, 40], [0, 0], [300]], cumulative=False)
    result = BarnettZehnwirth().fit(paid)
    close(result.reserve.values, [0, 0, 0, 210], rel=1e-9)
    assert noted(result, "not above zero are left out")


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"calendar_trends": [2]}, "cannot be told from"), ({"development_trends": [1]}, "1 is not one of 12, 24")],
)
def test_barnett_zehnwirth_refuses_what_cannot_be_fitted(settings, message):
    with pytest.raises(ao.DataError, match=message):
        BarnettZehnwirth(**settings).fit(taylor_ashe())


@pytest.mark.parametrize(
    ("settings", "theirs"),
    [
        ({}, {"formula": "C(origin) + C(development)"}),
        (
            {"levels": [1982], "development_trends": [12, 24, 36], "calendar_trends": [1978, 1985]},
            {"alpha": [0, 5], "gamma": [0, 1, 2, 30], "iota": [0, 7, 30]},
        ),
    ],
)
def test_barnett_zehnwirths_medians_agree_with_chainladder_python(settings, theirs):
    cl = peer()
    model = cl.BarnettZehnwirth(**theirs).fit(cl.load_sample("abc"))
    result = BarnettZehnwirth(estimate="median", **settings).fit(ours("abc"))
    future = np.isnan(ours("abc").to_matrix())
    expected = model.model_.triangle_ml_.values[0, 0]
    close(result.completed.incremental().to_matrix()[future], expected[future], rel=1e-9)
    close(result.sigma[0] ** 2, model.mse_resid_, rel=1e-9)


def test_munich_on_years_by_quarters_agrees_with_a_plain_loop():
    random, lengths = np.random.default_rng(2), [10, 10, 10, 6, 2]
    seen = np.arange(10) < np.array(lengths)[:, None]
    paid = np.where(seen, random.gamma(9, 10, (5, 10)).cumsum(axis=1), NAN)
    both = [paid, paid + random.gamma(9, 30, (5, 10))]
    given = [
        rows([row[:n] for row, n in zip(each, lengths, strict=True)], development_grain="quarter") for each in both
    ]

    def estimates(base, other):
        mean = np.nansum(other, axis=0) / np.nansum(base + 0 * other, axis=0)
        misfit = (other / base - mean) * np.sqrt(base)
        spread = np.sqrt(np.nansum(misfit**2, axis=0) / (np.isfinite(misfit).sum(axis=0) - 1))
        return mean, spread, misfit / spread

    steps = []
    for own, other in (both, both[::-1]):
        (f, sigma, y), (ratio, rho, x) = (estimates(own[:, :-1], each) for each in (own[:, 1:], other[:, :-1]))
        steps.append((f, np.nansum(x * y) / np.nansum(x * x + 0 * y) * sigma / rho, ratio))
    for age in range(9):
        for (own, other), (f, pull, ratio) in zip((both, both[::-1]), steps, strict=True):
            ahead = f[age] * own[:, age] + pull[age] * (other[:, age] - ratio[age] * own[:, age])
            own[:, age + 1] = np.where(seen[:, age + 1], own[:, age + 1], ahead)
    result = MunichChainLadder().fit(*given)
    close([result.paid_ultimate.values, result.incurred_ultimate.values], [each[:, -1] for each in both])


def test_munichs_selected_paid_factor_is_not_applied_to_incurred_and_holds_on_a_short_diagonal():
    paid, incurred = (interim(rows([[x, 200], [x]]), [200, y], "2023-06-30") for x, y in ((100, 200), (160, 180)))
    chosen = Development(selected=[SelectedFactor(age=12, factor=3, reason="slower")])
    result = MunichChainLadder(development=chosen).fit(paid, incurred)
    close([result.paid_ultimate[2022], result.incurred_ultimate[2022]], [300, 200])
    assert noted(result, "Paid is above incurred", "origin 2022")
    close(MunichChainLadder(incurred_development=chosen).fit(paid, incurred).incurred_ultimate[2022], 270)


def test_munich_uses_the_diagonals_that_only_incurred_has():
    paid, incurred = rows([[None, None, 90], [None, 70], [30]]), rows([[50, 100, 110], [50, 100], [60]])
    close(MunichChainLadder().fit(paid, incurred).incurred_ultimate.values, [110, 110, 132])


def test_barnett_zehnwirth_says_when_a_future_trend_adds_to_the_past_one():
    assert noted(BarnettZehnwirth(future_trend=0.05).fit(taylor_ashe()), "on top of any past inflation")
    assert not noted(BarnettZehnwirth(levels=[], calendar_trends=[2], future_trend=0.05).fit(taylor_ashe()), "on top")
