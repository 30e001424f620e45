"""Edits that are not saved yet. They are files of the user's own, since a store keeps only what was meant."""

from __future__ import annotations

import hashlib
from pathlib import Path

from pydantic import BaseModel, ValidationError

from ..core.errors import DataError
from ..reports.files import replacing
from ..study import Edit


class Draft(BaseModel):
    #: The version of the study that the edits were made to.
    version: int
    #: Each step is what one click, entry or paste did, and is undone as one.
    steps: list[list[Edit]] = []

    @property
    def edits(self) -> list[Edit]:
        """In order, without any that a later one at the same place replaces."""
        last: dict[str, Edit] = {}
        for edit in (edit for step in self.steps for edit in step):
            last.pop(edit.place, None)
            last[edit.place] = edit
        return list(last.values())


class Drafts:
    def __init__(self, folder: Path, store: str) -> None:
        self.folder, self.store = folder, store

    def _path(self, oid: str) -> Path:
        return self.folder / f"{hashlib.sha256(f'{self.store} {oid}'.encode()).hexdigest()[:32]}.json"

    def read(self, oid: str) -> Draft | None:
        path = self._path(oid)
        try:
            return Draft.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return None
        except ValidationError:
            raise DataError(f"The draft in {path} is damaged. Mend or remove that file.") from None

    def write(self, oid: str, draft: Draft | None) -> None:
        if draft is None or not draft.steps:
            self._path(oid).unlink(missing_ok=True)
            return
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(self._path(oid)) as scratch:
            scratch.write_text(draft.model_dump_json(), encoding="utf-8")
