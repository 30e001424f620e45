"""Groups the claims of several runs by their members."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Ints, Mask, seal
from ...core.errors import DataError, listing
from ...core.segments import Segments, member_text, wanted_members
from ...intake.arrow import arrow_text, first_rows, numbered
from ...intake.columns import Columns
from ...intake.members import look_alikes
from .claim_rows import ClaimRows

BLANK = "(blank)"


def members_of(column: pd.Series[Any]) -> tuple[tuple[Any, ...], Ints]:
    """The work of ``LossRun._members``."""
    members, codes = Columns(column.to_frame("c")).distinct("c") if len(column) else ([], np.zeros(0, dtype=np.intp))
    return tuple(BLANK if member is None else member for member in members), seal(np.array(codes))


def number_claims(runs: Sequence[ClaimRows]) -> list[Ints]:
    """For each run, a number for each row's claim that is the same in all these runs; -1 for a row with no claim_id."""
    numbers = numbered([arrow_text(run.column("claim_id")) for run in runs])
    split = np.split(numbers, np.cumsum([len(run) for run in runs])[:-1])
    for run, own in zip(runs, split, strict=True):
        if "_repeated" not in vars(run):
            vars(run)["_repeated"] = repeats(own)  # spares each run its own pass over the identifiers
    return split


def repeats(numbers: Ints) -> Mask:
    """The rows whose number an earlier row has."""
    first = first_rows(numbers, int(numbers.max(initial=0)) + 1)[numbers]
    return seal((first != np.arange(len(numbers))) & (numbers >= 0))


def misspelled(members: Sequence[Any], counts: Ints) -> dict[str, str]:
    """The members that differ from a commoner one only in case, spacing or punctuation, each with that one."""
    return look_alikes(members[position] for position in np.argsort(-counts, kind="stable").tolist())


def check_members(runs: Sequence[ClaimRows], where: Mapping[str, Any]) -> None:
    """Refuse a member that no run has, since that is a slip more often than a wish for nothing."""
    for name, wanted in where.items():
        if set(wanted_members(wanted)) <= set(map(member_text, runs[-1]._members(name)[0])):
            continue  # which spares reading the earlier runs
        held = dict.fromkeys(member_text(member) for run in runs for member in run._members(name)[0])
        if missing := [member for member in wanted_members(wanted) if member not in held]:
            raise DataError(f"No claim has {name}={missing[0]!r}; its members are {listing(sorted(held), 12)}.")


def segments_of(runs: Sequence[ClaimRows], kept: Sequence[Mask], by: Sequence[str]) -> tuple[Segments, list[Ints]]:
    """The segments that the kept rows make, and for each run the segment of each of those rows."""
    combinations: list[tuple[Any, ...]] = []
    keys = []
    for run, rows in zip(runs, kept, strict=True):
        key: Ints = np.zeros(np.count_nonzero(rows), dtype=np.intp)
        found: list[tuple[Any, ...]] = [()]
        for name in by:
            members, codes = run._members(name)
            key, pairs = dense(key * len(members) + codes[rows], len(found) * len(members))
            found = [(*found[pair // len(members)], members[pair % len(members)]) for pair in pairs.tolist()]
        keys.append(key + len(combinations))
        combinations += found
    segments, position = Segments._group(by, combinations)
    return segments, [position[key] for key in keys]


def dense(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """Each key's position among those that occur, and those keys. All are below ``size``."""
    if size > len(keys):
        return pd.factorize(keys)
    occurs = np.bincount(keys, minlength=size) > 0
    return (keys if occurs.all() else (np.cumsum(occurs) - 1)[keys]), np.flatnonzero(occurs)


def occurrences_of(run: ClaimRows) -> tuple[Ints, int]:
    """Each claim's occurrence as a number, and how many there are. A claim with none named is its own."""
    if (field := run._occurrence_field) is None:
        raise DataError(
            f"{run._describe()} has no occurrence_id. Name its column with columns={{'occurrence_id': ...}}, or if it "
            "is part of the claim number, use the repair SplitSuffixes."
        )
    codes, named = pd.factorize(run.column(field))
    alone = codes < 0
    return np.where(alone, len(named) + np.cumsum(alone) - 1, codes), len(named) + int(alone.sum())
