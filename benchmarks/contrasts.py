"""How often the interval of a ratio holds 1, for two samples of one law fitted with one seed."""

from __future__ import annotations

import argparse

import numpy as np

import bayesalt as ba
from bayesalt.errors import quietly

_UNITS, _SHAPE, _DRAWS = 20, 2.0, 250


def _fit(rng: np.random.Generator, seed: int) -> ba.Fit:
    data = ba.read_life(1000 * rng.weibull(_SHAPE, _UNITS))
    return ba.sample(ba.models.life(data), seed=seed, draws=_DRAWS)


def main(runs: int = 1000) -> None:
    """Each sample is b in one run and a in the next, which halves the fits."""
    rng, held = np.random.default_rng(22), []
    with quietly():
        a = _fit(rng, 1)
        for _ in range(runs):
            b = _fit(rng, 1)
            both = ba.contrast(a, b)
            by_hand = ba.Estimate(b.b_life(0.1).values / a.b_life(0.1).values)
            ratios = both.b_life_ratio(0.1), both.b_life_ratio(0.5), by_hand
            held.append([x.interval()[0] < 1 < x.interval()[1] for x in ratios])
            a = b
    print(
        f"{runs:,} pairs of {_UNITS} Weibull lives of shape {_SHAPE:g}, all fitted with seed 1.\n"
    )
    print("| ratio | its 90 % interval holds 1 |\n|---|---|")
    names = "B10, by contrast", "median, by contrast", "B10, dividing the draws by hand"
    for name, share in zip(names, np.mean(held, axis=0), strict=True):
        print(f"| {name} | {share:.3f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    main(parser.parse_args().runs)
