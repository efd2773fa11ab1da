"""Whatever happens, in whatever order, the disk holds each person's EEG under their own name and nowhere else."""

import contextlib
import logging
import os
import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import pyxdf
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from eegstream._errors import Conflict, EegstreamError, NotFound
from eegstream.calibration._calibrator import delete_data
from eegstream.training._trials import read_trials
from eegstream.wearers._wearer import Wearer
from rigs.desk import PEOPLE, RATE, Desk, full_disk, people_in

MODEL = next((Path(__file__).parents[1] / "fixtures/v2").rglob("*.eegmodel"))
HEADSETS = [(port, name) for port in (3, 4) for name in ("left", "right")]
IDS = {person: Wearer.named(person).id for person in PEOPLE[1:]}

headsets, named = st.sampled_from(HEADSETS), st.sampled_from(PEOPLE[1:])
ports, spellings = st.sampled_from([3, 4]), st.sampled_from(["name", "capitals", "id"])
fails = st.sampled_from([False, False, False, True])


class TwoServices(RuleBasedStateMachine):
    """``worn``, ``kept`` and ``deleted`` are what a bystander would note down, without asking the services."""

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp()).resolve()
        self.cleanup, self.second, self.read = contextlib.ExitStack(), 1.7e9, {}
        self.cleanup.callback(shutil.rmtree, self.root)
        # All happens in one second, so that file names would collide, until something is deleted.
        clock = mock.Mock(strftime=lambda form: time.strftime(form, time.localtime(self.second)))
        self.cleanup.enter_context(mock.patch("eegstream.wearers._store.time", clock))
        self.desks = {port: self.open(port) for port in (3, 4)}
        self.worn, self.unremembered = dict.fromkeys(HEADSETS), set()
        self.kept, self.deleted = Counter(), set()

    def open(self, port):
        return Desk(self.root, dict.fromkeys(("left", "right"), f"neurosky:COM{port}"), port)

    def teardown(self):
        with self.cleanup:
            for desk in self.desks.values():
                desk.stop()
            self.check_disk()

    def spell(self, person, spelling):
        if person and spelling == "id" and (self.root / "wearers" / IDS[person] / "wearer.json").exists():
            return IDS[person]
        return f" {person.upper()} " if person and spelling == "capitals" else person

    def put_on(self, headset, person, fail):
        self.worn[headset] = person
        self.deleted.discard(person)
        (self.unremembered.add if fail else self.unremembered.discard)(headset)

    def tidy(self):
        for desk in self.desks.values():
            for calibrator in desk.service.calibrators.values() if desk.running else ():
                calibrator.tidy()

    def stream(self, seconds=1):
        for (port, name), person in self.worn.items():
            self.desks[port].wear(person, seconds, name)

    @initialize(people=st.tuples(named, named, named))
    def begin_with_calibrations(self, people):
        for headset, person in zip(HEADSETS, people, strict=False):
            self.calibrate(headset, person, "name", afresh=False, fail=False)
        self.trial(HEADSETS[0], fail=False, everywhere=True)
        self.abandon(HEADSETS[0])

    @rule(headset=headsets, person=st.sampled_from(PEOPLE), spelling=spellings, fail=fails)
    def switch(self, headset, person, spelling, fail):
        with disk(fail):
            self.desks[headset[0]].ask("wearer", headset[1], wearer=self.spell(person, spelling))
        self.put_on(headset, person, fail)

    @rule(headset=headsets, person=named, fail=fails)
    def choose_a_model(self, headset, person, fail):
        desk = self.desks[headset[0]]
        model = desk.store.model_id(desk.give_model(person, MODEL))
        with disk(fail):
            desk.ask("activate", headset[1], model=model)
        self.put_on(headset, person, fail)

    @rule(headset=headsets, person=named, spelling=spellings, afresh=fails, fail=fails)
    def calibrate(self, headset, person, spelling, afresh, fail):
        self.second += afresh
        try:
            with disk(fail):
                self.desks[headset[0]].ask("start", headset[1], wearer=self.spell(person, spelling), afresh=afresh)
        except Conflict:
            assert afresh
            return
        except EegstreamError:
            assert fail
        self.put_on(headset, person, fail)
        if afresh:
            self.forget_trials(person)

    @rule(headset=headsets, fail=fails, everywhere=st.booleans())
    def trial(self, headset, fail, everywhere):
        for port, name in HEADSETS if everywhere else [headset]:
            with contextlib.suppress(EegstreamError):
                self.desks[port].ask("start_trial", name, emotion="fear")
                file = Path(self.recordings(port, name, "calibration")[0])
                self.desks[port].wear(self.worn[port, name], 5, name)
                with disk(fail):
                    self.kept[file] += self.desks[port].ask("end_trial", name).last.kept

    @rule(headset=headsets)
    def abandon(self, headset):
        with contextlib.suppress(Conflict):  # there may be no calibration
            self.desks[headset[0]].service.calibrators[headset[1]].session.suspend()

    @rule(headset=headsets, fail=fails)
    def record(self, headset, fail):
        with contextlib.suppress(EegstreamError), disk(fail):
            self.desks[headset[0]].service.start_recording(headset[1])

    @rule(headset=headsets)
    def stop_recording(self, headset):
        self.desks[headset[0]].service.stop_recording(headset[1])

    @rule(port=ports, person=named, spelling=spellings, only_calibrations=fails, fail=fails, quiet=st.booleans())
    def delete(self, port, person, spelling, only_calibrations, fail, quiet):
        desk, other = self.desks[port], 7 - port
        for name in ("left", "right") * quiet:
            self.stop_recording((other, name))
        self.tidy()
        self.second += 1
        try:
            with disk(fail):
                wearer = desk.store.find(self.spell(person, spelling))
                delete_data(desk.service.calibrators, desk.store, wearer, only_calibrations=only_calibrations)
        except NotFound:
            return
        except Conflict:
            assert any(self.worn[other, name] == person and self.recordings(other, name) for name in ("left", "right"))
            return
        self.forget_trials(person)
        if not only_calibrations:
            self.deleted.add(person)
            self.worn = {headset: None if each == person else each for headset, each in self.worn.items()}
            self.tidy()

    @rule(port=ports, person=named, fail=fails)
    def delete_while_the_other_is_down(self, port, person, fail):
        self.desks[7 - port].stop()
        self.delete(port, person, "id", only_calibrations=False, fail=fail, quiet=False)
        self.check_disk()
        self.restart([7 - port], fail=False)

    @rule(port=ports, pick=st.integers(0, 2), fail=fails)
    def delete_recordings(self, port, pick, fail):
        self.tidy()  # the janitor frees a file whose writing has failed
        for file in sorted(self.root.rglob("*.xdf"))[pick::3]:
            running = any(str(file) in self.recordings(*headset) for headset in HEADSETS)
            self.second += 1
            with contextlib.suppress(Conflict), disk(fail):
                self.desks[port].store.delete_recording(file)
                del self.kept[file]
            assert file.exists() == running

    @rule(order=st.sampled_from([[3], [4], [3, 4], [4, 3]]), fail=fails)
    def restart(self, order, fail):
        with disk(fail):
            for port in order:
                self.desks[port].stop()
            for port in order:
                self.desks[port] = self.open(port)
        for headset in self.unremembered:
            if headset[0] in order and self.desks[headset[0]].status(headset[1])["wearer"] is None:
                self.worn[headset] = None

    def recordings(self, port, name, purpose=None):
        return [
            each["file"] for each in self.desks[port].status(name)["recordings"] if purpose in (None, each["purpose"])
        ]

    def forget_trials(self, person):
        self.kept = Counter({file: n for file, n in self.kept.items() if IDS[person] not in file.parts})

    @invariant()
    def check(self):
        for (port, name), person in self.worn.items():
            assert str(self.desks[port].status(name)["wearer"]).casefold() == str(person).casefold()
        self.stream()
        self.check_disk()

    def check_disk(self):
        running = {file for headset in HEADSETS for file in self.recordings(*headset)}
        owners = {wearer_id: person for person, wearer_id in IDS.items()}
        assert {folder.name for folder in self.root.glob("wearers/*")} <= set(owners)
        for file in self.root.rglob("*.xdf"):
            if str(file) not in running:  # a running one is read when it ends, or at the last
                assert self.content(file)[0] <= {owners.get(file.parents[1].name)}, file
        trials = [trial for path in self.root.rglob("trials.csv") for trial in read_trials(path)]
        assert Counter(trial.file for trial in trials) == +self.kept
        for trial in trials:
            assert str(trial.file) in running or trial.onset + trial.duration <= self.content(trial.file)[1]
        for person in self.deleted:
            for path in self.root.rglob("*"):
                assert IDS[person] not in str(path)
                assert path.suffix != ".json" or IDS[person] not in path.read_text("utf-8")

    def content(self, file):
        """Who is in it, and for how many seconds."""
        if (key := (file, file.stat().st_size)) not in self.read:
            streams, _ = pyxdf.load_xdf(file, synchronize_clocks=False, dejitter_timestamps=False)
            [data] = [each["time_series"] for each in streams if each["info"]["type"] == ["EEG"]]
            self.read[key] = people_in(data), len(data) / RATE
        return self.read[key]


def disk(fail):
    return full_disk() if fail else contextlib.nullcontext()


logging.getLogger("pyxdf").setLevel(logging.ERROR)
TestTwoServices = TwoServices.TestCase
# Shrinking a failure would take many minutes.
TestTwoServices.settings = settings(
    max_examples=int(os.environ.get("EEGSTREAM_EXAMPLES", 25)), stateful_step_count=25, phases=[Phase.generate]
)
