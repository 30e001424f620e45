from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.finance import (
    Appraisal,
    AppraisalSimulation,
    AssetClass,
    BusinessLine,
    Company,
    CompanyProjection,
    FlatTax,
    StatedTax,
)
from actuarial_objects.finance.company.appraisal import internal_rate
from tests.support import close, noted

LINE = BusinessLine(name="auto", written_premium=100, loss_ratio=0.7, expense_ratio=0.25, payout=[0.5, 0.8])
COMPANY = Company(first_year=2025, surplus=50, lines=[LINE], assets=[AssetClass(expected_return=0.04)])


def test_the_balance_sheet_balances_every_year():
    grown = LINE.replace(name="home", renewal_retention=1.1, unearned_premium=40, loss_ratio=[0.6, 1.4, 0.7, 0.7])
    company = COMPANY.replace(lines=[LINE, grown], reserve_runoff=[30, 10], other_assets=7, other_liabilities=3)
    method = CompanyProjection(years=4, leverage=3, leverage_on="written_premium", tax=FlatTax(rate=0.21))
    rows = method.fit(company).summary()
    close(rows["invested_assets"] + 7, rows["surplus"] + rows["loss_reserve"] + rows["unearned_premium"] + 3)
    close(rows["surplus"][1:], (100 + 100 * 1.1 ** np.arange(4)) / 3)


def test_reserves_by_accident_year_run_off_by_a_pattern():
    reserves = ao.Vector.from_values([5, 8, 50], first_origin=2022)
    line = LINE.replace(written_premium=0, reserves=reserves, payout=ao.Pattern.from_factors([1.6], tail=1.25))
    result = CompanyProjection(years=3, leverage=2).fit(COMPANY.replace(lines=[line]))
    close(result.summary()["loss_reserve"], [63, 20, 0, 0])
    close(result.item("paid_loss").values, [43, 20, 0])


def test_tax_losses_are_carried_forward_or_refunded():
    income = np.array([[10.0], [-30], [20], [25]])
    for losses, expected in (("carried_forward", [2, 0, 0, 3]), ("refunded", [2, -6, 4, 5])):
        close([FlatTax(rate=0.2, losses=losses).due(income[:n])[0] for n in range(1, 5)], expected)


def test_at_the_internal_rate_the_value_is_the_surplus():
    appraisal = Appraisal(projection=CompanyProjection(leverage=1), cost_of_capital=0.1)
    rate = appraisal.fit(COMPANY).internal_rate_of_return
    close(appraisal.replace(cost_of_capital=rate, adjustment=4).fit(COMPANY).value, [54])


def test_flows_with_two_rates_or_none():
    rates, found = internal_rate(np.array([[-100, 235, -136.64], [-100, -1, -1]]).T)  # the first at 5.5% and 29.5%
    close(rates, [np.roots([-100, 235, -136.64]).max() - 1, np.nan])
    assert found.tolist() == [2, 0]


def simulation(company, count=40_000, **options):
    appraisal = Appraisal(projection=CompanyProjection(years=1, leverage=None, cash_timing=0), cost_of_capital=0)
    return AppraisalSimulation(appraisal=appraisal, simulations=count, seed=5).fit(company, **options)


def test_correlated_lines_assets_and_catastrophes_give_the_analytic_moments():
    risky = LINE.replace(loss_ratio_std=0.05, catastrophe_probability=0.1, catastrophe_loss_ratio=0.2)
    company = COMPANY.replace(
        lines=[risky, LINE.replace(name="home", loss_ratio_std=0.1)],
        line_correlations=[[1, 0.5], [0.5, 1]],
        assets=[
            AssetClass(share=0.5, expected_return=0.02, std=0.2),
            AssetClass(share=0.5, expected_return=0.1, std=0.4),
        ],
        asset_correlations=[[1, -0.5], [-0.5, 1]],
    )
    draws = simulation(company).draws
    variance = (25 + 100 + 50) + 400 * 0.09 + (25 + 100 - 50)
    assert draws.mean()[0] == pytest.approx(50 + 10 - 2 + 3, abs=4 * np.sqrt(variance / 40_000))
    assert draws.std()[0] == pytest.approx(np.sqrt(variance), rel=0.015)
    assert CompanyProjection(years=1, leverage=None, cash_timing=0).fit(company).item("surplus")[2025] == pytest.approx(
        61
    )


def test_workers_do_not_change_the_draws_and_floors_are_noted():
    company = COMPANY.replace(lines=[LINE.replace(loss_ratio_std=0.5)])
    with ThreadPoolExecutor(2) as pool:
        shared = simulation(company, 120_000, executor=pool)
    assert shared == simulation(company, 120_000)
    assert noted(shared, "drawn below zero") and noted(shared, "Surplus falls below zero")
    assert noted(simulation(COMPANY, 10), "Nothing varies")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LINE.replace(loss_ratio=78), "less than or equal to 10"),
        (lambda: LINE.replace(payout=[0.5, 0.3, 0.2]), "cannot fall"),
        (lambda: LINE.replace(catastrophe_probability=0.01), "give both"),
        (lambda: COMPANY.replace(assets=[AssetClass(share=0.5, expected_return=0)]), "add to 0.5"),
        (lambda: COMPANY.replace(line_correlations=[[2]]), "ones on the diagonal"),
        (
            lambda: COMPANY.replace(lines=[LINE.replace(reserves=ao.Vector.from_values([1], first_origin=2025))]),
            "or later",
        ),
        (lambda: Appraisal(projection=CompanyProjection(leverage=2), cost_of_capital=12.5), "less than 1"),
        (lambda: CompanyProjection(leverage=2, tax=StatedTax(amounts=[1])).fit(COMPANY), "amounts for 1 years"),
        (
            lambda: CompanyProjection(leverage=2).fit(COMPANY.replace(lines=[LINE.replace(loss_ratio=[1])])),
            "for 10 years",
        ),
    ],
)
def test_inputs_out_of_range(make, message):
    with pytest.raises((ValidationError, ao.DataError), match=message):
        make()


def test_a_line_in_run_off_earns_its_unearned_premium():
    with pytest.raises(ValidationError, match="renewal_retention=0"):
        LINE.replace(written_premium=0, unearned_premium=50)
    closed = COMPANY.replace(lines=[LINE.replace(written_premium=0, unearned_premium=50, renewal_retention=0)])
    assert CompanyProjection(years=2, leverage=2).fit(closed).item("earned_premium").values.tolist() == [50, 0]


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"payout": [0.2, 0.3, 0.5]}, "leaves 50% to year 4"),
        ({"unearned_premium": 400}, "more than a year's written premium"),
        ({"reserves": ao.Vector.from_values([10, 20], first_origin=1)}, "reserves of 30"),
    ],
)
def test_likely_slips_in_a_plan_are_noted(slip, words):
    sound = LINE.replace(payout=[0.5, 0.8, 1], reserves=ao.Vector.from_values([10, 20], first_origin=2023))
    assert COMPANY.replace(lines=[sound])._cautions() == []
    company = COMPANY.replace(lines=[sound.replace(**slip)])
    appraisal = Appraisal(projection=CompanyProjection(leverage=2), cost_of_capital=0.1)
    assert noted(appraisal.fit(company), words)
    assert noted(AppraisalSimulation(appraisal=appraisal, simulations=5).fit(company), words)
