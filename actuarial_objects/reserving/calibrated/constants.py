"""The default error laws. ``python -m benchmarks.calibrate_defaults`` reproduces them from Schedule P."""

from __future__ import annotations

from functools import cache
from typing import Any

from .law import ErrorLaw

SOURCE = "the Schedule P outcomes of US primary insurers, accident years 1988-2007"

#: By what the estimate had beside paid losses: the constants for clean and messy totals, those for clean and messy
#: origins, and the correlation between lines.
LAWS: dict[tuple[str, ...], tuple[Any, ...]] = {
    (): (
        (1.1, 0.17, 1.0, 1.11, 0.649),
        (0.671, 0.89, 1.0, 0.7, 1.2),
        (0.813, 0.429, 1.0, 0.7, 0.786),
        (0.308, 1.299, 1.0, 0.7, 1.162),
        0.079,
    ),
    ("benchmark",): (
        (1.053, 0.141, 1.0, 1.121, 0.553),
        (0.055, 1.145, 1.0, 0.7, 1.2),
        (0.306, 1.039, 1.0, 0.935, 1.197),
        (0.002, 1.511, 1.0, 0.7, 1.2),
        0.109,
    ),
    ("exposure",): (
        (0.938, 0.16, 1.623, 1.206, 0.617),
        (0.426, 0.718, 2.164, 0.7, 1.2),
        (0.819, 0.388, 2.188, 0.7, 0.823),
        (0.208, 1.352, 0.2, 0.7, 1.2),
        0.072,
    ),
    ("exposure", "benchmark"): (
        (0.869, 0.137, 1.873, 1.26, 0.517),
        (0.013, 0.792, 2.934, 0.7, 1.122),
        (0.307, 0.962, 1.958, 0.964, 1.136),
        (0.002, 1.385, 1.321, 0.7, 1.2),
        0.089,
    ),
    ("incurred",): (
        (1.095, 0.117, 0.903, 1.258, 0.556),
        (0.709, 0.408, 1.245, 0.7, 0.952),
        (0.665, 0.245, 0.985, 0.7, 0.555),
        (0.252, 0.998, 0.718, 0.7, 0.937),
        0.148,
    ),
    ("incurred", "benchmark"): (
        (0.935, 0.121, 0.962, 1.259, 0.566),
        (0.27, 0.434, 1.616, 0.7, 0.955),
        (0.437, 0.372, 0.672, 0.78, 0.515),
        (0.005, 1.347, 0.362, 0.7, 1.2),
        0.172,
    ),
    ("incurred", "exposure"): (
        (1.004, 0.119, 0.992, 1.33, 0.525),
        (0.58, 0.337, 1.14, 0.706, 0.817),
        (0.665, 0.234, 1.015, 0.707, 0.532),
        (0.256, 1.055, 0.334, 0.7, 0.94),
        0.152,
    ),
    ("incurred", "exposure", "benchmark"): (
        (0.826, 0.122, 1.104, 1.365, 0.509),
        (0.269, 0.306, 1.639, 0.732, 0.859),
        (0.43, 0.367, 0.74, 0.811, 0.506),
        (0.006, 1.324, 0.318, 0.7, 1.2),
        0.159,
    ),
}


@cache
def default_law(uses: tuple[str, ...]) -> ErrorLaw:
    names = ("clean", "messy", "clean_origin", "messy_origin", "correlation")
    return ErrorLaw(**dict(zip(names, LAWS[uses], strict=True)), uses=uses, source=SOURCE)
