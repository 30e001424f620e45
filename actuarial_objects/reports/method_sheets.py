"""A sheet for each named pattern, and one for each reserving method."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, divide
from ..core.notes import Notes
from ..model.claim_free import exposure_by_origin
from ..model.vector import Vector
from ..reserving import CapeCod, ReserveResult, UltimateFormula
from ..reserving.projection import earned_part, share_occurred
from .development_block import Developed, DevelopmentBlocks, Owner
from .origin_exhibit import Exhibit, begin_segment, reasons_by_origin, where_of
from .sheets import Book, Formula, Sheet, column_range
from .subject import triangle_of

LIVE = "Cells with a blue font are inputs: change one, and the reserves follow."


class PatternSheet(NamedTuple):
    sheet: Sheet
    result: Any
    segments: list[Developed]


class Placed(NamedTuple):
    """Where one segment's figures are, as seen from another sheet."""

    ultimates: list[str]
    totals: dict[str, Formula]
    #: While an origin period is running: by how much each ultimate exceeds that of the part earned.
    excesses: list[str]
    #: For a pattern of its own, the ranges of the selected factors and of the same as they were written.
    factors: list[str]


def write_pattern(book: Book, result: Any, users: list[str], amounts: str, owner: Owner) -> PatternSheet:
    title, triangle = f"{owner.name[:1].upper()}{owner.name[1:]} pattern", triangle_of(result)
    assert triangle is not None
    sheet = book.sheet(title, title, f"{LIVE} Used by {', '.join(users) or 'no method'}.")
    blocks, segments, breaks = DevelopmentBlocks(sheet, result, triangle, result.pattern, amounts, owner), [], []
    for segment in range(len(triangle.segments)):
        breaks.append(sheet.row)
        begin_segment(sheet, result.ultimate, segment)
        segments.append(blocks.write(segment))
    _by_pages(sheet, breaks)
    return PatternSheet(sheet, result, segments)


def _by_pages(sheet: Sheet, breaks: list[int]) -> None:
    sheet.worksheet.set_portrait()
    sheet.worksheet.freeze_panes(0, 1)
    sheet.worksheet.set_h_pagebreaks(breaks[1:1000])


