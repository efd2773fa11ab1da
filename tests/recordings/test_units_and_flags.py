"""A file's unit is never guessed silently, and its headset's own flags count as they do live."""

import numpy as np
import pytest

import eegstream
from eegstream import EegstreamError, Trial, read_recording
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.intake._units import band_size, size_problem
from eegstream.recordings._read import read_signal
from eegstream.sources._spec import make_source
from eegstream.training._examples import load_clips
from eegstream.training._trials import read_trials
from rigs.signals import simulate, write_edf

MUSE = ("TP9", "AF7", "AF8", "TP10")
EEG = simulate(12, "relax", seed=2)[0]
SECONDS = np.arange(EEG.shape[1]) / 256


def table(path, columns):
    rows = np.column_stack([SECONDS, *np.broadcast_arrays(SECONDS, *columns.values())[1:]])
    np.savetxt(path, rows, "%.12g", ",", header=",".join(["time", *columns]), comments="")
    return path


def states(signal):
    """After the warm-up."""
    messages = Labeller(Engine(signal.info(""), None, 1), "", str, events=False).push(signal.chunks())
    return [state for state in messages if state["lsl_time"] > 6.5]


def reasons(signal):
    return {state["reason"] for state in states(signal)}


def advises_a_unit(signal):
    return any("--unit" in warning for warning in signal.warnings)


def test_the_size_in_the_band_ignores_offset_settling_and_hum():
    rhythm = 10 * np.sqrt(2) * np.sin(2 * np.pi * 11 * SECONDS)
    nuisance = 4e5 + 3e5 * np.exp(-SECONDS / 0.3) + 900 * SECONDS + 2000 * np.sin(2 * np.pi * 50.1 * SECONDS)
    assert band_size(np.array([rhythm + nuisance, 0 * rhythm]), 256) == pytest.approx(10, rel=0.03)
    assert band_size(np.full((2, 999), np.nan), 256) is None


def test_volts_that_settle_are_volts_and_say_so(tmp_path):
    signal = read_signal(table(tmp_path / "a.csv", {"O1": 1e-6 * EEG[0] + 0.4 * np.exp(-SECONDS / 0.05)}))
    assert signal.data[0, 512:] == pytest.approx(EEG[0, 512:], abs=1e-3)
    assert "taken as volts" in signal.warnings[0]


@pytest.mark.parametrize(("unit", "gain"), [("mV", 1e-3), ("nV", 1e3), ("0.02", 50), ("1650", 1 / 1650)])
def test_an_implausible_size_names_the_option_that_mends_it(tmp_path, unit, gain):
    path = table(tmp_path / "a.csv", {"Fp1": gain * EEG[0]})
    assert advises_a_unit(read_signal(path))
    (tmp_path / "trials.csv").write_text(f"file,emotion,unit\na.csv,fear,{unit}\n")
    [clip] = load_clips(read_trials(tmp_path / "trials.csv"))
    assert (clip.recording.warnings, reasons(clip.recording)) == ([], {None})
    assert clip.recording.data[0] == pytest.approx(EEG[0]) == read_recording(path, unit=unit).data[0]
    assert not make_source(f"replay:{path},unit={unit}").open().warnings


def test_counts_of_a_plausible_size_and_a_wrong_declared_unit_are_doubted(tmp_path):
    assert advises_a_unit(read_signal(table(tmp_path / "a.csv", {"Fp1": 512 + np.round(EEG[0] / 3)})))
    write_edf(tmp_path / "a.edf", 1e-3 * EEG, MUSE, 256)
    assert advises_a_unit(read_signal(tmp_path / "a.edf"))
    assert read_recording(tmp_path / "a.edf", unit="mV").data == pytest.approx(EEG, abs=0.05)


