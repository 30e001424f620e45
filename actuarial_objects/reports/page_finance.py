"""The sections that lead from the unpaid losses to the provision, and on to next period's funding."""

from __future__ import annotations

import re
from typing import Any, cast

import numpy as np

from ..core.arrays import divide
from ..finance import Allocation, AllocationResult, DiscountResult, Funding, FundingResult
from ..reserving import UnallocatedExpense, UnallocatedExpenseResult
from ..reserving.calibrated.results import CalibratedResult
from ..study import Statement, StatementResult
from . import reserve_plots
from .amounts import Amounts, adds_up
from .basis import discount_in_words, expense_in_words, in_words, percent
from .page_parts import Heading, Remark, Section, picture
from .page_segments import largest_segments
from .page_tables import (
    Column,
    Form,
    Grid,
    factor,
    grid_of,
    labels_of,
    number,
    share,
    signed_share,
    suited_to,
    table_of,
)
from .subject import Subject, heading_of, segment_name

#: The most segments that each get a column of payments.
_SIDE_BY_SIDE = 5
_LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)


def statement_sections(subject: Subject, statement: StatementResult) -> list[Section]:
    tables, sections = _BySegment(subject, statement), []
    if statement.unallocated:
        sections.append(Section("Unallocated expense", _expense(tables, statement.unallocated)))
    if statement.discounted:
        sections.append(Section("Payments and discount", _discount(tables, statement.discounted)))
    if isinstance(statement.range, CalibratedResult):
        sections.append(Section("Range and margin", _margin(tables, statement.range)))
    if statement.funding:
        period = statement.funding.funding.labels[0]
        sections.append(Section(f"Funding for {period}", _funding(tables, statement.funding)))
        if statement.allocation:
            sections.append(Section(f"Allocation for {period}", _allocation(tables, statement.allocation)))
    return sections


class _BySegment:
    """Makes tables with a row for each segment, in which the statement's own figures can appear."""

    def __init__(self, subject: Subject, statement: StatementResult) -> None:
        self.statement, self.places, self.frame = statement, subject.places, statement.totals()
        self.segments, self.add = statement.reserves.ultimate.segments, adds_up(statement.reserves)
        self.amounts = Amounts(statement.reserves)

    def stated(self, name: str) -> Column:
        return Column(heading_of(name), self.frame[name].to_numpy(float), total=self.statement.total[name])

    def remarks(self, step: str) -> list[Remark]:
        """What the statement's notes say of one of its steps."""
        said = [note.removeprefix(f"{step}: ") for note in self.statement.notes if note.startswith(f"{step}: ")]
        return [Remark(" ".join(said))] if said else []

    def table(self, *columns: Column) -> Grid:
        unknown = np.isnan(self.stated("unpaid").values)
        return table_of([*labels_of(self.segments), *columns], self.places, add=self.add, left_out=unknown)


def _expense(tables: _BySegment, result: UnallocatedExpenseResult) -> list[Any]:
    method, ratio = cast(UnallocatedExpense, result.method), result.ratio.block[:, 0]
    text, expense = f"{expense_in_words(method)}.", tables.stated("unallocated")
    columns = [tables.stated(name) for name in ("case", "ibnr", "unpaid") if name in tables.statement.total]
    if method.claims_reported is None:
        unreported = (
            "IBNR" if method.pure_ibnr is None and method.pure_ibnr_share is None else "cost of unreported claims"
        )
        text += (
            f" The ratio applies to the {unreported} and to {percent(1 - method.opening_share)} of the other unpaid "
            "losses, since part of a claim's expense is spent on opening it."
        )
        columns.append(Column("Base", np.where(expense.values == 0, 0, divide(expense.values, ratio))))
    blocks = [text, tables.table(*columns, Column("Ratio", ratio, "{:.2%}".format), expense)]
    if result.history is not None:
        history = result.history.to_frame()
        history = history.assign(ratio=history["ratio"].map("{:.2%}".format)).rename(columns={"basis": "claims_basis"})
        blocks += ["The expense paid in each calendar period.", grid_of(history, places=tables.places)]
    return blocks


