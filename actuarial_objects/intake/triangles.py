"""A triangle from a table of cells, long or wide."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints, Mask
from ..core.classification import Classification, Meaning
from ..core.errors import DataError, check_choice, check_keywords, listing
from ..core.layout import Layout
from ..core.periods import GRAINS, Axis, grain_months
from ..core.segments import Segments, as_names, wanted_members
from .ages import read_ages
from .amount_names import PREMIUM
from .column_roles import Roles, assign_roles, refuse_claim_rows
from .columns import Columns
from .cumulative import is_cumulative
from .currencies import check_currencies
from .headings import with_basis
from .matrix_fields import MatrixFields
from .options import TableOptions
from .origins import read_periods
from .table import is_blank, simplified
from .triangle_shape import looks_filled_in, padding_note, zero_padding
from .valuations import choose_diagonals, read_valuations

#: What a spreadsheet or a statutory form shows in a cell that has no amount yet.
_NO_AMOUNT = re.compile(r"\s*(#[¡¿]?[A-ZÚ/0!?_]{2,}|#{2,}|Err:\d+|[xX]+|FALSE|False|FAUX|FALSCH|FALSO)\s*")


@dataclass
class _Rows:
    """The table's rows as arrays. ``row`` is each one's position in the frame, for errors."""

    row: Ints
    segment: Ints
    start: Ints
    valuation: Ints
    value: Floats
    #: An error such as #REF! that stood in place of the value, or None.
    error: Any

    def keep(self, mask: Mask) -> None:
        if not mask.all():
            for name, array in vars(self).items():
                setattr(self, name, array[mask])


def table_fields(columns: Columns, options: TableOptions) -> MatrixFields:
    check_keywords(options, TableOptions)
    check_choice("absent", options.get("absent"), ("zero", "unknown", None))
    check_choice("cumulative", options.get("cumulative"), (True, False, None))
    meaning = Classification._stated(**{key: value for key, value in options.items() if key in Meaning.__annotations__})
    if where := options.get("where"):
        options = _with_date_of_whole(columns, options)
        columns.filter(where)
        kept = " and ".join(f"{name} is {' or '.join(wanted_members(members))}" for name, members in where.items())
        columns.notes.append(f"Only the rows where {kept} were read.")
    try:
        return _fields(columns, options, meaning)
    except DataError:
        refuse_claim_rows(columns, options)
        raise


def _fields(columns: Columns, options: TableOptions, meaning: Classification) -> MatrixFields:
    roles = assign_roles(columns, options)
    meaning = with_basis(columns.notes, roles.origin, meaning)
    check_currencies(columns, options.get("by"), meaning.currency, refuse=meaning.unit == "money")
    segments, origins, rows, step = _read_rows(columns, roles, options)
    _cut_to_valuation(columns, roles, rows, origins, options)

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

    _refuse_other_calendars(columns, cells, layout, segments)
    cumulative = is_cumulative(columns, roles, cells, layout, options)
    if not cumulative and not set(found) <= set(valuations):
        problem = "the values look incremental, and those between the chosen valuations would be lost"
        columns.fail(f"{problem}; read them all, then use with_grain(), or if they are cumulative pass cumulative=True")
    if cumulative and options.get("valued_at") is None and looks_filled_in(cells, layout):
        columns.warn(
            "The amounts after the last diagonal look projected or carried forward, and were read as real ones, "
            "which leaves no reserve; valued_at= leaves them out."
        )
    if valuations[0] < found[0]:
        columns.warn(
            f"No row is valued before {origins.valuation_label(found[0])}, so absent='zero' takes every earlier amount "
            "as nil. If the table only leaves out those valuations, read it without that."
        )
    absent = np.ones(cells.shape, dtype=bool)
    absent.ravel()[place] = False
    if cumulative and options.get("absent") != "zero" and options.get("first_lag") != 0:
        layout, later = _from_first_age(layout, int((rows.valuation - rows.start).min()))
        cells, absent = cells[:, later], absent[:, later]
    _settle_absent(columns, cells, absent, layout, options.get("absent"), cumulative)
    notes = dict.fromkeys(columns.notes)
    return MatrixFields(
        cells, layout, meaning._changed(cumulative=cumulative), segments, notes, options.get("absent") == "zero"
    )


def _with_date_of_whole(columns: Columns, options: TableOptions) -> TableOptions:
    """Where a cell with no row is nil, the rows that a filter keeps may stop before the table's valuation date."""
    if options.get("absent") != "zero" or options.get("valued_at") is not None:
        return options
    whole = copy.copy(columns)
    whole.notes, whole.melted = [], dict(columns.melted)
    filtered = {simplified(name) for name in options.get("where") or ()}
    try:
        roles = assign_roles(whole, {**options, "by": [*{*as_names(options.get("by")), *(options["where"] or ())}]})
        _, origins, rows, _ = _read_rows(whole, roles, options)
        _cut_to_valuation(whole, roles, rows, origins, options)
    except DataError:  # The rows that are left out need not make a triangle.
        return options
    if filtered & {simplified(name) for name in (roles.valuation, roles.age) if name is not None}:
        return options
    return {**options, "valued_at": origins.valuation_label(int(rows.valuation.max()))}


