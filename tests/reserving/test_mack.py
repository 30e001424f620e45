"""Published figures are from the documentation of R's ChainLadder 0.2.21, and are held to the printed digit."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.reserving import ConstantTail, Development, Mack
from actuarial_objects.samples import raa, taylor_ashe
from tests.support import CAS_COLUMNS, NAN, close, noted, peer, rows, segmented, shared, triangles

# Mortgage guarantee business, from Mack (1993), table 4.
MORTGAGE = [
    [58046, 127970, 476599, 1027692, 1360489, 1647310, 1819179, 1906852, 1950105],
    [24492, 141767, 984288, 2142656, 2961978, 3683940, 4048898, 4115760],
    [32848, 274682, 1522637, 3203427, 4445927, 5158781, 5342585],
    [21439, 529828, 2900301, 4999019, 6460112, 6853904],
    [40397, 763394, 2920745, 4989572, 5648563],
    [90748, 951994, 4210640, 5866482],
    [62096, 868480, 1954797],
    [24983, 284441],
    [13121],
]
TAIL = ConstantTail(factor=1.05)


@pytest.mark.parametrize(
    ("triangle", "method", "reserve", "std_error"),
    [
        (raa(), Mack(), 52_135.23, 26_909.01),
        (raa(), Mack(last_sigma="log-linear"), 52_135.23, 26_880.74),
        (raa(), Mack(tail=TAIL), None, 28_669.91),
        (raa(), Mack(development=Development(last=4)), 59_220.63, 19_859.00),
        (raa(), Mack(development=Development(exclude_diagonals=range(1982, 1987))), 59_220.63, 19_859.00),
        (taylor_ashe(), Mack(), 18_680_855.61, 2_447_094.86),
        (taylor_ashe(), Mack(last_sigma="log-linear"), 18_680_855.61, 2_441_364.13),  # recomputed, not published
        (rows(MORTGAGE, 1), Mack(tail=TAIL, tail_std_error=0.02, tail_sigma=71), 16_875_554.55, 4_053_667.67),
    ],
)
def test_published_totals(triangle, method, reserve, std_error):
    totals = method.fit(triangle).totals().iloc[0]
    assert totals["std_error"] == pytest.approx(std_error, abs=0.005)
    assert reserve is None or totals["reserve"] == pytest.approx(reserve, abs=0.005)


def test_published_errors_by_origin():
    close(Mack().fit(raa()).std_error.values, [0, 206, 623, 747, 1469, 2002, 2209, 5358, 6333, 24566], absolute=0.5)
    published = [0, 75535, 121699, 133549, 261406, 411010, 558317, 875328, 971258, 1363155]
    close(Mack().fit(taylor_ashe()).std_error.values, published, absolute=0.5)


@pytest.mark.parametrize(
    ("name", "reserve", "std_error"), [("mw2008", 2_237_826.107, 108_401.3875), ("mw2014", 24_134.870, 3_233.6807)]
)
def test_published_merz_wuthrich_triangles(name, reserve, std_error):
    totals = Mack().fit(ao.read_triangle(shared(f"triangles/{name}.csv"))).totals().iloc[0]
    assert totals["reserve"] == pytest.approx(reserve, abs=5e-4)
    assert totals["std_error"] == pytest.approx(std_error, abs=5e-5)


def test_recomputed_cas_company():
    triangle = ao.read_triangle(shared("triangles/cas_schedule_p.csv"), **CAS_COLUMNS)
    totals = Mack().fit(triangle.select(GRCODE=86, LOB="wkcomp")).totals()
    close(totals[["reserve", "std_error"]].values, [[193_320.13, 58_633.45]], absolute=0.005)


def peer_mack(triangle, average="volume"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cl = peer()
        triangle = triangle(cl)
        return cl.MackChainladder().fit(
            cl.Development(sigma_interpolation="mack", average=average).fit_transform(triangle)
        )


def test_the_all_positive_cas_triangles_agree_with_chainladder_python():
    frame = pd.read_csv(shared("triangles/cas_schedule_p.csv"))
    ours = Mack().fit(ao.Triangle.from_frame(frame, **CAS_COLUMNS)).totals().set_index(["GRCODE", "LOB"])
    assert len(ours) == 779
    assert np.isfinite(ours["ultimate"]).all()

    positive = frame[frame.groupby(["GRCODE", "LOB"])["CumPaidLoss"].transform("min") > 0]
    columns = {"origin": "AccidentYear", "development": "DevelopmentYear", "columns": "CumPaidLoss"}
    peer = peer_mack(lambda cl: cl.Triangle(positive, index=["GRCODE", "LOB"], cumulative=True, **columns))
    ours = ours.loc[pd.MultiIndex.from_frame(peer.ultimate_.index)]
    errors = np.asarray(peer.total_mack_std_err_).ravel()
    assert (len(ours), np.isnan(errors).sum()) == (354, 2)
    close(ours["ultimate"], np.nansum(peer.ultimate_.values, axis=(1, 2, 3)), rel=1e-9)
    close(ours["std_error"][~np.isnan(errors)], errors[~np.isnan(errors)], rel=1e-9)


@pytest.mark.parametrize("average", ["volume", "simple", "regression"])
def test_process_and_parameter_error_agree_with_chainladder_python(average):
    peer = peer_mack(lambda cl: cl.load_sample("raa"), average)
    ours = Mack(development=Development(average=average)).fit(raa())
    for name in ("process", "parameter"):
        close(
            ours.errors()[f"{name}_error"], np.nan_to_num(getattr(peer, f"{name}_risk_").values[0, 0, :, -1]), rel=1e-9
        )
        close(
            ours.total_errors()[f"{name}_error"][0], getattr(peer, f"total_{name}_risk_").values[0, 0, 0, -1], rel=1e-9
        )


METHODS = [
    Mack(),
    Mack(last_sigma="log-linear", tail=TAIL),
    Mack(development=Development(average="simple", last=3)),
    Mack(development=Development(exclude_high=1, exclude_low=1), tail=TAIL, tail_sigma=2, tail_std_error=0.01),
]


@given(triangles(gaps=True), st.sampled_from(METHODS))
def test_a_segment_gets_the_same_alone_as_with_others(triangle, method):
    together = method.fit(triangle)
    for position, (line,) in enumerate(triangle.segments.rows):
        alone = method.fit(triangle.select(line=line))
        assert alone.ultimate == together.ultimate.select(line=line)
        assert alone.std_error == together.std_error.select(line=line)
        close(alone.total_std_error[0], together.total_std_error[position], rel=0, absolute=0)


@pytest.mark.parametrize("method", METHODS)
def test_a_segment_gets_the_same_beside_one_of_other_size_and_dates(method):
    small, large = raa().as_of(1986), rows(MORTGAGE, 1979)
    together = method.fit(segmented({"small": small, "large": large})).totals().set_index("line")
    close(together.loc["small"].values, method.fit(small).totals().values[0])
    close(together.loc["large"].values, method.fit(large).totals().values[0])


def test_errors_scale_with_the_amounts_whatever_their_sign():
    close(Mack().fit(raa() * -2).totals().values, Mack().fit(raa()).totals().values * [-2, -2, -2, 2])


def test_an_error_that_cannot_be_estimated_is_unknown_not_zero():
    result = Mack().fit(rows([[30, 70], [45]]))
    close(result.std_error.values, [0, NAN])
    close(result.totals()["std_error"], [NAN])
    assert noted(result, "standard error is unknown", "origin 2022")


def test_an_interim_origin_bears_the_rest_of_its_steps_variance():
    year_ends = rows([[100, 180], [100, 220], [100]])
    result = Mack().fit(year_ends.append(ao.Diagonal.from_values([150, 20], first_origin=2023, valued_at="2024-06-30")))
    # sigma^2 = 8 and Var(f) = 8 / 200; half of the step is left.
    close(result.process_error[2023] ** 2, 8 * 150 / 2)
    close(result.parameter_error[2023] ** 2, (150 / 2) ** 2 * 8 / 200)
    assert np.isnan(result.std_error[2024])
    assert noted(result, "standard error is unknown", "origin 2024")


def test_pooled_segments_share_the_sigma_of_their_total():
    pooled = Mack(development=Development(pool_by=())).fit(segmented({"a": raa() * 0.25, "b": raa() * 0.75}))
    whole = Mack().fit(raa())
    close((pooled.process_error.values**2).sum(axis=0), whole.process_error.values**2)
    close(pooled.parameter_error.values.sum(axis=0), whole.parameter_error.values)


@pytest.mark.parametrize(
    "settings", [{"development": Development(average="geometric")}, {"tail_sigma": 1}, {"last_sigma": "min"}]
)
def test_settings_with_no_model_are_refused(settings):
    with pytest.raises(ValidationError):
        Mack(**settings)


def test_an_early_sigma_is_never_borrowed_from_a_late_one():
    result = Mack(development=Development(last=3, average="medial")).fit(raa())
    assert np.isnan(result.std_error[1990])
    assert noted(result, "standard error is unknown")


def test_a_young_line_gets_the_same_error_beside_an_old_one_built_from_transactions():
    lines = {"new": raa().as_of(1984).incremental().to_frame(), "old": rows(MORTGAGE, 1976).incremental().to_frame()}
    frame = pd.concat([payments.assign(line=name) for name, payments in lines.items()])
    alone, together = (
        Mack()
        .fit(ao.Triangle.from_transactions(part, origin="origin", date="valuation", value="value", by="line"))
        .totals()
        for part in (frame[frame["line"] == "new"], frame)
    )
    close(together["std_error"][0], alone["std_error"][0])
