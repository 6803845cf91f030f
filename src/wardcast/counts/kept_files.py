"""Opening the TOML files that users keep."""

from wardcast.core.documents import Document, check_format, parse_toml
from wardcast.counts.sources import File, read_text


def open_document(file: File, newest_format: int) -> Document:
    """Its keys, apart from `format`."""
    document = parse_toml(file.name, read_text(file))
    check_format(file.name, document, newest_format)
    return {key: value for key, value in document.items() if key != "format"}
