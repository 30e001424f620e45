"""The sheet on which the methods are weighted, and their outcome is overridden."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from ..core.arrays import Floats
from ..reserving import ReserveResult, UltimateSelection, UltimateSelectionResult
from ..reserving.projection import months_passed, share_occurred
from .method_sheets import Placed, on_running_origins
from .origin_exhibit import Exhibit, begin_segment, reasons_by_origin, where_of
from .sheets import Formula, Sheet, column_range, row_range

#: The label of the row that says whether a segment's figures have moved since the workbook was written.
CHANGED = "Changed"


class Selected(NamedTuple):
    """Where one segment's selected figures are, as seen from another sheet."""

    ultimates: list[str]
    totals: dict[str, Formula]


class SelectionSheet:
    def __init__(self, sheet: Sheet, result: UltimateSelectionResult, amounts: str) -> None:
        self.sheet, self.result, self.amounts = sheet, result, amounts
        self.method = cast(UltimateSelection, result.method)
        self.unearned, self.occurred = result._unearned(), share_occurred(result.inputs["triangle"])
        self.override_reasons = reasons_by_origin(self.method.overrides, result.ultimate)
        self.weight_reasons = _weight_reasons(self.method, result)
        self.excess = self._weighted_excess() if self.unearned.any() else None

    def _weighted_excess(self) -> Floats:
        excess = np.zeros(self.unearned.shape)
        for name, each in self.result.results.items():
            has_own = type(each)._unearned is not ReserveResult._unearned
            excess += np.nan_to_num(
                self.result.weights[name].block * (each._unearned() if has_own else each._beyond_earned())
            )
        return np.where(np.isnan(self.result.weighted.block), np.nan, excess)

    def write(self, methods: Mapping[str, list[Placed]], factors: list[list[list[str]]]) -> list[Selected]:
        """``factors`` has, for each segment, every pattern's selected factors beside the same as they were written."""
        sheet = self.sheet
        sheet.worksheet.set_column(0, 0, 13)
        sheet.worksheet.freeze_panes(0, 1)
        return [
            self._segment(segment, {name: each[segment] for name, each in methods.items()}, own)
            for segment, own in enumerate(factors)
        ]

    def any_change(self) -> str:
        """A formula that is true once any segment has changed."""
        labels, flags = (self.sheet.from_afar(column_range(0, self.sheet.row - 1, column)) for column in (0, 1))
        return f'COUNTIFS({labels},"{CHANGED}",{flags},"no")<{len(self.result.ultimate.segments)}'

    def _segment(self, segment: int, methods: Mapping[str, Placed], factors: list[list[str]]) -> Selected:
        sheet, result, amounts, count = self.sheet, self.result, self.amounts, len(methods)
        ultimate, where = result.ultimate.block[segment], where_of(result.ultimate, segment)
        begin_segment(sheet, result.ultimate, segment)
        exhibit = Exhibit(sheet, result.ultimate.labels, ~np.isnan(ultimate))
        paid, first = exhibit.add("paid", result.latest.block[segment], amounts, total=True), exhibit.width
        for name, each in result.results.items():
            exhibit.derive(
                f"{name}: ultimate", "{}", [methods[name].ultimates], each.ultimate.block[segment], amounts, total=True
            )
        weights = {
            name: exhibit.add(f"{name}: weight", np.nan_to_num(applied.block[segment]), "share input")
            for name, applied in result.weights.items()
        }
        exhibit.reasons(self.weight_reasons.get(segment, {}), {"what": "weights", "where": where}, list(weights))
        rows = range(exhibit.top, exhibit.top + exhibit.count)
        indicated, stated = ([row_range(row, start, count) for row in rows] for start in (first, first + count))
        bases = [f"SUMPRODUCT(--ISNUMBER({a}),{b})" for a, b in zip(indicated, stated, strict=True)]
        weighted = exhibit.derive(
            "weighted",
            "SUMPRODUCT({},{})/{}",
            [indicated, stated, bases],
            result.weighted.block[segment],
            amounts,
            True,
        )
        typed = [None if np.isnan(value) else value for value in result.override.block[segment].tolist()]
        overrides = exhibit.add("override", typed, f"{amounts} input")
        exhibit.reasons(self.override_reasons.get(segment, {}), {"what": "override", "where": where})
        selected = exhibit.derive(
            "ultimate", "IF(ISNUMBER({0}),{0},{1})", [overrides, weighted], ultimate, amounts, total=True
        )
        occurred, unearned = selected, self.unearned[segment]
        if self.excess is not None:
            sums = [
                "+".join(
                    f"{weights[name][origin]}*N({each.excesses[origin]})"
                    for name, each in methods.items()
                    if each.excesses
                )
                for origin in range(exhibit.count)
            ]
            later = self._unearned(exhibit, segment, [sums, bases], weighted, overrides)
            occurred = [f"{a}-{b}" for a, b in zip(selected, later, strict=True)]
        exhibit.derive("unpaid", "{}-{}", [occurred, paid], result.reserve.block[segment] - unearned, amounts, True)
        if result.incurred is not None and result.case is not None and result.ibnr is not None:
            incurred = exhibit.add("incurred", result.incurred.block[segment], amounts, total=True)
            exhibit.derive("case", "{}-{}", [incurred, paid], result.case.block[segment], amounts, total=True)
            exhibit.derive("ibnr", "{}-{}", [occurred, incurred], result.ibnr.block[segment] - unearned, amounts, True)
        written = exhibit.add("ultimate as written", ultimate, f"{amounts} faint", total=True)
        moved = f"SUMXMY2({selected[0]}:{selected[-1]},{written[0]}:{written[-1]})"
        tests = [f"SUMXMY2({now},{then})>1E-20" for now, then in factors]
        tests += [f"{moved}>{(1e-11 * float(np.nanmax([1, *np.abs(ultimate)]))) ** 2:.0E}"] * bool(
            exhibit.counted.any()
        )
        sheet.row -= 2
        sheet.line([CHANGED, Formula(f'IF(OR({",".join(tests) or 0}),"yes","no")', "no")], "faint")
        sheet.row += 1
        return Selected([*map(sheet.from_afar, selected)], exhibit.totals)

    def _unearned(
        self, exhibit: Exhibit, segment: int, sums: list[list[str]], weighted: list[str], overrides: list[str]
    ) -> list[str]:
        """The methods' excesses, weighted as their ultimates are. An override has the same share unearned."""
        assert self.excess is not None
        excesses = exhibit.derive("excess over the part earned", "({})/{}", sums, self.excess[segment], self.amounts)
        own = [
            f"IF(ISNUMBER({typed}),{typed}*IF(N({mean})>0,{excess}/{mean},{1 - share!r}),{excess})"
            for typed, mean, excess, share in zip(
                overrides, weighted, excesses, self.occurred[segment].tolist(), strict=True
            )
        ]
        running = (self.occurred[segment] < 1) & exhibit.counted
        ended = f"{overrides[0]}:{overrides[max(int(running.argmax()) - 1, 0)]}"
        total = f"SUMPRODUCT({{}},1-ISNUMBER({ended}))".format
        forms = on_running_origins(own, running, total, exhibit.top, exhibit.width - 1)
        return exhibit.derive("unearned", "{}", [forms], self.unearned[segment], self.amounts, total=True)


def _weight_reasons(method: UltimateSelection, result: Any) -> dict[int, dict[int, str]]:
    """By the positions of the segment and the origin. Where several sets of weights apply, the last holds."""
    paid, reasons = result.inputs["triangle"], dict[int, dict[int, str]]()
    ages, origins = months_passed(paid), paid.layout.origins
    for entry in method.by_origin:
        chosen = (ages >= (entry.from_age or -np.inf)) & (ages <= (entry.to_age or np.inf))
        if entry.origins is not None:
            chosen &= np.isin(origins.array, [origins.key(each) for each in entry.origins])
        for segment in paid.segments._matching(entry.where).tolist():
            reasons.setdefault(segment, {}).update(
                dict.fromkeys(np.flatnonzero(chosen[segment]).tolist(), entry.reason)
            )
    return reasons
