"""``actuarial workbench``"""

from __future__ import annotations

import os
import secrets
import socket
import threading
import webbrowser
from typing import Annotated

import typer

from ..core.errors import ActuarialError
from .output import say
from .store import Store


def workbench(
    store: Store,
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 picks a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a store's studies in a browser, on this machine alone. The first line printed is the address."""
    from ..repository import Repository
    from ..workbench import MISSING_EXTRA, create_app

    try:
        import uvicorn
    except ModuleNotFoundError:
        raise ActuarialError(MISSING_EXTRA) from None

    token = secrets.token_urlsafe(24)
    with Repository(store) as repo, _listening(port) as listener:
        port = listener.getsockname()[1]
        app, address = create_app(repo, token=token, port=port), f"http://127.0.0.1:{port}/?token={token}"
        print(address, flush=True)
        say("Keep that address to yourself. Ctrl-C stops the workbench, and your drafts are kept.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(app, log_level="warning", access_log=False, proxy_headers=False, ws="none")
        uvicorn.Server(config).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise ActuarialError(f"Port {port} cannot be used: {reason}. --port 0 picks a free one.") from None
