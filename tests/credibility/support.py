"""Inputs and assertions that the tests of credibility and of relativities share."""

from functools import cache

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.credibility import LossSplit


def experience(by="class", **columns):
    """From columns named for their roles; any other is a dimension."""
    frame = pd.DataFrame({"class" if name == "classes" else name: values for name, values in columns.items()})
    roles = {name: name for name in ("period", "exposure", "loss", "ratio", "count", "premium") if name in frame}
    return ao.Experience.from_frame(frame, by=by, **roles)


def within(actual, expected, tolerance):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * (1 + 1e-9), equal_nan=False)


def printed(actual, text):
    """Each value agrees with its printed figure to half a unit of the last place."""
    figures = text.split()
    assert np.size(actual) == len(figures)
    for value, figure in zip(np.ravel(actual), figures, strict=True):
        digits, _, exponent = figure.partition("e")
        within(value, float(figure), 0.5 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2])))


def numbers(text):
    """A typed table, as its columns."""
    return np.array([line.split() for line in text.strip().splitlines()], dtype=float).T


@cache
def doctors(seed, count=30_000, beta=0.5, frequencies=(0.3, 1.2), later=0.6, shifting=0.0):
    """Prior and subsequent claims of doctors whose true means are gamma about their class's, with variance beta."""
    random = np.random.default_rng(seed)
    classes = np.arange(count) % len(frequencies)
    mean = np.array(frequencies)[classes] * random.gamma(1 / beta, beta, count)
    periods = []
    for years in (1, later):
        shift = random.gamma(1 / shifting, shifting, count) if shifting else 1
        claims = random.poisson(mean * years * shift)
        columns = {"doctor": np.arange(count), "classes": classes, "exposure": years, "count": claims}
        periods.append(experience(["class", "doctor"], loss=random.gamma(claims, 1000), **columns))
    return periods


def employers(seed, count, curves, distinct_sizes=None):
    """Risks whose next period is what the split plan with these curves says, times noise with a CV of 0.2."""
    random = np.random.default_rng(seed)
    sizes = LossSplit().split(random.lognormal(7.3, 1.7, 50_000))
    mean_primary, mean_claim = sizes[0].mean(), (sizes[0] + sizes[1]).mean()
    expected_count = np.exp(random.uniform(0.5, 4.5, count))
    if distinct_sizes:
        expected_count = np.exp(np.linspace(4.5, 0.5, distinct_sizes)).repeat(count // distinct_sizes)
    risk = np.arange(count).repeat(random.poisson(expected_count * random.gamma(6, 1 / 6, count)))
    drawn = random.integers(len(sizes[0]), size=len(risk))
    primary, excess = (np.bincount(risk, part[drawn], count) for part in sizes)
    expected, expected_primary = expected_count * mean_claim, expected_count * mean_primary
    zp, ze = curves.credibilities(expected)
    truth = 1 + (zp * (primary - expected_primary) + ze * (excess - expected + expected_primary)) / expected
    columns = {
        "expected": expected,
        "expected_primary": expected_primary,
        "actual_primary": primary,
        "actual_excess": excess,
        "next_expected": expected / 3,
        "next_actual": expected / 3 * truth * random.gamma(25, 1 / 25, count),
    }
    return pd.DataFrame(columns), truth
