"""Holler, Sommer and Trahair (1999), "Something Old, Something New in Classification Ratemaking"."""

import numpy as np
import pytest

from actuarial_objects.pricing import MinimumBias, OneWay, RelativityGLM
from tests.credibility.support import experience, printed, within

LEVELS = {"size": ["large", "medium", "small"] * 2, "age": [1, 1, 1, 2, 2, 2]}
CLAIMS, CARS = np.array([1, 37, 42, 14, 73, 101]), np.array([100, 1200, 500, 300, 500, 400])
BOOK = experience(["size", "age"], count=CLAIMS, exposure=CARS, **LEVELS)
BASE = {"size": "large", "age": 1}


def factors(result):
    """Medium, small, age 2, and small at age 2."""
    size, age = result.of("size"), result.of("age")
    return [size["medium"], size["small"], age[2], size["small"] * age[2]]


@pytest.fixture
def glm():
    pytest.importorskip("statsmodels")
    return RelativityGLM


@pytest.mark.parametrize(
    ("method", "figures"),
    [
        (OneWay(base=BASE), "1.7255 4.2370 3.5250 14.936"),
        (MinimumBias(model="least_squares", base=BASE), "3.0207 5.5326 3.5412 19.592"),
        (MinimumBias(base=BASE), "2.9198 5.8374 3.7432 21.850"),
        # Of these two, the paper prints only the first figure; the rest are derived.
        (MinimumBias(model="chi_square", base=BASE), "2.9258 5.8450 3.7077 21.672"),
        (MinimumBias(model="exponential", base=BASE), "3.1075 6.8000 4.0521 27.554"),
    ],
)
def test_relativities(method, figures):
    printed(factors(method.fit(BOOK)), figures)


def test_the_poisson_iterations_and_base_rate():
    result = MinimumBias(base=BASE, start={"age": {1: 1, 2: 4}}).fit(BOOK)
    printed(result.history[:2], "1.15 3.44 6.81 1.05 3.93   1.17 3.42 6.83 1.05 3.92")
    printed(result.summary()["raw"], "1.1703 3.4169 6.8312 1.0481 3.9232")
    printed([result.base_rate, result.base_rate / result.unit], "0.0123 1.2265")


@pytest.mark.parametrize(
    ("model", "start", "first", "second", "last"),
    [
        (
            "additive",
            (0, 3),
            [0.5, 4.588, 13.556, -3.408, 8.111],
            [-2.482, 5.490, 13.177, -3.738, 8.607],
            [-2.802, 5.587, 13.136, -3.774, 8.660],
        ),
        (
            "chi_square",
            (1, 4),
            [1.155, 3.448, 6.867, 1.054, 3.911],
            [1.175, 3.439, 6.870, 1.054, 3.910],
            [1.175, 3.439, 6.870, 1.054, 3.910],
        ),
        (
            "exponential",
            (1, 4),
            [1.083, 3.367, 7.356, 0.994, 4.026],
            [1.083, 3.365, 7.363, 0.994, 4.026],
            [1.083, 3.365, 7.363, 0.994, 4.026],
        ),
    ],
)
def test_the_appendix(model, start, first, second, last):
    result = MinimumBias(model=model, base=BASE, start={"age": {1: start[0], 2: start[1]}}).fit(BOOK)
    within(result.history[[0, 1, -1]], [first, second, last], 0.001)


def test_the_additive_model_is_weighted_regression_and_its_negative_rate_is_noted_not_clipped():
    result = MinimumBias(model="additive", base=BASE).fit(BOOK)
    printed(result.base_rate / result.unit, "-5.576")
    assert result.notes == ("The additive model fits a negative rate: size=large, age=1.",)
    design = np.array(
        [[1, size == "medium", size == "small", age == 2] for size, age in zip(*LEVELS.values(), strict=True)]
    )
    line = np.linalg.lstsq(design * np.sqrt(CARS)[:, None], CLAIMS / np.sqrt(CARS), rcond=None)[0]
    within(result.predict(BOOK), design @ line, 1e-9)


def test_the_poisson_glm(glm):
    result = glm(base={"size": "small", "age": 2}).fit(BOOK)
    table, statistics = result.summary(), result.statistics
    printed([statistics["intercept"], statistics["intercept_std_error"]], "-1.3168 0.0903")
    printed(table["coefficient"], "-1.7643 -0.6928 0.0000 -1.3199 0.0000")
    printed(table["std_error"], "0.2724 0.1282 0.0000 0.1359 0.0000")
    within(result.predict(BOOK), [0.0123, 0.0358, 0.0716, 0.0459, 0.1340, 0.2680], 0.0001)
    printed(
        [statistics["deviance"], statistics["pearson"], statistics["degrees_of_freedom"]], "2.8207 2.8416 2"
    )  # derived
    printed(result.nested_tests()["deviance"], "75.639 107.462")  # derived


def test_minimum_bias_models_are_glms(glm):
    printed(factors(glm(base=BASE).fit(BOOK)), "2.9198 5.8374 3.7432 21.850")
    printed(factors(glm(family="normal", base=BASE).fit(BOOK)), "3.0207 5.5326 3.5412 19.592")
    unweighted = experience(["size", "age"], loss=CLAIMS / CARS, **LEVELS)
    printed(factors(glm(family="gamma", base=BASE).fit(unweighted)), "3.1075 6.8000 4.0521 27.554")
    printed(factors(glm(family="gamma", base=BASE).fit(BOOK))[:3], "2.910 6.685 4.065")


def test_a_logit_model_the_size_of_the_credit_study_recovers_its_odds(glm):
    """The study's loans are not published: 2,240 cells and 25 parameters, here simulated."""
    random, shape = np.random.default_rng(3), (10, 8, 7, 2, 2)
    codes = np.indices(shape).reshape(5, -1)
    truth = [np.exp(np.append(0, random.normal(0, 0.3, count - 1))) for count in shape]
    odds = 0.2 * np.prod([values[code] for values, code in zip(truth, codes, strict=True)], axis=0)
    loans = dict(zip("abcde", codes, strict=True), exposure=500, count=random.binomial(500, odds / (1 + odds)))
    result = glm(family="binomial", base=dict.fromkeys("abcde", 0)).fit(experience(list("abcde"), **loans))
    assert (len(result.cells()), result.statistics["degrees_of_freedom"]) == (2240, 2240 - 25)
    table = result.summary()
    assert (np.abs(table["coefficient"] - np.log(np.concatenate(truth))) <= 3.5 * table["std_error"]).all()
    assert table["std_error"].max() < 0.015
    within(result.base_rate, 0.2, 0.01)


def test_the_credit_studys_borrower_has_the_product_of_five_printed_relativities(glm):
    """The loans are not published, so these cells default at just the odds that the printed relativities give."""
    codes = np.indices((2,) * 5).reshape(5, -1)
    odds = 0.05 * np.prod(np.array([[1.42], [0.77], [1.71], [0.23], [1.00]]) ** codes, axis=0)
    loans = experience(list("abcde"), **dict(zip("abcde", codes, strict=True)), exposure=1, count=odds / (1 + odds))
    result = glm(family="binomial", base=dict.fromkeys("abcde", 0), nested_tests=False).fit(loans)
    chance = result.predict(loans)[-1]
    printed(chance / (1 - chance) / result.base_rate, "0.43")
