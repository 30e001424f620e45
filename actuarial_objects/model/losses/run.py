"""``LossRun``: claims at one valuation."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from pydantic import Field

from ...core.arrays import Ints, Mask
from ...core.errors import DataError, listing
from ...core.record import Record
from ...core.segments import member_text, wanted_members
from ...core.storable import mark_derived, mark_read
from ...core.table import Table
from ...core.warnings import NoteTexts, derived, warnings_in, with_warnings
from ...intake.loss_runs.fields import FIELDS
from ...intake.loss_runs.mapping import ColumnMapping, RunOptions
from .claim import Claim
from .options import TriangleOptions

if TYPE_CHECKING:
    import pandas as pd

    from ..triangle import Triangle


class LossRun(Record):
    """Claims at one valuation, a row for each. Make one with ``from_frame`` or ``read_loss_run``.

    A run holds what its source said, errors included: the ``QualityShield`` finds them, and repairs mend them.
    Two runs are equal if their claims, valuation and currency are, wherever they were read from.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"Claim No": ["007"], "Date of Loss": ["2023-03-05"], "Paid": [40], "Reserve": [60]})
    >>> run = LossRun.from_frame(frame, valued_at="2023-12-31")
    >>> list(run.to_frame().columns), run.claim("007").incurred
    (['claim_id', 'accident_date', 'paid', 'case_reserve', 'incurred', 'valued_at'], 100.0)
    """

    valued_at: dt.date
    #: The claims. ``to_frame`` describes the columns.
    table: Table
    #: The name of the file, and each claim's row in it or in the frame; -1 for a row that a repair added.
    source: str | None = None
    source_rows: np.ndarray[Any, Any]
    #: How the source was read, to be saved and used again.
    mapping: ColumnMapping = Field(default_factory=ColumnMapping)
    #: Oddly written dates, and blank amounts worked out: source_row (-1 for a whole column), field, kind, text.
    remarks: Table | None = None
    #: The source's rows that are not claims: source_row, kind, text, and a total's amounts and whether they agreed.
    set_aside: Table | None = None
    #: What was inferred or left out in reading, and each repair since.
    notes: NoteTexts = ()

    @derived
    def warnings(self) -> tuple[str, ...]:
        """The few notes which say that a figure may mislead, most important first."""
        return warnings_in(self.notes)

    @classmethod
    def from_frame(
        cls, frame: Any, *, valued_at: Any = None, connection: Any = None, **options: Unpack[RunOptions]
    ) -> LossRun:
        """From a table with a row for each claim. It needs an accident date and an amount.

        ``columns={"claim_id": "File No"}`` names the columns that lack a usual name, and ``valued_at`` gives the date
        where no column does. ``RunOptions`` lists the other keywords.
        With ``connection``, ``frame`` is a database's table or query.
        """
        from ...intake.loss_runs.reading import frame_columns, only_run, read_runs

        mapping = ColumnMapping._stated(options)
        columns = frame_columns(frame, mapping, connection)
        run = only_run(columns, read_runs(columns, mapping, valued_at, columns.source))
        return mark_read(LossRun(**run._asdict()), columns.read_from)

    def to_frame(self) -> pd.DataFrame:
        """A row for each claim: the fields that the run has, then ``valued_at``, then its other columns.

        - ``claim_id`` (always there), ``occurrence_id``, ``claimant_id``, ``policy_id``: text.
        - ``policy_date``, ``accident_date``, ``report_date``, ``close_date``, ``reopen_date``: datetime64[s].
        - ``status``: a category, of "open", "closed", "reopened", "incident" and any code not understood.
        - ``paid``, ``case_reserve``, ``incurred``: to date, gross of recoveries, expense included. Any two give the
          third. Their parts are ``paid_indemnity``, ``paid_medical``, ``paid_expense``, and so on for the other two.
        - ``recoveries``: received to date, as a positive amount.
        """
        frame = self.table.to_frame()
        frame.insert(len(self.fields), "valued_at", np.full(len(frame), np.datetime64(self.valued_at, "s")))
        return frame

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """The fields that this run has."""
        return tuple(name for name in self.table._columns if name in FIELDS)

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        """Its other columns."""
        return tuple(name for name in self.table._columns if name not in FIELDS)

    @property
    def currency(self) -> str | None:
        return self.mapping.currency

    @property
    def _is_identified(self) -> bool:
        """Whether the source gave the claims their identifiers, so that they can be followed from run to run."""
        return self.mapping.columns.get("claim_id", "") is not None

    @property
    def _occurrence_field(self) -> str | None:
        """The field that numbers the occurrences. It is claim_id where the source has only an occurrence number."""
        from ...intake.loss_runs.column_roles import names_occurrences

        if "occurrence_id" in self.fields:
            return "occurrence_id"
        return "claim_id" if names_occurrences(self.mapping.columns.get("claim_id")) else None

    @cached_property
    def _repeated(self) -> Mask:
        """The rows whose claim_id an earlier row has."""
        from .grouping import number_claims, repeats

        return repeats(number_claims([self])[0])

    def __len__(self) -> int:
        return len(self.table)

    def _describe(self, position: int | None = None) -> str:
        """The run, or one of its rows, for a message."""
        run = self.source or f"The run at {self.valued_at}"
        return run if position is None or self.source_rows[position] < 0 else f"{run}, row {self.source_rows[position]}"

    def column(self, name: str) -> pd.Series[Any]:
        """A field or another column, by its name here or its heading in the source, in any case or spacing."""
        import pandas as pd

        from ...intake.columns import simplified

        frame = self._frame
        headings = {heading: field for field, heading in self.mapping.columns.items() if isinstance(heading, str)}
        known = headings | {own: own for own in frame.columns}
        own = name if name in frame.columns else {simplified(k): own for k, own in known.items()}.get(simplified(name))
        if own not in frame.columns:
            hint = f"; if the source has it, pass columns={{{name!r}: ...}} when reading" if name in FIELDS else ""
            raise DataError(f"{self._describe()} has no {name!r}{hint}. Its columns are {listing(frame.columns, 30)}.")
        # From pandas 3, a column is copied on its first write.
        return frame[own] if int(pd.__version__.split(".")[0]) >= 3 else frame[own].copy()

    def _members(self, name: str) -> tuple[tuple[Any, ...], Ints]:
        """A column's distinct members, and each row's position among them. A blank is the member "(blank)"."""
        from .grouping import members_of

        if name not in self._known_members:
            self._known_members[name] = members_of(self.column(name))
        return self._known_members[name]

    @cached_property
    def _frame(self) -> pd.DataFrame:
        return self.table.to_frame()

    @cached_property
    def _known_members(self) -> dict[str, tuple[tuple[Any, ...], Ints]]:
        return {}

    def __getstate__(self) -> dict[Any, Any]:
        return {**super().__getstate__(), "__dict__": self.to_state()}  # without what is cached

    def claims(self) -> Iterator[Claim]:
        """Each row as a ``Claim``. For arithmetic on many, ``to_frame`` is far quicker."""
        import pandas as pd

        frame = self.to_frame()
        for values in frame.itertuples(index=False, name=None):
            plain = (None if pd.isna(v) else v.date() if isinstance(v, pd.Timestamp) else v for v in values)
            row: dict[str, Any] = dict(zip(frame.columns, plain, strict=True))
            extra = {name: row.pop(name) for name in frame.columns if name not in FIELDS}
            yield Claim(**row, extra=extra)

    def claim(self, claim_id: str | int) -> Claim:
        """The claim with this identifier."""
        rows = np.flatnonzero(self.column("claim_id") == member_text(claim_id))
        if len(rows) != 1:
            where = f": rows {listing(self.source_rows[rows])}" if len(rows) else ""
            raise DataError(f"{self._describe()} has {len(rows) or 'no'} claims numbered {str(claim_id)!r}{where}.")
        return next(self.take(rows).claims())

    def _matching(self, where: Mapping[str, Any]) -> Mask:
        """The rows with these members. Members match by their text, and a blank is "(blank)"."""
        keep = np.ones(len(self), dtype=bool)
        for name, wanted in where.items():
            members, codes = self._members(name)
            keep &= np.isin([member_text(member) for member in members], wanted_members(wanted))[codes]
        return keep

    def select(self, where: Mapping[str, Any] | None = None, /, **members: Any) -> LossRun:
        """The claims with these members: ``select(coverage="WC", status=["open", "reopened"])``."""
        from .grouping import check_members

        check_members([self], {**(where or {}), **members})
        return self.take(self._matching({**(where or {}), **members}))

    def take(self, rows: Mask | Ints) -> LossRun:
        """Some of the claims, by a mask or by position."""
        given: Any = np.asarray(rows)
        if given.dtype.kind not in "biu" or (given.dtype.kind == "b" and given.shape != (len(self),)):
            raise DataError(f"take needs positions, or a mask with one value for each of the {len(self):,} claims.")
        if given.dtype.kind != "b" and (beyond := (given >= len(self)) | (given < -len(self))).any():
            raise DataError(f"There is no position {given[beyond][0]} among the {len(self):,} claims.")
        claims = self.table.to_frame().iloc[given].reset_index(drop=True)
        made = self.replace(table=Table(claims), source_rows=self.source_rows[given])
        mark_derived(made, (self,))
        return made

    def triangle(self, measure: str, **options: Unpack[TriangleOptions]) -> Triangle:
        """The one diagonal that this run makes. It takes the arguments of ``LossHistory.triangle``."""
        from .triangles import build_triangle

        return build_triangle(self, (self,), measure, options)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LossRun):
            return False
        return (self.valued_at, self.currency, self.table) == (other.valued_at, other.currency, other.table)

    def __hash__(self) -> int:
        return hash((self.valued_at, self.table))

    def __repr__(self) -> str:
        frame = self.table.to_frame()
        totals = "".join(f", {name} {frame[name].sum():,.2f}" for name in ("paid", "incurred") if name in frame)
        return with_warnings(f"LossRun(at {self.valued_at}: {len(self):,} claims{totals})", "", self.warnings)

    def __str__(self) -> str:
        return repr(self)
