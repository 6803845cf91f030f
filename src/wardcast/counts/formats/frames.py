"""Data frames, and Parquet files by way of them."""

import io

import numpy as np
import pandas as pd

from wardcast.core.errors import InputError
from wardcast.core.limits import check_size
from wardcast.counts.text.cells import Grid, as_text

PARQUET_START = b"PAR1"


def parquet_grid(name: str, content: bytes) -> Grid:
    """The file's table, as `frame_grid` gives it. Its size is checked from its metadata, before loading."""
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        metadata = file.metadata
        row_groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        check_size(name, "rows", metadata.num_rows)
        check_size(name, "columns", metadata.num_columns)
        check_size(name, "cells", metadata.num_rows * metadata.num_columns)
        check_size(name, "unpacked bytes", sum(group.total_byte_size for group in row_groups))
        # Text stays coded: one long value on every row would otherwise be copied for each.
        texts = [each.name for each in file.schema if each.physical_type == "BYTE_ARRAY"]
        return frame_grid(
            name, parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts).read().to_pandas()
        )
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{name} is a damaged Parquet file, or holds nested columns. Export it again as a flat table."
        ) from error


def frame_grid(name: str, frame: pd.DataFrame) -> Grid:
    """The frame as it would be on a sheet: a row for each level of its header, then its own rows from 1."""
    frame = _with_index_as_columns(frame)
    levels = frame.columns.nlevels
    columns = {}
    for position, header in enumerate(frame.columns):
        header_cells = list(header) if levels > 1 else [header]
        # Only distinct values are made Python objects. A missing one has code -1, and takes the last: None.
        codes, values = pd.factorize(frame.iloc[:, position])
        distinct_cells = np.array([*header_cells, *values, None], dtype=object)
        body_codes = np.where(codes < 0, -1, codes + levels)
        columns[position] = distinct_cells[np.concatenate([np.arange(levels), body_codes])]
    row_numbers = range(1 - levels, len(frame) + 1)
    return Grid(name, as_text(pd.DataFrame(columns, index=row_numbers, dtype=object)))


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """An index holds data if it has dates, or a name that no column has."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        return frame.reset_index()
    return frame
