"""Works out what each column of a table is, and what only the user can say."""

from bayesalt.data.layout.inference import layout_of
from bayesalt.data.layout.outcome import Layout, Question

__all__ = ["Layout", "Question", "layout_of"]
