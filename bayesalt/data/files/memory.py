"""Tables that Python holds already, and Parquet files, which hold the same."""

from __future__ import annotations

import io
from collections.abc import Mapping

import numpy as np

from bayesalt._deferred import pd
from bayesalt.data import limits
from bayesalt.data.files.rows import Cells
from bayesalt.errors import BayesaltError, DataError

PARQUET = b"PAR1"


def frame_of(source: object) -> pd.DataFrame:
    """From a DataFrame, a dict of columns, an array, or a list of values, rows or dicts."""
    try:
        if isinstance(source, Mapping):
            return pd.DataFrame(dict(source))
        if isinstance(source, np.ma.MaskedArray) and source.dtype.names is None:
            source = np.where(np.ma.getmaskarray(source), np.nan, source.data)
        if isinstance(source, pd.Series | pd.Index | np.ndarray | list | tuple | range):
            frame = pd.DataFrame(list(source) if isinstance(source, tuple) else source)
            unnamed = isinstance(frame.columns, pd.RangeIndex) and not isinstance(source, pd.Series)
            return frame.rename(columns=lambda place: f"column {place + 1}") if unnamed else frame
    except (TypeError, ValueError) as error:
        raise DataError(f"source is not a table of equally long columns ({error}).") from None
    if hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if not isinstance(source, pd.DataFrame | pd.Series):
        raise DataError(
            f"source is a {type(source).__name__}. Give a path, a DataFrame, or a list of times."
        )
    return pd.DataFrame(source)


def cells_of(frame: pd.DataFrame, origin: str) -> Cells:
    if frame.empty:
        raise DataError(f"{origin}: has no rows of data.")
    limits.check_size(origin, *frame.shape)
    header = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    columns = [column for _, column in frame.items()]
    for level, name in enumerate(frame.index.names):
        if name is not None and str(name) not in header:
            header.append(str(name))
            columns.append(pd.Series(frame.index.get_level_values(level)))
    arrays = [
        x.to_numpy()
        if isinstance(x.dtype, np.dtype) and x.dtype.kind in "bif"
        else x.astype(object).where(x.notna(), None).tolist()
        for x in columns
    ]
    return Cells(header, arrays, np.arange(1, len(frame) + 1))


def read_parquet(raw: bytes, origin: str) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        sizes = (file := parquet.ParquetFile(io.BytesIO(raw))).metadata
        groups = [sizes.row_group(index) for index in range(sizes.num_row_groups)]
        rows = max(sizes.num_rows, sum(each.num_rows for each in groups))
        limits.check_size(origin, rows, sizes.num_columns)
        values = sum(x.column(i).num_values for x in groups for i in range(x.num_columns))
        if values > limits.CELLS or sum(x.total_byte_size for x in groups) > limits.UNPACKED_BYTES:
            raise DataError(
                f"{origin}: unpacks to too much. Keep only the columns that are needed."
            )
        # As dictionaries, a long text that is repeated is held once.
        return parquet.read_table(
            io.BytesIO(raw), read_dictionary=file.schema_arrow.names
        ).to_pandas()
    except BayesaltError:
        raise
    except Exception as error:  # Arrow reports damage in many ways
        raise DataError(f"{origin}: is not a whole Parquet file. Write it again.") from error
