"""The manual's recipes for a new lifetime law and a new model need nothing but themselves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt import _ops as ops
from bayesalt import _plain
from bayesalt.distributions.laws import LAWS, Law
from bayesalt.distributions.scaled import Scaled
from bayesalt.models.assembly import FACTORIES, assemble, factory
from bayesalt.models.core.spec import Quantity
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.priors import PriorChoice
from tests.support import assert_quantiles, lives


@pytest.fixture(autouse=True)
def registries_as_they_were():
    before = [(each, dict(each)) for each in (LAWS, FACTORIES, _plain.CLASSES)]
    yield
    for registry, entries in before:
        registry.clear()
        registry.update(entries)


def test_a_new_law_is_fitted_by_its_name():
    class Frechet(Law):
        name = "frechet"
        shapes = {"shape": "Fréchet shape"}  # noqa: RUF012
        powers = {"shape": -1}  # noqa: RUF012

        def log_survival(self, u, shapes):
            return ops.log1mexp(-ops.exp(-shapes["shape"] * u))

        def log_density(self, u, shapes):
            return ops.log(shapes["shape"]) - shapes["shape"] * u - ops.exp(-shapes["shape"] * u)

        def log_mean(self, shapes):
            return np.where(shapes["shape"] > 1, ops.gammaln(1 - 1 / shapes["shape"]), np.inf)

        def spread(self, shapes):
            return 1 / shapes["shape"]

    times = stats.invweibull.rvs(3, scale=500, size=40, random_state=1)
    shape, _, scale = stats.invweibull.fit(times, floc=0)
    peak = ba.maximum_likelihood(ba.models.life(lives(times), "frechet"))
    assert (peak["shape"], peak["scale"]) == pytest.approx((shape, scale), rel=1e-3)


def test_a_new_model_runs_from_a_study_and_is_saved(tmp_path):
    @_plain.storable("rayleigh_model")
    @dataclass(frozen=True, eq=False, kw_only=True)
    class RayleighSpec(Poolable):
        title, inputs = "Rayleigh life", ("wear",)

        def quantities(self):
            return {"wear": Quantity("cumulative hazard at t = 1")}

        def declare(self, variables):
            variables.positive("wear", self.priors["wear"])

        def rows(self):
            return {"time": self.data.lower}

        def log_likelihood(self, values, rows):
            return ops.log(2 * values["wear"] * rows["time"]) - values["wear"] * rows["time"] ** 2

        def draw(self, values, rows, rng):
            return np.sqrt(rng.standard_exponential(len(rows["time"])) / values["wear"])

        def lifetime(self, values, at):
            wear = values["wear"]
            return Scaled(LAWS["weibull"], -np.log(wear) / 2, {"shape": np.full_like(wear, 2)})

        def shifted(self, values, amount):
            return {**values, "wear": values["wear"] * ops.exp(2 * amount)}

    @factory
    def rayleigh(data, *, group=None, priors=None):
        (choice := PriorChoice(priors)).take("wear", ba.Gamma(1, 1), "positive")
        return assemble(RayleighSpec(kind="rayleigh", data=data), choice, group)

    times = np.array([0.4, 0.9, 1.1, 1.6, 2.0])
    pd.DataFrame({"t": times}).to_csv(tmp_path / "lives.csv", index=False)
    data = {"source": str(tmp_path / "lives.csv"), "time": "t"}
    study = {"data": data, "model": {"kind": "rayleigh"}, "checks": {"enabled": False}}
    ba.study.run(study).fit.save(tmp_path / "fit.nc")
    exact = stats.gamma(1 + len(times), scale=1 / (1 + times @ times))
    assert_quantiles(ba.load(tmp_path / "fit.nc").parameter("wear"), exact.ppf([0.05, 0.5, 0.95]))
