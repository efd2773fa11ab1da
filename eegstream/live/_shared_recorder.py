"""Recording several headsets into one file."""

from eegstream._signal import Chunk
from eegstream.live._headset import Headset
from eegstream.outlets._recorder import Recorder
from eegstream.recordings._xdf_file import XdfFile
from eegstream.wearers._wearer import Wearer


class SharedRecorder(Recorder):
    """A headset's part of the file of ``--record``, which goes on from one wearer to the next."""

    def __init__(self, file: XdfFile, headset: Headset) -> None:
        super().__init__(file, headset.name, headset.lsl_offset)
        self.wearers: tuple[Wearer | None, ...] = ()
        self.stopped, self._headset = False, headset

    def samples(self, chunk: Chunk) -> None:
        if self._headset.wearer not in self.wearers and not self.problem:
            self.wearers += (self._headset.wearer,)
        super().samples(chunk)

    def stop(self) -> None:
        if not self.stopped:
            self.stopped = True
            self._headset.detach(self)
            self.file.flush()
