import numpy as np
import pytest

from eegstream import EegstreamError, read_recording

CYTON = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"


@pytest.mark.parametrize(
    ("name", "rate", "n_samples", "channels", "first"),
    [
        ("openbci-gui-old.txt", 250, 5000, CYTON, 61379.36),
        ("openbci-gui-v5.txt", 250, 5001, CYTON, 61379.36),
        ("openbci-gui-v6.txt", 250, 5001, CYTON, 61379.36),
        ("muse-lsl.csv", 256, 7680, "TP9 AF7 AF8 TP10", 15.137),
    ],
)
def test_text_files(data, name, rate, n_samples, channels, first):
    recording = read_recording(data / "formats" / name)
    assert (recording.sample_rate, recording.channels, recording.gaps) == (rate, channels.split(), {})
    assert (recording.data.shape[1], recording.data[0, 0]) == (n_samples, first)


@pytest.mark.parametrize(
    ("name", "channels"),
    [
        ("emotiv-insight.edf", "AF3 T7 Pz T8 AF4"),
        ("neurocom-500hz.edf", "Fp1 Fp2 F3 F4 F7 F8 T7 T8 C3 C4 P7 P8 P3 P4 O1 O2 Fz Cz Pz"),
    ],
)
def test_edf_agrees_with_mne(data, name, channels):
    import mne

    recording, oracle = (
        read_recording(data / "formats" / name),
        mne.io.read_raw(data / "formats" / name, verbose="error"),
    )
    first = 6 if "emotiv" in name else 0
    assert (recording.channels, recording.sample_rate) == (channels.split(), oracle.info["sfreq"])
    np.testing.assert_allclose(recording.data, 1e6 * oracle.get_data()[first : first + len(recording.data)], atol=1e-6)
    assert bool(recording.gaps) == ("emotiv" in name)  # it has interpolated samples


def test_a_file_without_a_rate_asks_for_it(data):
    with pytest.raises(EegstreamError, match="--sample-rate"):
        read_recording(data / "formats/emotiv-no-rate.csv")
    recording = read_recording(data / "formats/emotiv-no-rate.csv", 128)
    assert (len(recording.channels), recording.data[-1, 0]) == (14, 8.718)


def test_xdf_examples(data):
    assert read_recording(data / "formats/minimal.xdf").data[:, 0].tolist() == [192, 255, 238]
    with pytest.raises(EegstreamError, match="Its streams are"):
        read_recording(data / "formats/empty-streams.xdf")
    resets = read_recording(data / "formats/clock-resets.xdf")
    assert 0 in resets.gaps.values()
    assert "100 Hz but the measured one 92.9" in resets.warnings[-1]


def test_a_stream_log_reads_like_its_capture(data, tmp_path):
    capture = (data / "thinkgear/worn-5min.bin").read_bytes()[:120_000]
    lines = [f"{1.4e9 + i / 4150:.3f}: {capture[i : i + 300].hex(' ')}" for i in range(0, len(capture), 300)]
    (tmp_path / "log.txt").write_text("\n".join(lines))
    (tmp_path / "capture").write_bytes(capture)
    log, plain = read_recording(tmp_path / "log.txt"), read_recording(tmp_path / "capture")
    assert np.array_equal(log.data, plain.data)
    assert log.gaps.items() >= plain.gaps.items() == {6656: 0, 6918: 250}.items()
    assert sum(log.gaps.values()) == 250
    assert plain.data[0, 0] == 608 * 0.2197265625
