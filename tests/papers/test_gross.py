"""Gross (2013), "Classification Credibility based on Rank-Ordered Z Statistic"."""

import numpy as np
import pytest
from scipy import stats

from actuarial_objects.credibility import MultiplicativeRankZ, RankZ
from tests.credibility.support import experience, numbers, printed, within

TWELVE = experience(
    classes=list("ABABBABABAAB"),
    loss=[5906, 8390, 17059, 19439, 20638, 20810, 33787, 37816, 50943, 54650, 227680, 238145],
)
LOSSES = {"A": [0] * 7 + [100, 100, 30000], "B": [0] * 3 + [100, 200, 200, 1000, 10000, 15000, 60000]}
TWENTY = experience(classes=list("A" * 10 + "B" * 10), loss=LOSSES["A"] + LOSSES["B"])

# The eleven classes of the real-world slides: claims, exposure, loss, mean Z, mean Z^2, t, credibility, final factor.
CLAIMS, EXPOSURE, LOSS, MEAN_Z, MEAN_Z2, T, CREDIBILITY, FINAL = numbers("""
    788 162641975 196750300 0.068 1.337 1.66 0.49 1.103
    547 98683981 30951500 -0.755 1.363 -19.82 0.96 0.341
    1063 262852675 362861500 0.181 1.310 5.21 0.84 1.320
    8 1484186 2452500 0.738 1.124 2.74 0.65 1.424
    8 1432707 365000 -0.653 1.102 -2.25 0.57 0.575
    648 146890347 127504350 -0.230 1.388 -5.08 0.83 0.890
    3547 874786592 958928850 0.023 1.034 1.33 0.37 1.036
    13104 3616874614 5705984250 0.469 1.172 55.09 0.98 1.566
    3343 554631935 578893700 -0.185 1.159 -10.06 0 1.000
    47660 10555779490 10407676100 0.007 0.967 1.62 0 1.000
    21783 4643833913 4378075750 -0.042 1.000 -6.19 0.86 0.951
""")


def test_twelve_observations():
    result = RankZ().fit(TWELVE)
    printed(result.scores()["z"], "-1.840 -1.158 -0.815 -0.550 -0.319 -0.105 0.105 0.319 0.550 0.815 1.158 1.840")
    printed(result.scores()["z2"], "3.544 1.356 0.672 0.307 0.106 0.015 0.015 0.106 0.307 0.672 1.356 3.544")
    printed(result.mean_z, "-0.077807 0.077807")
    printed(result.mean_z2, "1.060701 0.939299")
    printed(result.std_error, "0.419255 0.394387")
    printed(result.t, "-0.18558 0.197285")
    assert result.credibility.tolist() == [0, 0]
    assert result.relativity.tolist() == [1, 1]


def test_twenty_rows_with_ties():
    result = RankZ().fit(TWENTY)
    bands = result.scores().drop_duplicates("ratio").sort_values("ratio")
    printed(bands["z"], "-0.798 0.190 0.526 0.756 0.936 1.153 1.447 2.063")
    printed(bands["z2"], "1.000 0.049 0.284 0.574 0.879 1.335 2.105 4.393")
    printed([result.mean_z, result.mean_z2, result.threshold], "-0.376 0.376 0.920 1.080 0.883 0.883")
    printed(result.observed, "0.517566 1.482434")


@pytest.mark.parametrize(
    ("settings", "figures"),
    [
        ({"std_error": "mean_z2/sqrt(n)"}, "0.291 0.341 -1.291 1.100 0.316 0.197 0.847642 1.095138"),
        # Derived: the slide's standard error is a slip, so it prints neither of these.
        ({}, "0.279117 0.306363 -1.346162 1.226440 0.343761 0.279701 0.834158 1.134937"),
        ({"std_error": "sd/sqrt(n-1)"}, "0.294215 0.322935 -1.277082 1.163503 0.308264 0.240738 0.851283 1.116140"),
    ],
)
def test_twenty_rows_under_each_standard_error(settings, figures):
    result = RankZ(**settings).fit(TWENTY)
    printed([result.std_error, result.t, result.credibility, result.relativity], figures)


