"""B. Ollodart, "A Note on the Paid Bornhuetter-Ferguson Loss Reserving Method": its four exhibits.

Inputs and printed columns are typed from the paper, youngest origin first. The totals to three places are derived
from those inputs without rounding, and are not printed.
"""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import AdjustedPaidBF, BornhuetterFerguson, Indication, UltimateSelection
from tests.support import close, rows

PAYOUT = ao.Pattern.from_developed([0.099, 0.238, 0.403, 0.556, 0.675])
REPORTING = ao.Pattern.from_developed([0.327, 0.548, 0.705, 0.811, 0.875])
PREMIUM = ao.Vector.from_values([106, 105, 100, 110, 115][::-1], first_origin=1)
RATIO = ao.Vector.from_values([0.70, 0.75, 0.66, 0.68, 0.70][::-1], first_origin=1, unit="ratio")
ORIGINAL = [8, 15, 28, 37, 53], [26, 45, 48, 56, 73]
REVISED = [10, 13, 29, 38, 54], [28, 44, 49, 55, 77]


def fit(data, adjusted):
    paid, reported = (rows([[None] * age + [values[age]] for age in range(4, -1, -1)], 1) for values in data)
    on_paid = BornhuetterFerguson(loss_ratio=RATIO, development=PAYOUT)
    if adjusted:
        on_paid = AdjustedPaidBF(loss_ratio=RATIO, development=PAYOUT, incurred_development=REPORTING)
    on_reported = Indication(method=BornhuetterFerguson(loss_ratio=RATIO, development=REPORTING), on="incurred")
    return UltimateSelection(methods={"paid": on_paid, "reported": on_reported}).fit(paid, reported, PREMIUM)


#: The data, whether adjusted; then the paid, reported and selected ultimates and the IBNR, as printed; their totals.
EXHIBITS = {
    "I": (
        ORIGINAL,
        False,
        [[75, 75, 67, 70, 79], [76, 81, 67, 70, 83], [75, 78, 67, 70, 81], [49, 33, 19, 14, 8]],
        [366.637, 377.201, 371.919, 123.919],
    ),
    "II": (
        REVISED,
        False,
        [[77, 73, 68, 71, 80], [78, 80, 68, 69, 87], [77, 76, 68, 70, 84], [49, 32, 19, 15, 7]],
        [369.637, 382.201, 375.919, 122.919],
    ),
    "III": (
        ORIGINAL,
        True,
        [[77, 77, 69, 66, 82], [76, 81, 67, 70, 83], [76, 79, 68, 68, 82], [50, 34, 20, 12, 9]],
        [369.589, 377.201, 373.395, 125.395],
    ),
    "IV": (
        REVISED,
        True,
        [[81, 74, 71, 66, 87], [78, 80, 68, 69, 87], [79, 77, 70, 67, 87], [51, 33, 21, 12, 10]],
        [377.589, 382.201, 379.895, 126.895],
    ),
}


@pytest.mark.parametrize("exhibit", EXHIBITS)
def test_exhibit(exhibit):
    data, adjusted, printed, totals = EXHIBITS[exhibit]
    result = fit(data, adjusted)
    columns = [result.results["paid"].ultimate, result.results["reported"].ultimate, result.ultimate, result.ibnr]
    found = np.array([column.values[::-1] for column in columns])
    close(found, printed, rel=0, absolute=0.5)
    close(found.sum(axis=1), totals, rel=0, absolute=5e-4)


def test_the_expected_amounts():
    paid, reported = fit(ORIGINAL, False).results.values()
    found = [paid.expected, paid.reserve, reported.reserve, reported.expected * reported.developed]
    close([vector.values.sum() for vector in found], [374.25, 225.637, 129.201, 245.049], rel=0, absolute=5e-4)


@pytest.mark.parametrize(("adjusted", "ultimate", "ibnr"), [(False, 4, -1), (True, 6.5, 1.5)])
def test_ibnr_follows_the_case_reserves_unless_adjusted(adjusted, ultimate, ibnr):
    change = (fit(REVISED, adjusted).totals() - fit(ORIGINAL, adjusted).totals()).iloc[0]
    close(change[["latest", "incurred", "case", "ultimate", "ibnr"]].to_numpy(), [3, 5, 2, ultimate, ibnr])
