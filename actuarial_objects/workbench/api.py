"""The JSON API. A study is named by the query's ``name``, since a name may hold slashes."""

import tempfile
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from .. import reports
from ..core.errors import DataError
from ..repository import Ancestor, Version
from ..study import Edit, Study
from ..study.changes import changes_between
from ..study.next_files import read_next
from ..study.settings import read_text
from ..study.study_file import judgements_of
from . import opening
from .desk import Desk
from .segments import members_of, plain, rows_of, segment_view

Answer = dict[str, Any]
_MOST_ROWS = 500
_TYPES = {"html": "text/html", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


class Edits(BaseModel):
    version: int = Field(description="The version of the study that the edits were made to.")
    edits: list[Edit] = Field(min_length=1, max_length=5000)


class Saving(BaseModel):
    reason: str
    onto: int | None = Field(None, description="A newer version, saved by someone else, to make the edits to.")


class Choices(BaseModel):
    title: str = "Reserve study"
    data: dict[str, dict[str, Any]] = Field(description="As the [data] of a study file.")
    grouping: dict[str, Any] = {}


class Description(BaseModel):
    upload: str
    description: str = Field(description="A study file, which may name only the upload's files.", max_length=10**6)


class NextData(BaseModel):
    version: int = Field(description="The version of the study that is being closed.")
    upload: str
    files: dict[str, Literal["losses", "incurred", "exposure", "closed_count", "reported_count", "study"]] = Field(
        description="What each file of the upload holds. A study file supplies selections, repairs and the statement."
    )
    valued_at: str | None = None
    note: str = ""


class Signing(BaseModel):
    version: int
    note: str = ""


def _version(found: Version) -> Answer:
    shown = {name: getattr(found, name) for name in ("name", "version", "author", "note")}
    signed = [
        {"author": each.author, "at": each.happened_at.isoformat(), "note": each.note} for each in found.sign_offs
    ]
    return {**shown, "saved_at": found.saved_at.isoformat(), "sign_offs": signed}


def _lineage(ancestors: list[Ancestor]) -> list[Answer]:
    """The nearest parts, and whatever has a name or came from outside, once each."""
    rows: dict[str, Answer] = {}
    for each in ancestors:
        if each.depth == 1 or each.name or each.read_from:
            shown = {name: getattr(each, name) for name in ("role", "kind", "name", "version")}
            shown["read_from"] = "; ".join(each.read_from)
            rows.setdefault(each.fingerprint, {**shown, "fingerprint": each.fingerprint[:12]})
    return list(rows.values())[:_MOST_ROWS]


def _changes(old: Study, new: Study) -> list[Answer]:
    return [dict(zip(("what", "before", "after"), row, strict=True)) for row in changes_between(old, new)]


class Api:
    """Each method is a route, and its docstring is that route's description."""

    def __init__(self, desk: Desk) -> None:
        self.desk, self.repo, self.uploads = desk, desk.repo, desk.uploads

    def router(self) -> APIRouter:
        router = APIRouter(prefix="/api")
        routes: dict[str, Any] = {
            "GET /studies": self.studies,
            "GET /study": self.study,
            "POST /study": self.open_study,
            "GET /segment": self.segment,
            "GET /claims": self.claims,
            "GET /draft": self.draft,
            "POST /draft": self.edit,
            "DELETE /draft": self.discard,
            "POST /undo": self.undo,
            "POST /save": self.save,
            "GET /close": self.last_close,
            "POST /close": self.close,
            "GET /history": self.history,
            "POST /sign-off": self.sign_off,
            "GET /report": self.report,
            "POST /uploads": self.new_upload,
            "GET /uploads/{upload}": self.proposal,
            "POST /uploads/{upload}/description": self.describe,
            "POST /trial": self.trial,
        }
        for route, function in routes.items():
            method, path = route.split()
            router.add_api_route(path, self.desk.in_turn(function), methods=[method])
        router.add_api_route("/uploads/{upload}/files", self.upload, methods=["PUT"])
        return router

    def studies(self) -> list[Answer]:
        """The newest version of each study."""
        return list(map(_version, self.desk.studies()))

    def study(self, name: str) -> Answer:
        """The saved statement, and the liability of each segment after the draft's edits."""
        opened, draft = self.desk.working(name)
        stated = opened.statement
        return {
            **_version(opened.version),
            "title": opened.study.title,
            "valuation": plain(opened.study.valuation),
            "dimensions": list(opened.study.paid.dimensions),
            "statement": rows_of(stated.summary()),
            "funding": rows_of(stated.funding.summary()) if stated.funding else None,
            "allocation": rows_of(stated.allocation.summary()) if stated.allocation else None,
            "basis": opened.basis,
            "warnings": opened.warnings,
            "draft_liability": rows_of(opened.preview.liability(draft.edits)) if draft.steps else None,
        }

    def open_study(self, name: str, body: Description) -> Answer:
        """Save a new study under a name that is not taken."""
        study = opening.study_from(self.uploads, body.upload, body.description)
        return _version(self.desk.close(name, 0, study, "opened in the workbench"))

    def segment(self, name: str, segment: int = 0) -> Answer:
        """One segment's patterns, methods and liability after the draft's edits. Segments are numbered from 0."""
        opened, draft = self.desk.working(name)
        return {"version": draft.version, **segment_view(opened, segment, draft.edits)}

    def claims(self, name: str, measure: str, origin: str, age: int, segment: int = 0) -> Answer:
        """The claims that moved a cell of the paid or incurred triangle: the largest moves, and how many there are."""
        study = self.desk.working(name)[0].study
        moved = study.movements(measure, origin, age, members_of(study, segment))
        return {"claims": rows_of(moved.head(_MOST_ROWS)), "count": len(moved), "change": plain(moved["change"].sum())}

    def draft(self, name: str) -> Answer:
        """The edits that are not saved, and as ``theirs`` whatever others have saved since they were begun."""
        (opened, draft), newest, theirs = self.desk.working(name), self.desk.open(name), None
        if newest.version.version != draft.version:
            versions = [_version(each) for each in self.repo.history(name) if each.version > draft.version]
            changes = _changes(opened.study, newest.study)
            theirs = {"version": newest.version.version, "versions": versions, "changes": changes}
        edits = [{**each.model_dump(mode="json"), "place": each.place, "text": str(each)} for each in draft.edits]
        return {"version": draft.version, "edits": edits, "theirs": theirs}

    def edit(self, name: str, body: Edits) -> Answer:
        """Add one step to the draft."""
        self.desk.edit(name, body.version, body.edits)
        return self.draft(name)

    def discard(self, name: str, place: str | None = None) -> Answer:
        """Drop the draft's edits at one ``place``, or all of them."""
        self.desk.discard(name, place)
        return self.draft(name)

    def undo(self, name: str) -> Answer:
        """Take back the draft's last step."""
        self.desk.undo(name)
        return self.draft(name)

    def save(self, name: str, body: Saving) -> Answer:
        """Save the draft as a new version. If someone else saved first the status is 409, and the draft is kept."""
        return _version(self.desk.save(name, body.reason, body.onto))

    def last_close(self, name: str) -> Answer | None:
        """The bridge and the checks of the close that led to the newest version; null at the first valuation."""
        if (result := self.desk.open(name).close) is None:
            return None
        tables = {"bridge": result.totals(), "bridge_by_origin": result.summary()}
        tables |= {"actual_and_expected": result.actual_versus_expected()}
        tables |= {
            part: getattr(result, part).to_frame() for part in ("ranking", "carried", "restatements", "findings")
        }
        dates = {"from": plain(result.inputs["previous"].valuation), "to": plain(result.study.valuation)}
        return {**dates, "warnings": list(result.warnings), **{part: rows_of(each) for part, each in tables.items()}}

    def close(self, name: str, body: NextData) -> Answer:
        """Close the study at the next valuation."""
        if self.desk.working(name)[1].steps:
            raise DataError("The study has edits that are not saved. Save or discard them before the next close.")
        paths = {self.uploads.file(body.upload, file): role for file, role in body.files.items()}
        losses = [path for path, role in paths.items() if role == "losses"]
        others: dict[str, Path] = {role: path for path, role in paths.items() if role != "losses"}
        if not losses or len(losses) + len(others) < len(paths):
            raise DataError("Give the next losses, and at most one file of each other kind.")
        changes, stored = {}, self.desk.open(name, body.version).study
        if (file := others.pop("study", None)) is not None:
            changes = judgements_of(opening.content_of(self.uploads, body.upload, read_text(file)), file, stored)
        changes |= read_next(stored, losses, others, body.valued_at or None, changes.get("selection"))
        return _version(self.desk.close(name, body.version, changes.pop("losses"), body.note, **changes))

    def history(self, name: str, version: int | None = None) -> Answer:
        """Every version; and for one of them, by default the newest, what it changed and what it rests on."""
        shown = self.desk.open(name, version)
        number = shown.version.version
        before = self.desk.open(name, number - 1) if number > 1 else None
        return {
            "versions": list(map(_version, self.repo.history(name))),
            "version": number,
            "changes": _changes(before.study, shown.study) if before else [],
            "totals": [plain({"version": e.version.version, **e.statement.total}) for e in (before, shown) if e],
            "lineage": _lineage(shown.lineage()),
        }

    def sign_off(self, name: str, body: Signing) -> Answer:
        """Record that the user stands behind a version."""
        return _version(self.desk.sign_off(name, body.version, body.note))

    def report(self, name: str, format: Literal["html", "xlsx"] = "html", version: int | None = None) -> Response:
        """The report or the workbook of a saved version, by default the newest."""
        opened = self.desk.open(name, version)
        write = reports.write_html if format == "html" else reports.write_excel
        with tempfile.TemporaryDirectory() as folder:
            write(opened.close or opened.study, path := Path(folder, f"report.{format}"), lineage=opened.lineage())
            content = path.read_bytes()
        file = quote(f"{opened.version.name.replace('/', '-')}-{opened.study.valuation}.{format}", safe="")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{file}"}
        return Response(content, media_type=_TYPES[format], headers=headers)

    def new_upload(self) -> Answer:
        """Begin an upload, which lasts as long as the workbench runs."""
        return {"upload": self.uploads.new()}

    async def upload(self, upload: str, name: str, request: Request) -> Answer:
        """Add a file, whose bytes are the request's body. An upload holds at most 200 MB."""
        await self.uploads.receive(upload, name, request.stream())
        return {"files": list(self.uploads.files(upload))}

    def proposal(self, upload: str) -> Answer:
        """The tables in an upload, and which of them a study would read."""
        return opening.proposal_for(self.uploads, upload)

    def describe(self, upload: str, body: Choices) -> Answer:
        """A study file that reads the chosen tables and columns."""
        return {"description": opening.description_of(self.uploads, upload, body.title, body.data, body.grouping)}

    def trial(self, body: Description) -> Answer:
        """What a study file gives, and the Shield's findings in its data. Nothing is saved."""
        return opening.trial_of(opening.study_from(self.uploads, body.upload, body.description))
