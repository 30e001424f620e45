"""``EventLossTable``: catastrophes with their yearly rates and losses, and how they meet a cover."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.days import add_months, day_number
from ...core.errors import DataError, check_type, listing
from ...core.record import Record
from ...core.segments import member_text
from ...core.storable import mark_derived
from ...core.table import Table
from ...policies import BookCover, ClaimArrays, Cover, Policy
from ...policies.programmes import Combination

if TYPE_CHECKING:
    import pandas as pd

_SYNONYMS = {
    "event": ("event", "eventid"),
    "rate": ("rate", "annualrate", "frequency"),
    "loss": ("loss", "meanloss"),
    "coverage": ("coverage",),
    "policy_id": ("policyid", "policynumber"),
}


def as_number(value: Any) -> float:
    """NaN for anything but a number, so that it fails any check of range."""
    return float(value) if isinstance(value, Real) else np.nan


class EventLossTable(Record):
    """Events that arrive independently, each with a Poisson rate a year and a fixed loss.

    An event has several rows where its loss is divided by coverage or policy.
    """

    #: A row for each event: its name and rate.
    events: Table
    #: ``event`` as a rising position among the events, ``loss``, and any of ``coverage`` and ``policy_id``.
    losses: Table

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **columns: str | None) -> Self:
        """From the columns rate and loss, and any of event, coverage and policy_id. Name others as in ``rate="f"``."""
        import pandas as pd

        from ...intake.columns import Columns

        table = Columns(frame)
        if unknown := [name for name in columns if name not in _SYNONYMS]:
            table.fail(f"an event loss table has no field {unknown[0]!r}; its fields are {listing(_SYNONYMS)}")
        found = {field: table.guess(names, field) for field, names in _SYNONYMS.items() if field not in columns}
        found |= {field: name and table.find(name) for field, name in columns.items()}
        numbers, texts = {}, {}
        for field, column in found.items():
            if field in ("rate", "loss"):
                if column is None:
                    table.fail(f"no column holds the {field}; name it with {field}=")
                numbers[field] = table.numbers(column)
                if (wrong := ~(numbers[field] >= 0)).any():
                    table.fail(f"the {field} must be known, and zero or more", int(wrong.argmax()), column)
            elif column is not None:
                if (blank := table.blanks(column)).any():
                    table.fail(f"the {field} is missing", int(blank.argmax()), column)
                values, codes = table.distinct(column)
                texts[field] = pd.array([member_text(value) for value in values], dtype="string")[codes]
        for field, labels in texts.items():
            if (total := pd.Series(labels).str.fullmatch(r"(?i)(grand |sub-?)?totals?:?").to_numpy(bool)).any():
                table.fail(
                    "a total would be counted as a further loss; drop the row", int(total.argmax()), found[field]
                )
        if "event" in texts and (repeated := table.frame.duplicated().to_numpy()).any():
            table.fail("it repeats an earlier row; drop it, or add the two if both are real", int(repeated.argmax()))
        named = texts.pop("event") if "event" in texts else pd.array(np.arange(1, len(table) + 1), dtype="string")
        event, names = pd.factorize(pd.Series(named))
        rates = numbers["rate"][np.unique(event, return_index=True)[1]]
        if (differs := rates[event] != numbers["rate"]).any():
            table.fail("an earlier row gives this event another rate", int(differs.argmax()), found["rate"])
        losses = pd.DataFrame({"event": event, "loss": numbers["loss"], **texts}).sort_values("event", kind="stable")
        return cls(
            events=Table(pd.DataFrame({"event": names, "rate": rates})), losses=Table(losses.reset_index(drop=True))
        )

    @property
    def rates(self) -> Floats:
        rates: Floats = self.events.to_frame()["rate"].to_numpy()
        return rates

    def to_frame(self) -> pd.DataFrame:
        """The rows, as ``from_frame`` takes them."""
        losses = self.losses.to_frame()
        return self.events.to_frame().iloc[losses.pop("event").to_numpy()].reset_index(drop=True).join(losses)

    def with_rates(self, rates: Mapping[Any, float]) -> Self:
        """With other rates for some events, by name."""
        check_type("rates", rates, Mapping, "a dict of rates by event")
        events = self.events.to_frame().set_index("event")
        for name, rate in rates.items():
            if member_text(name) not in events.index:
                raise DataError(f"There is no event {name!r}; the events are {listing(events.index)}.")
            if not 0 <= as_number(rate) < np.inf:
                raise DataError(f"A rate must be zero or more, not {rate!r}.")
            events.loc[member_text(name), "rate"] = rate
        made = self.replace(events=Table(events.reset_index()))
        mark_derived(made, (self,))
        return made

    @cached_property
    def _columns(self) -> dict[str, Any]:
        columns = {str(name): column.to_numpy() for name, column in self.losses.to_frame().items()}
        columns["rows"] = np.bincount(columns.pop("event"))
        return columns

    def _claims(self, events: Ints, days: Ints, iterations: Ints) -> tuple[ClaimArrays, Ints]:
        """The claims of these happenings, each made on its day, and each claim's position among the happenings."""
        columns = dict(self._columns)
        sizes = columns.pop("rows")
        size = sizes[events]
        happening = np.arange(len(events)).repeat(size)
        rows = (sizes.cumsum()[events] - size.cumsum())[happening] + np.arange(len(happening))
        facts = {name: values[rows] for name, values in columns.items()}
        facts |= dict.fromkeys(("accident_date", "report_date", "policy_date"), days[happening])
        shared = happening if len(happening) > len(events) else None
        return ClaimArrays(facts.pop("loss"), occurrence_id=shared, iteration=iterations[happening], **facts), happening

    def __repr__(self) -> str:
        return f"EventLossTable of {len(self.events):,} events\n{self.to_frame().to_string(index=False, max_rows=10)}"

    def __str__(self) -> str:
        return repr(self)


def modelled_year(cover: Cover | None, year_start: dt.date | None) -> tuple[Cover | None, int, int]:
    """The cover, with its undated policies starting with the year; the year's first day; and the day after its last."""
    if year_start is None:
        starts = sorted({date for member in cover._members() if (date := member.effective)} if cover else ())
        if len(starts) > 1 or (cover and not starts and any(len(days) for days in turning_days(cover))):
            raise DataError("The cover's dates do not show which twelve months to model; pass year_start=.")
        year_start = starts[0] if starts else dt.date(2001, 1, 1)
    start = day_number(year_start)
    return cover and _starting(cover, year_start), start, int(add_months(start, 12))


def _starting(cover: Cover, date: dt.date) -> Cover:
    if isinstance(cover, Combination):
        return cover.replace(covers=[_starting(part, date) for part in cover.covers])
    undated = isinstance(cover, Policy) and cover.effective is None and cover.expiry is None
    return cover.replace(effective=date) if undated else cover


def turning_days(cover: Cover) -> list[Any]:
    """Arrays of the days on which some policy begins or ceases to respond."""
    if isinstance(cover, Combination):
        return [days for part in cover.covers for days in turning_days(part)]
    found = []
    for member in cover._members():
        retroactive = getattr(member, "retroactive_date", None)
        days = (*member._term(), day_number(retroactive) if retroactive else None)
        found.append(np.array([day for day in days if day is not None], dtype=np.intp))
    if isinstance(cover, BookCover):
        found += [cover.book.start, cover.book.end, cover.book.terms.get("retroactive_date", cover.book.end)]
    return found
