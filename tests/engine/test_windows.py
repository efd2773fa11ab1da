import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._ring import RingBuffer
from eegstream.engine._windows import Windower
from rigs.signals import chunked

INFO = SignalInfo("counter", ("Cz",), 250.0)
COUNTER = np.arange(3000.0)[None]


@given(st.integers(1, 20), st.lists(st.tuples(st.integers(0, 50), st.integers(0, 30))))
def test_the_ring_holds_the_latest_samples(capacity, steps):
    ring, written = RingBuffer(1, capacity), 0
    for size, wanted in steps:
        ring.write(np.arange(written, written + size)[None])
        written += size
        assert ring.latest(wanted)[0].tolist() == list(range(written - min(wanted, capacity, written), written))


@given(st.integers(1, 4000))
def test_windows_do_not_depend_on_chunking(size):
    windower = Windower(INFO, 2, 0.25)
    windows = [window for chunk in chunked(COUNTER, 250, size) for window in windower.push(chunk)]
    assert [window.end for window in windows] == [round(62.5 * hop) for hop in range(1, 49)]
    assert [window.problem for window in windows] == ["warming_up"] * 7 + [None] * 41
    assert np.array_equal(np.hstack([window.fresh for window in windows]), COUNTER)
    for window in windows[7:]:
        assert np.array_equal(window.data, COUNTER[:, window.end - 500 : window.end])
        assert window.time == (window.end - 1) / 250


def problems(**middle):
    windower = Windower(INFO, 2, 1)
    first, second, rest = (COUNTER[:, part] for part in (slice(750), slice(750, 1000), slice(1000, 1750)))
    chunks = [Chunk(first, first[0]), Chunk(second, second[0], **middle), Chunk(rest, rest[0])]
    return [window.problem for chunk in chunks for window in windower.push(chunk)][2:]


def test_no_window_spans_a_gap():
    assert problems(gap=True) == [None, "gap", None, None, None]


def test_poor_contact_spoils_every_window_that_holds_it():
    assert problems(contact=0.0) == [None, "no_contact", "no_contact", None, None]
