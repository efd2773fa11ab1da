"""Recordings saved as delimited text."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream._errors import EegstreamError
from eegstream._limits import MIN_SAMPLE_RATE
from eegstream._tables import EMPTY_CELLS, clean_cell, parse_number
from eegstream.intake._layout import settle_layout
from eegstream.intake._order import restore_order
from eegstream.intake._side_columns import SIDE_LABELS, SideColumns
from eegstream.recordings._dialects import recognise
from eegstream.recordings._marking import Changes, code_text, held_marks, sample_times, with_marks
from eegstream.recordings._marks import Mark
from eegstream.recordings._repeats import repeated_rows
from eegstream.recordings._stored import StoredSignal
from eegstream.recordings._table import Table
from eegstream.recordings._timing import measure_rate, parse_stamps, settle_timing

_MIND_MONITOR_REMEDY = 'In Mind Monitor\'s settings, set Recording Interval to "Constant" and record again.'


def read_delimited(
    text: str, path: Path, origin: str, sample_rate: float | None, unit: str | None = None
) -> StoredSignal:
    table = Table(text, origin)
    dialect = recognise(table, path)
    profile, labels = dialect.profile, [column.label for column in dialect.columns]
    if dialect.format == "mind-monitor" and all(column.type for column in dialect.columns):
        raise EegstreamError(f"{origin} has Mind Monitor's band powers but no RAW columns. {_MIND_MONITOR_REMEDY}")
    layout = settle_layout(origin, dialect.columns, profile, unit=unit)
    beside = [i for i, label in enumerate(labels) if SIDE_LABELS.search(label)]
    beside += [] if dialect.counter is None else [dialect.counter]
    numbers, times, lines = table.read([*layout.picks, *beside], dialect.time, markers=dialect.markers)
    side = numbers[len(layout.picks) :]
    layout, eeg = layout.without_empty(numbers[: len(layout.picks)])

    # Rows without a sample hold events. With no time column to show that, they are missing samples.
    keep = np.asarray(~np.isnan(eeg).all(axis=0) | (dialect.time is None))
    if dialect.format == "openbci-gui" and not numbers[:, :1].any():
        keep[:1] = False  # version 5 starts with a row of zeros
    if not keep.any():
        raise EegstreamError(f"{origin} holds no EEG samples. Record again.")
    if dialect.format == "neurosky-csv" and not unit and np.any(np.abs(eeg - eeg.round()) > 0):
        raise EegstreamError(
            f"{origin} has fractions in {labels[layout.picks[0]]}, which should hold whole converter counts. "
            'If they are microvolts, call the column "Fp1 (uV)".'
        )
    stamps, delays = None, {}
    codes = {column: _codes(changes) for column, changes in table.changes.items()}
    if dialect.time is not None:
        stamps = parse_stamps(list(compress(times, keep)), lines[keep], labels[dialect.time], origin)
    counts = None if dialect.counter is None else side[-1, keep]
    repeats = repeated_rows(eeg if keep.all() else eeg[:, keep], stamps, counts)
    if repeats.any():
        table.warnings.append(f"Rows that only repeat the one before are left out: {repeats.sum()} of {len(repeats)}.")
        keep[keep] = ~repeats
        stamps, counts = (None if each is None else each[~repeats] for each in (stamps, counts))
    if stamps is not None and dialect.time is not None:
        events = [row for changes in codes.values() for row, text in changes if text and not keep[row]]
        delays = _delays(events, keep, times, lines, labels[dialect.time])
        del times, lines  # the search for gaps needs the room
        if dialect.format == "mind-monitor":
            _check_mind_monitor_rate(origin, stamps)
    timing = settle_timing(origin, stamps, counts, sample_rate or dialect.rate, profile)

    side_columns = SideColumns([labels[i] for i in beside], None, layout.channels)
    side_values = side_columns.read(side, keep)
    eeg = np.compress(keep, eeg, axis=1)
    restore_order(timing.swaps, None, eeg)
    eeg *= layout.scales[:, None]
    data, notes = layout.guess_unit(eeg, timing.rate)
    signal = StoredSignal(
        data=data,
        sample_rate=timing.rate,
        channels=list(layout.channels),
        format=dialect.format,
        gaps=timing.gaps,
        start_time=timing.start_time,
        simulated=dialect.simulated,
        warnings=[*table.warnings, *dialect.notes, *notes, *timing.warnings],
        rails=layout.rails,
        contact=side_values.contact_changes(),
        filled=side_values.filled_changes(),
        loose=side_values.loose_changes(),
        unwired=side_columns.unwired(side_values),
    )
    for column, changes in codes.items():
        signal = with_marks(signal, f"column {column + 1}", partial(_marks, signal, changes, keep, delays))
    return signal


def _check_mind_monitor_rate(origin: str, stamps: FloatArray) -> None:
    span = stamps[-1] - stamps[0]
    rate = measure_rate(stamps) or ((len(stamps) - 1) / span if span > 0 else 0)
    if rate < MIN_SAMPLE_RATE:
        pace = "about one row" if round(rate, 1) == 1 else f"{rate:.2g} rows"
        raise EegstreamError(
            f"{origin} has {pace} a second, which is not raw EEG: a Muse sends 256. {_MIND_MONITOR_REMEDY} "
            "If a script of yours wrote the file, have it write every sample."
        )


def _codes(cells: Changes) -> Changes:
    """With one spelling for each number. Zero is no mark, nor is what a Muse reports of itself, such as a blink."""
    changes: Changes = []
    for row, cell in cells:
        text = clean_cell(cell)
        if (number := parse_number(text)) is not None:
            text = code_text(number)
        if text.casefold() in (*EMPTY_CELLS, "0") or text.startswith("/muse/"):
            text = ""
        if text != (changes[-1][1] if changes else ""):
            changes.append((row, text))
    return changes


def _delays(events: list[int], keep: BoolArray, times: list[str], lines: IntArray, label: str) -> dict[int, float]:
    """For rows without a sample: the seconds since the last row with one."""
    samples, delays = np.flatnonzero(keep), {}
    for row in events:
        before = samples[max(0, int(np.searchsorted(samples, row)) - 1)]
        with suppress(EegstreamError):  # its place among the rows still tells its time
            first, second = parse_stamps([times[before], times[row]], lines[[before, row]], label, "")
            delays[row] = float(second - first)
    return delays


def _marks(signal: StoredSignal, changes: Changes, keep: BoolArray, delays: dict[int, float]) -> Iterator[Mark]:
    """A row without a sample goes with the next sample. Only within a gap does its own timestamp say more."""
    if not changes:
        return
    samples = np.concatenate(([0], np.cumsum(keep)))
    times = sample_times(signal)[samples]
    for row, delay in delays.items():
        if lost := signal.gaps.get(int(samples[row]), 0):
            times[row] -= np.clip((lost + 1) / signal.sample_rate - delay, 0, lost / signal.sample_rate)
    for mark in held_marks(changes, times):
        texts = mark.text.split(":") if signal.format == "openvibe" else [mark.text]
        yield from (Mark(mark.time, mark.duration, text) for text in texts)
