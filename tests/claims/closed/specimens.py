import actuarial_objects as ao
from actuarial_objects.claims import (
    AnalysisOfVariance,
    ClosureTrend,
    ClosureYear,
    ControlledRegression,
    DiscriminantAnalysis,
    LorenzCurve,
    SizeDiagnostics,
)
from tests.claims.closed.books import claims, growing_book


def specimens():
    frame, run = claims(40), growing_book(first=15, years=range(2017, 2021))
    index = ao.Vector.from_values([100, 104, 109, 111], first_period=2017)
    exposure = ao.Vector.from_values([10, 11, 12, 13, 14], first_origin=2017)
    cells = frame.assign(claims=2)
    return [
        ClosureYear(size_trend=dict.fromkeys(range(2018, 2022), 0.05), bands=[1000], sizes="lognormal").fit(
            run, exposure
        ),
        ClosureTrend(maturities=[1, 2]).fit(run, index),
        SizeDiagnostics(by="sued", bands=[5000]).fit(frame),
        LorenzCurve(by=["year", "sued"]).fit(frame),
        AnalysisOfVariance(factors="sued", count="claims").fit(cells, sum_of_squares=(frame["paid"] ** 2).sum()),
        ControlledRegression(variables="practice", controls="year").fit(frame),
        DiscriminantAnalysis(covariates=["age", "sued"]).fit(frame),
    ]
