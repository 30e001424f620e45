"""Compares the totals that a loss run prints with the claims that it lists."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints, Mask
from .fields import AMOUNTS, DATES, TOTALS, cents


def unexplained(totals: pd.DataFrame, claims: pd.DataFrame, source_rows: Ints) -> dict[str, Floats]:
    """For each amount, by how much each total row exceeds the claims that it comes nearest to adding up.

    A total may cover the whole run, the rows since any earlier total, the rows down to the next, or the claims
    that share a member of some column.
    """
    order = np.argsort(source_rows, kind="stable")
    cuts = np.concatenate([[0], np.searchsorted(source_rows[order], totals["source_row"].to_numpy()), [len(order)]])
    gaps = {}
    for field in TOTALS:
        if field not in claims:
            continue
        amounts, stated = np.nan_to_num(claims[field].to_numpy()), cents(totals[field])
        gap = np.zeros(len(stated))
        running = [
            np.append(0, np.cumsum(values[order], dtype=np.longdouble))[cuts]
            for values in (amounts, cents(amounts) / 100)
        ]
        for place in np.flatnonzero(~np.isnan(stated)).tolist():
            sums = [[r[-1], *(r[place + 1] - r[: place + 1]), r[place + 2] - r[place + 1]] for r in running]
            differences = stated[place] - cents(sums).ravel()
            gap[place] = differences[np.abs(differences).argmin()]
        if gap.any() and len(totals) > 1:
            gap[_is_group_sum(stated, amounts, claims)] = 0
        gaps[field] = gap / 100
    return gaps


def _is_group_sum(stated: Floats, amounts: Floats, claims: pd.DataFrame) -> Mask:
    found = np.zeros(len(stated), dtype=bool)
    for name in claims.columns.difference([*AMOUNTS, "claim_id"]):
        codes, members = pd.factorize(claims[name].dt.year if name in DATES else claims[name], use_na_sentinel=False)
        if len(members) <= 2 * len(stated):
            found |= np.isin(stated, cents(np.bincount(codes, amounts)))
    return found
