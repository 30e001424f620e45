"""One segment's triangle, link ratios, averages and selected factors, as live cells."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from ..core.arrays import divide
from ..model.pairs import Pairs, Rule, Use
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..reserving import Development, DevelopmentResult
from .sheets import Formula, Sheet, address, column_range


class DevelopmentBlocks:
    """Lays out any segment of one method. Afterwards ``latest`` and ``to_ultimate`` address that segment's cells."""

    def __init__(self, sheet: Sheet, triangle: Triangle, pattern: Pattern, development: object, amounts: str) -> None:
        self.sheet, self.triangle, self.pattern, self.amounts = sheet, triangle, pattern, amounts
        self.layout, self.grid = triangle.layout, triangle.layout.grid
        self.ages = sorted({*triangle.ages, *pattern.ages})
        self.column = {age: position for position, age in enumerate(self.ages, 1)}
        self.pattern_row = pattern.segments._covering(triangle.segments, "The pattern")
        self.cumulative_factors = pattern._factors_to_ultimate(pattern.ages)
        self.pairs = Pairs(triangle)
        self.development, self.method = None, Development()
        if isinstance(development, DevelopmentResult) and type(development.method) is Development:
            self.development, self.method = development, development.method
        self.last_values, self.last_cells = triangle._last_known()

    def write(self, segment: int) -> None:
        self.segment, self.top = segment, self._triangle(segment)
        averages = self._ratios(segment) if len(self.layout.links.current) else {}
        self._factors(segment, averages)

    def latest(self, origin: int) -> Formula:
        column = self.column[int(self.layout.cell_age[self.last_cells[self.segment, origin]])]
        return Formula(address(self.top + origin, column), float(self.last_values[self.segment, origin]))

    def to_ultimate(self, age: int) -> Formula | float:
        """The factor at any age, by the rules of ``Pattern._factors_to_ultimate``."""
        ages, row = self.pattern.ages, self.pattern_row[self.segment]
        lower, own = max(bisect_right(ages, age) - 1, 0), self.cumulative_factors[row]
        cell = address(self.factors_row, self.column[ages[lower]])
        if age == ages[lower] or age > ages[-1]:
            return Formula(cell, float(own[lower]))
        value = float(self.pattern._factors_to_ultimate([age])[row, 0])
        if age < ages[0]:
            months = self.pattern.origin_months
            (passed, mean), (first_passed, first_mean) = (
                (min(a, months) / months, a - min(a, months) / 2) for a in (age, ages[0])
            )
            first = f"{cell}*{first_passed!r}"
            return Formula(f"MIN({first},1)/({passed!r}*(1-(1-1/MAX({first},1))^({mean!r}/{first_mean!r})))", value)
        if min(own[lower], own[lower + 1]) <= 0:
            return value
        weight, upper = (
            (age - ages[lower]) / (ages[lower + 1] - ages[lower]),
            address(self.factors_row, self.column[ages[lower + 1]]),
        )
        return Formula(f"1/((1-{weight!r})/{cell}+{weight!r}/{upper})", value)

    def _grid(self, title: str, headings: dict[int, object]) -> int:
        """Start a table by origin and age, and give its first row."""
        sheet = self.sheet
        sheet.line([title], "section")
        sheet.headings(["Origin", *(headings.get(age, "") for age in self.ages)])
        top = sheet.row
        for origin in self.triangle.origins:
            sheet.line([origin], "left")
        sheet.row += 1
        return top

    def _triangle(self, segment: int) -> int:
        top = self._grid(
            f"Cumulative {self.triangle.classification.measure or 'amounts'}, by age in months",
            {a: a for a in self.ages},
        )
        cells = zip(
            self.layout.cell_origin.tolist(),
            self.layout.cell_age.tolist(),
            self.triangle.block[segment].tolist(),
            strict=True,
        )
        for origin, age, value in cells:
            self.sheet.put(top + origin, self.column[age], value, self.amounts)
        return top

    def _ratios(self, segment: int) -> dict[int, Formula]:
        """Link ratios, switches that say which are used, and rows of averages. Gives the method's own, by age."""
        sheet, layout, links, count = self.sheet, self.layout, self.layout.links, len(self.layout.origins)
        steps = dict(zip(self.grid, self.grid[1:], strict=False))
        names: dict[int, object] = {age: f"{age}-{following}" for age, following in steps.items()}
        ratios = self._grid("Link ratios; those not used are struck through", names)
        switches = self._grid("Ratios used: 1 or 0", names) if self.development else ratios
        current, following = self.pairs.current[segment], self.pairs.following[segment]
        values, known = divide(following, current), ~np.isnan(current + following)
        for pair in np.flatnonzero(known).tolist():
            origin, age = int(layout.cell_origin[links.current[pair]]), int(layout.cell_age[links.current[pair]])
            x, y = (address(self.top + origin, self.column[each]) for each in (age, steps[age]))
            ratio = Formula(f'IF({x}=0,"",{y}/{x})', float(values[pair]) if current[pair] else "")
            sheet.put(ratios + origin, self.column[age], ratio, "factor")
            if self.development:
                sheet.put(
                    switches + origin, self.column[age], int(self.development.use[segment, pair] == Use.USED), "input"
                )
        if self.development:
            rule = {
                "type": "formula",
                "criteria": f'={address(switches, 1)}&""="0"',
                "format": sheet.book.style("struck"),
            }
            sheet.worksheet.conditional_format(ratios, 1, ratios + count - 1, len(self.ages), rule)

        sheet.line(["Averages and selections"], "section")
        sheet.headings(["", *(f"{age}-{end}" if (end := self._end(age)) else "" for age in self.ages)])
        for label, last in (("Volume, all", count), ("Volume, last 3", 3), ("Simple, all", count)):
            sheet.put(sheet.row, 0, label, "faint")
            for step, age in enumerate(steps):
                pairs = np.flatnonzero(links.steps.column == step)[-last:]
                pairs = pairs[known[pairs]]
                rows = layout.cell_origin[links.current[pairs]].tolist()
                if label.startswith("Simple") and (defined := values[pairs][current[pairs] != 0]).size:
                    average = Formula(
                        f"AVERAGE({column_range(ratios, count, self.column[age])})", float(defined.mean())
                    )
                elif label.startswith("Volume") and current[pairs].sum():
                    x, y = (_cells(self.top, rows, self.column[each]) for each in (age, steps[age]))
                    average = Formula(f"SUM({y})/SUM({x})", float(following[pairs].sum() / current[pairs].sum()))
                else:
                    continue
                sheet.put(sheet.row, self.column[age], average, "factor faint")
            sheet.row += 1
        return self._own_averages(segment, ratios, switches) if self.development else {}

    def _end(self, age: int) -> object:
        """Where the step from this age ends, if one starts here."""
        ages = self.pattern.ages if age in self.pattern.ages else self.grid
        later = [each for each in ages if each > age]
        return None if age not in ages else later[0] if later else "ult" if ages is self.pattern.ages else None

    def _own_averages(self, segment: int, ratios: int, switches: int) -> dict[int, Formula]:
        assert self.development is not None
        sheet, count, averages = self.sheet, len(self.layout.origins), {}
        pooled, rules = self.method.pool_by is not None, self.method._rules(self.pairs)
        kinds = {rule.average for rule in rules}
        sheet.put(
            sheet.row,
            0,
            "Pooled across segments"
            if pooled
            else f"{kinds.pop().capitalize() if len(kinds) == 1 else 'Average'}, of those used",
        )
        for step, (age, rule) in enumerate(zip(self.grid, rules, strict=False)):
            column, value = self.column[age], float(np.nan_to_num(self.development.averages[segment, step], nan=1))
            ranges = [
                column_range(top, count, c)
                for top, c in (
                    (self.top, column),
                    (self.top, self.column[self.grid[step + 1]]),
                    (ratios, column),
                    (switches, column),
                )
            ]
            if self.method.decay < 1 and rule.average != "geometric":
                years = f"(MAX(ROW({ranges[3]}))-ROW({ranges[3]}))*{self.layout.origins.months}/12"
                ranges[3] += f"*{self.method.decay!r}^({years})"
            fixed = pooled or (self.method.decay < 1 and rule.average == "geometric")
            cell = sheet.put(sheet.row, column, value if fixed else _average(rule, value, *ranges), "factor")
            averages[age] = Formula(cell, value)
        sheet.row += 1
        return averages

    def _factors(self, segment: int, averages: dict[int, Formula]) -> None:
        sheet, ages, row = self.sheet, self.pattern.ages, self.pattern_row[segment]
        if not len(self.layout.links.current):
            sheet.headings(["", *(f"{age}-{end}" if (end := self._end(age)) else "" for age in self.ages)])
        selected, self.factors_row = sheet.row, sheet.row + 1
        for offset, label in enumerate(("Selected", "To ultimate", "Share developed")):
            sheet.put(selected + offset, 0, label, "total" if not offset else "")
        for position, age in enumerate(ages):
            column, factor, onward = (
                self.column[age],
                float(self.pattern.block[row, position]),
                float(self.cumulative_factors[row, position]),
            )
            average = averages.get(age) if position < len(ages) - 1 else None
            cell = sheet.put(
                selected, column, average if average and average.value == factor else factor, "factor total input"
            )
            later = f"*{address(self.factors_row, self.column[ages[position + 1]])}" if position < len(ages) - 1 else ""
            cell = sheet.put(self.factors_row, column, Formula(cell + later, onward), "factor")
            sheet.put(selected + 2, column, Formula(f"1/{cell}", float(divide(1, onward))), "share")
        sheet.row += 4


def _cells(top: int, rows: list[int], column: int) -> str:
    """One range, or several where unknown cells come between."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return ",".join(column_range(top + int(run[0]), len(run), column) for run in runs)


def _average(rule: Rule, value: float, x: str, y: str, ratios: str, used: str) -> Formula:
    """With commas, SUMPRODUCT takes text and blanks as nil. An age with no information has factor 1."""
    if rule.average == "median":
        return Formula(f"IF(SUM({used})=0,1,MEDIAN(IF({used}=1,{ratios})))", value, is_array=True)
    if rule.average == "geometric":
        return Formula(f"IF(SUM({used})=0,1,PRODUCT(IF({used}=1,{ratios},1))^(1/SUM({used})))", value, is_array=True)
    above, below = {
        "volume": (f"{used},{y}", f"{used},{x}"),
        "regression": (f"{used},{x},{y}", f"{used},{x},{x}"),
    }.get(rule.average, (f"{used},{ratios}", f"{used},--ISNUMBER({ratios})"))
    return Formula(f"IF(SUMPRODUCT({below})=0,1,SUMPRODUCT({above})/SUMPRODUCT({below}))", value)
