"""PyMC models that no factory made, with data that reach into their tails."""

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile import ops

from bayesalt._compat import library

pm = library("pymc")
RNG = np.random.default_rng(0)
X = np.r_[RNG.normal(size=29), 40.0]
Y = np.r_[RNG.normal(size=29), -60.0]
COUNTS, GROUP, BINARY = RNG.poisson(3, 30), np.arange(30) % 3, np.arange(30) % 2 == 0
TIMES, PAIRS = RNG.weibull(1.5, 30) + 0.01, RNG.normal(size=(12, 3))
MODELS = {}


def case(function):
    def build():
        with pm.Model() as model:
            function()
        return model

    MODELS[function.__name__] = build


def line():
    return pm.Normal("a") + pm.Normal("b", 0, 5) * X


@case
def linear():
    pm.Normal("y", line(), pm.HalfCauchy("s", 1), observed=Y)


@case
def robust():
    pm.StudentT("y", nu=pm.Gamma("nu", 2, 0.1), mu=line(), sigma=pm.HalfNormal("s"), observed=Y)


@case
def logistic():
    pm.Bernoulli("y", logit_p=line(), observed=BINARY)


@case
def logistic_by_hand():
    pm.Binomial("y", 12, pm.math.invlogit(line()), observed=COUNTS)


@case
def probit():
    pm.Bernoulli("y", pm.math.invprobit(line()), observed=BINARY)


@case
def complementary_log_log():
    pm.Bernoulli("y", 1 - pt.exp(-pt.exp(line() / 10)), observed=BINARY)


@case
def poisson():
    pm.Poisson("y", pt.exp(line()), observed=COUNTS)


@case
def negative_binomial():
    pm.NegativeBinomial("y", mu=pt.exp(line() / 5), alpha=pm.Exponential("k", 1), observed=COUNTS)


@case
def zero_inflated():
    pm.ZeroInflatedPoisson("y", pm.Beta("psi", 2, 2), pt.exp(line() / 5), observed=COUNTS)


@case
def hurdle():
    pm.HurdleGamma("y", pm.Beta("psi", 2, 2), alpha=2, beta=pm.LogNormal("r"), observed=COUNTS)


@case
def softmax():
    logits = pm.Normal("b", shape=3) * X[:, None]
    pm.Categorical("y", pm.math.softmax(logits, axis=-1), observed=GROUP)


@case
def normal_mixture():
    means = pm.Normal("m", [-1, 1], transform=pm.distributions.transforms.ordered, initval=[-1, 1])
    pm.NormalMixture("y", pm.Dirichlet("w", np.ones(2)), means, 1.0, observed=Y)


@case
def mixed_laws():
    parts = [pm.Weibull.dist(pm.LogNormal("k"), 0.1), pm.LogNormal.dist(pm.Normal("m"), 0.1)]
    pm.Mixture("y", [0.3, 0.7], parts, observed=TIMES)


@case
def mixture_by_hand():
    m = pm.Normal("m")
    pm.Potential("y", pm.math.logaddexp(-((Y - m) ** 2), -((Y + m) ** 2)).sum())


@case
def censored_weibull():
    law = pm.Weibull.dist(pm.LogNormal("k"), pm.LogNormal("s"))
    pm.Censored("y", law, lower=None, upper=1.0, observed=np.minimum(TIMES, 1))


@case
def tobit():
    law = pm.Normal.dist(line(), pm.HalfNormal("s"))
    pm.Censored("y", law, lower=-1, upper=1, observed=Y.clip(-1, 1))


@case
def truncated_normal():
    pm.TruncatedNormal("y", pm.Normal("m"), pm.HalfNormal("s"), lower=0, upper=9, observed=TIMES)


@case
def truncated_gamma():
    law = pm.Gamma.dist(pm.LogNormal("a"), pm.LogNormal("r"))
    pm.Truncated("y", law, lower=0.005, observed=TIMES)


@case
def multivariate():
    root, _, _ = pm.LKJCholeskyCov("c", n=3, eta=2, sd_dist=pm.HalfNormal.dist())
    pm.MvNormal("y", pm.Normal("m", shape=3), chol=root, observed=PAIRS)


@case
def gaussian_process():
    kernel = pm.HalfNormal("h") ** 2 * pm.gp.cov.Matern52(1, pm.LogNormal("l"))
    pm.MvNormal("y", np.zeros(12), kernel(PAIRS[:, :1]) + 0.1 * np.eye(12), observed=PAIRS[:, 1])


@case
def dirichlet_multinomial():
    weights = pm.Dirichlet("w", np.ones(3)) * pm.LogNormal("n")
    pm.DirichletMultinomial("y", 9, weights, observed=[[1, 0, 8], [3, 3, 3]])


@case
def ordered_logistic():
    cuts = pm.Normal("c", [-1, 1], transform=pm.distributions.transforms.ordered, initval=[-1, 1])
    pm.OrderedLogistic("y", pm.Normal("b") * X, cuts, observed=GROUP, compute_p=False)


@case
def ordered_probit():
    pm.OrderedProbit("y", pm.Normal("b") * X / 10, [-1.0, 1.0], observed=GROUP)


@case
def zero_sum_groups():
    effects = pm.ZeroSumNormal("u", pm.HalfNormal("s"), shape=3)
    pm.LogNormal("y", effects[GROUP], 1, observed=TIMES)


@case
def survivors_in_a_potential():
    law = pm.LogNormal.dist(pm.Normal("m"), pm.HalfNormal("s"))
    pm.Potential("failed", pm.logp(law, TIMES))
    pm.Potential("working", pm.math.log1mexp(pm.logcdf(law, 2.0)))


@case
def wall():
    a, b = pm.Uniform("a", -3, 3), pm.Laplace("b", 0, 1)
    pm.Potential("order", pt.switch(a < b + 1, pt.log(1 + pt.exp(30 * b)), -np.inf))


@case
def autoregression():
    start = pm.Normal.dist()
    pm.AR("y", pm.Normal("rho", shape=2), pm.HalfNormal("s"), init_dist=start, observed=Y)


@case
def random_walk():
    walk = pm.GaussianRandomWalk("w", sigma=pm.HalfNormal("s"), init_dist=pm.Normal.dist(), shape=3)
    pm.Poisson("y", pt.exp(walk[GROUP]), observed=COUNTS)


@case
def lazy_branch():
    x = pm.Normal("x")
    pm.Potential("p", pytensor.ifelse(x > 0, -x, x))


@case
def recursion():
    rate = pm.Beta("r", 2, 2)
    path = pytensor.scan(
        lambda last, r: r * last + 1,
        outputs_info=pt.zeros(()),
        non_sequences=rate,
        n_steps=12,
        return_updates=False,
    )
    pm.Normal("y", path, 1, observed=PAIRS[:, 0])


@case
def black_box():
    cube = ops.wrap_py([pt.dscalar], [pt.dscalar])(lambda x: np.asarray(x**3))
    pm.Normal("y", cube(pm.Normal("x")), 1, observed=1.0)
