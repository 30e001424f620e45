"""``PolicyBook``: many policies as columns, and their written and earned premium and exposure."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, InstanceOf

from ..core.arrays import Floats, Ints, Mask
from ..core.classification import Classification
from ..core.dates import DateOrder
from ..core.days import first_day, month_of
from ..core.errors import DataError, check_choice
from ..core.periods import Axis, Grain, check_year_end, grain_months, period_start, read_label
from ..core.record import FrozenDict, Record
from ..core.segments import Segments, as_names
from ..core.storable import mark_derived, mark_read
from ..core.table import Table
from ..core.warnings import Concern, NoteTexts, derived, warning, warnings_in, with_warnings
from ..model.experience.options import ClaimOptions
from ..model.losses import LossRun
from ..model.vector import Vector
from .claim_arrays import ClaimArrays
from .cover import Cover
from .policy import Policy

if TYPE_CHECKING:
    import pandas as pd

Array = InstanceOf[np.ndarray[Any, Any]]
Measure = Literal["premium", "exposure"]

_FROM_RUN = "Experience.from_loss_run"


class PolicyBook(Record):
    """A row for each policy term. Each row's premium and exposure are for its whole term, and earn evenly by day.

    An endorsement or a cancellation is a further row, from its own date to the expiry, and may be negative.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"effective": ["2021-10-01"], "expiry": ["2022-10-01"], "premium": [365]})
    >>> PolicyBook.from_frame(frame).earned().values.tolist()
    [92.0, 273.0]
    """

    #: The first day of cover and the first day without, as days since 1970.
    start: Array
    end: Array
    premium: Array | None = None
    exposure: Array | None = None
    segments: InstanceOf[Segments]
    segment_index: Array
    policy_ids: Table | None = None
    #: Any of deductible, retention, limit, aggregate_limit and retroactive_date, by row.
    terms: Mapping[str, Array] = Field(default_factory=FrozenDict)
    currency: str | None = None
    notes: NoteTexts = ()

    @derived
    def warnings(self) -> tuple[str, ...]:
        """The few notes which say that a figure may mislead, most important first."""
        return warnings_in(self.notes)

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        by: str | Sequence[str] | None = None,
        currency: str | None = None,
        date_order: DateOrder | None = None,
        decimal: Literal[".", ","] | None = None,
        expiry_covered: bool | None = None,
        connection: Any = None,
        **columns: str | None,
    ) -> Self:
        """From a table. Columns with the usual headings are found; name any other, as in ``effective="From"``.

        The fields are policy_id, effective, expiry, premium, exposure, deductible, retention, limit, aggregate_limit
        and retroactive_date. Only the effective and expiry dates are required. ``expiry_covered`` states whether the
        expiry is the last day of cover or the first day without; by default each term's dates decide.
        With ``connection``, ``frame`` is a database's table or query.
        """
        from ..intake.columns import columns_of
        from ..intake.policy_book import book_fields

        table = columns_of(frame, connection, date_order, decimal)
        book = cls(**book_fields(table, columns, by, expiry_covered, currency), currency=currency)
        return mark_read(book, table.read_from)

    @classmethod
    def from_policies(cls, policies: Cover | Iterable[Cover], *, currency: str | None = None) -> Self:
        """The premium and exposure of these policies, with their names as the dimension ``policy``."""
        import pandas as pd

        from .programmes import Tower

        covers = tuple(policies) if isinstance(policies, Iterable) and not isinstance(policies, Cover) else (policies,)
        if not covers or not all(isinstance(cover, Cover) for cover in covers):
            raise DataError("from_policies needs a policy or a list of them; for a table use from_frame.")
        together = Tower(covers=covers)
        members: list[Policy] = together._members()
        columns: dict[str, list[Any]] = {"policy": together._names()}
        for field in ("effective", "expiry", "premium", "exposure"):
            values = [getattr(member, field) for member in members]
            if None not in values:
                columns[field] = values
            elif field in ("effective", "expiry") or any(value is not None for value in values):
                raise DataError(f"{columns['policy'][values.index(None)]} has no {field}, which a book needs.")
        return cls.from_frame(pd.DataFrame(columns), by="policy", currency=currency, policy_id=None)

    def __len__(self) -> int:
        return len(self.start)

    def __repr__(self) -> str:
        figures = self.to_frame().to_string(index=False, max_rows=10)
        return with_warnings(f"PolicyBook of {len(self):,} rows", figures, self.notes)

    def __str__(self) -> str:
        return repr(self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each term. ``expiry`` is the first day without cover."""
        import pandas as pd

        columns = {name: column[self.segment_index] for name, column in self.segments._columns().items()}
        if self.policy_ids is not None:
            columns["policy_id"] = self.policy_ids.to_frame()["policy_id"].array
        amounts = {"effective": self.start, "expiry": self.end, "premium": self.premium, "exposure": self.exposure}
        for name, values in {**amounts, **self.terms}.items():
            if values is not None:
                columns[name] = values.astype("datetime64[D]") if values.dtype.kind == "i" else values
        return pd.DataFrame(columns)

    def select(self, where: Mapping[str, Any] | None = None, /, **members: Any) -> Self:
        """The rows with these members, as in ``select(line="auto")``."""
        kept = self.segments._matching({**(where or {}), **members})
        rows = np.isin(self.segment_index, kept)
        columns = {name: getattr(self, name) for name in ("start", "end", "premium", "exposure")}
        numbers = None if self.policy_ids is None else self.policy_ids.to_frame()[rows].reset_index(drop=True)
        return self.replace(
            **{name: values if values is None else values[rows] for name, values in columns.items()},
            segments=self.segments._subset(kept),
            segment_index=kept.searchsorted(self.segment_index[rows]),
            policy_ids=numbers,
            terms={name: values[rows] for name, values in self.terms.items()},
        )

    def written(
        self,
        measure: Measure = "premium",
        *,
        by: str | Sequence[str] | None = None,
        grain: Grain = "year",
        year_end: int = 12,
        valued_at: Any = None,
    ) -> Vector:
        """By the period in which each row takes effect, leaving out rows that do so after ``valued_at``."""
        grid = _Grid(self, measure, by, grain, year_end, valued_at, last_day=int(self.start.max()))
        return grid.vector(grid.total(grid.rows, grid.first, grid.amount), f"written {measure}", "policy")

    def earned(
        self,
        measure: Measure = "premium",
        *,
        by: str | Sequence[str] | None = None,
        grain: Grain = "year",
        year_end: int = 12,
        valued_at: Any = None,
        basis: Literal["accident", "policy"] = "accident",
    ) -> Vector:
        """What is earned by ``valued_at``, or in the end: by the period of earning, or by the period of writing.

        The first matches accident periods. Written less earned on the policy basis is the unearned amount.
        """
        check_choice("basis", basis, ("accident", "policy"))
        last_day = int(self.end.max() - 1 if basis == "accident" else self.start.max())
        grid = _Grid(self, measure, by, grain, year_end, valued_at, last_day)
        rows, period, amount = grid.rows, grid.first, grid.amount
        start, days = self.start[rows], (self.end - self.start)[rows]
        end = np.minimum(self.end[rows], grid.cut)
        if basis == "policy":
            return grid.vector(grid.total(rows, period, amount * (end - start) / days), f"earned {measure}", basis)
        cells = np.zeros((len(grid.segments), len(grid.axis)))
        while len(rows):  # each row's first period, then its second, for as long as any row lasts
            stop = np.minimum(end, grid.bounds[period + 1])
            cells += grid.total(rows, period, amount * (stop - start) / days)
            more = stop < end
            rows, period, amount, start, end, days = (x[more] for x in (rows, period + 1, amount, stop, end, days))
        return grid.vector(cells, f"earned {measure}", basis)

    def unearned(
        self,
        measure: Measure = "premium",
        *,
        by: str | Sequence[str] | None = None,
        grain: Grain = "year",
        year_end: int = 12,
        valued_at: Any = None,
    ) -> Vector:
        """What is written and not yet earned at the end of each period. The last period ends at ``valued_at``."""
        grid = _Grid(self, measure, by, grain, year_end, valued_at, last_day=int(self.start.max()))
        start, end = self.start[grid.rows], self.end[grid.rows]
        return grid.at_period_ends(lambda cut: grid.amount * (end - cut) / (end - start), f"unearned {measure}")

    def in_force(
        self,
        measure: Measure = "premium",
        *,
        by: str | Sequence[str] | None = None,
        grain: Grain = "year",
        year_end: int = 12,
        valued_at: Any = None,
    ) -> Vector:
        """The full-term amount of the policies that cover the last day of each period, or ``valued_at``.

        An endorsement or a cancellation counts as if it had run for its policy's whole term.
        """
        grid = _Grid(self, measure, by, grain, year_end, valued_at, last_day=int(self.start.max()))
        amounts = grid.amount * self._to_full_term()[grid.rows]
        return grid.at_period_ends(lambda _: amounts, f"{measure} in force")

    def _to_full_term(self) -> Floats:
        """For each row, the days of its term over its own days. A policy's rows that end together are one term."""
        days = self.end - self.start
        if self.policy_ids is None:
            if any((amounts < 0).any() for amounts in (self.premium, self.exposure) if amounts is not None):
                self._numbered("With negative rows, which are endorsements or cancellations, an amount in force")
            return np.ones(len(self))
        key = self._numbered("")[1] * (int(np.ptp(self.end)) + 1) + self.end - self.end.min()
        term, longest = np.unique(key, return_inverse=True)[1], np.zeros(len(self))
        np.maximum.at(longest, term, days)
        return np.asarray(longest[term] / days)

    def _numbered(self, needed_by: str) -> tuple[Any, Ints]:
        """The distinct policy numbers as an index, and each row's position among them."""
        import pandas as pd

        if self.policy_ids is None:
            raise DataError(f"{needed_by} needs the book's policy numbers; name their column with policy_id=.")
        codes, numbers = pd.factorize(self.policy_ids.to_frame()["policy_id"])
        return numbers, codes

    def _terms_in_order(self, needed_by: str) -> tuple[Any, Ints, Ints]:
        """As ``numbered``, and the rows in order of policy and date. One policy's rows may not overlap."""
        numbers, codes = self._numbered(needed_by)
        order = np.lexsort((self.start, codes))
        earlier, later = order[:-1], order[1:]
        if (overlap := (codes[later] == codes[earlier]) & (self.start[later] < self.end[earlier])).any():
            raise DataError(
                f"{needed_by} needs one row for each term, and policy {numbers[codes[later[overlap.argmax()]]]} has "
                "rows whose dates overlap; leave out the endorsements, or end each row where the next begins."
            )
        return numbers, codes, order

    def _in_force(self, claims: ClaimArrays, date: str, needed_by: str) -> Ints:
        """Each claim's row: that of its policy number whose term holds the claim's date, or -1."""
        numbers, codes, order = self._terms_in_order(needed_by)
        codes, start, end = codes[order], self.start[order], self.end[order]
        number = _policies_of(claims, numbers, needed_by)
        low, high = int(start.min()) - 1, int(end.max())
        day = np.clip(claims._days(date, needed_by, number >= 0, number), low, high)
        width = high - low + 1
        found = np.searchsorted(codes * width + (start - low), number * width + (day - low), side="right") - 1
        return np.where((found >= 0) & (codes[found] == number) & (day < end[found]), order[found], -1)

    def _earned_by(self, run: LossRun, options: ClaimOptions) -> tuple[Vector, Vector | None, tuple[str, ...]]:
        """The exposure and any premium that had been earned by the run's date, and notes on them."""
        period = options.get("period", "accident_date")
        if period not in ("accident_date", "report_date", "policy_date"):
            raise DataError("With a book of policies, period= is 'accident_date', 'report_date' or 'policy_date'.")
        earned = {
            measure: self.earned(
                measure,
                by=options.get("by", self.segments.dimensions),
                grain=options.get("grain", "year"),
                year_end=options.get("year_end") or 12,
                valued_at=run.valued_at,
                basis="policy" if period == "policy_date" else "accident",
            )
            for measure in ("exposure", "premium")
            if getattr(self, measure) is not None
        }
        if not earned:
            raise DataError("The book has neither exposure nor premium; name their columns when making it.")
        notes = [] if "exposure" in earned else ["The book has no exposure, so its premium stands for it."]
        return next(iter(earned.values())), earned.get("premium"), (*self.notes, *notes)

    def _classes_of(self, run: LossRun, classes: Segments, period: str) -> Ints | None:
        """Each claim's position among the classes, or -1; None if the policy numbers are not there to say."""
        if self.policy_ids is None or "policy_id" not in run.fields:
            return None
        claims, date = _dated_claims(run, period)
        of_row = classes._locate(self.segments)[self.segment_index]
        numbers, codes = self._numbered(_FROM_RUN)
        of_number = np.empty(len(numbers), dtype=np.intp)
        of_number[codes] = of_row
        # Dates matter only where a policy changes class, so a book with endorsements need not have them apart.
        if (of_number[codes] != of_row).any():
            return np.asarray(np.append(of_row, -1)[self._in_force(claims, date, _FROM_RUN)])
        return np.asarray(np.append(of_number, -1)[_policies_of(claims, numbers, _FROM_RUN)])

    def _out_of_term(self, run: LossRun, period: str, kept: Mask) -> list[str]:
        """A note on the kept claims that are dated before their policy's first day or after its last; or none."""
        if self.policy_ids is None or "policy_id" not in run.fields:
            return []
        (claims, date), (numbers, codes) = _dated_claims(run, period), self._numbered(_FROM_RUN)
        first, end = np.full(len(numbers), np.inf), np.full(len(numbers), -np.inf)
        np.minimum.at(first, codes, self.start)
        np.maximum.at(end, codes, self.end)
        policy, days = _policies_of(claims, numbers, _FROM_RUN), run.column(date).to_numpy().astype("datetime64[D]")
        number = days.view(np.int64)
        outside = kept & ~np.isnat(days) & ((number < first[policy]) | (number >= end[policy]))
        if not outside.any():
            return []
        return [
            warning(
                f"Claims whose {date} is outside their policy's term were kept: {np.count_nonzero(outside):,}, "
                f"such as one of policy {numbers[policy[outside.argmax()]]}.",
                Concern.DATA,
            )
        ]


