"""A service without threads, whose samples are handed over by hand and say who wore the headset.

They wait in the headset's inbox, as with a busy scheduler, until something takes them in.
"""

import contextlib
import errno
import functools
import shutil
from pathlib import Path
from unittest import mock

import numpy as np

from eegstream import read_recording
from eegstream.calibration._actions import carry_out
from eegstream.intake._clock import now
from eegstream.live._service import HeadsetPlan, Service, ServiceSettings
from rigs.signals import chunked, simulate

PEOPLE = [None, "Ana", "Bo", "Zo\u00eb"]
RATE = 128
_SIGNAL = functools.cache(lambda: simulate(60, rate=RATE, channels="F3+F4"))


class Desk:
    def __init__(self, folder, devices, port=8765, wearer=None, **settings):
        plans = [HeadsetPlan(name, device, wearer=wearer) for name, device in devices.items()]
        self.service = Service(plans, ServiceSettings(hop=1.0, lsl=False, data_dir=folder, **settings))
        self.service.id, self.store = str(port), self.service.store
        self.service.equip()
        self.running = True
        self._seconds = dict.fromkeys(devices, 0)
        for headset in self.service.headsets.values():
            headset.connect(_SIGNAL()[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self.running = False
        self.service.stop()

    def ask(self, action, headset="default", **values):
        carry_out(self.service.calibrators[headset], action, values)
        return self.service.calibrators[headset].status()

    def status(self, headset="default"):
        return self.service.headsets[headset].status()

    def wear(self, person, seconds, headset="default"):
        """Whole microvolts, plus a fraction that stands for the person."""
        start = self._seconds[headset]
        data = _SIGNAL()[0].take(range(RATE * start, RATE * (start + seconds)), axis=1, mode="wrap")
        self.service.headsets[headset].deliver(
            chunked(data.round() + PEOPLE.index(person) / 8, RATE, RATE, start), now()
        )
        self._seconds[headset] += seconds

    def trial(self, person, headset="default"):
        self.ask("start_trial", headset, emotion="fear")
        self.wear(person, 5, headset)
        return self.ask("end_trial", headset).last.kept

    def give_model(self, name, file, stamp="20200101-120000"):
        self.store.enrol(wearer := self.store.resolve(name))
        folder = self.store.setup_folder(wearer, _SIGNAL()[1])
        folder.mkdir(exist_ok=True)
        return Path(shutil.copy(file, folder / f"{stamp}.eegmodel"))


def people_in(data):
    return {PEOPLE[code] for code in np.unique(np.round(8 * (data % 1)).astype(int))}


def people_in_file(path):
    return people_in(read_recording(path).data)


@contextlib.contextmanager
def full_disk():
    """No write can be completed. Deleting still works."""
    with mock.patch("os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        yield
