from actuarial_objects.reserving import Backtest, Bootstrap, CalendarYearTest, FactorCorrelationTest, Mack, Residuals
from actuarial_objects.samples import raa


def specimens():
    return [
        CalendarYearTest().fit(raa()),
        FactorCorrelationTest().fit(raa()),
        Residuals().fit(raa()),
        Backtest(methods=[Mack(), Bootstrap(simulations=20)], valuations=[1985, 1989]).fit(raa()),
    ]
