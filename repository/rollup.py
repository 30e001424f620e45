"""Adds across stored objects, and refuses to count a segment twice."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from sqlalchemy import Connection

from ..core.errors import IncompatibleError, listing
from ..core.segments import Segments, member_text
from ..core.storable import Storable, mark_derived
from ..model.arithmetic import stack
from ..model.hierarchy import Hierarchy
from ..model.matrix import Matrix
from . import catalog, contents, search
from .catalog import Reference, Version
from .errors import NotFoundError, StoreError
from .loading import load_segments, naming
from .unpacking import Loader


def roll_up(
    connection: Connection,
    references: Sequence[Reference] | None,
    by: tuple[str, ...],
    where: Mapping[str, Any],
    kind: str | type[Storable],
    measure: str | None,
    hierarchy: Reference | None,
) -> Matrix:
    chosen: list[tuple[Version, list[int] | None]]
    if references is None:
        chosen = list(search.search(connection, where, kind, measure, hierarchy))
    else:
        chosen = _named(connection, references, where, hierarchy)
    if not chosen:
        raise NotFoundError("No stored object matches, so there is nothing to roll up.")
    if unknown := search.unknown_members(connection, where, hierarchy):
        raise NotFoundError(f"No stored segment has {unknown[0]}.")
    names, matrices = [version.name for version, _ in chosen], []
    for version, positions in chosen:
        with naming(version):
            node = contents.read_document(connection, version.digest)[1]
            if Matrix.stored_as not in node.kinds:
                raise StoreError(f"{version} is a {version.kind}; only triangles, diagonals and vectors roll up.")
            matrices.append(load_segments(connection, node, positions, False, where))
    _check_one_measure(names, matrices, measure)

    levels = {*by, *(name for matrix in matrices for name in matrix.dimensions)}
    digests = dict.fromkeys(
        version.digest for version in search.hierarchies(connection, sorted(levels), hierarchy).values()
    )
    trees: list[Hierarchy] = list(map(Loader(connection).part, digests))
    extended = [matrix.segments for matrix in matrices]
    for tree in trees * len(trees):  # one hierarchy may start where another ends
        extended = [tree._extend(segments) for segments in extended]
    _refuse_overlap(names, extended)
    for name, segments in zip(names, extended, strict=True):
        if lacking := [level for level in by if level not in segments.dimensions]:
            raise IncompatibleError(f"{name!r} is not split by {listing(lacking)}, so it cannot be rolled up by that.")
    segments, group = Segments._group(by, [row for each in extended for row in each._project(by)])
    total: Matrix = stack(matrices, segments, np.split(group, np.cumsum([len(each) for each in extended])[:-1]))
    mark_derived(total, (*matrices, *trees))
    return total


def _named(
    connection: Connection, references: Sequence[Reference], where: Mapping[str, Any], hierarchy: Reference | None
) -> list[tuple[Version, list[int] | None]]:
    versions = [catalog.resolve(connection, reference) for reference in references]
    if not where:
        return [(version, None) for version in versions]
    hits = search.matching_segments(connection, where, hierarchy)
    defined = search.hierarchies(connection, where, hierarchy)
    chosen: list[tuple[Version, list[int] | None]] = []
    for version in versions:
        segments = contents.read_document(connection, version.digest)[1].header["segments"]
        content_id, node = contents.read_document(connection, segments) if segments else (0, None)
        dimensions = set(node.header["state"]["dimensions"]) if node else set()
        for name in where:
            levels = Loader(connection).part(defined[name].digest).levels if name in defined else (name,)
            if dimensions.isdisjoint(levels[: levels.index(name) + 1]):
                raise IncompatibleError(
                    f"{version.name!r} is not split by {name}, so its share of that cannot be taken."
                )
        if content_id in hits:
            chosen.append((version, hits[content_id]))
    return chosen


def _check_one_measure(names: Sequence[str], matrices: Sequence[Matrix], wanted: str | None) -> None:
    measures = {matrix.classification.measure: name for name, matrix in zip(names, matrices, strict=True)}
    if len(measures) > 1 or (wanted and wanted not in measures):
        held = listing(f"{name!r} holds {measure or 'one with no name'}" for measure, name in measures.items())
        raise IncompatibleError(f"A roll-up adds one measure, but {held}. Pass measure=, or name the objects.")
    if any(matrix.classification.unit == "ratio" for matrix in matrices):
        raise IncompatibleError("Ratios cannot be added across segments; roll up the amounts, and then divide.")


def _refuse_overlap(names: Sequence[str], segments: Sequence[Segments]) -> None:
    """Two objects' segments are distinct only if they differ in a dimension that both have."""
    alike: dict[frozenset[str], list[int]] = {}
    for index, each in enumerate(segments):
        alike.setdefault(frozenset(each.dimensions), []).append(index)
    for one, other in [*((key, key) for key in alike), *combinations(alike, 2)]:
        shared = sorted(one & other)
        keys = {
            index: [tuple(map(member_text, row)) for row in segments[index]._project(shared)]
            for index in alike[one] + alike[other]
        }
        holder = {key: index for index in reversed(alike[one]) for key in keys[index]}
        for index in alike[other]:
            for key in keys[index]:
                if holder.get(key, index) != index:
                    place = ", ".join(map("=".join, zip(shared, key, strict=True)))
                    reason = (
                        f"both cover {place}"
                        if shared
                        else "have no dimension that tells them apart (see with_members)"
                    )
                    raise IncompatibleError(
                        f"{names[holder[key]]!r} and {names[index]!r} {reason}, so adding them would count it twice."
                    )
