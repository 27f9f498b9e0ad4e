"""Record the checked-out commit as a release: ``make release``.

A record is never written again. It stands for the programs and files that users have.
"""

import json
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import bayesalt as ba
from tests.releases import saved_fits, study_keys, surface
from tests.support import ROOT

FOLDER = Path(__file__).parent


def git(*words):
    return subprocess.run(["git", *words], cwd=ROOT, check=True, capture_output=True, text=True)


def write(path, entries):
    """JSON with one entry to a line."""
    lines = (f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder):
    shutil.copytree(ROOT / "models", folder / "studies")
    shutil.copytree(FOLDER / "studies", folder / "studies", dirs_exist_ok=True)
    studies = sorted(folder.glob("studies/*.toml"))
    write(folder / "names.json", surface.names())
    write(folder / "imports.json", {"lines": surface.imports()})
    write(folder / "flags.json", surface.flags())
    write(folder / "saved_fields.json", surface.saved_fields())
    write(folder / "result_keys.json", {f.stem: study_keys.result_keys(f) for f in studies})
    probes = {"/".join(map(str, [p["study"], *p["path"]])): p for p in study_keys.probes(studies)}
    write(folder / "study_keys.json", probes)
    answers = {}
    for name, whole in saved_fits.made(studies):
        (fit := saved_fits.shortened(whole)).save(folder / "fits" / f"{name}.nc")
        answers[name] = saved_fits.answers(fit)
    write(folder / "answers.json", answers)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    if git("status", "--porcelain", "bayesalt", "models", "docs").stdout:
        sys.exit("A release is a commit. Commit the changes to the source and the manual first.")
    target = FOLDER / git("rev-parse", "--short=7", "HEAD").stdout.strip()
    if target.exists():
        sys.exit(f"{target} is recorded already.")
    try:
        record(target)
    except BaseException:
        shutil.rmtree(target)
        raise
    print(f"Recorded {target}. Commit it.")
