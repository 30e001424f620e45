"""A triangle from a table of cells, long or wide."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints, Mask
from ..classification import Classification, Meaning
from ..errors import DataError, check_choice, listing
from ..layout import Layout
from ..periods import Axis, grain_months
from ..segments import Segments
from .ages import read_ages
from .columns import Columns, simplified
from .options import TableOptions
from .origins import read_periods
from .roles import Roles, assign_roles
from .shape import CUMULATIVE_SHARE, INCREMENTAL_SHARE, LOOKS_INCREMENTAL, kept_share
from .valuations import choose_diagonals, read_valuations

if TYPE_CHECKING:
    from ..triangle import Triangle

T = TypeVar("T", bound="Triangle")


@dataclass
class _Rows:
    """The table's rows as arrays. ``row`` is each one's position in the frame, for errors."""

    row: Ints
    segment: Ints
    start: Ints
    valuation: Ints
    value: Floats

    def keep(self, mask: Mask) -> None:
        if not mask.all():
            for name, array in vars(self).items():
                setattr(self, name, array[mask])


def triangle_from_table(cls: type[T], columns: Columns, options: TableOptions) -> T:
    if unknown := set(options).difference(TableOptions.__annotations__):
        raise DataError(
            f"There is no argument called {min(unknown)!r}; there are {listing(TableOptions.__annotations__, 30)}."
        )
    check_choice("absent", options.get("absent"), ("zero", "unknown", None))
    check_choice("cumulative", options.get("cumulative"), (True, False, None))
    meaning = Classification.stated(**{key: value for key, value in options.items() if key in Meaning.__annotations__})
    if where := options.get("where"):
        columns.filter(where)
    roles = assign_roles(columns, options)
    segments, origins, rows, step = _read_rows(columns, roles, options)
    _cut_to_valuation(columns, rows, origins, options)

    found = np.unique(rows.valuation[~np.isnan(rows.value)]).tolist()
    if options.get("valued_at") is not None:
        found = sorted({*found, origins.exact_boundary(options["valued_at"], "valued_at")})
    valuations, step = choose_diagonals(columns, origins, found, step)
    if options.get("cumulative") is False and not set(found) <= set(valuations):
        columns.fail("increments between the chosen valuations would be lost; read them all, then use with_grain()")
    if options.get("absent") == "zero":
        valuations = [*range(valuations[0] - step, origins.keys[0], -step)][::-1] + valuations
    rows.keep(np.isin(rows.valuation, valuations))
    layout = Layout.covering(origins, valuations, step, int((rows.valuation - rows.start).max()))
    layout.check_size(len(segments))
    place = rows.segment * layout.size + layout.locate(rows.start, rows.valuation)
    _refuse_duplicates(columns, roles, rows, place, segments, origins)
    cells = np.full((len(segments), layout.size), np.nan)
    cells.ravel()[place] = rows.value

    cumulative = _is_cumulative(columns, roles, cells, layout, options.get("cumulative"))
    if not cumulative and not set(found) <= set(valuations):
        columns.fail("the values look incremental, and some valuations would be left out; pass cumulative=")
    absent = np.ones(cells.shape, dtype=bool)
    absent.ravel()[place] = False
    _settle_absent(columns, cells, absent, layout, options.get("absent"), cumulative)
    notes = dict.fromkeys(columns.notes)
    return cls(cells, layout, meaning.changed(cumulative=cumulative), segments, notes, options.get("absent") == "zero")


def _read_rows(columns: Columns, roles: Roles, options: TableOptions) -> tuple[Segments, Axis, _Rows, int | None]:
    columns.settle_date_order(column for column in (roles.origin, roles.valuation) if column is not None)
    year_end, grain = options.get("year_end"), options.get("development_grain")
    origins, origin = read_periods(columns, roles.origin, options.get("origin_grain"), year_end)
    segments, segment = columns.segments(options.get("by"))
    values = columns.numbers(roles.value)
    known = ~np.isnan(values)
    if not known.any():
        columns.fail("there are no amounts", column=None if columns.melted else roles.value)
    step = grain_months(grain, "development_grain") if grain else None
    start = origins.array[origin]
    if roles.age is not None:
        unit, first_lag = options.get("age_unit"), options.get("first_lag")
        ages, lag_step = read_ages(columns, roles.age, origins, origin, known, unit, first_lag, grain)
        valuation, step = start + ages, step or lag_step
    elif roles.valuation is not None:
        valuation = read_valuations(columns, roles.valuation, origins, year_end)
    else:
        valuation = np.full(len(start), origins.exact_boundary(options["valued_at"], "valued_at"))

    # A table by calendar year has blanks or zeros before each origin begins. An amount there is a mistake.
    early = valuation <= start
    if (wrong := early & known & ((values != 0) | (not columns.melted))).any():
        row = int(wrong.argmax())
        date, label = origins.valuation_label(int(valuation[row])), origins.labels[origin[row]]
        columns.fail(f"the valuation {date} is before origin {label} begins", row, roles.valuation)
    rows = _Rows(np.arange(len(values)), segment, start, valuation, values)
    rows.keep(~early)
    return segments, origins, rows, step


def _cut_to_valuation(columns: Columns, rows: _Rows, origins: Axis, options: TableOptions) -> None:
    """Drop the future: blank cells after the last known one, zeros that fill out a square, or all after valued_at."""
    known = ~np.isnan(rows.value)
    if options.get("valued_at") is not None:
        latest = origins.exact_boundary(options["valued_at"], "valued_at")
        if not (known & (rows.valuation <= latest)).any():
            columns.fail(f"there are no amounts up to valued_at={options['valued_at']}")
        if later := np.count_nonzero(known & (rows.valuation > latest)):
            columns.notes.append(f"{later:,} cells after {origins.valuation_label(latest)} were left out.")
    else:
        latest = int(rows.valuation[known].max())
        moving = int(rows.valuation[known & (rows.value != 0)].max(initial=0))
        ages = rows.valuation - rows.start
        square = ages[known & (rows.start == rows.start[known].max())].max() == ages[known].max()
        if (
            square
            and len(origins) > 1
            and origins.keys[-1] < moving < latest
            and moving <= origins.keys[-1] + origins.months
        ):
            date = origins.valuation_label(moving)
            if options.get("cumulative") is False:
                columns.fail(f"every amount after {date} is zero; pass valued_at= to say where the future begins")
            columns.notes.append(
                f"Every amount after {date} is zero, so those cells were read as the future; valued_at= states this."
            )
            latest = moving
    rows.keep(rows.valuation <= latest)


def _refuse_duplicates(
    columns: Columns, roles: Roles, rows: _Rows, place: Ints, segments: Segments, origins: Axis
) -> None:
    repeated = pd.Series(place).duplicated().to_numpy()
    if not repeated.any():
        return
    second = int(repeated.argmax())
    first = int(np.argmax(place == place[second]))
    frame = columns.frame.iloc[rows.row]
    used = {simplified(name) for name in (*roles, *segments.dimensions, *columns.melted)}
    # The best suggestion leaves the fewest duplicates, with the fewest members.
    options: dict[Any, tuple[int, int]] = {}
    for position, name in enumerate(frame.columns):
        codes, members = pd.factorize(frame.iloc[:, position])
        if simplified(name) not in used and codes[first] != codes[second]:
            options[name] = len(place) - len(np.unique(place * (len(members) + 1) + codes + 1)), len(members)
    modest = [name for name in options if options[name][1] <= max(2, len(place) / 2)] or list(options)
    if modest:
        names = sorted(modest, key=options.__getitem__)
        which = "that" if len(names) == 1 else "what tells them apart"
        advice = f"they differ in {listing(map(repr, map(str, names)), 4)}, so add {which} to by="
    else:
        advice = "remove one, or if the rows are payments to be added, use from_transactions"
    cell = [
        segments.describe(int(rows.segment[second])),
        f"origin {origins.label(int(rows.start[second]))} at {origins.valuation_label(int(rows.valuation[second]))}",
    ]
    other = columns.row_name(int(rows.row[first]))
    columns.fail(f"duplicate cell: {other} also holds {', '.join(filter(None, cell))}; {advice}", int(rows.row[second]))


def _is_cumulative(columns: Columns, roles: Roles, cells: Floats, layout: Layout, stated: bool | None) -> bool:
    if stated is False:
        return False
    share = kept_share(cells, layout)
    if stated:
        if share is not None and share < INCREMENTAL_SHARE:
            columns.notes.append(LOOKS_INCREMENTAL)
        return True
    name = simplified(roles.value)
    says = False if "increm" in name else True if name.startswith("cum") or "cumul" in name else None
    looks = (
        None if share is None else False if share < INCREMENTAL_SHARE else True if share > CUMULATIVE_SHARE else None
    )
    if (says is None and looks is None and share is not None) or (says is True and looks is False):
        columns.fail("the values could be cumulative or incremental; pass cumulative=True or cumulative=False")
    cumulative = looks is not False if says is None else says
    columns.notes.append(
        f"The values were read as {'cumulative' if cumulative else 'incremental'}; cumulative= states this."
    )
    return cumulative


def _settle_absent(
    columns: Columns, cells: Floats, absent: Mask, layout: Layout, stated: str | None, cumulative: bool
) -> None:
    """Fill the cells that no row gave, where they are zero, and say what was done."""
    if stated == "zero":
        cells[absent] = 0
    elif stated is None and not cumulative:
        # Only within each segment's own origins and valuations: one that stops early has not paid nil since.
        given = ~np.isnan(cells)
        inside = layout.cell_valuation <= np.where(given, layout.cell_valuation, 0).max(axis=1, keepdims=True)
        inside &= layout.cell_origin >= np.where(given, layout.cell_origin, layout.size).min(axis=1, keepdims=True)
        inside &= layout.cell_origin <= np.where(given, layout.cell_origin, -1).max(axis=1, keepdims=True)
        if count := np.count_nonzero(absent & inside):
            cells[absent & inside] = 0
            columns.notes.append(f"{count:,} cells with no row were read as nil increments; absent= states this.")
    if count := np.count_nonzero(np.isnan(cells)):
        columns.notes.append(f"{count:,} of {cells.size:,} cells have no amount, and are unknown.")
