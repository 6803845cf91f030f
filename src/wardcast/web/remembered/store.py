"""The user's data folder. Nothing is written there until a hospital is remembered.

A hospital's folder has a random key for its name, so no name that a user types reaches the file system.
Every change is drafted aside and takes effect by one rename, so a kill leaves the old state or the new.
"""

import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from wardcast.core.errors import InputError, quoted
from wardcast.core.system import reason_for
from wardcast.web.remembered.record import (
    COUNTS,
    PLAN_FOLDER,
    RECORD,
    DamagedError,
    PastPlan,
    Record,
    checksum,
    parsed,
)

FOLDER_VARIABLE = "WARDCAST_DATA"
HOSPITALS = "hospitals"
DRAFTS = "drafts"
SET_ASIDE = "set-aside"
KEY = re.compile("[0-9a-f]{12}")
# Two weeks of mornings. Each holds a report of about 5 MB.
MOST_PLANS = 14
LOCK_SECONDS = 30
OWNER_ONLY = 0o700
GONE = "That hospital is no longer remembered. Reload the page."


class Listing(NamedTuple):
    """The hospitals by key, and sentences on any that cannot be shown."""

    hospitals: dict[str, Record]
    cautions: list[str]


def data_folder() -> Path:
    """It need not exist."""
    return Path(os.environ.get(FOLDER_VARIABLE) or user_data_path("wardcast", appauthor=False)).absolute()


def listing() -> Listing:
    """In the order of their names."""
    if not os.path.exists(data_folder() / HOSPITALS):  # noqa: PTH110  Path.exists may raise.
        return Listing({}, [])
    with _locked():
        hospitals, cautions = _records()
        aside = data_folder() / SET_ASIDE
        if aside.is_dir() and any(aside.iterdir()):
            cautions.append(
                f"Something that was remembered is damaged. It was set aside, unchanged, in {aside}. "
                "If a hospital is missing, add its file and remember it again. "
                "This message goes once you move or delete that folder."
            )
    return Listing(dict(sorted(hospitals.items(), key=lambda each: each[1].name.casefold())), cautions)


def load(key: str) -> tuple[Record, bytes]:
    """A hospital, and its latest counts."""
    with _locked(must_exist=True):
        record = _record(key)
        with _setting_aside(_folder_of(key)):
            return record, _file(key, record.current, COUNTS)


def plan_file(key: str, folder: str, name: str) -> bytes:
    """One file of a past plan."""
    with _locked(must_exist=True):
        for plan in _record(key).plans:
            if plan.folder == folder:
                return _file(key, plan, name)
    raise InputError("That plan is no longer kept. Reload the page.")


def plan_before(key: str, day: date, location: str) -> Path | None:
    """The folder of this location's latest sound plan from before this day. A damaged one is set aside."""
    if not os.path.isdir(_folder_of(key)):  # noqa: PTH112  Path.is_dir may raise.
        return None
    with _locked(must_exist=True):
        earlier = [plan for plan in _record(key).plans if plan.as_of < day and plan.location == location]
        for plan in sorted(earlier, key=lambda each: each.as_of, reverse=True):
            folder = _folder_of(key) / plan.folder
            with suppress(DamagedError), _setting_aside(folder):
                for name in plan.checksums:
                    _file(key, plan, name)
                return folder
    return None


def all_files(key: str) -> dict[str, bytes]:
    """As they lie in the hospital's folder, by their paths there."""
    with _locked(must_exist=True):
        folder = _folder_of(key)
        paths = [RECORD, *(f"{plan.folder}/{name}" for plan in _record(key).plans for name in plan.checksums)]
        return {path: (folder / path).read_bytes() for path in paths if (folder / path).is_file()}


def new_plan(as_of: date, location: str, files: Mapping[str, bytes]) -> PastPlan:
    """The entry for a plan that is about to be saved."""
    checksums = {name: checksum(content) for name, content in files.items()}
    return PastPlan(as_of=as_of, location=location, folder=f"{as_of}-{_new_key()}", checksums=checksums)


def add(record: Record, files: Mapping[str, bytes]) -> str:
    """Remember a new hospital, whose one plan has these files. Gives its key."""
    with _locked():
        if any(each.name.casefold() == record.name.casefold() for each in _records().hospitals.values()):
            raise InputError(
                f"{quoted(record.name)} is already remembered. "
                "Choose another name, or add this file to that hospital at the top of the page."
            )
        key = _new_key()
        _move(_draft(record, files), _folder_of(key))
        return key


