"""Random books of claims, each written as cells, transactions, snapshots and loss runs by plain pandas."""

import numpy as np
import pandas as pd

LAST_YEAR = 2023
AMOUNTS = ["paid", "incurred", "reported_count", "closed_count"]


class Book:
    """An old line, a young one and one in run-off. Years at either end may have premium and no claim."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.month = (12, 6, 12, 9)[seed % 4]
        first = LAST_YEAR - int(rng.integers(7, 9))
        self.years = {
            "old": range(first, LAST_YEAR + 1),
            "young": range(LAST_YEAR - 5, LAST_YEAR + 1),
            "runoff": range(first + 1, LAST_YEAR - 1),
        }
        self.dates = [pd.Timestamp(year, self.month, 1) + pd.offsets.MonthEnd() for year in range(first, LAST_YEAR + 1)]
        claims, premium = [], []
        for number, (line, years) in enumerate(self.years.items()):
            free = [[years[0]], [years[-1]], [years[0], years[-1]], []][(seed + number * (seed % 2)) % 4]
            for year in years:
                written = rng.integers(9000, 12000)
                for date in self.dates[year - first :]:  # restated at every valuation
                    written += rng.integers(0, 300)
                    premium.append((line, year, date, written))
                for count in range(0 if year in free else int(rng.integers(8, 12))):
                    claims += self._claim(rng, f"{line}{year}-{count}", line, year, self.dates[year - first :], count)
        self.claims = pd.DataFrame(claims, columns=["claim_id", "line", "accident_date", "at", *AMOUNTS])
        self.premium = pd.DataFrame(premium, columns=["line", "origin", "valuation", "premium"])

    def _claim(self, rng, name, line, year, dates, count):
        accident = pd.Timestamp(year, int(rng.integers(1, self.month + 1)), 15)
        size, closes = rng.integers(400, 1600), (1, 10)[count] if count < 2 else rng.integers(2, 8)
        paid, rows = 0, []
        for lag, date in enumerate(dates[int(count > 5) :], 1):
            paid += int(size * 0.55**lag * rng.uniform(0.7, 1.3) + 1) * (lag <= closes)
            case = int(size * 0.55**lag * rng.uniform(0.8, 1.2) + 1) * (lag < closes)
            rows.append((name, line, accident, date, paid, paid + case, 1, int(lag >= closes)))
        return rows

    def write(self, folder, line=None, until=None):
        """The files of one line or of all, up to a date. Gives each form's source and keywords."""
        folder.mkdir()
        dates = [date for date in self.dates if until is None or date <= until]
        claims = self.claims[self.claims["at"].isin(dates) & (line is None or self.claims["line"] == line)]
        premium = self.premium[self.premium["valuation"].isin(dates) & (line is None or self.premium["line"] == line)]
        premium.to_csv(folder / "premium.csv", index=False)

        claims.to_csv(folder / "snapshots.csv", index=False)
        changes = claims[AMOUNTS] - claims.groupby("claim_id")[AMOUNTS].shift(fill_value=0)
        claims.assign(**changes).to_csv(folder / "transactions.csv", index=False)
        sums = claims.groupby(["line", claims["accident_date"].dt.year, "at"])[AMOUNTS].sum()
        cells = sums.reindex(pd.MultiIndex.from_frame(premium[["line", "origin", "valuation"]]), fill_value=0)
        cells.to_csv(folder / "cells.csv")
        runs = claims.assign(status=np.where(claims["closed_count"], "closed", "open"))
        runs.drop(columns=AMOUNTS[2:]).rename(columns={"at": "valued_at"}).to_csv(folder / "runs.csv", index=False)
        rows = {"origin": "accident_date", "value": "paid"}
        return {
            "cells": (folder / "cells.csv", {"value": "paid"}),
            "transactions": (folder / "transactions.csv", {**rows, "date": "at"}),
            "snapshots": (folder / "snapshots.csv", {**rows, "valuation": "at", "claim_id": "claim_id"}),
            "runs": (folder / "runs.csv", {"loss_runs": True}),
        }
