"""Years with no claim, at either end of a line's business. Right values are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from actuarial_objects import IncompatibleError, Triangle, Vector
from actuarial_objects.reserving import (
    BornhuetterFerguson,
    CalibratedRange,
    CalibratedReserve,
    CapeCod,
    ChainLadder,
    CurveTail,
    Development,
)


def payments(**lines):
    """Each line has a list of increments for each accident year. The valuation is at the end of 2023."""
    rows = [
        (line, f"{year}-03-01", f"{year + lag}-06-01", amount)
        for line, years in lines.items()
        for year, amounts in years.items()
        for lag, amount in enumerate(amounts[: 2024 - year])
    ]
    frame = pd.DataFrame(rows, columns=["line", "loss", "on", "amount"])
    by = "line" if len(lines) > 1 else None
    return Triangle.from_transactions(frame, origin="loss", date="on", value="amount", by=by, valued_at="2023-12-31")


#: The factors are 1.5 and 1.2.
TWO_YEARS = {2021: [100, 50, 30], 2022: [110, 55]}
OLD = dict.fromkeys(range(2017, 2024), (100, 100, 100, 50, 25, 5, 1))
YOUNG = dict.fromkeys(range(2021, 2024), (100, 80, 72))


def premium(first, *amounts):
    return Vector.from_values(amounts, first_origin=first)


def test_the_newest_year_is_reserved_from_its_premium_and_the_result_replays():
    result = BornhuetterFerguson(loss_ratio=0.6).fit(payments(a=TWO_YEARS), premium(2021, 300, 310, 320, 330))
    assert_allclose(result.reserve.values, [0, 31, 0.6 * 320 * (1 - 1 / 1.8)])
    assert result.method.fit(**result.inputs).reserve == result.reserve


def test_a_first_year_with_premium_counts_in_cape_cod_and_is_a_warning():
    result = CapeCod().fit(payments(a=TWO_YEARS), exposure=premium(2020, 200, 300, 360))
    assert_allclose(result.loss_ratio.values, 345 / (200 + 300 + 360 / 1.2))
    assert "2020 has exposure but no claims" in result.warnings[0]


def test_premium_that_goes_much_further_back_than_the_losses_is_not_used():
    result = CapeCod().fit(payments(a=TWO_YEARS), exposure=premium(2018, 200, 200, 200, 300, 360))
    assert_allclose(result.loss_ratio.values, 345 / (300 + 360 / 1.2))
    assert any("earlier exposure is not used" in note for note in result.notes)


def test_a_year_that_a_table_of_cells_lacks_is_unknown_and_is_a_warning():
    paid = Triangle.from_rows([[100, 150, 180], [110, 165]], first_origin=2021)
    result = BornhuetterFerguson(loss_ratio=0.6).fit(paid, premium(2021, 300, 310, 320))
    assert "origin 2023" in result.warnings[0]


def test_exposure_may_lack_only_the_years_without_claims():
    method, young = BornhuetterFerguson(loss_ratio=0.6), payments(old=OLD, new=YOUNG).select(line="new")
    assert_allclose(method.fit(young, premium(2021, 1, 1.4, 0)).totals()["reserve"], 0.6 * 0.4)
    with pytest.raises(IncompatibleError, match="no value for origin 2021"):
        method.fit(young, premium(2022, 1, 1))


def test_a_young_lines_tail_starts_at_its_own_last_age():
    totals = ChainLadder(tail=CurveTail()).fit(payments(old=OLD, new=YOUNG)).totals().set_index("line")
    tail = np.prod(1 + 0.2 * 0.5 ** np.arange(100))  # The factors 1.8 and 1.4 go on 1.2, 1.1 and so on.
    assert_allclose(totals["reserve"]["new"], 3 * 252 * tail - 532)


def test_the_last_diagonals_of_a_line_in_run_off_are_its_own():
    paid = payments(old=OLD, stopped={2019: [100, 100], 2020: [100, 50], 2021: [100, 20]}).select(line="stopped")
    assert_allclose(Development(last=2).fit(paid).factors.ravel()[0], 270 / 200)


@pytest.mark.parametrize("fit", [CalibratedReserve().fit, lambda paid: CalibratedRange().fit(ChainLadder().fit(paid))])
def test_a_young_lines_calibrated_range_is_nil_before_it_began(fit):
    among, alone = fit(payments(old=OLD, new=YOUNG).select(line="new")), fit(payments(new=YOUNG))
    assert_allclose(among.std_error.block[0], [0, 0, 0, 0, *alone.std_error.values])
    assert_allclose(among.percentiles(0.9, by_origin=True)["p90"][:4], 0)
