"""A segment's workings under each method, and the selection among them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..model.arithmetic import aligned
from ..reserving import ReserveResult, Trended, UltimateSelection, UltimateSelectionResult
from ..reserving.expected import CapeCodResult, ExposureResult
from ..reserving.formulas import UltimateFormula
from ..reserving.projection import LARGE_FACTOR, TOO_YOUNG, months_passed, position_on, share_occurred
from . import reserve_plots
from .amounts import Amounts
from .basis import in_words, percent, scoped
from .page_parts import Heading, Remark, picture
from .page_tables import Column, Form, columns_of, factor, number, share, suited_to, table_of
from .subject import Subject, heading_of
from .wording import name_in_words


class Methods:
    def __init__(self, subject: Subject, amounts: Amounts) -> None:
        self.subject, self.amounts = subject, amounts
        self.workings = {
            name: _Workings(Amounts(result, subject.selection) if subject.selection else amounts, amounts)
            for name, result in subject.methods.items()
        }

    def blocks(self, segment: int, charted: bool) -> list[Any]:
        subject, blocks = self.subject, list[Any]()
        for name, workings in self.workings.items():
            columns = workings.columns(segment, subject.places)
            add, left_out = not workings.result._holds_ratios(), workings.amounts.left_out[segment]
            blocks += [Heading(name if subject.selection else "Workings"), workings.rule(segment)]
            blocks.append(table_of(columns, subject.places, add=add, left_out=left_out))
            if TOO_YOUNG in workings.result.flags and np.ravel(workings.result.flags[TOO_YOUNG])[segment]:
                blocks.append(
                    Remark(f"Where the factor to ultimate is above {LARGE_FACTOR:g}, the ultimate means little.")
                )
        if subject.selection:
            blocks += self._selection(subject.selection, segment, charted)
        return blocks

    def _selection(self, selection: UltimateSelectionResult, segment: int, charted: bool) -> list[Any]:
        subject, segments = self.subject, selection.ultimate.segments
        origins, own = Column("Origin", selection.ultimate.labels), segments._subset([segment])
        ultimates = [Column(name, each.ultimate.block[segment]) for name, each in selection.results.items()]
        if not np.isnan(selection.override.block[segment]).all():
            ultimates.append(Column("Weighted", selection.weighted.block[segment]))
        ultimates.append(Column("Selected", selection.ultimate.block[segment]))
        if subject.prior is not None:
            prior = aligned(subject.prior.ultimate, selection.ultimate.axis, segments)[segment]
            ultimates.append(
                Column("Prior", prior, lambda v: "" if v != v else number(v, subject.places), np.nansum(prior))
            )
        table = table_of([origins, *ultimates], subject.places, left_out=self.amounts.left_out[segment])
        blocks: list[Any] = [Heading("Ultimates compared"), table]
        stated = selection.method.overrides if isinstance(selection.method, UltimateSelection) else ()
        blocks += [
            Remark(f"The ultimate of {each.origin} is selected by judgement: {each.reason.rstrip('.')}.")
            for each in stated
            if own._overlaps(each.where)
        ]
        if len(selection.results) > 1:
            weights = [Column(name, each.block[segment], _weight) for name, each in selection.weights.items()]
            blocks += [Heading("Weights"), table_of([origins, *weights], subject.places, add=False)]
            if charted:
                where = dict(zip(segments.dimensions, segments.rows[segment], strict=True))
                blocks.append(picture(reserve_plots.comparison_figure(selection, where)))
        return blocks


def _weight(value: float) -> str:
    return share(value).replace(".0%", "%") if value else "-"


class _Workings:
    """One method's exhibit. What all segments share is worked out once."""

    def __init__(self, amounts: Amounts, whole: Amounts) -> None:
        self.amounts, self.whole = amounts, whole
        self.result: ReserveResult = amounts.result
        self.triangle = self.result._triangle()
        formula = self.result.formula()
        #: None unless the ultimate follows one of the library's two rules.
        self.formula = formula if type(formula) is UltimateFormula else None

    def _cost_name(self, segment: int) -> str:
        return (
            "loss ratio"
            if (self.whole if self.whole.exposure is not None else self.amounts).is_ratio(segment)
            else "loss cost"
        )

    def rule(self, segment: int) -> str:
        method, latest = self.result.method, self.amounts.latest_name.lower()
        kind, formula, cost = (
            name_in_words(type(method).__name__),
            self.formula,
            self._cost_name(segment),
        )
        if formula is None:
            return f"{kind}."
        if formula.loss_ratio is None:
            return f"{kind}. Ultimate = {latest} \u00d7 the factor to ultimate."
        text = f"{kind}. Expected = exposure \u00d7 {cost}. Ultimate = "
        text += f"{latest} + expected \u00d7 (1 - share developed)" if formula.iterations else "expected"
        if formula.iterations > 1:
            text += f", worked {formula.iterations} times with each ultimate as the next expected"
        if isinstance(self.result, CapeCodResult):
            trend, decay = getattr(method, "trend", 0), getattr(method, "decay", 1)
            text += f". The pooled {cost} is trended {latest} over used exposure"
            text += f", with a trend of {in_words(trend, percent)} a year" if trend and _is_plain(trend) else ""
            text += f", and a weight that decays by {in_words(decay)} for each origin apart" if decay != 1 else ""
        elif isinstance(stated := getattr(method, "loss_ratio", None), Trended) and _is_plain(stated.trend):
            text += f". The {cost} is stated for {stated.origin}, and trended {in_words(stated.trend, percent)} a year"
        return f"{text}."

    @cached_property
    def ages(self) -> Ints:
        assert self.triangle is not None
        return months_passed(self.triangle)

    @cached_property
    def to_ultimate(self) -> Floats:
        assert self.formula is not None
        assert self.triangle is not None
        factors = position_on(self.formula.pattern, self.triangle)[1]
        earned = getattr(self.result.method, "covers", None) == "earned"
        return factors * share_occurred(self.triangle) if earned else factors

    @cached_property
    def own_columns(self) -> list[tuple[str, Floats]]:
        """The figures that the result offers as its workings, but for those that every method has."""
        workings, shape = getattr(self.result, "workings", None), self.result.ultimate.block.shape
        if not callable(workings) or len(frame := workings()) != shape[0] * shape[1]:
            return []
        return [
            (name, values.reshape(shape))
            for name, values in columns_of(frame)
            if values.dtype.kind == "f"
            and name not in ("latest", "ultimate", "reserve", *self.result.ultimate.dimensions)
        ]

    def columns(self, segment: int, places: int) -> list[Column]:
        result, amounts = self.result, self.amounts
        columns = [Column("Origin", result.ultimate.labels)]
        if self.triangle is not None and self.triangle.origins == result.ultimate.labels:
            columns.append(Column("Age", self.ages[segment].astype(float), "{:.0f}".format))
        latest = Column(amounts.latest_name, result.latest.block[segment])
        if isinstance(result, ExposureResult):
            columns += self._on_exposure(result, segment, latest)
        elif self.formula is not None and self.formula.loss_ratio is None and not self.own_columns:
            columns += [latest, Column("Factor to ultimate", self.to_ultimate[segment], factor)]
        else:
            own = (
                Column(heading_of(name), values[segment], suited_to(values[segment]))
                for name, values in self.own_columns
            )
            columns += [latest, *own]
        columns.append(Column("Ultimate", result.ultimate.block[segment]))
        columns += [Column(name, values[segment]) for name, values in amounts.rest.items()]
        if result.std_error is not None:
            total = None if result.total_std_error is None else result.total_std_error[segment]
            columns.append(
                Column("Standard error", result.std_error.block[segment], lambda v: number(v, places), total)
            )
        return columns

    def _on_exposure(self, result: ExposureResult, segment: int, latest: Column) -> list[Column]:
        cost, costs = self._cost_name(segment), result.loss_ratio.block[segment]
        form: Form = share if cost == "loss ratio" else suited_to(costs)
        exposure = Column("Exposure", result.exposure.block[segment])
        developed = Column("Share developed", result.developed.block[segment], share)
        expected = [Column(cost.capitalize(), costs, form), Column("Expected", result.expected.block[segment])]
        if not isinstance(result, CapeCodResult):
            reported = [
                Column(heading_of(name), vector.block[segment], form)
                for name, form in (("incurred", None), ("incurred_developed", share))
                if (vector := getattr(result, name, None)) is not None
            ]
            return [exposure, *expected, developed, *reported, latest]
        level, trend = result.on_level_factor.block[segment], result.trend_factor.block[segment]
        return [
            exposure,
            *[Column("On-level factor", level, factor)] * bool((level != 1).any()),
            developed,
            Column("Used exposure", exposure.values * level * developed.values),
            latest,
            *[Column("Trend factor", trend, factor)] * bool((trend != 1).any()),
            Column(f"Pooled {cost}", result.trended_loss_ratio.block[segment], form),
            *expected,
        ]


def _is_plain(setting: Any) -> bool:
    return all(isinstance(value, int | float) for _, value in scoped(setting))
