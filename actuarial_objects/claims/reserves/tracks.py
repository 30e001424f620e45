"""Follows each claim through the runs of a history, as plain arrays. Times are months, counted as ``Axis`` does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.dates import month_end
from ...core.days import first_day, month_of
from ...core.errors import DataError
from ...core.jobs import on_threads
from ...core.periods import Axis
from ...core.segments import as_names
from ...intake.loss_runs.fields import OPEN
from ...model.losses import LossHistory, LossRun
from ...model.triangle import Triangle

_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Tracks:
    """One segment's claims, in order of origin. The two-dimensional arrays are (runs, claims)."""

    valuations: Ints
    #: The first month of each origin, and an origin's length.
    starts: Ints
    months: int
    origin: Ints
    listed: Mask
    is_open: Mask
    paid: Floats
    case: Floats
    #: The most that can still be paid under a limit; None if there is no limit.
    room: Floats | None
    #: Each claim's row in the latest run, or -1 if it has left.
    row: Ints
    #: What was paid when the claim was last listed.
    last_paid: Floats
    #: Whether it came from another segment, and whether it was open when last listed and has left.
    moved_in: Mask
    lost: Mask
    #: Days since 1970, with NaN for a date that is not known.
    accident: Floats
    report: Floats
    #: Whether origins are periods of report, so that a claim counts as occurring when it is reported.
    by_report: bool

    def of_origin(self, origin: int) -> Ints:
        """The claims of one origin."""
        return np.arange(*np.searchsorted(self.origin, [origin, origin + 1]).tolist())

    def runs_at(self, back: int) -> list[tuple[int, float]]:
        """The run so many origin periods before the latest, or the two around that date, each with its weight."""
        return _runs_at(self.valuations, int(self.valuations[-1]) - back * self.months)


def _runs_at(valuations: Ints, month: int) -> list[tuple[int, float]]:
    if month < valuations[0]:
        return []
    after = int(np.searchsorted(valuations, month))
    if valuations[after] == month:
        return [(after, 1.0)]
    share = float((month - valuations[after - 1]) / (valuations[after] - valuations[after - 1]))
    return [(after - 1, 1 - share), (after, share)]


def dated_runs(history: LossHistory, months: int) -> dict[int, LossRun]:
    """The runs that show older origins at the ages of the younger, by valuation. Too short a history is refused."""
    from ...model.losses.triangles import valuation_of

    found: dict[int, LossRun] = {}
    for run in history.runs:
        month = valuation_of(run)
        found[month] = min(run, found.get(month, run), key=lambda one: abs(one.valued_at - month_end(month)))
    valuations = np.array(list(found))
    if valuations[-1] - valuations[0] < months:
        has = "one run" if len(history) == 1 else f"{len(history)} runs that span {np.ptp(valuations)} months"
        raise DataError(
            f"ClaimReserves needs at least 2 loss runs, {months} months or more apart, and is steadier with 4 or more. "
            f"This history has {has}. Add a run valued at {month_end(int(valuations[-1]) - months)} or earlier; with "
            "one run alone, use ClaimSimulation."
        )
    dates = range(int(valuations[-1]), int(valuations[0]) - 1, -months)
    wanted = {0, *(position for month in dates for position, _ in _runs_at(valuations, month))}
    return {month: run for position, (month, run) in enumerate(found.items()) if position in wanted}


def follow(history: LossHistory, triangle: Triangle, grouping: Mapping[str, Any]) -> list[Tracks]:
    """The tracks of each of the triangle's segments. A claim that moves leaves one segment, and joins another."""
    from ...model.losses.grouping import number_claims

    axis, dated = triangle.layout.origins, dated_runs(history, triangle.layout.origins.months)
    runs, basis = list(dated.values()), grouping.get("basis", "accident")
    placed = [_place(run, month, triangle, grouping) for month, run in dated.items()]
    kept, numbers = [each.kept for each in placed], number_claims(runs)
    units, count = _units(runs, kept, numbers, [each.segment for each in placed], len(triangle.segments))
    rank, claims = _in_order(runs, placed, numbers, units, count, axis)
    listed, is_open, paid, case, room = _states(runs, kept, units, rank, grouping)
    first_listed = np.zeros(max(own.max(initial=0) for own in numbers) + 2, np.int16)
    for at in reversed(range(len(runs))):
        first_listed[numbers[at]] = at  # a blank claim_id is numbered -1, and takes the spare place at the end
    for at in range(1, len(runs)):
        _check_followed(runs[at], claims["number"][is_open[at - 1]], numbers[at])
    last = claims["run"], np.arange(count)
    by_claim = {
        "origin": claims["origin"].astype(np.intp),
        "row": np.where(listed[-1], claims["row"], -1).astype(np.intp),
        "last_paid": paid[last],
        "moved_in": first_true(listed) > first_listed[claims["number"]],
        "lost": is_open[last] & ~listed[-1],
        "accident": claims["accident"],
        "report": claims["report"],
    } | {"listed": listed, "is_open": is_open, "paid": paid, "case": case}
    edges = np.r_[0, np.bincount(claims["segment"], minlength=len(triangle.segments)).cumsum()]
    return [
        Tracks(
            valuations=np.array(list(dated)),
            starts=axis.array,
            months=axis.months,
            room=None if room is None else room[:, start:stop],
            by_report=basis == "report",
            **{name: cast(Any, values)[..., start:stop] for name, values in by_claim.items()},
        )
        for start, stop in pairwise(edges)
    ]


