from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import assume, given, settings
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.reserving import (
    Backtest,
    Bootstrap,
    BornhuetterFerguson,
    ChainLadder,
    ConstantTail,
    Development,
    Indication,
    Mack,
    MerzWuthrich,
    ReserveGLM,
    UltimateSelection,
)
from actuarial_objects.samples import raa, taylor_ashe
from benchmarks.backtest_schedule_p import positive_squares
from tests.reserving.ranges.inputs import cas, flagged
from tests.support import close, noted, peer, rows, segmented, triangles

SQUARE = rows([[100, 150, 180], [200, 300, 330], [100, 120, 150]])
PREMIUM = ao.Vector.from_values([200, 400, 200], first_origin=2021)


def test_a_full_square_is_cut_to_its_triangle_and_scored_by_hand():
    methods = {"chain": ChainLadder(), "bf": BornhuetterFerguson(loss_ratio=0.45)}
    result = Backtest(methods=methods).fit(SQUARE, exposure=PREMIUM)
    # Factors 1.5 and 1.2: the chain ladder expects 60 and 80, and BF 30 and 40. 30 and 50 emerged.
    table = result.summary()
    assert table["method"].tolist() == ["chain", "bf"]
    close(table[["actual", "expected", "bias", "error"]].values, [[80, 140, 0.75, 0.75], [80, 70, -0.125, 0.125]])
    close(result.summary(by="origin")["bias"], [1, 0.6, 0, -0.2])
    assert noted(result, "cut back to 2023-12-31")


def test_an_origin_that_has_not_run_off_is_compared_with_the_time_seen():
    result = Backtest(methods=[ChainLadder(tail=ConstantTail(factor=2))], valuations=2023).fit(SQUARE.as_of(2024))
    close(result.outcomes(by_origin=True)[["expected", "actual"]].values, [[60, 30], [50, 20]])


def test_a_method_that_projects_its_own_cells_is_compared_on_those():
    method = ReserveGLM(family="gamma")
    result = Backtest(methods=[method], valuations=[9]).fit(taylor_ashe())
    close(result.outcomes()["expected"], [np.trace(method.fit(taylor_ashe().as_of(9)).fitted[0][:, ::-1], -1)])


def test_a_range_is_scored_only_on_a_complete_outcome():
    result = Backtest(methods=[Mack(distribution="normal")], valuations=[7]).fit(taylor_ashe())
    then, known = Mack().fit(taylor_ashe().as_of(7)), taylor_ashe().to_matrix()
    expected = stats.norm.cdf(known[1:4, 6], then.ultimate.values[1:4], then.std_error.values[1:4])
    close(result.outcomes(by_origin=True)["percentile"], [*expected, np.nan, np.nan, np.nan])
    assert result.summary()["ranges"][0] == 0
    assert result.summary(by_origin=True)["held_90"][0] == np.mean(np.abs(expected - 0.5) <= 0.45)
    assert noted(result, "has not run off")


def test_the_future_cannot_leak_into_the_fit():
    changed = rows([[100, 150, 180], [200, 300, 999], [100, 500, 900]])
    method = Backtest(methods=[UltimateSelection(methods={"i": Indication(method=ChainLadder(), on="incurred")})])
    first, second = (method.fit(each, incurred=each * 1.1).outcomes() for each in (SQUARE, changed))
    assert first["expected"][0] == second["expected"][0]
    assert first["actual"][0] != second["actual"][0]


def test_macks_range_on_the_354_positive_squares_of_1998_to_2007():
    peer()  # which ships the data
    squares = positive_squares()
    result = Backtest(methods=[Mack(distribution="lognormal-ultimate")]).fit(squares)
    row = result.summary().iloc[0]
    assert (row["ranges"], round(row["held_90"], 2)) == (354, 0.71)
    by_line = result.summary(by="LOB")
    assert (by_line["held_90"] * by_line["ranges"]).sum() == pytest.approx(row["held_90"] * 354)


