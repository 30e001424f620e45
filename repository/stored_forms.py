"""The kinds and fields under which a class is stored.

Both go into a digest, so they stay as they were when the class was first released, however its code is rearranged. A
field that it has gained since is stored only when it differs from its default, which therefore must never change.
"""

from __future__ import annotations

import inspect
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ..core.classification import Classification
from ..core.record import Record, same
from ..core.storable import Storable
from ..model.matrix import Matrix

RELEASED = Path(__file__).with_name("released_classes.txt")
_CLASSIFICATION = ("measure", "unit", "currency", "ratio_of", "cumulative", "basis")


class Form(NamedTuple):
    bases: list[str]
    fields: list[str]


@cache
def released() -> dict[str, Form]:
    rows = (line.split("|") for line in RELEASED.read_text("utf-8").splitlines() if not line.startswith("#"))
    return {kind.strip(): Form(bases.split(), fields.split()) for kind, bases, fields in rows}


def is_ours(cls: type) -> bool:
    return cls.__module__.startswith("actuarial_objects.")


def _form(cls: type) -> Form | None:
    return released().get(cls.stored_as) if is_ours(cls) and cls is not Storable and issubclass(cls, Storable) else None


def kinds_of(cls: type[Storable]) -> tuple[str, ...]:
    """The class's kind, and then those of its bases."""
    if form := _form(cls):
        return cls.stored_as, *form.bases
    bases = (base for base in cls.__bases__ if issubclass(base, Storable) and base is not Storable)
    inherited = [kind for base in bases for kind in kinds_of(base) if _is_lasting(kind, cls)]
    return tuple(dict.fromkeys([cls.stored_as, *reversed(dict.fromkeys(reversed(inherited)))]))


def _is_lasting(kind: str, cls: type) -> bool:
    """A private base of the library's may be renamed, so it is recorded only if a release has recorded it."""
    private = (base for base in cls.__mro__ if is_ours(base) and base.__name__.startswith("_"))
    return kind in released() or all(base.__name__ != kind for base in private)


@lru_cache(maxsize=1024)
def fields_of(cls: type[Record]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The fields that are always stored, in order, and those that a released class has gained."""
    base = next(base for base in cls.__mro__ if _form(base))
    first, now = released()[getattr(base, "stored_as", "")].fields, getattr(base, "model_fields", {})
    own = {name for each in cls.__mro__ if not is_ours(each) for name in inspect.get_annotations(each)}
    gained = sorted(name for name in now if name not in first and name not in own)
    in_order = (name for name in first if name in cls.model_fields)
    always = (next(in_order) if name in first else name for name in cls.model_fields if name not in gained)
    return tuple(always), tuple(gained)


def state_of(thing: Storable) -> dict[str, Any]:
    """What is stored of an object."""
    state, cls = thing.to_state(), type(thing)
    if isinstance(thing, Matrix) and "classification" in state:
        meaning = state["classification"]
        gained = sorted(set(meaning).intersection(Classification.model_fields).difference(_CLASSIFICATION))
        state["classification"] = _without_defaults(meaning, _CLASSIFICATION, gained, Classification.model_fields)
    if issubclass(cls, Record) and cls.to_state is Record.to_state:
        return _without_defaults(state, *fields_of(cls), cls.model_fields)
    return state


def _without_defaults(state: dict[str, Any], always: Any, gained: Any, fields: dict[str, Any]) -> dict[str, Any]:
    changed = (name for name in gained if not same(state[name], fields[name].get_default(call_default_factory=True)))
    return {name: state[name] for name in (*always, *changed)}
