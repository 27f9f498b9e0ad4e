"""A run's figures and downloads, and the app's own styles and script."""

from __future__ import annotations

from importlib import resources

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response

from bayesalt.app import report_parts
from bayesalt.app.pages.site import Site
from bayesalt.app.words import in_page
from bayesalt.app.work.runs import zipped
from bayesalt.errors import BayesaltError

_STATIC = resources.files("bayesalt.app").joinpath("static")
_WRITTEN = ("report.html", "results.xlsx")


async def style(site: Site, request: Request) -> Response:
    own = _STATIC.joinpath("app.css").read_text(encoding="utf-8")
    return Response(report_parts.style() + own, media_type="text/css")


async def script(site: Site, request: Request) -> Response:
    return Response(_STATIC.joinpath("app.js").read_bytes(), media_type="text/javascript")


async def figure(site: Site, request: Request) -> Response:
    run, outcome = site.answered(request.path_params["id"])
    if (number := request.path_params["number"]) >= len(outcome["figures"]):
        raise HTTPException(404)
    try:
        return FileResponse(await site.runs.figure(run, number))
    except BayesaltError as error:
        raise HTTPException(500, in_page(str(error))) from None


async def download(site: Site, request: Request) -> Response:
    run, _ = site.answered(request.path_params["id"])
    name = request.path_params["name"]
    if name == "study.zip":
        file = await run_in_threadpool(zipped, run)
    elif name == "fit.nc" and run.fit is not None:
        file = run.fit
    elif name in _WRITTEN:
        try:
            file = await site.runs.written(run) / _WRITTEN[_WRITTEN.index(name)]
        except BayesaltError as error:
            raise HTTPException(500, in_page(str(error))) from None
    else:
        raise HTTPException(404)
    return FileResponse(file, filename=name)
