"""Graphs of a vector and a matrix that between them use every kind of step."""

import numpy as np
import pytensor.tensor as pt

from bayesalt import _ops as ops

RNG = np.random.default_rng(0)
TABLE, CUBE = RNG.standard_normal((6, 4)), RNG.standard_normal((5, 2, 4))
GROUPS = np.array([0, 3, 3, 1, 0, 2, 3])
EDGES = np.array([-0.8, 0.1, 0.9])
X, Y = RNG.standard_normal((2, 12))


def line(v):
    return (Y - v[0] - v[1] * X) / pt.exp(v[2]) * X


GRAPHS = {
    "arithmetic": lambda v, m: pt.add(1.0, 2.0, v, m) * pt.mul(2.0, 3.0, v) / (2 + m**2) - v,
    "powers": lambda v, m: pt.exp(v) ** m + pt.sqrt(pt.sqr(v) + 1) + pt.reciprocal(2 + v**2) - m**3,
    "logarithms": lambda v, m: pt.log1p(pt.exp(m)) + pt.expm1(v) + pt.log(pt.abs(v)) * pt.sign(m),
    "softplus": lambda v, m: pt.softplus(30 * m) + pt.sigmoid(v) + pt.log1mexp(-pt.abs(m)),
    "trigonometry": lambda v, m: pt.sin(v) * pt.cos(m) + pt.tanh(m) + pt.arctan(v) + pt.sinh(v),
    "gamma": lambda v, m: pt.gammaln(pt.exp(v)) + pt.psi(pt.exp(m)) + pt.gamma(2 + v**2),
    "incomplete gamma": lambda v, m: pt.gammainc(2.5, pt.exp(m)) + pt.gammaincc(0.7, pt.exp(v)),
    "normal tails": lambda v, m: ops.log_ndtr(20 * m) + pt.erf(v) * pt.erfc(m),
    "choices": lambda v, m: pt.where((v > 0) & ~(m >= 1) | pt.eq(v, 7), pt.maximum(v, m), -m),
    "settled choices": lambda v, m: pt.where(TABLE[:3] > 0, m, v) + pt.where(np.ones(4), v, m),
    "clip": lambda v, m: pt.clip(m, -0.5, v**2) + pt.minimum(v, 0.2) + (v < m).astype("float64"),
    "a value used twice": lambda v, m: (e := pt.exp(m)).T.sum(axis=1) + (e + 1)[0] * e[1],
    "slices": lambda v, m: m[1:, ::-1] * v[2] + m[0][None, :] + m[..., 1][:2, None],
    "groups": lambda v, m: v[GROUPS] * m[:, GROUPS] + m[GROUPS % 3, GROUPS],
    "joins": lambda v, m: pt.concatenate([v, np.ones(2), m.ravel(), pt.stack([v[0], m[1, 1]])]),
    "fills": lambda v, m: pt.zeros_like(m) + pt.broadcast_to(v, (2, 3, 4)) + v.shape[0],
    "updates": lambda v, m: pt.set_subtensor(m[1], v) + pt.inc_subtensor(m[:, 1:3], v[0]),
    "sums by group": lambda v, m: pt.inc_subtensor(v[GROUPS], m.ravel()[:7]),
    "reductions": lambda v, m: m.max(axis=0) + m.prod() + m.mean(axis=1).min() + pt.all(v > -1),
    "running": lambda v, m: pt.cumsum(m, axis=0) + pt.cumsum(m, axis=-1) + pt.cumprod(v),
    "logsumexp": lambda v, m: pt.logsumexp(m, axis=0) + pt.logaddexp(v, m),
    "softmax": lambda v, m: pt.special.softmax(m, axis=1) + pt.special.log_softmax(v, axis=0),
    "data times vector": lambda v, m: pt.as_tensor(TABLE) @ v + v @ TABLE.T + v @ v,
    "matrix products": lambda v, m: (m @ TABLE.T).T @ m + pt.as_tensor(TABLE) @ (m.T @ m),
    "a matrix a row": lambda v, m: (pt.as_tensor(CUBE) @ m.T) + (pt.as_tensor(CUBE) @ v)[..., None],
    "moving look-up": lambda v, m: v[pt.searchsorted(EDGES, m)],
    "lines by row": lambda v, m: -line(v) * m[0, 0] + line(m[1]) - 2.0,
    "totals of lines": lambda v, m: (line(v) - pt.exp(line(m[0])) + X - v[3]).sum() + line(v)[3],
    "weighted lines": lambda v, m: (Y * (line(v) - line(v) ** 2)).sum() + (v[0] / line(m[2])).sum(),
    "infinite rows": lambda v, m: pt.exp(line(v) + np.where(X > 0, -np.inf, 0.0)) * m[0, 0],
    "linear algebra": lambda v, m: pt.linalg.cholesky(m @ m.T + np.eye(3)) * pt.sort(v)[0],
}


def graph(name):
    vector, matrix = pt.dvector("v"), pt.dmatrix("m")
    return vector, matrix, GRAPHS[name](vector, matrix)
