from pathlib import Path

import pytest
import quick

import wardcast

TESTS = Path(__file__).parents[1]
PACKAGES = sorted(file.parent.name for file in Path(wardcast.__file__).parent.glob("*/__init__.py"))


@pytest.mark.parametrize("package", PACKAGES)
def test_the_quick_run_has_a_test_of_every_package(package):
    assert quick.defined_names(TESTS / package) - quick.slow_names()


def test_recorded_slow_tests_are_left_out_of_the_quick_run(pytester, monkeypatch):
    slow_file = pytester.makefile(".txt", slow="test_deleted\ntest_skipped\ntest_now_fast")
    monkeypatch.setattr(quick, "SLOW_FILE", slow_file)
    # A clock that only the sample's tests move, so that a busy machine changes nothing.
    clock = [0.0]
    monkeypatch.setattr(quick, "clock", lambda: clock[0])
    monkeypatch.setattr(quick, "sample_clock", clock, raising=False)
    pytester.makepyfile(
        test_sample="""
        import pytest, quick

        @pytest.fixture(scope="module")
        def costly():
            quick.sample_clock[0] += 2 * quick.SLOW_SECONDS

        @pytest.mark.parametrize("case", range(3))
        def test_slow_in_all(case):
            quick.sample_clock[0] += quick.SLOW_SECONDS / 2

        def test_first_user(costly): ...
        def test_second_user(costly): ...
        def test_now_fast(): ...
        def test_skipped(): pytest.skip()
        """
    )
    pytester.runpytest("--record-slow", plugins=[quick]).assert_outcomes(passed=6, skipped=1)
    assert quick.slow_names() == {"test_slow_in_all", "test_first_user", "test_second_user", "test_skipped"}
    pytester.runpytest("--quick", plugins=[quick]).assert_outcomes(passed=1, deselected=6)
