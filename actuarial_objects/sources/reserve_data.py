"""``read_reserve_data``: the one way in for the command and the study file, whatever the form of the losses."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import DataError
from ..model.claim_free import claim_free, with_exposed_origins, with_origins
from ..model.losses import LossHistory
from ..model.triangle import Triangle
from ..model.vector import Vector
from .databases import located
from .engines import parquet_files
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
    connection = keywords.pop("connection", None)
    sources = [located(each, connection) for each in (losses if isinstance(losses, list | tuple) else [losses])]
    keywords = stated(keywords)
    request = DataRequest(form_of(sources, loss_runs, keywords), keywords)
    history = read_history(sources, request) if request.form == "loss runs" else None
    triangle = read_losses(sources[0], request) if history is None else triangle_of_runs(history, request)

    further = {}
    for name, how in (others or {}).items():
        with _about(name):
            further[name] = _read_other(name, stated(how), sources[0], request, history, triangle)
    triangles, vector = _with_same_origins([triangle, *further.values()]), None
    if exposure is not None:
        from .exposure import read_exposure

        with _about("exposure"):
            vector = read_exposure(stated(exposure), sources, request, triangles[0])
        triangles = [with_exposed_origins(each, vector) for each in triangles]
    if request.where:
        triangles = _from_own_first_origin(triangles, vector)
    grouping = {} if history is None else grouping_of(request)
    return ReserveData(triangles[0], dict(zip(further, triangles[1:], strict=True)), vector, history, grouping)


@contextmanager
def _about(name: str) -> Iterator[None]:
    """An error's advice is then about that input's keywords, and not about those of the losses."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{name.replace('_', ' ').capitalize()}: {error}") from None


def _read_other(
    name: str, own: dict[str, Any], source: Any, request: DataRequest, history: LossHistory | None, losses: Triangle
) -> Triangle:
    file = own.pop("file", None)
    fresh: dict[str, Any] = dict.fromkeys(("value", "measure", "unit"))
    if history is not None:
        if file is not None:
            raise DataError("With loss runs, every triangle comes from the runs, and not from a file of its own.")
        return triangle_of_runs(history, request.changed(**fresh | {"value": name} | own))
    if file is not None:
        fresh |= dict.fromkeys(PLACE)
    elif "sheet" in own:
        fresh["cells"] = None
    elif not own:
        raise DataError("Name its column with value=, or its file.")
    if name.endswith("count"):
        fresh |= {"unit": "count", "currency": None, "limit": None}
    if request.form == "transactions":  # They do not show their valuation date, so they take that of the losses.
        fresh["valued_at"] = losses.valuations[-1]
    return read_losses(source if file is None else file, request.changed(**fresh | own))


def form_of(sources: list[Any], loss_runs: bool, keywords: Mapping[str, Any]) -> Form:
    """The form of the losses, from their sources and the keywords that were given."""
    if not sources:
        raise DataError("Name at least one file of losses.")
    if "date" in keywords:
        if len(sources) > 1 or loss_runs:
            raise DataError("Transactions, which date= stands for, come in one file or one folder of Parquet files.")
        return "transactions"
    if loss_runs or len(sources) > 1 or isinstance(sources[0], LossHistory):
        return "loss runs"
    folder = is_path(sources[0]) and os.path.isdir(sources[0])
    if folder and not ("claim_id" in keywords and parquet_files(Path(sources[0]))):
        return "loss runs"
    return "snapshots" if "claim_id" in keywords else "a table of cells"


def _with_same_origins(triangles: list[Triangle]) -> list[Triangle]:
    """A year with a case reserve and no payment has no row among the payments, and is nil there."""
    axes = [triangle.layout.origins for triangle in triangles]
    for axis in axes:
        axes[0].check_matches(axis)
    first, last = min(axis.keys[0] for axis in axes), max(axis.keys[-1] for axis in axes)
    return [with_origins(each, first, last) if each._absent_is_zero else each for each in triangles]


def _from_own_first_origin(triangles: list[Triangle], exposure: Vector | None) -> list[Triangle]:
    """A filter keeps the source's origins, but those before its first claim or exposure have nothing to show."""
    if not all(each._absent_is_zero for each in triangles):
        return triangles
    origins = triangles[0].layout.origins
    idle = np.all([claim_free(each).all(axis=0) for each in triangles], axis=0)
    if exposure is not None:
        idle &= ~np.isin(origins.array, exposure.axis.array[(np.abs(exposure.block) > 0).any(axis=0)])
    return [with_origins(each, origins.keys[int(idle.argmin())], origins.keys[-1]) for each in triangles]
