"""The workbench: a store's studies in a browser, and the JSON API that its pages rest on."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from ..core.errors import ActuarialError

if TYPE_CHECKING:
    from fastapi import FastAPI

    from ..repository import Repository

__all__ = ["create_app"]

MISSING_EXTRA = "The workbench needs its extra: pip install 'actuarial-objects[workbench]'."


def create_app(repo: Repository, *, token: str, port: int, drafts: str | os.PathLike[str] | None = None) -> FastAPI:
    """The application, for a server on 127.0.0.1 at this port. It answers only requests that carry the token.

    Unsaved edits are kept in the folder ``drafts``, which is by default among the user's own settings.
    """
    try:
        from .application import application
    except ModuleNotFoundError as error:
        if error.name not in ("fastapi", "starlette"):
            raise
        raise ActuarialError(MISSING_EXTRA) from None
    if len(token) < 16:
        raise ActuarialError("The token must have at least 16 characters; secrets.token_urlsafe() makes one.")
    return application(repo, token, port, drafts)
