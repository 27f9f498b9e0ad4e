"""What the source imports: all of it declared, and nothing hidden inside functions."""

import ast
import re
import subprocess
import sys
import tomllib

from tests.support import ROOT

SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in ROOT.glob("bayesalt/**/*.py")}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                own = ROOT.joinpath(*node.module.split("."), f"{alias.name}.py").exists()
                yield f"{node.module}.{alias.name}" if own else node.module


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0].replace("-", "_") for line in project["dependencies"]}
    used = {name.split(".")[0] for tree in SOURCES.values() for name in imports(tree)}
    assert used - set(sys.stdlib_module_names) - {"bayesalt"} - declared == set()


def test_a_module_of_ours_is_imported_inside_a_function_only_to_put_off_pymc_or_matplotlib():
    late = {
        name
        for tree in SOURCES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
        for name in imports(node)
        if name.startswith("bayesalt")
    }
    # The summary is ArviZ's, and ArviZ 0.23 loads Matplotlib.
    code = f"""
import importlib, sys
class Stop:
    def find_spec(self, name, *rest):
        if name in ("pymc", "pytensor", "matplotlib"):
            raise ImportError
sys.meta_path.insert(0, Stop())
for name in {sorted(late - {"bayesalt.results.summary"})}:
    try:
        print(importlib.import_module(name).__name__)
    except ImportError:
        pass
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert late
    assert done.stdout.decode().split() == []
