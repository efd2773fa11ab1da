import io
import json
import struct
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest
import pyxdf

from eegstream import Recording, read_recording
from eegstream.cli._inspect import inspect
from eegstream.recordings._xdf_chunks import XdfStream, file_header

RATE = 256
EEG = np.random.default_rng(0).normal(0, 20, 20 * RATE).round(2)
KEPT = np.delete(np.arange(len(EEG)), range(5 * RATE, 8 * RATE))
GAP = {5 * RATE: 3 * RATE}


@pytest.fixture
def read(tmp_path):
    def read(content, name="file", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(tmp_path / name, **options)

    return read


def check(recording, *expected, within=1 / RATE):
    assert [mark.text for mark in recording.marks] == [text for *_, text in expected]
    found = [(mark.time, mark.duration) for mark in recording.marks]
    np.testing.assert_allclose(found, [numbers for *numbers, _ in expected], atol=within, rtol=0)


def codes(**at):
    column = np.zeros(len(EEG))
    for name, (start, stop) in at.items():
        column[round(start * RATE) : round(stop * RATE)] = int(name[1:])
    return column


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def offsets(number, times, values):
    return b"".join(chunk(4, struct.pack("<Idd", number, *pair)) for pair in zip(times, values, strict=True))


def eeg_stream(stamps, kept=KEPT, name="Amp", details=None, **beside):
    labels = [{"label": label, "unit": "uV"} for label in ["Fp1", *beside]]
    stream = XdfStream(1, name, "EEG", "double64", RATE, labels, details or {})
    return stream.header() + stream.numbers(np.array([EEG, *beside.values()])[:, kept], stamps)


def text_stream(number, name, marks):
    stream = XdfStream(number, name, "Markers", "string", 0, [{"label": "marker"}])
    return stream.header() + b"".join(stream.text(text, time) for time, text in marks)


LAB_RECORDER = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")


def test_xdf_marks_across_a_gap_jitter_a_fast_device_and_clocks_that_differ_and_reset(read):
    jitter = np.repeat(np.random.default_rng(1).uniform(-0.008, 0.008, len(KEPT) // 8), 8)
    fast, ticks = 1.002, np.arange(0.0, 21)
    content = LAB_RECORDER + eeg_stream(100 + KEPT / RATE / fast + jitter) + offsets(1, 100 + ticks, [900] * 21)
    marks = [(5000 + 2 / fast, "boss"), (5000 + 6 / fast, "in the gap"), (30 + 19 / fast, "calm"), (90, "too late")]
    content += text_stream(2, "Game", marks)
    content += offsets(2, ticks + np.where(ticks < 10, 5000, 30), np.where(ticks < 10, -4000, 970))
    recording = read(content)
    check(recording, (2, 0, "boss"), (6, 0, "in the gap"), (19, 0, "calm"), within=0.012)
    assert recording.warnings == ['Marks of stream "Game" that lie outside the EEG are left out: 1 of 4.']
    eeg, game = pyxdf.load_xdf(io.BytesIO(content), jitter_break_threshold_samples=100)[0]
    for i in (0, 2):
        by_pyxdf = np.abs(eeg["time_stamps"] - game["time_stamps"][i]).argmin()
        sample = recording.marks[i].time * RATE - sum(recording.gaps.values()) * (i > 0)
        assert abs(sample - by_pyxdf) <= 1


def test_numeric_marker_streams_and_columns(read):
    content = LAB_RECORDER + eeg_stream(KEPT / RATE, Markers=codes(c4=(15, 15.01)))
    for number, kind, rate, values, stamps in [
        (2, "Markers", 10000, [7, 7], [1, 9]),
        (3, "Trigger", RATE, codes(c2=(10, 13)), np.arange(len(EEG)) / RATE),
        (4, "HeartRate", 0, [61, 62], [2, 3]),
    ]:
        stream = XdfStream(number, "other", kind, "float32", rate, [{"label": ""}])
        content += stream.header() + stream.numbers(np.array([values]), np.array(stamps))
    check(read(content), (1, 0, "7"), (9, 0, "7"), (10, 3, "2"), (15, 0, "4"))


def test_unix_stamps_are_not_bent_by_the_drift_of_lsls_clock(read):
    ticks = 500 + np.arange(0.0, 20, 5)
    content = LAB_RECORDER + eeg_stream(1.7e9 + KEPT / RATE) + offsets(1, ticks, ticks * 1e-8)
    check(
        read(content + text_stream(2, "Game", [(1.7e9 + 12, "boss")]) + offsets(2, ticks, ticks * 0)), (12, 0, "boss")
    )


def test_a_footer_that_defeats_the_synchronisation_costs_only_the_marks(read):
    footer = chunk(6, struct.pack("<I", 2) + b"<info><sample_count>many</sample_count></info>")
    recording = read(LAB_RECORDER + eeg_stream(KEPT / RATE) + text_stream(2, "Game", [(1, "boss")]) + footer)
    assert (recording.marks, recording.gaps) == ([], GAP)
    assert 'The marks of stream "Game" are left out' in recording.warnings[0]


def test_own_files_give_only_their_headsets_marks(read):
    content = file_header() + eeg_stream(KEPT / RATE, name="eegstream-a-eeg", details={"eegstream": {"unix_offset": 0}})
    content += text_stream(2, "eegstream-a-eeg-events", [(8, json.dumps({"sample": 5 * RATE, "lost": 3 * RATE}))])
    content += text_stream(3, "eegstream-a-markers", [(12, "boss")]) + text_stream(4, "eegstream-b-markers", [(2, "b")])
    check(read(content + text_stream(5, "eegstream-a-events", [(3, "{}")])), (12, 0, "boss"))


def edf(*notes, beside=()):
    signal = edfio.EdfSignal(EEG, RATE, label="Fp1", physical_dimension="uV")
    return edfio.Edf([signal, *beside], annotations=[edfio.EdfAnnotation(*note) for note in notes]).to_bytes()


def test_edf_annotations_and_gaps(read):
    notes = [(0, 1, "BAD_ACQ_SKIP"), (3, 2, "b\u00f6ss"), (5, 3, "BAD_ACQ_SKIP"), (12, None, "map boundary")]
    content = edf(*notes, (15, 0, "BAD boundary"), (19.5, 0.5, "BAD_ACQ_SKIP"))
    recording = read(content)
    check(recording, (2, 2, "b\u00f6ss"), (11, 0, "map boundary"))
    assert (recording.gaps, recording.duration, recording.warnings) == ({4 * RATE: 3 * RATE, 11 * RATE: 0}, 18.5, [])
    np.testing.assert_allclose(recording.data[0], EEG[KEPT[RATE : -RATE // 2]], atol=0.01)
    check(read(content, sample_rate=2 * RATE), (1, 1, "b\u00f6ss"), (5.5, 0, "map boundary"))


def test_discontinuous_and_damaged_edf(read):
    content = edf((2, None, "gone"), (3, None, "caf??"), (15.5, None, "boss")).replace(b"EDF+C", b"EDF+D")
    for second in range(10, 20):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 30))
    content = content.replace(b"+15.5", b"+45.5").replace(b"+2\x14gone", b"?2\x14gone").replace(b"f??", b"f\xe9s")
    recording = read(content.replace(b"+7\x14\x14", b"\xff7\x14\x14"))
    check(recording, (3, 0, "caf\u00e9s"), (45.5, 0, "boss"))
    assert (recording.gaps, recording.data.shape[1]) == ({7 * RATE: 0, 10 * RATE: 30 * RATE}, len(EEG))
    assert "Damaged annotations are left out: 2." in recording.warnings


@pytest.mark.parametrize("idle", [0, 0xFF00])
def test_bdf_status_without_the_amplifiers_own_bits(read, idle):
    status = codes(c3=(2, 2.02), c200=(9, 12)) + idle - 2**23 + 2**20 + 2**16 * (np.arange(len(EEG)) > 999)
    signals = [
        edfio.BdfSignal(EEG, RATE, label="Fp1", physical_dimension="uV"),
        edfio.BdfSignal(status, RATE, label="Status", physical_range=(-(2**23), 2**23 - 1)),
    ]
    check(read(edfio.Bdf(signals).to_bytes()), (2, 0, "3"), (9, 3, "200"))


def test_edf_marker_channels(read):
    beside = [
        edfio.EdfSignal(codes(c22=(4, 4.1), c7=(6, 6.1))[::2], RATE / 2, label="MarkerValueInt"),
        edfio.EdfSignal(codes(c1=(4, 4.1)), RATE, label="MarkerIndex"),
        edfio.EdfSignal(EEG, RATE, label="Trigger"),
    ]
    recording = read(edf(beside=beside))
    check(recording, (4, 0, "22"), (6, 0, "7"))
    assert "too often for marks" in recording.warnings[0]


MUSE = "timestamps,TP9,AF7,AF8,TP10,Right AUX"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (MUSE + ",Marker0", "{t},{x},{x},{x},{x},0,{code}"),
        (MUSE, "{t},{x},{x},{x},{x},0,{code}"),
        ("Timestamp,EEG.Counter,EEG.AF3,MarkerIndex,MarkerValueInt", "{t},{n},{x},{n},{code}"),
        (
            "%OpenBCI Raw EXG Data\n%Number of channels = 1\n%Sample Rate = 256 Hz\n"
            "Sample Index, EXG Channel 0, Timestamp, Marker Channel",
            "{n}, {x}, {t}, {code}",
        ),
    ],
)
def test_marker_columns(read, header, row):
    column = codes(c1=(2, 2.004), c2=(8 - 3 - 1 / RATE, 5), c3=(12, 12.004))
    lines = [row.format(t=1.7e9 + i / RATE, x=EEG[i], n=i % 256, code=column[i]) for i in KEPT]
    check(read("\n".join([header, *lines])), (2, 0, "1"), (5 - 1 / RATE, 0, "2"), (12, 0, "3"), within=1e-5)


def test_brainflow_markers(read):
    rows = np.zeros((2500, 24))
    rows[:, 0], rows[:, 1:9], rows[:, 22] = np.arange(2500) % 256, EEG[:2500, None], 1.7e9 + np.arange(2500) / 250
    rows[2000, 23] = 1.5
    lines = ["\t".join(f"{value:.6f}" for value in row) for row in np.delete(rows, range(500, 600), axis=0)]
    check(read("\n".join(lines)), (8, 0, "1.5"))


def test_a_text_column_may_hold_anything(read):
    texts = {2 * RATE: "boss, at last", 12 * RATE: "#DIV/0!"}
    recording = read("time,Fp1,event\n" + "\n".join(f"{i / RATE},{EEG[i]},{texts.get(i, '')}" for i in KEPT))
    assert [(mark.time, mark.text[:5]) for mark in recording.marks] == [(2, "boss,"), (12, "#DIV/")]


def test_mind_monitors_markers_also_in_a_dropout(read):
    rows = [(i / RATE, f"{EEG[i] + 800:.2f}," * 4) for i in KEPT]
    rows += [(2.001, ",,,,/Marker/1"), (3.001, ",,,,/muse/elements/blink"), (6.5, ",,,,/Marker/2")]
    rows += [(12.001, ",,,,/Marker/1")]
    lines = [f"{datetime(2024, 1, 1) + timedelta(seconds=t):%Y-%m-%d %H:%M:%S.%f},{rest}" for t, rest in sorted(rows)]
    recording = read("\n".join(["TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Elements", *lines]))
    check(recording, (2.001, 0, "/Marker/1"), (6.5, 0, "/Marker/2"), (12.001, 0, "/Marker/1"))


@pytest.mark.parametrize("date", [None, 1.7e9])
def test_what_mne_holds(date):
    mne = pytest.importorskip("mne")
    info = mne.create_info(["Fp1", "STI 014"], RATE, ["eeg", "stim"])
    raw = mne.io.RawArray([EEG * 1e-6, codes(c5=(15, 15.02))], info, first_samp=1000, verbose="error")
    raw.set_meas_date(date).set_annotations(mne.Annotations([5, 12], [3, 2], ["BAD_ACQ_SKIP", "boss"]))
    recording = Recording.from_mne(raw.crop(1))
    check(recording, (11, 2, "boss"), (14, 0, "5"))
    assert recording.gaps == {4 * RATE: 3 * RATE}


def test_bids_events(read, tmp_path):
    events, content = tmp_path / "sub-1_task-a_events.tsv", edf((0, 1, "BAD_ACQ_SKIP"), (3, 0, "own"))
    events.write_text('onset\tduration\ttrial_type\tvalue\n9\tn/a\tn/a\t7\nn/a\t1\tx\t1\n4\t0\t"a\n3\t2.5\tboss\t1\n')
    recording = read(content, "sub-1_task-a_eeg.edf")
    check(recording, (2, 2.5, "boss"), (3, 0, "a"), (8, 0, "7"))
    assert recording.warnings[0].endswith("left out: 3.")
    events.write_bytes(b"\x80\x00 nothing")
    recording = read(content, "sub-1_task-a_eeg.edf")
    check(recording, (2, 0, "own"))
    assert '"onset"' in recording.warnings[0]


def test_inspect_lists_marks_as_text(tmp_path, capsys):
    (tmp_path / "a.edf").write_bytes(edf((1, 2, "\x1b[2Jboss"), (4, None, "calm"), (5, None, "calm")))
    inspect(tmp_path / "a.edf")
    shown = capsys.readouterr().out
    assert "\x1b" not in shown
    assert all(words in shown for words in ["Marks: 3", '2 x "calm"', r'1.000 s  "\x1b[2Jboss" for 2 s'])
    inspect(tmp_path / "a.edf", as_json=True)
    assert json.loads(capsys.readouterr().out)["marks"][0] == {"time": 1, "duration": 2, "text": "\x1b[2Jboss"}
