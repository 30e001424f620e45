"""``actuarial init``"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .output import say, say_warnings


def init(
    files: Annotated[
        list[Path],
        typer.Argument(help="Loss runs, triangles and exposure: files, or folders of them.", metavar="FILE..."),
    ],
    out: Annotated[Path, typer.Option(help="The study file to write. It must not exist yet.")] = Path("study.toml"),
) -> None:
    """Look at a client's files, and write a commented study file that runs as it stands."""
    from ..study.first_draft import write_draft
    from ..study.study_file import as_keys

    study, remarks = write_draft(files, out)
    for remark in remarks:
        say(f"Warning: {remark}")
    say_warnings(dict.fromkeys(text for each in study.triangles().values() for text in each.warnings), as_keys)
    count, parts = len(study.paid.segments), [*study.triangles(), *["exposure"] * (study.exposure is not None)]
    found = ", ".join(part.replace("_", " ") for part in parts)
    say(f"Wrote {out}. It reads {found} for {count:,} segment{'s' * (count > 1)}, valued at {study.valuation}.")
    say(f"Make your selections in it, and then:\n  actuarial close reserves.db NAME --study {out} --report report.html")
