"""The messages of the WebSocket protocol. Later releases may add keys and message types."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

__all__ = [
    "PROTOCOL_VERSION",
    "Advice",
    "Bands",
    "ChannelStatus",
    "Choice",
    "Event",
    "Guide",
    "GuideUpdate",
    "HeadsetInfo",
    "HeadsetStatus",
    "Hello",
    "Message",
    "ModelInfo",
    "Outcome",
    "Output",
    "Raw",
    "Reason",
    "Scale",
    "State",
    "Status",
    "Step",
    "TargetInfo",
]

PROTOCOL_VERSION = 1

Reason = Literal["warming_up", "no_contact", "flat", "clipped", "artifact", "gap", "disconnected"]
StepKind = Literal["contact", "question", "cue", "rest", "baseline", "trial", "rating", "paused", "training", "outcome"]
Doubt = Literal["uncalibrated", "unverified", "unfamiliar", "needs_refresh", "weak"]
AdviceCode = Literal[
    "no_device",
    "connecting",
    "disconnected",
    "no_contact",
    "noisy",
    "wrong_unit",
    "warming_up",
    "ask_wearer",
    "refresh",
    "calibrate",
]


class Output(TypedDict):
    """One target. `emotion` has probabilities; valence, arousal and dominance have a value from -1 to 1.

    `sure` means that the model is verified, the signal familiar, no refresh due, and the label confident enough.
    """

    label: str
    sure: bool
    probabilities: NotRequired[dict[str, float]]
    value: NotRequired[float]


class State(TypedDict):
    """The result of one hop. `sample` counts the samples received up to the window's end.

    `device_values` holds the headset's own `attention` and `meditation`, from 0 to 100, if it has them.
    `doubt` says why the main label of a valid state is not sure, and is otherwise null.
    `tension` runs from -1 (relaxed) to 1 (afraid, or aroused), is 0 when nothing is known, and moves smoothly.
    """

    type: Literal["state"]
    headset: str
    seq: int
    time: float
    lsl_time: float
    sample: int
    valid: bool
    reason: Reason | None
    cause: str | None
    wearer: str | None
    calibrated: bool
    verified: bool
    familiar: bool
    doubt: Doubt | None
    tension: float
    simulated: bool
    quality: float
    latency_ms: float
    device_values: dict[str, float]
    outputs: dict[str, Output]
    unsmoothed: dict[str, Output]
    quadrant: NotRequired[Literal["HVHA", "LVHA", "LVLA", "HVLA"]]


class TargetInfo(TypedDict):
    """What a model predicts, and how it did on trials that it had not seen.

    `listens_to` gives the balanced accuracy of `eyes`, `muscle` and `rhythms` alone, and `new_day_accuracy` that on a
    sitting that was left out. `more_trials` estimates how many more would show a model that is not shown yet.
    """

    classes: list[str]
    verdict: Literal["above_chance", "not_shown"]
    summary: str
    balanced_accuracy: NotRequired[float]
    chance: NotRequired[float]
    mae: NotRequired[float]
    baseline_mae: NotRequired[float]
    p_value: NotRequired[float]
    listens_to: NotRequired[dict[str, float]]
    new_day_accuracy: NotRequired[float]
    more_trials: NotRequired[int]


class ModelInfo(TypedDict):
    """A trained model."""

    name: str
    recipe: str
    channels: list[str]
    sample_rate: float
    window: float
    simulated: bool
    targets: dict[str, TargetInfo]


class HeadsetInfo(TypedDict):
    """A headset. Channels and rate are unknown until it first connects; a null model means uncalibrated.

    `device` is null while none is chosen.
    """

    device: str | None
    channels: list[str]
    sample_rate: float | None
    simulated: bool
    wearer: str | None
    model: ModelInfo | None


class Hello(TypedDict):
    """The first frame. It comes again when a headset is given another device, and when that device has connected."""

    type: Literal["hello"]
    protocol: int
    version: str
    hop: float
    headsets: dict[str, HeadsetInfo]


class ChannelStatus(TypedDict):
    """The signal of one electrode in the latest window."""

    quality: float
    fault: Reason | None


class RecordingInfo(TypedDict):
    """A file into which a headset's raw EEG is being written."""

    purpose: Literal["calibration", "recording"]
    file: str
    seconds: float


