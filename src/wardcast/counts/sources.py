"""From a file, standard input or a data frame, to grids of cells as text."""

from dataclasses import replace

import pandas as pd

from wardcast.core.files import STANDARD_INPUT, File, file_of, read_bytes
from wardcast.counts.formats.delimited import text_grid
from wardcast.counts.formats.frames import PARQUET_START, frame_grid, parquet_grid
from wardcast.counts.formats.workbooks import OLE_START, ZIP_START, workbook_grids
from wardcast.counts.text.cells import Grid

Source = str | File | pd.DataFrame

WORKBOOK_STARTS = (ZIP_START, OLE_START)


def read_grids(source: Source, encoding: str | None) -> list[Grid]:
    """One grid for each sheet, with plain strings in the cells. For small files."""
    return [replace(grid, cells=grid.cells.astype(object)) for grid in read_compact_grids(source, encoding)]


def read_compact_grids(source: Source, encoding: str | None) -> list[Grid]:
    """One grid for each sheet, with its columns held as categories.

    The content decides the format, since endings often mislead.
    """
    if isinstance(source, pd.DataFrame):
        return [frame_grid("the data frame", source)]
    file = file_of(source)
    name = "standard input" if file == STANDARD_INPUT else file.name
    content = read_bytes(file)
    if content.startswith(WORKBOOK_STARTS):
        return workbook_grids(name, content)
    if content.startswith(PARQUET_START):
        return [parquet_grid(name, content)]
    return [text_grid(name, content, encoding)]
