"""Finger (1993), "Merit Rating for Doctor Professional Liability Insurance"."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.credibility import DiscountOnly, MeritFormula, StructureVariance, manual_rate_factor
from tests.credibility.support import doctors, experience, numbers, printed, within
from tests.support import noted

# The claim-free share, then the rate increase for discounts of 10% to 50%.
EXHIBIT_1 = numbers("""
    10 1.0 2.0 3.1 4.2 5.3
    20 2.0 4.2 6.4 8.7 11.1
    30 3.1 6.4 9.9 13.6 17.6
    40 4.2 8.7 13.6 19.0 25.0
    50 5.3 11.1 17.6 25.0 33.3
    60 6.4 13.6 22.0 31.6 42.9
    70 7.5 16.3 26.6 38.9 53.8
    80 8.7 19.0 31.6 47.1 66.7
    90 9.9 22.0 37.0 56.3 81.8
""")
# Doctors, claims, frequency, and the total, Poisson and excess relative variances.
EXHIBIT_5 = numbers("""
    98 64 0.653 2.206 1.531 0.675
    725 674 0.930 1.429 1.076 0.353
    208 187 0.899 1.837 1.112 0.725
    297 413 1.391 1.352 0.719 0.633
    198 236 1.192 1.161 0.839 0.322
    170 386 2.271 0.903 0.440 0.463
    153 485 3.170 0.530 0.315 0.215
    41 145 3.537 0.605 0.283 0.322
    28 85 3.036 0.670 0.329 0.341
""")
# Doctors, the claim-free, frequency, discount by count, total relative variance, beta, discount by amount, beta.
EXHIBIT_6 = numbers("""
    98 88 0.102 -11.4 8.800 -1.003 -11.0 -0.968
    725 624 0.154 3.7 6.860 0.254 3.5 0.240
    208 172 0.183 12.1 5.050 0.611 3.7 0.187
    297 233 0.285 4.1 5.971 0.245 44.4 2.651
    198 155 0.261 -1.4 4.004 -0.056 -2.1 -0.084
    170 105 0.547 30.6 2.322 0.711 31.3 0.727
    153 91 0.660 24.6 2.225 0.547 16.1 0.358
    41 22 0.829 33.4 1.696 0.566 20.6 0.349
    28 17 0.464 58.8 1.817 1.068 52.0 0.945
""")
# The expected count, then basic, risk-shifting and heterogeneity credibility for each of the two groups.
EXHIBIT_11 = numbers("""
    0.5 20.0 16.0 20.8 20.0 13.3 30.0
    1 33.3 26.7 28.6 33.3 22.2 33.3
    1.5 42.9 34.3 34.4 42.9 28.5 35.7
    2 50.0 40.0 38.9 50.0 33.3 37.5
    2.5 55.6 44.4 42.5 55.6 37.0 38.9
    3 60.0 48.0 45.5 60.0 40.0 40.0
    3.5 63.6 50.9 47.9 63.6 42.4 40.9
    4 66.7 53.3 50.0 66.7 44.4 41.7
    4.5 69.2 55.4 51.8 69.2 46.1 42.3
    5 71.4 57.1 53.3 71.4 47.6 42.9
    5.5 73.3 58.7 54.7 73.3 48.8 43.3
    6 75.0 60.0 55.9 75.0 50.0 43.8
    6.5 76.5 61.2 56.9 76.5 50.9 44.1
    7 77.8 62.2 57.9 77.8 51.8 44.4
    7.5 78.9 63.2 58.8 78.9 52.6 44.7
    8 80.0 64.0 59.5 80.0 53.3 45.0
    8.5 81.0 64.8 60.2 81.0 53.9 45.2
    9 81.8 65.5 60.9 81.8 54.5 45.5
    9.5 82.6 66.1 61.5 82.6 55.0 45.7
    10 83.3 66.7 62.0 83.3 55.5 45.8
