"""What is needed to repeat the run."""

from __future__ import annotations

import hashlib
import platform
from importlib import metadata

from bayesalt._version import __version__
from bayesalt.report import Section
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context
from bayesalt.study.toml_files import toml_text

_OWN = "Save the study below beside its files, and give it to “bayesalt run”."
_GIVEN = "The fit was made in Python. Give it to bayesalt.study.run with the study below."


def provenance(context: Context, table: Keys) -> Section:
    libraries = ("pymc", "pytensor", "arviz", "nutpie", "numpy", "scipy", "pandas")
    versions = {"bayesalt": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in libraries}
    files = []
    for path in dict.fromkeys([*filter(None, [context.file]), *context.inputs]):
        with path.open("rb") as file:
            files.append(
                {"name": path.name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
            )
    rows = [{"Item": f"SHA-256 of {each['name']}", "Value": each["sha256"]} for each in files]
    fit = context.fit
    if fit is not None:
        rows.append({"Item": "Seed", "Value": str(fit.seed)})
    rows.append({"Item": "Versions", "Value": ", ".join(map(" ".join, versions.items()))})
    if context.file is None:
        study = toml_text(context.study)
    else:
        study = context.file.read_text(encoding="utf-8-sig", errors="replace")
    return Section(
        "To repeat this run",
        [_GIVEN if fit and context.model is None and "modes" not in context.study else _OWN],
        rows,
        values={"files": files, "seed": fit and fit.seed, "versions": versions, "study": study},
        terminal=[],
        listing=study,
    )
