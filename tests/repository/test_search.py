import numpy as np
import pytest
from sqlalchemy import update

import actuarial_objects as ao
from actuarial_objects.repository import DamagedError, NotFoundError, StoreError, schema
from actuarial_objects.reserving import Mack
from tests.support import close, rows, segmented

BASE = rows([[100, 150], [110]], measure="paid")
GEOGRAPHY = ao.Hierarchy(
    levels=["state", "region", "country"],
    rows=[("CT", "East", "US"), ("NY", "East", "US"), ("CA", "West", "US"), ("ON", "Central", "Canada")],
)


def book(line, **states):
    return segmented({state: BASE * size for state, size in states.items()}, "state", measure="paid").with_members(
        line=line
    )


@pytest.fixture
def filled(repo):
    repo.save("geography", GEOGRAPHY)
    repo.save("auto", book("auto", CT=1, CA=2, ON=4))
    repo.save("wc", book("wc", NY=8, CA=16))
    repo.save("wc/counts", book("wc", NY=1).classify(measure="reported", unit="count"))
    repo.save("wc/mack", Mack().fit(repo.load("wc")))
    return repo


def names(found):
    return [match.name for match in found]


def test_find_by_class_measure_and_member(filled):
    assert names(filled.find(kind=ao.Result)) == names(filled.find(kind="MackResult")) == ["wc/mack"]
    assert names(filled.find(kind=ao.Matrix, measure="paid")) == ["auto", "wc"]
    assert names(filled.find(state="NY")) == ["wc", "wc/counts", "wc/mack"]
    assert [match.segments.rows for match in filled.find(state=["CA", "ON"], line="auto")] == [
        (("CA", "auto"), ("ON", "auto"))
    ]
    assert filled.find(state="CT", line="wc") == filled.find(colour="red") == []


def test_members_must_meet_in_one_segment_of_the_newest_version(repo):
    frame = segmented({"CT": BASE, "NY": BASE}, "state").to_frame()
    repo.save(
        "paid", ao.Triangle.from_frame(frame.assign(code=frame["state"].map({"CT": 1, "NY": 2})), by=["state", "code"])
    )
    assert (
        len(repo.find(state="CT", code=1)),
        len(repo.find(state="CT", code="1")),
        len(repo.find(state="CT", code=2)),
    ) == (1, 1, 0)
    repo.save("paid", BASE.with_members(state="CA"))
    assert repo.find(state="CT") == []


def test_find_by_generation_follows_the_hierarchys_versions(filled):
    filled.save("coast", BASE.with_members(region="West"))
    assert names(filled.find(region="West", kind="Triangle")) == ["auto", "coast", "wc"]
    assert names(filled.find(country="US", line="wc", region="East", measure="paid")) == ["wc", "wc/mack"]
    assert names(filled.find(country="Canada")) == ["auto"]
    first = filled.describe("geography")
    filled.save("geography", ao.Hierarchy(levels=["state", "country"], rows=[("NY", "Canada")]))
    assert names(filled.find(country="Canada", kind="Triangle")) == ["wc", "wc/counts"]
    assert names(filled.find(country="Canada", hierarchy=first)) == ["auto"]
    filled.save("sales", GEOGRAPHY)
    with pytest.raises(StoreError, match="pass hierarchy="):
        filled.find(country="Canada")


def test_roll_up_adds_across_objects(filled):
    assert filled.roll_up(measure="paid") == BASE * 31
    expected = segmented({"Central": BASE * 4, "East": BASE * 9, "West": BASE * 18}, "region", measure="paid")
    assert filled.roll_up(["auto", "wc"], by="region") == expected
    for chosen in (None, ["auto", "wc"]):
        close(
            filled.roll_up(chosen, by="line", where={"country": "US"}, measure="paid").latest().values[:, 1],
            [330, 2640],
        )


