"""EEG from a board that BrainFlow supports."""

import difflib
import re
from pathlib import Path

from eegstream._errors import DeviceUnavailable, EegstreamError, hinted
from eegstream._files import check_file
from eegstream._limits import MAX_RECORDING_BYTES
from eegstream._native import load_brainflow
from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import now
from eegstream.intake._counter import profile_counter
from eegstream.intake._layout import Column, check_rate, settle_layout
from eegstream.intake._order import Reorderer
from eegstream.intake._profiles import Profile, shipped_profiles
from eegstream.intake._side_columns import SideColumns
from eegstream.intake._stamped import StampedStream
from eegstream.sources._board_process import BoardFailure, BoardProcess
from eegstream.sources._options import LayoutOptions
from eegstream.sources._source import Source, port_claim

_SYNTHETIC, _STREAMING, _PLAYBACK = -1, -2, -3
_GANGLION_BY_DONGLE, _GANGLION_BY_BLUETOOTH = 1, 46
_DETECT = "fw:auto"
_START_SECONDS = 60  # beyond the time that the user allows for the search
_RING_SECONDS = 60
_ABSENT = "Switch it on, check its port, and close other programs."
_NO_DRIVER = re.compile("failed to load lib|failed to init dll_loader", re.IGNORECASE)


class BrainFlowOptions(LayoutOptions):
    """Beside the layout, the fields of BrainFlowInputParams."""

    serial_port: str = ""
    mac_address: str = ""
    serial_number: str = ""
    ip_address: str = ""
    ip_port: int = 0
    ip_protocol: int = 0
    other_info: str = ""
    timeout: int = 0
    file: str = ""
    master_board: str = ""


def _board_names() -> dict[str, int]:
    boards = load_brainflow().BoardIds
    return {board.name.lower().removesuffix("_board"): board.value for board in boards if board.value > -100}


def eeg_boards() -> list[str]:
    describe = load_brainflow().BoardShim.get_board_descr
    return sorted(name for name, i in _board_names().items() if i < _SYNTHETIC or "eeg_channels" in describe(i))


def _board_id(text: str) -> int:
    boards = _board_names() | {"playback": _PLAYBACK}
    name = text.strip().lower().replace("-", "_").removesuffix("_board")
    if name in boards:
        return boards[name]
    if text.strip() in map(str, boards.values()):
        return int(text)
    similar = difflib.get_close_matches(name, boards, cutoff=0.5) or ["cyton"]
    raise hinted(
        EegstreamError(f'BrainFlow has no board "{text}".'),
        f"Try brainflow:{similar[0]}; `eegstream devices` lists them all.",
    )


def board_name(text: str) -> str:
    """BrainFlow's own, for any spelling or the board's number."""
    return {number: name for name, number in _board_names().items()}[_board_id(text)]


