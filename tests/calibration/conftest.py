import time
from types import SimpleNamespace

import pytest

from eegstream.calibration._actions import carry_out
from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._protocols import load_protocols
from eegstream.calibration._requests import AnswerStep, StartGuide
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

    @property
    def step(self):
        self.calibrator.guide.tick()
        return self.calibrator.guide.describe()["step"]

    def guide(self, may_delete=True, **request):
        """Start a guided run that a game follows."""
        self.calibrator.guide.is_followed = lambda: True
        self.calibrator.guide.start(StartGuide(**request), may_delete=may_delete)

    def answer(self, choice=None, **ratings):
        self.calibrator.guide.answer(AnswerStep(step=self.step["id"], choice=choice, ratings=ratings or None))

    def play_until(self, *stops, **ratings):
        """Until a step's kind or `about` is among the stops. ``ratings`` are by condition."""
        while not {(step := self.step)["kind"], step["about"]} & {*stops, "outcome"}:
            if step["scales"]:
                self.answer(emotion=({"relax": 2, "fear": 8} | ratings)[step["condition"]])
            elif step["kind"] in ("question", "paused") or step["about"] == "look":
                self.answer(step["choices"][0]["id"])
            elif step["kind"] == "training":
                time.sleep(0.05)
            else:
                self.wear(step["seconds_left"] or 1)
        return step

    def wait(self, seconds):
        self.clock.time += seconds
        self.calibrator.guide.tick()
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
