"""The time to fit fatigue curves and free baselines, as a multiple of a plain Weibull by NUTS."""

from __future__ import annotations

import warnings

import numpy as np

import bayesalt as ba
from benchmarks._contenders import REFERENCE
from benchmarks.free_coverage import PROFILES, profiled
from benchmarks.stress import seconds


def read(public, time, bundled, bundled_time):
    """The published data set where it is at hand, and otherwise a bundled one."""
    if (path := REFERENCE / "public" / f"{public}.csv").exists():
        return ba.read_life(path, time=time, failed="failed")
    status = "failed" if "failed" in ba.datasets.load(bundled) else None
    return ba.read_life(ba.datasets.path(bundled), time=bundled_time, failed=status)


def cases():
    panels = read("laminate_panel", "kilocycles", "coupons_simulated", "cycles")
    stress = "stress_mpa" if "stress_mpa" in panels.table.names else "amplitude_mpa"
    patients = read("kidney", "days", "valves_simulated", "hours")
    factors = [c for c in ("age_years", "female", "pressure", "size") if c in patients.table.names]
    heated = ba.read_life(ba.datasets.path("capacitors_simulated"), time="hours", failed="failed")
    heat = ba.Arrhenius("temperature_c", degrees="C")
    rng = np.random.default_rng(1)
    return {
        **{
            curve: ba.models.fatigue(panels, stress, curve)
            for curve in ("stromeyer", "bastenaire", "random_limit")
        },
        "cox": ba.models.cox(patients, factors),
        "flexible": ba.models.accelerated_life(heated, "flexible", heat),
        "flexible, steps and ramps": profiled("bathtub", rng, list(PROFILES))[0][0],
    }


def main():
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    print("| model | data | Weibull by NUTS | default method | NUTS | divergences |")
    print("|---|---|---|---|---|---|")
    for name, model in cases().items():
        weibull = ba.models.life(model.spec.data)
        base = min(seconds(lambda m=weibull: m, "nuts")[1] for _ in range(3))
        (_, default, fit), (_, nuts, slow) = (
            seconds(lambda m=model: m, x) for x in ("auto", "nuts")
        )
        print(
            f"| {name} | {model.spec.data.table.origin} | {base:.2f} s | {default / base:.1f}× "
            f"({fit.method}) | {nuts / base:.1f}× | {slow.diagnostics['divergences']} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
