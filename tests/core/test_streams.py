from wardcast.core.streams import Streams


def test_streams_repeat_by_name_and_differ_by_name_and_seed():
    keys = [(1, "a", "bc"), (1, "a", "bc"), (1, "ab", "c"), (2, "a", "bc")]
    draws = [Streams(seed).within(place).generator(purpose).random() for seed, place, purpose in keys]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 3
