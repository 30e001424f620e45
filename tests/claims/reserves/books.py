"""A history small enough to reserve by hand, and larger ones whose true costs are known."""

from functools import cache

import pandas as pd

import actuarial_objects as ao
from benchmarks.claim_books import invented

#: Each claim's accident year, and its paid and case reserve at each year end to 2023. L and M are reported late.
CLAIMS = {
    "A": (2021, (0, 100), (150, 50), (260, 0)),
    "B": (2021, (40, 0), (40, 0), (70, 0)),
    "L": (2021, (20, 0), (20, 0)),
    "C": (2022, (0, 100), (100, 50)),
    "D": (2022, (10, 0), (10, 0)),
    "M": (2022, (60, 0)),
    "E": (2023, (0, 100)),
    "F": (2023, (5, 0)),
}
EXPOSURE = ao.Vector.from_values([1, 1, 2], first_origin=2021, unit="exposure")
book = cache(invented)


def by_hand():
    rows = [
        (name, f"{year}-06-01", f"{2024 - len(states) + at}-12-31", *state, "north" if name < "E" else "south")
        for name, (year, *states) in CLAIMS.items()
        for at, state in enumerate(states)
    ]
    return pd.DataFrame(rows, columns=["claim_id", "accident_date", "valued_at", "paid", "case_reserve", "site"])


def history(frame=None):
    return ao.LossHistory.from_frame(by_hand() if frame is None else frame)


@cache
def two_outcomes():
    """Each year 1,000 claims are reserved at 100. Within a year, four in five close at 50 and the rest at 500."""
    rows = [
        (f"{year}-{n}", f"{year}-06-01", f"{at}-12-31", (50 if n % 5 else 500) * (at > year), 100 * (at == year), "")
        for year in (2021, 2022, 2023)
        for at in range(year, 2024)
        for n in range(1000)
    ]
    return history(pd.DataFrame(rows, columns=by_hand().columns).drop(columns="site"))


def rows_of(kind, seed, years=5):
    return book(kind, seed, years).history.to_frame().drop(columns="incurred")


@cache
def two_lines():
    parts = [rows_of("thin", seed).assign(line=line) for seed, line in enumerate(("auto", "general"))]
    return history(pd.concat(parts).assign(claim_id=lambda own: own["line"] + own["claim_id"]))
