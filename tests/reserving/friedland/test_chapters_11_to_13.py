"""Counts and severities, case reserves, and Berquist-Sherman. ``book`` says where the figures come from."""

import numpy as np
from pytest import approx

import actuarial_objects as ao
from actuarial_objects import reserving as r
from tests.reserving.friedland.book import counts, exhibit, losses, near, premium, triangle

XYZ = "xyz_auto_bi"
REPORTED_COUNTS = r.ChainLadder(development=exhibit(last=2))


def mean_of(closed, reported):
    methods = {"closed": r.ChainLadder(development=closed)}
    return r.UltimateSelection(
        methods=methods | {"reported": r.Indication(method=r.ChainLadder(development=reported), on="incurred")}
    )


def test_11_xyz_counts_times_developed_severities():
    method = r.FrequencySeverity(
        counts=mean_of(exhibit(last=2), exhibit(last=2)), severity_development=exhibit("simple", 2)
    )
    result = method.fit(losses(XYZ)[1], *counts(XYZ)[::-1])
    near(result.ultimate_count.values, [637, 1047, 1416, 1466, 1565, 1666, 2309, 2483, 1807, 1556, 1426], 1)
    factors = result.severity_pattern.to_ultimate().values
    near(factors, [2.310, 1.498, 1.212, 1.100, 1.066, 1.016, 1.003, 0.992, 0.990, 0.999, 1], 1e-12)
    near(result.ultimate_severity[2004:].values, [33.183, 32.519, 35.697, 37.606, 41.544], 0.002)
    # The book multiplies counts rounded to whole claims, which moves an ultimate by up to half a severity.
    printed = [15822, 25082, 37083, 38778, 48655, 46107, 76620, 80745, 64505, 58516, 59242]
    assert result.ultimate.values == approx(printed, rel=4e-4)


def test_11_xyz_frequency_on_exposure_and_a_trended_severity():
    frequency = ao.Vector.from_values([None] * 9 + [0.0192, 0.0236], first_origin=1998, unit="ratio")
    method = r.FrequencySeverity(counts=r.ExpectedLoss(loss_ratio=frequency), severity=26.72, trend=0.05)
    result = method.fit(losses(XYZ)[1], counts(XYZ)[1], exposure=premium(XYZ))
    near(result.ultimate_count[2007:].values, [1199, 1128])
    near(result.ultimate_severity[2007], 25.448, 5e-4)
    rounded = result.ultimate_count.round() * result.ultimate_severity.round(3)
    near(rounded[2007], 30512.152, 1e-6)
    near(result.ultimate[2008], 30140.260)


def test_11_general_liability_by_disposal_rates():
    method = r.FisherLange(
        counts=mean_of(
            r.RoundedToUltimate(development=r.Development(last=3, decimals=3), tail=1.1, decimals=None),
            r.Development(last=3, decimals=3),
        ),
        average="medial",
        last=5,
        decimals=3,
        severity_average="simple",
        severity_last=3,
        origin_trend=0.05,
        pool_from_age=72,
    )
    result = method.fit(triangle("gl_insurer", "Paid Claims"), *counts("gl_insurer"))
    near(result.ultimate_count.values, [873, 720, 626, 629, 588, 553, 438, 609])
    near(result.disposal_rates.values, [0.200, 0.433, 0.585, 0.710, 0.791, 0.862, 0.882, 0.912], 1e-12)
    near(result.severities.values, [11259, 32980, 65523, 80544, 140802, 175816, 175816, 175816])
    printed = [39497433, 44743308, 35510981, 37766027, 42007442, 41113459, 32859080, 47109641]
    # The book rounds the ultimate counts, and half a claim is worth up to 0.2% of an ultimate.
    assert result.ultimate.values == approx(printed, rel=1e-3)


def test_11_xyz_by_disposal_rates_after_tort_reform():
    reform = r.DatedTrend(rate=0.05, shifts={2006: 0.67 / 0.75 - 1, 2007: -0.25})
    reported = ao.Pattern.from_ultimate_factors([1.131, 1.035, 1.013, 1.005, 1.002, 1.001, 1, 1])
    method = r.FisherLange(
        counts=r.ChainLadder(development=reported),
        average="simple",
        last=2,
        decimals=3,
        origin_trend=reform,
        pool_from_age=84,
    )
    result = method.fit(losses(XYZ, 2001)[0], *counts(XYZ, 2001))
    near(result.disposal_rates.values, [0.244, 0.572, 0.704, 0.814, 0.910, 0.952, 0.982, 0.994], 1e-12)
    near(result.ultimate.values, [39192, 46869, 44479, 71906, 71684, 49913, 31805, 29828], 2)


