"""``actuarial demo``"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..reserving import Mack
from ..samples import raa
from .output import Format, print_result


def demo(out: Annotated[Path, typer.Option(help="The folder for the demo's files.")] = Path("demo-output")) -> None:
    """Reserve the published RAA triangle, store the result and reopen it."""
    from ..repository import Repository

    out.mkdir(parents=True, exist_ok=True)
    triangle, store, table = raa(), out / "demo.db", out / "raa.csv"
    print(f"The RAA triangle (Reinsurance Association of America, 1991), in thousands of dollars\n\n{triangle}\n")
    with Repository(store) as repo, repo.transaction():
        repo.save("raa/incurred", triangle, note="as published", source="RAA (1991)", if_changed=True)
        saved = repo.save("raa/mack", Mack().fit(triangle), note="demo", if_changed=True)
    with Repository(store, create=False) as repo:
        print(f"Chain ladder reserves with Mack's standard errors, saved as {saved} and reopened from {store}\n")
        print_result(repo.load(saved), Format.table)
        print(f"\n{repo.replay(saved)}")
    if not table.exists():
        triangle.to_frame(wide=True).to_csv(table, index=False, float_format="%g")
    print(f"\nNext:\n  actuarial store lineage {store} raa/mack\n  actuarial reserve {table} --method mack")
