"""Tells what a cell of a grid is: an amount, a word, or the label of an origin, an age or a valuation."""

from __future__ import annotations

import datetime as dt
import difflib
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from ..core.dates import period_ends, read_span
from ..core.errors import DataError
from ..intake.ages import OLDEST, read_age
from ..intake.amount_names import PREMIUM
from ..intake.amounts import CURRENCY, UNCALCULATED, read_amount
from ..intake.headings import in_english, means

#: "filler" stands where there is no amount: XXX, NA, or a spreadsheet's error.
Content = Literal["blank", "amount", "date", "word", "filler"]

_CROSSED_OUT = re.compile(r"[.\s]*x(\s?x)+[.\s]*", re.IGNORECASE)
_RULE = re.compile(r"[+|: ]*[-=_]{3}[-=_+|: ]*")
_FILLER = re.compile(r"#[¡¿]?[A-ZÚ/0!?_]+|Err:\d+|[xX]|[.\u2026*/]+|-{2,}")
_CODE = re.compile(r"[RC]\d{4}")
#: What is written under a heading to give its unit.
_UNIT = re.compile(
    rf"[(\[]?(?:in )?(?:{CURRENCY.pattern}|%|years?|months?|days?|date|number|units?)(?: ?(?:'?000s?|[km]n?))?[)\]]?"
    r"|\(['$]?000s?\)|'?000s|-",
    re.IGNORECASE,
)
_LINK = re.compile(r"(\d{1,3}) ?(?:[-\u2013_:/>\u2192]|->|to) ?(\d{1,3}|ult\w*\.?)(?: ?(?:months|mos?|m))?")
_LATER = re.compile(
    r"[-\u2013\u2022 ]*(\w+) (?:years?|yrs?|ans?|ann[ée]es?|jahre?|a[ñn]os?) "
    r"(?:later|after|on|apr[èe]s|plus tard|sp[äa]ter|danach|despu[ée]s|m[áa]s tarde|depois|mais tarde|ap[óo]s):?"
)
_YEAR_END = re.compile(
    r"[-\u2013\u2022 ]*(?:(?:as )?at |in |[àa] la |am |zum |al |no |ao )?(?:the )?"
    r"(?:(?:\D* at (?:the )?)?(?:end|fin|ende|final|fim|cierre) (?:of|d[eou']|des)\D*|year[- ]end|(?:same|current) year"
    r"|(?:initial|original)(?:ly)? estimated?\D*)"
)
#: What the row or column before "One year later" may be called, if it is the end of the origin year.
_FIRST = re.compile(r"^(?:n|t|ay|uy)$|\bfin n$|year|jahr|ann[ée]e|exerc|\ba[ñn]o\b|initial|original|estim")
#: The words around an age or a date in "At 12 months", "1st report", "As of 12/31/2023" or "Fin N+1".
_ORNAMENTS = re.compile(
    r"^(?:@|(?:valued )?as (?:of|at)|at|after|nach|apr[èe]s|end of|ye|fin|au|per|aj|ej)[ _]*(?=[\dn]|year \d)"
    r"|(?<=\d(?:st|nd|rd|th)) report$|(?<=months) later$",
    re.IGNORECASE,
)
_PRIOR = re.compile(
    r"(?:all )?(?:prior|earlier|previous|older)(?: (?:accident |underwriting )?years?)?"
    r"|\d{4} ?(?:&|and|\+|et|und|y|e) ?(?:prior|earlier|before|older|ant\w*\.?|avant|fr[üu]her|vorher)(?: years)?"
    r"|(?:prior to|before|pre|avant|vor|antes de|<=?|\u2264)[- ]?\d{4}"
    r"|(?:ann[ée]es |a[ñn]os )?(?:ant[ée]rieure?s?|pr[ée]c[ée]dentes|anteriores)|vor(?:jahre|her)?"
)
_COUNTING = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen "
    "eighteen nineteen twenty",
    "un deux trois quatre cinq six sept huit neuf dix onze douze treize quatorze quinze",
    "ein zwei drei vier fünf sechs sieben acht neun zehn elf zwölf dreizehn vierzehn fünfzehn",
    "uno dos tres cuatro cinco seis siete ocho nueve diez once doce trece catorce quince",
    "um dois três quatro cinco seis sete oito nove dez onze doze treze catorze quinze",
)
_NUMBERS = {word: number for words in _COUNTING for number, word in enumerate(words.split(), 1)}


