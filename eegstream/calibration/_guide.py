"""A headset's guided run: it keeps the time, takes the answers, and says which step is on show."""

import itertools
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from eegstream._errors import Conflict, EegstreamError
from eegstream.calibration import _outcomes as outcomes
from eegstream.calibration._ratings import check_ratings
from eegstream.calibration._requests import AnswerStep, StartCalibration, StartGuide
from eegstream.calibration._screens import Screen
from eegstream.calibration._script import Answer, CheckContact, Pause, Screens, Script
from eegstream.calibration._timeouts import UNATTENDED_SECONDS
from eegstream.messages import Guide, Step

if TYPE_CHECKING:
    from eegstream.calibration._calibrator import Calibrator

logger = logging.getLogger("eegstream")


@dataclass(frozen=True)
class _Shown:
    """``since`` is in seconds of signal. Nothing in it changes but the script's clock, so any thread may read it."""

    id: int
    screen: Screen
    script: Script
    wearer: str
    since: float
    done: int
    total: int

    @property
    def seconds_left(self) -> float | None:
        if (phase := self.screen.phase) is None:
            return None
        return max(0.0, round(phase.seconds - (self.script.watch.seconds - self.since), 3))


class GuidedRun:
    """Callers hold the calibrator's lock, except for ``describe`` and ``tick``.

    ``publish`` is told of each change. ``is_followed`` says whether anyone listens to that.
    """

    def __init__(self, calibrator: "Calibrator", clock: Callable[[], float]) -> None:
        self.publish: Callable[[Guide | None], None] = lambda _: None
        self.is_followed: Callable[[], bool] = lambda: False
        self._calibrator, self._clock = calibrator, clock
        self._ids = itertools.count(1)
        self._screens: Screens | None = None
        self._shown: _Shown | None = None
        self._published: _Shown | None = None
        self._attended_at = clock()

    @property
    def running(self) -> bool:
        return self._shown is not None and self._shown.screen.outcome is None

    def describe(self) -> Guide | None:
        if (shown := self._shown) is None:
            return None
        screen, phase = shown.screen, shown.screen.phase
        step: Step = {
            "id": shown.id,
            "kind": screen.kind,
            "about": screen.about,
            "title": screen.title,
            "text": screen.text,
            "seconds": phase.seconds if phase else None,
            "seconds_left": shown.seconds_left,
            "condition": screen.condition.name if screen.condition else None,
            "visual": phase.visual if phase else "text",
            "media": phase.media if phase else None,
            "chime": phase.chime if phase else False,
            "choices": [{"id": name, "label": label} for name, label in screen.choices.items()],
            "scales": screen.scales,
        }
        return {
            "step": step,
            "wearer": shown.wearer,
            "protocol": shown.script.protocol.name,
            "refresh": shown.script.refresh,
            "done": shown.done,
            "total": shown.total,
            "outcome": screen.outcome,
        }

    def attend(self) -> Guide | None:
        """Someone asks for the step, and so is there to show it."""
        self._attended_at = self._clock()
        self._publish_change()
        return self.describe()

    def start(self, request: StartGuide, *, may_delete: bool) -> None:
        """An unfinished run of the same wearer and kind is carried on. Any other is replaced."""
        calibrator = self._calibrator
        if (shown := self._shown) and self._is_same_run(shown, request):
            shown.script.may_delete = may_delete
            if shown.screen.kind != "training":
                self._advance(CheckContact("Check the contact"))
            return
        if request.refresh:
            protocol = calibrator.start_refresh()
        else:
            assert request.wearer is not None
            protocol = calibrator.protocol_named(request.protocol)
            calibrator.start(StartCalibration(wearer=request.wearer, protocol=protocol.name, afresh=request.afresh))
        script = Script(calibrator, protocol, refresh=request.refresh)
        script.may_delete = may_delete
        calibrator.headset.attach(script.watch)
        self._screens = script.run()
        assert calibrator.headset.wearer is not None
        self._show(next(self._screens), script, calibrator.headset.wearer.name)

    def _is_same_run(self, shown: _Shown, request: StartGuide) -> bool:
        if not self.running or request.afresh or request.refresh != shown.script.refresh:
            return False
        return request.wearer is None or (
            self._calibrator.is_worn_by(request.wearer) and request.protocol in (None, shown.script.protocol.name)
        )

    def answer(self, request: AnswerStep) -> None:
        if (shown := self._shown) is None:
            raise Conflict("No guided calibration is running on this headset. Start one first.")
        screen = shown.screen
        if request.choice == "pause":  # whichever step it was meant for, since one may just have ended
            if screen.kind not in ("paused", "training", "outcome"):
                self._advance(Pause(""))
        elif request.step != shown.id:
            raise Conflict(f"Step {request.step} is not the one on show. Answer step {shown.id}.")
        elif request.ratings is not None and screen.scales:
            check_ratings(shown.script.protocol, request.ratings)
            self._advance(request.ratings)
        elif request.choice not in screen.choices:
            takes = ", ".join(screen.choices) + ", or ratings" * bool(screen.scales)
            raise EegstreamError(f'The step "{screen.title}" does not take that answer. Choose from {takes}.')
        elif request.choice == "stop":
            self._calibrator.stop()
        else:
            self._advance(request.choice)

    def stop(self) -> None:
        """Leaves no outcome, and leaves alone a calibration whose trials a program marks."""
        if self._screens:
            self._calibrator.stop()
        self._shown = None

    def end(self, why: str) -> None:
        """The calibration is being stopped."""
        if self._screens and (shown := self._shown):
            self._screens = None
            self._calibrator.headset.detach(shown.script.watch)
            if self.running:
                self._show(outcomes.stopped(why), shown.script, shown.wearer)
            else:
                self._shown = None

    def give_way(self) -> None:
        """To a program that marks trials or trains by itself."""
        if self.running:
            raise Conflict("A guided calibration is running on this headset. Finish or stop it first.")
        self.end("")

    def tick(self) -> None:
        """Many times a second."""
        if not self.running and self._shown is self._published:
            return
        with self._calibrator.lock:
            if self.running and self._shown:
                self._keep_time(self._shown)
            self._publish_change()

    def _keep_time(self, shown: _Shown) -> None:
        calibrator, screen = self._calibrator, shown.screen
        if self.is_followed():
            self._attended_at = self._clock()
        unattended = self._clock() - self._attended_at > UNATTENDED_SECONDS
        if problem := calibrator.session.problem:
            calibrator.stop(problem)
        elif screen.phase is None:
            if screen.until and screen.until():
                self._move_on(None)
            elif unattended:
                calibrator.session.suspend()
        elif unattended:
            self._move_on(Pause("The game or page that showed this calibration went away."))
        elif shown.script.watch.lost:
            self._move_on(CheckContact("The headset was lost"))
        elif not shown.seconds_left:
            self._move_on(None)
        else:
            calibrator.idle_timeout.extend()

    def _move_on(self, answer: Exception | None) -> None:
        with self._calibrator.in_use():  # which ends the run if its files were deleted
            if self.running:
                self._advance(answer)

    def _advance(self, answer: Answer | Exception) -> None:
        screens, shown = self._screens, self._shown
        assert shown is not None
        if screens is None:
            self._shown = None
            return
        try:
            screen = screens.throw(answer) if isinstance(answer, Exception) else screens.send(answer)
        except StopIteration:
            self.stop()
        except Exception as error:
            if not isinstance(error, EegstreamError | OSError):
                logger.exception("The guided calibration failed.")
            self._calibrator.stop(str(error))
            self._show(outcomes.stopped(str(error)), shown.script, shown.wearer)
        else:
            self._show(screen, shown.script, shown.wearer)

    def _show(self, screen: Screen, script: Script, wearer: str) -> None:
        course = script.course
        self._shown = _Shown(next(self._ids), screen, script, wearer, script.watch.seconds, course.done, course.total)
        self._calibrator.idle_timeout.restart()

    def _publish_change(self) -> None:
        if self._shown is not self._published:
            self._published = self._shown
            self.publish(self.describe())
