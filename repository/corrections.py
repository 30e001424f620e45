"""The results that a release put right, so that a replay which differs can say why."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ..core.record import Record
from ..model.claim_free import before_first_claim, outside_business, with_exposed_origins
from ..model.triangle import Triangle
from .stored_forms import kinds_of


class Correction(NamedTuple):
    #: The last release that gave the wrong figures.
    until: str
    #: It concerns a result that holds an object of one of these kinds, for which ``when`` is true.
    kinds: tuple[str, ...]
    what: str
    when: Callable[[Any], bool] = lambda thing: True


_EXTRAPOLATED = ("CurveTail", "BondyTail", "BenchmarkTail")
_CLARK = ("ClarkLDF", "ClarkCapeCod", "ClarkDevelopment")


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


def _triangles(result: Any) -> list[Triangle]:
    return [each for each in result.inputs.values() if isinstance(each, Triangle)]


def _lacks_an_exposed_origin(result: Any) -> bool:
    return any(with_exposed_origins(each, result.inputs.get("exposure")) is not each for each in _triangles(result))


def _began_late(result: Any) -> bool:
    triangle = result.inputs["triangle"]
    return any(before_first_claim(triangle.as_of(date)).any() for date in triangle.valuations)


def _has_idle_origins(result: Any) -> bool:
    return bool(outside_business([result.inputs["triangle"]], None).any())


CORRECTIONS = (
    Correction(
        "0.1.0",
        ("RelativitiesResult",),
        'OneWay with response="loss_ratio" and current= gave wrong relativities.',
        lambda result: result.method.stored_as == "OneWay" and bool(result.method.current),
    ),
    Correction(
        "0.1.0",
        ("CashFlowsResult", "CloseResult"),
        "Cash flows, and their discounted values, now pay a fitted, benchmark or Clark tail as that tail runs off.",
        lambda result: any(_holds(result, (*_EXTRAPOLATED, *_CLARK))),
    ),
    Correction(
        "0.1.0",
        _EXTRAPOLATED,
        "The fitted tail of a young segment no longer depends on an older segment beside it.",
    ),
    Correction(
        "0.1.0",
        ("Result",),
        "Zeros from before a line began no longer count as its late development, so its tail starts at its own age.",
        lambda result: any(before_first_claim(each).any() for each in _triangles(result)),
    ),
    Correction(
        "0.1.0",
        ("Result",),
        "A first or last origin that has exposure but no claims is now reserved, where it was left out.",
        _lacks_an_exposed_origin,
    ),
    Correction(
        "0.1.0",
        ("BootstrapResult",),
        "A bootstrap no longer draws for claim-free origins at either end, so the same seed gives other draws.",
        lambda result: bool(outside_business(_triangles(result), None).any()),
    ),
    Correction(
        "0.1.0",
        ("CessionResult",),
        "Rows that share an occurrence number now share one retention and limit, where the run has no other number.",
        lambda result: any(getattr(each, "_occurrence_field", None) == "claim_id" for each in result.inputs.values()),
    ),
    Correction(
        "0.2.0",
        ("CalibratedReserve", "CalibratedRange"),
        "A calibrated origin's range is now a share of the total's: narrower for young origins, and wider for old.",
    ),
    Correction(
        "0.2.0",
        ("CalibratedReserveResult",),
        'With to="oldest-age", a segment now stops at its own oldest age, and its claim-free ends are not data.',
        lambda result: result.method.to == "oldest-age" and _has_idle_origins(result),
    ),
    Correction(
        "0.2.0",
        ("CalibratedRangeResult",),
        "A reserve chosen for a claim-free origin no longer makes the other claim-free origins count as data.",
        _has_idle_origins,
    ),
    Correction(
        "0.2.0",
        ("ClaimReservesResult",),
        "A segment's claim reserves, and their draws, no longer depend on the origins that other segments have.",
        lambda result: "exposure" in result.inputs or bool(outside_business([result.paid], None).any()),
    ),
    Correction(
        "0.2.0",
        ("BacktestResult",),
        "A backtest now follows a segment that began late only to its own oldest age.",
        _began_late,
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
