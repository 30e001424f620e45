"""What a close of a stored study of loss runs costs as its history grows, in processor time.

Every run lists the same claims, so that only the length of the history differs between one close and the next.
"""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import ChainLadder, Indication, UltimateSelection
from actuarial_objects.study import Study, close

from .measuring import Row

SELECTION = UltimateSelection(
    methods={"paid": ChainLadder(), "incurred": Indication(method=ChainLadder(), on="incurred")}
)


def loss_run(claims: int, quarter: int) -> ao.LossRun:
    """The book, some quarters after the end of 2018."""
    random = np.random.default_rng(2)
    accident = np.datetime64("2014-01-01") + random.integers(0, 1800, claims)
    report = accident + random.integers(0, 20, claims)
    closes, cost = report + random.integers(30, 4000, claims), random.lognormal(8, 1.3, claims) + 20
    day = (np.datetime64("2019-01") + 3 * quarter).astype("datetime64[D]") - 1
    done = np.clip((day - report) / (closes - report), 0, 1)
    frame = {
        "claim_id": [f"WC{number:09}" for number in range(claims)],
        "coverage": random.choice(["WC", "AL", "GL"], claims),
        "accident_date": accident,
        "report_date": report,
        "close_date": np.where(done == 1, closes, np.datetime64("NaT")),
        "status": np.where(done == 1, "closed", "open"),
        "paid": np.round(cost * done, 2),
        "case_reserve": np.where(done == 1, 0, np.round(cost * (1 - done) + 50, 2)),
    }
    return ao.LossRun.from_frame(pd.DataFrame(frame), valued_at=str(day))


def opening(claims: int) -> Study:
    history = ao.LossHistory([loss_run(claims, 0)])
    return Study.from_loss_runs(history, SELECTION, by="coverage", development_grain="quarter")


def seconds(before: Path, claims: int, number: int) -> float:
    """One close, as a new program would make it, on a copy of the store as it stood before."""
    path, new = shutil.copy(before, before.with_name("copy.db")), loss_run(claims, number)
    start = time.process_time()
    with Repository(path) as repo:
        close(repo, "study", new)
    return time.process_time() - start


def run() -> Iterator[Row]:
    for claims, last, most in ((50_000, 12, 1.5), (100_000, 20, 2)):
        with tempfile.TemporaryDirectory() as folder, Repository(path := Path(folder, "store.db")) as repo:
            close(repo, "study", opening(claims))
            for number in range(1, last):
                if number == 3:
                    early = Path(shutil.copy(path, path.with_name("early.db")))
                close(repo, "study", loss_run(claims, number))
            rounds = [(seconds(path, claims, last), seconds(early, claims, 3)) for _ in range(5)]
        late, third = map(statistics.median, zip(*rounds, strict=True))
        yield Row(f"Close {last} of a study of {claims:,} claims", late, "its close 3", third, at_most=most)
