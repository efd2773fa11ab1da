"""One turn of the scheduler: the windows that are due, of any headsets, are judged as a batch and published."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from eegstream.engine._batches import judge
from eegstream.engine._engine import Engine
from eegstream.engine._events import Gesture
from eegstream.engine._windows import Window

if TYPE_CHECKING:
    from eegstream.live._headset import Headset

BATCH = 32  # a larger one saves little more, and its first window waits for its last


class DueWindow(NamedTuple):
    """``arrival`` is when its last sample was read. ``gestures`` include those of the hops skipped before it."""

    headset: "Headset"
    engine: Engine
    window: Window
    arrival: float
    gestures: list[Gesture]


def take_turn(headsets: Sequence["Headset"], *, newest_only: bool = False) -> None:
    """Work off all that has been delivered to these headsets. The caller holds their locks."""
    due = _due_windows(headsets, newest_only)
    while batch := list(islice(due, BATCH)):
        _judge_and_publish(batch)
    for headset in headsets:
        headset.end_turn()


def _due_windows(headsets: Iterable["Headset"], newest_only: bool) -> Iterator[DueWindow]:
    for headset in headsets:
        with headset.containing_failure():
            yield from headset.due_windows(newest_only=newest_only)


def _judge_and_publish(batch: list[DueWindow]) -> None:
    try:
        steps = judge([(due.engine, due.window) for due in batch])
    except Exception:
        # Judging each headset by itself shows whose fault it was, and spares the others.
        if len(headsets := dict.fromkeys(due.headset for due in batch)) > 1:
            for headset in headsets:
                _judge_and_publish([due for due in batch if due.headset is headset])
            return
        with batch[0].headset.containing_failure():
            raise
        return
    for due, step in zip(batch, steps, strict=True):
        with due.headset.containing_failure():
            due.headset.publish(due, step)
