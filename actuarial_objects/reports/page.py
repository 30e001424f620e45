"""The HTML report: which sections it has, and in what order."""

from __future__ import annotations

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from ..core.errors import DataError
from ..core.method import Result
from ..core.warnings import record_in
from . import page_close, page_data, page_finance, page_liability
from .amounts import Amounts
from .page_parts import Detail, Facts, Heading, Picture, Remark, Section, SignOff, Warnings, picture
from .page_segments import segment_sections
from .page_tables import Grid, grid_of
from .subject import Subject

#: The most rows that are kept together on one sheet of paper.
_SHEET = 50


def render(subject: Subject) -> str:
    basis, warnings, notes = subject.basis(), subject.warnings(), list(record_in(subject.notes()))
    sections = [
        Section("Basis", [Facts(basis, "basis")] if basis else []),
        Section("Warnings", [Warnings(warnings)] if warnings else ["There are none."] * bool(subject.reserves)),
        *(_reserve_sections(subject, Amounts(subject.reserves)) if subject.reserves else _other_sections(subject)),
        Section(
            "Appendix: notes",
            ["The record of what was inferred, assumed and selected.", notes] if notes else ["There are none."],
            starts_page=subject.statement is not None,
        ),
        *page_data.findings_appendix(subject),
        Section("Appendix: lineage", [grid_of(subject.lineage())]),
    ]
    return _template().render(subject=subject, sections=[each for each in sections if each.blocks], headlines={})


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["a"] = lambda block, name: type(block).__name__ == name
    environment.filters["css_text"] = lambda text: "".join(f"\\{ord(letter):06x}" for letter in str(text)[:110])
    environment.filters["in_groups"] = _in_groups
    return environment.get_template("report.html")


def _in_groups(blocks: list[Any]) -> list[tuple[bool, list[Any]]]:
    """Each table or chart with its heading, lead and remarks, and whether they can be kept on one sheet."""
    groups: list[list[Any]] = []
    continued = "Continued"
    for block in blocks:
        continued = f"{block.text} (continued)" if isinstance(block, Heading) else continued
        last = groups[-1][-1] if groups else None
        beside = isinstance(block, Picture) and isinstance(last, Picture) and not (block.is_wide or last.is_wide)
        leads = isinstance(last, Heading | str) and not isinstance(block, Heading | Detail)
        opens = isinstance(last, str) and groups == [[last]]
        if not (beside or leads or (opens and isinstance(block, Heading)) or (groups and isinstance(block, Remark))):
            groups.append([])
        pieces = block.parts() if isinstance(block, Grid) else [block]
        groups[-1].append(pieces[0])
        groups += [[continued, piece] for piece in pieces[1:]]
    return [(sum(map(_lines, group)) <= _SHEET, group) for group in groups]


def _lines(block: Any) -> int:
    if isinstance(block, Grid):
        return len(block.rows)
    return _SHEET + 1 if isinstance(block, Detail) else len(block) if isinstance(block, list) else 0


def _reserve_sections(subject: Subject, amounts: Amounts) -> list[Section]:
    after = [
        page_liability.ranges_section(subject),
        *(page_finance.statement_sections(subject, subject.statement) if subject.statement else ()),
        page_data.data_section(subject),
    ]
    if subject.statement:
        text = "The figures in this report are subject to the basis and the warnings at its front."
        after.append(Section("Sign-off", [text, SignOff(("Prepared by", "Reviewed by", "Approved by"))]))
    after = [section for section in after if section.blocks]
    for section in after[:1]:
        section.starts_page = len(amounts.result.ultimate.segments) > 1
    return [
        *page_liability.liability_sections(subject, amounts),
        *(page_close.close_sections(subject, subject.close) if subject.close else ()),
        page_liability.methods_section(subject),
        *(Section(name, [grid_of(frame, places=subject.places)]) for name, frame in subject.exhibits().items()),
        *segment_sections(subject, amounts),
        *after,
    ]


def _other_sections(subject: Subject) -> list[Section]:
    from .plots import figure_if_any

    try:
        figure = figure_if_any(subject.result, {}) if isinstance(subject.result, Result) else None
    except DataError:  # nothing in it is known, as its notes say
        figure = None
    sections = [Section(name, [grid_of(frame)]) for name, frame in subject.tables().items()]
    sections[0].blocks[:0] = [picture(figure)] if figure else []
    return sections
