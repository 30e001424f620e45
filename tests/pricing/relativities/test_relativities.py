import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.pricing import MinimumBias, OneWay, RelativityGLM
from actuarial_objects.sources.experience import read_experience
from tests.credibility.support import experience
from tests.papers.test_holler import BASE, BOOK, CARS, CLAIMS, LEVELS
from tests.support import close, noted, shared

needs_glm = pytest.mark.skipif(not find_spec("statsmodels"), reason="needs the glm extra")
MODELS = [MinimumBias(model=name) for name in ("balance", "least_squares", "chi_square", "exponential")]
JOINT = [*MODELS, pytest.param(RelativityGLM(), marks=needs_glm)]
BY = ["size", "age"]


@pytest.mark.parametrize("method", JOINT)
def test_exact_products_are_recovered_in_three_dimensions_with_cells_missing(method):
    a, b, c = np.indices((3, 4, 2)).reshape(3, -1)[:, np.arange(24) % 7 > 0]
    rate = 200 * np.array([1, 2, 0.5])[a] * np.array([1, 1.1, 1.3, 3])[b] * np.array([1, 0.8])[c]
    book = experience(list("abc"), a=a, b=b, c=c, exposure=1.0 + a * b + c, ratio=rate)
    result = method.replace(base=dict.fromkeys("abc", 0)).fit(book)
    close([result.base_rate, *result.summary()["relativity"]], [200, 1, 2, 0.5, 1, 1.1, 1.3, 3, 1, 0.8], rel=1e-8)
    assert result.converged


def test_the_balance_model_balances_every_level_and_one_way_only_the_total():
    close(MinimumBias().fit(BOOK).actual_versus_fitted()["ratio"], np.ones(5), rel=1e-9)
    table = OneWay().fit(BOOK).actual_versus_fitted()
    close(table["fitted"][:3].sum(), CLAIMS.sum())
    assert table["actual"].tolist() == [15, 110, 143, 80, 188]
    assert np.abs(table["ratio"] - 1).max() > 0.2


def test_the_default_base_is_the_heaviest_level():
    assert OneWay().fit(BOOK).base == {"size": "medium", "age": 1}


def test_a_holdout_may_be_rescaled_and_have_a_dimension_that_the_model_lacks():
    result = MinimumBias().fit(BOOK)
    holdout = experience([*BY, "zone"], zone=list("xxxyyy"), count=2 * CLAIMS, exposure=CARS, **LEVELS)
    close(result.actual_versus_fitted(holdout)["ratio"], np.full(7, 2), rel=1e-9)
    close(result.actual_versus_fitted(holdout, rescale=True)["ratio"], np.ones(7), rel=1e-9)
    with pytest.raises(ao.DataError, match="The model's size has nothing for huge"):
        result.predict(experience(BY, size=["huge"], age=[1], exposure=1))


@pytest.mark.parametrize("model", ["balance", "additive"])
def test_loss_ratios_with_the_current_relativities_give_those_of_pure_premiums(model):
    current = {"size": {"large": 1, "medium": 2, "small": 3}, "age": {1: 1, 2: 2.5}}
    size, age = (np.array([current[name][level] for level in LEVELS[name]]) for name in BY)
    if model == "additive":
        current = {name: {level: value - 1 for level, value in values.items()} for name, values in current.items()}
    premium = 30 * CARS * (size + age - 1 if model == "additive" else size * age)
    book = experience(BY, loss=1000 * CLAIMS, premium=premium, **LEVELS)
    result = MinimumBias(model=model, base=BASE, current=current).fit(book)
    expected = MinimumBias(model=model, base=BASE).fit(BOOK)
    close(result.summary()["relativity"], expected.summary()["relativity"], rel=1e-8)
    assert noted(MinimumBias(response="loss_ratio").fit(book), "changes to those already in the premium")


@pytest.mark.parametrize("method", JOINT)
def test_a_level_with_no_claims_or_no_exposure_does_not_disturb_the_rest(method):
    levels = {"size": [*LEVELS["size"], "tiny", "tiny", "van"], "age": [*LEVELS["age"], 1, 2, 1]}
    book = experience(BY, count=[*CLAIMS, 0, 0, 0], exposure=[*CARS, 5000, 10, 0], **levels)
    result, clean = (method.replace(base=BASE).fit(data) for data in (book, BOOK))
    assert result.of("size") == pytest.approx({**clean.of("size"), "tiny": 0})
    assert result.of("age") == pytest.approx(clean.of("age"))
    assert noted(result, "no claims", "size=tiny")
    assert noted(result, "no usable row", "size=van")
    assert np.isnan(result.cells()["fitted"]).tolist() == [False] * 8 + [True]
    assert method.fit(book).base["size"] == "medium"


@pytest.mark.parametrize("method", JOINT)
def test_dimensions_that_say_the_same_thing_are_refused(method):
    book = experience([*BY, "band"], band=["big", "big", "little"] * 2, count=CLAIMS, exposure=CARS, **LEVELS)
    with pytest.raises(ao.DataError, match="band cannot be told from that of size"):
        method.fit(book)


@pytest.mark.parametrize("method", [JOINT[0], JOINT[-1]])
def test_a_fit_that_runs_off_to_zero_says_so(method):
    result = method.fit(experience(["a", "b"], a=[0, 0, 1], b=[0, 1, 1], count=[5, 0, 7]))
    assert (result.converged, noted(result, "not converged")) == (False, True)


