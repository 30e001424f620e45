"""Speights, Brodsky and Chudova, "Using Neural Networks to Predict Claim Duration in the Presence of Right Censoring".

The paper prints graphs and no estimates, so its examples are drawn again and judged against the model that made them.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from actuarial_objects.claims import LinearDuration, NetworkDuration
from tests.support import close

SETTINGS = {"covariates": "x", "duration": "seen", "closed": "closed"}
GRID = pd.DataFrame({"x": np.linspace(-2.9, 2.9, 59)})


def section_3(seed, count=1000):
    """T = exp(x^2 + e / 2), censored at C = exp(0.25 + x^2 + e' / 2)."""
    random = np.random.default_rng(seed)
    x = random.uniform(-3, 3, count)
    true, censoring = np.exp(x**2 + [[0], [0.25]] + 0.5 * random.normal(size=(2, count)))
    return pd.DataFrame({"x": x, "true": true, "seen": np.minimum(true, censoring), "closed": true <= censoring})


@cache
def network(seed):
    return NetworkDuration(**SETTINGS, seed=seed).fit(section_3(seed))


def errors(result):
    return np.log(result.predict(GRID)["median"]) - GRID["x"] ** 2


def test_the_defaults_are_the_papers():
    method = NetworkDuration(**SETTINGS)
    assert (method.nodes, method.holdout, method.patience) == (5, 0.25, 40)


def test_about_35_percent_are_censored():
    """Derived: Phi(-0.25 / sqrt(0.5)) is 36.2%."""
    assert 1 - section_3(0, 100_000)["closed"].mean() == pytest.approx(stats.norm.cdf(-0.25 / 0.5**0.5), abs=0.005)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_network_finds_the_parabola_through_the_censoring(seed):
    assert np.sqrt((errors(network(seed)) ** 2).mean()) < 0.1
    assert network(seed).model.sigma == pytest.approx(0.5, abs=0.05)  # three standard errors


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_network_beats_the_linear_model_on_new_claims(seed):
    linear, new = LinearDuration(**SETTINGS).fit(section_3(seed)), section_3(100 + seed, 20_000)
    misses = [np.log(new["true"] / fit.predict(new)["median"]).std() for fit in (network(seed), linear)]
    # No model can do better than the noise, 0.5; and no line better than sqrt(Var(x^2) + 0.25) = sqrt(7.45).
    assert misses[0] < 0.52
    assert misses[1] > 2.7

    e = (np.log(new["seen"]) - new["x"] ** 2) / 0.5
    best = -np.where(new["closed"], stats.norm.logpdf(e) - np.log(0.5), stats.norm.logsf(e)).mean()
    assert best < network(seed).cost(new) < best + 0.02
    assert linear.cost(new) > best + 1
    costs = network(seed).summary().set_index("model")["held_out_cost"]
    assert costs["network"] < costs["linear"] - 1


def test_training_stops_40_iterations_after_the_least_held_out_cost():
    """Figure 4."""
    history = network(1).history()
    assert history["iteration"].iloc[-1] == history["held_out_cost"].idxmin() + 40
    assert (np.diff(history["training_cost"]) <= 0).all()
    assert network(1).summary()["held_out_cost"][0] == history["held_out_cost"].min()


def test_taking_open_claims_as_closed_is_visibly_biased():
    """Derived: the mean of min(ln T, ln C) lies 0.175 below that of ln T."""
    naive = NetworkDuration(covariates="x", duration="seen", seed=1).fit(section_3(1))
    assert errors(naive).mean() == pytest.approx(-0.175, abs=0.05)
    assert errors(network(1)).mean() == pytest.approx(0, abs=0.06)


def test_three_nodes_draw_the_cubic_of_example_1_1():
    x = np.random.default_rng(1).uniform(-3, 3, 200)
    data = pd.DataFrame({"x": x, "seen": np.exp(x**3 / 3 - x + 1)})
    result = NetworkDuration(covariates="x", duration="seen", nodes=3, max_iterations=500, seed=1).fit(data)
    # The cubic runs from -5 to 7.
    close(np.log(result.predict(data)["median"]), np.log(data["seen"]), rel=0, absolute=0.1)


def test_with_nothing_censored_the_linear_model_is_least_squares():
    """Equations 2.5 to 2.7."""
    data = section_3(4).assign(square=lambda frame: frame["x"] ** 2)
    found = LinearDuration(covariates=["x", "square"], duration="true").fit(data).summary()["estimate"]
    coefficients, (squares, *_) = np.polynomial.polynomial.polyfit(data["x"], np.log(data["true"]), 2, full=True)
    close(found, [*coefficients, np.sqrt(squares[0] / 1000)], rel=1e-7)


def test_equation_2_4_as_printed_understates_sigma():
    """It charges ln(sigma) to censored claims too. The library does not."""
    data = section_3(5, 20_000).assign(square=lambda frame: frame["x"] ** 2)
    gaps = np.log(data["seen"]) - data["square"]

    def as_printed(point):
        e = (gaps - point[0]) / np.exp(point[1])
        return point[1] + np.where(data["closed"], e**2 / 2, -stats.norm.logsf(e)).mean()

    assert np.exp(optimize.minimize(as_printed, [0, 0]).x[1]) < 0.42
    ours = LinearDuration(covariates="square", duration="seen", closed="closed").fit(data)
    close(ours.summary()["estimate"], [0, 1, 0.5], rel=0, absolute=0.015)
