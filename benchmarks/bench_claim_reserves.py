"""A reserve for each claim, with its range, against the checks that the same runs get anyway.

Set ACTUARIAL_BENCH_LARGE=1 to add 10 million rows, which take about 2 minutes, 1 GB of disk and 3 GB of memory.
"""

import os
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import actuarial_objects as ao
from actuarial_objects.claims import ClaimReserves
from actuarial_objects.quality import QualityShield

from .bench_loss_runs import write_runs
from .measuring import Row, race

METHOD = ClaimReserves(seed=1)


def history_of(rows: int) -> ao.LossHistory:
    with tempfile.TemporaryDirectory() as scratch:
        write_runs(Path(scratch), rows)
        return ao.read_loss_history(scratch)


def memory(history: ao.LossHistory) -> int:
    """The most that the fit allocates, beyond the runs themselves."""
    tracemalloc.start()
    METHOD.fit(history)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run() -> Iterator[Row]:
    small = history_of(10**6)
    result = METHOD.fit(small)
    # In these runs a case reserve is what is still to be paid, and 50 more.
    due = result.case_reserve.values.sum() - 50 * result.claims()["is_open"].sum()
    assert abs(result.open.values.sum() / due - 1) < 0.01
    ours, theirs = race(partial(METHOD.fit, small), partial(QualityShield().fit, small), rounds=3)
    yield Row("Claim reserves with a range, 1 million claim rows", ours, "the QualityShield", theirs, at_most=2)
    if os.environ.get("ACTUARIAL_BENCH_LARGE"):
        large = history_of(10**7)
        more, fewer = race(partial(METHOD.fit, large), partial(METHOD.fit, small), rounds=11)
        yield Row("The same, 10 million rows", more, "1 million rows", fewer, at_most=12)
        yield Row(
            "Its memory, 10 million rows", memory(large), "1 million rows", memory(small), at_most=12, unit="bytes"
        )
