"""What a program may rely on: names, arguments, members, import paths, flags and saved fields."""

import argparse
import dataclasses
import inspect
import re
import runpy

import bayesalt as ba
from bayesalt import _plain, cli
from tests.support import ROOT

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def arguments(thing):
    """Each argument as [name, kind, default]; None for what takes none, such as a property."""
    if not callable(thing):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    return [
        [
            each.name,
            each.kind.name,
            "required" if each.default is each.empty else repr(each.default),
        ]
        for each in parameters
        if each.name != "self" and not each.name.startswith("_")
    ]


def find(path):
    """The object that a dotted name stands for. A field with no default is its ``Field``."""
    thing = ba
    for name in path.split(".")[1:]:
        fields = getattr(thing, "__dataclass_fields__", {})
        thing = fields[name] if name in fields else getattr(thing, name)
    return thing


def names():
    """Every name on the API pages, and every member of its classes, with their arguments."""
    found, api = {}, runpy.run_path(str(ROOT / "docs" / "make_api.py"))
    for owner, things in api["exports"]().items():
        for name, thing in things.items():
            path = f"{owner}.{name}"
            called = not api["is_result"](thing) and thing is not ba.Profile
            found[path] = arguments(thing) if called else None
            found |= {f"{path}.{x}": arguments(find(f"{path}.{x}")) for x in api["members"](thing)}
    # The manual calls methods of objects that the API pages list by their constructor alone.
    manual = "".join(_manual())
    for path in {path.rpartition(".")[0] for path in found} | set(found):
        if inspect.isclass(cls := find(path)) and not issubclass(cls, BaseException):
            for name in dir(cls):
                if re.search(rf"[.`]{name}\(", manual) and callable(getattr(cls, name)):
                    found[f"{path}.{name}"] = arguments(getattr(cls, name))
    return dict(sorted(found.items()))


# A process took its start as 0 whatever the readings. It still does where they show that.
_CORRECTED = {("start", "0.0")}


def breaks(old, new):
    """In words, each way in which a call with the ``old`` arguments could now fail or differ."""
    now = {name: (kind, default) for name, kind, default in new or ()}
    for name, kind, default in old:
        if kind.startswith("VAR_"):
            if kind not in [each for each, _ in now.values()]:
                yield f"no longer takes further arguments as {name}"
        elif name not in now:
            yield f"has lost the argument {name}"
        elif default not in ("required", now[name][1]) and (name, default) not in _CORRECTED:
            yield f"has another default for {name}: {now[name][1]}, not {default}"
    before, after = ([n for n, kind, _ in each or () if kind in _POSITIONAL] for each in (old, new))
    if after[: len(before)] != before and set(before) <= set(now):
        yield f"takes {after} by position, not {before}"
    for name, (kind, default) in now.items():
        needed = default == "required" and not kind.startswith("VAR_")
        if needed and name not in [each[0] for each in old]:
            yield f"now requires {name}"


def imports():
    """The import lines that the manual shows."""
    pattern = r"^(?:from|import) bayesalt\b.*"
    return sorted({line for page in _manual() for line in re.findall(pattern, page, re.M)})


def flags():
    """By command, each flag and positional argument, with its count of values and its choices."""
    top = cli.parser()
    commands = next(a for a in top._actions if isinstance(a, argparse._SubParsersAction))
    return {
        command: {
            flag: {
                "values": action.nargs,
                "choices": action.choices and list(action.choices),
                "required": action.required,
            }
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for command, parser in {"": top, **commands.choices}.items()
    }


def saved_fields():
    """The fields of each kind of object that a saved fit may hold, by its tag."""
    assert ba.models  # whose import registers every kind
    return {
        tag: [field.name for field in dataclasses.fields(cls) if field.init]
        for tag, cls in sorted(_plain.CLASSES.items())
        if cls.__module__.startswith("bayesalt")
    }


def _manual():
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    return [page.read_text(encoding="utf-8") for page in pages]
