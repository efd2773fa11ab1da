import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegstream._errors import DeviceUnavailable, EegstreamError
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._engine import Engine
from eegstream.gate._quality import compare
from eegstream.intake._profiles import shipped_profiles
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.live._reader import Reader
from eegstream.outlets._recorder import Recorder
from eegstream.recordings._read import read_signal
from eegstream.recordings._xdf_file import XdfFile
from eegstream.sources._muse_messages import MuseMessages
from eegstream.sources._muse_stream import MuseStream
from eegstream.sources._spec import make_source
from rigs.core import results_of, steps_of
from rigs.muse_app import arrival_times, bundle, free_udp_port, message, phone, streaming
from rigs.process import wait_for
from rigs.signals import simulate

MUSE, COLUMNS = shipped_profiles()["muse"], (0, 1, 2, 3)
SAMPLE = message("/muse/eeg", 1.0, 2.0, 3.0, 4.0)
HOME, OTHER = "127.0.0.1", "127.0.0.2"
BURSTS = st.sampled_from([0, 0.1, 0.25, 0.5])


def play(times, stated=None, datagrams=None):
    """Step a stream by hand, as a source that reads ten times a second."""
    stream, chunks, next_read = MuseStream(COLUMNS, 1.0, stated), [], 0.0
    for time, datagram in zip(times.tolist(), datagrams or [SAMPLE] * len(times), strict=True):
        while next_read < time:
            chunks += stream.take(next_read)
            next_read += 0.1
        stream.receive(datagram, HOME, 1, time)
    return stream, chunks + stream.take(next_read)


@pytest.fixture
def listening():
    port = free_udp_port()
    with contextlib.closing(make_source(f"osc:{port},rate=256")) as source, phone(port) as send:
        assert source.open() == SignalInfo("Muse", MUSE.channels, 256, MUSE.rails)
        yield source, send, port


@pytest.mark.parametrize("prefix", ["/muse", "Person0", "/Person0", "/a/b", ""])
@pytest.mark.parametrize("kind", ["f", "d"])
def test_any_prefix_in_nested_bundles_without_the_auxiliary_values(prefix, kind):
    first, second = (message(f"{prefix}/eeg", start, 2, 3, 4, math.nan, 9, kind=kind) for start in (0, 1))
    others = message(f"{prefix}/notch_filtered_eeg", 5, 5, 5, 5), message(f"{prefix}/eeg/quantization", 1, 1, 1, 1)
    fit = message(f"{prefix}/elements/horseshoe", 1, 2, 4, 1, kind=kind)
    _, [chunk] = play(np.zeros(40), 256, [bundle(fit, bundle(first, *others), second)] * 40)
    assert (chunk.data.T.tolist(), chunk.loose, chunk.missing) == ([[0, 2, 3, 4], [1, 2, 3, 4]] * 40, (2,), 0)


@given(st.binary(max_size=60), st.integers(0, len(SAMPLE) - 1))
def test_garbage_gives_no_sample_and_does_no_harm(garbage, cut):
    messages = MuseMessages(COLUMNS)
    for datagram in (garbage, SAMPLE[:cut], bundle(garbage), bundle() + b"\xff\xff\xff\xfc" + garbage):
        assert messages.read(datagram, OTHER, 1, 0) == []
    assert len(messages.read(SAMPLE, HOME, 1, 0)) == 1


def test_a_second_phone_neither_mixes_in_nor_takes_over():
    messages, off = MuseMessages(COLUMNS), message("/muse/elements/touching_forehead", 0)
    messages.read(off, OTHER, 1, 0)
    assert messages.read(SAMPLE, HOME, 1, 0)[0].contact == 1
    assert not messages.read(bundle(SAMPLE, off), HOME, 2, 0.1)
    assert not messages.read(bundle(SAMPLE, off), OTHER, 1, 100)
    assert not messages.read(message("/other/eeg", 1, 2, 3, 4), HOME, 1, 100)
    assert "ignored as another headband" in messages.ignored
    assert messages.read(SAMPLE, HOME, 3, 100)[0].contact == 1, "the app was restarted"
    assert messages.read(bundle(off, SAMPLE), HOME, 3, 100)[0].contact == 0


