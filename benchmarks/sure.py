"""What `sure` is worth, through the real engine: python -m benchmarks.sure DATA_FOLDER [choosing|reporting]

Limits are chosen on every second person, and reported on the others. Only verified models count, since no other is
ever sure. A stream of one-electrode is scored from its 20th second on.
"""

import sys
from collections import defaultdict
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np

from benchmarks.accuracy import people
from eegstream._signal import Chunk
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.recordings._read import read_signal
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._refresh import refresh
from eegstream.training._train import train

HOP, SETTLING = 0.25, 20
LEARNT_TRIALS, LATER = 12, (240, 340)  # one-electrode changes state every 20 s, and the 13th trial starts at 263 s
STRANGERS, LEAST_TRIALS = 3, 6


def trained(clips, channels=()):
    return train("sure", load_recipe("auto"), clips, Runner(), channels=channels, hop=1, probe=False)[0]


def states(model, info, data, *, needs_refresh=False):
    """Each valid state's time, whether it is sure and familiar, and its label."""
    engine = Engine(info, model, HOP)
    engine.needs_refresh = needs_refresh
    chunk = Chunk(data, np.arange(data.shape[1]) / info.sample_rate)
    found = [s for s in Labeller(engine, "sure", str, events=False).push([chunk]) if s["valid"]]
    rows = [(s["lsl_time"], s["doubt"] is None, s["familiar"], s["outputs"]["emotion"]["label"]) for s in found]
    return np.array(rows, [("time", float), ("sure", bool), ("familiar", bool), ("label", "U20")])


def score(found, spans, settling=SETTLING):
    """Over the windows within the labelled spans: the shares sure, sure and right, and familiar; changes a minute."""
    found = found[found["time"] >= settling]
    truth = np.full(len(found), "", "U20")
    for start, end, label in spans:
        truth[(found["time"] >= start + 4) & (found["time"] <= end)] = label
    if not len(scored := found[truth != ""]):
        return [np.nan] * 4
    right = scored["sure"] & (scored["label"] == truth[truth != ""])
    changes = np.count_nonzero(np.diff(found["sure"])) * 60 / (HOP * len(found))
    return scored["sure"].mean(), right.mean(), scored["familiar"].mean(), changes


def later(model, clips, added=0.0):
    recording = clips[0].recording
    data = recording.data[:, slice(*map(recording.index_at, LATER))] + added
    trials = [clip.trial for clip in clips[LEARNT_TRIALS:]]
    spans = [(t.onset - LATER[0], t.onset + t.duration - LATER[0], t.labels["emotion"]) for t in trials]
    return score(states(model, recording.info("later"), data), spans)


def noise(model, clips, exponent, rng):
    """As strong as the wearer's own signal above 1 Hz. A state that is not valid counts as not sure."""
    recording, n = clips[0].recording, round(50 * clips[0].recording.sample_rate)
    hertz = np.fft.rfftfreq(n, 1 / recording.sample_rate)
    spectrum = np.fft.rfft(rng.normal(size=n)) / np.maximum(hertz, 0.5) ** (exponent / 2)
    own = np.fft.rfft(recording.data[0, clips[0].span[0] :][:n] * np.hanning(n)) / np.sqrt(3 / 8)
    spectrum *= np.linalg.norm(own[hertz >= 1]) / np.linalg.norm(spectrum[hertz >= 1])
    found = states(model, recording.info("noise"), np.fft.irfft(spectrum)[None])
    found, hops = found[found["time"] >= SETTLING], (50 - SETTLING) / HOP
    return found["sure"].sum() / hops, np.nan, found["familiar"].sum() / hops, np.nan


def frights(data, rng):
    """Real clenches, raised eyebrows and head movements of a second, one every 20 s, to add to a signal at 500 Hz.

    Each comes before the scored windows, since the question is what it does to those after it.
    """
    folder = data / "face-gestures"
    rows = [line.split(",") for line in (folder / "gestures.csv").read_text().splitlines()[1:]]
    rows = [row for row in rows if not row[3].startswith(("blink", "look"))]
    added = np.zeros(500 * (LATER[1] - LATER[0]))
    for start in range(500, len(added), 500 * 20):
        file, onset, *_ = rows[rng.integers(len(rows))]
        piece = read_signal(folder / file).data[0, 500 * int(onset) :][:500]
        added[start : start + 500] = piece - np.linspace(piece[0], piece[-1], 500)
    return added


