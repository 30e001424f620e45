"""``Preview``: what some edits would do to a study, found by fitting again only the segments that they touch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import ActuarialError
from ..core.record import Record
from ..core.segments import Segments
from ..model.matrix import Matrix
from ..reserving.by_segment import UNMATCHED
from ..reserving.indications import takes_claims
from .changes import records_in
from .edits import Edit
from .statement import StatementResult
from .study import Study

if TYPE_CHECKING:
    import pandas as pd

#: The amounts of a statement that add up over segments.
_ADDITIVE = ("case", "ibnr", "unpaid", "unallocated", "liability", "discount", "unearned")


class Preview:
    """For an application that shows each edit's effect at once. Segments are named by their positions.

    Where segments are pooled, or a method works on claims, the whole study is fitted again instead. Funding and its
    allocation are left out.

    >>> from actuarial_objects import Triangle
    >>> from actuarial_objects.reserving import ChainLadder, UltimateSelection
    >>> paid = Triangle.from_rows([[100, 150], [110]], first_origin=2021)
    >>> preview = Preview(Study(paid=paid, selection=UltimateSelection(methods={"paid": ChainLadder()})))
    >>> preview.total([Edit(what="tail", method="paid", value=2)])["unpaid"]
    370.0
    """

    def __init__(self, study: Study) -> None:
        self.study = study.replace(statement=study.statement.replace(funding=None, allocation=None))
        #: The statement with no edits.
        self.saved = self.study.state()
        self.study = self.study.replace(selection=self.saved.reserves.method)  # with any seed that was drawn
        self._amounts = {name: column.to_numpy() for name, column in self.saved.totals().items() if name in _ADDITIVE}
        self._is_pooled = any(getattr(each, "pool_by", None) is not None for each in records_in(study.selection))
        self._is_pooled |= any(takes_claims(each.method) for each in study.selection.methods.values())
        self._alone: dict[int, Study | None] = {}
        self._positions: dict[str, int] = {}
        self._fitted: dict[int | None, tuple[list[Edit], StatementResult]] = {}

    def segment(self, position: int, edits: Sequence[Edit]) -> tuple[StatementResult, int]:
        """A statement that holds this segment after the edits, and the segment's position in it."""
        if (alone := self._study_of(position)) is None:
            return self._fit(None, self.study, list(edits)), position
        return self._fit(position, alone, [each for each in edits if self._position(each) == position]), 0

    def warnings(self, position: int, edits: Sequence[Edit]) -> list[str]:
        """Those of that statement. Fitted alone, a segment does not find the others that an assumption names."""
        stated = self.segment(position, edits)[0]
        return [text for text in stated.warnings if UNMATCHED not in text or text in self.saved.warnings]

    def total(self, edits: Sequence[Edit]) -> dict[str, float]:
        """The amounts that add up, for all segments together."""
        return {name: float(np.nansum(values)) for name, values in self._edited(edits).items()}

    def liability(self, edits: Sequence[Edit]) -> pd.DataFrame:
        """The same amounts, with a row for each segment."""
        return self.study.paid.segments.to_frame().assign(**self._edited(edits))

    def _edited(self, edits: Sequence[Edit]) -> dict[str, Any]:
        amounts = {name: values.copy() for name, values in self._amounts.items()}
        for position in dict.fromkeys(map(self._position, edits)):
            stated, _ = self.segment(position, edits)
            frame = stated.totals().reindex(columns=list(amounts), fill_value=0.0)
            if self._alone[position] is None:
                return {name: column.to_numpy() for name, column in frame.items()}  # type: ignore[misc]
            for name, values in amounts.items():
                values[position] = frame[name].iloc[0]
        return amounts

    def _position(self, edit: Edit) -> int:
        if (key := repr(edit.where)) not in self._positions:
            self.study.edit([edit])  # which says what is wrong with one that names no single segment
            self._positions[key] = int(self.study.paid.segments._matching(edit.where)[0])
        return self._positions[key]

    def _fit(self, key: int | None, study: Study, edits: list[Edit]) -> StatementResult:
        if key not in self._fitted or self._fitted[key][0] != edits:
            self._fitted[key] = edits, study.edit(edits).state() if edits or key is not None else self.saved
        return self._fitted[key][1]

    def _study_of(self, position: int) -> Study | None:
        """The study of one segment; None unless it gives that segment just what the whole study does."""
        if position not in self._alone:
            self._alone[position] = None
            try:
                if not self._is_pooled and self._agrees(position, alone := _narrowed(self.study, position)):
                    self._alone[position] = alone
            except (ActuarialError, ValueError):
                pass
        return self._alone[position]

    def _agrees(self, position: int, alone: Study) -> bool:
        own = self._fit(position, alone, [])
        pairs = [
            (self.saved.reserves.results[n].ultimate.block, r.ultimate.block) for n, r in own.reserves.results.items()
        ]
        pairs += [(self._amounts[n], c.to_numpy()) for n, c in own.totals().items() if n in self._amounts]
        return all(np.allclose(whole[position], part[0], rtol=1e-10, equal_nan=True) for whole, part in pairs)


def _narrowed(study: Study, position: int) -> Study:
    segment = study.paid.segments._subset([position])

    def own(data: Any) -> Any:
        if not isinstance(data, Matrix) or not data.dimensions:
            return data
        rows = data.segments._covering(segment, "The data")
        return data._like(data.block[rows], segments=data.segments._subset(rows))

    data = {name: own(each) for name, each in {**study.triangles(), "exposure": study.exposure}.items()}
    return Study(
        selection=_for_segment(study.selection, segment),
        statement=study.statement,
        others={name: own(each) for name, each in study.others.items()},
        **data,
    )


def _for_segment(value: Any, segment: Segments) -> Any:
    """Settings without the strikes, factors and the like that are for other segments."""
    if isinstance(value, tuple):
        placed = [each for each in value if isinstance(each, Record) and getattr(each, "where", None)]
        if placed:
            where = dict(zip(segment.dimensions, segment.rows[0], strict=True))
            kept = (each for each in value if segment._overlaps(each.where))
            return tuple(each.replace(where=where) if each.where else each for each in kept)
        return value
    if not isinstance(value, Record | Mapping):
        return value
    state = value.to_state() if isinstance(value, Record) else value
    changes = {name: new for name, old in state.items() if (new := _for_segment(old, segment)) is not old}
    if not changes:
        return value
    return value.replace(**changes) if isinstance(value, Record) else {**value, **changes}
