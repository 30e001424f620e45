"""Puts the claims of a loss run with the exposure that gave rise to them."""

from __future__ import annotations

import datetime as dt
import numbers
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints, Mask
from ...core.dates import split_year
from ...core.errors import DataError, check_choice, check_keywords, listing
from ...core.periods import check_year_end, read_label
from ...core.segments import Member, Segments, member_text
from ...core.warnings import Concern, warning
from ...intake.columns import simplified
from ...intake.days import months_of
from ...intake.loss_runs.fields import AMOUNTS, cents
from ..losses import LossRun
from ..losses.grouping import members_of, occurrences_of
from ..losses.measures import Measure
from ..vector import Vector
from .options import ClaimOptions, Covers


class Grid(Protocol):
    """Exposure with one row for each class and period. ``Experience`` describes each member."""

    @property
    def segments(self) -> Segments: ...
    @property
    def segment_index(self) -> Ints: ...
    @property
    def periods(self) -> tuple[Any, ...]: ...
    @property
    def period_index(self) -> Ints | None: ...
    @property
    def exposure(self) -> Floats: ...
    @property
    def dimensions(self) -> tuple[str, ...]: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    def __len__(self) -> int: ...
    def _levels(self, dimension: str) -> tuple[tuple[Member, ...], Ints]: ...


class Placement:
    """Each claim's row in an exposure that has one row for each class and period."""

    def __init__(
        self,
        grid: Grid,
        run: LossRun,
        period: str,
        year_end: int | None,
        unmatched: str,
        classes: Ints | None = None,
    ) -> None:
        """``classes`` holds each claim's position among the exposure's classes, if that is already known."""
        check_choice("unmatched", unmatched, ("refuse", "drop"))
        check_year_end(year_end)
        self.grid, self.run = grid, run
        self.notes: list[str] = []
        #: The exposure's rows whose periods begin after the loss run's date.
        self.unripe: Mask = np.zeros(len(grid), dtype=bool)
        periods = self._periods(period, year_end)
        names = self._shared_dimensions() if classes is None else ["policy_id"]
        own, theirs = self._keys(names, periods, classes)
        keys = pd.Index(own)
        lacking = [name for name in grid.dimensions if name not in names and classes is None]
        if not keys.is_unique:
            raise DataError(
                f"{run._describe()} has no column {listing(lacking)}, which is needed to tell which exposure a claim "
                f"belongs to. Its columns are {listing(run.table.to_frame().columns, 30)}."
            )
        # A doctor's name implies a specialty, but nothing shows that a whole run is from the exposure's one state.
        for name in lacking:
            if len(members := grid._levels(name)[0]) == 1 or not names:
                self.notes.append(
                    f"The loss run has no column {name}, so every claim was taken to be of {name}={listing(members)}."
                )
        rows = keys.get_indexer(pd.Index(theirs))
        rows[grid.exposure[rows] == 0] = -1
        if outside := np.count_nonzero(periods < 0):
            text = f"Claims whose {period} is outside the exposure's periods were left out: {outside:,} of {len(run):,}"
            self.notes.append(warning(f"{text}.", Concern.DATA))
        if (lost := (rows < 0) & (periods >= 0)).any():
            first = int(lost.argmax())
            place = [f"{name}={run.column(name).iloc[first]}" for name in names]
            place += [f"period={grid.periods[periods[first]]}"] if grid.periods else []
            found = f"{np.count_nonzero(lost):,} of the claims, such as one for {', '.join(place)}"
            if unmatched == "refuse":
                raise DataError(
                    f"{run._describe(first)}: there is no exposure for {found}. Add it, or pass unmatched='drop'."
                )
            self.notes.append(warning(f"Claims with no exposure were left out: {found}.", Concern.DATA))
        self.kept: Mask = (rows >= 0) & (periods >= 0)
        #: For the kept claims.
        self.rows: Ints = rows[self.kept]
        if repeated := np.count_nonzero(run._repeated & self.kept):
            self.notes.append(
                warning(f"Rows that repeat a claim_id were each taken as a claim: {repeated:,}.", Concern.DATA)
            )

    def _shared_dimensions(self) -> list[str]:
        headings = [*self.run.table.to_frame().columns, *self.run.mapping.columns.values()]
        known = {simplified(heading) for heading in headings if isinstance(heading, str)}
        return [name for name in self.grid.dimensions if simplified(name) in known]

    def _keys(self, names: list[str], periods: Ints, classes: Ints | None) -> tuple[Ints, Ints]:
        """One number for each of the exposure's rows and for each claim, equal where members and periods are."""
        own = np.zeros(len(self.grid), dtype=np.intp) if self.grid.period_index is None else self.grid.period_index
        key = np.concatenate([own, periods]) + 1
        if classes is not None:
            key = key * (len(self.grid.segments) + 1) + np.concatenate([self.grid.segment_index, classes]) + 1
        for name in names if classes is None else ():
            members, codes = self.grid._levels(name)
            both = np.concatenate([codes, _positions(self.run.column(name), members)]) + 1
            key = pd.factorize(key * (len(members) + 1) + both)[0]
        return key[: len(own)], key[len(own) :]

    def _periods(self, period: str, year_end: int | None) -> Ints:
        """Each claim's position among the exposure's periods, or -1."""
        grid, run = self.grid, self.run
        if grid.period_index is None:
            self.notes.append("The exposure has no periods, so every claim was taken to arise from it.")
            return np.zeros(len(run), dtype=np.intp)
        column = run.column(period)
        if column.isna().any():
            raise DataError(f"{run._describe(int(column.isna().argmax()))}: the claim has no {period}.")
        if column.dtype.kind != "M":
            if ((positions := _positions(column, grid.periods)) < 0).all():
                raise DataError(f"No claim's {period} is one of the exposure's periods, {listing(grid.periods, 12)}.")
            return positions
        closing = [split_year(label) for label in grid.periods]
        labels = [f"FY{year}" for year in closing] if len(closing) > 1 and all(closing) else grid.periods
        spans = [read_label(label, year_end, "The exposure's period") for label in labels]
        if any(span.precision in ("number", "day") for span in spans):
            raise DataError(
                f"The exposure's periods, {listing(grid.periods)}, do not show which dates they cover. Label them as "
                "2021, 2021Q3 or 2021-09, or pass period= to name a column of the loss run that has the same labels."
            )
        starts, ends = np.array([(span.start, span.start + span.months) for span in spans]).T
        if (starts[1:] < ends[:-1]).any():
            raise DataError(f"The exposure's periods overlap: {listing(grid.periods, 12)}.")
        next_day = run.valued_at + dt.timedelta(days=1)
        valued = next_day.year * 12 + next_day.month - 1 + (next_day.day - 1) / 31
        self.unripe = (starts >= valued)[grid.period_index]
        if (partial := (starts < valued) & (valued < ends)).any():
            self.notes.append(
                f"The period {grid.periods[partial.argmax()]} had not ended by {run.valued_at}, "
                "so its exposure is taken to be what was earned by then."
            )
        months = months_of(column.to_numpy())
        position = np.searchsorted(starts, months, side="right") - 1
        return np.where(months < ends[position], position, -1)


