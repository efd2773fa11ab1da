"""Made-up EEG and trial lists."""

from itertools import islice

import edfio
import numpy as np

from eegstream._signal import Chunk
from eegstream.recordings._edf import SIMULATED_EQUIPMENT
from eegstream.sources._simulator import FEELINGS, Brain, SimulatorOptions


def simulate(seconds, feeling=None, **options):
    brain = Brain(SimulatorOptions(**options))
    brain.feeling = FEELINGS.get(feeling) if isinstance(feeling, str) else feeling
    return np.hstack([chunk.data for chunk in islice(brain.chunks(), round(2 * seconds))]), brain.info


def chunked(data, rate, size, start=0.0):
    times = start + np.arange(data.shape[1]) / rate
    return [Chunk(data[:, i : i + size], times[i : i + size]) for i in range(0, data.shape[1], size)]


def write_edf(path, data, channels, rate, unit="uV"):
    signals = [
        edfio.EdfSignal(row, rate, label=name, physical_dimension=unit)
        for row, name in zip(data, channels, strict=True)
    ]
    edfio.Edf(signals, recording=edfio.Recording(equipment_code=SIMULATED_EQUIPMENT)).write(path)


def write_trials(folder, per_class=4, seconds=8, change=lambda data: data, **options):
    """Simulated fear and relax trials, with matching ratings."""
    lines = ["file,emotion,valence,arousal"]
    for seed in range(2 * per_class):
        emotion, valence, arousal = [("fear", 2, 8), ("relax", 8, 2)][seed % 2]
        data, info = simulate(seconds, emotion, seed=seed + 1, **options)
        write_edf(folder / f"{seed}.edf", change(data), info.channels, info.sample_rate)
        lines.append(f"{seed}.edf,{emotion},{valence},{arousal}")
    (folder / "trials.csv").write_text("\n".join(lines) + "\n")
    return folder / "trials.csv"


def train_model(trials, recipe="swt-svm", subject=None, channels=(), targets=(), **changes):
    from eegstream.training._examples import load_clips
    from eegstream.training._parallel import Runner
    from eegstream.training._recipes import load_recipe
    from eegstream.training._train import train
    from eegstream.training._trials import read_trials

    clips = load_clips(read_trials(trials, subject))
    return train("test", load_recipe(str(recipe), **changes), clips, Runner(), targets, channels, probe=False)[0]
