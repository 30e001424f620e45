import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.reserving import AgeChoice, Development, SelectedFactor, Strike
from actuarial_objects.samples import taylor_ashe
from tests.support import close, noted, rows, segmented

# First ratios 2, 1.5, 1.2, 1.1; second 1.1, 1.2, 1.5.
PAID = rows([[100, 200, 220], [200, 300, 360], [500, 600, 900], [1000, 1100], [50]], 2019)


def factors(triangle=PAID, **settings):
    return Development(**settings).fit(triangle).factors


@pytest.mark.parametrize(
    ("average", "published"),
    [
        ("volume", [3.490607, 1.747333, 1.457413, 1.173852, 1.103824, 1.086269, 1.053874, 1.076555, 1.017725]),
        ("simple", [3.566143, 1.745557, 1.451961, 1.180984, 1.111247, 1.084818, 1.052739, 1.074753, 1.017725]),
    ],
)
def test_taylor_ashe_factors_as_in_the_manual_of_r_chainladder(average, published):
    close(factors(taylor_ashe(), average=average), published, absolute=5e-7)


@pytest.mark.parametrize(
    ("average", "expected"),
    [
        ("volume", 2200 / 1800),
        ("simple", 5.8 / 4),
        ("regression", (20_000 + 60_000 + 300_000 + 1_100_000) / (10_000 + 40_000 + 250_000 + 1_000_000)),
        ("geometric", (2 * 1.5 * 1.2 * 1.1) ** 0.25),
        ("medial", 1.35),
    ],
)
def test_each_average(average, expected):
    close(factors(average=average)[0], expected)
    close(PAID.age_to_age().average(average).values[0], expected)
    close(factors(PAID.incremental(), average=average)[0], expected)


def test_a_ratio_from_zero_counts_only_in_the_volume_average_and_is_never_ranked():
    triangle = rows([[0, 90], [100, 110], [100, 120], [100, 190], [5]])
    close(factors(triangle, exclude_high=1, exclude_low=1), [(90 + 120) / 100])
    result = Development(average="simple").fit(triangle)
    close(result.factors, [1.4])
    assert noted(result, "0 to 90", "left out of the average")


def test_a_geometric_average_leaves_out_what_has_no_logarithm():
    result = Development(average="geometric").fit(rows([[100, -5], [100, 400], [100, 100], [5]]))
    close(result.factors, [2])
    assert noted(result, "100 to -5")


def test_tied_extremes_drop_one_each():
    close(factors(rows([[1, 1], [1, 1], [1, 4], [1, 4], [1, 4], [1]]), average="medial"), [3])


def test_too_few_ratios_drop_none():
    result = Development(last=2, exclude_high=1, exclude_low=1).fit(PAID)
    close(result.factors, [1700 / 1500, 1260 / 900])
    assert noted(result, "Too few ratios", "age 12-24")


def test_struck_cells_go_before_high_and_low():
    result = Development(
        average="simple", last=3, exclude=[Strike(origin=2020, age=12, reason="fire")], exclude_high=1
    ).fit(PAID)
    ratios = result.ratios()
    assert ratios["status"].tolist() == ["outside window", "struck", "high", "used", "used", "used", "high"]
    assert ratios.loc[ratios["used"], "origin"].tolist() == [2022, 2019, 2020]
    assert result.summary()["ratios_used"].tolist() == [1, 2, 0]
    close(result.factors, [1.1, 1.15])
    assert noted(result, "origin 2020 at age 12 (fire)")


def test_a_struck_diagonal_is_the_development_that_ends_on_it():
    close(factors(exclude_diagonals=[2023]), [1100 / 800, 580 / 500])
    close(factors(exclude_diagonals=["2022-12-31"]), [1600 / 1300, 1120 / 800])


def test_an_unknown_ratio_in_the_window_is_not_replaced_by_an_older_one():
    close(factors(rows([[1, 9], [1, 2], [1, None], [1]]), last=2), [2])


def test_the_window_counts_the_diagonals_on_which_each_age_occurs():
    by_quarter = rows([[1, 9, 9, 9, 9, 9, 9, 9, 9, 9], [1, 2, 4, 4, 4, 8], [1, 3]])
    close(factors(by_quarter, last=2, average="simple")[:5], [2.5, 1.5, 1, 1, 1.5])


def test_choices_by_age():
    close(factors(last=1, by_age={24: AgeChoice(average="simple", last="all")}), [1.1, 3.8 / 3])


def test_a_selected_factor_needs_a_reason_and_keeps_the_average_beside_it():
    result = Development(selected=[SelectedFactor(age=24, factor=1.25, reason="benchmark")]).fit(PAID)
    close(result.factors, [2200 / 1800, 1.25])
    close(result.summary()["average"][1], 1480 / 1100)
    assert noted(result, "1.25", "benchmark")
    with pytest.raises(ValidationError):
        SelectedFactor(age=24, factor=1.25, reason=" ")


def test_a_selection_may_stand_in_for_an_emptied_age():
    close(factors(last=1, exclude=[(2022, 12)], selected=[{"age": 12, "factor": 2, "reason": "judgement"}]), [2, 1.5])


def test_strikes_and_selections_can_name_segments():
    both = segmented({"a": PAID, "b": PAID})
    strike = Strike(origin=2022, age=12, where={"line": "a"})
    selection = SelectedFactor(age=24, factor=3, reason="why", where={"line": "b"})
    close(factors(both, exclude=[strike], selected=[selection]), [[1100 / 800, 1480 / 1100], [2200 / 1800, 3]])


def test_pooling_shares_the_factors_of_the_total():
    frame = segmented(
        {"a": rows([[100, 200], [1]]), "b": rows([[300, 300], [1]]), "c": rows([[100, 500], [1]])}
    ).to_frame()
    triangle = ao.Triangle.from_frame(
        frame.assign(group=frame["line"].map({"a": 1, "b": 1, "c": 2})), by=["line", "group"]
    )
    close(factors(triangle, pool_by=()), [[2]] * 3)
    close(factors(triangle, pool_by=["group"]), [[1.25], [1.25], [5]])
    close(factors(triangle, pool_by=(), exclude=[Strike(origin=2021, age=12, where={"line": "c"})]), [[1.25]] * 3)


def test_an_age_with_no_information_has_factor_one():
    result = Development().fit(rows([[0.1, 0, 0], [0.2, 7], [-0.3, 1], [4]]))
    close(result.factors, [1, 1])
    assert noted(result, "no information", "age 12-24; age 24-36")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exclude": [(2023, 12)]}, "origin 2023 has no link ratio"),
        ({"exclude": [(2020, 1)]}, "no step starts at age 1; they start at 12, 24 months"),
        ({"exclude_diagonals": [2019]}, "no link ratio ends at 2019"),
        ({"exclude_diagonals": [2030]}, "no diagonal is valued at 2030"),
        ({"by_age": {36: AgeChoice(last=1)}}, "no step starts at age 36"),
        ({"selected": [{"age": 12, "factor": 2, "reason": "r"}] * 2}, "more than one factor for age 12"),
        ({"pool_by": ["line"]}, "no dimension 'line'"),
    ],
)
def test_a_setting_that_matches_nothing_is_an_error(settings, message):
    with pytest.raises(ao.DataError, match=message):
        factors(**settings)
