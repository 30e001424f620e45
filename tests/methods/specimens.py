"""An object of every storable class among the patterns, tails, ultimates and adjustments."""

import datetime as dt

import actuarial_objects as ao
from actuarial_objects import reserving as r
from tests.support import rows


def specimens():
    paid = rows([[100, 150, 180, 190], [110, 170, 200], [120, 175], [135]], 2020)
    incurred = rows([[160, 185, 195, 196], [180, 200, 215], [170, 210], [200]], 2020)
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
        },
        by_origin=[r.OriginWeights(origins=[2023], weights={"incurred": 2, "expected": 1}, reason="green")],
        overrides=[r.UltimateOverride(origin=2020, ultimate=200, reason="one open claim")],
    )
    return [
        selection.fit(paid, incurred, premium),
        trend.fit(paid),
        on_level.fit(premium),
    ]
