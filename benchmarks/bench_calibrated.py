"""The calibrated reserve of the 779 CAS triangles, against Mack on their paid losses. Both read their warnings."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import actuarial_objects as ao
from actuarial_objects.reserving import CalibratedReserve, Mack, PeerBenchmark

from .inputs import CAS_COLUMNS, cas_frame
from .measuring import Row, race


def totals(method: ao.Method, *inputs: Any) -> Any:
    result = method.fit(*inputs)
    return result.totals(), result.warnings


def run() -> Iterator[Row]:
    frame = cas_frame()
    paid, incurred, bulk = (
        ao.Triangle.from_frame(frame, **CAS_COLUMNS, value=name, cumulative=True)
        for name in ("CumPaidLoss", "IncurLoss", "BulkLoss")
    )
    premium = ao.Vector.from_frame(frame, origin="AccidentYear", value="EarnedPremNet", by=CAS_COLUMNS["by"])
    inputs = paid, incurred - bulk, premium
    peers = PeerBenchmark(by="LOB").fit(*inputs[:2])
    mack, bare, own, blended = race(
        partial(totals, Mack(), paid),
        lambda: Mack().fit(paid).totals(),
        partial(totals, CalibratedReserve(), *inputs),
        partial(totals, CalibratedReserve(benchmark=peers), *inputs),
    )
    yield Row("Calibrated reserve, 779 triangles", own, "Mack", mack, at_most=10)
    yield Row("Calibrated reserve, 779 triangles, with a benchmark", blended, "Mack", mack, at_most=10)
    yield Row(
        "Calibrated reserve, 779 triangles, with a benchmark", blended, "Mack, without its warnings", bare, at_most=10
    )
