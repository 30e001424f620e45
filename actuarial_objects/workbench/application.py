"""Puts the guard, the API and the pages together, and turns the library's errors into answers."""

from __future__ import annotations

import os
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import typer
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import ValidationError

from ..core.errors import ActuarialError
from ..core.mistakes import in_plain_words
from ..repository import ConflictError, NotFoundError, Repository
from ..version import __version__
from .api import Api
from .desk import Desk
from .drafts import Drafts
from .guard import Guard
from .pages import Pages
from .uploads import TooLargeError

_STATUSES = {NotFoundError: 404, ConflictError: 409, TooLargeError: 413}
_UPLOADS_FOLDER = re.compile(r"""[^\s'"]*actuarial-workbench-\w+[/\\]\w+[/\\]""")


def application(repo: Repository, token: str, port: int, drafts: str | os.PathLike[str] | None) -> FastAPI:
    folder = Path(typer.get_app_dir("actuarial-objects"), "drafts") if drafts is None else Path(drafts)
    desk = Desk(repo, Drafts(folder, repo.location if "://" in repo.location else str(Path(repo.location).resolve())))
    api = Api(desk)
    pages = Pages(api)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        desk.uploads.close()

    def refused(request: Request, error: Exception) -> Response:
        status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)
        if request.url.path.startswith(("/api", "/part")):
            return JSONResponse({"error": _message(error)}, status)
        return pages.error(_message(error), status)

    # FastAPI's own pages of documentation load scripts from the network, so only the description is served.
    app = FastAPI(title="Actuarial workbench", version=__version__, docs_url=None, redoc_url=None, lifespan=lifespan)
    for kind in (ActuarialError, ValidationError, RequestValidationError):
        app.add_exception_handler(kind, refused)
    app.middleware("http")(Guard(token, port))
    app.include_router(api.router())
    app.include_router(pages.router())
    return app


def _message(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return " ".join(in_plain_words(error))
    if isinstance(error, RequestValidationError):
        return " ".join(f"{' '.join(map(str, each['loc'][1:]))}: {each['msg']}." for each in error.errors())
    return _UPLOADS_FOLDER.sub("", str(error)).encode(errors="replace").decode()
