import pytest

from strongimpl import LimitExceeded
from strongimpl.model.limits import Clock


@pytest.mark.parametrize("length", [0, 1, 256, 257, 512, 1000])
def test_pacing_gives_every_item_in_order(length):
    assert list(Clock().pacing(range(length))) == list(range(length))


def test_pacing_stops_partway_through_a_long_loop():
    seen = []
    with pytest.raises(LimitExceeded):
        seen.extend(Clock.counting(3).pacing(range(100_000)))
    assert 0 < len(seen) < 2000
