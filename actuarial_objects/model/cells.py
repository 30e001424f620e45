"""What arithmetic, display, frames and reshaping need of a matrix, so that they can lie below the matrix classes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Protocol, Self, TypeVar

from ..core.arrays import Floats, Ints
from ..core.classification import Classification
from ..core.periods import Along, Axis
from ..core.segments import Segments

#: What the rows and the columns of a matrix run along.
View = tuple[Along, Along]


class Cells(Protocol):
    """Numbers with their labels, segments and meaning. ``Matrix`` documents each member."""

    _is_diagonal: ClassVar[bool]
    _shape: Any
    _view: View
    _absent_is_zero: bool | Literal["origins"]

    @property
    def block(self) -> Floats: ...
    @property
    def segments(self) -> Segments: ...
    @property
    def classification(self) -> Classification: ...
    @property
    def notes(self) -> tuple[str, ...]: ...

    def to_matrix(self) -> Floats: ...
    def _axis(self, along: Along) -> tuple[Axis, Ints]: ...
    def _headings(self, along: Along) -> Sequence[Any]: ...
    def _attributes(self) -> dict[str, Any]: ...
    def _like(self, cells: Floats, also_from: Sequence[Any] = (), **changes: Any) -> Self: ...


C = TypeVar("C", bound=Cells)
