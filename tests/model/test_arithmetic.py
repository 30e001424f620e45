import numpy as np
import pytest

import actuarial_objects as ao
from tests.support import NAN, close, noted, rows, segmented, table

PAID = rows([[100, 150, 180], [110, 165], [120]])
COUNTS = rows([[10, 15, 18], [11, 15], [0]], unit="count")


def factors(values, **labels):
    return ao.Vector.from_values(values, unit="ratio", **labels)


def test_a_vector_multiplies_along_its_own_direction():
    close((PAID * factors([9, 1, 2, 3], first_origin=2020)).latest().values, [180, 330, 360])
    close((factors([3, 2, 1], ages=[36, 24, 12]) * PAID).to_matrix()[0], [100, 300, 540])
    by_year = factors([1, 2, 3], first_origin=2021)
    close(PAID.multiply_by_vector(by_year, along="calendar").to_matrix()[1], [220, 495, NAN])
    with pytest.raises(ao.IncompatibleError, match="no value for origin 2021"):
        PAID * factors([1, 2, 3], first_origin=2022)


def test_origins_align_by_label_and_a_missing_one_is_unknown():
    total = PAID + rows([[1, 2], [3]], 2022)
    close(total.latest().values, [NAN, 167, 123])
    assert noted(total, "unknown")
    close((factors([1, 2], first_origin=2021) + factors([10, 20], first_origin=2022)).values, [NAN, 12, NAN])


def test_segments_align_by_label():
    left = segmented({"a": PAID, "b": PAID * 2}).with_members(state="CT")
    right = ao.Triangle.from_frame(
        segmented({"b": PAID, "c": PAID}).to_frame().assign(state="CT"), by=["state", "line"]
    )
    close((left - right).latest().values[:, 0], [NAN, 180, NAN])
    by_line = ao.Vector.from_frame(
        table([(year, line, n) for year in (2021, 2022, 2023) for line, n in (("b", 3), ("a", 1))], "year line n"),
        origin="year", value="n", by="line", unit="ratio",
    )  # fmt: skip
    close((left * by_line).latest().values[:, 0], [180, 1080])


def test_units_follow_the_arithmetic():
    severity = PAID.classify(currency="USD") / COUNTS
    close(severity.latest().values, [10, 11, NAN])
    assert (severity.classification._unit_name, severity.classification.currency) == ("money per count", "USD")
    assert (severity * COUNTS).classification == PAID.classify(currency="USD").classification
    loss_ratio = PAID / ao.Vector.from_values([200] * 3, first_origin=2021)
    close(loss_ratio.incremental().to_matrix()[0], [0.5, 0.25, 0.15])
    close((np.float64(1) - loss_ratio).latest().values, [0.1, 0.175, 0.4])
    assert sum([PAID, PAID]) == -PAID * -2


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (lambda: PAID + PAID.incremental(), "cumulative and incremental"),
        (lambda: PAID + COUNTS, "money and count"),
        (lambda: PAID.classify(currency="USD") - PAID.classify(currency="EUR"), "USD and EUR"),
        (lambda: PAID.classify(currency="USD") / PAID.classify(currency="EUR"), "USD and EUR"),
        (lambda: PAID + PAID.classify(basis="report"), "accident periods and report periods"),
        (lambda: PAID * PAID, "unit='ratio'"),
        (lambda: PAID / COUNTS * PAID, "money per count by money"),
        (lambda: segmented({"a": PAID, "b": PAID}).age_to_age().sum(), "Ratios cannot be added"),
        (lambda: segmented({"a": PAID, "b": PAID}) + PAID, "split by line"),
        (lambda: PAID + PAID.latest(), "Triangle with a Diagonal"),
        (lambda: PAID + rows([[1, 2], [3]], "2023Q3"), "periods differ"),
        (lambda: PAID + rows([[1, 2, 3], [1, 2], [1]], year_end=6), "periods differ"),
        (lambda: PAID + rows([[1, 2, 3], [1, 2], [1]], 1), "periods differ"),
        (lambda: PAID + rows([[1] * 8, [1] * 4], 2022), "with_grain"),
        (lambda: PAID * np.array([1, 2, 3]), "labelled object"),
        (lambda: np.array([1, 2, 3]) * PAID, "labelled object"),
        (lambda: PAID.classify(measure="std_error").sum(), "Standard errors do not add"),
        (lambda: PAID.age_to_age().age_to_age(), "link ratios already"),
        (lambda: PAID.shift(0.5), "whole number"),
        (lambda: PAID.trend("5%"), "rate must be a number"),
        (lambda: 1 / PAID, "plain number by money"),
    ],
)
def test_nonsense_is_refused(operation, message):
    with pytest.raises(ao.ActuarialError, match=message):
        operation()


def test_vector_operations():
    vector = factors([2, 3, 4], ages=[12, 24, 36])
    close(vector.accumulate("product", from_end=True).values, [24, 12, 4])
    close(vector.accumulate().values, [2, 5, 9])
    close(vector.shift(1).values, [NAN, 2, 3])
    close(vector.with_values({24: 1, 48: 5}).values, [2, 1, 4, 5])
    close((vector + vector.reverse()).values, [4, 6, 8])
    assert vector.to_frame(wide=True).to_dict("records") == [{12: 2, 24: 3, 36: 4}]


def test_a_vector_from_a_frame_may_repeat_but_not_contradict():
    frame = table([(2021, 5), (2021, 5), (2023, 7)], "year premium")
    close(ao.Vector.from_frame(frame, origin="year", value="premium").values, [5, NAN, 7])
    with pytest.raises(ao.DataError, match="Row 1, column 'premium': origin 2021 is 6 here but 5 in row 0"):
        ao.Vector.from_frame(frame.assign(premium=[5, 6, 7]), origin="year", value="premium")


def test_a_segment_that_was_cut_away_is_unknown_not_nil():
    frame = table([(2021, 2022, "wc", 100), (2021, 2022, "gl", 900)], "loss paid line amount")
    paid = ao.Triangle.from_transactions(frame, origin="loss", date="paid", value="amount", by="line").cumulative()
    case = segmented(dict.fromkeys(["auto", "gl", "wc"], rows([[1, 2], [3]])))
    close((paid + case).latest().values, [[2, 3], [902, 3], [102, 3]])
    close((paid.select(line="wc") * 1 + case).latest().values, [[NAN, NAN], [NAN, NAN], [102, 3]])
