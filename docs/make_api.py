"""The public names, and the MkDocs hook that makes the API pages from their docstrings."""

import inspect
import re

import bayesalt as ba

# Members that the package's own modules share, and that are no part of the promise.
INTERNAL = {"added", "chains", "estimate", "figure", "groups", "heading", "heavy_tailed", "law"}
INTERNAL |= {"require_spec", "rows", "sections", "spec", "values"}


def exports():
    """By module, such as ``ba.plan``, its public functions and classes by name."""
    modules = {f"ba.{name}": getattr(ba, name) for name in ba.__all__}
    modules = {"ba": ba} | {name: x for name, x in modules.items() if inspect.ismodule(x)}
    return {
        title: {
            name: thing
            for name in sorted(module.__all__, key=str.lower)
            if callable(thing := getattr(module, name))
        }
        for title, module in modules.items()
    }


def is_result(thing):
    """A class that prints as a result is returned by a function, not called."""
    return inspect.isclass(thing) and hasattr(thing, "_repr_html_")


def members(thing):
    if thing is ba.Profile:  # built by its class methods
        return [k for k, x in vars(thing).items() if isinstance(x, classmethod) and k[0] != "_"]
    if not is_result(thing):
        return []
    names = {x for base in thing.__mro__ if "bayesalt" in base.__module__ for x in vars(base)}
    names |= set(getattr(thing, "__dataclass_fields__", ()))
    names -= INTERNAL - ({"estimate"} if thing is ba.Decision else set())
    return sorted(name for name in names if not name.startswith("_"))


def page(title, things):
    lines = [f"# `{title}`"]
    for thing in things.values():
        lines += ["", f"::: {thing.__module__}.{thing.__qualname__}", "    options:"]
        lines.append(f"      members: {members(thing) or 'false'}")
        if is_result(thing) or thing is ba.Profile:
            lines += ["      merge_init_into_class: false", "      inherited_members: true"]
    return "\n".join(lines) + "\n"


def on_config(config):
    (section,) = (each["API"] for each in config.nav if isinstance(each, dict) and "API" in each)
    section += [{title: f"reference/api/{title}.md"} for title in exports()]


def on_files(files, config):
    from mkdocs.structure.files import File

    shown = set()
    for title, things in exports().items():
        own = {name: thing for name, thing in things.items() if thing not in shown}
        shown |= set(own.values())
        content = page(title, own) + "".join(
            f"\n`{title}.{name}` is also [`ba.{name}`](ba.md).\n"
            for name in things
            if name not in own and name in ba.__all__
        )
        files.append(File.generated(config, f"reference/api/{title}.md", content=content))


def on_page_content(html, **_):
    return re.sub(r":(?:class|meth|func):(?=<code>)", "", html)
