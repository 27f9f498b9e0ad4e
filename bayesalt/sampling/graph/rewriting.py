"""A model's graphs, made into those that PyMC itself would evaluate."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.utils import CheckParameterValue
from pytensor.graph.basic import Variable, clone_get_equiv
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import ancestors, graph_inputs, toposort
from pytensor.tensor.random.type import RandomGeneratorType

from bayesalt.errors import SamplingError


def substitute(
    graphs: Sequence[Variable], replacements: Mapping[Variable, Variable], checks: bool = False
) -> list[Variable]:
    """Copies of the graphs with variables replaced, in which a bad parameter gives −∞.

    With ``checks``, PyMC's checks of parameters are left as they are, which a trace understands.
    """
    new = dict(replacements)
    for node in toposort(graphs, blockers=list(new)):
        inputs = [new.get(variable, variable) for variable in node.inputs]
        if isinstance(node.op, CheckParameterValue) and not checks:
            valid = pt.as_tensor(inputs[1]) if len(inputs) == 2 else pt.all(inputs[1:])
            new[node.outputs[0]] = pt.switch(valid, inputs[0], -np.inf)
        elif any(a is not b for a, b in zip(inputs, node.inputs, strict=True)):
            copy = node.clone_with_new_inputs(inputs, strict=False)
            new.update(zip(node.outputs, copy.outputs, strict=True))
    return [new.get(graph, graph) for graph in graphs]


def stabilised(graphs: Sequence[Variable]) -> list[Variable]:
    """PyMC writes ln(1 − sigmoid(x)) or ln Σ exp(x), and counts on PyTensor to rewrite them."""
    graphs = substitute(graphs, {})
    copies = clone_get_equiv(list(graph_inputs(graphs)), graphs, False, False)
    passes = ("canonicalize", "stabilize", "specialize")  # the last ends what the second begins
    # This rewrite runs a compiler to look for BLAS. If it were excluded before PyTensor had
    # registered it, the name would be taken, and that late import would fail for good.
    importlib.import_module("pytensor.sparse")
    options = {"include": passes, "exclude": ["local_usmm"]}
    return list(rewrite_graph([copies[each] for each in graphs], **options)) if graphs else []


def refuse_random(graphs: Mapping[str, Variable]) -> None:
    """A random node would be drawn once, and then taken for a constant."""
    for name, graph in graphs.items():
        if any(isinstance(each.type, RandomGeneratorType) for each in ancestors([graph])):
            raise SamplingError(
                f"{name} has a random part that is no variable of the model, such as a Minibatch, "
                "a Simulator or a .dist(), so its value changes from call to call. Use the whole "
                "data and named variables, or sample with PyMC and call Fit.from_idata."
            )
