"""Lommele and Bingham, "Implications of Dynamic Financial Analysis on Demutualization"."""

from statistics import NormalDist

import numpy as np
import pytest

from actuarial_objects.finance import (
    Appraisal,
    AppraisalSimulation,
    AssetClass,
    BusinessLine,
    Company,
    CompanyProjection,
    StatedTax,
)
from actuarial_objects.finance.company.appraisal import internal_rate
from tests.support import close, noted

# fmt: off
#: Appendix E.2, 1999 to 2008.
PRINTED = {
    "earned_premium": [17362950, 15192581, 13293508, 11631820, 10177842, 8905612, 7792411, 6818359, 5966064, 5220306],
    "unearned_premium": [3230049, 2826293, 2473007, 2163881, 1893396, 1656721, 1449631, 1268427, 1109874, 971140],
    "incurred_loss": [12984023, 11361011, 9940891, 8698284, 7610986, 6659621, 5827173, 5098761, 4461436, 3903741],
    "expense": [4732424, 4140871, 3623262, 3170354, 2774060, 2427303, 2123890, 1858403, 1626103, 1422840],
    "investment_income": [1381474, 1432986, 1344624, 1221284, 1093436, 968235, 852632, 748314, 655369, 573449],
    "invested_assets": [18443775, 17515258, 15975479, 14356988, 12735926, 11227273, 9860678, 8639243, 7559339, 6614422],
    "loss_reserve": [10142483, 9792643, 9001648, 8128738, 7228354, 6380368, 5607364, 4913877, 4299644, 3762189],
    "income_before_tax": [1027976, 1123685, 1073979, 984465, 886232, 786924, 693980, 609509, 533894, 467174],
    "tax": [356387, 355587, 326139, 296287, 263553, 232302, 203905, 178389, 155924, 136439],
    "dividend": [-100974, 943018, 1143337, 1124633, 1072871, 978615, 876576, 777864, 685087, 599462],
}
# fmt: on
VALUES = [5_592_884, 4_927_273, 4_368_241]
#: Inferred from the paper's output, as is the run-off of the opening reserve: they check the formulas' shape only.
LIABILITY_SHARE = 0.597504
RUNOFF = [9_228_962, 4_553_455, 2_230_029, 1_121_633, 424_519, 244_401, 107_568, 37_743]

XYZ = Company(
    first_year=1999,
    surplus=4_298_679,
    assets=[AssetClass(expected_return=0.08)],
    reserve_runoff=RUNOFF,
    lines=[
        BusinessLine(
            name=name,
            written_premium=16_901_514 * share,
            unearned_premium=3_691_485 * share,
            renewal_retention=0.875,
            loss_ratio=loss_ratio,
            loss_ratio_std=0.05,
            expense_ratio=0.28,
            payout=payout,
        )
        for name, share, loss_ratio, payout in (
            ("liability", LIABILITY_SHARE, 0.78, [0.4, 0.7, 0.85, 0.9, 0.97, 0.98, 0.99, 0.995]),
            ("physical damage", 1 - LIABILITY_SHARE, 0.70, [0.85, 0.95, 0.99, 1]),
        )
    ],
)
TAX = StatedTax(amounts=PRINTED["tax"], planned_income=PRINTED["income_before_tax"], marginal_rate=0.34)
APPRAISAL = Appraisal(
    projection=CompanyProjection(leverage=2, tax=StatedTax(amounts=PRINTED["tax"])), cost_of_capital=[0.1, 0.125, 0.15]
)


def five_years(combined):
    line = BusinessLine(name="all", written_premium=1, loss_ratio=combined - 0.3, expense_ratio=0.3, payout=[1])
    company = Company(first_year=1998, surplus=747.26, lines=[line], assets=[AssetClass(expected_return=0.06)])
    projection = CompanyProjection(years=5, leverage=None, cash_timing=0, premium_to_surplus=1)
    return Appraisal(projection=projection, cost_of_capital=0.1).fit(company)


