"""Every example in the README and the manual runs, and every link leads somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

import bayesalt as ba
from bayesalt.cli import main, parser
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GALLERY = [tomllib.loads(path.read_text("utf-8")) for path in ROOT.glob("models/*.toml")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.manual
@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    """Blocks run in order, beside the gallery and the bundled tables.

    A TOML block runs if it is a whole study of bundled data that the gallery's test does not run,
    and a shell line if it is ours.
    """
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "models", "models")
    for name in ba.datasets.names():
        shutil.copy(ba.datasets.path(name), tmp_path)
    names = {"ba": ba, "__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":
            study = tomllib.loads(code)
            whole = "dataset" in study.get("data", {}) and "model" in study
            if whole and not any(study.items() <= each.items() for each in GALLERY):
                ba.study.run(study)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("bayesalt app"):  # it serves until stopped; see tests/app
                    parser().parse_args(shlex.split(line, comments=True)[1:])
                elif line.startswith("bayesalt "):
                    assert main(shlex.split(line, comments=True)[1:]) == 0, line
    pyplot.close("all")


@each_page
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.manual
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_is_stored_with_its_plots_and_still_runs(path, tmp_path, monkeypatch):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(path, as_version=4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)


@pytest.mark.manual
def test_the_site_builds_with_no_broken_link_and_finds_a_docstring(tmp_path):
    pytest.importorskip("mkdocstrings")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", str(tmp_path)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    index = (tmp_path / "search" / "search_index.json").read_text(encoding="utf-8")
    assert "Two fits are independent, even if they were sampled with one seed" in index


def test_every_page_is_listed_in_the_readme_and_every_data_set_credited():
    readme, credits = (p.read_text("utf-8") for p in (PAGES[0], ROOT / "docs/data/datasets.md"))
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path}" not in readme] == []
    assert [name for name in ba.datasets.names() if f"`{name}`" not in credits] == []
