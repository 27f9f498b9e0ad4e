"""Every address that the app answers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from bayesalt.app.folder import Folder
from bayesalt.app.pages import analyse, files, plans, results
from bayesalt.app.pages.site import Site
from bayesalt.app.work.runs import Runs

_ROUTES: tuple[tuple[str, str, Callable[..., Any]], ...] = (
    ("GET", "/", analyse.start),
    ("POST", "/", analyse.load),
    ("GET", "/analyse", analyse.show),
    ("POST", "/analyse", analyse.submit),
    ("GET", "/plan", partial(plans.show, "plan")),
    ("POST", "/plan", partial(plans.submit, "plan")),
    ("GET", "/shown", partial(plans.show, "shown")),
    ("POST", "/shown", partial(plans.submit, "shown")),
    ("GET", "/runs/{id}", results.show),
    ("GET", "/runs/{id}/progress", results.progress),
    ("POST", "/runs/{id}/cancel", results.cancel),
    ("POST", "/runs/{id}/ask", results.ask_again),
    ("POST", "/runs/{id}/waive", results.waive),
    ("GET", "/runs/{id}/figures/{number:int}", files.figure),
    ("GET", "/runs/{id}/files/{name}", files.download),
    ("GET", "/app.css", files.style),
    ("GET", "/app.js", files.script),
)
_TROUBLES = {
    400: "The form did not arrive whole. Go back, and send it again.",
    404: "There is no such page, table or run. They are kept until bayesalt app is stopped.",
    405: "This address takes a form. Go back, and send it from there.",
}
_FAULT = (
    "This is a fault in bayesalt itself. The window in which you started it has the details. "
    "Go back to find what you typed."
)


class Pages:
    def __init__(self, folder: Folder, runs: Runs, token: str) -> None:
        self.site = Site(folder, runs, token)
        self.routes = [
            Route(path, partial(handler, self.site), methods=[method], name=f"{method} {path}")
            for method, path, handler in _ROUTES
        ]
        self.errors: dict[Any, Callable[..., Any]] = dict.fromkeys(
            (HTTPException, ClientDisconnect, Exception), self._trouble
        )

    async def _trouble(self, request: Request, error: Exception) -> Response:
        if not isinstance(error, HTTPException):
            return self.site.page("trouble", 500, message=_FAULT)
        message = _TROUBLES.get(error.status_code, error.detail)
        response = self.site.page("trouble", error.status_code, message=message)
        response.headers.update(error.headers or {})
        return response
