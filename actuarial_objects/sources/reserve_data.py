"""``read_reserve_data``: the one way in for the command and the study file, whatever the form of the losses."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import DataError
from ..model.claim_free import with_exposed_origins, with_origins
from ..model.losses import LossHistory
from ..model.triangle import Triangle
from ..model.vector import Vector
from .loss_forms import grouping_of, is_path, read_history, read_losses, triangle_of_runs
from .request import PLACE, DataRequest, Form, stated


class ReserveData(NamedTuple):
    """Triangles with one valuation date, one grain and the same origins, and the exposure that goes with them."""

    triangle: Triangle
    others: dict[str, Triangle]
    exposure: Vector | None
    #: For loss runs: the runs up to the valuation date, and the keywords of ``LossHistory.triangle``.
    history: LossHistory | None
    grouping: dict[str, Any]


def read_reserve_data(
    losses: Any,
    *,
    loss_runs: bool = False,
    others: Mapping[str, Mapping[str, Any]] | None = None,
    exposure: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> ReserveData:
    """Read losses, further triangles and exposure under one request.

    ``losses`` is a file, a folder or a list of files; a frame; or with ``connection``, a table or query. It holds
    transactions if ``date`` names a column; loss runs if there are several files or ``loss_runs`` says so; snapshots
    if ``claim_id`` names a column; and otherwise a table of cells. The ``keywords`` are those of that form's reader,
    and ``by``, ``where``, ``valued_at``, ``origin_grain``, ``development_grain`` and ``year_end`` serve every form.

    ``others`` gives the keywords in which each further triangle differs, as in ``{"incurred": {"value": "Incurred"}}``.
    One with no ``file`` comes from the source of the losses, and of loss runs its name is its measure by default.
    ``exposure`` likewise has a ``file``, a ``value`` or both; ``read_exposure`` lists what else it may state.
    """
    sources = list(losses) if isinstance(losses, list | tuple) else [losses]
    keywords = stated(keywords)
    request = DataRequest(_form(sources, loss_runs, keywords), keywords)
    history = read_history(sources, request) if request.form == "loss runs" else None
    triangle = read_losses(sources[0], request) if history is None else triangle_of_runs(history, request)

    further = {}
    for name, how in (others or {}).items():
        own = stated(how)
        file = own.pop("file", None)
        fresh = dict.fromkeys(("value", "measure", "unit", *(() if file is None else (*PLACE, "connection"))))
        fresh |= {"unit": "count"} if name.endswith("count") and history is None else {}
        if history is not None and file is None:
            further[name] = triangle_of_runs(history, request.changed(**fresh | {"value": name} | own))
        elif history is not None:
            raise DataError(f"With loss runs, {name} comes from the runs themselves, and not from a file of its own.")
        else:
            # Transactions do not show their valuation date, so they take that of the losses.
            date = {"valued_at": triangle.valued_at} if request.form == "transactions" else {}
            further[name] = read_losses(sources[0] if file is None else file, request.changed(**fresh | date | own))

    triangle, *rest = _with_same_origins([triangle, *further.values()])
    vector = None
    if exposure is not None:
        from .exposure import read_exposure

        vector = read_exposure(stated(exposure), sources, request, triangle)
        triangle, *rest = (with_exposed_origins(each, vector) for each in (triangle, *rest))
    grouping = {} if history is None else grouping_of(request)
    return ReserveData(triangle, dict(zip(further, rest, strict=True)), vector, history, grouping)


def _form(sources: list[Any], loss_runs: bool, keywords: Mapping[str, Any]) -> Form:
    if not sources:
        raise DataError("Name at least one file of losses.")
    if "date" in keywords:
        if len(sources) > 1 or loss_runs:
            raise DataError("Transactions, which date= stands for, come in one file or one folder of Parquet files.")
        return "transactions"
    if loss_runs or len(sources) > 1 or isinstance(sources[0], LossHistory):
        return "loss runs"
    folder = is_path(sources[0]) and "connection" not in keywords and os.path.isdir(sources[0])
    if folder and not ("claim_id" in keywords and any(Path(sources[0]).rglob("*.parquet"))):
        return "loss runs"
    return "snapshots" if "claim_id" in keywords or "connection" in keywords else "a table of cells"


def _with_same_origins(triangles: list[Triangle]) -> list[Triangle]:
    """A year with a case reserve and no payment has no row among the payments, and is nil there."""
    axes = [triangle.layout.origins for triangle in triangles]
    for axis in axes:
        axes[0].check_matches(axis)
    first, last = min(axis.keys[0] for axis in axes), max(axis.keys[-1] for axis in axes)
    return [with_origins(each, first, last) if each._absent_is_zero else each for each in triangles]
