"""Reads a loss run's identifiers, statuses and other columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.errors import DataError, listing
from ...core.segments import member_text
from ..amount_names import FACTOR, RATIO
from ..amounts import BLANKS, rough_amount
from ..arrow import arrow_text, end_bytes, pandas_text, text_bytes, without
from ..columns import Columns
from ..days import first_filled, holds_days, read_days
from ..members import as_it_looks
from ..table import is_blank, simplified
from .fields import CODE, STATUSES

_STATUS_CODES = {
    "open": "o op opn open opened active pending outstanding new ouvert encours offen abierto aberto pendiente",
    "closed": "c cl cls clsd close closed settled final finalized finalised reclosed rc cwp cwop cnp "
    "clos fermé clôturé geschlossen erledigt cerrado encerrado fechado "
    "closedwithpayment closedwithoutpayment closednopayment closedwithpay closedwithoutpay closednopay",
    "reopened": "r ro re reo reop reopen reopened rouvert réouvert wiedereröffnet reabierto reaberto",
    "incident": "i io incident incidentonly recordonly reportonly noticeonly",
}
_STATUS_OF = {code: status for status, codes in _STATUS_CODES.items() for code in codes.split()}
#: Columns with such names hold amounts or measurements, however they are written.
_QUANTITY = re.compile(
    r"amount|amt|paid|payment|reserve|incurred|recover|expense|loss|cost|fee|limit|deductible|retention|premium|payroll|exposure"
    rf"|wage|salary|value|{RATIO}|rate|rating|{FACTOR}|share|percent|pct|%|weight|score|hours|days|weeks|months|years"
    r"|delay|duration|tenure|(?<![a-z])(age|lag|mod|aww|count|time)(?![a-z])",
    re.IGNORECASE,
)


def _as_text(columns: Columns, heading: Any) -> Any:
    """Trimmed text, in which the number 86.0 is "86", and names that look the same are the same."""
    series = columns.frame[heading]
    if isinstance(series.dtype, pd.StringDtype):
        texts = arrow_text(series)
    elif series.dtype.kind in "iu":
        return pc.cast(pa.array(series), pa.large_string())
    else:
        values, codes = columns.distinct(heading)
        texts = pa.array([None if pd.isna(v) else member_text(v) for v in values], pa.large_string()).take(codes)
    if not (letters := text_bytes(texts)).isascii():
        coded = pc.dictionary_encode(texts)
        plain = [as_it_looks(text) for text in coded.dictionary.to_pylist()]
        texts = pa.array(plain, pa.large_string()).take(coded.indices)
    spaced = not letters.isascii() or any(space in letters for space in (b" ", b"\t", b"\n", b"\r"))
    return pc.utf8_trim_whitespace(texts) if spaced else texts


def read_identifiers(columns: Columns, heading: Any) -> Any:
    """Text, with its leading zeros. The marks that keep them in a spreadsheet, as in ="007" and '007, are taken off."""
    texts = _as_text(columns, heading)
    letters = text_bytes(texts)
    if b"=" in letters or b"'" in letters:
        texts = pc.replace_substring_regex(texts, r"""^="(.*)"$|^'(.*)$""", r"\1\2")
    if b"." in letters and pc.all(pc.equal(pc.ends_with(texts, ".0"), pc.match_substring(texts, "."))).as_py():
        texts = pc.replace_substring_regex(texts, r"^(\d+)\.0$", r"\1")  # numbers that passed through a float
    if (pc.min(pc.binary_length(texts)).as_py() or 0) <= max(map(len, BLANKS)):
        texts = without(texts, pc.is_in(pc.utf8_lower(texts), pa.array([*BLANKS, "-"], texts.type)))
    return pandas_text(texts)


def as_statuses(names: Any) -> Any:
    """A categorical of the four statuses, and then of any code that is none of them."""
    column = pd.Categorical(names).remove_unused_categories()
    return column.set_categories([*STATUSES, *sorted(set(column.categories).difference(STATUSES))])


