"""Who is let in, and how much they may send. Every request passes here first."""

from __future__ import annotations

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bayesalt.data import limits

_FORM_BYTES = 2**16  # for the fields that arrive beside a table
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",  # with no referrer at all, a form's Origin would be null
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


class Guard:
    """The token is in every address, since a cookie would also go to this machine's other ports.

    ``launch`` is a second key, which leads to the token once.
    """

    def __init__(self, site: ASGIApp, port: int, token: str, launch: str | None = None) -> None:
        self.site, self.token, self.launch = site, token, launch
        suffix = "" if port == 80 else f":{port}"
        self.hosts = [name + suffix for name in ("127.0.0.1", "localhost")]
        self.most_bytes = limits.FILE_BYTES + _FORM_BYTES
        self.too_large = (
            f"The table is past the limit of {limits.FILE_BYTES // 2**20} MiB. Keep the columns "
            "that are needed, and merge equal rows under a count column."
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.site(scope, receive, send)
        arrived = 0

        async def counted() -> Message:
            nonlocal arrived
            message = await receive()
            arrived += len(message.get("body", b""))
            if arrived > self.most_bytes:
                raise HTTPException(413, self.too_large, {"Connection": "close"})
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._turned_away(scope) or self.site)(scope, counted, marked)

    def _turned_away(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        hosts, given = headers.getlist("host"), QueryParams(scope["query_string"]).get("token", "")
        if len(hosts) != 1 or hosts[0] not in self.hosts:
            return _refusal(403, "This is not the address that bayesalt app printed.")
        if any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return _refusal(403, "This request came from another site.")
        if self.launch and _same(given, self.launch):
            self.launch = None
            return RedirectResponse(f"/?token={self.token}", 303)
        if not _same(given, self.token):
            return _refusal(403, "Open the whole address that bayesalt app printed as it started.")
        length = headers.get("content-length", "")
        if length.isdecimal() and int(length) > self.most_bytes:
            return _refusal(413, self.too_large)
        return None


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


def _refusal(status: int, text: str) -> Response:
    """The connection is closed, so that the rest of a body is not waited for."""
    return PlainTextResponse(text, status, {"Connection": "close"})