def test_the_slides_percentiles_its_imbalance_and_its_extra_row():
    method = RankZ(std_error="mean_z2/sqrt(n)")
    result = method.fit(TWENTY)
    printed(stats.t.cdf(result.t, result.rows - 1), "0.114 0.850")
    printed(result.relativity.mean(), "0.971")
    twenty_one = experience(classes=list("A" * 11 + "B" * 10), loss=[0] + LOSSES["A"] + LOSSES["B"])
    printed(method.fit(twenty_one).credibility, "0.360 0.252")


def test_real_world_scores_are_the_medians_of_the_bands_whose_means_we_take():
    """The slides' own examples take band means. Those of real claims take the normal at (rank - 1/2) / N instead."""
    claims, ranks = 185_562, np.array([1, 2, 3, 10, 23])
    found = RankZ().fit(experience(None, loss=-np.arange(claims) + claims)).scores()["z"].to_numpy()[ranks - 1]
    bands = stats.truncnorm(stats.norm.isf(ranks / claims), stats.norm.isf((ranks - 1) / claims))
    printed(bands.median(), "4.549043 4.312155 4.197858 3.884853 3.670046")
    within(found, bands.mean(), 1e-8)
    printed(found[0], "4.609")  # derived


def test_real_world_t_follows_from_the_printed_scores():
    within(MEAN_Z / RankZ()._standard_error(MEAN_Z, MEAN_Z2, CLAIMS), T, 0.07)


def test_real_world_credibilities_with_the_sign_rule():
    method, observed = RankZ(), LOSS / EXPOSURE
    found = method._credibility(T, method._threshold(CLAIMS), observed)
    within(found[CLAIMS > 8], CREDIBILITY[CLAIMS > 8], 0.005)
    printed([found[0], method._threshold(CLAIMS)[0]], "0.4927 0.842")
    printed(found[CLAIMS == 8], "0.673 0.602")
    assert (RankZ(sign_rule=False)._credibility(T, method._threshold(CLAIMS), observed) > 0.3).all()


def test_real_world_final_factors_on_the_inferred_standard_error():
    method = RankZ(std_error="sd/sqrt(n-1)")
    t = T * RankZ()._standard_error(MEAN_Z, MEAN_Z2, CLAIMS) / method._standard_error(MEAN_Z, MEAN_Z2, CLAIMS)
    found = method._credibility(t, method._threshold(CLAIMS), LOSS / EXPOSURE)
    within(found, CREDIBILITY, 0.005)
    within(1 + found.round(2) * (LOSS / EXPOSURE - 1), FINAL, 0.0005)
    within(1 + found * (LOSS / EXPOSURE - 1), FINAL, 0.003)


@pytest.mark.parametrize("weights", ["exposure", "equal"])
def test_the_multiplicative_model_recovers_factors_that_one_way_ranks_confound(weights):
    """The paper prints no claims, so these are simulated."""
    random = np.random.default_rng(1)
    field = random.integers(4, size=20_000)
    age = (random.random(len(field)) < 0.2 + 0.2 * field).astype(int)
    loss = 1000 * np.array([0.5, 0.7, 1.4, 2])[field] * np.array([1, 1.4])[age] * random.lognormal(0, 0.8, len(field))
    claims = experience(["field", "age"], field=field, age=age, loss=loss)
    result = MultiplicativeRankZ(weights=weights, tolerance=1e-4).fit(claims)
    found = result.summary()["relativity"].to_numpy()
    assert result.converged
    within([*(found[:4] / found[3] * 2), found[5] / found[4]], [0.5, 0.7, 1.4, 2, 1.4], 0.05)
    one_way = RankZ().fit(claims.by("age")).relativity
    assert one_way[1] / one_way[0] > 1.9
