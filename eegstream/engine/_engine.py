"""Chunks in, one step per hop out. Offline prediction and serving both run this."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from eegstream._limits import DEFAULT_SMOOTHING
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._blinks import Blink, BlinkDetector
from eegstream.engine._rough_index import ROUGH_WINDOW, RoughIndex
from eegstream.engine._smoothing import Smoother
from eegstream.engine._windows import Window, Windower
from eegstream.gate._dead_inputs import Inputs, dead_warning
from eegstream.gate._quality import Assessment
from eegstream.messages import Output
from eegstream.model._model import TrainedModel
from eegstream.model._result import Result

_OTHER_MODEL = "Calibrate with this headset, or choose another model with --model."


@dataclass(frozen=True)
class Step:
    """The outcome of a hop. ``assessment`` covers all of the source's channels, once there is a second of them."""

    result: Result
    smoothed: dict[str, Output]
    assessment: Assessment | None = None


class Prepared(NamedTuple):
    """What was worked out for a window along with others: its assessment, and the model's result if there is one."""

    assessment: Assessment
    result: Result | None


class Engine:
    """Runs a model, or without one the rough index.

    ``timer`` only measures the stages into ``stage_seconds``; no result depends on it.
    """

    def __init__(
        self,
        info: SignalInfo,
        model: TrainedModel | None,
        hop: float,
        timer: Callable[[], float] = float,
        *,
        smoothing: float = DEFAULT_SMOOTHING,
        inputs: Inputs | None = None,
    ) -> None:
        self.info = info
        self.stage_seconds: dict[str, float] = defaultdict(float)
        self._hop, self.timer, self._lap_start = hop, timer, 0.0
        self._windower = Windower(info, ROUGH_WINDOW, hop)
        self._blinks = BlinkDetector(info, hop)
        self._inputs, self._smoothing = inputs or Inputs(info), smoothing
        self.use(model)

    def use(self, model: TrainedModel | None) -> None:
        """Swap the model and keep the samples. A model that does not fit is refused and changes nothing."""
        if model is None:
            self._rough = RoughIndex(self.info, self._hop, self._smoothing)
        else:
            self.adapt = model.frontend.adapter(self.info, f'Model "{model.name}"', _OTHER_MODEL)
        self.model = model
        self._smoother = Smoother(self._hop, self._smoothing)
        self._windower.resize(model.frontend.window if model else ROUGH_WINDOW)

    def start_over(self, model: TrainedModel | None) -> None:
        """For another wearer: nothing of the last one's signal, baseline or smoothing carries over."""
        self.use(model)
        self._windower.start_over()

    @property
    def wanted(self) -> int:
        return self._windower.wanted

    @property
    def warnings(self) -> list[str]:
        """What the wearer should know about the inputs, as they are at the last window."""
        texts = [dead_warning(self._inputs.dead, self.info.channels)] if self._inputs.dead else []
        if self.model and (needed := self._dead_in(self.model)):
            texts.append(
                f'Model "{self.model.name}" reads {", ".join(needed)}, where there is no signal. '
                "Connect every electrode that it reads, or calibrate with the ones that are connected."
            )
        return texts

    @property
    def live_info(self) -> SignalInfo:
        """The signal without its dead inputs."""
        return replace(self.info, channels=tuple(self.info.channels[i] for i in self._inputs.live))

    def windows(self, chunk: Chunk) -> Iterator[Window]:
        return self._windower.push(chunk)

    def blinks(self, window: Window) -> list[Blink]:
        """Those that this hop has brought to light. Takes every window, also one that is not judged."""
        return self._blinks.push(window)

    @property
    def windows_are_independent(self) -> bool:
        """Whether, from now on, no result before smoothing depends on an earlier window."""
        return self.model is not None and self._inputs.all_live_for_good

    def twin_maker(self) -> Callable[[], "Engine"]:
        """For another process, once windows are independent."""
        return partial(Engine, self.info, self.model, self._hop, inputs=self._inputs)

    def judge(self, window: Window, prepared: Prepared | None = None) -> Step:
        return self.smoothed(*self.judge_alone(window, prepared))

    def smoothed(self, result: Result, assessment: Assessment | None = None) -> Step:
        return Step(result, self._smoother.update(result.outputs), assessment)

    def judge_alone(self, window: Window, prepared: Prepared | None = None) -> tuple[Result, Assessment | None]:
        self._lap_start = self.timer()
        assessment, result = prepared or (None, None)
        if window.data.shape[1] >= self.info.sample_rate:
            assessment = assessment or window.assess(self.info)
            self._inputs.observe(window.data, assessment, whole=window.data.shape[1] == self._windower.size)
        self._lap("quality")
        if window.problem or assessment is None:
            result = Result(window.problem or "warming_up")
        else:
            model = self.model
            result = self._model_result(model, assessment, result) if model else self._rough_result(assessment)
            self._lap("classify")
            if window.contact < 1:
                result = replace(result, quality=result.quality * window.contact)
        return result, assessment

    def _rough_result(self, assessment: Assessment) -> Result:
        live = self._inputs.live
        return self._rough.judge(assessment.select(live) if self._inputs.left_out else assessment, live)

    def _model_result(self, model: TrainedModel, assessment: Assessment, prepared: Result | None) -> Result:
        result = prepared or model.judge(self.adapt(assessment), self._lap)
        if result.valid or not (dead := self._dead_in(model)):
            return result
        others = [self.info.channels.index(name) for name in model.channels if name not in dead]
        return result if others and assessment.select(others).reason else replace(result, cause="dead_input")

    def _dead_in(self, model: TrainedModel) -> list[str]:
        return [name for name in self._inputs.left_out if name in model.frontend.channels]

    def _lap(self, stage: str) -> None:
        now = self.timer()
        self.stage_seconds[stage] += now - self._lap_start
        self._lap_start = now
