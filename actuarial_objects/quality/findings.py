"""Gathers what the rules flagged into a table of findings and a scorecard."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..model.losses import LossRun
from .inspection import CHARACTERISTICS, SEVERITIES, Characteristic, Flagged, Severity

_FINDINGS = {
    "rule": "text",
    "severity": "text",
    "claim_id": "text",
    "valued_at": "date",
    "message": "text",
    "amount": "money",
    "characteristic": "text",
    "source": "text",
    "source_row": "row",
}


def typed_frame(columns: Mapping[str, list[Any]], kinds: Mapping[str, str]) -> pd.DataFrame:
    """A frame whose columns have the same types however few its rows. A row number of -1 is missing."""

    def column(values: list[Any], kind: str) -> Any:
        if kind == "text":
            return pa.array(values, pa.large_string(), from_pandas=True).to_pandas()
        if kind == "row":
            numbers = np.array(values, dtype=np.int64)
            return pd.arrays.IntegerArray(numbers, numbers < 0)
        return np.array(values, dtype="M8[s]") if kind == "date" else np.round(np.array(values, dtype=np.float64), 2)

    return pd.DataFrame({name: column(columns.get(name, []), kind) for name, kind in kinds.items()})


class _Batch(NamedTuple):
    rule: str
    characteristic: Characteristic
    run: LossRun
    flagged: Flagged


class Tally:
    def __init__(self, runs: Sequence[LossRun], severities: Mapping[str, Severity]) -> None:
        self._rows, self._severities = sum(map(len, runs)), severities
        self._batches: list[_Batch] = []
        self._checked: set[str] = set()

    def collect(self, run: LossRun, rule: str, characteristic: Characteristic, found: list[Flagged]) -> None:
        """Take in what one rule found in one run."""
        self._checked.add(characteristic)
        for flagged in found:
            severity = self._severities.get(rule, flagged.severity)
            self._batches.append(_Batch(rule, characteristic, run, flagged._replace(severity=severity)))

    def findings(self) -> pd.DataFrame:
        columns: dict[str, list[Any]] = {name: [] for name in _FINDINGS}
        for rule, characteristic, run, found in sorted(
            self._batches, key=lambda b: SEVERITIES.index(b.flagged.severity)
        ):
            count = len(found.positions)
            ids = found.of.column("claim_id").array.take(found.positions, allow_fill=True).tolist()
            same = (rule, found.severity, np.datetime64(run.valued_at), characteristic, found.of.source)
            for name, value in zip(("rule", "severity", "valued_at", "characteristic", "source"), same, strict=True):
                columns[name] += [value] * count
            columns["claim_id"] += ids
            columns["message"] += found.messages
            columns["amount"] += found.amounts.tolist()
            columns["source_row"] += found.source_rows.tolist()
        return typed_frame(columns, _FINDINGS)

    def scorecard(self) -> pd.DataFrame:
        rows = []
        for name in CHARACTERISTICS:
            batches = [b.flagged for b in self._batches if b.characteristic == name and b.flagged.severity != "info"]
            touched = {found.of.valued_at: np.zeros(len(found.of), dtype=bool) for found in batches}
            for found in batches:
                touched[found.of.valued_at][slice(None) if found.positions[0] < 0 else found.positions] = True
            count = sum(int(mask.sum()) for mask in touched.values())
            errors, warnings = (sum(len(f.positions) for f in batches if f.severity == s) for s in ("error", "warning"))
            score = 1 - count / self._rows if name in self._checked and self._rows else np.nan
            amount = round(sum(float(np.nansum(np.round(found.amounts, 2))) for found in batches), 2)
            rows.append((name, score, errors, warnings, count, float(amount)))
        return pd.DataFrame(rows, columns=["characteristic", "score", "errors", "warnings", "rows", "amount"])
