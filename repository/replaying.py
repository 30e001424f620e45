"""Computes a stored result again, and says what may lie behind any difference."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..core.method import Result
from . import provenance
from .catalog import Version
from .comparison import differences, differences_in_figures
from .corrections import corrections_to
from .errors import MissingClassError, StoreError

if TYPE_CHECKING:
    import pandas as pd

#: Another release may add the same numbers in another order. That moves a figure by less than this share of it.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Replay:
    """A stored result computed again from its stored method and inputs."""

    version: Version
    stored: Any
    #: What the method gives today.
    result: Any
    #: As ``differences`` gives them, with the stored values as ``before``.
    differences: pd.DataFrame
    #: If it differs, what has been put right in its methods since the release that saved it.
    corrections: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def matches(self) -> bool:
        return self.differences.empty

    def __bool__(self) -> bool:
        return self.matches

    def __repr__(self) -> str:
        if self.matches:
            return f"{self.version} replays to the stored result."
        then, now = self.version.software, provenance.software()
        lines = [
            f"{self.version}, saved by actuarial-objects {self.version.library_version}, replays with "
            f"{len(self.differences):,} differences:",
            self.differences.to_string(index=False, max_rows=20),
            f"Before was made by {_named(then)}{', which recorded no versions of numpy or scipy' * (len(then) < 2)}.",
            f"After was made by {_named(now)}.",
            *(f"Corrected since: {text}" for text in self.corrections),
        ]
        if not self.corrections:
            lines.append("No release since has corrected the methods that it uses.")
        if any(then.get(name, number) != number for name, number in now.items() if name != provenance.LIBRARY):
            lines.append("Another numpy or scipy can change random draws, and the last digits of a fit.")
        return "\n".join(lines)


def _named(software: Mapping[str, str]) -> str:
    return ", ".join(map(" ".join, software.items()))


def replay(version: Version, stored: Any, missing: list[str], tolerance: float) -> Replay:
    """``missing`` says why any of the stored objects could not be given their own classes."""
    if missing:
        raise MissingClassError(
            f"{version} cannot be replayed, because {' and '.join(dict.fromkeys(missing))}. "
            "Import the module that defines it, and replay again. Its numbers can be loaded without it."
        )
    if not isinstance(stored, Result):
        raise StoreError(f"{version} is a {version.kind}; only a result can be replayed.")
    try:
        inspect.signature(stored.method.fit).bind(**stored.inputs)
    except TypeError as error:
        raise StoreError(f"{version} cannot be replayed: its inputs are not the arguments of fit ({error}).") from None
    result = stored.method.fit(**stored.inputs)
    if provenance.is_this_release(version.software):
        return Replay(version, stored, result, differences(stored, result, tolerance))
    found = differences_in_figures(stored, result, max(tolerance, ROUNDING))
    corrections = () if found.empty else corrections_to(stored, version.software[provenance.LIBRARY])
    return Replay(version, stored, result, found, corrections=corrections)
