"""The table of parameters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesalt import _format
from bayesalt._compat import library
from bayesalt._deferred import xr
from bayesalt._display import Printable
from bayesalt.results.estimate import Estimate


class Summary(Printable, pd.DataFrame):
    """A DataFrame that prints by significant digits, followed by the fit's ``attrs["notes"]``."""

    def __repr__(self) -> str:
        table = self.to_string(
            na_rep="unstable", float_format=lambda value: _format.number(value, 4)
        )
        return "\n".join([table, *self.attrs.get("notes", [])])

    def _repr_html_(self) -> str:
        from html import escape

        table = self.to_html(na_rep="unstable", float_format=lambda value: _format.number(value, 4))
        return table + "".join(f"<p>{escape(note)}</p>" for note in self.attrs.get("notes", []))


def summarise(posterior: xr.Dataset, prob: float, notes: Sequence[str]) -> Summary:
    """ArviZ's diagnostics beside equal-tailed intervals, with the same columns on both stacks."""
    posterior = posterior.astype(float)
    with np.errstate(all="ignore"):
        checks = library("arviz").summary(posterior, kind="diagnostics", round_to="none")
        size = posterior.sizes["chain"] * posterior.sizes["draw"]
        draws = np.hstack([array.values.reshape(size, -1) for array in posterior.values()])
        tails = [(1 - prob) / 2, 0.5, (1 + prob) / 2]
        low, median, high = np.quantile(draws, tails, axis=0, method="inverted_cdf")
        columns = {
            "mean": draws.mean(axis=0),
            "sd": draws.std(axis=0, ddof=1),
            "median": median,
            f"eti_{100 * tails[0]:.4g}%": low,
            f"eti_{100 * tails[2]:.4g}%": high,
        }
    for name in ("mcse_mean", "ess_bulk", "ess_tail", "r_hat"):
        columns[name] = checks[name].to_numpy(dtype=float)
    table = Summary(columns, index=list(checks.index))
    unstable = table.index[[Estimate(column).heavy_tailed() for column in draws.T]]
    table.loc[unstable, ["mean", "sd", "mcse_mean"]] = np.nan
    table.attrs["notes"] = [
        *notes,
        *(f"{name} has no stable mean: use its median." for name in unstable),
    ]
    return table
