"""Expected values are worked by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from pydantic import ValidationError
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.finance import CashFlows, CostOfCapitalMargin, Discount, QuantileMargin, YieldCurve
from actuarial_objects.reserving import (
    BarnettZehnwirth,
    Bootstrap,
    BornhuetterFerguson,
    CaseOutstanding,
    ChainLadder,
    ClarkLDF,
    ConstantTail,
    IncrementalAdditive,
    Indication,
    Mack,
    MerzWuthrich,
    ReserveGLM,
    UltimateSelection,
)
from actuarial_objects.samples import raa, taylor_ashe
from tests.reserving.inputs import by_origin, interim
from tests.reserving.ranges.inputs import RECOVERIES, cas, flagged
from tests.support import close, noted, rows, segmented, triangles

PAID = rows([[100, 150, 180], [110, 165], [120]], currency="USD")
FLOWS = CashFlows().fit(ChainLadder().fit(PAID))


def test_chain_ladder_payments_are_the_projected_diagonals():
    assert FLOWS.summary()["calendar"].tolist() == [2024, 2025]
    close(FLOWS.summary()[["payment", "unpaid"]].values, [[93, 36], [36, 0]])
    close(FLOWS.by_origin()[[2024, 2025]].values, [[0, 0], [33, 0], [60, 36]])


def test_recoveries_stay_negative():
    close(CashFlows().fit(ChainLadder().fit(RECOVERIES)).block[0, 1:], [[-9.8, 0, 0], [8, -8.4, 0], [60, 8, -8.4]])


def test_a_pattern_that_nets_to_nothing_gives_bounded_payments():
    pattern = ao.Pattern.from_factors([1.25, 0.8])
    reserves = ChainLadder(tail=ConstantTail(factor=1.1), development=pattern).fit(rows([[100]]))
    close(CashFlows(development=pattern).fit(reserves).payments.values, [27.5 + 5, -27.5 + 5])


def test_another_methods_reserve_follows_the_pattern_pro_rata():
    premium = ao.Vector.from_values([200, 200, 300], first_origin=2021)
    flows = CashFlows().fit(BornhuetterFerguson(loss_ratio=0.9).fit(PAID, premium))
    close(flows.block[0], [[0, 0], [30, 0], [75, 45]])
    on_incurred = UltimateSelection(methods={"a": Indication(method=ChainLadder(), on="incurred")})
    assert noted(CashFlows().fit(on_incurred.fit(PAID, PAID * 1.1)), "volume averages")


def test_a_method_that_projects_its_own_cells_is_paid_as_it_projects():
    gamma, trends = ReserveGLM(family="gamma").fit(taylor_ashe()), BarnettZehnwirth().fit(taylor_ashe())
    for result, increments in ((gamma, gamma.fitted[0]), (trends, trends.completed.incremental().to_matrix())):
        diagonals = [np.trace(increments[:, ::-1], -year) for year in range(1, 10)]
        close(CashFlows().fit(result).payments.values, diagonals, rel=1e-9)


def test_incurred_ultimates_are_paid_on_the_paid_pattern():
    incurred = rows([[170, 190, 190], [170, 190], [170]], measure="incurred", currency="USD")
    reserves = ChainLadder().fit(incurred)
    assert noted(CashFlows().fit(reserves), "leave out case reserves")
    flows = CashFlows().fit(reserves, paid=PAID)
    close(flows.block[0], [[10, 0], [25, 0], [70 * 5 / 8, 70 * 3 / 8]])
    assert noted(flows, "no time", "origin 2021")
    with pytest.raises(ao.IncompatibleError, match="valued at"):
        CashFlows().fit(reserves, paid=PAID.as_of(2022))


def test_the_tail_is_paid_evenly_after_each_segments_own_last_age():
    method, flows = ChainLadder(tail=ConstantTail(factor=1.1)), CashFlows(tail_years=2)
    expected = [[9, 9, 0, 0], [33, 9.9, 9.9, 0], [60, 36, 10.8, 10.8]]
    close(flows.fit(method.fit(PAID)).block[0], expected)
    older = rows([[1, 2, 3, 4, 5], [1, 2, 3, 4], [1, 2, 3], [1, 2], [1]], 2019)
    close(flows.fit(method.fit(segmented({"a": PAID, "b": older}))).block[0, 2:, :4], expected)


def test_after_a_short_diagonal_the_first_period_is_the_rest_of_the_year():
    triangle = rows([[100, 200], [100]], 2021).append(
        ao.Diagonal.from_values([200, 150], first_origin=2021, valued_at="2023-06-30")
    )
    flows = CashFlows().fit(ChainLadder().fit(triangle))
    assert flows.payments.labels == (2023,)
    close(Discount(curve=0.1).fit(flows).totals()["discounted"], [50 / 1.1**0.25])


def test_quarterly_development_is_paid_by_quarter():
    triangle = rows([[10, 20, 30, 40, 44, 48], [15, 30]], 2022)
    payments = CashFlows().fit(ChainLadder().fit(triangle)).payments
    assert payments.labels == ("2023Q3", "2023Q4", "2024Q1", "2024Q2")
    close(payments.values, [15, 15, 6, 6])


@settings(max_examples=40)
@given(triangles(gaps=True))
def test_on_any_shape_the_payments_add_up_to_the_reserve(triangle):
    reserves = ChainLadder(tail=ConstantTail(factor=1.05)).fit(triangle)
    flows = CashFlows(tail_years=2).fit(reserves)
    close(flows.block.sum(axis=2), reserves.reserve.block, rel=1e-9, absolute=1e-7)
    close(Discount(curve=0).fit(flows).totals()["discounted"], reserves.totals()["reserve"], rel=1e-9, absolute=1e-7)


def test_a_curve_has_level_forward_rates_between_its_terms():
    curve = YieldCurve(terms=[1, 3], rates=[0.02, 0.05])
    expected = [1, 1.02**-0.5, (1.02 * 1.05**3) ** -0.5, 1.05**-10]
    close(curve.discount_factors([0, 0.5, 2, 10]), expected)
    close(curve.replace(compounding="continuous").discount_factors([3]), [np.exp(-0.15)])
    close(curve.replace(compounding="semiannual").discount_factors([3]), [1.025**-6])


def test_present_value_and_duration():
    result = Discount(curve=YieldCurve(terms=[1, 2], rates=[0.02, 0.05]), timing=1).fit(FLOWS)
    first, second = 93 / 1.02, 36 / 1.05**2
    total = first + second
    close(result.totals().values, [[129, 129 - total, total, (first + 2 * second) / total]])
    close(result.by_period()["discounted"], [first, second])
    close(Discount(curve=0.21).fit(FLOWS).summary()["discounted"], [0, 30, 60 / 1.1 + 36 / 1.1**3])
    assert noted(Discount(curve=YieldCurve(terms=[1], rates=[0.02])).fit(FLOWS), "beyond the curve's last term")


def test_mistakes_are_named():
    with pytest.raises(ValidationError, match="decimal"):
        Discount(curve=4)
    with pytest.raises(ValidationError, match="decimals"):
        YieldCurve(terms=[1], rates=[3.5])
    with pytest.raises(ValidationError, match="increasing"):
        YieldCurve(terms=[2, 1], rates=[0.1, 0.1])
    with pytest.raises(ao.IncompatibleError, match="EUR"):
        Discount(curve=YieldCurve(terms=[1], rates=[0.02], currency="EUR")).fit(FLOWS)
    with pytest.raises(ao.IncompatibleError, match="Only money"):
        Discount(curve=0.02).fit(CashFlows().fit(ChainLadder().fit(PAID.classify(unit="count"))))
    with pytest.raises(ao.DataError, match="CashFlowsResult"):
        Discount(curve=0.02).fit(ChainLadder().fit(PAID))
    with pytest.raises(ao.DataError, match="Pass risk="):
        QuantileMargin().fit(Discount(curve=0.02).fit(FLOWS))
    with pytest.raises(ao.IncompatibleError, match="same segments and origins"):
        QuantileMargin().fit(Discount(curve=0.02).fit(FLOWS), risk=Mack().fit(raa()))


@pytest.fixture(scope="module")
def discounted():
    return Discount(curve=0.04).fit(CashFlows().fit(Mack(distribution="normal").fit(taylor_ashe())))


def test_a_quantile_margin_is_the_discounted_excess_over_the_mean(discounted):
    ratio = discounted.totals()["discounted"][0] / 18_680_855.61
    close(QuantileMargin().fit(discounted).margin, [stats.norm.ppf(0.75) * 2_447_094.86 * ratio], rel=1e-8)
    risk = Bootstrap(simulations=1000, seed=1).fit(taylor_ashe())
    excess = np.sort(risk.draws.values[0])[899] - risk.draws.values.mean()
    close(QuantileMargin(level=0.9).fit(discounted, risk=risk).margin, [excess * ratio], rel=1e-8)
    assert noted(QuantileMargin(level=0.3).fit(discounted), "negative")


def test_the_cost_of_capital_by_each_kind_of_range(discounted):
    payments, z = discounted.inputs["cash_flows"].payments.values, stats.norm.ppf(0.995)
    values = np.array([sum(p / 1.04 ** (k + 0.5) for k, p in enumerate(payments[year:])) for year in range(9)])
    charges = 0.06 / 1.04 ** np.arange(1, 10)
    result = CostOfCapitalMargin().fit(discounted)
    close(result.margin, [z * 2_447_094.86 * values / 18_680_855.61 @ charges], rel=1e-8)
    assert noted(result, "prudent")

    one_year = MerzWuthrich(distribution="normal").fit(taylor_ashe())
    capital = z * one_year.run_off()["std_error"] * values / one_year.run_off()["reserve"]
    result = CostOfCapitalMargin().fit(discounted, risk=one_year)
    close(result.by_year()["capital"], capital, rel=1e-9)
    close(result.summary()["provision"], [values[0] + capital @ charges], rel=1e-9)


def test_every_cas_triangle_has_a_margin_or_a_note():
    value = Discount(curve=0.03).fit(CashFlows().fit(MerzWuthrich().fit(cas())))
    assert np.isfinite(value.totals()["discounted"]).all()
    for method in (QuantileMargin(), CostOfCapitalMargin()):
        result = method.fit(value)
        assert np.array_equal(~np.isfinite(result.margin), flagged(result, "margin is unknown"))


def test_a_selection_is_paid_as_its_methods_are_tails_included():
    methods = {"tail": ChainLadder(tail=ConstantTail(factor=1.5)), "none": ChainLadder()}
    flows = CashFlows(tail_years=2).fit(UltimateSelection(methods=methods, weights={"tail": 1, "none": 3}).fit(PAID))
    # The tails are 90, 99 and 108, over two years and at a quarter's weight.
    close(flows.block[0], [[11.25, 11.25, 0, 0], [33, 12.375, 12.375, 0], [60, 36, 13.5, 13.5]])
    assert noted(flows, "tail is paid evenly over 2 years")


def test_a_selected_reserve_that_the_paid_methods_do_not_see_follows_the_volume_averages():
    paid, incurred = rows([[100, 150, 180], [110, 165], [0]]), rows([[180, 180, 180], [231, 231], [80]])
    methods = {"paid": ChainLadder(), "incurred": Indication(method=ChainLadder(), on="incurred")}
    flows = CashFlows().fit(UltimateSelection(methods=methods, weights={"incurred": 1}).fit(paid, incurred))
    close(flows.block[0], [[0, 0], [66, 0], [50, 30]])


def test_each_origins_own_final_case_reserve_is_its_tail():
    paid, incurred = rows([[100, 160], [50]]), rows([[200, 210], [250]])
    close(CashFlows().fit(CaseOutstanding().fit(paid, incurred)).block[0], [[50, 0], [120, 100]])


def test_development_that_a_short_diagonal_shows_beyond_the_last_age_is_no_tail():
    paid = interim(rows([[100, 160], [100]]), [190, 130], "2023-06-30")
    result = IncrementalAdditive().fit(paid, by_origin(200, 200))
    assert result.pattern.tail == 1
    close(CashFlows(tail_years=3).fit(result).block[0], [[0], [30]])


@pytest.mark.parametrize("method", [CaseOutstanding(), ClarkLDF(max_age=120)], ids=repr)
def test_a_young_segment_is_paid_the_same_beside_an_old_one(method):
    young = rows([[100, 160, 190, 200], [110, 180, 205], [90, 150], [120]], 1987)
    fits = (
        method.fit(paid, *[paid * 1.1 + 9] * isinstance(method, CaseOutstanding))
        for paid in (young, segmented({"a": young, "b": raa()}))
    )
    alone, together = (Discount(curve=0.05).fit(CashFlows().fit(each)).totals()["discounted"][0] for each in fits)
    close(together, alone, rel=1e-9)
