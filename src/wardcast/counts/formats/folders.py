"""A folder or a zip file, as the files in it that may hold tables."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from wardcast.core.errors import InputError
from wardcast.core.files import HeldFile, read_bytes
from wardcast.core.limits import check_size

WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".gz", ".parquet", *WORKBOOK_ENDINGS)
# Hidden files, the locks of open workbooks, and what macOS adds to a zip file.
IGNORED_STARTS = (".", "~$", "__MACOSX")
SIGNS_OF_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
# Others can unpack to any size before their stated size is checked.
SAFE_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
ENCRYPTED_FLAG = 1


def files_in_folder(folder: Path) -> tuple[list[HeldFile], list[str]]:
    """The files that may hold tables, unpacked, and the names of the others. Subfolders are not entered."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith(IGNORED_STARTS))
    except OSError as error:
        raise InputError(f"Cannot open {folder}: {error.strerror}. Check the name and the folder.") from error
    tables = [path for path in paths if _is_table(path.name) and path.is_file()]
    _check_count(str(folder), len(tables))
    files = []
    size = 0
    for path in tables:
        files.append(HeldFile(path.name, read_bytes(path)))
        size += len(files[-1].content)
        check_size(str(folder), "bytes", size)
    return files, [path.name for path in paths if path not in tables]


def files_in_zip(name: str, content: bytes) -> tuple[list[HeldFile], list[str]]:
    """As `files_in_folder`, from every folder of the archive. Nothing is written to disk."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        entries = [
            entry
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename)
            if not entry.is_dir()
            and not any(part.startswith(IGNORED_STARTS) for part in PurePosixPath(entry.filename).parts)
        ]
        tables = [entry for entry in entries if _is_table(entry.filename)]
        _check_count(name, len(tables))
        check_size(name, "bytes in a zip file", sum(entry.file_size for entry in tables))
        if any(
            entry.flag_bits & ENCRYPTED_FLAG or entry.compress_type not in SAFE_COMPRESSIONS
            for entry in tables
        ):
            raise InputError(
                f"{name} has a password, or is packed in an unusual way. Unpack it, and give the folder."
            )
        files = []
        size = 0
        for entry in tables:
            with archive.open(entry) as stream:
                file = HeldFile(_printable(entry.filename), stream.read(entry.file_size))
            files.append(HeldFile(file.name, read_bytes(file)))
            size += len(files[-1].content)
            check_size(name, "bytes in a zip file", size)
    except InputError:
        raise
    except SIGNS_OF_DAMAGE as error:
        raise InputError(f"{name} is a damaged or incomplete zip file. Fetch it again.") from error
    return files, [entry.filename for entry in entries if not _is_table(entry.filename)]


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)


def _is_table(name: str) -> bool:
    return name.lower().endswith(TABLE_ENDINGS)


def _check_count(name: str, tables: int) -> None:
    if not tables:
        raise InputError(f"{name} holds no CSV, Parquet or workbook file. Put the files of counts in it.")
    check_size(name, "sheets or files", tables)
