import math

import numpy as np
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.reserving import (
    BenchmarkTail,
    BlendedDevelopment,
    BondyTail,
    ChainLadder,
    CurveTail,
    Development,
    Mack,
)
from actuarial_objects.samples import raa
from tests.reserving.inputs import flat, ours
from tests.support import close, noted, peer, rows, segmented, table

INDUSTRY = ao.Pattern.from_developed([0.25, 0.5, 0.8, 0.9])
STEPS = np.arange(1.0, 106)
CURVES = {
    "exponential": 1 + 2 * 0.5**STEPS,
    "inverse-power": 1 + 2 * STEPS**-2.5,
    "weibull": 1 / (1 - np.exp(-0.4 * STEPS**1.2)),
}


@pytest.mark.parametrize("curve", CURVES)
def test_an_exact_curve_is_carried_on(curve):
    pattern = ao.Pattern.from_factors(CURVES[curve][:5])
    close(CurveTail(curve=curve).fit(pattern).pattern.tail, CURVES[curve][5:].prod())
    close(CurveTail(curve=curve, years=3).fit(pattern).pattern.tail, CURVES[curve][5:8].prod())


def test_the_fit_can_be_limited_and_attached_early():
    factors = CURVES["exponential"][:7].copy()
    factors[[0, 2, 6]] = 9, 1.9, 1.5
    result = CurveTail(from_age=24, to_age=84, exclude=[36], attach_age=84).fit(ao.Pattern.from_factors(factors))
    close(result.factors, [*factors[:6], CURVES["exponential"][6]])
    close(result.parameters["slope"], [np.log(0.5)])


@pytest.mark.parametrize("factors", [[], [1.5], [1.1, 1.2, 1.3], [1.1, 1.1], [0.9, 0.95, 1.2]])
def test_factors_that_do_not_decay_give_no_tail(factors):
    result = CurveTail().fit(ao.Pattern.from_factors(factors))
    assert result.pattern.tail == 1
    assert noted(result, "tail is unknown")


def test_a_curve_with_no_limit_says_so():
    assert noted(CurveTail(curve="inverse-power").fit(ao.Pattern.from_factors(1 + STEPS[:4] ** -0.8)), "years=")


def test_bondy():
    pattern = ao.Pattern.from_factors([3, *1.5**0.6 ** np.arange(4)])
    close(BondyTail().fit(pattern).pattern.tail, 1.5**0.216)
    close(BondyTail(exponent=0.75).fit(pattern).pattern.tail, 1.5 ** (0.216 * 3))
    close(BondyTail(from_age=24).fit(pattern).pattern.tail, np.prod(1.5**0.6 ** np.arange(4, 200)), rel=1e-8)
    close(BondyTail().fit(ao.Pattern.from_factors([1.2, 0.99])).pattern.tail, 0.99)
    assert noted(BondyTail(from_age=12).fit(ao.Pattern.from_factors([1.1, 1.2, 1.3])), "do not decay")


@pytest.mark.parametrize("tail", [CurveTail(), BondyTail(), BondyTail(from_age=12), BenchmarkTail(benchmark=INDUSTRY)])
def test_a_young_segments_tail_starts_at_its_own_last_age(tail):
    young = rows([[100, 150, 170], [110, 160], [90]], 1988)
    together = ChainLadder(tail=tail).fit(segmented({"old": raa(), "young": young}))
    close(together.ultimate.values[1, -3:], ChainLadder(tail=tail).fit(young).ultimate.values, rel=1e-9)


def test_a_benchmark_gives_the_tail_and_late_factors():
    own = ao.Pattern.from_factors([2.2, 1.3])
    close(BenchmarkTail(benchmark=INDUSTRY).fit(own).pattern.block, [[2.2, 1.3, 1.25]])
    close(BenchmarkTail(benchmark=INDUSTRY, attach_age=24).fit(own).pattern.block, [[2.2, 1.6, 1.25]])


def test_a_benchmark_by_line_serves_each_line():
    frame = table([("a", 12, 0.5), ("a", 24, 1), ("b", 24, 0.8), ("b", 12, 0.2)], "line age share")
    pattern = ao.Pattern.from_developed(ao.Vector.from_frame(frame, age="age", value="share", by="line"))
    book = segmented({"a": rows([[10, 30], [20]]), "b": rows([[10, 32], [20]])})
    close(ChainLadder(development=pattern).fit(book).ultimate.values, [[30, 40], [40, 100]])


def test_a_pattern_at_other_ages_develops_the_same_shares():
    close(INDUSTRY.at_ages([18, 30, 42]).developed().values, [0.375, 0.65, 0.85])


def test_blending():
    paid = rows([[100, 300, 360], [100, 200], [90]])
    close(BlendedDevelopment(benchmark=INDUSTRY, credibility=0.5).fit(paid).pattern.block, [[2.25, 1.4, 1.25]])
    close(BlendedDevelopment(benchmark=INDUSTRY, credibility={12: 1, 24: 0.25}).fit(paid).factors, [2.5, 1.5])
    close(BlendedDevelopment(benchmark=INDUSTRY, half_volume=200).fit(paid).credibility, [[0.5, 0.6, 0]])
    own = ao.Pattern.from_factors([3, 1.2], tail=1.05)
    blend = BlendedDevelopment(development=own, benchmark=INDUSTRY, credibility=0.5)
    close(blend.fit(paid).pattern.block, [[2.5, 1.4, 1.15]])