def test_bad_units_are_refused_and_a_list_keeps_a_column_of_its_own(tmp_path):
    path = table(tmp_path / "a.csv", {"Fp1": EEG[0]})
    for unit in ("ohm", "-1", "1e300"):
        with pytest.raises(EegstreamError, match="microvolts per count"):
            eegstream.train([Trial(path, emotion="fear", unit=unit)])
    (tmp_path / "trials.csv").write_text("file,emotion,unit,units\na.csv,fear,ward B,1\n")
    assert load_clips(read_trials(tmp_path / "trials.csv"))[0].recording.data[0] == pytest.approx(EEG[0])


def test_no_real_set_is_doubted_and_each_is_in_another_unit(data):
    files = [path for folder in data.iterdir() if folder.name != "cases" for path in sorted(folder.glob("*.edf"))[::9]]
    for signal in map(read_signal, files):
        size = band_size(signal.data, signal.sample_rate)
        assert not advises_a_unit(signal)
        assert all(size_problem(gain * size, declared=False) for gain in (1e-3, 1e3))


def test_the_cases_of_units(data):
    assert read_signal(data / "cases/brainbit-volts.csv", 250).data.shape == (4, 3750)
    assert reasons(read_signal(data / "cases/brainbit-volts.csv", 250)) == {None}
    for name, unit in (("chords-web.csv", "1000"), ("chords-14bit-counts.csv", "0.1")):
        assert advises_a_unit(read_signal(data / "cases" / name, 500))
        assert reasons(read_signal(data / "cases" / name, 500, unit=unit)) - {"gap"} == {None}


def muse(tmp_path, on=1, fits=(1, 1, 2, 1), fit_label="HSI_{name}"):
    flags = {fit_label.format(name=name, place=i + 1): fits[i] for i, name in enumerate(MUSE)}
    columns = {f"RAW_{name}": 800 + row for name, row in zip(MUSE, EEG, strict=True)}
    return read_signal(table(tmp_path / "muse.csv", columns | {"HeadBandOn": on} | flags))


def test_a_muses_flags(tmp_path, data):
    assert reasons(muse(tmp_path)) == {None}
    assert reasons(muse(tmp_path, on=0)) == reasons(muse(tmp_path, fits=(4, 3, 1, 1))) == {"no_contact"}
    assert reasons(muse(tmp_path, fits=(4, 4, 1, 1), fit_label="hsi_precision_{place}")) == {"no_contact"}
    assert {(state["valid"], round(state["quality"] * 4)) for state in states(muse(tmp_path, fits=(4, 1, 1, 1)))} == {
        (True, 3)
    }
    reported_now_and_then = np.where(SECONDS % 1 == 0, SECONDS < 9, np.nan)
    assert [state["valid"] for state in states(muse(tmp_path, reported_now_and_then))] == [True] * 3 + [False] * 3
    assert reasons(read_signal(data / "cases/mindmonitor-headband-off.csv")) == {"no_contact"}


def test_emotivs_electrodes_that_never_had_contact_are_left_out(tmp_path, data):
    names = ("AF3", "AF4", "O1", "O2")
    columns = {f"EEG.{name}": 4200 + row for name, row in zip(names, EEG, strict=True)}

    def rated(*qualities):
        flags = {f"CQ.{name}": quality for name, quality in zip(names, qualities, strict=True)}
        return read_signal(table(tmp_path / "a.csv", columns | flags))

    assert "valence" in states(rated(4, 1, 2, 4))[-1]["outputs"]
    assert (reasons(rated(0, 0, 4, 4)), "valence" in states(rated(0, 0, 4, 4))[-1]["outputs"]) == ({None}, False)
    assert reasons(rated(0, 0, 0, 0)) == reasons(rated(SECONDS < 5, SECONDS < 5, 4, 4)) == {"no_contact"}
    signal = read_signal(data / "cases/epoc-contact-zero.edf")
    engine = Engine(signal.info(""), None, 1)
    last = list(Labeller(engine, "", str, events=False).push(signal.chunks()))[-1]
    assert (engine.live_info.channels, last["valid"], "valence" in last["outputs"]) == (("O1", "O2"), True, False)
    assert all(name in engine.warnings[0] for name in signal.channels if name[0] != "O")
