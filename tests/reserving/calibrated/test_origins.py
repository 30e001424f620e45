"""An origin's range is a share of its total's, and a segment's ranges rest on its own origins alone."""

import numpy as np
import pytest

from actuarial_objects.reserving import (
    Backtest,
    CalibratedRange,
    CalibratedReserve,
    ChainLadder,
    ErrorLaw,
    GivenUltimates,
    Mack,
)
from actuarial_objects.samples import raa, schedule_p_benchmark, taylor_ashe
from tests.reserving.calibrated.books import as_of, squares
from tests.reserving.calibrated.test_reserve import law, warned
from tests.reserving.test_claim_free_origins import OLD, payments
from tests.support import close, noted, rows

LATE = {2020: (100, 80, 72, 30), 2021: (110, 70, 60), 2022: (90, 85), 2023: (120,)}
STOPPED = {2018: (100, 80, 72, 30, 4, 2), 2019: (110, 70, 60, 20, 9), 2020: (90, 85, 50, 33)}
#: The standard errors of Taylor and Ashe's origins and of their total, in thousands, as Mack (1993) gives them.
MACK, MACK_TOTAL = np.array([0, 76, 122, 134, 261, 411, 558, 875, 971, 1363]), 2447


def test_an_origins_error_is_the_totals_times_its_share_to_the_power_three_quarters():
    result = CalibratedReserve(calibration=law((1, 0, 0, 0, 1e4, 0))).fit(taylor_ashe())
    close(result.std_error.values / 1000, MACK_TOTAL * (MACK / MACK.sum()) ** 0.75, absolute=1)


def test_an_origins_shape_lies_between_its_own_and_the_totals():
    total, origin = (1, 0, 0, 0, 2, 0.2), (1, 0, 0, 0, 1, 0.8)
    stated = ErrorLaw(clean=total, messy=total, clean_origin=origin, messy_origin=origin, correlation=0)
    _, _, d, g = CalibratedReserve(calibration=stated).fit(taylor_ashe()).origin_shape[:, 0]
    weight = (MACK / MACK.sum()) ** 0.25
    close([1 / d, g], [1 - weight / 2, 0.8 - 0.6 * weight], absolute=1e-3)


def test_the_only_open_origin_has_the_range_of_the_total():
    result = CalibratedReserve().fit(rows([[100, 150], [110, 180], [90, 130], [120]]))
    close(result.percentiles(by_origin=True).iloc[-1:, -7:].values, result.percentiles().iloc[:, -7:].values, rel=1e-9)


@pytest.mark.parametrize("tail", [None, 1.1])
@pytest.mark.parametrize("inputs", [{"triangle": raa()}, as_of(squares(20))], ids=["raa", "simulated"])
def test_no_origin_is_more_uncertain_than_its_total(inputs, tail):
    result = CalibratedReserve(tail=tail).fit(**inputs)
    levels = (0.005, 0.05, 0.95, 0.995)
    totals, origins = (result.percentiles(levels, by_origin=each) for each in (False, True))
    for column in ("p0.5", "p5", "p95", "p99.5", "tvar99"):
        distance = (origins[column] - origins["reserve"]).abs().to_numpy().reshape(len(totals), -1)
        assert (distance.max(axis=1) < (totals[column] - totals["reserve"]).abs()).all()
    assert (result.std_error.block.max(axis=1) < result.total_std_error).all()
    assert not warned(result, "exceeds the total's")


def test_a_range_round_the_calibrated_reserve_itself_is_its_range():
    own = CalibratedReserve().fit(taylor_ashe())
    close(CalibratedRange().fit(own).origin_shape, own.origin_shape, rel=1e-9, absolute=1e-6)


def test_chosen_reserves_whose_differences_offset_are_warned_of():
    own = CalibratedReserve().fit(taylor_ashe())
    moved = own.ultimate._like(own.ultimate.block + np.array([0] * 6 + [-2e6, -3e6, -4e6, 9e6]))
    result = CalibratedRange().fit(GivenUltimates(ultimates=moved).fit(taylor_ashe()))
    close(result.std_error.values[-1], np.hypot(own.std_error.values[-1], 9e6), rel=1e-9)
    assert warned(result, "exceeds the total's")


@pytest.mark.parametrize("benchmark", [None, schedule_p_benchmark("other_liability")])
@pytest.mark.parametrize("years", [LATE, STOPPED], ids=["late", "stopped"])
def test_a_segment_stops_at_its_own_oldest_age(years, benchmark):
    method = CalibratedReserve(to="oldest-age", benchmark=benchmark)
    among, alone = (method.fit(paid, paid * 1.2) for paid in (payments(old=OLD, new=years), payments(new=years)))
    close(among.percentiles().set_index("line").loc[["new"]].values, alone.percentiles().values)
    assert noted(among, "stops at its own oldest age")


def test_a_backtest_follows_a_segment_to_its_own_oldest_age():
    backtest = Backtest(methods=[CalibratedReserve(), Mack()], valuations=2022)
    among, alone = (
        backtest.fit(paid).outcomes(by_origin=True) for paid in (payments(old=OLD, new=LATE), payments(new=LATE))
    )
    columns = ["expected", "actual", "percentile"]
    close(among.query("line == 'new'")[columns].values, alone[columns].values)
    assert alone["actual"].tolist() == [60, 85] * 2  # 2020's payment at 48 months is after the oldest age then.


def test_a_reserve_chosen_for_a_claim_free_year_leaves_the_other_segments_alone():
    paid = payments(late=LATE, stopped=STOPPED)
    ultimate = ChainLadder().fit(paid).ultimate
    raised = ultimate.block.copy()
    raised[1, -1] = 50
    plain, chosen = (
        CalibratedRange().fit(GivenUltimates(ultimates=ultimate._like(each)).fit(paid))
        for each in (ultimate.block, raised)
    )
    close(chosen.total_shape[:, 0], plain.total_shape[:, 0])
    assert (chosen.reserve.block[1, -1], plain.std_error.block[1, -1]) == (50, 0)
    assert chosen.std_error.block[1, -1] > 0
