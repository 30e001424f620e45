"""``Edit``: one change to a study's selections. The workbook, the workbench and a script all make them alike."""

from __future__ import annotations

import copy
import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Self, TypeVar

from pydantic import ConfigDict, Field, ValidationError, model_validator

from ..core.errors import DataError, listing
from ..core.mistakes import in_plain_words
from ..core.record import FrozenDict, Record
from ..model.triangle import Triangle
from ..reserving import (
    Development,
    OriginWeights,
    SelectedFactor,
    SelectedLossRatio,
    Strike,
    UltimateOverride,
    UltimateSelection,
)
from ..reserving.by_segment import Places, converted
from ..reserving.patterns import DevelopmentBySegment
from ..reserving.selected import EditedDevelopment, EditedTail, SelectedTail

Kind = Literal["strike", "factor", "tail", "loss_ratio", "weights", "override"]
R = TypeVar("R", bound=Record)

#: What places each kind of edit, besides its segment. A pattern or a method will do for "of".
_PLACED_BY: dict[Kind, tuple[str, ...]] = {
    "strike": ("of", "origin", "age"),
    "factor": ("of", "age"),
    "tail": ("of",),
    "loss_ratio": ("of", "origin"),
    "weights": ("origin",),
    "override": ("origin",),
}


class Edit(Record):
    """Select one thing in one segment; or with no ``value``, take that selection back.

    >>> print(Edit(what="factor", pattern="paid", where={"line": "WC"}, age=12, value=2.08, reason="benchmark"))
    the paid pattern's factor at age 12 for WC: 2.08 (benchmark)
    """

    model_config = ConfigDict(allow_inf_nan=False)

    what: Kind
    #: The named pattern that a strike, factor or tail belongs to.
    pattern: str | None = None
    #: The method that a loss ratio belongs to, or a strike, factor or tail. Any named pattern of its is edited.
    method: str | None = None
    #: The members of the segment. A study with one segment needs none.
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)
    origin: int | str | dt.date | None = None
    #: The age at which the link ratio or the factor starts.
    age: int | None = None
    #: The figure; for weights, a mapping by method; for a strike, True.
    value: bool | float | Mapping[str, float] | None = None
    reason: str = ""

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        if self.pattern is not None and (self.method is not None or self.what == "loss_ratio"):
            raise ValueError("a loss ratio belongs to a method, and a strike, factor or tail to a pattern or a method")
        given = {"of": self.method if self.pattern is None else self.pattern, "origin": self.origin, "age": self.age}
        for name, value in given.items():
            if (value is None) == (name in _PLACED_BY[self.what]):
                wanted = "pattern or method" if name == "of" else name
                raise ValueError(
                    f"an edit of the kind {self.what!r} {'needs its' if value is None else 'has no'} {wanted}"
                )
        kind, words = {"strike": (bool, "True"), "weights": (Mapping, "a weight for each method")}.get(
            self.what, (float, "a number")
        )
        if self.value is not None and not isinstance(self.value, kind):
            raise ValueError(f"the value of an edit of the kind {self.what!r} is {words}, not {self.value!r}")
        return self

    @property
    def place(self) -> str:
        """What is edited, in words."""
        owner = f"the {self.pattern} pattern's" if self.pattern else f"{self.method}'s" if self.method else "the"
        thing = {"strike": "link ratio", "override": "ultimate"}.get(self.what, self.what.replace("_", " "))
        parts = [owner, thing, f"of {self.origin}" * (self.origin is not None), f"at age {self.age}" * bool(self.age)]
        return " ".join(filter(None, [*parts, f"for {', '.join(map(str, self.where.values()))}" * bool(self.where)]))

    def __str__(self) -> str:
        if self.value is None or self.value is False:
            value = "restored" if self.what == "strike" else "no longer selected"
        elif isinstance(self.value, Mapping):
            value = ", ".join(f"{name} {weight:g}" for name, weight in self.value.items() if weight)
        else:
            value = "struck" if self.what == "strike" else f"{self.value:,.10g}"
        return f"{self.place}: {value}" + f" ({self.reason})" * bool(self.reason)


def edited(selection: UltimateSelection, edits: Iterable[Edit], paid: Triangle) -> UltimateSelection:
    """The selection after each edit in turn. Every other segment keeps what it had."""
    for edit in edits:
        if not isinstance(edit, Edit):
            raise DataError(f"A study is edited by a list of Edit, not of {type(edit).__name__}.")
        try:
            selection = _Editor(edit, paid).applied_to(selection)
        except ValidationError as error:
            raise DataError(f"Cannot change {edit.place}: {in_plain_words(error)[0]}") from None
        except DataError as error:
            raise DataError(f"Cannot change {edit.place}: {error}") from None
    return selection


