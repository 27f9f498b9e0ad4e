"""One timed job in a process of its own: ``python -m benchmarks._contenders TOOL CASE [again]``.

It prints one line of JSON. Each tool does its imports, and returns a function for the timed work.
That in turn returns a function for the checks, which are not timed.
"""

from __future__ import annotations

import io
import json
import os
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

REFERENCE = Path(
    os.environ.get("BAYESALT_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data")
)
DEVICE_A = REFERENCE / "public" / "device_a.csv"
VALVES = Path(__file__).parents[1] / "bayesalt" / "datasets" / "valves_simulated.csv"
COVARIATES = ["pressure", "leak", "size"]
POOLED = ["log_scale", "shape", "effect", "group_sd", "group_effect"]
STUDY = """
data = { source = "lives.csv", time = "hours", failed = "failed", count = "count", time_unit = "h" }
at = { temperature_c = 10 }
requirement = { reliability = 0.9, time = 10000, confidence = 0.9 }

[model]
kind = "accelerated_life"
distribution = "lognormal"
stress = [{ law = "arrhenius", column = "temperature_c", degrees = "C" }]
"""


def frame_of(case):
    """The table of a case. Those with a size, as in rows:N, fleet:N or groups:N, are simulated."""
    import numpy as np
    import pandas as pd

    kind, _, size = case.partition(":")
    if not size:
        return pd.read_csv(VALVES).assign(failed=1) if kind == "valves" else pd.read_csv(DEVICE_A)
    rng, count = np.random.default_rng(1), int(size) * {"fleet": 20, "groups": 8}.get(kind, 1)
    life, end = 1000 * rng.weibull(1.8, count), rng.uniform(100, 2000, count)
    if kind == "fleet":
        frame, end = pd.DataFrame({"part": np.arange(count) // 20}), 1100
    else:
        frame = pd.DataFrame(rng.standard_normal((count, 3)), columns=COVARIATES)
        life *= np.exp(-frame.to_numpy() @ [0.5, -0.3, 0.2] / 1.8)
    if kind == "groups":
        frame["lot"] = np.arange(count) // 8
        life *= rng.lognormal(0, 0.4, int(size))[frame["lot"]]
    return frame.assign(hours=np.minimum(life, end), failed=life < end)


def import_bayesalt():
    import bayesalt as ba
    from bayesalt import _compat

    _compat.library("pymc")
    import bayesalt.models.core.pymc_model
    import bayesalt.sampling.methods

    return ba


def models_of(ba, case, frame):
    if case == "device_a":
        data = ba.read_life(frame, time="hours", failed="failed", count="count")
        stress = [ba.Arrhenius("temperature_c", degrees="C")]
        yield ba.models.accelerated_life(data, "lognormal", stress=stress)
    elif case.startswith("fleet"):
        for _, part in frame.groupby("part"):
            yield ba.models.life(ba.read_life(part, time="hours", failed="failed"))
    else:
        data = ba.read_life(frame, time="hours", failed="failed")
        yield ba.models.weibull_cox(data, COVARIATES, group="lot" if "lot" in frame else None)


def bayesalt(case, method="auto"):
    if case == "study":
        return _study
    ba = import_bayesalt()
    if method == "nuts":
        import nutpie  # noqa: F401

    def work(frame):
        if case.startswith("fleet"):
            data = ba.read_life(frame, time="hours", failed="failed")
            table = ba.sample_many(ba.models.life, data, "part", seed=1, jobs=1)
            table = table.drop_duplicates("part")
            return lambda: {"fits": table[["ess", "r_hat"]].to_numpy().tolist()}
        fit = ba.sample(next(models_of(ba, case, frame)), method, seed=1)
        if "lot" in frame:
            return lambda: _judged(case, [(None, fit.posterior)])
        ess = min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"])
        answer = fit.parameter("activation_energy" if case == "device_a" else "shape").median()
        return lambda: {"fits": [[ess, fit.diagnostics["r_hat"]]], "answer": answer}

    return work


def _study(frame):
    from bayesalt.cli import main

    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "study.toml")).write_text(STUDY)
        frame.to_csv(Path(folder, "lives.csv"), index=False)
        sys.argv[1:] = ["run", str(study), "--out", folder]
        main()
        if not Path(folder, "report.html").exists():
            raise SystemExit("The study gave no report.")
    return dict


