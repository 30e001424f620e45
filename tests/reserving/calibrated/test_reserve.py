"""The blend is checked against a plain loop over the formulas of the manual, and its law against scipy's."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.reserving import (
    CalibratedRange,
    CalibratedReserve,
    CapeCod,
    ChainLadder,
    ErrorLaw,
    Mack,
    RangeResult,
)
from actuarial_objects.samples import raa, simulated_book, taylor_ashe
from tests.reserving.calibrated.books import as_of, peers_of, squares
from tests.support import close, noted, rows, segmented, triangles

BOOK = as_of(squares(2))
ONE = {name: each.select(company=0, line="auto") for name, each in BOOK.items()}
TESTED = CalibratedReserve(to="oldest-age")


def law(constants, uses=(), correlation=0.0):
    names = ("clean", "messy", "clean_origin", "messy_origin")
    return ErrorLaw(**dict.fromkeys(names, constants), correlation=correlation, uses=uses)


def warned(result, words):
    return any(words in text for text in result.warnings)


def by_hand(cells, premium):
    """Each origin's latest amount, its factor to the oldest age, and its expected loss."""
    n, factors = len(cells), []
    for k in range(n - 1):
        weights = {i: 0.75 ** (n - 2 - k - i) for i in range(n - 1 - k)}
        factors.append(
            sum(w * cells[i, k + 1] for i, w in weights.items()) / sum(w * cells[i, k] for i, w in weights.items())
        )
    latest = np.array([cells[i, n - 1 - i] for i in range(n)])
    onward = np.array([np.prod(factors[n - 1 - i :]) for i in range(n)])
    near = 0.75 ** np.abs(np.subtract.outer(range(n), range(n)))
    return latest, onward, premium * (near @ latest) / (near @ (premium / onward))


def test_the_median_is_the_blend_of_the_manual():
    premium = ONE["exposure"].block[0]
    paid, paying, expected = by_hand(ONE["triangle"].to_matrix()[0], premium)
    incurred, reporting, reportable = by_hand(ONE["incurred"].to_matrix()[0], premium)
    settled = (paid * paying)[:3].sum() / (incurred * reporting)[:3].sum()
    share = (settled - settled / paying) / (1 - settled / paying)
    errors = [Mack().fit(ONE[name]).total_std_error[0] for name in ("triangle", "incurred")]
    weight = min(errors[1] ** 2 / (3 * errors[0] ** 2 + errors[1] ** 2), 0.6)
    on_paid, on_incurred = expected * (1 - 1 / paying), incurred + reportable * (1 - 1 / reporting) - paid

    result = TESTED.fit(**ONE)
    close(result.median.block[0], weight * on_paid + (1 - weight) * share * on_incurred, rel=1e-9)
    close(result.quantile(0.5), [result.median.values.sum()], rel=1e-9)
    # To ultimate, the case reserves that are left at the oldest age are paid too.
    whole = CalibratedReserve().fit(**ONE)
    close(whole.estimates["incurred_bf"].block[0], on_incurred, rel=1e-9)
    close(whole.untested.values, whole.median.values - result.median.values, rel=1e-9)
    assert noted(whole, "No outcome has tested")
    assert whole.total_std_error[0] > result.total_std_error[0]


def test_on_paid_alone_the_range_is_johnsons_around_the_chain_ladder():
    result = CalibratedReserve(calibration=law((1.1, 0, 0, 0, 1.3, 0.5))).fit(taylor_ashe())
    # Mack (1993) prints a reserve of 18,680,856 and a standard error of 2,447,095.
    stretch = 1.1 * 2_447_095 * 1.3 / np.cosh(0.5)
    theirs = stats.johnsonsu(-0.5 * 1.3, 1.3, 18_680_856 - stretch * np.sinh(0.5), stretch)
    assert isinstance(result, RangeResult)
    close(result.totals()[["reserve", "std_error"]].values, [[theirs.mean(), theirs.std()]], rel=1e-6)
    close([result.quantile(level)[0] for level in (0.01, 0.5, 0.995)], theirs.ppf([0.01, 0.5, 0.995]), rel=1e-6)
    close(result.tail_value_at_risk(0.9), [theirs.ppf(0.9 + (np.arange(10**5) + 0.5) / 10**6).mean()], rel=1e-4)
    assert noted(result, "no incurred losses")
    assert noted(result, "no exposure")


def test_a_short_triangle_has_a_wider_range():
    paid = taylor_ashe().as_of(5)
    result = CalibratedReserve(calibration=law((1, 0, 0, 0, 1e4, 0))).fit(paid)
    close(result.total_std_error, 2**0.3 * Mack().fit(paid).total_std_error, rel=1e-6)
    assert warned(CalibratedReserve().fit(paid.as_of(1)), "only one age")


def test_cells_after_the_valuation_change_nothing():
    whole = squares(6)
    later = whole["triangle"].layout.cell_valuation > 2017 * 12
    changed = {
        name: each if name == "exposure" else each._like(np.where(later, 7 * each.block + 1, each.block))
        for name, each in whole.items()
    }
    assert changed["triangle"] != whole["triangle"]
    first, second = (CalibratedReserve(benchmark=peers_of(as_of(each))).fit(**as_of(each)) for each in (whole, changed))
    assert first == second


