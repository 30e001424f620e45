"""A period that is still running: the whole of it, or the part earned."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.finance import CashFlows
from tests.reserving.inputs import interim
from tests.support import close, noted, rows

JUNE = rows([[100, 400, 480, 490], [50, 200, 270], [50, 250], [40]], 2020, valued_at="2023-06-30")
METHODS = [r.Mack(), r.MerzWuthrich(), r.ReserveGLM(), r.Bootstrap(simulations=200, seed=1)]


def test_macks_errors_for_half_a_year():
    june = rows([[100, 300], [100, 500], [40]], valued_at="2023-06-30")
    result = r.Mack(covers="earned").fit(june)
    # The factor is 4, sigma^2 = 100 + 100, and Var(f) = 200 / 200.
    close(result.ultimate.values, [300, 500, 80])
    close(result.process_error[2023], np.sqrt(200 * 40) / 2)
    close(result.parameter_error[2023], 40 / 2)


@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_the_part_earned_is_that_share_of_the_ultimate_and_its_error(method):
    whole, earned = method.fit(JUNE), method.replace(covers="earned").fit(JUNE)
    close(earned.ultimate.values, whole.ultimate.values * [1, 1, 1, 0.5])
    close(earned.std_error.values, whole.std_error.values * [1, 1, 1, 0.5])
    assert noted(whole, "covers the whole period", "origin 2023")
    assert noted(earned, "50.0% of origin 2023")
    assert not noted(earned, "covers the whole period")
    flows = CashFlows().fit(earned)
    close(flows.block[0].sum(axis=1), earned.reserve.values)
    assert noted(flows, "pace of the whole period")


def test_the_bootstraps_draws_are_of_the_part_earned():
    whole, earned = (r.Bootstrap(simulations=50, seed=1, covers=covers).fit(JUNE) for covers in ("whole", "earned"))
    close(earned.draws.values[0], whole.draws.values[0] - (40 + whole.origin_draws.values[-1]) / 2)


@pytest.mark.parametrize("method", [r.Mack(), r.MerzWuthrich(), r.ReserveGLM()], ids=repr)
def test_the_totals_variance_is_quadratic_in_the_share_earned(method):
    """Var(older + e x newest) = Var(older) + 2 e Cov + e^2 Var(newest), and the whole year gives the covariance."""
    whole, earned = method.fit(JUNE), method.replace(covers="earned").fit(JUNE)
    newest = whole.std_error[2023] ** 2
    without = rows([[100, 400, 480, 490], [50, 200, 270], [50, 250], [None]], 2020, valued_at="2023-06-30")
    older = method.fit(without).total_std_error[0] ** 2
    twice_covariance = whole.total_std_error[0] ** 2 - older - newest
    assert twice_covariance > 0
    close(earned.total_std_error[0] ** 2, older + twice_covariance / 2 + newest / 4, rel=1e-9)


def test_the_years_of_the_part_earned_add_up_to_mack():
    run_off, mack = r.MerzWuthrich(covers="earned").fit(JUNE).run_off(), r.Mack(covers="earned").fit(JUNE).totals()
    close(run_off[["reserve", "remaining_std_error"]].values[0], mack[["reserve", "std_error"]].values[0])


def test_on_a_short_diagonal():
    paid = interim(rows([[100, 180], [100, 220], [100]]), [None, None, 150], "2024-06-30")
    result = r.Mack(covers="earned").fit(paid.classify(basis="policy"))
    # Seven eighths of the policy year are earned. Sigma^2 = 8 and Var(f) = 8 / 200; half of the step is left.
    close(result.process_error[2023], 0.875 * np.sqrt(8 * 150 / 2))
    close(result.parameter_error[2023], 0.875 * 75 * np.sqrt(8 / 200))


@pytest.mark.parametrize("method", [r.ChainLadder(), r.ReserveGLM()], ids=repr)
def test_a_policy_year_is_still_running_at_its_end(method):
    assert noted(method.fit(rows([[50, 200], [60]], basis="policy")), "covers the whole period", "origin 2022")


def test_the_part_earned_is_not_set_against_whole_periods():
    earned = r.UltimateSelection(methods={"Mack": r.Mack(covers="earned")})
    with pytest.raises(ao.IncompatibleError, match="the same covers="):
        r.UltimateSelection(methods={"inner": earned, "whole": r.Mack()}).fit(JUNE)
    with pytest.raises(ao.DataError, match='use covers="whole"'):
        r.Backtest(methods=[earned], valuations=["2022-06-30"]).fit(JUNE)