def test_12_industry_case_outstanding():
    result = r.CaseOutstanding(average="simple", last=3, decimals=3, final_ratio=1.1).fit(*losses("us_industry_auto"))
    near(result.paid_ratios.values, [0.833, 0.701, 0.714, 0.714, 0.653, 0.631, 0.553, 0.437, 0.524, 1.1], 1e-12)
    near(result.ultimate[2004:].values, [58163235, 59474287, 60321169, 62470839], 1)
    near(result.reserve.total(), 69707370, 2)


def test_12_unpaid_from_case_reserves_alone():
    amounts = [500_000, 650_000, 800_000, 850_000, 975_000, 1_000_000]
    case = ao.Diagonal.from_values(amounts, first_origin=1998, valued_at="2008-12-31", measure="case_reserve")
    paid, reported = (
        ao.Pattern.from_ultimate_factors(factors, ages=range(72, 133, 12))
        for factors in ([1.489, 1.306, 1.187, 1.109, 1.067, 1.046], [1.131, 1.077, 1.051, 1.030, 1.020, 1.015])
    )
    result = r.UnpaidFromCase(development=paid, incurred_development=reported).fit(case)
    near(result.case_factor.values, [1.506, 1.454, 1.421, 1.445, 1.439, 1.545], 5e-4)
    near((result.case * result.case_factor.round(3)).total(), 7_011_175, 1e-6)
    near(result.reserve.total(), 7_011_474)  # Derived, without the rounding.


def test_13_medical_malpractice_case_adequacy_from_open_counts():
    (paid, reported), still_open = losses("med_mal"), triangle("med_mal", "Open Claim Counts")
    trends = r.TrendByAge().fit((reported - paid) / still_open)
    near(trends.rate[:84].values, [0.156, 0.295, 0.311, 0.342, 0.330, 0.322, 0.276], 5e-4)
    near(trends.r_squared[:84].values, [0.800, 0.895, 0.858, 0.941, 0.989, 0.983, 1], 5e-4)
    restated = r.CaseAdequacy(trend=0.15).fit(paid, reported, None, None, open_count=still_open).triangle
    near(restated.to_matrix()[0], [3793504, 12084942, 18563821, 25924316, 23516364, 24979245, 24016864, 23506000])
    near(r.ChainLadder(development=exhibit("simple")).fit(restated).ultimate.total(), 521181558)


def test_13_auto_settlement_rate():
    name, reported = (
        "berq_sher_auto",
        ao.Pattern.from_ultimate_factors([1.221, 1.021, 1.008, 1.003, 1.001, 1]),
    )
    result = r.SettlementRate(counts=r.ChainLadder(development=reported)).fit(
        triangle(name, "Paid Claims"), *counts(name)
    )
    near(result.triangle.to_matrix()[0], [1431, 4277, 6463, 8497, 9579, 10075, 10191, 10256])
    near(r.Development().fit(result.triangle).factors, [3.158, 1.538, 1.277, 1.114, 1.047, 1.018, 1.006], 5e-4)
    assert result.warnings == ()


def test_13_xyz_case_adequacy_stops_at_84_months():
    result = r.CaseAdequacy(trend=0.05, to_age=84).fit(*losses(XYZ), *counts(XYZ))
    cells = result.triangle.to_matrix()
    near(cells[3, :8], [15789, 29146, 35224, 39380, 39748, 38452, 39706, 38798], 3)
    np.testing.assert_array_equal(cells[:, 7:], losses(XYZ)[1].to_matrix()[:, 7:])
    near(r.Development(last=3).fit(result.triangle).factors[:3], [1.658, 1.159, 1.040], 5e-4)


def test_13_xyz_settlement_rate():
    result = r.SettlementRate(counts=REPORTED_COUNTS).fit(losses(XYZ)[0], *counts(XYZ))
    near(result.triangle.to_matrix()[7, :4], [4805, 19876, 29202, 40026], 2)
