"""The data folder, through kills, rivals and damage."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import platformdirs
import pytest

from wardcast.core.errors import InputError
from wardcast.web.kept_counts import Origin
from wardcast.web.remembered import store
from wardcast.web.remembered.record import COUNTS, RECORD, Record

pytestmark = pytest.mark.usefixtures("data_folder")

# It stops in the middle of a save, with the lock held, until it is killed.
STALLED_SAVE = """
import os, sys, time
from wardcast.web.remembered import store

def stall(_):
    print("writing", flush=True)
    time.sleep(600)

record, _ = store.load(sys.argv[1])
os.fsync = stall
store.update(sys.argv[1], record.revision, record, {"kept-counts.csv": b"half"})
"""


def of_day(day, name="North"):
    files = {COUNTS: f"counts {day}".encode(), "plan.xlsx": f"plan {day}".encode()}
    plans = [store.new_plan(date(2021, 1, day), "A", files)]
    origin = Origin(columns={}, unused=[], doubts=[])
    return Record(name=name, form={"seed": str(day)}, hospital_file="", origin=origin, plans=plans), files


def save_day(key, day):
    store.update(key, store.load(key)[0].revision, *of_day(day))


def state():
    """Each hospital's settings and counts. Nothing may be amiss."""
    hospitals, cautions = store.listing()
    assert cautions == []
    return tuple((record.form["seed"], store.load(key)[1]) for key, record in hospitals.items())


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_folder_is_the_users_own_and_is_made_only_by_remembering(data_folder, monkeypatch):
    assert store.listing() == ({}, [])
    with pytest.raises(InputError, match="no longer remembered"):
        store.load("0" * 12)
    assert not data_folder.exists()
    key = store.add(*of_day(1))
    assert os.name == "nt" or data_folder.stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="no longer remembered"):
        store.load(f"../hospitals/{key}")
    monkeypatch.delenv("WARDCAST_DATA")
    assert store.data_folder() == platformdirs.user_data_path("wardcast", appauthor=False)


def test_at_every_moment_of_a_change_the_disk_holds_the_old_state_or_the_new(data_folder, monkeypatch):
    copies = []

    def copying(function):
        def copy_first(*arguments, **options):
            copy = data_folder.with_name(f"copy-{len(copies)}")
            copies.append(shutil.copytree(data_folder, copy, ignore=shutil.ignore_patterns("lock")))
            return function(*arguments, **options)

        return copy_first

    with monkeypatch.context() as patch:
        for name in ("fsync", "replace", "unlink", "rmdir"):
            patch.setattr(os, name, copying(getattr(os, name)))
        key = store.add(*of_day(1))
        save_day(key, 2)
        store.delete(key)

    states = []
    for copy in copies:
        monkeypatch.setenv("WARDCAST_DATA", str(copy))
        if state() not in states[-1:]:
            states.append(state())
        assert list(copy.glob("drafts/*")) == []
    assert states == [(), (("1", b"counts 1"),), (("2", b"counts 2"),), ()]
    assert contents(data_folder).keys() <= {Path("lock")}


def test_another_process_waits_for_a_save_and_a_kill_frees_it(monkeypatch):
    key = store.add(*of_day(1))
    with subprocess.Popen([sys.executable, "-c", STALLED_SAVE, key], stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline().strip() == b"writing"
            with monkeypatch.context() as patch:
                patch.setattr(store, "LOCK_SECONDS", 0)
                with pytest.raises(InputError, match="Another wardcast"):
                    store.load(key)
        finally:
            process.kill()
    assert state() == (("1", b"counts 1"),)
    save_day(key, 2)
    assert state() == (("2", b"counts 2"),)


def test_of_tabs_that_save_at_once_one_wins_and_the_others_are_told():
    key = store.add(*of_day(1))
    revision = store.load(key)[0].revision
    with ThreadPoolExecutor(6) as pool:
        saves = {day: pool.submit(store.update, key, revision, *of_day(day)) for day in range(2, 8)}
    (winner,) = (day for day, save in saves.items() if save.exception() is None)
    assert sum("another tab" in str(save.exception()) for save in saves.values()) == 5
    assert state() == ((str(winner), f"counts {winner}".encode()),)


def test_the_latest_plans_are_kept_one_for_each_day(data_folder, monkeypatch):
    monkeypatch.setattr(store, "MOST_PLANS", 3)
    key = store.add(*of_day(1))
    for day in (2, 3, 4, 4):
        save_day(key, day)
    assert sorted(path.name[:10] for path in data_folder.glob("hospitals/*/2021*")) == [
        f"2021-01-0{day}" for day in (2, 3, 4)
    ]
    assert (store.plan_before(key, date(2021, 1, 4), "A") / "plan.xlsx").read_bytes() == b"plan 3"
    assert store.plan_before(key, date(2021, 1, 2), "A") is None
    assert store.plan_before(key, date(2021, 1, 4), "B") is None


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *((RECORD, each) for each in (None, b"", b"\0" * 99, b"[]", b'{"format": 1}', b'{"format": "x"}')),
        (f"*/{COUNTS}", b"counts"),
        (f"*/{COUNTS}", None),
    ],
)
def test_a_damaged_hospital_is_set_aside_unchanged_and_spoils_no_other(data_folder, name, content):
    key = store.add(*of_day(1))
    revision = store.load(key)[0].revision
    other = store.add(*of_day(2, "South"))
    (file,) = (data_folder / "hospitals" / key).glob(name)
    if content is None:
        file.unlink()
    else:
        file.write_bytes(content)
    damaged = contents(data_folder / "hospitals" / key)

    with pytest.raises(InputError, match="set aside"):
        store.update(key, revision, *of_day(3))
    again = store.add(*of_day(3))
    hospitals, (caution,) = store.listing()
    assert (list(hospitals), str(data_folder / "set-aside") in caution) == ([again, other], True)
    assert [contents(each) for each in (data_folder / "set-aside").iterdir()] == [damaged]


def test_a_damaged_past_plan_is_set_aside_alone(data_folder):
    key = store.add(*of_day(1))
    for day in (2, 3):
        save_day(key, day)
    next(data_folder.glob("hospitals/*/2021-01-02*/plan.xlsx")).write_bytes(b"plan")
    assert store.plan_before(key, date(2021, 1, 3), "A").name.startswith("2021-01-01")
    save_day(key, 4)
    assert [plan.as_of.day for plan in store.load(key)[0].plans] == [1, 3, 4]
    assert next(data_folder.glob("set-aside/*/plan.xlsx")).read_bytes() == b"plan"


def test_a_hospital_of_a_later_format_is_left_as_it_is(data_folder):
    key = store.add(*of_day(1))
    (data_folder / "hospitals" / key / RECORD).write_text('{"format": 2}')
    before = contents(data_folder)
    hospitals, (caution,) = store.listing()
    assert (hospitals, "later wardcast" in caution, contents(data_folder)) == ({}, True, before)


def test_a_folder_that_cannot_be_made_is_named(data_folder):
    data_folder.write_text("a file")
    with pytest.raises(InputError, match=r"Cannot use .*data, where hospitals are remembered"):
        store.add(*of_day(1))
