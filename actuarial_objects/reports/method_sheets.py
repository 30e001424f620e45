"""A sheet for each reserving method, and one for the selection among them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, divide
from ..core.notes import Notes
from ..model.claim_free import exposure_by_origin
from ..reserving import (
    CapeCod,
    ReserveResult,
    UltimateFormula,
    UltimateSelectionResult,
)
from ..reserving.projection import earned_part
from .development_block import DevelopmentBlocks
from .sheets import Book, Formula, Sheet, address, column_range
from .subject import heading_of, segment_name, triangle_of

LIVE = "Cells with a blue font are inputs: change one, and the reserves follow."


class Placed(NamedTuple):
    """Where one segment's figures are, as seen from another sheet."""

    ultimates: list[str]
    totals: dict[str, Formula]


class _Exhibit:
    """A table with a row for each origin and a total, filled column by column."""

    def __init__(self, sheet: Sheet, labels: tuple[Any, ...], counted: Any) -> None:
        self.sheet, self.count, self.counted = sheet, len(labels), counted
        self.top, self.width = sheet.row + 1, 0
        self.totals: dict[str, Formula] = {}
        sheet.worksheet.set_row(sheet.row, 30)
        self.add("origin", list(labels), "left")
        sheet.put(self.top + self.count, 0, "Total", "total")
        sheet.row = self.top + self.count + 3

    def add(self, name: str, values: Any, style: str, total: bool = False) -> list[str]:
        sheet, column = self.sheet, self.width
        self.width += 1
        sheet.put(self.top - 1, column, heading_of(name), f"heading {'left' if style == 'left' else 'right'}")
        values = values.tolist() if isinstance(values, np.ndarray) else values
        cells = [sheet.put(self.top + origin, column, value, style) for origin, value in enumerate(values)]
        added = None
        if total:
            # As in totals(), an origin with no ultimate is left out of every column.
            amounts = np.array([value.value if isinstance(value, Formula) else value for value in values], dtype=float)
            summed = self.range(column) if self.counted.all() else ",".join(np.array(cells)[self.counted])
            added = Formula(f"SUM({summed})", float(amounts[self.counted].sum()) if self.counted.any() else np.nan)
        cell = sheet.put(self.top + self.count, column, added, f"{style.replace('input', '')} total")
        if added:
            self.totals[name] = Formula(sheet.from_afar(cell), added.value)
        return cells

    def derive(
        self, name: str, form: str, columns: list[list[str]], values: Floats, style: str, total: bool = False
    ) -> list[str]:
        """A column of formulas: ``form`` with each row's cells of ``columns`` put into it."""
        formulas = [
            Formula(form.format(*cells), value) for *cells, value in zip(*columns, values.tolist(), strict=True)
        ]
        return self.add(name, formulas, style, total)

    def range(self, column: int) -> str:
        return column_range(self.top, self.count, column)

    def standard_errors(self, result: ReserveResult, segment: int, style: str) -> None:
        if result.std_error is not None and result.total_std_error is not None:
            self.add("standard error (fixed)", result.std_error.block[segment], style)
            total = float(result.total_std_error[segment])
            cell = self.sheet.put(self.top + self.count, self.width - 1, total, f"{style} total")
            self.totals["standard error (fixed)"] = Formula(self.sheet.from_afar(cell), total)


def _begin(sheet: Sheet, result: ReserveResult, segment: int) -> None:
    if result.ultimate.dimensions:
        sheet.line([segment_name(result.ultimate.segments, segment)], "segment")


