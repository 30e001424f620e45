"""The backtests that the manual reports."""

import numpy as np
import pytest

from benchmarks.backtest_claim_reserves import real_cuts, score, simulated, splice
from tests.support import shared


@pytest.mark.parametrize("number", [1, 3, 5])
def test_the_splice_books(number):
    found = score(splice(shared("loss_runs"), number))
    assert found["ClaimReserves"] == pytest.approx(1, abs=0.12)
    assert found["claims' error"] <= 0.97
    assert found["held"]


@pytest.mark.slow
def test_the_simulation_on_one_run_of_each_splice_book():
    found = [simulated(splice(shared("loss_runs"), number)) for number in (1, 3, 5)]
    assert [each["paper"] for each in found] == pytest.approx([0.78, 0.72, 0.69], abs=0.015)  # as in release 0.1.0
    assert np.mean([abs(each["settings"] - 1) for each in found]) <= 0.135


def test_ten_cuts_of_the_real_runs():
    found = [score(book) for _, book in real_cuts(shared("loss_runs"))]
    assert np.mean([abs(each["ClaimReserves"] - 1) for each in found]) <= 0.35
    assert sum(each["held"] for each in found) >= 8
