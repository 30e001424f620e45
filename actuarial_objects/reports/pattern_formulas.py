"""A pattern's arithmetic as spreadsheet formulas: averages of link ratios, interpolation, and fitted tails."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from statistics import linear_regression
from typing import Any, NamedTuple

import numpy as np

from ..model.pattern import WEIBULL_SHAPES, Pattern
from ..reserving import BondyTail, CurveTail, Development
from ..reserving.fitted_tails import _LEAST_FACTOR
from .sheets import Formula, Sheet, address, letters, row_range


class Columns(NamedTuple):
    """The ranges behind one age's average."""

    current: str
    following: str
    ratios: str
    used: str


def average(kind: str, method: Development, cells: Columns, recency: str, value: float) -> Formula:
    """With commas, SUMPRODUCT takes text and blanks as nil. An age with no information has factor 1."""
    x, y, ratios, used = cells
    weights = f"{used},{recency}" if recency else used
    if kind == "median":
        below, mean = f"SUM({used})", f"MEDIAN(IF({used}=1,{ratios}))"
    elif kind == "geometric":
        below = f"SUMPRODUCT({weights})"
        mean = f"EXP(SUMPRODUCT({weights},LN(IF({used}=1,{ratios},1)))/{below})"
    else:
        above, under = {"volume": (y, x), "regression": (f"{x},{y}", f"{x},{x}")}.get(
            kind, (ratios, f"--ISNUMBER({ratios})")
        )
        below = f"SUMPRODUCT({weights},{under})"
        mean = f"SUMPRODUCT({weights},{above})/{below}"
    mean = mean if method.decimals is None else f"ROUND({mean},{method.decimals})"
    mean = mean if method.floor is None else f"MAX({mean},{method.floor!r})"
    return Formula(f"IF({below}=0,1,{mean})", value, is_array=kind in ("median", "geometric"))


def _occurred(pattern: Pattern, age: int) -> tuple[float, float]:
    """The part of the origin period that has passed, and the average age of its losses."""
    passed = min(age, pattern.origin_months)
    return passed / pattern.origin_months, age - passed / 2


def weibull_scale(pattern: Pattern, age: int, cell: str, to_ultimate: float) -> Formula:
    """log(-log(1 - p)), with p the share developed of what has occurred; blank unless p is between 0 and 1."""
    passed = _occurred(pattern, age)[0]
    factor, text = to_ultimate * passed, cell if passed == 1 else f"({cell}*{passed!r})"
    return Formula(f'IF({text}>1,LN(-LN(1-1/{text})),"")', math.log(-math.log1p(-1 / factor)) if factor > 1 else "")


def at_age(pattern: Pattern, age: int, to_ultimate: Sequence[str], scales: Sequence[str]) -> str:
    """The factor to ultimate at any age, by the rules of ``Pattern.to_ultimate``, before any tail runs off.

    ``to_ultimate`` has the cells at the pattern's own ages, and ``scales`` their Weibull scales if it is curved.
    """
    ages = pattern.ages
    lower = max(bisect_right(ages, age) - 1, 0)
    before = to_ultimate[lower]
    if age == ages[lower] or age > ages[-1]:
        return before
    passed, mean = _occurred(pattern, age)
    if age < ages[0]:
        first_passed, first_mean = _occurred(pattern, ages[0])
        first = f"{before}*{first_passed!r}"
        linear = f"MIN({first},1)/({passed!r}*(1-(1-1/MAX({first},1))^{mean / first_mean!r}))"
    else:
        late, after = (age - ages[lower]) / (ages[lower + 1] - ages[lower]), to_ultimate[lower + 1]
        early = 1 - late
        linear = (
            f"IF(MIN({before},{after})>0,1/({early!r}/{before}+{late!r}/{after}),{early!r}*{before}+{late!r}*{after})"
        )
    if len(scales) < 2:
        return linear
    left = max(bisect_left(ages, age) - 1, 0)
    (low, high), (start, end) = scales[left : left + 2], (_occurred(pattern, each)[1] for each in ages[left : left + 2])
    shape = f"({high}-{low})/LN({end!r}/{start!r})"
    if age < ages[0]:
        shape = f"MIN(MAX({shape},{WEIBULL_SHAPES[0]!r}),{WEIBULL_SHAPES[1]!r})"
    return f"IF(COUNT({low},{high})=2,1/({passed!r}*(1-EXP(-EXP({low}+{shape}*LN({mean!r}/{start!r}))))),{linear})"