def _dated_claims(run: LossRun, period: str) -> tuple[ClaimArrays, Any]:
    """The claims' policy numbers, and the name of the date that decides which term covers them."""
    date = "report_date" if period == "report_date" else "accident_date"
    numbers = {name: run.column(name) for name in ("policy_id", "claim_id")}
    return ClaimArrays(np.zeros(len(run)), **numbers, **{date: run.column(date).to_numpy()}), date


def _policies_of(claims: ClaimArrays, numbers: Any, needed_by: str) -> Ints:
    """Each claim's position among the policy numbers, or -1."""
    texts, codes = claims._labels("policy_id", needed_by)
    return np.asarray(np.append(numbers.get_indexer(texts), -1)[codes])


class _Grid:
    """The segments and periods of a vector, and the book's rows that count in it."""

    def __init__(
        self, book: PolicyBook, measure: Measure, by: Any, grain: Grain, year_end: int, valued_at: Any, last_day: int
    ) -> None:
        check_choice("measure", measure, ("premium", "exposure"))
        check_year_end(year_end)
        if (amounts := getattr(book, measure)) is None:
            raise DataError(f"This book has no {measure}; name its column with {measure}= when making it.")
        self.book, self.measure, months = book, measure, grain_months(grain)
        self.cut, self.is_cut = int(book.end.max()), valued_at is not None
        if valued_at is not None:
            span = read_label(valued_at, year_end, "valued_at")
            self.cut = int(first_day(span.start) + span.day if span.day else first_day(span.start + span.months))
            last_day = self.cut - 1
        self.rows = np.flatnonzero(book.start < self.cut)
        if not len(self.rows):
            raise DataError(f"No policy has taken effect by valued_at={valued_at!r}.")
        first, last = (int(period_start(month_of(day), months, year_end)) for day in (book.start.min(), last_day))
        self.axis = Axis.periods("origin", first, (last - first) // months + 1, months)
        self.bounds = first_day(np.arange(first, last + months + 1, months))
        self.first = np.searchsorted(self.bounds, book.start[self.rows], side="right") - 1
        self.amount: Floats = amounts[self.rows]
        self.segments, self.position = Segments._group(as_names(by), book.segments._project(as_names(by)))

    def total(self, rows: Ints, period: Ints, amounts: Floats) -> Floats:
        cell = self.position[self.book.segment_index[rows]] * len(self.axis) + period
        cells = np.bincount(cell, amounts, len(self.segments) * len(self.axis))
        return np.asarray(cells, dtype=np.float64).reshape(len(self.segments), -1)

    def at_period_ends(self, amounts_at: Callable[[int], Floats], name: str) -> Vector:
        """The total over the rows that cover each period's last day. ``amounts_at`` is given the day after that."""
        start, end = self.book.start[self.rows], self.book.end[self.rows]
        segment = self.position[self.book.segment_index[self.rows]]
        cuts = np.minimum(self.bounds[1:], self.cut) if self.is_cut else self.bounds[1:]
        cells = [
            np.bincount(segment, amounts_at(cut) * ((start < cut) & (cut <= end)), len(self.segments))
            for cut in cuts.tolist()
        ]
        return self.vector(np.array(cells, dtype=np.float64).T, name, "accident")

    def vector(self, cells: Floats, name: str, basis: str) -> Vector:
        unit = {"currency": self.book.currency} if self.measure == "premium" else {"unit": "exposure"}
        vector = Vector(cells, self.axis, Classification._stated(measure=name, basis=basis, **unit), self.segments)
        mark_derived(vector, (self.book,))
        return vector
