"""What reading and reviewing cost, and how often sound data get a warning."""

from __future__ import annotations

import io
import time
import warnings
from collections import Counter

import numpy as np
import pandas as pd

import bayesalt as ba
from bayesalt.models.screening.data_warnings import screen
from bayesalt.results.posterior_warnings import posterior_cautions

RUNS = 100


def simulated(rng: np.random.Generator, units: int) -> pd.DataFrame:
    """A Weibull test at three temperatures, with 0.7 eV, stopped when about 60 % have failed."""
    c = np.resize([85.0, 105.0, 125.0], units)
    life = 1000 * rng.weibull(2, units) * np.exp(8123 * (1 / (c + 273.15) - 1 / 378.15))
    return pd.DataFrame({"hours": np.minimum(life, 1100), "failed": 1 * (life < 1100), "c": c})


def main() -> None:
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    rng = np.random.default_rng(1)
    text = simulated(rng, 100_000).to_csv(index=False)
    start = time.process_time()
    ba.read_life(io.StringIO(text), time="hours", failed="failed")
    reading = time.process_time() - start
    codes: Counter[str] = Counter()
    warned, fitting, reviewing = 0, [], []
    for seed in range(RUNS):
        data = ba.read_life(simulated(rng, 45), time="hours", failed="failed")
        priors = {"activation_energy": ba.Between(0.4, 1.1)} if seed % 2 else None
        start = time.process_time()
        heat = ba.Arrhenius("c", degrees="C")
        fit = ba.sample(ba.models.accelerated_life(data, stress=heat, priors=priors), seed=seed)
        fitting.append(time.process_time() - start)
        start = time.process_time()
        screen(fit.spec), posterior_cautions(fit.spec, fit.values)
        reviewing.append(time.process_time() - start)
        found = {each.code for each in fit.b_life(0.1, at={"c": 40}).warnings}
        codes.update(found)
        warned += bool(found)
    share = np.median(reviewing) / np.median(fitting)
    print("| measure | result |\n|---|---|")
    print(f"| CPU time to read 100,000 rows of CSV | {reading:.2f} s |")
    print(f"| CPU time of a fit's warnings | {1e3 * np.median(reviewing):.1f} ms, {share:.0%} |")
    print(f"| sound simulated tests with any warning | {warned} of {RUNS} {dict(codes)} |")


if __name__ == "__main__":
    main()
