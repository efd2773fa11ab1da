"""Which columns of a file are EEG, and what they are called."""

import json

import numpy as np
import pytest

import eegstream
from eegstream import EegstreamError, read_recording
from eegstream._montage import electrode, electrodes_with_a_word, spelt_as
from eegstream.recordings._xdf_chunks import XdfStream, file_header
from rigs.signals import simulate, write_edf

N = 1280
EEG = np.random.default_rng(0).normal(0, 20, (32, N)).round(2)
COUNTS = (512 + 4 * EEG).round().astype(int)
INDEX = np.arange(N)
UNIX = 1.7e9 + INDEX / 256
MARKER = np.where(INDEX == 512, 7, 0)
MUSE = ["TP9", "AF7", "AF8", "TP10"]
CYTON = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]


def lines(columns, delimiter=","):
    rows = zip(*(np.broadcast_to(column, N).tolist() for column in columns), strict=True)
    return [delimiter.join(map(str, row)) + "\n" for row in rows]


@pytest.fixture
def read(tmp_path):
    def read(head, rows, **options):
        (tmp_path / "f.txt").write_text(head + "".join(rows), encoding="utf-8")
        return read_recording(tmp_path / "f.txt", **options)

    return read


def marks(recording):
    return [(round(mark.time * recording.sample_rate), mark.text) for mark in recording.marks]


def says(recording, words):
    return any(words in warning for warning in recording.warnings)


@pytest.mark.parametrize(
    ("name", "channels", "rate", "n_samples", "microvolts"),
    [
        ("opensignals.txt", ["A4"], 1000, 15000, 12),
        ("opensignals-nseq.xdf", ["EEGBITREV0"], 1000, 12000, 14),
        ("counts-beside-microvolts.csv", ["Channel 1", "Channel 2"], 250, 3000, 41),
        ("enobio.easy", [f"Ch{n}" for n in range(1, 9)], 500, 3500, 14),
        ("muselsl-unnamed-marker-column.csv", MUSE, 256, 2560, 14),
        ("brainflow-pieeg.csv", CYTON, 250, 2000, 14),
        ("petal-headerless.csv", MUSE, 256, 2560, 14),
        ("electrode-plus-word.csv", ["AF7", "TP9"], 256, 2560, 14),
        ("brainflow-cyton-doubled.csv", CYTON, 250, 1300, 14),
        ("common-reference-pz.edf", "P3 C3 F3 Fz F4 C4 P4 Fp1 Fp2 T7 O1 O2 T8".split(), 300, 4500, 14),  # noqa: SIM905
    ],
)
def test_files_in_the_wild(data, name, channels, rate, n_samples, microvolts):
    recording = read_recording(data / "cases" / name)
    assert (recording.channels, recording.sample_rate, recording.gaps) == (channels, rate, {})
    assert (recording.data.shape[1], round(recording.data[0].std())) == (n_samples, microvolts)


def opensignals(sensors, device="bitalino_rev", bits=10, **more):
    inputs = [f"A{n + 1}" for n in range(len(sensors))]
    described = {"device": device, "sampling rate": 100, "sensor": sensors, "resolution": [bits] * len(sensors)}
    described |= {"column": ["nSeq", "I1", "I2", "O1", "O2", *inputs], **more}
    return f"# OpenSignals Text File Format\n# {json.dumps({'00:01': described})}\n# EndOfHeader\n"


