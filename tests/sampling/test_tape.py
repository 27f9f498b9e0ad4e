import numpy as np
import pytensor.tensor as pt
import pytest

from bayesalt.sampling.program import Program
from bayesalt.sampling.recorder import Unplayable
from bayesalt.sampling.tape import Tape
from bayesalt.sampling.trace import Trace
from tests.sampling.graphs import GRAPHS, graph

EXAMPLES = np.full(4, 0.3), np.full((3, 4), 0.2)


def taped(vector, matrix, total, origin=None, axes=None):
    trace = Trace(dict(zip((vector, matrix), EXAMPLES, strict=True)))
    origin = np.zeros(16) if origin is None else origin
    return Tape.of(trace, trace.follow([total])[0], origin, axes)


@pytest.mark.parametrize("name", sorted(set(GRAPHS) - {"linear algebra"}))
def test_a_tape_gives_the_value_of_the_graph_and_its_slope(name):
    vector, matrix, output = graph(name)
    rng = np.random.default_rng(2)
    shape = Program([vector, matrix], [output])(*EXAMPLES)[0].shape
    total = (output * rng.uniform(0.5, 2, shape)).sum()
    origin, axes = rng.standard_normal(16), rng.standard_normal((16, 16)) / 8
    tape, program = taped(vector, matrix, total, origin, axes), Program([vector, matrix], [total])

    def plain(position):
        point = origin + axes @ position
        return program(point[:4], point[4:].reshape(3, 4))[0]

    for position in rng.standard_normal((3, 16)):
        value, gradient = tape(position)
        slopes = [(plain(position + h) - plain(position - h)) / 2e-6 for h in 1e-6 * np.eye(16)]
        assert value == pytest.approx(plain(position), rel=1e-11)
        assert gradient == pytest.approx(slopes, abs=1e-6 * np.abs(slopes).max())


def test_a_branch_that_is_not_taken_cannot_spoil_the_gradient():
    vector, matrix, _ = graph("slices")
    value, gradient = taped(vector, matrix, pt.where(vector > 0, pt.sqrt(vector), 0).sum())(
        np.r_[4.0, -1, 0, 1, np.zeros(12)]
    )
    assert (value, *gradient[:4]) == (3, 0.25, 0, 0, 0.5)


def test_work_that_rows_repeat_is_recorded_once():
    vector, matrix, _ = graph("slices")
    groups = np.arange(1000) % 4
    assert taped(vector, matrix, pt.exp(pt.exp(vector[groups])).sum()).slots < 100


def test_an_operation_that_a_tape_lacks_is_refused():
    vector, matrix, output = graph("linear algebra")
    with pytest.raises(Unplayable):
        taped(vector, matrix, output.sum())
