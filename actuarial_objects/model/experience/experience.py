"""``Experience``: what credibility, experience rating and class relativities act on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

import numpy as np
from pydantic import InstanceOf

from ...core.arrays import Floats, Ints, Mask, seal
from ...core.errors import DataError, check_choice, listing
from ...core.rating_classes import AMOUNTS, as_given, classes, given_names, held_names
from ...core.record import Record, same
from ...core.segments import Member, Segments, as_names, member_order, member_text, wanted_members
from ...core.storable import Storable, mark_derived, mark_read
from ...core.warnings import NoteTexts, derived, warnings_in, with_warnings
from ...intake.options import ExperienceColumns
from ..hierarchy import Hierarchy
from ..vector import Vector
from .options import ClaimOptions, Covers

if TYPE_CHECKING:
    import pandas as pd

    from ..losses import LossRun

Amount = Literal["exposure", "loss", "count", "premium"]
Array = InstanceOf[np.ndarray[Any, Any]]


class Experience(Record):
    """Rows of exposure, with their losses, claim counts or premium, by class and period.

    Rows stay as they were given, so a row may be a class's year, a policy or a single claim; ``sum`` adds them up.
    Zero is a value and NaN is unknown.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"class": ["A", "A", "B"], "payroll": [10, 30, 20], "loss": [1, 2, 4]})
    >>> Experience.from_frame(frame, by="class", exposure="payroll", loss="loss").sum("class").loss.tolist()
    [3.0, 4.0]
    """

    #: The classes: each combination of members that some row has, sorted.
    segments: InstanceOf[Segments]
    #: Each row's position among the classes.
    segment_index: Array
    #: The periods, oldest first; empty if the rows have none.
    periods: tuple[Any, ...] = ()
    #: Each row's position among the periods.
    period_index: Array | None = None
    #: When each period starts: its own number, or years for dates. None if the labels do not show their order.
    period_times: tuple[float, ...] | None = None
    exposure: Array
    loss: Array | None = None
    count: Array | None = None
    premium: Array | None = None
    #: What was inferred or left out in making this object. Equality ignores them.
    notes: NoteTexts = ()

    @derived
    def warnings(self) -> tuple[str, ...]:
        """The few notes which say that a figure may mislead, most important first."""
        return warnings_in(self.notes)

    @classmethod
    def from_frame(cls, frame: Any, *, connection: Any = None, **columns: Unpack[ExperienceColumns]) -> Self:
        """From a table with a column for each of ``by``, ``period``, ``exposure``, ``loss``, ``count`` and ``premium``.

        Any of them may be left out. Without ``exposure``, each row is one unit. ``ratio`` names a column of
        loss per unit of exposure, in place of ``loss``. For a table with a column for each period, such as
        ``loss.1``, ``loss.2``, give the stem: ``loss="loss"``.
        With ``connection``, ``frame`` is a database's table or query.
        """
        from ...intake.columns import columns_of
        from ...intake.experience import experience_fields

        table = columns_of(frame, connection, columns.get("date_order"), columns.get("decimal"))
        return mark_read(cls(**experience_fields(table, columns)), table.read_from)

    @classmethod
    def from_ultimates(
        cls, ultimate: Vector, exposure: Vector, *, count: Vector | None = None, premium: Vector | None = None
    ) -> Self:
        """A row for each segment and origin of developed losses, such as a reserving result's ``ultimate``.

        A vector of counts may stand as ``ultimate`` too. The others are matched to it by label.
        """
        from .vectors import fields_from_vectors

        made = cls(**fields_from_vectors(ultimate, exposure, count, premium))
        mark_derived(made, [vector for vector in (ultimate, exposure, count, premium) if vector is not None])
        return made

    @classmethod
    def from_loss_run(
        cls, run: LossRun, exposure: Covers | Experience | Vector, **options: Unpack[ClaimOptions]
    ) -> Experience:
        """A row for each class and period of ``exposure``, with the losses and counts of the claims that match it.

        A book of policies gives its exposure and premium as earned by the run's date. A claim takes the class of its
        policy, or else matches on the dimensions that the run has as columns. A row with no claims has zeros.
        """
        from .claims import check_inputs, claim_fields

        check_inputs(run, exposure, options)
        grid = Experience._grid(run, exposure, options)
        made = grid.replace(**claim_fields(run, exposure, grid, options))
        mark_derived(made, [given for given in (run, exposure) if isinstance(given, Storable)])
        return made

    @staticmethod
    def _grid(run: LossRun, exposure: Covers | Experience | Vector, options: ClaimOptions) -> Experience:
        """The exposure, with one row for each class and period."""
        from .vectors import exposure_fields

        if isinstance(exposure, Experience):
            return exposure.sum([*exposure.dimensions, *(["period"] if exposure.periods else [])])
        if isinstance(exposure, Vector):
            return Experience(**exposure_fields(exposure))
        if not isinstance(exposure, Covers):
            raise DataError(
                f"The exposure must be a PolicyBook, an Experience or a Vector, not a {type(exposure).__name__}; "
                "for a frame, use Experience.from_frame(frame, by=..., period=..., exposure=...)."
            )
        units, premium, notes = exposure._earned_by(run, options)
        earned = Experience(**exposure_fields(units, premium) | {"notes": notes})
        return earned.take(np.flatnonzero(earned.exposure))

    def __len__(self) -> int:
        return len(self.exposure)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and same({**self.to_state(), "notes": ()}, {**other.to_state(), "notes": ()})

    def __hash__(self) -> int:
        return hash((self.dimensions, len(self)))

    def __repr__(self) -> str:
        shown = self.take(np.arange(min(len(self), 10))).to_frame().to_string(index=False)
        by = f", {len(self.segments):,} classes by {', '.join(self.dimensions)}" if self.dimensions else ""
        periods = f", {len(self.periods):,} periods" if self.periods else ""
        more = "\n..." if len(self) > 10 else ""
        return with_warnings(f"Experience of {len(self):,} rows{by}{periods}", f"{shown}{more}", self.notes)

    def __str__(self) -> str:
        return repr(self)

    @property
    def dimensions(self) -> tuple[str, ...]:
        return given_names(self.segments)

    def _amount(self, name: Amount) -> Floats:
        """One of the amounts, by row. It is an error if the experience lacks it."""
        check_choice("amount", name, AMOUNTS)
        values: Floats | None = getattr(self, name)
        if values is None:
            raise DataError(f"This experience has no {name}; name its column with {name}= when making it.")
        return values

    def _levels(self, dimension: str) -> tuple[tuple[Member, ...], Ints]:
        """One dimension's members, sorted, and each row's position among them."""
        members = self.segments.members(self._held([dimension])[0])
        if len(self.dimensions) == 1:
            return members, self.segment_index
        distinct = sorted(set(members), key=member_order)
        position = {member: index for index, member in enumerate(distinct)}
        return tuple(distinct), np.array([position[member] for member in members], dtype=np.intp)[self.segment_index]

    def _class_columns(self) -> dict[str, Any]:
        """The dimension columns of a frame with a row for each class."""
        return dict(zip(self.dimensions, self.segments._columns().values(), strict=True))

    def _describe(self, position: int) -> str:
        """One class, for a message."""
        pairs = zip(self.dimensions, self.segments.rows[position], strict=True)
        return ", ".join(f"{name}={member}" for name, member in pairs) or "the only class"

    def to_frame(self) -> pd.DataFrame:
        """The dimensions, then those of period, exposure, loss, count and premium that there are."""
        import pandas as pd

        columns = {name: column[self.segment_index] for name, column in self._class_columns().items()}
        if self.period_index is not None:
            columns["period"] = pd.Series(self.periods).array[self.period_index]
        return pd.DataFrame(columns | self._amounts())

    def select(self, where: Mapping[str, Any] | None = None, /, **members: Any) -> Self:
        """The rows with these members or periods: ``select({"class": [1, 2]}, period=range(2019, 2022))``."""
        wanted, keep = {**(where or {}), **members}, np.ones(len(self), dtype=bool)
        if "period" in wanted:
            keep &= self._in_periods(wanted.pop("period"))
        if wanted:
            held = dict(zip(self._held(list(wanted)), wanted.values(), strict=True))
            try:
                positions = self.segments._matching(held)
            except DataError as error:
                raise DataError(as_given(str(error))) from None
            keep &= np.isin(self.segment_index, positions)
        if not keep.any():
            raise DataError("No row has those members in those periods.")
        return self.take(np.flatnonzero(keep))

    def take(self, rows: Ints | Mask) -> Self:
        """Some rows, by position or by a mask, with only the classes and periods that they have."""
        given: Any = np.asarray(rows)
        if given.dtype.kind not in "biu" or (given.dtype.kind == "b" and given.shape != (len(self),)):
            raise DataError(f"take needs positions, or a mask with one value for each of the {len(self):,} rows.")
        if given.dtype.kind != "b" and (beyond := (given < -len(self)) | (given >= len(self))).any():
            raise DataError(f"There is no position {given[beyond][0]} among {len(self):,} rows, which count from 0.")
        rows = np.atleast_1d(given)
        if not self.exposure[rows].size:
            raise DataError("No row is left.")
        used, index = np.unique(self.segment_index[rows], return_inverse=True)
        changes: dict[str, Any] = {name: values[rows] for name, values in self._amounts().items()}
        if self.period_index is not None:
            kept, changes["period_index"] = np.unique(self.period_index[rows], return_inverse=True)
            changes["periods"] = tuple(self.periods[position] for position in kept)
            changes["period_times"] = self.period_times and tuple(self.period_times[position] for position in kept)
        made = self.replace(segments=self.segments._subset(used), segment_index=index, **changes)
        mark_derived(made, (self,))
        return made

    def by(self, dimensions: str | Sequence[str] | None, hierarchy: Hierarchy | None = None) -> Self:
        """The same rows, classed by only these dimensions, or by the hierarchy's generations above them."""
        names = as_names(dimensions)
        known = hierarchy._extend(self.segments) if hierarchy else self.segments
        grouped, position = Segments._group((), known._project(self._held(names, known)))
        made = self.replace(segments=classes(names, grouped.rows), segment_index=seal(position[self.segment_index]))
        mark_derived(made, (self, hierarchy) if hierarchy else (self,))
        return made

    def sum(self, by: str | Sequence[str] | None = None, hierarchy: Hierarchy | None = None) -> Self:
        """One row for each combination of ``by``, which may include "period". A sum with an unknown part is unknown."""
        names = as_names(by)
        classed = self.by([name for name in names if name != "period"], hierarchy)
        width = len(self.periods) if "period" in names else 1
        key = classed.segment_index * width + (self._period_index() if "period" in names else 0)
        keys, row = np.unique(key, return_inverse=True)
        changes: dict[str, Any] = {name: np.bincount(row, values) for name, values in self._amounts().items()}
        if "period" in names:
            changes["period_index"] = keys % width
        else:
            changes |= {"periods": (), "period_index": None, "period_times": None}
        made = classed.replace(segment_index=keys // width, **changes)
        mark_derived(made, (classed,))
        return made

    def _amounts(self) -> dict[str, Floats]:
        return {name: values for name in AMOUNTS if (values := getattr(self, name)) is not None}

    def _held(self, names: Sequence[str], segments: Segments | None = None) -> tuple[str, ...]:
        known = given_names(segments or self.segments)
        if missing := [name for name in names if name not in known]:
            there = f"the dimensions are {listing(known)}" if known else "this experience has none"
            raise DataError(f"There is no dimension {missing[0]!r}; {there}.")
        return held_names(names)

    def _period_index(self) -> Ints:
        if self.period_index is None:
            raise DataError("This experience has no periods; name their column with period= when making it.")
        return self.period_index

    def _in_periods(self, wanted: Any) -> Mask:
        index, texts, chosen = self._period_index(), [member_text(p) for p in self.periods], wanted_members(wanted)
        if missing := [text for text in chosen if text not in texts]:
            raise DataError(f"There is no period {missing[0]}; the periods are {listing(texts, 12)}.")
        return np.isin(texts, chosen)[index]
