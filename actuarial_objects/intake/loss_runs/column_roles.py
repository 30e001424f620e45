"""Finds the column of each field, by a caller's word or by its usual names."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import DataError, listing
from ..amount_names import COUNT, RATIO
from ..columns import Columns, simplified
from ..days import holds_days
from ..headings import USUAL, means, plain
from .fields import AMOUNTS, FIELDS, PARTS, TOTALS, cents

_FIELDS = tuple(field for field in USUAL if field in (*FIELDS, "transaction_date"))
#: What any heading for some of a total holds.
_WORDS = {"paid": "paid", "case_reserve": "reserve", "incurred": "incurred"}
#: What the heading of a column of money holds, by the total that might lack it.
_MONEY = {
    "paid": "paid|payment|expense|alae|fees?$",
    "case_reserve": "reserve|outstanding|estimate",
    "incurred": "incurred",
    "recoveries": "recover|salvage|subro",
}


def names_occurrences(heading: Any) -> bool:
    return isinstance(heading, str) and means(heading, "occurrence_id")


def expected_heading(stated: Mapping[str, Any]) -> Callable[[Any], bool]:
    """A test of whether a cell is a field's heading, usual or stated."""
    names = {plain(name) for held in stated.values() if held for name in (held if isinstance(held, tuple) else (held,))}
    return lambda cell: bool(name := plain(cell)) and (name in names or (name.isalpha() and means(cell, *_FIELDS)))


def used_headings(found: Mapping[str, Any]) -> list[Any]:
    return [heading for field, held in found.items() for heading in (held if field in AMOUNTS else (held,))]


def find_fields(columns: Columns, stated: Mapping[str, Any], transactions: bool = False) -> dict[str, Any]:
    """Each field's heading, or for an amount a tuple of them. Fields that the table lacks are left out."""
    try:
        return _find(_Finder(columns, stated, translated=False), transactions)
    except DataError as in_english:
        # Words such as "charge" mean something else in an English table, so translation is the last resort.
        if "cannot tell which" not in str(in_english):
            raise
        return _find(_Finder(columns, stated, translated=True), transactions)


def _find(finder: _Finder, transactions: bool) -> dict[str, Any]:
    columns, stated = finder.columns, finder.stated
    fields = [field for field in _FIELDS if field != ("valued_at" if transactions else "transaction_date")]
    for field in fields:
        finder.take(field, [heading for heading in finder.free() if heading == field])
    for field in fields:
        for pattern in USUAL[field]:
            finder.take(field, finder.matching(pattern))
    found = finder.found
    # These words alone head dates in some files, and flags or amounts in others.
    for field, word in (("report_date", "reported"), ("close_date", "closed"), ("reopen_date", "reopened")):
        finder.take(field, [heading for heading in finder.matching(word) if holds_days(columns, heading)])
    # "Paid loss" is the whole payment, unless expense or medical is shown beside it.
    beside = any(field.endswith(("_expense", "_medical")) for field in found)
    for total in TOTALS:
        finder.take(f"{total}_indemnity" if beside else total, finder.matching(USUAL[f"{total}_loss"][0]))
    finder.take("incurred", finder.matching("(total|gross)?reported(loss(es)?|amount|amt)"))
    if transactions and not found.keys() & set(AMOUNTS):
        finder.take("paid", finder.matching("(transaction)?(amount|amt)"))
    finder.take("recoveries", finder.matching(USUAL["recovery_kind"][0]), added=True)
    if "claim_id" not in {*found, *stated} and "occurrence_id" in found and "occurrence_id" not in stated:
        found["claim_id"] = found.pop("occurrence_id")
    finder.take("claim_id", finder.matching("id|ref|reference"))
    if "claim_id" not in {*found, *stated} and "occurrence_id" in found:
        # Stated as the occurrence, a number that tells the rows apart is still the claim's number too.
        keys = [found[field] for field in ("occurrence_id", "valued_at") if field in found]
        if transactions or not columns.frame[keys].dropna().duplicated().any():
            found["claim_id"] = found["occurrence_id"]
    finder.check_enough(transactions)
    finder.note_doubts()
    if transactions:
        finder.check_movements()
    guessed = [
        f"{field} from {' + '.join(map(repr, map(str, heading if field in AMOUNTS else (heading,))))}"
        for field in (*FIELDS, "transaction_date")
        if (heading := found.get(field)) is not None
        and field not in stated
        and simplified(heading) != simplified(field)
    ]
    if guessed:
        columns.notes.append(f"Read {', '.join(guessed)}; columns= states this.")
    return found


def note_unused(
    columns: Columns, found: Mapping[str, Any], stated: Mapping[str, Any], extras: Mapping[str, Any]
) -> None:
    """Name the columns of money that are in no amount. That is a warning unless the amount is known to be whole."""
    numeric = [name for name, values in extras.items() if getattr(values.dtype, "kind", "O") in "fiu"]
    for total, words in _MONEY.items():
        pattern = f"(?!.*(date|net|{COUNT}|number|days|code|year|flag|{RATIO}|prior|change)).*({words}).*"
        unused = [name for name in numeric if any(re.match(pattern, plain(name, way)) for way in (False, True))]
        if unused := [name for name in unused if pd.Series(extras[name], copy=False).any()]:
            numeric = [name for name in numeric if name not in unused]
            whole = total in stated or "tot" in plain(found.get(total, [""])[0])
            whole = whole or (total in TOTALS and all(field in found for field in TOTALS if field != total))
            text = f"{total} leaves out {listing(map(repr, unused))}; columns= can add to it."
            (columns.notes.append if whole else columns.warn)(text)