@settings(max_examples=10)
@given(st.sampled_from([220, 256]), st.floats(0.995, 1.005), BURSTS, st.integers(0, 999))
def test_the_rate_is_measured_and_bursts_are_no_loss(rate, drift, burst, seed):
    times = arrival_times(15 * rate, rate * drift, burst, seed)
    times[(times > 10) & (times < 11)] = 11
    stream, chunks = play(times)
    assert stream.rate == rate
    assert not any(chunk.gap for chunk in chunks)
    stamps = np.concatenate([chunk.times for chunk in chunks])
    assert len(stamps) > (14 if rate == 256 else 6) * rate
    assert (np.diff(stamps) > 0).all()


@settings(max_examples=15)
@given(BURSTS, st.integers(36, 3000), st.integers(300, 2000), st.integers(0, 999))
def test_a_dropout_is_counted_and_marked_on_both_sides(burst, lost, start, seed):
    stream, chunks = play(np.delete(arrival_times(3500 + lost, 256, burst, seed), slice(start, start + lost)), 256)
    places = np.cumsum([0] + [len(chunk.times) for chunk in chunks])
    gaps = [place for place, chunk in zip(places, chunks, strict=False) if chunk.gap]
    assert stream.flowing
    assert sum(chunk.lost for chunk in chunks) == pytest.approx(lost, abs=18)
    assert gaps[0] <= start <= gaps[-1] + 18


def test_an_early_dropout_does_not_pass_for_the_lower_rate():
    stream, chunks = play(np.delete(arrival_times(2560, 256), slice(300, 450)))
    assert stream.rate == 256
    assert sum(chunk.lost for chunk in chunks) == pytest.approx(150, abs=6)


@pytest.mark.parametrize(("rate", "notice"), [(1, "Fewer"), (10, "Fewer"), (128, "Fewer"), (500, "More")])
def test_another_rate_is_refused(rate, notice):
    stream, chunks = play(np.arange(12 * rate) / rate)
    assert not chunks
    assert stream.rate_notice.startswith(f"{notice} than 256 or 220 samples")


def test_a_stream_that_slows_down_is_stopped_and_not_taken_for_the_lower_rate():
    stream, _ = play(np.concatenate((np.arange(0, 6, 1 / 256), np.arange(6, 20, 1 / 220))))
    assert (stream.rate, stream.flowing) == (256, False)
    assert "stream speed" in stream.rate_notice


def test_samples_that_the_app_reports_as_dropped_are_counted():
    datagrams = [SAMPLE] * 600
    datagrams[100:112] = [message("/muse/eeg", *[math.nan] * 4)] * 12
    datagrams[300] = bundle(message("/muse/eeg/dropped_samples", 40), SAMPLE)
    _, chunks = play(np.delete(np.arange(640) / 256, slice(300, 340)), 256, datagrams)
    assert sum(chunk.missing for chunk in chunks) == 52
    assert [chunk.lost for chunk in chunks if chunk.gap] == [40]


def test_a_real_recording_gives_the_results_of_its_file(data):
    recording = read_signal(data / "muse-worn" / "s01-1.edf", None, None)
    signal = recording.data[:, : 15 * 220 + 100]
    datagrams = [message("Person0/eeg", *values, kind="d") for values in signal.T.tolist()]
    _, chunks = play(arrival_times(len(datagrams), 220, 0.1), 220, datagrams)

    def results(info, chunks):
        engine = Engine(info, None, 1.0)
        return results_of(engine, chunks)

    expected = results(recording.info("file"), [Chunk(signal, np.zeros(len(datagrams)))])
    assert any(result.valid for result in expected)
    assert results(SignalInfo("Muse", MUSE.channels, 220, MUSE.rails), chunks) == expected


