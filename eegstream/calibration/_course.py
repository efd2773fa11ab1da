"""The trials of a protocol that are still to come: their order, their repeats, and their labels."""

import math
from collections import Counter, deque
from typing import Literal

from pydantic import BaseModel

from eegstream.calibration._protocols import Condition, Phase, Protocol
from eegstream.calibration._ratings import Contrast, RatedTrial, Ratings
from eegstream.calibration._session import Session
from eegstream.training._trials import BASELINE, TARGETS


class Item(BaseModel, frozen=True):
    kind: Literal["rest", "baseline", "trial"]
    phase: Phase
    condition: Condition | None = None
    block: int = 0
    repeat: bool = False


class TrialOutcome(BaseModel, frozen=True):
    kept: bool
    message: str


class Course:
    def __init__(self, protocol: Protocol, session: Session) -> None:
        self.protocol, self._session = protocol, session
        self._rated: list[RatedTrial] = []
        self.no_contrast = self._has_stepped_in = False
        self._items = deque(Item(kind="baseline" if each.baseline else "rest", phase=each) for each in protocol.opening)
        self.done = self._blocks = self._rated_block = 0
        self._shown: Counter[str] = Counter()
        self._add_blocks(protocol.blocks)

    @property
    def item(self) -> Item | None:
        return self._items[0] if self._items else None

    @property
    def total(self) -> int:
        return self.done + len(self._items)

    @property
    def between_blocks(self) -> bool:
        """A block has just been rated to its end, and another follows."""
        return bool(self._items) and self._items[0].block != self._rated_block

    def add_more(self, trials: int | None = None) -> None:
        """About so many ``trials``, but no more than the whole protocol again; by default half of it."""
        if not self._items:
            blocks = trials / len(self.protocol.block_order(0)) if trials else self.protocol.blocks / 2
            self._add_blocks(min(math.ceil(blocks), self.protocol.blocks))

    def carry_on(self) -> None:
        """Leave out as many blocks as the trials of an interrupted sitting make up."""
        saved = self._session.untrained // len(self.protocol.block_order(0))
        self._items = deque(item for item in self._items if item.block < max(1, self._blocks - saved))

    def start_over(self) -> None:
        """With other material. Trials made with the old would differ in more than the feeling, so they go."""
        for trial in self._rated:
            if trial.listed:
                self._session.unlist_trial(trial.place)
        self._rated, self.no_contrast, self._has_stepped_in = [], False, False
        self._items, self.done = deque(), 0
        self._add_blocks(self.protocol.blocks)

    def begin(self) -> None:
        item = self._items[0]
        if item.condition:
            meant = item.condition.model_dump(include=set(TARGETS), exclude_none=True)
            self._session.start_trial(meant, self.protocol.settle_seconds)
        elif item.kind == "baseline":
            self._session.start_trial({"emotion": BASELINE})

    def abandon_trial(self) -> None:
        """A trial that has ended keeps waiting for its rating."""
        if self._session.trial_running:
            self._session.drop_trial("Paused.")

    def finish(self) -> TrialOutcome | None:
        item = self._items[0]
        if item.kind != "rest" and (problem := self._session.end_trial()):
            if self._session.trial and self._session.trial.lost_headset:  # no fault of the wearer's
                self._session.drop_trial(problem)
                return TrialOutcome(kept=False, message=f"That trial starts over. {problem}")
            return self._reject(item, problem)
        if item.kind == "trial":
            return None
        if item.kind == "baseline":
            self._session.keep_trial({"emotion": BASELINE}, None)
        self._advance()
        return None

    def rate(self, ratings: Ratings) -> TrialOutcome:
        item = self._items[0]
        assert item.condition is not None
        self._rated = [trial for trial in self._rated if self._session.has_file_of(trial.place)]
        self._rated.append(RatedTrial(item.condition, ratings, self._session.save_trial(str(item.block + 1))))
        self._rated_block = item.block
        contrast = Contrast(self.protocol.scales, self._rated)
        self._relabel(contrast)
        if contrast.absent and not self._has_stepped_in:
            self.no_contrast = self._has_stepped_in = True
        labels = contrast.labels(self._rated[-1])
        if isinstance(labels, str) and not contrast.too_early:
            self._session.note_drop(labels)
            return self._reject(item, labels)
        self._advance()
        return TrialOutcome(kept=True, message="Trial kept.")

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

    def skip(self) -> None:
        self._session.drop_trial("Skipped.")
        self._advance()

    def _advance(self) -> None:
        self._items.popleft()
        self.done += 1

    def _reject(self, item: Item, why: str) -> TrialOutcome:
        """Each item gets one second try, at the end of its block."""
        self._session.drop_trial(why)
        self._advance()
        if item.repeat:
            return TrialOutcome(kept=False, message=f"That trial was dropped. {why}")
        again = self._trial(item.condition, item.block) if item.condition else item
        place = sum(each.block == item.block for each in self._items) if item.condition else 0
        self._items.insert(place, again.model_copy(update={"repeat": True}))
        return TrialOutcome(kept=False, message=f"That trial will be repeated. {why}")

    def _add_blocks(self, count: int) -> None:
        for block in range(self._blocks, self._blocks + count):
            self._items.extend(self._trial(condition, block) for condition in self.protocol.block_order(block))
        self._blocks += count

    def _trial(self, condition: Condition, block: int) -> Item:
        prompt = condition.prompts[self._shown[condition.name] % len(condition.prompts)]
        self._shown[condition.name] += 1
        phase = Phase(seconds=condition.seconds, text=prompt, visual=condition.visual, media=condition.name)
        return Item(kind="trial", phase=phase, condition=condition, block=block)
