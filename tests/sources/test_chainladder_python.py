import pytest

import actuarial_objects as ao
from actuarial_objects.samples import raa, simulated_book, taylor_ashe
from tests.support import NAN, close, rows

pytestmark = pytest.mark.filterwarnings("ignore")


cl = pytest.importorskip("chainladder")


def test_its_samples_convert():
    assert ao.from_chainladder(cl.load_sample("raa"), measure="incurred") == raa()
    assert ao.from_chainladder(cl.load_sample("raa").dev_to_val(), measure="incurred") == raa()
    quarterly = ao.from_chainladder(cl.load_sample("quarterly"), "paid")
    assert (quarterly.to_matrix().shape, str(quarterly.valued_at), quarterly.cells[0]) == ((12, 45), "2006-03-31", 3)
    with pytest.raises(ao.DataError, match="column=, one of incurred, paid"):
        ao.from_chainladder(cl.load_sample("quarterly"))


@pytest.mark.parametrize(
    "triangle",
    [
        rows([[0, 50, 60], [100, 150], [80]]),
        rows([[1, 2, 3], [4, 5], [6]], year_end=6, cumulative=False),
        rows([[10, 20, 30, 40, 44, 48], [15, 30]]),
        simulated_book().paid.classify(measure=None, currency=None),
    ],
)
def test_round_trip(triangle):
    assert ao.from_chainladder(ao.to_chainladder(triangle)) == triangle


def test_what_it_cannot_hold_is_refused_or_noted():
    theirs = ao.to_chainladder(rows([[5, None, 7], [1, 2], [3]]))
    close(ao.from_chainladder(theirs, missing="unknown").to_matrix()[0], [5, NAN, 7])
    assert "read as zero" in ao.from_chainladder(theirs).notes[0]
    with pytest.raises(ao.DataError, match="without a calendar"):
        ao.to_chainladder(taylor_ashe())
    with pytest.raises(ao.DataError, match="reads these periods differently"):
        ao.to_chainladder(rows([[20, 80, 100], [30, 120], [25]], valued_at="2023-06-30"))
    with pytest.raises(ao.DataError, match="not a pattern"):
        ao.from_chainladder(cl.load_sample("raa").link_ratio)
