"""Published figures are from the documentation of R's ChainLadder 0.2.21."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.reserving import (
    Bootstrap,
    ChainLadder,
    ConstantTail,
    Development,
    ReserveGLM,
    Residuals,
    SelectedFactor,
)
from actuarial_objects.samples import raa, taylor_ashe
from tests.reserving.ranges.inputs import FROM_ZERO, RECOVERIES, cas, flagged, square
from tests.support import close, noted, peer, rows, segmented, triangles


def fit(triangle, simulations=10_000, **options):
    return Bootstrap(simulations=simulations, seed=1, **options).fit(triangle)


@pytest.mark.parametrize(("mean", "std_error"), [(54_759, 19_331), (54_444, 18_711)])
def test_published_runs_of_999_draws_lie_within_two_sampling_errors(mean, std_error):
    runs = fit(raa(), 999 * 100).draws.values.reshape(100, 999)
    for published, statistics in ((mean, runs.mean(axis=1)), (std_error, runs.std(axis=1, ddof=1))):
        assert abs(published - statistics.mean()) < 2 * statistics.std()


@pytest.mark.parametrize("options", [{}, {"residuals": "hat"}, {"process": "poisson"}, {"joint": True}])
def test_the_error_is_near_the_published_analytic_one(options):
    # The delta method is first order, and lies about 2% below the bootstrap; sampling adds 1%.
    assert fit(taylor_ashe(), **options).total_std_error[0] == pytest.approx(2_945_661, rel=0.04)


def test_without_process_error_it_is_near_the_glms_parameter_error():
    ours, analytic = fit(taylor_ashe(), process="none"), ReserveGLM().fit(taylor_ashe())
    close(ours.std_error.values, analytic.parameter_error.values, rel=0.06)


def test_it_agrees_with_chainladder_python():
    cl = peer()
    sample = cl.BootstrapODPSample(n_sims=2000, random_state=1).fit_transform(cl.load_sample("genins"))
    theirs = np.nansum(cl.Chainladder().fit(sample).ibnr_.values, axis=(1, 2, 3))
    ours = fit(taylor_ashe(), 40_000, residuals="hat")
    close(ours.dispersion, [sample.scale_])
    assert abs(ours.draws.mean()[0] - theirs.mean()) < 3 * theirs.std() / np.sqrt(2000)
    assert abs(ours.total_std_error[0] - theirs.std()) < 3 * theirs.std() / np.sqrt(2 * 2000)


def test_it_agrees_with_a_plain_loop_on_a_triangle_with_recoveries():
    random, known = np.random.default_rng(5), RECOVERIES.to_matrix()
    seen = ~np.isnan(known)
    developed = np.cumprod([1, 1.6, 1.05, 0.95])
    means = np.outer(known[range(4), range(3, -1, -1)] / developed[::-1], np.diff(developed, prepend=0))
    residuals = ((np.diff(known, prepend=0) - means) / np.sqrt(np.abs(means)))[seen]
    scale, pool = (residuals**2).sum() / 3, (residuals - residuals.mean()) * np.sqrt(10 / 3)
    new = np.cumsum(means + random.choice(pool, (40_000, 4, 4)) * np.sqrt(np.abs(means)), axis=2)
    for age in range(1, 4):
        before, after = new[:, : 4 - age, age - 1 : age + 1].sum(axis=1).T
        base = means[: 4 - age, :age].sum()
        least = max(base, np.sqrt(scale * base)) / 4
        factor = 1 + (after - before) / np.where(np.abs(before) < least, np.sign(before) * least, before)
        new[:, 4 - age :, age] = new[:, 4 - age :, age - 1] * factor[:, None]
    future = np.diff(new, prepend=0)[:, ~seen]
    expected = (np.sign(future) * random.gamma(np.abs(future) / scale, scale)).sum(axis=1)
    for joint in (False, True):
        result = fit(RECOVERIES, 40_000, joint=joint)
        close(result.dispersion, [scale])
        assert result.total_std_error[0] == pytest.approx(expected.std(), rel=0.02)
        assert stats.ks_2samp(result.draws.values[0], expected).pvalue > 0.01
        assert noted(result, "range is rough", "age 36-48")
        assert result.reserve.values[1] < 0


def test_growth_from_zero_is_left_out_of_the_variance():
    result = fit(FROM_ZERO, match_estimate=True)
    close(result.pattern.factors, [1.8, 1.1])
    close(result.ultimate.values[-1], 99)
    assert np.isfinite(result.std_error.values).all()
    assert noted(result, "left out of the variance", "0 to 40")


def test_the_draws_centre_on_selected_factors_and_tail():
    development = Development(selected=[SelectedFactor(age=24, factor=2.2, reason="faster closing")])
    options = {"development": development, "tail": ConstantTail(factor=1.1)}
    chosen = ChainLadder(**options).fit(taylor_ashe()).reserve.values
    result = fit(taylor_ashe(), **options)
    assert chosen.sum() > 1.4 * 18_680_856
    close(result.draws.mean(), [chosen.sum()], rel=0.03)  # the mean of a ratio lies a little above
    assert noted(result, "around the chosen factors")
    assert noted(result, "tail", "no parameter error")
    matched = fit(taylor_ashe(), match_estimate=True, **options)
    close(matched.origin_draws.mean(), chosen)
    close(matched.std_error.values, result.std_error.values, rel=1e-9)


def test_a_window_measures_the_dispersion_on_its_own_cells():
    known = taylor_ashe().to_matrix()
    # With the last three ratios at each age, what an origin paid before its window is one observation.
    factors = Development(last=3).fit(taylor_ashe()).factors
    developed, statistic = np.cumprod([1, *factors]), 0
    for origin, row in enumerate(known):
        ages = np.arange(max(6 - origin, 0), 10 - origin)
        fitted = np.diff(developed[ages] * row[ages[-1]] / developed[ages[-1]], prepend=0)
        statistic += ((np.diff(row[ages], prepend=0) - fitted) ** 2 / fitted).sum()
    close(fit(taylor_ashe(), 2, development=Development(last=3)).dispersion, [statistic / (24 - 9)])


def test_a_struck_ratio_leaves_no_trace_in_the_dispersion():
    exact = np.outer([10, 11, 12, 13, 14], [50, 30, 10, 6, 4.0])
    exact[1, 1] += 900
    result = fit(square(exact), 50, development=Development(exclude=[(2002, 12)]))
    assert fit(square(exact), 50).dispersion[0] > 10
    # Later payments were made on the old base, so only they still misfit; scale them, and nothing does.
    exact[1, 2:] *= (80 * 11 + 900) / (80 * 11)
    scaled = fit(square(exact), 50, development=Development(exclude=[(2002, 12)]))
    assert result.dispersion[0] > scaled.dispersion[0] == 0
    close(scaled.total_std_error, [0])


def test_a_short_diagonal_is_developed_as_the_chain_ladder_does():
    values = raa().latest().values
    diagonal = ao.Diagonal.from_values([*(values * 1.04), 900], first_origin=1981, valued_at="1991-06-30")
    triangle = raa().append(diagonal)
    # Data of that shape that follow a pattern closely leave little noise.
    pattern = ao.Pattern.from_factors([3.0, 1.6, 1.3, 1.2, 1.1, 1.05, 1.03, 1.02, 1.01], tail=1.02)
    shares = pattern.developed(triangle.layout.ages.keys).values[triangle.layout.cell_column]
    noise = np.random.default_rng(0).normal(1, 0.0002, len(shares))
    smooth = ao.Triangle(1e6 * shares * noise, triangle.layout, triangle.classification)
    expected = ChainLadder(development=pattern).fit(smooth).reserve.values
    close(fit(smooth, 2000, development=pattern).reserve.values, expected, rel=1e-3)


def test_a_segment_has_the_same_draws_whatever_comes_with_it():
    small = rows([[5, 9, 11, 12], [4, 9, 10], [6, 10], [5]], 1985)
    book = segmented({"a": raa(), "b": small, "c": raa()})
    for options in ({}, {"residuals": "hat"}, {"tail": ConstantTail(factor=1.1)}):
        together = fit(book, 3000, **options).draws.values
        assert np.array_equal(together[1], fit(segmented({"b": small}), 3000, **options).draws.values[0])
        assert np.array_equal(together[2], fit(book.select(line="c"), 3000, **options).draws.values[0])
        assert abs(np.corrcoef(together[0], together[2])[0, 1]) < 0.06


@pytest.mark.parametrize("correlation", [0.9, -0.9])
def test_joint_draws_keep_the_correlation_and_each_segments_own_range(correlation):
    random, means = np.random.default_rng(3), np.outer(np.full(12, 1e4), 0.75 ** np.arange(12))
    first, other = random.normal(size=(2, 12, 12))
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    gappy = square(means + 3 * second * np.sqrt(means)).to_frame().drop(index=[0, 1])
    late = ao.Triangle.from_frame(gappy, origin="origin", valuation="valuation", value="value", cumulative=True)
    book = segmented({"a": square(means + 3 * first * np.sqrt(means)), "b": late})
    joint, apart = fit(book, joint=True), fit(book)
    observed = np.corrcoef(np.nan_to_num(Residuals(model="odp").fit(book).residuals))[0, 1]
    assert observed / correlation > 0.8
    assert np.corrcoef(joint.draws.values)[0, 1] == pytest.approx(observed, abs=0.05)
    close(joint.total_std_error, apart.total_std_error, rel=0.03)
    close(joint.combined().values[0], joint.draws.values.sum(axis=0))
    assert noted(apart, "joint=True")
    assert not noted(joint, "joint=True")


def test_any_executor_gives_the_same_draws():
    book, method = segmented({"a": raa(), "b": raa() * 2}), Bootstrap(simulations=5000, seed=7)
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, mp_context=get_context("spawn"))):
        with pool:
            assert method.fit(book, executor=pool) == method.fit(book)


def test_a_drawn_seed_is_recorded():
    first, second = (Bootstrap(simulations=10).fit(raa()) for _ in range(2))
    assert first.method.fit(raa()) == first
    assert first.draws != second.draws


def test_keeping_totals_changes_no_figure():
    full, lean = fit(raa(), 500), fit(raa(), 500, keep="totals")
    assert (lean.draws, lean.std_error, lean.origin_draws) == (full.draws, full.std_error, None)
    with pytest.raises(ao.DataError, match='keep="origins"'):
        lean.percentiles(by_origin=True)
    with pytest.raises(ao.DataError, match="GB of draws"):
        fit(raa(), 10**9)


def test_with_no_residuals_the_range_is_unknown_and_the_reserve_stands():
    result = fit(rows([[30, 70], [45]]))
    close(result.reserve.values, [0, 60])
    close(result.std_error.values, [0, np.nan])
    assert np.isnan(result.quantile(0.9)).all()
    assert noted(result, "range unknown", "origin 2022")


@settings(max_examples=30)
@given(triangles(gaps=True))
def test_any_shape_gives_draws_that_add_up_and_ignore_other_segments(triangle):
    result = fit(triangle, 20)
    by_origin = result.origin_draws.values.reshape(len(triangle.segments), -1, 20)
    unknown = np.isnan(result.latest.block)
    some = ~unknown.all(axis=1)
    close(np.where(unknown[:, :, None], 0, by_origin).sum(axis=1)[some], result.draws.values[some], rel=1e-9)
    assert np.array_equal(fit(triangle.select(line="a"), 20).draws.values[0], result.draws.values[0], equal_nan=True)


def test_a_base_drawn_near_zero_cannot_swamp_the_mean():
    thin = rows([[1, 40, 90, 95], [30, 35, 100], [2, 60], [10]])
    means = [Bootstrap(simulations=5000, seed=seed).fit(thin) for seed in range(4)]
    close([result.total_std_error[0] for result in means], [means[0].total_std_error[0]] * 4, rel=0.1)
    close([result.draws.mean()[0] for result in means], [205.39] * 4, rel=0.1)  # the chain ladder's


def test_a_mean_that_strays_from_the_chain_ladder_is_noted():
    assert noted(fit(rows([[1, 90, 100, 105], [9, 20, 100], [2, 60], [10]])), "more than a tenth", "against 320")
    assert not noted(fit(raa()), "more than a tenth")


def test_every_cas_triangle_has_a_range_or_a_note():
    result = fit(cas(), 10)
    assert np.isfinite(result.totals()["reserve"]).all()
    assert np.array_equal(~np.isfinite(result.total_std_error), flagged(result, "range unknown"))
