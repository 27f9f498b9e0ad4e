"""``group`` in ``[model]``, and ``[groups]``: each group beside a new one and the population."""

from __future__ import annotations

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt.errors import BayesaltError
from bayesalt.models.pooling.spec import group_columns
from bayesalt.plots.pooling import draw_table
from bayesalt.report import Section, cells
from bayesalt.report.section import plot_of
from bayesalt.study.arguments import Keys, check_keys
from bayesalt.study.context import Context

_MOST_LINES = 12  # of known groups in the terminal, beyond which only the two ends are shown


def groups(context: Context, table: Keys) -> Section | None:
    check_keys(table, ["p", "prob"])
    fit = context.fit
    if fit is None or not (columns := group_columns(fit.require_spec())):
        if "groups" in context.study:
            raise BayesaltError('this needs a model with groups. Add group = "column" to [model].')
        return None
    frames = [fit.by_group(context.at, column=column, **table) for column in columns]
    about = frames[0].attrs
    what = about["quantity"] + (f" ({about['unit']})" if about["unit"] else "")
    what += f" at {about['conditions']}" if about["conditions"] else ""
    text = [
        f"{what}, by {' and by '.join(columns)}. A known group's figure draws on the others. That "
        "of a new group is for one that has not been seen. That of the population is for units "
        "taken from all groups, mixed."
    ]
    rows = [_row(frame, position) for frame in frames for position in range(len(frame))]
    heads = dict.fromkeys(head for row in rows[::-1] for head in row)
    rows = [{head: row.get(head, "") for head in heads} for row in rows]
    return Section(
        "Groups",
        text,
        rows,
        [plot_of(_caption(frame), draw_table, frame) for frame in frames],
        terminal=[what, *(line for frame in frames for line in _lines(frame))],
        values={**about, "by": {frame.index.name: _values(frame) for frame in frames}},
    )


def _row(frame: pd.DataFrame, position: int) -> dict[str, str]:
    column, row = frame.index.name, frame.iloc[position]
    names = {len(frame) - 2: f"a new {column}", len(frame) - 1: f"population, over every {column}"}
    shown = _format.probability if "trials" in frame else _format.number
    counts = {
        name.capitalize(): "" if position == len(frame) - 2 else cells.given(row[name])
        for name in frame.columns[:2]
    }
    return {
        "Group": names.get(position, f"{column} {row.name}"),
        **{name: _format.given(row[name]) for name in frame.columns[5:]},
        **counts,
        "Median": cells.figure(row["median"], None, shown),
        f"{_format.percent(frame.attrs['prob'])} interval": (
            cells.span(row["lower"], row["upper"], shown)
        ),
    }


def _lines(frame: pd.DataFrame) -> list[str]:
    known = list(range(len(frame) - 2))
    ends = frame["median"].iloc[:-2]
    positions = known if len(known) <= _MOST_LINES else [ends.argmin(), ends.argmax()]
    rows = [list(_row(frame, each).values()) for each in [*positions, len(known), len(known) + 1]]
    lines = [f"{', '.join(row[:-4])}: {row[-2]} ({row[-1]})" for row in rows]
    if len(positions) < len(known):
        lines.insert(1, f"… {len(known) - 2} more between these two …")
    return lines


def _values(frame: pd.DataFrame) -> dict[str, object]:
    rows = frame.to_dict("index")
    new, population = (rows.pop(label) for label in frame.index[-2:])
    return {"known": rows, "new": new, "population": population}


def _caption(frame: pd.DataFrame) -> str:
    return (
        f"Each {frame.index.name}, pooled with the others. The interval of a new one includes the "
        "scatter between them."
    )
