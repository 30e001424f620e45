"""Simulated books of any size. This imports no peer, so that a fresh process holds only what it measures."""

import numpy as np
import pandas as pd

import actuarial_objects as ao

QUARTERS = 40


def transactions(rows: int, segments: int = 100) -> pd.DataFrame:
    """Payments on ten years of losses, valued at the end of 2023."""
    random = np.random.default_rng(1)
    loss = random.integers(0, 3652, rows)
    paid = loss + (random.exponential(400, rows).astype(int) % (3652 - loss))
    first = np.datetime64("2014-01-01", "ns")
    return pd.DataFrame(
        {
            "loss": first + loss.astype("timedelta64[D]"),
            "paid": first + paid.astype("timedelta64[D]"),
            "amount": random.gamma(2, 500, rows),
            "segment": random.integers(0, segments, rows),
        }
    )


def quarterly(source: object, **options: object) -> ao.Triangle:
    return ao.Triangle.from_transactions(
        source,
        origin="loss",
        date="paid",
        value="amount",
        by="segment",
        origin_grain="quarter",
        valued_at="2023-12-31",
        **options,
    )


def quarterly_book(segments: int) -> ao.Triangle:
    """Cumulative triangles of 40 by 40 quarters."""
    unit = ao.Triangle.from_rows([[1] * n for n in range(QUARTERS, 0, -1)], first_origin="2014Q1")
    cells = np.random.default_rng(1).random((segments, unit.cells.size))
    cells *= 10
    cells += 1000 * (1 - np.exp(-unit.layout.cell_age / 24))
    labels = ao.Segments(("segment",), tuple((number,) for number in range(segments)))
    return ao.Triangle(cells, unit.layout, unit.classification, labels)