def _discount(tables: _BySegment, result: DiscountResult) -> list[Any]:
    payments, segments, places = result.inputs["cash_flows"].payments, tables.segments, tables.places
    blocks: list[Any] = [f"The discount rate is {_lower(discount_in_words(cast(Any, result.method)))}."]
    if tables.add:
        whole, count = np.nansum(payments.block, axis=0), len(segments)
        columns = [
            Column("Period", payments.labels),
            *(Column(segment_name(segments, n), payments.block[n]) for n in range(count) if 1 < count <= _SIDE_BY_SIDE),
            Column("Payments", whole),
            Column("Years ahead", result.years, "{:.2f}".format),
            Column("Discount factor", result.factors, "{:.4f}".format),
            Column("Present value", whole * result.factors),
        ]
        blocks[0] += " These are the expected payments of the unpaid losses."
        grid = table_of(columns, places)
        blocks += [picture(reserve_plots.payments_figure(result.inputs["cash_flows"], {})), grid]
    totals, unpaid = result.totals(), tables.stated("unpaid")
    present = totals["discounted"].to_numpy(float)
    table = tables.table(
        unpaid,
        Column("Present value", present),
        Column("Duration in years", totals["duration"].to_numpy(float), lambda value: number(value, 2)),
        Column("Discount factor", divide(present, unpaid.values), lambda value: number(value, 4)),
        tables.stated("liability"),
        tables.stated("discount"),
    )
    remark = "Unallocated expense is taken to be paid in step with the losses, so it has their discount factor."
    return [*blocks, table, *[Remark(remark)] * bool(tables.statement.unallocated)]


def _lower(text: str) -> str:
    return text[0].lower() + text[1:]


def _margin(tables: _BySegment, spread: CalibratedResult) -> list[Any]:
    statement, level = tables.statement, cast(float, cast(Statement, tables.statement.method).confidence)
    levels, unpaid = sorted({*_LEVELS, level}), tables.stated("unpaid")
    totals = spread.total_percentiles(levels).iloc[0, 1:].tolist()
    quantiles = {
        each: Column(percent(each), spread.quantile(each), total=total)
        for each, total in zip(levels, totals, strict=True)
    }
    parts = [tables.stated(name) for name in ("liability", "discount") if name in statement.total]
    value = Column(
        "Discounted liability" if len(parts) > 1 else "Liability",
        sum(part.values for part in parts),
        total=sum(part.total or 0 for part in parts),
    )
    at_level = quantiles[level]
    load = (
        divide(np.r_[at_level.values, cast(float, at_level.total)], np.r_[unpaid.values, cast(float, unpaid.total)]) - 1
    )
    return [
        "The unpaid losses, which are the mean, and the undiscounted amounts that suffice with each probability.",
        tables.table(unpaid, *quantiles.values()),
        Remark(
            " ".join(
                ["Percentiles do not add across segments."] * (len(tables.segments) > 1) + [spread.track_record or ""]
            )
        ),
        f"The margin at {percent(level)} is that percentile's load on the mean, times the {value.heading.lower()}.",
        tables.table(
            unpaid,
            at_level._replace(heading=f"At {percent(level)}"),
            Column("Load", load[:-1], lambda each: "?" if each != each else f"{each:z.2%}", load[-1]),
            value,
            tables.stated("margin"),
            tables.stated("provision"),
        ),
        *tables.remarks("Range"),
    ]


