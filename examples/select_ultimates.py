"""Compare several methods on the Taylor-Ashe triangle, and select ultimates from them. The premium is made up."""

import actuarial_objects as ao
from actuarial_objects.reserving import (
    CapeCod,
    ChainLadder,
    ClarkLDF,
    CurveTail,
    OnLevel,
    OriginWeights,
    UltimateOverride,
    UltimateSelection,
)
from actuarial_objects.samples import taylor_ashe

paid = taylor_ashe()
premium = ao.Vector.from_values([8e6 + 2e5 * year for year in range(10)], first_origin=1)
tail = CurveTail(from_age=36)

selection = UltimateSelection(
    methods={
        "chain ladder": ChainLadder(tail=tail),
        "Clark": ClarkLDF(curve="weibull", max_age=180),
        "Cape Cod": CapeCod(tail=tail, trend=0.02, decay=0.8, on_level=OnLevel(changes={6: 0.05})),
    },
    weights={"chain ladder": 2, "Clark": 1},
    by_origin=[OriginWeights(to_age=36, weights={"Cape Cod": 1}, reason="less than half is paid")],
    overrides=[UltimateOverride(origin=1, ultimate=3_950_000, reason="three claims remain open")],
)
result = selection.fit(paid, exposure=premium)
print(result.comparison().to_string(index=False, float_format="{:,.0f}".format))
print(result)
