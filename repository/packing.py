"""From an object, and all that it holds, to nodes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic import PydanticUserError, TypeAdapter

from ..core.method import Result
from ..core.record import Record, same
from ..core.segments import Segments
from ..core.storable import Storable, trail_of
from ..core.table import Table
from ..model.matrix import Matrix
from .errors import StoreError
from .frames import key_of, to_parquet, types_of
from .nodes import FORMAT, Node, Part, TableRow, dumps, member_lines, sha256
from .stored_forms import kinds_of, state_of
from .unavailable import Unavailable
from .values import UnsupportedError, encode, tagged

if TYPE_CHECKING:
    import pandas as pd


def is_upstream(whole: list[str], role: str) -> bool:
    """Whether an object of these kinds rests on the part with this role."""
    if Result.stored_as in whole:
        return role.split(".")[0] in ("method", "inputs")
    return role != "segments"


class Outputs:
    """Lets whatever is made from a stored result's ultimates, say, be traced to that result."""

    def __init__(self) -> None:
        self._upstream: dict[str, set[str]] = {}

    def mark(self, node: Node, whole: Any, parts: Iterable[Any]) -> None:
        """Take note of a node, after its parts; ``parts`` are their objects, in the node's order."""
        upstream = self._upstream[node.digest] = {part.digest for part in node.parts if part.upstream}
        upstream.update(*(self._upstream.get(digest, ()) for digest in list(upstream)))
        if not isinstance(whole, Result):
            return
        for part, thing in zip(node.parts, parts, strict=True):
            # A pattern that was given to the method comes back in the result, but the result did not make it.
            if part.digest not in upstream and isinstance(thing, Storable) and not isinstance(thing, Segments):
                trail = trail_of(thing)
                trail.parents = tuple(dict.fromkeys([*trail.parents, trail_of(whole)]))


class Holdings:
    """What the store to be written holds already. This one holds nothing."""

    def node(self, digest: str) -> Node | None:
        """A node's document alone."""
        return None

    def table(self, key: str) -> tuple[TableRow, bytes | memoryview] | None:
        """A table's row, and its Parquet."""
        return None


class Package:
    """An object's nodes, with every part before the whole that holds it."""

    def __init__(self, thing: Storable, packer: Packer | None = None) -> None:
        if isinstance(thing, Unavailable):
            raise StoreError(f"This object cannot be saved again, because {thing.why}. export() copies it as it is.")
        if not isinstance(thing, Storable):
            raise StoreError(
                f"A {type(thing).__name__} cannot be saved. Save a triangle, vector, method, result or Record, "
                "or wrap a frame in a Table."
            )
        packer = packer or Packer(Holdings())
        self.root = packer.pack(thing)
        whole = packer.within(thing, upstream=False)
        digests = {packer.seen[id(part)].node.digest for part in whole}
        self.nodes = {digest: node for digest, node in packer.nodes.items() if digest in digests}
        #: What has been worked out from each part, by the part's digest.
        self.memos = {packer.seen[id(part)].node.digest: dict(own) for part in whole if (own := trail_of(part).memos)}
        #: The trails of the object and of all that it rests on, and of any part that a saved object came from.
        self.trails = [trail_of(part) for part in packer.within(thing, upstream=True) if not isinstance(part, Segments)]
        self.trails += [trail_of(part) for part in whole if trail_of(part).waiting]


class _Packed(NamedTuple):
    #: Holding the object keeps its id from being given to another while we work.
    thing: Storable
    node: Node
    parts: list[Storable]