def _from_first_age(layout: Layout, first_age: int) -> tuple[Layout, Mask | slice]:
    """The layout and the cells that remain of a table whose ages start late, as 15, 27, 39 do."""
    kept = layout.cell_age >= first_age
    lengths = np.bincount(layout.cell_diagonal[kept], minlength=len(layout.diagonals))
    runs = [run._replace(length=length) for run, length in zip(layout.diagonals, lengths, strict=True)]
    if (
        kept.all()
        or not lengths.all()
        or (later := Layout.of(layout.origins, runs, layout.step)).origins != layout.origins
    ):
        return layout, slice(None)
    return later, kept


def _read_rows(columns: Columns, roles: Roles, options: TableOptions) -> tuple[Segments, Axis, _Rows, int | None]:
    columns.settle_date_order(column for column in (roles.origin, roles.valuation) if column is not None)
    year_end, grain = options.get("year_end"), options.get("development_grain")
    origins, origin = read_periods(columns, roles.origin, options.get("origin_grain"), year_end)
    segments, segment = columns.segments(options.get("by"))
    errors = _take_errors(columns, roles.value)
    values = columns.numbers(roles.value)
    known = ~np.isnan(values)
    if not known.any():
        columns.fail("there are no amounts", column=None if columns.melted else roles.value)
    step = grain_months(grain, "development_grain") if grain else None
    start = origins.array[origin]
    if roles.age is not None:
        unit, first_lag = options.get("age_unit"), options.get("first_lag")
        ages, lag_step = read_ages(columns, roles.age, origins, origin, values, unit, first_lag, grain)
        valuation, step = start + ages, step or lag_step
    elif roles.valuation is not None:
        valuation = read_valuations(columns, roles.valuation, origins, year_end)
        if roles.other_age is not None:
            ages = read_ages(
                Columns(columns.frame, columns.source), roles.other_age, origins, origin, values, None, None, grain
            )[0]
            if (known & (start + ages != valuation)).any():
                names = f"{str(roles.valuation)!r} and {str(roles.other_age)!r}"
                columns.fail(f"the columns {names} give different valuation dates; pass valuation= or age= to choose")
    else:
        valuation = np.full(len(start), origins.exact_boundary(options["valued_at"], "valued_at"))

    # A table by calendar year has blanks or zeros before each origin begins. An amount there is a mistake.
    early = valuation <= start
    if (wrong := early & known & ((values != 0) | (not columns.melted and roles.age is None))).any():
        row = int(wrong.argmax())
        date, label = origins.valuation_label(int(valuation[row])), origins.labels[origin[row]]
        columns.fail(f"the valuation {date} is before origin {label} begins", row, roles.valuation)
    rows = _Rows(np.arange(len(values)), segment, start, valuation, values, errors)
    rows.keep(~early)
    return segments, origins, rows, step


def _take_errors(columns: Columns, column: Any) -> Any:
    """Blank the spreadsheet errors among the amounts, and return them by row. They are harmless in the future."""
    errors = np.full(len(columns), None)
    if (series := columns.frame[columns.find(column)]).dtype.kind == "O":
        rows = columns.rows_where(column, lambda v: isinstance(v, str) and _NO_AMOUNT.fullmatch(v) and not is_blank(v))
        rows |= np.array([cell is False for cell in series] if series.dtype == object else False)  # from IF(past, x)
        if rows.any() and not rows.all():
            errors[rows] = series[rows]
            columns.frame = columns.frame.copy()
            columns.frame[column] = series.mask(rows)
    return errors


