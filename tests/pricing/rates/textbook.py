"""The indications of Werner and Modlin's Basic Ratemaking (CAS, 2016), as transcribed by the prospicio project."""

import pandas as pd

import actuarial_objects as ao
from actuarial_objects.credibility import LimitedFluctuation
from actuarial_objects.pricing import PresentRates, Provision, RateIndication, Trend
from actuarial_objects.reserving import ChainLadder, Development


def vector(values, first=2011, **meaning):
    return ao.Vector.from_values(values, first_origin=first, **meaning)


def auto():
    """Appendix A: property damage liability, by loss ratio."""
    reported = [
        [705088, 725592, 738686, 753027, 732239],
        [712475, 753295, 782248, 800258, 813949],
        [714196, 763913, 855150, 874106, 856495],
        [764101, 861114, 884498, 867184],
        [774384, 846167, 835120],
        [785068, 821509],
        [797866],
    ]
    cells = [(2009 + n, 15 + 12 * k, value) for n, row in enumerate(reported) for k, value in enumerate(row)]
    triangle = ao.Triangle.from_frame(pd.DataFrame(cells, columns=["origin", "age", "value"]), cumulative=True)
    changes = {"2011-04-01": -0.05, "2012-07-01": 0.1, "2013-10-01": 0.05, "2014-07-01": -0.02}
    method = RateIndication(
        effective="2017-01-01",
        term=6,
        rate_changes=changes | {"2015-10-01": 0.05, "2016-01-01": 0.05},
        premium_trend=Trend(latest=115.35, until="2015-07-01", future_rate=0.02),
        loss_trend=Trend(rate=-0.005, future_rate=0.005),
        ulae=0.143,
        expenses={
            "general": Provision(of_premium=0.063, fixed=0.75),
            "other acquisition": Provision(of_premium=0.085, fixed=0.75),
            "licences": Provision(of_premium=0.002, fixed=1),
            "commission": 0.112,
            "taxes": 0.021,
        },
        profit=0.05,
        credibility=LimitedFluctuation(),
        complement=PresentRates(effective="2016-01-01", indicated=0.132, taken=0.05),
    )
    return method.fit(
        ChainLadder(development=Development(average="simple", exclude_high=1, exclude_low=1)).fit(triangle),
        vector([1122372, 1154508, 1280545, 1369976, 1397750]),
        exposure=vector([12900, 13020, 13130, 13258, 13380], unit="exposure"),
        count=3612,
    )


def homeowners():
    """Appendix B, by pure premium. The book's trend factors are those of 2% to mid-2015, and 4% from then on."""
    losses = vector([5161624, 4820968, 4112172, 5052052, 6559224]) * vector(
        [1, 1.0012, 1.0055, 1.0186, 1.0555], unit="ratio"
    )
    method = RateIndication(
        effective="2017-01-01",
        response="pure_premium",
        loss_trend=Trend(rate=0.02, future_rate=0.04),
        ulae=0.012,
        catastrophes={"not modelled": Provision(per_exposure=29.11), "modelled": Provision(per_exposure=74.57)},
        reinsurance=Provision(amount=214_575),
        growth=0.01,
        expenses={"fixed": Provision(per_exposure=72.79, trend=0.034), "variable": 0.138},
        profit=0.05,
        credibility=LimitedFluctuation(full_standard=1082),
        complement=585.75,
    )
    return method.fit(losses, exposure=vector([12760, 12766, 12805, 12834, 13411], unit="exposure"), count=683)


def malpractice():
    """Appendix C, partly credible."""
    method = RateIndication(
        effective="2016-05-01",
        rate_changes={"2011-10-01": -0.076, "2014-03-01": 0.146, "2015-07-01": 0.136},
        loss_trend=0.089,
        expenses=0.347,
        profit=-0.05,
        credibility=LimitedFluctuation(full_standard=683),
        complement=0.185,
    )
    losses = vector([11673500, 11200835, 6290368, 18254793, 23371444], 2010)
    return method.fit(losses, vector([14904664, 14494543, 14442449, 14834605, 18265093], 2010), count=283)
