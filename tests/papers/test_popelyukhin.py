"""Popelyukhin, "On Hierarchy of Actuarial Objects" (1998). It prints no figures, so these are its formulas."""

import runpy

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.core.layout import Layout
from actuarial_objects.core.periods import Axis
from tests.support import ROOT, close, rows

example = runpy.run_path(str(ROOT / "examples" / "triangle_algebra.py"))


def test_a_square_triangle_follows_the_papers_formula():
    size = 12
    numbered = [[(i + j - 2) * (i + j - 1) / 2 + i for j in range(1, size + 2 - i)] for i in range(1, size + 1)]
    close(rows(numbered).cells, np.arange(1, 79))


@pytest.mark.parametrize(("slope", "cells"), [(1, 55), (2, 110), (4, 220), (12, 660)])
def test_unequal_grains_follow_the_corrected_footnote(slope, cells):
    # Derived: the footnote as printed gives two cells one index from a slope of 8 on.
    step = 12 // slope
    layout = Layout.covering(Axis.periods("origin", 24000, 10, 12), range(24000 + step, 24121, step), step)
    i, j = layout.cell_origin + 1, layout.cell_age // step
    q, r = divmod((i - 1) * slope + j - 1, slope)
    close(slope * q * (q + 1) // 2 + r * (q + 1) + i, np.arange(1, cells + 1))


def test_the_chain_ladder_in_six_steps():
    increments = rows([[100, 50, 30], [200, 140], [120]], cumulative=False)
    # Simple averages: (1.5 + 1.7) / 2 = 1.6, and 1.2; then the selected tail.
    close(example["six_steps"](increments, {36: 1.1}).values, [180 * 1.1, 340 * 1.2 * 1.1, 120 * 1.6 * 1.2 * 1.1])
    close(example["six_steps"](increments, {12: 2, 36: 1}).values, [180, 340 * 1.2, 120 * 2 * 1.2])


def test_the_chain_ladder_in_one_line():
    triangle = rows([*([100, 100 * ratio] for ratio in (3.0, 1.1, 1.2, 1.3, 1.4, 1.9)), [200]])
    close(example["in_one_line"](triangle, {24: 1.0}).values, [190, 200 * 1.3])


def test_calendar_year_inflation_as_a_triad():
    increments = rows([[100, 50, 30], [200, 140], [120]], cumulative=False)
    inflation = ao.Vector.from_values([4, 2, 1], first_period=2021, unit="ratio")
    assert example["inflated"](increments, inflation) == rows([[400, 100, 30], [400, 140], [120]], cumulative=False)