def _funding(tables: _BySegment, result: FundingResult) -> list[Any]:
    method, parts = cast(Funding, result.method), {name: each.block[:, 0] for name, each in result.parts.items()}
    shown = largest_segments(tables.amounts)
    is_ratio = all(map(tables.amounts.is_ratio, shown))
    cost, period = "Loss ratio" if is_ratio else "Loss cost", result.funding.labels[0]

    def form(values: Any) -> Form:
        return share if is_ratio else suited_to(values)

    source = "is selected"
    if method.loss_cost is None:
        last = result.loss_costs.to_frame()["used"].to_numpy().reshape(len(tables.segments), -1).sum(axis=1).max()
        source = f"is that of the last {last} complete origins, trended {in_words(method.trend, percent)} a year"
    text = f"The expected cost of the accidents of {period} is no part of the liability. The {cost.lower()} {source}."
    loads = {"The expenses that vary with the losses are": method.expense_ratio, "The margin is": method.margin}
    text += "".join(f" {name} {in_words(load, percent)}." for name, load in loads.items() if load)
    text += f" The discount rate is {_lower(discount_in_words(cast(Any, method.discount)))}." if method.discount else ""
    names = [name for name in list(parts)[2:] if name in ("losses", "funding") or np.nan_to_num(parts[name]).any()]
    columns = [
        Column("Exposure", parts["exposure"], lambda value: number(value, tables.places)),
        Column(cost, parts["loss_cost"], lambda value: form(np.array([value]))(value)),
        *(Column(heading_of(name), parts[name]) for name in names),
    ]
    blocks: list[Any] = [text, table_of([*labels_of(tables.segments), *columns], tables.places, add=tables.add)]
    blocks += tables.remarks("Funding")
    history, count = result.loss_costs.to_frame(), len(tables.amounts.result.ultimate.labels)
    for segment in shown if method.loss_cost is None else ():
        rows = history.iloc[segment * count : (segment + 1) * count]
        own = {name: values.to_numpy() for name, values in rows[rows["used"]].items()}
        if len(own["used"]):
            columns = [
                Column("Origin", own["origin"].tolist()),
                Column("Exposure", own["exposure"]),
                Column("Ultimate", own["ultimate"]),
                Column(cost, own["loss_cost"], form(own["loss_cost"])),
                Column("Trend factor", own["trend_factor"], factor),
                Column(
                    f"At the level of {period}",
                    own["trended_loss_cost"],
                    form(own["loss_cost"]),
                    parts["loss_cost"][segment],
                ),
            ]
            blocks += [
                Heading(_titled(tables, segment, f"{cost}s behind the funding")),
                table_of(columns, tables.places),
            ]
    return blocks


def _titled(tables: _BySegment, segment: int, title: str) -> str:
    return f"{segment_name(tables.segments, segment)}: {title}" if len(tables.segments) > 1 else title


def _as_counted(name: Any) -> list[Any]:
    """A key that puts "Member 2" before "Member 10"."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", str(name)))]


def _allocation(tables: _BySegment, result: AllocationResult) -> list[Any]:
    method, members = cast(Allocation, result.method), result.contribution.segments
    last = min(method.last, len(result.inputs["losses"].labels))
    limit = f", with each claim limited to {method.limit:,.12g}" if method.limit else ""
    text = (
        f"Each {method.by}'s share follows its exposure times a modification of "
        "1 + credibility \u00d7 (relativity - 1). "
        f"The relativity is its incurred losses of the last {last} complete origins{limit}, over those expected "
        "at the rates of all together."
    )
    if method.cap and method.prior:
        text += f" No contribution moves by more than {percent(method.cap)} from its prior."
    forms: dict[str, Form] = {"credibility": share, "modification": factor, "change": signed_share}
    forms["relativity"] = lambda value: "-" if value != value else factor(value)
    pools, names = (
        tables.segments._covering(members, "The funding"),
        np.asarray(members._columns()[method.by], dtype=object),
    )
    blocks: list[Any] = [text]
    for segment in largest_segments(tables.amounts):
        rows = sorted(np.flatnonzero(pools == segment).tolist(), key=lambda row: _as_counted(names[row]))
        columns = [Column(heading_of(method.by), names[rows])]
        for name, vector in result.parts.items():
            if name != "indicated" or (method.cap and method.prior):
                values = vector.block[rows, 0]
                total = np.nansum(values) if name == "prior" else None
                columns.append(
                    Column("Incurred" if name == "losses" else heading_of(name), values, forms.get(name), total)
                )
        blocks += [Heading(_titled(tables, segment, "Contributions")), table_of(columns, tables.places)]
    if len(tables.segments) > 1 and tables.add:
        totals = result.totals()
        totals = totals.iloc[sorted(range(len(totals)), key=lambda row: _as_counted(totals[method.by].iloc[row]))]
        columns = [Column(heading_of(method.by), totals[method.by].tolist())]
        if len(tables.segments) <= _SIDE_BY_SIDE:
            amounts = np.zeros((len(tables.segments), len(totals)))
            amounts[pools, [columns[0].values.index(name) for name in names]] = result.contribution.block[:, 0]
            columns += [Column(segment_name(tables.segments, n), each) for n, each in enumerate(amounts)]
        columns.append(Column("Contribution", totals["contribution"].to_numpy(float)))
        blocks += [Heading("All segments together"), table_of(columns, tables.places)]
    return blocks
