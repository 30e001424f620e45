"""Rules about who a claim is for: a claimant who is reported twice, and a file that has no claimant but holds fees."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..core.arrays import Ints, Mask
from ..core.segments import member_text
from ..intake.arrow import arrow_text, fingerprints, pandas_text
from ..intake.columns import simplified
from ..intake.loss_runs.fields import cents
from .identity import first_alike, matches, plain_names
from .inspection import Inspection
from .records import types_of
from .rule_settings import RuleSettings

_NAME = re.compile(
    "(claimant|clmt|employee|injuredworker|injuredparty)(full)?name|injuredworker|employee(id|no|number)?"
)
#: A "claimant" with more claims than this is a placeholder, such as "Unknown", or a claimant's place in an occurrence.
MOST_CLAIMS = 10
#: How alike two names must be, by difflib's ratio, to be spellings of one.
ALIKE = 0.88
_DAY = np.timedelta64(1, "D")

_FEES = (
    "ulae|unallocated( loss adjustment)?( expenses?| fees?| costs?)?"
    "|(bulk|misc|miscellaneous|admin|administration|administrative|tpa|service|handling|bill review)"
    r"\.? ?(fees?|expenses?|charges?|alae)"
)
_FEE_WORDS = ("lae", "unallocated", "fee", "expense", "charge")
_FEE_FILE = rf"^\W*({_FEES}|(expenses?|fees?) (account|file))( claim| file| account| only)?[^a-z]*$"
_FEE_CLAIMANT = rf"{_FEE_FILE}|^\W*(alae|(legal )?(expenses?|fees))( only| claim)?[^a-z]*$"
_FEE_NUMBER = "(^|[^a-z])([au]lae|bulk|admin|exp|expenses?|fees?)([^a-z]|$)"


def _claimants(run: Inspection, shield: RuleSettings) -> tuple[Any, bool]:
    """Each row's claimant as plain text, or None; and whether ``duplicate_file`` goes by the same."""
    names = list(shield.claimant_by)
    if not names and run.has("claimant_id"):
        return plain_names(run, "claimant_id"), True
    if not (names := names or [name for name in run.run.dimensions if _NAME.fullmatch(simplified(name))][:1]):
        return None, False
    if not all(map(run._holds, names)):
        return None, False
    parts = [arrow_text(pd.Series(run[name]).astype(object).map(member_text, na_action="ignore")) for name in names]
    joined = pc.binary_join_element_wise(*parts, arrow_text([" "])[0])
    return plain_names(run, pandas_text(pc.utf8_lower(joined))), False


def repeated_claimant(run: Inspection, shield: RuleSettings) -> None:
    """One claimant with accidents days apart, or with day and month exchanged; or one accident under two spellings."""
    if not run.has("accident_date") or not run.run._is_identified:
        return
    names, same_day_is_found = _claimants(run, shield)
    if names is None:
        return
    dates = run["accident_date"]
    among = pd.notna(names) & ~np.isnat(dates) & ~run.run._repeated
    rows, person = _sharing_a_name(names, among, run._arrays.get("claimant prints") if same_day_is_found else None)
    crowded = np.bincount(person)[person] > MOST_CLAIMS
    if crowded.sum() > among.sum() / 2:
        return
    among[rows[crowded]] = False
    order = np.lexsort((dates[rows], person))
    rows, person = (each[order[~crowded[order]]] for each in (rows, person))
    other = np.arange(len(among))
    for step in range(min(MOST_CLAIMS, len(rows)) - 1, 0, -1):
        if (same := person[:-step] == person[step:]).any():
            earlier, later = rows[:-step][same], rows[step:][same]
            gap = (dates[later] - dates[earlier]) // _DAY
            near = (gap <= shield.claimant_days) | _exchanged(dates[earlier], dates[later])
            near &= gap >= same_day_is_found
            other[later[near]] = earlier[near]
    _flag_pairs(run, other, "Claim {other} has the same claimant, with the accident_date {date}.")
    if _are_words(names):
        message = "Claim {other} has the same accident date and a like name."
        _flag_pairs(run, _spelled_alike(names, dates, among), message)


