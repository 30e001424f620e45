"""A simulated workers' compensation book with nothing wrong in it, as a frame for each year end."""

import numpy as np
import pandas as pd

import actuarial_objects as ao

YEARS = (2020, 2021, 2022, 2023)


def clean_book(claims=600, seed=1):
    """Amounts are whole cents added up in floating point, so they carry the noise that real files do."""
    random = np.random.default_rng(seed)
    accident = np.datetime64("2020-01-01") + np.sort(random.integers(0, 1400, claims))
    report = accident + random.integers(0, 60, claims)
    close = report + random.integers(30, 900, claims)
    cost = random.lognormal(8, 1, claims) + 50
    state = random.choice(["CT", "NY", "NJ"], claims)
    subrogated = random.random(claims) < 0.1
    frames = {}
    for year in YEARS:
        day = np.datetime64(f"{year}-12-31")
        closed = close <= day
        done = np.clip((day - report) / (close - report), 0.05, 1)
        parts = {name: np.round(cost * done * share, 2) for name, share in PARTS.items()}
        paid = sum(parts.values())
        reserve = np.where(closed, 0, np.round(cost * (1 - done) + 100, 2))
        frame = pd.DataFrame(
            {
                "claim_id": [f"{number:06d}" for number in range(1, claims + 1)],
                "claimant_id": [f"E{number * 7}" for number in range(claims)],
                "accident_date": accident.astype(str),
                "report_date": report.astype(str),
                "close_date": np.where(closed, close.astype(str), ""),
                "status": np.where(closed, "C", "O"),
                "paid": paid,
                "case_reserve": reserve,
                "incurred": np.round(paid + reserve, 2),
                **parts,
                "recoveries": np.where(subrogated & closed, np.round(cost / 4, 2), 0),
                "state": state,
                "department": "Stores",
            }
        )
        frames[year] = frame[report <= day].reset_index(drop=True)
    return frames


PARTS = {"paid_indemnity": 0.5, "paid_medical": 0.4, "paid_expense": 0.1}


def history_of(frames, **options):
    return ao.LossHistory(ao.LossRun.from_frame(frame, valued_at=year, **options) for year, frame in frames.items())


def saved(frames, folder):
    for year, frame in frames.items():
        frame.to_csv(folder / f"run {year}-12-31.csv", index=False)
    return folder


def small(*runs, columns="claim_id accident_date paid case_reserve"):
    """A history from lists of rows, one list for each year end up to 2023."""
    frames = {2024 - len(runs) + n: pd.DataFrame(rows, columns=columns.split()) for n, rows in enumerate(runs)}
    return history_of(frames)
