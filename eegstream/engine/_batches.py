"""Many windows through each stage at once. With few channels, the calls cost more than the arithmetic."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from eegstream.engine._engine import Engine, Prepared, Step
from eegstream.engine._windows import Window
from eegstream.gate._quality import Assessment, assess_each
from eegstream.model._model import TrainedModel
from eegstream.model._result import Result

_MOST_VALUES = 65_536  # a larger stack would leave the processor's cache

Job = tuple[Engine, Window]


def judge(jobs: Sequence[Job]) -> list[Step]:
    """One step for each window. An engine's windows come in their order."""
    return [engine.judge(window, prepared) for (engine, window), prepared in zip(jobs, prepare(jobs), strict=True)]


def prepare(jobs: Sequence[Job]) -> list[Prepared | None]:
    """The share of ``Engine.judge`` that depends on no earlier window, equal to its own up to rounding.

    A window that has no like among the others is left to its engine.
    """
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for number, (engine, window) in enumerate(jobs):
        info = engine.info
        if not window.problem:
            alike[window.data.shape, info.sample_rate, info.rails, info.simulated].append(number)
    prepared: dict[int, Prepared] = {}
    for numbers in alike.values():
        size = max(1, _MOST_VALUES // jobs[numbers[0]][1].data.size)
        for first in range(0, len(numbers), size):
            if len(stack := numbers[first : first + size]) > 1:
                prepared |= zip(stack, _prepare_alike([jobs[number] for number in stack]), strict=True)
    return [prepared.get(number) for number in range(len(jobs))]


def _prepare_alike(jobs: Sequence[Job]) -> list[Prepared]:
    info, timer = jobs[0][0].info, jobs[0][0].timer
    sharers, lap_start = [engine for engine, _ in jobs], timer()

    def lap(stage: str) -> None:
        nonlocal lap_start
        share, lap_start = (timer() - lap_start) / len(sharers), timer()
        for engine in sharers:
            engine.stage_seconds[stage] += share

    verdicts = assess_each([window.gated for _, window in jobs], info.sample_rate, info.rails, info.simulated)
    assessments = [window.amend(verdict) for (_, window), verdict in zip(jobs, verdicts, strict=True)]
    lap("quality")
    by_model: dict[int, tuple[TrainedModel, dict[int, Assessment]]] = {}
    for number, (engine, _) in enumerate(jobs):
        if model := engine.model:
            by_model.setdefault(id(model), (model, {}))[1][number] = engine.adapt(assessments[number])
    results: dict[int, Result] = {}
    for model, adapted in by_model.values():
        sharers = [jobs[number][0] for number in adapted]
        results.update(zip(adapted, model.judge_each(list(adapted.values()), lap), strict=True))
        lap("classify")
    return [Prepared(assessment, results.get(number)) for number, assessment in enumerate(assessments)]