@pytest.mark.parametrize(
    ("combined", "closing", "value", "factor"),
    [(1.0, 1000.00, 620.92, 0.831), (0.9, 1569.50, 974.53, 1.304), (1.05, 785.38, 487.66, 0.653)],
)
def test_table_1(combined, closing, value, factor):
    result = five_years(combined)
    assert result.projection.item("surplus")[2002] == pytest.approx(closing, abs=0.01)
    assert result.value[0] == pytest.approx(value, abs=0.01)
    assert result.summary()["value_to_surplus"].round(3).tolist() == [factor]
    assert result.internal_rate_of_return == pytest.approx(1.06 - combined, abs=1e-12)


def test_table_1_expects_slightly_less_than_it_prints():
    """Derived. The paper has 1,000.00 and 0.831."""
    results, chances = [five_years(combined) for combined in (1.0, 0.9, 1.05)], np.array([0.30, 0.19, 0.51])
    assert round(chances @ [result.projection.item("surplus")[2002] for result in results], 2) == 998.75
    assert round(chances @ [result.summary()["value_to_surplus"][0] for result in results], 3) == 0.830


TABLE_2 = {
    0.01: [72.7, 73.4, 74.0, 74.3, 74.6, 75.0, 75.4, 75.7, 76.6, 77.3],
    0.04301: [65.0, 67.9, 70.5, 72.1, 73.3, 75.0, 76.7, 77.9, 82.1, 85.0],
    0.10: [51.7, 58.6, 64.6, 68.3, 71.1, 75.0, 78.9, 81.7, 91.4, 98.3],
    0.15: [40.1, 50.3, 59.5, 64.9, 69.2, 75.0, 80.8, 85.1, 99.7, 109.9],
}
LEVELS = np.array([0.01, 0.05, 0.15, 0.25, 0.35, 0.5, 0.65, 0.75, 0.95, 0.99])


def test_table_2_from_the_nine_years():
    """The paper's own arithmetic, which gives the next test its inputs."""
    history = np.array([75, 73, 70, 78, 80, 75, 68, 75, 81]) / 100
    assert (round(history.mean(), 3), round(history.std(ddof=1), 5)) == (0.75, 0.04301)
    for std, printed in TABLE_2.items():
        close([100 * NormalDist(history.mean(), std).inv_cdf(p) for p in LEVELS], printed, rel=0, absolute=0.05)


@pytest.mark.parametrize(("std", "printed"), TABLE_2.items())
def test_the_simulated_loss_ratio_has_the_quantiles_of_table_2(std, printed):
    count, levels = 50_000, LEVELS
    line = BusinessLine(
        name="all", written_premium=100, loss_ratio=0.75, loss_ratio_std=std, expense_ratio=0, payout=[1]
    )
    company = Company(first_year=1998, surplus=100, lines=[line], assets=[AssetClass(expected_return=0)])
    appraisal = Appraisal(projection=CompanyProjection(years=1, leverage=None), cost_of_capital=0)
    loss = 200 - AppraisalSimulation(appraisal=appraisal, simulations=count, seed=1).fit(company).draws.values[0]
    # Each level lies between the shares below the two ends of the printed figure, give or take four standard errors.
    error = 4 * np.sqrt(levels * (1 - levels) / count)
    assert ((loss[:, None] < np.array(printed) - 0.05).mean(axis=0) < levels + error).all()
    assert ((loss[:, None] < np.array(printed) + 0.05).mean(axis=0) > levels - error).all()


def test_appendix_e2_statements():
    result = APPRAISAL.projection.fit(XYZ)
    assert result.summary()["invested_assets"][0] == pytest.approx(17_219_126, abs=1e-6)
    for item in ("earned_premium", "unearned_premium", "expense", "investment_income"):
        close(result.item(item).values, PRINTED[item], rel=0, absolute=1)
    for item in ("invested_assets", "dividend", "loss_reserve", "incurred_loss"):
        close(result.item(item).values, PRINTED[item], rel=0, absolute=13)
    assert noted(result, "calls for capital in 1999.")


