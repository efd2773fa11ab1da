"""What the signal looks like, for the report. But for the probes, it is computed on all trials and proves nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._montage import hemispheres
from eegstream.dsp._filters import ASP_BANDS
from eegstream.dsp._spectra import Band, below_nyquist
from eegstream.learn import ASP
from eegstream.model._features import BandPower, Covariance, Features, Higuchi, PerChannel
from eegstream.model._frontend import Frontend
from eegstream.training._examples import Clip, compute_examples
from eegstream.training._parallel import Runner
from eegstream.training._probes import probe_accuracies, probe_examples
from eegstream.training._task import Split
from eegstream.training._trials import class_of

_SPECTRUM = tuple((float(low), low + 1.0) for low in range(1, 46))
_PROBE_HOP = 1.0


@dataclass(frozen=True)
class Insights:
    """
    Attributes
    ----------
    spectra : dict
        Per class, decibels from 1 Hz upwards, averaged over channels.
    patterns : dict
        Per band, the weight from 0 to 1 of each channel in the first ASP pair.
    asymmetries : dict
        Per channel pair, one value for each of ``ratings``.
    listens_to : dict
        The held-out balanced accuracy of eyes, muscle and rhythms alone. Empty for a regression.
    """

    spectra: dict[str, FloatArray]
    patterns: dict[Band, dict[str, float]]
    asymmetries: dict[str, FloatArray]
    ratings: FloatArray
    listens_to: dict[str, float] = field(default_factory=dict)


def gather_insights(
    model_frontend: Frontend, clips: Sequence[Clip], target: str, regression: bool, runner: Runner
) -> Insights:
    insights = _describe(model_frontend, clips, target, regression, runner)
    if regression:
        return insights
    split: Split = "subject" if len({clip.trial.subject for clip in clips}) > 1 else "trial"
    examples = probe_examples(model_frontend, clips, _PROBE_HOP, runner)
    return replace(insights, listens_to=probe_accuracies(examples, target, split, runner))


def _describe(
    model_frontend: Frontend, clips: Sequence[Clip], target: str, regression: bool, runner: Runner
) -> Insights:
    channels, rate = model_frontend.channels, model_frontend.sample_rate
    clips = [clip for clip in clips if clip.trial.is_example_of(target)]
    paired = [stage for stage in model_frontend.features if isinstance(stage, PerChannel) and stage.pairs != "none"]
    pair_stage = paired[0] if paired else Higuchi(stage="higuchi", pairs="all")
    stages: list[Features] = [BandPower(stage="band-power", bands=_SPECTRUM, step=0.5)]
    lateral = all(hemispheres(channels))
    if lateral:
        stages.append(Covariance(stage="covariance"))
    if lateral and regression:
        stages.append(pair_stage)
    frontend = Frontend.model_validate(model_frontend.model_dump(exclude={"features"}) | {"features": stages})
    examples = compute_examples(frontend, clips, frontend.window, runner)
    labels = np.array([class_of(clip.trial.labels[target]) for clip in clips])[examples.trial]

    power = np.nanmean(examples.features[0].reshape(len(labels), len(channels), -1), axis=1)
    spectra = {str(name): power[labels == name].mean(axis=0) * 10 / np.log(10) for name in np.unique(labels)}
    if not lateral:
        return Insights(spectra, {}, {}, np.empty(0))
    patterns = {}
    whole = np.isfinite(examples.features[1]).all(axis=(1, 2, 3))
    if len(set(labels[whole])) > 1:
        first = np.abs(ASP(channels).fit(examples.features[1][whole], labels[whole]).patterns_[:, :, 0])
        weights = (first / first.max(axis=1, keepdims=True)).sum(axis=2)
        used = sorted(index for side in hemispheres(channels) for index in side)
        for band, row in zip(below_nyquist(ASP_BANDS, rate), weights, strict=True):
            patterns[band] = {channels[index]: float(row[index]) for index in used}
    if not regression:
        return Insights(spectra, patterns, {}, np.empty(0))
    trials, pairs = np.unique(examples.trial), pair_stage.channel_pairs(channels)
    values = examples.features[2].reshape(len(labels), len(pairs), -1).mean(axis=2)
    means = np.array([np.ma.masked_invalid(values[examples.trial == i]).mean(axis=0).filled(np.nan) for i in trials])
    asymmetries = {f"{channels[left]} - {channels[right]}": means[:, i] for i, (left, right) in enumerate(pairs)}
    return Insights(spectra, patterns, asymmetries, np.array([clips[i].trial.labels[target] for i in trials]))
