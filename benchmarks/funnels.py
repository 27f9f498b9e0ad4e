"""On Neal's funnel, how often the direct method keeps its run, and whether it is then right."""

from __future__ import annotations

import warnings

import numpy as np
from scipy import stats

SEEDS = 20
PROBS = np.array([0.05, 0.5, 0.95])


def main() -> None:
    import pymc as pm

    from bayesalt.sampling.density import Density
    from bayesalt.sampling.diagnostics import is_sound
    from bayesalt.sampling.direct import sample_direct

    warnings.simplefilter("ignore")
    print("The error is that of the neck's 5, 50 and 95 % quantiles, as a share of the mass.\n")
    print("| parameters | runs | kept | handed over | largest error kept | in standard errors |")
    print("|---|---|---|---|---|---|")
    for width in (1, 2, 4, 9):
        with pm.Model() as model:
            pm.Normal("x", 0, np.exp(pm.Normal("neck", 0, 3) / 2), shape=width)
        density, errors = Density(model), []
        for seed in range(SEEDS):
            run = sample_direct(density, 4, None, np.random.default_rng(seed))
            if run is not None and is_sound(run):
                error = abs(stats.norm(0, 3).cdf(np.quantile(run.points[..., 0], PROBS)) - PROBS)
                standard = np.sqrt(PROBS * (1 - PROBS) / run.effective)
                errors.append((error.max(), (error / standard).max()))
        worst = "{:.3f} | {:.1f}".format(*np.max(errors, axis=0)) if errors else " | "
        print(f"| {width + 1} | {SEEDS} | {len(errors)} | {SEEDS - len(errors)} | {worst} |")


if __name__ == "__main__":
    main()
