"""A segment's loss triangles, and each pattern's link ratios with the rows that lead to the selection."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Floats, divide
from ..model.pairs import Use
from ..model.triangle import Triangle
from . import reserve_plots
from .development_exhibit import AVERAGES, DevelopmentExhibit, SegmentDevelopment, development_exhibits
from .page_parts import Heading, Remark, picture
from .page_tables import Grid, factor, number, share, suited_to, triangle_grid
from .subject import Subject, heading_of, pattern_of, segment_name

_STYLES = {Use.STRUCK: " struck", Use.HIGH: " struck", Use.LOW: " struck", Use.OUTSIDE_WINDOW: " unused"}


class Developments:
    def __init__(self, subject: Subject) -> None:
        assert subject.reserves is not None
        self.subject, self.segments = subject, subject.reserves.ultimate.segments
        #: Each distinct pattern, with the methods that use it.
        self.exhibits: list[tuple[DevelopmentExhibit, list[str]]] = []
        for exhibit in development_exhibits(subject.reserves, subject.prior):
            if exhibit.triangle.segments != self.segments:
                continue
            twin = next((users for other, users in self.exhibits if _is_alike(exhibit, other)), None)
            if twin is None:
                self.exhibits.append((exhibit, list(exhibit.methods)))
            else:
                twin += exhibit.methods
        inputs = subject.reserves.inputs
        given = [subject.triangle, inputs.get("incurred")]
        names = ["Paid losses" if subject.selection else _title(subject.triangle), "Incurred losses"]
        #: Each distinct triangle with its title.
        self.triangles = [
            (name, each.cumulative() if each.is_cumulative is False else each)
            for name, each in zip(names, given, strict=True)
            if isinstance(each, Triangle) and each.segments == self.segments
        ]
        for exhibit, _ in self.exhibits:
            if all(not _same_cells(exhibit.triangle, each) for _, each in self.triangles):
                self.triangles.append((f"The triangle of {exhibit.name}", exhibit.triangle))

    def blocks(self, segment: int, charted: bool) -> list[Any]:
        blocks: list[Any] = []
        curves: dict[str, tuple[Any, Floats]] = {}
        waiting = list(self.exhibits)
        for title, triangle in self.triangles:
            cells, is_ratio = triangle.block[segment], triangle.classification.unit == "ratio"
            form = suited_to(cells) if is_ratio else lambda value: number(value, self.subject.places)
            blocks += [Heading(f"{title}, by age in months"), triangle_grid(triangle, cells, form)]
            own = [each for each in waiting if _same_cells(each[0].triangle, triangle)]
            waiting = [each for each in waiting if all(each is not other for other in own)]
            for place, (exhibit, users) in enumerate(own):
                figures = exhibit.of(segment)
                name = self._name(exhibit)
                with_ratios = figures.is_averaged or not place
                blocks += [Heading(name), ratio_grid(figures, with_ratios)]
                blocks.append(Remark(" ".join(_remarks(figures, users if self.subject.selection else [], with_ratios))))
                curves[name] = (figures.ages, divide(1, figures.to_ultimate))
        if charted and self.triangles:
            where = dict(zip(self.segments.dimensions, self.segments.rows[segment], strict=True))
            blocks.append(picture(reserve_plots.triangle_figure(self.triangles[0][1], where), wide=not curves))
            if curves:
                title = f"Share of ultimate developed: {segment_name(self.segments, segment)}".removesuffix(": ")
                blocks.append(picture(reserve_plots.curves_figure(title, curves), wide=False))
        return blocks

    def _name(self, exhibit: DevelopmentExhibit) -> str:
        if exhibit.is_named_pattern:
            return f"The {exhibit.name} pattern"
        return f"The pattern of {exhibit.name}" if self.subject.selection else "Link ratios and the pattern"


def _title(triangle: Triangle | None) -> str:
    measure = triangle.classification.measure if triangle is not None else None
    return heading_of(measure) if measure and measure.lower() != "value" else "Amounts"


def _same_cells(one: Triangle, other: Triangle) -> bool:
    return one.layout == other.layout and np.array_equal(one.block, other.block, equal_nan=True)


def _is_alike(one: DevelopmentExhibit, other: DevelopmentExhibit) -> bool:
    """Whether a method's own pattern is one that is shown already, and was selected in the same way."""
    settings = [[getattr(each.result.method, name, None) for name in ("development", "tail")] for each in (one, other)]
    patterns: list[Any] = [pattern_of(each.result) for each in (one, other)]
    return (
        not one.is_named_pattern
        and settings[0] == settings[1]
        and _same_cells(one.triangle, other.triangle)
        and np.array_equal(patterns[0].block, patterns[1].block, equal_nan=True)
    )