class _Placed(NamedTuple):
    """The rows of a run that the triangle holds, and where. The types are narrow, since there may be millions."""

    kept: Mask
    segment: Any
    origin: Any


def _place(run: LossRun, month: int, triangle: Triangle, grouping: Mapping[str, Any]) -> _Placed:
    from ...model.losses.grouping import segments_of
    from ...model.losses.tallies import origins_of

    axis, rows = triangle.layout.origins, run._matching(grouping.get("where") or {})
    column, per = grouping.get("origin") or f"{grouping.get('basis', 'accident')}_date", grouping.get("per", "claim")
    starts = origins_of(run, column, rows, axis.months, grouping.get("year_end") or 12, per)
    kept = rows & (starts < month) & (starts >= axis.keys[0]) & (starts <= axis.keys[-1])
    segment = np.zeros(np.count_nonzero(kept), np.min_scalar_type(-len(triangle.segments)))
    if len(segment):
        found, (own,) = segments_of([run], [kept], as_names(grouping.get("by")))
        segment[:] = triangle.segments._locate(found)[own]
    return _Placed(kept, segment, ((starts[kept] - axis.keys[0]) // axis.months).astype(np.int16))


def _in_order(
    runs: list[LossRun], placed: list[_Placed], numbers: list[Any], units: list[Ints], count: int, axis: Axis
) -> tuple[Any, dict[str, Any]]:
    """Each claim's place in the tracks; and in that order, what the last run that lists it says of it.

    The order follows from the dates and the claim numbers, so that the order of a file's rows changes no draw.
    """
    place, described = np.full(count, -1, np.int32), 0
    pieces: list[dict[str, Any]] = []
    for at in reversed(range(len(runs))):
        if len(new := np.flatnonzero(place[units[at]] < 0)[::-1]) or not pieces:
            place[units[at][new]] = np.arange(described, described := described + len(new))
            rows = np.flatnonzero(placed[at].kept)[new]
            piece = {"run": np.full(len(new), at, np.int16), "row": rows.astype(np.int32), "number": numbers[at][rows]}
            piece |= {"segment": placed[at].segment[new], "origin": placed[at].origin[new]}
            pieces.append(piece | {name: days_of(runs[at], f"{name}_date")[rows] for name in ("accident", "report")})
    claims = {name: np.concatenate([piece.pop(name) for piece in pieces]) for name in list(pieces[0])}
    day = np.nan_to_num(claims["accident"] - first_day(axis.array)[claims["origin"]]).clip(0, 511).astype(np.int64)
    keys = ((claims["segment"].astype(np.int64) * len(axis) + claims["origin"]) * 512 + day)[place]
    ordered = np.sort(keys * count + np.arange(count)) % max(count, 1)
    rank, order = np.empty(count, np.int32), place[ordered].astype(np.intp)
    rank[ordered] = np.arange(count, dtype=np.int32)
    return rank, dict(zip(claims, on_threads(lambda values: values.take(order), claims.values()), strict=True))


def _states(
    runs: list[LossRun], kept: list[Mask], units: list[Ints], rank: Any, grouping: Mapping[str, Any]
) -> tuple[Mask, Mask, Floats, Floats, Floats | None]:
    """Each is (runs, claims): whether listed, whether open, paid, case reserve, and room under any limit."""
    shape, with_case = (len(runs), len(rank)), _has_case_reserves(runs)
    listed, is_open, paid, case = np.zeros(shape, bool), np.zeros(shape, bool), np.zeros(shape), np.zeros(shape)
    room = None if grouping.get("limit") is None else np.zeros(shape)

    def fill(at: int) -> None:
        (*amounts, opened), unit = _state(runs[at], kept[at], grouping, with_case), rank.take(units[at])
        for whole, values in zip((paid, case, room), amounts, strict=True):
            if whole is not None and runs[at]._repeated.any():
                np.add.at(whole[at], unit, values)  # Rows that share a claim_id are added, as they are in a triangle.
            elif whole is not None:
                whole[at][unit] = values
        listed[at][unit], is_open[at][unit[opened]] = True, True

    on_threads(fill, range(len(runs)))
    return listed, is_open, paid, case, room


def first_true(by_run: Mask) -> Ints:
    """For each claim, the first run in which this holds. It spares the transposed copy that ``argmax`` makes."""
    seen, first = np.zeros(by_run.shape[1], bool), np.zeros(by_run.shape[1], np.int16)
    for holds in by_run[:-1]:
        seen |= holds
        first += ~seen
    return first.astype(np.intp)


def days_of(run: LossRun, field: str) -> Floats:
    """A date as days since 1970, with NaN where the run does not give it."""
    if field not in run.fields:
        return np.full(len(run), np.nan)
    dates = run.column(field).to_numpy().astype("M8[D]")
    return np.where(np.isnat(dates), np.nan, dates.view(np.int64))


def months_in(days: Floats) -> Floats:
    """The month that holds each day, with NaN for a day that is not known."""
    return np.where(np.isnan(days), np.nan, month_of(np.nan_to_num(days).astype(np.int64)))


def _units(
    runs: list[LossRun], kept: list[Mask], numbered: list[Any], members: list[Ints], segments: int
) -> tuple[list[Ints], int]:
    """For each run's kept rows, a number for each claim within its segment; and how many such there are."""
    import pandas as pd

    keys = []
    for run, rows, numbers, segment in zip(runs, kept, numbered, members, strict=True):
        if not run._is_identified or (rows & (numbers < 0)).any():
            place = run._describe(int((rows & (numbers < 0)).argmax()) if run._is_identified else None)
            raise DataError(
                f"{place} has no claim_id, so its claims cannot be followed from run to run. If the source has one, "
                "pass columns={'claim_id': ...} when reading."
            )
        alone = segments == 1 and rows.all() and not segment.any()
        keys.append(numbers if alone else np.where(segment < 0, -1, numbers[rows].astype(np.intp) * segments + segment))
    if segments <= 8 and all(key.min(initial=0) >= 0 for key in keys):
        # A small table is quicker than hashing, and stays in the processor's cache for longer.
        occurs = np.zeros(max(key.max(initial=0) for key in keys) + 1, bool)
        for key in keys:
            occurs[key] = True
        if occurs.all():
            return keys, len(occurs)
        codes = np.cumsum(occurs) - 1
        return [codes[key] for key in keys], int(occurs.sum())
    codes, distinct = pd.factorize(np.concatenate(keys), sort=True)
    return np.split(codes, np.cumsum([len(key) for key in keys])[:-1]), len(distinct)


def _check_followed(run: LossRun, were_open: Ints, listed: Ints) -> None:
    if (gone := np.count_nonzero(~np.isin(were_open, listed, kind="table"))) >= max(10, len(were_open) / 4):
        raise DataError(
            f"{run._describe()} lacks {gone:,} of the {len(were_open):,} claims that were open in the run before, so "
            "what became of them is unknown. Each run must list closed claims too, under the same claim numbers."
        )


def _has_case_reserves(runs: list[LossRun]) -> bool:
    if "case_reserve" not in runs[-1].fields and "status" not in runs[-1].fields:
        raise DataError(
            f"{runs[-1]._describe()} has no case reserves, incurred amounts, status or close dates, so nothing tells "
            "which claims are open. Name one with columns= when reading, or use a method on the paid triangle."
        )
    return "case_reserve" in runs[-1].fields


def _state(run: LossRun, rows: Mask, grouping: Mapping[str, Any], with_case: bool) -> tuple[Any, Any, Any, Mask]:
    """The paid, case reserve and room under any limit of the kept rows, and whether each is open."""
    from ...model.losses.grouping import occurrences_of
    from ...model.losses.measures import Measure

    limit, per = grouping.get("limit"), grouping.get("per", "claim")

    def amounts(name: str) -> Floats:
        values = Measure(name, grouping.get("net", False), limit, 0.0, per).of(run)
        if (blank := rows & np.isnan(values)).any():
            raise DataError(
                f"{run._describe(int(blank.argmax()))}: the {name} amount is missing ({blank.sum():,} such). If blanks "
                "are nil, use the repair FillBlanks; otherwise mend the source."
            )
        return values

    paid, case = amounts("paid"), amounts("case_reserve") if with_case else np.zeros(len(run))
    is_open = np.abs(case) >= _HALF_A_CENT
    if "status" in run.fields or not with_case:
        is_open |= run.column("status").isin(OPEN).to_numpy()
    if limit is None:
        return paid[rows], case[rows], None, is_open[rows]
    group, size = occurrences_of(run) if per == "occurrence" else (np.arange(len(run)), len(run))
    unused = np.maximum(limit - np.bincount(group, paid + case, size), 0)
    room = case + (unused / np.maximum(np.bincount(group, is_open, size), 1))[group]
    return paid[rows], case[rows], np.maximum(room[rows], 0), is_open[rows]
