"""Rules about what a row is: a copy, part of an occurrence, a subtotal, or a test."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..core.arrays import Ints, Mask
from ..core.errors import listing
from ..intake.arrow import arrow_text, end_bytes, fingerprints, is_among, pandas_text, text_bytes
from ..intake.loss_runs.fields import cents
from .inspection import Inspection
from .records import types_of
from .rule_settings import RuleSettings

_TEST_WORDS = ("test", "dummy", "fake", "do not use")
_TEST = rf"(^|[^a-z])({'|'.join(_TEST_WORDS)})(ing)?([^a-z]|claim|$)"
_TEST_MEMBER = "^((test|dummy)( claim| record)?|do not use)$"
_FILLERS = [digit * length for digit in "09Xx" for length in range(4, 21)]
_SUFFIX = r"(?:[-_/. ]\d{1,3}|[-_/. ]?[A-Za-z])"
_SUFFIXED = rf"^(.*\d.*?){_SUFFIX}$"
#: A row that looks like a claim must add up this many to be taken for their subtotal; fewer can agree by chance.
FEWEST_IN_SUBTOTAL = 5


def first_alike(columns: Iterable[Any], among: Mask) -> Ints:
    """For each row, the first that agrees with it in all these columns: itself, if there is no earlier one."""
    first, rows = np.arange(len(among)), np.flatnonzero(among)
    key = np.zeros(len(rows), dtype=np.intp)
    for column in columns:  # rows that are already alone drop out, so later columns cost little
        if not len(rows):
            break
        codes, members = pd.factorize(column[rows] if len(rows) < len(among) else column, use_na_sentinel=False)
        key = pd.factorize(key * len(members) + codes)[0] if key.any() else codes
        shared = np.bincount(key)[key] > 1
        rows, key = rows[shared], key[shared]
    _, earliest, group = np.unique(key, return_index=True, return_inverse=True)
    first[rows] = rows[earliest[group]]
    return first


def comparable(run: Inspection, name: str) -> Any:
    """A column with any money in cents."""
    return (
        cents(run[name])
        if name.startswith(("paid", "case_reserve", "incurred", "recoveries")) and name in run.run.fields
        else run[name]
    )


def duplicate_claim(run: Inspection, shield: RuleSettings) -> None:
    rounded = matches(run["claim_id"], r"^\d(\.\d+)?e\+\d+$", "+")
    run.flag(rounded & ~run.run._repeated, "A spreadsheet has rounded this claim number, so it may be any claim's.")
    if not (repeated := run.run._repeated).any():
        return
    ids = run["claim_id"]
    types = types_of(run, shield)
    first = first_alike([ids] if types is None else [ids, types], is_among(ids, ids[repeated]))
    if not (repeated := first != np.arange(len(first))).any():
        return
    rows, differences = np.flatnonzero(repeated), np.full(len(repeated), "", dtype=object)
    names = (*run.run.fields, *run.run.dimensions)
    unlike = np.column_stack([_unlike(comparable(run, name), rows, first[rows]) for name in names])
    differences[rows] = [
        f"they differ in {listing(np.compress(row, names), 4)}, so a key may be missing"
        if row.any()
        else "they are the same"
        for row in unlike
    ]
    message = "Row {other} has this claim number too; {differences}."
    run.flag(repeated, message, other=run.run.source_rows[first], differences=differences)


def _unlike(column: Any, rows: Ints, others: Ints) -> Mask:
    codes = pd.factorize(column[np.append(rows, others)])[0]
    return np.asarray(codes[: len(rows)] != codes[len(rows) :])


def plain_names(run: Inspection, names: Any) -> Any:
    """``names`` is a column's name, whose plain form two rules share, or the texts themselves."""
    if not isinstance(names, str):
        return _plain_names(names)
    if (key := f"plain {names}") not in run._arrays:
        run._arrays[key] = _plain_names(run[names])
    return run._arrays[key]


def _plain_names(names: Any) -> Any:
    """Names without case, punctuation or middle initials, so that "Doe, Jane Q." is "jane doe"."""
    texts = arrow_text(names)
    if not any(mark in text_bytes(texts) for mark in b" ,"):
        return names
    texts = pc.replace_substring_regex(pc.utf8_lower(texts), r"^([^,]+),(.+)$", r"\2 \1")
    texts = pc.replace_substring_regex(texts, r"(\pL\pL) \pL\.? (\pL)", r"\1\2")
    return pandas_text(pc.replace_substring_regex(texts, r"[^\pL\pN]+", ""))


