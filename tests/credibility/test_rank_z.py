import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.credibility import MultiplicativeRankZ, RankZ
from actuarial_objects.credibility.normal_scores import band_scores
from actuarial_objects.sources.experience import read_experience
from tests.credibility.support import experience, within
from tests.papers.test_gross import TWENTY
from tests.support import close, noted, shared


def test_scores_are_the_moments_of_exposure_wide_bands():
    ratio, exposure = np.array([3, 0, 0, -1, 3, 8]), np.array([1, 2, 3, 1.5, 2, 0.5])
    result = RankZ().fit(experience(classes=list("ababab"), exposure=exposure, ratio=ratio))
    below, through = ((compare(ratio, ratio[:, None]) @ exposure) / 10 for compare in (np.less, np.less_equal))
    mean, variance = stats.truncnorm.stats(stats.norm.ppf(below), stats.norm.ppf(through))
    close(result.scores()[["z", "z2"]].T, [mean, variance + mean**2])
    close(result.mean_z, [np.average(mean[side::2], weights=exposure[side::2]) for side in (0, 1)])


def test_bands_of_any_width_stay_accurate():
    mean, square = band_scores(np.array([1e-20, 1, 1e-18, 1, 1e-20]))
    tail = stats.truncnorm.mean(stats.norm.isf(0.5e-20), np.inf)
    close(mean, [-tail, -((2 / np.pi) ** 0.5), 0, (2 / np.pi) ** 0.5, tail], rel=1e-9)
    weights = np.random.default_rng(0).exponential(size=300_000)
    mean, square = band_scores(weights)
    assert (np.diff(mean) > 0).all()
    within([np.average(mean, weights=weights), np.average(square, weights=weights)], [0, 1], 1e-11)


def test_ratios_that_differ_only_by_rounding_are_tied():
    result = RankZ().fit(experience(classes=list("aabb"), exposure=[1, 1, 3, 3], loss=[0.1, 0.1, 0.3, 0.3]))
    assert result.mean_z.tolist() == [0, 0]


def test_neither_the_order_of_rows_nor_the_units_matter():
    random = np.random.default_rng(1)
    classes, exposure = random.integers(5, size=500), random.uniform(1, 3, 500)
    loss, order = random.poisson(exposure * (classes + 1) / 5) * 100.0, random.permutation(500)
    first = RankZ().fit(experience(classes=classes, exposure=exposure, loss=loss))
    second = RankZ().fit(experience(classes=classes[order], exposure=exposure[order] / 7, loss=loss[order] * 3))
    assert first.credibility.max() > 0.5
    close(second.relativity, first.relativity)


def test_equal_weights_rank_claims_alike_whatever_their_exposure():
    ratio = TWENTY.loss
    uneven = experience(classes=list("A" * 10 + "B" * 10), exposure=np.arange(1, 21), ratio=ratio)
    close(RankZ(weights="equal").fit(uneven).t, RankZ().fit(TWENTY).t)


def test_one_huge_loss_gets_no_credibility_by_the_sign_rule():
    book = experience(classes=list("a" * 10 + "b" * 10), loss=[*range(9), 1e6, *range(20, 30)])
    result = RankZ().fit(book)
    assert result.relativity.tolist() == [1, 1]
    assert noted(result, "sign rule", "class=a; class=b")
    assert RankZ(sign_rule=False).fit(book).relativity[0] > 1.4


def test_rebalancing_reproduces_the_total():
    result = RankZ(rebalance=True).fit(TWENTY)
    close(result.collective * result.relativity @ result.weight, 116_700)
    close(result.relativity[1] / result.relativity[0], 1.134937 / 0.834158, rel=1e-6)


def test_a_class_with_one_row_or_no_exposure_is_not_modified():
    result = RankZ().fit(experience(classes=list("aaabc"), exposure=[1, 1, 1, 1, 0], loss=[1, 2, 3, 90, 0]))
    assert (result.credibility[1:].tolist(), result.relativity[1:].tolist()) == ([0, 0], [1, 1])
    assert noted(result, "one row", "class=b")
    assert noted(result, "no usable row", "class=c")
    with pytest.raises(ao.DataError, match="zero or less"):
        RankZ().fit(experience(classes=list("ab"), loss=[1, -2]))


def test_deciles_keep_ties_together():
    table = RankZ().fit(TWENTY).deciles()
    assert table["upper"][:10].tolist() == [0, 0, 0, 0, 0, 100, 200, 1000, 15000, 60000]
    assert table["rows"].tolist() == [7, 0, 0, 0, 0, 2, 0, 0, 0, 1, 3, 0, 0, 0, 0, 1, 2, 1, 2, 1]
    assert table.groupby("class")["amount"].sum().tolist() == [30200, 86500]


def test_the_model_of_one_field_is_rank_z():
    result = MultiplicativeRankZ().fit(TWENTY)
    assert (result.converged, len(result.changes)) == (True, 2)
    close(result.summary()["relativity"], RankZ().fit(TWENTY).relativity)
    assert result.deciles("class")["rows"].tolist() == RankZ().fit(TWENTY).deciles()["rows"].tolist()


def test_the_model_on_swedish_motor_balances_and_says_when_it_has_not_converged():
    by = ["Kilometres", "Zone", "Bonus", "Make"]
    motor = read_experience(shared("rating/swedish_motor.csv"), by=by, exposure="Insured", loss="Payment")
    result = MultiplicativeRankZ(max_iterations=2).fit(motor)
    assert (result.converged, noted(result, "not converged", "sweep 2")) == (False, True)
    close(result.fitted() @ motor.exposure, motor.loss.sum())
    bonus = result.fields["Bonus"]["relativity"]
    assert bonus[0] > 2 * bonus[-1]
