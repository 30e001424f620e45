"""Evens out the ways in which the same words are written."""

import re
import unicodedata


def without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def words_apart(text: str) -> str:
    """``CumPaidLoss`` as "Cum Paid Loss"."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", text)
