"""A segment's loss costs, and the triangles that show whether its claims are handled as they used to be."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Floats, divide
from ..model.arithmetic import aligned
from ..model.triangle import Triangle
from ..reserving.by_segment import Places
from .amounts import Amounts
from .page_parts import Heading, Remark
from .page_tables import Column, Form, number, share, signed_share, suited_to, table_of, triangle_grid
from .subject import Subject


class Diagnostics:
    def __init__(self, subject: Subject, amounts: Amounts) -> None:
        self.subject, self.amounts = subject, amounts

    def blocks(self, segment: int, charted: bool) -> list[Any]:
        return [*self._loss_costs(segment), *(self._triangles(segment) if self.subject.selection else ())]

    def _exposure_name(self, segment: int) -> str:
        own = self.amounts.result.ultimate.segments._subset([segment])
        return str(Places("The exposure", own).groups(self.subject.exposure_names)[0][0])

    def _loss_costs(self, segment: int) -> list[Any]:
        amounts = self.amounts
        if amounts.exposure is None or amounts.result.ultimate.classification.unit != "money":
            return []
        exposure, ultimate = amounts.exposure[segment], amounts.result.ultimate.block[segment]
        costs, unknown = divide(ultimate, exposure), np.isnan(ultimate + exposure)
        name, form = ("Loss ratio", share) if amounts.is_ratio(segment) else ("Loss cost", suited_to(costs))
        overall = float(divide(ultimate[~unknown].sum(), exposure[~unknown].sum()))
        columns = [
            Column("Origin", amounts.result.ultimate.labels),
            Column("Exposure", exposure),
            Column("Ultimate", ultimate),
            Column(name, costs, form, overall),
            Column("Change", np.r_[np.nan, divide(costs[1:], costs[:-1]) - 1], signed_share),
        ]
        blocks = [Heading(f"{name}s"), table_of(columns, self.subject.places, left_out=unknown)]
        exposure_name = self._exposure_name(segment)
        return blocks + [Remark(f"Exposure: {exposure_name}.")] * (exposure_name != "Exposure")

    @cached_property
    def cells(self) -> dict[str, Floats]:
        """Each (segments, cells): the amounts and counts that the selection has, on the paid triangle's cells."""
        paid, study = self.subject.triangle, self.subject.study
        assert paid is not None
        inputs = self.amounts.result.inputs
        given = {"paid": paid, **{name: inputs.get(name) for name in ("incurred", "reported_count", "closed_count")}}
        if study is not None and (runs := study._runs_on_diagonals()) is not None and study.closed_count is not None:
            # Runs may hold incidents, which are reported but are neither open nor closed.
            given["open_count"] = runs.triangle("open_count", **study.grouping)
        cells = {
            name: aligned(each.cumulative() if each.is_cumulative is False else each, paid.layout, paid.segments)
            for name, each in given.items()
            if isinstance(each, Triangle)
        }
        if "open_count" not in cells and {"reported_count", "closed_count"} <= set(cells):
            cells["open_count"] = cells["reported_count"] - cells["closed_count"]
        return cells

    def _triangles(self, segment: int) -> list[Any]:
        triangle, cells = self.subject.triangle, {name: each[segment] for name, each in self.cells.items()}
        assert triangle is not None
        blocks: list[Any] = []

        def add(title: str, values: Floats, form: Form) -> None:
            grid = triangle_grid(triangle, values, lambda value: "-" if value != value else form(value))
            blocks.extend([Heading(title), grid])

        def amount(value: float) -> str:
            return number(value, self.subject.places)

        paid, incurred, reported = cells["paid"], cells.get("incurred"), cells.get("reported_count")
        if incurred is not None:
            add("Paid to incurred", divide(paid, incurred), share)
            if "open_count" in cells:
                add(
                    "Average case reserve (case over open claims)", divide(incurred - paid, cells["open_count"]), amount
                )
        if reported is None:
            return blocks
        add("Reported claims", reported, lambda value: number(value, 0))
        if "closed_count" in cells:
            add("Closure rate (closed over reported claims)", divide(cells["closed_count"], reported), share)
        if self.amounts.exposure is not None:
            frequency = divide(reported, self.amounts.exposure[segment][triangle.layout.cell_origin])
            usual = np.median(frequency[frequency > 0]) if (frequency > 0).any() else 1
            units = next((size for size in (1, 1000) if usual * size >= 0.1), 1_000_000)
            per = f"{units:,} units" if units > 1 else "unit"
            add(
                f"Frequency (reported claims for each {per} of exposure)",
                frequency * units,
                suited_to(frequency * units),
            )
        losses, name = (paid, "paid") if incurred is None else (incurred, "incurred")
        add(f"Severity ({name} over reported claims)", divide(losses, reported), amount)
        return blocks
