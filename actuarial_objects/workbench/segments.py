"""One segment's figures as plain data, which the API gives as it is and the page lays out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.pairs import Use
from ..reports.development_exhibit import DevelopmentExhibit, development_exhibits
from ..repository import NotFoundError
from ..study import Edit, StatementResult, Study
from .desk import Opened


def plain(value: Any) -> Any:
    """As JSON holds it. An unknown is null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value).removesuffix(" 00:00:00")


def rows_of(frame: Any) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = plain(frame.astype(object).where(frame.notna(), None).to_dict("records"))
    return rows


def members_of(study: Study, position: int) -> dict[str, Any]:
    if not 0 <= position < len(study.paid.segments):
        raise NotFoundError(f"The study's segments are numbered from 0 to {len(study.paid.segments) - 1}.")
    return dict(zip(study.paid.dimensions, study.paid.segments.rows[position], strict=True))


def segment_view(opened: Opened, position: int, edits: Sequence[Edit]) -> dict[str, Any]:
    where, preview = members_of(opened.study, position), opened.preview
    stated, row = preview.segment(position, edits)
    reserves = stated.reserves
    columns = {"paid": reserves.latest, "incurred": reserves.incurred, "weighted": reserves.weighted}
    columns |= {"override": reserves.override, "ultimate": reserves.ultimate, "unpaid": reserves.unpaid}
    methods = []
    for name, weight in reserves.stated_weights().items():
        result: Any = reserves.results[name]
        methods.append({"name": name, "ultimate": result.ultimate.block[row], "weight": weight.block[row]})
        if hasattr(result.method, "selected_ratios"):
            methods[-1]["loss_ratio"] = result.loss_ratio.block[row]
    view = {
        "where": where,
        "origins": opened.study.paid.origins,
        "liability": _amounts(stated, row),
        "saved": _amounts(preview.saved, position),
        "total": preview.total(edits),
        "warnings": preview.warnings(position, edits),
        "patterns": [_pattern(each, row) for each in development_exhibits(reserves, opened.prior)],
        "methods": methods,
        "by_origin": {name: each.block[row] for name, each in columns.items() if each is not None},
    }
    return dict(plain(view))


def _amounts(stated: StatementResult, row: int) -> dict[Any, Any]:
    return stated.totals().drop(columns=list(stated.reserves.ultimate.dimensions)).iloc[row].to_dict()


def _pattern(exhibit: DevelopmentExhibit, row: int) -> dict[str, Any]:
    shown = exhibit.of(row)
    interim = {"interim": shown.interim, "interim_ages": shown.interim_ages}
    return {
        "name": exhibit.name,
        "of": {"pattern" if exhibit.is_named_pattern else "method": exhibit.name},
        "on": exhibit.on,
        "methods": exhibit.methods,
        "editable": {"development", "tail"} <= set(type(exhibit.result.method).model_fields),
        "averaged": shown.is_averaged,
        "ages": shown.ages,
        "steps": shown.steps,
        "amounts": {"ages": shown.amount_ages, "cells": shown.amounts, **interim},
        "ratios": shown.ratios,
        "shades": shown.shades,
        "use": [[Use(code).name.lower().replace("_", " ") for code in line] for line in shown.use.tolist()],
        "guides": shown.guides,
        "selected": shown.selected,
        "reasons": [shown.reasons.get(step) for step in range(len(shown.ages))],
        "to_ultimate": shown.to_ultimate,
    }
