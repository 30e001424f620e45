"""A close beside other writers, and after many others."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.repository import ConflictError, Repository, frames, memos
from actuarial_objects.reserving import ChainLadder, UltimateSelection
from actuarial_objects.study import Close, Study, close
from tests.support import rows

STUDY = Study(paid=rows([[100, 200], [110]]), selection=UltimateSelection(methods={"paid": ChainLadder()}))
NEXT = rows([[100, 200, 220], [110, 230], [90]])


@pytest.fixture
def colleague(repo, url, monkeypatch):
    """Saves the study under a new title while the first close is being worked out, without waiting for a lock."""
    close(repo, "study", STUDY)
    titles, fit = ["Theirs"], Close.fit

    def interrupted(*arguments):
        with Repository(url, timeout=0.1, author="colleague") as other:
            while titles:
                other.save("study", STUDY.replace(title=titles.pop()))
        return fit(*arguments)

    monkeypatch.setattr(Close, "fit", interrupted)


def test_a_close_holds_no_lock_and_starts_again_from_a_colleagues_version(repo, colleague):
    assert close(repo, "study", NEXT).study.title == "Theirs"
    assert [repo.load(version).title for version in repo.history("study")] == [STUDY.title, "Theirs", "Theirs"]


def test_with_an_expected_version_it_says_who_saved_first(repo, colleague):
    with pytest.raises(ConflictError, match="version 2, saved by colleague"):
        close(repo, "study", NEXT, expected_version=1)
    assert ("study/close" in repo, repo.describe("study").version) == (False, 2)
    assert close(repo, "study", NEXT, expected_version=2).study.paid == NEXT


def run(year):
    """Claim n happened in 2015 + n, and pays 10 a year. The first is listed twice, and a line has two spellings."""
    claims = [0, *range(year - 2014)]
    frame = {
        "claim_id": claims,
        "accident_date": [f"{2015 + number}-06-01" for number in claims],
        "paid": [10.0 * (year - 2014 - number) for number in claims],
        "line": [("WC", "wc", "AL")[number % 3] for number in claims],
    }
    return ao.LossRun.from_frame(pd.DataFrame(frame), valued_at=f"{year}-12-31")


def test_a_close_unpacks_only_the_last_run_and_gives_what_all_the_runs_give(repo, monkeypatch):
    def study(last):
        return Study.from_loss_runs(ao.LossHistory(map(run, range(2015, last + 1))), STUDY.selection, by="line")

    close(repo, "study", study(2019))
    unpacked, unpack = [], frames.Parquet.frame
    monkeypatch.setattr(frames.Parquet, "frame", lambda self: unpacked.append(unpack(self)) or unpacked[-1])
    paid, afresh = close(repo, "study", run(2020)).study.paid, study(2020).paid
    assert [len(frame) for frame in unpacked if "paid" in frame] == [6]
    assert (paid, paid.notes, paid.warnings) == (afresh, afresh.notes, afresh.warnings)
    assert (paid.sum().latest().values.tolist(), len(paid.warnings) > 1) == ([120, 50, 40, 30, 20, 10], True)

    monkeypatch.setattr(memos, "__version__", "a later release")
    unpacked.clear()
    close(repo, "study", run(2021))
    assert sorted(len(frame) for frame in unpacked if "paid" in frame) == [2, 3, 4, 5, 6, 7]
