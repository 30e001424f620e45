"""Finds a method by its name, for the command line and for study files.

The candidates are the library's own methods, any that the program has imported, and those that installed packages
declare as entry points. No name in a file or a store decides what is imported.
"""

from __future__ import annotations

import difflib
import inspect
import re
from collections.abc import Iterator

from .errors import DataError, listing
from .lazy import import_whole
from .method import Method
from .storable import storable_classes

#: A package declares ``my-method = "package.module:Class"`` in this group.
ENTRY_POINTS = "actuarial_objects.methods"
#: The library's own packages of storable classes, those most often wanted first.
FAMILIES = ("reserving", "policies", "distributions", "quality", "credibility", "claims", "pricing", "finance", "study")
_SHORT_NAMES = {
    "additive": "IncrementalAdditive",
    "calibrated": "CalibratedReserve",
    "clark": "ClarkLDF",
    "glm": "ReserveGLM",
}


def command_name(cls: type) -> str:
    """``ChainLadder`` is ``chain-ladder``."""
    short = [name for name, full in _SHORT_NAMES.items() if full == cls.__name__]
    return short[0] if short else re.sub(r"(?<=[a-z])(?=[A-Z])", "-", cls.__name__).lower()


def find_method(name: object, kind: type[Method] = Method) -> type[Method]:
    """The method of this kind with this name. Case, hyphens and spaces do not matter."""
    wanted = _plain(_SHORT_NAMES.get(_plain(name), name))
    for family in FAMILIES:
        import_whole(f"actuarial_objects.{family}")
        for cls in _imported(kind):
            if cls.stored_as == name or (_is_ours(cls) and _plain(cls.stored_as) == wanted):
                return cls
    declared, broken = installed_methods()
    found = {cls for entry, cls in declared.items() if wanted in (_plain(entry), _plain(cls.__name__))}
    found = {cls for cls in found if issubclass(cls, kind)}
    found = found or {cls for cls in _imported(kind) if wanted in (_plain(cls.stored_as), _plain(cls.__name__))}
    if len(found) == 1:
        return found.pop()
    if found:
        raise DataError(
            f"Several methods are called {name!r}; name one of {listing(sorted(c.stored_as for c in found))}."
        )
    for entry, why in broken.items():
        if _plain(entry) == wanted:
            raise DataError(f"The installed method {entry!r} cannot be loaded: {why}.")
    ours = [cls for cls in _imported(kind) if _is_ours(cls)]
    close = difflib.get_close_matches(str(name).lower(), [*map(command_name, ours), *declared], n=1)
    offered = sorted(command_name(cls) for cls in ours if kind is not Method or gives_reserves(cls))
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise DataError(f"There is no method {name!r}.{hint} The methods are {listing([*offered, *declared], 60)}.")


def installed_methods() -> tuple[dict[str, type[Method]], dict[str, str]]:
    """Import the methods that installed packages declare. Also gives why any could not be, since it stops no other."""
    from importlib.metadata import entry_points

    found, broken = {}, {}
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            cls = entry.load()
        except Exception as error:
            broken[entry.name] = f"{type(error).__name__}: {error}"
        else:
            if isinstance(cls, type) and issubclass(cls, Method):
                found[entry.name] = cls
            else:
                broken[entry.name] = f"{entry.value} is not a Method"
    return found, broken


def gives_reserves(cls: type[Method]) -> bool:
    """Whether the annotation of ``fit`` promises a result with ultimates and reserves."""
    result = storable_classes().get(str(inspect.signature(cls.fit).return_annotation))
    return {"ultimate", "reserve"} <= set(getattr(result, "model_fields", ()))


def _imported(kind: type[Method]) -> Iterator[type[Method]]:
    for cls in list(storable_classes().values()):
        if issubclass(cls, kind) and not inspect.isabstract(cls) and not cls.__name__.startswith("_"):
            yield cls


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("actuarial_objects.")


def _plain(name: object) -> str:
    return re.sub(r"[\W_]+", "", str(name).casefold())
