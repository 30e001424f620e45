"""The triangles of Friedland's *Estimating Unpaid Claims Using Basic Techniques* (CAS, 2010).

They are read from chainladder-python's samples. An expected value in these tests is the book's printed figure, as
transcribed in chainladder-python or prospicio, unless a comment says that it is derived. The book prints rounded
amounts but computes with unrounded ones, so figures in thousands can differ by a unit or two.
"""

from functools import cache

import numpy as np

import actuarial_objects as ao
from actuarial_objects import reserving as r
from tests.reserving.inputs import sample


@cache
def triangle(name, column, first=0):
    frame = sample(f"friedland_{name}").rename(columns=str.strip)
    frame = frame[frame["Accident Year"] >= first]
    unit = "count" if "Counts" in column else "money"
    roles = {"origin": "Accident Year", "valuation": "Calendar Year", "value": column}
    return ao.Triangle.from_frame(frame, cumulative=True, unit=unit, **roles)


def losses(name, first=0):
    return triangle(name, "Paid Claims", first), triangle(name, "Reported Claims", first)


def counts(name, first=0):
    return triangle(name, "Closed Claim Counts", first), triangle(name, "Reported Claim Counts", first)


def premium(name):
    return ao.Vector.from_frame(
        sample(f"friedland_{name}").dropna(subset="Earned Premium"), origin="Accident Year", value="Earned Premium"
    )


def exhibit(average="volume", last=None, tail=None, floor=None, **choices):
    """The book's way with a pattern: factors to three decimals, and then their products too."""
    development = r.Development(average=average, last=last, decimals=3, **choices)
    return r.RoundedToUltimate(development=development, tail=tail, floor=floor)


def near(actual, printed, within=0.5):
    assert np.shape(actual) == np.shape(printed)
    np.testing.assert_allclose(actual, printed, rtol=0, atol=within * (1 + 1e-9))
