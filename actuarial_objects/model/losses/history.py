"""``LossHistory``: successive loss runs of one book."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, Unpack

from ...core.errors import DataError, IncompatibleError, listing
from ...core.periods import Grain
from ...core.record import Record
from ...core.storable import mark_derived, mark_read
from ...core.warnings import derived, warnings_in
from ...intake.loss_runs.fields import own_name
from ...intake.loss_runs.mapping import ColumnMapping, RunOptions
from .claim_rows import gathered_notes
from .options import TriangleOptions
from .run import LossRun

if TYPE_CHECKING:
    import pandas as pd

    from ..triangle import Triangle


class LossHistory(Record):
    """Loss runs of one book, each a full list of its claims at one valuation. They may be given in any order.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"claim_id": ["A", "A", "B"], "accident_date": ["2022-05-01", "2022-05-01", "2023-02-01"],
    ...                       "paid": [10, 25, 7], "valued_at": ["2022-12-31", "2023-12-31", "2023-12-31"]})
    >>> LossHistory.from_frame(frame).triangle("paid").cells.tolist()
    [10.0, 25.0, 7.0]
    """

    #: Oldest first.
    runs: tuple[LossRun, ...]

    def __init__(self, runs: Iterable[LossRun]) -> None:
        given = [runs] if isinstance(runs, LossRun | str) or not isinstance(runs, Iterable) else list(runs)
        ordered = sorted((run for run in given if isinstance(run, LossRun)), key=lambda run: run.valued_at)
        if not ordered or len(ordered) < len(given):
            raise DataError("A LossHistory is made from a list of LossRuns; for files, use read_loss_history.")
        for earlier, later in pairwise(ordered):
            if earlier.valued_at == later.valued_at:
                names = f" ({earlier.source} and {later.source})" if earlier.source and later.source else ""
                raise DataError(f"Two runs are valued at {later.valued_at}{names}; keep one, or join their rows.")
        if len(currencies := sorted({run.currency for run in ordered if run.currency})) > 1:
            raise IncompatibleError(f"Cannot combine runs in {listing(currencies)}; convert them first.")
        super().__init__(runs=tuple(ordered))  # type: ignore[call-arg]
        mark_derived(self, ordered)

    @classmethod
    def from_frame(cls, frame: Any, *, connection: Any = None, **options: Unpack[RunOptions]) -> LossHistory:
        """From runs stacked in one table, with a column of valuation dates.

        With ``connection``, ``frame`` is a database's table or query.
        """
        from ...intake.loss_runs.reading import frame_columns, read_runs

        mapping = ColumnMapping._stated(options)
        columns = frame_columns(frame, mapping, connection)
        runs = read_runs(columns, mapping, None, columns.source)
        return cls(mark_read(LossRun(**run._asdict()), columns.read_from) for run in runs)

    @classmethod
    def from_transactions(
        cls,
        frame: Any,
        *,
        grain: Grain = "year",
        year_end: int = 12,
        valued_at: Any = None,
        reserves: Literal["changes", "balances"] | None = None,
        connection: Any = None,
        **options: Unpack[RunOptions],
    ) -> LossHistory:
        """The runs that dated movements imply, at the end of each ``grain`` and at ``valued_at``.

        A row has a ``claim_id``, a ``transaction_date``, and the amounts paid or recovered then. ``reserves`` says
        whether case reserves and incurred amounts are changes or the balances after the transaction. A claim is in
        each run from its report date or first transaction on, with the latest status and coding given by then.
        With ``connection``, ``frame`` is a database's table or query.
        """
        from ...intake.loss_runs.reading import frame_columns
        from ...intake.loss_runs.transactions import runs_from_transactions

        mapping = ColumnMapping._stated(options)
        columns = frame_columns(frame, mapping, connection)
        runs = runs_from_transactions(columns.frame, mapping, grain, year_end, valued_at, reserves)
        return cls(mark_read(LossRun(**run._asdict()), columns.read_from) for run in runs)

    @property
    def valuations(self) -> tuple[dt.date, ...]:
        return tuple(run.valued_at for run in self.runs)

    @property
    def valued_at(self) -> dt.date:
        """The latest valuation."""
        return self.runs[-1].valued_at

    @property
    def notes(self) -> tuple[str, ...]:
        """The runs' notes, each once."""
        return gathered_notes(self.runs)

    @derived
    def warnings(self) -> tuple[str, ...]:
        """The few notes which say that a figure may mislead, most important first."""
        return warnings_in(self.notes)

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[LossRun]:  # type: ignore[override]
        return iter(self.runs)

    def latest(self) -> LossRun:
        return self.runs[-1]

    def run(self, valued_at: Any) -> LossRun:
        """The run at a date, or at a period's end."""
        from ...intake.days import valuation_date

        if (date := valuation_date(valued_at)) not in self.valuations:
            raise DataError(f"No run is valued at {date}; the valuations are {listing(self.valuations, 24)}.")
        return self.runs[self.valuations.index(date)]

    def as_of(self, valuation: Any) -> LossHistory:
        """The runs up to a date, or up to a period's end."""
        from ...intake.days import valuation_date

        if (date := valuation_date(valuation, argument="as_of")) < self.valuations[0]:
            raise DataError(f"The first valuation is {self.valuations[0]}, which is after {date}.")
        return self._with(run for run in self.runs if run.valued_at <= date)

    def append(self, run: LossRun) -> LossHistory:
        """With one more run."""
        return self._with([*self.runs, run])

    def select(self, where: Mapping[str, Any] | None = None, /, **members: Any) -> LossHistory:
        """In each run, the claims that have these members there: ``select(coverage="WC")``."""
        from .grouping import check_members

        wanted = {**(where or {}), **members}
        check_members(self.runs, wanted)
        return self._with(run.take(run._matching(wanted)) for run in self.runs)

    def _with(self, runs: Iterable[LossRun]) -> LossHistory:
        made = LossHistory(runs)
        mark_derived(made, (self, *made.runs))
        return made

    def to_frame(self) -> pd.DataFrame:
        """A row for each claim at each valuation, with the columns of ``LossRun.to_frame``."""
        import pandas as pd

        names: list[str] = []
        for run in self.runs[::-1]:
            names += [name for name in run.dimensions if not own_name(name, names)]
        frames = []
        for run in self.runs:
            others = [name for name in names if name not in run.dimensions]
            respelled = {own: own_name(own, others) or own for own in run.dimensions if own not in names}
            frames.append(run.to_frame().rename(columns=respelled))
        return pd.concat(frames, ignore_index=True)

    def triangle(self, measure: str, **options: Unpack[TriangleOptions]) -> Triangle:
        """A cumulative triangle with a diagonal from each run. A cell with no claims is zero.

        ``measure`` is an amount ("paid", "case_reserve", "incurred", a part such as "paid_medical", "recoveries") or a
        count ("reported_count", "open_count", "closed_count", "closed_with_payment_count", "reopened_count").
        ``TriangleOptions`` describes ``by``, ``where``, ``basis``, ``origin``, ``origin_grain``, ``development_grain``,
        ``year_end``, ``net``, ``limit``, ``attachment`` and ``per``.

        Interim runs between the diagonals are left out, with a note; one after the last year end is a short diagonal.
        """
        from .triangles import build_triangle

        return build_triangle(self, self.runs, measure, options)

    def __repr__(self) -> str:
        return (
            f"LossHistory({len(self)} runs from {self.valuations[0]} to {self.valued_at}, "
            f"the last with {len(self.latest()):,} claims)"
        )

    def __str__(self) -> str:
        return repr(self)