def read_statuses(columns: Columns, heading: Any, stated: Mapping[str, str]) -> Any:
    """A code that is not understood is kept as it is, for the Shield to report."""
    meanings = _STATUS_OF | {simplified(code) or code: status for code, status in stated.items()}
    values, codes = columns.distinct(heading)
    texts = [None if is_blank(value) else as_it_looks(member_text(value)).strip() for value in values]
    names = [text and meanings.get(simplified(text) or text, text) for text in texts]
    if unknown := sorted({name for name in names if name and name not in STATUSES}):
        columns.warn(
            f"Status codes that were not understood: {listing(map(repr, unknown))}; statuses= says what they mean."
        )
    return as_statuses(names).take(codes)


def read_extra(columns: Columns, heading: Any) -> Any:
    """A column that is no field: numbers or dates if it holds nothing else, and otherwise text."""
    series = columns.frame[heading]
    if series.dtype.kind in "fiub" or (not columns.source and series.dtype != object):
        return series.array
    first, noted = first_filled(columns, heading), len(columns.notes)
    try:
        if holds_days(columns, heading):
            return read_days(columns, heading).days
        if not isinstance(first, str) or (columns.source and not np.isnan(rough_amount(first))):
            values = _numbers(columns, heading)
            # No figure rests on this column, so none of its notes is a warning.
            columns.notes[noted:] = map(str, columns.notes[noted:])
            return values
    except DataError as error:
        columns.notes[noted:] = [str(error)] if isinstance(error, _CodesError) else []
    texts = _as_text(columns, heading)
    if isinstance(first, bool | np.bool_) or str(first).lower() in ("true", "false"):
        lower = pc.utf8_lower(texts)
        if set(pc.unique(lower).to_pylist()) <= {"true", "false"}:
            return pc.equal(lower, "true").to_numpy(zero_copy_only=False)
    return pandas_text(without(texts, pc.equal(texts, "")))


class _CodesError(DataError):
    """A column that could be numbers is better kept as it is written."""


def _code_with_zeros(texts: Any, heading: Any) -> str | None:
    """A member such as 1.10, if the column holds codes: by its name, or as short numbers that are no quantity."""
    if b"." not in text_bytes(texts) or _QUANTITY.search(str(heading)):
        return None
    shape = r"^\d+(\.\d+)?$|^$" if CODE.search(str(heading)) else r"^\d\d?(\.\d\d?)?$|^$"
    if not all(pc.all(pc.match_substring_regex(part, shape)).as_py() for part in (texts[:100], texts)):
        return None
    members = pc.unique(texts).to_pylist()
    dotted = [member for member in members if member and "." in member]
    if "0.0" in dotted or "0.00" in dotted:
        return None  # no code is nil
    if not all(members) and all(member.endswith(".0") for member in dotted):
        return None  # whole numbers, which their blanks took through a float
    return next((member for member in dotted if member.endswith("0")), None)


def _numbers(columns: Columns, heading: Any) -> Any:
    series = columns.frame[heading]
    texts = arrow_text(series) if isinstance(series.dtype, pd.StringDtype) else _as_text(columns, heading)
    # Most rows can be seen not to be codes by their first byte and their length, which is quicker than a search.
    first, letters = end_bytes(texts)[0], text_bytes(texts)
    odd = (
        (first <= ord("0"))
        | (np.asarray(pc.fill_null(pc.binary_length(texts), 0)) > 15)
        | (b"e" in letters)
        | (b"E" in letters)
    )
    if pc.any(pc.match_substring_regex(pc.filter(texts, odd), r"^\s*('|0\d|\d{16}|\d+[eE]\d)")).as_py():
        raise DataError("these are codes, which would lose digits as numbers")
    if example := _code_with_zeros(texts, heading):
        raise _CodesError(f"{heading} was kept as text, since {example} would lose a zero as a number.")
    values = columns.numbers(heading)
    return values.astype(np.int64) if ((values == np.rint(values)) & (np.abs(values) < 2**53)).all() else values
