"""The mark by which a workbook that comes back is known to have been written from this study, as it now stands."""

from __future__ import annotations

import hashlib
import re
from typing import Any, NamedTuple

from ..core.errors import ActuarialError
from ..core.storable import Storable
from ..model.matrix import Matrix
from ..repository.packing import Package
from ..study import Statement
from .subject import Subject

STAMP_LABEL = "Written from"
#: In place of a part that the workbook's subject did not have, as reserves alone have no title.
ABSENT = "x"


class Stamp(NamedTuple):
    data: str
    selection: str
    statement: str
    title: str
    #: For a close, what it is compared with.
    previous: str

    @classmethod
    def of(cls, subject: Subject) -> Stamp:
        assert subject.selection is not None and subject.statement is not None
        inputs, stated = subject.selection.inputs, subject.statement.method
        data = sorted({**inputs.get("others", {}), **inputs}.items())
        return cls(
            _mark(*(each for _, each in data if isinstance(each, Matrix))),
            _mark(subject.selection.method),
            _mark(stated) if subject.study or stated != Statement() else ABSENT,
            _mark(subject.study.title) if subject.study else ABSENT,
            _mark(subject.close.method, subject.close.inputs["previous"]) if subject.close else ABSENT,
        )

    @classmethod
    def read(cls, text: Any) -> Stamp | None:
        parts = str(text).strip().split("-")
        is_stamp = len(parts) == len(cls._fields) and all(re.fullmatch(f"[0-9a-f]{{8}}|{ABSENT}", p) for p in parts)
        return cls(*parts) if is_stamp else None

    def __str__(self) -> str:
        return "-".join(self)


def _mark(*things: Any) -> str:
    return hashlib.sha256(ascii([_fingerprint(thing) for thing in things]).encode()).hexdigest()[:8]


def _fingerprint(thing: Any) -> str:
    """The store's own, which is the same before an object is saved and after it is loaded."""
    try:
        return Package(thing).root.fingerprint if isinstance(thing, Storable) else str(thing)
    except ActuarialError:  # What cannot be stored still has a workbook.
        return repr(thing)
