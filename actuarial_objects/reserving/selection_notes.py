"""Gathers the notes of a selection's methods, so that a thing which several of them say is said once."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Notes
from ..core.warnings import WarningNote, labelled
from .projection import LARGE_FACTOR, TOO_YOUNG, position_on
from .results import ReserveResult


def gather(
    notes: Notes,
    results: Mapping[str, ReserveResult],
    weights: Mapping[str, Floats],
    patterns: Mapping[str, Collection[str]],
    known: Collection[str],
) -> None:
    """``patterns`` gives the methods that use each named pattern, and ``known`` the notes that the data already have.

    A method's warning stays one only if the method has weight where the warning applies.
    """
    speakers: dict[str, list[str]] = {}
    for name, result in results.items():
        for note in result.notes:
            if note not in known:
                speakers.setdefault(note, []).append(name)
    warned = set()
    for note, names in speakers.items():
        label = _label(names, results, patterns)
        kind = max((text for text in results[names[0]].flags if note.startswith(text)), key=len, default=note)
        masks = [results[name].flags[kind] for name in names if kind in results[name].flags]
        if isinstance(note, WarningNote):
            weighty = any(_has_weight(results[name], weights[name], kind) for name in names)
            if weighty and (kind, label if masks else "") not in warned:
                warned.add((kind, label if masks else ""))
            else:
                note = note[:]  # plain text
        notes.extend([labelled(label, note)], {labelled(label, kind): np.any(masks, axis=0)} if masks else {})


def _label(names: list[str], results: Mapping[str, ReserveResult], patterns: Mapping[str, Collection[str]]) -> str:
    if len(names) == len(results) > 1:
        return ""
    shared = [pattern for pattern, users in patterns.items() if len(users) > 1 and set(users) <= set(names)]
    others = [name for name in names if not any(name in patterns[pattern] for pattern in shared)]
    return ", ".join([*(f"The {pattern} pattern" for pattern in shared), *others])


def _has_weight(result: ReserveResult, weights: Floats, kind: str) -> bool:
    where = np.asarray(result.flags.get(kind, True)).reshape(-1, 1)
    if kind == TOO_YOUNG and (triangle := result._triangle()) is not None and (formula := result.formula()):
        where = position_on(formula.pattern, triangle)[1] > LARGE_FACTOR
    return bool(((weights > 0) & (where if len(where) == len(weights) else True)).any())