def duplicate_file(run: Inspection, shield: RuleSettings) -> None:
    """The same claimant and accident date; or with no claimant to go by, the same in everything but the number."""
    if not run.run._is_identified:
        return
    dates, position = run["accident_date"], np.arange(len(run.run))
    among = ~np.isnat(dates) & ~run.run._repeated
    money = [name for name in ("incurred", "paid") if run.has(name)]
    if run.has("claimant_id"):
        names = plain_names(run, "claimant_id")
        run._arrays["claimant prints"] = fingerprints(arrow_text(names))  # repeated_claimant needs them too
        prints = run._arrays["claimant prints"] + dates.view(np.uint64)
        prints = prints.view(np.int64)  # numpy 2.0's isin overflows on large unsigned numbers
        ordered = np.sort(prints[among := among & pd.notna(names)])
        first = first_alike([names, dates], among & np.isin(prints, ordered[1:][ordered[1:] == ordered[:-1]]))
        if (first == position).all():
            return
        same = np.all([first != position, *(cents(run[name] - run[name][first]) == 0 for name in money)], axis=0)
        if run.has("occurrence_id"):  # one claimant may have a claim under each coverage of an occurrence
            first = np.where(~same & ~_unlike(run["occurrence_id"], position, first), position, first)
        message = "Claim {other} has the same claimant and accident date."
    elif money:
        order = dict.fromkeys([*money, "accident_date", *run.run.fields, *run.run.dimensions])
        columns = (comparable(run, name) for name in order if name not in ("claim_id", "occurrence_id"))
        first = first_alike(columns, among & (cents(run[money[0]]) > 0))
        message = "Claim {other} is the same in everything but its number."
    else:
        return
    if (first != position).any():
        run.flag(first != position, message, "warning", other=run["claim_id"][first])


def stems(ids: Any, length: int | None) -> Any:
    """Claim numbers without their last characters; or if ``length`` is None, without a suffix such as -01 or A."""
    texts = arrow_text(ids)
    cut = pc.utf8_slice_codeunits(texts, 0, -length) if length else pc.replace_substring_regex(texts, _SUFFIXED, r"\1")
    return pandas_text(pc.if_else(pc.equal(cut, ""), texts, cut))


def _may_have_suffix(texts: Any) -> bool:
    letters = text_bytes(texts)
    return any(mark in letters for mark in b"-_/. ") or bool((end_bytes(texts)[1] >= ord("A")).any())


def suffix_length(run: Inspection) -> int | bool | None:
    """How ``stems`` should cut this run's claim numbers, or False if they hold no suffix.

    Suffixes start again in each occurrence, whose claims share an accident date. Serial numbers do neither.
    """
    ids, dates = run["claim_id"], run["accident_date"]
    sample = arrow_text(ids[:2000]).drop_null()
    for length in (None, 3, 2):
        if length:
            counts = pc.value_counts(pc.utf8_slice_codeunits(sample, -length)).field("counts")
            if (pc.max(counts).as_py() or 0) < max(0.25 * len(sample), 5):
                continue
        elif not _may_have_suffix(arrow_text(ids)):
            continue
        first = first_alike([stems(ids, length)], pd.notna(ids) & ~run.run._repeated)
        later = first != np.arange(len(first))
        if later.any() and np.mean(dates[later] == dates[first[later]]) >= 0.8:
            return length
    return False


def hidden_occurrence(run: Inspection, shield: RuleSettings) -> None:
    ids, dates, position = run["claim_id"], run["accident_date"], np.arange(len(run.run))
    among = ~np.isnat(dates) & ~run.run._repeated
    if run.has("occurrence_id"):
        first = first_alike([run["occurrence_id"]], among & pd.notna(run["occurrence_id"]))
        if (apart := among & (dates != dates[first])).any():
            message = "Claim {other} is of the same occurrence, but has another accident date."
            run.flag(apart, message, "warning", other=ids[first])
        return
    first = position
    if run.run._is_identified and (length := suffix_length(run)) is not False:
        first = first_alike([stems(ids, length), dates], among & pd.notna(ids))
        message = "Claim {other} has the same accident date and the same number but for a suffix, so is one occurrence."
        run.flag(first != position, message, "warning", other=ids[first])
    if shield.occurrence_by:
        columns = [dates, *(run[name] for name in shield.occurrence_by)]
        place = first_alike(columns, among & np.all([pd.notna(column) for column in columns], axis=0))
        message = "Claim {other} has the same accident date and {names}, so may be of the same occurrence."
        found = (place != position) & (first == position)
        run.flag(found, message, "warning", other=ids[place], names=listing(shield.occurrence_by))


