"""Groups the claims of several runs by their members."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Ints, Mask
from ..errors import DataError, listing
from ..segments import Segments, member_text, wanted_members
from .run import LossRun

BLANK = "(blank)"


def members_of(column: pd.Series[Any]) -> tuple[list[Any], Ints]:
    """A column's distinct members, and each row's position among them."""
    codes, members = pd.factorize(column)
    if (blank := codes < 0).any():
        return [*members.tolist(), BLANK], np.where(blank, len(members), codes)
    return members.tolist(), codes


def check_members(runs: Sequence[LossRun], where: Mapping[str, Any]) -> None:
    """Refuse a member that no run has, since that is a slip more often than a wish for nothing."""
    for name, wanted in where.items():
        held = dict.fromkeys(member_text(member) for run in runs for member in members_of(run.column(name))[0])
        if missing := [member for member in wanted_members(wanted) if member not in held]:
            raise DataError(f"No claim has {name}={missing[0]!r}; its members are {listing(sorted(held), 12)}.")


def segments_of(runs: Sequence[LossRun], kept: Sequence[Mask], by: Sequence[str]) -> tuple[Segments, list[Ints]]:
    """The segments that the kept rows make, and for each run the segment of each of those rows."""
    combinations: list[tuple[Any, ...]] = []
    keys = []
    for run, rows in zip(runs, kept, strict=True):
        key: Ints = np.zeros(np.count_nonzero(rows), dtype=np.intp)
        found: list[tuple[Any, ...]] = [()]
        for name in by:
            members, codes = members_of(run.column(name))
            key, pairs = pd.factorize(key * len(members) + codes[rows])
            found = [(*found[pair // len(members)], members[pair % len(members)]) for pair in pairs.tolist()]
        keys.append(key + len(combinations))
        combinations += found
    segments, position = Segments.group(by, combinations)
    return segments, [position[key] for key in keys]


def occurrences_of(run: LossRun) -> tuple[Ints, int]:
    """Each claim's occurrence as a number, and how many there are. A claim with none named is its own."""
    if "occurrence_id" not in run.fields:
        raise DataError(
            f"{run.describe()} has no occurrence_id. Name its column with columns={{'occurrence_id': ...}}, or if it "
            "is part of the claim number, use the repair SplitSuffixes."
        )
    codes, named = pd.factorize(run.column("occurrence_id"))
    alone = codes < 0
    return np.where(alone, len(named) + np.cumsum(alone) - 1, codes), len(named) + int(alone.sum())
