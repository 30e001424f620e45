"""The basis of a report: what its figures are of, in rows of a label and a value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..finance import CostOfCapitalMargin, Discount, QuantileMargin, YieldCurve
from ..model.triangle import Triangle
from ..reserving import UnallocatedExpense

Rows = list[tuple[str, str]]

_GRAINS = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}
_RULES = {"classical": "the classical rule", "conger-nolibos": "Conger and Nolibos's rule"}
_RULES |= {"kittel": "Kittel's rule", "mango-allen": "Mango and Allen's rule"}
_OF_RUNS = ("Amounts are limited", "Amounts are unlimited", "Amounts are net")


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def scoped(setting: Any, scope: str = "") -> list[tuple[str, Any]]:
    """Each value in a mapping by segment or origin, with the keys that lead to it."""
    if not isinstance(setting, Mapping):
        return [(scope, setting)]
    return [
        found
        for key, inner in setting.items()
        for found in scoped(inner, f"{scope} {'others' if key == '*' else key}".strip())
    ]


def in_words(setting: Any, say: Any = str, most: int = 6) -> str:
    """A setting that may differ by segment, as in "WC: 4%; AL: 3%"."""
    parts = [f"{scope}: {say(value)}" if scope else say(value) for scope, value in scoped(setting)]
    return "; ".join(parts[:most]) + f"; and {len(parts) - most:,} more" * (len(parts) > most)


def data_rows(triangle: Triangle, grouping: Mapping[str, Any] | None) -> Rows:
    """``grouping`` holds the keywords that made the triangle from loss runs; None if they are not known."""
    meaning, origins, date = triangle.classification, triangle.layout.origins, triangle.valuations[-1]
    rows = [("Valuation date", str(date) if triangle.valued_at else f"The end of period {date}")]
    kind = str((grouping or {}).get("origin") or meaning.basis or "origin").replace("_", " ")
    grain = _GRAINS.get(origins.months, "period")
    kind = kind if kind.lower().endswith(grain) else f"{kind} {grain}"
    rows.append(("Origins", f"{kind.capitalize()}s {origins.labels[0]} to {origins.labels[-1]}"))
    if triangle.dimensions:
        rows.append(("Segments", f"{len(triangle.segments):,}, by {' and '.join(triangle.dimensions)}"))
    if meaning.currency:
        rows.append(("Currency", meaning.currency))
    if grouping is None:
        # A triangle that was made from runs says so in its notes.
        said = [note for note in triangle.notes if note.startswith(_OF_RUNS)]
        return [*rows, ("Limit and recoveries", " ".join(said).removesuffix(".") or "As in the triangles given")]
    if where := grouping.get("where"):
        rows.append(("Claims included", in_words(where, _members)))
    limit, attachment = grouping.get("limit"), grouping.get("attachment")
    layer = "Unlimited" if limit is None else f"{limit:,.12g}"
    layer += f" in excess of {attachment:,.12g}" if attachment else ""
    rows.append(("Limit", layer + f" for each {grouping.get('per', 'claim')}" * (layer != "Unlimited")))
    return [*rows, ("Recoveries", "Net of recoveries" if grouping.get("net") else "Gross of recoveries")]


def _members(given: Any) -> str:
    return ", ".join(map(str, given)) if isinstance(given, list | tuple | set | frozenset) else str(given)


def finance_rows(method: Any) -> Rows:
    """The rate or the level of a step from the reserves to a provision."""
    if isinstance(method, Discount):
        return [("Discount rate", discount_in_words(method))]
    if isinstance(method, QuantileMargin):
        return [("Confidence level", percent(method.level))]
    if isinstance(method, CostOfCapitalMargin):
        return [("Confidence level", percent(method.level)), ("Cost of capital", f"{percent(method.rate)} a year")]
    return []


def discount_in_words(discount: Discount | None) -> str:
    if discount is None:
        return "Undiscounted"
    curve, when = discount.curve, {0: "the start", 0.5: "the middle", 1: "the end"}.get(discount.timing)
    rate = f"{percent(curve)} a year" if not isinstance(curve, YieldCurve) else _curve_in_words(curve)
    return f"{rate}, with payments {f'at {when} of' if when else f'{percent(discount.timing)} through'} each period"


def _curve_in_words(curve: YieldCurve) -> str:
    ends = dict.fromkeys(f"{percent(curve.rates[n])} at year {curve.terms[n]:g}" for n in (0, -1))
    return f"A yield curve, {' to '.join(ends)}"


def expense_in_words(expense: UnallocatedExpense | None) -> str:
    if expense is None:
        return "Not included"
    given = expense.ratio
    stated = isinstance(given, float | int | Mapping)
    ratio = in_words(given, percent) if stated else "A ratio estimated from the expense paid"
    return f"{ratio if stated or given is None else 'A selected ratio'}, by {_RULES[expense.rule]}"


def exposure_in_words(bases: Any, reading: Any) -> Any:
    """Each base described, in a mapping of the same shape. One read from a file is called after its column."""
    if isinstance(bases, Mapping):
        return {key: exposure_in_words(each, reading.get(key, {})) for key, each in bases.items()}
    text, column = str(bases), reading.get("value")
    if not isinstance(column, str) or not text.startswith("Exposure"):
        return text
    return column[0].upper() + column[1:].replace("_", " ") + text.removeprefix("Exposure")
