"""Finds the column of each field, by a caller's word or by its usual names."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from ...core.errors import listing
from ..columns import Columns, simplified
from ..days import holds_days
from .fields import AMOUNTS, FIELDS, PARTS, TOTALS

_NUMBER = "(id|identifier|number|num|nbr|nr|no|ref|reference|key)"
_DATE = "(date|dt)"
_FILLER = "(total|tot|gross|amount|amt|todate|itd|ltd|cumulative|cum|current|claims?|in|usd|eur|gbp|cad|aud|chf)*"
_MEASURES = {
    "paid": "(paid|payments?|ptd)",
    "case_reserve": "(open|remaining|future)?(case|os|outstanding|unpaid|reserves?|rsv|res){1,3}(estimate|balance)?",
    "incurred": "(case|reported)?(incurred|incd|inc)",
}
_PARTS = {"indemnity": "(indemnity|indem|ind)", "medical": "(medical|med)", "expense": "(expenses?|exp|alae|dcce?)"}
_LOSS = "loss(es)?"
#: What any heading for some of a total holds.
_WORDS = {"paid": "paid", "case_reserve": "reserve", "incurred": "incurred"}


def _date(events: str) -> str:
    return f"(claim)?({events})({_DATE}|on)|{_DATE}(of)?(claim)?({events})"


def _amount(measure: str, part: str = "") -> str:
    return f"{_FILLER}({measure}{_FILLER}{part}|{part}{_FILLER}{measure}){_FILLER}"


#: For each field, patterns for a simplified heading, the surest first.
_USUAL: dict[str, tuple[str, ...]] = {
    "claim_id": (f"(claim|clm){_NUMBER}", f"claim|(claimfile|file|case){_NUMBER}"),
    "occurrence_id": (f"(occurrence|occurence|occ|accident|event|incident){_NUMBER}",),
    "claimant_id": (f"(claimant|clmt){_NUMBER}", "claimant(name)?"),
    "policy_id": (f"(policy|pol){_NUMBER}", "policy"),
    "policy_date": (_date("(policy|pol)(effective|eff|inception|start)?") + "|policy(effective|inception)",
                    _date("inception")),
    "accident_date": (_date("accident|acc|loss|occurrence|occurence|injury") + "|dol|doi|doa",
                      _date("incident|event|occurred")),
    "report_date": (_date("report|reported|rept|rpt|notification|notified|notice"),
                    _date("received|open|opened")),
    "close_date": (_date("close|closed|closing|closure|lastclosed?"),
                   _date("settlement|settled|fin|finali[sz]ed|finali[sz]ation")),
    "reopen_date": (_date("reopen|reopened|reopening"),),
    "valued_at": (f"(valuation|evaluation|eval|val|asof|asat|valued|valuedasof|valuedat){_DATE}?|{_DATE}ofvaluation",),
    "transaction_date": (_date("transaction|trans|txn"), _date("payment|paid|booking|accounting|posting") + "|date"),
    "status": ("(claim|clm|file)?status(code|cd)?", "openclosed?"),
    **{f"{total}_{part}": (_amount(_MEASURES[total], _PARTS[part]),) for total in TOTALS for part in PARTS},
    **{total: (_amount(_MEASURES[total]), _amount(_MEASURES[total], f"{_LOSS}(and)?{_PARTS['expense']}"))
       for total in TOTALS},
    "recoveries": (_amount("(recovery|recoveries|recovered|salvage(and)?subro(gation)?)"),),
}  # fmt: skip
_RECOVERY_KINDS = _amount("(salvage|subro|subrogation|sif)", "(recovery|recoveries|recovered|received)?")


_ANY_USUAL = re.compile("|".join(pattern for patterns in _USUAL.values() for pattern in patterns))


@lru_cache(maxsize=1024)
def _plain(heading: Any) -> str:
    """A heading as the patterns see it. One too long to be a field's is nothing."""
    return simplified(str(heading).replace("#", "no")) if len(str(heading)) < 60 else ""


def names_occurrences(heading: Any) -> bool:
    return isinstance(heading, str) and any(re.fullmatch(each, _plain(heading)) for each in _USUAL["occurrence_id"])


