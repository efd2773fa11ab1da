"""Plots over time. They stretch to any width, so their labels are HTML and keep their size on a phone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.reports._history import ShadedSpan

_WIDTH, _HEIGHT, _BINS = 1000, 100, 400
_TICK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)


def clock(seconds: float) -> str:
    minutes, rest = divmod(max(0, int(seconds)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def strip(body: str, label: str, height: int, scale: Sequence[str] = ()) -> str:
    """``scale`` labels the vertical axis evenly, from the top."""
    return (
        f'<div class="strip"><div class="scale">{"".join(f"<span>{escape(each)}</span>" for each in scale)}</div>'
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" height="{height}" role="img" '
        f'aria-label="{escape(label)}">{body}</svg></div>'
    )


@dataclass(frozen=True)
class Span:
    """The seconds that a plot shows, and the values from its foot to its top."""

    start: float
    end: float
    low: float = 0.0
    high: float = 1.0

    def _x(self, time: float) -> float:
        return round(_WIDTH * (time - self.start) / (self.end - self.start), 1)

    def _points(self, times: FloatArray, values: FloatArray) -> list[str]:
        heights = _HEIGHT * np.clip((self.high - values) / (self.high - self.low), 0, 1)
        return [f"{self._x(time):g},{y:.1f}" for time, y in zip(times.tolist(), heights.tolist(), strict=True)]

    def axis(self, ticks: Iterable[tuple[float, str]]) -> str:
        labels = "".join(f'<span style="left:{self._x(time) / 10:.1f}%">{text}</span>' for time, text in ticks)
        return f'<div class="axis">{labels}</div>'

    def clock_axis(self) -> str:
        length = self.end - self.start
        step = next((each for each in _TICK_STEPS if length / each <= 5), length / 5)
        return self.axis((time, clock(time)) for time in np.arange(self.start, self.end, step).tolist())

    def bins(self, times: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Time, least, mean and most of the finite values in each of a few hundred steps that has any."""
        kept = (times >= self.start) & (times <= self.end) & np.isfinite(values)
        times, values = times[kept], values[kept]
        if not len(times):
            return times, values, values, values
        firsts = np.flatnonzero(np.diff((times - self.start) // self.step, prepend=-1))
        counts = np.diff(firsts, append=len(times))
        centres, means = (np.add.reduceat(each, firsts) / counts for each in (times, values))
        return centres, np.minimum.reduceat(values, firsts), means, np.maximum.reduceat(values, firsts)

    @property
    def step(self) -> float:
        return (self.end - self.start) / _BINS

    def _runs(self, times: FloatArray, values: FloatArray, hop: float) -> list[np.ndarray]:
        """Nothing is drawn across a stretch without values."""
        known = np.flatnonzero(np.isfinite(values))
        breaks = np.flatnonzero(np.diff(times[known]) > 1.9 * max(hop, self.step)) + 1
        return [run for run in np.split(known, breaks) if len(run)]

    def line(self, times: FloatArray, values: FloatArray, hop: float, colour: str) -> str:
        runs = (" ".join(self._points(times[run], values[run])) for run in self._runs(times, values, hop))
        return f'<path class="line" stroke="{colour}" d="{"".join(f"M{run}h0" for run in runs)}"/>'

    def band(self, times: FloatArray, lows: FloatArray, highs: FloatArray, hop: float, paint: str) -> str:
        outlines = (
            " ".join(self._points(times[run], highs[run]) + self._points(times[run], lows[run])[::-1])
            for run in self._runs(times, lows, hop)
        )
        return f'<path {paint} d="{"".join(f"M{outline}Z" for outline in outlines)}"/>'

    def shade(self, stretches: Iterable[ShadedSpan], kind: str) -> str:
        boxes = "".join(
            f"M{self._x(max(each.start, self.start)):g} 0H{self._x(min(each.end, self.end)):g}V{_HEIGHT}"
            f"H{self._x(max(each.start, self.start)):g}Z"
            for each in stretches
            if each.end > self.start and each.start < self.end
        )
        return f'<path class="{kind}" d="{boxes}"/>'

    def rules(self, times: Iterable[float], kind: str) -> str:
        places = sorted({self._x(time) for time in times if self.start <= time <= self.end})
        return f'<path class="{kind}" d="{"".join(f"M{x:g} 0V{_HEIGHT}" for x in places)}"/>'
