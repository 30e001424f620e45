from actuarial_objects.reserving import CalendarYearTest, FactorCorrelationTest, Residuals
from actuarial_objects.samples import raa


def specimens():
    return [CalendarYearTest().fit(raa()), FactorCorrelationTest().fit(raa()), Residuals().fit(raa())]