def test_a_roll_up_is_traced_to_its_parts(filled):
    filled.save("total", filled.roll_up(["auto", "wc"], by="country"))
    assert {step.name for step in filled.lineage("total")} == {"auto", "wc", "geography"}
    filled.save("west", filled.load("wc", where={"region": "West"}).sum())
    assert {step.name for step in filled.lineage("west")} == {"wc", "geography"}


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (book("wc", CA=1), "both cover line=wc, state=CA"),
        (BASE.with_members(line="wc"), "both cover line=wc"),
        (BASE.with_members(line="wc", country="US"), "both cover country=US, line=wc"),
        (BASE, "no dimension that tells them apart"),
        (book("gl", CA=1).classify(measure="incurred"), "one measure"),
        (book("gl", CA=1).classify(measure=None), "one with no name"),
        (book("gl", CA=1).as_of(2021), "valuation dates differ"),
        (book("gl", CA=1).incremental(), "cumulative and incremental"),
    ],
)
def test_roll_up_refuses_double_counting_and_nonsense(filled, extra, message):
    filled.save("extra", extra)
    with pytest.raises(ao.IncompatibleError, match=message):
        filled.roll_up(["wc", "extra"])


def test_roll_up_refuses_one_object_twice_and_nothing_at_all(filled):
    with pytest.raises(ao.IncompatibleError, match="count it twice"):
        filled.roll_up(["wc", "wc"])
    with pytest.raises(NotFoundError):
        filled.roll_up(measure="ceded")
    with pytest.raises(NotFoundError, match="state='NYY'"):
        filled.roll_up(measure="paid", where={"state": ["CT", "NYY"]})


def test_load_a_few_segments_a_part_or_the_latest_diagonal(filled):
    auto = filled.load("auto")
    assert filled.load("auto", where={"country": "US"}) == auto.select(state=["CA", "CT"])
    assert filled.load("auto", latest=True) == auto.latest()
    assert filled.load("wc/mack", part="reserve", where={"state": "NY"}) == filled.load("wc/mack").reserve.select(
        state="NY"
    )
    filled.save("ratios", auto.age_to_age())
    assert filled.load("ratios", where={"state": "ON"}) == auto.select(state="ON").age_to_age()
    with pytest.raises(ao.DataError, match="No segment has state='NY'"):
        filled.load("auto", where={"state": ["CT", "NY"]})
    with pytest.raises(StoreError, match="pass part="):
        filled.load("wc/mack", latest=True)


def test_a_partial_load_fetches_no_other_bytes(repo, engine):
    triangle = book("auto", CA=1, CT=2)
    repo.save("auto", triangle)
    # Every byte but CT's last diagonal is wiped, and the checks would refuse any that were fetched.
    kept = bytes(8) + triangle.cells[1, 1:].tobytes()
    with engine.begin() as connection:
        connection.execute(update(schema.cells).where(schema.cells.c.position == 0).values(cells=b"gone"))
        connection.execute(update(schema.segments).where(schema.segments.c.position == 0).values(members="gone"))
    assert repo.load("auto", where={"state": "CT"}) == triangle.select(state="CT")
    with engine.begin() as connection:
        connection.execute(update(schema.cells).where(schema.cells.c.position == 1).values(cells=kept))
    assert repo.load("auto", where={"state": "CT"}, latest=True) == triangle.select(state="CT").latest()
    with pytest.raises(DamagedError):
        repo.load("auto", where={"state": "CT"})


def test_more_members_than_one_statement_takes(repo):
    unit = ao.Triangle.from_rows([[1, 2], [3]])
    labels = ao.Segments(("policy", "line"), tuple((number, "wc" if number % 2 else "al") for number in range(2000)))
    repo.save("book", ao.Triangle(np.ones((2000, 3)), unit.layout, unit.classification, labels))
    (found,) = repo.find(policy=list(range(1000, 71_000)), line="wc")
    assert found.segments.members("policy") == tuple(range(1001, 2000, 2))
    assert len(repo.load("book", where={"policy": list(range(1500))}).segments) == 1500
    assert repo.roll_up(where={"policy": list(range(1500))}).cells.tolist() == [1500] * 3
    with pytest.raises(ao.DataError, match="policy='2000'"):
        repo.load("book", where={"policy": list(range(70_000))})
