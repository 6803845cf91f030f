from itertools import pairwise

from wardcast.core import progress


def heard(work):
    told = []
    token = progress.listener.set(lambda task, done, total: told.append((task, done / total)))
    try:
        work()
    finally:
        progress.listener.reset(token)
    return told


def test_loops_within_and_after_each_other_only_move_forward_and_new_work_starts_from_nothing():
    def work():
        for _ in progress.tracked("ab", "Outer"):
            list(progress.tracked("abc", "Inner"))
            next(progress.tracked("abc", "Left early"))
        list(progress.tracked("", "Empty"))
        progress.doing("Uncounted")
        list(progress.tracked("ab", "Last"))

    told = heard(work)
    shares = [share for _, share in told]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1] < 1) == (0, True)
    # Each item of a loop moves it, however deep or late the loop is.
    for task in ("Outer", "Last"):
        assert all(earlier < later for earlier, later in pairwise(s for name, s in told if name == task))
    assert len({share for name, share in told if name == "Inner"}) == 8
    assert heard(work) == told