@pytest.mark.parametrize(
    ("head", "values", "scale"),
    [
        (opensignals(["EEGBITREV", "ECGBITREV"]), COUNTS, 3.3e6 / 41782 / 1024),
        (opensignals(["EEG", "RAW"], "biosignalsplux", 16), COUNTS, 75 / 65536),
        (opensignals(["EEGBITREV", "EDABITREV"], convertedValues=1), EEG, 1),
        (opensignals(["RAW", "ECG"]), COUNTS, 1),
    ],
)
def test_opensignals_keeps_its_eeg_sensor_and_counts_its_losses(read, head, values, scale):
    rows = lines([INDEX % 16, INDEX // 100 % 2, 0, 0, 0, *values[:2], ""], "\t")
    recording = read(head, rows[:500] + rows[503:])
    assert (recording.channels, recording.sample_rate, recording.gaps) == (["A1"], 100, {500: 3})
    np.testing.assert_allclose(recording.data[0, :500], scale * values[0, :500])


@pytest.mark.parametrize(
    ("head", "message"),
    [(opensignals(["ECG"]), "its sensors are ECG"), (opensignals(["EEG"]).replace("]", "", 1), "damaged")],
)
def test_opensignals_refusals(read, head, message):
    with pytest.raises(EegstreamError, match=message):
        read(head, lines([INDEX % 16, 0, 0, 0, 0, COUNTS[0]], "\t"))


def xdf(path, *streams):
    content = b"XDF:"
    for number, (name, kind, labels, values) in enumerate(streams, 1):
        stream = XdfStream(number, name, kind, "double64", 256, [{"label": label} for label in labels])
        content += stream.header() + stream.numbers(np.array(values, float), INDEX / 256)
    path.write_bytes(file_header() + content[4:])
    return read_recording(path)


def test_opensignals_yields_to_a_stream_that_is_eeg_for_certain(tmp_path):
    sensors = ("OpenSignals", "00:01", ["nSeq", "EDABITREV0", "EEGBITREV1"], [INDEX % 16, *EEG[:2]])
    assert xdf(tmp_path / "a.xdf", sensors).channels == ["EEGBITREV1"]
    assert xdf(tmp_path / "a.xdf", sensors, ("Amp", "EEG", ["Cz"], EEG[:1])).channels == ["Cz"]


@pytest.mark.parametrize("other", [INDEX % 16, INDEX // 12, UNIX, INDEX / 256, INDEX // 100 % 2])
def test_values_show_a_counter_a_clock_or_a_pin(read, tmp_path, other):
    labels, columns = ["ch1", "ch2", "ch3"], [EEG[0], other, 0 * INDEX]
    table = read("ch1,ch2,ch3\n", lines(columns), sample_rate=256)
    for recording in (table, xdf(tmp_path / "a.xdf", ("Amp", "EEG", labels, columns))):
        assert recording.channels == ["ch1", "ch3"]
        assert says(recording, "digital pin: ch2.")


def test_an_electrode_that_settles_is_no_clock(read):
    recording = read("ch1,ch2\n", lines([EEG[0] - 4e5 * np.exp(-INDEX / 100), EEG[1]]), sample_rate=256)
    assert recording.channels == ["ch1", "ch2"]


def test_pins_are_not_the_electrodes_of_their_names(read):
    head, pins = "nSeq,I1,I2,O1,O2,A1\n", [INDEX % 16, 0, 1, 0, 0, EEG[0]]
    assert read(head, lines(pins), sample_rate=100).channels == ["A1"]
    assert read(head, lines([INDEX % 16, *EEG[:5]]), sample_rate=100).channels == ["I1", "I2", "O1", "O2"]


@pytest.mark.parametrize(
    "head", ["Fp1,Fp1 (mV)", "Fp1,Fp1\uff08mV\uff09", "Fp1 raw,Fp1 mV", "Fp1_counts,Fp1 Voltage [mV]", "Fp1,Fp1 in mV"]
)
def test_the_column_that_states_its_unit_is_kept(read, head):
    recording = read(f"time,{head}\n", lines([UNIX, COUNTS[0], EEG[0] / 1e3]))
    assert recording.channels == ["Fp1"]
    np.testing.assert_allclose(recording.data, EEG[:1])


@pytest.mark.parametrize(("n_channels", "motion"), [(8, []), (20, [12.5, -9800, 3]), (32, [])])
def test_enobio_is_in_nanovolts_and_named_by_its_info_file(read, tmp_path, n_channels, motion):
    (tmp_path / "f.info").write_text("EEG montage:\nChannel 1: P7\nChannel 2: P4\n")
    nanovolts = (1000 * EEG[:n_channels]).round().astype(int)
    recording = read("", lines([*nanovolts, *motion, MARKER, 1_700_000_000_000 + 2 * INDEX], "\t"))
    assert (recording.channels[:3], recording.sample_rate, marks(recording)) == (["P7", "P4", "Ch3"], 500, [(512, "7")])
    np.testing.assert_allclose(recording.data, EEG[:n_channels])


def test_a_table_of_the_same_width_is_not_taken_for_enobio(read):
    for columns in ([*EEG[:8], 0], [INDEX, *COUNTS[:7], 0], COUNTS[:9]):
        with pytest.raises(EegstreamError, match="has no header"):
            read("", lines([*columns, UNIX]))


@pytest.mark.parametrize("title", ["", "Monday\n"])
def test_petal_and_pieeg(read, title):
    petal = read(title, lines([INDEX, 1.7e9 + INDEX // 12 * 12 / 256, 500 + INDEX / 256, *EEG[:5]]))
    assert (petal.channels, petal.sample_rate, petal.data.tolist()) == (MUSE, 256, EEG[:4].tolist())
    pieeg = read(title, lines([INDEX % 256, *EEG[:8], 1.7e9 + INDEX / 250, 0, ""], "\t"))
    assert (pieeg.channels, pieeg.sample_rate) == (CYTON, 250)
    assert says(pieeg, 'as in profile "pieeg"')


@pytest.mark.parametrize("head", ["time,F3,F4\n", "time,F3,F4,\n"])
@pytest.mark.parametrize("first", [0, 13, 400])
def test_a_marker_column_without_a_title(read, head, first):
    recording = read(head, lines([UNIX, *EEG[:2]])[:first] + lines([UNIX, *EEG[:2], MARKER])[first:])
    assert (recording.data.tolist(), marks(recording)) == (EEG[:2].tolist(), [(512, "7")])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lines([INDEX, *EEG[:2]]), r"title in the header\.$"),
        (lines([INDEX, *COUNTS[:2]], "\t"), r"title in the header\.$"),
        ([row.replace(".", ",") for row in lines(EEG[:2])], "decimal commas"),
        ([*lines(EEG[:2])[:300], "1.5,2,5\n", *lines(EEG[:2])], "row 302 .* remove that row"),
    ],
)
def test_other_values_without_a_title_are_refused(read, rows, message):
    with pytest.raises(EegstreamError, match=message):
        read("F3\tF4\n" if "\t" in rows[0] else "F3,F4\n", rows, sample_rate=256)


@pytest.mark.parametrize("copies", [2, 3, np.where(INDEX < 300, 2, 1)])
def test_repeated_rows_are_read_once(read, copies):
    recording = read("time,F3,F4,marker\n", np.repeat(lines([UNIX, *EEG[:2], MARKER]), copies))
    assert (recording.sample_rate, recording.gaps, marks(recording)) == (256, {}, [(512, "7")])
    assert recording.data.tolist() == EEG[:2].tolist()
    assert says(recording, "repeat the one before")


@pytest.mark.parametrize("values", [0, COUNTS[0] // 50])
def test_equal_samples_under_a_coarse_clock_are_no_repeats(read, values):
    assert read("time,F3\n", lines([1.7e9 + INDEX // 4 / 64, values]), sample_rate=256).data.shape == (1, N)


@pytest.mark.parametrize(("rate", "words"), [(27, "27 rows a second"), (1, "about one row a second")])
def test_a_slow_mind_monitor_file_is_refused_with_its_rate(read, rate, words):
    with pytest.raises(EegstreamError, match=words):
        read("TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10\n", lines([1.7e9 + INDEX / rate, *EEG[:4]]))


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["AF7 Value", "TP9 Value", "AF7 Quality", "AF7 filtered"], ["AF7", "TP9"]),
        (["EEG Fp1-Pz", "EEG T3-Pz", "EEG X1-Pz"], ["Fp1", "T7"]),
        (["Channel F3", "Channel F4"], ["F3", "F4"]),
        (["Fp1-A1A2"], ["Fp1"]),
        (["AF7 Alpha", "TP9 Alpha"], []),
        (["Fp1-F7", "F7-T7", "Fp2-F8"], []),
        (["Fp1-Fp2"], []),
        (["Fp1", "Fp2 spare"], []),
    ],
)
def test_a_word_that_the_labels_share(labels, names):
    assert list(electrodes_with_a_word(labels).values()) == names


def test_a_label_from_before_finds_its_channel():
    assert spelt_as(["EEG T3-Pz"], ["Fp1", "T7"]) == ["T7"]
    assert spelt_as(["Fp1-F7"], ["Fp1", "F7"]) == ["Fp1-F7"]


def test_a_model_that_has_the_files_own_labels_serves_it(tmp_path, monkeypatch):
    labels, rows = ["EEG F3-Pz", "EEG F4-Pz"], ["file,emotion"]
    for seed, feeling in enumerate(["fear", "relax"] * 4):
        signal, info = simulate(6, feeling, seed=seed, channels="2")
        write_edf(tmp_path / f"{seed}.edf", signal, labels, info.sample_rate)
        rows.append(f"{seed}.edf,{feeling}")
    (tmp_path / "trials.csv").write_text("\n".join(rows))

    def outputs(model):
        recording = read_recording(tmp_path / "0.edf")
        states = eegstream.Stream(recording.channels, recording.sample_rate, model=model).push(recording.data)
        return [state["outputs"] for state in states if state.get("valid")]

    with monkeypatch.context() as earlier:
        earlier.setattr("eegstream.intake._layout.electrodes_with_a_word", lambda _: {})
        model = eegstream.train(tmp_path / "trials.csv", recipe="swt-svm")
        before = outputs(model)
    assert (model.channels, outputs(model)) == (labels, before)
    assert before
    assert eegstream.train(tmp_path / "trials.csv", recipe="swt-svm", channels=labels).channels == ["F3", "F4"]


@pytest.mark.parametrize("banks", ["A", "ABCD", "ABCDEFGH"])
def test_a_numbered_cap_keeps_every_electrode_and_names_no_site(tmp_path, banks):
    labels = [f"{bank}{n}" for bank in banks for n in range(1, 33)]
    write_edf(tmp_path / "a.edf", [EEG[0, :256]] * (len(labels) + 2), [*labels, "EXG1", "Status"], 256)
    recording = read_recording(tmp_path / "a.edf")
    assert [name.replace("-", "") for name in recording.channels] == labels
    assert not any(map(electrode, recording.channels))
    assert says(recording, "name no electrode: EXG1.")


def test_ear_electrodes_are_left_out_with_a_warning(read):
    recording = read("time,C3,A1,M2\n", lines([UNIX, *EEG[:3]]))
    assert recording.channels == ["C3"]
    assert says(recording, "references: A1, M2.")


OWN = 'channels = ["F3", "F4"]\nunit = "mV"\n'


@pytest.mark.parametrize(
    ("tables", "head"),
    [
        ('tables = [{ rows = ["counter time eeg*2 - marker"] }]', ""),
        ('tables = [{ titles = ["zeit"], rows = ["counter time eeg*2 - marker"] }]', "nr,Zeit,a,b,c,d\n"),
        ('aliases = { links = "F3", rechts = "F4" }', "nr,time,links,rechts,akku,marker\n"),
    ],
)
def test_a_profile_beside_a_table_describes_it(read, tmp_path, tables, head):
    (tmp_path / "headset.toml").write_text(OWN + tables)
    recording = read(head, lines([INDEX, INDEX / 256, *EEG[:2] / 1e3, 90, MARKER]))
    assert (recording.channels, recording.sample_rate, marks(recording)) == (["F3", "F4"], 256, [(512, "7")])
    np.testing.assert_allclose(recording.data, EEG[:2])


@pytest.mark.parametrize(
    ("row", "message"),
    [("eeg counter eeg", "No entry under tables"), ("counter eg*2", '"eg.2" is none of'), ("- -", "no eeg column")],
)
def test_a_profile_that_is_wrong_about_a_table(read, tmp_path, row, message):
    (tmp_path / "headset.toml").write_text(f'{OWN}tables = [{{ rows = ["{row}"] }}]')
    with pytest.raises(EegstreamError, match=message):
        read("", lines([INDEX, *EEG[:2]]))
