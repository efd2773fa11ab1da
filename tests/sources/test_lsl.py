import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from eegstream import EegstreamError
from eegstream._errors import DeviceUnavailable
from eegstream.intake._clock import now
from eegstream.sources._spec import make_source
from rigs.lsl import eeg_outlet
from rigs.process import Server, refusal, run, wait_for
from rigs.signals import simulate

MUSE = ["TP9", "AF7", "AF8", "TP10"]
UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
INSIGHT = ["AF3", "T7", "Pz", "T8", "AF4"]


def opened(spec):
    source = make_source(spec)

    def attempt():
        try:
            return source.open()
        except DeviceUnavailable:
            return None

    return source, wait_for(attempt)


def first_chunk(source, outlet, rows, stamp=0.0):
    outlet.push_chunk(np.array(rows, dtype=float), stamp)
    try:
        return wait_for(lambda: source.read(1))[-1]
    finally:
        source.close()


@pytest.mark.parametrize(
    ("spec", "name", "labels", "details", "channels", "values"),
    [
        ("muse", "Muse", [*MUSE, "Right AUX"], {}, MUSE, [0, 1, 2, 3]),
        ("lsl:obci_eeg1", "obci_eeg1", 8, {}, ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"], list(range(8))),
        (
            "insight",
            "EmotivDataStream-EEG",
            ["Timestamp", "Counter", "Interpolate", *INSIGHT, "HardwareMarker", "Markers"],
            {},
            INSIGHT,
            [3, 4, 5, 6, 7],
        ),
        ("unicorn", "mine", 17, {"kind": "Data"}, UNICORN, list(range(8))),
        ("lsl", "UnicornRecorderLSLStream", 18, {"kind": "Data"}, UNICORN, list(range(8))),
        ("lsl", "PetalStream_eeg", 5, {}, MUSE, [0, 1, 2, 3]),
        ("lsl", "openvibeSignal", ["AF3", "F7"], {"kind": "signal", "unit": "unknown"}, ["AF3", "F7"], [0, 1]),
        ("lsl", "home-made", ["Fp1"], {"kind": "RAW_EEG"}, ["Fp1"], [0]),
        ("insight:cykit", "cykit", [f"Channel {n}" for n in range(5)], {"kind": "signal"}, INSIGHT, list(range(5))),
        ("lsl:mne", "mne", ["ECG", "EEG T3"], {"unit": "0"}, ["T7"], [1e6]),
        ("lsl:bare,channels=-+F3+F4,unit=mV", "bare", 3, {"form": "int16"}, ["F3", "F4"], [1e3, 2e3]),
    ],
)
def test_streams_in_the_wild(spec, name, labels, details, channels, values):
    outlet = eeg_outlet(name, labels, 256, **details)
    decoy = eeg_outlet(name, 3, 52, kind="ACC")
    source, info = opened(spec)
    assert list(info.channels) == channels
    assert first_chunk(source, outlet, [range(outlet.channel_count)]).data[:, 0].tolist() == values
    assert not decoy.have_consumers()


def test_opensignals_is_found_though_its_type_is_an_address():
    outlet = eeg_outlet("OpenSignals", ["nSeq", "EEGBITREV0", "RAW1"], 1000, kind="00:00:00:00:00:01")
    source, info = opened("lsl")
    assert (info.channels, first_chunk(source, outlet, [[0, 1, 2]]).data.tolist()) == (("EEGBITREV0",), [[1]])


def test_an_unlabelled_counter_and_clock_are_told_by_their_values():
    outlet, index = eeg_outlet("unlabelled", 3, 256), np.arange(64)
    rows = np.column_stack((index % 16, 500 + index / 256, np.random.default_rng(0).normal(0, 20, 64)))
    with ThreadPoolExecutor() as pool:
        pool.submit(lambda: outlet.wait_for_consumers(30) and outlet.push_chunk(rows))
        source, info = opened("lsl:unlabelled")
    assert len(info.channels) == 1
    assert "a counter, a time or a digital pin: column 1, column 2." in info.warnings[0]
    try:
        assert wait_for(lambda: source.read(1))[0].data[0, 0] == rows[0, 2]
    finally:
        source.close()


def test_mindwave_lsl_pads_its_counts_with_nan():
    outlet = eeg_outlet("Mindwave", ["Fp1-rawEegMulti.ch1", "Fp1", "Fp1-poorSignalLevel"], 0, kind="Gaze")
    source, info = opened("lsl:Mindwave")
    chunk = first_chunk(source, outlet, [[np.nan, np.nan, 200], [np.nan, 100, np.nan]])
    assert (info.sample_rate, chunk.data.tolist(), chunk.contact) == (512, [[21.97265625]], 0)


def test_a_sender_that_stamps_unix_time():
    outlet = eeg_outlet("unix", ["Cz"], 256)
    assert first_chunk(opened("lsl:unix")[0], outlet, [[1]], time.time()).times[0] == pytest.approx(now(), abs=5)


def test_several_streams_are_listed_not_guessed_between():
    """liblsl#282: all of several local streams must be seen."""
    outlets = [eeg_outlet(f"cap-{number}", ["Cz"], 256) for number in range(3)]
    with pytest.raises(EegstreamError, match="Several LSL streams match"):
        opened("lsl")
    for listing in (refusal("serve", "--device", "lsl", "--port", 0), run("devices").stdout):
        assert all(f'"cap-{number}"' in listing for number in range(len(outlets)))


def test_a_users_own_profile(tmp_path):
    text = 'Channels = ["O1", "O2"]\r\ncolumns = [1, 2]\r\nscale = 0.5\r\nlsl = [{ name = "diy*" }]\r\n'
    (tmp_path / "diy.toml").write_bytes(text.encode("utf-16"))
    outlet = eeg_outlet("DIY amp", 3, 256)
    source, info = opened(str(tmp_path / "diy.toml"))
    assert (info.channels, first_chunk(source, outlet, [[2, 4, 6]]).data.tolist()) == (("O1", "O2"), [[2], [3]])


def test_band_powers_from_the_openbci_gui_are_not_eeg():
    outlets = [eeg_outlet("obci_eeg1", 5, 250)]
    with pytest.raises(DeviceUnavailable, match=r"holds band powers.*TimeSeriesRaw"):
        make_source("lsl").open()
    outlets.append(eeg_outlet("obci_eeg2", 8, 250))
    assert opened("lsl")[1].name == "obci_eeg2"


@pytest.mark.parametrize(
    ("name", "first", "second", "returns"),
    [
        ("Muse", "Muse-A", "Muse-A", True),
        ("Muse", "Muse-A", "Muse-B", False),
        ("amp", "amp 00:55:DA:B0:00:01", "amp 00:55:DA:B0:00:02", False),
        ("amp", "random-1", "random-2", True),
    ],
)
def test_after_a_dropout_only_the_same_headset_is_read(name, first, second, returns):
    outlet = eeg_outlet(name, MUSE, 256, source_id=first)
    source, _ = opened("lsl")
    first_chunk(source, outlet, [range(4)])
    outlet = eeg_outlet(name, MUSE, 256, source_id=second)
    if returns:
        source.open()
        assert first_chunk(source, outlet, [[7] * 4]).data[0, 0] == 7
    else:
        with pytest.raises(DeviceUnavailable, match="may be another person's"):
            source.open()


def test_a_namesake_that_ran_beside_the_headset_is_another_person():
    outlet = eeg_outlet("amp", ["Cz"], 256, source_id="1")
    source, _ = opened("lsl")
    neighbour = eeg_outlet("amp", ["Cz"], 256, source_id="2")
    time.sleep(0.3)
    first_chunk(source, outlet, [[0]])
    del outlet
    with pytest.raises(DeviceUnavailable, match="may be another person's"):
        source.open()
    assert not neighbour.have_consumers()


def test_a_stream_in_volts_is_told_about_its_unit_and_works_once_that_is_stated():
    outlet = eeg_outlet("bare", ["Fp1"], 256, unit="")
    pieces = (1e-6 * simulate(60, "relax", channels="1")[0].T).reshape(-1, 32, 1).tolist()

    def sent_until(condition):
        for piece in pieces:
            outlet.push_chunk(piece)
            time.sleep(1 / 8)
            if condition(status := server.status()):
                return status
        pytest.fail(str(status))

    with Server("--device", "lsl:bare", "--no-lsl") as server:
        status = sent_until(lambda status: any("unit=UNIT" in warning for warning in status["warnings"]))
        assert status["advice"]["code"] == "wrong_unit"
        server.http.post("/api/headsets/default/device", json={"device": "lsl:bare,unit=V"}).raise_for_status()
        assert "unit" not in str(sent_until(lambda status: status["advice"]["code"] == "calibrate")["warnings"])


def test_contact_flags_in_a_stream_count():
    outlet = eeg_outlet("rated", ["O1", "O2", "CQ_O1", "CQ_O2"], 128)
    source, info = opened("lsl:rated")
    assert (info.channels, first_chunk(source, outlet, [[1, 2, 4, 0]] * 8).loose) == (("O1", "O2"), (1,))
