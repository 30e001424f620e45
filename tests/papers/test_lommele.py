"""Lommele and Bingham, "Implications of Dynamic Financial Analysis on Demutualization"."""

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


@pytest.mark.parametrize(
    ("combined", "closing", "value", "factor"),
    [(1.0, 1000.00, 620.92, 0.831), (0.9, 1569.50, 974.53, 1.304), (1.05, 785.38, 487.66, 0.653)],
)
def test_table_1(combined, closing, value, factor):
    line = BusinessLine(name="all", written_premium=1, loss_ratio=combined - 0.3, expense_ratio=0.3, payout=[1])
    company = Company(first_year=1998, surplus=747.26, lines=[line], assets=[AssetClass(expected_return=0.06)])
    projection = CompanyProjection(years=5, leverage=None, cash_timing=0, premium_to_surplus=1)
    result = Appraisal(projection=projection, cost_of_capital=0.1).fit(company)
    assert result.projection.item("surplus")[2002] == pytest.approx(closing, abs=0.01)
    assert result.value[0] == pytest.approx(value, abs=0.01)
    assert result.summary()["value_to_surplus"].round(3).tolist() == [factor]
    assert result.internal_rate_of_return == pytest.approx(1.06 - combined, abs=1e-12)


@pytest.mark.parametrize(
    ("std", "printed"),
    [
        (0.01, [72.7, 73.4, 74.0, 74.3, 74.6, 75.0, 75.4, 75.7, 76.6, 77.3]),
        (0.04301, [65.0, 67.9, 70.5, 72.1, 73.3, 75.0, 76.7, 77.9, 82.1, 85.0]),
        (0.10, [51.7, 58.6, 64.6, 68.3, 71.1, 75.0, 78.9, 81.7, 91.4, 98.3]),
        (0.15, [40.1, 50.3, 59.5, 64.9, 69.2, 75.0, 80.8, 85.1, 99.7, 109.9]),
    ],
)
def test_the_simulated_loss_ratio_has_the_quantiles_of_table_2(std, printed):
    count, levels = 50_000, np.array([0.01, 0.05, 0.15, 0.25, 0.35, 0.5, 0.65, 0.75, 0.95, 0.99])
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
    for item in ("invested_assets", "dividend", "loss_reserve"):
        close(result.item(item).values, PRINTED[item], rel=0, absolute=13)
    close(result.item("loss_reserve").values[-3:].round(), PRINTED["loss_reserve"][-3:], rel=0, absolute=2)
    assert noted(result, "calls for capital in 1999.")


def test_appendix_e3_from_the_printed_dividends():
    flows = np.array([-4_298_679, *PRINTED["dividend"][:-1], PRINTED["dividend"][-1] + 1_881_094], dtype=float)[:, None]
    close(APPRAISAL.values(flows)[:, 0], VALUES, rel=0, absolute=2)
    assert internal_rate(flows)[0].round(4).tolist() == [0.1534]


def test_appendix_e3_from_the_whole_projection():
    result = APPRAISAL.fit(XYZ)
    close(result.value, VALUES, rel=0, absolute=2)
    assert result.summary()["value_to_surplus"].round(3).tolist() == [1.301, 1.146, 1.016]
    assert round(result.internal_rate_of_return, 3) == 0.153


def test_the_simulation_is_near_appendix_e5():
    """The paper's asset volatilities and tax detail are not printed, so this is a check of plausibility only."""
    appraisal = APPRAISAL.replace(projection=APPRAISAL.projection.replace(tax=TAX), cost_of_capital=0.125)
    found = AppraisalSimulation(appraisal=appraisal, simulations=20_000, seed=1).fit(XYZ).interval(0.8).iloc[1]
    assert found["item"] == "value_to_surplus"
    assert round(found["mean"], 2) == 1.15
    close([found["low"], found["high"]], [1.00, 1.34], rel=0, absolute=0.03)
