import numpy as np
import pytensor
import pytest
from pytensor.compile.mode import Mode

from bayesalt.sampling.graph.batches import Batches
from bayesalt.sampling.graph.trace import Trace
from tests.sampling.graph.graphs import GRAPHS, graph


@pytest.mark.parametrize("regroup", [False, True])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_batch_gives_what_pytensor_gives_point_by_point(name, regroup):
    vector, matrix, output = graph(name)
    plain = pytensor.function(
        [vector, matrix], output, mode=Mode("py", None), on_unused_input="ignore"
    )
    trace = Trace({vector: np.full(4, 0.3), matrix: np.full((3, 4), 0.2)})
    batches = Batches(trace, trace.follow([output]), regroup)
    rng = np.random.default_rng(1)
    for points in (1, 4, 5):
        vectors, matrices = rng.standard_normal((4, points)), rng.standard_normal((3, 4, points))
        expected = [plain(vectors[..., i].copy(), matrices[..., i].copy()) for i in range(points)]
        np.testing.assert_allclose(batches(vectors, matrices)[0], np.stack(expected, -1), 1e-10)


def test_wide_rows_make_the_batch_smaller():
    def points(width):
        vector, _, _ = graph("slices")
        trace = Trace({vector: np.zeros(4)})
        return Batches(trace, trace.follow([(vector * np.ones((width, 4))).sum()])).points

    assert points(2) == 64 * points(128)