def matches(values: Any, pattern: str, *words: str) -> Mask:
    """The rows that match, in any case. A match holds one of ``words``, which are far quicker to look for."""
    texts = arrow_text(values)
    everything = text_bytes(texts).lower()
    if not any(word[0].encode() in everything and word.encode() in everything for word in words):
        return np.zeros(len(texts), dtype=bool)
    return np.array(pc.fill_null(pc.match_substring_regex(texts, pattern, ignore_case=True), False))


def _filler_numbers(run: Inspection) -> Mask:
    """Claim numbers such as 999999 that the series has not reached in the ordinary way."""
    ids = run["claim_id"]
    texts, filler = arrow_text(ids), np.zeros(len(ids), dtype=bool)
    rows = np.flatnonzero(np.equal(*end_bytes(texts)))
    filler[rows] = pc.is_in(texts.take(rows), pa.array(_FILLERS, texts.type))
    for row in np.flatnonzero(filler).tolist():
        if ids[row].isdigit():
            near = (str(int(ids[row]) + step).zfill(len(ids[row])) for step in range(-50, 51) if step)
            filler[row] = not is_among(ids, list(near)).any()
    return filler


def subtotals(run: Inspection) -> Mask:
    """Rows that add up the rows above them, or all the others, or that say that they do."""
    ids = run["claim_id"]
    found = matches(ids, r"(^|[^a-z]|sub|grand)totals?([^a-z]|$)", "total")
    suspect = found | pd.isna(ids) | _filler_numbers(run)
    if run.has("accident_date"):
        suspect |= np.isnat(run["accident_date"])
    amounts = [np.nan_to_num(cents(run[name])) for name in ("incurred", "paid") if run.has(name)]
    if not amounts or len(ids) < 3:
        return found
    running = [np.append(0, np.cumsum(amount)) for amount in amounts]
    counted = np.append(0, np.cumsum(amounts[0] != 0))
    # A subtotal doubles its block, so this is the running total at which its block would have begun.
    begins = running[0][:-1] - amounts[0]
    ordered, starts = np.sort(running[0], kind="stable"), {0.0: 0}
    met = ordered[np.searchsorted(ordered, begins).clip(max=len(ids))] == begins
    for row in np.flatnonzero(((met | suspect) & (amounts[0] > 0)) | found).tolist():
        start = starts.get(begins[row])
        if start is None and suspect[row] and met[row]:
            start = int(np.argmax(running[0] == begins[row]))
        fewest = 1 if suspect[row] and len(starts) > 1 else 2 if suspect[row] or len(starts) > 2 else FEWEST_IN_SUBTOTAL
        if start is not None and counted[row] - counted[start] >= fewest:
            found[row] |= all(r[row] - r[start] == a[row] for r, a in zip(running, amounts, strict=True))
        if found[row]:
            starts[running[0][row + 1]] = row + 1
    inner = [amount[~found].sum() for amount in amounts]
    whole = np.all([np.where(found, 1, 2) * a == total for a, total in zip(amounts, inner, strict=True)], axis=0)
    enough = counted[-1] > np.where(suspect, 2, FEWEST_IN_SUBTOTAL)
    return np.asarray(found | (whole & enough & (amounts[0] > 0)))


def subtotal_row(run: Inspection, shield: RuleSettings) -> None:
    if run.run.set_aside is not None:
        aside = run.run.set_aside.to_frame()
        for row, text in aside.loc[aside["kind"] == "total", ["source_row", "text"]].itertuples(index=False):
            run.flag_run(f"A total row ({text or 'with no label'}) was left out in reading.", "info", source_row=row)
    run.flag(subtotals(run), "This row is a total of other rows, so counts them twice.")


def test_claim(run: Inspection, shield: RuleSettings) -> None:
    named = matches(run["claim_id"], _TEST, *_TEST_WORDS)
    if (filler := _filler_numbers(run)).any():
        named = named | (filler & ~subtotals(run))
    run.flag(named, "The claim number is that of a test or dummy record.")
    for name in ("claimant_id", *run.run.dimensions):
        if run.has(name) and pd.api.types.is_string_dtype(run[name].dtype):
            marked = matches(run[name], _TEST if name == "claimant_id" else _TEST_MEMBER, *_TEST_WORDS)
            run.flag(
                marked & ~named, "The {name} is {text!r}, as in a test record.", "warning", name=name, text=run[name]
            )
            named = named | marked
