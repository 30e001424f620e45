"""Rules that compare a run with the one before: the paper's time-variant business rules."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Mask
from ..core.segments import member_text
from ..intake.arrow import is_among
from ..intake.loss_runs.fields import CODE, IDENTIFIERS, OPEN, TOTALS, cents, own_name
from ..model.losses import LossRun
from ..model.losses.grouping import BLANK
from .inspection import Inspection
from .rule_settings import RuleSettings

#: With fewer open claims than this, a period with no movement is no surprise.
FEWEST_OPEN_FOR_STALE = 20


def _previous(run: Inspection) -> LossRun:
    assert run.previous is not None  # the Shield gives these rules only runs that have one before
    return run.previous


def _followed(run: Inspection) -> Mask:
    """The claims that are in both runs, once in each."""
    previous, rows = _previous(run), run._earlier_rows
    followed = rows >= 0
    for ids, repeated in (
        (run["claim_id"], run.run._repeated),
        (previous.column("claim_id").array, previous._repeated),
    ):
        if repeated.any():
            followed &= ~is_among(run["claim_id"], ids[repeated])
    return followed


def disappearing_claim(run: Inspection, shield: RuleSettings) -> None:
    earlier = Inspection(_previous(run))
    gone = pd.notna(earlier["claim_id"]) & ~earlier.run._repeated
    gone[run._earlier_rows[run._earlier_rows >= 0]] = False
    earlier.flag(gone, f"The claim is in the run at {{valued_at}}, but not in that at {run.run.valued_at}.")
    run._flagged += earlier._flagged


def _falls(run: Inspection, name: str) -> None:
    now, before, followed = run[name], run.before(name), _followed(run)
    if (split := (run._earlier_rows >= 0) & ~followed).any():
        # A claim on several rows is compared by its total, counting rows that are the same once.
        totals = [
            frame[frame["claim_id"].isin(run["claim_id"][split])].drop_duplicates().groupby("claim_id")[name].sum()
            for frame in (run.run.table.to_frame(), _previous(run).table.to_frame())
            if name in frame
        ]
        now, rows = now.copy(), split & ~run.run._repeated
        for values, total in zip((now, before), totals, strict=False):
            values[rows] = total.reindex(run["claim_id"][rows]).to_numpy()
        followed |= rows
    message = f"{name} fell from {{before:,.2f}} at {_previous(run).valued_at} to {{now:,.2f}}."
    run.flag(followed & (cents(before - now) > 0), message, "warning", amount=before - now, before=before, now=now)


def decreasing_paid(run: Inspection, shield: RuleSettings) -> None:
    _falls(run, "paid")


def decreasing_recoveries(run: Inspection, shield: RuleSettings) -> None:
    _falls(run, "recoveries")


def late_claim(run: Inspection, shield: RuleSettings) -> None:
    date = _previous(run).valued_at
    late = (run._earlier_rows < 0) & (run["report_date"] <= np.datetime64(date)) & pd.notna(run["claim_id"])
    message = f"The claim was reported on {{report_date}}, but is not in the run at {date}."
    run.flag(late & ~run.run._repeated, message, "warning")


def stale_run(run: Inspection, shield: RuleSettings) -> None:
    previous = _previous(run)
    if len(run.run) != len(previous) or (run._earlier_rows < 0).any():
        return
    active = run["status"].isin(OPEN).sum() if run.has("status") else len(run.run)
    if active >= FEWEST_OPEN_FOR_STALE and all(
        (cents(run[name] - run.before(name)) == 0).all() for name in TOTALS if run.has(name)
    ):
        run.flag_run(f"No amount has moved since {previous.valued_at}; is this that run again?", "warning")


def changed_date(run: Inspection, shield: RuleSettings) -> None:
    """An error if the claim has moved to another year, since its history is then split between two origins."""
    for name in ("accident_date", "report_date", "policy_date"):
        if run.has(name):
            now, before = run[name], run.before(name)
            changed = (now != before) & ~np.isnat(now) & ~np.isnat(before) & _followed(run)
            moved = changed.copy()
            moved[changed] = now[changed].astype("M8[Y]") != before[changed].astype("M8[Y]")
            message = f"The {name} changed from {{before}} at {_previous(run).valued_at} to {{now}}."
            run.flag(moved, message, before=before, now=now)
            run.flag(changed & ~moved, message, "warning", before=before, now=now)


def coding_of(run: LossRun) -> list[str]:
    """The columns that classify a claim, and so should not change."""
    frame = run.table.to_frame()
    codes = [
        name
        for name in run.dimensions
        if frame[name].dtype.kind == "O" or (frame[name].dtype.kind in "fiu" and CODE.search(name))
    ]
    return [*(name for name in IDENTIFIERS[1:] if name in frame), *codes]


def differ(now: Any, before: Any) -> Mask:
    """Where two columns hold different members. A blank differs from anything but a blank, and 86 is "86"."""
    left, right = pd.Series(now, copy=False), pd.Series(before, copy=False)
    if left.dtype != right.dtype and not (left.dtype.kind in "fiu" and right.dtype.kind in "fiu"):
        left, right = (
            side.astype(object).map(member_text, na_action="ignore").astype(object) for side in (left, right)
        )
    return np.asarray((left != right).fillna(True) & (left.notna() | right.notna()), dtype=bool)


def _recoded(run: Inspection, name: str) -> Mask:
    """Where a claim had a member, and has another or none."""
    if name in IDENTIFIERS or len(pd.unique(run[name][:1000])) > 500:  # too many members to list
        return np.asarray(differ(run[name], before := run.before(name)) & pd.notna(before))
    (members, codes), (earlier, earlier_codes) = run.run._members(name), _previous(run)._members(name)
    places = {member_text(member): place for place, member in enumerate(members)}
    moved = np.array([-2 if member == BLANK else places.get(member_text(member), -1) for member in earlier])
    was = np.append(moved[earlier_codes], -2)[run._earlier_rows]
    return np.asarray((was != codes) & (was != -2))


def changed_coding(run: Inspection, shield: RuleSettings) -> None:
    for name in coding_of(run.run) if shield.coding is None else shield.coding:
        own = str(run.run.column(name).name)
        if not own_name(own, (*_previous(run).fields, *_previous(run).dimensions)):
            continue
        if not (changed := _recoded(run, own) & _followed(run)).any():
            continue
        now, before = run[own], run.before(own)
        message = "The {name} changed from {before} at {date} to {now}."
        if before.dtype.kind == "f":
            before = pd.Series(before).map(member_text, na_action="ignore")
        run.flag(changed, message, "warning", name=own, date=_previous(run).valued_at, before=before, now=now)
