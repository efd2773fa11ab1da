import numpy as np
import pytest

from eegstream import read_recording
from eegstream._signal import Chunk, SignalInfo
from eegstream.outlets._fanout import Fanout
from eegstream.outlets._outlet import Outlet
from eegstream.outlets._recorder import Recorder
from eegstream.recordings import _read, _xdf_file
from eegstream.recordings._xdf_chunks import XdfStream


class Flaky(Outlet):
    def __init__(self):
        self.broken, self.heard = False, []

    def marker(self, text):
        if self.broken:
            raise OSError("no network")
        self.heard.append(text)


def second(number):
    """Its values count the samples, which exposes a hole."""
    counts = np.arange(256.0 * number, 256 * (number + 1))
    return Chunk(counts[None], counts / 256)


@pytest.fixture
def recording(tmp_path):
    fanout, file = Fanout("default"), _xdf_file.XdfFile(tmp_path / "play.xdf")
    fanout.connected(SignalInfo(name="test", channels=("Fp1",), sample_rate=256))
    fanout.attach(Recorder(file, "default", 0.0))
    yield fanout, file
    file.close()


def test_an_error_is_logged_once_and_its_warning_ends_when_the_outlet_works_again(caplog):
    fanout, flaky, sound = Fanout("default"), Flaky(), Flaky()
    fanout.attach(flaky)
    fanout.attach(sound)
    for flaky.broken in (True, True, False, True, False):
        fanout.marker("boss")
        fanout.samples(second(0))
        assert fanout.problems == ["An outlet failed: no network"] * flaky.broken
    assert (len(flaky.heard), len(sound.heard)) == (2, 5)
    assert caplog.text.count("Traceback") == len(caplog.records) == 1


def test_a_recorder_that_raised_stops_and_leaves_no_hole(recording, monkeypatch):
    fanout, file = recording
    fanout.samples(second(0))
    file.flush()
    with monkeypatch.context() as patch:
        patch.setattr(XdfStream, "numbers", lambda *_: 1 / 0)
        fanout.samples(second(1))
    fanout.samples(second(2))
    file.flush()
    [problem] = fanout.problems
    assert "has stopped" in problem
    assert fanout.recordings == []
    assert read_recording(file.path).data[0].tolist() == list(range(256))


def test_a_recording_stops_while_it_can_still_be_read(recording, monkeypatch):
    fanout, file = recording
    for module in (_read, _xdf_file):
        monkeypatch.setattr(module, "MAX_RECORDING_BYTES", 50_000)
    for number in range(20):
        fanout.samples(second(number))
        file.flush()
    assert "the most that eegstream reads" in fanout.problems[0]
    assert fanout.recordings == []
    fanout.close()
    assert file.path.stat().st_size > 45_000
    [counts] = read_recording(file.path).data
    assert counts.tolist() == list(range(len(counts)))
