"""What holds for all the methods: any shape, awkward data, and segments that do not affect one another."""

import inspect
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings

import actuarial_objects as ao
from actuarial_objects import reserving as r
from tests.reserving.inputs import ours, sample
from tests.support import close, noted, rows, segmented, triangles

INDUSTRY = ao.Pattern.from_developed([0.3, 0.6, 0.8, 0.9, 0.95])
METHODS = {
    "exponential": r.ChainLadder(tail=r.CurveTail()),
    "inverse-power": r.ChainLadder(tail=r.CurveTail(curve="inverse-power")),
    "weibull": r.ChainLadder(tail=r.CurveTail(curve="weibull")),
    "bondy": r.ChainLadder(tail=r.BondyTail()),
    "growth pattern": r.ChainLadder(development=r.ClarkDevelopment()),
    "pooled blend": r.ChainLadder(development=r.BlendedDevelopment(benchmark=r.Development(last=2), half_volume=99)),
    "expected": r.ExpectedLoss(loss_ratio=0.7),
    "bf": r.BornhuetterFerguson(loss_ratio=0.7, covers="earned"),
    "benktander": r.Benktander(loss_ratio=0.7),
    "cape cod": r.CapeCod(trend=0.03, decay=0.8),
    "ollodart": r.AdjustedPaidBF(loss_ratio=0.7),
    "clark": r.ClarkLDF(),
    "clark cape cod": r.ClarkCapeCod(curve="weibull", covers="earned"),
    "additive": r.IncrementalAdditive(trend=0.03, last=3),
    "case": r.CaseOutstanding(average="simple"),
    "munich": r.MunichChainLadder(),
    "trends": r.BarnettZehnwirth(),
    "counts": r.FisherLange(trend=0.03),
    "severities": r.FrequencySeverity(covers="earned"),
    "ratio": r.RatioToLosses(),
    "added ratio": r.RatioToLosses(additive=True, losses=r.CapeCod()),
    "case factor": r.UnpaidFromCase(tail=1.1),
    "median": r.ChainLadder(development=r.Development(average="median", exclude_above=4, floor=1)),
    "recent": r.ChainLadder(development=r.Development(decay=0.8, decimals=3)),
    "restated": r.UltimateSelection(
        methods={
            "paid": r.Indication(method=r.ChainLadder(), adjustments=[r.SettlementRate()]),
            "incurred": r.Indication(method=r.ChainLadder(), on="incurred", adjustments=[r.CaseAdequacy(trend=0.05)]),
        }
    ),
}
ANNUAL = {
    "fitted bondy": r.ChainLadder(tail=r.BondyTail(from_age=24)),
    "benchmark": r.ChainLadder(tail=r.BenchmarkTail(benchmark=INDUSTRY)),
    "blend": r.ChainLadder(development=r.BlendedDevelopment(benchmark=INDUSTRY, credibility=0.5)),
}


def with_counts(paid, incurred, exposure):
    """Made-up counts, as awkward as the amounts: a claim for each 10 incurred, closed for each 12 paid."""
    closed, reported = (
        ao.Triangle(np.floor(each.block / size), each.layout, each.classify(unit="count").classification, each.segments)
        for each, size in ((paid, 12), (incurred, 10))
    )
    return {
        "triangle": paid,
        "incurred": incurred,
        "losses": incurred,
        "exposure": exposure,
        "closed_count": closed,
        "reported_count": reported,
    }


def made_up(paid):
    return with_counts(paid, paid * 1.2 + 15, paid.latest_known().fill_unknown(0) * 1.5 + 100)


def fit(method, data, **members):
    wanted = inspect.signature(method.fit).parameters
    return method.fit(**{name: each.select(**members) for name, each in data.items() if name in wanted})


def check_unknowns_are_noted(result):
    said = np.zeros(len(result.ultimate.segments), dtype=bool)
    for text, mask in result.flags.items():
        said |= mask & ("unknown" in text or "left out of the totals" in text)
    for figures in (result.ultimate, result.std_error):
        if figures is not None:
            assert not np.isinf(figures.block).any()
            assert said[np.isnan(figures.block).any(axis=1)].all()
    assert len(result.totals()) == len(said)
    assert len(result.summary()) == result.ultimate.block.size
    result.segment_notes()


