"""Published figures are from the documentation of R's ChainLadder 0.2.21, for Taylor-Ashe in thousands."""

import numpy as np
import pytest
from hypothesis import given, settings
from pydantic import ValidationError

from actuarial_objects.reserving import ChainLadder, ReserveGLM
from actuarial_objects.samples import raa, taylor_ashe
from tests.reserving.ranges.inputs import RECOVERIES, cas, flagged
from tests.support import close, noted, peer, rows, triangles

THOUSANDS = taylor_ashe() / 1000
INCREMENTS = THOUSANDS.incremental().to_matrix().ravel()
SEEN = ~np.isnan(INCREMENTS)
DESIGN = np.hstack([np.eye(10).repeat(10, axis=0), np.tile(np.eye(10), (10, 1))[:, 1:]])


def as_r_stops(power):
    """R's glm stops when the deviance moves by under 1e-8, and keeps the weights from before that last step."""
    y, design = INCREMENTS[SEEN], DESIGN[SEEN]

    def deviance(mean):
        return 2 * np.sum(y * np.log(y / mean) - y + mean if power == 1 else y / mean - 1 - np.log(y / mean))

    mean, before = y, 0
    while True:
        weights = mean ** (2 - power)
        information = design.T @ (weights[:, None] * design)
        effects = np.linalg.solve(information, design.T @ (weights * (np.log(mean) + y / mean - 1)))
        mean = np.exp(design @ effects)
        if abs(deviance(mean) - before) < 1e-8 * (deviance(mean) + 0.1):
            dispersion = np.sum(weights * (y / mean - 1) ** 2) / 36
            return dispersion, prediction_error(effects, np.linalg.inv(information) * dispersion, dispersion, power)
        before = deviance(mean)


def prediction_error(effects, covariance, dispersion, power, cells=~SEEN):
    future = np.exp(DESIGN[cells] @ effects)
    gradient = future @ DESIGN[cells]
    return np.sqrt(dispersion * np.sum(future**power) + gradient @ covariance @ gradient)


@pytest.mark.parametrize(
    ("family", "reserve", "std_error"), [("poisson", 18_681, 2945.661), ("gamma", 18_086, 2702.710)]
)
def test_published_figures(family, reserve, std_error):
    totals = ReserveGLM(family=family).fit(THOUSANDS).totals().iloc[0]
    assert totals["reserve"] == pytest.approx(reserve, abs=0.5)
    assert totals["std_error"] == pytest.approx(std_error, rel=1e-5)


def test_the_last_published_digits_are_those_of_an_unfinished_iteration():
    assert as_r_stops(1) == (pytest.approx(52.60193, abs=5e-6), pytest.approx(2945.661, abs=5e-4))
    assert as_r_stops(2)[1] == pytest.approx(2702.710, abs=5e-4)
    assert ReserveGLM().fit(THOUSANDS).dispersion[0] == pytest.approx(52.60193, rel=2e-5)


@pytest.mark.parametrize("power", [1, 1.3, 1.5, 2])
def test_it_agrees_with_statsmodels(power):
    sm = pytest.importorskip("statsmodels.api")
    model = sm.GLM(INCREMENTS[SEEN], DESIGN[SEEN], family=sm.families.Tweedie(var_power=power))
    theirs = model.fit(scale="X2", tol=1e-13, tol_criterion="params")
    ours, parts = ReserveGLM(family="tweedie", power=power).fit(THOUSANDS), (theirs.params, theirs.cov_params())
    close(ours.fitted.ravel(), np.exp(DESIGN @ theirs.params), rel=1e-9)
    close(ours.dispersion, [theirs.scale], rel=1e-9)
    close(ours.total_std_error, [prediction_error(*parts, theirs.scale, power)], rel=1e-9)
    by_origin = [prediction_error(*parts, theirs.scale, power, ~SEEN & (DESIGN[:, i] == 1)) for i in range(10)]
    close(ours.std_error.values, by_origin, rel=1e-9)


def test_it_agrees_with_chainladder_python_where_the_peers_ridge_penalty_is_slight():
    cl = peer()
    model = cl.TweedieGLM(design_matrix="C(development) + C(origin)", power=1, tol=1e-10, max_iter=5000)
    theirs = model.fit(cl.load_sample("genins") * 1000).triangle_ml_.incr_to_cum().values[0, 0]
    ours = ReserveGLM().fit(taylor_ashe() * 1000).fitted[0].cumsum(axis=1)
    close(ours[SEEN.reshape(10, 10)], theirs[SEEN.reshape(10, 10)], rel=1e-4)


def test_poisson_reserves_are_the_chain_ladders_despite_a_negative_increment():
    result = ReserveGLM().fit(raa())
    close(result.reserve.values, ChainLadder().fit(raa()).reserve.values, rel=1e-10)
    assert noted(result, "quasi-likelihood")


def test_it_says_why_it_cannot_fit_an_age_of_recoveries():
    result = ReserveGLM().fit(RECOVERIES)
    assert result.totals()[["reserve", "std_error"]].isna().all(axis=None)
    assert noted(result, "log link", "less than zero", "age 48, -7")


def test_an_age_that_grows_only_from_zero_has_no_solution():
    result = ReserveGLM().fit(rows([[0, 0, 5], [3, 7], [2]]))
    assert np.isnan(result.reserve.values).all()
    assert noted(result, "do not settle")


def test_unknown_increments_are_left_out():
    result = ReserveGLM().fit(rows([[None, None, 200, 210], [None, 150, 180], [100, 160], [50]], 2020))
    assert np.isnan(result.reserve.values).all()  # nothing links the ages to one another
    assert noted(result, "no increment")


def test_a_power_goes_with_the_tweedie_alone():
    for settings_ in ({"family": "tweedie"}, {"power": 1.5}):
        with pytest.raises(ValidationError, match="go together"):
            ReserveGLM(**settings_)


@settings(max_examples=30)
@given(triangles(gaps=True))
def test_a_segment_gets_the_same_bits_alone(triangle):
    together, alone = (ReserveGLM().fit(each) for each in (triangle, triangle.select(line="a")))
    assert np.array_equal(together.std_error.block[0], alone.std_error.block[0], equal_nan=True)


@pytest.mark.parametrize("family", ["poisson", "gamma"])
def test_every_cas_triangle_has_figures_or_a_note(family):
    result = ReserveGLM(family=family).fit(cas())
    totals = result.totals()
    assert np.array_equal(~np.isfinite(totals["std_error"]), flagged(result, "is unknown"))
    if family == "poisson":
        plain = ~flagged(result, "reserve is unknown", "cancel out")
        assert plain.sum() > 550
        close(totals["reserve"][plain], ChainLadder().fit(cas()).totals()["reserve"][plain], rel=1e-8, absolute=1e-7)
