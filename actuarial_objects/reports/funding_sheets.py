"""The sheets of next period's funding, and of its allocation to the members."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import divide
from ..reserving.by_segment import Places
from .origin_exhibit import Exhibit, begin_segment
from .selection_sheet import Selected
from .sheets import Book, Formula
from .summary_sheet import STALE, until_changed


def write_funding(book: Book, result: Any, selected: list[Selected], changed: str, amounts: str) -> list[Formula]:
    """Gives a reference to each segment's funding."""
    method, funding, references = result.method, result.funding, []
    origins = result.inputs["reserves"].ultimate.labels
    title = f"Funding of {funding.labels[0]}"
    sheet = book.sheet("Funding", title, "Selected ultimates, trended to that period, over their exposure.")
    sheet.worksheet.set_portrait()
    frame = result.loss_costs.to_frame()
    past = {
        name: frame[name].to_numpy(dtype=float).reshape(len(selected), -1)
        for name in ("exposure", "ultimate", "loss_cost", "trend_factor", "trended_loss_cost", "used")
    }
    loads = {
        name: Places("The funding", funding.segments).numbers(getattr(method, name))[:, 0].tolist()
        for name in ("expense_ratio", "fixed_expense", "margin")
    }
    cost = "loss ratio" if result.parts["exposure"].classification.unit == "money" else "loss cost"
    for segment, each in enumerate(selected):
        begin_segment(sheet, funding, segment)
        own = {name: values[segment] for name, values in past.items()}
        exhibit = Exhibit(sheet, origins, ~np.isnan(own["ultimate"]))
        exposure = exhibit.add("exposure", own["exposure"], amounts)
        ultimates = exhibit.derive("ultimate", "{}", [each.ultimates], own["ultimate"], amounts, total=True)
        costs = exhibit.derive(cost, "{}/{}", [ultimates, exposure], own["loss_cost"], "factor")
        trends = exhibit.add("trend factor", own["trend_factor"], "factor")
        exhibit.derive(f"trended {cost}", "{}*{}", [costs, trends], own["trended_loss_cost"], "factor")
        exhibit.add("used", own["used"], "right")
        exposed, losses, trend, used = map(exhibit.range, (1, 2, 4, 6))
        sheet.row -= 1

        def line(label: str, value: Any, style: str = amounts) -> str:
            sheet.line([label], "total" * ("total" in style))
            return sheet.put(sheet.row - 1, 1, value, f"{style} right")

        part = {name: float(vector.block[segment, 0]) for name, vector in result.parts.items()}
        mean = Formula(f"SUMPRODUCT({used},{losses},{trend})/SUMPRODUCT({used},{exposed})", part["loss_cost"])
        size = line("Exposure", part["exposure"])
        rate = line(cost.capitalize(), mean if method.loss_cost is None else part["loss_cost"], "factor")
        loss = line("Losses", Formula(f"{size}*{rate}", part["losses"]))
        ratio, fixed, margin = (values[segment] for values in loads.values())
        expenses = line("Expenses", Formula(f"{loss}*{ratio!r}+{fixed!r}", part["expenses"]))
        discount = line("Discount", 0.0 if method.discount is None else until_changed(changed, part["discount"]))
        guard = f'IF(ISNUMBER({discount}),{{}},"{STALE}")'.format
        load = line("Margin", Formula(guard(f"({loss}*(1+{ratio!r})+{discount})*{margin!r}"), part["margin"]))
        whole = Formula(guard(f"{loss}+{expenses}+{discount}+{load}"), part["funding"])
        references.append(Formula(sheet.from_afar(line("Funding", whole, f"{amounts} total")), whole.value))
        sheet.row += 1
    return references


def write_allocation(book: Book, result: Any, funding: list[Formula], changed: str, amounts: str) -> None:
    remark = f'Contributions are capped and rounded by the library, and read "{STALE}" after any change.'
    sheet = book.sheet("Allocation", "Allocation of the funding", remark)
    pools, members, by = result.inputs["funding"].funding, result.contribution.segments, result.method.by
    pool, names = pools.segments._covering(members, "The funding"), [row[-1] for row in members.rows]
    sheet.worksheet.set_column(0, 0, min(max(len(str(name)) for name in [*names, " " * 12]) + 2, 50))
    for segment, total in enumerate(funding):
        rows = np.flatnonzero(pool == segment)
        own = {name: vector.block[rows, 0] for name, vector in result.parts.items()}
        begin_segment(sheet, pools, segment)
        exhibit = Exhibit(sheet, [names[row] for row in rows], np.ones(len(rows), dtype=bool), by)
        losses = exhibit.add("incurred", own["losses"], amounts, total=True)
        expected = exhibit.add("expected", own["expected"], amounts, total=True)
        relativity = exhibit.derive("relativity", "{}/{}", [losses, expected], own["relativity"], "factor")
        credibility = exhibit.add("credibility", own["credibility"], "share")
        form = "IF(ISNUMBER({1}),1+{0}*({1}-1),1)"
        modification = exhibit.derive("modification", form, [credibility, relativity], own["modification"], "factor")
        exposure = exhibit.add("exposure", own["exposure"], amounts, total=True)
        weights = own["modification"] * own["exposure"]
        form = f"{{}}*{{}}/SUMPRODUCT({exhibit.range(5)},{exhibit.range(6)})"
        shares = exhibit.derive("share", form, [modification, exposure], divide(weights, weights.sum()), "share", True)
        indicated = [
            Formula(f'IF(ISNUMBER({total.text}),{total.text}*{share},"{STALE}")', value)
            for share, value in zip(shares, own["indicated"].tolist(), strict=True)
        ]
        paying = [until_changed(changed, value) for value in own["contribution"].tolist()]
        for name, formulas in (("indicated", indicated), ("contribution", paying)):
            cells = exhibit.add(name, formulas, "cents right")
            added = f'IF(ISNUMBER({cells[0]}),SUM({exhibit.range(exhibit.width - 1)}),"{STALE}")'
            whole = Formula(added, float(own[name].sum()))
            sheet.put(exhibit.top + exhibit.count, exhibit.width - 1, whole, "cents right total")
        if "prior" in own:
            prior = exhibit.add("prior", own["prior"], "cents")
            form = f'IF(ISNUMBER({{0}}),{{0}}/{{1}}-1,"{STALE}")'
            exhibit.derive("change", form, [cells, prior], own["change"], "share right")