def _sharing_a_name(names: Any, among: Mask, prints: Any) -> tuple[Ints, Ints]:
    """The rows whose name another may have, and a number for each one's name. Most rows drop out by a quick hash."""
    prints = (fingerprints(arrow_text(names)) if prints is None else prints).view(np.int64)
    ordered = np.sort(prints[among])
    if not len(shared := ordered[1:][ordered[1:] == ordered[:-1]]):
        return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    marked = np.zeros(2**16, dtype=bool)
    marked[shared >> 48] = True
    rows = np.flatnonzero(among & marked[prints >> 48])
    return rows, pd.factorize(names[rows])[0]


def _are_words(names: Any) -> bool:
    """Whether these are people's names, and not their numbers."""
    sample = "".join(arrow_text(names[:200]).drop_null().to_pylist())
    return sum(map(sample.count, "0123456789")) <= len(sample) / 4


def _flag_pairs(run: Inspection, other: Ints, message: str) -> None:
    found = other != np.arange(len(other))
    if found.any() and run.has("occurrence_id"):  # the claims of one occurrence are known to belong together
        codes = pd.factorize(run["occurrence_id"])[0]
        found &= (codes != codes[other]) | (codes < 0)
    if found.any():
        run.flag(found, message, "warning", other=run["claim_id"][other], date=run["accident_date"][other])


def _exchanged(first: Any, second: Any) -> Mask:
    """Whether two dates are one, with its day and month read in each order."""
    months = np.array([first, second]).astype("M8[M]")
    (year, month), day = np.divmod(months.view(np.int64), 12), (np.array([first, second]) - months) // _DAY
    return np.asarray((year[0] == year[1]) & (month[0] == day[1]) & (day[0] == month[1]))


def _spelled_alike(names: Any, dates: Any, among: Mask) -> Ints:
    """For each row, an earlier one of its date whose name differs by a slip. Numbers that differ are two people."""
    texts, other = arrow_text(names), np.arange(len(among))
    among = among & ~np.asarray(pc.fill_null(pc.match_substring_regex(texts, r"\d"), True))
    for head, tail in ((1, 4), (4, 1)):  # a slip leaves one end of the name whole
        ends = pc.utf8_slice_codeunits(texts, 0, head), pc.utf8_slice_codeunits(texts, -tail)
        first = first_alike([dates, *map(pandas_text, ends)], among)
        rows = np.flatnonzero(first != np.arange(len(first)))
        for row, own, earlier in zip(rows, names[rows], names[first[rows]], strict=True):
            if own != earlier and (pair := SequenceMatcher(None, own, earlier)).quick_ratio() >= ALIKE:
                other[row] = first[row] if pair.ratio() >= ALIKE else other[row]
    return other


def expense_claim(run: Inspection, shield: RuleSettings) -> None:
    """A file opened to hold expenses that belong to no claim. A real claim with nothing but expense is not one."""
    seen = np.zeros(len(run.run), dtype=bool)
    for name in ("claim_id", "claimant_id", *run.run.dimensions):
        if run.has(name) and pd.api.types.is_string_dtype(run[name].dtype):
            marked = _names_fees(run, name) & ~seen
            message = "The {name} is {text!r}, as in a dummy claim that holds expenses."
            run.flag(marked, message, "warning", name=name, text=run[name])
            seen |= marked
    total = next((total for total in ("incurred", "paid") if run.has(total, f"{total}_expense")), None)
    if total and run.has("claimant_id") and types_of(run, shield) is None:
        nameless = np.asarray(pd.isna(run["claimant_id"]))
        if 0 < nameless.sum() <= max(1, len(nameless) / 10):
            only = (cents(run[total]) > 0) & (cents(run[total] - run[f"{total}_expense"]) == 0)
            message = "The claim has no claimant and nothing but expense, as in a dummy claim that holds expenses."
            run.flag(nameless & only & ~seen, message, "warning")


def _names_fees(run: Inspection, name: str) -> Mask:
    if name == "claim_id":
        found = matches(run[name], _FEE_NUMBER, "lae", "bulk", "admin", "exp", "fee")
        # Where many numbers have such a part, it is the sender's way of numbering.
        return np.asarray(found & (found.sum() <= max(3, len(found) / 20)))
    if name != "claimant_id" and len(pd.unique(run[name][:100])) <= 50:
        members, codes = run.run._members(name)
        found = matches([str(member) for member in members], _FEE_FILE, *_FEE_WORDS)
        return found[codes] if found.any() else np.zeros(len(codes), dtype=bool)
    return matches(run[name], _FEE_CLAIMANT if name == "claimant_id" else _FEE_FILE, *_FEE_WORDS)
