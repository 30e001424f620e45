"""Buhlmann-Straub, hierarchical and regression credibility, and limited fluctuation."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.credibility import (
    Buhlmann,
    BuhlmannStraub,
    HierarchicalCredibility,
    LimitedFluctuation,
    MultiplicativeRankZ,
    RankZ,
    RegressionCredibility,
)
from actuarial_objects.sources.experience import read_experience
from tests.credibility.support import experience, printed, within
from tests.papers.test_hachemeister import STATES
from tests.support import close, noted, shared


def simulated(seed, classes, rows, between=4.0, within_variance=30.0):
    random = np.random.default_rng(seed)
    index = np.r_[np.arange(classes), random.integers(classes, size=rows - classes)]
    truth, exposure = random.normal(50, between**0.5, classes), random.uniform(0.5, 6, rows)
    ratio = random.normal(truth[index], (within_variance / exposure) ** 0.5)
    return experience(classes=index, exposure=exposure, ratio=ratio), truth


def test_the_closed_forms_solve_the_mixed_model_equations():
    book, _ = simulated(0, 6, 25)
    result = BuhlmannStraub(between_variance=4, within_variance=30).fit(book)
    design = np.c_[np.ones(25), np.eye(6)[book.segment_index]]
    covariance = np.linalg.inv(design.T * book.exposure / 30 @ design + np.diag([0] + [1 / 4] * 6))
    solution = covariance @ design.T @ book.loss / 30
    close(result.covariance(), covariance)
    close(result.estimate, solution[0] + solution[1:])
    close(result.std_error**2, covariance[0, 0] + 2 * covariance[0, 1:] + np.diag(covariance)[1:])
    close(result.intervals()["effect_std_error"] ** 2, np.diag(covariance)[1:])


def test_the_error_with_the_exposure_complement_is_that_of_its_linear_weights():
    book, _ = simulated(0, 6, 25)
    result = BuhlmannStraub(between_variance=4, within_variance=30, complement="exposure").fit(book)
    z, weight = result.credibility, result.weight
    linear = np.diag(z) + np.outer(1 - z, weight / weight.sum())
    close(result.std_error**2, ((linear - np.eye(6)) ** 2).sum(axis=1) * 4 + linear**2 @ (30 / weight))


@pytest.mark.parametrize("estimator", ["unbiased", "iterative"])
def test_known_variances_are_recovered_and_the_intervals_cover(estimator):
    book, truth = simulated(1, 5000, 40_000)
    result = BuhlmannStraub(estimator=estimator).fit(book)
    close([result.within_variance, result.between_variance], [30, 4], rel=0.06)
    table = result.intervals(0.9)
    within(np.mean((table["lower"] < truth) & (truth < table["upper"])), 0.9, 0.015)


def test_the_iterative_estimate_is_its_own_fixed_point():
    result = BuhlmannStraub(estimator="iterative").fit(STATES)
    close(result.credibility @ (result.observed - result.collective) ** 2 / 4, result.between_variance)


def test_zero_exposure_and_unknowns_are_left_out_with_notes():
    clean = experience(classes=list("aabb"), exposure=1, loss=[1, 3, 5, 7])
    rough = experience(classes=list("aabbabc"), exposure=[1, 1, 1, 1, 0, 1, 0], loss=[1, 3, 5, 7, 90, None, 0])
    for method in (Buhlmann(), BuhlmannStraub(), HierarchicalCredibility()):
        result = method.fit(rough)
        close(result.estimate, [*method.fit(clean).estimate, 4])
        assert result.credibility[2] == 0
        assert noted(result, "loss of 90", "zero exposure", "class=a")
        assert noted(result, "unknown loss", "class=b")
        assert noted(result, "no usable row", "class=c")


def test_a_class_with_one_row_borrows_the_within_variance():
    result = BuhlmannStraub().fit(experience(classes=list("aabbc"), loss=[1, 3, 5, 7, 9]))
    assert result.within_variance == 2
    assert 0 < result.credibility[2] < result.credibility[0]
    assert noted(result, "one row", "class=c")


def test_poisson_variance_serves_classes_of_one_row():
    book = experience(classes=list("ab"), exposure=[100, 100], count=[10, 30])
    result = BuhlmannStraub(within_variance="poisson").fit(book)
    close([result.within_variance, result.between_variance, *result.credibility], [0.2, 0.018, 0.9, 0.9])
    close(Buhlmann(within_variance="poisson").fit(book).credibility, [0.9, 0.9])


def test_a_negative_between_variance_gives_everyone_the_exposure_weighted_mean():
    result = BuhlmannStraub().fit(experience(classes=list("aabb"), exposure=[1, 1, 3, 3], loss=[0, 10, 3, 33]))
    assert (result.between_variance, result.k, result.credibility.tolist()) == (0, np.inf, [0, 0])
    close(result.estimate, [5.75, 5.75])
    close(result.std_error**2, [100 / 8] * 2)
    assert noted(result, "negative")


def test_no_variance_within_gives_full_credibility_and_none_at_all_gives_none():
    assert BuhlmannStraub().fit(experience(classes=list("aabb"), loss=[1, 1, 2, 2])).credibility.tolist() == [1, 1]
    same = experience(classes=list("aabbcc"), exposure=[1, 3, 7, 11, 13, 17], ratio=0.1)
    assert BuhlmannStraub().fit(same).credibility.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "method", [Buhlmann, BuhlmannStraub, HierarchicalCredibility, RegressionCredibility, RankZ, MultiplicativeRankZ]
)
def test_all_losses_zero(method):
    result = method().fit(experience(classes=np.repeat(list("abc"), 3), period=[1, 2, 3] * 3, loss=0))
    assert noted(result, "Every observation is zero")
    for column, value in {"credibility": 0, "estimate": 0, "relativity": 1}.items():
        assert column not in result.summary() or result.summary()[column].tolist() == [value] * 3


@pytest.mark.parametrize(
    ("method", "columns", "message"),
    [
        (BuhlmannStraub(), {"classes": list("ab"), "loss": [1, 2]}, "No class has two rows"),
        (BuhlmannStraub(), {"classes": list("aa"), "loss": [1, 2]}, "Only one class"),
        (BuhlmannStraub(), {"classes": list("ab"), "loss": 1, "exposure": 0}, "nothing to estimate from"),
        (BuhlmannStraub(within_variance="poisson"), {"classes": list("ab"), "loss": 1}, "for claim counts"),
        (RegressionCredibility(), {"classes": list("ab"), "loss": 1}, "needs several periods"),
        (RegressionCredibility(), {"classes": list("ab"), "loss": 1, "period": ["old", "new"]}, "their order"),
        (RegressionCredibility(), {"classes": list("aabb"), "loss": 1, "period": [1, 2] * 2}, "three classes"),
        (LimitedFluctuation(), {"classes": list("ab"), "loss": 1}, "no count"),
        (LimitedFluctuation(response="severity"), {"classes": ["a"], "loss": 1, "count": 1}, "severity_cv"),
    ],
)
def test_what_cannot_be_estimated(method, columns, message):
    with pytest.raises(ao.DataError, match=message):
        method.fit(experience(**columns))


def nested(seed, variances, shape):
    random, codes = np.random.default_rng(seed), np.indices(shape)
    ratio = 100 + sum(
        random.normal(0, variance**0.5, shape[: depth + 1] + (1,) * (3 - depth))
        for depth, variance in enumerate(variances)
    )
    exposure = random.uniform(1, 4, shape)
    ratio = drawn = ratio + random.normal(0, (10 / exposure) ** 0.5)
    for depth in (depth for depth, variance in enumerate(variances) if not variance):
        # A sample may show some variance by chance, so this level's means are made equal to their parents'.
        for axes, sign in ((tuple(range(depth + 1, 4)), -1), (tuple(range(depth, 4)), 1)):
            ratio = ratio + sign * np.average(drawn, axes, exposure, keepdims=True)
    levels = dict(zip(["region", "state", "town"], codes.reshape(4, -1), strict=False))
    return experience(list(levels), **levels, exposure=exposure.ravel(), ratio=ratio.ravel())


@pytest.mark.parametrize("estimator", ["unbiased", "iterative"])
def test_three_levels_recover_their_variances(estimator):
    result = HierarchicalCredibility(estimator=estimator).fit(nested(1, [9, 4, 2], (2000, 3, 3, 2)))
    close([*result.between_variances.values(), result.within_variance], [9, 4, 2, 10], rel=0.15)


@pytest.mark.parametrize("variances", [[9, 4, 2], [9, 0, 2], [9, 4, 0]])
def test_the_hierarchy_gives_the_best_linear_prediction_even_past_a_level_with_no_variance(variances):
    book = nested(4, variances, (4, 3, 3, 2))
    result = HierarchicalCredibility().fit(book)
    groups = [book.by(book.dimensions[:depth]).segment_index for depth in (1, 2, 3)]
    signal = sum(a * (g[:, None] == g) for a, g in zip(result.between_variances.values(), groups, strict=True))
    inverse, ratio = np.linalg.inv(signal + np.diag(result.within_variance / book.exposure)), book.loss / book.exposure
    mean = (inverse @ ratio).sum() / inverse.sum()
    close(result.estimate[book.segment_index], mean + signal @ inverse @ (ratio - mean), rel=1e-10)
    assert (0 in result.between_variances.values()) == (0 in variances) == noted(result, "taken as zero")
    assert list(result.level("state").columns) == ["region", "state", "weight", "observed", "credibility", "estimate"]


def test_one_level_is_buhlmann_straub_and_levels_out_of_order_are_refused():
    close(HierarchicalCredibility(estimator="unbiased").fit(STATES).estimate, BuhlmannStraub().fit(STATES).estimate)
    book = experience(["state", "region"], state=list("aabbcc"), region=list("xxxxyy"), loss=range(6))
    with pytest.raises(ao.DataError, match="widest to the narrowest"):
        HierarchicalCredibility().fit(book)


def test_regression_recovers_the_covariance_of_lines():
    random, covariance = np.random.default_rng(2), np.array([[25, -2], [-2, 1]])
    lines, time = random.multivariate_normal([100, 3], covariance, 3000), np.arange(1, 7)
    exposure = random.uniform(1, 5, (3000, 6))
    ratio = random.normal(lines[:, :1] + lines[:, 1:] * time, (20 / exposure) ** 0.5)
    columns = {"period": np.tile(2014 + time, 3000), "exposure": exposure.ravel(), "ratio": ratio.ravel()}
    result = RegressionCredibility(ahead=2).fit(experience(classes=np.arange(3000).repeat(6), **columns))
    assert (result.notes, result.time) == ((), 8)
    close([*result.collective, result.within_variance], [100, 3, 20], rel=0.03)
    close(result.between_variance, covariance, rel=0.15)
    shrunk = result.collective + (result.credibility @ (result.observed - result.collective)[..., None])[..., 0]
    close(result.lines, shrunk, rel=1e-9)


def test_regression_serves_a_class_with_one_period_and_reports_non_convergence():
    frame = STATES.to_frame()
    frame.loc[60] = [6, 12, 500, 500 * 3000]
    book = ao.Experience.from_frame(frame, by="state", period="period", exposure="exposure", loss="loss")
    result = RegressionCredibility(ahead=0).fit(book)
    assert result.collective @ [1, 12] < result.estimate[5] < 3000
    assert noted(result, "fewer than two periods", "state=6")
    hasty = RegressionCredibility(max_iterations=2).fit(STATES)
    assert (hasty.converged, noted(hasty, "not converged")) == (False, True)


def test_limited_fluctuation():
    standards = [
        LimitedFluctuation(probability=p, tolerance=k).standard("frequency") for p, k in [(0.95, 0.05), (0.9, 0.1)]
    ]
    printed(standards, "1537 271")
    method = LimitedFluctuation(severity_cv=2, variance_to_mean=1.5)
    close(
        [method.standard(name) / 1082.2174 for name in ("frequency", "severity", "pure_premium")], [1.5, 4, 5.5], 1e-7
    )
    book = experience(classes=list("abc"), exposure=[10, 10, 20], loss=[10, 70, 0], count=[100, 900, 0])
    result = LimitedFluctuation(full_standard=400).fit(book)
    close([result.credibility, result.estimate], [[0.5, 1, 0], [1.5, 7, 2]])
    close(LimitedFluctuation(full_standard=400, complement=3).fit(book).estimate, [2, 7, 3])
    assert noted(LimitedFluctuation().fit(book), "no severity_cv")


def test_the_public_files():
    assert read_experience(shared("rating/hachemeister.csv"), by="state", ratio="ratio", exposure="weight").sum(
        ["state", "period"]
    ) == STATES.sum(["state", "period"])
    classes = read_experience(shared("rating/ncci_classes.csv"), by="CL", period="YR", exposure="PR", loss="LOSS")
    for method in (Buhlmann, BuhlmannStraub, HierarchicalCredibility, RegressionCredibility, RankZ):
        result = method().fit(classes)
        assert np.isfinite(result.summary().to_numpy(float)).all()
        assert len(result.summary()) == 121
        assert noted(result, "zero exposure", "2 of 847", "CL=58")
    result = BuhlmannStraub().fit(classes)
    close(result.estimate @ result.weight, classes.loss.sum())


def test_periods_that_are_not_evenly_spaced_are_noted():
    losses = np.random.default_rng(0).gamma(5, size=12)
    uneven = experience(classes=np.repeat(list("abc"), 4), period=[3, 4, 11, 12] * 3, loss=losses)
    assert noted(RegressionCredibility(max_iterations=5).fit(uneven), "not evenly spaced", "1, 2, 9, 10")


def test_covariance_takes_positions():
    with pytest.raises(ao.DataError, match="positions among the summary's 2 rows"):
        BuhlmannStraub().fit(experience(classes=list("aabb"), loss=[1, 2, 5, 7])).covariance(["a"])
