"""The CPU time of whole runs of the command, against a process that only imports pandas."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from actuarial_objects.samples import raa
from benchmarks.inputs import cas_frame
from benchmarks.measuring import Row

ROUNDS = 7


def cpu_seconds(arguments: list[str], folder: str) -> float:
    """Bytecode is cached, as it is once a package is installed."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = str(Path(folder, "bytecode"))
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def run():
    command = ["-m", "actuarial_objects"]
    jobs = [["-c", "import pandas"], [*command, "--help"], [*command, "reserve", "raa.csv"]]
    book = [*command, "reserve", "cas.csv", "--origin", "AccidentYear", "--valuation", "DevelopmentYear"]
    book += ["--value", "CumPaidLoss", "--by", "GRCODE", "--by", "LOB", "--cumulative", "--method", "mack"]
    jobs.append([*book, "--report", "book.html", "--report", "book.xlsx"])
    with tempfile.TemporaryDirectory() as folder:
        raa().to_frame().to_csv(Path(folder, "raa.csv"), index=False)
        cas_frame().to_csv(Path(folder, "cas.csv"), index=False)
        rounds = [[cpu_seconds(job, folder) for job in jobs] for _ in range(1 + ROUNDS)]
    pandas, listing, reserving, reporting = map(statistics.median, zip(*rounds[1:], strict=True))
    yield Row("`actuarial --help`, CPU time", listing, "Importing pandas", pandas, at_most=0.6)
    yield Row("`actuarial reserve` on one triangle, CPU time", reserving, "Importing pandas", pandas, at_most=2)
    yield Row("The same on 779 triangles, with both reports", reporting, "Importing pandas", pandas, at_most=12)
