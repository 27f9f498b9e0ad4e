"""Grouped tests, and their models written in plain PyMC with none of our formulas."""

import numpy as np
import pandas as pd

import bayesalt as ba
from bayesalt._compat import library

pm = library("pymc")
LOAD = ba.InversePower("load")


def lots(count=8, size=12, seed=0, shape_sd=0.3, slope=0.0, stop=2500.0):
    rng, lot = np.random.default_rng(seed), np.repeat(np.arange(count), size)
    load, level = np.tile([1.0, 2.0, 4.0], count * size // 3), rng.normal(0, 0.4, count)
    shapes, maker = 2 * rng.lognormal(0, shape_sd, count), np.where(lot % 2, "y", "x")
    exponents = 1 + slope * level + rng.normal(0, 0.1, count)
    scales = 1000 * np.exp(-level[lot] - 0.5 * (lot % 2)) * (load / 2) ** -exponents[lot]
    times = scales * rng.weibull(shapes[lot])
    return pd.DataFrame(
        {"t": times.clip(0, stop), "f": times < stop, "load": load, "lot": lot, "maker": maker}
    )


def read(frame):
    return ba.read_life(frame, time="t", failed="f")


def priors(law):
    level, shape = ("scale", "shape") if law == "weibull" else ("median", "sigma")
    return {
        level: ba.LogNormal(1000, 1),
        shape: ba.LogNormal(2 if law == "weibull" else 0.6, 0.4),
        "exponent": ba.Normal(1, 1),
        "group_sd": ba.HalfNormal(0.4),
    }


def by_hand(frame, law, second=None, correlated=False, maker=False, centre=0.0):
    """``second`` is the effect beside the level: "shape" or "slope". The reference load is 2."""
    lot, x, t = frame["lot"].to_numpy(), np.log(frame["load"].to_numpy()), frame["t"].to_numpy()
    with pm.Model() as model:
        level = pm.Normal("level", np.log(1000), 1)
        shape = pm.LogNormal("spread", np.log(2 if law == "weibull" else 0.6), 0.4)
        sds = pm.HalfNormal("group_sd", 0.4, shape=2 if second else 1)
        scores = pm.Normal("scores", shape=(2 if second else 1, lot.max() + 1))
        mu = level - pm.Normal("exponent", 1, 1) * (x - np.log(2)) - (sds[0] * scores[0])[lot]
        if maker:
            mu = mu - pm.Normal("effect", 0, 1) * (frame["maker"] == "y").to_numpy()
        if second:
            rho = pm.Deterministic("rho", 2 * pm.Beta("share", 2, 2) - 1) if correlated else 0.0
            other = (sds[1] * (rho * scores[0] + (1 - rho**2) ** 0.5 * scores[1]))[lot]
            shape, mu = (
                (shape * pm.math.exp(other), mu)
                if second == "shape"
                else (shape, mu - other * (x - centre))
            )
        dist = (
            pm.Weibull.dist(shape, pm.math.exp(mu))
            if law == "weibull"
            else pm.LogNormal.dist(mu, shape)
        )
        failed = frame["f"].to_numpy()
        if law == "weibull":
            survival = -((t / pm.math.exp(mu)) ** shape)
        else:
            survival = pm.logcdf(pm.Normal.dist(), (mu - np.log(t)) / shape)
        pm.Potential("lives", pm.math.where(failed, pm.logp(dist, t), survival))
    return model
