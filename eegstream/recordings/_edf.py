"""EDF, EDF+ and BDF."""

import warnings
from collections import Counter
from pathlib import Path

import edfio
import numpy as np

from eegstream._errors import EegstreamError
from eegstream.edge._layout import Column, settle_layout
from eegstream.recordings._recording import Recording

SIMULATED_EQUIPMENT = "eegstream-simulator"
_BDF_MARK = b"\xffBIOSEMI"


def is_edf(head: bytes) -> bool:
    return head.startswith(_BDF_MARK) or (head.startswith(b"0       ") and b"\n" not in head[:256])


def read_edf(path: Path) -> Recording:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            recording = _read(path)
    except EegstreamError:
        raise
    except Exception as error:  # edfio reports a damaged header by whatever fails first
        raise EegstreamError(f'"{path}" is a damaged EDF or BDF file ({error}). Export it again.') from error
    recording.warnings.extend(str(warning.message) for warning in caught)
    return recording


def _read(path: Path) -> Recording:
    raw = path.read_bytes()
    is_bdf = raw.startswith(_BDF_MARK)
    file = (edfio.read_bdf if is_bdf else edfio.read_edf)(raw, header_encoding="latin-1")
    signals = file.signals
    layout = settle_layout(f'"{path}"', [Column(s.label, s.physical_dimension) for s in signals])
    rate = Counter(signals[i].sampling_frequency for i in layout.picks).most_common(1)[0][0]
    rows, channels, notes = [], [], list(layout.warnings)
    for pick, name, scale in zip(layout.picks, layout.channels, layout.scales, strict=True):
        if signals[pick].sampling_frequency == rate:
            rows.append(signals[pick].data * scale)
            channels.append(name)
        else:
            notes.append(f"{name} is left out: its rate is not {rate:g} Hz like the others'.")
    return Recording(
        data=np.array(rows),
        sample_rate=float(rate),
        channels=channels,
        format="bdf" if is_bdf else "edf",
        simulated=SIMULATED_EQUIPMENT in file.local_recording_identification,
        warnings=notes,
    )
