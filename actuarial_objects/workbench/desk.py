"""What the workbench does to a store's studies. The API and the pages both go through it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar

from ..core.errors import DataError
from ..reports.subject import Subject
from ..repository import Ancestor, ConflictError, NotFoundError, Repository, Version
from ..reserving import UltimateSelectionResult
from ..study import CloseResult, Edit, Preview, Statement, StatementResult, Study, close
from .drafts import Draft, Drafts
from .uploads import Uploads

P = ParamSpec("P")
T = TypeVar("T")
#: What a close saves beside the study, under its name.
PARTS = ("reserves", "close", "statement")


@dataclass
class Opened:
    """One version of a study, with whatever has been worked out for it."""

    repo: Repository
    version: Version
    study: Study

    @cached_property
    def preview(self) -> Preview:
        return Preview(self.study)

    @cached_property
    def close(self) -> CloseResult | None:
        """The close that led to this version, if one did."""
        name = f"{self.version.name}/close"
        for each in reversed(self.repo.history(name)) if name in self.repo else ():
            result = self.repo.load(each)
            if isinstance(result, CloseResult) and result.study == self.study:
                return result
            if not isinstance(result, CloseResult) or result.study.valuation < self.study.valuation:
                break
        return None

    @cached_property
    def prior(self) -> Any:
        """The reserves at the last valuation."""
        return self.close and (self.close.inputs.get("prior") or self.close.inputs["previous"].reserve())

    @cached_property
    def statement(self) -> StatementResult:
        """As it was saved, since a later release may correct a method."""
        if self.close is not None:
            return self.close.statement or self.study.state(self.close.reserves)
        name = f"{self.version.name}/{'reserves' if self.study.statement == Statement() else 'statement'}"
        for each in reversed(self.repo.history(name)) if name in self.repo else ():
            stated = self.repo.load(each)
            stated = self.study.state(stated) if isinstance(stated, UltimateSelectionResult) else stated
            if isinstance(stated, StatementResult) and self.study._gave(stated):
                return stated
        return self.study.state()

    @cached_property
    def basis(self) -> dict[str, str]:
        return dict(Subject(self.close or self.study, None, ()).basis())

    @cached_property
    def warnings(self) -> list[str]:
        saved, today = (each.total["liability"] for each in (self.statement, self.preview.saved))
        changed = f"This release of the library gives a liability of {today:,.0f}, and {saved:,.0f} was saved."
        return [*[changed] * (abs(today - saved) > 0.5), *self.statement.warnings]

    def lineage(self) -> list[Ancestor]:
        """That of the results saved with this version, if it is the newest; and otherwise the study's own."""
        name = f"{self.version.name}/{'close' if self.close else 'reserves'}"
        is_newest = name in self.repo and self.repo.describe(self.version.name).version == self.version.version
        return self.repo.lineage(name if is_newest else self.version)


class Desk:
    """One person works at it, so a single lock keeps their requests in order."""

    def __init__(self, repo: Repository, drafts: Drafts) -> None:
        self.repo, self.drafts, self.uploads, self._lock = repo, drafts, Uploads(), threading.RLock()
        self._opened: dict[tuple[str, int], Opened] = {}

    def in_turn(self, function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def locked(*arguments: P.args, **keywords: P.kwargs) -> T:
            with self._lock:
                return function(*arguments, **keywords)

        return locked

    def studies(self) -> list[Version]:
        try:
            return list(self.repo.find(kind=Study))
        except NotFoundError:  # nothing has been saved yet, so there is no file
            return []

    def open(self, name: str, version: int | None = None) -> Opened:
        found = self.repo.describe(name, version)
        if (key := (found.oid, found.version)) not in self._opened:
            if not isinstance(study := self.repo.load(found), Study):
                raise DataError(f"{name!r} is a {found.kind}, not a study.")
            self._opened = dict(list(self._opened.items())[-3:]) | {key: Opened(self.repo, found, study)}
        self._opened[key].version = found  # which may have been signed off since
        return self._opened[key]

    def working(self, name: str) -> tuple[Opened, Draft]:
        """The version that is being edited, which is the newest unless a draft was begun on an older one."""
        newest = self.repo.describe(name)
        draft = self.drafts.read(newest.oid) or Draft(version=newest.version)
        return self.open(name, draft.version), draft

    def edit(self, name: str, version: int, edits: Sequence[Edit]) -> None:
        """A first edit may be to a version that someone has replaced since it was shown."""
        draft = self.working(name)[1]
        if draft.steps and version != draft.version:
            raise ConflictError(f"That edit was made to version {version}, and the draft to version {draft.version}.")
        self._keep(self.open(name, version), Draft(version=version, steps=[*draft.steps, list(edits)]))

    def undo(self, name: str) -> None:
        opened, draft = self.working(name)
        self.drafts.write(opened.version.oid, Draft(version=draft.version, steps=draft.steps[:-1]))

    def discard(self, name: str, place: str | None = None) -> None:
        """The whole draft, or its edits at one place."""
        opened, draft = self.working(name)
        steps = [[edit for edit in step if place not in (None, edit.place)] for step in draft.steps]
        self._keep(opened, Draft(version=draft.version, steps=list(filter(None, steps))))

    def _keep(self, opened: Opened, draft: Draft) -> None:
        opened.preview.total(draft.edits)  # An edit that cannot be fitted is refused, and the draft stays as it was.
        self.drafts.write(opened.version.oid, draft)

    def save(self, name: str, reason: str, onto: int | None = None) -> Version:
        """``onto`` is the newer version that the user has seen, and wants the draft made to."""
        opened, draft = self.working(name)
        if not draft.steps:
            raise DataError("There is nothing to save.")
        if not reason.strip():
            raise DataError("Give a reason for these changes.")
        base = opened if onto is None else self.open(name, onto)
        edits = [edit if edit.reason.strip() else edit.replace(reason=reason) for edit in draft.edits]
        saved = self.close(name, base.version.version, base.study.edit(edits), reason)
        self.drafts.write(opened.version.oid, None)
        return saved

    def close(self, name: str, expected: int, new: Any, note: str, **changes: Any) -> Version:
        """Save a study, or its next data, unless someone else has saved since version ``expected``."""
        close(self.repo, name, new, note=note, expected_version=expected, **changes)
        return self.repo.describe(name)

    def sign_off(self, name: str, version: int, note: str) -> Version:
        """With the newest version go the reserves, the close and the statement that were saved with it."""
        opened = self.open(name, version)
        if (draft := self.drafts.read(opened.version.oid)) is not None and draft.version == version:
            raise DataError("This version has edits that are not saved. Save or discard them before you sign it.")
        with self.repo.transaction():
            if self.repo.describe(name).version == version:
                for part in (f"{opened.version.name}/{part}" for part in PARTS if part != "close" or opened.close):
                    if part in self.repo:
                        self.repo.sign_off(self.repo.describe(part), note=note)
            return self.repo.sign_off(opened.version, note=note)