class Advice(TypedDict):
    """The one thing that the player should do next. A game can show `text` as it is."""

    code: AdviceCode
    text: str


class HeadsetStatus(HeadsetInfo):
    """The health of a headset. `detail` says what is wrong and what to do about it.

    `ask_wearer` means that the headset was off for a while, and `refresh` says why the model should be refreshed.
    `can_refresh` is true whenever the live model is a stored wearer's.
    """

    state: Literal["connecting", "streaming", "stalled", "ended"]
    detail: str | None
    warnings: list[str]
    samples: int
    lost_samples: int
    measured_rate: float | None
    reconnections: int
    skipped_hops: int
    contact: dict[str, ChannelStatus]
    device_values: dict[str, float]
    recordings: list[RecordingInfo]
    ask_wearer: bool
    refresh: Literal["another_day", "unfamiliar"] | None
    can_refresh: bool
    advice: Advice | None


class Status(HeadsetStatus):
    """Sent once a second, and when a headset's state or model changes."""

    type: Literal["status"]
    headset: str


class Bands(TypedDict):
    """Band power in square microvolts, one value a channel. Sent for valid windows only."""

    type: Literal["bands"]
    headset: str
    seq: int
    time: float
    channels: list[str]
    bands: dict[str, list[float]]


class Raw(TypedDict):
    """The samples of one hop in microvolts, one list a channel. A sample that is not a number is null."""

    type: Literal["raw"]
    headset: str
    seq: int
    time: float
    sample_rate: float
    channels: list[str]
    samples: list[list[float | None]]
    denoised: list[list[float]] | None


EventName = Literal["blink", "clench", "flinch"]
EVENT_NAMES: tuple[EventName, ...] = ("blink", "clench", "flinch")


class Event(TypedDict):
    """What the wearer did, of `strength` 0 to 1. A blink is timed at its peak, the others at their start."""

    type: Literal["event"]
    headset: str
    event: EventName
    time: float
    lsl_time: float
    sample: int
    strength: float


class Choice(TypedDict):
    """A button: show the `label`, and answer with the `id`."""

    id: str
    label: str


class Scale(TypedDict):
    """A rating: a number from `lowest` to `highest`. With `classes` it is one of those, or "" for none of them."""

    target: str
    question: str
    lowest: int
    highest: int
    low_text: str
    high_text: str
    classes: list[str] | None


class Step(TypedDict):
    """What to show during a guided calibration. A blank line parts the paragraphs of `text`.

    A step with `seconds` ends by itself, as do `contact` and `training`. `rating` waits for its `scales`, and the rest
    for one of their `choices`, of which the first is recommended. `about` tells the questions apart. `condition` is the
    feeling that a cue, trial or rating is for. `media` names a scene that may replace the text, and `chime` asks for a
    sound at the end, since the player's eyes are closed.
    """

    id: int
    kind: StepKind
    about: str | None
    title: str
    text: str
    seconds: float | None
    seconds_left: float | None
    condition: str | None
    visual: Literal["text", "cross", "breath"]
    media: str | None
    chime: bool
    choices: list[Choice]
    scales: list[Scale]


class Outcome(TypedDict):
    """`live` says whether a new model has just been put to use, and `advice` what to do. `details` are scores."""

    live: bool
    message: str
    advice: str | None
    details: list[str]


class Guide(TypedDict):
    """A guided calibration or refresh. `done` and `total` count its trials and opening rests."""

    step: Step
    wearer: str
    protocol: str
    refresh: bool
    done: int
    total: int
    outcome: Outcome | None


class GuideUpdate(TypedDict):
    """Sent at each new step, and once to a new client. `guide` is null while there is no run."""

    type: Literal["guide"]
    headset: str
    guide: Guide | None


Message = Hello | State | Status | Bands | Raw | Event | GuideUpdate
