"""What every page needs: the templates, links that carry the token, and a posted form's values."""

from __future__ import annotations

from urllib.parse import urlencode

import jinja2
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse

from bayesalt._types import Keywords
from bayesalt.app.folder import Folder
from bayesalt.app.work import runs
from bayesalt.data import limits

_PATIENCE = 2.0  # seconds for which an answer is waited for, before its progress is shown


class Site:
    def __init__(self, folder: Folder, all_runs: runs.Runs, token: str) -> None:
        self.folder, self.runs, self.token = folder, all_runs, token
        self.templates = jinja2.Environment(
            loader=jinja2.PackageLoader("bayesalt.app"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self.templates.globals |= {"link": self.link, "most_bytes": limits.FILE_BYTES}

    def link(self, path: str, **query: str) -> str:
        return f"{path}?{urlencode({'token': self.token, **query})}"

    def page(self, name: str, status: int = 200, /, **content: object) -> HTMLResponse:
        return HTMLResponse(self.templates.get_template(f"{name}.html").render(content), status)

    def go_to(self, path: str, **query: str) -> RedirectResponse:
        return RedirectResponse(self.link(path, **query), 303)

    async def start(self, study: Keywords, request: runs.Request) -> RedirectResponse:
        run = self.runs.start(study, request)
        if run.fit is None or run.fit.exists():
            await self.runs.wait(run, _PATIENCE)
        return self.go_to(f"/runs/{run.id}")

    def run(self, id: str) -> runs.Run:
        if (run := self.runs.find(id)) is None:
            raise HTTPException(404)
        return run

    def answered(self, id: str) -> tuple[runs.Run, Keywords]:
        run = self.run(id)
        if "html" not in (outcome := run.outcome or {}):
            raise HTTPException(404)
        return run, outcome


async def posted(request: Request) -> FormData:
    """The caller closes it, if it may hold files."""
    return await request.form(max_files=4, max_fields=5000, max_part_size=limits.FILE_BYTES)


def values_of(data: FormData) -> dict[str, list[str]]:
    return {name: [x for x in data.getlist(name) if isinstance(x, str)] for name in data}
