import contextlib
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sqlalchemy import create_engine

from actuarial_objects.repository import ConflictError, Repository, StoreError
from actuarial_objects.samples import raa
from tests.support import rows

PRELUDE = """
import sys
import alembic.command, numpy as np
import actuarial_objects as ao
from actuarial_objects.repository import Repository

url, first = sys.argv[1], int(sys.argv[2])
unit = ao.Triangle.from_rows([[1] * n for n in range(30, 0, -1)])
segments = ao.Segments(("code",), tuple((n,) for n in range(int(sys.argv[3]))))

def triangle(value):
    return ao.Triangle(np.full((len(segments), 465), value), unit.layout, unit.classification, segments)

print("ready", flush=True)
sys.stdin.readline()
"""
RACER = """
with Repository(url) as repo:
    for value in range(first, first + 10):
        print(repo.save("paid", triangle(value)).version, value, flush=True)
"""
VICTIM = """
with Repository(url) as repo:
    for value in range(first, first + 1000):
        with repo.transaction():
            version = repo.save("paid", triangle(value)).version
            repo.save("twin", triangle(-value))
        sys.stdout.write(f"{version} {value}\\n")
        sys.stdout.flush()
"""


def start(script, url, firsts, segments):
    """Processes that have finished their imports, and each wait for a line before they go on."""
    commands = ([sys.executable, "-c", PRELUDE + script, url, str(first), str(segments)] for first in firsts)
    processes = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) for command in commands
    ]
    assert [process.stdout.readline() for process in processes] == ["ready\n"] * len(processes)
    return processes


def release(process):
    process.stdin.write("go\n")
    process.stdin.close()


def acknowledged(process):
    with process:
        return [tuple(map(int, line.split())) for line in process.stdout]


@pytest.mark.slow
def test_four_processes_race_to_create_a_store_and_lose_no_version(url):
    processes = start(RACER, url, range(100, 500, 100), segments=2)
    for process in processes:
        release(process)
    saves = [save for process in processes for save in acknowledged(process)]
    assert [process.returncode for process in processes] == [0] * 4
    assert sorted(version for version, _ in saves) == list(range(1, 41))
    with Repository(url) as repo:
        assert [repo.load("paid", version).cells[0, 0] for version, _ in saves] == [value for _, value in saves]
        assert repo.verify() == []


@pytest.mark.slow
def test_a_writer_killed_at_random_loses_no_acknowledged_save_and_leaves_no_half(url):
    moments, saves = random.Random(1), []
    for number, process in enumerate(start(VICTIM, url, range(1000, 9000, 1000), segments=300)):
        release(process)
        if number > 1:  # the first two may die while making the store
            saves.append(tuple(map(int, process.stdout.readline().split())))
        time.sleep(moments.uniform(0, 0.12))
        process.kill()
        saves += acknowledged(process)
    with Repository(url) as repo:
        assert repo.verify() == []
        assert len(repo.history("paid")) == len(repo.history("twin")) >= len(saves) >= 6
        for version, value in saves:
            assert np.unique(repo.load("paid", version).cells).tolist() == [value]
            assert np.unique(repo.load("twin", version).cells).tolist() == [-value]


def test_of_threads_that_expect_one_version_exactly_one_wins(repo):
    def attempt(value):
        with contextlib.suppress(ConflictError):
            return repo.save("paid", rows([[value]]), expected_version=0).version

    with ThreadPoolExecutor(6) as pool:
        assert [version for version in pool.map(attempt, range(6)) if version] == [1]


def test_a_failed_read_inside_a_transaction_loses_no_save(postgresql_url):
    engine = create_engine(postgresql_url)
    with Repository(postgresql_url, timeout=0.1) as repo:
        with engine.connect() as administrator, repo.transaction():
            repo.save("kept", raa())
            administrator.exec_driver_sql("LOCK TABLE ao_generations")
            with pytest.raises(StoreError, match="locked"):
                repo.find(state="CT")
        assert repo.load("kept") == raa()
    engine.dispose()
