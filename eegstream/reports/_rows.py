"""States as a table with one flat row a hop."""

import csv
import io
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eegstream.messages import EventName, ModelInfo, State
from eegstream.recordings._xdf_play import Play, Track

_PLAIN = (
    *("headset", "seq", "time", "lsl_time", "sample", "valid", "reason", "cause", "wearer"),
    *("calibrated", "verified", "familiar", "simulated", "quality", "quadrant"),
)
# After all others, since a program may read the earlier columns by their place.
LAST_COLUMNS = ("tension", "doubt")
EVENT_COLUMNS: dict[EventName, str] = {"blink": "blinks", "clench": "clenches", "flinch": "flinches"}
_ROUGH = {"emotion": ("fear", "relax"), "arousal": (), "valence": ()}
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")

Row = dict[str, object]


def _output_columns(targets: Mapping[str, Sequence[str]]) -> list[str]:
    """For targets with their classes. Only ``emotion`` has probabilities; the others have a value."""
    return [
        f"{target}_{part}"
        for target, classes in targets.items()
        for part in ("label", "sure", *((f"p_{name}" for name in classes) if target == "emotion" else ["value"]))
    ]


def state_columns(targets: Mapping[str, Sequence[str]]) -> list[str]:
    return ["seconds", *_PLAIN, *_output_columns(targets), "attention", "meditation"]


def cells(row: Row, columns: Sequence[str]) -> list[object]:
    """A label that is absent is not sure. An empty cell would make the whole column text in pandas."""
    return [row.get(name, False if name.endswith("_sure") and "_p_" not in name else None) for name in columns]


def state_row(state: State, seconds: float) -> Row:
    """A key that an older recording lacks gives an empty cell."""
    plain: Mapping[str, Any] = state
    row: Row = {"seconds": round(seconds, 3), **{key: plain.get(key) for key in (*_PLAIN, *LAST_COLUMNS)}}
    for target, output in state["outputs"].items():
        row |= {f"{target}_{key}": value for key, value in output.items() if key != "probabilities"}
        row |= {f"{target}_p_{name}": value for name, value in output.get("probabilities", {}).items()}
    return {**row, **plain.get("device_values", {})}


def model_columns(model: ModelInfo | None) -> list[str]:
    """Known before the first valid state. Without a model, those of the rough index."""
    return state_columns({name: each["classes"] for name, each in model["targets"].items()} if model else _ROUGH)


def csv_line(cells: Iterable[object]) -> str:
    """Without its line ending."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_inert, cells))
    return line.getvalue().removesuffix("\r\n")


def _inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\0", " ")
    return f"'{text}" if text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_STARTS) else text


def play_table(play: Play) -> bytes:
    """With a byte-order mark, without which Excel garbles every letter beyond ASCII."""
    targets: dict[str, dict[str, None]] = defaultdict(dict)
    for track in play.tracks:
        for state in track.states:
            for target, output in state["outputs"].items():
                targets[target] |= dict.fromkeys(output.get("probabilities", ()))
    columns = [*state_columns({name: list(classes) for name, classes in targets.items()}), "blinks", "marks"]
    columns += [*LAST_COLUMNS, "clenches", "flinches"]
    rows = (row for track in play.tracks for row in _track_rows(track, play.start))
    lines = [csv_line(columns), *(csv_line(cells(row, columns)) for row in rows)]
    return "".join(f"{line}\r\n" for line in lines).encode("utf-8-sig", "replace")


def _track_rows(track: Track, start: float) -> Iterable[Row]:
    """A mark or an event belongs to the hop during which it happened, or else to the last."""
    times = [state["lsl_time"] for state in track.states]
    marks = defaultdict[int, list[str]](list)
    for time, text in track.marks:
        marks[min(bisect_left(times, time), len(times) - 1)].append(text)
    counts = {
        column: Counter(min(bisect_left(times, time), len(times) - 1) for time in track.events[name])
        for name, column in EVENT_COLUMNS.items()
        if name in track.events
    }
    for index, state in enumerate(track.states):
        extra = {column: count[index] for column, count in counts.items()} | {"marks": " | ".join(marks[index])}
        yield state_row(state, state["lsl_time"] - start) | extra
