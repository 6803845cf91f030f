"""From a file, a folder, standard input or a data frame, to grids of cells as text."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from wardcast.core.errors import listed
from wardcast.core.files import STANDARD_INPUT, File, HeldFile, file_of, read_bytes
from wardcast.core.limits import check_size
from wardcast.counts.formats.delimited import text_grid
from wardcast.counts.formats.folders import WORKBOOK_ENDINGS, files_in_folder, files_in_zip
from wardcast.counts.formats.frames import PARQUET_START, frame_grid, parquet_grid
from wardcast.counts.formats.workbooks import OLE_START, ZIP_START, is_plain_zip, workbook_grids
from wardcast.counts.text.cells import Grid

Source = str | File | pd.DataFrame

WORKBOOK_STARTS = (ZIP_START, OLE_START)


def read_grids(source: Source, encoding: str | None) -> list[Grid]:
    """One grid for each sheet, with plain strings in the cells. For small files."""
    return [replace(grid, cells=grid.cells.astype(object)) for grid in read_compact_grids(source, encoding)]


def read_compact_grids(source: Source, encoding: str | None) -> list[Grid]:
    """One grid for each sheet of each file, with long columns held as categories.

    The content decides the format, since endings often mislead.
    """
    if isinstance(source, pd.DataFrame):
        return [frame_grid("the data frame", source)]
    file = file_of(source)
    if isinstance(file, Path) and file != STANDARD_INPUT and _is_folder(file):
        return _of_several(file.resolve().name, *files_in_folder(file), encoding)
    name = "standard input" if file == STANDARD_INPUT else file.name
    content = read_bytes(file)
    if is_plain_zip(content) and not name.lower().endswith(WORKBOOK_ENDINGS):
        return _of_several(name, *files_in_zip(name, content), encoding)
    return _grids_of([HeldFile(name, content)], encoding)


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:  # Opening it as a file gives the reason.
        return False


def _of_several(name: str, files: list[HeldFile], others: list[str], encoding: str | None) -> list[Grid]:
    """Each file that is no workbook counts as one sheet, named after it."""
    grids = _grids_of([HeldFile(f"{name}/{file.name}", file.content) for file in files], encoding)
    notes = [f"Not read, as no table: {listed(others)}."] if others else []
    return [
        replace(grid, folder=name, sheet=grid.sheet or grid.file_stem, notes=[*grid.notes, *notes])
        for grid in grids
    ]


def _grids_of(files: list[HeldFile], encoding: str | None) -> list[Grid]:
    grids = workbook_grids([file for file in files if file.content.startswith(WORKBOOK_STARTS)])
    cells = sum(grid.cells.size for grid in grids)
    for file in files:
        if file.content.startswith(WORKBOOK_STARTS):
            continue
        if file.content.startswith(PARQUET_START):
            grids.append(parquet_grid(file.name, file.content))
        else:
            grids.append(text_grid(file.name, file.content, encoding))
        cells += grids[-1].cells.size
        # Several files are stacked as a workbook's sheets are, which takes as much memory.
        if len(files) > 1:
            check_size(file.name.partition("/")[0], "workbook cells", cells)
    return grids
