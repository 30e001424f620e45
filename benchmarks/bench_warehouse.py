"""100 million Parquet rows to triangles through DuckDB. Needs about 1 GB of temporary disk."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from actuarial_objects.sources.engines import scan_parquet

from .books import quarterly
from .measuring import Row, peak_memory

ROWS = 100_000_000
SIMULATED = f"""
    SELECT DATE '2014-01-01' + day AS loss, DATE '2014-01-01' + day + (hash(n + 1) % (3652 - day))::INTEGER AS paid,
           (n % 1000)::DOUBLE AS amount, (hash(n + 2) % 100)::INTEGER AS segment
    FROM (SELECT n, (hash(n) % 3652)::INTEGER AS day FROM range({ROWS}) AS numbers(n))
"""
FLOOR = """
    SELECT segment, date_trunc('quarter', loss), date_trunc('quarter', paid), sum(amount)
    FROM read_parquet(?) GROUP BY ALL
"""


def build(path: Path) -> None:
    with scan_parquet(path) as rows:
        assert quarterly(rows).cells.sum() == ROWS * 999 / 2


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "payments.parquet")
        duckdb.execute("SET enable_progress_bar = false")
        duckdb.sql(SIMULATED).write_parquet(str(path))
        job = "100 million Parquet rows to 100 quarterly triangles"
        yield Row(f"Peak memory, {job}", peak_memory(build, path), "2 GB", 2e9, at_most=1, unit="bytes")
        start = time.perf_counter()
        build(path)
        built = time.perf_counter()
        duckdb.execute(FLOOR, [str(path)]).fetchall()
        yield Row(job, built - start, "floor: the group-by in DuckDB", time.perf_counter() - built)
