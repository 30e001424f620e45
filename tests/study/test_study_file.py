import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.study import read_study
from tests.support import rows

STUDY = """
title = "Motor"
[data]
paid = "paid.csv"
exposure = { file = "premium.csv", add = true }

[methods.paid]
method = "ChainLadder"
development = { last = 2, exclude = [[2021, 12]], by_age = { 24 = { average = "simple" } } }
tail = 1.05

[methods.plan]
method = "BornhuetterFerguson"
development = { factors = [2.0, 1.25] }
loss_ratio = { values = [0.5, 0.6, 0.7], first_origin = 2021 }

[selection]
weights = { paid = 1 }
overrides = [{ origin = 2021, ultimate = 260, reason = "a reopened claim" }]
"""


@pytest.fixture
def read(tmp_path):
    (tmp_path / "paid.csv").write_text("AY,12,24,36\n2021,100,200,250\n2022,120,240,\n2023,80,,\n")
    (tmp_path / "premium.csv").write_text("Accident year,Premium\n2021,400\n2022,400\n2023,100\n2023,300\nTotal,1200\n")

    def reader(text):
        (tmp_path / "study.toml").write_text(text)
        return read_study(tmp_path / "study.toml")

    return reader


def test_a_description_gives_the_study_that_python_would(read):
    study = read(STUDY)
    development = r.Development(last=2, exclude=[(2021, 12)], by_age={24: r.AgeChoice(average="simple")})
    ratios = ao.Vector.from_values([0.5, 0.6, 0.7], first_origin=2021, unit="ratio")
    assert study.selection == r.UltimateSelection(
        methods={
            "paid": r.ChainLadder(development=development, tail=r.ConstantTail(factor=1.05)),
            "plan": r.BornhuetterFerguson(development=ao.Pattern.from_factors([2, 1.25]), loss_ratio=ratios),
        },
        weights={"paid": 1},
        overrides=[r.UltimateOverride(origin=2021, ultimate=260, reason="a reopened claim")],
    )
    assert (study.title, study.paid, study.exposure.values.tolist()) == (
        "Motor",
        rows([[100, 200, 250], [120, 240], [80]]),
        [400] * 3,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"ChainLadder"',
            '"os.system"',
            r"\[methods.'paid'\]: There is no method 'os.system'. The methods are .*chain-ladder",
        ),
        ("last = 2", "lats = 2", "development lats: there is no such setting"),
        ("last = 2", "last = 0", "development last: this must be 1 or more, not 0"),
        ("weights =", "weight =", r"\[selection\] has no key 'weight'"),
        ("paid = 1 ", "piad = 1 ", "there is a weight for 'piad'"),
        ('paid = "paid.csv"', "", "needs either paid"),
        ('"paid.csv"', '"nowhere.csv"', r"nowhere\.csv: cannot be read"),
        ('"paid.csv"', "5", "needs file ="),
        ("add = true", "ad = true", "no argument called 'ad'"),
        ("[data]", "[data", "not TOML"),
    ],
)
def test_a_mistake_is_named(read, old, new, message):
    with pytest.raises(ao.DataError, match=message):
        read(STUDY.replace(old, new))
