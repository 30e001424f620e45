"""What the readers of triangles and vectors return."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..core.classification import Classification
from ..core.layout import Layout
from ..core.periods import Axis
from ..core.segments import UNSEGMENTED, Segments


class MatrixFields(NamedTuple):
    """The arguments of a triangle's or a vector's constructor, in their order."""

    cells: NDArray[Any]
    shape: Layout | Axis
    classification: Classification
    segments: Segments = UNSEGMENTED
    notes: Iterable[str] = ()
    absent_is_zero: bool = False
