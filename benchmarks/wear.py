"""Coverage and false alarms of the wear and fatigue models, and the cost of a long load history."""

from __future__ import annotations

import argparse
import resource
import time
import warnings

import numpy as np
import pandas as pd
import rainflow
from scipy import signal

import bayesalt as ba

CHECKS = ["serial_correlation", "path_shape", "unit_scatter", "stress_levels"]


def paths(rng, units, length, lag, speeds=1.0):
    """Straight paths from 0 at about 0.1 a reading, with departures of sd 0.3."""
    shocks = rng.standard_normal((units, length))
    shocks[:, 1:] *= np.sqrt(1 - lag**2)
    rates = 0.1 * rng.lognormal(0, 0.2, units) * speeds
    return rates[:, None] * np.arange(1, length + 1) + 0.3 * signal.lfilter([1], [1, -lag], shocks)


def readings(levels, **columns):
    units, length = levels.shape
    frame = pd.DataFrame({"t": np.tile(np.arange(1, length + 1), units), "y": levels.ravel()})
    by_unit = {"unit": np.arange(units), **columns}
    frame = frame.assign(**{name: np.repeat(x, length) for name, x in by_unit.items()})
    return ba.read_degradation(frame, "t", "y", "unit")


def remaining(runs=60):
    """Each of ten units is read 30 times, and is followed to its first reading of 6 or more."""
    rng, held = np.random.default_rng(1), []
    for run in range(runs):
        levels = paths(rng, 10, 400, 0.8)
        model = ba.models.degradation_path(
            readings(levels[:, :30]), "linear", 6, start=0, correlated_errors=True
        )
        fit, ends = ba.sample(model, "direct", seed=run, draws=250), (levels >= 6).argmax(1) + 1
        bounds = [ba.remaining_life(fit, unit).interval(0.9) for unit in range(10)]
        held.append(np.mean([a <= x - 30 <= b for (a, b), x in zip(bounds, ends, strict=True)]))
    error = np.std(held) / np.sqrt(runs)
    print(
        f"Remaining life, {10 * runs} units: 90 % intervals hold {np.mean(held):.3f} ± {error:.3f}"
    )


def alarms(runs=100):
    rng, loads, flags = np.random.default_rng(2), np.repeat([1.0, 1.5, 2.0, 3.0], 3), []
    for run in range(runs):
        data = readings(paths(rng, 12, 12, 0.0, loads), load=loads)
        model = ba.models.degradation_path(
            data, "linear", 6, start=0, stress=ba.InversePower("load")
        )
        fit = ba.sample(model, "direct", seed=run, draws=200)
        found = ba.check(fit, only=CHECKS)
        warned = "correlated_residuals" in [each.code for each in fit.warnings]
        flags.append([*(found[name].flagged for name in CHECKS), warned])
    counts = dict(
        zip([*CHECKS, "correlated_residuals"], np.sum(flags, axis=0).tolist(), strict=True)
    )
    print(f"False alarms in {runs} runs: {counts}")


def log_life(amplitude, temperature):
    """The textbook curve, with a limit and an intercept that are straight in the temperature."""
    excess = amplitude - (300 - 0.25 * temperature)
    with np.errstate(all="ignore"):
        return np.where(excess > 0, 22 - 0.002 * temperature - 2.2 * np.log(excess), np.inf)


def strength(runs=100):
    """Twenty specimens at each of 20, 150 and 300 °C, and the strength for 10⁶ cycles at 220 °C."""
    rng, held = np.random.default_rng(3), 0
    temperatures = np.repeat([20.0, 150.0, 300.0], 20)
    amplitudes = np.tile(np.repeat([1.05, 1.15, 1.3, 1.5, 1.8], 4), 3) * (300 - 0.25 * temperatures)
    truth = 300 - 0.25 * 220 + np.exp((22 - 0.002 * 220 - np.log(1e6)) / 2.2)
    for run in range(runs):
        lives = np.exp(log_life(amplitudes, temperatures) + 0.3 * rng.standard_normal(60))
        frame = pd.DataFrame({"s": amplitudes, "temp": temperatures, "n": lives.clip(0, 1e7)})
        data = ba.read_life(frame.assign(failed=lives < 1e7), time="n", failed="failed")
        fit = ba.sample(
            ba.models.fatigue(data, "s", covariates=["temp"]), "direct", seed=run, draws=300
        )
        low, high = ba.fatigue.strength(fit, 1e6, at={"temp": 220}).interval(0.9)
        held += low <= truth <= high
    print(f"Strength at an untested temperature: held in {held} of {runs} runs")


def history(points=10_000_000):
    loads = 40 + 45 * np.random.default_rng(4).standard_normal(points)
    data = ba.read_life(ba.datasets.load("coupons_simulated"), time="cycles", failed="failed")
    start = time.perf_counter()
    total = sum(cycle[2] for cycle in rainflow.extract_cycles(loads))
    counting = time.perf_counter() - start
    print(f"{points:,} points, {total:,.0f} cycles: counting alone takes {counting:.1f} s")
    for curve in ("basquin", "stromeyer", "random_limit"):
        fit = ba.sample(ba.models.fatigue(data, "amplitude_mpa", curve), seed=1)
        start = time.perf_counter()
        spectrum = ba.fatigue.Spectrum.from_history(loads, ultimate_strength=620)
        ba.fatigue.miner(fit, spectrum).b_life(0.1)
        ratio = (time.perf_counter() - start) / counting
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"To a B10 under {curve}: {ratio:.2f} times that; peak memory {peak:.2f} GB")


PARTS = {each.__name__: each for each in (remaining, alarms, strength, history)}


def main(parts=()):
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    for name in parts or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    main(parser.parse_args().parts)