@pytest.mark.parametrize(("loose", "reason"), [((1,), None), ((0, 3), "no_contact")])
def test_a_loose_electrode_is_faulty_for_as_long_as_it_is_in_the_window(loose, reason):
    signal, info = simulate(14, seed=1)
    engine = Engine(info, None, 1.0)
    chunks = [Chunk(part, part[0], loose=loose * (i == 5)) for i, part in enumerate(np.hsplit(signal, 14))]
    steps = steps_of(engine, chunks)
    assert steps[6].result.reason == reason
    assert steps[6].assessment.faults == ["no_contact" if i in loose else None for i in range(4)]
    assert compare(steps[6].assessment.select([loose[0]]).channels).reason == "no_contact"
    assert steps[4].assessment.bad == steps[-1].assessment.bad == []


@pytest.mark.parametrize(
    ("sends", "notice"),
    [
        (None, "for a phone, choose the phone"),
        (b"hello", "not OSC"),
        (message("/muse/elements/alpha_absolute", 0.5), "band powers are not enough"),
        (message("/muse/eeg", 850.0), "no raw EEG of 4 electrodes"),
    ],
)
def test_a_port_without_samples_says_why(listening, sends, notice):
    source, send, _ = listening

    def turn():
        if sends:
            send(sends)
        return source.read(1) or source.notice

    assert notice in wait_for(turn)


def test_a_recording_keeps_the_loose_electrodes(tmp_path):
    (signal, info), file = simulate(3), XdfFile(tmp_path / "loose.xdf")
    recorder, ratings = Recorder(file, "default", 0.0), [(), (0, 3), ()]
    recorder.connected(info)
    for second, loose in enumerate(ratings):
        recorder.samples(Chunk(np.hsplit(signal, 3)[second], second + np.arange(256) / 256, loose=loose))
    recorder.close()
    file.close()
    replayed = read_signal(file.path)
    assert [chunk.loose for chunk in replayed.chunks()] == ratings
    assert [chunk.loose for chunk in replayed.part(300, 600).chunks()] == ratings[1:]
    subset = make_source(f"replay:{file.path},channels=Fp2+F4,speed=1000")
    assert [chunk.loose for chunk in subset.read(10_000)] == [(), (1,), ()]


def test_a_busy_port_is_named(listening):
    port = listening[2]
    with contextlib.closing(make_source(f"osc:{port}")) as second, pytest.raises(DeviceUnavailable, match=str(port)):
        second.open()


def test_a_profile_picks_and_scales_the_values(tmp_path):
    port, path = free_udp_port(), tmp_path / "mine.toml"
    path.write_text('source = "osc"\nchannels = ["F3", "F4"]\ncolumns = [3, 1]\nsample_rate = 200\nunit = "mV"\n')
    with contextlib.closing(make_source(f"{path}:{port}")) as source, phone(port) as send:
        assert source.open() == SignalInfo("Muse", ("F3", "F4"), 200)
        send(SAMPLE)
        assert wait_for(lambda: source.read(1))[0].data.tolist() == [[4000], [2000]]


@pytest.mark.parametrize("spec", ["osc:phone", "osc:0", "osc,rate=10", "osc,rate=0", "osc,speed=2"])
def test_a_malformed_spec_is_refused(spec):
    with pytest.raises(EegstreamError, match=r"Give PORT|raw EEG needs|It takes rate"):
        make_source(spec)


def test_samples_that_lack_some_electrodes_count_as_lost_and_keep_the_others():
    datagrams = [SAMPLE] * 600
    datagrams[100:112] = [message("/muse/eeg", 1.0, math.nan, 3.0, math.nan)] * 12
    _, chunks = play(np.arange(600) / 256, 256, datagrams)
    assert sum(chunk.missing for chunk in chunks) == 12
    assert not any(chunk.filled or chunk.gap for chunk in chunks)


