"""The workbook comes back: what an actuary changed in it, as edits of the study or as the study's next version."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..core.errors import DataError
from .files import FilePath

if TYPE_CHECKING:
    import pandas as pd

    from ..repository import Repository
    from ..study import Edit, Study


@dataclass(frozen=True)
class SavedSelections:
    """What ``save_selections`` found in a workbook."""

    #: A row for each change, in the order in which they were made, with its ``effect`` on the liability.
    changes: pd.DataFrame
    #: Where the library's ultimates differ from those that the workbook showed.
    warnings: tuple[str, ...]


def read_selections(path: FilePath, study: Study, *, note: str = "") -> list[Edit]:
    """The changes that were typed into a workbook which was written from this study, for ``study.edit``.

    ``note`` is the reason for any change that has none beside it. A workbook of another study or version, text in
    a number's cell, or typing over a cell that is no input is an error that names the cell.
    """
    from .returned_workbook import ReturnedWorkbook

    return [each.edit for each in ReturnedWorkbook(path, study, None, note).typed]


def save_selections(repo: Repository, name: str, path: FilePath, *, note: str = "") -> SavedSelections:
    """Make a workbook's changes to the stored study ``name``, and save it with its reserves as a new version.

    An untouched workbook changes nothing, and after an error nothing is saved.
    """
    from ..study import close
    from .returned_workbook import ReturnedWorkbook

    if not hasattr(repo, "transaction"):
        raise DataError(f"Selections are saved in a Repository, not in a {type(repo).__name__}.")
    stored = repo.describe(name)
    last = repo.load(f"{name}/close") if f"{name}/close" in repo else None
    returned = ReturnedWorkbook(path, repo.load(stored), last, note)
    if returned.typed:
        settings = {"threshold": last.method.threshold} if last else {}
        note = note or f"Selections from {os.path.basename(path)}"
        close(repo, name, returned.edited, note=note, expected_version=stored.version, **settings)
    return SavedSelections(returned.changes(), returned.warnings())
