"""Every reader on a company's database, and a study from there to published results."""

import datetime as dt
import hashlib
import io
import traceback

import pandas as pd
import pytest
import sqlalchemy as sa

import actuarial_objects as ao
from actuarial_objects.policies import PolicyBook
from actuarial_objects.repository import Repository

MART = """
CREATE TABLE claims (claim_id text, line text, accident_date date, valued_at date, paid numeric(12, 2),
    case_reserve numeric(12, 2), claimant_id bigint, PRIMARY KEY (valued_at, claim_id));
INSERT INTO claims VALUES
    ('007', 'WC', '2021-03-01', '2021-12-31', 100, 50.25, 9007199254740993),
    ('B', 'WC', '2022-05-01', '2022-12-31', 120, 80, NULL),
    ('007', 'WC', '2021-03-01', '2022-12-31', 150, 10, 9007199254740993);
CREATE TABLE premium (year integer, premium numeric(10));
INSERT INTO premium VALUES (2021, 300), (2022, 320);
CREATE TABLE policies (policy_id text, effective date, expiry date, premium double precision);
INSERT INTO policies VALUES ('P1', '2021-07-01', '2022-07-01', 365)
"""
NEXT = """
INSERT INTO claims VALUES
    ('007', 'WC', '2021-03-01', '2023-12-31', 165, 0, 9007199254740993),
    ('B', 'WC', '2022-05-01', '2023-12-31', 180, 30, NULL),
    ('C', 'WC', '2023-05-01', '2023-12-31', 90, 70, 5);
INSERT INTO premium VALUES (2023, 400)
"""
CELLS = "SELECT accident_date, valued_at, sum(paid) AS paid FROM claims WHERE line LIKE 'W%' GROUP BY 1, 2; "
METHODS = """
[data.exposure]
table = "premium"

[methods.paid]
method = "ChainLadder"

[methods.expected]
method = "ExpectedLoss"
loss_ratio = 0.5
"""


def execute(engine, script):
    with engine.begin() as connection:
        for statement in script.split(";"):
            connection.exec_driver_sql(statement)


@pytest.fixture
def mart(engine):
    execute(engine, MART)
    return engine


@pytest.fixture
def secret_url(mart, url):
    """The server trusts us, so it passes over the password."""
    return url if url.startswith("sqlite") else mart.url.set(password="s3cret").render_as_string(hide_password=False)


def test_a_table_a_query_and_sqlalchemys_forms_of_them_read_alike(mart, url):
    table = sa.Table("claims", sa.MetaData(), autoload_with=mart)
    ordered = "select * from claims where claim_id <> 'a:b;' order by valued_at, claim_id -- as the key is"
    history = ao.read_loss_history("claims", connection=mart)
    assert history.triangle("incurred").cells.tolist() == [150.25, 160, 200]
    claim = history.latest().claim("007")
    assert (claim.claimant_id, claim.accident_date) == ("9007199254740993", dt.date(2021, 3, 1))
    with mart.connect() as connection:
        for source in ("CLAIMS", table, sa.select(table).order_by(*table.primary_key), ordered):
            for way in (url, connection):
                assert ao.read_loss_history(source, connection=way) == history, source
                assert ao.LossHistory.from_frame(source, connection=way) == history


def test_every_reader_takes_a_connection(mart):
    first = "SELECT claim_id, accident_date, paid FROM claims WHERE valued_at < '2022-01-01'"
    for read in (ao.read_loss_run, ao.LossRun.from_frame):
        assert read(first, connection=mart, valued_at="2021-12-31").claim("007").paid == 100
    for read in (ao.read_vector, ao.Vector.from_frame):
        assert read("premium", connection=mart).values.tolist() == [300, 320]
    for read in (ao.read_experience, ao.Experience.from_frame):
        expected = ao.Experience.from_frame(
            pd.DataFrame({"year": [2021, 2022], "premium": [300, 320]}), period="year", loss="premium"
        )
        assert read("premium", connection=mart, period="year", loss="premium") == expected
    cells = {"origin": "accident_date", "valuation": "valued_at", "value": "paid", "origin_grain": "year"}
    for read in (ao.read_triangle, ao.Triangle.from_frame):
        assert read(CELLS, connection=mart, cumulative=True, **cells).cells.tolist() == [100, 150, 120]
    assert ao.Triangle.from_snapshots(CELLS, connection=mart, **cells).cells.tolist() == [100, 150, 120]
    assert PolicyBook.from_frame("policies", connection=mart).to_frame()["premium"].tolist() == [365]
    payments = "SELECT claim_id, accident_date, valued_at AS transaction_date, paid FROM claims"
    assert ao.LossHistory.from_transactions(payments, connection=mart).latest().claim("007").paid == 250


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        ("claim", {}, "no table claim. It has claims, policies, premium"),
        ("SELECT nothing FROM claims", {}, "refused the query.*nothing"),
        ("SELECT * FROM claims WHERE paid < 0", {}, "no rows"),
        ("SELECT paid, paid FROM claims", {}, "two columns called paid"),
        ("SELECT 1; DELETE FROM claims", {}, "one SELECT"),
        ("WITH gone AS (SELECT 1) DELETE FROM claims RETURNING *", {}, "refused the query"),
        ("claims", {"sheet": "Data"}, "sheet= does not apply"),
    ],
)
def test_a_mistake_is_said_plainly_and_changes_nothing(mart, secret_url, source, keywords, message):
    with pytest.raises(ao.DataError, match=message) as caught:
        ao.read_loss_history(source, connection=secret_url, **keywords)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))
    assert len(pd.read_sql("SELECT * FROM claims", mart)) == 3