class Label(NamedTuple):
    """A place in time, as the edge of a table gives it."""

    #: An "age" is 12 or "Dev 1", or the number of an origin. A "link" is 12-24, "later" is "One year later",
    #: "relative" is N-3, and "prior" stands for all earlier origins.
    kind: Literal["age", "date", "link", "later", "relative", "prior"]
    #: The number shown; for a date, its first month.
    at: float
    #: The cell without its ornaments, such as the line number in "2. 2014".
    plain: Any
    #: The length of a dated period.
    months: int = 0
    #: Whether an age takes in all later ones, as "10 & +" does.
    is_open: bool = False
    #: What the amounts are, in a heading such as "Paid 12".
    measure: str = ""


def without_leaders(cell: Any) -> Any:
    """Text without the rows of dots that pad the cells of an annual statement."""
    return re.sub(r"^\s*\.{2,}\s*(?=[^.\s])|(?<=[^.\s])\s*\.{2,}\s*$", "", cell) if isinstance(cell, str) else cell


@lru_cache(maxsize=65_536, typed=True)
def amount(cell: Any) -> float | None:
    """Roughly the cell's number, for judging a layout. The amounts themselves are read with more care later."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    text = without_leaders(cell)
    number = read_amount(text, ".")
    number = read_amount(text, ",") if number is None else number
    return number if number == number else None


@lru_cache(maxsize=65_536, typed=True)
def content(cell: Any) -> Content:
    if not isinstance(cell, str):
        return "date" if isinstance(cell, dt.date) else "word" if amount(cell) is None else "amount"
    text = cell.strip()
    if text in ("", "$", "€", "£"):  # annual reports give the sign a column of its own
        return "blank"
    if amount(text) is not None:
        return "amount"
    if text == UNCALCULATED or is_crossed_out(text) or _FILLER.fullmatch(text) or read_amount(text, ".") is not None:
        return "filler"
    # "As of 12/31/2023" may head a column, but is more often a title.
    return "date" if (found := label(text)) and found.kind == "date" and not _ORNAMENTS.match(text) else "word"


def is_crossed_out(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_CROSSED_OUT.fullmatch(cell))


def is_rule(row: Sequence[Any]) -> bool:
    """Whether a row is only a line drawn with dashes or the like."""
    return any(row) and all(isinstance(cell, str) and (not cell.strip() or _RULE.fullmatch(cell)) for cell in row)


def is_unit(cell: Any) -> bool:
    return bool(_UNIT.fullmatch(str(cell).strip()))


def is_code(cell: Any) -> bool:
    """Whether this is the code of a row or a column in a Solvency II template, such as R0100."""
    return isinstance(cell, str) and bool(_CODE.fullmatch(cell.strip()))


@lru_cache(maxsize=65_536, typed=True)
def label(cell: Any) -> Label | None:
    """The place in time that a cell could name. Many amounts could, so ``are_steps`` judges several together."""
    if isinstance(cell, bool):
        return None
    if not isinstance(cell, str):
        return _date_or_age(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if len(cell) > 80 or not cell.strip():
        return None
    plain = " ".join(without_leaders(cell).split())
    plain = re.sub(r"^\d\d?(?:\.? |\.(?=\D))(?=(?:19|20)\d\d$|(?i:prior))", "", plain)
    plain = re.sub(r"(?<=\d) ?(?:[*\u2020\u00b9\u00b2\u00b3]+|\([a-z1-9]\))$", "", plain)
    if (bare := _ORNAMENTS.sub("", plain)) != plain and (found := label(bare)):
        return found
    text = plain.lower()
    years_named = re.fullmatch(r"((?:19|20)\d\d) ?(?:[-\u2013]|to) ?((?:19|20)\d\d)", text)
    if _PRIOR.fullmatch(text) or (years_named and int(years_named[2]) > int(years_named[1]) + 1):
        return Label("prior", 0, plain)
    if match := re.fullmatch(r"n(?: ?[-\u2013\u2212] ?(\d\d?))?", text):
        return Label("relative", -int(match[1] or 0), plain)
    if _YEAR_END.fullmatch(text):
        return Label("later", 0, plain)
    if match := _LATER.fullmatch(text):
        spelled = difflib.get_close_matches(match[1], _NUMBERS, n=1, cutoff=0.8)
        years = int(match[1]) if match[1].isdecimal() else _NUMBERS[spelled[0]] if spelled else None
        return None if years is None else Label("later", years, plain)
    if match := _LINK.fullmatch(text):
        return Label("link", int(match[1]), plain)
    if (match := re.fullmatch(r"(.*?\d.*?) ?(?:(?:&|and|et) ?)?(?:\+|over|later|plus)", text)) and read_age(match[1]):
        found = _date_or_age(match[1])
        return found and found._replace(is_open=True)
    if match := re.fullmatch(r"(?:n|t|ay|uy)? ?\+ ?(\d\d?)", text):
        return Label("age", int(match[1]), match[1])
    if ends := period_ends(text):  # A policy period goes by its first day.
        with suppress(DataError):
            return _date_or_age(read_span(ends[0], ends[2]).first_day if ends[2] else ends[0])
        return None
    if (match := re.fullmatch(r"(\D+?)[ _]*(\d.*)", plain)) and means(match[1], "paid", "incurred", "case_reserve"):
        found = _date_or_age(match[2])
        return found._replace(measure=match[1]) if found and found.kind == "age" else None
    return _date_or_age(plain)


def labels_along(cells: Sequence[Any]) -> list[Label | None]:
    """The labels of a table's headings or of its edge. Some are told only by their neighbours."""
    labels = [label(cell) for cell in cells]
    for place, (own, following) in enumerate(pairwise(labels)):
        text = " ".join(str(cells[place]).lower().split())
        if following and following[:2] in (("later", 1), ("age", 1)) and not (own and own.kind == following.kind):
            # N comes before N+1, "At year end" before "After 1 year", and "Initial estimate" before "One year later".
            counts_on = following.kind == "later" or re.match(r"after|nach|apr|\w* ?\+", str(cells[place + 1]).lower())
            is_first = counts_on if own is None else own.kind in ("later", "relative") and not own.at
            if is_first and _FIRST.search(text) and not is_exposure(text):
                labels[place] = Label(following.kind, 0, 0)
    return labels


