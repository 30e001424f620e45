"""Runs long work in pieces, here or on any ``concurrent.futures.Executor``, with the same results either way."""

from __future__ import annotations

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import TypeVar

import numpy as np

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

#: How many pieces may be under way at once, which bounds the memory that finished ones take while they wait.
_IN_FLIGHT = 32
#: Work that ends sooner than this shows no progress bar.
_PATIENCE_SECONDS = 1.0


def run_jobs(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], executor: Executor | None = None, description: str = "Working"
) -> Iterator[Outcome]:
    """``work(job)`` for each job, in order. For other processes, ``work`` and the jobs must be picklable."""
    outcomes = map(work, jobs) if executor is None else _submitted(work, jobs, executor)
    return with_progress(outcomes, len(jobs), description)


def on_threads(work: Callable[[Job], Outcome], jobs: Iterable[Job]) -> list[Outcome]:
    """The outcomes in order, for work in numpy or Arrow, which let go of the interpreter."""
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        return list(pool.map(work, jobs))


def _submitted(work: Callable[[Job], Outcome], jobs: Sequence[Job], executor: Executor) -> Iterator[Outcome]:
    pending: deque[Future[Outcome]] = deque()
    try:
        for job in jobs:
            pending.append(executor.submit(work, job))
            if len(pending) >= _IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def simulate(
    kernel: Callable[[np.random.Generator, int], Outcome],
    iterations: int,
    chunk: int,
    seed: int,
    executor: Executor | None = None,
    stream: tuple[int, ...] = (),
) -> Iterator[tuple[slice, Outcome]]:
    """Each chunk's iterations, and ``kernel(generator, count)`` for them.

    A chunk's random numbers depend only on the seed, the ``stream`` and its position. So ``chunk`` must follow from the
    method's settings and inputs, never from the machine.
    """
    spans = [slice(start, min(start + chunk, iterations)) for start in range(0, iterations, chunk)]
    jobs = [(number, span.stop - span.start) for number, span in enumerate(spans)]
    outcomes = run_jobs(partial(_run_chunk, kernel, seed, stream), jobs, executor, "Simulating")
    return zip(spans, outcomes, strict=True)


def chunk_generator(seed: int, number: int, stream: tuple[int, ...] = ()) -> np.random.Generator:
    """The generator that ``simulate`` gives to one chunk, by which that chunk can be drawn again."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*stream, number)))


def _run_chunk(
    kernel: Callable[[np.random.Generator, int], Outcome], seed: int, stream: tuple[int, ...], job: tuple[int, int]
) -> Outcome:
    return kernel(chunk_generator(seed, job[0], stream), job[1])


_showing = False


def with_progress(items: Iterable[Outcome], total: int, description: str) -> Iterator[Outcome]:
    """The items, with a bar on standard error if that is a terminal and they are slow to come."""
    global _showing
    if _showing or not (sys.stderr and sys.stderr.isatty()):
        yield from items
        return
    began, bar, _showing = time.monotonic(), None, True  # work within this work shows no bar of its own
    try:
        with ExitStack() as stack:
            for done, item in enumerate(items, 1):
                if bar is None and done < total and time.monotonic() - began > _PATIENCE_SECONDS:
                    from rich.console import Console
                    from rich.progress import Progress

                    bar = stack.enter_context(
                        Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                    )
                    bar.add_task(description, total=total)
                if bar is not None:
                    bar.update(bar.task_ids[0], completed=done)
                yield item
    finally:
        _showing = False