def update(key: str, revision: str, record: Record, files: Mapping[str, bytes]) -> None:
    """Replace the hospital as it stood at `revision`, keeping its plans of other days."""
    with _locked(must_exist=True):
        before = _record(key)
        if before.revision != revision:
            raise InputError(
                f"{quoted(before.name)} has been saved since this was opened, perhaps in another tab. "
                "Nothing was changed. Open it again, or remember this under another name."
            )
        folder = _folder_of(key)
        with _setting_aside(folder):
            _file(key, before.current, COUNTS)
        others = [plan for plan in before.plans if plan.as_of != record.current.as_of]
        others = [plan for plan in others if (folder / plan.folder).is_dir()]
        plans = [*others, record.current][-MOST_PLANS:]
        draft = _draft(record.model_copy(update={"plans": plans}), files)
        _move(draft / record.current.folder, folder / record.current.folder)
        _move(draft / RECORD, folder / RECORD)
        wanted = {plan.folder for plan in plans}
        for path in folder.iterdir():
            if re.fullmatch(PLAN_FOLDER, path.name) and path.name not in wanted:
                shutil.rmtree(path, ignore_errors=True)


def delete(key: str) -> None:
    """With its plans. If it is interrupted, the next use of the folder finishes it."""
    with _locked(must_exist=True):
        if _folder_of(key).exists():
            discarded = data_folder() / DRAFTS / key
            _move(_folder_of(key), discarded)
            shutil.rmtree(discarded)


@contextmanager
def _locked(must_exist: bool = False) -> Iterator[None]:
    """Keeps out other tabs, and other copies of the app. The system frees the lock of one that is killed."""
    root = data_folder()
    try:
        if must_exist and not (root / HOSPITALS).is_dir():
            raise InputError(GONE)
        root.mkdir(OWNER_ONLY, parents=True, exist_ok=True)
        (root / HOSPITALS).mkdir(OWNER_ONLY, exist_ok=True)
        with FileLock(root / "lock", timeout=LOCK_SECONDS):
            try:
                yield
            finally:
                _clear_drafts()
    except Timeout as error:
        raise InputError(f"Another wardcast is using {root}. Try again in a moment.") from error
    except OSError as error:
        raise InputError(
            f"Cannot use {root}, where hospitals are remembered: {reason_for(error)}."
        ) from error


def _clear_drafts() -> None:
    """Only what is named as a draft, since the user may have chosen a folder that holds other things."""
    for path in (data_folder() / DRAFTS).glob("*"):
        if KEY.fullmatch(path.name):
            shutil.rmtree(path, ignore_errors=True)


def _new_key() -> str:
    return secrets.token_hex(6)


def _folder_of(key: str) -> Path:
    if not KEY.fullmatch(key):
        raise InputError(GONE)
    return data_folder() / HOSPITALS / key


def _records() -> Listing:
    found = Listing({}, [])
    for folder in (data_folder() / HOSPITALS).iterdir():
        if not KEY.fullmatch(folder.name):
            continue
        try:
            found.hospitals[folder.name] = _record(folder.name)
        except DamagedError:
            continue
        except InputError as error:
            found.cautions.append(str(error))
        except OSError as error:
            found.cautions.append(f"Cannot open the hospital in {folder}: {reason_for(error)}.")
    return found


def _record(key: str) -> Record:
    folder = _folder_of(key)
    if not folder.is_dir():
        raise InputError(GONE)
    with _setting_aside(folder):
        return parsed(_content(folder / RECORD))


def _file(key: str, plan: PastPlan, name: str) -> bytes:
    return plan.checked(name, _content(_folder_of(key) / plan.folder / name))


def _content(path: Path) -> bytes:
    """Only absence is damage. A file that another program holds open will be sound again."""
    try:
        return path.read_bytes()
    except FileNotFoundError as error:
        raise DamagedError(f"{path.name} is missing.") from error


@contextmanager
def _setting_aside(folder: Path) -> Iterator[None]:
    """Damage that is found inside moves this folder to where nothing is changed or deleted."""
    try:
        yield
    except DamagedError as error:
        aside = data_folder() / SET_ASIDE / f"{folder.name}-{_new_key()}"
        if folder.exists():
            _move(folder, aside)
        raise DamagedError(f"{error} The hospital was set aside, unchanged, in {aside}.") from error


def _draft(record: Record, files: Mapping[str, bytes]) -> Path:
    """A hospital's folder with only the current plan, safely on the disk."""
    draft = data_folder() / DRAFTS / _new_key()
    draft.parent.mkdir(OWNER_ONLY, exist_ok=True)
    plan_folder = draft / record.current.folder
    plan_folder.mkdir(parents=True)
    contents = {plan_folder / name: content for name, content in files.items()}
    contents[draft / RECORD] = record.model_dump_json(indent=1).encode()
    for path, content in contents.items():
        with path.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
    _sync(plan_folder)
    _sync(draft)
    return draft


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(OWNER_ONLY, exist_ok=True)
    source.replace(target)
    _sync(target.parent)


def _sync(folder: Path) -> None:
    """So that renames reach the disk in order, even in a power cut. Windows cannot open a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
