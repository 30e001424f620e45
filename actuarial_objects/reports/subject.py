"""What a report is about, sorted into the parts that the page and the workbook both show."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from ..core.errors import DataError
from ..core.method import Method, Result
from ..core.segments import Segments
from ..core.warnings import warnings_in
from ..model.matrix import Matrix
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import ReserveResult, UltimateSelection, UltimateSelectionResult
from ..study import CloseResult, Statement, StatementResult, Study
from ..study.roll_forward import scope_of
from ..version import __version__
from .basis import (
    Rows,
    data_rows,
    discount_in_words,
    expense_in_words,
    exposure_in_words,
    finance_rows,
    in_words,
    percent,
)
from .wording import name_in_words, settings_in_brief, shortened

if TYPE_CHECKING:
    from ..repository import Ancestor


_HEADINGS = {"ibnr": "IBNR", "std_error": "Standard error", "claim_id": "Claim"}
#: Columns that are shown as percentages.
SHARES = ("change_of_reserve", "credibility", "developed", "margin_ratio")
#: A selection's amounts, in the order in which they add up.
SELECTION_COLUMNS = ("paid", "case", "incurred", "ibnr", "ultimate", "reserve")


def heading_of(name: Any) -> str:
    """A column's name for a reader. Only the library's own lower-case names are touched."""
    text = str(name).strip()
    if not text.islower():
        return text
    if level := re.fullmatch(r"(p|tvar)([\d.]+)", text):
        return f"{'TVaR ' * (level[1] == 'tvar')}{level[2]}%"
    return _HEADINGS.get(text, text[0].upper() + text[1:].replace("_", " "))


def segment_name(segments: Segments, position: int) -> str:
    """A segment for a reader. A name speaks for itself, and a code needs its dimension."""
    return ", ".join(
        member if isinstance(member, str) and re.search(r"[^\W\d]{2}", member) else f"{dimension} {member}"
        for dimension, member in zip(segments.dimensions, segments.rows[position], strict=True)
    )


def pattern_of(result: Any) -> Pattern | None:
    pattern = getattr(result, "pattern", None)
    return pattern if isinstance(pattern, Pattern) else None


def triangle_of(result: Any) -> Triangle | None:
    """The cumulative triangle that a result develops: its first input."""
    first = next(iter(result.inputs.values()), None)
    if not isinstance(first, Triangle):
        return None
    return first.cumulative() if first.is_cumulative is False else first


def is_a(thing: Any, module: str, name: str) -> bool:
    """As ``isinstance``, but with no slow import: until our module is loaded, nothing is of its classes."""
    loaded = sys.modules.get(f"{__name__.partition('.')[0]}.{module}")
    return loaded is not None and isinstance(thing, getattr(loaded, name))


def _is_unavailable(thing: Any) -> bool:
    """Whether a store lacked the class of this."""
    return is_a(thing, "repository", "Unavailable")


class Subject:
    def __init__(self, thing: Any, title: str | None, lineage: Sequence[Ancestor]) -> None:
        self.close = thing if isinstance(thing, CloseResult) else None
        #: The study that is reported, or a close's new one.
        self.study = thing if isinstance(thing, Study) else self.close.study if self.close else None
        self.result: Any = thing._reserves if isinstance(thing, Study) else thing
        if not isinstance(self.result, Result) and not (_is_unavailable(thing) and "inputs" in thing.fields):
            raise DataError(f"A report is of a result or a study, not of a {type(thing).__name__}; fit a method first.")
        reserves = thing.reserves if isinstance(thing, CloseResult | StatementResult) else self.result
        self.reserves = reserves if isinstance(reserves, ReserveResult) else None
        self.selection = reserves if isinstance(reserves, UltimateSelectionResult) else None
        self.triangle = (triangle_of(reserves) or self.reserves._triangle()) if self.reserves else None
        method = self.result.method
        #: The selection's settings.
        self.stated = reserves.method if isinstance(reserves.method, UltimateSelection) else None
        kind = cast(Any, method).kind if _is_unavailable(method) else type(method).__name__
        self.title = title or (self.study.title if self.study else name_in_words(kind))
        self._lineage = lineage

    @cached_property
    def statement(self) -> StatementResult | None:
        """The liability and what is stated beside it. Every selection has one, and nothing else does."""
        if isinstance(self.result, StatementResult):
            return self.result
        if self.selection is None:
            return None
        if self.close:
            return self.close.statement or Statement().fit(self.selection)
        return self.study._stated if self.study else Statement().fit(self.selection)

    @cached_property
    def prior(self) -> UltimateSelectionResult | None:
        """A close's reserves at the last valuation: as signed, if they were kept."""
        if self.close is None:
            return None
        prior: UltimateSelectionResult = self.close.inputs.get("prior") or self.close.inputs["previous"].reserve()
        return prior

    @cached_property
    def exposure_names(self) -> Any:
        """What the exposure is, as text or as a mapping of members to text; None if there is none."""
        exposure = self.reserves.inputs.get("exposure") if self.reserves else None
        if not isinstance(exposure, Vector):
            return None
        plain = heading_of(exposure.classification.measure or "exposure")
        if self.study is None:
            return plain
        return exposure_in_words(self.study.exposure_bases or plain, self.study.reading.get("exposure", {}))

    def basis(self) -> Rows:
        """What the figures are of, as rows of a label and a value."""
        if self.reserves is None or self.triangle is None:
            return self._basis_of_another_result()
        runs = self.study is not None and self.study.history is not None
        rows = data_rows(self.triangle, self.study.grouping if self.study and runs else None)
        if self.close:
            rows.insert(1, ("Prior valuation", str(self.close.inputs["previous"].valuation)))
        if self.statement and isinstance(stated := self.statement.method, Statement):
            level = percent(stated.confidence) if stated.confidence else "The mean, with no margin"
            rows += [
                ("Unallocated expense", expense_in_words(stated.unallocated)),
                ("Discount rate", discount_in_words(stated.discount)),
                ("Confidence level", level),
            ]
        elif self.triangle.classification.unit == "money":
            rows.append(("Discount rate", discount_in_words(None)))
        if self.exposure_names:
            rows.append(("Exposure", in_words(self.exposure_names)))
        if ways := {pattern.interpolation for each in self.methods.values() if (pattern := pattern_of(each))}:
            rows.append(("Interpolation", f"{' or '.join(sorted(ways)).capitalize()} between a pattern's ages"))
        return rows

    def _basis_of_another_result(self) -> Rows:
        """That of any reserves beneath it, with the rate and the level of each step from them."""
        steps = [self.result]
        while isinstance(step := next(iter(steps[-1].inputs.values()), None), Result):
            steps.append(step)
        reserves = next((step for step in steps[1:] if isinstance(step, ReserveResult)), None)
        triangle = reserves._triangle() if reserves else None
        rows = [] if triangle is None else data_rows(triangle, None)
        rows += [("Reserves", name_in_words(type(reserves.method).__name__))] if reserves else []
        return rows + [row for step in reversed(steps) for row in finance_rows(step.method)]

    def warnings(self) -> list[str]:
        """The few notes that say a figure may mislead, most important first."""
        return list(warnings_in(self.notes()))

    @property
    def methods(self) -> dict[str, ReserveResult]:
        """Each reserving method's own result."""
        if self.selection:
            return dict(self.selection.results)
        return {type(self.reserves.method).__name__: self.reserves} if self.reserves else {}

    @cached_property
    def places(self) -> int:
        """The decimals of amounts, which are shown only for a small book."""
        return 0 if self.reserves and np.nansum(np.abs(self.reserves.ultimate.block)) >= 10_000 else 2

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
        """The whole record, warnings included. A statement's notes hold those of its reserves."""
        lines = [*(self.close.notes if self.close else ()), *(self.statement or self.reserves or self.result).notes]
        return list(dict.fromkeys(lines))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's own tables."""
        tables = {"Summary": self.result.summary()}
        totals = getattr(self.result, "totals", None)
        if callable(totals) and all(p.default is not p.empty for p in inspect.signature(totals).parameters.values()):
            tables = {"Totals": totals(), **tables}
        return {name: frame.reset_index() if any(frame.index.names) else frame for name, frame in tables.items()}

    def exhibits(self) -> dict[str, pd.DataFrame]:
        """The further tables that some reserving methods offer, such as the claims that look out of line."""
        offering = {name: result._exhibits() for name, result in self.methods.items() if hasattr(result, "_exhibits")}
        return {
            f"{title} ({name})" if len(offering) > 1 else title: frame
            for name, tables in offering.items()
            for title, frame in tables.items()
        }

    def close_tables(self) -> dict[str, pd.DataFrame]:
        if self.close is None:
            return {}
        findings = self.close.findings.to_frame()
        return {
            "Bridge": self.close.totals(),
            "Bridge by origin": self.close.summary(),
            "Actual and expected": self.close.actual_versus_expected(by_origin=True),
            "Segments ranked": self.close.ranking.to_frame(),
            "Selections carried over": self.close.carried.to_frame(),
            "Restated history": self.close.restatements.to_frame(),
            "Findings": findings.loc[:, (findings != "").any()] if len(findings) else findings,
        }

    def weights(self) -> pd.DataFrame:
        """The selection's weights as they were stated, each set scaled to add to one."""
        method, rows = self.stated, []
        assert method is not None
        default = [
            (scope or "all origins", each, "")
            for scope, each in _scoped(method.weights or dict.fromkeys(method.methods, 1))
        ]
        for scope, weights, reason in [*default, *((scope_of(e), e.weights, e.reason) for e in method.by_origin)]:
            shares = (f"{name} {weight / sum(weights.values()):.1%}" for name, weight in weights.items())
            rows.append((scope, ", ".join(shares).replace(".0%", "%"), reason))
        return pd.DataFrame(rows, columns=["for", "weights", "reason"])

    def lineage(self) -> pd.DataFrame:
        """The methods, and then the store's account if it was given; or else the result's own."""
        rows = [("library", f"actuarial-objects {__version__}", "", "")]
        if self.stated:
            for name, each in self.stated.methods.items():
                steps = ", then ".join(map(settings_in_brief, (*each.adjustments, each.method)))
                shared = f", with the {each.pattern} pattern" if each.pattern else ""
                rows.append((name, f"{steps} on {each.on}{shared}", "", ""))
            for name, pattern in self.stated.patterns.items():
                steps = ", then ".join(
                    settings_in_brief(x) for x in (pattern.development, pattern.tail) if x is not None
                )
                rows.append((f"The {name} pattern", f"{steps} on {pattern.on}", "", ""))
        listed = set()
        # A close rests on every close before it, so only its nearer parts and what has a name are listed, once each.
        for step in self._lineage:
            if (step.depth <= 2 or step.name) and (step.depth == 1 or step.fingerprint not in listed):
                listed.add(step.fingerprint)
                stored = f"{step.name}, version {step.version}{' (superseded)' * step.superseded}" if step.name else ""
                # The rows above give a selection's methods more plainly than its settings do.
                what = step.kind if step.kind == UltimateSelection.stored_as else shortened(step.settings) or step.kind
                role = "\u2003" * (step.depth - 1) + step.role.removeprefix("inputs.")
                rows.append((role, what, stored, step.fingerprint[:12]))
        if not self._lineage:
            parts = [("method", self.result.method), *self.result.inputs.items()]
            rows += [(role, _describe(value), "", "") for role, value in parts]
        frame = pd.DataFrame(rows, columns=["role", "what", "stored_as", "fingerprint"])
        return frame if self._lineage else frame[["role", "what"]]


def _scoped(weights: Any, scope: str = "") -> list[tuple[str, Any]]:
    """Each set of weights in a mapping by segment or origin, with the keys that lead to it."""
    if not any(isinstance(each, Mapping) for each in weights.values()):
        return [(scope, weights)]
    return [found for key, inner in weights.items() for found in _scoped(inner, f"{scope} {key}".strip())]


def _describe(value: Any) -> str:
    if isinstance(value, Method) and not isinstance(value, UltimateSelection):
        return settings_in_brief(value)
    return repr(value).partition("\n")[0] if isinstance(value, Matrix | Study) else type(value).__name__
