"""From windows to steps: gate, adapt, denoise, features, scores. Windows that are alike share each call."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from eegstream._signal import Chunk, SignalInfo
from eegstream.dsp._hum import load_hum_fit
from eegstream.engine._engine import Draft, Engine, Step
from eegstream.engine._rough_index import measure_activation
from eegstream.engine._windows import Window
from eegstream.gate._dead_inputs import Inputs
from eegstream.gate._history import History
from eegstream.gate._quality import assess, examine

Job = tuple[Engine, Window]


def judge(jobs: Sequence[Job]) -> list[Step]:
    """One step for each window. An engine's windows come in their order.

    If this raises, no engine has changed, so the same windows can be judged again.
    """
    drafts = [Draft(engine, window, engine.inputs, engine.history) for engine, window in jobs]
    if not drafts:
        return []
    clock = _Clock(drafts[0].engine.timer)
    a_second_or_more = (draft for draft in drafts if draft.window.data.shape[1] >= draft.engine.info.sample_rate)
    for batch in _alike(a_second_or_more, _gate_key):
        _gate(batch, clock)
    known: dict[Engine, tuple[Inputs, History]] = {}
    for draft in drafts:
        draft.inputs, draft.history = known.get(draft.engine, (draft.inputs, draft.history))
        draft.engine.screen(draft)
        known[draft.engine] = draft.inputs, draft.history
        clock.charge([draft], "quality")
    for batch in _alike((draft for draft in drafts if draft.adapted), _features_key):
        _read(batch, clock)
    steps = []
    for draft in drafts:
        steps.append(draft.engine.conclude(draft))
        clock.charge([draft], "classify")
    return steps


def warm_up() -> None:
    """Load, or on the first start compile, the kernels that every headset needs."""
    engine, noise = Engine(SignalInfo("warm-up", ("Cz",), 128.0), None, 4), np.random.default_rng(0).normal(size=512)
    [window] = engine.windows(Chunk(noise[None], np.zeros(len(noise))))
    engine.gestures(window._replace(fresh=window.fresh + 1000 * (np.arange(512) > 400)))  # as if a flinch
    measure_activation(assess([window.raw], 128.0), 128.0)
    load_hum_fit()


class _Clock:
    def __init__(self, timer: Callable[[], float]) -> None:
        self._timer, self._last = timer, timer()

    def charge(self, drafts: Sequence[Draft], stage: str) -> None:
        """Share the time since the last charge among the engines of these windows."""
        before, self._last = self._last, self._timer()
        share = (self._last - before) / len(drafts)
        for draft in drafts:
            draft.engine.stage_seconds[stage] += share


def _alike(drafts: Iterable[Draft], key: Callable[[Draft], Hashable]) -> Iterator[list[Draft]]:
    groups: dict[Hashable, list[Draft]] = defaultdict(list)
    for draft in drafts:
        groups[key(draft)].append(draft)
    for group in groups.values():
        size = group[0].window.batch_size
        yield from (group[first : first + size] for first in range(0, len(group), size))


def _gate_key(draft: Draft) -> Hashable:
    info = draft.engine.info
    return draft.window.data.shape, info.sample_rate, info.rails


def _features_key(draft: Draft) -> Hashable:
    """Models are personal, but most have the same front end."""
    engine = draft.engine
    return engine.model.frontend.key if engine.model else (draft.window.data.shape, engine.info.sample_rate)


def _gate(batch: list[Draft], clock: _Clock) -> None:
    info = batch[0].engine.info
    examined = examine([draft.window.raw for draft in batch], info.sample_rate, info.rails)
    for draft, channels in zip(batch, examined, strict=True):
        draft.channels = channels
    clock.charge(batch, "quality")


def _read(batch: list[Draft], clock: _Clock) -> None:
    """Give usable windows the results of their models, or the rough index's measures."""
    first, adapted = batch[0].engine, [draft.adapted for draft in batch if draft.adapted]

    def lap(stage: str) -> None:
        clock.charge(batch, stage)

    if first.model is None:
        for draft, measures in zip(batch, measure_activation(adapted, first.info.sample_rate, lap), strict=True):
            draft.measures = measures
        return
    features = first.model.frontend.extract(adapted, lap)
    first_row = 0
    for _, group in groupby(batch, lambda draft: id(draft.engine.model)):
        users = list(group)
        model, rows = users[0].engine.model, slice(first_row, first_row := first_row + len(users))
        assert model is not None
        results = model.classify([values[rows] for values in features], [each.quality for each in adapted[rows]])
        for draft, result in zip(users, results, strict=True):
            draft.result = result
        clock.charge(users, "classify")
