"""Carries a study's selections to the next valuation, and says which deserve a second look."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import take
from ..core.errors import ActuarialError
from ..core.record import Record
from ..core.segments import member_text
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import (
    ConstantTail,
    Development,
    DevelopmentResult,
    GivenUltimates,
    OriginWeights,
    Trended,
    UltimateSelection,
    UltimateSelectionResult,
)
from ..reserving.by_segment import values_in
from ..reserving.selected import EditedTail


class Judgement(NamedTuple):
    """One selection that was carried over."""

    method: str
    selection: str
    reason: str
    revisit: bool
    why: str


def carried_forward(selection: UltimateSelection, paid: Triangle) -> UltimateSelection:
    """The same selection, but a vector by origin, such as of loss ratios, repeats its last value for new origins."""
    origins = paid.layout.origins

    def carry(value: Any) -> Any:
        if isinstance(value, Vector) and value.along == "origin" and max(value.axis.keys) < origins.keys[-1]:
            last = max(value.axis.keys)
            axis = value.axis.with_keys([*sorted(value.axis.keys), *(key for key in origins.keys if key > last)])
            return value._like(take(value.block, value.axis.locate(np.minimum(axis.array, last)), 1), shape=axis)
        if isinstance(value, GivenUltimates):  # an ultimate is no guide to the next origin's
            return value
        if isinstance(value, Record):
            state = value.to_state()
            changes = {name: carried for name, old in state.items() if (carried := carry(old)) is not old}
            if isinstance(ratios := changes.get("loss_ratio", state.get("loss_ratio")), Mapping):
                changes |= {"loss_ratio": longer} if (longer := _with_new_origins(ratios, paid)) != ratios else {}
            return value.replace(**changes) if changes else value
        if isinstance(value, Mapping):
            items = {key: carry(item) for key, item in value.items()}
            return value if all(items[key] is item for key, item in value.items()) else items
        return value

    carried: UltimateSelection = carry(selection)
    return carried


def _with_new_origins(ratios: Any, paid: Triangle) -> Any:
    """A mapping by origin, at whatever depth, repeats its last value for new origins."""
    if not isinstance(ratios, Mapping):
        return ratios
    origins, ratios = paid.layout.origins, {key: _with_new_origins(value, paid) for key, value in ratios.items()}
    members = {member_text(member) for row in paid.segments.rows for member in row}
    try:
        keys = {origins.key(key): key for key in ratios if member_text(key) not in members}
    except ActuarialError:
        return ratios
    if len(keys) < len(ratios):
        return ratios
    return ratios | {origins.label(key): ratios[keys[max(keys)]] for key in origins.keys if key > max(keys)}


def review(before: UltimateSelectionResult, after: UltimateSelectionResult, threshold: float) -> list[Judgement]:
    """Each judgement that the new valuation took over from the old."""
    old, new = before.method, after.method
    assert isinstance(old, UltimateSelection) and isinstance(new, UltimateSelection)
    found = [*_overrides(old, new, before, after, threshold), *_weights(old, new)]
    for name in (name for name in after.patterns if name in before.patterns):
        pair = before.patterns[name], after.patterns[name]
        found += (Judgement(f"The {name} pattern", *rest) for rest in (*_factors(*pair, threshold), *_tail(*pair)))
    for name in (name for name in new.methods if name in old.methods):
        was, now, own = before.results[name], after.results[name], new.methods[name].pattern is None
        patterned = (*_factors(was, now, threshold), *_tail(was, now)) if own else ()
        found += (Judgement(name, *rest) for rest in (*patterned, *_loss_ratio(was, now)))
        if isinstance(now.method, GivenUltimates) and now.method == was.method:
            found.append(
                Judgement(name, "given ultimates", now.method.reason, True, "They were given for an earlier date.")
            )
    return sorted(found, key=lambda judgement: not judgement.revisit)


def _scope(where: Mapping[str, Any]) -> str:
    return "".join(f", {dimension}={members}" for dimension, members in where.items())


def _overrides(
    old: UltimateSelection,
    new: UltimateSelection,
    before: UltimateSelectionResult,
    after: UltimateSelectionResult,
    threshold: float,
) -> Iterator[Judgement]:
    for override in (override for override in new.overrides if override in old.overrides):

        def value(vector: Vector | None, override: Any = override) -> float:
            return np.nan if vector is None else float(np.ravel(vector.select(override.where)[override.origin])[0])

        was, now, known = (
            value(before.weighted),
            value(after.weighted),
            np.fmax(value(after.latest), value(after.incurred)),
        )
        why = f"The weighted methods went from {was:,.0f} to {now:,.0f}."
        if exceeded := bool(known > override.ultimate):
            why = f"Losses to date, {known:,.0f}, exceed it."
        text = f"ultimate {override.ultimate:,.0f} for origin {override.origin}{_scope(override.where)}"
        yield Judgement("", text, override.reason, exceeded or abs(now - was) > threshold * abs(override.ultimate), why)


def scope_of(entry: OriginWeights) -> str:
    """The origins and segments that some weights are for."""
    parts = [] if entry.origins is None else [", ".join(map(str, entry.origins))]
    if entry.from_age or entry.to_age:
        parts.append(f"ages {entry.from_age or 0} " + (f"to {entry.to_age}" if entry.to_age else "and over"))
    return (" at ".join(parts) or "all origins") + _scope(entry.where)


def _weights(old: UltimateSelection, new: UltimateSelection) -> Iterator[Judgement]:
    for entry in (entry for entry in new.by_origin if entry in old.by_origin):
        text = ", ".join(f"{name} {weight:g}" for name, weight in entry.weights.items())
        tied = entry.origins is not None
        why = (
            "They are tied to origins that have grown older." if tied else "They name no origin, so they roll forward."
        )
        yield Judgement("", f"weights for {scope_of(entry)}: {text}", entry.reason, tied, why)


def development_of(result: Any) -> DevelopmentResult | None:
    """The bootstrap and the one-year result keep their link ratios in the result that they rest on."""
    found = getattr(getattr(result, "chain_ladder", None) or getattr(result, "mack", result), "development", None)
    return found if isinstance(found, DevelopmentResult) else None


def _factors(was: Any, now: Any, threshold: float) -> Iterator[tuple[str, str, bool, str]]:
    before, after = development_of(was), development_of(now)
    if before is None or after is None:
        return
    if not (isinstance(before.method, Development) and isinstance(after.method, Development)):
        return
    for chosen in (chosen for chosen in after.method.selected if chosen in before.method.selected):
        segments = after.pattern.segments._matching(chosen.where)
        new = after.averages[segments, after.pattern.ages.index(chosen.age)]
        old = take(before.averages, before.pattern.segments._locate(after.pattern.segments), 0)[
            segments, before.pattern.ages.index(chosen.age)
        ]
        moved = np.nan_to_num(np.abs(new - np.where(np.isnan(old), chosen.factor, old)))
        most = int(moved.argmax())
        # Measured against the development in the factor, so that 1.02 to 1.03 counts and 3.02 to 3.03 does not.
        revisit = bool(moved[most] > threshold * max(abs(chosen.factor - 1), 0.01))
        why = f"The average went from {old[most]:.4f} to {new[most]:.4f}.".replace("nan", "nothing")
        if f"{old[most]:.4f}" == f"{new[most]:.4f}":
            why = (
                "It has no average to compare with."
                if np.isnan(new[most])
                else f"The average is still {new[most]:.4f}."
            )
        yield f"factor {chosen.factor:g} at age {chosen.age}{_scope(chosen.where)}", chosen.reason, revisit, why
    for strike in (strike for strike in after.method.exclude if strike in before.method.exclude):
        yield (
            f"origin {strike.origin} struck at age {strike.age}{_scope(strike.where)}",
            strike.reason,
            False,
            "It stays struck.",
        )


def _tail(was: Any, now: Any) -> Iterator[tuple[str, str, bool, str]]:
    stated = getattr(now.method, "tail", None)
    patterned = all(isinstance(getattr(each, "pattern", None), Pattern) for each in (was, now))
    if not patterned or stated != getattr(was.method, "tail", None):
        return
    typed, stated = (stated.selected, stated.tail) if isinstance(stated, EditedTail) else ((), stated)
    constant = (each for each in values_in(getattr(stated, "tails", stated)) if isinstance(each, ConstantTail))
    tail: Any
    for tail in (*typed, *constant):
        old, new = (getattr(tail, "attach_age", None) or each.pattern.ages[-1] for each in (was, now))
        fate = "counted twice" if new > old else "left out"
        why = f"It now starts at age {new}, not {old}, so the development between is {fate}."
        yield (
            f"tail {tail.factor:g}{_scope(getattr(tail, 'where', {}))}",
            tail.reason,
            new != old and tail.factor != 1,
            why if new != old else "Its age is the same.",
        )


def _loss_ratio(was: Any, now: Any) -> Iterator[tuple[str, str, bool, str]]:
    shown = all(isinstance(getattr(each, "loss_ratio", None), Vector) for each in (was, now))
    if getattr(now.method, "loss_ratio", None) is None or not shown:
        return
    stated, newest = getattr(was.method, "loss_ratio", None), now.ultimate.labels[-1]
    planned = isinstance(stated, Vector) and newest in stated.labels
    planned |= all(isinstance(each, Trended) for each in values_in(stated))
    if newest not in was.ultimate.labels and not planned:
        repeated = take(was.loss_ratio.block[:, -1:], was.ultimate.segments._locate(now.ultimate.segments), 0)
        if (repeated == now.loss_ratio.block[:, -1:]).any():
            yield "loss ratio", "", True, f"Origin {newest} takes the ratio of {was.ultimate.labels[-1]}."
