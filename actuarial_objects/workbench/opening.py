"""From dropped files to a study: the tables that they hold, a description of them, and the Shield's findings."""

from __future__ import annotations

import tomllib
from typing import Any

from ..core.errors import DataError
from ..quality import QualityShield
from ..study import Study
from ..study.first_draft import drafted
from ..study.proposal import Proposal, propose
from ..study.settings import read_text
from ..study.study_file import study_of, with_files_named
from .segments import plain, rows_of
from .uploads import Uploads

_MOST_FINDINGS = 200


def proposal_for(uploads: Uploads, upload: str) -> dict[str, Any]:
    """The tables and columns that a study would read; or the study file, if one was dropped too."""
    files = uploads.files(upload)
    for name, path in files.items():
        if name.lower().endswith(".toml"):
            return {"description": read_text(path)}
    if not files:
        raise DataError("No file has been dropped yet.")
    return dict(plain(vars(propose(list(files.values()), uploads.folder(upload), whole=False))))


def description_of(uploads: Uploads, upload: str, title: str, data: dict[str, Any], grouping: dict[str, Any]) -> str:
    uploads.check(upload, with_files_named({"data": data, "grouping": grouping}))
    if not {"paid", "loss_runs"} & set(data):
        raise DataError("Choose the table of paid losses.")
    return drafted(Proposal(data, grouping), uploads.folder(upload) / "study.toml", title)[0]


def content_of(uploads: Uploads, upload: str, description: str) -> dict[str, Any]:
    try:
        content = tomllib.loads(description)
    except tomllib.TOMLDecodeError as error:
        raise DataError(f"The study file cannot be read: {error}.") from None
    uploads.check(upload, content)  # so that a database is refused for what it is, however else it is wrong
    uploads.check(upload, with_files_named(content))
    return content


def study_from(uploads: Uploads, upload: str, description: str) -> Study:
    return study_of(content_of(uploads, upload, description), uploads.folder(upload) / "study.toml")


def trial_of(study: Study) -> dict[str, Any]:
    """What the study would give, and what the Shield finds in its data after any repairs."""
    stated = study.state()
    if study.runs is not None:
        checked = QualityShield().fit(study.runs)
    else:
        others: dict[str, Any] = {name: each for name, each in study.triangles().items() if name != "paid"}
        checked = QualityShield().fit(study.paid, exposure=study.exposure, **others)
    return {
        "valuation": plain(study.valuation),
        "liability": rows_of(stated.summary()),
        "warnings": list(stated.warnings),
        "rules": rows_of(checked.by_rule()),
        "findings": rows_of(checked.summary().head(_MOST_FINDINGS).drop(columns="characteristic")),
    }
