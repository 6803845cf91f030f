"""Opening a user's file, on disk or in memory, as bytes, as text or as TOML."""

import codecs
import gzip
import io
import re
import sys
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from wardcast.core.documents import Document, check_format, parse_toml
from wardcast.core.errors import InputError, quoted
from wardcast.core.limits import LIMITS, check_size

STANDARD_INPUT = Path("-")
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class HeldFile:
    """A file that exists only in memory, as the web app's uploads do."""

    name: str
    content: bytes

    def __str__(self) -> str:
        return self.name


File = Path | HeldFile


def open_document(file: File, newest_format: int) -> Document:
    """Its keys, apart from `format`."""
    document = parse_toml(file.name, read_text(file))
    check_format(file.name, document, newest_format)
    return {key: value for key, value in document.items() if key != "format"}


def file_of(source: str | File) -> File:
    return source if isinstance(source, HeldFile) else Path(source)


def path_of(source: object) -> Path | None:
    """Where it lies on disk, if it does. No output may replace it."""
    return Path(source) if isinstance(source, str | PathLike) else None


def read_text(file: File) -> str:
    return decode(file.name, read_bytes(file))[0]


def read_bytes(path: File) -> bytes:
    try:
        if isinstance(path, HeldFile):
            content = path.content
        elif path == STANDARD_INPUT:
            content = sys.stdin.buffer.read(LIMITS["bytes"] + 1)
        else:
            check_size(str(path), "bytes", path.stat().st_size)
            with path.open("rb") as file:
                # A pipe has no size, so the limit is applied to what is read too.
                content = file.read() if path.is_file() else file.read(LIMITS["bytes"] + 1)
        check_size(str(path), "bytes", len(content))
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LIMITS["unpacked bytes"] + 1)
            check_size(str(path), "unpacked bytes", len(content))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or incomplete gzip file. Fetch it again.") from error
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the name and the folder.") from error
    return content


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was a guess."""
    marked = next((codec for mark, codec in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    known = encoding or marked
    if not known and content[:200].count(0) > len(content[:200]) / 3:
        known = "utf-16-be" if content[0] == 0 else "utf-16-le"
    for codec in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(codec).lstrip("\ufeff")
        except UnicodeError:
            continue
        except (LookupError, ValueError) as error:
            raise InputError(f"--encoding: {quoted(codec)} is unknown. Try utf-8 or cp1252.") from error
        if codec == "cp1252" and not known:
            _refuse_mixed_encodings(name, content)
        if 0 < text.count("\0") < 5:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"{name}, line {line}: there is a NUL character, so the file may be damaged. Export it again."
            )
        if "\0" in text or text.lstrip()[:15].lower().startswith(("%pdf", "<!doctype", "<html", "<?xml")):
            raise InputError(f"{name} is a PDF, a web page or other data, not plain text or a workbook.")
        guessed = codec == "cp1252" and not known
        return text, [
            "The text is not UTF-8 and was read as cp1252. If names look wrong, use --encoding."
        ] * guessed
    raise InputError(
        f"{name} is not text in {known or 'UTF-8 or cp1252'}. Save it as UTF-8, or give --encoding."
    )


def _refuse_mixed_encodings(name: str, content: bytes) -> None:
    """Mostly valid UTF-8 would be garbled if it were read as cp1252."""
    text = content.decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", text)) > text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{name}, line {line}: a character is not UTF-8, though the rest is. Retype it, "
            "or give --encoding."
        )
