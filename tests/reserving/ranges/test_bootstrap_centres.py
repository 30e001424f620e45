"""The bootstrap around methods that use exposure, and over one year."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import (
    Backtest,
    Benktander,
    Bootstrap,
    BornhuetterFerguson,
    CapeCod,
    ChainLadder,
    Development,
    Mack,
    MerzWuthrich,
)
from actuarial_objects.samples import simulated_book, taylor_ashe
from tests.reserving.ranges.inputs import square
from tests.support import close, noted, rows, segmented

PREMIUM = ao.Vector.from_values([1e7 + 4e5 * n for n in range(10)], first_origin=1)
CENTRES = [BornhuetterFerguson(loss_ratio=0.4), Benktander(loss_ratio=0.4), CapeCod(trend=0.05, decay=0.8)]
EXACT = square(np.outer([100, 150, 120, 200], [4, 3, 2, 1]))
EXPOSURE = ao.Vector.from_values([2000, 2500, 3000, 2800], first_origin=2001)


def fit(triangle=None, exposure=PREMIUM, simulations=20_000, **options):
    triangle = taylor_ashe() if triangle is None else triangle
    return Bootstrap(simulations=simulations, seed=1, **options).fit(triangle, exposure=exposure)


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize("tail", [None, 1.1])
def test_with_no_noise_every_draw_is_the_centres_reserve(centre, tail):
    centre = centre.replace(tail=tail)
    wanted = centre.fit(EXACT, EXPOSURE).reserve.values
    close(fit(EXACT, EXPOSURE, 5, centre=centre).origin_draws.values, np.tile(wanted[:, None], 5), absolute=1e-4)


def plain_loop(method, one_year, count=1500):
    """England and Verrall's steps on whole triangles, with ``method`` as the actuary who sets each reserve."""
    random, known = np.random.default_rng(2), taylor_ashe().to_matrix()
    seen, origin = ~np.isnan(known), np.arange(10)
    factors = [known[: 9 - k, k + 1].sum() / known[: 9 - k, k].sum() for k in range(9)]
    developed = 1 / np.append(np.cumprod(factors[::-1])[::-1], 1)
    fitted = np.outer(known[origin, 9 - origin] / developed[::-1], np.diff(developed, prepend=0))
    residuals = ((np.diff(known, axis=1, prepend=0) - fitted) / np.sqrt(fitted))[seen]
    dispersion, pool = (residuals**2).sum() / 36, (residuals - residuals.mean()) * np.sqrt(55 / 36)

    def refit(cells, last):
        ratios = [cells[: last - k, k + 1].sum() / cells[: last - k, k].sum() for k in range(9)]
        share = 1 / np.append(np.cumprod(ratios[::-1])[::-1], 1)
        age = np.minimum(last - origin, 9)
        return method(cells[origin, age], share[age]), share

    totals = []
    for _ in range(count):
        expected, share = refit((fitted + random.choice(pool, (10, 10)) * np.sqrt(fitted)).cumsum(axis=1), 9)
        means = np.outer(expected, np.diff(share, prepend=0))
        future = np.where(seen, 0, np.sign(means) * random.gamma(np.abs(means) / dispersion, dispersion))
        if not one_year:
            totals.append(future.sum())
            continue
        cells = np.where(seen, known, known[origin, 9 - origin][:, None] + future.cumsum(axis=1))
        expected, share = refit(cells, 10)
        age = np.minimum(10 - origin, 9)
        totals.append(future[origin, age].sum() + (expected * (1 - share[age])).sum())
    return np.array(totals)


@pytest.mark.parametrize("horizon", ["ultimate", "one-year"])
@pytest.mark.parametrize(
    ("centre", "expected"),
    [
        (None, lambda latest, share: latest / share),
        (BornhuetterFerguson(loss_ratio=0.4), lambda *_: 0.4 * PREMIUM.values),
        ("cape-cod", lambda latest, share: PREMIUM.values * latest.sum() / (PREMIUM.values @ share)),
    ],
)
def test_it_agrees_with_a_plain_loop(centre, expected, horizon):
    theirs, ours = plain_loop(expected, horizon == "one-year"), fit(centre=centre, horizon=horizon)
    assert abs(ours.draws.mean()[0] - theirs.mean()) < 3.5 * theirs.std() / np.sqrt(len(theirs))
    assert abs(ours.total_std_error[0] - theirs.std()) < 3.5 * theirs.std() / np.sqrt(2 * len(theirs))


def test_an_error_in_the_loss_ratio_is_shared_by_all_origins():
    centre = BornhuetterFerguson(loss_ratio=0.4)
    result = fit(EXACT, EXPOSURE, centre=centre, loss_ratio_error=0.2)
    close(result.total_std_error, [0.2 * centre.fit(EXACT, EXPOSURE).reserve.values.sum()], rel=0.02)
    assert not noted(result, "taken as certain")
    assert "taken as certain" in fit(EXACT, EXPOSURE, 5, centre=centre).warnings[0]


def test_the_last_step_comes_to_light_within_the_year():
    year, whole = (fit(horizon=each).std_error.values for each in ("one-year", "ultimate"))
    close(year[:2], whole[:2], rel=0.03)
    assert (year[2:] < whole[2:]).all()


@pytest.mark.parametrize("covers", ["whole", "earned"])
def test_at_an_interim_date_the_draws_scatter_around_the_centre(covers):
    paid = simulated_book("2025-06-30").paid.select(line="Motor injury").with_grain(origin_grain="year")
    centre, premium = CapeCod(covers=covers), ao.Vector.from_values([2e7] * 3, first_origin=2023)
    result = fit(paid, premium, 4000, centre=centre)
    close(result.liability()["unpaid"], centre.fit(paid, premium).liability()["unpaid"], rel=0.01)


def test_a_segment_is_drawn_alike_alone():
    paid = rows([[100, 180, 200], [120, 200], [90]])
    book, premium = segmented({"a": paid, "b": paid * 2}), ao.Vector.from_values([300, 320, 340], first_origin=2021)
    together, alone = (fit(each, premium, 50, centre="cape-cod") for each in (book, book.select(line="b")))
    close(together.draws.values[1], alone.draws.values[0])


def test_a_one_year_bootstrap_is_not_scored_against_the_run_off():
    result = Backtest(methods=[Bootstrap(simulations=10, horizon="one-year")]).fit(taylor_ashe())
    assert result.summary(by_origin=True)["ranges"][0] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"centre": "cape-cod", "exposure": None}, "pass exposure="),
        ({"loss_ratio_error": 0.1}, "needs a centre"),
        ({"centre": CapeCod(development=Development(last=3)), "development": Development(last=4)}, "keep one"),
        ({"centre": ChainLadder()}, "centre"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises((ao.DataError, ValueError), match=message):
        fit(**options)


def test_percentiles_say_how_often_such_ranges_have_held():
    assert "only 69%" in str(Mack().fit(taylor_ashe()).percentiles())
    assert "only 72%" in fit(simulations=10).percentiles()._repr_html_()
    assert "No outcomes have tested" in MerzWuthrich().fit(taylor_ashe()).track_record
    assert "held" not in Mack().fit(taylor_ashe()).percentiles().to_csv()