""")

PRIOR_CLAIMS = np.repeat(np.arange(6), [91, 36, 17, 6, 2, 1])
# The exhibit gives the later claims by prior count, which is all that any estimator uses.
LATER_CLAIMS = np.zeros(153)
LATER_CLAIMS[np.searchsorted(PRIOR_CLAIMS, np.arange(6))] = [13, 8, 6, 1, 0, 1]
PRIOR = experience("doctor", doctor=range(153), count=PRIOR_CLAIMS, exposure=5)
LATER = experience("doctor", doctor=range(153), count=LATER_CLAIMS, exposure=2)


def class_with(size, claims, total_variance, claim_free=0):
    """Prior claims with these printed moments: zeros, and two other values. The doctors' own are not published."""
    rest = size - claim_free
    mean = claims / rest
    variance = (1 + total_variance) * claims**2 / size / rest - mean**2
    return np.r_[np.zeros(claim_free), mean + np.sqrt(variance / (rest - 1)) * np.r_[rest - 1, -np.ones(rest - 1)]]


def test_exhibit_1():
    share, *increases = EXHIBIT_1
    found = manual_rate_factor(np.arange(1, 6)[:, None] / 10, share / 100)
    within(100 * (found - 1), increases, 0.05)


@pytest.mark.parametrize(
    ("estimator", "figures"),
    [
        ("excess_variance", "0.709832 0.319071"),
        ("regression", "0.462615 0.207947"),
        ("claim_free", "0.547952 0.246305"),
    ],
)
def test_exhibit_4(estimator, figures):
    row = StructureVariance(insured="doctor", estimator=estimator).fit(PRIOR, LATER).summary().iloc[0]
    printed(row[["structure_variance", "credibility"]], figures)
    printed(
        [row["mean"], row["total_variance"] * row["mean"] ** 2, row["total_variance"]], "0.660131 0.969456 2.224684"
    )


@pytest.mark.parametrize("pooled", [False, True])
def test_exhibit_4_woll(pooled):
    result = StructureVariance(insured="doctor", estimator="woll", pooled=pooled).fit(PRIOR, LATER)
    printed(result.formula().structure_variance, "0.555556")


def test_exhibit_5():
    for size, claims, frequency, total, poisson, excess in EXHIBIT_5.T:
        prior = experience("doctor", doctor=range(int(size)), count=class_with(int(size), claims, total))
        row = StructureVariance(insured="doctor").fit(prior).summary().iloc[0]
        within(row[["mean", "process_variance", "structure_variance"]], [frequency, poisson, excess], 0.0005)


def test_exhibit_6_with_its_two_negative_classes():
    for size, free, frequency, by_count, total, count_beta, by_amount, amount_beta in EXHIBIT_6.T:
        size, free = int(size), int(free)
        # Class 0 has no doctor with two claims, so its printed variance is the least possible.
        claims = class_with(size, frequency * size, max(total, free / (size - free) + 1e-12), free)
        prior = experience("doctor", doctor=range(size), count=claims)
        # Each of the two groups has one unit of later exposure, so their costs are 1 - discount and 1 + discount.
        exposure, sign = np.where(claims == 0, 1 / free, 1 / (size - free)), np.where(claims == 0, -0.01, 0.01)
        count, loss = (exposure * (1 + sign * discount) for discount in (by_count, by_amount))
        later = experience("doctor", doctor=range(size), exposure=exposure, count=count, loss=loss)
        for measure, beta in (("count", count_beta), ("loss", amount_beta)):
            method = StructureVariance(insured="doctor", estimator="claim_free", subsequent_measure=measure)
            result = method.fit(prior, later)
            within(result.indicated, [beta], 0.0005)
            assert (result.structure_variance[0] == 0) == noted(result, "negative") == (beta < 0)


def test_exhibit_11():
    formulas = [
        MeritFormula(structure_variance=0.5),
        MeritFormula(structure_variance=0.4, risk_shifting=0.1),
        MeritFormula(structure_variance=0.4, heterogeneity=0.1),  # inferred: the heading and footnote are slips
        MeritFormula(structure_variance=0.5),
        MeritFormula(structure_variance=0.333, risk_shifting=0.167),
        MeritFormula(structure_variance=0.5, heterogeneity=0.25),
    ]
    within([100 * formula.credibility(EXHIBIT_11[0]) for formula in formulas], EXHIBIT_11[1:], 0.05)


