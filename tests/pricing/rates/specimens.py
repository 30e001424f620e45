"""One object of every storable class of the rate indication."""

from actuarial_objects.pricing import Rebalancing, Trend
from tests.pricing.rates import test_indication as indication
from tests.pricing.rates import textbook


def specimens():
    rebalancing = Rebalancing(indicated={"zone": {"A": 1, "B": 1.5}}, cap=0.3, fixed={"zone": ["A"]})
    trend = Trend(values=textbook.vector([50, 50, 51, 50], "2013Q1"), last=3, shifts={"2012-04-01": 0.1})
    method = indication.PLAIN.replace(
        rate_changes=None, current=indication.PLAN, rebalancing=rebalancing, loss_trend=trend
    )
    return [method.fit(indication.LOSSES, indication.BOOK), textbook.auto()]
