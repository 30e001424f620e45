"""Inputs that the tests of ranges, diagnostics and cash flows share."""

from functools import cache

import numpy as np

import actuarial_objects as ao
from tests.support import CAS_COLUMNS, rows, shared

#: Small awkward triangles, whose right answers are worked by hand.
FROM_ZERO = rows([[0, 40, 44], [100, 150, 165], [100, 170], [50]], 2020)
RECOVERIES = rows([[100, 150, 140, 133], [100, 170, 196], [100, 160], [100]], 2020)


@cache
def cas():
    return ao.read_triangle(shared("triangles/cas_schedule_p.csv"), **CAS_COLUMNS)


def flagged(result, *words):
    """The segments that a note with any of these words concerns."""
    return np.any([mask for text, mask in result.flags.items() if any(word in text for word in words)], axis=0)


def square(increments, first_origin=2001):
    """The cumulative triangle in the upper left of a square of increments."""
    return rows([row[: len(row) - i].tolist() for i, row in enumerate(np.cumsum(increments, axis=1))], first_origin)