class FittedTail(NamedTuple):
    """A tail that follows the selected factors."""

    factor: Formula
    #: The power of the factor that emerges in its first step.
    first_step: str


def has_formula(tail: Any) -> bool:
    """A curve that replaces its own factors would be circular, and a fitted Bondy exponent takes a search."""
    if type(tail) is BondyTail:
        return tail.from_age is None
    return type(tail) is CurveTail and tail.attach_age is None


def write_fitted_tail(
    sheet: Sheet, tail: Any, ages: Sequence[int], columns: Sequence[int], factors: Sequence[float], selected: int
) -> FittedTail:
    """The rows of a tail's working. ``ages`` end where the tail begins, and ``selected`` is the row of the factors."""
    if type(tail) is BondyTail:
        exponent, last = 0.5 if tail.exponent is None else tail.exponent, address(selected, columns[-2])
        power, factor = exponent / (1 - exponent), factors[len(ages) - 2]
        formula = Formula(f"IF({last}>0,{last}^{power!r},1)", factor**power if factor > 0 else 1.0)
        return FittedTail(_labelled(sheet, "Fitted tail", columns[-1], formula), repr(1 - exponent))

    step, top, points = ages[1] - ages[0], sheet.row, []
    weibull, scaled = tail.curve == "weibull", "{}" if tail.curve == "exponential" else "LN({})"

    def scale(time: Any) -> Any:
        return time if tail.curve == "exponential" else np.log(time)

    sheet.line(["Curve: time"], "faint")
    sheet.line(["Curve: transformed factor"], "faint")
    for age, column, factor in zip(ages[:-1], columns, factors, strict=False):
        if (tail.from_age or 0) <= age < (tail.to_age or math.inf) and age not in tail.exclude:
            cell, x, fits = address(selected, column), float(scale(age / step)), factor > _LEAST_FACTOR
            y = math.log(math.log1p(1 / (factor - 1)) if weibull else factor - 1) if fits else ""
            form = f"LN(-LN(1-1/{cell}))" if weibull else f"LN({cell}-1)"
            sheet.put(top, column, x, "factor faint")
            sheet.put(top + 1, column, Formula(f'IF({cell}>{_LEAST_FACTOR!r},{form},"")', y), "factor faint")
            points += [(x, y)] * fits
    xs, ys = (row_range(row, 1, columns[-1]) for row in (top, top + 1))
    line = linear_regression(*zip(*points, strict=True)) if len(points) > 1 else (0.0, 0.0)
    slope, intercept = (
        _labelled(sheet, f"Curve: {name}", 1, Formula(f"IF(COUNT({ys})>1,{name.upper()}({ys},{xs}),0)", value)).text
        for name, value in zip(("slope", "intercept"), line, strict=True)
    )

    def log_factor(time: str) -> str:
        level = f"{intercept}+{slope}*{scaled.format(time)}"
        return f"-LN(1-EXP(-EXP({level})))" if weibull else f"LN(1+EXP({level}))"

    count, start = max(tail.years * 12 // step, 1), ages[-1] / step
    decays, value = f"{slope}>0.000000000001" if weibull else f"{slope}<-0.000000000001", 1.0
    if line[0] * (1 if weibull else -1) > 1e-12:
        with np.errstate(over="ignore", divide="ignore"):
            level = np.exp(line[1] + line[0] * scale(start + np.arange(count)))
            value = float(np.exp(np.log1p(1 / np.expm1(level) if weibull else level).sum()))
    # Column numbers count the steps, since an inserted row would move row numbers.
    steps = log_factor(f"({start!r}+COLUMN(A1:{letters(count - 1)}1)-1)")
    whole = Formula(f"IF({decays},EXP(SUM({steps})),1)", value, is_array=True)
    factor_cell = _labelled(sheet, "Fitted tail", columns[-1], whole)
    return FittedTail(factor_cell, f"IF({factor_cell.text}>1,{log_factor(repr(start))}/LN({factor_cell.text}),0)")


def _labelled(sheet: Sheet, label: str, column: int, formula: Formula) -> Formula:
    """Write a row of one figure, and give a reference to it."""
    sheet.line([label], "faint")
    return Formula(sheet.put(sheet.row - 1, column, formula, "factor faint"), formula.value)
