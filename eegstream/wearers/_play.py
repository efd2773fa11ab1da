"""A recording of play, which lies with the data of the one who wears the headset."""

from pathlib import Path

from eegstream.outlets._recorder import Recorder
from eegstream.recordings._xdf_file import XdfFile
from eegstream.wearers._headset import LiveHeadset
from eegstream.wearers._store import Store


class PlayRecording:
    """Callers hold the calibrator's lock."""

    def __init__(self, headset: LiveHeadset, store: Store) -> None:
        self._headset, self._store = headset, store
        self._recorder: Recorder | None = None

    @property
    def path(self) -> Path | None:
        return self._recorder.file.path if self._recorder else None

    def start(self) -> None:
        self.stop()
        headset = self._headset
        file = XdfFile(self._store.new_recording(headset.name, headset.wearer))
        self._recorder = Recorder(file, headset.name, headset.hop, headset.lsl_offset)
        headset.attach(self._recorder)

    def stop(self) -> None:
        if recorder := self._recorder:
            self._recorder = None
            self._headset.detach(recorder)
            recorder.file.close()

    def stop_for_next_wearer(self) -> None:
        """It does not go on in another file, since nobody asked to record the next person."""
        if self._recorder:
            self.stop()
            self._headset.warn("recording", "The recording stopped because the wearer changed. Start another.")
