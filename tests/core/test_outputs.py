import csv
import io
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from wardcast import InputError
from wardcast.core.outputs import check_folder, check_targets, csv_bytes, write_files


def test_csv_text_cannot_become_a_formula():
    table = pd.DataFrame({"location": ["=1+1", "@x", "-A", "01"], "change": [-1.0, 2, 2.5, np.nan]})
    assert csv_bytes(table) == b"location,change\n'=1+1,-1\n'@x,2\n'-A,2.5\n01,\n"


@pytest.mark.parametrize(
    ("dtype", "blank"),
    [
        (None, None),
        (object, None),
        (object, np.nan),
        (object, pd.NA),
        ("string[python]", None),
        ("string[pyarrow]", None),
        ("category", None),
        (pd.ArrowDtype(pa.string()), None),
    ],
)
def test_a_formula_is_marked_beside_a_blank_in_every_kind_of_text_column(dtype, blank):
    table = pd.DataFrame({"name": pd.Series([blank, "=1+1", "'=2", "a"], dtype=dtype), "n": range(4)})
    assert csv_bytes(table) == b"name,n\n,0\n'=1+1,1\n''=2,2\na,3\n"


@pytest.mark.parametrize("dtype", [object, "category"])
def test_in_a_mixed_column_only_text_is_marked(dtype):
    cells = pd.Series([-1, "=1+1", -2.5, "-3", None, Path("@x")], index=[7, 7, 5, 4, 3, 2], dtype=dtype)
    assert (
        csv_bytes(pd.DataFrame({"=a": cells, "n": 0})) == b"'=a,n\n-1,0\n'=1+1,0\n-2.5,0\n'-3,0\n,0\n'@x,0\n"
    )


def test_a_formula_is_marked_beside_a_cell_that_cannot_be_hashed():
    assert csv_bytes(pd.DataFrame({"a": [[1], "=1"]})) == b"a\n[1]\n'=1\n"


def test_a_carriage_return_cannot_start_a_row_with_a_formula():
    text = csv_bytes(pd.DataFrame({"name": ["a\r=1+1"], "n": [1.5]})).decode()
    assert list(csv.reader(io.StringIO(text, newline=""))) == [["name", "n"], ["a\r=1+1", "1.5"]]


def test_checking_leaves_nothing_behind_and_changes_nothing(tmp_path):
    (tmp_path / "old").write_text("kept")
    check_folder(tmp_path / "a/b/../b")
    check_targets([tmp_path / "old", tmp_path / "c/c/c"], [tmp_path / "absent"])
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "kept"}


@pytest.mark.skipif(os.name == "nt", reason="it uses POSIX's links, pipes and limits")
@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("x" * 300, "too long"),
        (f"new/{'x' * 300}/a", "too long"),
        ("x/" * 3000 + "a", "too long"),
        ("file/a/b", "is a file, not a folder"),
        ("broken-link/a", "Cannot write"),
        ("loop/a", "Cannot write"),
        ("pipe", "not an ordinary file"),
        (".", "is a folder"),
    ],
    ids=lambda text: text[:20],
)
def test_a_target_that_cannot_be_written_is_refused(tmp_path, target, expected):
    (tmp_path / "file").touch()
    (tmp_path / "broken-link").symlink_to("absent")
    (tmp_path / "loop").symlink_to("loop")
    os.mkfifo(tmp_path / "pipe")
    before = set(tmp_path.iterdir())
    with pytest.raises(InputError, match=expected):
        check_targets([tmp_path / target])
    assert set(tmp_path.iterdir()) == before


@pytest.mark.skipif(os.name == "nt", reason="Windows limits the whole path to about this length")
def test_a_file_may_have_the_longest_name_allowed(tmp_path):
    target = tmp_path / ("x" * 255)
    write_files({target: b"old"})
    write_files({target: b"new"})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(PermissionError(13, "in use"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_part_way_leaves_every_earlier_file_as_it_was(tmp_path, monkeypatch, failure, raised):
    write_files({tmp_path / "a": b"old a", tmp_path / "c": b"old c"})
    replace = Path.replace

    def failing(source, target):
        if target.name == "c":
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(raised):
        write_files({tmp_path / name: b"new" for name in "abc"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old a", "c": b"old c"}


def test_accents_get_a_byte_order_mark_in_files_only():
    table = pd.DataFrame({"location": ["Zoë"]})
    assert csv_bytes(table) == "location\nZoë\n".encode("utf-8-sig")
    assert pd.read_csv(io.BytesIO(csv_bytes(table))).equals(table)
    assert csv_bytes(table, is_for_programs=True) == "location\nZoë\n".encode()
    assert csv_bytes(pd.DataFrame({"location": ["Zoe"]})) == b"location\nZoe\n"
