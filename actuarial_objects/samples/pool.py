"""The files of a simulated self-insured pool, as its administrator might send them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

YEARS = range(2017, 2027)
VALUATIONS = (*(f"{year}-12-31" for year in range(2017, 2025)), "2025-04-30", "2025-08-31", "2025-12-31")
_TOWNS = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Rowan")
#: Claims for each million of exposure, the median claim of 2024, its spread, and the days that such a claim is open.
_COVERAGES = {"WC": ("Payroll", 1.5, 4_500, 1.55, 260), "AL": ("Miles", 2.6, 5_500, 1.4, 330)}


def write_pool(folder: str | os.PathLike[str]) -> Path:
    """Write a simulated pool's loss runs to ``runs/`` and its payroll and miles to ``exposure.csv``, in this folder.

    The figures are random and describe no real pool. Runs are valued at each year end from 2017 to 2024, and three
    times in 2025. Each has a title and a total row; that of 2024 repeats a claim, and that of 2021 lacks one. A file
    that exists is left as it is.
    """
    folder, random = Path(folder), np.random.RandomState(2024)  # RandomState, whose draws numpy never changes
    (folder / "runs").mkdir(parents=True, exist_ok=True)
    exposure = _exposure(random)
    claims = _claims(exposure[exposure["Year"] <= 2025], random)
    texts = {f"runs/{date}.csv": _run(claims, date) for date in VALUATIONS}
    for name, text in {**texts, "exposure.csv": exposure.to_csv(index=False, lineterminator="\n")}.items():
        if not (folder / name).exists():
            (folder / name).write_text(text, encoding="utf-8", newline="")
    return folder


def _exposure(random: np.random.RandomState) -> pd.DataFrame:
    import pandas as pd

    size, driving = random.lognormal(0, 0.6, len(_TOWNS)), random.uniform(0.6, 1.4, len(_TOWNS))
    rows = [
        (town, year, round(14e6 * big * 1.035 ** (year - 2024), -3), round(4e6 * big * far * 1.01 ** (year - 2024), -3))
        for town, big, far in zip(_TOWNS, size, driving, strict=True)
        for year in YEARS
    ]
    return pd.DataFrame(rows, columns=["Member", "Year", "Payroll", "Miles"]).astype({"Payroll": int, "Miles": int})


def _claims(exposure: pd.DataFrame, random: np.random.RandomState) -> pd.DataFrame:
    import pandas as pd

    parts = []
    for coverage, (base, rate, median, spread, days) in _COVERAGES.items():
        hazard = exposure["Member"].map(dict(zip(_TOWNS, random.lognormal(0, 0.25, len(_TOWNS)), strict=True)))
        real = exposure[base] / (1.025 ** (exposure["Year"] - 2024) if base == "Payroll" else 1)
        rows = exposure.loc[exposure.index.repeat(random.poisson(rate * hazard * real / 1e6))]
        count, year = len(rows), rows["Year"].to_numpy()
        scale = random.lognormal(0, spread, count)
        occurred = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]") + random.randint(0, 365, count)
        claims = {
            "Coverage": coverage,
            "Member": rows["Member"].to_numpy(),
            "occurred": occurred,
            "reported": occurred + random.exponential(25, count).astype(int),
            "cost": median * scale * 1.04 ** (year - 2024),
            "days": days * scale**0.45 * random.lognormal(0, 0.45, count),
            "first_view": random.lognormal(-0.2, 0.4, count) * np.minimum(scale, 40) ** -0.12,
        }
        parts.append(pd.DataFrame(claims))
    whole = pd.concat(parts).sort_values("reported", kind="stable", ignore_index=True)
    return whole.assign(number=[f"C{10_001 + n}" for n in range(len(whole))])


def _run(claims: pd.DataFrame, date: str) -> str:
    import pandas as pd

    known = claims[claims["reported"] <= date]
    progress = ((pd.Timestamp(date) - known["reported"]).dt.days / known["days"]).clip(upper=1)
    paid = (known["cost"] * progress**1.15).round(2)
    incurred = np.maximum((known["cost"] * known["first_view"] ** (1 - progress)).round(2), paid)
    run = pd.DataFrame(
        {
            "Claim No": known["number"],
            "Coverage": known["Coverage"],
            "Member": known["Member"],
            "Date of Loss": known["occurred"].dt.strftime("%m/%d/%Y"),
            "Date Reported": known["reported"].dt.strftime("%m/%d/%Y"),
            "Status": np.where(progress < 1, "Open", "Closed"),
            "Total Paid": paid,
            "Outstanding": (incurred - paid).round(2),
            "Total Incurred": incurred,
        }
    )
    if date == "2021-12-31":
        run = run.drop(run.loc[:500, "Total Paid"].idxmax())
    if date == "2024-12-31":
        run = pd.concat([run, run.loc[[run["Outstanding"].idxmax()]]]).sort_index(kind="stable")
    totals = ",".join(f"{run[name].sum():.2f}" for name in ("Total Paid", "Outstanding", "Total Incurred"))
    table = run.to_csv(index=False, float_format="%.2f", lineterminator="\n")
    return f"Simulated pool: loss run valued as of {date}\n\n{table}Total,,,,,,{totals}\n"
