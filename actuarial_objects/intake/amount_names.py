"""What a title or a heading says that the amounts are.

Headings are often run together, as in ``incrpaid``, so a word may lie within another. Each pattern therefore rules
out the ordinary words that hold it by chance, as "Corporation" holds "ratio".
"""

from __future__ import annotations

import re
from typing import Any

from ..core.spelling import without_accents, words_apart

RATIO = "ratio(?!n)"
FACTOR = "factor(?!y|ies|ing)"
PREMIUM = "(?<!su)prem(?!is|ier)"
COUNT = "(?<!ac)(?<!dis)count(?!y|ies|r|er)"

_NOT_CUMULATIVE = r"(non|\bnot|nicht|\bnao) ?(ac?)?[ck]um|\bno acumul|\b(des?|un)(ac?)?[ck]umul"
_CUMULATIVE = r"(\ba?[ck]umul|\baccumulated)(?!\w* (trauma|injur))"


def says_cumulative(text: Any, is_heading: bool = False) -> bool | None:
    """True or False if the text says how its amounts add up. A heading may abbreviate, and a title may not.

    >>> says_cumulative("Paid (non-cumulative)"), says_cumulative("CumPaid", True), says_cumulative("Increased limits")
    (False, True, None)
    """
    spaced = re.sub("[^a-z]+", " ", without_accents(words_apart(str(text)).casefold()))
    words, negated = re.subn(_NOT_CUMULATIVE, " ", spaced)
    incremental = bool(negated or re.search(r"\bin[ck]rement", words))
    if is_heading:
        if incremental or re.search(r"incr(?!eased|easing|\w* ?limit)", words):
            return False
        return bool(re.search(r"(\bcum(?![bm])|[ck]umul)(?!\w* ?(trauma|injur))", words)) or None
    return None if incremental == bool(re.search(_CUMULATIVE, words)) else not incremental
