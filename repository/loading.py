"""Loads a version whole, or a part of it, some of its segments, or its latest diagonal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection

from ..core.errors import listing
from ..core.segments import member_text, wanted_members
from ..core.storable import trail_of
from ..model.matrix import Matrix
from ..model.triangle import Triangle
from . import contents, search
from .catalog import Reference, Version, provenance_of
from .errors import DamagedError, NotFoundError, StoreError
from .nodes import Node
from .unpacking import Loader, stored_trail


@contextmanager
def naming(version: Version) -> Iterator[None]:
    """Say which version any damage belongs to."""
    try:
        yield
    except DamagedError as error:
        raise DamagedError(f"{version} cannot be loaded. {error} Restore the store from a backup.") from None


def load(
    connection: Connection,
    version: Version,
    part: str | None,
    where: Mapping[str, Any] | None,
    latest: bool,
    hierarchy: Reference | None,
) -> Any:
    with naming(version):
        loader = Loader(connection, provenance_of(connection, version))
        if part is None and not where and not latest:
            return loader.part(version.digest)
        node = _part(connection, contents.read_document(connection, version.digest)[1], part or "")
        if not where and not latest:
            return loader.part(node.digest)
        if Matrix.stored_as not in node.kinds:
            roles = listing(found.role for found in node.parts)
            raise StoreError(
                f"{version} is a {node.kinds[0]}, which has no cells of its own; pass part=, one of {roles}."
            )
        if latest and Triangle.stored_as not in node.kinds:
            raise StoreError(f"latest=True is for a triangle, and this is a {node.kinds[0]}.")
        positions = search.positions(connection, node.header["segments"], where, hierarchy) if where else None
        matrix = load_segments(connection, node, positions, latest, where or {})
        trees = search.hierarchies(connection, set(where or ()).difference(matrix.dimensions), hierarchy).values()
        trail_of(matrix).parents += tuple(stored_trail(tree.fingerprint) for tree in trees)
        return matrix


def load_segments(
    connection: Connection, node: Node, positions: Sequence[int] | None, latest: bool, where: Mapping[str, Any]
) -> Any:
    loader = Loader(connection)
    if node.header["state"]["attributes"] and positions is not None and not latest:
        # What a subclass keeps beside its cells may go by segment too, so only its own select() can cut it.
        whole = loader.part(node.digest)
        chosen = whole.segments._subset(positions)
        return whole.select({name: chosen.members(name) for name in chosen.dimensions})
    matrix = loader.slice(node, positions, latest)
    for name in set(where).intersection(matrix.dimensions):
        if not set(map(member_text, matrix.segments.members(name))) <= set(wanted_members(where[name])):
            raise DamagedError(f"The index of the members of {name} is damaged.")
    return matrix


def _part(connection: Connection, node: Node, path: str) -> Node:
    """Follow a path such as "development.pattern" down from a node."""
    while path:
        part = next((found for found in node.parts if f"{path}.".startswith(f"{found.role}.")), None)
        if part is None:
            raise NotFoundError(
                f"A {node.kinds[0]} has no part {path!r}; it has {listing((p.role for p in node.parts), 20) or 'none'}."
            )
        node, path = contents.read_document(connection, part.digest)[1], path[len(part.role) + 1 :]
    return node
