"""One segment's pattern as live cells: its link ratios, the selected factors, and the factor at each origin's age."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import products_to_end
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..reserving import BenchmarkTail, ConstantTail
from .pattern_formulas import FittedTail, at_age, has_formula, weibull_scale, write_fitted_tail
from .pattern_settings import Averaging, PatternSettings, SegmentSettings
from .ratio_block import RatioBlocks
from .sheets import Formula, Input, Sheet, address, row_range


class Owner(NamedTuple):
    """Whose pattern this is, in a selection."""

    #: "pattern" or "method", as an ``Edit`` names it.
    kind: str
    name: str
    #: Whether there is a row for the last valuation's pattern, and that pattern if it is known.
    has_prior: bool = False
    prior: Pattern | None = None


class Developed(NamedTuple):
    """Where one segment's origins stand, as references within the pattern's sheet. NaN for an origin with no value."""

    ages: list[float]
    latest: list[Any]
    to_ultimate: list[Any]
    #: In a selection, the ranges of the selected factors and of the same as they were written.
    factors: tuple[str, str] | None


class DevelopmentBlocks:
    """Lays out any segment of one pattern."""

    def __init__(
        self, sheet: Sheet, result: Any, triangle: Triangle, pattern: Pattern, amounts: str, owner: Owner | None
    ) -> None:
        self.sheet, self.triangle, self.owner = sheet, triangle, owner
        self.pattern = pattern = pattern._rows(
            pattern.segments._covering(triangle.segments, "The pattern"), triangle.segments
        )
        self.settings = PatternSettings(result, triangle, pattern)
        self.ratios = RatioBlocks(sheet, self.settings, amounts)
        self.columns = [self.ratios.column[age] for age in pattern.ages]
        self.editable = {name for name in ("development", "tail") if name in type(result.method).model_fields}
        self.prior = self.settings.factors_of(owner.prior, triangle.segments) if owner and owner.prior else None
        self.onward = products_to_end(pattern.block)
        self.last_values, self.last_cells = triangle._last_known()
        self.at_ages, self.ends = pattern._factors_to_ultimate(triangle.ages), pattern._ends().tolist()
        self.is_curved = pattern.interpolation == "curved"
        # What has emerged of a tail of e is e to the power that any other tail is raised to.
        unit = pattern.replace(block=np.full(pattern.block.shape, math.e))
        self.tail_powers = np.log(unit._tail_emerged(triangle.ages)) * self.is_curved
        sheet.worksheet.set_column(self.ratios.beside, self.ratios.beside, 22)

    def write(self, segment: int) -> Developed:
        sheet, own, place = self.sheet, self.settings.of[segment], None
        if self.owner:
            segments = self.triangle.segments
            where = dict(zip(segments.dimensions, segments.rows[segment], strict=True))
            place = {self.owner.kind: self.owner.name, "where": where}
        top, averages = self.ratios.write_triangle(segment), {}
        if self.ratios.origins:
            self.ratios.write_ratios(segment, place if "development" in self.editable else None)
        sheet.line(["Averages and selections"], "section")
        sheet.headings(["Ages", *map(self._step, self.ratios.ages), *["Reason"] * bool(place)])
        self.ratios.write_guides(segment)
        if self.ratios.origins and (averaging := self.settings.averaging[segment]):
            averages = self.ratios.write_averages(averaging)
        if not np.isnan(self.settings.benchmark[segment]).all():
            self._row("Benchmark", self.settings.benchmark[segment].tolist(), "factor faint")
        if self.owner and self.owner.has_prior:
            if self.prior is None:
                sheet.row += 1
            else:
                self._row("Prior", self.prior[segment].tolist(), "factor faint")
        factors, written = self.pattern.block[segment].tolist(), sheet.row
        if place:
            self._row("As written", factors, "factor faint")
        self._note_what_is_fixed(own, self.settings.averaging[segment])

        selected, has_reasons = sheet.row, bool(place or own.reasons)
        sheet.row += 1 + has_reasons
        onward = self._to_ultimate(segment, selected)
        fitted = self._fitted_tail(segment, selected)
        self._selected(segment, selected, averages, fitted, place)
        cells = self.last_cells[segment].tolist()
        ages = self.triangle.layout.cell_age[self.last_cells[segment]].tolist()
        known = sorted({age for age, cell in zip(ages, cells, strict=True) if cell >= 0})
        at_ages = self._at_ages(segment, known, onward, address(selected, self.columns[-1]), fitted)
        sheet.row += 1
        return Developed(
            [age if cell >= 0 else np.nan for age, cell in zip(ages, cells, strict=True)],
            [
                Formula(address(top + origin, self.ratios.cell_columns[cell]), value) if cell >= 0 else np.nan
                for origin, (cell, value) in enumerate(zip(cells, self.last_values[segment].tolist(), strict=True))
            ],
            [at_ages[age] if cell >= 0 else np.nan for age, cell in zip(ages, cells, strict=True)],
            (row_range(selected, 1, self.columns[-1]), row_range(written, 1, self.columns[-1])) if place else None,
        )

    def _step(self, age: int) -> str:
        """The heading of the step from this age, if one starts here."""
        ages = self.pattern.ages if age in self.pattern.ages else self.triangle.layout.grid
        end = next((each for each in ages if each > age), "ult" if ages is self.pattern.ages else None)
        return f"{age}-{end}" if end else ""

    def _row(self, label: str, values: list[Any], style: str) -> list[str]:
        """A value for each of the pattern's ages."""
        sheet = self.sheet
        cells = [sheet.put(sheet.row, column, each, style) for column, each in zip(self.columns, values, strict=True)]
        sheet.line([label], "faint" * ("faint" in style))
        return cells

    def _to_ultimate(self, segment: int, selected: int) -> list[str]:
        values, row = self.onward[segment].tolist(), self.sheet.row
        later = [*(f"*{address(row, column)}" for column in self.columns[1:]), ""]
        products = [
            Formula(address(selected, column) + rest, value)
            for column, rest, value in zip(self.columns, later, values, strict=True)
        ]
        cells = self._row("To ultimate", products, "factor")
        shares = [Formula(f"1/{c}", 1 / value if value else np.nan) for c, value in zip(cells, values, strict=True)]
        self._row("Share developed", shares, "share")
        return cells

    def _fitted_tail(self, segment: int, selected: int) -> FittedTail | None:
        own, ages, factors = self.settings.of[segment], self.pattern.ages, self.pattern.block[segment].tolist()
        count = ages.index(self.ends[segment]) + 1
        if not has_formula(own.tail) or count < 2:
            return None
        fitted = write_fitted_tail(self.sheet, own.tail, ages[:count], self.columns[:count], factors, selected)
        if None in own.reasons or math.isclose(float(fitted.factor.value), factors[-1], rel_tol=1e-9):
            return fitted
        self._fix("the tail")
        return None

    def _selected(
        self,
        segment: int,
        row: int,
        averages: dict[int, Formula],
        fitted: FittedTail | None,
        place: Mapping[str, Any] | None,
    ) -> None:
        """Each factor refers to its average, unless the actuary or the tail has replaced that."""
        sheet, own, ages = self.sheet, self.settings.of[segment], self.pattern.ages
        attached = getattr(own.tail, "attach_age", None) or math.inf
        sheet.put(row, 0, "Selected", "total")
        for age, column, factor in zip(ages, self.columns, self.pattern.block[segment].tolist(), strict=True):
            is_tail = age == ages[-1]
            source = (fitted and fitted.factor) if is_tail else averages.get(age) if age < attached else None
            reason = own.reasons.get(None if is_tail else age)
            follows = source and reason is None and math.isclose(float(source.value), factor, rel_tol=1e-9)
            is_input = not place or ("tail" if is_tail else "development") in self.editable
            style = "factor total input" if is_input else "factor total"
            sheet.put(row, column, Formula(source.text, factor) if source and follows else factor, style)
            if place or own.reasons:
                sheet.put(row + 1, column, reason, "reason right")
            if place and is_input:
                what = {"what": "tail"} if is_tail else {"what": "factor", "age": age}
                meaning = Input({**place, **what}, (row + 1, column), default=source.text if source else "")
                sheet.offer(row, column, meaning)
        if place or own.reasons:
            sheet.put(row + 1, 0, "Reason")
        if place:
            sheet.put(row, self.ratios.beside, None, "reason")

    def _at_ages(
        self, segment: int, ages: list[int], onward: list[str], tail: str, fitted: FittedTail | None
    ) -> dict[int, Formula]:
        """A reference to the factor to ultimate at each age. Those that the pattern lacks are worked out here."""
        sheet, pattern = self.sheet, self.pattern
        values = dict(zip(self.triangle.ages, self.at_ages[segment].tolist(), strict=True))
        powers: dict[int, Any] = dict(zip(self.triangle.ages, self.tail_powers[segment].tolist(), strict=True))
        if fitted and self.is_curved:
            step, end = pattern.ages[1] - pattern.ages[0], self.ends[segment]
            powers |= {age: f"({(age - end) / step!r}*{fitted.first_step})" for age in ages if end < age <= end + step}
        cells = {age: cell for age, cell in zip(pattern.ages, onward, strict=True) if not powers.get(age)}
        if others := [age for age in ages if age not in cells]:
            scales = []
            if self.is_curved:
                parts = zip(pattern.ages, onward, self.onward[segment].tolist(), strict=True)
                scales = self._row("Weibull scale", [weibull_scale(pattern, *each) for each in parts], "factor faint")
            sheet.row += 1
            sheet.line([f"At the origins' own ages, by {pattern.interpolation} interpolation"], "section")
            sheet.headings(["Age", *others])
            for column, age in enumerate(others, 1):
                text = at_age(pattern, age, onward, scales)
                text += f"/IF({tail}>0,{tail},1)^{powers[age]}" if powers[age] else ""
                cells[age] = sheet.put(sheet.row, column, Formula(text, values[age]), "factor")
            sheet.line(["To ultimate at that age"])
        return {age: Formula(cells[age], values[age]) for age in ages}

    def _note_what_is_fixed(self, own: SegmentSettings, averaging: Averaging | None) -> None:
        if averaging is None and not isinstance(own.development, Pattern):
            self._fix("the estimate of the factors")
        elif averaging and averaging.method.pool_by is not None:
            self._fix("the pooled averages")
        elif averaging and any(any(rule[2:]) or rule.average == "medial" for rule in averaging.rules):
            self._fix("which ratios are dropped as high or low")
        if not (own.tail is None or has_formula(own.tail) or isinstance(own.tail, ConstantTail | BenchmarkTail)):
            self._fix("the tail")

    def _fix(self, what: str) -> None:
        self.sheet.book.fixed[f"{self.sheet.name}: {what}"] = None
