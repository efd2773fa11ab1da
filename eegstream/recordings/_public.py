"""The public face of a recording."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream.recordings._array import ArrayLayout, check_unit
from eegstream.recordings._marks import Mark
from eegstream.recordings._mne import from_raw
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal

if TYPE_CHECKING:
    from mne.io import BaseRaw


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """EEG from :func:`eegstream.read_recording`, :meth:`from_array` or :meth:`from_mne`.

    Attributes
    ----------
    data : ndarray, shape (n_channels, n_samples)
        Microvolts. Lost samples are left out, never filled in.
    sample_rate : float
    channels : list of str
        Canonical 10-20 names where the file allows.
    format : str
    gaps : dict
        The index of the first sample after each break, and how many samples were lost there (0 if unknown).
        A stretch that the headset itself interpolated has a break of 0 at each end.
    start_time : float or None
        Unix time of the first sample.
    simulated : bool
    warnings : list of str
    marks : list of Mark
        In order of time.
    """

    data: FloatArray = field(repr=False)
    sample_rate: float
    channels: list[str]
    format: str
    gaps: dict[int, int] = field(default_factory=dict)
    start_time: float | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list, repr=False)
    _stored: StoredSignal | None = field(default=None, repr=False)
    _file: Path | None = field(default=None, repr=False)

    @classmethod
    def from_array(
        cls,
        data: ArrayLike,
        sample_rate: float,
        channels: Sequence[str],
        unit: str | float = "uV",
        *,
        marks: Iterable[Mark] = (),
        start_time: float | None = None,
        simulated: bool = False,
    ) -> "Recording":
        """Copy raw, unfiltered EEG. Rows whose names show that they are not EEG are left out, as in a file.

        Parameters
        ----------
        data : array, shape (n_channels, n_samples)
        sample_rate : float
        channels : list of str
        unit : {"uV", "V", "mV", "nV"} or float
            A number is the microvolts in one count.

        Raises
        ------
        EegstreamError
            If the shape is wrong, or the size of the values belies the unit.
        """
        rows = ArrayLayout(channels, sample_rate, unit)
        microvolts = rows.microvolts(data)
        if not microvolts.size:
            raise EegstreamError("The array holds no samples. Give it the shape (n_channels, n_samples).")
        check_unit(microvolts, unit)
        stored = StoredSignal(
            data=microvolts,
            sample_rate=float(sample_rate),
            channels=list(rows.layout.channels),
            format="array",
            start_time=start_time,
            simulated=simulated,
            warnings=list(rows.layout.warnings),
            marks=sorted(marks),
            rails=rows.layout.rails,
        )
        return _front(stored)

    @classmethod
    def from_mne(cls, raw: "BaseRaw") -> "Recording":
        """Copy the EEG channels of an ``mne.io.Raw``, but for its ``bads``. Annotations and triggers become marks."""
        if not hasattr(raw, "n_times") or not hasattr(raw, "first_time"):
            raise EegstreamError(f"from_mne takes an mne.io.Raw, not {type(raw).__name__}. For epochs, use from_array.")
        stored = from_raw(raw, "The Raw", "mne", raw.info["bads"])
        check_unit(stored.data, "volts", "MNE holds volts: multiply microvolts by 1e-6 before you make the Raw.")
        return _front(stored)

    def to_mne(self) -> "BaseRaw":
        """An ``mne.io.Raw`` with the marks, the blinks, clenches and flinches, and the gaps as annotations.

        The last value stands in for lost samples, under ``BAD_ACQ_SKIP``, so that all times stay as they are here.
        """
        from eegstream.recordings._export import mne_raw

        return mne_raw(source_of(self)[1])

    @property
    def duration(self) -> float:
        """Seconds from start to end, gaps included."""
        return (int(self.data.shape[1]) + sum(self.gaps.values())) / self.sample_rate


def read_recording(
    path: str | os.PathLike[str],
    sample_rate: float | None = None,
    stream: str | None = None,
    unit: str | float | None = None,
) -> Recording:
    """Read the EEG channels of a file, in microvolts.

    Parameters
    ----------
    path : path
        The format is recognised by content, except for those that need MNE.
    sample_rate : float, optional
        The true rate in Hz, for a file that gives none or a wrong one.
    stream : str, optional
        The name or number of a stream, for an XDF file with several EEG streams.
    unit : {"V", "mV", "uV", "nV"} or float, optional
        The unit of the values, for a file that gives none or a wrong one. A number is the microvolts in one count.

    Raises
    ------
    EegstreamError
        If the file is missing, damaged, ambiguous or not raw EEG.
    """
    return _front(
        read_signal(path, sample_rate, stream, None if unit is None else str(unit)),
        None if stream else Path(path).resolve(),
    )


_SHARED = [each.name for each in fields(Recording) if not each.name.startswith("_")]


def _breaks(stored: StoredSignal) -> dict[int, int]:
    return dict(sorted((dict.fromkeys(stored.filled, 0) | stored.gaps).items()))


def _front(stored: StoredSignal, file: Path | None = None) -> Recording:
    shared: dict[str, Any] = {name: getattr(stored, name) for name in _SHARED}
    shared["gaps"] = _breaks(stored)
    return Recording(**shared, _stored=stored, _file=file)


def source_of(recording: Recording) -> tuple[Path | None, StoredSignal]:
    """Its file, and its signal. A changed copy keeps the headset's own flags if they still fit its samples."""
    shared: dict[str, Any] = {name: getattr(recording, name) for name in _SHARED}
    shared["data"] = np.asarray(recording.data, dtype=float)
    stored, file = recording._stored, recording._file  # noqa: SLF001
    shape = shared["data"].shape, recording.channels, recording.gaps
    if stored and (stored.data.shape, stored.channels, _breaks(stored)) == shape:
        shared["gaps"] = stored.gaps
        return file, replace(stored, **shared)
    return None, StoredSignal(**shared)
