"""Methods and their settings, put briefly for a reader."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ..core.method import Method
from ..core.record import Record
from ..model.matrix import Matrix
from ..model.pattern import Pattern

_TITLES = {
    "UltimateSelection": "Reserve review",
    "Statement": "Statement of the liability",
    "BornhuetterFerguson": "Bornhuetter-Ferguson",
    "BuhlmannStraub": "Bühlmann-Straub credibility",
    "BarnettZehnwirth": "Barnett-Zehnwirth",
    "CapeCod": "Cape Cod",
    "FisherLange": "Fisher-Lange",
    "Mack": "Mack's chain ladder",
    "MerzWuthrich": "Merz-Wüthrich one-year range",
}
#: The most characters of one method's settings that a report shows, and the most items of one setting.
_LONGEST, _MOST_ITEMS = 320, 4


def name_in_words(kind: str) -> str:
    """A class's name for a reader: "QuantileMargin" is "Quantile margin"."""
    first, *rest = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+", kind.rpartition(".")[2]) or [kind]
    words = " ".join([first[0].upper() + first[1:], *(word if word.isupper() else word.lower() for word in rest)])
    return _TITLES.get(kind, words)


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."


def settings_in_brief(method: Any) -> str:
    """A method as it is written in Python, but with its data named and its long lists counted."""
    return shortened(_brief(method))


def _brief(value: Any) -> str:
    if isinstance(value, Pattern | Matrix):
        return f"<a given {type(value).__name__.lower()}>"
    if isinstance(value, Record):
        return f"{type(value).__name__}({', '.join(f'{name}={_brief(each)}' for name, each in _stated(value))})"
    if isinstance(value, Mapping):
        items = [f"{key!r}: {_brief(each)}" for key, each in list(value.items())[:_MOST_ITEMS]]
        return f"{{{', '.join(items + [f'<{len(value) - len(items):,} more>'] * (len(value) > len(items)))}}}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_brief, value))}]" if len(value) <= _MOST_ITEMS else f"<{len(value):,} entries>"
    return repr(value)


def _stated(record: Record) -> list[tuple[Any, Any]]:
    """The settings that are not at their defaults."""
    if isinstance(record, Method):
        return list(record.__repr_args__())
    fields = type(record).model_fields
    return [
        (name, value)
        for name, value in record.to_state().items()
        if name in fields and repr(value) != repr(fields[name].get_default(call_default_factory=True))
    ]
