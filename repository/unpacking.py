"""From nodes back to objects."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection

from ..core.arrays import seal
from ..core.layout import Layout
from ..core.lazy import import_whole
from ..core.lookup import FAMILIES, installed_methods
from ..core.record import Record
from ..core.segments import Segments
from ..core.storable import Storable, Trail, storable_classes, trail_of
from ..core.table import Table
from ..model.diagonal import Diagonal
from ..model.losses import LossRun
from ..model.matrix import Matrix
from . import contents, memos
from .frames import Parquet
from .nodes import Node
from .packing import Outputs, field_adapter
from .provenance import Provenance
from .unavailable import Unavailable
from .values import decode


def find_class(kind: str) -> type[Storable] | None:
    """What the library and installed packages declare, and nothing stored, decides what a load imports."""
    for package in ("actuarial_objects", *(f"actuarial_objects.{family}" for family in FAMILIES)):
        if kind in storable_classes():
            break
        import_whole(package)
    if kind not in storable_classes():
        installed_methods()
    return storable_classes().get(kind)


def stored_trail(fingerprint: str) -> Trail:
    """The trail of a stored object that is not in memory."""
    trail = Trail()
    trail.fingerprint = fingerprint
    return trail


class Loader:
    """Builds each stored object once, however many others hold it."""

    def __init__(self, connection: Connection, made: Provenance | None = None, after: Loader | None = None) -> None:
        """What is built remembers how it was ``made``. What the loader ``after`` which it comes has built is reused."""
        self._connection, self._made = connection, made
        self._built: dict[str, Any] = after._built if after else {}
        self._outputs: Outputs = after._outputs if after else Outputs()
        self._open: list[Node] = []
        #: Why some objects could not be given their own classes.
        self.missing: list[str] = []

    @property
    def digests(self) -> list[str]:
        """Of all that has been loaded, and so checked."""
        return list(self._built)

    def blob(self, digest: str) -> bytes | memoryview:
        return self._open[-1].blob(digest)

    def part(self, digest: str) -> Any:
        if digest not in self._built:
            node = contents.read(self._connection, digest)
            thing = self._built[digest] = node.segments if node.lines else self._build(node, {})
            if isinstance(thing, Storable) and not isinstance(thing, Segments):
                trail = trail_of(thing)
                trail.fingerprint, trail.digest = node.fingerprint, digest
                if LossRun.stored_as in node.kinds:
                    trail.memos = memos.read(self._connection, digest)
                if self._made:
                    trail.software, trail.read_from = (
                        self._made.software,
                        self._made.read_from.get(node.fingerprint, ()),
                    )
            self._outputs.mark(node, thing, (self._built.get(part.digest) for part in node.parts))
        return self._built[digest]

    def slice(self, node: Node, positions: Sequence[int] | None, latest: bool) -> Any:
        """Some segments of a matrix, or only its last diagonal, fetching no other cells or members."""
        segments = contents.read(self._connection, node.header["segments"], positions).segments
        node = contents.read(self._connection, node.digest, positions, latest)
        given: dict[str, Any] = {"segments": segments}
        if positions is not None:
            given["absent_is_zero"] = node.header["state"]["absent_is_zero"] and "origins"
        if latest:
            layout = Layout.from_state(decode(node.header["state"]["layout"], self))
            given |= {"layout": layout.part(slice(-1, None)).to_state(), "attributes": {}}
        thing = self._build(node, given, Diagonal if latest else None)
        trail_of(thing).parents = (stored_trail(node.fingerprint),)
        return thing

    def _build(self, node: Node, given: dict[str, Any], cls: type[Storable] | None = None) -> Any:
        if node.kinds[0] == Table.stored_as:
            return Table._from_source(Parquet(node.blob(node.header["state"]["frame"]["v"])))
        self._open.append(node)
        try:
            return self._instance(node, given, cls)
        finally:
            self._open.pop()

    def _instance(self, node: Node, given: dict[str, Any], cls: type[Storable] | None) -> Any:
        kind, stored = node.kinds[0], node.header["state"]
        cls = cls or find_class(kind)
        why = _why_not(kind, cls, stored)
        state = {
            name: self._field(None if why else cls, name, stored[name]) for name in stored if name not in given
        } | given
        if "cells" in node.header:
            cells = np.frombuffer(node.cells, "<f8").astype(np.float64)
            state["cells"] = seal(cells.reshape(len(state["segments"]), -1))
        if cls is not None and not why:
            return cls.from_state(state)
        self.missing.append(why)
        if Matrix.stored_as in node.kinds:
            base = next(found for found in map(find_class, node.kinds) if found)
            note = f"This is loaded as a plain {base.__name__}, because {why}."
            return base.from_state({**state, "notes": (*state["notes"], note)})
        return Unavailable(kind, state, decode(node.header.get("summary"), self), why)

    def _field(self, cls: type[Storable] | None, name: str, value: Any) -> Any:
        if not (isinstance(value, dict) and "$typed" in value):
            return decode(value, self)
        if cls is None or not issubclass(cls, Record):
            return json.loads(value["$typed"])
        return field_adapter(cls, name).validate_json(value["$typed"])


def _why_not(kind: str, cls: type[Storable] | None, stored: dict[str, Any]) -> str:
    """Why a class cannot take this state; empty if it can."""
    if cls is None:
        return f"the class {kind} is not imported"
    if issubclass(cls, Record) and cls.to_state is Record.to_state:
        if gone := set(stored).difference(cls.model_fields):
            return f"the class {kind} no longer has the stored field {min(gone)!r}"
        if added := [name for name, field in cls.model_fields.items() if field.is_required() and name not in stored]:
            return f"the class {kind} now needs the field {added[0]!r}, which was not stored"
    return ""
