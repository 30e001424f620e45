"""Says what is wrong with a setting in plain words, in place of the validator's own."""

from __future__ import annotations

import difflib
import re
from typing import Any

from pydantic import ValidationError

from .errors import listing

_WORDS = {
    "missing": "this must be given",
    "greater_than": "this must be above {gt:g}",
    "greater_than_equal": "this must be {ge:g} or more",
    "less_than": "this must be below {lt:g}",
    "less_than_equal": "this must be {le:g} or less",
    "literal_error": "this must be {expected}",
    "finite_number": "this must be a finite number",
    "string_too_short": "this cannot be empty",
    "too_short": "this needs at least one entry",
}
_KINDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "date": "a date",
    "tuple": "a list",
    "list": "a list",
    "dict": "a table of names and values",
    "mapping": "a table of names and values",
}
#: Classes for which plain values stand, in the words of those values.
_CLASSES = {"Tail": 'a number such as 1.05, or a table such as { benchmark = "industry" } or { method = "curve-tail" }'}
#: In an error's location, these name the alternatives of a union, which mean nothing to a user.
_ALTERNATIVE = re.compile(
    r".*[\[(].*|float|int|str|bool|date|constrained-\w+|[A-Z][a-z]+(?:[A-Z][a-z]*)+|Pattern|Vector"
)


def in_plain_words(error: ValidationError, cls: Any = None) -> list[str]:
    """A sentence for each setting that is wrong, such as "last: this must be 1 or more, not 0."."""
    said: dict[str, str] = {}
    # A misspelt name explains a missing one, and our own messages say more than a mismatch of types does.
    order = {"extra_forbidden": 0, "value_error": 1, "missing": 3}
    for problem in sorted(error.errors(), key=lambda each: order.get(each["type"], 2 if each["type"] in _WORDS else 4)):
        path = [part for part in problem["loc"] if isinstance(part, int) or not _ALTERNATIVE.fullmatch(part)]
        name = " ".join(f"(entry {part + 1})" if isinstance(part, int) else part for part in path)
        text = _sentence(problem, list(getattr(cls, "model_fields", ())) if len(path) == 1 else [])
        said.setdefault(str(path[0]) if path else "", f"{name}: {text}." if name else f"{text}.")
    return list(said.values())


def _sentence(problem: Any, settings: list[str]) -> str:
    kind, given, context = problem["type"], problem["input"], problem.get("ctx", {})
    if kind == "extra_forbidden":
        close = difflib.get_close_matches(str(problem["loc"][-1]), settings, n=1)
        hint = f"; did you mean {close[0]}" if close else f"; there are {listing(settings, 20)}" if settings else ""
        return f"there is no such setting{hint}"
    instead = f", not {given!r}" if isinstance(given, str | int | float) and given != "" else ""
    if kind in _WORDS:
        try:
            return _WORDS[kind].format(**context) + instead
        except (KeyError, ValueError):  # a bound that is not a number
            pass
    name = context.get("class_name")
    if wanted := _KINDS.get(kind.split("_")[0]) or (name and _CLASSES.get(name, f"a {name}")):
        is_quoted = name and isinstance(given, str) and re.fullmatch(r"\d+(\.\d+)?", given)
        return f"this must be {wanted}{instead}" + "; write a number without quotation marks" * bool(is_quoted)
    return str(problem["msg"]).removeprefix("Value error, ").rstrip(".")
