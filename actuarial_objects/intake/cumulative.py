"""Decides whether a table's amounts are cumulative, by its headings, its titles and how the amounts move with age."""

from __future__ import annotations

import re

from ..core.arrays import Floats
from ..core.layout import Layout
from .amount_names import COUNT, says_cumulative
from .column_roles import Roles
from .columns import Columns
from .headings import in_english, means
from .options import TableOptions
from .triangle_shape import doubts, looks_cumulative


def is_cumulative(columns: Columns, roles: Roles, cells: Floats, layout: Layout, options: TableOptions) -> bool:
    # A wide table's corner or title often names the amounts.
    names = (roles.value, options.get("measure"), roles.origin)
    reserves = any(means(name, "case_reserve", "case_reserve_loss") for name in (*names, *columns.titles))
    if (stated := options.get("cumulative")) is not None:
        columns.notes.extend(() if reserves and stated else doubts(cells, layout, stated))
        return stated
    headings = [str(name) for name in names[:2] if name]
    says = says_cumulative(" ".join(headings), is_heading=True)
    if reserves and says is None:
        columns.notes.append("The case reserves were read as balances, not as movements; cumulative= states this.")
        return True
    looks = looks_cumulative(cells, layout)
    says = _by_title(columns, looks, len(layout.links.current)) if says is None else says
    if (says is None and looks is None) or (says is True and looks is False):
        columns.fail("the values could be cumulative or incremental; pass cumulative=True or cumulative=False")
    cumulative = looks is not False if says is None else says
    is_flow = re.search(f"(?<!un)paid|payment|{COUNT}", " ".join(map(in_english, (*headings, *columns.titles))))
    if not (cumulative or is_flow or says is False):
        columns.warn(
            "The values fall away with age, so were read as incremental. "
            "If they are case reserves, pass cumulative=True; cumulative=False confirms increments."
        )
        return False
    columns.notes.extend(doubts(cells, layout, False) if says is False else ())
    columns.notes.append(
        f"The values were read as {'cumulative' if cumulative else 'incremental'}; cumulative= states this."
    )
    return cumulative


def _by_title(columns: Columns, looks: bool | None, steps: int) -> bool | None:
    """What the lines above a table say. They may be only a remark, so they give way to enough amounts that differ."""
    titled = says_cumulative(". ".join(columns.titles))
    if titled is None or looks in (None, titled):
        return titled
    stands = not titled and steps < 6
    columns.warn(
        f"A title calls the values {'cumulative' if titled else 'incremental'}, but they do not look so, and were "
        f"read as {'incremental' if titled or stands else 'cumulative'}; cumulative= settles this."
    )
    return titled if stands else None