class _Editor:
    def __init__(self, edit: Edit, paid: Triangle) -> None:
        self.edit, self.segments, self.origins = edit, paid.segments, paid.layout.origins
        rows = self.segments._matching(edit.where)
        if len(rows) > 1:
            raise DataError(f"that is {len(rows):,} segments; name one by its {listing(self.segments.dimensions)}.")
        self.row = int(rows[0])
        self.origin = None if edit.origin is None else self.origins.key(edit.origin)
        if self.origin is not None and self.origin not in self.origins.keys:
            raise DataError(f"the origins run from {self.origins.labels[0]} to {self.origins.labels[-1]}.")

    def applied_to(self, selection: UltimateSelection) -> UltimateSelection:
        edit = self.edit
        if edit.what == "override":
            overrides = self._with(selection.overrides, UltimateOverride, origin=edit.origin, ultimate=edit.value)
            return selection.replace(overrides=overrides)
        if edit.what == "weights":
            return selection.replace(by_origin=self._weights(selection.by_origin))
        name = edit.pattern
        if edit.method is not None:
            indication = _named("method", edit.method, selection.methods)
            name = None if edit.what == "loss_ratio" else indication.pattern
            if name is None:
                changed = indication.replace(method=self._settings(indication.method))
                return selection.replace(methods={**selection.methods, edit.method: changed})
        return selection.replace(
            patterns={**selection.patterns, name: self._settings(_named("pattern", name, selection.patterns))}
        )

    def _settings(self, holder: R) -> R:
        """A method or a named pattern, with the edit."""
        edit, value = self.edit, self.edit.value
        setting = {"loss_ratio": "selected_ratios", "tail": "tail"}.get(edit.what, "development")
        if setting not in type(holder).model_fields:
            raise DataError(f"{type(holder).__name__} has no such setting.")
        old = getattr(holder, setting)
        if edit.what == "loss_ratio":
            return holder.replace(
                selected_ratios=self._with(old, SelectedLossRatio, origin=edit.origin, loss_ratio=value)
            )
        if edit.what == "tail":
            beneath, tails = (old.tail, old.selected) if isinstance(old, EditedTail) else (old, ())
            tails = self._with(tails, SelectedTail, factor=value)
            return holder.replace(tail=EditedTail(tail=beneath, selected=tails) if tails else beneath)
        return holder.replace(development=self._development(old))

    def _development(self, old: Any) -> Any:
        edit = self.edit
        if isinstance(old, DevelopmentBySegment):
            # Each is boxed, since two segments may hold the very same object.
            boxes = converted(old.developments, lambda each: [each])
            for box, rows in Places("The development", self.segments).groups(boxes):
                if self.row in rows:
                    box[0] = self._within(rows)._development(box[0])
            return old.replace(developments=converted(boxes, lambda box: box[0]))
        if edit.what == "strike":
            if isinstance(old, Development):
                return old.replace(exclude=self._with(old.exclude, Strike, origin=edit.origin, age=edit.age))
            if (inner := getattr(old, "development", None)) is None:
                raise DataError("that pattern is not an average of link ratios, so it has none to strike.")
            return old.replace(development=self._development(inner))
        if isinstance(old, Development):
            return old.replace(selected=self._with(old.selected, SelectedFactor, age=edit.age, factor=edit.value))
        beneath, factors = (old.development, old.selected) if isinstance(old, EditedDevelopment) else (old, ())
        factors = self._with(factors, SelectedFactor, age=edit.age, factor=edit.value)
        return EditedDevelopment(development=beneath, selected=factors) if factors else beneath

    def _within(self, rows: Any) -> _Editor:
        """For settings that are fitted to only these segments."""
        narrow = copy.copy(self)
        narrow.segments, narrow.row = self.segments._subset(rows), rows.tolist().index(self.row)
        return narrow

    def _weights(self, entries: tuple[OriginWeights, ...]) -> tuple[OriginWeights, ...]:
        """Weights for several origins or ages stay, since the last that applies holds."""

        def is_own(entry: OriginWeights) -> bool:
            alone = entry.from_age is None and entry.to_age is None and len(entry.origins or ()) == 1
            return alone and self.origins.key((entry.origins or ())[0]) == self.origin

        return self._with(entries, OriginWeights, is_own, origins=(self.edit.origin,), weights=self.edit.value)

    def _with(
        self, entries: tuple[Any, ...], cls: Any, is_here: Callable[[Any], bool] | None = None, **fields: Any
    ) -> tuple[Any, ...]:
        """The entries with the new one in place of any at the same place. One for several segments keeps the others."""
        kept = []
        for entry in entries:
            rows = self.segments._matching(entry.where).tolist() if (is_here or self._is_here)(entry) else []
            kept += (
                [entry.replace(where=self._where(n)) for n in rows if n != self.row] if self.row in rows else [entry]
            )
        if self.edit.value is None or self.edit.value is False:
            return tuple(kept)
        reason = self.edit.reason.strip() or ("" if cls in (Strike, OriginWeights) else "no reason was given")
        return (*kept, cls(**fields, where=self._where(self.row), reason=reason))

    def _is_here(self, entry: Any) -> bool:
        same_origin = self.origin is None or self.origins.key(entry.origin) == self.origin
        return same_origin and (self.edit.age is None or entry.age == self.edit.age)

    def _where(self, row: int) -> dict[str, Any]:
        return dict(zip(self.segments.dimensions, self.segments.rows[row], strict=True))


def _named(kind: str, name: Any, known: Mapping[str, Any]) -> Any:
    if name not in known:
        raise DataError(f"the study has no {kind} {name!r}; it has {listing(known) or 'none'}.")
    return known[name]
