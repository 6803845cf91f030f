"""Users' files, held in memory and never written to disk, so that none outlives the app however it stops."""

import hashlib
import re
import secrets
from collections import OrderedDict
from threading import Lock

from wardcast.core.errors import InputError
from wardcast.core.files import HeldFile

LARGEST_BYTES = 50_000_000
MOST_BYTES_HELD = 500_000_000
MOST_FILES_HELD = 500
TOKEN_BYTES = 20
LONGEST_NAME = 100
TOO_LARGE = (
    f"The web app takes files of up to {LARGEST_BYTES // 10**6} MB. "
    "Keep only the rows and columns that you need, or use the command line."
)


class Uploads:
    """Each is known by a token that cannot be guessed. When space runs out, the longest unused goes."""

    def __init__(self) -> None:
        self._files: OrderedDict[str, HeldFile] = OrderedDict()
        self._secret = secrets.token_bytes()
        self._lock = Lock()

    def add(self, name: str, content: bytes) -> tuple[str, HeldFile]:
        """The same file gets the same token, so adding it again restores whatever refers to it."""
        file = HeldFile(_plain_name(name), content)
        digest = hashlib.blake2b(file.name.encode() + b"/", key=self._secret, digest_size=TOKEN_BYTES)
        digest.update(content)
        token = digest.hexdigest()
        with self._lock:
            self._files[token] = file
            self._files.move_to_end(token)
            while self._is_overfull():
                self._files.popitem(last=False)
        return token, file

    def _is_overfull(self) -> bool:
        bytes_held = sum(len(each.content) for each in self._files.values())
        return len(self._files) > MOST_FILES_HELD or bytes_held > MOST_BYTES_HELD

    def get(self, token: str) -> HeldFile:
        """The file, which now counts as the latest used."""
        with self._lock:
            if token not in self._files:
                raise InputError("wardcast no longer holds this file. Add it again.")
            self._files.move_to_end(token)
            return self._files[token]


def _plain_name(name: str) -> str:
    """Safe as a name in a zip file on any system, and between quotation marks in any shell."""
    return re.sub(r"[^\w .,()+-]", "_", name)[-LONGEST_NAME:].strip(" .-") or "file"
