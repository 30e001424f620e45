import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.sources.assumptions import read_assumption
from tests.support import close, rows, segmented, table

LINE = rows([[100, 200], [150]])
PAID = segmented({"WC": LINE, "AL": LINE})  # in the order AL, WC
EXPOSURE = ao.Vector.from_frame(
    table([(line, year, 100) for line in ("WC", "AL") for year in (2021, 2022)], "line origin value"),
    origin="origin",
    value="value",
    by="line",
)


@pytest.mark.parametrize(
    "tail",
    [
        {"WC": 1.1, "AL": 1.0},
        {"line": {"WC": 1.1}, "*": 1},
        {"WC": r.BenchmarkTail(benchmark=ao.Pattern.from_factors([3, 1.1])), "AL": r.ConstantTail(factor=1)},
        r.BenchmarkTail(benchmark={"WC": ao.Pattern.from_factors([3, 1.1]), "AL": ao.Pattern.from_factors([3])}),
    ],
)
def test_each_segment_has_its_own_tail(tail):
    close(r.ChainLadder(tail=tail).fit(PAID).ultimate.values, [[200, 300], [220, 330]])


def test_each_segment_has_its_own_development():
    method = r.ChainLadder(development={"WC": ao.Pattern.from_factors([3, 1.5]), "AL": r.Development()})
    close(method.fit(PAID).ultimate.values, [[200, 300], [300, 675]])


@pytest.mark.parametrize(
    ("ratio", "expected"),
    [
        ({"WC": 2, "AL": 3}, [[300, 300], [200, 200]]),
        ({2021: 2, 2022: 3}, [[200, 300], [200, 300]]),
        ({"WC": {2022: 4, "*": 1}, "AL": 3}, [[300, 300], [100, 400]]),
        (r.Trended(value={"WC": 2.2, "AL": 3}, origin=2022, trend={"WC": 0.1, "AL": 0}), [[300, 300], [200, 220]]),
    ],
)
def test_a_loss_ratio_differs_by_segment_and_origin(ratio, expected):
    close(r.ExpectedLoss(loss_ratio=ratio).fit(PAID, EXPOSURE).ultimate.values, expected)


def test_each_segment_has_its_own_trend():
    result = r.CapeCod(trend={"WC": 0.1, "AL": 0}).fit(PAID, EXPOSURE)
    close(result.loss_ratio.values[:, 1], [350 / 150, (220 + 150) / 150])


def test_weights_differ_by_segment_and_origin():
    methods = {"CL": r.ChainLadder(), "plan": r.ExpectedLoss(loss_ratio=5)}
    weights = {"AL": {"CL": 1}, "WC": {2021: {"CL": 1}, 2022: {"CL": 1, "plan": 1}}}
    result = r.UltimateSelection(methods=methods, weights=weights).fit(PAID, exposure=EXPOSURE)
    close(result.ultimate.values, [[200, 300], [200, 400]])


def test_a_segment_that_is_left_out_or_misspelt_is_not_passed_over():
    with pytest.raises(ao.DataError, match=r"The tail has nothing for line=AL.*match no member: 'Al'"):
        r.ChainLadder(tail={"WC": 1.1, "Al": 1.2}).fit(PAID)
    assert "'Wc', which the data lack" in r.ChainLadder(tail={"Wc": 1.1, "*": 1}).fit(PAID).warnings[0]


def test_assumptions_and_benchmarks_are_read_from_files(tmp_path):
    (ratios := tmp_path / "ratios.csv").write_text("line,year,ratio\nWC,2021,1\nWC,2022,4\nAL,2021,3\nAL,2022,2\n")
    stated = read_assumption(ratios, value="ratio", by="line", origin="year")
    close(r.ExpectedLoss(loss_ratio=stated).fit(PAID, EXPOSURE).ultimate.values, [[300, 200], [100, 400]])
    (shares := tmp_path / "shares.csv").write_text("line,age,share\nWC,12,0.25\nWC,24,0.8\nAL,12,0.5\nAL,24,1\n")
    benchmark = read_assumption(shares, value="share", by="line", age="age", holds="developed")
    close(r.ChainLadder(development=benchmark).fit(PAID).ultimate.values, [[200, 300], [250, 600]])
