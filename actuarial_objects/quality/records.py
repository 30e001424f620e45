"""Downloads that give each claim several records, each of its own type."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import listing
from ..core.segments import member_text
from ..intake.columns import simplified
from ..model.losses import LossRun
from .inspection import Inspection
from .rule_settings import RuleSettings


def record_column(run: LossRun, stated: str | None) -> str | None:
    """The column of record types: the one stated, or one so headed in a run where most claims have several."""
    if stated:
        return str(run.column(stated).name)
    for name in run.dimensions:
        if re.fullmatch("(record|rec)(type|typ)(code|cd)?", simplified(name)):
            held = run.column(name).groupby(run.column("claim_id")).nunique()
            if (held > 1).sum() * 2 > len(held):
                return name
    return None


def types_of(run: Inspection, shield: RuleSettings) -> Any:
    """Each row's record type, or None if claims are not split into records."""
    name = record_column(run.run, shield.record_type)
    return None if name is None else run[name]


def missing_record(run: Inspection, shield: RuleSettings) -> None:
    if (name := record_column(run.run, shield.record_type)) is None:
        return
    members, codes = run.run._members(name)
    claim, ids = pd.factorize(run["claim_id"])
    lacking: dict[str, Any] = {}
    for wanted in shield.record_types or map(member_text, members):
        rows = np.array([member_text(member) == wanted for member in members], dtype=bool)[codes] & (claim >= 0)
        held = np.bincount(claim[rows], minlength=len(ids)) > 0
        if shield.record_types or held.sum() * 2 > len(ids):
            lacking[wanted] = ~held
    if lacking:
        first = np.flatnonzero((claim >= 0) & ~run.run._repeated)  # in the order of the claims' numbers
        absent, texts = np.column_stack(list(lacking.values())), np.full(len(claim), "", dtype=object)
        short = absent.any(axis=1)
        texts[first[short]] = [listing(np.compress(row, list(lacking))) for row in absent[short]]
        money = next((run[total] for total in ("incurred", "paid") if run.has(total)), np.full(len(claim), np.nan))
        amount = pd.Series(money).groupby(claim).transform("sum").to_numpy()
        run.flag(texts != "", "The claim has no record whose {name} is {types}.", amount=amount, name=name, types=texts)
