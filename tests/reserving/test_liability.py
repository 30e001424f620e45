"""What is unpaid on accidents to date, and patterns between and beyond their ages."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.finance import CashFlows
from tests.support import close, rows

YEARLY = rows([[100, 200, 250], [120, 240], [80]])
JUNE = YEARLY.append(ao.Diagonal.from_values([250, 275, 130, 30], first_origin=2021, valued_at="2024-06-30"))
WHOLE = ao.Vector.from_values([400, 420, 440, 480], first_origin=2021)
EARNED = ao.Vector.from_values([400, 420, 440, 240], first_origin=2021)


def selection(covers):
    methods = {
        "CL": r.ChainLadder(covers=covers),
        "BF": r.BornhuetterFerguson(loss_ratio=0.6, covers=covers),
        "Cape Cod": r.CapeCod(trend=0.2, decay=0.8, covers=covers),
    }
    return r.UltimateSelection(methods=methods, by_origin=[r.OriginWeights(to_age=6, weights={"BF": 1, "Cape Cod": 9})])


def test_half_a_year_of_expected_loss_is_unearned():
    row = r.ExpectedLoss(loss_ratio=0.5).fit(JUNE, WHOLE).liability(by_origin=True).iloc[-1]
    close([row["unpaid"], row["unearned"]], [120 - 30, 120])


def test_the_liability_is_what_cutting_the_exposure_by_hand_gives():
    whole, by_hand = selection("whole").fit(JUNE, exposure=WHOLE), selection("earned").fit(JUNE, exposure=EARNED)
    close(whole.liability()["unpaid"], by_hand.totals()["reserve"])
    close(whole.liability()[["unpaid", "unearned"]].sum(axis=1), whole.totals()["reserve"])
    close(whole.liability(by_origin=True)["unearned"][:3], [0, 0, 0])
    close(by_hand.liability().values[0], [by_hand.totals()["reserve"][0], 0])


def test_the_payments_of_the_liability_add_up_to_it():
    reserves = selection("whole").fit(JUNE, exposure=WHOLE)
    close(CashFlows(of="liability").fit(reserves).payments.values.sum(), reserves.liability()["unpaid"][0])


def test_curved_interpolation_recovers_a_weibull_pattern():
    def developed(age):
        passed = np.minimum(age, 12)
        return passed / 12 * (1 - np.exp(-(((age - passed / 2) / 20) ** 1.3)))

    pattern = ao.Pattern.from_developed(developed(np.array([12, 24, 36, 48]))).replace(interpolation="curved")
    ages = np.array([4, 9, 16, 30, 47])
    close(pattern.developed(ages.tolist()).values, developed(ages))


@pytest.mark.parametrize(
    ("tail", "payments"),
    [
        (r.BenchmarkTail(benchmark=ao.Pattern.from_developed([0.2, 0.5, 0.8, 0.9, 1])), [120, 40, 40]),
        (r.ConstantTail(factor=2), [200]),
        (r.ConstantTail(factor=16, decay=0.5), [200 * 3, 200 * 4, 200 * (8 * 2**0.5 - 8)]),
    ],
)
def test_a_tail_is_paid_as_its_timing_says(tail, payments):
    flows = CashFlows().fit(r.ChainLadder(tail=tail).fit(rows([[100, 200], [0]])))
    close(flows.block[0, 0, : len(payments)], payments)


def test_a_constant_tail_that_attaches_early_replaces_the_later_factors():
    result = r.ChainLadder(tail=r.ConstantTail(factor=1.1, attach_age=24)).fit(YEARLY)
    close(result.ultimate.values[1:], [264, 176])


def test_a_huge_factor_and_late_factors_that_rise_are_warnings():
    assert "so large" in r.ChainLadder(development=ao.Pattern.from_factors([15, 1.1])).fit(YEARLY).warnings[0]
    rising = ao.Pattern.from_factors([2, 1.3, 1.1, 1.0, 1.18, 1.64])
    assert any("late factor" in text for text in r.ChainLadder(development=rising).fit(YEARLY).warnings)
