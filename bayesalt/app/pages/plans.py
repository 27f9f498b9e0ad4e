"""The pages that size a test, and that say what a finished one has shown."""

from __future__ import annotations

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from bayesalt._types import Keywords
from bayesalt.app.forms import asking, planning
from bayesalt.app.forms.analysis import OF_THE_FIT
from bayesalt.app.forms.fields import Form, Values
from bayesalt.app.pages.site import Site, posted, values_of
from bayesalt.app.work import runs

_TITLES = {"plan": "Test plan", "shown": "Finished test"}


async def show(page: str, site: Site, request: Request) -> Response:
    values: Values = {}
    if page == "plan" and "fit" in request.query_params:
        run, _ = site.answered(request.query_params["fit"])
        asked = Form(run.request.values)
        if run.request.subject is not None:
            asking.conditions(asked, run.request.subject)
            asking.requirement(asked, run.request.subject)
        values = {each.name: each.values for each in asked} | {"fit": [run.id]}
    return form_page(site, page, values)


async def submit(page: str, site: Site, request: Request) -> Response:
    values = values_of(await posted(request))
    final = values.pop("action", []) == ["run"]
    form = Form(values, final=final)
    study, base = fill(site, page, form)
    if not (form.final and form.ready):
        return site.page("plan", page=page, form=form, base=base, notice="")
    if base is None:
        return await site.start(study, runs.Request(page, values))
    own = base.request
    return await site.start(study, runs.Request(page, values, own.subject, own.files))


def form_page(site: Site, page: str, values: Values, error: str = "", notice: str = "") -> Response:
    form = Form(values)
    _, base = fill(site, page, form)
    if error:
        form.blame(error)
    return site.page("plan", page=page, form=form, base=base, notice=notice)


def fill(site: Site, page: str, form: Form) -> tuple[Keywords, runs.Run | None]:
    """The study that the form gives, and the run whose fit it starts from."""
    title: Keywords = {"title": _TITLES[page]}
    if page == "shown":
        return title | planning.finished(form), None
    if not form.typed("fit"):
        return title | planning.to_be_run(form, None), None
    base, _ = site.answered(form.typed("fit"))
    if base.request.page != "analyse":
        raise HTTPException(404)
    study = {"title": f"Test plan: {base.study['title']}"}
    study |= {key: base.study[key] for key in OF_THE_FIT if key in base.study}
    return study | planning.to_be_run(form, base.request.subject), base
