"""Reads numbers as people and spreadsheets write them: 1,234.50, 1.234,50, $1,234, (500), a dash for nil."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from .options import Decimal

#: Spellings of "unknown", in lower case.
BLANKS = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "<na>", "?", "\\n"})

#: What stands in a workbook's cell whose formula was never calculated.
UNCALCULATED = "(a formula with no saved value)"

#: Typographic dashes and apostrophes, and the full-width forms of East Asian keyboards.
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u2019\u02bc", "'")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)
_CODES = "usd|eur|gbp|cad|aud|nzd|chf|jpy|cny|inr|sek|nok|dkk|zar|brl|mxn|pln|sgd|hkd|kr\\.?"
CURRENCY = re.compile(rf"(?:us|ca?|au?|nz|hk|r|s)?\$|[€£¥₹₩]|(?<![a-z])(?:{_CODES})(?![a-z])")
_GROUP_MARKS: dict[Decimal, Decimal] = {".": ",", ",": "."}
#: Whole digits (bare, in threes, or in lakhs and crores), then any fraction and exponent.
_SHAPES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{mark}](\d*))?(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in _GROUP_MARKS.items()
}


def _bare(text: str) -> tuple[str, float]:
    """The digits, without their sign, currency or per cent, and what to multiply them by."""
    text = " ".join(CURRENCY.sub("", text.lower().translate(_PLAIN)).split()).lstrip("'")
    scale = 1.0
    if text.startswith("(") and text.endswith(")"):
        text, scale = text[1:-1].strip(), -1.0
    elif len(text) > 1 and "-" in (text[0], text[-1]):
        text, scale = (text[1:] if text[0] == "-" else text[:-1]).strip(), -1.0
    else:
        text = text.removeprefix("+")
    return (text[:-1].strip(), scale / 100) if text.endswith("%") else (text, scale)


def is_dash(text: str) -> bool:
    """Whether this is how an accounting format shows zero."""
    return _bare(text)[0] == "-"


def read_amount(text: str, decimal: Decimal) -> float | None:
    """The number, NaN for a blank, or None if the text is neither.

    >>> read_amount("($1,234.50)", "."), read_amount("1.234,50", ","), read_amount("see note", ".")
    (-1234.5, 1234.5, None)
    """
    if text.strip().lower() in BLANKS:
        return float("nan")
    digits, scale = _bare(text)
    if digits == "-":
        return 0.0
    match = _SHAPES[decimal].fullmatch(digits)
    if not match or not (match[1] or match[2]):
        return None
    return scale * float(f"{re.sub(r'[^0-9]', '', match[1]) or 0}.{match[2] or 0}{match[3] or ''}")


def rough_amount(cell: Any, first: Decimal = ".") -> float:
    """A cell's number by either decimal mark, or NaN. This is for judging what a row or a column is."""
    amounts = (read_amount(str(cell), mark) for mark in (first, _GROUP_MARKS[first]))
    return next((amount for amount in amounts if amount is not None), np.nan)


def decimal_evidence(texts: Iterable[str]) -> tuple[dict[Decimal, str], str | None]:
    """A value that only a decimal point can explain, one that only a comma can, and one that either could."""
    proof: dict[Decimal, str] = {}
    either = None
    for text in texts:
        if "." in text or "," in text:
            point, comma = read_amount(text, "."), read_amount(text, ",")
            if point is not None and comma is not None:
                either = either or (text if point != comma and point == point else None)
            elif point is not None or comma is not None:
                proof.setdefault("." if comma is None else ",", text)
    return proof, either
