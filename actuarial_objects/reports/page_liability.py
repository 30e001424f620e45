"""The front of a reserve report: the liability, its origins, the methods side by side, and their ranges."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.draws import Draws
from ..reserving import RangeResult
from ..reserving.results import total_of_known
from ..study import StatementResult
from . import reserve_plots
from .amounts import Amounts, adds_up
from .page_parts import Facts, Heading, Remark, Section, picture
from .page_tables import Column, Grid, grid_of, labels_of, number, table_of
from .subject import Subject, heading_of

#: What each word means, here and in every other table.
TERMS = {
    "Case": "Incurred less paid.",
    "IBNR": "The ultimate of the accidents to date, less incurred.",
    "Unpaid": "The ultimate of the accidents to date, less paid: case and IBNR together.",
    "Unallocated": "The unpaid expense of handling claims that is not allocated to any one of them.",
    "Liability": "Unpaid losses and any unallocated expense, undiscounted and with no margin.",
    "Discount": "The present value less the liability.",
    "Margin": "What brings the liability, after any discount, up to the confidence level.",
    "Provision": "The liability with its discount and margin.",
    "Unearned": "The ultimate of the accidents still to come in the running period. It is no part of what is unpaid.",
    "To come": "The ultimate of the accidents to date, less the latest figure.",
}
_UNSTATED = (
    "The ultimate of the accidents to date, less the latest amount. "
    "If the triangle holds incurred losses, this is IBNR alone, and the case reserves are unpaid too."
)


def liability_sections(subject: Subject, amounts: Amounts) -> list[Section]:
    statement, result = subject.statement, amounts.result
    blocks = _stated(subject, statement) if statement else _bare(subject, amounts)
    title = "Liability" if result.ultimate.classification.unit == "money" else "Estimate"
    sections = [Section(title, blocks)]
    several = len(result.ultimate.segments) > 1
    if not several or adds_up(result):
        table = origin_table(subject, amounts, None if several else 0)
        lead = ["All segments together."] * several
        sections.append(
            Section(f"{title} by origin", [*lead, table, picture(reserve_plots.reserve_figure(result, {}))])
        )
    return sections


def origin_table(subject: Subject, amounts: Amounts, segment: int | None) -> Grid:
    """One segment's amounts by origin, or those of all together."""
    result, unknown = amounts.result, np.isnan(amounts.result.ultimate.block)
    columns = [Column("Origin", result.ultimate.labels)]
    shown = dict(amounts.columns)
    if subject.statement and (expense := subject.statement.unallocated):
        shown |= {"Unallocated": expense.unpaid.block, "Liability": shown[amounts.rest_name] + expense.unpaid.block}
    for name, values in shown.items():
        columns.append(Column(name, total_of_known(values.T, unknown.T) if segment is None else values[segment]))
    if segment is not None and result.std_error is not None:
        total = None if result.total_std_error is None else result.total_std_error[segment]
        columns.append(_errors(subject, result.std_error.block[segment], total))
    left_out = unknown.all(axis=0) if segment is None else unknown[segment]
    return table_of(columns, subject.places, add=not result._holds_ratios(), left_out=left_out)


def _errors(subject: Subject, values: Any, total: float | None = None) -> Column:
    """Standard errors, which do not add."""
    return Column("Standard error", values, lambda value: number(value, subject.places), total)


def _stated(subject: Subject, statement: StatementResult) -> list[Any]:
    frame, total, places = statement.totals(), statement.total, subject.places
    segments, add = statement.reserves.ultimate.segments, adds_up(statement.reserves)
    names = [name for name in total if name != "unearned"]
    columns = [Column(heading_of(name), frame[name].to_numpy(float), total=total[name]) for name in names]
    blocks: list[Any] = [table_of([*labels_of(segments), *columns], places, add=add)]
    if add:
        shown = [name for name in ("unpaid", "liability", "provision") if name in total]
        shown = shown if "unallocated" in total else [name for name in shown if name != "unpaid"]
        headlines = [(heading_of(name), number(total[name], places)) for name in shown]
        if subject.close:
            change = subject.close.ranking.to_frame()["change"].sum()
            headlines.append(("Re-estimate of earlier origins", f"{change:+z,.{places}f}"))
        blocks.insert(0, Facts(headlines, "headlines"))
    remarks = ["Amounts are rounded, so they may not add exactly."]
    if "margin" in total and len(segments) > 1:
        remarks.append(
            "The total's margin, and so its provision, is not the sum of the segments': it allows for their not all "
            "going wrong at once."
        )
    blocks.append(Remark(" ".join(remarks)))
    if "unearned" in total:
        unearned = Column("Unearned", frame["unearned"].to_numpy(float), total=total["unearned"])
        blocks += [
            "Apart from the liability, the accidents still to come in the running period are expected to cost:",
            table_of([*labels_of(segments), unearned], places, add=add),
        ]
    return [*blocks, Facts([(name, TERMS[name]) for name in map(heading_of, total)], "terms")]