def test_the_last_dollars_of_appendix_e2_are_in_its_incurred_losses():
    """No constant loss ratio gives the printed incurred losses: they wander by up to 11 dollars, for a reason that the
    paper does not give. In 2006 they are 10 lower, which leaves our reserve 2.1 too high. Given those losses, with the
    wander in physical damage (our inference; in liability it does not fit), every year agrees within 2, unrounded."""
    level = APPRAISAL.projection.fit(XYZ)
    ratios = np.divide(PRINTED["incurred_loss"], PRINTED["earned_premium"])
    assert np.ptp(ratios) * PRINTED["earned_premium"][-1] > 10  # far more than rounding to the dollar
    wander = PRINTED["incurred_loss"] - level.item("incurred_loss").values
    assert (round(wander[7]), round(level.item("loss_reserve")[2006] - PRINTED["loss_reserve"][7], 1)) == (-10, 2.1)

    liability, damage = XYZ.lines
    earned = level.item("earned_premium").values * (1 - LIABILITY_SHARE)
    given = XYZ.replace(lines=[liability, damage.replace(loss_ratio=tuple(0.70 + wander / earned))])
    result = APPRAISAL.projection.fit(given)
    for item in ("incurred_loss", "loss_reserve", "dividend"):
        close(result.item(item).values, PRINTED[item], rel=0, absolute=2)


def test_appendix_e1_is_its_factors_times_the_surplus():
    """The paper's own arithmetic, in thousands: its factors come from a simulation that cannot be repeated."""
    low, high = np.array([1.14, 1.00, 0.88]), np.array([1.50, 1.34, 1.20])
    factors = np.c_[low, (low + high) / 2, high].ravel()
    assert factors[1::3].round(2).tolist() == [1.32, 1.17, 1.04]  # its "average" is the midpoint
    values = factors * XYZ.surplus / 1000
    assert values.round().tolist() == [4900, 5674, 6448, 4299, 5029, 5760, 3783, 4471, 5158]
    assert (values - XYZ.surplus / 1000).round().tolist() == [602, 1376, 2149, 0, 731, 1462, -516, 172, 860]


def test_appendix_e3_from_the_printed_dividends():
    flows = np.array([-4_298_679, *PRINTED["dividend"][:-1], PRINTED["dividend"][-1] + 1_881_094], dtype=float)[:, None]
    close(APPRAISAL._values(flows)[:, 0], VALUES, rel=0, absolute=2)
    assert internal_rate(flows)[0].round(4).tolist() == [0.1534]


def test_appendix_e3_from_the_whole_projection():
    result = APPRAISAL.fit(XYZ)
    close(result.value, VALUES, rel=0, absolute=2)
    assert result.summary()["value_to_surplus"].round(3).tolist() == [1.301, 1.146, 1.016]
    assert round(result.internal_rate_of_return, 4) == 0.1534
    assert result.projection.item("surplus")[2008] == pytest.approx(1_881_094, abs=1)


def test_the_simulation_has_the_mean_and_width_of_appendix_e5():
    """The paper's volatilities and tax detail are not printed, so its interval of 1.00 to 1.34 is not reproduced: ours
    is 0.97 to 1.32. Value is linear in the loss ratios here, which makes it normal and gives the interval exactly."""
    appraisal = APPRAISAL.replace(projection=APPRAISAL.projection.replace(tax=TAX), cost_of_capital=0.125)
    expected, variance, count = appraisal.fit(XYZ).value[0] / XYZ.surplus, 0, 20_000
    for place, line in enumerate(XYZ.lines):
        for year in np.eye(10):
            worse = line.replace(loss_ratio=tuple(line.loss_ratio + 0.05 * year))
            variance += (
                appraisal.fit(XYZ.replace(lines=[worse, XYZ.lines[1 - place]])).value[0] / XYZ.surplus - expected
            ) ** 2
    exact = NormalDist(expected, variance**0.5)

    def error(iterations):
        """The standard error of a simulated 10% or 90% point."""
        return (0.1 * 0.9 / iterations) ** 0.5 / exact.pdf(exact.inv_cdf(0.1))

    found = AppraisalSimulation(appraisal=appraisal, simulations=count, seed=1).fit(XYZ).interval(0.8)
    value, factor = found.set_index("item").loc[["value", "value_to_surplus"], ["mean", "low", "high"]].to_numpy()
    close(factor, [expected, exact.inv_cdf(0.1), exact.inv_cdf(0.9)], rel=0, absolute=4 * error(count))
    close(value, factor * XYZ.surplus)  # as in Appendix E.1
    assert round(expected, 2) == 1.15
    # The paper ran 1,000 iterations: this is two standard errors of the width of its interval.
    assert exact.inv_cdf(0.9) - exact.inv_cdf(0.1) == pytest.approx(1.34 - 1.00, abs=2 * 2**0.5 * error(1000))