def _positions(column: pd.Series[Any], members: tuple[Any, ...]) -> Ints:
    """Each claim's position among the members, matched by text; -1 for none."""
    position = {member_text(member): index for index, member in enumerate(members)}
    held, codes = members_of(column)
    return np.array([position.get(member_text(member), -1) for member in held], dtype=np.intp)[codes]


def known_amounts(run: LossRun, measure: Measure, kept: Mask) -> Floats:
    """The amounts of the kept claims, none of which may be unknown."""
    amounts = measure.of(run)
    if (unknown := np.isnan(amounts) & kept).any():
        raise DataError(f"{run._describe(int(unknown.argmax()))}: the claim's {measure.name} is unknown.")
    return amounts[kept]


def check_inputs(run: LossRun, exposure: object, options: ClaimOptions) -> None:
    """Refuse keywords that do not suit this kind of exposure, and exposure in another currency."""
    if not isinstance(run, LossRun):
        raise DataError(f"Expected a LossRun, not a {type(run).__name__}.")
    check_keywords(options, ClaimOptions)
    if not isinstance(exposure, Covers) and ("by" in options or "grain" in options):
        raise DataError("by= and grain= are for a book of policies; other exposure brings its own classes and periods.")
    currency = exposure.classification.currency if isinstance(exposure, Vector) else getattr(exposure, "currency", None)
    if isinstance(currency, str) and run.currency and currency.upper() != run.currency.upper():
        raise DataError(f"The exposure is in {currency} and the loss run in {run.currency}; convert one first.")


def claim_fields(run: LossRun, exposure: object, grid: Grid, options: ClaimOptions) -> dict[str, Any]:
    """The losses, counts and notes for the rows of ``grid``, which was made from ``exposure``."""
    amount, net, per = options.get("amount", "incurred"), options.get("net", False), options.get("per", "claim")
    check_choice("amount", amount, AMOUNTS)
    measure = Measure(amount, net=net, limit=options.get("limit"), per=per)
    basis = exposure.classification.basis if isinstance(exposure, Vector) else None
    period = options.get("period", f"{basis or 'accident'}_date")
    classes = exposure._classes_of(run, grid.segments, period) if isinstance(exposure, Covers) else None
    placed = Placement(grid, run, period, options.get("year_end"), options.get("unmatched", "refuse"), classes)
    notes = [f"Losses are {amount} at {run.valued_at}, with no development or trend.", *measure.notes(), *placed.notes]
    if isinstance(exposure, Covers):
        notes += exposure._out_of_term(run, period, placed.kept)
    event = (occurrences_of(run)[0] if per == "occurrence" else np.arange(len(run)))[placed.kept]
    charged = np.ones(len(event), dtype=bool)
    if (above := options.get("above")) is not None:
        if not (isinstance(above, numbers.Real) and 0 <= above < np.inf):
            raise DataError(f"above={above!r} must be an amount of zero or more.")
        whole = np.bincount(event, known_amounts(run, Measure(amount, net=net), placed.kept))
        charged = (cents(whole) > cents(above))[event]
        notes.append(f"Only {per}s above {above:,.10g} are included.")
    rows = placed.rows[charged]
    loss = np.bincount(rows, known_amounts(run, measure, placed.kept)[charged], len(grid))
    # An occurrence counts once in each class that it touches.
    count = np.bincount(np.unique(event[charged] * len(grid) + rows) % len(grid), minlength=len(grid))
    if placed.unripe.any():
        notes.append(f"The losses of periods that begin after {run.valued_at} are unknown.")
    loss, count = (np.where(placed.unripe & (count == 0), np.nan, values) for values in (loss, count))
    return {"loss": loss, "count": count, "notes": (*grid.notes, *notes)}
