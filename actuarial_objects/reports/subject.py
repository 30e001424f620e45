"""What a report is about, sorted into the parts that the page and the workbook both show."""

from __future__ import annotations

import inspect
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..model.errors import DataError
from ..model.matrix import Matrix
from ..model.method import Method, Result
from ..model.triangle import Triangle
from ..repository import Unavailable
from ..reserving import ReserveResult, UltimateSelectionResult, assumption_warnings
from ..study import CloseResult, Study
from ..version import __version__

if TYPE_CHECKING:
    from ..repository import Ancestor


def heading_of(name: Any) -> str:
    """A column's name for a reader. Only the library's own lower-case names are touched."""
    text = str(name).strip()
    if not text.islower():
        return text
    if level := re.fullmatch(r"(p|tvar)([\d.]+)", text):
        return f"{'TVaR ' * (level[1] == 'tvar')}{level[2]}%"
    return {"ibnr": "IBNR", "std_error": "Standard error"}.get(text, text[0].upper() + text[1:].replace("_", " "))


def triangle_of(result: Any) -> Triangle | None:
    """The cumulative triangle that a result develops: its first input."""
    first = next(iter(result.inputs.values()), None)
    if not isinstance(first, Triangle):
        return None
    return first.cumulative() if first.is_cumulative is False else first


class Subject:
    def __init__(self, thing: Any, title: str | None, lineage: Sequence[Ancestor]) -> None:
        study = thing if isinstance(thing, Study) else thing.study if isinstance(thing, CloseResult) else None
        self.result: Any = thing.reserve() if isinstance(thing, Study) else thing
        if not isinstance(self.result, Result) and not (isinstance(thing, Unavailable) and "inputs" in thing.fields):
            raise DataError(f"A report is of a result or a study, not of a {type(thing).__name__}; fit a method first.")
        self.close = thing if isinstance(thing, CloseResult) else None
        reserves = self.close.reserves if self.close else self.result
        self.reserves = reserves if isinstance(reserves, ReserveResult) else None
        self.selection = reserves if isinstance(reserves, UltimateSelectionResult) else None
        self.triangle = triangle_of(reserves) if self.reserves else None
        method = self.result.method
        self.title = title or (
            study.title if study else method.kind if isinstance(method, Unavailable) else type(method).__name__
        )
        self._lineage = lineage

    @property
    def methods(self) -> dict[str, ReserveResult]:
        """Each reserving method's own result."""
        if self.selection:
            return dict(self.selection.results)
        return {type(self.reserves.method).__name__: self.reserves} if self.reserves else {}

    @property
    def subtitle(self) -> str:
        parts = []
        if self.triangle is not None:
            date, meaning = self.triangle.valuations[-1], self.triangle.classification
            parts.append(f"Valued at {date}" if self.triangle.valued_at else f"Valued at the end of period {date}")
            parts += [f"amounts in {meaning.currency}"] * bool(meaning.currency)
        if self.close:
            parts.append(f"compared with {self.close.inputs['previous'].valuation}")
        return "; ".join(parts)

    def notes(self) -> list[str]:
        lines = [*(self.close.notes if self.close else ()), *(self.reserves or self.result).notes]
        for name, result in self.methods.items():
            lines += [f"{name}: {line}" if self.selection else line for line in assumption_warnings(result)]
        return list(dict.fromkeys(lines))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's own tables."""
        tables = {"Summary": self.result.summary()}
        totals = getattr(self.result, "totals", None)
        if callable(totals) and all(p.default is not p.empty for p in inspect.signature(totals).parameters.values()):
            tables = {"Totals": totals(), **tables}
        return {name: frame.reset_index() if any(frame.index.names) else frame for name, frame in tables.items()}

    def close_tables(self) -> dict[str, pd.DataFrame]:
        if self.close is None:
            return {}
        return {
            "Bridge": self.close.summary(),
            "Actual and expected": self.close.actual_versus_expected(),
            "Segments ranked": self.close.ranking.to_frame(),
            "Selections carried over": self.close.carried.to_frame(),
            "Restated history": self.close.restatements.to_frame(),
            "Findings": self.close.findings.to_frame(),
        }

    def lineage(self) -> pd.DataFrame:
        """The store's account if it was given; or else the result's own."""
        rows = [("library", f"actuarial-objects {__version__}", "", "")]
        for step in self._lineage:
            # A close rests on every close before it, so only its nearer parts and what has a name are listed.
            if step.depth <= 2 or step.name:
                stored = f"{step.name}, version {step.version}{' (superseded)' * step.superseded}" if step.name else ""
                rows.append(
                    ("\u2003" * (step.depth - 1) + step.role, step.settings or step.kind, stored, step.fingerprint[:12])
                )
        if not self._lineage:
            parts = {
                "method": self.result.method,
                **{f"inputs.{name}": value for name, value in self.result.inputs.items()},
            }
            rows += [(role, _describe(value), "", "") for role, value in parts.items()]
        return pd.DataFrame(rows, columns=["role", "what", "stored_as", "fingerprint"])


def _describe(value: Any) -> str:
    if isinstance(value, Method):
        return repr(value)
    return repr(value).partition("\n")[0] if isinstance(value, Matrix | Study) else type(value).__name__
