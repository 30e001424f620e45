"""Werner, "The United States Postal Service's New Role: Territorial Ratemaking"."""

import pytest

import actuarial_objects as ao
from actuarial_objects.pricing import (
    CodeDriftAudit,
    Crosswalk,
    Recoding,
    TerritoryAssignment,
    TerritoryPlan,
    TerritoryRelativities,
    TerritoryRestatement,
)
from tests.support import close, noted, table

ZIPS = {"A": (1, 1800, 550), "B": (1, 1750, 550), "C": (2, 750, 495), "D": (2, 1450, 495), "rest": (3, 30_000, 440)}
BY_TERRITORY = TerritoryRelativities(current={1: 1, 2: 0.9, 3: 0.8}, target_loss_ratio=1)
BY_ZIP = BY_TERRITORY.replace(dimension="zip", current={"A": 1, "B": 1, "C": 0.9, "D": 0.9, "rest": 0.8})
PLAN = TerritoryPlan(
    hierarchy=ao.Hierarchy(levels=["zip", "territory"], rows=[("A", 1), ("B", 1), ("C", 2), ("D", 2)]),
    effective="1994-01-01",
    catch_all=3,
)
CROSSWALK = Crosswalk(recodings=[Recoding(old="B", new="C", effective="1995-04-01", share=0.125, share_of_new=0.25)])
RESTATEMENT = TerritoryRestatement(
    crosswalk=CROSSWALK, dimension="zip", coded_at={"exposure": 0, "premium": 0, "loss": 0.5, "count": 0.5}
)


def experience(appendix="D", recoded=True):
    """Charts 1 and 2. The severity of 5,500 is inferred from the counts."""
    records = []
    for year in range(1994, 1999):
        records += [(z, t, year, e, e * rate, e * rate) for z, (t, e, rate) in ZIPS.items()]
        renewed, moved = recoded and year >= 1996, recoded and year >= 1995
        records.append((*(("C", 2) if renewed else ("B", 1)), year, 250, 250 * (495 if renewed else 550), 0))
        territory = 2 if renewed or (moved and appendix == "D") else 1
        records.append(("C" if moved else "B", territory, year, 0, 0, 250 * 550))
    frame = table(records, "zip territory year exposure premium loss").eval("count = loss / 5500")
    amounts = {name: name for name in ("exposure", "premium", "loss", "count")}
    return ao.Experience.from_frame(frame, by=["zip", "territory"], period="year", **amounts)


@pytest.mark.parametrize(
    ("appendix", "losses", "proposed", "change"),
    [
        ("C", [10_037_500, 5_857_500], [1.0000, 0.9064], [0, 0.01]),
        ("D", [9_900_000, 5_995_000], [0.9863, 0.9277], [-0.01, 0.03]),
    ],
)
def test_chart_3(appendix, losses, proposed, change):
    found = BY_TERRITORY.fit(experience(appendix)).summary()
    assert found["premium"].tolist() == [10_037_500, 5_816_250, 66_000_000]
    assert found["loss"].tolist() == [*losses, 66_000_000]
    assert found["proposed"].round(4).tolist() == [*proposed, 0.8]  # the paper prints two decimals
    assert found["change"].round(2).tolist() == [*change, 0]
    assert found[["exposure", "premium", "loss"]].sum().tolist() == [180_000, 81_853_750, 81_895_000]
    assert round(found["current"] @ found["exposure"] / 180_000, 4) == 0.8268
    assert found["count"][1] == {"C": 1065, "D": 1090}[appendix]


def test_chart_4():
    found = BY_ZIP.fit(experience()).summary()
    assert found[["premium", "loss"]].values[1:3].tolist() == [[5_087_500, 4_950_000], [2_227_500, 2_406_250]]
    assert found["count"].tolist() == [900, 900, 437.5, 652.5, 12_000]
    assert found["proposed"].round(4).tolist() == [1, 0.9730, 0.9722, 0.9, 0.8]
    assert found["change"].round(2).tolist() == [0, -0.03, 0.08, 0, 0]


def test_derived_rebasing():
    found = BY_TERRITORY.replace(base=1).fit(experience()).summary()
    assert found["proposed"].round(2).tolist() == [1, 0.94, 0.81]


def test_a_plan_on_the_recorded_zip_codes_gives_appendix_d():
    result = TerritoryAssignment(plans=[PLAN]).fit(experience("C"))
    assert result.experience.sum("territory") == experience("D").sum("territory")
    assert noted(result, "catch-all: rest")


def test_derived_frozen_boundaries_leave_no_distortion():
    frozen = TerritoryAssignment(plans=[PLAN], as_of="1994-01-01").fit(experience(recoded=False).by("zip"))
    found = BY_TERRITORY.fit(frozen.experience).summary()
    assert found["premium"].tolist() == [10_450_000, 5_445_000, 66_000_000]
    assert found["loss_ratio"].tolist() == [1, 1, 1]


def test_derived_restating_leaves_only_the_real_shortfall():
    """The moved 250 were charged 495 for three years, and cost 550."""
    found = RESTATEMENT.fit(experience().by("zip")).summary()
    close(found["exposure"], [9000, 5 * 1750, 5 * 1000, 7250, 150_000])
    close(found["loss"] - found["premium"], [0, 0, 41_250, 0, 0])
    earlier = RESTATEMENT.replace(as_of="1994-01-01").fit(experience().by("zip")).summary()
    close(earlier["exposure"], [9000, 5 * 2000, 5 * 750, 7250, 150_000])
    close(earlier[["premium", "loss"]].sum(), [81_853_750, 81_895_000])


def test_the_audit_finds_the_recoding_until_it_is_restated():
    audit = CodeDriftAudit(dimension="zip", threshold=0.1)
    found = audit.fit(experience()).summary()
    assert found[["finding", "zip", "period"]].values.tolist() == [["jumps", "B", 1996], ["jumps", "C", 1996]]
    close(found["change"], [-1 / 8, 1 / 3])
    assert audit.fit(RESTATEMENT.fit(experience()).experience).summary().empty
