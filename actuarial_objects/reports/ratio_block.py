"""One segment's triangle, link ratios and averages, as live cells."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.arrays import divide
from ..core.notes import Notes
from ..model.pairs import Pairs, Use
from .development_exhibit import AVERAGES
from .pattern_formulas import Columns, average
from .pattern_settings import Averaging, PatternSettings
from .sheets import Formula, Input, Sheet, address, column_range, over_rows


class RatioBlocks:
    """Lays out any segment of one triangle. A short last diagonal has a column of its own, after the ages."""

    def __init__(self, sheet: Sheet, settings: PatternSettings, amounts: str) -> None:
        self.sheet, self.settings, self.amounts, self.triangle = sheet, settings, amounts, settings.triangle
        layout = self.layout = self.triangle.layout
        self.ages = sorted({*layout.grid, *settings.pattern.ages})
        self.column = {age: position for position, age in enumerate(self.ages, 1)}
        #: The first column after the ages.
        self.beside = len(self.ages) + 1
        self.cell_origins: list[int] = layout.cell_origin.tolist()
        self.cell_columns = [
            self.column[age] if age in layout.grid else self.beside for age in layout.cell_age.tolist()
        ]
        self.pairs, links = Pairs(self.triangle), layout.links
        self.ratios = divide(self.pairs.following, self.pairs.current)
        self.origins: list[int] = layout.cell_origin[links.current].tolist()
        self.steps = [np.flatnonzero(links.steps.column == step).tolist() for step in range(links.steps.count)]
        self.guides = {}
        for label, rule in AVERAGES.items() if self.origins else ():
            if not rule.exclude_high and (rule.last is None or rule.last < len(layout.origins) - 1):
                pairs, rules = Pairs(self.triangle), [rule] * len(self.steps)
                pairs.keep_last(rules)
                window = pairs.used
                pairs.leave_out(settings.struck, Use.STRUCK)
                self.guides[label] = rule.average, window, pairs.average(rules, Notes(self.triangle.segments))

    def write_triangle(self, segment: int) -> int:
        """Gives the row of the first origin."""
        short = [f"At {self.triangle.valuations[-1]}"] * (self.beside in self.cell_columns)
        measure = self.triangle.classification.measure or "amounts"
        top = self.top = self._grid(f"Cumulative {measure}, by age in months", [*self.ages, *short])
        values = self.triangle.block[segment].tolist()
        for origin, column, value in zip(self.cell_origins, self.cell_columns, values, strict=True):
            self.sheet.put(top + origin, column, value, self.amounts)
        return top

    def write_ratios(self, segment: int, place: Mapping[str, Any] | None) -> None:
        """The link ratios, and switches that say which are used. ``place`` is what an edit of them would name."""
        sheet, grid, own = self.sheet, self.layout.grid, self.settings.of[segment]
        ends = dict(pairwise(grid))
        names = [f"{age}-{ends[age]}" if age in ends else "" for age in self.ages]
        self.ratios_top = self._grid("Link ratios; those not used are struck through", names)
        current, following, ratios = (
            each[segment].tolist() for each in (self.pairs.current, self.pairs.following, self.ratios)
        )
        known = [
            (pair, self.origins[pair], age)
            for age, pairs in zip(grid, self.steps, strict=False)
            for pair in pairs
            if current[pair] == current[pair] and following[pair] == following[pair]
        ]
        for pair, origin, age in known:
            x, y = address(self.top + origin, self.column[age]), address(self.top + origin, self.column[ends[age]])
            ratio = Formula(f'IF({x}=0,"",{y}/{x})', ratios[pair] if current[pair] else "")
            sheet.put(self.ratios_top + origin, self.column[age], ratio, "factor")
        if (averaging := self.settings.averaging[segment]) is None:
            return

        strikes = [(self.layout.origins.key(each.origin), each.reason) for each in own.strikes if each.reason]
        decay, has_reasons, count = averaging.method.decay, bool(place or strikes), len(self.layout.origins)
        top = self.switches_top = self._grid(
            "Ratios used: 1 or 0", [*names, *["Recency"] * (decay < 1), *["Reason"] * has_reasons]
        )
        reasons = self.beside + (decay < 1)
        for origin, key in enumerate(self.layout.origins.keys):
            if decay < 1:
                sheet.put(top + origin, self.beside, decay ** ((self.layout.origins.keys[-1] - key) / 12), "factor")
            if has_reasons:
                said = dict.fromkeys(reason for struck, reason in strikes if struck == key)
                sheet.put(top + origin, reasons, "; ".join(said), "reason")
        styles = {Use.USED.value: "input", Use.STRUCK.value: "input"}
        for pair, origin, age in known:
            use = averaging.use[pair]
            sheet.put(top + origin, self.column[age], 0 if use else 1, styles.get(use, "faint"))
            if place:
                strike = {**place, "what": "strike", "origin": self.triangle.origins[origin], "age": age}
                sheet.offer(top + origin, self.column[age], Input(strike, (top + origin, reasons)))
        rule = {"type": "formula", "criteria": f'={address(top, 1)}&""="0"', "format": sheet.book.style("struck")}
        sheet.worksheet.conditional_format(self.ratios_top, 1, self.ratios_top + count - 1, len(self.ages), rule)

    def write_guides(self, segment: int) -> None:
        """The usual averages. They leave out struck ratios, but not those that only the pattern's own rule drops."""
        sheet, averaging = self.sheet, self.settings.averaging[segment]
        struck = self.settings.struck[segment].tolist()
        for label, (kind, windows, averages) in self.guides.items():
            window = windows[segment].tolist()
            for step, value in enumerate(averages[segment].tolist()):
                if value != value:
                    continue
                pairs = [pair for pair in self.steps[step] if window[pair]]
                always = [self.origins[p] for p in pairs if not struck[p] and (not averaging or averaging.use[p])]
                first, last = self.origins[pairs[0]], self.origins[pairs[-1]]
                column, onward = (self.column[age] for age in self.layout.grid[step : step + 2])
                above, below = [], []
                if averaging:
                    x, y, ratios, used = self._columns(step, first, last - first + 1)
                    above.append(f"SUMPRODUCT({used},{y if kind == 'volume' else ratios})")
                    below.append(f"SUMPRODUCT({used},{x if kind == 'volume' else f'--ISNUMBER({ratios})'})")
                if always and kind == "volume":
                    above.append(over_rows("SUM", self.top, always, onward))
                    below.append(over_rows("SUM", self.top, always, column))
                elif always:
                    above.append(over_rows("SUM", self.ratios_top, always, column))
                    below.append(over_rows("COUNT", self.ratios_top, always, column))
                text = f"({'+'.join(above)})/({'+'.join(below)})" if len(above) > 1 else f"{above[0]}/{below[0]}"
                sheet.put(sheet.row, column, Formula(f'IFERROR({text},"")', value), "factor faint")
            sheet.line([label], "faint")

    def write_averages(self, averaging: Averaging) -> dict[int, Formula]:
        """The pattern's own averages. Gives a reference to each, by its starting age."""
        sheet, method, count, cells = self.sheet, averaging.method, len(self.layout.origins), {}
        recency = column_range(self.switches_top, count, self.beside) if method.decay < 1 else ""
        for step, (rule, value) in enumerate(zip(averaging.rules, averaging.factors, strict=True)):
            age = self.layout.grid[step]
            live = average(rule.average, method, self._columns(step, 0, count), recency, value)
            cell = sheet.put(sheet.row, self.column[age], live if method.pool_by is None else value, "factor")
            cells[age] = Formula(cell, value)
        kinds = {rule.average for rule in averaging.rules}
        label = f"{kinds.pop().capitalize() if len(kinds) == 1 else 'Average'}, of those used"
        sheet.line([label if method.pool_by is None else "Pooled across segments"])
        return cells

    def _columns(self, step: int, first: int, count: int) -> Columns:
        column = self.column[self.layout.grid[step]]
        return Columns(
            column_range(self.top + first, count, column),
            column_range(self.top + first, count, self.column[self.layout.grid[step + 1]]),
            column_range(self.ratios_top + first, count, column),
            column_range(self.switches_top + first, count, column),
        )

    def _grid(self, title: str, headings: list[Any]) -> int:
        """Start a table by origin and age, and give its first row."""
        sheet = self.sheet
        sheet.line([title], "section")
        sheet.headings(["Origin", *headings])
        top = sheet.row
        for row, origin in enumerate(self.triangle.origins, top):
            sheet.put(row, 0, origin, "left")
        sheet.row += len(self.layout.origins) + 1
        return top