def test_a_database_that_is_not_there_is_not_made(tmp_path):
    with pytest.raises(ao.DataError, match="no database at"):
        ao.read_vector("premium", connection=tmp_path / "mart.db")
    assert list(tmp_path.iterdir()) == []


def test_check_and_reserve_take_a_table_or_a_query(secret_url, actuarial):
    status, _, said = actuarial(
        "check", "--database", secret_url, "--table", "claims", "--input", "exposure.table=premium"
    )
    assert (status, "Runs: 2; claim rows: 3" in said) == (0, True), said
    snapshots = ["--origin", "accident_date", "--valuation", "valued_at", "--value", "paid", "--claim-id", "claim_id"]
    for losses in (["--table", "claims", "--loss-runs"], ["--query", "SELECT * FROM claims", *snapshots]):
        status, out, said = actuarial(
            *("reserve", "--database", secret_url, *losses, "--input", "exposure.table=premium", "--format", "csv"),
            *("--method", "bornhuetter-ferguson", "--loss-ratio", 0.6, "--store", "own.db", "--name", "bf"),
        )
        assert status == 0, said
        assert pd.read_csv(io.StringIO(out))["reserve"].tolist() == pytest.approx([0, 320 * 0.6 / 3])
        lineage = actuarial("store", "lineage", "own.db", "bf")[1]
        assert "read from: table premium in " in lineage
        assert ("table claims in " if "--table" in losses else ": SELECT * FROM claims") in lineage
        assert "s3cret" not in lineage
    assert "not from both" in actuarial("reserve", "paid.csv", "--database", secret_url, "--table", "claims")[2]
    assert "--table or --query" in actuarial("reserve", "--database", secret_url)[2]


@pytest.mark.parametrize(
    "losses",
    [
        '[data.loss_runs]\ntable = "claims"',
        '[data.paid]\ntable = "claims"\norigin = "accident_date"\nvaluation = "valued_at"\nvalue = "paid"\n'
        'claim_id = "claim_id"',
    ],
    ids=["runs", "snapshots"],
)
def test_a_study_runs_from_a_table_to_published_results(mart, secret_url, actuarial, tmp_path, losses):
    (tmp_path / "study.toml").write_text(f'database = "{secret_url}"\n{losses}\n{METHODS}')
    status, _, said = actuarial("close", secret_url, "wc", "--study", "study.toml")
    assert status == 0, said
    execute(mart, NEXT)
    for expected in ("Saved as wc version 2", "nothing was changed"):
        status, _, said = actuarial("close", secret_url, "wc", "--database", secret_url)
        assert (status, expected in said) == (0, True), said
    assert actuarial("store", "publish", secret_url, "wc/reserves", "--to", secret_url)[0] == 0
    sql = "SELECT value FROM actuarial_results WHERE level = 'summary' AND figure = 'ultimate' ORDER BY origin"
    # The mean of the chain ladder, whose factors are 1.5 and 1.1, and of half the premium.
    ultimates = [(165 + 150) / 2, (198 + 160) / 2, (148.5 + 200) / 2]
    assert pd.read_sql(sql, mart)["value"].tolist() == pytest.approx(ultimates)
    assert "read from: table claims in " in actuarial("store", "lineage", secret_url, "wc")[1]
    for table in ("ao_contents", "ao_provenance", "ao_versions"):
        assert "s3cret" not in pd.read_sql(f"SELECT * FROM {table}", mart).to_csv()


def test_a_files_name_and_digest_are_recorded_and_are_no_part_of_the_content(tmp_path):
    text = b"Accident year,12,24\n2022,100,150\n2023,110,\n"
    for name in ("paid.csv", "copy.csv"):
        (tmp_path / name).write_bytes(text)
    source = f"paid.csv (SHA-256 {hashlib.sha256(text).hexdigest()})"
    with Repository(tmp_path / "store.db") as repo, Repository(":memory:") as other:
        saved = repo.save("paid", ao.read_triangle(tmp_path / "paid.csv"))
        assert (saved.source, saved.read_from) == (source, (source,))
        copy = other.save("copy", ao.read_triangle(tmp_path / "copy.csv"), source="the ledger")
        assert (copy.digest, copy.source, copy.read_from[0][:8]) == (saved.digest, "the ledger", "copy.csv")
        repo.save("reserve", ao.reserving.ChainLadder().fit(repo.load("paid") * 2))
        other.import_bundle(repo.location)
        assert {step.name: step.read_from for step in other.lineage("reserve")}["paid"] == (source,)
