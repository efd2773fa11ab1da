"""A thread that stops the recording of calibrations that nobody attends to."""

import threading
from collections.abc import Iterable

from eegstream.calibration._calibrator import Calibrator


class Janitor(threading.Thread):
    def __init__(self, calibrators: Iterable[Calibrator]) -> None:
        super().__init__(name="janitor", daemon=True)
        self.stopping = threading.Event()
        self._calibrators = list(calibrators)

    def run(self) -> None:
        while not self.stopping.wait(1):
            for calibrator in self._calibrators:
                with calibrator.lock:
                    calibrator.suspend_if_abandoned()
