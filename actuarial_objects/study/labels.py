"""What a title, a heading or a member's name says that some figures are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ..core.spelling import words_apart
from ..intake.amount_names import PREMIUM

_COUNT = r"\bcounts?\b|\b(numbers?|no|nb|nbr|num) of\b|\b(num|nb|nbr) claims|\bclaim numbers\b|\bnombre\b|anzahl"
#: The most particular first. "other" is something that no study reads.
_MEASURES = (
    ("other", r"\b(ratios?|factors?|average|avg|severity|frequency|ibnr|ultimates?|bulk|open|ceded|unearned)\b"),
    ("closed_count", rf"(closed|settled).*({_COUNT}|claims \|)|({_COUNT}).*(closed|settled)"),
    ("other", rf"paid.*({_COUNT})|({_COUNT}).*(paid|payments)"),
    ("reported_count", _COUNT),
    (
        "incurred",
        r"\bincur|\b(paid|payments?)\b[^|]*\b(plus|and)\b[^|]*\b(case|reserves?|outstanding)|reserve[^|]*plus pay",
    ),
    ("other", r"\b(unpaid|outstanding|os|case (reserve|estimate)s?|payer|recover(y|ies)|salvage|subrogation)\b"),
    ("paid", r"(?<!un)paid|payment|\bpd\b"),
    ("incurred", r"\b(reported|rpt|rptd|incd)\b"),
    ("other", r"\| (case|reserves?( (change|movement|increase|decrease|adjustment)s?)?)$|change in reserve"),
)
_EXPOSURE = rf"{PREMIUM}|exposure|payroll|wages|miles|vehicles|units|sales|revenue|policies|car years|insured value"
_LINE = r"\b(coverage|cover|line|lob|class|product|peril|segment|branche|sparte|ramo)\b"
#: Words for a part of the figures, or for another form of them, and what each counts against reading them.
_LESSER = {
    r"\b(alae|ulae|lae|dcce?|expenses?|medical)\b": 4,
    r"\b(ceded|reinsur\w*|unearned)\b": 8,
    r"\b(net(?! (of )?(salvage|subro))|indemnity|written)\b": 2,
    r"\b(incremental|incr|change|movement)\b": 1,
    r"\btotal\b": -1,
    r"\bearned\b": -3,
    r"\bloss(es)? (and|plus|incl\w*) (a?lae|dcce?)\b": -5,
}
#: The exposure that a coverage is usually measured by.
_USUAL_BASES = {r"wc|.*work.*comp.*": r"payroll|wages", r"al|apd|.*(auto|motor).*": r"miles|vehicles|units"}
_DATED = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t(ember)?)?|oct(ober)?|nov(ember)?"
    r"|dec(ember)?|[qh]|fy|ye|as|at|of"
)
#: Words that say nothing of which line a table is for.
_PLAIN = r"loss(es)?|claims?|triangles?|tri|data|amounts?|development|transactions?|cum(ulative)?|by|for|and|the"
#: Words that tell one version, part or layer of the same losses from another.
_VERSIONS = (
    r"totals?|all|combined|summary|consolidated|old|new|prior|previous|current|latest|last|final|draft|copy|backup|v"
    r"|ver|version|rev(ised)?|restated|corrected|updated|original|raw|clean(ed)?|(un)?adjusted|adj|actual|expected"
    r"|projected|fitted|selected|trended|inflated|(un)?limited|limit|(un)?capped|excess|xs|layer|large|k|m|gross|net"
    r"|direct|assumed|incremental|annual|yearly|quarterly|monthly|years?|quarters?|accident|policy|report|underwriting"
    r"|ay|uy|py|usd|eur|gbp|cad|aud|chf|industry|benchmark|market|table|exhibit|sheet|example|test|case|incl\w*|excl\w*"
)


def words(text: Any) -> str:
    """As written and then in English, parted by a bar."""
    from ..intake.headings import in_english

    spaced = words_apart(str(text).replace("&", " and ").replace("+", " plus "))
    return f"{re.sub('[^a-z]+', ' ', spaced.lower()).strip()} | {in_english(text)}"


def undated_words(text: Any) -> list[str]:
    """The words of a name as they are written, without its numbers and dates.

    >>> undated_words("WC_paid 2024Q1"), undated_words("GeneralLiability-Dec23")
    (['WC', 'paid'], ['General', 'Liability'])
    """
    found = re.findall(r"[^\W\d_]+", words_apart(str(text)))
    return [word for word in found if not re.fullmatch(_DATED, word.lower())]


def line_names(texts: Sequence[str]) -> list[str] | None:
    """What tells these names apart, where each has something. None if they seem to be versions of one book.

    >>> line_names(["WC paid 2024", "Auto_paid_losses"]), line_names(["paid draft", "paid final"])
    (['WC', 'Auto'], None)
    """
    said = [[w for w in undated_words(t) if not (measure(w) or re.fullmatch(_PLAIN, w.lower()))] for t in texts]
    shared = set.intersection(*({word.lower() for word in each} for each in said))
    own = [[word for word in each if word.lower() not in shared] for each in said]
    if any(re.fullmatch(_VERSIONS, word.lower()) or rank(word) for each in own for word in each):
        return None
    return [" ".join(each) for each in own]


def measure(text: Any) -> str | None:
    """The study's name for what a text describes; "other" if no study reads it, and None if the text does not say.

    >>> [measure(each) for each in ("Paid on account", "Unpaid", "Closed claims", "Sinistres à payer", "Motor")]
    ['paid', 'other', 'closed_count', 'other', None]
    """
    said = words(re.sub(r"(?i)\b(net of|gross of|excl|before\b|after\b|less\b|without\b).*", "", str(text)))
    if re.search(r"paid and incurred|incurred and paid", said):
        return None
    return next((name for name, pattern in _MEASURES if re.search(pattern, said)), None)


def rank(text: Any) -> int:
    """Of several figures of one measure, the lowest in rank is read: the whole before a part, gross before net."""
    return sum(against for pattern, against in _LESSER.items() if re.search(pattern, words(text)))


def is_exposure(text: Any) -> bool:
    return bool(re.search(_EXPOSURE, words(text)))


def is_ibnr(text: Any) -> bool:
    return bool(re.search(r"\b(ibnr|bulk)\b", words(text))) and measure(text) == "other"


def is_line(text: Any) -> bool:
    return bool(re.search(_LINE, words(text)))


def is_payroll(text: Any) -> bool:
    return bool(re.search("payroll|wages", words(text)))


def is_share(text: Any) -> bool:
    """Whether this names the losses before or after reinsurance, or the reinsurers' part."""
    return bool(re.match(r"(gross|net|ceded|brut|brutto|netto)( of \w+)? \|", words(text)))


def usual_base(line: Any, headings: list[Any]) -> Any:
    patterns = (base for name, base in _USUAL_BASES.items() if re.fullmatch(name, str(line).lower()))
    return next((each for pattern in patterns for each in headings if re.search(pattern, words(each))), None)
