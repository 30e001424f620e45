"""Gathers what the rules flagged into a table of findings and a scorecard."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..model.losses import LossRun
from .cells import CELL_RULES, CellFindings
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
#: The further columns of a report on triangles or exposure.
_PLACES = {"segment": "text", "origin": "text", "age": "row"}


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
        self._cells: list[CellFindings] = []
        self._sizes: dict[str, int] = {}

    def collect(self, run: LossRun, rule: str, characteristic: Characteristic, found: list[Flagged]) -> None:
        """Take in what one rule found in one run."""
        self._checked.add(characteristic)
        for flagged in found:
            severity = self._severities.get(rule, flagged.severity)
            self._batches.append(_Batch(rule, characteristic, run, flagged._replace(severity=severity)))

    def collect_cells(self, found: CellFindings) -> None:
        """Take in what one rule found in a triangle or in the exposure."""
        self._checked.add(CELL_RULES[found.rule])
        self._sizes[found.source] = max(self._sizes.get(found.source, 0), found.touched.size)
        if found.rows:
            self._cells.append(found._replace(severity=self._severities.get(found.rule, found.severity)))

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
        if not self._sizes:
            return typed_frame(columns, _FINDINGS)
        kinds = _FINDINGS | _PLACES
        blank = {name: {"row": -1, "money": np.nan}.get(kind) for name, kind in kinds.items()}
        columns |= {name: [blank[name]] * len(columns["rule"]) for name in _PLACES}
        for cells in self._cells:
            about = {"rule": cells.rule, "severity": cells.severity, "source": cells.source}
            for row in cells.rows:
                for name, cell in (blank | about | {"characteristic": CELL_RULES[cells.rule]} | row).items():
                    columns[name].append(cell)
        frame = typed_frame(columns, kinds)
        return frame.iloc[np.argsort([*map(SEVERITIES.index, columns["severity"])], kind="stable")].reset_index(
            drop=True
        )

    def scorecard(self) -> pd.DataFrame:
        rows = []
        for name in CHARACTERISTICS:
            batches = [b.flagged for b in self._batches if b.characteristic == name and b.flagged.severity != "info"]
            touched = {found.of.valued_at: np.zeros(len(found.of), dtype=bool) for found in batches}
            for found in batches:
                touched[found.of.valued_at][slice(None) if found.positions[0] < 0 else found.positions] = True
            count = sum(int(mask.sum()) for mask in touched.values())
            errors, warnings = (sum(len(f.positions) for f in batches if f.severity == s) for s in ("error", "warning"))
            amounts = [found.amounts for found in batches]
            marked: dict[tuple[str, tuple[int, ...]], Any] = {}
            for cells in (each for each in self._cells if CELL_RULES[each.rule] == name and each.severity != "info"):
                key = cells.source, cells.touched.shape
                marked[key] = marked.get(key, False) | cells.touched
                errors += len(cells.rows) * (cells.severity == "error")
                warnings += len(cells.rows) * (cells.severity == "warning")
                amounts.append(np.array([row.get("amount", np.nan) for row in cells.rows]))
            count += sum(int(mask.sum()) for mask in marked.values())
            size = self._rows + sum(self._sizes.values())
            score = 1 - count / size if name in self._checked and size else np.nan
            amount = round(sum(float(np.nansum(np.round(each, 2))) for each in amounts), 2)
            rows.append((name, score, errors, warnings, count, float(amount)))
        return pd.DataFrame(rows, columns=["characteristic", "score", "errors", "warnings", "rows", "amount"])