def write_method(book: Book, name: str, result: ReserveResult, amounts: str) -> list[Placed]:
    triangle, formula, blocks, earned = triangle_of(result), result.formula(), None, None
    live = formula is not None and triangle is not None
    sheet = book.sheet(name, name, LIVE if live else "These figures are values, computed by the library.")
    if formula is not None and triangle is not None:
        blocks = DevelopmentBlocks(sheet, triangle, formula.pattern, getattr(result, "development", None), amounts)
        if getattr(result.method, "covers", None) == "earned":
            earned = earned_part(triangle, Notes(triangle.segments))
    placed, breaks = [], []
    for segment in range(len(result.ultimate.segments)):
        breaks.append(sheet.row)
        _begin(sheet, result, segment)
        if blocks:
            blocks.write(segment)
            sheet.line(["Ultimates"], "section")
        exhibit = _Exhibit(sheet, result.ultimate.labels, ~np.isnan(result.ultimate.block[segment]))
        if blocks and formula:
            latest, ultimates = _live_ultimates(
                exhibit, blocks, result, formula, segment, None if earned is None else earned[segment], amounts
            )
        else:
            latest = exhibit.add("latest", result.latest.block[segment], amounts, total=True)
            ultimates = exhibit.add("ultimate", result.ultimate.block[segment], amounts, total=True)
        exhibit.derive("reserve", "{}-{}", [ultimates, latest], result.reserve.block[segment], amounts, total=True)
        exhibit.standard_errors(result, segment, amounts)
        placed.append(Placed(list(map(sheet.from_afar, ultimates)), exhibit.totals))
    sheet.worksheet.set_portrait()
    sheet.worksheet.freeze_panes(0, 1)
    sheet.worksheet.set_h_pagebreaks(breaks[1:1000] if live else [])
    return placed


def _live_ultimates(
    exhibit: _Exhibit,
    blocks: DevelopmentBlocks,
    result: Any,
    formula: UltimateFormula,
    segment: int,
    earned: Floats | None,
    amounts: str,
) -> tuple[list[str], list[str]]:
    """The columns up to the ultimate. Gives the cells of the latest amounts and of the ultimates."""
    known = blocks.last_cells[segment] >= 0
    ages = blocks.layout.cell_age[blocks.last_cells[segment]].tolist()
    exhibit.add("age", [age if has else np.nan for age, has in zip(ages, known, strict=True)], "right")
    latest = exhibit.add("latest", [blocks.latest(origin) for origin in range(exhibit.count)], amounts, total=True)
    factors = [blocks.to_ultimate(age) if has else np.nan for age, has in zip(ages, known, strict=True)]
    values = np.array([factor.value if isinstance(factor, Formula) else factor for factor in factors], dtype=float)
    to_ultimate = exhibit.add("factor to ultimate", factors, "factor")
    if earned is not None:
        shares = exhibit.add("share earned", earned, "share")
        to_ultimate = exhibit.derive(
            "factor for the part earned", "{}*{}", [to_ultimate, shares], values * earned, "factor"
        )
    ultimate, rule = result.ultimate.block[segment], formula.spreadsheet()
    if formula.loss_ratio is None:
        form = rule.format(latest="{0}", to_ultimate="{1}", developed="(1/{1})", expected="NA()")
        return latest, exhibit.derive("ultimate", form, [latest, to_ultimate], ultimate, amounts, total=True)

    given = getattr(result, "exposure", None) or result.inputs["exposure"]
    exposed, ratio = exposure_by_origin(given, blocks.triangle)[segment], formula.loss_ratio.block[segment]
    share = divide(1, values if earned is None else values * earned)
    developed = exhibit.derive("share developed", "1/{}", [to_ultimate], np.where(share > 0, share, np.nan), "share")
    exposure = exhibit.add("exposure", exposed, f"{amounts} input")
    style = (
        "share"
        if given.classification.unit == "money" and np.nanmax([0.1, *ratio]) < 10 and np.nanmin([1, *ratio]) > 0.05
        else "factor"
    )
    if isinstance(result.method, CapeCod) and result.method.pool_by is None:
        ratios = _cape_cod_ratios(exhibit, result, segment, [latest, exposure, developed], amounts, style)
    else:
        ratios = exhibit.add("loss ratio", ratio, f"{style} input")
    expected = exhibit.derive("expected loss", "{}*{}", [ratios, exposure], ratio * exposed, amounts)
    form = rule.format(latest="{0}", to_ultimate="{1}", developed="{2}", expected="{3}")
    cells = [latest, to_ultimate, developed, expected]
    return latest, exhibit.derive("ultimate", form, cells, ultimate, amounts, total=True)


