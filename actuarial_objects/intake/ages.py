"""Reads ages in any habit: months (12, 24), lags from one (1, 2) or lags from zero (0, 1)."""

from __future__ import annotations

import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.errors import check_choice
from ..core.periods import GRAINS, MONTHS, Axis, Grain, grain_months
from .columns import Columns
from .headings import in_english
from .triangle_shape import fitting_slope

#: 150 years. Some systems write 999 or 9999 for ultimate.
OLDEST = 1800

_AGE = re.compile(
    r"(?:(?:dev(?:elopment)?|age|lag|delay|period|maturity|d|dy|x|v|t)[ _.]*)*"
    r"(?P<before>m|months?|q|quarters?|y|years?)?[ _]*(?P<number>\d{1,4}(?:[.,]\d+)?(?:e\+?\d\d?)?)[ _-]*"
    r"(?P<after>m|mo|mos|mths?|months?|q|qtrs?|quarters?|y|yrs?|years?)?\.?"
)
_UNITS: dict[str, Grain] = {"m": "month", "q": "quarter", "y": "year"}


def read_age(value: Any) -> tuple[float, Grain | None] | None:
    """An age such as 12, "12 months" or "Dev 1", with its unit if it shows one; None if it is no age."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return (float(value), None) if float(value) >= 0 else None
    text = " ".join(str(value).lower().split()).lstrip("'")
    match = _AGE.fullmatch(re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if not match and re.fullmatch(r"[^\d#<>+-]{2,}\d+|\d+[^\d#<>+-]{2,}", text) and re.search("[a-z]{2}", text):
        match = _AGE.fullmatch(in_english(text))  # "Abwicklungsjahr 1", "12 mois"
    if not match:
        return None
    unit = match["after"] or match["before"]
    return float(match["number"].replace(",", ".")), _UNITS[unit[0]] if unit else None


def read_ages(
    columns: Columns,
    column: Any,
    origins: Axis,
    origin: Ints,
    amounts: Floats,
    unit: Grain | None,
    first_lag: int | None,
    development_grain: Grain | None,
) -> tuple[Ints, int | None]:
    """Each row's age in months, and the step in months if the ages were lags."""
    check_choice("first_lag", first_lag, (0, 1, None))
    values, codes = columns.distinct(column)
    read = []
    for code, value in enumerate(values):
        age = read_age(value)
        if age is None or age[0] > OLDEST:
            columns.fail(f"{value!r} is not an age or a lag", int(np.argmax(codes == code)), column)
        read.append(age)
    ages = np.array([age for age, _ in read])
    ordered = np.unique(ages)
    if len(ordered) > 2 and ordered[-1] > 3 * ordered[-2] + 120:
        row = int(np.argmax(ages[codes] == ordered[-1]))
        columns.fail(f"the age {ordered[-1]:g} is far beyond the rest; mend it, or leave ultimates out", row, column)

    written = {shown for _, shown in read if shown}
    if len(written) > 1:
        columns.fail("the ages are in more than one unit", column=column)
    given = unit or next(iter(written), None)
    months = (
        grain_months(given, "age_unit")
        if given
        else _infer_unit(ages[codes], origins, origin, amounts, development_grain)
    )
    if len(origins) > 1 and len(ages) > 2:
        known = np.nan_to_num(amounts) != 0
        if stray := _off_sequence(ages, codes[known], origins.array[origin[known]] / months, bool(columns.melted)):
            problem = f"the age {ages[stray[0]]:g} is off the sequence of the others, which puts {stray[1]:g} here"
            columns.fail(f"{problem}; mend it", int(np.argmax(codes == stray[0])), column)
    zero_based = ordered[0] == 0 if first_lag is None else first_lag == 0
    # Before 12, 24, 36, a column of zeros at 0 is the start of the period, not its first valuation.
    opening = (ages == 0) & (months == 1 and first_lag is None and len(ordered) > 1 and ordered[1] > 1)
    opening &= not np.nan_to_num(amounts[opening[codes]]).any()
    zero_based = zero_based and not opening.any()
    if zero_based:
        ages = ages + (np.diff(ordered).min() if months == 1 and len(ordered) > 1 else 1)
    exact = ages * months
    if (bad := (np.abs(exact - exact.round()) > 0.05) | ((exact < 0.5) & ~opening) | (exact > OLDEST)).any():
        problem = f"{values[int(bad.argmax())]!r} {GRAINS[months]}s is not a whole number of months from 1 to {OLDEST}"
        columns.fail(problem, int(bad[codes].argmax()), column)
    if not given or (zero_based and first_lag is None):
        reading = "months" if months == 1 else f"lags of a {GRAINS[months]}"
        start = f", with {ordered[0]:g} as the first {exact.min():g} months" if months > 1 or zero_based else ""
        columns.notes.append(f"Ages were read as {reading}{start}; age_unit= and first_lag= state this.")
    whole_lags = months > 1 and (ordered % 1 == 0).all() and months <= origins.months
    return exact.round().astype(np.intp)[codes], months if whole_lags else None


def _off_sequence(ages: Floats, code: Ints, start: Floats, in_order: bool) -> tuple[int, float] | None:
    """The position of a mistyped age, such as 53 after 15, 27, 39, and the age that belongs there.

    A column may simply be missing, so an age on the others' steps is a slip only if mending it evens the diagonal.
    """
    place = np.arange(len(ages)) if in_order else ages.argsort().argsort()
    fits = (age + (place - at) * step for step in GRAINS for age, at in zip(ages[:3], place[:3], strict=True))
    even = max(fits, key=lambda fit: np.count_nonzero(fit == ages))
    off, step = np.flatnonzero(even != ages), np.ptp(even) / (len(ages) - 1)
    if not len(off) or len(ages) - len(off) < 2 or even.min() < 0:
        return None
    last_cells = (pd.Series(start + each[code]).groupby(start).max() for each in (even, ages))
    mended, written = (int((ends == ends.max()).sum()) for ends in last_cells)
    alone = len(off) == 1 and len(ages) > 3 and place[off[0]] > 0 and (ages - even)[off[0]] % step != 0
    return (int(off[0]), even[off[0]]) if alone or (in_order and mended > max(2, written + 1)) else None


def _infer_unit(ages: Floats, origins: Axis, origin: Ints, amounts: Floats, development_grain: Grain | None) -> int:
    distinct = np.unique(ages)
    if (distinct % 1 != 0).any():
        return 12
    counted = distinct[0] <= 1 if len(distinct) == 1 else np.mean(np.diff(distinct) == 1) > 0.6
    if not counted:
        return 1
    # Lags 1, 2, 3 count whichever grain puts the origins' last cells on one diagonal. Zeros may hide those.
    slope = None
    for by_zeros, filled in enumerate((~np.isnan(amounts), np.nan_to_num(amounts) != 0)):
        lengths = np.zeros(len(origins), dtype=np.intp)
        np.maximum.at(lengths, origin[filled], ages[filled].astype(np.intp) + 1)
        if len(set(lengths[lengths > 0])) > 1:
            # A table no wider than a square may have rows that end in zeros by chance.
            staircase = len(set(lengths[lengths > 0])) > 3 and lengths[-1] > 0
            by_chance = by_zeros and len(distinct) < 2 * len(origins) - 1 and not staircase
            slope = None if by_chance else fitting_slope(lengths, origins.months)
            break
    return min(origins.months // (slope or 1), MONTHS[development_grain or "year"])
