"""The claims behind a cell of a study's triangle."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import DataError, listing
from ..model.losses import LossHistory
from ..model.triangle import Triangle

if TYPE_CHECKING:
    import pandas as pd


def movements(
    runs: LossHistory, triangle: Triangle, grouping: Mapping[str, Any], origin: Any, age: int, where: Mapping[str, Any]
) -> pd.DataFrame:
    """Each claim's part of one cell and of the cell before it, as the triangle counts it. The largest move is first."""
    import pandas as pd

    from ..model.losses.triangles import claims_in_cell

    layout = triangle.layout
    cells = np.flatnonzero(layout.cell_start == layout.origins.key(origin))
    if age not in (ages := layout.cell_age[cells]):
        raise DataError(f"Origin {origin} has no cell at age {age}; its ages are {listing(ages.tolist()) or 'none'}.")
    if len(rows := triangle.segments._matching(where)) > 1:
        raise DataError(f"Name one segment, by its {listing(triangle.dimensions)}.")
    members = dict(zip(triangle.dimensions, triangle.segments.rows[rows[0]], strict=True))
    sides = {}
    for side, cell in zip(("after", "before"), cells[ages <= age][::-1], strict=False):
        place = int(layout.cell_start[cell]), int(layout.cell_valuation[cell])
        sides[side] = claims_in_cell(runs.runs, str(triangle.classification.measure), grouping, members, *place)
    amounts = {side: claims.groupby("claim_id")["amount"].sum(min_count=1) for side, claims in sides.items()}
    frame = pd.concat(sides.values()).drop_duplicates("claim_id").drop(columns="amount").set_index("claim_id")
    for side in ("before", "after"):
        frame[side] = amounts[side].reindex(frame.index, fill_value=0.0) if side in amounts else 0.0
    frame["change"] = frame["after"] - frame["before"]
    moved = frame[~(frame["change"].abs() < 0.005)].reset_index()
    return moved.sort_values("change", key=lambda change: -change.abs(), kind="stable", ignore_index=True)