EEG = np.random.default_rng(0).normal(0, 20, (2560, 5)).round(1)
LAYOUTS = {
    "petal": lambda n, t: [n, int(1.7e9 + t), t % 1, int(500 + t), t % 1, *EEG[n]],
    "only floats": lambda n, t: [float(n), 1.7e9, t % 1, float(int(t)), t % 1, *EEG[n, :4]],
    "wrapping": lambda n, t: [n % 256, *EEG[n, :4]],
    "by packet": lambda n, t: [t, (65500 + n // 12) % 65536, *EEG[n]],
    "trailing": lambda n, t: [*EEG[n, :4], int(1.7e9 + t), int(t % 1 * 1e6), n],
}


def numbered(layout, numbers, stated=256):
    datagrams = [message("/any/eeg", *np.array(LAYOUTS[layout](n, n / 256), object).tolist()) for n in numbers]
    _, chunks = play(np.sort(arrival_times(2560, 256)[numbers]), stated, datagrams)
    return np.hstack([chunk.data for chunk in chunks]).T, [chunk.lost for chunk in chunks if chunk.gap]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_numbers_and_times_are_no_electrodes_and_the_number_counts_losses(layout):
    numbers = [*range(600), *range(612, 1500), *range(1800, 2560)]
    data, lost = numbered(layout, numbers, None)
    assert data == pytest.approx(EEG[numbers, :4], abs=1e-4)
    assert lost[0] == 12
    assert sum(lost) == pytest.approx(312, abs=12 if layout == "wrapping" else 0), "only the clock sees whole rounds"


def test_numbered_samples_that_swap_or_come_twice_are_no_loss():
    data, lost = numbered("petal", [*range(300), 302, 301, 300, 303, 303, *range(304, 700)])
    assert (data, lost) == (pytest.approx(EEG[:700, :4], abs=1e-4), [])


def test_a_count_that_starts_over_invents_no_loss():
    datagrams = [message("/a/eeg", n % 700, *EEG[n]) for n in range(1000)]
    _, chunks = play(np.arange(1000) / 256, 256, datagrams)
    assert (sum(chunk.missing for chunk in chunks), sum(len(chunk.times) for chunk in chunks)) == (0, 1000)


@pytest.mark.parametrize(
    "first", [np.zeros(100), np.full(100, 1682.815), 1650 * 0.99 ** np.arange(100), [math.nan] * 100]
)
def test_a_flat_or_settling_electrode_keeps_its_place(first):
    rows = np.column_stack((first, EEG[:100]))
    _, chunks = play(np.arange(100) / 256, 256, [message("/muse/eeg", *row) for row in rows.tolist()])
    np.testing.assert_allclose(np.hstack([chunk.data for chunk in chunks]).T, rows[:, :4], atol=1e-3)


def test_battery_and_buttons_are_taken_from_the_one_sender_only():
    messages, theirs = MuseMessages(COLUMNS), bundle(message("/muse/batt", 100, 0, 0, 0), message("/Marker/2", 1))
    messages.read(theirs, OTHER, 1, 0)
    messages.read(SAMPLE, HOME, 1, 0)
    assert messages.values == {}
    messages.read(bundle(message("/muse/batt", 8750, 3900, 3900, 25), message("/Marker/1", 1)), HOME, 1, 0)
    messages.read(theirs, OTHER, 1, 0)
    messages.read(bundle(SAMPLE, theirs), HOME, 2, 0)
    messages.read(bundle(message("/second/eeg", 1, 2, 3, 4), theirs), HOME, 3, 0)
    messages.read(bundle(message("/muse/batt", -1), message("/muse/batt", math.nan)), HOME, 1, 0)
    assert (messages.values, messages.marks) == ({"battery": 87.5}, ["/Marker/1"])


def test_the_battery_reaches_the_status_and_a_button_the_recording(tmp_path):
    port, file = free_udp_port(), XdfFile(tmp_path / "buttons.xdf")
    headset = Headset("default", None, make_source(f"osc:{port},rate=256"), None, 0.25, Hub())
    headset.attach(Recorder(file, "default", 0.0))
    reader = Reader(headset, 0)
    reader.start()
    try:
        with phone(port) as send, streaming(send, simulate(60)[0], 256):
            wait_for(lambda: headset.link == "streaming")
            send(bundle(message("/Marker/3", 1), message("/muse/batt", 6400, 0, 0, 0)))
            wait_for(lambda: headset.status()["device_values"] == {"battery": 64})
            pressed = headset.connection.samples
            wait_for(lambda: headset.connection.samples > pressed + 128)
    finally:
        reader.stop()
        reader.join()
    headset.close()
    file.close()
    assert [mark.text for mark in read_signal(file.path).marks] == ["/Marker/3"]
