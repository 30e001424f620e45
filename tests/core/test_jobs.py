import io
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.core import jobs
from tests.support import close


def uniform(generator, count):
    return generator.random(count)


def test_a_seed_gives_the_same_draws_with_any_number_of_workers():
    def draws(seed, executor=None):
        return np.concatenate([chunk for _, chunk in jobs.simulate(uniform, 1003, 10, seed, executor)])

    with ThreadPoolExecutor(3) as pool:
        assert draws(1).tobytes() == draws(1, pool).tobytes() != draws(2).tobytes()
    assert len(set(draws(1))) == 1003


def test_statistics_of_draws_with_ties():
    draws = ao.Draws(labels=pd.DataFrame({"year": [1]}), values=np.array([[0.0] * 8 + [10, 30]]))
    row = draws.summary(levels=[0.8, 0.85], tail_level=0.5).iloc[0]
    close(row[["mean", "p80", "p85", "tvar50", "simulation_error"]].tolist(), [4, 0, 10, 8, (840 / 9 / 10) ** 0.5])
    with pytest.raises(ao.DataError, match="between 0 and 1"):
        draws.quantile(95)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_and_not_in_a_pipe(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", -1)
    assert list(jobs.run_jobs(abs, [-1, -2, -3], description="Counting")) == [1, 2, 3]
    assert ("Counting" in stream.getvalue()) == terminal
    assert terminal or stream.getvalue() == ""