class BrainFlowSource(Source):
    def __init__(self, board: str, options: BrainFlowOptions, profile: Profile | None) -> None:
        super().__init__()
        self._library = load_brainflow()
        self._id = master = _board_id(board)
        self._name = f"BrainFlow board {board}"
        self._params = options.model_dump(exclude_unset=True, exclude={*LayoutOptions.model_fields, "master_board"})
        if self._id in (_GANGLION_BY_DONGLE, _GANGLION_BY_BLUETOOTH):
            # Unless told to look, BrainFlow assumes firmware 3, and decodes firmware 2 into noise.
            self._params.setdefault("other_info", _DETECT)
        self._start_seconds = _START_SECONDS + max(0, options.timeout)
        if self._id in (_PLAYBACK, _STREAMING):
            if not options.master_board:
                raise EegstreamError(f"{self._name} needs the board that made the data: add ,master_board=BOARD.")
            master = self._params["master_board"] = _board_id(options.master_board)
        if self._id == _PLAYBACK:
            check_file(Path(options.file), "BrainFlow's playback file (,file=PATH)", MAX_RECORDING_BYTES)
        self.simulated = master == _SYNTHETIC
        self.reopens = self._id != _PLAYBACK  # reopening would play the file again as if it were new
        known = (each for each in shipped_profiles().values() if master in each.brainflow_boards)
        self._describe(master, options, profile or next(known, None))
        self._board: BoardProcess | None = None

    def _describe(self, master: int, options: BrainFlowOptions, profile: Profile | None) -> None:
        try:
            description = self._library.BoardShim.get_board_descr(master)
            self._rows, self._time_row = description["eeg_channels"], description["timestamp_channel"]
        except (KeyError, self._library.BrainFlowError) as error:
            raise EegstreamError(f"{self._name} has no EEG channels. Choose an EEG board.") from error
        labels = description.get("eeg_names", "").split(",")
        labels = labels if len(labels) == len(self._rows) else [""] * len(self._rows)
        # BrainFlow declares no unit. Most of its boards give microvolts, and a profile knows the others.
        unit = "" if profile and profile.unit else "uV"
        self._layout = settle_layout(
            self._name,
            [Column(label, unit, "EEG") for label in labels],
            profile and profile.model_copy(update={"columns": ()}),  # they count a stream's columns, not these rows
            names=options.channels or (profile.channels if profile and len(profile.channels) == len(labels) else ()),
            unit=options.unit,
        )
        rate = options.rate or float(description["sampling_rate"])
        check_rate(self._name, rate)
        rails = profile.rails if profile else None
        self._counter = profile_counter(profile, description.get("package_num_channel"))
        self._info = SignalInfo(self._name, self._layout.channels, rate, rails, self.simulated, self._layout.warnings)

    @property
    def claims(self) -> set[str]:
        if port := self._params.get("serial_port"):
            return {port_claim(port)}
        which = self._params.get("mac_address") or self._params.get("serial_number", "")
        return set() if self.simulated else {f"board {self._id} {which.lower()}"}

    def open(self) -> SignalInfo:
        self.close()
        self._board = BoardProcess(self._name, self._id, self._params, round(_RING_SECONDS * self._info.sample_rate))
        deadline = now() + self._start_seconds
        try:
            while not self._board.started():
                if self.stopping.is_set() or now() > deadline:
                    raise DeviceUnavailable(f"{self._name} has not answered. {_ABSENT}")
        except BoardFailure as failure:
            self.close()
            raise self._refusal(failure) from failure
        self._stream = StampedStream(len(self._info.channels), self._info.sample_rate)
        self._reorderer = Reorderer(self._info.sample_rate, self._counter)
        self._side_columns = SideColumns([], self._counter)
        return self._info

    def _code(self, failure: BoardFailure) -> str:
        return "its driver crashed" if failure.code is None else self._library.BrainFlowExitCodes(failure.code).name

    def _cause(self, failure: BoardFailure) -> str:
        return "; ".join([*failure.causes, self._code(failure)])

    def _refusal(self, failure: BoardFailure) -> EegstreamError:
        code, cause = self._code(failure), self._cause(failure)
        if code == "INVALID_ARGUMENTS_ERROR":
            return hinted(
                EegstreamError(
                    f"{self._name} lacks a setting or has a wrong one ({cause}). "
                    "Choose it again with its port, or with its address under Advanced."
                ),
                "Or add ,serial_port=PORT or ,mac_address=ADDRESS.",
            )
        if code == "UNSUPPORTED_BOARD_ERROR" or _NO_DRIVER.search(cause):
            return EegstreamError(
                f"{self._name} cannot run on this system ({cause}). See BrainFlow's list of supported boards for "
                "what it needs, or let the maker's program send LSL and choose that stream."
            )
        absent = DeviceUnavailable(f"{self._name} does not answer ({cause}). {_ABSENT}")
        if (
            self._id == _GANGLION_BY_DONGLE
            and self._params["other_info"] != _DETECT
            and "mac_address" not in self._params
        ):
            hinted(
                absent,
                "When the firmware is stated, BrainFlow needs ,mac_address=ADDRESS too. Or leave out other_info.",
            )
        return absent

    def read(self, wanted: int) -> list[Chunk]:
        assert self._board is not None
        try:
            rows = self._board.read(wanted)
        except BoardFailure as failure:
            raise DeviceUnavailable(
                f"{self._name} failed ({self._cause(failure)}). Check its power and link."
            ) from failure
        if rows is None:
            return []
        self.last_heard = now()
        rows, stamps = self._reorderer.feed(rows, rows[self._time_row])
        data, side_values = self._layout.microvolts(rows[self._rows]), self._side_columns.read(rows)
        return self._stream.feed(data, stamps, side_values, self.last_heard)

    def close(self) -> None:
        if self._board is not None:
            self._board.close(self.stopping)
            self._board = None
