"""One window's processing beside its peers, interleaved and on one thread."""

import os
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.chains import AspChain, KfepChain, LeanChain, SwtSvmChain
from benchmarks.support import interleaved, report, simulated_clips, trained
from eegstream.dsp._complexity import higuchi
from eegstream.dsp._spectra import CLASSIC_BANDS, BandEnergy
from eegstream.engine._rough_index import RoughIndex, measure_activation
from eegstream.thinkgear._stream import ThinkGearStream
from eegstream.training._recipes import load_recipe
from rigs.core import adapted, assessed
from rigs.signals import simulate
from rigs.thinkgear import raw, status

CASES = [("swt-svm", SwtSvmChain, 1, 512, 15), ("kfep", KfepChain, 62, 500, 10), ("asp", AspChain, 32, 250, 8)]


def windows_of(data, size, step):
    return [data[:, end - size : end].copy() for end in range(size, data.shape[1] + 1, step)]


def fitted(kind, model, clips):
    rate = round(model.sample_rate)
    training = [windows_of(clip.recording.data, model.window_samples, rate) for clip in clips]
    labels = np.repeat(np.arange(len(clips)) % 2, len(training[0]))
    return kind(rate, model.channels).fit(np.concatenate(training), labels, model.heads[0].sharpness)


def agreeing_pair(name, kind, n_channels, rate, n_trials=20):
    """Our model and the chain, fitted apart on the same trials, and new windows on which they agree."""
    recipe = load_recipe(name)
    for step in recipe.branches[0].steps:
        step.search.clear()  # both sides use the recipe's own C
    clips = simulated_clips(n_channels, rate, n_trials)
    model = trained(recipe, clips)
    chain = fitted(kind, model, clips)
    windows = windows_of(
        simulate(25, {"arousal": 0}, channels=str(n_channels), rate=rate)[0], model.window_samples, rate
    )
    ours = [model.predict(window).outputs["emotion"]["probabilities"]["relax"] for window in windows]
    theirs = [chain.predict(window) for window in windows]
    np.testing.assert_allclose(ours, theirs, atol=0.01 * np.ptp(theirs))
    return model, chain, windows


def compare(title, model, chain, windows, target):
    ours, theirs = interleaved({"ours": model.predict, "chain": chain.predict}, windows, 3).values()
    figure = f"{1000 * ours:.3f} ms against {1000 * theirs:.2f} ms: {theirs / ours:.1f} times"
    report(title, figure, f"{target} times", theirs / ours >= target)


def stages(model, windows):
    """Median microseconds by stage. With no chain in between the caches are warmer, so they add up to less."""
    moments = []

    def lap(_stage=None):
        moments.append(time.perf_counter())

    for window in 3 * windows:
        lap()
        assessment = adapted(model.frontend, window)
        lap()
        model.classify(model.frontend.extract([assessment], lap), [assessment.quality])
        lap()
    gate, denoising, features, heads = 1e6 * np.median(np.diff(np.reshape(moments, (-1, 5))), axis=0)
    return f"gate {gate:.0f}, denoising {denoising:.0f}, features {features:.0f}, heads {heads:.0f}"


def whole_path():
    for name, kind, n_channels, rate, target in CASES:
        # With many channels the classifier is a hundredth of a window, and fitting the chain is slow.
        model, chain, windows = agreeing_pair(name, kind, n_channels, rate, 20 if n_channels == 1 else 10)
        compare(f"{name}, {n_channels} channels, {rate} Hz", model, chain.leaving_hum(), windows, target)
        if kind is SwtSvmChain:
            lean = fitted(LeanChain, model, simulated_clips(n_channels, rate))
            compare("  against the lean chain", model, lean, windows, 14)
        report("  microseconds by stage", stages(model, windows))


def default_path(n_channels, rate):
    model = trained("auto", simulated_clips(n_channels, rate, 12))
    data, info = simulate(25, {"arousal": 0}, channels=str(n_channels), rate=rate)
    windows, rough = windows_of(data, model.window_samples, rate), RoughIndex(info, 0.25)
    paths = {
        "auto": model.predict,
        "the rough index": lambda window: rough.update(measure_activation([assessed(window, rate)], rate)[0], 1),
    }
    figure = ", ".join(f"{name} {1e6 * value:.0f} us" for name, value in interleaved(paths, windows, 10).items())
    report(f"a window of {n_channels} channels, {rate} Hz", figure)
    report("  microseconds by stage of auto", stages(model, windows))


def against_peers(title, functions, inputs):
    seconds = interleaved(functions, inputs, 30)
    figure = ", ".join(f"{name} {1e6 * value:.0f} us" for name, value in seconds.items())
    report(title, figure, "the fastest", seconds["ours"] == min(seconds.values()))


def features(n_channels, rate):
    from importlib import resources

    import antropy
    from brainflow import data_filter
    from mne.time_frequency import psd_array_welch

    data_filter.files = lambda _: resources.files("brainflow")  # as eegstream._native does for the boards
    filters, bands = data_filter.DataFilter, list(CLASSIC_BANDS.values())
    energy = BandEnergy(rate, bands)

    def mne(window):
        density, hertz = psd_array_welch(window, rate, 1, 45, rate, rate // 2, window="hann", verbose="error")
        return np.array([density[:, (hertz >= low) & (hertz < high)].sum(axis=1) for low, high in bands]).T

    def brainflow(window):
        spectra = [filters.get_psd_welch(row, rate, rate // 2, rate, 1) for row in window]
        return np.array([[filters.get_band_power(psd, low, high) for low, high in bands] for psd in spectra])

    def brainflow_mean(window):
        return filters.get_custom_band_powers(window, bands, list(range(n_channels)), rate, False)

    def antropy_higuchi(window):
        return [antropy.higuchi_fd(row) for row in window]

    windows = windows_of(simulate(12, channels=str(n_channels), rate=rate)[0], 4 * rate, rate)
    np.testing.assert_allclose(energy(windows[0]), mne(windows[0]), rtol=1e-6)
    np.testing.assert_allclose(higuchi(windows[0], 10), antropy_higuchi(windows[0]), rtol=1e-6)
    peers = {"ours": energy, "BrainFlow": brainflow, "its mean": brainflow_mean, "MNE": mne}
    against_peers(f"band energies, {n_channels} x {4 * rate}", peers, windows)
    peers = {"ours": lambda window: higuchi(window, 10), "antropy": antropy_higuchi}
    against_peers(f"Higuchi, {n_channels} x {4 * rate}", peers, windows)


def parsing():
    if folder := os.environ.get("EEGSTREAM_DATA"):
        data = Path(folder, "thinkgear/worn-5min.bin").read_bytes()
    else:
        data = (raw(*range(512)) + status()) * 300
    for size in (400, 4096):
        stream, start = ThinkGearStream(512, 1), time.perf_counter()
        for first in range(0, len(data), size):
            stream.feed(data[first : first + size], first / 1e6)
        speed = stream.decoder.samples / 512 / (time.perf_counter() - start)
        report(f"ThinkGear parsing, reads of {size} bytes", f"{speed:.0f} times real time", "500 times", speed >= 500)


def main():
    with threadpool_limits(1):
        whole_path()
        default_path(1, 512)
        default_path(4, 256)
        features(1, 512)
        features(32, 256)
        parsing()