def check_reserves(
    columns: Columns, found: Mapping[str, Any], stated: Mapping[str, Any], fields: Mapping[str, Any]
) -> None:
    """Some systems call the whole estimate of a claim its reserve. On a closed claim that equals what was paid."""
    for part in ("", *(f"_{part}" for part in PARTS)):
        paid, reserve, incurred = (total + part for total in TOTALS)
        if paid not in found or reserve not in found or incurred in found:
            continue
        has_closed = "status" in fields or "close_date" in fields
        judged = np.zeros(len(columns), dtype=bool)
        sample = slice(None, None, len(judged) // 50_000 + 1)  # which is plenty, and spares a large run the time
        judged[sample] = fields[paid][sample] > 0
        if has_closed:
            judged &= (
                np.asarray(fields["status"] == "closed") if "status" in fields else ~np.isnat(fields["close_date"])
            )
        excess = cents(fields[reserve][judged] - fields[paid][judged])
        equal = np.count_nonzero(excess == 0)
        if equal > max(1, len(excess) * (0.8 if has_closed else 0.3)) and np.mean(excess < 0) < 0.05:
            heading = str(found[reserve][0])
            problem = (
                f"{heading!r} equals what was paid on {equal / len(excess):.0%} of the "
                f"{'closed ' * has_closed}claims with payments, so it looks like the incurred amount; "
                f"if so, pass columns={{{incurred!r}: {heading!r}}}"
            )
            if has_closed and reserve not in stated:
                columns.fail(f"{problem}, and if not, columns={{{reserve!r}: {heading!r}}}")
            columns.warn(f"{problem}.")


class _Finder:
    def __init__(self, columns: Columns, stated: Mapping[str, Any], translated: bool) -> None:
        self.columns, self.stated, self.headings = columns, stated, list(columns.frame.columns)
        self.translated = translated
        self.found: dict[str, Any] = {}
        for field, names in stated.items():
            if names is not None:
                headings = tuple(map(columns.find, names if isinstance(names, tuple) else (names,)))
                self.found[field] = headings if field in AMOUNTS else headings[0]

    def free(self) -> list[Any]:
        used = used_headings(self.found)
        return [heading for heading in self.headings if heading not in used]

    def matching(self, pattern: str) -> list[Any]:
        return [h for h in self.free() if any(re.fullmatch(pattern, plain(h, way)) for way in {False, self.translated})]

    def take(self, field: str, headings: list[Any], added: bool = False) -> None:
        if not headings or field in self.found or field in self.stated:
            return
        self.columns.find(headings[0])  # refuses two columns of one name
        if len(headings) > 1 and not added:
            self.columns.fail(
                f"{field} could be any of {listing(map(repr, map(str, headings)))}; "
                f"pass columns={{{field!r}: {str(headings[0])!r}}} or another to choose"
            )
        self.found[field] = tuple(headings) if field in AMOUNTS else headings[0]

    def note_doubts(self) -> None:
        """Say where an amount may hold less, or more, than its field should."""
        guessed = {f: plain(self.found[f][0], self.translated) for f in AMOUNTS if f in self.found.keys() - self.stated}
        for total in (total for total in TOTALS if total in guessed):
            expense, indemnity = f"{total}_expense", f"{total}_indemnity"
            if expense in self.found and indemnity not in self.found and not re.search("tot|loss", guessed[total]):
                heading = str(self.found[total][0])
                self.columns.warn(
                    f"{heading!r} was taken to include expense; if not, pass columns={{{indemnity!r}: {heading!r}}}."
                )

    def check_movements(self) -> None:
        """Refuse, unless they were stated, amounts that transactions would wrongly add up as payments."""
        for field in (f for f in self.found if f.startswith(("paid", "recoveries")) and f not in self.stated):
            heading = str(self.found[field][0])
            if re.search("todate|[ilp]td|cum", plain(heading)):
                self.columns.fail(
                    f"{heading!r} looks like a running total, but a transaction holds a movement; take the "
                    f"differences, or if it is a movement, pass columns={{{field!r}: {heading!r}}}"
                )
            for other in (
                self.matching(".*(type|kind|category|code)") if not re.search("pa|rec", plain(heading)) else ()
            ):
                for kind in self.columns.distinct(other)[0]:
                    if re.search(r"reserve|\br[es]+v?\b|recover|salvage|subro", str(kind), re.IGNORECASE):
                        self.columns.fail(
                            f"{heading!r} would all be read as paid, but {other!r} has {kind!r}; give payments, "
                            "reserves and recoveries a column each"
                        )

    def check_enough(self, transactions: bool) -> None:
        needed = ["accident_date", *(("transaction_date",) if transactions else ())]
        # Expense alone is not the loss, unless the caller says that it is all there is.
        if not any(field in AMOUNTS and ("expense" not in field or field in self.stated) for field in self.found):
            needed.append("paid")
        for field in needed:
            if field not in self.found and (field not in self.stated or field == "transaction_date"):
                self.columns.fail(
                    f"cannot tell which column holds {field}; pass columns={{{field!r}: ...}} "
                    f"with one of {listing(self.free(), 20)}"
                )
        for total, word in _WORDS.items():
            from_parts = total not in self.found and any(f"{total}_{part}" in self.found for part in PARTS)
            stated = any(field.startswith(total) for field in self.stated)
            if from_parts and not stated and (others := self.matching(f"(?!.*(date|net)).*{word}.*")):
                self.columns.fail(
                    f"{total} would be the sum of its parts, but {listing(map(repr, others))} may be one too; "
                    f"pass columns={{{total!r}: [...]}} with the headings to add"
                )