@cache
def cas():
    by = ["GRCODE", "LOB"]
    paid, incurred, bulk = (
        ours("clrd", name, "AccidentYear", "DevelopmentYear", by=by)
        for name in ("CumPaidLoss", "IncurLoss", "BulkLoss")
    )
    premium = ao.Vector.from_frame(sample("clrd"), origin="AccidentYear", value="EarnedPremNet", by=by)
    return with_counts(paid, incurred - bulk, premium)


@pytest.mark.parametrize("name", METHODS | ANNUAL)
def test_all_779_cas_triangles(name):
    method = (METHODS | ANNUAL)[name]
    result = fit(method, cas())
    assert len(result.ultimate.segments) == 779
    check_unknowns_are_noted(result)
    positive = (cas()["triangle"].block > 0).all(axis=1)
    assert np.isfinite(result.ultimate.block[positive]).mean() > 0.95
    for segment in (0, 500):
        code, line = result.ultimate.segments.rows[segment]
        alone = fit(method, cas(), GRCODE=code, LOB=line)
        np.testing.assert_array_equal(alone.ultimate.block[0], result.ultimate.block[segment])


@settings(max_examples=6)
@given(triangles(gaps=True))
def test_any_shape(paid):
    data = made_up(paid)
    for method in METHODS.values():
        result = fit(method, data)
        check_unknowns_are_noted(result)
        np.testing.assert_array_equal(fit(method, data, line="a").ultimate.block[0], result.ultimate.block[0])


@pytest.mark.parametrize(
    "values",
    [
        [[40]],
        [[40, 60, 66]],
        [[30, 70], [45]],
        [[0, 0], [0]],
        [[100, 150, 140, 133], [100, 170, 196], [100, 160], [100]],
        [[5, -5, 0], [-3, 2], [-1]],
        [[100, 150, 180], [None, None], [100]],
    ],
    ids=str,
)
def test_the_smallest_and_oddest_triangles(values):
    for method in METHODS.values():
        check_unknowns_are_noted(fit(method, made_up(rows(values))))


@pytest.mark.parametrize("name", METHODS)
def test_a_segment_does_not_depend_on_a_longer_or_later_one(name):
    own = rows([[100, 160, 190, 200], [110, 180, 205], [90, 150], [120]], 2016)
    other = rows([[50 + 9 * age + origin for age in range(8 - origin)] for origin in range(8)], 2014)
    alone, together = (fit(METHODS[name], made_up(each)) for each in (own, segmented({"a": own, "b": other})))
    close(together.ultimate.block[0, 2:6], alone.ultimate.values, rel=1e-8)


@pytest.mark.parametrize(
    "method",
    [r.CapeCod(trend=0.2, covers="earned"), r.BarnettZehnwirth(levels=[], calendar_trends=[2021], future_trend=0.2)],
    ids=repr,
)
def test_a_segment_that_ends_earlier_is_trended_from_its_own_date(method):
    book = rows([[100, 160, 190, 200], [110, 180, 205], [90, 150], [120]], 2020, valued_at="2023-06-30")
    own = book.as_of("2022-06-30")
    alone, together = (fit(method, made_up(each)) for each in (own, segmented({"a": own, "b": book})))
    close(together.ultimate.block[0, :3], alone.ultimate.values)


@pytest.mark.parametrize(
    "method",
    [
        r.CapeCod(trend=5),
        r.CapeCod(on_level=r.OnLevel(changes={2022: 1.05})),
        r.IncrementalAdditive(future_trend=5),
        r.FisherLange(trend=5),
        r.CaseAdequacy(trend=5),
        r.BarnettZehnwirth(future_trend=5),
        r.ChainLadder(tail=r.ConstantTail(factor=0.05)),
    ],
    ids=repr,
)
def test_a_rate_that_looks_like_a_percentage_or_a_factor_is_noted(method):
    assert noted(fit(method, made_up(rows([[100, 150, 180], [110, 165], [120]]))), "5% is written")
