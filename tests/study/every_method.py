"""A close that uses each of the library's reserving methods, and a user's own."""

from functools import cache

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.study import Close, Study
from tests.support import rows


class LoadedResult(r.ReserveResult):
    # The library's own results have these names for other things.
    pattern: str = "flat"
    development: str = "none"
    loss_ratio: float = 1


class Loaded(ao.Method):
    loss_ratio: float
    tail: r.ConstantTail = r.ConstantTail(factor=1)

    def fit(self, losses):
        latest = losses.latest_known()
        ultimate = latest * self.loss_ratio
        return LoadedResult(
            method=self, inputs={"losses": losses}, latest=latest, ultimate=ultimate, reserve=ultimate - latest
        )


DATA = {
    "paid": rows([[100, 210, 260, 280, 285], [120, 230, 300, 318], [80, 175, 210], [110, 215], [130]]),
    "incurred": rows([[200, 270, 285, 290, 290], [210, 300, 325, 330], [170, 215, 240], [190, 280], [240]]),
    "closed_count": rows([[10, 16, 18, 19, 20], [11, 18, 21, 22], [8, 14, 16], [11, 17], [12]], unit="count"),
    "reported_count": rows([[17, 19, 20, 20, 20], [19, 22, 23, 23], [15, 17, 18], [18, 21], [20]], unit="count"),
}


@cache
def close_with_every_method():
    plain = [Loaded(loss_ratio=1.25), r.ChainLadder(), r.Mack(), r.MerzWuthrich(), r.Bootstrap(simulations=20, seed=1)]
    plain += [r.ReserveGLM(), r.ClarkLDF(), r.ClarkCapeCod(), r.CapeCod(), r.IncrementalAdditive(), r.FisherLange()]
    plain += [r.MunichChainLadder(), r.CaseOutstanding(), r.BarnettZehnwirth(), r.CalibratedReserve()]
    plain += [r.FrequencySeverity(), r.UnpaidFromCase(), r.RatioToLosses()]
    plain += [r.GivenUltimates(ultimates={2021: 290, 2022: 335})]
    plain += [kind(loss_ratio=0.7) for kind in (r.ExpectedLoss, r.BornhuetterFerguson, r.Benktander, r.AdjustedPaidBF)]
    methods = {type(method).__name__: method for method in plain} | {
        "nested": r.UltimateSelection(methods={"paid": r.ChainLadder(development=r.ClarkDevelopment())}),
        "adjusted": r.Indication(method=r.ChainLadder(), adjustments=[r.SettlementRate()]),
        "reported": r.Indication(method=Loaded(loss_ratio=1.1), on="incurred"),
    }
    new = Study(
        selection=r.UltimateSelection(methods=methods),
        exposure=ao.Vector.from_values([400] * 5, first_origin=2021),
        others={"losses": DATA["incurred"]},
        **DATA,
    )
    old = {name: triangle.as_of(2024) for name, triangle in DATA.items()}
    return Close().fit(new.replace(**old, others={"losses": old["incurred"]}), new)