def _cut_to_valuation(columns: Columns, roles: Roles, rows: _Rows, origins: Axis, options: TableOptions) -> None:
    """Drop the future: blank cells after the last known one, zeros that fill out a square, or all after valued_at."""
    known = ~np.isnan(rows.value)
    if options.get("valued_at") is not None:
        latest = origins.exact_boundary(options["valued_at"], "valued_at")
        if not (known & (rows.valuation <= latest)).any():
            columns.fail(f"there are no amounts up to valued_at={options['valued_at']}")
        if later := np.count_nonzero(known & (rows.valuation > latest)):
            if not (known & (rows.valuation == latest)).any():
                columns.fail(
                    f"no amount is valued at {options['valued_at']}, and {later:,} are later. If the last diagonal is "
                    "at that date, give the table its true ages or valuation dates"
                )
            columns.notes.append(f"{later:,} cells after {origins.valuation_label(latest)} were left out.")
    else:
        latest = int(rows.valuation[known].max())
        if padding := zero_padding(rows.start, rows.valuation, rows.value, origins):
            end, usual = padding
            if usual or options.get("cumulative") is not False:
                columns.notes.append(padding_note(end, usual, origins))
                latest = end
            elif len(np.unique(rows.valuation[rows.valuation > end])) > 1:
                date = origins.valuation_label(end)
                columns.fail(f"every amount after {date} is zero; pass valued_at= to say where the future begins")
        elif (
            latest > origins.keys[-1] + origins.months
            and not rows.value[known & (rows.valuation > origins.keys[-1])].any()
        ):
            columns.warn("The newest origins hold only zeros, which were read as amounts; valued_at= ends the past.")
    if (errors := pd.notna(rows.error)).any():
        # An origin that holds nothing but errors shows that the last diagonal is lost.
        needed = (rows.valuation <= latest) | ((rows.start >= latest) & (options.get("valued_at") is None))
        if (errors & needed).any():
            row = int((errors & needed).argmax())
            columns.fail(f"{rows.error[row]!r} is not a number", int(rows.row[row]), roles.value)
        columns.notes.append(
            f"Cells beyond the last diagonal that hold {rows.error[errors][0]} or the like were left out."
        )
    rows.keep(rows.valuation <= latest)


def _refuse_other_calendars(columns: Columns, cells: Floats, layout: Layout, segments: Segments) -> None:
    """A segment that is never valued on two diagonals in a row would get no link ratios, only because of the others."""
    valued = np.logical_or.reduceat(~np.isnan(cells), layout.offsets[:-1], axis=1)
    apart = (valued.sum(axis=1) > 1) & ~(valued[:, 1:] & valued[:, :-1]).any(axis=1)
    for segment in np.flatnonzero(apart).tolist() if len(segments) > 1 else ():
        gaps = np.diff(layout.valuations[valued[segment]])
        if (gaps == gaps[0]).all() and gaps[0] in GRAINS and gaps[0] <= layout.origins.months:
            shared = f", or pass development_grain={GRAINS[gaps[0]]!r} to keep the dates that all share"
            columns.fail(
                f"{segments.describe(segment)} is valued once a {GRAINS[gaps[0]]}, on other dates than the rest; "
                f"read it by itself with where={shared * bool(valued[:, valued[segment]].all())}"
            )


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
    modest = [name for name in options if options[name][1] <= max(2, len(place) / 2)]
    if modest:
        # A premium or a reserve may differ from segment to segment too, but does not name one.
        money = re.compile(f"{PREMIUM}|reserve|loss$|paid|incur|amount")
        names = sorted(modest, key=lambda name: (bool(money.search(simplified(name))), options[name]))
        which = "that" if len(names) == 1 else "what tells them apart"
        advice = f"they differ in {listing(map(repr, map(str, names)), 4)}, so add {which} to by="
    else:
        advice = "remove one, or if the rows are payments to be added, read them as transactions, with date="
        if options:
            advice += f"; they differ only in {listing(map(repr, map(str, options)), 4)}, which by= could name"
    cell = [
        segments.describe(int(rows.segment[second])),
        f"origin {origins.label(int(rows.start[second]))} at {origins.valuation_label(int(rows.valuation[second]))}",
    ]
    other = columns.row_name(int(rows.row[first]))
    columns.fail(f"duplicate cell: {other} also holds {', '.join(filter(None, cell))}; {advice}", int(rows.row[second]))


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
        inside &= layout.cell_valuation >= np.where(given, layout.cell_valuation, np.inf).min(axis=1, keepdims=True)
        inside &= layout.cell_origin >= np.where(given, layout.cell_origin, layout.size).min(axis=1, keepdims=True)
        inside &= layout.cell_origin <= np.where(given, layout.cell_origin, -1).max(axis=1, keepdims=True)
        if count := np.count_nonzero(absent & inside):
            cells[absent & inside] = 0
            columns.notes.append(f"{count:,} cells with no row were read as nil increments; absent= states this.")
    if count := np.count_nonzero(np.isnan(cells)):
        advice = "; absent='zero' reads those with no row as nil" if np.isnan(cells[absent]).any() else ""
        columns.notes.append(f"{count:,} of {cells.size:,} cells have no amount, and are unknown{advice}.")
