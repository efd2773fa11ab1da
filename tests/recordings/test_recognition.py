"""Each headset is the same by whichever file it comes."""

import numpy as np
import pytest

from eegstream import EegstreamError
from eegstream.intake._profiles import shipped_profiles
from eegstream.recordings._read import read_signal
from rigs.signals import write_edf

N = 1280
EEG = np.random.default_rng(0).normal(0, 20, (16, N)).round(2)
INDEX = np.arange(N)
EPOC, MUSE, UNICORN = (list(shipped_profiles()[name].channels) for name in ("epoc", "muse", "unicorn"))
UNICORN_HEADER = ",".join(
    [
        *(f"EEG {n}" for n in range(1, 9)),
        *(f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    ]
)
UNICORN_COLUMNS = [*EEG[:8], *[0] * 6, 90, INDEX + 1, 1]


@pytest.fixture
def read(tmp_path):
    def read(head, columns, delimiter=",", **options):
        rows = zip(*(np.broadcast_to(column, N).tolist() for column in columns), strict=True)
        (tmp_path / "f").write_text(head + "".join(delimiter.join(map(str, row)) + "\n" for row in rows))
        return read_signal(tmp_path / "f", **options)

    return read


def brainflow(width, eeg, time, rate, counter=INDEX % 256):
    return [counter, *eeg, *[0] * (time - 1 - len(eeg)), 1.7e9 + INDEX / rate, *[0] * (width - time - 1)]


FILES = {
    "cyton": ("%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n", [INDEX % 256, *EEG[:8], 0], 250),
    "daisy": ("%OpenBCI Raw EEG Data\n%Sample Rate = 125.0 Hz\n", [2 * INDEX % 256, *EEG, 0], 125),
    "epoc": (
        f"title:t, sampling:128, labels:COUNTER INTERPOLATED {' '.join(EPOC)} RAW_CQ GYROX, chan:18, units:emotiv\n",
        [INDEX % 129, 0, *EEG[:14], 0, 1650],
        128,
    ),
    "muse": (
        "timestamps,eeg_1,eeg_2,eeg_3,eeg_4,eeg_5,eeg_6,acc_1\n",
        [1.7e9 + INDEX / 256, *EEG[:4], "NaN", "NaN", ""],
        256,
    ),
    "muse, BrainFlow": ("", brainflow(8, EEG[:5], 6, 256, INDEX // 12), 256),
    "unicorn": (f"{UNICORN_HEADER},Battery Level,Counter,Validation Indicator\n", UNICORN_COLUMNS, 250),
    "unicorn, no header": ("", UNICORN_COLUMNS, 250),
    "crown": ("", [INDEX, *EEG[:8], "", 1_600_000_000_000 + 4 * INDEX], 250),
    "crown, BrainFlow": ("", brainflow(12, EEG[:8], 10, 256), 256),
    "notion2, BrainFlow": ("", brainflow(12, EEG[:8], 10, 250), 250),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_has_the_channels_and_rails_of_its_headset(read, name):
    (head, columns, rate), profile = FILES[name], shipped_profiles()[name.partition(",")[0]]
    recording = read(head, columns)
    assert (recording.channels, recording.sample_rate) == (list(profile.channels), rate)
    assert (recording.rails, recording.gaps) == (profile.rails, {})
    assert np.array_equal(recording.data, EEG[: len(profile.channels)])


def test_ant_neuro_writes_volts(read):
    recording = read("", brainflow(14, EEG[:8] * 1e-6, 12, 512), "\t")
    np.testing.assert_allclose(recording.data, EEG[:8])


@pytest.mark.parametrize("head", ["Time:256Hz,Epoch,F3,F4\n", "# fs = 256\nsample,trial,F3,F4\n"])
def test_a_rate_in_the_header(read, head):
    recording = read(head, [INDEX / 256, 0, *EEG[:2]])
    assert (recording.sample_rate, recording.channels, len(recording.warnings)) == (256, ["F3", "F4"], 1)


def test_what_might_be_eeg_is_not_dropped_in_silence(read):
    recording = read("F3,F4,Cz,left temporal,marker\n", [*EEG[:2], "", EEG[2], 0], sample_rate=256)
    assert recording.channels == ["F3", "F4"]
    assert "name no electrode: left temporal." in recording.warnings[0]
    assert "empty: Cz." in recording.warnings[1]


def test_a_sleep_recording_keeps_its_bipolar_channels_alone(tmp_path):
    write_edf(tmp_path / "a.edf", EEG[:6], ["EEG Fpz-Cz", "EEG Pz-Oz", "SaO2 finger", "Light", "Sound", "Belt"], 128)
    recording = read_signal(tmp_path / "a.edf")
    assert recording.channels == ["EEG Fpz-Cz", "EEG Pz-Oz"]
    assert "name no electrode: Belt." in recording.warnings[0]


def test_an_edf_with_the_electrodes_of_a_muse_has_its_rails(tmp_path):
    write_edf(tmp_path / "a.edf", EEG[:4], MUSE, 256)
    assert read_signal(tmp_path / "a.edf").rails == shipped_profiles()["muse"].rails


def test_an_unforeseen_error_names_the_file(read, monkeypatch):
    monkeypatch.setattr("eegstream.recordings._read.read_delimited", lambda *_: [][0])
    with pytest.raises(EegstreamError, match=r'[/\\]f" could not be read \(IndexError'):
        read("F3\n", EEG[:1])
