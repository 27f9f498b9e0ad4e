"""``[plan]``: a demonstration test, with the study's own fit as its prior."""

from __future__ import annotations

from typing import Any

from bayesalt.plan import demonstrate
from bayesalt.report import Section
from bayesalt.study import arguments
from bayesalt.study.context import Context, step


@step("plan", 80, table="plan")
def plan(context: Context, table: Any) -> Section:
    keys = dict(table)
    if "prior" in keys:
        keys["prior"] = arguments.prior(keys["prior"])
    elif context.fit is not None:
        keys = {"prior": context.fit, "at": context.at, **keys}
    else:
        keys["prior"] = context.life
    plan = context.plan = arguments.call(
        demonstrate, keys, context.need("requirement", "[requirement]")
    )
    text = [line for line in repr(plan).splitlines() if not line.startswith("Warning")]
    return Section("Demonstration test", text, values=plan.to_dict(), warnings=plan.warnings)