def test_a_segment_is_the_same_alone_in_other_units_and_as_increments():
    together, alone = CalibratedReserve().fit(**BOOK), CalibratedReserve().fit(**ONE)
    close(alone.percentiles().iloc[:, -6:].values, together.percentiles().iloc[:1, -6:].values)
    scaled = CalibratedReserve().fit(ONE["triangle"] * 1000, ONE["incurred"] * 1000, ONE["exposure"] * 3)
    close(scaled.quantile(0.9), 1000 * alone.quantile(0.9), rel=1e-8)
    steps = CalibratedReserve().fit(ONE["triangle"].incremental(), ONE["incurred"].incremental(), ONE["exposure"])
    close(steps.quantile(0.9), alone.quantile(0.9), rel=1e-9)


def test_a_tail_is_untested_and_adds_its_own_error():
    normal = law((1, 0, 0, 0, 1e4, 0))
    plain, tailed = (CalibratedReserve(calibration=normal, tail=tail).fit(taylor_ashe()) for tail in (None, 1.05))
    beyond = 0.05 * 53_038_946  # of Mack's ultimate
    close(tailed.untested.values.sum(), beyond, rel=1e-7)
    close(tailed.total_std_error, np.hypot(plain.total_std_error, beyond / 2), rel=1e-6)


def test_the_total_of_normal_segments_has_the_variance_of_their_correlation():
    book = segmented({"a": raa(), "b": raa() * 2, "c": raa() * 3})
    result = CalibratedReserve(calibration=law((1, 0, 0, 0, 1e4, 0)), correlation=0.3).fit(book)
    errors = 26_909.01 * np.array([1, 2, 3])
    spread = np.sqrt(0.7 * (errors**2).sum() + 0.3 * errors.sum() ** 2)
    close(result.total_quantile(0.95), 6 * 52_135.23 + 1.644854 * spread, rel=3e-3)
    close(result.total_percentiles(0.95, by="line")["p95"], result.quantile(0.95))
    draws = result.simulate(40_000, seed=3)
    close(np.corrcoef(draws.values)[0, 1:], [0.3, 0.3], absolute=0.015)
    by_origin = result.simulate(40_000, seed=3, by_origin=True).values.reshape(3, 10, -1)
    close(by_origin.sum(axis=1), draws.values, absolute=1e-6)


def test_an_interim_date_splits_the_reserve_into_unpaid_and_unearned():
    book = simulated_book("2025-06-30")
    paid, incurred = (each.with_grain(origin_grain="year") for each in book[:2])
    result = CalibratedReserve().fit(paid, incurred)
    parts = result.liability()
    close(parts["unpaid"] + parts["unearned"], result.totals()["reserve"], rel=1e-9)
    assert (parts[["unpaid", "unearned"]] > 0).all(axis=None)
    earned = CalibratedReserve(covers="earned").fit(paid, incurred)
    close(earned.totals()["reserve"], parts["unpaid"], rel=1e-9)


def test_a_messy_triangles_mean_is_warned_of():
    messy = rows([[0, 0, 5, 5, 60], [2, 40, 40, 41], [0, 1, 30], [9, 9], [1]])
    assert warned(CalibratedReserve().fit(messy), "mean is unreliable")
    assert not CalibratedReserve().fit(taylor_ashe()).warnings


def test_incurred_losses_in_place_of_paid_are_warned_of():
    assert warned(CalibratedReserve().fit(raa()), "calibrated on paid")


@settings(max_examples=20)
@given(triangles(gaps=True))
def test_on_any_shape_the_origins_add_up_and_the_quantiles_rise(paid):
    result = CalibratedReserve().fit(paid, paid * 1.2 + 15, paid.latest_known().fill_unknown(0) * 1.5 + 100)
    assert np.isfinite(result.totals()[["reserve", "std_error"]]).all(axis=None)
    assert (result.quantile(0.05) <= result.quantile(0.95)).all()
    close(result.total_percentiles()["reserve"], [np.nansum(result.reserve.block)], rel=1e-9, absolute=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CalibratedReserve(to="oldest-age", tail=1.1), "beyond the oldest age"),
        (lambda: CalibratedReserve(incurred_tail=1.1).fit(raa()), "pass incurred="),
        (lambda: CalibratedReserve(benchmark=ao.Pattern.from_factors([2.0])), "bare pattern"),
        (lambda: CalibratedReserve(benchmark="auto"), "schedule_p_benchmark"),
        (lambda: CalibratedReserve().fit(raa()).simulate(0), "whole number"),
        (lambda: CalibratedReserve().fit(raa()).total_quantile(95), "level"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises((ao.ActuarialError, ValueError), match=message):
        make()


def test_a_range_round_a_selection_has_its_mean_and_the_squared_distance_added():
    chosen = CapeCod().fit(ONE["triangle"], ONE["exposure"])
    result, own = CalibratedRange().fit(chosen, incurred=ONE["incurred"]), CalibratedReserve().fit(**ONE)
    close(result.reserve.values, chosen.reserve.values)
    close(result.workings()["blend"], own.workings()["median"])
    distance = chosen.reserve.values.sum() - own.reserve.values.sum()
    close(result.total_std_error, np.hypot(own.total_std_error, distance), rel=1e-9)


def test_a_range_round_incurred_ultimates_is_of_all_that_is_unpaid():
    chosen = ChainLadder().fit(ONE["incurred"])
    result = CalibratedRange().fit(chosen, ONE["triangle"], ONE["incurred"])
    close(result.reserve.values, chosen.ultimate.values - ONE["triangle"].latest_known().values)
    assert not warned(result, "lies outside")
    assert warned(CalibratedRange().fit(ChainLadder(tail=3).fit(ONE["triangle"])), "lies outside")
