"""The guided run's clock, and its view of the contact."""

from eegstream._signal import Chunk, SignalInfo
from eegstream.messages import State
from eegstream.outlets._outlet import Outlet

# The gate now and then doubts a worn headset for a moment; the headset's own word is believed at once.
_NOT_EEG_SECONDS = 4.0


class SignalWatch(Outlet):
    """``seconds`` counts the signal that has come, so a step lasts as long in the recording as it says."""

    def __init__(self) -> None:
        self.seconds, self.good, self.lost = 0.0, False, False
        self._rate, self._last_eeg = 1.0, 0.0

    def connected(self, info: SignalInfo) -> None:
        self._rate = info.sample_rate

    def samples(self, chunk: Chunk) -> None:
        self.seconds += (len(chunk.times) + chunk.lost) / self._rate

    def state(self, state: State) -> None:
        # That the running model needs a dead input is a reason to calibrate.
        self.good = state["valid"] or state["cause"] == "dead_input"
        if state["cause"] == "not_eeg":
            self.lost = self.seconds - self._last_eeg > _NOT_EEG_SECONDS
        else:
            self._last_eeg = self.seconds
            self.lost = not self.good and state["reason"] in ("disconnected", "no_contact")
