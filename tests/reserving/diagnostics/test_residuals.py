import numpy as np
import pytest
from hypothesis import given, settings

import actuarial_objects as ao
from actuarial_objects.reserving import Development, Residuals
from actuarial_objects.samples import raa, taylor_ashe
from tests.reserving.ranges.inputs import FROM_ZERO, cas, flagged, square
from tests.support import close, noted, peer, triangles


def as_matrix(result):
    triangle = result.inputs["triangle"]
    return ao.Triangle(result.residuals, triangle.layout, triangle.classification).to_matrix()


def test_macks_residuals_agree_with_chainladder_python():
    cl = peer()
    theirs = cl.Development().fit(cl.load_sample("raa")).std_residuals_.values[0, 0, :, :8]
    # The peer does not allow for leverage.
    sizes = np.where(np.isnan(theirs), np.nan, raa().to_matrix()[:9, :8])
    close(as_matrix(Residuals().fit(raa()))[:9, 1:9], theirs / np.sqrt(1 - sizes / np.nansum(sizes, axis=0)), rel=1e-9)


def test_poisson_residuals_agree_with_statsmodels():
    sm = pytest.importorskip("statsmodels.api")
    increments = taylor_ashe().incremental().to_matrix()
    origin, age = np.nonzero(~np.isnan(increments))
    design = np.hstack([np.eye(10)[origin], np.eye(10)[age][:, 1:]])
    model = sm.GLM(increments[origin, age], design, family=sm.families.Poisson()).fit(scale="X2", tol=1e-13)
    free = 1 - model.get_hat_matrix_diag()
    theirs = model.resid_pearson / np.sqrt(model.scale * np.where(free > 1e-9, free, np.nan))
    close(as_matrix(Residuals(model="odp").fit(taylor_ashe()))[origin, age], theirs, rel=1e-6)


@pytest.mark.parametrize("model", ["mack", "odp"])
def test_a_large_loss_is_an_outlier_until_it_is_struck(model):
    means = np.outer(np.full(10, 1e4), 0.6 ** np.arange(10))
    increments = means + np.random.default_rng(1).normal(size=(10, 10)) * np.sqrt(means)
    increments[3, 2] += 1500
    result = Residuals(model=model).fit(square(increments))
    assert result.outliers()[["origin", "age"]].values[0].tolist() == [2004, 36]
    assert noted(result, "outliers", "origin 2004 at age 36")
    struck = Residuals(model=model, development=Development(exclude=[(2004, 24)])).fit(square(increments))
    assert [2004, 36] not in struck.outliers()[["origin", "age"]].values.tolist()


def test_sound_data_have_outliers_at_the_stated_rate():
    layout, count, random = raa().layout, 1000, np.random.default_rng(0)
    cells = random.uniform(500, 2000, (count, 10, 10))
    for age in range(1, 10):
        cells[:, :, age] = random.normal(1.2 * cells[:, :, age - 1], np.sqrt(cells[:, :, age - 1]))
    segments = ao.Segments(("trial",), tuple((n,) for n in range(count)))
    book = ao.Triangle(cells[:, layout.cell_origin, layout.cell_column], layout, raa().classification, segments)
    table = Residuals(outlier_probability=0.05).fit(book).summary()
    assert table["residual"].std() == pytest.approx(1, abs=0.01)
    assert table.query("age < 108")["outlier"].mean() == pytest.approx(0.05, abs=0.004)


def test_a_calendar_shock_shows_by_valuation():
    means = np.outer(np.full(10, 1e4), 0.8 ** np.arange(10))
    increments = means * np.random.default_rng(1).normal(1, 0.01, (10, 10))
    increments[range(8), range(7, -1, -1)] *= 1.2
    result = Residuals().fit(square(increments))
    worst = result.by("valuation").sort_values("score").iloc[-1]
    assert (worst["valuation"].year, worst["count"], worst["score"] > 4) == (2008, 7, True)
    assert result.by("age")["count"].tolist() == [9, 8, 7, 6, 5, 4, 3, 2]
    assert result.by("origin")["count"].sum() == 44
    with pytest.raises(ao.DataError, match="'valuation'"):
        result.by("year")


def test_growth_from_zero_has_no_residual():
    result = Residuals().fit(FROM_ZERO)
    assert result.summary()[["origin", "age"]].values.tolist() == [[2021, 24], [2022, 24]]
    assert noted(result, "0 to 40")


@settings(max_examples=25)
@given(triangles(gaps=True))
def test_a_segment_gets_the_same_bits_alone(triangle):
    for method in (Residuals(), Residuals(model="odp")):
        together, alone = method.fit(triangle), method.fit(triangle.select(line="a"))
        assert np.array_equal(together.residuals[0], alone.residuals[0], equal_nan=True)


@pytest.mark.parametrize("model", ["mack", "odp"])
def test_every_cas_triangle_has_residuals_or_a_note(model):
    result = Residuals(model=model).fit(cas())
    assert not np.isinf(result.residuals).any()
    assert np.array_equal(np.isnan(result.residuals).all(axis=1), flagged(result, "no residuals"))
