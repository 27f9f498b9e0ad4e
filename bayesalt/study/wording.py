"""Advice in the language that the user is writing. Messages are written once, for Python."""

from __future__ import annotations

import ast
import inspect
import re
import shlex
from collections.abc import Callable, Collection

from bayesalt._plain import CLASSES
from bayesalt.models.pooling.grouping import Group
from bayesalt.priors import Prior
from bayesalt.stress import Coding, StressLaw
from bayesalt.study.toml_files import toml_key, toml_value

_TEXT = r"""(?:"[^"]*"|'[^']*')"""
_CALL = rf"[A-Z][A-Za-z]+\((?:{_TEXT}|[^()]|\([^()]*\))*\)"
_LITERAL = rf"{_TEXT}|True|False|-?\d+(?:\.\d+)?(?:e-?\d+)?|\[[^\]]*\]|\{{[^}}]*\}}"
_PYTHON = re.compile(
    rf"""(?<![\w.'"/-])(?:(?P<name>[a-z][a-z_]+)=(?:(?P<value>{_CALL}|{_LITERAL})|(?![\w=]))"""
    rf"|(?P<call>{_CALL}))"
)
_OWN_TABLES = {"at": "[at]"}


def in_toml(message: str) -> str:
    """For a study file."""
    return _PYTHON.sub(_toml_for, message)


def in_flags(flags: Collection[str]) -> Callable[[str], str]:
    """For a command that has these flags. What it has no flag for is said as for a study."""

    def flag(name: str) -> str | None:
        return word if (word := "--" + name.replace("_", "-")) in flags else None

    def option(found: re.Match[str]) -> str:
        if not found["name"] or not (word := flag(found["name"])):
            return f"{text} (in a study file)" if (text := _toml_for(found)) != found[0] else text
        try:
            value = ast.literal_eval(found["value"] or "True")
        except (ValueError, SyntaxError):
            return word
        if isinstance(value, bool):
            return word if value else flag(f"no_{found['name']}") or f"no {word}"
        if isinstance(value, dict):
            value = [f"{name}={level}" for name, level in value.items()]
        return shlex.join([word, *map(str, value if isinstance(value, list) else [value])])

    def reword(message: str) -> str:
        message = re.sub(r"the key '(\w+)' is missing\. Add it", r"give \1=", message)
        message = _PYTHON.sub(option, message)
        # An argument also opens a message, and one with an underscore is no word of the sentence.
        bare = r"""^[a-z_]+(?= is | must |:)|(?<![\w.'"/-])[a-z]+(?:_[a-z]+)+(?![\w'"/]|\.\w)"""
        return re.sub(bare, lambda found: flag(found[0]) or found[0], message)

    return reword


def _toml_for(found: re.Match[str]) -> str:
    name, value = found["name"], found["value"] or found["call"]
    if value is None:
        return _OWN_TABLES.get(name, f"`{name}`")
    try:
        text = _toml_of(ast.parse(value, mode="eval").body)
    except (ValueError, SyntaxError, KeyError):
        return found[0]
    return f"{name} = {text}" if name else text


def _toml_of(node: ast.expr) -> str:
    if isinstance(node, ast.Name):  # which stands for the user's own value
        return node.id
    if isinstance(node, ast.List | ast.Tuple):
        return f"[{', '.join(map(_toml_of, node.elts))}]"
    if isinstance(node, ast.Dict):
        pairs = zip(filter(None, node.keys), node.values, strict=True)
        return _table({ast.literal_eval(key): _toml_of(value) for key, value in pairs})
    if not isinstance(node, ast.Call):
        return toml_value(ast.literal_eval(node))
    tag, cls = {c.__name__: (tag, c) for tag, c in [*CLASSES.items(), ("", Group)]}[
        ast.unparse(node.func)
    ]
    values = [_toml_of(each) for each in node.args]
    named = {str(each.arg): _toml_of(each.value) for each in node.keywords}
    if issubclass(cls, Prior):
        return _table({tag: f"[{', '.join(values)}]"} | named)
    kind = "law" if issubclass(cls, StressLaw) else "coding" if issubclass(cls, Coding) else None
    own = dict(zip(inspect.signature(cls).parameters, values, strict=False))
    return _table(({kind: toml_value(tag)} if kind else {}) | own | named)


def _table(entries: dict[str, str]) -> str:
    return "{ " + ", ".join(f"{toml_key(key)} = {text}" for key, text in entries.items()) + " }"
