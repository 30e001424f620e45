"""Inputs and assertions that several test files use."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

import actuarial_objects as ao
from actuarial_objects.core.layout import Layout
from actuarial_objects.core.periods import Axis

ROOT = Path(__file__).parent.parent
NAN = np.nan
CAS_COLUMNS = {
    "origin": "AccidentYear",
    "valuation": "DevelopmentYear",
    "value": "CumPaidLoss",
    "by": ["GRCODE", "LOB"],
}


def shared(name):
    """A public data file that is not part of the project; the test is skipped without it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data file {name} is not beside this checkout")
    return path


def peer():
    """chainladder-python; the test is skipped without it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("chainladder")


def close(actual, expected, rel=1e-12, absolute=1e-9):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=rel, atol=absolute)


def noted(thing, *words):
    """Whether one note has all of these words."""
    return any(all(word in note for word in words) for note in thing.notes)


def rows(values, first_origin=2021, **options):
    return ao.Triangle.from_rows(values, first_origin=first_origin, **options)


def table(records, columns="origin valuation value"):
    return pd.DataFrame(records, columns=columns.split())


def segmented(triangles, dimension="line", **options):
    """One triangle from several, by way of a long frame."""
    frame = pd.concat([triangle.to_frame().assign(**{dimension: name}) for name, triangle in triangles.items()])
    options.setdefault("cumulative", True)
    return ao.Triangle.from_frame(frame, origin="origin", valuation="valuation", value="value", by=dimension, **options)


@st.composite
def layouts(draw):
    """Any grain and year end, with or without missing early diagonals, a cut at an age, run-off and a short end."""
    months = draw(st.sampled_from([12, 6, 3, 1]))
    step = draw(st.sampled_from([step for step in (12, 6, 3, 1) if step <= months]))
    origins = Axis.periods("origin", 2015 * 12 + draw(st.integers(0, 11)), draw(st.integers(2, 5)), months)
    latest = origins.keys[-1] + step * draw(st.integers(1, months // step + 2))
    valuations = list(range(origins.keys[0] + step, latest + 1, step))
    valuations = valuations[draw(st.integers(0, len(valuations) - 2)) :]
    if step > 1 and draw(st.booleans()):
        valuations.append(latest + draw(st.integers(1, step - 1)))
    cut = draw(st.none() | st.integers(3 * months + 2 * step, 6 * months))
    return Layout.covering(origins, valuations, step, cut)


@st.composite
def triangles(draw, gaps=False):
    """Cumulative triangles of one to three segments, with zeros and falls."""
    layout, count = draw(layouts()), draw(st.integers(1, 3))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    cells = np.round(random.gamma(4, 25, (count, layout.size)) + 10 * layout.cell_age)
    cells[random.random(cells.shape) < 0.1] = 0
    if gaps:
        cells[random.random(cells.shape) < 0.1] = NAN
    cells[:, layout.span(-1)] += 1
    segments = ao.Segments(("line",), tuple((name,) for name in "abc"[:count]))
    return ao.Triangle(cells, layout, ao.Classification(cumulative=True), segments)