def bayesalt_nuts(case):
    return bayesalt(case, "nuts")


def pm_sample(case):
    ba = import_bayesalt()
    import pymc as pm

    options = {"chains": 4, "cores": min(4, os.cpu_count()), "progressbar": False, "random_seed": 1}
    return _sampled(ba, case, lambda model: pm.sample(model=model, **options))


def nutpie(case):
    ba = import_bayesalt()
    import nutpie

    options = {"chains": 4, "progress_bar": False, "seed": 1}
    return _sampled(ba, case, lambda m: nutpie.sample(nutpie.compile_pymc_model(m), **options))


def nutpie_compiled(case):
    ba = import_bayesalt()
    import nutpie

    compiled = nutpie.compile_pymc_model(next(models_of(ba, case, frame_of(case))))
    nutpie.sample(compiled, draws=5, tune=5, progress_bar=False)

    def work(_frame):
        posterior = nutpie.sample(compiled, chains=4, progress_bar=False, seed=1).posterior
        return lambda: _judged(case, [(None, posterior)])

    return work


def _sampled(ba, case, sampler):
    def work(frame):
        runs = [(model, sampler(model).posterior) for model in models_of(ba, case, frame)]
        return lambda: _judged(case, runs)

    return work


def _judged(case, runs):
    import numpy as np

    from bayesalt.sampling.convergence import convergence

    fits = []
    for model, posterior in runs:
        names = [rv.name for rv in model.free_RVs] if model else POOLED
        found = convergence(np.dstack([posterior[name].values for name in names]))
        fits.append([min(found["ess_bulk"], found["ess_tail"]), found["r_hat"]])
    answer = posterior["activation_energy" if case == "device_a" else "shape"].median()
    return {"fits": fits, "answer": float(answer)}


def lifelines(case):
    import lifelines
    import numpy as np

    def work(frame):
        if case not in ("device_a", "study"):
            columns = frame[["hours", "failed", *COVARIATES]]
            fit = lifelines.WeibullAFTFitter().fit(columns, "hours", "failed")
            return lambda: {"answer": float(np.exp(fit.params_["rho_", "Intercept"]))}
        inverse = 11604.518 / (frame.pop("temperature_c") + 273.15)
        columns = frame.assign(z=inverse - inverse.mean())
        fit = lifelines.LogNormalAFTFitter().fit(columns, "hours", "failed", weights_col="count")
        if case == "study":
            plot = fit.plot_partial_effects_on_outcome("z", columns["z"].unique())
            plot.figure.savefig(io.BytesIO())
        return lambda: {"answer": float(fit.params_["mu_", "z"])}

    return work


def surpyval(_case):
    from surpyval import Weibull

    def work(frame):
        parts = [(x["hours"].to_numpy(), ~x["failed"].to_numpy()) for _, x in frame.groupby("part")]
        for hours, censored in parts:
            Weibull.fit(hours, censored.astype(int))
        return dict

    return work


def reliability(_case):
    from reliability.ALT_fitters import Fit_Lognormal_Exponential

    def work(frame):
        units = frame.loc[frame.index.repeat(frame["count"])]
        failed, survived = units[units["failed"] == 1], units[units["failed"] == 0]
        fit = Fit_Lognormal_Exponential(
            failures=failed["hours"].to_numpy(),
            failure_stress=failed["temperature_c"].to_numpy() + 273.15,
            right_censored=survived["hours"].to_numpy(),
            right_censored_stress=survived["temperature_c"].to_numpy() + 273.15,
            show_probability_plot=False,
            show_life_stress_plot=False,
            print_results=False,
        )
        return lambda: {"answer": float(fit.a / 11604.518)}

    return work


TOOLS = {
    "bayesalt": bayesalt,
    "bayesalt, NUTS": bayesalt_nuts,
    "pm.sample": pm_sample,
    "nutpie": nutpie,
    "nutpie, compiled": nutpie_compiled,
    "lifelines": lifelines,
    "SurPyval": surpyval,
    "reliability": reliability,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tool, case, *again = sys.argv[1:]
    work, frame = TOOLS[tool](case), frame_of(case)
    for _ in range(1 + len(again)):
        start = time.perf_counter()
        checks = work(frame.copy(deep=False))
        end = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    found = {"seconds": end - start, "megabytes": megabytes, **checks()}
    print(json.dumps(found | {"untimed": time.perf_counter() - end}))
