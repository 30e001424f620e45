import datetime as dt
import uuid

import pandas as pd
import pytest
from sqlalchemy import func, select

import actuarial_objects as ao
from actuarial_objects.repository import ConflictError, NotFoundError, Repository, StoreError, schema
from actuarial_objects.reserving import Mack
from actuarial_objects.samples import raa
from tests.support import segmented

PAID = raa()


def count(engine, table):
    with engine.connect() as connection:
        return connection.execute(select(func.count()).select_from(table)).scalar()


def test_versions_are_appended_with_their_records(repo, url):
    began = dt.datetime.now(dt.UTC)
    first = repo.save("wc/paid", PAID, note="year end", source="ledger", confidentiality="internal")
    second = repo.save("wc/paid", PAID * 2, author="colleague")
    assert (first.version, second.version, second.oid, uuid.UUID(first.oid).version) == (1, 2, first.oid, 4)
    with Repository(url) as reopened:
        assert reopened.history("wc/paid") == [first, second]
        assert reopened.load("wc/paid") == reopened.load(first.oid) == PAID * 2
        assert reopened.load("wc/paid", version=1) == reopened.load(first) == PAID
    assert (first.author, first.note, first.source, first.confidentiality) == (
        "tester",
        "year end",
        "ledger",
        "internal",
    )
    assert (second.author, second.kind, second.library_version) == ("colleague", "Triangle", ao.__version__)
    assert began <= first.saved_at < second.saved_at <= dt.datetime.now(dt.UTC)


def test_load_as_the_store_stood(repo):
    first = repo.save("paid", PAID)
    second = repo.save("paid", PAID * 2)
    repo.rename("paid", "old")
    repo.save("paid", PAID * 3)
    assert repo.load("paid", as_of=first.saved_at) == PAID
    assert repo.load("paid", as_of=pd.Timestamp(second.saved_at)) == PAID * 2
    assert repo.load("paid", as_of=pd.Timestamp("2100-01-01")) == repo.load("paid", as_of=dt.date.today()) == PAID * 3
    with pytest.raises(NotFoundError, match="as of 2001-01-01"):
        repo.load("paid", as_of="2001-01-01")


def test_identical_content_is_stored_once(repo, engine):
    repo.save("paid", PAID)
    repo.save("mack", Mack().fit(PAID))
    before = [count(engine, table) for table in (schema.contents, schema.cells, schema.blobs)]
    assert repo.save("paid", raa()).version == 2
    repo.save("copy", raa())
    repo.save("again", Mack().fit(raa()))
    assert [count(engine, table) for table in (schema.contents, schema.cells, schema.blobs)] == before
    assert repo.save("paid", raa(), if_changed=True).version == 2


def test_rename_and_retire_lose_no_history(repo):
    saved = repo.save("paid", PAID)
    repo.save("other", PAID)
    with pytest.raises(ConflictError, match="belongs to another"):
        repo.rename("paid", "other")
    repo.rename("paid", "wc/paid", note="tidying")
    with pytest.raises(NotFoundError, match="renamed 'wc/paid'"):
        repo.load("paid")
    repo.retire("wc/paid")
    assert [found.name for found in repo.find()] == ["other"]
    assert len(repo.find(retired=True)) == 2
    assert repo.load(saved.oid) == repo.load("wc/paid", 1) == PAID
    for attempt in (lambda: repo.load("wc/paid"), lambda: repo.save("wc/paid", PAID)):
        with pytest.raises(StoreError, match="retired"):
            attempt()
    repo.restore("wc/paid")
    assert repo.save("wc/paid", PAID).version == 2
    assert [event.action for event in repo.events(saved)] == ["created", "renamed", "retired", "restored"]
    assert repo.verify() == []


def test_sign_off(repo):
    first = repo.save("paid", PAID)
    repo.save("paid", PAID * 2)
    with pytest.raises(NotFoundError, match="signed-off"):
        repo.load("paid", signed_off=True)
    with pytest.raises(StoreError, match="which version"):
        repo.sign_off("paid")
    repo.sign_off(first, author="signer", note="reviewed")
    assert [[(e.author, e.note) for e in v.sign_offs] for v in repo.history("paid")] == [[("signer", "reviewed")], []]
    assert repo.load("paid", signed_off=True) == PAID


def test_an_expected_version_stops_a_blind_overwrite(repo):
    repo.save("paid", PAID, expected_version=0)
    repo.save("paid", PAID * 2, expected_version=1, author="quicker")
    for stale in (0, 1):
        with pytest.raises(ConflictError, match="version 2, saved by quicker"):
            repo.save("paid", PAID * 3, expected_version=stale)
    assert len(repo.history("paid")) == 2


def test_a_transaction_keeps_all_or_nothing(repo, url, engine):
    with pytest.raises(KeyboardInterrupt), repo.transaction():
        repo.save("a", PAID)
        assert repo.load("a") == PAID
        raise KeyboardInterrupt
    assert (repo.find(), count(engine, schema.contents)) == ([], 0)
    with Repository(url) as other:
        with repo.transaction():
            repo.save("a", PAID)
            with pytest.raises(ConflictError):
                repo.save("a", PAID * 2, expected_version=7)
            repo.save("b", PAID)
            assert other.find() == []
        assert [(found.name, found.version) for found in other.find()] == [("a", 1), ("b", 1)]


def test_a_writer_that_waits_too_long_is_told(repo, url):
    with (
        Repository(url, timeout=0.05) as other,
        repo.transaction(),
        pytest.raises(StoreError, match="locked by another"),
    ):
        other.save("paid", PAID)


AWKWARD = [
    'O\'Brien "& Sons"',
    "100%",
    "1_0%",
    "%s %(x)s :name ?",
    "Côte d\u2019Azur",
    "'); DROP TABLE ao_cells; --",
    "007",
    "a\\b",
]


def test_names_and_members_stay_text(repo):
    triangle = segmented(dict.fromkeys([*AWKWARD, "x" * 5000, "two\nlines"], PAID), AWKWARD[0])
    for text in AWKWARD:
        repo.save(text, triangle, note=text, author=text)
    assert sorted(found.name for found in repo.find()) == sorted(AWKWARD)
    for text in AWKWARD:
        assert repo.load(text) == triangle
        assert (repo.describe(text).note, repo.describe(text).author) == (text, text)
    for (member,) in triangle.segments.rows:
        assert repo.find({AWKWARD[0]: member})[0].segments.rows == ((member,),)
    for near_miss in ("%", "1%", "7", "cote d\u2019azur", "x" * 4999):
        assert repo.find({AWKWARD[0]: near_miss}) == []
    assert repo.verify() == []


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda repo: repo.load("piad"), "nearest names are 'paid'"),
        (lambda repo: repo.load("paid", 3), "has versions 1 to 1"),
        (lambda repo: repo.load("paid", as_of="last year"), "not a date"),
        (lambda repo: repo.save("", PAID), "printable characters"),
        (lambda repo: repo.save("a\0b", PAID), "NUL"),
        (lambda repo: repo.save(PAID, "paid"), "the name comes first"),
        (lambda repo: repo.save("frame", PAID.to_frame()), "DataFrame cannot be saved"),
        (lambda repo: repo.replay("paid"), "only a result"),
        (lambda repo: repo.diff("paid"), "nothing before it"),
    ],
)
def test_mistakes_are_explained_and_change_nothing(repo, attempt, message):
    saved = repo.save("paid", PAID)
    with pytest.raises(StoreError, match=message):
        attempt(repo)
    assert [found.digest for found in repo.find()] == [saved.digest]
