"""The structure of a credibility model: the variances within classes and between them, in closed form."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, divide
from ..core.errors import DataError
from ..core.warnings import warning
from ..model.experience.observations import Observations, class_note

Estimator = Literal["unbiased", "iterative"]

NO_EXPOSURE = "A class with no usable row has no credibility, and takes the complement"
ALL_ZERO = warning("Every observation is zero, so nothing tells the classes apart and none has credibility.")

#: Differences this small, relative to the means, are rounding.
_ROUNDING = 1e-13


class ClassMeans(NamedTuple):
    """Each class's weight, its weighted mean (0 where it has no weight), and its number of rows."""

    weight: Floats
    mean: Floats
    rows: Ints

    @classmethod
    def of(cls, seen: Observations) -> ClassMeans:
        weight = seen.by_class(seen.weight)
        mean = np.nan_to_num(divide(seen.by_class(seen.amount), weight))
        return cls(weight, mean, np.bincount(seen.index, minlength=seen.classes))

    @property
    def observed(self) -> Floats:
        return np.where(self.weight > 0, self.mean, np.nan)


def within_variance(seen: Observations, classes: ClassMeans, remedy: str = "") -> tuple[float, list[str]]:
    """The weighted squares about each class's mean, over the rows less the classes; and its notes."""
    freedom = len(seen.weight) - np.count_nonzero(classes.rows)
    if not freedom:
        raise DataError(
            "No class has two rows with exposure, so the variance within classes cannot be estimated. "
            f"Give each class a row for each period{remedy}."
        )
    squares = seen.amount / seen.weight
    squares -= classes.mean[seen.index]
    squares *= squares
    squares *= seen.weight
    text = "A class with one row adds nothing to the within-variance, and borrows that of the others"
    return float(squares.sum()) / int(freedom), class_note(seen.experience, text, classes.rows == 1)


def parent_means(mean: Floats, weight: Floats, parent: Ints) -> tuple[Floats, Floats]:
    """The weighted mean of each parent's members, and their weight."""
    total = np.bincount(parent, weight).astype(np.float64)
    return np.nan_to_num(divide(np.bincount(parent, weight * mean), total)), total


def between_variance(mean: Floats, weight: Floats, parent: Ints, within: float, estimator: Estimator) -> float | None:
    """The variance of true means about their parents', where an observed mean's own is ``within / weight``.

    It may be negative. It is None if no parent has two members. The iterative (Bichsel-Straub) estimate is the fixed
    point of a = sum Z (mean - the Z-weighted mean)^2 / freedom, which is positive only if the unbiased one is.
    """
    mean, parent, weight = mean[weight > 0], parent[weight > 0], weight[weight > 0]
    freedom = len(mean) - int(np.count_nonzero(np.bincount(parent)))
    if not freedom:
        return None

    def squares(weights: Floats) -> float:
        return float((weights * (mean - parent_means(mean, weights, parent)[0][parent]) ** 2).sum())

    spread = float((weight * (1 - weight / np.bincount(parent, weight)[parent])).sum())
    unbiased = (squares(weight) - within * freedom) / spread
    if abs(unbiased) <= (_ROUNDING * np.abs(mean).max()) ** 2:
        return 0.0
    if unbiased < 0 or estimator == "unbiased":
        return unbiased
    most = squares(np.ones(len(mean))) / freedom
    if within == 0:
        return most
    from scipy.optimize import brentq

    return float(brentq(lambda a: squares(weight / (a * weight + within)) - freedom, 0, 2 * most, xtol=most * 1e-15))


def credibility_of(weight: Floats, within: float, between: float) -> Floats:
    """Z = weight / (weight + within / between)."""
    return np.nan_to_num(divide(between * weight, between * weight + within))


def no_variance_note(indicated: float, of: str) -> str:
    kind = f"negative ({indicated:.6g}) and was taken as zero" if indicated < 0 else "zero"
    return warning(
        f"The between-variance of {of} is {kind}: they differ by no more than chance, so none has credibility."
    )
