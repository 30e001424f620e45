"""Lets in only the person who started the workbench, and no other page in their browser."""

from __future__ import annotations

import secrets
from collections.abc import Awaitable, Callable

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The token comes in the address or as a bearer token. After that, a cookie serves the workbench's own pages."""

    def __init__(self, token: str, port: int) -> None:
        self.token, self.cookie = token, f"actuarial-workbench-{port}"
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        in_address = self._is_token(request.query_params.get("token"))
        if (problem := self._problem(request, in_address)) is not None:
            return PlainTextResponse(problem, status_code=403, headers=_HEADERS)
        response = await answer(request)
        response.headers.update(_HEADERS)
        if in_address:
            response.set_cookie(self.cookie, self.token, httponly=True, samesite="strict")
        return response

    def _problem(self, request: Request, in_address: bool) -> str | None:
        # A host name of its own is how another site would reach this port as its own origin.
        if (host := request.headers.get("host")) not in self.hosts:
            return "The workbench answers only at 127.0.0.1."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The workbench answers only its own pages."
        if in_address or self._is_token(request.headers.get("authorization", "").partition(" ")[2]):
            return None
        # Cookies do not tell ports apart, so a page on another port of this machine would send ours too.
        own_page = request.headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        if own_page and self._is_token(request.cookies.get(self.cookie)):
            return None
        return "Open the address that `actuarial workbench` printed, with its token."

    def _is_token(self, given: str | None) -> bool:
        return given is not None and secrets.compare_digest(given.encode(errors="replace"), self.token.encode())