@pytest.mark.parametrize(
    ("method", "counts", "message"),
    [
        (OneWay(), [0, 0], "Every cell's experience is zero"),
        (OneWay(base={"class": "a"}), [0, 1], "has no claims to be relative to"),
        (OneWay(base={"class": "z"}), [1, 1], "the levels are a, b"),
        (OneWay(base={"zone": 1}), [1, 1], "the dimensions are class"),
        (MinimumBias(start={"class": {"a": 1}}), [1, 1], "has nothing for b"),
        pytest.param(RelativityGLM(family="gamma"), [0, 1], "class=a has a row whose frequency is 0", marks=needs_glm),
        pytest.param(RelativityGLM(family="binomial"), [1, 2], "from 0 to 1", marks=needs_glm),
    ],
)
def test_mistakes(method, counts, message):
    with pytest.raises(ao.DataError, match=message):
        method.fit(experience(classes=list("ab"), count=counts))


def test_without_statsmodels_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.genmod", None)
    with pytest.raises(ao.ActuarialError, match=r"pip install ..\[glm\]"):
        RelativityGLM().fit(BOOK)


@pytest.mark.parametrize("family", ["poisson", "gamma", "normal", "tweedie", "binomial"])
def test_the_fit_on_cells_equals_statsmodels_own_on_rows(family):
    sm = pytest.importorskip("statsmodels.api")
    random = np.random.default_rng(0)
    a, b, exposure = random.integers(3, size=300), random.integers(2, size=300), random.integers(5, 40, 300)
    mean = 0.1 * 1.5**a * 0.7**b
    ratio = random.binomial(exposure, mean) / exposure if family == "binomial" else random.gamma(3, mean * 1e4)
    book = experience(["a", "b"], a=a, b=b, exposure=exposure, ratio=ratio)
    result = RelativityGLM(family=family, base={"a": 0, "b": 0}).fit(book)
    log, design = sm.families.links.Log(), np.c_[np.ones(300), a == 1, a == 2, b]
    theirs = {
        "poisson": sm.families.Poisson(),
        "gamma": sm.families.Gamma(log),
        "normal": sm.families.Gaussian(log),
        "tweedie": sm.families.Tweedie(log, var_power=1.5),
        "binomial": sm.families.Binomial(),
    }[family]
    scale = {"scale": 1.0} if family == "binomial" else {"scale": "X2", "use_t": True}
    peer = sm.GLM(ratio, design, theirs, var_weights=exposure).fit(tol=1e-12, tol_criterion="params", **scale)
    table = result.summary().iloc[[1, 2, 4]]
    close(table[["coefficient", "std_error"]].T, [peer.params[1:], peer.bse[1:]], rel=1e-6)
    close(table[["lower", "upper"]], np.exp(peer.conf_int()[1:]), rel=1e-6)
    close([result.statistics["deviance"], result.statistics["pearson"]], [peer.deviance, peer.pearson_chi2], rel=1e-7)
    close(result.predict(book), peer.fittedvalues, rel=1e-7)
    assert result.nested_tests()["p_value"].max() < 0.001


@needs_glm
def test_swedish_motor():
    by = ["Kilometres", "Zone", "Bonus", "Make"]
    motor = read_experience(
        shared("rating/swedish_motor.csv"), by=by, exposure="Insured", count="Claims", loss="Payment"
    )
    for model, family, response in (("balance", "poisson", "frequency"), ("least_squares", "normal", "severity")):
        glm = RelativityGLM(family=family, response=response, nested_tests=False).fit(motor)
        bias = MinimumBias(model=model, response=response).fit(motor)
        close(bias.summary()["relativity"], glm.summary()["relativity"], rel=1e-7)
        assert noted(glm, "too narrow") == (family == "poisson")


@pytest.mark.parametrize("method", [OneWay(), *JOINT, MinimumBias(model="additive")])
def test_uk_collision(method):
    path = shared("rating/uk_collision.csv")
    result = method.fit(read_experience(path, by=["Age", "Vehicle_Use"], ratio="Severity", exposure="Claim_Count"))
    use, raw = result.of("Vehicle_Use"), pd.read_csv(path)
    assert use["Business"] > use["DriveLong"] > use["Pleasure"]
    close(result.actual_versus_fitted()["fitted"][:8].sum(), raw["Severity"] @ raw["Claim_Count"], rel=0.01)


RIGHTLY_RATED = {"terr": list("AABB"), "cls": list("xyxy"), "premium": np.array([9000, 2000, 1000, 18000])}
IN_THE_PREMIUM = {"terr": {"A": 1, "B": 1}, "cls": {"x": 1, "y": 2}}


@pytest.mark.parametrize("stated", [["terr", "cls"], ["cls"], ["terr"]])
@pytest.mark.parametrize("method", [OneWay(), *JOINT])
def test_a_rightly_rated_book_keeps_its_relativities(method, stated):
    book = experience(["terr", "cls"], loss=0.6 * RIGHTLY_RATED["premium"], **RIGHTLY_RATED)
    current = {name: IN_THE_PREMIUM[name] for name in stated}
    result = method.replace(response="loss_ratio", current=current, base={"terr": "A", "cls": "x"}).fit(book)
    assert result.of("terr") == pytest.approx({"A": 1, "B": 1})
    assert result.of("cls") == pytest.approx({"x": 1, "y": 2 if "cls" in stated else 1})
    assert result.base_rate == pytest.approx(0.6)


def test_one_way_loss_ratios_multiply_the_current_relativity_by_the_relative_loss_ratio():
    book = experience(["terr", "cls"], loss=[5000, 1500, 900, 9000], **RIGHTLY_RATED)
    result = OneWay(current=IN_THE_PREMIUM, base={"terr": "A", "cls": "x"}).fit(book)
    assert result.of("terr")["B"] == pytest.approx((9900 / 19000) / (6500 / 11000))
    assert result.of("cls")["y"] == pytest.approx(2 * (10500 / 20000) / (5900 / 10000))
    assert result.actual_versus_fitted()["fitted"].sum() == pytest.approx(2 * 16400)
