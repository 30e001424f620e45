"""Lets a package import each of its public names when it is first used, so that a program starts quickly."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

#: For each package that waits, the modules that it has promised.
_MODULES: dict[str, list[str]] = {}


def on_first_use(
    package: str, names: Mapping[str, str], subpackages: Sequence[str] = ()
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's ``__getattr__`` and ``__dir__``. ``names`` gives the names in each module, with spaces between."""
    home = {name: module for module, held in names.items() for name in held.split()}
    modules = {*subpackages, *(module.partition(".")[0] for module in names)}
    own = vars(sys.modules[package])
    _MODULES[package] = list(names)

    def get(name: str) -> Any:
        if name in home:
            return own.setdefault(name, getattr(import_module(f".{home[name]}", package), name))
        if name in modules:
            return import_module(f".{name}", package)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return get, lambda: sorted({*own, *home, *subpackages})


def import_whole(package: str) -> None:
    """Import a package with all of its public names, so that its storable classes are known."""
    import_module(package)
    for module in _MODULES.get(package, ()):
        import_module(f".{module}", package)


def finish_imports() -> None:
    """Import the rest of each package that is in use."""
    for package in list(_MODULES):
        import_whole(package)