def _bare(subject: Subject, amounts: Amounts) -> list[Any]:
    result, places = amounts.result, subject.places
    segments, blocks = result.ultimate.segments, list[Any]()
    if result._holds_ratios():
        return []
    totals = {name: total_of_known(values, amounts.left_out) for name, values in amounts.columns.items()}
    unknown = amounts.left_out.all(axis=1)
    if len(segments) == 1 or adds_up(result):
        whole = {name: np.nan if unknown.all() else totals[name][~unknown].sum() for name in (*amounts.rest, *totals)}
        if len(segments) == 1 and result.total_std_error is not None:
            whole["Standard error"] = result.total_std_error[0]
        blocks.append(Facts([(name, number(value, places)) for name, value in whole.items()], "headlines"))
    terms = [(name, _UNSTATED if amounts.is_unstated and name == "Unpaid" else TERMS[name]) for name in amounts.rest]
    if amounts.rest_name == "IBNR":
        terms = [("IBNR", f"{TERMS['IBNR']} The case reserves are unpaid too, and are not in it."), *terms[1:]]
    blocks.append(Facts(terms, "terms"))
    if len(segments) > 1:
        columns = [*labels_of(segments), *(Column(name, values) for name, values in totals.items())]
        columns += [] if result.total_std_error is None else [_errors(subject, result.total_std_error)]
        blocks.append(table_of(columns, places, add=adds_up(result), left_out=unknown))
    return blocks


def methods_section(subject: Subject) -> Section:
    selection, blocks = subject.selection, list[Any]()
    if selection is None or subject.stated is None:
        return Section("Methods and weights")
    segments, unknown = selection.ultimate.segments, np.isnan(selection.ultimate.block)
    if len(segments) > 1:
        ultimates = [
            *((name, each.ultimate) for name, each in selection.results.items()),
            ("Selected", selection.ultimate),
        ]
        columns = [Column(name, total_of_known(vector.block, unknown)) for name, vector in ultimates]
        blocks += [
            "Each method's ultimate over all origins, whether or not it has weight in them.",
            table_of([*labels_of(segments), *columns], subject.places, add=adds_up(selection), left_out=unknown.all(1)),
        ]
    weights = subject.weights()
    blocks += [
        "The weights as stated. Where several apply to an origin, the last holds. Ages are in months.",
        grid_of(weights if weights["reason"].any() else weights.drop(columns="reason")),
    ]
    return Section("Methods and weights", blocks)


def ranges_section(subject: Subject) -> Section:
    """The ranges that the methods give of themselves."""
    blocks: list[Any] = []
    for name, result in subject.methods.items():
        if isinstance(result, RangeResult):
            frame, what = result.percentiles(), Amounts(result, subject.selection).reserve_name
            frame = frame.rename(columns={"reserve": what})
            blocks += [Heading(name)] * bool(subject.selection)
            blocks.append(grid_of(frame, places=subject.places))
            remarks = ["Percentiles do not add across segments."] * (len(frame) > 1)
            remarks += ["TVaR is the mean of the outcomes beyond its percentile.", result.track_record or ""]
            blocks.append(Remark(" ".join(remarks)))
            if isinstance(draws := getattr(result, "draws", None), Draws) and not np.isnan(draws.mean()).all():
                from .statistical_plots import draws_figure

                blocks.append(picture(draws_figure(draws, {})))
    return Section("Ranges of the methods" if subject.selection else "Range", blocks)
