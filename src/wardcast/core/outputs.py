"""Writing results without harming what is already on disk."""

import io
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from wardcast.core.errors import InputError

FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


def as_text(cell: str) -> str:
    """Mark text that a spreadsheet would run as a formula. The reader removes the mark."""
    return f"'{cell}" if FORMULA_START.match(cell) else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as UTF-8 CSV, with ISO dates, whole numbers whole and text that stays text."""
    written = {}
    for name, column in table.items():
        if pd.api.types.is_string_dtype(column) and any(map(FORMULA_START.match, column.unique())):
            column = column.map(as_text)
        written[as_text(str(name))] = column
    content = io.BytesIO()
    pd.DataFrame(written, copy=False).to_csv(
        content, index=False, date_format="%Y-%m-%d", float_format="%.10g", lineterminator="\n"
    )
    return content.getvalue()


def check_targets(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse an output that cannot be written or is one of the inputs, before any long work."""
    existing_inputs = [path for path in inputs if path.exists()]
    for target in targets:
        if target.is_dir():
            raise InputError(
                f"{target} is a folder, so a file cannot be written there. Choose another --out."
            )
        if target.exists() and any(target.samefile(path) for path in existing_inputs):
            raise InputError(f"Writing {target} would overwrite your input. Choose another --out.")
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"{folder} is a file, not a folder. Choose another --out.")


def write_folder(folder: str | Path, files: Mapping[str, bytes], inputs: Iterable[Path]) -> None:
    write_files({Path(folder) / name: content for name, content in files.items()}, inputs)


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write all the files or none, so that a new report never stands beside an old workbook."""
    check_targets(contents, inputs)
    drafts = {target: target.with_name(f".{target.name}.{os.getpid()}.new") for target in contents}
    earlier = {target: draft.with_suffix(".old") for target, draft in drafts.items()}
    replaced: list[Path] = []
    try:
        for target, content in contents.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target].write_bytes(content)
        for target in contents:
            if target.exists():
                earlier[target].write_bytes(target.read_bytes())
            drafts[target].replace(target)
            replaced.append(target)
    except BaseException as error:
        for done in replaced:
            if earlier[done].exists():
                earlier[done].replace(done)
            else:
                done.unlink()
        if isinstance(error, OSError):
            raise InputError(
                f"Cannot write {target}: {error.strerror}. Close it if it is open, or choose another --out."
            ) from error
        raise
    finally:
        for leftover in (*drafts.values(), *earlier.values()):
            if leftover.exists():
                leftover.unlink()
