"""The parts of a selection: named patterns, and methods with the losses that each develops."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ..core.errors import DataError, IncompatibleError
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.record import Record
from ..model.arithmetic import aligned
from ..model.pattern import Interpolation, Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .by_segment import OTHERS, Places
from .development import Development
from .patterns import PatternMethod
from .results import ReserveResult
from .tails import Tail


class SelectedPattern(Record):
    """A pattern that is selected once, and used by every method of a selection that names it."""

    #: The losses that it is selected from, and that the methods which use it develop.
    on: Literal["paid", "incurred"] = "paid"
    development: PatternMethod | Pattern = Field(default_factory=Development)
    tail: Tail | None = None


class Indication(Record):
    """A reserving method, and the losses that it develops."""

    method: Method
    on: Literal["paid", "incurred"] = "paid"
    #: Berquist-Sherman adjustments, which restate the data in turn before the method sees them.
    adjustments: tuple[Method, ...] = ()
    #: The name of one of the selection's patterns, which gives the method its development, its tail and its losses.
    pattern: str | None = None


class GivenUltimates(Method):
    """Ultimates found elsewhere, so that a selection can weight them. In a selection, a bare vector means this.

    >>> paid = Triangle.from_rows([[100, 200], [130]], first_origin=2021)
    >>> GivenUltimates(ultimates={2022: 250}).fit(paid).reserve.values.tolist()
    [nan, 120.0]
    """

    #: A vector by origin, or a mapping by segment and origin. An origin that it lacks has no ultimate.
    ultimates: Vector | Mapping[Any, Any]
    #: Where they come from.
    reason: str = ""

    def fit(self, triangle: Triangle) -> ReserveResult:
        require(self, "input", triangle, Triangle)
        segments, origins, notes = triangle.segments, triangle.layout.origins, Notes(triangle.segments, triangle.notes)
        if isinstance(self.ultimates, Vector):
            origins.check_matches(self.ultimates.axis)
            triangle.classification._changed(cumulative=None)._plus(self.ultimates.classification, "combine")
            ultimate = aligned(self.ultimates._like(self.ultimates.block, absent_is_zero=False), origins, segments)
            rows = self.ultimates.segments._locate(segments)
            shared = len(set(rows[rows >= 0].tolist())) < len(rows[rows >= 0])
        else:
            places = Places("The ultimates", segments, origins, notes).of({OTHERS: np.nan, **self.ultimates})
            ultimate = np.select([mask for _, mask in places], [_amount(value) for value, _ in places])
            shared = any(mask.sum() > 1 and value == value for value, mask in places)
        if shared:
            raise DataError("Each of the given ultimates must be for one segment and one origin, and some fit several.")
        if np.isnan(ultimate).all():
            raise DataError("None of the given ultimates is for a segment and origin of the losses.")
        notes.add(f"The ultimates were given{': ' + self.reason.rstrip('.') if self.reason else ''}.")
        latest, vector = (
            (triangle.cumulative() if triangle.is_cumulative is False else triangle)._last_known()[0],
            triangle._origin_vector,
        )
        notes.flag("No ultimate was given", np.isnan(ultimate), lambda _, origin: f"origin {triangle.origins[origin]}")
        return ReserveResult(
            method=self,
            inputs={"triangle": triangle},
            latest=vector(latest),
            ultimate=vector(ultimate, "ultimate"),
            reserve=vector(ultimate - latest, "reserve"),
            **notes.fields(),
        )


def _amount(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise DataError(f"The given ultimate {value!r} is not a number.")
    return float(value)


def interpolating(value: Any, interpolation: Interpolation) -> Any:
    """Settings in which every pattern, given or to be estimated, is read between its ages in this way."""
    if isinstance(value, Mapping):
        items = {key: interpolating(item, interpolation) for key, item in value.items()}
        return value if all(items[key] is item for key, item in value.items()) else items
    if not isinstance(value, Method | Pattern | Indication | SelectedPattern):
        return value
    state = value.to_state()
    changes = {name: new for name, old in state.items() if (new := interpolating(old, interpolation)) is not old}
    if state.get("interpolation") in ("linear", "curved") and state["interpolation"] != interpolation:
        changes["interpolation"] = interpolation
    return value.replace(**changes) if changes else value


def indicate(name: str, indication: Indication, inputs: Mapping[str, Any]) -> ReserveResult:
    """Fit one of a selection's methods to the inputs that it names."""
    data, unread = dict(inputs), list[tuple[Method, set[str]]]()
    for adjustment in indication.adjustments:
        unread = [(each, changed) for each, changed in unread if not changed & {"triangle", *_others(adjustment)}]
        restated = getattr(_fit(name, adjustment, data), "restated", None)
        if restated is None:
            raise DataError(f"{name}: {type(adjustment).__name__} is not an adjustment that restates triangles.")
        data.update(restated)
        unread.append((adjustment, set(restated)))
    if indication.on == "incurred":
        if "incurred" not in data:
            raise DataError(f"{name} develops the incurred losses; pass incurred= to fit.")
        if "incurred" in _others(indication.method) or takes_claims(indication.method):
            raise DataError(f'{name} uses paid and incurred losses together; leave out on="incurred".')
        data["triangle"] = data["incurred"]
    read = {"incurred" if indication.on == "incurred" else "triangle", *_others(indication.method)}
    if idle := [each for each, changed in unread if takes_claims(indication.method) or not changed & read]:
        raise DataError(
            f"{name} develops the {indication.on} losses, which {type(idle[0]).__name__} does not restate. "
            'SettlementRate goes with on="paid"; CaseAdequacy, alone or after it, with on="incurred".'
        )
    result = _fit(name, indication.method, data)
    if not isinstance(result, ReserveResult):
        raise DataError(f"{name}: {type(indication.method).__name__} gives no ultimates to select from.")
    if takes_claims(indication.method):
        check_same_losses(name, result, inputs["triangle"])
    return result


def takes_claims(method: Method) -> bool:
    """Whether a method is fitted to a history of loss runs, and not to a triangle."""
    return next(iter(inspect.signature(method.fit).parameters), None) == "history"


def check_same_losses(name: str, result: ReserveResult, paid: Triangle) -> None:
    latest = paid.cumulative().latest_known()
    alike = (latest.segments, latest.axis) == (result.latest.segments, result.latest.axis)
    if not (alike and np.allclose(latest.block, result.latest.block, rtol=1e-9, atol=0.01, equal_nan=True)):
        raise IncompatibleError(
            f"{name} finds other paid losses in the runs than the triangle has; pass grouping= with the keywords "
            "that made the triangle."
        )


def _others(method: Method) -> dict[str, inspect.Parameter]:
    """What a method's ``fit`` takes after the triangle, which comes first whatever it calls that."""
    return dict(list(inspect.signature(method.fit).parameters.items())[1:])


def _fit(name: str, method: Method, data: Mapping[str, Any]) -> Result:
    wanted, first = _others(method).values(), "history" if takes_claims(method) else "triangle"
    needed = [each.name for each in wanted if each.default is each.empty and each.kind is each.POSITIONAL_OR_KEYWORD]
    for each in (first, *needed):
        if each not in data:
            usual = each in ("incurred", "exposure", "closed_count", "reported_count", "history")
            raise DataError(f"{name} needs {each}; pass {f'{each}=' if usual else f'others={{{each!r}: ...}}'} to fit.")
    try:
        return method.fit(data[first], **{each.name: data[each.name] for each in wanted if each.name in data})
    except (DataError, IncompatibleError) as error:
        raise type(error)(f"{name}: {error}") from error
