"""``Diagonal``: each origin's value at one valuation date."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import Any, Unpack

from ..core.arrays import Floats
from ..core.classification import Meaning
from ..core.errors import check_choice
from ..core.layout import Layout
from ..core.periods import Grain, Label
from .matrix import Matrix
from .vector import Vector


class Valued(Matrix):
    """What triangles and diagonals share: origins, a Cantor layout and a valuation date."""

    __slots__ = ()
    _shape: Layout

    @property
    def layout(self) -> Layout:
        return self._shape

    @property
    def origins(self) -> tuple[Label, ...]:
        return self._shape.origins.labels

    @property
    def origin_grain(self) -> Grain:
        return self._shape.origins.grain

    @property
    def valued_at(self) -> dt.date | None:
        """The latest valuation date; None where origins are numbered without a calendar."""
        label = self._shape.origins.valuation_label(self._shape.valuation)
        return label if isinstance(label, dt.date) else None

    @property
    def is_cumulative(self) -> bool | None:
        """None for values that are neither cumulative nor incremental, such as link ratios."""
        return self._classification.cumulative


class Diagonal(Valued):
    """One valuation. It knows each value's origin and age, so it combines with a vector along either.

    >>> Diagonal.from_values([90, 0, 0], first_origin=2021, valued_at="2023-12-31").ages
    (36, 24, 12)
    """

    __slots__ = ()
    _is_diagonal = True

    @staticmethod
    def from_values(
        values: Iterable[float | None],
        *,
        first_origin: Any,
        valued_at: Any,
        origin_grain: Grain | None = None,
        year_end: int | None = None,
        cumulative: bool = True,
        **meaning: Unpack[Meaning],
    ) -> Diagonal:
        """From one value for each origin, oldest first."""
        vector = Vector.from_values(values, first_origin=first_origin, grain=origin_grain, year_end=year_end, **meaning)
        return vector.to_diagonal(valued_at, cumulative=cumulative)

    @property
    def values(self) -> Floats:
        """(origins,), or (segments, origins) where there are dimensions; oldest first."""
        return self.cells

    @property
    def ages(self) -> tuple[int, ...]:
        """Each origin's age in months, in the order of ``values``."""
        return tuple(self._shape.cell_age.tolist())

    def to_vector(self, along: str = "origin") -> Vector:
        """The same values, labelled by origin or by age alone."""
        check_choice("along", along, ("origin", "age"))
        axis = self._shape.origins if along == "origin" else self._shape.ages.with_keys(self.ages)
        return self._vector(Vector, self._cells, axis)
