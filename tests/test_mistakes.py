"""Each mistake ends in a message that says what to do, with nothing lost.

Wrong columns and damaged files are tried in ``sources``, and a locked store and a full disk in ``repository``.
"""

import inspect
import itertools
import os
import signal
import threading
import time

import pandas as pd
import pytest
from sqlalchemy import Engine, event

import actuarial_objects as ao
from actuarial_objects import reports
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import Bootstrap, BornhuetterFerguson, ChainLadder, Mack
from actuarial_objects.samples import raa, simulated_book, taylor_ashe
from actuarial_objects.study import close, read_study
from tests.repository.test_round_trips import every_specimen
from tests.support import noted, rows


def results_within(value):
    if isinstance(value, ao.Result):
        yield value
    parts = value.to_state() if isinstance(value, ao.Record) else value
    for part in parts.values() if isinstance(parts, dict) else parts if isinstance(parts, tuple | list) else ():
        yield from results_within(part)


@pytest.fixture(scope="module")
def ours():
    """A result of each of the library's methods."""
    found = {
        type(result.method): result
        for result in results_within(every_specimen())
        if type(result.method).__module__.startswith("actuarial_objects")
    }
    assert len(found) > 80
    return found


def test_what_was_assumed_in_reading_any_input_reaches_the_result(ours):
    for result in ours.values():
        for name, data in result.inputs.items():
            if isinstance(data, ao.Matrix | ao.LossRun | ao.Experience):
                read = type(data).from_state({**data.to_state(), "notes": ("A guess.",)})
                assert noted(result.method.fit(**{**result.inputs, name: read}), "A guess."), (result.method, name)


def test_every_method_refuses_each_input_of_the_wrong_type(ours):
    wrong = ["paid.csv", pd.DataFrame({"a": [1.0, 2.0]}), [[1, 2], [3]], raa().latest(), Mack(), ao.Triangle]
    escaped = []
    for result in ours.values():
        for (name, right), value in itertools.product(result.inputs.items(), wrong):
            if type(value) is type(right):
                continue
            try:
                result.method.fit(**{**result.inputs, name: value})
                outcome = "accepted"
            except ao.ActuarialError:
                continue
            except Exception as error:
                outcome = repr(error)
            escaped.append((type(result.method).__name__, name, type(value).__name__, outcome))
    assert escaped == []
    for result in ours.values():
        executor = inspect.signature(result.method.fit).parameters.get("executor")
        assert executor is None or executor.kind is executor.KEYWORD_ONLY, result.method


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Mack().fit(raa().to_frame()), "needs a Triangle"),
        (lambda: Mack().fit(raa()).quantile("95%"), "such as 0.95"),
        (lambda: Bootstrap(simulations=10).fit(raa()).quantile(95), "such as 0.95"),
        (lambda: ao.Pattern.from_factors(1.5), "a list of numbers"),
        (lambda: ao.Pattern.from_developed(raa()), "not a Triangle"),
        (lambda: ao.Pattern.from_factors([1.5]).to_ultimate(18), "a list of months"),
        (lambda: ao.Pattern.from_factors([1.5]).with_tail([1.1, 1.2]), "one tail factor"),
        (lambda: Repository(":memory:").export(raa(), "bundle.db"), "name"),
        (lambda: reports.write_csv("out.csv", raa()), "not a table"),
        (lambda: close("reserves.db", "study", raa()), "a Repository"),
        (lambda: read_study(None), "path"),
        (lambda: raa() + taylor_ashe(), "The periods differ"),
        (lambda: raa() + raa().incremental(), "cumulative"),
        (
            lambda: BornhuetterFerguson(loss_ratio=0.6).fit(raa(), ao.Vector.from_values([1] * 10, first_origin=1982)),
            "no value for origin 1981",
        ),
    ],
)
def test_a_slip_is_named(mistake, message):
    with pytest.raises(ao.ActuarialError, match=message):
        mistake()


@pytest.mark.parametrize("triangle", [raa(), taylor_ashe(), simulated_book().paid], ids=["raa", "ta", "book"])
def test_increments_and_cumulative_values_passed_as_each_other_are_noted(triangle):
    def notes(values, cumulative):
        read = ao.Triangle.from_frame(values.to_frame(), by=list(triangle.dimensions), cumulative=cumulative)
        return [note for note in ChainLadder().fit(read).notes if "The values are taken as" in note]

    assert "increments need cumulative=False" in notes(triangle.incremental(), True)[0]
    assert "those need cumulative=True" in notes(triangle.cumulative(), False)[0]
    assert notes(triangle.incremental(), False) == notes(triangle.cumulative(), True) == []


def test_cumulative_rows_passed_as_increments_are_noted():
    assert noted(rows([[10, 15, 18, 19], [11, 16, 20], [12, 17], [13]], cumulative=False), "cumulative=True")


def test_ctrl_c_at_any_statement_of_a_save_leaves_the_store_as_it_was(actuarial, ctrl_c):
    raa().to_frame().to_csv("raa.csv", index=False)
    command = ("reserve", "raa.csv", "--store", "store.db", "--name", "raa")
    assert actuarial(*command, "--method", "chain-ladder")[0] == 0

    def interrupt(*_):
        if next(statements) == at:
            signal.raise_signal(signal.SIGINT)

    for at in itertools.count(0, 3):
        statements = itertools.count()
        event.listen(Engine, "after_cursor_execute", interrupt)
        try:
            status, _, errors = actuarial(*command)
        finally:
            event.remove(Engine, "after_cursor_execute", interrupt)
        with Repository("store.db", timeout=1) as repo:
            assert (len(repo.history("raa")), repo.verify()) == (1 if status else 2, [])
        if status == 0:
            break
        assert (status, errors.startswith("Interrupted."), at < 500) == (130, True, True), errors
    assert at > 10


def test_ctrl_c_inside_the_driver_does_not_lose_a_store_in_memory():
    def interrupt(cursor, statement, *_):
        if statement.startswith("INSERT"):
            raise KeyboardInterrupt

    with Repository(":memory:") as repo:
        repo.save("raa", raa())
        event.listen(repo._database.engine, "do_execute", interrupt)
        with pytest.raises(KeyboardInterrupt):
            repo.save("raa", raa() * 2)
        assert (repo.load("raa"), repo.verify()) == (raa(), [])


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_ends_the_wait_for_a_locked_store(url, ctrl_c):
    with Repository(url) as holder, Repository(url, timeout=120) as waiter:
        start = time.monotonic()
        with holder.transaction(), pytest.raises(KeyboardInterrupt):
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            waiter.save("raa", raa())
        assert time.monotonic() - start < 100, "The interrupt was noticed only when the wait had run out."
        assert waiter.save("raa", raa()).version == 1


def test_link_ratios_as_of_a_date_use_no_later_amount():
    paid = rows([[100, 150, 180], [110, 176], [120]])
    assert paid.age_to_age().as_of(2022).cells.tolist() == [1.5]


def test_a_bare_number_is_a_constant_tail():
    assert ChainLadder(tail=1.05) == ChainLadder(tail=ao.reserving.ConstantTail(factor=1.05))
