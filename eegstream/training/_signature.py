"""Learning a model's signature and date from its trials. The service does it too, so this needs no scikit-learn."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.model._frontend import Frontend
from eegstream.model._model import TrainedModel
from eegstream.model._muse_scale import MUSE_SCALES, muse_scale
from eegstream.model._signature import Signature, visible_bands
from eegstream.training._examples import Clip, compute_examples
from eegstream.training._parallel import Runner
from eegstream.training._trials import Trial, class_of

_HOP = 1.0
_SHRINKAGE = 0.05
# A band that happened to be steady in training must not make a change of 15% in its power look foreign.
_LEAST_SPREAD = 0.15
# Differences between people do not average out over time as those between windows do, so they get more room.
_ROOM_FOR_PEOPLE = 9.0
_LEAST_WINDOWS = 8


def with_signature(model: TrainedModel, clips: Sequence[Clip]) -> TrainedModel:
    """The same model, which now also knows its wearer's head, and when and on what scale it was recorded."""
    scales = {muse_scale(c.recording.data[:, slice(*c.span)], c.recording.channels, model.channels) for c in clips}
    model = replace(model, muse_scales=tuple(scale for scale in MUSE_SCALES if scale in scales))
    settings = model.frontend.model_dump() | {"signature_bands": visible_bands(model.sample_rate)}
    spectra_only = Frontend.model_validate(settings | {"features": (), "denoising": None})
    examples = compute_examples(spectra_only, clips, _HOP, Runner())
    if len(examples.trial) < _LEAST_WINDOWS:
        return replace(model, signature=None)
    trials = [clips[index].trial for index in examples.trial]
    several_people = len({trial.subject for trial in trials}) > 1
    signature = _fit(examples.features[0], trials, several_people)
    recorded_at = None if several_people or model.simulated else _recorded_at(clips)
    return replace(model, frontend=Frontend.model_validate(settings), signature=signature, recorded_at=recorded_at)


def _recorded_at(clips: Sequence[Clip]) -> datetime | None:
    """Only if every recording is dated."""
    starts = [start + clip.trial.onset for clip in clips if (start := clip.recording.start_time)]
    return datetime.fromtimestamp(max(starts)) if len(starts) == len(clips) else None


def _fit(spectra: FloatArray, trials: Sequence[Trial], several_people: bool) -> Signature:
    """Least squares for each channel: a window is its sitting's level, plus its classes' contrasts, plus noise."""
    groups = _indicators([trial.subject for trial in trials] if several_people else _sittings(trials))
    targets = sorted({target for trial in trials for target in trial.labels})
    labels = ([class_of(trial.labels.get(target, "")) for trial in trials] for target in targets)
    design = np.hstack([groups, *(_indicators(each)[:, 1:] for each in labels)])
    (_, n_channels, n_bands), n_groups = spectra.shape, groups.shape[1]
    levels = np.full((1 if several_people else n_groups, n_channels, n_bands), np.nan)
    contrasts = np.zeros((n_channels, n_bands, design.shape[1] - n_groups))
    covariances = np.tile(_LEAST_SPREAD**2 * np.eye(n_bands), (n_channels, 1, 1))
    for channel in range(n_channels):
        good = np.isfinite(spectra[:, channel]).all(axis=1)
        if good.sum() < _LEAST_WINDOWS:
            continue
        weights, _, rank, _ = np.linalg.lstsq(design[good], spectra[good, channel])
        noise, present = spectra[good, channel] - design[good] @ weights, groups[good].any(axis=0)
        spread, found = noise.T @ noise / max(1, len(noise) - int(rank)), weights[:n_groups][present]
        if several_people:
            levels[0, channel] = found.mean(axis=0)
            apart = found - levels[0, channel]
            spread += _ROOM_FOR_PEOPLE * apart.T @ apart / len(found)
        else:
            levels[present, channel] = found
        contrasts[channel] = weights[n_groups:].T
        covariances[channel] += (1 - _SHRINKAGE) * spread + _SHRINKAGE * np.diag(np.diag(spread))
    return Signature(levels, contrasts, covariances)


def _sittings(trials: Sequence[Trial]) -> list[str]:
    """A sitting of one class has no level apart from that class, so such sittings count as one."""
    kinds: dict[str, set[tuple[str, ...]]] = {}
    for trial in trials:
        kinds.setdefault(trial.sitting, set()).add(tuple(map(class_of, trial.labels.values())))
    return [trial.sitting if len(kinds[trial.sitting]) > 1 else "" for trial in trials]


def _indicators(names: Sequence[str]) -> FloatArray:
    """A column for each name, with ones in its rows."""
    result: FloatArray = (np.array(names)[:, None] == np.unique(names)).astype(float)
    return result
