"""How long calibrations take, and how often they pass by luck: python -m benchmarks.calibration DATA_FOLDER [RUNS]"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.accuracy import auto_score, people
from eegstream.calibration._sequential import Budget, look
from eegstream.training._confidence import tested_head, untested_head
from eegstream.training._examples import compute_examples, load_clips, plan_frontend
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._task import make_task
from eegstream.training._trials import Trial
from eegstream.training._validation import NoHonestScore, cross_validate

AUTO = load_recipe("auto")
ORDERS = {
    "two blocks": "AAAAAAAABBBBBBBB",
    "nearly so": "AAAAAABABABBBBBB",
    "four runs": "AAAABBBBAAAABBBB",
    "runs of three": "AAABBBAAABBBAABB",
    "leaning": "AABAABAABBABBABB",
    "pairs": "AABBAABBAABBAABB",
    "alternating": "ABABABABABABABAB",
    "ABBA BAAB": "ABBABAABABBABAAB",
}


def prepared(clips):
    examples = compute_examples(plan_frontend(AUTO, clips), clips, 0.5, Runner())
    return examples.frontend, make_task(examples, "emotion", AUTO, "trial")


def one_state(data):
    """Stretches of a single state, cut into 16 trials back to back."""
    spans = [(path, 0, 7.5) for path in sorted(data.glob("rest-then-task/*.edf"))]
    spans += [(data / "thinkgear/worn-5min.bin", onset, 9) for onset in (15, 160)]
    cuts = [[(path, onset + i * seconds, seconds) for i in range(16)] for path, onset, seconds in spans]
    # The rests of one-electrode, which span five minutes.
    for clips in people(data / "one-electrode/focus-rest.csv"):
        rests = [clip.trial for clip in clips if clip.trial.labels["emotion"] == "rest"]
        cuts.append([(each.file, each.onset + half, 5.5) for each in rests for half in (0, 5.5)])
    for cut in cuts:
        trials = [Trial(f, "", {"emotion": "ab"[i % 2]}, onset=at, duration=s) for i, (f, at, s) in enumerate(cut)]
        yield prepared(load_clips(trials))


def calibrate(frontend, task, sizes=(12, 16)):
    """For each look until the model is ready: its trials, its outcome, and whether it gave a verdict."""
    budget, found = Budget(), []
    for size in sizes:
        part = task.subset(task.trial < size)
        try:
            head = tested_head(frontend, part, *cross_validate(AUTO, frontend, part, "trial", Runner()))
        except NoHonestScore:
            head = untested_head(frontend, part, "")
        head, seen, budget = look(head, part, list(map(str, np.unique(part.trial))), budget)
        found.append((size, seen.outcome, head.verified))
        if seen.outcome == "ready":
            break
    return found


def relabelled(task, labels, grouped):
    y = np.array([each == "B" for each in labels], float)[task.trial]
    return replace(task, y=y, groups=task.trial // 4 if grouped else task.trial)


def print_lengths(name, tasks):
    found = [calibrate(*each) for each in tasks]
    once = {n: sum(auto_score(f, task.subset(task.trial < n)).shown for f, task in tasks) for n in (8, 12, 16)}
    print(
        f"{name}: median {np.median([each[-1][0] for each in found]):g} trials,"
        f" {sum(each[-1][2] for each in found)} of {len(found)} end with a model; one test shows {once};"
        f" at 12 trials, and then a model: {dict(Counter((each[0][1], each[-1][2]) for each in found))}",
        flush=True,
    )


def print_false(name, tasks, sizes=(12, 16)):
    found = [calibrate(*each, sizes) for each in tasks]
    print(
        f"{name}: of {len(tasks)}, one test passes {sum(auto_score(*each).shown for each in tasks)}"
        f" and the looks {sum(any(shown for *_, shown in each) for each in found)};"
        f" first look {dict(Counter(each[0][1] for each in found))}",
        flush=True,
    )


def main(data, runs):
    lists = [data / f"one-electrode/{name}.csv" for name in ("focus-rest", "relax-awake")]
    everyone = [(clips[0].trial.subject, prepared(clips)) for each in lists for clips in people(each)]
    names, rng = sorted({name for name, _ in everyone}), np.random.default_rng(0)
    for half, chosen in (("people who chose the test", names[::2]), ("the others", names[1::2])):
        print_lengths(half, [each for name, each in everyone if name in chosen])
    drifting = list(one_state(data))
    for name, order in ORDERS.items():
        for grouped in (False, True):
            tasks = [(frontend, relabelled(task, order, grouped)) for frontend, task in drifting]
            print_false(f"drift, {name}{', groups of four' * grouped}", tasks)

    def shuffled(tasks, grouped):
        for frontend, task in tasks * runs:
            labels = np.concatenate([rng.permutation(list("AABB")) for _ in range(4)])
            yield frontend, relabelled(task, labels, grouped)

    real = [each for _, each in everyone]
    print_false("random labels", list(shuffled(real, True)))
    print_false("random labels, drift", list(shuffled(drifting, False)))
    print_false("random labels, training after every second trial", list(shuffled(real, False)), range(8, 17, 2))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 6)
