"""Trials that a program gives in place of a list."""

import os
import zlib
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields, replace
from pathlib import Path
from typing import Literal

import numpy as np

from eegstream._errors import EegstreamError
from eegstream.recordings._public import Recording, source_of
from eegstream.recordings._stored import StoredSignal
from eegstream.training import _trials as lists

FilePath = str | os.PathLike[str]
Rating = float | Literal["high", "low"]
_OF_FILES = ("sample_rate", "stream", "unit")


@dataclass(frozen=True, eq=False)
class Trial:
    """A stretch of a recording in which the wearer's state is known: one row of a trial list.

    Parameters
    ----------
    recording : Recording or path
        A path can also be given as ``file``.
    onset, duration : float
        In seconds. By default the whole recording.
    emotion : str, optional
        Any class name. ``"baseline"`` marks a rest that is not scored.
    valence, arousal, dominance : float or {"high", "low"}, optional
        Ratings from 1 to 9.
    subject : str, optional
        The person, if there are several.
    group : str or int, optional
        Trials of one group are held out together.
    session : str or int, optional
        The sitting. By default each recording is one.
    sample_rate, stream, unit : optional
        For a path, as in :func:`read_recording`.
    """

    recording: Recording | FilePath | None = None
    _: KW_ONLY
    onset: float = 0.0
    duration: float | None = None
    emotion: str | None = None
    valence: Rating | None = None
    arousal: Rating | None = None
    dominance: Rating | None = None
    subject: str | int | None = None
    group: str | int | None = None
    session: str | int | None = None
    sample_rate: float | None = None
    stream: str | int | None = None
    unit: str | float | None = None
    file: FilePath | None = None

    def __post_init__(self) -> None:
        given = [each for each in (self.recording, self.file) if each is not None]
        if len(given) != 1 or not isinstance(given[0], Recording | str | os.PathLike):
            raise EegstreamError(
                "A Trial takes one Recording or path. Wrap an array with Recording.from_array, a Raw with from_mne."
            )
        if isinstance(self.recording, Recording) and (options := [name for name in _OF_FILES if getattr(self, name)]):
            raise EegstreamError(f"{options[0]} says how to read a file. Give it to read_recording, not to the Trial.")
        _row_of(self, "The Trial", Path())


def _row_of(trial: Trial, place: str, file: Path) -> lists.Trial:
    values = {each.name: getattr(trial, each.name) for each in fields(trial) if each.name not in ("recording", "file")}
    cells = {name: "" if value is None else str(value).strip() for name, value in values.items()}
    return lists.parse_row(cells, file, place)


def listed(trials: Iterable[Trial] | FilePath, subject: str | int | None) -> list[lists.Trial]:
    wanted = None if subject is None else str(subject)
    if isinstance(trials, str | os.PathLike):
        return lists.read_trials(Path(trials), wanted)
    given = list(trials) if isinstance(trials, Iterable) else []
    if not given or not all(isinstance(trial, Trial) for trial in given):
        raise EegstreamError("trials must be a list of one or more eegstream.Trial, or the path of a trial list.")
    rows, known = [], dict[int, tuple[Path, StoredSignal]]()
    for index, trial in enumerate(given):
        place, recording = f"trials[{index}]", trial.recording or trial.file
        if isinstance(recording, Recording):
            file, signal = known[id(recording)] = known.get(id(recording)) or _identified(recording)
            rows.append(replace(_row_of(trial, place, file), signal=signal))
        else:
            rows.append(_row_of(trial, place, lists.locate(Path(), os.fspath(recording or ""), place)))
    if any(row.subject for row in rows) and (nameless := [row for row in rows if not row.subject]):
        raise EegstreamError(f"{nameless[0].place} names no subject. Give every trial one, or none.")
    return lists.of_subject(rows, wanted, "The list of trials")


def _identified(recording: Recording) -> tuple[Path, StoredSignal]:
    """Two copies of one recording get one name, so that trials which overlap are still held out together."""
    file, signal = source_of(recording)
    return file or Path(f"recording {zlib.crc32(np.ascontiguousarray(signal.data).data):08x}"), signal
