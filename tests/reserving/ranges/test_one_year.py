"""Published figures are from the documentation of R's ChainLadder 0.2.21, and are held to the printed digit."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.reserving import ChainLadder, ConstantTail, Development, Mack, MerzWuthrich
from actuarial_objects.samples import raa, taylor_ashe
from tests.reserving.ranges.inputs import cas, flagged
from tests.support import close, rows, segmented, shared, triangles


@pytest.mark.parametrize(
    ("name", "reserve", "one_year", "mack"),
    [("mw2008", 2_237_826.107, 81_080.5468, 108_401.3875), ("mw2014", 24_134.870, 1_842.8507, 3_233.6807)],
)
def test_published_totals(name, reserve, one_year, mack):
    result = MerzWuthrich().fit(ao.read_triangle(shared(f"triangles/{name}.csv")))
    assert result.totals()["reserve"][0] == pytest.approx(reserve, abs=5e-4)
    assert result.totals()["std_error"][0] == pytest.approx(one_year, abs=5e-5)
    assert result.run_off()["remaining_std_error"][0] == pytest.approx(mack, abs=5e-5)


def test_published_errors_by_origin_and_by_year():
    result = MerzWuthrich().fit(ao.read_triangle(shared("triangles/mw2008.csv")))
    by_origin = [0, 566.17, 1486.56, 3923.10, 9722.86, 28442.62, 20954.29, 28119.32, 53320.82]
    close(result.std_error.values, by_origin, absolute=0.005)
    by_year = [52222.05, 38517.49, 29104.11, 10109.00, 3876.01, 1281.30, 399.46]
    close(result.run_off()["std_error"][1:], by_year, absolute=0.005)


def test_quarterly_development_agrees_with_simulating_a_year_and_reserving_again():
    random, factors = np.random.default_rng(1), 1 + 0.8 ** np.arange(11)
    paths = 1e4 * np.cumprod(np.c_[np.ones(6), factors * random.normal(1, 0.01, (6, 11))], axis=1)
    lengths = [12, 12, 12, 12, 8, 4]
    triangle = rows(
        [path[:n].tolist() for path, n in zip(paths, lengths, strict=True)], 2018, development_grain="quarter"
    )
    result = MerzWuthrich().fit(triangle)
    mack, count = result.mack, 20_000
    true = mack.pattern.factors + mack.factor_std_error[0, :-1] * random.normal(size=(count, 11))
    new = np.repeat(triangle.to_matrix()[None], count, axis=0)
    for origin in (4, 5):
        for age in range(lengths[origin], lengths[origin] + 4):
            before = new[:, origin, age - 1]
            new[:, origin, age] = random.normal(before * true[:, age - 1], mack.sigma[0, age - 1] * np.sqrt(before))
    later = new[:, :5, 8:].sum(axis=1) / new[:, :5, 7:-1].sum(axis=1)
    ultimates = new[:, 4, -1] + new[:, 5, 7] * later.prod(axis=1)
    assert result.total_std_error[0] == pytest.approx(ultimates.std(), rel=0.015)


@settings(max_examples=40)
@given(triangles(gaps=True))
def test_the_years_add_up_to_mack_on_any_shape(triangle):
    assume(not triangle.layout.is_short)
    for options in ({}, {"tail": ConstantTail(factor=1.1), "tail_sigma": 2, "tail_std_error": 0.05}):
        result, mack = MerzWuthrich(**options).fit(triangle), Mack(**options).fit(triangle)
        close(np.sqrt((result.yearly_std_error**2).sum(axis=2)), mack.std_error.block, rel=1e-9)
        close(np.sqrt((result.total_yearly_std_error**2).sum(axis=1)), mack.total_std_error, rel=1e-9)
        close(result.opening_reserve[:, 0], mack.totals()["reserve"], rel=1e-9)


def test_the_opening_reserves_run_off_with_the_projected_payments():
    known, factors = taylor_ashe().to_matrix(), ChainLadder().fit(taylor_ashe()).pattern.factors
    for age in range(1, 10):
        known[10 - age :, age] = known[10 - age :, age - 1] * factors[age - 1]
    expected = [sum(known[i, -1] - known[i, min(9 - i + year, 9)] for i in range(10)) for year in range(9)]
    close(MerzWuthrich().fit(taylor_ashe()).run_off()["reserve"], expected)


def test_a_short_segments_tail_follows_its_own_last_age():
    small = rows([[5, 9, 11, 12], [4, 9, 10], [6, 10], [5]], 1987)
    method = MerzWuthrich(tail=ConstantTail(factor=1.1), tail_sigma=1, tail_std_error=0.02)
    together = method.fit(segmented({"a": raa(), "b": small})).total_yearly_std_error[1]
    close(together, np.pad(method.fit(small).total_yearly_std_error[0], (0, 6)))


def test_what_it_cannot_do_is_refused():
    with pytest.raises(ValidationError, match="volume averages"):
        MerzWuthrich(development=Development(average="simple"))
    short = rows([[1, 2], [3]]).append(ao.Diagonal.from_values([4, 5, 6], first_origin=2021, valued_at="2023-06-30"))
    with pytest.raises(ao.DataError, match=r"as_of\('2022-12-31'\)"):
        MerzWuthrich().fit(short)


def test_every_cas_triangle_has_figures_or_a_note():
    result = MerzWuthrich().fit(cas())
    assert np.array_equal(~np.isfinite(result.total_std_error), flagged(result, "is unknown"))
    close(result.run_off().query("year == 1")["remaining_std_error"], result.mack.total_std_error, rel=1e-7)
