"""An object of every storable class among the patterns, tails, ultimates and adjustments."""

import datetime as dt

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.reserving.squares import Square
from tests.support import rows, segmented


class PlainCompletion(ao.Method):
    def fit(self, triangle):
        square = Square(triangle)
        fields = square.fields(square.latest[:, :, None] + 0 * square.ages, square.latest)
        return r.CompletedResult(method=self, inputs={"triangle": triangle}, **fields)


def specimens():
    paid = rows([[100, 150, 180, 190], [110, 170, 200], [120, 175], [135]], 2020)
    incurred = rows([[160, 185, 195, 196], [180, 200, 215], [170, 210], [200]], 2020)
    closed = rows([[4, 7, 9, 10], [5, 8, 10], [6, 9], [7]], 2020, unit="count")
    reported = rows([[9, 10, 11, 11], [10, 12, 12], [10, 11], [12]], 2020, unit="count")
    industry = ao.Pattern.from_developed([0.4, 0.7, 0.85, 0.9, 0.95])
    premium = ao.Vector.from_values([300, 310, 320, 330], first_origin=2020)
    ratios = ao.Vector.from_values([0.6, 0.65, 0.7, 0.7], first_origin=2020, unit="ratio")
    trend = r.DatedTrend(rate=0.02, rates_from={2022: 0.05}, shifts={dt.date(2021, 4, 1): -0.1})
    on_level = r.OnLevel(changes={"2021-07-01": 0.1})
    selection = r.UltimateSelection(
        methods={
            "paid": r.ChainLadder(),
            "incurred": r.Indication(method=r.BornhuetterFerguson(loss_ratio=ratios), on="incurred"),
            "expected": r.ExpectedLoss(loss_ratio=0.6),
            "Benktander": r.Benktander(loss_ratio=0.6),
            "Cape Cod": r.CapeCod(trend=trend, on_level=on_level, decay=0.8),
            "Ollodart": r.AdjustedPaidBF(loss_ratio=0.6),
            "Clark": r.ClarkLDF(max_age=240),
            "Clark Cape Cod": r.ClarkCapeCod(curve="weibull"),
            "smooth": r.ChainLadder(development=r.ClarkDevelopment(), tail=r.BenchmarkTail(benchmark=industry)),
            "blend": r.ChainLadder(development=r.BlendedDevelopment(benchmark=industry, credibility={12: 0.5})),
            "additive": r.IncrementalAdditive(trend=0.03),
            "case": r.CaseOutstanding(),
            "Munich": r.MunichChainLadder(tail=r.CurveTail(), incurred_tail=r.BondyTail()),
            "counts": r.FisherLange(),
            "trends": r.BarnettZehnwirth(levels=[2022], calendar_trends=[2022]),
            "restated": r.Indication(
                method=r.ChainLadder(), on="incurred", adjustments=[r.SettlementRate(), r.CaseAdequacy(trend=0.05)]
            ),
        },
        by_origin=[r.OriginWeights(origins=[2023], weights={"incurred": 2, "expected": 1}, reason="green")],
        overrides=[r.UltimateOverride(origin=2020, ultimate=200, reason="one open claim")],
    )
    book = segmented({"auto": paid, "wc": paid * 2})
    by_segment = r.ChainLadder(
        development={"auto": industry, "wc": r.Development(last=2)},
        tail={"auto": r.ConstantTail(factor=1.01), "wc": r.CurveTail()},
    )
    shared = r.UltimateSelection(
        patterns={"paid": r.SelectedPattern(tail=r.ConstantTail(factor=1.02))},
        methods={
            "BF": r.Indication(
                method=r.BornhuetterFerguson(loss_ratio=r.Trended(value=0.6, origin=2022, trend=0.04)), pattern="paid"
            ),
            "outside": r.GivenUltimates(ultimates={2022: 250, 2023: 260}, reason="the claims department's"),
        },
    )
    return [
        by_segment.fit(book),
        shared.fit(paid, incurred, premium),
        selection.fit(paid, incurred, premium, closed, reported),
        r.CurveTail().fit(industry),
        r.SettlementRate().fit(paid, closed, reported),
        r.CaseAdequacy(trend=0.05).fit(paid, incurred, closed, reported),
        PlainCompletion().fit(paid),
        trend.fit(paid),
        on_level.fit(premium),
    ]
