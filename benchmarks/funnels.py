"""On Neal's funnel, whether a fit is right, or else hands over and warns."""

from __future__ import annotations

import warnings

import numpy as np
from scipy import stats

SEEDS = 20
PROBS = np.array([0.05, 0.5, 0.95])


def error(fit) -> float:
    """The largest miss of the neck's quantiles, in Monte Carlo standard errors."""
    reached = stats.norm(0, 3).cdf(np.quantile(fit.parameter("neck").values, PROBS))
    effective = min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"])
    return float((abs(reached - PROBS) / np.sqrt(PROBS * (1 - PROBS) / effective)).max())


def main() -> None:
    import pymc as pm

    import bayesalt as ba

    warnings.simplefilter("ignore")
    print("Errors are of the neck's 5, 50 and 95 % quantiles, in Monte Carlo standard errors.\n")
    print(
        "| parameters | direct | its largest error | NUTS, warned | NUTS, silent | largest error |"
    )
    print("|---|---|---|---|---|---|")
    for width in (1, 2, 4, 9):
        with pm.Model() as model:
            pm.Normal("x", 0, np.exp(pm.Normal("neck", 0, 3) / 2), shape=width)
        fits = [ba.sample(model, seed=seed) for seed in range(SEEDS)]
        direct = [error(fit) for fit in fits if fit.method == "direct"]
        silent = [error(fit) for fit in fits if fit.method == "nuts" and not fit.warnings]
        worst = [f"{max(each):.1f}" if each else "" for each in (direct, silent)]
        cells = [
            width + 1,
            len(direct),
            worst[0],
            SEEDS - len(direct + silent),
            len(silent),
            worst[1],
        ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
