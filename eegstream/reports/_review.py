"""A recording of play as one self-contained HTML page, which needs no script."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime
from html import escape
from itertools import cycle

import numpy as np

from eegstream import __version__
from eegstream.recordings._xdf_play import Play, Signal, Track
from eegstream.reports._charts import COLOURS
from eegstream.reports._history import AFTER, BEFORE, LAGS, LATEST_REACTION, OutputHistory, changes, mean_and_spread
from eegstream.reports._page import page, table
from eegstream.reports._rows import EVENT_COLUMNS
from eegstream.reports._time_plots import Span, clock, strip

_SHOWN_KINDS, _SHOWN_LANES, _SHOWN_CHANNELS, _LISTED_MARKS, _MOST_PARTS = 12, 6, 4, 2000, 24
_PART_SECONDS, _LONGEST_TITLE, _FEW_MARKS = 300, 80, 10
# As on the dashboard.
_TONES = dict.fromkeys(("fear", "stress", "tense"), "#c2410c") | dict.fromkeys(("relax", "calm", "content"), "#0f766e")
_END_OF_DATES = 2**34
_STYLE = """
h3{margin:1.5rem 0 .2rem}h1,h4,.label{overflow-wrap:anywhere}h4{margin:0}summary{cursor:pointer;padding:.3rem 0}
td:nth-child(2){white-space:pre-wrap;overflow-wrap:anywhere}
.strip{display:flex}.strip svg{flex:1;min-width:0;outline:1px solid #dde2e8}
.scale{width:2.6rem;padding-right:.4rem;display:flex;flex-direction:column;justify-content:space-between;
text-align:right;line-height:1}.scale,.axis{font-size:12px;color:#566170}
.axis{position:relative;height:1.3rem;margin-left:3rem}.axis span{position:absolute;transform:translateX(-50%)}
.label{font-size:14px;margin:.5rem 0 .15rem 3rem}.key{margin-right:.8rem;display:inline-block}
.key i{display:inline-block;width:.8em;height:.8em;margin-right:.3em;outline:1px solid #dde2e8}
path{vector-effect:non-scaling-stroke}.line{fill:none;stroke-width:1.8;stroke-linecap:round;stroke-linejoin:round}
.invalid{fill:#c9ced6}.unsure{fill:#fff1d6}.tick{stroke:#1b2430;stroke-width:1.5}.mark{stroke:#1b2430;opacity:.3}
.cards{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(17rem,100%),1fr));gap:1.5rem;margin-top:1rem}
.cards p,.cards table{font-size:14px;margin:.1rem 0}.cards td,.cards th{padding:.15rem 1rem .15rem 0}
"""


def render_review(play: Play) -> bytes:
    first = play.tracks[0].states[0]
    start = first["time"] - first["lsl_time"] + play.start
    notes = [f"Reviewed by eegstream {__version__}."]
    if 0 < start < _END_OF_DATES:
        notes.insert(0, f"Recorded on {datetime.fromtimestamp(start, UTC).astimezone():%Y-%m-%d at %H:%M %Z}.")
    if play.computed_by:
        notes.append(f"The outputs were computed from the samples, by {play.computed_by}.")
    sections = [
        f'<p class="note">{escape(" ".join(notes))}</p>',
        *(f'<p class="warning">{escape(text)}</p>' for text in play.warnings),
        *(_headset(track, play.start, titled=not play.computed_by) for track in play.tracks),
    ]
    return page(f"Review of {play.name}", sections, _STYLE).encode(errors="replace")


def _headset(track: Track, start: float, *, titled: bool) -> str:
    history = OutputHistory(track, start)
    whole = Span(0, max(1.0, float(history.times[-1]), *(time for time, _ in history.marks)))
    signals = [replace(signal, times=signal.times - start) for signal in track.signals]
    wearers = dict.fromkeys(state["wearer"] or "a guest" for state in track.states if "wearer" in state)
    parts = [
        f"<h2>Headset {escape(track.headset)}{escape(', worn by ' + ', '.join(wearers)) if wearers else ''}</h2>"
        * titled,
        *(f'<p class="warning">{text}</p>' for text in _cautions(track)),
        f'<p class="verdict">{escape(_summary(track, history, whole.end))}</p>',
        "<h3>Over time</h3>",
        f"<p>{_key('no valid signal', '#c9ced6')}{_key('not sure', '#fff1d6')}Ticks show the marks.</p>",
        _timeline(history, signals, whole),
    ]
    if whole.end > _PART_SECONDS:
        length = _PART_SECONDS * math.ceil(whole.end / _PART_SECONDS / _MOST_PARTS)
        spans = (Span(at, at + length) for at in range(0, math.ceil(whole.end), length))
        closer = "".join(
            _folded(f"{clock(span.start)} to {clock(min(span.end, whole.end))}", _timeline(history, [], span))
            for span in spans
        )
        parts.append(_folded(f"Closer, {length // 60} minutes at a time", closer))
    return "".join([*parts, "<h3>Around the marks</h3>", _responses(history), _mark_list(history)])


def _folded(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>{body}</details>"


def _key(name: str, colour: str) -> str:
    return f'<span class="key"><i style="background:{colour}"></i>{escape(name)}</span>'


def _brief(text: str) -> str:
    return escape(text if len(text) <= _LONGEST_TITLE else f"{text[:_LONGEST_TITLE]}\u2026")


def _cautions(track: Track) -> list[str]:
    states = track.states
    valid = [state for state in states if state["valid"]]
    rough = sum(not state.get("calibrated") for state in valid)
    part = "" if rough == len(valid) else f" for {rough / len(valid):.0%} of the valid time"
    cautions = {
        "SIMULATED EEG: this says nothing about a real person.": any(state.get("simulated") for state in states),
        f"UNCALIBRATED{part}: without a model, the output is a rough index and no measure of emotion.": rough,
        "The model had not been shown to beat chance, so its output may be noise.": any(
            state.get("calibrated") and state.get("verified") is False for state in valid
        ),
        "This recording does not store whether its outputs were sure, so none is shaded as unsure.": any(
            "sure" not in output for state in valid for output in state["outputs"].values()
        ),
        "The signal was never valid, so there is no output to show.": not valid,
    }
    return [text for text, applies in cautions.items() if applies]


def _summary(track: Track, history: OutputHistory, length: float) -> str:
    states = track.states
    reasons = Counter(str(state.get("reason")).replace("_", " ") for state in states if not state["valid"])
    why = ", ".join(f"{name} {count / len(states):.1%}" for name, count in reasons.most_common())
    text = f"Length {clock(length)}. The signal was valid {1 - reasons.total() / len(states):.1%} of the time"
    text += f" ({why})." if why else "."
    targets_by_share = defaultdict(list)
    for target in history.curves:
        outputs = [state["outputs"][target] for state in states if state["valid"] and target in state["outputs"]]
        if all("sure" in output for output in outputs):
            targets_by_share[f"{np.mean([each['sure'] for each in outputs]):.0%}"].append(target)
    if targets_by_share:
        named = (f"{share} for {' and '.join(targets)}" for share, targets in targets_by_share.items())
        shares = ", ".join(named if len(targets_by_share) > 1 else targets_by_share)
        text += f" Share of that time with a sure output: {shares}."
    counts = {"marks": sum(map(len, history.kinds().values()))}
    counts |= {plural: len(history.events[name]) for name, plural in EVENT_COLUMNS.items() if name in history.events}
    return text + "".join(f" {plural.capitalize()}: {count}." for plural, count in counts.items())


def _scaled(span: Span, target: str) -> tuple[Span, list[str]]:
    if target == "emotion":
        return span, ["100%", "50%", "0%"]
    return replace(span, low=-1), ["+1", "0", "-1"]


def _colours(history: OutputHistory) -> dict[tuple[str, str], str]:
    names = [(target, name) for target, curves in history.curves.items() for name in curves]
    others = cycle(colour for colour in COLOURS if colour not in _TONES.values())
    tones = {_TONES[name]: name for _, name in names if name in _TONES}  # two classes cannot share one
    colours = {name: colour for colour, name in tones.items()}
    return {(target, name): colours.get(name) or next(others) for target, name in names}


def _legend(history: OutputHistory, target: str) -> str:
    keys = "".join(_key(name, _colours(history)[target, name]) for name in history.curves[target])
    return f'<p class="label">{keys}</p>'


def _timeline(history: OutputHistory, signals: list[Signal], span: Span) -> str:
    invalid, colours, parts = span.shade(history.invalid, "invalid"), _colours(history), []
    kinds = list(history.kinds().items())
    shown = [time for _, times in kinds for time in times if span.start <= time <= span.end]
    marks = span.rules(shown if len(shown) <= 60 else [], "mark")  # more would hide the curves
    for target, curves in history.curves.items():
        scaled, scale = _scaled(span, target)
        body = span.shade(history.unsure[target], "unsure") + invalid + marks
        for name, curve in curves.items():
            times, _, means, _ = span.bins(history.times, curve)
            body += scaled.line(times, means, history.hop, colours[target, name])
        parts += [_legend(history, target), strip(body, f"{target} over time", 130, scale), span.clock_axis()]
    lanes = [(f"Mark: {_brief(kind)}", times) for kind, times in kinds[:_SHOWN_LANES]]
    lanes += [("Other marks", [time for _, times in kinds[_SHOWN_LANES:] for time in times])]
    lanes += [(plural.capitalize(), list(history.events.get(name, ()))) for name, plural in EVENT_COLUMNS.items()]
    for title, moments in lanes:
        if count := sum(span.start <= time <= span.end for time in moments):
            parts += [f'<p class="label">{title} ({count})</p>', strip(span.rules(moments, "tick"), "when", 14)]
    for signal in signals:
        parts += [_eeg(signal, row, span, invalid) for row in range(min(len(signal.channels), _SHOWN_CHANNELS))]
    return "".join(parts) + span.clock_axis()


def _eeg(signal: Signal, row: int, span: Span, background: str) -> str:
    """The range of the samples in each step, about their mean: an electrode's drift would dwarf the EEG."""
    times, lows, means, highs = span.bins(signal.times, signal.data[row])
    if not len(times):
        return ""
    reach = float(f"{max(1.0, 1.5 * float(np.percentile(highs - means, 95))):.1g}")
    paint = 'fill="#566170" stroke="#566170" stroke-width=".5"'
    band = replace(span, low=-reach, high=reach).band(times, lows - means, highs - means, 0.02, paint)
    which = f", channel {row + 1} of {len(signal.channels)}" * (len(signal.channels) > _SHOWN_CHANNELS)
    title = f'<p class="label">EEG at {escape(signal.channels[row])} in \u00b5V{which}</p>'
    return title + strip(background + band, "EEG", 44, [f"{reach:g}", f"{-reach:g}"])


def _responses(history: OutputHistory) -> str:
    kinds = list(history.kinds().items())
    if not kinds:
        return '<p class="note">There are no marks. A game sends them with POST /api/headsets/NAME/mark.</p>'
    note = (
        f"The line is the mean output from {BEFORE} s before a mark to {AFTER} s after it, and the band one standard "
        "deviation (SD) between marks. The change is the mean after less the mean before. Invalid signal is left out, "
        "and unsure output is not. A response may come from a flinch or a blink as well as from a feeling. "
        "Events are movements, not emotions. The table counts them, beside how many would follow a mark by chance."
    )
    if len(kinds) > _SHOWN_KINDS:
        note += f" These are the {_SHOWN_KINDS} commonest of {len(kinds)} kinds."
    cards = "".join(_response(history, kind, times) for kind, times in kinds[:_SHOWN_KINDS])
    return f'<p class="note">{note}</p><div class="cards">{cards}</div>'


def _response(history: OutputHistory, kind: str, marks: list[float]) -> str:
    span, colours = Span(-BEFORE, AFTER), _colours(history)
    few = ", too few to rely on" * (len(marks) < _FEW_MARKS)
    parts = [f'<h4>{_brief(kind)}</h4><p class="note">{len(marks)} mark{"s" * (len(marks) > 1)}{few}</p>']
    for target, curves in history.curves.items():
        (scaled, scale), body, lines = _scaled(span, target), span.rules([0], "mark"), []
        for name, curve in curves.items():
            around, colour = history.around(curve, marks), colours[target, name]
            (mean, spread), change = mean_and_spread(around), changes(around)
            body += scaled.band(LAGS, mean - spread, mean + spread, 0.25, f'fill="{colour}" opacity=".15"')
            body += scaled.line(LAGS, mean, 0.25, colour)
            factor, digits, unit = (100, 0, " points") if target == "emotion" else (1, 2, "")
            text = "no valid signal on both sides"
            if len(change):
                deviation = f"SD {factor * change.std(ddof=1):.{digits}f}, " if len(change) > 1 else ""
                text = f"{factor * change.mean():+z.{digits}f}{unit} ({deviation}n = {len(change)})"
            lines.append(f"<p>{_key(name, colour)}{text}</p>")
        axis = span.axis([(-BEFORE, f"-{BEFORE}"), (0, "mark"), (5, "5"), (10, "10&nbsp;s")])
        parts += [strip(body, f"mean {target} around the mark", 100, scale), axis, *lines]
    counts = {
        plural: history.reactions(name, marks) for name, plural in EVENT_COLUMNS.items() if name in history.events
    }
    if counts:
        rows = ([plural, str(count), f"{chance:.1f}"] for plural, (count, chance) in counts.items())
        parts.append(table(["Event", f"Within {LATEST_REACTION} s", "By chance"], rows))
    return f"<div>{''.join(parts)}</div>"


def _mark_list(history: OutputHistory) -> str:
    if not history.marks:
        return ""
    rows = ([clock(time), escape(text)] for time, text in history.marks[:_LISTED_MARKS])
    title = "Every mark" if len(history.marks) <= _LISTED_MARKS else f"The first {_LISTED_MARKS} marks; the CSV has all"
    return _folded(title, table(["Time", "Text"], rows))
