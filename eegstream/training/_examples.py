"""The features of every valid window of every trial, computed once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream._errors import EegstreamError
from eegstream._limits import check_hop
from eegstream._montage import canonical, spelt_as
from eegstream.engine._windows import Windower, batches
from eegstream.gate._dead_inputs import dead_inputs
from eegstream.gate._history import History
from eegstream.gate._quality import examine
from eegstream.intake._layout import check_rate
from eegstream.model._frontend import Denoising, Frontend
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._trials import Trial

# Windows closer than this add almost nothing to a fit, and make shrinkage estimates too confident.
_FITTING_SECONDS = 1.0
_OVERRUN_SECONDS = 1.0


@dataclass(frozen=True)
class Clip:
    """A trial with its own stretch of signal."""

    trial: Trial
    recording: StoredSignal
    span: tuple[int, int]


def load_clips(trials: Sequence[Trial]) -> list[Clip]:
    recordings: dict[tuple[Path, float | None, str | None, str | None], StoredSignal] = {}
    clips = []
    for trial in trials:
        key = (trial.file, trial.sample_rate, trial.stream, trial.unit)
        if trial.signal is None and key not in recordings:
            try:
                recordings[key] = read_signal(*key)
            except EegstreamError as error:
                raise EegstreamError(f"{trial.place}: {error}") from error
        recording = trial.signal or recordings[key]
        check_rate(f'{trial.place}: "{trial.file.name}"', recording.sample_rate)
        end = recording.duration if trial.duration is None else trial.onset + trial.duration
        if trial.onset >= recording.duration or end > recording.duration + _OVERRUN_SECONDS:
            raise EegstreamError(
                f'{trial.place} reaches {max(end, trial.onset):g} s, but "{trial.file.name}" lasts '
                f"{recording.duration:g} s. Give onset and duration in seconds."
            )
        clips.append(Clip(trial, recording, (recording.index_at(trial.onset), recording.index_at(end))))
    return clips


def plan_frontend(recipe: Recipe, clips: Sequence[Clip], channels: Sequence[str] = ()) -> Frontend:
    """The chosen channels, or else the first recording's live ones, at the lowest rate among the recordings."""
    present = clips[0].recording.channels
    spelling = {name.casefold(): name for name in present}
    names = [spelling.get(canonical(name).casefold(), canonical(name)) for name in spelt_as(channels, present)]
    if not names:
        dead = _dead_channels(clips)
        names = [name for name in present if name not in dead] or present
    names = list(dict.fromkeys(names))
    frontend = Frontend(
        channels=tuple(names),
        sample_rate=min(clip.recording.sample_rate for clip in clips),
        window=recipe.window,
        denoising=Denoising() if recipe.denoise else None,
        features=(),
        remove_hum=True,
    )
    # Unchecked, since an estimator's epochs are no stage that a model's file may name.
    return frontend.model_copy(update={"features": recipe.features_for(names)})


def _dead_channels(clips: Sequence[Clip]) -> list[str]:
    """Those that are dead in at least half of the trials that have them."""
    trials, dead = Counter[str](), Counter[str]()
    for clip in clips:
        trials.update(clip.recording.channels)
        dead.update(dead_inputs(clip.recording.data[:, slice(*clip.span)], clip.recording.info("")))
    return [name for name in trials if 2 * dead[name] >= trials[name]]


@dataclass(frozen=True)
class Examples:
    """``features`` has one array for each feature stage; row ``i`` of each comes from ``clips[trial[i]]``.

    All windows are scored, but only the ``spaced`` ones are fitted to. ``offered`` counts each clip's windows.
    """

    frontend: Frontend
    clips: Sequence[Clip]
    features: list[FloatArray]
    trial: IntArray
    spaced: BoolArray
    offered: IntArray
    warnings: list[str]


def compute_examples(frontend: Frontend, clips: Sequence[Clip], hop: float, runner: Runner) -> Examples:
    check_hop(hop)
    jobs = [(frontend, _cut(clip), hop) for clip in clips]
    results = runner.map(_clip_features, jobs, "Features")
    extracted = [batch for found, _ in results for batch in found]
    n_valid = [reasons.count(None) for _, reasons in results]
    stride = max(1, round(_FITTING_SECONDS / hop))
    files = {warning: clip.trial.file.name for clip in reversed(clips) for warning in clip.recording.warnings}
    warnings = [f'"{name}": {warning}' for warning, name in files.items()]
    if dead := _dead_channels(clips):
        fate = (
            "Connect them, or train on the other channels."
            if set(dead) & set(frontend.channels)
            else "They are left out."
        )
        warnings.append(
            f"Inputs without contact, or railed or flat, in half of the trials or more: {', '.join(dead)}. {fate}"
        )
    for clip, (_, reasons) in zip(clips, results, strict=True):
        if None not in reasons:
            cause = f"shorter than the window of {frontend.window:g} s"
            if rejected := [reason for reason in reasons if reason]:
                cause = f"without a valid window ({max(sorted(set(rejected)), key=rejected.count)})"
            warnings.append(f"{clip.trial.place} is left out: it is {cause}.")
    return Examples(
        frontend,
        clips,
        [np.concatenate(column) for column in zip(*extracted, strict=True)],
        np.repeat(np.arange(len(clips)), n_valid),
        np.concatenate([np.arange(n) % stride == 0 for n in n_valid]),
        np.array([len(reasons) for _, reasons in results]),
        warnings,
    )


def _cut(clip: Clip) -> Clip:
    """Only the trial's own samples, so that a worker is not sent the whole recording."""
    start, stop = clip.span
    return Clip(clip.trial, clip.recording.part(start, stop), (0, stop - start))


def _clip_features(frontend: Frontend, clip: Clip, hop: float) -> tuple[list[list[FloatArray]], list[str | None]]:
    """The valid windows' features, batch by batch, and for every window why it is not valid, if so."""
    info = clip.recording.info(clip.trial.file.name)
    adapt = frontend.adapter(info, f"{clip.trial.place}: the model", "Train on the channels that all trials share.")
    windower = Windower(info, frontend.window, hop, first_end=round(frontend.window * info.sample_rate))
    features, reasons, history = [], list[str | None](), History(info)
    for batch in batches(window for chunk in clip.recording.chunks(*clip.span) for window in windower.push(chunk)):
        examined = examine([window.raw for window in batch], info.sample_rate, info.rails)
        valid = []
        for window, channels in zip(batch, examined, strict=True):
            history = history.after(channels, window.end, usable=not window.problem)
            adapted = adapt(history.assess(channels))
            reasons.append(window.problem or adapted.reason)
            if reasons[-1] is None:
                valid.append(adapted)
        if valid:
            features.append(frontend.extract(valid))
    return features, reasons