def ratio_grid(figures: SegmentDevelopment, with_ratios: bool) -> Grid:
    steps = figures.steps
    rows, shades, marks = [], [], []

    def add(label: Any, cells: list[str], styles: list[str], mark: str) -> None:
        rows.append([str(label), *cells, *[""] * (len(steps) - len(cells))])
        shades.append(["", *styles, *[""] * (len(steps) - len(styles))])
        marks.append(mark)

    def known(values: Floats) -> list[str]:
        return ["" if value != value else factor(value) for value in values.tolist()]

    for origin, ratios, uses, ranks in zip(figures.origins, figures.ratios, figures.use, figures.shades, strict=True):
        if with_ratios and not np.isnan(ratios).all():
            styles = [
                "" if ratio != ratio else f"h{rank}{_STYLES.get(use, '')}"
                for ratio, use, rank in zip(ratios.tolist(), uses.tolist(), ranks.tolist(), strict=True)
            ]
            add(origin, known(ratios), styles, "")
    for label, values in figures.guides.items():
        repeats = label == "Benchmark" and not figures.is_averaged and np.allclose(values, figures.selected)
        if (with_ratios or label in ("Benchmark", "Prior")) and not repeats:
            add(label, known(values), [], "guide")
    typed = ["typed" * (step in figures.reasons) for step in range(len(steps))]
    add("Selected", list(map(factor, figures.selected.tolist())), typed, "strong")
    add("To ultimate", list(map(factor, figures.to_ultimate.tolist())), [], "strong")
    add("Share developed", list(map(share, divide(1, figures.to_ultimate).tolist())), [], "guide")
    headings = ["Origin" if with_ratios else "", *steps]
    return Grid(headings, rows, [True] + [False] * len(steps), shades=shades, marks=marks, is_fixed=True)


def _remarks(figures: SegmentDevelopment, users: list[str], with_ratios: bool) -> list[str]:
    lines = [f"Used by {', '.join(users)}."] if users else []
    if with_ratios:
        uses = set(figures.use[~np.isnan(figures.ratios)].tolist())
        lines.append("Red is high for its age, and blue is low.")
        lines += ["Ratios in grey italics are older than the average takes."] * (Use.OUTSIDE_WINDOW in uses)
        lines += ["The highest or lowest ratios that the average drops are struck through."] * bool(
            uses & {Use.HIGH, Use.LOW}
        )
    lines += [
        f"Struck out: {origin} from age {age}{f' ({reason})' if reason else ''}."
        for origin, age, reason in figures.strikes
    ]
    by_reason: dict[str, list[str]] = {}
    for step, reason in sorted(figures.reasons.items()):
        by_reason.setdefault(reason.rstrip("."), []).append(figures.steps[step])
    if by_reason:
        reasons = (", ".join(steps) + (f" ({reason})" if reason else "") for reason, steps in by_reason.items())
        lines.append(f"Selected by judgement, and underlined: {'; '.join(reasons)}.")
    others = [step for step in range(len(figures.steps) - 1) if step not in figures.reasons]
    followed = [
        f'"{label}"'
        for label, row in figures.guides.items()
        if label in AVERAGES and np.allclose(row[others], figures.selected[others], rtol=1e-9)
    ]
    if figures.is_averaged and others and followed:
        rows = " and ".join(followed) + ", which agree there" * (len(followed) > 1)
        lines.append(f"The {'other ' * bool(by_reason)}factors before the tail are those of {rows}.")
    return lines
