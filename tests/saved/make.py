"""Write the kept files of the current format: ``python -m tests.saved.make``, on each stack.

Files of earlier formats are never written again. They stand for what users have on their disks.
"""

import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import bayesalt as ba
from bayesalt.results.saving import FORMAT_VERSION, library_versions
from bayesalt.study.context import Context
from bayesalt.study.runner import read, run_steps
from tests.support import ROOT

STUDIES = ["weibull_cox", "prior_damage", "pooled_rates", "cox", "fatigue_random_limit", "wiener"]


def predictions(fit, at):
    life = fit.life(at)
    return {"b10": life.quantile(0.1).tolist(), "median": life.quantile(0.5).tolist()}


def make(folder, studies):
    folder.mkdir(parents=True, exist_ok=True)
    expected = {}
    for name in studies:
        file = ROOT / "models" / f"{name}.toml"
        study = read(file) | {"sampling": {"draws": 100, "chains": 2}}
        fit = run_steps(Context(study, file), until=30).fit
        groups = {key: group.isel(draw=slice(5)) for key, group in fit.groups.items()}
        (fit := replace(fit, groups=groups)).save(folder / f"{name}.nc")
        expected[name] = {"at": study.get("at"), **predictions(fit, study.get("at"))}
    lines = (f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in expected.items())
    (folder / "predictions.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    stack = library_versions()["pymc"].split(".")[0]
    default = Path(__file__).parent / f"format_{FORMAT_VERSION}" / f"pymc_{stack}"
    make(Path(sys.argv[1]) if sys.argv[1:] else default, STUDIES)
