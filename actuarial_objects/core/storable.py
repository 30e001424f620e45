"""What the store needs from an object: a permanent kind, a state, and a trail to what it was made from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self, TypeVar

from .errors import ActuarialError
from .lazy import finish_imports

S = TypeVar("S", bound="Storable")

_CLASSES: dict[str, type[Storable]] = {}


class Trail:
    """Where an object in memory came from, without keeping its ancestors' data alive.

    The store writes ``fingerprint`` when it saves or loads the object. A result fitted to
    ``repo.load("paid").select(...)`` can then be traced to "paid", although its input is not that triangle itself.
    """

    __slots__ = ("digest", "fingerprint", "memos", "parents", "read_from", "software", "waiting")

    def __init__(self, parents: tuple[Trail, ...] = ()) -> None:
        self.parents = parents
        self.fingerprint: str | None = None
        #: A table's digest when it was last saved or loaded, which spares encoding it again.
        self.digest: str | None = None
        #: What has been worked out from the object alone. The store keeps these for the release that made them.
        self.memos: dict[str, Any] = {}
        #: The files or queries that a reader made the object from.
        self.read_from: tuple[str, ...] = ()
        #: For a loaded object, the versions of the software that made it.
        self.software: Mapping[str, str] | None = None
        #: Objects made from this one that were saved before it, to be linked to it if it is saved too.
        self.waiting: tuple[Trail, ...] = ()


def started_trail(thing: Storable) -> Trail | None:
    """The object's trail, if it has one. This goes around pydantic's lookup, which is slow to say no."""
    try:
        trail: Trail = object.__getattribute__(thing, "_trail")
    except AttributeError:
        return None
    return trail


def trail_of(thing: Storable) -> Trail:
    """The object's trail, started if it has none."""
    if (trail := started_trail(thing)) is None:
        trail = Trail()
        object.__setattr__(thing, "_trail", trail)
    return trail


def mark_derived(thing: Storable, parents: Iterable[Storable]) -> None:
    """Record that a newly made object was computed from others."""
    object.__setattr__(thing, "_trail", Trail(tuple(map(trail_of, parents))))


def mark_read(thing: S, *sources: str) -> S:
    """Record the files or queries that a newly made object was read from. They are no part of its content."""
    trail_of(thing).read_from = tuple(dict.fromkeys(filter(None, sources)))
    return thing


class Storable:
    """Anything that a repository can keep.

    Defining a subclass registers it. Its kind is its module and name, unless it sets ``stored_as``, which lets
    the class move later. The library's own classes are stored under their bare names.
    """

    __slots__ = ()
    stored_as: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        ours = cls.__module__.startswith("actuarial_objects.")
        if "stored_as" not in cls.__dict__:
            cls.stored_as = cls.__name__ if ours else f"{cls.__module__}.{cls.__qualname__}"
        elif not ours and "." not in cls.stored_as:
            finish_imports()  # The name may be that of a class which has not been used yet.
        holder = _CLASSES.get(cls.stored_as)
        if holder and holder.__module__.startswith("actuarial_objects.") and holder.__module__ != cls.__module__:
            raise TypeError(f"The kind {cls.stored_as!r} belongs to {holder.__module__}; choose another name.")
        _CLASSES[cls.stored_as] = cls

    def to_state(self) -> dict[str, Any]:
        """The object as named parts: plain values, dates, arrays, tables and other storable objects."""
        raise ActuarialError(f"{type(self).__name__} must define to_state and from_state to be stored.")

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """The object that gave this state."""
        raise ActuarialError(f"{cls.__name__} must define to_state and from_state to be loaded.")


def storable_classes() -> Mapping[str, type[Storable]]:
    """The storable classes imported so far, by kind."""
    return _CLASSES
