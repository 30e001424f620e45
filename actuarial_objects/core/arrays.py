"""Array types, and the two ways in which an array becomes read-only."""

from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import DataError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)

#: 4 GB of cells. A request beyond this comes from a wrong date or grain far more often than from real data.
MAX_CELLS = 500_000_000


def seal(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Make an array that nobody else holds read-only, without copying it.

    The result is a view, because numpy lets anyone unlock an array that owns its memory.
    """
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner.setflags(write=False)
        owner = owner.base
    return array.view()


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A read-only array with the same content: a copy, unless the array is already sealed."""
    base = array.base
    sealed = isinstance(base, np.ndarray) and base.base is None and not (base.flags.writeable or array.flags.writeable)
    return array if sealed else seal(np.array(array, order="C"))


def as_floats(values: Any, what: str) -> Floats:
    """A new float64 array of a caller's numbers. ``None`` is unknown; text and infinity are refused."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        if np.asarray(values).dtype.kind not in "fiuO":
            raise TypeError("they are not all numbers")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{what} must be numbers, with None for unknown: {error}.") from None
    if np.isinf(array).any():
        raise DataError(f"{what} must be finite; use None for unknown.")
    return array


def divide(numerator: Any, denominator: Any) -> Floats:
    """The quotient, which is unknown (NaN) where the denominator is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        out: Floats = np.asarray(np.divide(numerator, denominator, dtype=np.float64))
    np.copyto(out, np.nan, where=np.equal(denominator, 0))
    return out


def take(values: Floats, positions: Ints, axis: int, fill: float = np.nan) -> Floats:
    """Pick rows (axis 0) or columns (axis 1), with ``fill`` wherever the position is -1."""
    out = values.take(positions, axis=axis)
    if np.count_nonzero(absent := positions < 0):
        out.swapaxes(axis, 0)[absent] = fill
    return out


def sum_rows(values: Floats, group: Ints, groups: int) -> Floats:
    """Add the rows that share a group number."""
    out = np.zeros((groups, *values.shape[1:]))
    np.add.at(out, group, values)
    return out


def accumulated(operation: np.ufunc, values: Floats) -> Floats:
    """The running sums or products along each row, with the same bits however many rows there are."""
    if len(values) < 300 or values.ndim != 2 or values.dtype.kind != "f":
        return np.asarray(operation.accumulate(values, axis=1))
    by_step = values.T.copy()  # numpy would take the rows one at a time
    for before, step in pairwise(by_step):
        operation(before, step, step)
    return by_step.T


def products_to_end(factors: Floats) -> Floats:
    """Each factor times all that follow it in its row."""
    return accumulated(np.multiply, factors[:, ::-1])[:, ::-1]


def rows_with(mask: Mask) -> Ints:
    """The rows of a 2-D mask that hold anywhere. Faster than ``any(axis=1)`` on short rows."""
    if not len(places := mask.ravel().nonzero()[0]):
        return places
    touched = np.zeros(len(mask), dtype=bool)
    touched[places // mask.shape[1]] = True
    return touched.nonzero()[0]
