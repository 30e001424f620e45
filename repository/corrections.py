"""The results that a release put right, so that a replay which differs can say why."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ..core.record import Record
from .stored_forms import kinds_of


class Correction(NamedTuple):
    #: The last release that gave the wrong figures.
    until: str
    #: It concerns a result that holds an object of one of these kinds, for which ``when`` is true.
    kinds: tuple[str, ...]
    what: str
    when: Callable[[Any], bool] = lambda thing: True


_EXTRAPOLATED = ("CurveTail", "BondyTail", "BenchmarkTail")


def _holds(thing: Any, kinds: tuple[str, ...]) -> Iterator[Any]:
    """The records of these kinds, among an object and all that it holds."""
    seen, pending = set(), [thing]
    while pending:
        if id(value := pending.pop()) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, Record):
            if not set(kinds).isdisjoint(kinds_of(type(value))):
                yield value
            pending += value.to_state().values()
        elif isinstance(value, Mapping | tuple | list):
            pending += value.values() if isinstance(value, Mapping) else value


CORRECTIONS = (
    Correction(
        "0.1.0",
        ("RelativitiesResult",),
        'OneWay with response="loss_ratio" and current= gave wrong relativities.',
        lambda result: result.method.stored_as == "OneWay" and bool(result.method.current),
    ),
    Correction(
        "0.1.0",
        ("CashFlowsResult",),
        "Cash flows, and their discounted values, now pay a fitted or benchmark tail as that tail runs off.",
        lambda result: any(_holds(result, _EXTRAPOLATED)),
    ),
    Correction(
        "0.1.0",
        _EXTRAPOLATED,
        "The fitted tail of a young segment no longer depends on an older segment beside it.",
    ),
)


def _number(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)[:3]]


def corrections_to(result: Any, release: str) -> tuple[str, ...]:
    """What has been corrected, since the release that saved it, in the methods that a result rests on."""
    return tuple(
        each.what
        for each in CORRECTIONS
        if _number(release) <= _number(each.until) and any(map(each.when, _holds(result, each.kinds)))
    )
