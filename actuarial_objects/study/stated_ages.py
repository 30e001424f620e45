"""Keeps a study's diagonals on the ages at which its selections are stated.

Diagonals count back from the latest valuation, so in March a yearly triangle has the ages 3, 15 and 27. A factor that
was selected for 12 to 24 months has no place there. A study with such a selection therefore keeps the year ends as its
diagonals, and has March as a short one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..core.errors import DataError, listing
from ..core.layout import Layout
from ..core.periods import Axis
from ..core.record import Record
from ..core.warnings import Concern, warning
from ..model.losses import LossHistory
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..reserving import Development, UltimateSelection
from ..reserving.by_segment import values_in
from ..reserving.patterns import DevelopmentBySegment
from ..reserving.selected import EditedDevelopment
from ..reserving.tails import Tail


class _Stated(NamedTuple):
    """A setting that names an age of the triangle, or one of its diagonals."""

    words: str
    #: A month in which a diagonal must be valued, or one that is a whole number of steps from it.
    month: int
    #: The factor or the strike, if it is one. It means the whole step that starts at its age.
    judgement: Any = None


def _is_estimated(development: Any) -> bool:
    """A pattern that is given has ages of its own, whatever the triangle's are."""
    if isinstance(development, EditedDevelopment):
        return _is_estimated(development.development)
    if isinstance(development, DevelopmentBySegment):
        return any(map(_is_estimated, values_in(development.developments)))
    return not isinstance(development, Pattern)


def _stated_in(settings: Any, origins: Axis) -> Iterator[_Stated]:
    start = origins.keys[0]
    if not _is_estimated(settings) or not _is_estimated(getattr(settings, "development", None)):
        return
    if isinstance(settings, Development | EditedDevelopment):
        for each in settings.selected:
            yield _Stated(f"the factor {each.factor:g} at age {each.age}", start + each.age, each)
    if isinstance(settings, Development):
        for strike in settings.exclude:
            yield _Stated(f"the strike of {strike.origin} at age {strike.age}", start + strike.age, strike)
        for age in settings.by_age:
            yield _Stated(f"the average at age {age}", start + age)
        for date in settings.exclude_diagonals:
            yield _Stated(f"the struck diagonal {date}", origins.exact_boundary(date, "exclude_diagonals"))
    if isinstance(settings, Tail):
        ends = (getattr(settings, name, None) for name in ("attach_age", "from_age", "to_age"))
        for age in filter(None, (*ends, *getattr(settings, "exclude", ()))):
            yield _Stated(f"the tail's age {age}", start + age)
    parts = settings.to_state() if isinstance(settings, Record) else settings
    for part in parts.values() if isinstance(parts, Mapping) else parts if isinstance(parts, tuple) else ():
        yield from _stated_in(part, origins)


def states_ages(selection: UltimateSelection, paid: Triangle) -> bool:
    return any(_stated_in(selection, paid.layout.origins))


def _is_on_diagonals(month: int, layout: Layout) -> bool:
    return (month - layout.diagonals[0].valuation) % layout.step == 0


def last_full_diagonal(selection: UltimateSelection, triangle: Triangle, before: Triangle | None) -> int | None:
    """The valuation that the diagonals should count back from, if the selection does not fit the triangle's own.

    It is the end of a period, or else is in step with the study's triangle ``before``. Any other age is a mistake.
    """
    layout, origins = triangle.layout, triangle.layout.origins
    lags = {(layout.valuation - each.month) % layout.step for each in _stated_in(selection, origins)}
    if len(lags) != 1 or not (lag := lags.pop()) or _is_on_diagonals(month := layout.valuation - lag, layout):
        return None
    is_known = (month - origins.keys[0]) % layout.step == 0 or (before and _is_on_diagonals(month, before.layout))
    return month if is_known else None


def with_reason(triangle: Triangle) -> Triangle:
    """A triangle whose diagonals were kept for its selections, with a note that says so."""
    layout = triangle.layout
    text = (
        f"The selections are stated at ages such as {listing(layout.grid[:2])}, so the diagonals count back from "
        f"{triangle.valuations[-2]}, and the last one is short."
    )
    if (layout.diagonals[0].valuation - layout.origins.keys[0]) % layout.step:
        text = warning(f"{text} They were made at an interim date; revisit them.", Concern.ASSUMPTION)
    return triangle._like(triangle.block, notes=(*triangle.notes, text))


def runs_in_step(history: LossHistory, month: int, step: int) -> LossHistory:
    """The runs that are a whole number of steps from a month, and the latest."""
    from ..model.losses.triangles import valuation_of

    latest = valuation_of(history.latest())
    kept = [run for run in history.runs if (valuation_of(run) - month) % step == 0 or valuation_of(run) == latest]
    return history if len(kept) == len(history) else history._with(kept)


def refuse_other_steps(old: UltimateSelection, before: Triangle, new: UltimateSelection, after: Triangle) -> None:
    """Age 12 starts a step in a yearly triangle and in a quarterly one, but the two steps are not the same."""
    if before.layout.step == after.layout.step:
        return
    earlier = [each.judgement for each in _stated_in(old, before.layout.origins) if each.judgement is not None]
    if carried := [each.words for each in _stated_in(new, after.layout.origins) if each.judgement in earlier]:
        raise DataError(
            f"The study develops by {before.development_grain} and the new losses by {after.development_grain}, so "
            f"{listing(carried, 3)} would apply to a step of another length. Read the losses with "
            f"development_grain={before.development_grain!r}, or make those selections anew."
        )


def refuse_other_ages(old: UltimateSelection, before: Triangle, new: UltimateSelection, after: Triangle) -> None:
    """For selections that are carried to a triangle which has none of their ages."""
    earlier = list(_stated_in(old, before.layout.origins))
    carried = {each.words for each in earlier if _is_on_diagonals(each.month, before.layout)}
    stated = _stated_in(new, after.layout.origins)
    if lost := [e.words for e in stated if e.words in carried and not _is_on_diagonals(e.month, after.layout)]:
        raise DataError(
            f"The new losses have ages such as {listing(after.layout.grid[:2])}, which leave no place for "
            f"{listing(dict.fromkeys(lost), 3)}. Give the latest diagonal alone, so that the study keeps its ages, "
            "or give new selections for the new ones."
        )
