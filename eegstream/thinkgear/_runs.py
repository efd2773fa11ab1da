"""From ThinkGear events to runs of samples with their contact and their losses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegstream.gate._bridge import is_short
from eegstream.intake._side_columns import NO_CONTACT
from eegstream.thinkgear._packets import (
    RAW_PACKET_BYTES,
    SAMPLES_PER_STATUS,
    Counts,
    Damage,
    Parser,
    Rating,
    ThinkGearParser,
)

_EEG_BAND, _MAINS_BAND = (4, 45), (48, 62)
_ESENSE = ("attention", "meditation")


@dataclass
class Run:
    counts: Counts
    contact: float
    gap: bool = False
    lost: int = 0


def hum_dominates(samples: NDArray[np.number], sample_rate: float) -> bool:
    """Then the jump in the hum's phase at an unmarked loss would show in the features."""
    power = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)))) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / sample_rate)
    eeg, mains = (power[(hertz >= low) & (hertz <= high)].sum() for low, high in (_EEG_BAND, _MAINS_BAND))
    return bool(mains > eeg)


class RunDecoder:
    """Packets carry no sequence number: only the 512 samples between status packets reveal a loss.

    Damage of a raw packet's size is one lost sample. Other damage is a gap, until the next status packet shows that
    it cost few enough samples to bridge. Without damage, a loss lies at an unknown place. A small one is put at the
    end of its interval, unless hum makes the place matter. For the others, both ends of the interval are marked as
    gaps. Runs that have been taken are not revised.
    """

    def __init__(self, parser: Parser | None = None) -> None:
        self.parser: Parser = parser or ThinkGearParser()
        self.values: dict[str, float] = {}
        self.samples = self.lost = self.status_packets = 0
        self._runs: list[Run] = []
        self._interval_start = 0
        self._since_status: int | None = None
        self._contact = 1.0
        self._gap, self._unreported_loss = False, 0
        self._damaged = self._unplaced = False
        self._latest: Counts = np.empty(0, np.int16)
        self._after_damage: list[Run] = []
        self._placed = 0  # samples of this interval that are already counted as lost

    @property
    def in_doubt(self) -> bool:
        """Whether the next status packet will tell what some damage has cost."""
        return bool(self._after_damage)

    def feed(self, data: bytes) -> None:
        for event in self.parser.feed(data):
            if isinstance(event, np.ndarray):
                self._add_run(event)
            elif isinstance(event, Damage) and event.size == RAW_PACKET_BYTES:
                self._lose(1)
                self._placed += 1
            elif isinstance(event, Damage):
                self._damaged = True
            elif isinstance(event, Rating):
                self._rate_contact(event.poor_signal)
            else:
                self._read_values(event)

    def add_loss(self, n: int) -> None:
        """Count samples that the clock shows to be missing before the runs not yet taken."""
        self._lose(n)
        self._after_damage = []
        self._break_before(0)

    def take(self) -> list[Run]:
        runs, self._runs, self._interval_start = self._runs, [], 0
        self._after_damage = []
        return runs

    def _add_run(self, counts: Counts) -> None:
        # A break that must not be bridged goes without a length, so a short loss waits for the next sample.
        if (self._damaged or self._unplaced) and (not self._gap or is_short(self._unreported_loss, SAMPLES_PER_STATUS)):
            counts, rest = counts[:1], counts[1:]
            run = Run(counts, self._contact, gap=True)
            if self._since_status is not None and not self._unplaced:
                self._after_damage.append(run)
        else:
            rest = counts[:0]
            run = Run(counts, self._contact, self._gap, self._unreported_loss)
            self._gap, self._unreported_loss = False, 0
        self._runs.append(run)
        self._damaged = self._unplaced = False
        self._latest = np.concatenate((self._latest[-SAMPLES_PER_STATUS:], counts))
        self.samples += len(counts)
        if self._since_status is not None:
            self._since_status += len(counts)
        if len(rest):
            self._add_run(rest)

    def _lose(self, n: int) -> None:
        self.lost += n
        self._unreported_loss += n
        self._gap = True

    def _break_before(self, index: int) -> None:
        """Mark a gap of unknown length. A short loss that was known there is reported with the next run."""
        if index < len(self._runs):
            run = self._runs[index]
            run.gap = True
            if is_short(run.lost, SAMPLES_PER_STATUS):
                self._unreported_loss, run.lost = self._unreported_loss + run.lost, 0

    def _rate_contact(self, poor_signal: float) -> None:
        if poor_signal >= NO_CONTACT:  # the Connector may then send the rating alone
            self.values = {name: value for name, value in self.values.items() if name not in _ESENSE}
        self.values["poor_signal"] = poor_signal
        self._contact = max(0.0, 1 - poor_signal / NO_CONTACT)

    def _read_values(self, values: dict[str, float]) -> None:
        if "poor_signal" in values:
            self._rate_contact(values["poor_signal"])
        self.values = {
            name: value
            for name, value in (self.values | values).items()
            if value or name not in _ESENSE  # 0 means that they cannot be computed
        }
        if "poor_signal" not in values:
            return
        self.status_packets += 1
        if self._since_status:
            # More than 512 means that a status packet went missing too.
            self._settle(max(0, -self._since_status % SAMPLES_PER_STATUS - self._placed))
        elif self._damaged:
            self._gap = True
        self._since_status, self._interval_start = 0, len(self._runs)
        self._damaged, self._after_damage, self._placed = False, [], 0

    def _settle(self, missing: int) -> None:
        """Place the samples that an interval lacks."""
        if missing and not is_short(missing, SAMPLES_PER_STATUS):
            self._lose(missing)
            self._break_before(self._interval_start)
        elif places := self._after_damage:
            self.lost += missing
            for number, run in enumerate(places):
                run.lost = len(range(number, missing, len(places)))
                run.gap = run.lost > 0
        elif missing:
            self._lose(missing)
            if hum_dominates(self._latest[-SAMPLES_PER_STATUS:], SAMPLES_PER_STATUS):
                self._unplaced = True
                self._break_before(self._interval_start)
