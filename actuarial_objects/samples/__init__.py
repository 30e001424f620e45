"""Published triangles and a simulated book, for trying the library and for checking it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.classification import Classification
from ..core.layout import Layout
from ..core.periods import Axis
from ..core.segments import Segments
from ..model.triangle import Triangle
from ..model.vector import Vector
from .pool import write_pool

if TYPE_CHECKING:
    from ..reserving import PeerPatterns

__all__ = ["Book", "raa", "schedule_p_benchmark", "simulated_book", "taylor_ashe", "write_pool"]


def raa() -> Triangle:
    """Cumulative incurred losses on automatic facultative general liability, in thousands of dollars.

    From the Reinsurance Association of America's Historical Loss Development Study (1991), as used by Mack (1994).
    """
    rows = [
        [5012, 8269, 10907, 11805, 13539, 16181, 18009, 18608, 18662, 18834],
        [106, 4285, 5396, 10666, 13782, 15599, 15496, 16169, 16704],
        [3410, 8992, 13873, 16141, 18735, 22214, 22863, 23466],
        [5655, 11555, 15766, 21266, 23425, 26083, 27067],
        [1092, 9565, 15836, 22169, 25955, 26180],
        [1513, 6445, 11702, 12935, 15852],
        [557, 4020, 10946, 12314],
        [1351, 6947, 13112],
        [3133, 5395],
        [2063],
    ]
    return Triangle.from_rows(rows, first_origin=1981, measure="incurred")


def taylor_ashe() -> Triangle:
    """Cumulative paid losses from Taylor and Ashe (1983), as used by Mack (1993). The origins have no calendar."""
    rows = [
        [357848, 1124788, 1735330, 2218270, 2745596, 3319994, 3466336, 3606286, 3833515, 3901463],
        [352118, 1236139, 2170033, 3353322, 3799067, 4120063, 4647867, 4914039, 5339085],
        [290507, 1292306, 2218525, 3235179, 3985995, 4132918, 4628910, 4909315],
        [310608, 1418858, 2195047, 3757447, 4029929, 4381982, 4588268],
        [443160, 1136350, 2128333, 2897821, 3402672, 3873311],
        [396132, 1333217, 2180715, 2985752, 3691712],
        [440832, 1288463, 2419861, 3483130],
        [359480, 1421128, 2864498],
        [376686, 1363294],
        [344014],
    ]
    return Triangle.from_rows(rows, first_origin=1, measure="paid")


def schedule_p_benchmark(line: str | None = None) -> "PeerPatterns":
    """The paid and incurred patterns of US primary insurers, for annual accident periods, net of reinsurance.

    They are pooled by ``PeerBenchmark`` from accident years 1998-2007, as known at the end of 2007, in the CAS Loss
    Reserve Database (Meyers and Shi, from the NAIC's Schedule P). They know nothing of development after ten years,
    except the case reserves that are then left.

    ``line`` is "commercial_auto", "medical_malpractice", "other_liability", "private_passenger_auto",
    "products_liability" or "workers_compensation". Without it, all six are given, under the dimension ``line``.

    >>> schedule_p_benchmark("commercial_auto").paid.factors[:3].round(2).tolist()
    [1.93, 1.38, 1.21]
    """
    from ..reserving.calibrated.schedule_p import schedule_p_patterns

    return schedule_p_patterns(line)


class Book(NamedTuple):
    paid: Triangle
    incurred: Triangle
    premium: Vector


def simulated_book(valued_at: str = "2025-12-31") -> Book:
    """A simulated insurer's three lines by accident quarter from 2023, as its systems showed them at a quarter's end.

    The figures are random and describe no real company. Property has a storm in 2025Q2 that takes two quarters to
    show its size, and the last valuation moves an old payment from motor damage to motor injury.
    """
    origins = Axis.periods("origin", 2023 * 12, 12, 3)
    layout = Layout.covering(origins, range(origins.keys[0] + 3, origins.keys[-1] + 4, 3), 3)
    segments = Segments(("line",), (("Motor damage",), ("Motor injury",), ("Property",)))
    # For each line: the first quarter's premium, the loss ratio, and the months by which 63% is paid and reported.
    size, ratio, paying, reporting = np.array([[4e6, 0.62, 4.5, 3], [6e6, 0.71, 14, 7], [3e6, 0.55, 7, 4]]).T[
        :, :, None
    ]
    random, age = np.random.RandomState(2023), layout.cell_age  # RandomState, whose draws numpy never changes
    premium = (size * 1.015 ** np.arange(12)).round(-3)
    ultimate = (premium * ratio * random.lognormal(0, 0.06, premium.shape))[:, layout.cell_origin]

    def emerged(months: np.ndarray[Any, Any], at: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
        return np.asarray(1 - np.exp(-((at / months) ** 1.25)))

    meaning = Classification(measure="paid", currency="USD", cumulative=False)
    increments = ultimate * (emerged(paying, age) - emerged(paying, age - 3)) * random.lognormal(0, 0.1, ultimate.shape)
    storm = (layout.cell_origin == 9) * np.interp(age, [3, 6, 9], [0.1, 0.35, 1.0]) * 900_000
    paid = Triangle(increments, layout, meaning, segments).cumulative().block + np.outer([0, 0, 0.7], storm)
    case = ultimate * (emerged(reporting, age) - emerged(paying, age)) * random.lognormal(0, 0.08, ultimate.shape)
    case[2] += 0.3 * storm
    if origins.exact_boundary(valued_at, "valued_at") >= layout.valuation:
        paid += np.outer([-60_000, 60_000, 0], (layout.cell_origin == 5) & (age >= 9))
    paid_triangle, incurred = (
        Triangle(cells.round(), layout, meaning._changed(measure=name, cumulative=True), segments).as_of(valued_at)
        for name, cells in (("paid", paid), ("incurred", paid + case))
    )
    earned = paid_triangle.layout.origins
    return Book(
        paid_triangle,
        incurred,
        Vector(premium[:, : len(earned)], earned, Classification(measure="premium", currency="USD"), segments),
    )
