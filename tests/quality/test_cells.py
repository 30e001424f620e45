"""Each error planted in a triangle or in the exposure is found where it was planted, and nothing else is."""

import pytest

import actuarial_objects as ao
from actuarial_objects.quality import QualityShield
from actuarial_objects.samples import taylor_ashe
from tests.quality.books import small
from tests.support import rows, segmented

PAID = [[400, 700, 850, 900, 920], [420, 760, 880, 950], [450, 790, 940], [470, 830], [500]]


def planted(changes, **options):
    values = [[changes.get((2019 + i, 12 * j + 12), x) for j, x in enumerate(row)] for i, row in enumerate(PAID)]
    return rows(values, 2019, **options)


def found(*inputs, **named):
    frame = QualityShield().fit(*inputs, **named).summary()[["rule", "origin", "age"]]
    return [tuple(value for value in row if value) for row in frame.astype(object).where(frame.notna(), None).values]


def by_year(*values):
    return ao.Vector.from_values(values, first_origin=2019)


def test_clean_data_score_in_full():
    report = QualityShield().fit(planted({}), incurred=planted({}) * 1.2, exposure=by_year(9, 10, 11, 12, 13))
    assert report.summary().empty
    assert report.scorecard()["score"].tolist() == [1.0] * 6
    assert found(taylor_ashe()) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({(2020, 24): None}, [("missing_cell", "2020", 24)]),
        ({(2023, 12): None}, [("missing_cell", "2023", 12)]),
        ({(2023, 12): -5}, [("negative_amount", "2023", 12)]),
        ({(2020, 48): 879.99}, [("decreasing_paid", "2020", 48)]),
        ({(2020, 48): 880 - 1e-9}, []),
        ({(2020, 24): 7600}, [("outlier", "2020", 24)]),
        ({(2020, 36): 88}, [("outlier", "2020", 36)]),
        ({(2022, 24): 8300}, [("outlier", "2022", 24)]),
        ({(2019, 60): 9200}, [("outlier", "2019", 60)]),
        ({(2019, 60): 900, (2020, 48): 880, (2021, 36): 790, (2022, 24): 470}, [("stale_diagonal",)]),
        ({(2021, 12): 420, (2021, 24): 760, (2021, 36): 880}, [("repeated_origin", "2021", 12)]),
        ({(2022, 12): 0.47, (2022, 24): 0.83}, [("changed_unit", "2022", 12)]),
        (
            {(2019, 60): 0.92, (2020, 48): 0.95, (2021, 36): 0.94, (2022, 24): 0.83, (2023, 12): 0.5},
            [("changed_unit", str(year), 12 * (2024 - year)) for year in range(2019, 2023)],
        ),
    ],
)
def test_each_error_alone(changes, expected):
    assert found(planted(changes)) == expected


def test_increments_read_as_totals_are_one_finding():
    assert found(rows([[400, 300, 150, 50, 20], [420, 340, 120, 70], [450, 340, 150], [470, 360], [500]])) == [
        ("not_cumulative",)
    ]
    assert found(planted({}).incremental()) == []
    withering = rows([[x for x in row if x == x] for row in planted({}).incremental().to_matrix()], 2019)
    book = segmented({"A": planted({}), "B": planted({}), "C": withering}, measure="incurred")
    assert "not_cumulative" not in {rule for rule, *_ in found(book)}


def test_incurred_may_fall_but_not_below_paid():
    assert found(planted({(2020, 48): 870}, measure="incurred")) == []
    report = QualityShield().fit(planted({}), incurred=planted({(2020, 48): 900}))
    assert report.summary()[["rule", "origin", "age", "amount"]].values.tolist() == [
        ["paid_above_incurred", "2020", 48, 50]
    ]
    assert report.scorecard().set_index("characteristic")["score"]["consistency"] == 1 - 1 / 30
    assert QualityShield(severities={"paid_above_incurred": "warning"}).fit(**report.inputs).passed
    assert QualityShield(skip=["paid_above_incurred"]).fit(**report.inputs).summary().empty
    assert found(planted({}), incurred=planted({}).as_of(2022)) == [("unmatched_triangles",)]


def test_counts():
    paid, closed, reported = rows([[5, 9], [6]]), rows([[3, 2], [7]], unit="count"), rows([[4, 4], [6]], unit="count")
    assert found(paid, closed_count=closed, reported_count=reported) == [
        ("closed_above_reported", "2022", 12),
        ("decreasing_count", "2021", 24),
    ]


def test_segments_are_named_and_a_young_one_lacks_nothing():
    both = segmented({"WC": planted({(2020, 48): 870}), "GL": rows([[4, 7], [5]], 2022)})
    report = QualityShield(allowed={"line": ["WC", "AL"]}).fit(both).summary()
    assert report[["rule", "segment"]].values.tolist() == [
        ["value_not_allowed", "line=GL"],
        ["decreasing_paid", "line=WC"],
    ]


def test_exposure():
    assert found(planted({}), exposure=by_year(9, 0, 11, 12)) == [
        ("missing_exposure", "2020"),
        ("missing_exposure", "2023"),
    ]
    assert found(by_year(9, None, 11, 12_000, -1)) == [
        ("negative_amount", "2023"),
        ("exposure_jump", "2022"),
        ("missing_exposure", "2020"),
    ]


def test_claims_need_exposure_in_their_own_segment_and_year():
    claims = [("A", "2022-03-01", 5, "WC"), ("B", "2023-03-01", 7, "WC"), ("C", "2022-05-01", 9, "AL")]
    history = small(claims, columns="claim_id accident_date paid line")
    exposure = ao.Vector.from_values([100], first_origin=2022).with_members(line="WC")
    report = QualityShield().fit(history, exposure=exposure).summary()
    assert report[["segment", "origin", "amount"]].values.tolist() == [["line=AL", "2022", 9], ["line=WC", "2023", 7]]
    with pytest.raises(ao.DataError, match="no use for incurred"):
        QualityShield().fit(history, incurred=planted({}))