def is_exposure(cell: Any) -> bool:
    return bool(re.search(rf"{PREMIUM}|exposure|payroll|\b[gn]?[ew]pi?\b", in_english(cell)))


def _date_or_age(cell: Any) -> Label | None:
    for order in ("dmy", "mdy"):
        with suppress(DataError, OverflowError):
            if (span := read_span(cell, order)).precision == "number":
                break
            # Of the two ways to read 04/01/2021, a table's edge means the first of a month.
            if span.day > 1 and not span.is_month_end and isinstance(cell, str) and order == "dmy":
                with suppress(DataError):
                    span = other if (other := read_span(cell, "mdy")).day == 1 else span
            return Label("date", span.start, cell, span.months)
    age = read_age(cell)
    return Label("age", age[0], cell) if age and age[0] <= OLDEST else None


def are_steps(labels: Sequence[Label]) -> bool:
    """Whether labels of one kind mostly advance as periods or ages do. They may also run backwards."""
    steps = [later.at - earlier.at for earlier, later in pairwise(labels)]
    if not steps or labels[0].kind == "link":
        return bool(steps)
    if labels[0].kind == "age" and len(steps) > 1 and {*steps} in ({-1}, {-3}, {-6}, {-12}):
        return labels[-1].at <= -steps[0]
    usual = (1, 3, 6, 12, 0.25, 0.5) if labels[0].kind == "age" else (1, 3, 6, 12, -1, -3, -6, -12)
    return sum(step in usual for step in steps) * 2 >= len(steps) + (len(steps) == 2 and min(steps) < 0)


def edge_kind(cells: Sequence[Any]) -> str | None:
    """The kind of label that runs down these cells, if they are the edge of a table and not its amounts."""
    labels = [found for cell in cells if (found := label(cell))]
    for kind in ("later", "relative", "date", "age"):
        own = [found for found in labels if found.kind == kind]
        distinct = list({found.at: found for found in own}.values())
        numbers = sum(content(cell) in ("amount", "date") for cell in cells)
        if len(own) * 2 < numbers:
            continue
        if kind == "later" and len(distinct) > 1:
            return kind
        if are_steps(sorted(distinct, key=lambda found: found.at) if kind == "date" else distinct):
            return kind
        if kind == "age" and len(distinct) > 2 and are_steps(distinct[::-1]):
            return kind
        if kind == "date" and len(distinct) == 1 and (distinct[0].months > 1 or content(own[0].plain) == "date"):
            return kind
    return None
