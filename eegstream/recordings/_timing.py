"""From a text file's timestamps to its rate and its gaps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from eegstream._arrays import FloatArray, IntArray
from eegstream._errors import EegstreamError
from eegstream._limits import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from eegstream._tables import parse_number
from eegstream.intake._clock import in_seconds
from eegstream.intake._counter import PacketCounter, fit_counter, packet_stamps, profile_counter
from eegstream.intake._file_gaps import as_gaps, find_gaps
from eegstream.intake._order import PacketOrder, Swap, restore_order
from eegstream.intake._profiles import Profile
from eegstream.intake._rates import MeasuredRate, estimate_rate, file_advice, usual_rate

_CLOCK = re.compile(r"(?:(\d{4})[-/](\d\d?)[-/](\d\d?))?.*?(\d\d?):(\d\d):(\d\d)([.,:]\d+)?\s*([ap]m)?", re.IGNORECASE)
_MILLISECONDS = re.compile(r"(\b|_)(ms|msec|millis\w*)\b", re.IGNORECASE)
_DAY = 86400
_COMMON_RATE = 250
STATE_THE_RATE = "State it: --sample-rate HZ, replay:FILE,rate=HZ, or a sample_rate column in the trial list."


@dataclass(frozen=True)
class Timing:
    """The gaps are those that remain once the ``swaps`` have been undone."""

    rate: float
    gaps: dict[int, int] = field(default_factory=dict)
    start_time: float | None = None
    warnings: list[str] = field(default_factory=list)
    swaps: list[Swap] = field(default_factory=list)


def parse_stamps(cells: Sequence[str], lines: IntArray, label: str, origin: str) -> FloatArray:
    """Seconds. Unix times are known by their size, whatever their unit."""
    numbers = [parse_number(cell) for cell in cells]
    if 2 * numbers.count(None) > len(numbers):
        return _since_first(*_clock_times(cells, lines, origin))
    if None in numbers:
        raise _not_a_time(origin, lines[numbers.index(None)], cells[numbers.index(None)])
    stamps = np.array(numbers, dtype=np.float64)
    seconds = in_seconds(stamps)
    return stamps / 1e3 if _MILLISECONDS.search(label) and seconds[0] == stamps[0] else seconds


def _not_a_time(origin: str, line: int, cell: str) -> EegstreamError:
    return EegstreamError(
        f'{origin}, row {line}: "{cell[:40]}" is not a time in seconds or as hh:mm:ss. Spreadsheets shorten '
        "timestamps: use the original file, or remove the column and state the rate."
    )


def _clock_times(cells: Sequence[str], lines: IntArray, origin: str) -> tuple[FloatArray, FloatArray]:
    """Whole seconds, and their fractions or NaN. Only a date that starts with the year is read."""
    seconds, fractions = np.empty(len(cells)), np.empty(len(cells))
    for index, cell in enumerate(cells):
        if (match := _CLOCK.match(cell)) is None:
            raise _not_a_time(origin, lines[index], cell)
        year, month, day, hours, minutes, rest, fraction, half = match.groups()
        try:
            days = date(int(year), int(month), int(day)).toordinal() - date(2020, 1, 1).toordinal() if year else 0
        except ValueError:
            raise _not_a_time(origin, lines[index], cell) from None
        hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
        seconds[index] = days * _DAY + hour * 3600 + int(minutes) * 60 + int(rest)
        fractions[index] = float(f"0.{fraction[1:]}") if fraction else np.nan
    return seconds, fractions


def _since_first(seconds: FloatArray, fractions: FloatArray) -> FloatArray:
    """Where no date shows it, midnight is inferred."""
    whole = np.isnan(fractions)
    seconds += np.where(whole, 0, fractions)
    seconds += _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)
    # A stamp that has lost its milliseconds is no earlier than the one before it.
    latest = np.maximum.accumulate(seconds)
    seconds = np.where(whole & (latest - seconds < 1), latest, seconds)
    return seconds - float(seconds[0])


def measure_rate(stamps: FloatArray) -> float | None:
    measured = estimate_rate(stamps)
    return measured.rate if measured else None


@dataclass(frozen=True)
class _Evidence:
    """What a file's packet numbers and timestamps show, each where it has them."""

    measured: MeasuredRate | None
    gaps: dict[int, int]
    swaps: list[Swap]


