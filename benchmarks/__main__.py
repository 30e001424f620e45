"""``python -m benchmarks [NAME...]`` runs every ``bench_*.py`` here, or the named ones, and prints one table."""

import importlib
import os
import platform
import sys
import warnings
from pathlib import Path


def main(names: list[str]) -> int:
    warnings.simplefilter("ignore")  # the peer's
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(names).difference(known):
        sys.exit(f"There is no benchmark {min(unknown)!r}; there are {', '.join(known)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Job | Ours | Against | Theirs | Ratio | Target | |\n|---|---|---|---|---|---|---|")
    met = True
    for name in names or known:
        for row in importlib.import_module(f"benchmarks.bench_{name}").run():
            print(row, flush=True)
            met &= row.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
