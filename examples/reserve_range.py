"""A reserve on selected factors, with its range, present value and risk margin."""

from actuarial_objects.finance import CashFlows, CostOfCapitalMargin, Discount, YieldCurve
from actuarial_objects.reserving import Backtest, Bootstrap, Development, Mack, MerzWuthrich, Residuals, SelectedFactor
from actuarial_objects.samples import taylor_ashe

paid = taylor_ashe()
print(Residuals(model="odp").fit(paid).outliers(), end="\n\n")
print(Backtest(methods=[Mack(), Mack(development=Development(last=3))]).fit(paid).summary(by_origin=True), end="\n\n")

development = Development(selected=[SelectedFactor(age=108, factor=1.03, reason="industry benchmark")])
reserves = Bootstrap(development=development, match_estimate=True, seed=1).fit(paid)
print(reserves.percentiles([0.75, 0.95]).round(), end="\n\n")

value = Discount(curve=YieldCurve(terms=[1, 5, 10], rates=[0.03, 0.035, 0.04])).fit(CashFlows().fit(reserves))
print(CostOfCapitalMargin().fit(value, risk=MerzWuthrich(development=development).fit(paid)).summary().round(3))
