"""Timing, and the rows of the table."""

import multiprocessing
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path


def race(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each job's median seconds. After a warm-up they take turns, so that a busy spell hits all alike."""
    repeats = []
    for job in jobs:
        job()
        repeats.append(max(1, int(0.1 / _seconds(job, 1))))
    times = [[_seconds(job, count) for job, count in zip(jobs, repeats, strict=True)] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _seconds(job: Callable[[], object], count: int) -> float:
    start = time.perf_counter()
    for _ in range(count):
        job()
    return (time.perf_counter() - start) / count


@dataclass(frozen=True)
class Row:
    """One comparison. Give ``faster`` for a least speed-up, or ``at_most`` for a greatest multiple."""

    job: str
    ours: float
    against: str
    theirs: float
    faster: float | None = None
    at_most: float | None = None
    #: "s" or "bytes"
    unit: str = "s"

    @property
    def met(self) -> bool:
        if self.faster is not None:
            return self.theirs / self.ours >= self.faster
        return self.at_most is None or self.ours / self.theirs <= self.at_most

    def _shown(self, amount: float) -> str:
        if self.unit == "bytes":
            return f"{amount / 1e6:,.1f} MB" if amount >= 1e7 else f"{amount:,.0f} B"
        return f"{amount * 1000:,.3g} ms" if amount < 1 else f"{amount:,.2f} s"

    def __str__(self) -> str:
        if self.faster is not None:
            speed = self.theirs / self.ours
            ratio = f"{speed:,.0f} times faster" if speed >= 10 else f"{speed:.2g} times the speed"
            target = f"at least {self.faster:g}"
        else:
            ratio, target = f"{self.ours / self.theirs:,.2f} times", f"at most {self.at_most:g}" if self.at_most else ""
        verdict = "" if not target else "met" if self.met else "NOT MET"
        cells = [self.job, self._shown(self.ours), self.against, self._shown(self.theirs), ratio, target, verdict]
        return f"| {' | '.join(cells)} |"


def peak_memory(job: Callable[..., object], *arguments: object) -> int:
    """The peak resident bytes of a fresh process that runs ``job``, a function of a module here. Linux only."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_and_read_peak, job, arguments).result()


def _run_and_read_peak(job: Callable[..., object], arguments: tuple[object, ...]) -> int:
    job(*arguments)
    # getrusage would report the parent's peak, which a child inherits.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024
