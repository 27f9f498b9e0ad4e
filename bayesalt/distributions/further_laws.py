"""The lifetime laws beyond the exponential, Weibull and lognormal."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.incomplete_gamma import log_upper_gamma
from bayesalt.distributions.laws import LAWS, Law, Shapes, Weibull, log_normal_hazard


class Weibull3(Law):
    """R(t) = exp(−((t − threshold)/scale)^shape), and no failure before the threshold."""

    name = "weibull3"
    scale_meaning = "time from the threshold by which 63.2 % fail"
    shapes: Mapping[str, str] = {**Weibull.shapes, "threshold": "time before which none fails"}
    powers: Mapping[str, float] = {"shape": -1, "threshold": 0}
    timed = ("threshold",)

    def _past(self, u: Array, shapes: Shapes) -> tuple[Array, Array]:
        """Whether the threshold is past, and the logarithm of the time since."""
        since = ops.exp(u) - shapes["threshold"]
        return since > 0, ops.log(ops.where(since > 0, since, 1.0))

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        past, since = self._past(u, shapes)
        return ops.where(past, LAWS["weibull"].log_survival(since, shapes), 0.0)

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        past, since = self._past(u, shapes)
        return ops.where(past, LAWS["weibull"].log_hazard(since, shapes) + u - since, -np.inf)

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        return self.log_hazard(u, shapes) + self.log_survival(u, shapes)

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        since = LAWS["weibull"].inverse(log_survival, shapes)
        return np.logaddexp(since, np.log(shapes["threshold"]))

    def log_mean(self, shapes: Shapes) -> Array:
        return ops.logaddexp(LAWS["weibull"].log_mean(shapes), ops.log(shapes["threshold"]))

    def spread(self, shapes: Shapes) -> Array:
        return 1 / shapes["shape"]

    def shapes_for(self, spread: float) -> dict[str, float]:
        return {"shape": 1 / spread, "threshold": 1e-9}


class LogLogistic(Law):
    """R(t) = 1/(1 + (t/median)^shape). The mean is infinite unless the shape is above 1."""

    name = "loglogistic"
    scale_name = "median"
    scale_meaning = "median life"
    shapes: Mapping[str, str] = {"shape": "log-logistic shape"}
    powers: Mapping[str, float] = {"shape": -1}

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        return -ops.softplus(shapes["shape"] * u)

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        return ops.log(shapes["shape"]) + self.log_survival(-u, shapes)

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        return self.log_hazard(u, shapes) + self.log_survival(u, shapes)

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        return (ops.log1mexp(log_survival) - log_survival) / shapes["shape"]

    def log_mean(self, shapes: Shapes) -> Array:
        return -np.log(np.sinc(np.minimum(self.spread(shapes), 1.0)) * (shapes["shape"] > 1))

    def spread(self, shapes: Shapes) -> Array:
        return 1 / shapes["shape"]


class Normal(Law):
    """t is normal, cut off at 0. The cut removes under 0.14 % if sigma is below mean/3."""

    name = "normal"
    scale_name = "mean"
    scale_meaning = "mean of the normal law"
    shapes: Mapping[str, str] = {"sigma": "standard deviation of the normal law"}
    powers: Mapping[str, float] = {"sigma": 1}
    timed = ("sigma",)

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        z = ops.expm1(u) / shapes["sigma"]
        return ops.log_ndtr(-z) - ops.log_ndtr(1 / shapes["sigma"])

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        sigma = shapes["sigma"]
        density = ops.log_normal_density(ops.expm1(u) / sigma) + u - ops.log(sigma)
        return density - ops.log_ndtr(1 / sigma)

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        return log_normal_hazard(ops.expm1(u) / shapes["sigma"]) + u - ops.log(shapes["sigma"])

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        z = -special.ndtri_exp(log_survival + special.log_ndtr(1 / shapes["sigma"]))
        return np.log1p(np.maximum(shapes["sigma"] * z, -1.0))

    def log_mean(self, shapes: Shapes) -> Array:
        return ops.log1p(shapes["sigma"] * ops.exp(log_normal_hazard(-1 / shapes["sigma"])))

    def spread(self, shapes: Shapes) -> Array:
        return shapes["sigma"] / ops.sqrt(1 + shapes["sigma"] ** 2)


class Gamma(Law):
    """The density is proportional to t^(shape − 1)·exp(−t/scale)."""

    name = "gamma"
    scale_meaning = "gamma scale; the mean life is shape times this"
    shapes: Mapping[str, str] = {"shape": "gamma shape"}
    powers: Mapping[str, float] = {"shape": -2}

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        return log_upper_gamma(shapes["shape"], u)

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        return shapes["shape"] * u - ops.exp(u) - ops.gammaln(shapes["shape"])

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        shape, log_survival = np.broadcast_arrays(shapes["shape"], log_survival)
        early, x = log_survival > -1, np.empty(shape.shape)
        x[early] = special.gammaincinv(shape[early], -np.expm1(log_survival[early]))
        x[~early] = special.gammainccinv(shape[~early], np.exp(log_survival[~early]))
        u = np.log(x)
        if (lost := ((log_survival < -700) | (x == 0)) & np.isfinite(np.log(-log_survival))).any():
            u[lost] = super().inverse(log_survival[lost], {"shape": shape[lost]})
        return u

    def log_mean(self, shapes: Shapes) -> Array:
        return ops.log(shapes["shape"])

    def location(self, shapes: Shapes) -> Array:
        return self.log_mean(shapes)

    def spread(self, shapes: Shapes) -> Array:
        return shapes["shape"] ** -0.5


class BirnbaumSaunders(Law):
    """(√(t/median) − √(median/t))/shape is standard normal: a crack that grows by random steps."""

    name = "birnbaum_saunders"
    scale_name = "median"
    scale_meaning = "median life"
    shapes: Mapping[str, str] = {"shape": "Birnbaum-Saunders shape α"}
    powers: Mapping[str, float] = {"shape": 1}

    def _score(self, u: Array, shapes: Shapes) -> Array:
        return (ops.expm1(u / 2) - ops.expm1(-u / 2)) / shapes["shape"]

    def _log_slope(self, u: Array, shapes: Shapes) -> Array:
        return ops.softplus(u) - u / 2 - ops.log(2 * shapes["shape"])

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        return ops.log_ndtr(-self._score(u, shapes))

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        return ops.log_normal_density(self._score(u, shapes)) + self._log_slope(u, shapes)

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        return log_normal_hazard(self._score(u, shapes)) + self._log_slope(u, shapes)

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        return -2 * np.arcsinh(shapes["shape"] * special.ndtri_exp(log_survival) / 2)

    def log_mean(self, shapes: Shapes) -> Array:
        return ops.log1p(shapes["shape"] ** 2 / 2)

    def spread(self, shapes: Shapes) -> Array:
        return 2 * ops.log(shapes["shape"] / 2 + ops.sqrt(1 + shapes["shape"] ** 2 / 4))


class InverseGaussian(Law):
    """The first passage of a drifting Wiener process. Its usual shape λ is mean/cv²."""

    name = "inverse_gaussian"
    scale_name = "mean"
    scale_meaning = "mean life"
    shapes: Mapping[str, str] = {"cv": "standard deviation of life over its mean"}
    powers: Mapping[str, float] = {"cv": 1}

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        a = (ops.expm1(u / 2) - ops.expm1(-u / 2)) / shapes["cv"]
        b = (ops.exp(u / 2) + ops.exp(-u / 2)) / shapes["cv"]
        # Φ(−a) − e^(2/cv²)·Φ(−b), with the factor e^(−a²/2) that both share taken out.
        near = ops.erfcx(ops.where(a < 0, -a, a) / math.sqrt(2))
        far = ops.erfcx(b / math.sqrt(2))
        early = ops.log1p(-0.5 * ops.where(a < 0, near + far, 1.0) * ops.exp(-0.5 * a * a))
        gap = ops.where(a < 0, 1.0, ops.maximum(near - far, 1e-300))
        return ops.where(a < 0, early, ops.log(0.5 * gap) - 0.5 * a * a)

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        a = (ops.expm1(u / 2) - ops.expm1(-u / 2)) / shapes["cv"]
        return ops.log_normal_density(a) - u / 2 - ops.log(shapes["cv"])

    def log_mean(self, shapes: Shapes) -> Array:
        return 0.0 * shapes["cv"]

    def location(self, shapes: Shapes) -> Array:
        return -ops.log1p(shapes["cv"] ** 2 / 2)

    def spread(self, shapes: Shapes) -> Array:
        return ops.sqrt(ops.log1p(shapes["cv"] ** 2))
