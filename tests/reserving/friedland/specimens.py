"""An object of every storable class among the methods for expenses, recoveries, counts and case reserves."""

from actuarial_objects import reserving as r
from tests.support import rows


def specimens():
    paid = rows([[100, 150, 180, 190], [110, 170, 200], [120, 175], [135]], 2020)
    incurred = rows([[160, 185, 195, 196], [180, 200, 215], [170, 210], [200]], 2020)
    reserves = r.UltimateSelection(methods={"paid": r.ChainLadder()}).fit(paid, incurred)
    reported = rows([[9, 10, 11, 11], [10, 12, 12], [10, 11], [12]], 2020, unit="count")
    return [
        r.UnallocatedExpense(rule="kittel", expense_paid={2022: 20, "2023": 24}).fit(reserves),
        r.RatioToLosses(selected={2023: 0.12}).fit(incurred * 0.1, paid),
        r.FrequencySeverity().fit(incurred, reported),
        r.UnpaidFromCase(tail=1.05).fit(paid, incurred),
        r.RoundedToUltimate(floor=1).fit(paid),
        r.TrendByAge().fit(paid),
    ]
