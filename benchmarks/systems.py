"""How the time for a system's B10 life grows with its number of parts."""

import time

import numpy as np

import bayesalt as ba

DRAWS = 4000


def seconds(count: int) -> float:
    """Build a series of redundant pairs, each part with draws of its own, and find its B10."""
    rng = np.random.default_rng(1)
    parts = [
        ba.Life.fixed(
            "weibull", scale=rng.lognormal(11, 0.3, DRAWS), shape=rng.lognormal(0.5, 0.1, DRAWS)
        )
        for _ in range(count)
    ]
    start = time.perf_counter()
    pairs = [ba.system.parallel(a, b) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    ba.system.series(*pairs).b_life(0.1).median()
    return time.perf_counter() - start


def main() -> None:
    small, large = (min(seconds(count) for _ in range(2)) for count in (100, 1000))
    print("| B10 of 100 parts | B10 of 1,000 parts | ratio | target |\n|---|---|---|---|")
    print(f"| {small:.2f} s | {large:.2f} s | {large / small:.1f} | at most 12 |")


if __name__ == "__main__":
    main()