class Packer:
    """Makes each object's node once, however many others hold it."""

    def __init__(self, holdings: Holdings) -> None:
        self.holdings = holdings
        self.nodes: dict[str, Node] = {}
        self.seen: dict[int, _Packed] = {}
        self._outputs = Outputs()

    def within(self, thing: Storable, upstream: bool) -> list[Storable]:
        """A packed object and all that it holds, or only all that it rests on."""
        pending, found = [thing], {}
        while pending:
            if id(current := pending.pop()) not in found:
                found[id(current)], node, parts = self.seen[id(current)]
                pending += (held for held, part in zip(parts, node.parts, strict=True) if part.upstream or not upstream)
        return list(found.values())

    def pack(self, thing: Storable) -> Node:
        if id(thing) not in self.seen:
            # A table cannot change, so one that this store has held is still what it was.
            digest = trail_of(thing).digest if type(thing) is Table else None
            held = self.holdings.node(digest) if digest else None
            node, parts = (held, []) if held else self._encode(thing)
            self.nodes.setdefault(node.digest, node)
            self.seen[id(thing)] = _Packed(thing, node, parts)
            if isinstance(thing, Segments):
                node.segments = thing
            else:
                trail_of(thing).fingerprint, trail_of(thing).digest = node.fingerprint, node.digest
            self._outputs.mark(node, thing, parts)
        return self.seen[id(thing)].node

    def _encode(self, thing: Storable) -> tuple[Node, list[Storable]]:
        kinds = list(kinds_of(type(thing)))
        sink, state = _Sink(self, kinds), state_of(thing)
        header: dict[str, Any] = {"format": 1, "kinds": sink.kinds}
        cells, lines = memoryview(b""), []
        if isinstance(thing, Segments):
            lines = member_lines(thing)
            header["lines"] = {"count": len(state.pop("rows")), "digest": sha256("\n".join(lines))}
        if isinstance(thing, Matrix):
            block = np.ascontiguousarray(state.pop("cells"), dtype="<f8")
            cells = block.data.cast("B")
            latest = state["layout"]["diagonals"][-1][2] if "layout" in state else block.shape[1]
            header["cells"] = {"count": len(block), "width": block.shape[1], "latest": latest, "digest": sha256(cells)}
        header["state"] = {name: _encode_field(thing, name, value, sink) for name, value in state.items()}
        if isinstance(thing, Matrix):
            numbers = {
                name: value for name, value in header["state"].items() if name not in ("notes", "absent_is_zero")
            }
            header["fingerprint"] = sha256(dumps([kinds[0], header["cells"], numbers]))
        if isinstance(thing, Result) and not type(thing).__module__.startswith("actuarial_objects."):
            header["summary"] = _encode_summary(thing, sink)
        header |= _index_fields(thing, sink) | {"parts": sink.parts, "blobs": list(sink.blobs)}
        if sink.tables:
            header |= {"format": FORMAT, "tables": list(sink.tables)}
        return Node(dumps(header), cells, lines, sink.blobs | sink.parquet, list(sink.tables.values())), sink.held


class _Sink:
    def __init__(self, packer: Packer, kinds: list[str]) -> None:
        self.packer, self.kinds = packer, kinds
        self.parts: list[Part] = []
        self.held: list[Storable] = []
        self.blobs: dict[str, bytes | memoryview] = {}
        self.tables: dict[str, TableRow] = {}
        self.parquet: dict[str, bytes | memoryview] = {}

    def blob(self, data: bytes | memoryview) -> str:
        digest = sha256(data)
        self.blobs[digest] = data
        return digest

    def table(self, frame: pd.DataFrame, role: str) -> dict[str, Any]:
        types = types_of(frame)
        key = key_of(frame, types, role)
        if held := self.packer.holdings.table(key):
            row, data = held
        else:
            data = to_parquet(frame, role)
            row = TableRow(key, sha256(data), types, False)
        if row.by_blob:
            return tagged("frame", self.blob(data))
        self.tables[key], self.parquet[row.digest] = row, data
        return tagged("table", key)

    def part(self, thing: Storable, role: str) -> str:
        node = self.packer.pack(thing)
        self.parts.append(Part(role, node.digest, node.fingerprint, is_upstream(self.kinds, role)))
        self.held.append(thing)
        return node.digest


def field_adapter(cls: type[Record], name: str) -> TypeAdapter[Any]:
    annotation: Any = cls.model_fields[name].annotation
    return TypeAdapter(annotation)


def _encode_field(thing: Storable, name: str, value: Any, sink: _Sink) -> Any:
    try:
        return encode(value, name, sink)
    except UnsupportedError as error:
        # An enum, a dataclass or a plain pydantic model can be rebuilt from JSON by the field's own annotation.
        if isinstance(thing, Record) and name in type(thing).model_fields:
            try:
                adapter = field_adapter(type(thing), name)
                plain = adapter.dump_json(value, warnings=False)
                if same(adapter.validate_json(plain), value):
                    return {"$typed": plain.decode()}
            except (ValueError, PydanticUserError):
                pass
        raise StoreError(f"{type(thing).__name__}.{error}") from None


def _encode_summary(result: Result, sink: _Sink) -> Any:
    """Kept so that the result can be read where its class is not imported."""
    frame = result.summary()
    frame = frame.reset_index() if any(name is not None for name in frame.index.names) else frame
    mixed = [
        name for name in frame.columns if frame[name].dtype == object and frame[name].dropna().map(type).nunique() > 1
    ]
    frame = frame.astype(dict.fromkeys(mixed, str)).rename(columns=str)
    return encode(frame, "summary", sink)


def _index_fields(thing: Storable, sink: _Sink) -> dict[str, Any]:
    """What ``find`` knows an object by. A result has its own segments, and its input's measure."""
    nodes = [(part, sink.packer.nodes[part.digest]) for part in sink.parts if not part.role.startswith("method")]
    measures = [node.header["measure"] for part, node in nodes if part.upstream]
    segments = [
        node.digest if "lines" in node.header else node.header["segments"]
        for _, node in sorted(nodes, key=lambda pair: pair[0].upstream)
    ]
    return {
        "measure": thing.classification.measure if isinstance(thing, Matrix) else next(filter(None, measures), None),
        "segments": next(filter(None, segments), None),
    }
