import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.repository import Repository
from actuarial_objects.samples import write_pool
from actuarial_objects.study import Edit, read_study
from actuarial_objects.study import close as close_study
from tests.support import close, rows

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
        ("tail = 1.05", 'tail = "1.05"', "tail: .*a number without quotation marks"),
        ("tail = 1.05", 'tail = "industry"', 'tail: this must be a number such as 1.05, or .*benchmark = "industry"'),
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


RUNS = """
[data]
loss_runs = "runs"
exposure.WC = { file = "exposure.csv", value = "Payroll", add = true, per = 100 }
exposure.AL = { file = "exposure.csv", value = "Miles", add = true, per = 1000 }

[[repairs]]
method = "drop-duplicates"

[grouping]
by = ["Coverage"]

[methods.Plan]
method = "expected-loss"
loss_ratio = { WC = 2, AL = 30 }

[statement]
funding = { trend = 0, loss_cost = { WC = 2, AL = 30 } }
allocation = { by = "Member" }
"""


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    folder = write_pool(tmp_path_factory.mktemp("pool"))
    (folder / "study.toml").write_text("valued_at = 2024-12-31\n" + RUNS)
    return folder


def test_repairs_exposure_bases_and_the_statement_are_carried_into_a_close(pool, actuarial):
    exposure = pd.read_csv(pool / "exposure.csv")
    exposure.assign(Payroll=exposure["Payroll"] * 2).query("Year == 2026").to_csv("later.csv", index=False)
    assert actuarial("close", "a.db", "pool", "--study", pool / "study.toml")[0] == 0
    assert actuarial("close", "a.db", "pool", pool / "runs/2025-04-30.csv", "--exposure", "later.csv")[0] == 0
    with Repository("a.db") as repo:
        study, stated = repo.load("pool"), repo.load("pool/statement")
    claims = pd.read_csv(pool / "runs/2024-12-31.csv", skiprows=2)[:-1]
    assert len(study.repair_log()) == claims.duplicated().sum() == 1
    close(study.incurred.diagonal("2024-12-31").values.sum(), claims.drop_duplicates()["Total Incurred"].sum())
    planned = exposure.query("Year == 2026")[["Miles", "Payroll"]].sum()
    close(stated.funding.summary()["funding"], [planned["Miles"] * 0.03, planned["Payroll"] * 2 * 0.02])
    assert "prior" in stated.allocation.summary()


def test_a_description_that_lacks_a_stored_selection_says_so(pool, actuarial):
    edit = Edit(what="override", where={"Coverage": "AL"}, origin=2020, value=2e6, reason="a lawsuit")
    with Repository("a.db") as repo:
        close_study(repo, "pool", read_study(pool / "study.toml").edit([edit]))
    status, _, said = actuarial("close", "a.db", "pool", "--study", pool / "study.toml", "--valued-at", "2025-04-30")
    assert status == 0 and "1 of the selections in pool version 1" in said and "a lawsuit" in said


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"drop-duplicates"', '"chain-ladder"', "repair 1: There is no method 'chain-ladder'.*drop-duplicates"),
        ("per = 100 ", "per = 0 ", r"\[data.exposure\].*per: this must be"),
        ("exposure.AL", "exposure.GL", "exposure has nothing for Coverage=AL"),
        ("trend = 0,", "trend = 4,", r"\[statement.funding\] trend: this must be a decimal"),
        ("[statement]", "[statement]\ndiscont = 0.03", "no key 'discont' \\(did you mean 'discount'"),
        ('method = "expected-loss"', 'method = "expected-loss"\npattern = "paid"', "the selection has no patterns"),
        ('method = "expected-loss"', 'method = "expected-loss"\ndevelopment = "ncci"', "no benchmark 'ncci'"),
        ("[data]", "valued_at = 2024-06-30\n[data]", "2024-06-30"),
    ],
)
def test_a_mistake_in_a_study_of_runs_is_named(pool, old, new, message):
    (path := pool / "wrong.toml").write_text(RUNS.replace(old, new))
    with pytest.raises(ao.DataError, match=message):
        read_study(path)


@pytest.mark.parametrize("change", ['grouping.where.line = "A"', "data.exposure.per = 100", ""])
def test_a_file_that_would_make_the_data_otherwise_is_not_applied_to_new_data(actuarial, tmp_path, change):
    cells = "origin,age,line,paid\n2021,12,A,100\n2021,24,A,200\n2022,12,A,120\n"
    (tmp_path / "old.csv").write_text(cells)
    (tmp_path / "new.csv").write_text(cells + "2021,36,A,250\n2022,24,A,240\n2023,12,A,80\n")
    (tmp_path / "premium.csv").write_text("origin,premium\n2021,400\n2022,400\n2023,400\n")
    text = (
        'data.paid = "old.csv"\ndata.exposure.file = "premium.csv"\ngrouping.by = "line"\nmethods.a.method = "mack"\n'
    )
    (tmp_path / "first.toml").write_text(text)
    (tmp_path / "next.toml").write_text(text.replace('"line"', '["line"]') + change)
    assert actuarial("close", "a.db", "book", "--study", "first.toml")[0] == 0
    status, _, said = actuarial("close", "a.db", "book", "new.csv", "--study", "next.toml")
    assert (status, "differs from the stored study" in said) == ((1, True) if change else (0, False))


def test_a_reader_gives_its_advice_as_a_key_that_mends_the_file(actuarial, tmp_path):
    (tmp_path / "run.csv").write_text("Claim No,Date of Loss,Paid\n1,2023-02-01,100\n")
    text = 'methods.a.method = "chain-ladder"\n[data.loss_runs]\nfile = "run.csv"\n'
    (tmp_path / "study.toml").write_text(text)
    said = actuarial("close", "a.db", "book", "--study", "study.toml")[2]
    (tmp_path / "study.toml").write_text(text + said.partition("such as ")[2].strip().rstrip("."))
    assert actuarial("close", "a.db", "book", "--study", "study.toml")[1].startswith("Liability at 2023-12-31")


@pytest.mark.parametrize(
    "losses",
    [
        'paid = { file = "run.csv", origin = "Date of Loss", date = "Valuation date", value = "Paid" }',
        'loss_runs = "run.csv"',
    ],
)
def test_the_equal_quarters_of_a_year_of_exposure_are_added(tmp_path, losses):
    (tmp_path / "run.csv").write_text("Claim No,Date of Loss,Valuation date,Paid\n1,2023-02-01,2023-12-31,100\n")
    (tmp_path / "premium.csv").write_text("Quarter,Premium\n" + "".join(f"2023Q{n},500\n" for n in (1, 2, 3, 4)))
    (tmp_path / "study.toml").write_text(f'data.{losses}\ndata.exposure = "premium.csv"\nmethods.a.method = "mack"')
    assert read_study(tmp_path / "study.toml").exposure.values.tolist() == [2000]


@pytest.mark.parametrize("line", ["grouping.by = 5", 'grouping.where = "WC"', 'data.paid.cumulative = "false"'])
def test_a_keyword_of_the_wrong_kind_is_named(tmp_path, line):
    (tmp_path / "study.toml").write_text(f'data.paid.file = "paid.csv"\nmethods.a.method = "mack"\n{line}')
    with pytest.raises(ao.DataError, match=f"{line.partition(' =')[0].rpartition('.')[2]} must be"):
        read_study(tmp_path / "study.toml")
