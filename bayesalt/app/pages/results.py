"""A run's page: its progress, and then its answer with the forms that ask again."""

from __future__ import annotations

from dataclasses import replace

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from bayesalt._types import Keywords
from bayesalt.app import report_parts
from bayesalt.app.forms import asking
from bayesalt.app.forms.analysis import OF_THE_FIT
from bayesalt.app.forms.fields import Field, Form, Values, code
from bayesalt.app.pages import analyse, plans
from bayesalt.app.pages.site import Site, posted, values_of
from bayesalt.app.words import in_page
from bayesalt.app.work.runs import Run
from bayesalt.verdict.objections import CODES

_CANCELLED = "The run was cancelled. Everything that you gave is still here."


async def show(site: Site, request: Request) -> Response:
    run = site.run(request.path_params["id"])
    if going := site.runs.under_way.get(run.id):
        return site.page("progress", run=run, going=going)
    outcome, own = run.outcome or {}, run.request
    if "html" in outcome:
        return _answer(site, run, outcome, Form(own.values))
    error, notice = outcome.get("error", ""), _CANCELLED * ("cancelled" in outcome)
    if own.page != "analyse":
        return plans.form_page(site, own.page, own.values, error, notice)
    # Back to the whole form, so that no earlier verdict stands beside a question that has none.
    return await analyse.form_page(site, own.values, error, notice)


async def progress(site: Site, request: Request) -> Response:
    """It replies when the run ends, or else after a second."""
    run = site.run(request.path_params["id"])
    await site.runs.wait(run, 1)
    if going := site.runs.under_way.get(run.id):
        return JSONResponse({"stage": going.stage, "seconds": going.seconds})
    return JSONResponse({"stage": None})


async def cancel(site: Site, request: Request) -> Response:
    run = site.run(request.path_params["id"])
    await site.runs.cancel(run)
    return site.go_to(f"/runs/{run.id}")


async def ask_again(site: Site, request: Request) -> Response:
    """A waiver was given for one question, so it does not pass to the next."""
    run, outcome = _analysed(site, request)
    typed = values_of(await posted(request))
    probe = Form({})
    asking.questions(probe, run.request.subject or asking.Subject())
    asked = {each.name: typed[each.name] for each in probe if each.name in typed}
    form = Form({**run.request.values, **asked}, final=True)
    tables = asking.questions(form, run.request.subject or asking.Subject())
    if not form.ready:
        return _answer(site, run, outcome, Form(form.values, final=True))
    study = {key: run.study[key] for key in ("title", *OF_THE_FIT) if key in run.study}
    return await site.start(study | tables, replace(run.request, values=form.values))


async def waive(site: Site, request: Request) -> Response:
    run, outcome = _analysed(site, request)
    typed = values_of(await posted(request))
    form, accepted = _waivers(outcome, typed)
    if not form.ready or "requirement" not in run.study:
        return _answer(site, run, outcome, Form(run.request.values), form)
    need = {key: value for key, value in run.study["requirement"].items() if key != "accept"}
    need |= {"accept": accepted} if accepted else {}
    return await site.start(run.study | {"requirement": need}, run.request)


def _analysed(site: Site, request: Request) -> tuple[Run, Keywords]:
    run, outcome = site.answered(request.path_params["id"])
    if run.request.page != "analyse":
        raise HTTPException(404)
    return run, outcome


def _waivers(outcome: Keywords, typed: Values | None) -> tuple[Form, list[str]]:
    """Only a reason that this answer gave can be waived, and only with a second tick."""
    reasons: dict[str, str] = {}
    for name, text in (*outcome["waived"], *outcome["reasons"]):
        if name in CODES:
            reasons[name] = f"{reasons.get(name, '')} {in_page(text)}".strip()
    before = list(dict.fromkeys(name for name, _ in outcome["waived"]))
    form = Form({"accept": list(map(code, before))} if typed is None else typed, final=True)
    if not reasons:
        return form, []
    entry = Field("accept", "Reasons to set aside", needed=typed is not None and not before)
    accepted = form.ticks("waive", entry, [(text, name) for name, text in reasons.items()])
    words = "I waive these on my own authority. The verdict and the report will say so."
    entry = Field("authority", "Your decision")
    if not form.ticks("waive", entry, [(words, True)]) and set(accepted) - set(before):
        entry.error = "Tick this too, if you mean to waive them."
    return form, accepted


def _answer(
    site: Site, run: Run, outcome: Keywords, form: Form, waivers: Form | None = None
) -> Response:
    page, base = run.request.page, None
    parts = report_parts.parts(outcome["html"], outcome["figures"])
    if page == "analyse":
        asking.questions(form, run.request.subject or asking.Subject())
        waivers = waivers or _waivers(outcome, None)[0]
    else:
        _, base = plans.fill(site, page, form)
    return site.page(
        "answer",
        run=run,
        page=page,
        form=form,
        base=base,
        waivers=waivers,
        header=report_parts.header(outcome["html"]),
        contents=report_parts.contents(outcome["html"]),
        plan=[each for each in parts if page != "analyse" and each.key.startswith("plan")],
        parts=parts,
        upload=site.folder.upload(Form((base or run).request.values).typed("table")),
    )
