"""The pages on which a table is given, and its study set up."""

from __future__ import annotations

import io

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from bayesalt import datasets
from bayesalt.app.examples import EXAMPLES
from bayesalt.app.folder import PASTED, Upload
from bayesalt.app.forms.analysis import Analysis, analysis
from bayesalt.app.forms.fields import Form, Values
from bayesalt.app.pages.site import Site, posted, values_of
from bayesalt.app.preview import preview
from bayesalt.app.work import runs

_MOST_EDITED = 2**20  # bytes of a pasted table that the page offers to edit


async def start(site: Site, request: Request) -> Response:
    return site.page("start", examples=EXAMPLES, error="")


async def load(site: Site, request: Request) -> Response:
    data = await posted(request)
    try:
        upload = await run_in_threadpool(_new_table, site, data)
    finally:
        await data.close()
    if upload is None:
        error = "cells" if "cells" in data else "file"
        return site.page("start", examples=EXAMPLES, error=error)
    return site.go_to("/analyse", table=upload.id)


async def show(site: Site, request: Request) -> Response:
    """That of a new table, of an example, or of an earlier run."""
    query = request.query_params
    values: Values = {"table": [query.get("table", "")]}
    if example := EXAMPLES.get(query.get("example", "")):
        with (path := datasets.path(example.dataset)).open("rb") as file:
            values = example.values | {"table": [site.folder.keep(path.name, file).id]}
    elif "run" in query:
        values = site.run(query["run"]).request.values
    return await form_page(site, values)


async def submit(site: Site, request: Request) -> Response:
    data = await posted(request)
    try:
        values = values_of(data)
        action = values.pop("action", [])
        values.pop("cells", None)
        first = await run_in_threadpool(_new_table, site, data)
        second = await run_in_threadpool(_file, site, data, "second-file")
    finally:
        await data.close()
    new = {name: [x.id] for name, x in (("table", first), ("second", second)) if x is not None}
    # A table that has changed is shown as it was read, before anything is run on it.
    final = action == ["run"] and all(values.get(name) == id for name, id in new.items())
    form = Form(values | new, final=final)
    found = await run_in_threadpool(_analysis, site, form)
    if not (final and form.ready):
        return _page(site, form, found)
    files = {name: str(path) for name, path in found.files.items()}
    shown = form.values | {each.name: list(each.values) for each in form}
    return await site.start(found.study, runs.Request("analyse", shown, found.subject, files))


async def form_page(site: Site, values: Values, error: str = "", notice: str = "") -> Response:
    form = Form(values)
    found = await run_in_threadpool(_analysis, site, form)
    if error.startswith(found.reading.upload.path.name):
        found.reading.problem = error
    elif error:
        form.blame(error)
    return _page(site, form, found, notice)


def _analysis(site: Site, form: Form) -> Analysis:
    if (upload := site.folder.upload(form.typed("table"))) is None:
        raise HTTPException(404)
    return analysis(form, upload, site.folder.upload(form.typed("second")))


def _page(site: Site, form: Form, found: Analysis, notice: str = "") -> Response:
    upload, cells = found.reading.upload, None
    if upload.name == PASTED and upload.path.stat().st_size < _MOST_EDITED:
        cells = upload.path.read_text(encoding="utf-8", errors="replace")
    table = preview(found.reading)
    return site.page(
        "analyse", form=form, table=table, name=upload.name, cells=cells, notice=notice
    )


def _new_table(site: Site, data: FormData) -> Upload | None:
    if upload := _file(site, data, "file"):
        return upload
    if isinstance(cells := data.get("cells"), str) and cells.strip():
        text = cells.replace("\r\n", "\n")
        return site.folder.keep(PASTED, io.BytesIO(text.encode(errors="replace")))
    return None


def _file(site: Site, data: FormData, name: str) -> Upload | None:
    file = data.get(name)
    if isinstance(file, UploadFile) and file.filename:
        return site.folder.keep(file.filename, file.file)
    return None
