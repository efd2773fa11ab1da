"""Recordings saved as delimited text."""

from itertools import compress

import numpy as np

from eegstream._errors import EegstreamError
from eegstream._limits import MIN_SAMPLE_RATE
from eegstream.intake._layout import settle_layout
from eegstream.intake._side_columns import SIDE_LABELS, SideColumns
from eegstream.recordings._dialects import recognise
from eegstream.recordings._stored import StoredSignal
from eegstream.recordings._table import Table
from eegstream.recordings._timing import measure_rate, parse_stamps, settle_timing

_MIND_MONITOR_REMEDY = 'In its settings, set Recording Interval to "Constant" and record again.'


def read_delimited(text: str, origin: str, sample_rate: float | None) -> StoredSignal:
    table = Table(text, origin)
    dialect = recognise(table)
    profile, labels = dialect.profile, [column.label for column in dialect.columns]
    if dialect.format == "mind-monitor" and all(column.type for column in dialect.columns):
        raise EegstreamError(f"{origin} has Mind Monitor's band powers but no RAW columns. {_MIND_MONITOR_REMEDY}")
    layout = settle_layout(origin, dialect.columns, profile)
    beside = [i for i, label in enumerate(labels) if SIDE_LABELS.search(label)]
    beside += [] if dialect.counter is None else [dialect.counter]
    numbers, times, lines = table.read([*layout.picks, *beside], dialect.time)
    side = numbers[len(layout.picks) :]
    layout, eeg = layout.without_empty(numbers[: len(layout.picks)])

    # Rows without a sample hold events. With no time column to show that, they are missing samples.
    keep = np.asarray(~np.isnan(eeg).all(axis=0) | (dialect.time is None))
    if dialect.format == "openbci-gui" and not numbers[:, :1].any():
        keep[:1] = False  # version 5 starts with a row of zeros
    if not keep.any():
        raise EegstreamError(f"{origin} holds no EEG samples. Record again.")
    if dialect.format == "neurosky-csv" and np.any(np.abs(eeg - eeg.round()) > 0):
        raise EegstreamError(
            f"{origin} has fractions in {labels[layout.picks[0]]}, which should hold whole converter counts. "
            'If they are microvolts, call the column "Fp1 (uV)".'
        )
    stamps = None
    if dialect.time is not None:
        stamps = parse_stamps(list(compress(times, keep)), lines[keep], labels[dialect.time], origin)
        del times, lines  # the search for gaps needs the room
        if dialect.format == "mind-monitor" and (measure_rate(stamps) or 0) < MIN_SAMPLE_RATE:
            raise EegstreamError(f"{origin} has about one row a second, which is not raw EEG. {_MIND_MONITOR_REMEDY}")
    counts = None if dialect.counter is None else side[-1, keep]
    timing = settle_timing(origin, stamps, counts, sample_rate or dialect.rate, profile)

    side_values = SideColumns([labels[i] for i in beside]).read(side, keep)
    eeg = np.compress(keep, eeg, axis=1)
    eeg *= layout.scales[:, None]
    data, notes = layout.guess_unit(eeg)
    return StoredSignal(
        data=data,
        sample_rate=timing.rate,
        channels=list(layout.channels),
        format=dialect.format,
        gaps=timing.gaps,
        start_time=timing.start_time,
        simulated=dialect.simulated,
        warnings=[*table.warnings, *notes, *timing.warnings],
        rails=layout.rails,
        contact=side_values.contact_changes(),
        filled=side_values.filled_changes(),
    )
