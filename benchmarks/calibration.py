"""Coverage of the one-sided 90 % bounds under the default priors, in tests drawn at random.

Run ``python -m benchmarks.calibration --runs 1000`` for the table in docs/evidence/calibration.md.
"""

from __future__ import annotations

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import special

import bayesalt as ba
from benchmarks.designs import KINDS, USE, Design, designs
from benchmarks.importance import specifications_only, values_at, weighted_draws

SHARES = np.array([0.1, 0.01])
TURNS = (*KINDS, *KINDS[:-2])  # one in ten has groups, whose fits take thirty times as long


def chances(design: Design, rng: np.random.Generator) -> np.ndarray | None:
    """The posterior chance that B10, B1 and the acceleration lie under their true values."""
    with specifications_only() if not design.lot_sd else warnings.catch_warnings():
        model = design.model(rng)
    if (spec := model.spec).data.failures < 2:
        return None
    if design.lot_sd:
        life = ba.sample(model, seed=int(rng.integers(2**31)), draws=250).life(design.at)
        return np.array(
            [*(1 - life.b_life(p).prob_above(design.b_life(p)) for p in SHARES), np.nan]
        )
    points, logs = weighted_draws(spec, rng)
    values, weights = values_at(spec, points), special.softmax(logs)
    with np.errstate(all="ignore"):
        b_lives = spec.lifetime(values, design.at).time_at(np.log1p(-SHARES)[None])
        faster = (100 / USE) ** values.get("exponent", np.zeros((1, 1)))[:, 0]
    factor = weights @ (faster < design.factor) if design.exponent else np.nan
    return np.r_[weights @ (b_lives < design.b_life(SHARES)), factor]


def coverage(design: Design, runs: int, seed: int) -> np.ndarray:
    """For B10, B1 and the acceleration, the shares of lower and of upper bounds that held."""
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    rng, found = np.random.default_rng([seed, design.units]), []
    while len(found) < runs * (0.4 if design.lot_sd else 1):
        if (each := chances(design, rng)) is not None:
            found.append(each)
    held = np.mean([np.array(found) >= 0.1, np.array(found) <= 0.9], axis=1).T
    return np.where(np.isnan(found[0])[:, None], np.nan, held)


def main(
    runs: int = 100, settings: int = 30, seed: int = 1224, kinds=TURNS, cores: int = 2
) -> None:
    drawn = sorted(designs(settings, seed, tuple(kinds)), key=lambda each: each.kind)
    print("| test | law | 1/σ | units | failing | B10 | B1 | acceleration |\n" + "|---" * 8 + "|")
    shares = []
    with ProcessPoolExecutor(cores) as pool:
        results = pool.map(partial(coverage, runs=runs, seed=seed), drawn)
        for design, held in zip(drawn, results, strict=True):
            cells = ["" if np.isnan(low) else f"{low:.3f} / {up:.3f}" for low, up in held]
            print("| " + " | ".join([str(design), *cells]) + " |", flush=True)
            shares.append(held)
    for name, held in zip(("B10", "B1", "acceleration"), np.swapaxes(shares, 0, 1), strict=True):
        if len(held := held[~np.isnan(held[:, 0])]):
            print(
                f"{name}: mean distance from 0.90 {np.abs(held - 0.9).mean():.4f}; least lower "
                f"{held[:, 0].min():.3f}; {np.sum(np.abs(held - 0.9) <= 0.0201)} of {held.size} "
                f"from 0.88 to 0.92; range {held.min():.3f} to {held.max():.3f}."
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="two fifths as many with groups")
    parser.add_argument("--settings", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1224)
    parser.add_argument("--kinds", nargs="+", default=TURNS, choices=KINDS)
    parser.add_argument("--cores", type=int, default=2)
    main(**vars(parser.parse_args()))