def _swaps(
    stamps: FloatArray | None, counts: FloatArray | None, counter: PacketCounter | None, rate: float
) -> list[Swap]:
    if counter and counts is not None:
        return PacketOrder(rate, counter).swaps(counts)
    period = float(np.median(np.diff(stamps))) if stamps is not None and len(stamps) > 1 else 0
    if stamps is None or not 1 / MAX_SAMPLE_RATE <= period <= 1 / MIN_SAMPLE_RATE:
        return []
    return PacketOrder(1 / period, None).swaps(stamps)


def _examine(stamps: FloatArray | None, counts: FloatArray | None, profile: Profile | None) -> _Evidence:
    counter = None if counts is None else fit_counter(counts, profile_counter(profile, 0))
    if swaps := _swaps(stamps, counts, counter, (profile and profile.sample_rate) or _COMMON_RATE):
        stamps, counts = (None if each is None else each.copy() for each in (stamps, counts))
        restore_order(swaps, stamps, *([] if counts is None else [counts]))
    if counter is None or counts is None:
        breaks, gaps, measured = None, {}, None if stamps is None else estimate_rate(stamps)
    else:
        gaps = as_gaps(breaks := counter.breaks(counts))
        measured = None if stamps is None else estimate_rate(packet_stamps(stamps, counts), gaps)
    if stamps is not None and measured and MIN_SAMPLE_RATE <= measured.rate <= MAX_SAMPLE_RATE:
        gaps = find_gaps(stamps, measured.rate, counter, breaks)
    return _Evidence(measured, gaps, swaps)


def settle_timing(
    origin: str, stamps: FloatArray | None, counts: FloatArray | None, declared: float | None, profile: Profile | None
) -> Timing:
    """From each sample's timestamp and packet number, as far as the file has them.

    A ``declared`` rate holds, with a warning if the stamps disagree. The device's usual one yields to them.
    """
    seen, usual = _examine(stamps, counts, profile), profile.sample_rate if profile else None
    measured = seen.measured.rate if seen.measured else None
    if stamps is None or measured is None or not MIN_SAMPLE_RATE <= measured <= MAX_SAMPLE_RATE:
        counts_rows = stamps is not None and np.array_equal(stamps - stamps[0], np.arange(len(stamps)))
        if measured and measured < MIN_SAMPLE_RATE and not counts_rows and not declared:
            raise EegstreamError(
                f"{origin} has {measured:.3g} rows a second, which is not raw EEG. Record every sample. "
                f'If its times are in milliseconds, call their column "time (ms)".'
            )
        if not (rate := declared or usual):
            raise EegstreamError(f"{origin} does not give its sample rate. {STATE_THE_RATE}")
        unusable = [] if stamps is None else ["The timestamps are unusable, so gaps cannot be seen."]
        return Timing(rate, seen.gaps, warnings=unusable, swaps=seen.swaps)
    rate = declared or (usual if usual and _allows(seen, usual) else usual_rate(measured) or round(measured, 2))
    warnings = file_advice(rate, seen.measured, len(stamps))
    if usual and not declared and rate != usual:
        warnings.append(f"The timestamps give {rate:g} Hz, where this device usually has {usual:g} Hz.")
    return Timing(rate, seen.gaps, float(stamps[0]) if stamps[0] > 1e9 else None, warnings, seen.swaps)


def _allows(seen: _Evidence, rate: float) -> bool:
    return seen.measured is None or not seen.measured.contradicts(rate) or seen.measured.could_be_losses(rate)


def stream_timing(stamps: FloatArray, counts: FloatArray | None, rate: float, profile: Profile | None) -> Timing:
    """For a recorded LSL stream, whose declared rate holds."""
    seen = _examine(in_seconds(stamps), None if counts is None else counts.astype(float), profile)
    return Timing(rate, seen.gaps, warnings=file_advice(rate, seen.measured, len(stamps)), swaps=seen.swaps)
