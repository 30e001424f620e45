"""Published figures are from the documentation of R's ChainLadder 0.2.21, and are held to the printed digit."""

import pickle

import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import (
    Bootstrap,
    BornhuetterFerguson,
    CalendarYearTest,
    ChainLadder,
    Development,
    FactorCorrelationTest,
    Mack,
    MerzWuthrich,
    ReserveGLM,
    UltimateSelection,
)
from actuarial_objects.reserving.diagnostics.ranks import lower_and_higher
from actuarial_objects.samples import raa
from tests.reserving.ranges.inputs import cas, flagged, square
from tests.support import close, noted, peer, rows, segmented


def from_ratios(ratios):
    return square(np.diff(1000 * np.cumprod(np.c_[np.ones(len(ratios)), ratios], axis=1), prepend=0))


NOISE = np.random.default_rng(2).normal(1.2, 0.01, (12, 11))
SHOCKED = from_ratios(NOISE + 0.1 * ((np.arange(12)[:, None] + np.arange(11)) % 2))
DRIFTING = from_ratios(NOISE + 0.02 * np.random.default_rng(3).permutation(12)[:, None])


def test_published_calendar_year_test():
    row = CalendarYearTest().fit(raa()).summary().iloc[0]
    assert (row["statistic"], row["mean"], row["rejected"]) == (14, 12.875, False)
    assert row["variance"] == pytest.approx(3.978516, abs=5e-7)
    assert row["p_value"] == pytest.approx(2 * stats.norm.sf(1.125 / 3.978516**0.5))


def test_published_factor_correlation_test():
    result = FactorCorrelationTest(significance=0.5).fit(raa())
    close([result.statistic[0], result.variance[0]], [0.06955782, 0.03571429], absolute=5e-9)
    assert not result.rejected[0]


def test_both_agree_with_chainladder_python():
    theirs = peer().load_sample("abc")
    ours = rows([row[~np.isnan(row)].tolist() for row in theirs.values[0, 0]], 1977)
    calendar, correlation = theirs.valuation_correlation(total=True), theirs.development_correlation()
    expected = [part.values[0, 0] for part in (calendar.z, calendar.z_expectation, calendar.z_variance)]
    close(CalendarYearTest().fit(ours).summary().values[0, :3].astype(float), expected)
    expected = [correlation.t_expectation.values[0, 0], 0, correlation.t_variance]
    close(FactorCorrelationTest().fit(ours).summary().values[0, :3].astype(float), expected)


def test_tied_ratios_share_their_rank():
    ratios = np.random.default_rng(4).choice([1, 1.1, 1.2], (10, 9))
    found = FactorCorrelationTest().fit(from_ratios(ratios)).details()["correlation"][:4]
    close(found, [stats.spearmanr(ratios[: 8 - k, k], ratios[: 8 - k, k + 1]).statistic for k in range(4)])


def test_sound_data_are_rejected_about_one_time_in_twenty():
    layout, count = raa().layout, 2000
    cells = np.cumprod(np.random.default_rng(0).lognormal(0.1, 0.05, (count, 10, 10)), axis=2)
    segments = ao.Segments(("trial",), tuple((n,) for n in range(count)))
    book = ao.Triangle(cells[:, layout.cell_origin, layout.cell_column], layout, raa().classification, segments)
    for test in (CalendarYearTest(), FactorCorrelationTest()):
        assert 0.03 < test.fit(book).rejected.mean() < 0.07


@pytest.mark.parametrize(("triangle", "word"), [(SHOCKED, "calendar period"), (DRIFTING, "correlated")])
def test_methods_say_when_their_assumptions_are_broken(triangle, word):
    selection = UltimateSelection(methods={"a": Mack()})
    for method in (ChainLadder(), Mack(), selection, Bootstrap(simulations=2), ReserveGLM(), MerzWuthrich()):
        assert noted(method.fit(triangle), word, "p = ")
        assert any(word in note for note in method.fit(triangle).segment_notes()["note"])
        assert any(word in text for text in method.fit(triangle).warnings)
        assert not noted(method.fit(raa()), "p = ")
    premium = triangle.latest_known().classify(measure="premium")
    assert noted(BornhuetterFerguson(loss_ratio=1).fit(triangle, premium), word, "p = ")


def test_the_notes_are_the_same_whenever_they_are_first_read():
    read = Mack().fit(SHOCKED)
    assert sum("calendar period" in note for note in read.notes) == 1
    assert pickle.loads(pickle.dumps(Mack().fit(SHOCKED))).notes == read.replace().notes == read.notes
    assert Mack().fit(SHOCKED) == read
    with Repository(":memory:") as repo:
        assert repo.load(repo.save("mack", Mack().fit(SHOCKED))).notes == read.notes


def test_a_benchmark_pattern_assumes_nothing_of_the_link_ratios():
    assert not noted(ChainLadder(development=ao.Pattern.from_factors([2.0])).fit(SHOCKED), "p = ")


def test_struck_diagonals_are_not_tested():
    development = Development(exclude_diagonals=[2003, 2005, 2007, 2009, 2011])
    assert CalendarYearTest().fit(SHOCKED).rejected[0]
    result = CalendarYearTest(development=development).fit(SHOCKED)
    assert not result.rejected[0]
    assert result.details()[["small", "large"]][::2].eq(0).all(axis=None)


def test_a_segment_is_tested_as_if_alone():
    book = segmented({"a": raa(), "b": SHOCKED})
    for test in (CalendarYearTest(), FactorCorrelationTest()):
        assert test.fit(book).p_value.tolist() == [test.fit(each).p_value[0] for each in (raa(), SHOCKED)]


@pytest.mark.parametrize("test", [CalendarYearTest(), FactorCorrelationTest()])
def test_too_little_data_gives_a_note(test):
    for triangle in (cas(), rows([[40, 60, 66]]), rows([[5]]), rows([[30, 70], [45]])):
        result = test.fit(triangle)
        assert np.array_equal(np.isnan(result.p_value), flagged(result, "unknown"))


@pytest.mark.parametrize("segments", [1, 30])
def test_ranks_are_scipys_for_few_segments_and_for_many(segments):
    grid = np.random.default_rng(1).choice([1, 1.1, 1.2, 2, np.nan], (4, 9, segments))
    for found, values in zip(lower_and_higher(grid), (grid, -grid), strict=True):
        close(found, np.nan_to_num(stats.rankdata(values, "min", axis=1, nan_policy="omit") - 1))