def _cape_cod_ratios(
    exhibit: _Exhibit, result: Any, segment: int, cells: list[list[str]], amounts: str, style: str
) -> list[str]:
    latest, exposure, developed = cells
    trend, level = result.trend_factor.block[segment], result.on_level_factor.block[segment]
    trends, levels = (
        exhibit.add("trend factor", trend, "factor input"),
        exhibit.add("on-level factor", level, "factor input"),
    )
    used_up = result.exposure.block[segment] * level * result.developed.block[segment]
    losses = result.latest.block[segment] * trend
    used_up = np.where(np.isnan(losses), np.nan, np.maximum(used_up, 0))
    bases = exhibit.derive("exposure used up", "MAX({}*{}*{},0)", [exposure, levels, developed], used_up, amounts)
    counted = np.where(np.isnan(used_up), np.nan, np.where(used_up > 0, losses, 0))
    exhibit.derive("trended losses", "IF({}>0,{}*{},0)", [bases, latest, trends], counted, amounts)
    below, above = exhibit.range(exhibit.width - 2), exhibit.range(exhibit.width - 1)
    decay = result.method.decay ** (result.ultimate.axis.months / 12)
    forms = []
    for origin in range(exhibit.count):
        weights = (
            f"{decay!r}^ABS(ROW({below})-{exhibit.top + origin + 1})"
            if decay
            else f"--(ROW({below})={exhibit.top + origin + 1})"
        )
        forms.append(
            f"SUM({above})/SUM({below})"
            if decay == 1
            else f"SUMPRODUCT({weights},{above})/SUMPRODUCT({weights},{below})"
        )
    return exhibit.derive("loss ratio", "{}*{}/{}", [forms, levels, trends], result.loss_ratio.block[segment], style)


def write_selection(
    sheet: Sheet, result: UltimateSelectionResult, methods: Mapping[str, list[Placed]], amounts: str
) -> list[Placed]:
    placed = []
    sheet.worksheet.set_column(0, 0, 13)
    sheet.worksheet.freeze_panes(0, 1)
    for segment in range(len(result.ultimate.segments)):
        _begin(sheet, result, segment)
        ultimate = result.ultimate.block[segment]
        exhibit = _Exhibit(sheet, result.ultimate.labels, ~np.isnan(ultimate))
        sheet.worksheet.set_row(exhibit.top - 1, 45)
        paid = exhibit.add("paid", result.latest.block[segment], amounts, total=True)
        first, count = exhibit.width, len(methods)
        for name, each in result.results.items():
            exhibit.derive(
                f"{name}: ultimate",
                "{}",
                [methods[name][segment].ultimates],
                each.ultimate.block[segment],
                amounts,
                total=True,
            )
        for name, applied in result.weights.items():
            exhibit.add(f"{name}: weight", np.nan_to_num(applied.block[segment]), "share input")
        rows = range(exhibit.top, exhibit.top + exhibit.count)
        ultimates, weights = (
            [f"{address(row, start)}:{address(row, start + count - 1)}" for row in rows]
            for start in (first, first + count)
        )
        form = "SUMPRODUCT({0},{1})/SUMPRODUCT(--ISNUMBER({0}),{1})"
        weighted = exhibit.derive(
            "weighted", form, [ultimates, weights], result.weighted.block[segment], amounts, total=True
        )
        overrides = exhibit.add(
            "override",
            [None if np.isnan(value) else value for value in result.override.block[segment].tolist()],
            f"{amounts} input",
        )
        selected = exhibit.derive(
            "ultimate", "IF(ISNUMBER({0}),{0},{1})", [overrides, weighted], ultimate, amounts, total=True
        )
        exhibit.derive("reserve", "{}-{}", [selected, paid], result.reserve.block[segment], amounts, total=True)
        if result.incurred is not None and result.case is not None and result.ibnr is not None:
            incurred = exhibit.add("incurred", result.incurred.block[segment], amounts, total=True)
            exhibit.derive("case", "{}-{}", [incurred, paid], result.case.block[segment], amounts, total=True)
            exhibit.derive("ibnr", "{}-{}", [selected, incurred], result.ibnr.block[segment], amounts, total=True)
        placed.append(Placed(list(map(sheet.from_afar, selected)), exhibit.totals))
    return placed
