"""Effective draws a second on pooled models: ``ba.sample`` against plain ``pm.sample``.

Both sample the same model, after a short run that warms every cache. The effective size is the
least, bulk or tail, over the reported parameters and all group effects.
"""

from __future__ import annotations

import logging
import os
import time
import warnings

import numpy as np

import bayesalt as ba
from bayesalt._compat import library
from bayesalt.sampling.convergence import convergence
from benchmarks._contenders import REFERENCE


def models():
    kidney = ba.read_life(REFERENCE / "public" / "kidney.csv", "days", "failed")
    yield (
        "kidney, Weibull-Cox, by patient",
        ba.models.weibull_cox(kidney, ["age_years", "female"], group="patient"),
    )
    path = REFERENCE / "public" / "air_conditioner.csv"
    air = ba.read_life(path, "hours_between_failures", "failed")
    yield "air_conditioner, Weibull, by aircraft", ba.models.life(air, group="aircraft")
    yield (
        "air_conditioner, gamma rates, by aircraft",
        ba.models.exponential_gamma(air, group="aircraft"),
    )


def own(model, **options):
    fit = ba.sample(model, seed=1, **options)
    return fit.posterior, int(fit.diagnostics.get("divergences", 0))


def plain(model, **options):
    cores = min(4, os.cpu_count())
    idata = library("pymc").sample(
        model=model, chains=4, cores=cores, random_seed=1, progressbar=False, **options
    )
    return idata.posterior, int(idata.sample_stats["diverging"].sum())


def measured(sampler, model):
    """Effective draws a second, and the cells that describe the run."""
    sampler(model, draws=20, tune=20)
    start = time.perf_counter()
    posterior, divergences = sampler(model)
    seconds = time.perf_counter() - start
    names = [*model.spec.quantities(), "group_effect"]
    found = convergence(np.dstack([posterior[name].values for name in names]))
    effective = min(found["ess_bulk"], found["ess_tail"])
    cells = f"{seconds:.2f} | {effective:,.0f} | {found['r_hat']:.3f} | {divergences}"
    return effective / seconds, cells


def main():
    warnings.simplefilter("ignore")
    version = library("pymc").__version__
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    print(
        f"| model (PyMC {version}) | sampler | seconds | effective | R-hat | divergences | ratio |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, model in models():
        (ours, our_cells), (theirs, their_cells) = measured(own, model), measured(plain, model)
        print(f"| {name} | `ba.sample` | {our_cells} | {ours / theirs:.1f} |")
        print(f"| | `pm.sample` | {their_cells} | 1 |", flush=True)


if __name__ == "__main__":
    main()