def test_claim_free_schedules():
    formula = MeritFormula(structure_variance=0.5)
    printed(100 * formula.claim_free_schedule(0.02, years=10)["discount"][[0, 9]], "0.99 9.09")
    printed(100 * formula.claim_free_schedule(0.1)["discount"], "4.76 9.09 13.04 16.67 20.00")
    printed(100 * formula.claim_free_schedule(0.1)["step"][2:4], "3.95 3.62")


@pytest.mark.parametrize("form", [list, ao.Pattern.from_developed])
def test_a_schedule_for_occurrence_cover(form):
    schedule = MeritFormula(structure_variance=0.5).claim_free_schedule(0.2, reported=form([0.1, 0.5, 0.7, 0.8, 0.9]))
    printed(schedule["expected_count"], "0.02 0.12 0.26 0.42 0.60")
    printed(100 * schedule["step"], "0.99 4.67 5.84 5.85 5.72")
    printed(100 * schedule["discount"][4], "23.08")


@pytest.mark.parametrize(("discount", "figures"), [(0.25, "0.20 1.25 0.9375"), (0.1, "0.08 1.087 0.978")])
def test_off_balance(discount, figures):
    result = DiscountOnly(discount=discount).fit(experience("doctor", doctor=range(5), count=[0, 0, 0, 0, 1]))
    printed(result.summary()[["off_balance", "manual_rate", "claim_free_rate"]], figures)


def test_the_best_discount_for_exhibit_4():
    result = DiscountOnly().fit(PRIOR, LATER)
    printed([result.discount, result.claim_free_rate, result.manual_rate], "0.446429 0.753695 1.361513")  # derived


def test_a_credibility_of_ten_percent_is_a_larger_discount_off_the_manual_rate():
    prior = experience("doctor", doctor=range(5), count=[0, 0, 0, 0, 1])
    later = experience("doctor", doctor=range(5), count=[9, 9, 9, 9, 14])
    printed(DiscountOnly().fit(prior, later).discount, "0.357")  # derived


@pytest.mark.parametrize("estimator", ["excess_variance", "regression", "claim_free", "woll"])
def test_each_estimator_recovers_beta_by_class_and_pooled(estimator):
    """The pooled figures in the paper rest on data that it does not print, so these doctors are simulated."""
    periods = doctors(seed=1)
    within(StructureVariance(insured="doctor", estimator=estimator).fit(*periods).indicated, [0.5, 0.5], 0.1)
    within(StructureVariance(insured="doctor", estimator=estimator, pooled=True).fit(*periods).pooled, 0.5, 0.05)


@pytest.mark.parametrize("estimator", ["excess_variance", "regression"])
def test_amounts_recover_the_same_beta(estimator):
    method = StructureVariance(insured="doctor", estimator=estimator, measure="loss", severity_variance=1, pooled=True)
    within(method.fit(*doctors(seed=2)).pooled, 0.5, 0.07)


def test_the_claim_free_estimate_for_amounts_is_noted_as_too_high():
    """No claims say as much in amounts as in counts, so the linear formula can match only with (1 + alpha) beta."""
    method = StructureVariance(insured="doctor", estimator="claim_free", measure="loss", severity_variance=1)
    result = method.replace(pooled=True).fit(*doctors(seed=2))
    within(result.pooled, 1.0, 0.15)
    assert noted(result, "overstates")


def test_risk_shifting_shows_in_the_excess_variance_and_not_in_the_regression():
    periods = doctors(seed=3, beta=0.4, shifting=0.2, frequencies=(2,))
    excess, regression = (
        StructureVariance(insured="doctor", estimator=name).fit(*periods).indicated[0]
        for name in ("excess_variance", "regression")
    )
    within([excess, regression], [1.4 * 1.2 - 1, 0.4], 0.03)
