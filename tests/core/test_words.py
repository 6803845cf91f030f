from wardcast.core import words


def test_a_chance_is_never_written_as_certain():
    written = [words.chance(each) for each in (0, 0.004, 0.5, 0.996, 1)]
    assert written == ["under 1%", "under 1%", "50%", "over 99%", "over 99%"]
