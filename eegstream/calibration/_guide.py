"""Leading a session through a protocol. The page keeps time; the place is kept here, so a reload loses nothing."""

import math
from collections import Counter, deque
from typing import Literal

from pydantic import BaseModel

from eegstream._errors import Conflict
from eegstream.calibration._protocols import Condition, Phase, Protocol
from eegstream.calibration._ratings import Contrast, RatedTrial, Ratings, check_ratings
from eegstream.calibration._session import Session
from eegstream.training._trials import BASELINE, TARGETS


class Step(BaseModel, frozen=True):
    kind: Literal["rest", "baseline", "trial"]
    phase: Phase
    condition: Condition | None = None
    block: int = 0
    repeat: bool = False


class Outcome(BaseModel, frozen=True):
    kept: bool
    message: str


class GuideStatus(BaseModel):
    protocol: Protocol
    step: Step | None
    awaits_rating: bool
    refresh: bool
    no_contrast: bool
    done: int
    total: int


class Guide:
    def __init__(self, protocol: Protocol, session: Session, *, refresh: bool = False) -> None:
        self.protocol, self.refresh, self._session = protocol, refresh, session
        self._rated: list[RatedTrial] = []
        self._no_contrast = self._has_stepped_in = False
        self._steps = deque(Step(kind="baseline" if each.baseline else "rest", phase=each) for each in protocol.opening)
        self._done = self._blocks = self._rated_block = 0
        self._shown: Counter[str] = Counter()
        self._add_blocks(protocol.blocks)

    def status(self) -> GuideStatus:
        return GuideStatus(
            protocol=self.protocol,
            step=self._steps[0] if self._steps else None,
            awaits_rating=self._session.awaits_rating,
            refresh=self.refresh,
            no_contrast=self._no_contrast,
            done=self._done,
            total=self._done + len(self._steps),
        )

    @property
    def between_blocks(self) -> bool:
        """A block has just been rated to its end, and another follows."""
        return bool(self._steps) and self._steps[0].block != self._rated_block

    def add_more(self, trials: int | None = None) -> None:
        """About so many ``trials``, but no more than the whole protocol again; by default half of it."""
        if not self._steps:
            blocks = trials / len(self.protocol.block_order(0)) if trials else self.protocol.blocks / 2
            self._add_blocks(min(math.ceil(blocks), self.protocol.blocks))

    def carry_on(self) -> None:
        """Leave out as many blocks as the trials of an interrupted sitting make up."""
        saved = self._session.untrained // len(self.protocol.block_order(0))
        self._steps = deque(step for step in self._steps if step.block < max(1, self._blocks - saved))

    def start_over(self) -> None:
        """With other material. Trials made with the old would differ in more than the feeling, so they go."""
        for trial in self._rated:
            if trial.listed:
                self._session.unlist_trial(trial.place)
        self._rated, self._no_contrast, self._has_stepped_in = [], False, False
        self._steps, self._done = deque(), 0
        self._add_blocks(self.protocol.blocks)

    def persist(self) -> None:
        self._no_contrast = False

    def begin(self) -> None:
        """Start the current step, afresh if it was under way."""
        step = self._current()
        self.pause()
        if step.condition:
            meant = step.condition.model_dump(include=set(TARGETS), exclude_none=True)
            self._session.start_trial(meant, self.protocol.settle_seconds)
        elif step.kind == "baseline":
            self._session.start_trial({"emotion": BASELINE})

    def pause(self) -> None:
        """A trial that has ended keeps waiting for its rating."""
        if self._session.trial_running:
            self._session.drop_trial("Paused.")

    def finish(self) -> Outcome | None:
        step = self._current()
        if step.kind != "rest" and (problem := self._session.end_trial()):
            if self._session.trial and self._session.trial.lost_headset:  # no fault of the wearer's
                self._session.drop_trial(problem)
                return Outcome(kept=False, message=f"That trial starts over. {problem}")
            return self._reject(step, problem)
        if step.kind == "trial":
            return None
        if step.kind == "baseline":
            self._session.keep_trial({"emotion": BASELINE}, None)
        self._advance()
        return None

    def rate(self, ratings: Ratings) -> Outcome:
        step = self._current()
        if step.condition is None or not self._session.awaits_rating:
            raise Conflict("No trial waits for a rating. Finish one first.")
        check_ratings(self.protocol.scales, ratings)
        self._rated = [trial for trial in self._rated if self._session.has_file_of(trial.place)]
        self._rated.append(RatedTrial(step.condition, ratings, self._session.save_trial(str(step.block + 1))))
        self._rated_block = step.block
        contrast = Contrast(self.protocol.scales, self._rated)
        self._relabel(contrast)
        if contrast.absent and not self._has_stepped_in:
            self._no_contrast = self._has_stepped_in = True
        labels = contrast.labels(self._rated[-1])
        if isinstance(labels, str) and not contrast.too_early:
            self._session.note_drop(labels)
            return self._reject(step, labels)
        self._advance()
        return Outcome(kept=True, message="Trial kept.")

    def _relabel(self, contrast: Contrast) -> None:
        """Each rating can move the wearer's middle, and with it what the earlier ones mean."""
        for trial in self._rated:
            found = contrast.labels(trial)
            labels = None if isinstance(found, str) else found
            if labels != trial.listed:
                if trial.listed:
                    self._session.unlist_trial(trial.place)
                if labels:
                    self._session.list_trial(trial.place, labels)
                trial.listed = labels

    def skip(self) -> Outcome:
        self._current()
        self._session.drop_trial("Skipped.")
        self._advance()
        return Outcome(kept=False, message="Skipped.")

    def _current(self) -> Step:
        if not self._steps:
            raise Conflict("The protocol has no step left. Train, or ask for more trials.")
        return self._steps[0]

    def _advance(self) -> None:
        self._steps.popleft()
        self._done += 1

    def _reject(self, step: Step, why: str) -> Outcome:
        """Each step gets one second try, at the end of its block."""
        self._session.drop_trial(why)
        self._advance()
        if step.repeat:
            return Outcome(kept=False, message=f"That trial was dropped. {why}")
        again = self._trial(step.condition, step.block) if step.condition else step
        place = sum(each.block == step.block for each in self._steps) if step.condition else 0
        self._steps.insert(place, again.model_copy(update={"repeat": True}))
        return Outcome(kept=False, message=f"That trial will be repeated. {why}")

    def _add_blocks(self, count: int) -> None:
        for block in range(self._blocks, self._blocks + count):
            self._steps.extend(self._trial(condition, block) for condition in self.protocol.block_order(block))
        self._blocks += count

    def _trial(self, condition: Condition, block: int) -> Step:
        prompt = condition.prompts[self._shown[condition.name] % len(condition.prompts)]
        self._shown[condition.name] += 1
        phase = Phase(seconds=condition.seconds, text=prompt, visual=condition.visual, media=condition.name)
        return Step(kind="trial", phase=phase, condition=condition, block=block)
