"""Transactions to triangles, start-up, memory, and how time and memory grow."""

import pickle
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from actuarial_objects.reserving import Mack

from .books import quarterly, quarterly_book, transactions
from .measuring import Row, peak_memory, race

OURS = """
from actuarial_objects.reserving import ChainLadder
from actuarial_objects.samples import raa
print(round(ChainLadder().fit(raa()).totals()["reserve"][0], 2))
"""
PEER = "import chainladder as cl; print(round(cl.Chainladder().fit(cl.load_sample('raa')).ibnr_.sum(), 2))"


def run() -> Iterator[Row]:
    yield from from_transactions()
    yield from start_up()
    yield from mack_memory()
    yield from growth("rows of transactions", quarterly, transactions(10_000_000), transactions(1_000_000))
    yield from growth("segments under Mack", mack, quarterly_book(10_000), quarterly_book(1_000))


def peer_triangle(frame: Any, **options: Any) -> Any:
    import chainladder as cl

    return cl.Triangle(frame, origin="loss", development="paid", columns="amount", index="segment", **options)


def from_transactions() -> Iterator[Row]:
    frame = transactions(1_000_000)

    def peer() -> Any:
        return peer_triangle(frame, cumulative=False).grain("OQDQ")

    def group_by() -> Any:
        return frame.groupby(["segment", frame["loss"].dt.to_period("Q"), frame["paid"].dt.to_period("Q")])[
            "amount"
        ].sum()

    built = peer().set_backend("numpy")
    theirs = np.nan_to_num(built.values[np.argsort(built.index["segment"]), 0])
    np.testing.assert_allclose(np.nan_to_num(quarterly(frame).to_matrix()), theirs, rtol=1e-9)
    ours, slow, floor = race(partial(quarterly, frame), peer, group_by, rounds=3)
    job = "1 million transactions to 100 quarterly triangles"
    yield Row(job, ours, "chainladder-python", slow, faster=10)
    yield Row(job, ours, "floor: a pandas group-by", floor)


def start_up() -> Iterator[Row]:
    def process(code: str) -> None:
        output = subprocess.run(
            [sys.executable, "-W", "ignore", "-c", code], capture_output=True, text=True, check=True
        )
        assert output.stdout == "52135.23\n"

    ours, slow = race(partial(process, OURS), partial(process, PEER), rounds=3)
    yield Row("Import, then chain ladder on RAA, whole process", ours, "chainladder-python", slow, faster=2)


def mack(triangle: Any) -> Any:
    return Mack().fit(triangle).totals()["std_error"].to_numpy()


def peer_mack(triangle: Any) -> Any:
    import chainladder as cl

    warnings.simplefilter("ignore")
    model = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle))
    # Its total_mack_std_err_ fails on a triangle with one index column.
    errors = np.hypot(model.total_process_risk_.values[:, 0, 0, -1], model.total_parameter_risk_.values[:, 0, 0, -1])
    return errors[np.argsort(triangle.index["segment"])]


def fit_saved(fit: Callable[[Any], Any], path: Path) -> None:
    with path.open("rb") as file:
        np.save(path.with_suffix(".npy"), fit(pickle.load(file)))


def mack_memory() -> Iterator[Row]:
    """Each side starts from its own built triangle, so that neither pays for the long frame."""
    book = quarterly_book(10_000)
    frame = book.to_frame().rename(columns={"valuation": "paid", "value": "amount"})
    frame["loss"] = np.tile((book.layout.cell_start - 1970 * 12).astype("datetime64[M]"), len(book.segments))
    theirs = peer_triangle(frame[["segment", "loss", "paid", "amount"]], cumulative=True)
    with tempfile.TemporaryDirectory() as name:
        peaks = []
        for side, fit, triangle in (("ours", mack, book), ("peer", peer_mack, theirs)):
            (path := Path(name, side)).write_bytes(pickle.dumps(triangle, protocol=5))
            peaks.append(peak_memory(fit_saved, fit, path))
        np.testing.assert_allclose(np.load(Path(name, "ours.npy")), np.load(Path(name, "peer.npy")), rtol=1e-7)
    yield Row(
        "Peak memory, Mack on 10,000 triangles of 40 by 40 quarters",
        peaks[0],
        "chainladder-python",
        peaks[1],
        at_most=0.25,
        unit="bytes",
    )


def allocated(job: Callable[[], object]) -> int:
    """The peak of what the job itself allocates, which unlike a process's peak has no fixed part to flatter a ratio."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(what: str, job: Callable[[Any], object], large: Any, small: Any) -> Iterator[Row]:
    jobs = partial(job, large), partial(job, small)
    times, peaks = race(*jobs, rounds=5), list(map(allocated, jobs))
    yield Row(f"Time for ten times the {what}", times[0], "the smaller job", times[1], at_most=12)
    yield Row(f"Memory for ten times the {what}", peaks[0], "the smaller job", peaks[1], at_most=12, unit="bytes")