def expected_heading(stated: Mapping[str, Any]) -> Callable[[Any], bool]:
    """A test of whether a cell is a field's heading, usual or stated."""
    names = {
        _plain(name) for held in stated.values() if held for name in (held if isinstance(held, tuple) else (held,))
    }
    return lambda cell: bool(name := _plain(cell)) and (name in names or _is_usual(name))


@lru_cache(maxsize=1024)
def _is_usual(name: str) -> bool:
    return name.isalpha() and bool(_ANY_USUAL.fullmatch(name))


def find_fields(columns: Columns, stated: Mapping[str, Any], transactions: bool = False) -> dict[str, Any]:
    """Each field's heading, or for an amount a tuple of them. Fields that the table lacks are left out."""
    finder = _Finder(columns, stated)
    fields = [field for field in _USUAL if field != ("valued_at" if transactions else "transaction_date")]
    for field in fields:
        finder.take(field, [heading for heading in finder.free() if heading == field])
    for field in fields:
        for pattern in _USUAL[field]:
            finder.take(field, finder.matching(pattern))
    found = finder.found
    # These words alone head dates in some files, and flags or amounts in others.
    for field, word in (("report_date", "reported"), ("close_date", "closed"), ("reopen_date", "reopened")):
        finder.take(field, [heading for heading in finder.matching(word) if holds_days(columns, heading)])
    # "Paid loss" is the whole payment, unless expense or medical is shown beside it.
    beside = any(field.endswith(("_expense", "_medical")) for field in found)
    for total in TOTALS:
        finder.take(f"{total}_indemnity" if beside else total, finder.matching(_amount(_MEASURES[total], _LOSS)))
    finder.take("incurred", finder.matching(f"(total|gross)?reported({_LOSS}|amount|amt)"))
    if transactions and not found.keys() & set(AMOUNTS):
        finder.take("paid", finder.matching("(transaction)?(amount|amt)"))
    finder.take("recoveries", finder.matching(_RECOVERY_KINDS), added=True)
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


class _Finder:
    def __init__(self, columns: Columns, stated: Mapping[str, Any]) -> None:
        self.columns, self.stated, self.headings = columns, stated, list(columns.frame.columns)
        self.found: dict[str, Any] = {}
        for field, names in stated.items():
            if names is not None:
                headings = tuple(map(columns.find, names if isinstance(names, tuple) else (names,)))
                self.found[field] = headings if field in AMOUNTS else headings[0]

    def free(self) -> list[Any]:
        used = [h for field, held in self.found.items() for h in (held if field in AMOUNTS else (held,))]
        return [heading for heading in self.headings if heading not in used]

    def matching(self, pattern: str) -> list[Any]:
        return [heading for heading in self.free() if re.fullmatch(pattern, _plain(heading))]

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
        guessed = {field: _plain(self.found[field][0]) for field in AMOUNTS if field in self.found.keys() - self.stated}
        for total in (total for total in TOTALS if total in guessed):
            expense, indemnity = f"{total}_expense", f"{total}_indemnity"
            if expense in self.found and indemnity not in self.found and not re.search("tot|loss", guessed[total]):
                heading = str(self.found[total][0])
                self.columns.notes.append(
                    f"{heading!r} was taken to include expense; if not, pass columns={{{indemnity!r}: {heading!r}}}."
                )
        for field, word in (*_WORDS.items(), ("recoveries", "recover")):
            partial = field in guessed and re.search("loss|salvage|subro|sif", guessed[field])
            if partial and (others := self.matching(f"(?!.*(date|net)).*{word}.*")):
                self.columns.notes.append(f"{field} leaves out {listing(map(repr, others))}; columns= can add to it.")

    def check_movements(self) -> None:
        """Refuse, unless they were stated, amounts that transactions would wrongly add up as payments."""
        for field in (f for f in self.found if f.startswith(("paid", "recoveries")) and f not in self.stated):
            heading = str(self.found[field][0])
            if re.search("todate|[ilp]td|cum", _plain(heading)):
                self.columns.fail(
                    f"{heading!r} looks like a running total, but a transaction holds a movement; take the "
                    f"differences, or if it is a movement, pass columns={{{field!r}: {heading!r}}}"
                )
            for other in (
                self.matching(".*(type|kind|category|code)") if not re.search("pa|rec", _plain(heading)) else ()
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
