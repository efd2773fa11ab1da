"""One headset's state between hops: its samples, dead inputs, the gate's history, baseline and smoothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from eegstream._arrays import FloatArray
from eegstream._limits import DEFAULT_SMOOTHING
from eegstream._montage import spelt_as
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._events import Gesture, GestureDetector
from eegstream.engine._rough_index import ROUGH_WINDOW, RoughIndex
from eegstream.engine._sureness import Sureness
from eegstream.engine._windows import Window, Windower
from eegstream.gate._dead_inputs import Inputs, dead_warning
from eegstream.gate._history import History
from eegstream.gate._quality import Assessment, Channel
from eegstream.messages import Output
from eegstream.model._model import TrainedModel
from eegstream.model._muse_scale import muse_scale, scale_warning
from eegstream.model._result import Result

_OTHER_MODEL = "Calibrate with this headset, or choose another model."


@dataclass(frozen=True)
class Step:
    """The outcome of a hop. ``assessment`` covers all of the source's channels, once there is a second of them."""

    result: Result
    smoothed: dict[str, Output]
    assessment: Assessment | None = None
    warnings: Sequence[str] = ()
    needs_refresh: bool = False


@dataclass
class Draft:
    """What has been worked out for a window so far. It changes its engine only in ``Engine.conclude``.

    A usable window gets ``adapted``, which is what the model or the rough index reads. From that come the model's
    ``result`` or the rough index's ``measures``. Any other window gets a ``result`` that says why it is not usable.
    """

    engine: "Engine"
    window: Window
    inputs: Inputs
    history: History
    channels: Sequence[Channel] = ()
    assessment: Assessment | None = None
    adapted: Assessment | None = None
    measures: FloatArray | None = None
    result: Result | None = None


class Engine:
    """Cuts windows for a model, or without one for the rough index. ``_batches.judge`` makes steps of them.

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
    ) -> None:
        self.info = info
        self.stage_seconds: dict[str, float] = defaultdict(float)
        self.hop, self.timer = hop, timer
        self._windower = Windower(info, ROUGH_WINDOW, hop)
        self._gestures = GestureDetector(info, hop)
        self.inputs, self._smoothing = Inputs(info), smoothing
        self.needs_refresh = False  # set by whoever knows the date
        self.history = History(info)
        self._muse_scale: str | None = None
        self.use(model)

    def use(self, model: TrainedModel | None) -> None:
        """Swap the model and keep the samples. A model that does not fit is refused and changes nothing."""
        if model is None:
            self._rough = RoughIndex(self.info, self.hop, self._smoothing)
        else:
            self._adapt = model.frontend.adapter(self.info, f'Model "{model.name}"', _OTHER_MODEL)
        self.model = model
        self._model_channels = spelt_as(model.channels, self.info.channels) if model else []
        self._sureness = Sureness(model, self.info.sample_rate, self.hop, self._smoothing)
        self._windower.resize(model.frontend.window if model else ROUGH_WINDOW)

    def start_over(self, model: TrainedModel | None) -> None:
        """For another wearer: nothing of the last one's signal, baseline or smoothing carries over."""
        self.use(model)
        self._windower.start_over()
        self.history = History(self.info)

    def skip(self, coming: int) -> int:
        """Under overload, cut fewer windows from the next ``coming`` samples. Gives the number of hops skipped."""
        return self._windower.skip(coming)

    @property
    def warnings(self) -> list[str]:
        """What the wearer should know about the inputs, as they are at the last window."""
        texts = [dead_warning(self.inputs.dead, self.info.channels)] if self.inputs.dead else []
        if self.model and (needed := self._dead_in_model(self.inputs)):
            texts.append(
                f'Model "{self.model.name}" reads {", ".join(needed)}, where there is no signal. '
                "Connect every electrode that it reads, or calibrate with the ones that are connected."
            )
        if (
            self.model
            and self._muse_scale
            and self.model.muse_scales
            and self._muse_scale not in self.model.muse_scales
        ):
            texts.append(scale_warning(self.model.name, self.model.muse_scales[0], self._muse_scale))
        return texts

    @property
    def live_info(self) -> SignalInfo:
        """The signal without its dead inputs."""
        return replace(self.info, channels=tuple(self.info.channels[i] for i in self.inputs.live))

    def windows(self, chunk: Chunk) -> Iterator[Window]:
        return self._windower.push(chunk)

    def gestures(self, window: Window) -> list[Gesture]:
        """Those that this hop has brought to light. Takes every window, also one that is not judged."""
        return self._gestures.push(window)

    def screen(self, draft: Draft) -> None:
        """Judge the examined channels in the light of earlier windows, and give the draft ``adapted`` or a refusal."""
        window, assessment = draft.window, None
        whole = window.data.shape[1] == self._windower.size
        if draft.channels:
            draft.history = draft.history.after(draft.channels, window.end, usable=whole and not window.problem)
            draft.assessment = assessment = draft.history.assess(draft.channels)
            draft.inputs = draft.inputs.after(window.data, assessment, whole=whole)
        if window.problem or not assessment or not whole:
            draft.result = Result(window.problem or "warming_up")
            return
        if self.model:
            adapted = self._adapt(assessment)
        else:
            adapted = assessment.select(draft.inputs.live) if draft.inputs.left_out else assessment
        if not (reason := adapted.reason):
            draft.adapted = adapted
            return
        cause = adapted.cause
        if self.model and (dead := self._dead_in_model(draft.inputs)):
            others = [self.info.channels.index(name) for name in self._model_channels if name not in dead]
            cause = cause if assessment.select(others).reason else "dead_input"
        draft.result = Result(reason, adapted.quality, cause=cause)

    def conclude(self, draft: Draft) -> Step:
        """All that depends on earlier windows. Takes finished drafts in their order, and must not raise."""
        self.inputs, self.history, result = draft.inputs, draft.history, draft.result
        if result is None:
            assert draft.measures is not None
            assert draft.adapted is not None
            result = self._rough.update(draft.measures, draft.adapted.quality, self.inputs.live)
        if draft.adapted and self.model and self.model.muse_scales and not self._muse_scale:
            self._muse_scale = muse_scale(draft.window.data, self.info.channels, self.model.channels)
        if draft.window.contact < 1:
            result = replace(result, quality=result.quality * draft.window.contact)
        result, smoothed = self._sureness.update(result, draft.window.end, needs_refresh=self.needs_refresh)
        return Step(result, smoothed, draft.assessment, self.warnings, self.needs_refresh)

    def _dead_in_model(self, inputs: Inputs) -> list[str]:
        return [name for name in inputs.left_out if name in self._model_channels]
