import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import ChainLadder, ConstantTail, Development
from tests.support import NAN, close, noted, rows, segmented

PAID = rows([[100, 200, 250], [110, 220], [120]])


def test_a_tail_applies_to_every_origin():
    result = ChainLadder(tail=ConstantTail(factor=1.1, reason="benchmark")).fit(PAID)
    close(result.ultimate.values, [275, 302.5, 330])
    assert noted(result, "1.1", "benchmark")


def test_summary_and_totals():
    result = ChainLadder().fit(segmented({"a": PAID, "b": PAID * 2}))
    assert list(result.summary().columns) == ["line", "origin", "latest", "ultimate", "reserve"]
    assert result.summary().iloc[4].tolist() == ["b", 2022, 440, 550, 110]
    assert result.totals().values.tolist() == [["a", 590, 825, 235], ["b", 1180, 1650, 470]]


def test_frames_handed_out_do_not_reach_back():
    result = ChainLadder().fit(segmented({"a": PAID, "b": PAID}))
    for make in (result.summary, result.totals):
        frame, untouched = make(), make()
        frame.loc[0, ["line", "latest"]] = ["z", -1]
        assert make().equals(untouched)


def test_a_given_pattern_is_matched_by_age_and_by_segment():
    close(
        ChainLadder(development=ao.Pattern.from_factors([3, 2, 1.5], tail=1.1)).fit(PAID).ultimate.values,
        [412.5, 726, 1188],
    )
    by_line = Development().fit(segmented({"a": PAID, "b": rows([[1, 1, 1], [1, 1], [1]])})).pattern
    close(ChainLadder(development=by_line).fit(PAID.with_members(state="CT", line="b")).reserve.values, [[0, 0, 0]])
    with pytest.raises(ao.IncompatibleError, match="nothing for line=c"):
        ChainLadder(development=by_line).fit(PAID.with_members(line="c"))
    with pytest.raises(ao.IncompatibleError, match="origins by year"):
        ChainLadder(development=ao.Pattern.from_factors([2])).fit(rows([[1, 2], [1]], "2021Q1"))


def test_a_short_diagonal_gives_no_ratios_and_is_developed_by_interpolation():
    interim = PAID.append(ao.Diagonal.from_values([255, 243, 180, 20], first_origin=2021, valued_at="2024-06-30"))
    result = ChainLadder().fit(interim)
    close(result.pattern.factors, [2, 1.25])
    # Developed: 40% at 12 months, 80% at 24, all at 36. At 6 months half the year has passed, and its losses are
    # half as old as they will be at 12.
    close(result.ultimate.values, [255, 243 / 0.9, 180 / 0.6, 20 / (0.5 * (1 - 0.6**0.5))])
    assert noted(result, "interpolated", "origin 2022 at age 30")
    assert noted(result, "extrapolated", "origin 2024 at age 6")
    assert noted(result, "covers the whole period", "origin 2024")


def test_an_unknown_latest_value_falls_back_to_the_last_known():
    result = ChainLadder().fit(rows([[100, 200, 250], [110, None], [120]]))
    close(result.ultimate.values, [250, 275, 300])
    assert noted(result, "last known", "origin 2022 at age 12")


def test_a_segment_that_cannot_be_estimated_does_not_stop_the_rest():
    result = ChainLadder().fit(segmented({"good": PAID, "nil": PAID * 0, "void": PAID.shift(9)}))
    close(result.totals()["ultimate"], [825, 0, NAN])
    assert result.segment_notes()["line"].tolist() == ["nil", "void", "void"]


def test_a_pattern_is_continuous_at_its_first_age_and_keeps_its_tail_beyond_its_last():
    for factor in (0.8, 1.0, 4.0):
        pattern = ao.Pattern.from_factors([factor], tail=1.05)
        close(pattern._factors_to_ultimate([12 - 1e-9, 12, 30]), [[factor * 1.05, factor * 1.05, 1.05]], rel=1e-8)
    close(ao.Pattern.from_factors([1.0]).developed([3, 6]).values, [0.25, 0.5])
