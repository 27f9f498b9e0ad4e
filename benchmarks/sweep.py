"""Every factory against its options, on small simulated data: is any slow, or unconverged?"""

from __future__ import annotations

import argparse
import re
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import signal

import bayesalt as ba
from bayesalt.distributions.laws import LAWS
from bayesalt.verdict.objections import RUN

M, HEAT, VOLTS = ba.models, ba.Arrhenius("celsius", degrees="C"), ba.InversePower("volts")
STEPS = {
    "level": ba.Profile.constant({"volts": 1.5}),
    "step": ba.Profile.steps([0, 300], {"volts": [1, 2.5]}),
}


def conditions(rng, size):
    columns = {"celsius": [80, 100, 120], "volts": [1, 1, 1, 2, 2, 2], "profile": list(STEPS)}
    frame = pd.DataFrame({name: np.resize(cells, size) for name, cells in columns.items()})
    frame = frame.assign(lot=np.arange(size) * 6 // size, rig=rng.integers(4, size=size))
    frame = frame.assign(
        maker=frame["lot"] // 2, **{f"x{i}": rng.normal(size=size) for i in range(18)}
    )
    speed = np.exp(0.03 * (frame["celsius"] - 100) + rng.normal(0, 0.3, 6)[frame["lot"]])
    return frame, speed.to_numpy()


def lives(rng):
    frame, speed = conditions(rng, 120)
    t = 1000 * rng.weibull(2, 120) / speed / frame["volts"] * np.exp(0.2 * frame["x0"])
    frame = frame.assign(t=t.clip(0, 1500), failed=t < 1500)
    data, weak = ba.read_life(frame, "t", "failed"), rng.random(120) < 0.3
    early = frame.assign(t=np.where(weak, t / 30, 1500).clip(0, 1500), failed=weak)
    few = data.take((frame["t"] < 150).to_numpy() | ~data.failed)
    rounded = ba.read_life(
        frame.assign(t=np.ceil(frame["t"] / 100) * 100), "t", "failed", resolution=100
    )
    stepped = ba.read_life(frame.drop(columns="volts"), "t", "failed")
    fast = partial(M.accelerated_life, data, stress=[HEAT, VOLTS])
    for law in LAWS:
        yield f"life, {law}", partial(M.life, data, law)
        yield f"accelerated {law}, by lot", partial(fast, law, group="lot")
    yield "life, few failures, by lot", partial(M.life, few, group="lot")
    yield "life, flexible", partial(M.life, data, "flexible")
    yield "life, in intervals, by lot", partial(M.life, rounded, group="lot")
    yield (
        "life, failed units alone",
        partial(M.life, ba.read_life(frame[data.failed], "t", cutoff=1500)),
    )
    yield "accelerated, scatter", partial(fast, scatter=True)
    yield "accelerated, weibull3", partial(fast, "weibull3")
    yield "accelerated, flexible, by lot", partial(fast, "flexible", group="lot")
    yield (
        "accelerated, vague shape, by lot",
        partial(fast, group="lot", priors={"shape": ba.Gamma(1, 0.01)}),
    )
    yield "accelerated, flat, by lot", partial(fast, group="lot", priors="flat")
    yield "accelerated, nested", partial(fast, group=["maker", "lot"])
    yield "accelerated, crossed", partial(fast, group=["rig", "lot"])
    yield "accelerated, shape by lot", partial(fast, group=ba.Group("lot", shape=True))
    yield (
        "accelerated, correlated slopes",
        partial(fast, group=ba.Group("lot", slopes="volts", correlated=True)),
    )
    for law, group in (("weibull", None), ("lognormal", "lot"), ("flexible", None)):
        yield (
            f"steps, {law}, by {group}",
            partial(M.accelerated_life, stepped, law, VOLTS, profiles=STEPS, group=group),
        )
    yield "weibull_cox, 18 covariates", partial(M.weibull_cox, data, [f"x{i}" for i in range(18)])
    yield (
        "weibull_cox, gamma frailty",
        partial(M.weibull_cox, data, ["x0"], group=ba.Group("lot", effects="gamma")),
    )
    yield (
        "proportional_hazards, by lot",
        partial(M.proportional_hazards, data, "lognormal", ["x0"], group="lot"),
    )
    yield "cox, 10 covariates", partial(M.cox, data, [f"x{i}" for i in range(10)])
    yield "cox, by lot", partial(M.cox, data, ["x0", "celsius"], group="lot")
    mixed = ba.read_life(
        frame.assign(t=np.where(weak, frame["t"] / 30, frame["t"]), failed=weak | data.failed),
        "t",
        "failed",
    )
    for name, options in {
        "": {},
        ", stress": {"stress": HEAT},
        ", by lot": {"group": "lot"},
    }.items():
        yield f"weak_population{name}", partial(M.weak_population, mixed, **options)
        yield (
            f"limited_failure{name}",
            partial(M.limited_failure, ba.read_life(early, "t", "failed"), **options),
        )
    yield "weak_population, none weak", partial(M.weak_population, data)


def fatigue(rng):
    frame = ba.datasets.load("hot_coupons_simulated")
    frame = frame.assign(
        lot=rng.integers(4, size=len(frame)), heat=frame["temperature_c"].astype(str) + " C"
    )
    data = ba.read_life(frame, "cycles", "failed")
    for curve in ("stromeyer", "bastenaire", "random_limit"):
        model = partial(M.fatigue, data, "amplitude_mpa", curve)
        yield f"fatigue, {curve}", model
        yield f"fatigue, {curve}, by lot", partial(model, group="lot")
        yield f"fatigue, {curve}, temperature", partial(model, covariates=["temperature_c"])
    yield (
        "fatigue, categories",
        partial(M.fatigue, data, "amplitude_mpa", covariates=[ba.Categorical("heat")]),
    )


def counts(rng):
    frame, speed = conditions(rng, 30)
    frame = frame.assign(n=rng.poisson(2 * speed), size=100)
    for factory, size in ((M.exponential_gamma, "exposure"), (M.binomial_beta, "trials")):
        model = partial(factory, ba.read_counts(frame, "n", **{size: "size"}))
        yield f"{factory.__name__}, by lot", partial(model, group="lot")
        yield (
            f"{factory.__name__}, stress, crossed",
            partial(model, stress=HEAT, group=["lot", "rig"]),
        )
    log = ba.datasets.load("compressors_simulated")
    log = log.assign(site=pd.factorize(log["compressor"])[0] % 4)
    for factory in (M.power_law_process, M.log_linear_process):
        model = partial(factory, ba.read_events(log, "months", "compressor", "failed"))
        yield f"{factory.__name__}, covariate", partial(model, ["site"])
        yield f"{factory.__name__}, units in sites", partial(model, unit_effects=True, group="site")


def wear(rng):
    frame, speed = conditions(rng, 18)
    rates, times = (speed * rng.lognormal(0, 0.2, 18))[:, None], np.arange(1.0, 9)

    def readings(levels):
        table = frame.assign(unit=range(18)).loc[np.repeat(range(18), 8)]
        return ba.read_degradation(
            table.assign(t=np.tile(times, 18), y=levels.ravel()), "t", "y", "unit"
        )

    steps, noise = np.cumsum(rng.gamma(6 * rates, 1 / 6, (18, 8)), axis=1), rng.normal(size=(18, 8))
    for factory in (M.wiener, M.gamma_process, M.inverse_gaussian_process, M.shock_process):
        name, model = factory.__name__, partial(factory, threshold=30, stress=HEAT, start=0)
        yield (
            f"{name}, power, units",
            partial(model, readings(steps), trend="power", unit_effects=True),
        )
        yield f"{name}, by lot", partial(model, readings(steps), group="lot")
        blurred = partial(model, readings(steps + 0.15 * noise), measurement_error=True)
        yield f"{name}, error", blurred
        yield f"{name}, error, units", partial(blurred, unit_effects=True)
    ages, lasting = rates * times, signal.lfilter([1], [1, -0.6], noise)
    levels = {
        "linear": 5 + ages + 0.2 * noise,
        "power": 5 + ages**0.6 + 0.1 * noise,
        "first_order": 5 - 40 * np.expm1(-ages / 6) + 0.3 * noise,
        "paris": 5 / (1 - ages / 45) ** 2 + 0.05 * noise,
        "gittus": 5 - 40 * np.expm1(-(ages**0.8) / 5) + 0.3 * noise,
    }
    path = partial(M.degradation_path, threshold=30, stress=HEAT)
    for name, each in levels.items():
        yield f"path, {name}", partial(path, readings(each), name)
    yield "path, by lot", partial(path, readings(levels["linear"]), "linear", group="lot")
    yield (
        "path, nested",
        partial(path, readings(levels["linear"]), "linear", group=["maker", "lot"]),
    )
    yield (
        "path, correlated",
        partial(path, readings(5 + ages + 0.2 * lasting), "linear", correlated_errors=True),
    )
    yield (
        "path, three effects",
        partial(path, readings(levels["power"]), "power", unit_effects=["rate", "start", "power"]),
    )
    yield (
        "path, log, no start",
        partial(path, readings(ages**0.3 * np.exp(0.04 * noise)), "power", transform="log"),
    )


def timed(model, seed):
    start = time.process_time()
    fit = ba.sample(model(), seed=seed)
    return time.process_time() - start, fit


def main(pattern="", seed=1):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    cases = {name: model for each in (lives, fatigue, counts, wear) for name, model in each(rng)}
    plain, rows = np.median([timed(cases["life, weibull"], n)[0] for n in range(7)]), []
    print(f"A plain Weibull fit takes {plain:.3f} CPU s.\n")
    print(
        "| model | CPU s | over plain | method | least ESS | warnings |\n|---|---|---|---|---|---|"
    )
    for name in filter(re.compile(pattern).search, cases):
        seconds, fit = timed(cases[name], seed)
        ess = min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"])
        codes = ", ".join(each.code for each in fit.warnings if each.code in RUN)
        rows.append((seconds, ess, bool(codes)))
        cells = f"{seconds:.1f} | {seconds / plain:.0f} | {fit.method} | {ess:,.0f} | {codes}"
        print(f"| {name} | {cells} |", flush=True)
    seconds, sizes, warned = np.transpose(rows)
    print(
        f"\n{len(rows)} models; the slowest is {seconds.max() / plain:.0f} times plain; "
        f"{(sizes < 1000).sum()} have under 1,000 effective draws; {warned.sum():.0f} warned."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="of the models' names")
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
