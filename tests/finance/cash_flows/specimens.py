from actuarial_objects.finance import CashFlows, CostOfCapitalMargin, Discount, QuantileMargin, YieldCurve
from actuarial_objects.reserving import Mack, MerzWuthrich
from actuarial_objects.samples import taylor_ashe


def specimens():
    paid = taylor_ashe().as_of(5)
    discounted = Discount(curve=YieldCurve(terms=[1, 5], rates=[0.03, 0.04])).fit(CashFlows().fit(Mack().fit(paid)))
    return [
        discounted.inputs["cash_flows"],
        discounted,
        QuantileMargin().fit(discounted),
        CostOfCapitalMargin().fit(discounted, risk=MerzWuthrich().fit(paid)),
    ]
