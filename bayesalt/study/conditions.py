"""A study's conditions and profiles."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from bayesalt.errors import BayesaltError, one_of
from bayesalt.models.core.spec import carried_spec
from bayesalt.stress import Profile
from bayesalt.stress.design import Conditions
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context
from bayesalt.study.sources import source_of

KINDS: dict[str, Callable[..., Profile]] = {
    each.__name__: each
    for each in (Profile.constant, Profile.steps, Profile.cycle, Profile.ramp, Profile.measured)
}


def profile_of(context: Context, value: object) -> Profile:
    """From ``{ kind = "steps", start = [...], levels = {...} }``, or a name among the model's."""
    if isinstance(value, str):
        spec = carried_spec(context.model or context.fit)
        known = spec.design.profiles if spec else {}
        return known[one_of("profile", value, known)]
    if not isinstance(value, Mapping):
        raise BayesaltError(f'{value!r} is not a profile. Write {{ kind = "steps", ... }}.')
    keys = dict(value)
    kind, then = one_of("kind of profile", keys.pop("kind", None), KINDS), keys.pop("then", None)
    if kind == "measured":
        keys["source"] = source_of(context, keys)
    profile = arguments.call(KINDS[kind], keys)
    if then is None:
        return profile
    arguments.check_keys(then, ("later", "start"))
    later = {"later": profile_of(context, then["later"])} if "later" in then else {}
    return arguments.call(profile.then, {**then, **later})


def conditions_of(context: Context, table: Keys) -> Conditions:
    """A table of conditions, or the profile in it with the other conditions held constant."""
    if not isinstance(table, Mapping):
        raise BayesaltError(f"expected a table of conditions, not {table!r}.")
    constant = {name: value for name, value in table.items() if name != "profile"}
    return (
        profile_of(context, table["profile"]).holding(constant) if "profile" in table else constant
    )