def test_an_age_with_no_information_takes_the_benchmarks_factor():
    result = BlendedDevelopment(benchmark=INDUSTRY, credibility=0.9).fit(rows([[0, 0, 0], [100, 200], [90]]))
    close(result.factors, [2, 1.6])


def test_a_segment_can_be_blended_with_its_pool():
    book = segmented({"a": rows([[100, 200], [1]]), "b": rows([[300, 400], [1]])})
    blend = BlendedDevelopment(benchmark=Development(pool_by=()), half_volume=100)
    close(blend.fit(book).factors, [[1.75], [1.375]])


def test_mistakes_are_named():
    with pytest.raises(ao.DataError, match="not percentages"):
        ao.Pattern.from_developed([25, 50, 80])
    with pytest.raises(ao.DataError, match="from_age: the pattern has no age 3"):
        CurveTail(from_age=3).fit(INDUSTRY)
    with pytest.raises(ao.DataError, match="evenly spaced"):
        CurveTail().fit(INDUSTRY.at_ages([12, 18, 36]))
    with pytest.raises(ao.DataError, match="needs a Pattern"):
        BondyTail().fit(raa())
    with pytest.raises(ao.IncompatibleError, match="origins by year"):
        BenchmarkTail(benchmark=INDUSTRY).fit(ao.Pattern.from_factors([2], origin_grain="quarter"))
    with pytest.raises(ValidationError, match="either credibility or half_volume"):
        BlendedDevelopment(benchmark=INDUSTRY)


@pytest.mark.parametrize("curve", CURVES)
def test_curves_agree_with_chainladder_python(curve):
    cl = peer()
    theirs = cl.TailCurve(curve.replace("-", "_"), fit_period=(24, None), attachment_age=84)
    theirs.fit(cl.load_sample("tail_sample")["paid"])
    pattern = Development().fit(ours("tail_sample", "paid")).pattern
    found = CurveTail(curve=curve, from_age=24, attach_age=84).fit(pattern).pattern
    close(found.to_ultimate().values, flat(theirs.cdf_)[:10])


def test_mack_with_a_curve_agrees_with_chainladder_python():
    cl = peer()
    theirs = cl.MackChainladder().fit(
        cl.TailCurve().fit_transform(cl.Development().fit_transform(cl.load_sample("raa")))
    )
    found = Mack(tail=CurveTail(), last_sigma="log-linear").fit(raa())
    close(found.ultimate.values, flat(theirs.ultimate_))
    close(found.total_std_error, theirs.total_mack_std_err_.values[0], rel=1e-9)


def test_bondy_agrees_with_chainladder_python():
    cl, pattern = peer(), Development().fit(ours("tail_sample", "paid")).pattern
    triangle = cl.Development().fit_transform(cl.load_sample("tail_sample")["paid"])
    close(BondyTail().fit(pattern).pattern.tail, cl.TailBondy().fit(triangle).tail_.values[0, 0])
    found, theirs = BondyTail(from_age=24).fit(pattern), cl.TailBondy(earliest_age=24).fit(triangle)
    close(found.parameters["exponent"], theirs.b_.values[0], rel=1e-5)
    close(found.parameters["first_factor"], theirs.earliest_ldf_.values[0], rel=1e-5)
    # The peer runs its tail from the observed first factor rather than the fitted one.
    power = np.log(pattern.factors[1]) / np.log(found.parameters["first_factor"])
    close(found.pattern.tail**power, theirs.tail_.values[0], rel=1e-5)


def test_a_tail_starts_where_the_data_end_when_the_oldest_cell_is_unknown():
    full = rows([[100, 140, 145.6, 0], [100, 140, 145.6], [100, 140], [100]])
    paid = ao.Triangle(np.where(full.block == 0, np.nan, full.block), full.layout, full.classification)
    close(ChainLadder(tail=CurveTail()).fit(paid).pattern.tail, np.prod(1 + 0.004 * 0.1 ** np.arange(20)))


@pytest.mark.parametrize("years", [5, 32, 33, 100])
def test_a_curves_timing_is_right_for_quick_slow_and_failed_tails_together(years):
    decays = [0.1, 0.9, 1.1, 0.62]
    block = np.array([[*(1 + 0.5 * decay**step for step in range(4)), 1] for decay in decays])
    segments = ao.Segments(("line",), (("a",), ("b",), ("c",), ("d",)))
    pattern = CurveTail(years=years).fit(ao.Pattern(ages=(12, 24, 36, 48, 60), block=block, segments=segments)).pattern
    for decay, timing in zip(decays, pattern.tail_left, strict=True):
        logs = [math.log1p(0.5 * decay**step) for step in range(4, 4 + years)]
        left = [math.fsum(logs[step:]) / math.fsum(logs) if decay < 1 else 1 for step in range(1, years + 1)]
        assert timing.tolist() == pytest.approx([share * (share >= 1e-7) for share in left], abs=1e-12)
