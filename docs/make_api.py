"""Write api.md from the package's exports, their signatures and their docstrings."""

import inspect
import re
from pathlib import Path

import bayesalt as ba

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# API

With `import bayesalt as ba`, these are the public names; all else may change between releases.
`help(name)` describes each argument. `python docs/make_api.py` writes this page.
"""
# Members that the package's own modules share, and that are no part of the promise.
INTERNAL = {"added", "chains", "estimate", "figure", "groups", "heading", "heavy_tailed", "law"}
INTERNAL |= {"require_spec", "rows", "sections", "spec", "values"}


def arguments(thing):
    """The parameters without their annotations."""
    try:
        signature = inspect.signature(thing)
    except ValueError:
        return ""
    shown = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]
    text = str(signature.replace(parameters=shown, return_annotation=signature.empty))
    return text.replace("=<factory>", "=…")


def summary(thing):
    """The docstring's first paragraph, as one table cell."""
    if (thing.__doc__ or "").startswith(f"{thing.__name__}("):  # made by dataclass
        return "A prior distribution." if hasattr(thing, "in_scipy") else ""
    first = inspect.cleandoc(thing.__doc__ or "").partition("\n\n")[0]
    return re.sub(r":\w+:", "", " ".join(first.split())).replace("``", "`").replace("|", "\\|")


def members(cls):
    names = {name for base in cls.__mro__ if "bayesalt" in base.__module__ for name in vars(base)}
    names |= set(getattr(cls, "__dataclass_fields__", ()))
    names -= INTERNAL - ({"estimate"} if cls is ba.Decision else set())
    return ", ".join(f"`{name}`" for name in sorted(names) if not name.startswith("_"))


def row(name, thing):
    # A class that prints as a result is returned by a function, not called.
    if inspect.isclass(thing) and hasattr(thing, "_repr_html_"):
        return f"| `{name}` | {summary(thing)} Members: {members(thing)}. |"
    if thing is ba.Profile:  # built by its class methods
        makers = (k for k, v in vars(thing).items() if isinstance(v, classmethod) and k[0] != "_")
        return "\n".join(row(f"Profile.{maker}", getattr(thing, maker)) for maker in makers)
    return f"| `{name}{arguments(thing)}` | {summary(thing)} |"


def section(title, module):
    things = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    rows = [row(name, thing) for name, thing in things.items() if callable(thing)]
    return [f"\n## `{title}`\n", "| name | what it is |", "|---|---|", *rows]


def page():
    lines = [INTRODUCTION.rstrip(), *section("ba", ba)]
    for name in ba.__all__:
        if inspect.ismodule(module := getattr(ba, name)):
            lines += section(f"ba.{name}", module)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
