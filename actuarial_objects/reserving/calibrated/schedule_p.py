"""The patterns of the six Schedule P lines. ``python -m benchmarks.calibrate_defaults`` reproduces them.

They are pooled from the CAS Loss Reserve Database, which Glenn Meyers and Peng Shi drew from the NAIC's Schedule P.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.errors import DataError, listing
from ...core.segments import Segments
from ...model.pattern import Pattern
from .peers import PATTERNS, PeerPatterns

#: For each line, the factors of the four ``PATTERNS`` from age 12 to the tail at age 120, and then its ``reach``.
FACTORS: dict[str, tuple[Any, ...]] = {
    "commercial_auto": (
        (1.9312, 1.3773, 1.2067, 1.0985, 1.0387, 1.0161, 1.0082, 1.003, 1.002, 1.0025),
        (1.9513, 1.3794, 1.2083, 1.1003, 1.0399, 1.0184, 1.0105, 1.0041, 1.0034, 1.0),
        (1.3061, 1.1247, 1.0637, 1.0206, 1.0106, 1.0025, 1.001, 0.9988, 1.0, 1.0),
        (1.3209, 1.1395, 1.0813, 1.0399, 1.0233, 1.0122, 1.0075, 1.0044, 1.0032, 1.0),
        3.72,
    ),
    "medical_malpractice": (
        (6.1965, 2.2993, 1.7173, 1.3466, 1.1792, 1.0893, 1.0533, 1.013, 1.0108, 1.0253),
        (6.1976, 2.7371, 1.725, 1.3477, 1.1796, 1.0947, 1.0559, 1.0241, 1.0138, 1.0),
        (2.1464, 1.5588, 1.2191, 1.0687, 1.0097, 0.9982, 0.999, 0.9911, 0.9934, 1.0),
        (2.1821, 1.5846, 1.2555, 1.1299, 1.0467, 1.0416, 1.0321, 1.0203, 1.0092, 1.0),
        19.44,
    ),
    "other_liability": (
        (2.6323, 1.7054, 1.385, 1.1912, 1.121, 1.063, 1.0379, 1.0273, 1.0237, 1.0147),
        (2.7934, 1.7823, 1.4603, 1.2627, 1.1332, 1.0716, 1.0399, 1.0379, 1.026, 1.0),
        (1.6008, 1.2571, 1.1446, 1.0576, 1.0712, 1.0207, 1.0201, 1.0104, 1.0163, 1.0),
        (1.6807, 1.3301, 1.2232, 1.1552, 1.1073, 1.0556, 1.0396, 1.0321, 1.0207, 1.0),
        17.33,
    ),
    "private_passenger_auto": (
        (1.6916, 1.179, 1.0873, 1.0422, 1.0184, 1.0077, 1.0042, 1.0022, 1.0013, 1.0061),
        (1.6929, 1.1804, 1.0894, 1.043, 1.0189, 1.0091, 1.0047, 1.0025, 1.0014, 1.0),
        (1.176, 1.0574, 1.026, 1.0077, 1.0038, 1.0012, 1.0012, 1.0019, 1.0006, 1.0),
        (1.1895, 1.0673, 1.035, 1.0152, 1.0083, 1.0048, 1.0036, 1.003, 1.001, 1.0),
        1.85,
    ),
    "products_liability": (
        (2.6739, 1.7384, 1.628, 1.424, 1.045, 1.1709, 0.9826, 1.0964, 1.0286, 1.0174),
        (2.725, 1.7621, 1.6339, 1.4292, 1.2621, 1.1738, 1.1153, 1.1036, 1.0376, 1.0),
        (1.6648, 1.3168, 1.3806, 1.1952, 0.9468, 1.1388, 0.9547, 1.0862, 1.0071, 1.0),
        (1.7972, 1.4318, 1.439, 1.2443, 1.2008, 1.1614, 1.1042, 1.0974, 1.039, 1.0),
        60.53,
    ),
    "workers_compensation": (
        (2.1585, 1.2771, 1.1317, 1.0665, 1.0397, 1.0289, 1.0074, 1.0187, 1.0163, 1.0544),
        (2.1585, 1.2873, 1.1363, 1.0718, 1.0469, 1.0339, 1.0378, 1.0203, 1.0179, 1.0),
        (1.2785, 1.0877, 1.0427, 1.0234, 1.0152, 1.0106, 1.0046, 1.0123, 1.0047, 1.0),
        (1.2922, 1.107, 1.0528, 1.0315, 1.0239, 1.0186, 1.0234, 1.0168, 1.0108, 1.0),
        3.4,
    ),
}


def schedule_p_patterns(line: str | None) -> PeerPatterns:
    """One line's patterns with no dimensions, or all six with the dimension ``line``."""
    if line is not None and (not isinstance(line, str) or line not in FACTORS):
        raise DataError(f"Schedule P has no line {line!r}; its lines are {listing(FACTORS, 6)}.")
    lines = tuple(FACTORS) if line is None else (line,)
    segments = Segments(("line",), tuple((each,) for each in lines)) if line is None else Segments((), ((),))
    *blocks, reach = zip(*(FACTORS[each] for each in lines), strict=True)
    patterns = {
        name: Pattern(ages=tuple(range(12, 121, 12)), block=np.array(block), segments=segments, origin_months=12)
        for name, block in zip(PATTERNS, blocks, strict=True)
    }
    source = "US insurers' Schedule P, accident years 1998-2007, net of reinsurance"
    return PeerPatterns(**patterns, source=source, reach=reach, names=lines)
