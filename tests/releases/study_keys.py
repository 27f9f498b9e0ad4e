"""The keys that study files take and give, found by running them as a user would."""

import contextlib
import copy
import json
import re
import tomllib

import bayesalt as ba

_PROBE = "no_such_key"
_TAGS = ("kind", "law", "coding", "form")  # the keys whose value decides which others there are


def read(file):
    study = tomllib.loads(file.read_text(encoding="utf-8"))
    if "model" in study:
        study["sampling"] = study.get("sampling", {}) | {"draws": 600}
    return study


def run(study, folder):
    with contextlib.chdir(folder):
        return ba.study.run(study)


def result_keys(file):
    """The path of every key in ``results.json``. That of an empty list ends in a slash."""

    def paths(value, path):
        if isinstance(value, list):
            return {found for each in value for found in paths(each, path)} or {f"{path}/"}
        if not isinstance(value, dict) or not value:
            return {path}
        return {found for key, each in value.items() for found in paths(each, f"{path}/{key}")}

    return sorted(paths(json.loads(run(read(file), file.parent).to_json()), ""))


def accepted(file, path):
    """What the error lists as known, when the table or tag at ``path`` is given a wrong name."""
    study = place = copy.deepcopy(read(file))
    for key in path[:-1]:
        place = place[key]
    if path and isinstance(place[path[-1]], str):
        place[path[-1]] = _PROBE
    else:
        table = place[path[-1]] if path else place
        texts = table and all(isinstance(each, str) for each in table.values())
        table[_PROBE] = "text" if texts else 1  # so that the name is what gets refused
    try:
        run(study | {"checks": {"enabled": False} | study.get("checks", {})}, file.parent)
    except ba.BayesaltError as error:
        if known := re.search(rf"'{_PROBE}'.*Known: (.*?)\.(?: |$)", str(error)):
            return known[1].removesuffix(", …").split(", ")
    return []


def probes(files):
    """Each kind of table and tag in these studies, once, with the names that it accepts."""
    found, seen = [], set()
    for file in files:
        for path, kind in _places(read(file), ()):
            if kind not in seen:
                seen.add(kind)
                if names := accepted(file, path):
                    found.append({"study": file.stem, "path": list(path), "names": names})
    return found


def _places(value, path):
    if isinstance(value, list):
        for index, each in enumerate(value):
            yield from _places(each, (*path, index))
    elif isinstance(value, dict):
        where = tuple(key for key in path if isinstance(key, str))
        tags = {key: value[key] for key in _TAGS if isinstance(value.get(key), str)}
        reader = [key for key in ("failures", "value") if key in value and where == ("data",)]
        yield path, (where, *tags.values(), *reader)
        yield from (((*path, key), (where, key)) for key in tags)
        for key, each in value.items():
            yield from _places(each, (*path, key))
