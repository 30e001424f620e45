"""The default error laws. ``python -m benchmarks.calibrate_defaults`` reproduces them from Schedule P."""

from __future__ import annotations

from functools import cache
from typing import Any

from .law import ErrorLaw

SOURCE = "the Schedule P outcomes of US primary insurers, accident years 1988-2007"

#: By what the estimate had beside paid losses: the constants for clean and messy totals, those for clean and messy
#: origins, the correlation between lines, and the widening of some lines.
LAWS: dict[tuple[str, ...], tuple[Any, ...]] = {
    (): (
        (0.965, 0.07, 0.7, 0.381, 1.155, 0.751),
        (0.821, 0.185, 0.7, 0.711, 0.8, 1.0),
        (0.83, 0.075, 0.7, 0.995, 0.8, 0.742),
        (0.459, 0.145, 0.7, 1.285, 0.8, 1.0),
        0.075,
        {},
    ),
    ("benchmark",): (
        (0.874, 0.05, 0.7, 0.413, 1.195, 0.591),
        (0.065, 0.384, 0.7, 0.667, 0.8, 1.0),
        (0.559, 0.083, 0.7, 1.64, 0.822, 0.684),
        (0.002, 0.393, 0.7, 1.397, 0.8, 1.0),
        0.107,
        {
            "medical_malpractice": 1.37,
            "other_liability": 1.08,
            "products_liability": 1.06,
            "workers_compensation": 1.03,
        },
    ),
    ("exposure",): (
        (0.863, 0.072, 1.4, 0.384, 1.213, 0.65),
        (0.369, 0.181, 0.309, 1.288, 0.8, 1.0),
        (0.835, 0.096, 1.465, 1.429, 0.8, 0.715),
        (0.414, 0.262, 0.179, 1.65, 0.8, 0.922),
        0.072,
        {},
    ),
    ("exposure", "benchmark"): (
        (0.737, 0.063, 1.514, 0.527, 1.293, 0.512),
        (0.011, 0.209, 1.589, 1.132, 0.8, 1.0),
        (0.604, 0.095, 1.153, 2.623, 0.809, 0.712),
        (0.002, 0.452, 1.172, 1.357, 0.8, 1.0),
        0.097,
        {"other_liability": 1.01, "private_passenger_auto": 1.06},
    ),
    ("incurred",): (
        (0.906, 0.049, 0.703, 0.29, 1.262, 0.599),
        (0.658, 0.097, 1.019, 0.479, 0.8, 0.916),
        (0.64, 0.026, 0.892, 0.708, 0.8, 0.521),
        (0.318, 0.09, 0.705, 1.088, 0.8, 0.813),
        0.136,
        {},
    ),
    ("incurred", "benchmark"): (
        (0.783, 0.049, 0.751, 0.271, 1.261, 0.546),
        (0.252, 0.132, 1.313, 0.47, 0.8, 0.878),
        (0.422, 0.035, 0.569, 0.942, 0.8, 0.484),
        (0.041, 0.249, 0.477, 1.289, 0.8, 1.0),
        0.159,
        {
            "medical_malpractice": 1.48,
            "other_liability": 1.09,
            "products_liability": 1.04,
            "workers_compensation": 1.05,
        },
    ),
    ("incurred", "exposure"): (
        (0.882, 0.054, 0.773, 0.363, 1.295, 0.549),
        (0.547, 0.106, 0.679, 0.812, 0.8, 0.894),
        (0.66, 0.047, 0.907, 0.988, 0.8, 0.495),
        (0.36, 0.173, 0.566, 1.314, 0.8, 0.736),
        0.146,
        {},
    ),
    ("incurred", "exposure", "benchmark"): (
        (0.721, 0.056, 0.929, 0.286, 1.34, 0.5),
        (0.054, 0.101, 0.945, 0.893, 0.8, 0.942),
        (0.44, 0.052, 0.558, 1.408, 0.8, 0.522),
        (0.07, 0.235, 0.578, 1.39, 0.8, 1.0),
        0.148,
        {
            "medical_malpractice": 1.19,
            "other_liability": 1.06,
            "private_passenger_auto": 1.03,
            "products_liability": 1.04,
            "workers_compensation": 1.04,
        },
    ),
}


@cache
def default_law(uses: tuple[str, ...]) -> ErrorLaw:
    names = ("clean", "messy", "clean_origin", "messy_origin", "correlation", "widening")
    return ErrorLaw(**dict(zip(names, LAWS[uses], strict=True)), uses=uses, source=SOURCE)
