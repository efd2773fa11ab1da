"""What a guided run shows next, and what each answer leads to.

Its methods are generators, which yield a screen and are sent the answer: a choice, ratings, or None if it ended itself.
"""

from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING

from eegstream.calibration import _outcomes as outcomes
from eegstream.calibration import _screens as screens
from eegstream.calibration._course import Course, Item, TrialOutcome
from eegstream.calibration._look import Look
from eegstream.calibration._protocols import Phase, Protocol
from eegstream.calibration._ratings import Ratings
from eegstream.calibration._screens import Screen
from eegstream.calibration._signal_watch import SignalWatch
from eegstream.training._trials import BASELINE

if TYPE_CHECKING:
    from eegstream.calibration._calibrator import Calibrator

Answer = str | Ratings | None
Screens = Generator[Screen, Answer, None]

_CONTACT_SECONDS = 2.0  # long enough to be read


class Pause(Exception):
    """Thrown into the script, with the reason to show."""


class CheckContact(Exception):
    """Thrown into the script, with the title to show."""


class Script:
    def __init__(self, calibrator: "Calibrator", protocol: Protocol, *, refresh: bool) -> None:
        self.protocol, self.refresh, self.may_delete = protocol, refresh, False
        self.watch = SignalWatch()
        self._calibrator, self._session = calibrator, calibrator.session
        self.course = Course(protocol, self._session)
        self._contact_title: str | None = "Check the contact"
        self._has_saved = not refresh and self._session.untrained > 0
        self._warned = self._finishing = self._begun = self._over = False
        self._told: Look | None = None

    def run(self) -> Screens:
        """An interruption ends only the screen on show. What is due is then worked out anew."""
        due = self._due()
        while not self._over:
            try:
                yield from due
                due = self._due()
            except Pause as pause:
                due = self._pause(str(pause))
            except CheckContact as check:
                self.course.abandon_trial()
                self._contact_title, due = str(check), self._due()

    def _due(self) -> Screens:
        course, look = self.course, self._calibrator.lookout.latest
        if self._finishing:
            yield from self._train()
        elif self._has_saved:
            yield from self._offer_saved()
        elif course.no_contrast:
            yield from self._offer_new_start()
        elif course.item is None:
            yield from self._train()
        elif self._session.awaits_rating:
            yield from self._rate(course.item)
        elif look and self._is_news(look):
            self._finishing = (yield screens.looked(look)) == "train"
            self._told = look
        elif self._contact_title or self.watch.lost:
            yield from self._check_contact(self._contact_title or "Check the contact")
        else:
            yield from self._record(course.item)

    @property
    def _can_train(self) -> bool:
        return not self.refresh and len(self._session.counts.keys() - {BASELINE}) > 1

    def _is_news(self, look: Look) -> bool:
        """Finishing is offered after each look that allows it, and giving up only once."""
        if look.outcome == "hopeless":
            return self._told is None or self._told.outcome != "hopeless"
        return look.outcome == "ready" and look != self._told

    def _pause(self, why: str) -> Screens:
        self.course.abandon_trial()
        self._session.suspend()
        self._finishing = (yield screens.paused(why, self._session.counts, can_train=self._can_train)) == "train"

    def _offer_saved(self) -> Screens:
        answer = yield screens.saved(self._session.untrained, self._session.counts, can_train=self._can_train)
        self._has_saved, self._finishing = False, answer == "train"
        if answer != "whole_set":
            self.course.carry_on()

    def _offer_new_start(self) -> Screens:
        if (yield screens.alike(may_delete=self.may_delete)) == "start_over":
            self.course.start_over()
            self._calibrator.forget_looks()
        self.course.no_contrast = False

    def _check_contact(self, title: str) -> Screens:
        """Someone must then say to go on, since whoever picks up a headset need not be its wearer."""
        earliest = self.watch.seconds + _CONTACT_SECONDS
        yield screens.contact(title, lambda: self.watch.good and self.watch.seconds >= earliest)
        yield screens.ready("Carry on where you left off" if self._begun else "Before you begin", self.protocol)
        self._contact_title, self._begun = None, True

    def _record(self, item: Item) -> Screens:
        protocol, phase, lead = self.protocol, item.phase, []
        if condition := item.condition:
            if condition.unpleasant and not self._warned:
                self._warned = (yield screens.warning(condition, protocol)) == "go_on"
                if not self._warned:
                    self.course.skip()
                return
            lead = [screens.cue(condition, phase.text, protocol), *_rests(protocol.before_trial)]
            phase = phase.model_copy(update={"text": ""}) if protocol.prompt_in_cue else phase
        self._session.resume()
        for screen in lead:
            if (yield screen) == "skip":
                self.course.skip()
                return
        self.course.begin()
        if (yield screens.timed(item.kind, phase, condition)) == "skip":
            self.course.skip()
        else:
            yield from _explain(self.course.finish())

    def _rate(self, item: Item) -> Screens:
        asked, lookout = self.watch.seconds, self._calibrator.lookout
        ratings = yield screens.rating(item.condition, self.protocol)
        if ratings is None or isinstance(ratings, str):
            self.course.skip()
            return
        outcome = self.course.rate(ratings)
        if self.course.between_blocks:
            self._calibrator.look_if_due()
        yield from _explain(outcome)
        left = self.protocol.rating_seconds - (self.watch.seconds - asked)
        for screen in _rests([*([Phase(seconds=left, text="Rest.")] if left > 0 else []), *self.protocol.after_trial]):
            if (yield screen) == "skip":
                break
        if self.course.between_blocks and lookout.busy:
            yield screens.looking(lambda: not lookout.busy)

    def _train(self) -> Screens:
        calibrator = self._calibrator
        self._session.drop_trial("It was not rated.")
        job = calibrator.refresh() if self.refresh else calibrator.train()
        yield screens.training(lambda: job.status.state != "running", refresh=self.refresh)
        self._told, had_model = job.look, calibrator.headset.model is not None
        answer = yield outcomes.trained(job.status, self.protocol, job.look, refresh=self.refresh, had_model=had_model)
        if answer == "more":
            targets = job.status.info["targets"].values() if job.status.info else ()
            self.course.add_more(max((each.get("more_trials", 0) for each in targets), default=0))
            self._finishing = self._has_saved = False
            return
        if answer == "use":
            calibrator.wearer_control.activate(job.status.model)
            yield outcomes.used_anyway()
        self._over = True


def _rests(phases: Iterable[Phase]) -> list[Screen]:
    return [screens.timed("rest", phase) for phase in phases]


def _explain(outcome: TrialOutcome | None) -> Screens:
    if outcome and not outcome.kept:
        yield screens.not_kept(outcome.message)
