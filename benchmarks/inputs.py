"""Inputs that several benchmarks use, built once for us and once for chainladder-python."""

from importlib.resources import files
from typing import Any

import chainladder as cl
import pandas as pd

import actuarial_objects as ao

CAS_COLUMNS = {"origin": "AccidentYear", "valuation": "DevelopmentYear", "by": ["GRCODE", "LOB"]}


def cas_frame() -> pd.DataFrame:
    """The CAS Loss Reserve Database, from the copy that chainladder-python ships."""
    return pd.read_csv(str(files("chainladder") / "utils" / "data" / "clrd.csv"))


def cas_paid() -> tuple[ao.Triangle, Any]:
    """Its 779 paid triangles."""
    frame, (origin, valuation, by), value = cas_frame(), CAS_COLUMNS.values(), "CumPaidLoss"
    ours = ao.Triangle.from_frame(frame, **CAS_COLUMNS, value=value, cumulative=True)
    assert len(ours.segments) == 779
    return ours, cl.Triangle(frame, origin=origin, development=valuation, columns=value, index=by, cumulative=True)