def one_electrode(data, half, rows):
    rng = np.random.default_rng(0)
    for name in ("focus-rest", "relax-awake"):
        everyone = list(people(data / f"one-electrode/{name}.csv"))[half::2]
        for index, clips in enumerate(everyone):
            if not (model := trained(clips[:LEARNT_TRIALS])).verified:
                continue
            others = (everyone[index + 1 :] + everyone[:index])[:STRANGERS]
            rows["the wearer, later"].append(later(model, clips))
            rows["the wearer, with a fright every 20 s"].append(later(model, clips, frights(data, rng)))
            rows["someone else"] += [later(model, other) for other in others]
            rows["pink noise"].append(noise(model, clips, 1, rng))
            rows["brown noise"].append(noise(model, clips, 2, rng))
            unsigned = replace(model, signature=None)
            rows["no signature: the wearer, later"].append(later(unsigned, clips))
            rows["no signature: someone else"].append(later(unsigned, others[0]))
            rows["no signature: noise"].append(noise(unsigned, clips, 1 + index % 2, rng))
        shared = trained([clip for clips in everyone[3:] for clip in clips[:4]])
        rows["a model of six people: a new person"] += [later(shared, clips) for clips in everyone[:3]]
        rows["a model of six people: noise"] += [noise(shared, everyone[0], each, rng) for each in (1, 2)]


def by_day(clips):
    days = defaultdict(list)
    for clip in clips:
        days[clip.trial.session].append(clip)
    return days


def joined(model, clips, **options):
    """Trials in files of their own as one stream, scored from the start, as they are few."""
    pieces, info = [clip.recording.data for clip in clips], clips[0].recording.info("day")
    ends = np.cumsum([piece.shape[1] for piece in pieces]) / info.sample_rate
    spans = list(zip([0, *ends], ends, [clip.trial.labels["emotion"] for clip in clips], strict=False))
    return score(states(model, info, np.hstack(pieces), **options), spans, 0)


def two_days(data, half, rows):
    """Each day by a model of each other day."""
    for clips in list(people(data / "two-days/trials.csv"))[half::2]:
        days = by_day(clips)
        models = {day: trained(own, ["Fp1"]) for day, own in days.items() if len(own) >= LEAST_TRIALS}
        for first, second in permutations(days, 2):
            if first not in models or not models[first].verified:
                continue
            for name, dated in (("another day, date known", True), ("another day, by the signal alone", False)):
                rows[name].append(joined(models[first], days[second], needs_refresh=dated))


def refreshed(data, half, rows):
    """A day's first trial of each class refreshes a model of the day before."""
    for clips in list(people(data / "two-days/trials.csv"))[half::2]:
        days = by_day(clips)
        for first, second in permutations(days, 2):
            fresh = list({clip.trial.labels["emotion"]: clip for clip in reversed(days[second])}.values())
            rest = [clip for clip in days[second] if not any(clip is each for each in fresh)]
            if len(days[first]) < LEAST_TRIALS or len(fresh) < 2 or not rest:
                continue
            stored = trained(days[first], ["Fp1"])
            model, _ = refresh(stored, load_recipe("auto"), days[first] + fresh, second, Runner())
            if model.verified:
                rows["another day, after a refresh"].append(joined(model, rest))


def main(data, half="reporting"):
    rows = defaultdict(list)
    for measure in (one_electrode, two_days, refreshed):
        measure(Path(data), ("choosing", "reporting").index(half), rows)
    for name, found in rows.items():
        sure, right, familiar, changes = np.ma.masked_invalid(found).mean(axis=0).filled(np.nan)
        line = f"{name:<40} {len(found):>3} streams, familiar {familiar:.0%}, sure {sure:.1%}"
        print(line + (f", right {right / sure:.1%}, {changes:.1f} changes a minute" if right > 0 else ""))


if __name__ == "__main__":
    main(*sys.argv[1:])