def test_a_true_model_holds_its_outcomes_as_often_as_it_says():
    count, means = 400, np.outer(np.full(8, 5e4), 0.7 ** np.arange(8))
    cells = np.random.default_rng(0).gamma(means / 20, 20, (count, 8, 8)).cumsum(axis=2)
    layout = rows(cells[0].tolist()).layout
    segments = ao.Segments(("trial",), tuple((n,) for n in range(count)))
    book = ao.Triangle(cells[:, layout.cell_origin, layout.cell_column], layout, raa().classification, segments)
    table = Backtest(methods=[Bootstrap(simulations=200, seed=1), ReserveGLM()]).fit(book).summary()
    close(table[["held_50", "held_90"]].values, [[0.5, 0.9]] * 2, absolute=0.06)
    close(table["bias"], [0, 0], absolute=0.003)


def test_nothing_foreseen_and_nothing_paid_is_no_success():
    table = Backtest(methods=[Mack(), Bootstrap(simulations=5)]).fit(segmented({"nil": SQUARE * 0})).summary()
    assert table["ranges"].tolist() == [0, 0]


def test_a_one_year_range_is_not_scored_against_the_run_off():
    result = Backtest(methods=[MerzWuthrich()]).fit(taylor_ashe())
    assert result.summary(by_origin=True)["ranges"][0] == 0
    assert noted(result, "one year")


def test_a_method_that_fails_at_one_valuation_does_not_stop_the_rest():
    late = ChainLadder(development=Development(exclude=[(1987, 12)]))
    result = Backtest(methods={"late": late}, valuations=[1986, 1989]).fit(raa())
    assert result.summary()[["cases", "unknown"]].values.tolist() == [[1, 1]]
    assert noted(result, "late could not be fitted at 1986-12-31", "1987")
    with pytest.raises(ao.DataError, match="any valuation"):
        Backtest(methods={"late": late}, valuations=[1986]).fit(raa())


def test_seeds_are_recorded_at_any_depth_and_any_executor_agrees():
    nested = UltimateSelection(methods={"boot": Indication(method=Bootstrap(simulations=10))})
    result = Backtest(methods={"plain": Bootstrap(simulations=10), "nested": nested}).fit(raa())
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert result.method.fit(raa(), executor=pool) == result


@pytest.mark.parametrize(
    ("options", "inputs", "message"),
    [
        ({"methods": [BornhuetterFerguson(loss_ratio=0.6)]}, {}, "pass exposure="),
        ({"methods": [Mack()]}, {"premium": PREMIUM}, "called 'premium'"),
        ({"methods": [Development()]}, {}, "give reserves"),
        ({"methods": [ConstantTail(factor=2)]}, {}, "fitted to a triangle"),
        ({"methods": [Mack()], "valuations": [1990]}, {}, "nothing is known after"),
        ({"methods": [Mack()], "valuations": [1975]}, {}, "no diagonal"),
        ({"methods": [Mack()], "valuations": [1981]}, {}, "Nothing emerged"),
    ],
)
def test_mistakes_are_named(options, inputs, message):
    with pytest.raises(ao.DataError, match=message):
        Backtest(**options).fit(raa(), **inputs)


@settings(max_examples=20)
@given(triangles(gaps=True))
def test_on_any_shape_the_origins_add_up_to_the_totals(triangle):
    try:
        result = Backtest(methods=[Mack()]).fit(triangle)
    except ao.DataError:
        assume(False)
    close(*(result.outcomes(by_origin=each)[["expected", "actual"]].sum() for each in (True, False)), rel=1e-9)


def test_every_cas_triangle_is_scored_or_noted():
    result = Backtest(methods=[Mack(), ReserveGLM()], valuations=[1996]).fit(cas())
    scored = ~flagged(result, "is not scored where nothing emerged")
    # A segment whose first payment was on 1996's own accidents had seen only one age.
    known = np.nan_to_num(cas().as_of(1996).to_matrix()) != 0
    assert np.array_equal(~scored, known[:, -1].any(axis=1) & ~known[:, :-1].any(axis=(1, 2)))
    unknown = result.outcomes()["expected"].isna().to_numpy().reshape(2, scored.sum())
    assert not unknown[0].any()
    assert np.array_equal(unknown[1], flagged(result, "no reserve")[scored])
