"""From a folder of loss runs to findings and triangles, against what pandas takes merely to read the files.

Set ACTUARIAL_BENCH_LARGE=1 to add 10 million rows, which take about 2 minutes, 1 GB of disk and 3 GB of memory.
"""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import actuarial_objects as ao
from actuarial_objects.quality import QualityShield

from .measuring import Row, peak_memory, race

YEARS = range(2014, 2024)


def write_runs(folder: Path, rows: int) -> tuple[float, int]:
    """Ten year ends, each in an order of its own. Returns the last total paid, and how many claims vanish."""
    random, claims = np.random.default_rng(4), round(rows / 5.5)
    accident = np.datetime64("2014-01-01") + np.sort(random.integers(0, 3640, claims))
    report = accident + random.integers(0, 12, claims)
    close = report + random.integers(30, 1500, claims)
    cost = random.lognormal(8, 1.3, claims) + 20
    book = pa.table(
        {
            "Claim Number": np.char.add("WC", np.char.zfill(np.arange(claims).astype(str), 9)),
            "Claimant ID": random.integers(10**8, 10**9, claims),
            "Coverage": random.choice(["WC", "AL", "GL"], claims),
            "State": random.choice(["CT", "NY", "NJ", "MA", "PA"], claims),
            "Loss Date": accident,
            "Report Date": report,
        }
    )
    vanishes = (random.random(claims) < 0.001) & (report < np.datetime64("2023-01-01"))
    for year in YEARS:
        day = np.datetime64(f"{year}-12-31")
        closed, done = close <= day, np.clip((day - report) / (close - report), 0, 1)
        paid, reserve = np.round(cost * done, 2), np.where(closed, 0, np.round(cost * (1 - done) + 50, 2))
        run = book
        for name, values in {
            "Close Date": pa.array(close, mask=~closed),
            "Status": np.where(closed, "C", "O"),
            "Total Paid": paid,
            "Case Reserve": reserve,
            "Total Incurred": np.round(paid + reserve, 2),
            "Valuation Date": np.full(claims, day),
        }.items():
            run = run.append_column(name, pa.array(values))
        kept = random.permutation(np.flatnonzero((report <= day) & ~(vanishes & (year == YEARS[-1]))))
        csv.write_csv(run.take(kept), folder / f"{year}.csv", csv.WriteOptions(quoting_style="none"))
    return float(paid[kept].sum()), int(vanishes.sum())


def ours(folder: Path) -> tuple[float, int]:
    history = ao.read_loss_history(folder)
    findings = QualityShield().fit(history).summary()
    paid, *_ = (history.triangle(measure, by="Coverage") for measure in ("paid", "incurred", "reported_count"))
    return float(paid.latest().values.sum()), int((findings["rule"] == "disappearing_claim").sum())


def pandas_reads(folder: Path) -> int:
    return sum(len(pd.read_csv(path)) for path in folder.iterdir())


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        small.mkdir()
        expected = write_runs(small, 10**6)
        np.testing.assert_allclose(ours(small), expected, rtol=1e-12)
        mine, theirs = race(partial(ours, small), partial(pandas_reads, small), rounds=3)
        yield Row("Read, check and build triangles, 1 million claim rows", mine, "pandas.read_csv", theirs, at_most=5)
        if os.environ.get("ACTUARIAL_BENCH_LARGE"):
            large.mkdir()
            write_runs(large, 10**7)
            more, fewer = race(partial(ours, large), partial(ours, small), rounds=1)
            yield Row("The same, 10 million rows", more, "1 million rows", fewer, at_most=12)
            most, least = (peak_memory(ours, folder) for folder in (large, small))
            yield Row("Peak memory, 10 million rows", most, "1 million rows", least, at_most=12, unit="bytes")
