"""Inputs that several benchmarks use, built once for us and once for chainladder-python."""

from importlib.resources import files
from typing import Any

import chainladder as cl
import pandas as pd

import actuarial_objects as ao


def cas_paid() -> tuple[ao.Triangle, Any]:
    """The 779 paid triangles of the CAS Loss Reserve Database, from the copy that chainladder-python ships."""
    frame = pd.read_csv(str(files("chainladder") / "utils" / "data" / "clrd.csv"))
    origin, valuation, value, by = "AccidentYear", "DevelopmentYear", "CumPaidLoss", ["GRCODE", "LOB"]
    ours = ao.Triangle.from_frame(frame, origin=origin, valuation=valuation, value=value, by=by, cumulative=True)
    assert len(ours.segments) == 779
    return ours, cl.Triangle(frame, origin=origin, development=valuation, columns=value, index=by, cumulative=True)
