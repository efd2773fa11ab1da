from types import SimpleNamespace

import pytest

from eegstream.calibration._actions import carry_out
from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._protocols import load_protocols
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.outlets._outlet import Outlet
from eegstream.sources._spec import make_source
from eegstream.wearers._store import Store


class Bench(Outlet):
    """A headset and its calibrator, on signal that is handed over without waiting and a clock set by hand."""

    def __init__(self, folder, device):
        self.states, self.clock, self.store = [], SimpleNamespace(time=0.0), Store(folder)
        self.store.last_worn.claim({"default": device}, "")
        source = make_source(device)
        self.headset = Headset("default", device, source, None, 0.5, Hub(), clock=float)
        self.calibrator = Calibrator(self.headset, self.store, load_protocols(()), lambda: self.clock.time)
        self.headset.attach(self)
        self.headset.connect(source.open())

    def state(self, state):
        self.states.append(state)

    def wear(self, seconds, change=lambda chunk: chunk):
        start = len(self.states)
        self.headset.deliver([change(next(self.headset.source._chunks)) for _ in range(round(2 * seconds))], 0.0)
        return self.states[start:]

    def ask(self, action, **values):
        carry_out(self.calibrator, action, values)

    def wait(self, seconds):
        self.clock.time += seconds
        self.calibrator.tidy()


@pytest.fixture
def bench(tmp_path):
    made = []

    def make(device="simulator:rate=128,channels=F3+F4"):
        made.append(Bench(tmp_path / "data", device))
        return made[-1]

    yield make
    for each in made:
        each.calibrator.stop()
        each.store.last_worn.release()
