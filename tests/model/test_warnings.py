"""Which of the notes of matrices, link ratios and Mack's model are warnings."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import ConstantTail, Development, Mack
from actuarial_objects.samples import raa


def rows(values, first=2021, **options):
    return ao.Triangle.from_rows(values, first_origin=first, **options)


PAID = rows([[100, 150, 180], [110, 165], [120]])
GAPPY = rows([[100, None, 180], [110, 165], [120]])
QUARTERS = rows([[1, 2, 3, 4], [1, 2, 3], [1, 2], [1]], "2021Q3")
INDEX = ao.Vector.from_values([100, 104, 109], first_period=2021, unit="ratio")


def by_line(**triangles):
    frame = pd.concat(triangle.to_frame().assign(line=line) for line, triangle in triangles.items())
    return ao.Triangle.from_frame(frame, origin="origin", valuation="valuation", value="value", by="line")


def diagonal(values, first, date):
    return ao.Diagonal.from_values(values, first_origin=first, valued_at=date)


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: PAID + rows([[1, 2], [3]], 2022), "cover different cells"),
        (lambda: by_line(a=PAID, b=GAPPY).sum(), "sums are unknown"),
        (lambda: PAID.append(diagonal([130, 90], 2023, "2024-12-31")), "lacks origin 2022"),
        (lambda: QUARTERS.with_grain(origin_grain="year"), "is incomplete"),
        (lambda: GAPPY.inflate(INDEX), "restated cells are unknown"),
        (lambda: rows([[0, 50, 60], [0, 40], [10]]).age_to_age().average(), "factor is taken as 1"),
        (lambda: Mack().fit(rows([[100, 150], [110]])), "standard error is unknown"),
        (lambda: Mack(development=Development(exclude_high=1)).fit(raa()), "lowers the standard error"),
    ],
)
def test_what_may_mislead_is_a_warning(make, text):
    assert any(text in warning for warning in make().warnings)


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: PAID.append(diagonal([1, 2, 3], 2021, "2025-12-31")), "no valuations between"),
        (lambda: PAID.age_to_age().average("simple", exclude_high=1), "Too few ratios"),
        (lambda: PAID.average(exclude_high=1), "Too few values"),
        (lambda: rows([[0, 50, 60], [10, 40], [10]]).age_to_age().average("simple"), "Ratios from zero"),
        (lambda: by_line(a=PAID, b=rows([[1, 2], [3]], 2022)).age_to_age().average(), "factor is taken as 1"),
        (lambda: Mack(tail=ConstantTail(factor=1.05)).fit(raa()), "tail's error is extrapolated"),
        (lambda: Mack().fit(rows([[5, 9, 11, 12], [0, 8, 9], [4, 9], [6]])), "Growth from zero"),
        (lambda: Mack().fit(rows([[5, 9, 11, 12], [-1, 8, 9], [4, 9], [6]])), "negative amount"),
    ],
)
def test_what_follows_a_stated_convention_is_only_a_note(make, text):
    made = make()
    assert any(text in note for note in made.notes)
    assert not any(text in warning for warning in made.warnings)