class MethodSheet:
    """``owner`` is given within a selection, ``shared`` if the method names a pattern, and ``on`` if that is known."""

    def __init__(
        self, result: Any, amounts: str, owner: Owner | None = None, shared: PatternSheet | None = None, on: str = ""
    ) -> None:
        self.result, self.amounts, self.owner, self.shared = result, amounts, owner, shared
        self.triangle, self.formula = triangle_of(result), result.formula()
        if self.triangle is None or (shared and self.formula and self.formula.pattern != shared.result.pattern):
            self.formula = None
        on_incurred = on == "incurred" or (not on and is_incurred(result))
        #: The headings of the latest amounts, and of what the ultimates of the accidents to date add to them.
        self.latest_name, self.rest_name = on or "latest", "ibnr" if on_incurred else "unpaid"
        self.unearned, self.earned, self.occurred = result._unearned(), None, None
        if self.triangle is not None and self.formula and getattr(result.method, "covers", None) == "earned":
            self.earned = earned_part(self.triangle, Notes(self.triangle.segments))
        if self.unearned.any() or _is_running(result):
            self.occurred = share_occurred(result._triangle())
            has_own = type(result)._unearned is not ReserveResult._unearned
            self.excess = np.nan_to_num(self.unearned if has_own else result._beyond_earned())
        self.reasons = reasons_by_origin(getattr(result.method, "selected_ratios", ()), result.ultimate)
        if self.formula and self.formula.loss_ratio is not None and self.triangle is not None:
            given = getattr(result, "exposure", None) or result.inputs["exposure"]
            self.exposure, self.ratios = exposure_by_origin(given, self.triangle), self.formula.loss_ratio.block
            self.ratio_name = "loss ratio" if given.classification.unit == "money" else "loss cost"
            self.refitted = self._fitted_to_part_earned(given)

    def _fitted_to_part_earned(self, given: Vector) -> Any:
        """As ``ReserveResult.liability`` does it, for the loss ratios and trends that it then has."""
        method, ultimate = self.result.method, self.result.ultimate
        if self.occurred is None or "covers" not in type(method).model_fields:
            return None
        exposure = Vector(self.exposure * self.occurred, ultimate.axis, given.classification, ultimate.segments)
        return method.replace(covers="earned").fit(**{**self.result.inputs, "exposure": exposure})

    def write(self, book: Book, name: str) -> list[Placed]:
        result, shared, blocks, placed, breaks = self.result, self.shared, None, [], []
        remark = f"The factors come from the sheet {shared.sheet.name}." if shared else LIVE
        sheet = book.sheet(name, name, remark if self.formula else "These figures are values, computed by the library.")
        if self.formula is None:
            book.fixed[f"{sheet.name}: the ultimates"] = None
        elif shared is None and self.triangle is not None:
            blocks = DevelopmentBlocks(sheet, result, self.triangle, self.formula.pattern, self.amounts, self.owner)
        for segment in range(len(result.ultimate.segments)):
            begin_at = sheet.row
            begin_segment(sheet, result.ultimate, segment)
            if blocks:
                breaks.append(begin_at)
                developed = blocks.write(segment)
                sheet.line(["Ultimates"], "section")
                placed.append(self._segment(sheet, segment, developed, sheet))
            elif shared and self.formula:
                placed.append(self._segment(sheet, segment, shared.segments[segment], shared.sheet))
            else:
                placed.append(self._segment(sheet, segment, None, sheet))
        if blocks:
            _by_pages(sheet, breaks)
        else:
            sheet.worksheet.set_column(0, 0, 13)
            sheet.worksheet.freeze_panes(0, 1)
        return placed

    def _segment(self, sheet: Sheet, segment: int, developed: Developed | None, source: Sheet) -> Placed:
        result, amounts, ultimate = self.result, self.amounts, self.result.ultimate.block[segment]
        exhibit, cells = Exhibit(sheet, result.ultimate.labels, ~np.isnan(ultimate)), {}
        if developed and self.formula:
            cells = self._workings(exhibit, segment, developed, "" if source is sheet else source.from_afar(""))
            latest, rule = cells["latest"], self.formula.spreadsheet()
            ultimates = exhibit.add("ultimate", _applied(rule, cells, ultimate), amounts, total=True)
        else:
            latest = exhibit.add(self.latest_name, result.latest.block[segment], amounts, total=True)
            ultimates = exhibit.add("ultimate", ultimate, amounts, total=True)
        reserve, excesses = result.reserve.block[segment], []
        if not self.owner:
            exhibit.derive("reserve", "{}-{}", [ultimates, latest], reserve, amounts, total=True)
        if self.occurred is not None:
            excesses = self._excesses(exhibit, segment, cells, ultimates)
            running = (self.occurred[segment] < 1) & exhibit.counted
            forms = on_running_origins(excesses, running, "SUM({})".format, exhibit.top, exhibit.width - 1)
            unearned = exhibit.derive("unearned", "{}", [forms], self.unearned[segment], amounts, total=True)
            rest = reserve - self.unearned[segment]
            exhibit.derive(self.rest_name, "{}-{}-{}", [ultimates, unearned, latest], rest, amounts, total=True)
        elif "reserve" not in exhibit.totals:
            exhibit.derive(self.rest_name, "{}-{}", [ultimates, latest], reserve, amounts, total=True)
        if result.std_error is not None and result.total_std_error is not None:
            exhibit.add("standard error (fixed)", result.std_error.block[segment], amounts)
            total = float(result.total_std_error[segment])
            cell = sheet.put(exhibit.top + exhibit.count, exhibit.width - 1, total, f"{amounts} total")
            exhibit.totals["standard error (fixed)"] = Formula(sheet.from_afar(cell), total)
        factors = [*map(sheet.from_afar, developed.factors or ())] if developed and source is sheet else []
        return Placed([*map(sheet.from_afar, ultimates)], exhibit.totals, [*map(sheet.from_afar, excesses)], factors)

    def _workings(self, exhibit: Exhibit, segment: int, developed: Developed, prefix: str) -> dict[str, list[str]]:
        """The columns before the ultimate. Gives their cells, by the names that a rule has for them."""
        latest, factors = (
            [
                each._replace(text=prefix + each.text) if prefix and isinstance(each, Formula) else each
                for each in column
            ]
            for column in (developed.latest, developed.to_ultimate)
        )
        values = np.array([factor.value if isinstance(factor, Formula) else factor for factor in factors], dtype=float)
        exhibit.add("age", developed.ages, "right")
        cells = {"latest": exhibit.add(self.latest_name, latest, self.amounts, total=True)}
        cells["to_ultimate"] = exhibit.add("factor to ultimate", factors, "factor")
        if self.earned is not None:
            shares, values = exhibit.add("share earned", self.earned[segment], "share"), values * self.earned[segment]
            cells["to_ultimate"] = exhibit.derive(
                "factor for the part earned", "{}*{}", [cells["to_ultimate"], shares], values, "factor"
            )
        if self.formula is None or self.formula.loss_ratio is None:
            return cells | {
                "developed": [f"(1/{cell})" for cell in cells["to_ultimate"]],
                "expected": ["NA()"] * len(values),
            }

        exposed, ratio, method = self.exposure[segment], self.ratios[segment], self.result.method
        share = np.where(values > 0, divide(1, values), np.nan)
        cells["developed"] = exhibit.derive("share developed", "1/{}", [cells["to_ultimate"]], share, "share")
        cells["exposure"] = exhibit.add("exposure", exposed, self.amounts)
        if isinstance(method, CapeCod) and method.pool_by is None:
            cells["ratio"] = self._cape_cod_ratios(exhibit, self.result, segment, cells, "")
        elif "selected_ratios" in type(method).model_fields or not (self.owner or isinstance(method, CapeCod)):
            cells["ratio"] = exhibit.add(self.ratio_name, ratio, f"{self._style(ratio)} input")
            if self.owner:
                place = {
                    "what": "loss_ratio",
                    "method": self.owner.name,
                    "where": where_of(self.result.ultimate, segment),
                }
                exhibit.reasons(self.reasons.get(segment, {}), place)
        else:
            cells["ratio"] = exhibit.add(f"{self.ratio_name} (fixed)", ratio, self._style(ratio))
            exhibit.sheet.book.fixed[f"{exhibit.sheet.name}: the {self.ratio_name}"] = None
        columns = [cells["ratio"], cells["exposure"]]
        return cells | {"expected": exhibit.derive("expected loss", "{}*{}", columns, ratio * exposed, self.amounts)}

    def _style(self, ratio: Floats) -> str:
        is_share = self.ratio_name == "loss ratio" and np.nanmax([0.1, *ratio]) < 10 and np.nanmin([1, *ratio]) > 0.05
        return "share" if is_share else "factor"

    def _excesses(self, exhibit: Exhibit, segment: int, cells: dict[str, list[str]], ultimates: list[str]) -> list[str]:
        """Each ultimate less what the method gives for the part earned alone."""
        assert self.occurred is not None
        name, excess, formula = "excess over the part earned", self.excess[segment], self.formula
        excess = np.where(exhibit.counted, excess, np.nan)
        if formula is None or type(self.result)._unearned is not ReserveResult._unearned:
            return exhibit.add(name, excess, self.amounts)
        shares = exhibit.add("share earned", self.occurred[segment], "share")
        by_factor = type(formula) is UltimateFormula and formula.loss_ratio is None
        if by_factor or "covers" not in type(self.result.method).model_fields:
            return exhibit.derive(name, "{}*(1-{})", [ultimates, shares], excess, self.amounts)

        def scaled(column: str, sign: str) -> list[str]:
            return [f"({cell}{sign}{share})" for cell, share in zip(cells[column], shares, strict=True)]

        part = {"latest": cells["latest"], "to_ultimate": scaled("to_ultimate", "*")}
        part |= {"developed": scaled("developed", "/"), "expected": scaled("expected", "*")}
        if formula.loss_ratio is not None and not np.allclose(
            (ratio := self.refitted.loss_ratio.block[segment]), self.ratios[segment], rtol=1e-12, equal_nan=True
        ):
            if isinstance(self.result.method, CapeCod) and self.result.method.pool_by is None:
                ratios = self._cape_cod_ratios(exhibit, self.refitted, segment, cells, ", part earned")
            else:
                ratios = exhibit.add(f"{self.ratio_name}, part earned (fixed)", ratio, self._style(ratio))
            part["expected"] = [f"({a}*{b}*{c})" for a, b, c in zip(ratios, cells["exposure"], shares, strict=True)]
        earned = self.result.ultimate.block[segment] - excess
        column = exhibit.add("ultimate, part earned", _applied(formula.spreadsheet(), part, earned), self.amounts)
        return exhibit.derive(name, "{}-{}", [ultimates, column], excess, self.amounts)

    def _cape_cod_ratios(
        self, exhibit: Exhibit, result: Any, segment: int, cells: dict[str, list[str]], suffix: str
    ) -> list[str]:
        trend, level = result.trend_factor.block[segment], result.on_level_factor.block[segment]
        trends = exhibit.add(f"trend factor{suffix}", trend, "factor")
        levels = (
            ["1"] * exhibit.count if (level == 1).all() else exhibit.add(f"on-level factor{suffix}", level, "factor")
        )
        losses = result.latest.block[segment] * trend
        used_up = result.exposure.block[segment] * level * result.developed.block[segment]
        used_up = np.where(np.isnan(losses), np.nan, np.maximum(used_up, 0))
        columns = [cells["exposure"], levels, cells["developed"]]
        bases = exhibit.derive(f"exposure used up{suffix}", "MAX({}*{}*{},0)", columns, used_up, self.amounts)
        counted = np.where(np.isnan(used_up), np.nan, np.where(used_up > 0, losses, 0))
        columns = [bases, cells["latest"], trends]
        exhibit.derive(f"trended losses{suffix}", "IF({}>0,{}*{},0)", columns, counted, self.amounts)
        below, above, decay = exhibit.range(exhibit.width - 2), exhibit.range(exhibit.width - 1), result.method.decay
        forms = [f"SUM({above})/SUM({below})"] * exhibit.count
        if decay < 1:
            if "years" not in cells:
                years = np.arange(exhibit.count) * result.ultimate.axis.months / 12
                cells["years"] = exhibit.add("years since first origin", years, "cents")
            span = f"{cells['years'][0]}:{cells['years'][-1]}"
            weights = (f"{decay!r}^ABS({span}-{own})" if decay else f"--({span}={own})" for own in cells["years"])
            forms = [f"SUMPRODUCT({each},{above})/SUMPRODUCT({each},{below})" for each in weights]
        ratio = result.loss_ratio.block[segment]
        return exhibit.derive(self.ratio_name + suffix, "{}*{}/{}", [forms, levels, trends], ratio, self._style(ratio))


def is_incurred(result: ReserveResult) -> bool:
    return result.latest.classification.measure == "incurred"


def _is_running(result: ReserveResult) -> bool:
    """Whether some ultimate covers accidents that are still to come."""
    triangle = result._triangle()
    if triangle is None or (share := share_occurred(triangle)).shape != result.ultimate.block.shape:
        return False
    return bool(((share < 1) & ~result._part_earned() & ~np.isnan(result.ultimate.block)).any())


def _applied(rule: str, cells: dict[str, list[str]], values: Floats) -> list[Formula]:
    rows = (dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True))
    return [Formula(rule.format(**row), value) for row, value in zip(rows, values.tolist(), strict=True)]


def on_running_origins(own: list[str], running: Any, total: Any, top: int, column: int) -> list[str]:
    """The formulas of the unearned parts. The newest running origin also takes up the excesses of those that ended.

    ``total`` gives the formula of that sum, from the range that those origins have in the ``column`` of excesses.
    """
    forms = [form if is_running else "0" for form, is_running in zip(own, running.tolist(), strict=True)]
    if running.any() and (ended := int(running.argmax())):
        forms[int(np.flatnonzero(running)[-1])] += f"+{total(column_range(top, ended, column))}"
    return forms
